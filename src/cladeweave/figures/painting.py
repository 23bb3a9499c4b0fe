"""A sheet on matplotlib's axes, in a few artists however large the tree is."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Transform

from cladeweave.figures.sheet import Areas, Dots, Label, Lines, Ruler, Sheet
from cladeweave.figures.text import font_for

_BASELINE = 0.34  # below the middle of a line, in sizes of the font
_LINES_IN_A_PATH = 2000  # Agg gives up on a path that crosses too many pixels


def size_of(axes: Axes) -> tuple[float, float]:
    """In points, once any layout engine has had its say."""
    figure = axes.figure.figure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    box = axes.get_window_extent()
    return box.width * 72 / figure.dpi, box.height * 72 / figure.dpi


def fill_axes(axes: Axes, sheet: Sheet, width: float, height: float) -> None:
    """The axes take the sheet's ruler as their x, so that the user can add to the figure in years or distances."""
    ruler = sheet.ruler or Ruler()
    axes.set_xlim(ruler.origin, ruler.origin + width * ruler.per_point)
    axes.set_ylim(height, 0)
    paint(axes, sheet, Affine2D().scale(ruler.per_point, 1).translate(ruler.origin, 0) + axes.transData)


def paint(axes: Axes, sheet: Sheet, transform: Transform) -> None:
    for mark in sheet.marks:
        if isinstance(mark, Lines):
            artist = _lines(mark, transform)
        else:
            artist = _areas(mark, transform) if isinstance(mark, Areas) else _dots(mark, transform)
        artist.set(clip_on=False, snap=False, zorder=2, in_layout=False)
        axes.add_collection(artist, autolim=False)
    for label in sheet.labels:
        axes.add_artist(_text(label, transform)).set(clip_on=False, in_layout=False)


def _lines(lines: Lines, transform: Transform) -> PathCollection | PolyCollection:
    codes = np.where(lines.is_start, Path.MOVETO, Path.LINETO).astype(Path.code_type)
    cuts = [*np.flatnonzero(lines.is_start)[::_LINES_IN_A_PATH].tolist(), len(codes)]
    return PathCollection(
        [Path(lines.points[start:end], codes[start:end]) for start, end in pairwise(cuts)],
        facecolors="none",
        edgecolors=lines.colour,
        linewidths=lines.width,
        linestyles=[(0, (1.5, 3.5))] if lines.is_dotted else "solid",
        capstyle="butt" if lines.is_backdrop else "round",
        joinstyle="round",
        transform=transform,
    )


def _areas(areas: Areas, transform: Transform) -> PolyCollection:
    polygons = np.split(areas.points, np.flatnonzero(areas.is_start)[1:])
    return PolyCollection(
        polygons, facecolors=areas.colours, edgecolors=areas.outline, linewidths=0.6, transform=transform
    )


def _dots(dots: Dots, transform: Transform) -> PathCollection:
    return PathCollection(
        [Path.unit_circle()],
        sizes=[dots.radius**2],
        offsets=dots.points,
        offset_transform=transform,
        transform=Affine2D(),
        facecolors=dots.colours,
        edgecolors=dots.outline,
        linewidths=min(0.6, dots.radius / 3),
    )


def _text(label: Label, transform: Transform) -> Text:
    x, y = label.axes[1] * _BASELINE * label.size + (label.x, label.y)
    return Text(
        x,
        y,
        label.text,
        color=label.colour,
        fontproperties=font_for(label.text, label.size, label.is_bold),
        horizontalalignment=label.align,
        verticalalignment="baseline",
        rotation=label.angle,
        rotation_mode="anchor",
        usetex=False,
        parse_math=False,
        transform=transform,
    )
