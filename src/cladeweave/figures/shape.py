"""Where each node lies, before there is a page: how deep it is, and in which row."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, Longs, kernel
from cladeweave.errors import CladeweaveError, listed
from cladeweave.figures.subject import Subject
from cladeweave.tree import Tree

NamedClades = Mapping[str, Sequence[str]]
Clades = NamedClades | Sequence[Sequence[str] | NamedClades]

_CLADES_ON_A_PAGE = 30  # a collapsed clade is never lower than one in so many, which leaves room for its name


@dataclass(frozen=True, eq=False)
class Shape:
    """The arrays go by node. A tip takes one row, and the tips of a `collapsed` clade share a few.

    A node's clade takes so many `rows` from its `start`, and reaches the depth `reach`. Its edge lies at `centre`.
    `ends` are the tips that are shown and the collapsed clades, from the first row to the last.
    """

    tree: Tree
    depth: Floats
    reach: Floats
    start: Floats
    rows: Floats
    centre: Floats
    is_shown: Bools
    ends: Longs
    collapsed: Mapping[int, str]

    @property
    def all_rows(self) -> float:
        return float(self.rows[0])

    @property
    def deepest(self) -> float:
        """Never 0, so that it can be divided by."""
        return float(self.reach[0]) or 1.0

    @property
    def edges(self) -> Longs:
        """The nodes whose edges are drawn."""
        return np.flatnonzero(self.is_shown)[1:]

    @property
    def tips(self) -> Longs:
        return self.ends[self.tree.taxon[self.ends] >= 0]

    def name_of(self, end: int) -> str:
        return self.collapsed.get(end) or self.tree.taxa[self.tree.taxon[end]]


def shape_of(subject: Subject, collapse: Clades, *, is_unrooted: bool) -> Shape:
    """Small clades come first. In an unrooted layout they take turns, or a ladder would curl into a spiral."""
    tree = subject.tree
    collapsed = _collapsed(subject, collapse)
    depth = tree.sum_above(tree.length) if subject.has_lengths else tree.depth.astype(float)
    if not subject.has_lengths and not is_unrooted:  # the tips line up
        depth = depth.max() - (_greatest_below(tree.parent, depth) - depth)
    reach = _greatest_below(tree.parent, depth)

    is_shown, is_end = np.ones(len(depth), np.bool_), tree.taxon >= 0
    for node in collapsed:
        is_shown[node + 1 : node + tree.size[node]], is_end[node] = False, True
    ends = np.flatnonzero(is_end & is_shown)
    leaf_rows = np.ones(len(tree))
    for node in collapsed:
        first, count = tree.first_leaf[node], tree.leaf_count[node]
        leaf_rows[first : first + count] = max(1.5 + math.log10(count), len(ends) / _CLADES_ON_A_PAGE) / count
    before = np.r_[0, leaf_rows.cumsum()]
    rows = before[tree.first_leaf + tree.leaf_count] - before[tree.first_leaf]

    turn = np.where(is_unrooted & (tree.depth % 2 == 0), -1, 1)
    order = np.lexsort((reach, turn * tree.leaf_count, tree.parent))
    passed, offset = rows[order].cumsum() - rows[order], np.empty(len(rows))
    offset[order] = passed - passed[np.searchsorted(tree.parent[order], tree.parent[order])]
    start = tree.sum_above(offset)
    centre = _between_children(tree.parent, start + rows / 2, is_end)
    return Shape(tree, depth, reach, start, rows, centre, is_shown, ends[np.argsort(start[ends])], collapsed)


def _collapsed(subject: Subject, clades: Clades) -> dict[int, str]:
    """The node and the text of each."""
    tree, found = subject.tree, dict[int, str]()
    groups = [clades] if isinstance(clades, Mapping | str) else clades
    for title, names in (
        pair for each in groups for pair in (each if isinstance(each, Mapping) else {"": each}).items()
    ):
        if isinstance(names, str) or len(set(names)) < 2:
            raise CladeweaveError(f"A clade to collapse is given by two or more of its tips, not by {names!r} alone.")
        try:
            node = tree.lca(names)
        except CladeweaveError as error:
            raise CladeweaveError(f"{subject.name}: a clade cannot be collapsed. {error}") from None
        clade = f"{subject.name}: the smallest clade with {listed(names)}"
        if node == 0:
            advice = " The tree is unrooted, so root it on an outgroup first." if subject.is_hung else ""
            raise CladeweaveError(f"{clade} is the whole tree, which cannot be collapsed.{advice}")
        if any(other <= node < other + tree.size[other] or node < other < node + tree.size[node] for other in found):
            raise CladeweaveError(f"{clade} overlaps another that is collapsed. Leave one of them out.")
        count = tree.leaf_count[node]
        found[node] = f"{title} ({count:,} tips)" if title else f"{next(iter(names))} and {count - 1:,} more"
    return found


@kernel
def _greatest_below(parent: Ints, value: Floats) -> Floats:
    greatest = value.copy()
    for v in range(len(parent) - 1, 0, -1):
        greatest[parent[v]] = max(greatest[parent[v]], greatest[v])
    return greatest


@kernel
def _between_children(parent: Ints, middle: Floats, is_end: Bools) -> Floats:
    """An end lies at its `middle`, and any other node halfway between its outermost children."""
    centre, low, high = middle.copy(), middle.copy(), middle.copy()
    low[:], high[:] = np.inf, -np.inf
    for v in range(len(parent) - 1, -1, -1):
        if not is_end[v]:
            centre[v] = (low[v] + high[v]) / 2
        if v > 0:
            low[parent[v]], high[parent[v]] = min(low[parent[v]], centre[v]), max(high[parent[v]], centre[v])
    return centre
