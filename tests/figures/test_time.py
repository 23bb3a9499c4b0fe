"""Time axes, and the plot of the clock."""

from dataclasses import replace

import numpy as np
import pytest
from figures.checks import assert_legible, texts_of, tree_of
from matplotlib.figure import Figure

from cladeweave import CladeweaveError, parse_newick
from cladeweave.analyses.estimate import Estimate
from cladeweave.clock.dated import Clock, DatedTree, Regression
from cladeweave.figures import draw_clock, draw_tree
from cladeweave.figures.axis import time_ticks
from cladeweave.figures.clock import clock_svg

IN_YEARS = "((a:1,b:3):2,(c:4,(d:2,e:6):1):1,f:7);"
DATES = dict(zip("abcdef", [2003.0, 2005.0, 2005.0, 2004.0, 2008.0, 2007.0]))


def dated_tree(tips=20, years=100.0, outliers=0, **clock):
    tree = tree_of("random", tips).as_rooted()
    in_years = replace(tree, length=tree.length * years)
    dates = 2010 + in_years.sum_above(in_years.length)
    is_outlier = np.isin(np.arange(len(dates)), tree.leaves[:outliers])
    line = Regression(1 / years, -2010 / years, 0.876, 0.001)
    found = replace(Clock(1 / years, 2010, None, None, True, False, line, tips, (), 1000, 100), **clock)
    given, doubt = np.where(tree.taxon < 0, np.nan, dates), 0.004 * years * (tree.taxon < 0)
    in_substitutions = replace(tree, length=tree.length + 0.05 * is_outlier)
    return DatedTree(in_years, in_substitutions, found, dates, dates - doubt, dates + doubt, given, is_outlier)


@pytest.mark.parametrize(
    "given", [{"dates": DATES}, {"last_date": 2008.0}, {"dates": DATES | {"a": "2002", "f": None}}]
)
def test_ticks_and_tips_lie_at_their_dates(given, caplog):
    axes = draw_tree(parse_newick(IN_YEARS), **given).axes[0]
    x = {t.get_text(): (t.get_transform() - axes.transData).transform(t.get_position())[0] for t in axes.texts}
    assert x["2004"] == pytest.approx(2004) and all(0 < x[name] - DATES[name] < 0.15 for name in DATES)
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_no_false_axis_is_drawn(caplog):
    tree = parse_newick(IN_YEARS)
    in_substitutions = replace(tree, length=tree.length / 1000)
    for dates in (DATES, dict.fromkeys("abcde", "2015") | {"f": "2018"}):
        with pytest.raises(CladeweaveError, match="do not fit the dates"):
            draw_tree(in_substitutions, dates=dates)
    for drawn, given, warning in [
        (tree, {"dates": DATES | {"b": 2001.0}}, "not the dates of 'b'"),
        (in_substitutions, {"dates": dict.fromkeys(DATES, "2015")}, "too alike"),
        (in_substitutions, {"last_date": "2015-01-01"}, "the time axis is false"),
    ]:
        draw_tree(drawn, **given)
        assert warning in caplog.text


@pytest.mark.parametrize(
    ("first", "last", "texts"),
    [
        (1968.2, 2013.5, ["1970", "1980", "1990", "2000", "2010"]),
        (2019.9, 2020.8, ["Jan 2020", "Apr 2020", "Jul 2020", "Oct 2020"]),
        (2021.0, 2021.06, ["1 Jan 2021", "8 Jan 2021", "15 Jan 2021", "22 Jan 2021"]),
        (-65.0, 0.0, ["−60", "−50", "−40", "−30", "−20", "−10", "0"]),
    ],
)
def test_ticks_are_round(first, last, texts):
    assert [tick.text for tick in time_ticks(first, last, 220 / (last - first))] == texts


@pytest.mark.parametrize("layout", ["rectangular", "circular", "unrooted"])
def test_an_unreliable_clock_says_so(layout):
    dated = dated_tree(has_signal=False)
    figure = draw_tree(Estimate(dated.in_substitutions, dated=dated), layout=layout)
    assert_legible(figure)
    text = " ".join(texts_of(figure))
    assert "unreliable" in text and (" year" if layout == "unrooted" else "2020") in text


def test_intervals_have_bars_where_there_is_room(caplog):
    caplog.set_level("INFO", "cladeweave")
    text = " ".join(texts_of(draw_tree(dated_tree(years=10))))
    assert "95% intervals" in text and "Jul 2010" in text and "unreliable" not in text
    assert "95% intervals" not in " ".join(texts_of(draw_tree(dated_tree(500))))
    assert "no room for the intervals" in caplog.text


@pytest.mark.parametrize(("tips", "outliers"), [(20, 3), (1000, 40)])
def test_the_plot_of_the_clock(tips, outliers, caplog):
    caplog.set_level("INFO", "cladeweave")
    dated = dated_tree(tips, outliers=outliers)
    figure = draw_clock(dated)
    assert_legible(figure)
    assert "Slope 1.00 × 10⁻² substitutions per site and year, R² = 0.88" in texts_of(figure)
    named = set(texts_of(figure)) & set(dated.tree.names)
    assert named and named <= set(dated.tree.names[:outliers])
    assert (len(named) < outliers) == (outliers == 40) == ("room for the names of only" in caplog.text)
    axes = figure.axes[0]
    dots = axes.collections[0]
    years, distances = (dots.get_offset_transform() - axes.transData).transform(dots.get_offsets()).T
    assert distances == pytest.approx((years - 2010) / 100, abs=1e-6)


def test_a_clock_without_a_line():
    dated = dated_tree(regression=None, has_signal=False)
    dated = replace(dated, given=dated.given * 0 + 2020.5)
    axes = Figure((4, 3), layout="constrained").subplots()
    assert_legible(draw_clock(dated, axes=axes))
    assert (svg := clock_svg(dated)).startswith("<svg") and "no line" in svg and "unreliable" in svg
