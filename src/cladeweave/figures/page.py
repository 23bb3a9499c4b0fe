"""The whole figure: a title, the tree, its legend, and a few lines below."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave.errors import CladeweaveError
from cladeweave.figures.circular import circular
from cladeweave.figures.content import Content, Names, Room
from cladeweave.figures.legend import legend_below, legend_beside
from cladeweave.figures.rectangular import rectangular
from cladeweave.figures.sheet import ALARM, FAINT_INK, INK, Label, Sheet
from cladeweave.figures.text import LINE, wrapped
from cladeweave.figures.unrooted import unrooted

LAYOUTS: dict[str, Callable[[Content, Names, Room], Sheet | None]] = {
    "rectangular": rectangular,
    "circular": circular,
    "unrooted": unrooted,
}
_PRINTED_WIDTH, _PRINTED_HEIGHT = 7.0 * 72, 9.0 * 72  # a journal's full page
_MARGIN, _GAP = 6.0, 10.0
_NARROWEST_TEXT, _AMPLE_CIRCLE = 220.0, 360.0
_MOST_NAMES_UNASKED = {"rectangular": 300, "circular": 300, "unrooted": 120}  # on a page that grows to hold them
_MOST_NAMES = 10_000


@dataclass(frozen=True)
class Wishes:
    """What the user asked of the page. Its sides are in points. `names` is None where that depends on the room."""

    layout: str = "rectangular"
    names: bool | None = None
    title: str = ""
    width: float | None = None
    height: float | None = None


@dataclass(frozen=True)
class Page:
    sheet: Sheet
    width: float
    height: float


def page_of(content: Content, wishes: Wishes, remarks: Sequence[str] = ()) -> Page:
    """The `remarks` are written below the figure."""
    room = Room(
        (wishes.width or _PRINTED_WIDTH) - 2 * _MARGIN,
        (wishes.height or _PRINTED_HEIGHT) - 2 * _MARGIN,
        wishes.width is not None,
        wishes.height is not None,
    )
    header = _header(content, wishes, room.width)
    legend, is_beside = _legend(content, wishes, room.width, room.height - _height(header))
    size = legend.bounds()
    aside = size.width + _GAP if is_beside and legend.labels else 0.0

    reserved = _height(_footer(remarks, room.width))  # keys are known only once the tree is drawn, and take its room
    while True:
        height = room.height - _height(header) - reserved - (0 if is_beside else _height(legend))
        tree = _tree(content, wishes, replace(room, width=room.width - aside, height=height))
        if not room.is_height_fixed or _height(_footer([*tree.keys, *remarks], room.width)) <= reserved:
            break
        reserved = _height(_footer([*tree.keys, *remarks], room.width))

    drawn, body = tree.bounds(), Sheet()
    body.paste(tree, 0, 0)
    if is_beside:
        top = 0 if wishes.layout == "rectangular" else max(drawn.height - size.height, 0) / 2
        body.paste(legend, drawn.width + _GAP, top)
    else:
        body.paste(legend, 0, drawn.height + _GAP)
    return _assembled(content, wishes, body, [*tree.keys, *remarks], room)


def _legend(content: Content, wishes: Wishes, width: float, height: float) -> tuple[Sheet, bool]:
    """And whether it goes beside the tree. It does if it fits, unless a round tree would then be needlessly small."""
    beside, below = legend_beside(content.colouring.scales), legend_below(content.colouring.scales, width)
    size = beside.bounds()
    is_cramped = wishes.layout != "rectangular" and width - size.width < min(height - _height(below), _AMPLE_CIRCLE)
    is_beside = size.width <= 0.3 * width and size.height <= height and not is_cramped
    return beside if is_beside else below, is_beside


def _assembled(content: Content, wishes: Wishes, body: Sheet, remarks: Sequence[str], room: Room) -> Page:
    bounds = body.bounds()
    width = room.width if room.is_width_fixed or room.is_height_fixed else max(bounds.width, _NARROWEST_TEXT)
    header, footer = _header(content, wishes, width), _footer(remarks, width)
    if not room.is_width_fixed:
        width = max(part.bounds().width for part in (header, body, footer))
    used = _height(header) + bounds.height + _height(footer)
    height = room.height if room.is_height_fixed else used
    if used > height + _MARGIN or bounds.width > width + _MARGIN:
        raise _too_small(content, wishes, "the tree and its legend")
    sheet, top = Sheet(), _MARGIN + _height(header) + (height - used) / 2
    left = _MARGIN if wishes.layout == "rectangular" else _MARGIN + (width - bounds.width) / 2
    sheet.paste(header, _MARGIN, _MARGIN)
    sheet.paste(body, left, top)
    sheet.paste(footer, _MARGIN, top + bounds.height + _GAP / 2)
    return Page(sheet, width + 2 * _MARGIN, height + 2 * _MARGIN)


def _tree(content: Content, wishes: Wishes, room: Room) -> Sheet:
    """With all names if they fit, or else with those of the collapsed clades, or none."""
    shape, layout, count = content.shape, LAYOUTS[wishes.layout], len(content.shape.ends)
    is_bounded = room.is_height_fixed or (room.is_width_fixed and wishes.layout != "rectangular")
    most = _MOST_NAMES if wishes.names or is_bounded else _MOST_NAMES_UNASKED[wishes.layout]
    if wishes.names is not False and count <= most and (sheet := layout(content, Names.of(shape, shape.ends), room)):
        return sheet
    if wishes.names:
        raise _too_small(content, wishes, f"{count:,} names")
    clades = np.array(list(shape.collapsed), np.int64)
    sheet = layout(content, Names.of(shape, clades), room)
    if sheet is None and len(clades) and (sheet := layout(content, Names.of(shape, clades[:0]), room)):
        sheet.notes.append("There is no room for the names of the collapsed clades.")
    if sheet is None:
        raise _too_small(content, wishes, "the tree and its legend" if content.colouring.scales else "the tree")
    if wishes.names is None:
        advice = "" if content.colouring.scales else " Colours from a table of metadata can take their place."
        sheet.notes.insert(
            0, f"There is no room for the names of {len(shape.tips):,} tips, so they are left out.{advice}"
        )
    return sheet


def _too_small(content: Content, wishes: Wishes, what: str) -> CladeweaveError:
    is_sized = wishes.width is not None or wishes.height is not None
    advice = "Make it larger, or show less." if is_sized else "Collapse some clades, or show less."
    return CladeweaveError(f"{content.subject.name}: the {wishes.layout} figure has no room for {what}. {advice}")


def _header(content: Content, wishes: Wishes, width: float) -> Sheet:
    return _paragraphs([(wishes.title, 10, INK, True), (content.subject.warning, 8, ALARM, False)], width)


def _footer(remarks: Sequence[str], width: float) -> Sheet:
    return _paragraphs([(" ".join(remarks), 7, FAINT_INK, False)], width)


def _paragraphs(texts: list[tuple[str, float, str, bool]], width: float) -> Sheet:
    """Each has its size, its colour and whether it is bold."""
    sheet, top = Sheet(), 0.0
    for text, size, colour, is_bold in texts:
        for line in wrapped(text, size, width, is_bold):
            sheet.labels.append(Label(line, 0, top + size * LINE / 2, size, colour=colour, is_bold=is_bold))
            top += size * LINE + 1
    return sheet


def _height(part: Sheet) -> float:
    """With the gap that sets it apart, unless it is empty."""
    return part.bounds().height + _GAP if part.labels else 0.0
