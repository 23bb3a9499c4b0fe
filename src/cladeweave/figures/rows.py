"""What the rectangular and the circular layout share: each tip has a row, and only the rows' course differs."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cladeweave._kernels import Bools, Floats, Longs
from cladeweave.figures.content import Content, Names, line_width
from cladeweave.figures.scales import Scale
from cladeweave.figures.shape import Shape
from cladeweave.figures.sheet import GUIDE, Areas, Box, Label, Lines, Sheet
from cladeweave.figures.space import subdivided
from cladeweave.figures.supports import add_supports

STRIP, STRIP_GAP, HEADING_SIZE, WIDEST_HEADING = 9.0, 1.5, 7.0, 70.0
_GRAIN = 0.12  # points. Nothing finer can be seen, so lines that are closer are drawn as one.
_ARC_STEP = np.radians(1.5)
_INTERVAL, _INTERVAL_AMONG_COLOURS, _GRID = "#a9c8e8", "#d3d7dc", "#e4e7ea"
_LEAST_PITCH_FOR_INTERVALS, _LEAST_PITCH_FOR_DOTS = 3.0, 0.4
_FARTHEST_INTERVAL = 1.0  # before the root, in depths of the tree


@dataclass(frozen=True)
class Frame:
    """From a distance along the rows, in points, and a row, to a place on the sheet.

    The root lies at the distance `root`. At the tips a row takes `pitch` points. In a circle it takes the angle `turn`,
    clockwise from the top.
    """

    root: float
    per_unit: float
    pitch: float
    turn: float = 0.0

    def along(self, depth: ArrayLike) -> Floats:
        return self.root + np.asarray(depth) * self.per_unit

    def point(self, along: ArrayLike, row: ArrayLike) -> Floats:
        distance, rows = np.broadcast_arrays(np.asarray(along, float), np.asarray(row, float))
        return distance[..., None] * self.ahead(rows) if self.turn else np.stack([distance, rows * self.pitch], -1)

    def ahead(self, row: Floats) -> Floats:
        if self.turn:
            return np.stack([np.sin(row * self.turn), -np.cos(row * self.turn)], -1)
        return np.stack([np.ones_like(row), np.zeros_like(row)], -1)

    def across(self, along: Floats, first: Floats, last: Floats) -> tuple[Floats, Bools]:
        """Lines or arcs from row to row: their points, and at which of those each starts."""
        line, share = subdivided((np.abs(last - first) * self.turn / _ARC_STEP).astype(np.int64) + 1)
        return self.point(along[line], first[line] + share * (last - first)[line]), share == 0

    def band(self, near: float, far: float, first: float, last: float) -> Floats:
        side = np.linspace(first, last, int((last - first) * self.turn / _ARC_STEP) + 2)
        return np.concatenate([self.point(near, side), self.point(far, side[::-1])])


def strips_width(strips: tuple[Scale, ...]) -> float:
    return len(strips) * (STRIP + STRIP_GAP)


def before_root(content: Content, pitch: float) -> float:
    """How far the bars of intervals reach back, in the tree's units."""
    intervals, root_date = content.subject.intervals, content.subject.root_date
    if intervals is None or root_date is None or pitch < _LEAST_PITCH_FOR_INTERVALS:
        return 0.0
    return float(np.clip(root_date - np.nanmin(intervals), 0, _FARTHEST_INTERVAL * content.shape.deepest))


def add_grid(sheet: Sheet, frame: Frame, along: Floats, rows: float) -> None:
    lines = frame.across(along, np.zeros(len(along)), np.full(len(along), rows))
    sheet.add(Lines(*lines, _GRID, 0.5, is_backdrop=True))


def add_intervals(sheet: Sheet, content: Content, frame: Frame, before: float) -> None:
    """They stop `before` the root, and at the last tip."""
    shape, intervals, root_date = content.shape, content.subject.intervals, content.subject.root_date
    if intervals is None or root_date is None:
        return
    if frame.pitch < _LEAST_PITCH_FOR_INTERVALS:
        sheet.notes.append("There is no room for the intervals of the nodes' dates.")
        return
    nodes = np.flatnonzero(shape.is_shown & (shape.tree.taxon < 0) & ~np.isnan(intervals[:, 0]))
    depths = intervals[nodes] - root_date
    if (depths < -before - 1e-9).any():
        sheet.notes.append("The oldest intervals reach further back than the figure does.")
    first, last = (
        frame.point(frame.along(each), shape.centre[nodes]) for each in depths.clip(-before, shape.deepest).T
    )
    colour = _INTERVAL_AMONG_COLOURS if content.colouring.tips else _INTERVAL
    sheet.add(replace(Lines.between(first, last, colour, min(0.45 * frame.pitch, 4.5)), is_backdrop=True))
    sheet.keys.append("Bars are 95% intervals of the dates.")


def add_tree(sheet: Sheet, content: Content, frame: Frame) -> None:
    shape, width = content.shape, line_width(frame.pitch)
    along, parent = frame.along(shape.depth), shape.tree.parent
    for colour, nodes in content.edges_by_colour(of_parent=True):
        rows = np.sort([shape.centre[nodes], shape.centre[parent[nodes]]], axis=0)
        sheet.add(Lines(*frame.across(*_merged(along[parent[nodes]], _GRAIN, rows[0], rows[1])), colour, width))
    groups = content.edges_by_colour()
    for colour, nodes in groups:
        row, near, far = _merged(shape.centre[nodes], _GRAIN / frame.pitch, along[parent[nodes]], along[nodes])
        sheet.add(Lines.between(frame.point(near, row), frame.point(far, row), colour, width))
    if not content.subject.is_hung and content.subject.root_date is None:
        stub = frame.point([max(frame.root - 5, 0), frame.root], shape.centre[0])
        sheet.add(Lines.between(stub[0], stub[1], groups[0][0], width))
    content.add_clades(sheet, [_triangle(shape, frame, node) for node in shape.collapsed])
    if frame.pitch >= _LEAST_PITCH_FOR_DOTS:
        content.add_tip_dots(sheet, frame.point(along, shape.centre), frame.pitch)


def _merged(lane: Floats, grain: float, low: Floats, high: Floats) -> tuple[Floats, Floats, Floats]:
    """Parallel lines, with those that overlap in one lane joined. This bounds the size of the file by the page's."""
    if len(lane) == 0:
        return lane, low, high
    number = np.rint(lane / grain)
    order = np.lexsort((low, number))
    lane, low, high = lane[order], low[order], high[order]
    shift = number[order] * (high.max() - low.min() + 1)  # puts the lanes end to end
    firsts = np.flatnonzero(np.r_[True, (low + shift)[1:] > np.maximum.accumulate(high + shift)[:-1]])
    return lane[firsts], low[firsts], np.maximum.reduceat(high, firsts)


def _triangle(shape: Shape, frame: Frame, node: int) -> Floats:
    """From the clade's ancestor to its farthest tip. In a circle its sides bend, so that they stay in their rows."""
    near, far = frame.along([shape.depth[node], shape.reach[node]])
    spread = np.linspace(-1, 1, 25 if frame.turn else 3)
    half = 0.42 * shape.rows[node]
    sides = frame.point(near + np.abs(spread) * (far - near), shape.centre[node] + spread * half)
    return np.concatenate([sides, frame.point(far, shape.centre[node] - spread[1:-1] * half)])


def add_strips(sheet: Sheet, shape: Shape, frame: Frame, strips: tuple[Scale, ...], near: float) -> None:
    """Beside a collapsed clade, a strip shows the shares of its tips' classes."""
    tree = shape.tree
    order = np.argsort(shape.start[tree.leaves])
    starts = shape.start[tree.leaves[order]]
    if frame.pitch < _GRAIN:  # the tip at each grain speaks for it
        starts, all_starts = np.arange(0, shape.all_rows, _GRAIN / frame.pitch), starts
        order = order[np.searchsorted(all_starts, starts, side="right") - 1]
    for scale in strips:
        classes = scale.classes[order]
        for node in shape.collapsed:
            is_inside = (order >= tree.first_leaf[node]) & (order < tree.first_leaf[node] + tree.leaf_count[node])
            classes[is_inside] = np.sort(classes[is_inside])
        runs = np.flatnonzero(np.r_[True, classes[1:] != classes[:-1]])
        # Each run reaches under the next, or the paper would shine through between them.
        lasts = np.minimum(np.r_[starts[runs[1:]], shape.all_rows] + 0.8 / frame.pitch, shape.all_rows)
        bands = [frame.band(near, near + STRIP, first, last) for first, last in zip(starts[runs], lasts)]
        sheet.add(Areas.of(bands, [scale.colours[place] for place in classes[runs].tolist()]))
        near += STRIP + STRIP_GAP


def add_names(sheet: Sheet, shape: Shape, frame: Frame, names: Names, size: float, along: ArrayLike) -> None:
    rows = shape.centre[names.nodes]
    places = zip(names.texts, frame.point(along, rows), frame.ahead(rows))
    sheet.labels += [Label.along(text, start, ahead, size) for text, start, ahead in places]


def add_guides(sheet: Sheet, shape: Shape, frame: Frame, nodes: Longs, far: float) -> None:
    """Dotted lines that lead the eye from the tips to names that are lined up."""
    near = frame.along(shape.reach[nodes]) + 2
    near, rows = near[near < far - 3], shape.centre[nodes][near < far - 3]
    sheet.add(replace(Lines.between(frame.point(near, rows), frame.point(far, rows), GUIDE, 0.45), is_dotted=True))


def add_edge_labels(sheet: Sheet, content: Content, frame: Frame, box: Box) -> None:
    shape = content.shape
    along = frame.along(shape.depth)
    starts, ends = frame.point(along[shape.tree.parent.clip(0)], shape.centre), frame.point(along, shape.centre)
    add_supports(sheet, box, shape, content.supports, starts, ends, frame.ahead(shape.centre), frame.pitch)
