"""The root at the left, and a row for each tip."""

import numpy as np

from cladeweave.figures import rows
from cladeweave.figures.axis import AXIS_HEIGHT, AXIS_SIZE, add_scale_bar, time_ticks
from cladeweave.figures.content import Content, Names, Room
from cladeweave.figures.rows import Frame
from cladeweave.figures.sheet import INK, Box, Label, Lines, Ruler, Sheet
from cladeweave.figures.text import LARGEST, LINE, SMALLEST, printable, shortened, width_of

_WIDEST_PITCH = 16.0
_NAMES_SHARE = 0.55  # of the width
_WIDEST_NAME = 330.0  # on a page that may grow
_NARROWEST_TREE, _LOWEST_TREE = 40.0, 20.0
_PADDING, _PADDING_FOR_DATES = 6.0, 18.0  # for the root's stub, or for half the text of a tick


def rectangular(content: Content, names: Names, room: Room) -> Sheet | None:
    """None if there is no room."""
    sheet, shape, subject = Sheet(), content.shape, content.subject
    strips = content.colouring.strips_shown(names.are_all)
    widest_heading = min(rows.WIDEST_HEADING, room.height / 5)
    headings = [shortened(printable(scale.title), rows.HEADING_SIZE, widest_heading) for scale in strips]
    above = max((width_of(text, rows.HEADING_SIZE) + 3 for text in headings), default=0)
    pitch = _pitch(shape.all_rows, names.are_all, room.height - above - AXIS_HEIGHT, room.is_height_fixed)
    size = min(LARGEST, shape.rows[names.nodes].min(initial=np.inf) * pitch / LINE)
    if size < SMALLEST - 1e-6 or (room.is_height_fixed and pitch * shape.all_rows < _LOWEST_TREE):
        return None

    gap = content.dot_radius(pitch) + 3
    beside = gap + (rows.strips_width(strips) + 2 if strips else 0)
    share = _NAMES_SHARE * (room.width - beside)
    size = min(size, max(share / (names.widest(1) or 1), SMALLEST if room.is_width_fixed else 6))
    if room.is_width_fixed and not names.are_legible(size, share):
        return None
    names = names.within(size, share if room.is_width_fixed else _WIDEST_NAME, sheet)
    padding = _PADDING if subject.root_date is None else _PADDING_FOR_DATES
    width, others = room.width, padding + max(beside + names.widest(size), padding)
    if not room.is_width_fixed:
        width = others + float(np.clip(width - others, 190, 220 + 3 * len(shape.ends)))
    if width - others < _NARROWEST_TREE:
        return None

    before = rows.before_root(content, pitch)
    per_unit = (width - others) / (before + shape.deepest)
    if names.are_all and not strips:  # a long name on a short branch need not narrow the tree
        reach = np.maximum(before + shape.reach[names.nodes], 1e-9 * shape.deepest)
        per_unit = float(((width - padding - gap - names.widths(size)) / reach).min()) if len(reach) > 1 else per_unit
    frame = Frame(padding + before * per_unit, per_unit, pitch)
    bottom, tips = shape.all_rows * pitch, float(frame.along(shape.deepest))
    if subject.root_date is None:
        add_scale_bar(sheet, subject, frame.root, bottom, width - frame.root, per_unit)
    else:
        _add_time_axis(sheet, content, frame, subject.root_date, before, width)
    rows.add_intervals(sheet, content, frame, before)
    are_lined_up = bool(strips) or not names.are_all
    if are_lined_up:
        rows.add_guides(sheet, shape, frame, names.nodes, tips + gap - 1)
    rows.add_strips(sheet, shape, frame, strips, tips + gap)
    for place, text in enumerate(headings):
        middle = tips + gap + rows.strips_width(strips[:place]) + rows.STRIP / 2
        sheet.labels.append(Label(text, middle, -3, rows.HEADING_SIZE, angle=90))
    rows.add_tree(sheet, content, frame)
    along = tips + beside if are_lined_up else frame.along(shape.reach[names.nodes]) + gap
    rows.add_names(sheet, shape, frame, names, size, along)
    rows.add_edge_labels(sheet, content, frame, Box(0, 0, width, bottom))
    sheet.ruler = Ruler((subject.root_date or 0) - frame.root / per_unit, 1 / per_unit)
    return sheet


def _pitch(count: float, has_names: bool, height: float, is_fixed: bool) -> float:
    if is_fixed:
        return height / count
    if has_names:
        return float(np.clip(height / count, SMALLEST * LINE, _WIDEST_PITCH))
    return min(_WIDEST_PITCH, min(height, 250 + count) / count)


def _add_time_axis(sheet: Sheet, content: Content, frame: Frame, root_date: float, before: float, width: float) -> None:
    shape = content.shape
    ticks = time_ticks(root_date - before, root_date + shape.deepest, frame.per_unit)
    places, y = frame.along([tick.year - root_date for tick in ticks]), shape.all_rows * frame.pitch + 4
    rows.add_grid(sheet, frame, places, y / frame.pitch)
    left, right = frame.along([-before, shape.deepest])
    starts, ends = [(left, y), *((x, y) for x in places)], [(right, y), *((x, y + 3) for x in places)]
    sheet.add(Lines.between(starts, ends, INK, 0.6))
    for tick, x in zip(ticks, places.tolist()):
        half = width_of(tick.text, AXIS_SIZE) / 2
        if half - 4 <= x <= width - half + 4:  # it may be nudged onto the page
            sheet.labels.append(Label(tick.text, float(np.clip(x, half, width - half)), y + 10, AXIS_SIZE, "center"))
