"""The root-to-tip plot, which shows whether the tips' dates and their distances from the root agree."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from cladeweave._kernels import Floats
from cladeweave.clock.dated import DatedTree
from cladeweave.errors import CladeweaveError, log, without_notes
from cladeweave.figures.axis import AXIS_SIZE, time_ticks
from cladeweave.figures.painting import paint, size_of
from cladeweave.figures.paper import Paper, figure_of, format_of, plain_settings, save, svg_of
from cladeweave.figures.sheet import ALARM, INK, Box, Dots, Label, Lines, Sheet
from cladeweave.figures.space import Space
from cladeweave.figures.subject import NO_SIGNAL
from cladeweave.figures.text import LINE, printable, shortened, wrapped
from cladeweave.io.files import PathLike

_INCHES, _AXES = (5.6, 3.9), (0.14, 0.115, 0.8, 0.865)
_TIP, _OUTLIER = "#0072b2", "#d55e00"
_NAME_SIZE, _TEXT_SIZE = 6.0, 8.0
_MOST_NAMED = 20
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw_clock(dated: DatedTree, path: PathLike | None = None, *, axes: Axes | None = None) -> Figure:
    """Plot each tip's distance from the root against its date, and return the matplotlib figure.

    The regression's line, slope and R² are shown, and the outliers are named as far as there is room, the farthest
    first. A `path` that ends in .svg, .pdf or .png is written.

    >>> from cladeweave import date_tree
    >>> dates = {"A": 2002.0, "B": 2003.0, "C": 2005.0, "D": 2003.0}
    >>> dated = date_tree("((A:0.01,B:0.02):0.01,(C:0.03,D:0.01):0.02);", dates, rate=0.01, sites=10_000)
    >>> draw_clock(dated, "clock.svg").axes[0].get_xlabel()
    'Date of the tip'
    """
    if not isinstance(dated, DatedTree):
        raise CladeweaveError(f"draw_clock takes what date_tree returns, not a {type(dated).__name__}.")
    if path is not None:
        format_of(path)
    if axes is None:
        with plain_settings():
            figure: Figure = Paper(figsize=_INCHES, dpi=144)
            _plot(dated, figure.add_axes(_AXES))
    else:
        figure = figure_of(axes)
        _plot(dated, axes)
    if path is not None:
        save(figure, path)
    return figure


def clock_svg(dated: DatedTree) -> str:
    """As one <svg> element, for a page."""
    with without_notes():
        return svg_of(draw_clock(dated))


def _plot(dated: DatedTree, axes: Axes) -> None:
    tree, regression = dated.in_substitutions, dated.clock.regression
    tips = tree.leaves[~np.isnan(dated.given[tree.leaves])]
    values = np.column_stack([dated.given[tips], tree.sum_above(np.nan_to_num(tree.length))[tips]])
    low, high = values.min(axis=0), values.max(axis=0)
    spans = np.where(high > low, high - low, (20.0, high[1] or 1.0))
    low, high = low - 0.05 * spans, high + 0.05 * spans
    _add_axes(axes, low, high)
    width, height = size_of(axes)

    sheet, top = Sheet(), 2.0
    for text, colour in _statements(dated):
        for line in wrapped(text, _TEXT_SIZE, width - 12):
            sheet.labels.append(Label(line, 6, top + _TEXT_SIZE * LINE / 2, _TEXT_SIZE, colour=colour))
            top += _TEXT_SIZE * LINE + 1
    high[1] = low[1] + (high[1] - low[1]) / max(1 - top / height, 0.3)  # the text has a band to itself
    axes.set_ylim(low[1], high[1])
    axes.set_yticks([tick for tick in axes.get_yticks().tolist() if max(low[1], 0) <= tick <= high[1]])
    to_points = Affine2D().translate(-low[0], -high[1]).scale(*((width, -height) / (high - low)))

    points, is_outlier = to_points.transform(values), dated.is_outlier[tips]
    radius = float(np.clip(9 / len(tips) ** 0.28, 1.0, 3.0))
    usual = points[~is_outlier]
    usual = usual[np.unique(np.rint(usual / (0.6 * radius)) @ (1, 1j), return_index=True)[1]]  # the rest are hidden
    sheet.add(Dots(usual, [f"{_TIP}a0"], radius), Dots(points[is_outlier], ["white"], radius + 0.4, _OUTLIER))
    residuals = np.zeros(len(tips))
    if regression:
        years = np.linspace(low[0], high[0], 400)
        line_points = to_points.transform(np.column_stack([years, regression.intercept + regression.slope * years]))
        if len(seen := line_points[(line_points[:, 1] >= top) & (line_points[:, 1] <= height)]):
            sheet.add(Lines.between(seen[0], seen[-1], INK, 1.0))
        residuals = np.abs(values[:, 1] - regression.intercept - regression.slope * values[:, 0])
    outliers = np.flatnonzero(is_outlier)[np.argsort(-residuals[is_outlier], kind="stable")]
    names = [tree.taxa[taxon] for taxon in tree.taxon[tips[outliers]].tolist()]
    _name_outliers(sheet, Box(2, top, width, height - 2), names, points[outliers], radius)
    paint(axes, sheet, to_points.inverted() + axes.transData)


def _add_axes(axes: Axes, low: Floats, high: Floats) -> None:
    width, height = size_of(axes)
    ticks = time_ticks(low[0], high[0], width / (high[0] - low[0]))
    axes.set_xticks([tick.year for tick in ticks], [tick.text for tick in ticks])
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.yaxis.set_major_locator(MaxNLocator(int(np.clip(height / 35, 2, 6)), steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda value, _: np.format_float_positional(value, 10, trim="-"))
    axes.set_xlabel("Date of the tip", fontsize=_TEXT_SIZE)
    axes.set_ylabel("Substitutions per site from the root" if height > 160 else "From the root", fontsize=_TEXT_SIZE)
    axes.tick_params(labelsize=AXIS_SIZE, width=0.6, length=3)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_linewidth(0.6)


def _statements(dated: DatedTree) -> Iterator[tuple[str, str]]:
    """Each with its colour."""
    if regression := dated.clock.regression:
        digits, _, power = f"{regression.slope:.2e}".partition("e")
        slope = f"{digits.replace('-', '−')} × 10{str(int(power)).translate(_SUPERSCRIPTS)}"
        yield f"Slope {slope} substitutions per site and year, R² = {regression.r_squared:.2f}", INK
    else:
        yield "All tips have the same date, so there is no line.", INK
    if count := np.count_nonzero(dated.is_outlier):
        yield f"○ {count:,} {'outlier' if count == 1 else 'outliers'}, left out of the line", _OUTLIER
    if not dated.clock.has_signal:
        yield NO_SIGNAL, ALARM


def _name_outliers(sheet: Sheet, box: Box, names: list[str], points: Floats, radius: float) -> None:
    """A name that cannot be next to its dot is joined to it by a line."""
    if not names:
        return
    space, named = Space(sheet, box), 0
    for name, point in zip(names[:_MOST_NAMED], points):
        text = shortened(printable(name), _NAME_SIZE, 0.45 * box.width)
        for place in _around(Label(text, point[0], point[1], _NAME_SIZE), radius + 2.5):
            offset = np.array([place.x, place.y]) - point
            ahead = offset / math.hypot(*offset)
            leader = Lines.between(point + (radius + 0.6) * ahead, point + offset - ahead, _OUTLIER, 0.4)
            needs_leader = math.hypot(*offset) > radius + 3
            if not (needs_leader and _crosses_text(leader, sheet)) and space.claim([place]):
                sheet.labels.append(place)
                named += 1
                if needs_leader:
                    sheet.add(leader)
                    space.take(leader)
                break
    if named < len(names):
        log.info(
            "The plot of the clock has room for the names of only %d of its %s outliers.", named, f"{len(names):,}"
        )


def _around(label: Label, nearest: float) -> Iterator[Label]:
    for distance in (nearest, 12, 20, 30, 42):
        for degrees in (0, 180) if distance == nearest else (30, 150, -30, -150, 65, 115, -65, -115):
            right, up = distance * math.cos(math.radians(degrees)), distance * math.sin(math.radians(degrees))
            yield replace(label, x=label.x + right, y=label.y - up, align="left" if right > 0 else "right")


def _crosses_text(leader: Lines, sheet: Sheet) -> bool:
    points = np.linspace(leader.points[0], leader.points[1], 20)
    boxes = (label.corners for label in sheet.labels)
    return any(((points >= box[0]) & (points <= box[2])).all(axis=1).any() for box in boxes)
