"""A tree with its tips' dates, as the arrays that the regression and the least squares work on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints
from cladeweave.io.dates import Dates
from cladeweave.tree import Tree, preorder
from cladeweave.tree._layout import sum_above

EMPTY = 0.3  # substitutions; a shorter edge holds none


class Place(NamedTuple):
    """For a root: on the edge above a node, so far from it. At the node 0, it is the top node itself."""

    node: int
    above: float = 0.0


@dataclass(frozen=True, eq=False)
class SampledTree:
    """Nodes are in preorder, and lengths count substitutions in the whole sequence.

    `date` is the middle of a tip's span, or NaN, and `leeway` is half of that span. A span that `is_vague` is so wide
    that its middle means nothing, and it only bounds the tip. `origin` has each node's number
    before the tree was `hung`, where the new root's is one past the last.
    """

    parent: Ints
    length: Floats
    date: Floats
    leeway: Floats
    is_vague: Bools
    is_leaf: Bools
    origin: Ints

    @staticmethod
    def of(tree: Tree, dates: Dates, sites: int) -> "SampledTree":
        is_leaf = tree.taxon >= 0
        date = np.where(is_leaf, dates.middle[tree.taxon], np.nan)
        leeway = np.nan_to_num(dates.latest[tree.taxon] - date)
        length = np.r_[0, tree.length[1:] * sites]
        is_vague = is_leaf & dates.is_vague[tree.taxon]
        return SampledTree(tree.parent, length, date, leeway, is_vague, is_leaf, np.arange(len(date), dtype=np.int32))

    @cached_property
    def is_dated(self) -> Bools:
        return ~np.isnan(self.date) & ~self.is_vague

    @cached_property
    def depth(self) -> Floats:
        return sum_above(self.parent, self.length)

    @property
    def dates_differ(self) -> bool:
        return bool(np.ptp(self.date[self.is_dated]) > 1e-6) if self.is_dated.any() else False

    @property
    def resolution(self) -> float:
        """The share of the edges of a binary tree that are here, and hold a substitution."""
        return int((self.length > EMPTY).sum()) / max(2 * int(self.is_leaf.sum()) - 3, 1)

    def without_dates(self, tips: Bools) -> "SampledTree":
        return replace(self, date=np.where(tips, np.nan, self.date), leeway=np.where(tips, 0, self.leeway))

    def hung(self, place: Place) -> "SampledTree":
        """With a new node at this place as the root."""
        if place.node == 0:
            return self
        root, path = len(self.parent), [place.node]
        while path[-1]:
            path.append(self.parent[path[-1]])
        parent, length = np.append(self.parent, np.int32(-1)), np.append(self.length, 0)
        parent[path[2:]], length[path[2:]] = path[1:-1], self.length[path[1:-1]]
        parent[path[:2]], length[path[:2]] = root, (place.above, self.length[place.node] - place.above)
        order = preorder(parent)
        rank = np.full(root + 2, -1, np.int32)  # whose last entry answers for the root's parent
        rank[order] = np.arange(root + 1)
        date, leeway = np.append(self.date, np.nan)[order], np.append(self.leeway, 0)[order]
        is_vague, is_leaf = (np.append(each, False)[order] for each in (self.is_vague, self.is_leaf))
        return SampledTree(rank[parent[order]], length[order], date, leeway, is_vague, is_leaf, order)

    def unhung(self, values: Floats) -> Floats:
        """Values by node, in the order that the nodes had before the tree was hung, and then the root's."""
        before = np.empty_like(values)
        before[self.origin] = values
        return before if self.origin[0] else np.append(before, values[0])


def guess_sites(tree: Tree) -> int:
    """The length of the sequences, if the shortest edges that are plainly not empty hold one substitution."""
    length = np.sort(tree.length[1:])
    typical = length[np.searchsorted(length.cumsum(), length.sum() / 2)]  # half of the tree lies in longer edges
    return max(round(1 / np.quantile(length[length > typical / 25], 0.1)), 1)
