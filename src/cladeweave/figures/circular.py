"""The root in the middle, and the tips around it, clockwise from a gap at the top."""

import math
from dataclasses import dataclass

import numpy as np

from cladeweave.figures import rows
from cladeweave.figures.axis import AXIS_HEIGHT, AXIS_SIZE, add_scale_bar, time_ticks
from cladeweave.figures.content import Content, Names, Room
from cladeweave.figures.rows import Frame
from cladeweave.figures.sheet import FAINT_INK, Box, Label, Sheet
from cladeweave.figures.space import Space
from cladeweave.figures.text import LARGEST, LINE, SMALLEST, printable, shortened, width_of

_NAMES_SHARE = 0.5  # of the radius
_WIDEST_NAME = 280.0  # on a page that may grow
_SMALLEST_TREE = 25.0
_HOLE = 0.05  # of the radius, so that the first forks can be told apart
_GAP = 5.0  # between the tips and what follows them
_LEAST_OPENING, _OPENING_FOR_DATES = math.radians(6), math.radians(28)


@dataclass(frozen=True)
class _Fit:
    """The `radius` of the tree, the angle that a row takes, and the size of the names and the width they may have."""

    radius: float
    turn: float
    size: float
    widest: float


def circular(content: Content, names: Names, room: Room) -> Sheet | None:
    """None if there is no room."""
    sheet, shape, subject = Sheet(), content.shape, content.subject
    strips = content.colouring.strips_shown(names.are_all)
    beside = _GAP + (rows.strips_width(strips) + 2 if strips else 0)
    most = min(rows.WIDEST_HEADING, min(room.width, room.height) / 8)
    headings = [shortened(printable(scale.title), rows.HEADING_SIZE, most) for scale in strips]
    fit = _fit(
        content, names, room, beside, max((width_of(text, rows.HEADING_SIZE) + 6 for text in headings), default=0)
    )
    if fit is None:
        return None

    names, pitch = names.within(fit.size, fit.widest, sheet), fit.turn * fit.radius
    before = rows.before_root(content, pitch)
    per_unit = (1 - _HOLE) * fit.radius / (before + shape.deepest)
    frame = Frame(_HOLE * fit.radius + before * per_unit, per_unit, pitch, fit.turn)
    root_date = subject.root_date or 0.0
    ticks = time_ticks(root_date - before, root_date + shape.deepest, per_unit, are_stacked=True)
    ticks = [] if subject.root_date is None else ticks
    rings = frame.along([tick.year - root_date for tick in ticks])
    rows.add_grid(sheet, frame, rings, shape.all_rows)
    rows.add_intervals(sheet, content, frame, before)
    rows.add_guides(sheet, shape, frame, names.nodes, fit.radius + _GAP - 1)
    rows.add_strips(sheet, shape, frame, strips, fit.radius + _GAP)
    for place, text in enumerate(headings):
        middle = fit.radius + _GAP + rows.strips_width(strips[:place]) + rows.STRIP / 2
        sheet.labels.append(Label(text, -3, -middle, rows.HEADING_SIZE, "right"))
    rows.add_tree(sheet, content, frame)
    rows.add_names(sheet, shape, frame, names, fit.size, fit.radius + beside)

    box = Box(-fit.radius - _GAP, -fit.radius - _GAP, fit.radius + _GAP, fit.radius + _GAP)
    if ticks:
        space = Space(sheet, box)
        for tick, ring in zip(ticks, rings.tolist()):
            choices = [Label(tick.text, -2, -ring, size, "right", colour=FAINT_INK) for size in (AXIS_SIZE, 6)]
            sheet.labels += filter(None, [space.claim(choices)])
    rows.add_edge_labels(sheet, content, frame, box)
    if subject.root_date is None:
        bounds = sheet.bounds()
        add_scale_bar(sheet, subject, bounds.left, bounds.bottom, max(bounds.width, 2 * fit.radius), per_unit)
    return sheet


def _fit(content: Content, names: Names, room: Room, beside: float, heading: float) -> _Fit | None:
    """The largest names that fit. If even the smallest do not, the circle grows where it may."""
    shape = content.shape
    sides = [(room.width, room.is_width_fixed), (room.height - AXIS_HEIGHT, room.is_height_fixed)]
    fixed = [side for side, is_fixed in sides if is_fixed]
    outer = min(fixed or [side for side, _ in sides]) / 2 - 1
    least_rows = shape.rows[names.nodes].min(initial=shape.all_rows)
    for size in np.arange(LARGEST, SMALLEST - 0.1, -0.5).tolist():
        share = _NAMES_SHARE * (outer - beside)
        if names.widest(size) > share and size > SMALLEST:
            continue
        widest = min(names.widest(size), share if fixed else _WIDEST_NAME)
        radius = outer - beside - widest
        radius = radius if fixed else float(min(max(radius, 100, 0.7 * widest), 110 + 2 * len(shape.ends)))
        if radius < _SMALLEST_TREE or not names.are_legible(size, widest):
            continue
        least = _LEAST_OPENING if content.subject.root_date is None else _OPENING_FOR_DATES
        turn = (2 * math.pi - max(least, math.asin(min(heading / radius, 1)))) / shape.all_rows
        needed = size * LINE / (turn * least_rows) - beside
        if needed <= radius or (size == SMALLEST and not fixed):
            return _Fit(max(radius, needed), turn, size, widest)
    return None
