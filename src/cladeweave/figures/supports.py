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


def supports_of(subject: Subject, shape: Shape, least: float | None, *, are_shown: bool) -> Supports:
    """`least` may be on a scale of 1 or of 100, whichever the tree has."""
    tree = shape.tree
    if least is not None and not (are_shown and 0 <= least <= 100):
        cause = "must be from 0 to 100" if are_shown else "has no use when supports are left out"
        raise CladeweaveError(f"The least support to show, {least:g}, {cause}.")
    values = _values(tree) if are_shown else np.full(len(tree.parent), np.nan)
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


def _values(tree: Tree) -> Floats:
    """Where a label has several numbers and the tree does not say which is the support, one is chosen."""
    several = [node for node, text in tree.labels.items() if _NUMBERS.fullmatch(text)]
    if not several or not np.isnan(tree.support[several]).all():
        return tree.support
    numbers = [numbers_in(tree.labels[node]) for node in several]
    are_ours = not any(value > 1 for row in numbers for value in row)  # the support first, then any concordance
    return with_chosen_supports([tree], 1 if are_ours else None)[0].support


def add_supports(
    sheet: Sheet, box: Box, shape: Shape, supports: Supports, starts: Floats, ends: Floats, ahead: Floats, pitch: float
) -> None:
    """Each is written where it touches nothing within the box, or else marked by a dot.

    By node, an edge runs from `starts` to `ends` in the direction `ahead`. A row takes `pitch` points.
    """
    if not len(supports.nodes) and not len(supports.named):
        return
    is_crowded = pitch < _LEAST_PITCH
    size = 6.0 if is_crowded else float(np.clip(0.5 * pitch, SMALLEST, 7))
    space = Space(sheet, box) if len(supports.named) or not is_crowded else None

    def written(node: int) -> bool:
        text = shortened(printable(_text_of(shape.tree, node)), size, _WIDEST_NAME)
        label = space.claim(_places(text, size, starts[node], ends[node], ahead[node])) if space else None
        sheet.labels += [label] if label else []
        return label is not None

    if unwritten := len(supports.named) - sum(map(written, supports.named[:_MOST_NAMES].tolist())):
        sheet.notes.append(f"There is no room for the labels of {unwritten:,} inner nodes.")
    key = f"● Support ≥ {supports.least:g}"
    if is_crowded:
        fewest = _round_count(_LEAST_CLADE / pitch)
        dotted = _apart(supports.nodes[shape.tree.leaf_count[supports.nodes] >= fewest], ends)
        key += f", for clades of {fewest:,} tips or more"
        news = f"There is no room to write the supports. Dots mark {len(dotted):,} of the {len(supports.nodes):,}"
    else:
        dotted = np.array([node for node in supports.nodes.tolist() if not written(node)], np.int64)
        key += ", where the number has no room" if len(dotted) < len(supports.nodes) else ""
        news = f"There is no room to write every support, so dots mark {len(dotted):,} of the {len(supports.nodes):,}"
    if len(dotted) or (is_crowded and len(supports.nodes)):
        sheet.notes.append(f"{news} that are at least {supports.least:g}.")
    if len(dotted):
        sheet.add(Dots(ends[dotted], [INK], 1.5 if is_crowded else float(np.clip(pitch / 6, 1.2, 1.8)), "white"))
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
    return nodes[np.sort(np.unique(np.rint(points[nodes]), axis=0, return_index=True)[1])]


def _places(text: str, size: float, start: Floats, end: Floats, ahead: Floats) -> Iterator[Label]:
    """Above the edge and below it, just before its node; then in the fork after the node."""
    up = np.array([ahead[1], -ahead[0]]) * (1 if ahead[0] >= -1e-9 else -1)
    rise, width = size * LINE / 2 + _CLEARANCE, width_of(text, size)
    spare = float(np.hypot(*(end - start))) - width
    for back in (1.5, spare / 2) if spare > 4 else (1.5,):
        for side in (up, -up):
            yield Label.along(text, end - back * ahead + rise * side, -ahead, size, FAINT_INK)
    yield Label.along(text, end + 2.2 * ahead, ahead, size, FAINT_INK)
