"""Whatever the tree, its figure is legible and true."""

import logging
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from figures.checks import SHAPES, assert_legible, table_of, texts_of, tree_of
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from cladeweave import CladeweaveError, parse_newick
from cladeweave.figures import draw_tree

LAYOUTS = ("rectangular", "circular", "unrooted")
SIZES = [(shape, 12) for shape in SHAPES] + [
    *(("star", 60), ("long branch", 60), ("two supports", 60), ("zeros", 60), ("polytomies", 200)),
    *(("ladder", 1000), ("random", 5000)),
]


@pytest.fixture(autouse=True)
def notes(caplog):
    caplog.set_level(logging.INFO, "cladeweave")


@pytest.mark.parametrize(("layout", "size"), list(product(LAYOUTS, SIZES)), ids=str)
def test_text_never_overlaps_and_a_note_says_what_is_left_out(layout, size, caplog):
    tree = tree_of(*size)
    figure = draw_tree(tree, layout=layout)
    assert_legible(figure)
    has_names = size[1] <= (120 if layout == "unrooted" else 300)
    assert len(set(tree.names) & set(texts_of(figure))) == (len(tree) if has_names else 0)
    assert ("no room for the names" in caplog.text) != has_names
    if size[1] >= 1000:
        assert "no room to write the supports" in caplog.text and len(figure.findobj()) < 150


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("tips", "width", "height"), [(12, 4.2, 6), (40, 7, None), (1000, 5, 5)])
def test_a_full_figure_keeps_its_size(layout, tips, width, height):
    tree = tree_of("ladder", tips)
    rows = {} if layout == "unrooted" else {"strips": ["year", "host"], "last_date": "2021-06-01"}
    figure = draw_tree(
        tree,
        layout=layout,
        metadata=table_of(tree),
        colour_by="region",
        collapse={"Ingroup": tree.names[:3]},
        title="A title that is far too long for one line of a narrow figure " * 2,
        width=width,
        height=height,
        **rows,
    )
    assert_legible(figure)
    assert figure.get_figwidth() == pytest.approx(width) and height in (None, pytest.approx(figure.get_figheight()))
    assert {"Ingroup (3 tips)", "region", "Region 4"} <= set(texts_of(figure))
    assert not set(tree.names[:3]) & set(texts_of(figure))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("newick", ["a;", "(a,b);", "(a:0,b:0,c:0);", "((a,b)1:2,(c,d)1:1,e);", "(a:-1,b:1e-12,c);"])
def test_the_smallest_and_oddest_trees(layout, newick):
    figure = draw_tree(tree := parse_newick(newick), layout=layout)
    assert_legible(figure)
    assert set(tree.names) <= set(texts_of(figure))


def places_of(figure):
    """In the coordinates of the axes."""
    axes = figure.axes[0]
    return {t.get_text(): (t.get_transform() - axes.transData).transform(t.get_position()) for t in axes.texts}


def test_tips_and_the_scale_bar_are_to_scale():
    figure = draw_tree(parse_newick("((a:1,b:3):2,c:10);"))
    axes, places = figure.axes[0], places_of(figure)
    assert [places[name][0] - places["a"][0] for name in "bc"] == pytest.approx([2, 7])
    assert places["c"][1] < places["a"][1] < places["b"][1]
    bar = (axes.collections[0].get_transform() - axes.transData).transform(axes.collections[0].get_paths()[0].vertices)
    assert f"{np.ptp(bar[:, 0]):g}" in places


def test_strips_and_the_legend_have_the_colours_of_the_tips():
    tree = parse_newick("((a:1,b:3):2,(c:1,(d:1,e:2):1):1);")
    kinds = dict(zip("abcd", ["x", "y", "y", "NA"]))
    figure = draw_tree(tree, metadata={"kind": kinds}, strips="kind")
    axes, places = figure.axes[0], places_of(figure)

    def colour_beside(areas, text):
        tops = [path.vertices[:, 1].min() for path in areas.get_paths()]
        return to_hex(areas.get_facecolor()[np.searchsorted(tops, places[text][1] - 3) - 1])

    strip, legend = (each for each in axes.collections if isinstance(each, PolyCollection))
    found = [colour_beside(strip, name) for name in "abcde"]
    assert found == [colour_beside(legend, kinds.get(name, "No value")) for name in "abcde"] and len(set(found)) == 4


def test_an_unrooted_tree_hangs_from_its_midpoint(caplog):
    places = places_of(draw_tree(parse_newick("(a:1,b:2,(c:1,d:9)80:1);")))
    assert places["b"][0] == pytest.approx(places["d"][0]) and "80" in places
    assert "from its midpoint" in caplog.text


@pytest.mark.parametrize(
    ("labels", "least", "shown"),
    [
        (("69", "70", "100"), None, {"70", "100"}),
        (("0.69", "0.7", "0.999"), None, {"0.7", "0.999"}),
        (("0.69", "0.7", "0.96"), 95, {"0.96"}),
        (("69", "70", "96"), 0.95, {"96"}),
        (("99.5/60", "10.1/95", "95/100"), None, {"10.1/95", "95/100"}),
        (("0.5/0.9/0.8", "0.98/0.3/0.4", "1/NA/0.5"), None, {"0.98/0.3/0.4", "1/NA/0.5"}),
        (("Hominini", "NODE_0000012", "20"), None, {"Hominini"}),
    ],
)
def test_supports_from_a_threshold_on(labels, least, shown):
    tree = parse_newick("((((a:1,b:1){}:1,c:1){}:1,d:1){}:1,e:1);".format(*labels))
    assert set(texts_of(draw_tree(tree, min_support=least))) & set(labels) == shown
    assert not set(texts_of(draw_tree(tree, supports=False))) & set(labels)


def test_which_of_several_numbers_is_the_support():
    tree = parse_newick("(((a:1,b:1)99/60:1,c:1)10/95:1,d:1);")
    as_estimated = replace(tree, support=np.array([np.nan, 10, 99, *[np.nan] * 4]))
    for figure in (draw_tree(tree, support_field=1), draw_tree(as_estimated)):
        assert set(texts_of(figure)) & {"99/60", "10/95"} == {"99/60"}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_onto_the_users_axes(layout, caplog):
    figure = Figure((8, 4), dpi=100, layout="constrained")
    left, right = figure.subplots(1, 2)
    right.set_axis_off()
    tree = tree_of("random", 12)
    assert draw_tree(tree, axes=left, layout=layout) is figure
    assert_legible(figure, within=left.bbox)
    assert "no room for the names" not in caplog.text
    with pytest.raises(CladeweaveError, match="no room for 400 names"):
        draw_tree(tree_of("random", 400), axes=right, layout=layout, names=True)


def test_names_can_be_insisted_on():
    tree = tree_of("zeros", 320)
    assert set(tree.names) <= set(texts_of(draw_tree(tree, names=True, supports=False)))
