"""Which edges get their support or their label written on them, and where it goes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Floats, Longs
from cladeweave.errors import CladeweaveError, log
from cladeweave.figures.shape import Shape
from cladeweave.figures.sheet import FAINT_INK, INK, Box, Dots, Label, Sheet
from cladeweave.figures.space import Space
from cladeweave.figures.subject import Subject
from cladeweave.figures.text import LINE, SMALLEST, printable, shortened, width_of
from cladeweave.io.supports import numbers_in, with_chosen_supports
from cladeweave.tree import Tree

_USUAL_SHARE = 0.7
_NUMBERS = re.compile(r"(?:[-+.\deE]+|NA|nan|)(?:/(?:[-+.\deE]+|NA|nan|))+")
_SERIAL_NAME = re.compile(r"(?i)(?:node|inner|internal|n)[_ ]?\d+")  # which a program gave to every node
_LEAST_PITCH = 4.0  # points for a row, below which a number could belong to any of several edges
_LEAST_CLADE = 14.0  # points that a clade must then take, for its support to be marked
_WIDEST_NAME, _MOST_NAMES = 120.0, 500
_CLEARANCE = 0.7


@dataclass(frozen=True, eq=False)
class Supports:
    """The `nodes` with a support from `least` on, and the `named` ones, whose label is a word. Large clades first."""

    nodes: Longs
    named: Longs
    least: float


def supports_of(
    subject: Subject, shape: Shape, least: float | None = None, field: int | None = None, *, are_shown: bool
) -> Supports:
    """`least` may be on a scale of 1 or of 100, whichever the tree has. `field` picks a number of `95/100`, from 1."""
    tree = shape.tree
    if field is not None and not are_shown:
        raise CladeweaveError("A support field has no use when supports are left out.")
    if least is not None and not (are_shown and 0 <= least <= 100):
        cause = "must be from 0 to 100" if are_shown else "has no use when supports are left out"
        raise CladeweaveError(f"The least support to show, {least:g}, {cause}.")
    values = _values(tree, field) if are_shown else np.full(len(tree.parent), np.nan)
    if least is not None and np.isnan(values).all():
        raise CladeweaveError(f"{subject.name}: has no supports, so none can be shown from {least:g} on.")
    full = 100 if (values > 1).any() else 1
    if least is None:
        least = _USUAL_SHARE * full
    elif (full == 1 and least > 1) or (full == 100 and 0 < least < 1):
        asked, least = least, least / 100 if full == 1 else least * 100
        log.info("%s: its supports run to %d, so %g is taken as %g.", subject.name, full, asked, least)

    is_inner = shape.is_shown & (tree.taxon < 0)
    is_supported = is_inner & (values >= least - 1e-9) & (tree.parent >= 0)
    if subject.is_hung and tree.degree[0] == 2:  # the root's two edges are one, with one support
        halves = tree.children(0)
        is_supported[min(halves, key=lambda node: shape.depth[node])] = False
        is_supported[halves] &= bool((tree.taxon[halves] < 0).all())
    words = [v for v, text in tree.labels.items() if not _NUMBERS.fullmatch(text) and not _SERIAL_NAME.fullmatch(text)]
    named = np.array([node for node in words if is_inner[node] and are_shown and not is_supported[node]], np.int64)

    def largest_first(nodes: Longs) -> Longs:
        return nodes[np.argsort(-tree.leaf_count[nodes], kind="stable")]

    return Supports(largest_first(np.flatnonzero(is_supported)), largest_first(named), least)


def _values(tree: Tree, field: int | None) -> Floats:
    """Of a label's several numbers, ours have the support first, and are known by their scale of 1 or by the tree."""
    rows = {node: numbers_in(text) for node, text in tree.labels.items() if _NUMBERS.fullmatch(text)}
    if rows and field is None:
        is_first = not any(abs(row[0] - tree.support[node]) > 0 for node, row in rows.items())
        is_known = is_first and any(row[0] != row[-1] and row[0] == tree.support[node] for node, row in rows.items())
        field = 1 if is_known or not any(value > 1 for row in rows.values() for value in row) else None
    return with_chosen_supports([tree], field)[0].support


def add_supports(
    sheet: Sheet, box: Box, shape: Shape, supports: Supports, starts: Floats, ends: Floats, ahead: Floats, pitch: float
) -> None:
    """Each is written where it touches nothing within the box, or else marked by a dot.

    By node, an edge runs from `starts` to `ends` in the direction `ahead`. A row takes `pitch` points.
    """
    is_crowded = pitch < _LEAST_PITCH
    size = 6.0 if is_crowded else float(np.clip(0.5 * pitch, SMALLEST, 7))
    size = min([size, *(label.size for label in sheet.labels)])  # never larger than the names
    wanted = [*supports.named[:_MOST_NAMES].tolist(), *([] if is_crowded else supports.nodes.tolist())]
    placed: dict[int, Label] = {}
    if wanted:
        space = Space(sheet, box)
        for node in wanted:
            text = shortened(printable(_text_of(shape.tree, node)), size, _WIDEST_NAME)
            if label := space.claim(_places(text, size, starts[node], ends[node], ahead[node])):
                placed[node] = label
    words = [placed.pop(node) for node in supports.named.tolist() if node in placed]
    if unwritten := len(supports.named) - len(words):
        sheet.notes.append(f"There is no room for the labels of {unwritten:,} of the inner nodes.")
    if 2 * len(placed) < len(supports.nodes):  # a few numbers among many dots would only clutter
        placed = {}
    sheet.labels += [*words, *placed.values()]
    if len(placed) < len(supports.nodes):
        _add_dots(sheet, shape, supports, supports.nodes[~np.isin(supports.nodes, list(placed))], ends, pitch)


def _add_dots(sheet: Sheet, shape: Shape, supports: Supports, nodes: Longs, points: Floats, pitch: float) -> None:
    """Where the rows are crowded, only clades that are large enough to be seen get one."""
    key, which = f"● Support ≥ {supports.least:g}", "the supports"
    if pitch < _LEAST_PITCH:
        fewest = _round_count(_LEAST_CLADE / pitch)
        nodes = _apart(nodes[shape.tree.leaf_count[nodes] >= fewest], points)
        key += f", for clades of {fewest:,} tips or more"
    elif len(nodes) < len(supports.nodes):
        key, which = f"{key}, where the number has no room", "every support"
    sheet.notes.append(
        f"There is no room to write {which}. Of the {len(supports.nodes):,} branches with a support of at least "
        f"{supports.least:g}, {'all' if len(nodes) == len(supports.nodes) else f'{len(nodes):,}'} get a dot instead."
    )
    if len(nodes):
        sheet.add(Dots(points[nodes], [INK], float(np.clip(pitch / 6, 1.5, 2)), "white"))
        sheet.keys.append(f"{key}.")


def _text_of(tree: Tree, node: int) -> str:
    """Never rounded up to full support."""
    value = tree.support[node]
    short = f"{value:.3g}" if value > 1 else f"{round(value, 2):g}"
    return tree.labels.get(node) or (f"{value:g}" if float(short) in (1, 100) else short)


def _round_count(least: float) -> int:
    power = 10 ** (len(str(int(least))) - 1)
    return int(-(-least // power) * power)


def _apart(nodes: Longs, points: Floats) -> Longs:
    """Of dots that would hide one another, the first."""
    return nodes[np.sort(np.unique(np.rint(points[nodes] / 2), axis=0, return_index=True)[1])]


def _places(text: str, size: float, start: Floats, end: Floats, ahead: Floats) -> Iterator[Label]:
    """Above the edge and below it, just before its node; then in the fork after the node."""
    up = np.array([ahead[1], -ahead[0]]) * (1 if ahead[0] >= -1e-9 else -1)
    rise, width = size * LINE / 2 + _CLEARANCE, width_of(text, size)
    spare = float(np.hypot(*(end - start))) - width
    for back in (1.5, spare / 2) if spare > 4 else (1.5,):
        for side in (up, -up):
            yield Label.along(text, end - back * ahead + rise * side, -ahead, size, FAINT_INK)
    yield Label.along(text, end + 2.2 * ahead, ahead, size, FAINT_INK)
