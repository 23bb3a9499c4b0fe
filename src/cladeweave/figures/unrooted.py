"""No root: each clade gets a wedge in proportion to its tips, as in Felsenstein's equal-angle method.

The wedges do not overlap, and widen outwards. So a name that is too near its neighbours finds room further out.
"""

from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Bools, Floats, Longs
from cladeweave.figures.axis import AXIS_HEIGHT, add_scale_bar
from cladeweave.figures.content import Content, Names, Room, line_width
from cladeweave.figures.shape import Shape
from cladeweave.figures.sheet import GUIDE, Label, Lines, Sheet
from cladeweave.figures.supports import add_supports
from cladeweave.figures.text import LARGEST, LINE, SMALLEST

_MOST_NAMES = 500  # each is compared with all the others
_NAMES_SHARE = 0.27  # of the shorter side
_WIDEST_NAME = 280.0  # on a page that may grow
_TREE_SHARES = (1.0, 0.9, 0.8, 0.72, 0.64, 0.57, 0.5, 0.44, 0.38, 0.32, 0.26)  # of the room, tried in turn
_GOOD_SHARE = 0.5  # names shrink before the tree falls below it
_SMALLEST_ROOM = 50.0
_GRAIN = 0.15


@dataclass(frozen=True, eq=False)
class _Spread:
    """By node: its place in the tree's units, the direction of its edge, and where its clade's triangle ends."""

    points: Floats
    ahead: Floats
    far: Floats


@dataclass(frozen=True, eq=False)
class _Fit:
    """Points for a unit of length, the size of the names and the width they may have, and where each starts."""

    per_unit: float
    size: float
    widest: float
    starts: Floats


def unrooted(content: Content, names: Names, room: Room) -> Sheet | None:
    """None if there is no room."""
    sheet, shape = Sheet(), content.shape
    sides = np.array([room.width, room.height - AXIS_HEIGHT]) - 6
    if len(names.nodes) > _MOST_NAMES or sides.min() < _SMALLEST_ROOM:
        return None
    if not (room.is_width_fixed or room.is_height_fixed):
        sides = np.minimum(sides, 260 + 4 * len(shape.ends) + 2 * min(names.widest(LARGEST), _WIDEST_NAME))
    spread = _spread(shape, is_wide=sides[0] >= 0.7 * sides[1])
    pitch = min(0.6 * float(sides.min()) / shape.all_rows, 16)  # nominal, since the tips bunch
    gap = content.dot_radius(pitch) + 3
    fit = _fit(shape, spread, names, sides, gap, may_grow=not (room.is_width_fixed or room.is_height_fixed))
    if fit is None:
        return None

    names, points = names.within(fit.size, fit.widest, sheet), spread.points * fit.per_unit
    ahead, tips = spread.ahead[names.nodes], spread.far[names.nodes] * fit.per_unit
    is_moved = np.hypot(*(fit.starts - tips).T) > gap + 4
    guides = Lines.between((tips + 2 * ahead)[is_moved], (fit.starts - 1.5 * ahead)[is_moved], GUIDE, 0.45)
    sheet.add(replace(guides, is_dotted=True))
    above = points[shape.tree.parent.clip(0)]
    for colour, nodes in content.edges_by_colour():
        cells = np.rint(np.column_stack([above[nodes], points[nodes]]) / _GRAIN).astype(np.int64)
        nodes = nodes[np.unique(cells @ (1, 2**16, 2**32, 2**48), return_index=True)[1]]  # each only once
        sheet.add(Lines.between(above[nodes], points[nodes], colour, line_width(pitch)))
    content.add_clades(sheet, [_triangle(shape, spread, node) * fit.per_unit for node in shape.collapsed])
    content.add_tip_dots(sheet, points, pitch)
    sheet.labels += [Label.along(*each, fit.size) for each in zip(names.texts, fit.starts, ahead)]
    bounds = sheet.bounds()
    add_supports(sheet, bounds, shape, content.supports, above, points, spread.ahead, max(pitch, 5 * names.are_all))
    add_scale_bar(sheet, content.subject, bounds.left, bounds.bottom, max(bounds.width, sides[0] / 2), fit.per_unit)
    return sheet


def _spread(shape: Shape, is_wide: bool) -> _Spread:
    """It is turned so that its longest extent lies along the longer side of the page."""
    tree = shape.tree
    length = shape.depth - shape.depth[tree.parent.clip(0)]
    ahead = np.exp(2j * np.pi * (shape.start + shape.rows / 2) / shape.all_rows)
    points = tree.sum_above(length * ahead.real) + 1j * tree.sum_above(length * ahead.imag)
    far = points + (shape.reach - shape.depth) * ahead
    ends = far[shape.ends] / shape.deepest
    turn = np.exp(-0.5j * np.angle(((ends - ends.mean()) ** 2).sum())) * (1 if is_wide else 1j)
    return _Spread(*(np.column_stack([(each * turn).real, (each * turn).imag]) for each in (points, ahead, far)))


def _triangle(shape: Shape, spread: _Spread, node: int) -> Floats:
    apex, middle = spread.points[node], spread.far[node]
    half = np.tan(min(0.8 * np.pi * shape.rows[node] / shape.all_rows, 0.3)) * (middle - apex)[::-1] * (1, -1)
    return np.array([apex, middle + half, middle - half])


def _fit(shape: Shape, spread: _Spread, names: Names, sides: Floats, gap: float, may_grow: bool) -> _Fit | None:
    """The largest names that leave the tree a good share of the room, or else the smallest."""
    outline = np.concatenate([spread.points[shape.is_shown], *(_triangle(shape, spread, v) for v in shape.collapsed)])
    corners = np.array([outline.min(axis=0), outline.max(axis=0)])
    full = 1 / (float((np.ptp(corners, axis=0) / sides).max()) or 1.0)
    ahead = spread.ahead[names.nodes]
    for size in np.arange(LARGEST, SMALLEST - 0.1, -1).tolist():
        is_last = size == SMALLEST
        widest = _WIDEST_NAME if may_grow else _NAMES_SHARE * float(sides.min())
        is_hopeless = len(ahead) * size * LINE > 1.5 * sides.sum()  # side by side, they would ring the room
        is_too_wide = not names.are_legible(size, widest) if is_last else names.widest(size) > widest
        if is_too_wide or (is_hopeless and not (is_last and may_grow)):
            continue
        for share in (each for each in _TREE_SHARES if is_last or each >= _GOOD_SHARE):
            starts = _name_starts(shape, spread, names, share * full, size, gap)
            ends = starts + ahead * np.minimum(names.widths(size), widest)[:, None]
            text = np.concatenate([starts, ends])
            extent = np.ptp(np.concatenate([corners * share * full, text - 0.6 * size, text + 0.6 * size]), axis=0)
            if (extent <= sides + 1e-6).all() or (is_last and may_grow and share <= 0.8):
                return _Fit(share * full, size, widest, starts)
    return None


def _name_starts(shape: Shape, spread: _Spread, names: Names, per_unit: float, size: float, gap: float) -> Floats:
    """As near its tip as each can be, while clear of the edges, and a line's height away from every other name's ray.

    Two rays that do not cross are nearest where one of them starts, so no two names can then touch.
    """
    directions, far = spread.ahead @ (1, 1j), spread.far @ (1, 1j) * per_unit
    ahead, origins = directions[names.nodes], far[names.nodes] + gap * directions[names.nodes]
    edges = shape.edges if names.are_all else names.nodes
    bases = (spread.points @ (1, 1j))[shape.tree.parent[edges]] * per_unit
    lengths = (shape.depth[edges] - shape.depth[shape.tree.parent[edges]]) * per_unit

    def is_clear(which: Longs, push: Floats) -> Bools:
        starts = (origins[which] + push * ahead[which])[:, None]
        from_rays, from_edges = (starts - origins) * ahead.conj(), (starts - bases) * directions[edges].conj()
        to_rays = np.hypot(np.minimum(from_rays.real, 0), from_rays.imag)
        to_rays[np.arange(len(which)), which] = np.inf
        to_edges = np.abs(from_edges - from_edges.real.clip(0, lengths))
        return (to_rays >= size * LINE).all(axis=1) & (to_edges >= gap + size / 2 - 3).all(axis=1)

    push, crowded = np.zeros(len(origins)), np.arange(len(origins))
    while len(crowded := crowded[~is_clear(crowded, push[crowded])]):
        push[crowded] += 1.5 + 0.08 * push[crowded]
    starts = origins + push * ahead
    return np.column_stack([starts.real, starts.imag])
