"""The one tree type."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cladeweave._kernels import Bools, Floats, Ints, Longs
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.tree import _layout, _text, rooting
from cladeweave.tree.taxa import Taxa


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """A rooted or unrooted tree, perhaps with polytomies. Operations return new trees, in linear time.

    Nodes are numbered in preorder: the root is 0, `parent[v] < v`, and the subtree of v is `v .. v + size[v] - 1`, so
    its first child is `v + 1` and its next sibling `v + size[v]`. No node has exactly one child. `length[v]` and
    `support[v]` belong to the branch above v, and are NaN when unknown. `taxon[v]` is a position in `taxa`, or -1 at an
    inner node; `taxa` may hold more names than the tree has leaves. `labels` keeps inner labels that are not plain
    numbers, such as `Hominini` or `95/100`. `source` says where the tree was read, for messages.

    An unrooted tree is stored hanging from one of its nodes. The arrays are shared between trees: do not write to them.
    """

    parent: Ints
    taxon: Ints
    length: Floats
    support: Floats
    taxa: Taxa
    rooted: bool
    labels: Mapping[int, str] = field(default_factory=dict)
    source: str = ""

    @classmethod
    def from_parents(
        cls,
        parent: ArrayLike,
        taxon: ArrayLike,
        taxa: Taxa,
        *,
        length: ArrayLike | None = None,
        support: ArrayLike | None = None,
        rooted: bool = False,
        labels: Mapping[int, str] | None = None,
        source: str = "",
    ) -> Tree:
        """Build a tree from nodes in any order, with parent -1 at the root.

        Branches without a taxon are dropped and nodes with one child suppressed. Children keep the order of their
        numbers. If `rooted` is false, a root with two children is suppressed too.
        """
        parents, taxon_of = np.ascontiguousarray(parent, np.int32), np.ascontiguousarray(taxon, np.int32)
        unknown = np.full(len(parents), np.nan)
        origin, parents, lengths, supports = _layout.tidy(
            _layout.preorder(parents),
            parents,
            taxon_of,
            unknown if length is None else np.ascontiguousarray(length, np.float64),
            unknown if support is None else np.ascontiguousarray(support, np.float64),
        )
        if len(origin) == 0:
            raise CladeweaveError(f"{source or 'The tree'} would have no leaves.")
        kept = {v: labels[old] for v, old in enumerate(origin.tolist()) if old in labels} if labels else {}
        tree = cls(parents, taxon_of[origin], lengths, supports, taxa, rooted=True, labels=kept, source=source)
        return tree if rooted else tree.unrooted()

    def __len__(self) -> int:
        """The number of leaves."""
        return len(self.leaves)

    def __repr__(self) -> str:
        return f"<Tree: {len(self):,} leaves, {'rooted' if self.rooted else 'unrooted'}>"

    def __str__(self) -> str:
        return self.newick()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return picture_of(self)

    def newick(self, *, lengths: bool = True, supports: bool = True) -> str:
        """One line of Newick. `supports` covers all inner labels."""
        bare = self.topology()
        labelled, length = self if supports else bare, (self if lengths else bare).length
        return _text.newick(self.parent, self.taxon, self.taxa.names, length, labelled.support, labelled.labels)

    @cached_property
    def leaves(self) -> Ints:
        """The leaf nodes, left to right."""
        return np.flatnonzero(self.taxon >= 0).astype(np.int32)

    @cached_property
    def leaf_taxa(self) -> Ints:
        """The taxa of the leaves, left to right."""
        return self.taxon[self.leaves]

    @property
    def leaf_of(self) -> Ints:
        """The node of each taxon of `taxa`, or -1 for one that the tree lacks."""
        if (nodes := vars(self).get("_leaf_of")) is None:
            nodes = np.full(len(self.taxa), -1, np.int32)
            nodes[self.leaf_taxa] = self.leaves
            if len(nodes) < 20 * len(self.parent) + 20_000:  # thousands of small trees may share a huge table
                vars(self)["_leaf_of"] = nodes
        return nodes

    @property
    def names(self) -> list[str]:
        """The names of the leaves, left to right."""
        return list(map(self.taxa.names.__getitem__, self.leaf_taxa.tolist()))

    @cached_property
    def size(self) -> Ints:
        """The number of nodes in each node's subtree."""
        return self.sum_below(np.ones(len(self.parent), np.int32))

    @cached_property
    def leaf_count(self) -> Ints:
        """The number of leaves in each node's subtree."""
        return self.sum_below(self.taxon >= 0)

    @cached_property
    def first_leaf(self) -> Ints:
        """Where each node's leaves start in `leaves`; they run for `leaf_count`."""
        is_leaf = self.taxon >= 0
        return (np.cumsum(is_leaf) - is_leaf).astype(np.int32)

    @cached_property
    def degree(self) -> Ints:
        """The number of children of each node."""
        return np.bincount(self.parent[1:], minlength=len(self.parent)).astype(np.int32)

    @cached_property
    def depth(self) -> Ints:
        """The number of edges from the root to each node."""
        return self.sum_above(np.ones(len(self.parent))).astype(np.int32)

    @property
    def is_binary(self) -> bool:
        """Whether the tree is fully resolved. The top node of an unrooted tree may have three children."""
        return bool(self.degree[0] <= (2 if self.rooted else 3) and (self.degree[1:] <= 2).all())

    def sum_below(self, value: ArrayLike) -> Ints:
        """For each node, the sum of an integer per node over its subtree."""
        return _layout.sum_below(self.parent, np.ascontiguousarray(value, np.int32))

    def sum_above(self, value: ArrayLike) -> Floats:
        """For each node, the sum of a number per edge over its path to the root."""
        return _layout.sum_above(self.parent, np.ascontiguousarray(value, np.float64))

    def children(self, node: int) -> list[int]:
        """The numbers of a node's children, from left to right."""
        found, child = [], node + 1
        while child < node + self.size[node]:
            found.append(child)
            child += int(self.size[child])
        return found

    def taxa_below(self, node: int) -> Ints:
        first = self.first_leaf[node]
        return self.leaf_taxa[first : first + self.leaf_count[node]]

    def lca(self, names: Iterable[str]) -> int:
        """The lowest node above all the named leaves, which is their last common ancestor."""
        nodes = self._nodes_named(names)
        above = np.arange(nodes.min() + 1)
        return int(above[above + self.size[above] > nodes.max()][-1])

    def clades(self) -> set[frozenset[str]]:
        """The names below each inner node but the root. For reading small trees: the result can be quadratic."""
        names = self.names
        inner = np.flatnonzero(self.taxon < 0)[1:]
        return {frozenset(names[a : a + k]) for a, k in zip(self.first_leaf[inner], self.leaf_count[inner])}

    def bipartitions(self) -> set[frozenset[str]]:
        """Each non-trivial bipartition, as its side without the alphabetically first name. As large as `clades`."""
        everything = frozenset(self.names)
        first = min(everything)
        return {everything - side if first in side else side for side in self.unrooted().clades()}

    def restrict(self, names: Iterable[str]) -> Tree:
        """The tree induced by the named leaves, with path lengths kept."""
        return self.restrict_taxa(self.taxon[self._nodes_named(names)])

    def restrict_taxa(self, taxa: ArrayLike) -> Tree:
        """The tree induced by those of the given positions in `self.taxa` that it has."""
        wanted = np.zeros(len(self.taxa) + 1, np.bool_)  # the last entry answers for inner nodes
        wanted[np.asarray(taxa, np.intp)] = True
        return self._rebuilt(self.parent, np.where(wanted[self.taxon], self.taxon, -1))

    def on_own_table(self, taxa: Ints) -> Tree:
        """The tree induced by some taxa, which are numbered anew in the order given."""
        tree, number = self.restrict_taxa(taxa), np.full(len(self.taxa) + 1, -1, np.int32)
        number[taxa] = np.arange(len(taxa))
        return replace(tree, taxon=number[tree.taxon], taxa=Taxa(map(self.taxa.names.__getitem__, taxa.tolist())))

    def clades_from_all_over(self, count: int, runs: int) -> Ints:
        """So many taxa at most, in evenly spaced runs of neighbouring leaves."""
        if len(self) <= count:
            return np.sort(self.leaf_taxa)
        firsts = np.linspace(0, len(self) - count // runs, runs).astype(int)
        return np.unique(np.concatenate([self.leaf_taxa[first : first + count // runs] for first in firsts]))

    def as_rooted(self) -> Tree:
        """The same nodes, with the top one taken as the root even when it has three children."""
        return self if self.rooted else replace(self, rooted=True)

    def unrooted(self) -> Tree:
        """The tree without its root: a root with two children is suppressed, joining its two branches."""
        if self.degree[0] != 2 or len(self.parent) == 3:
            return replace(self, rooted=False) if self.rooted else self
        left, right = 1, 1 + int(self.size[1])
        gone, kept = (left, right) if self.taxon[left] < 0 else (right, left)
        length, support, labels = self.length.copy(), self.support.copy(), dict(self.labels)
        if not np.isnan(length[gone]):
            length[kept] = np.nansum(length[[gone, kept]])
        if self.taxon[kept] < 0:
            support[kept] = np.fmax(support[gone], support[kept])
            if gone in labels and kept not in labels and support[kept] != self.support[kept]:
                labels[kept] = labels[gone]
        parent = np.delete(np.where(self.parent == gone, 0, self.parent), gone)
        return Tree(
            (parent - (parent > gone)).astype(np.int32),
            np.delete(self.taxon, gone),
            np.delete(length, gone),
            np.delete(support, gone),
            self.taxa,
            rooted=False,
            labels={v - (v > gone): label for v, label in labels.items() if v != gone},
            source=self.source,
        )

    def reroot(self, outgroup: str | Iterable[str]) -> Tree:
        """The tree rooted in the middle of the branch that leads to the outgroup, a name or several.

        An outgroup whose parts meet at a polytomy gets a branch of length 0. If a branch contradicts it, the one that
        cuts off the fewest other leaves with it is used, with a warning.
        """
        tree = self.unrooted()
        marked = np.zeros(len(tree.parent), np.int32)
        marked[tree._nodes_named([outgroup] if isinstance(outgroup, str) else outgroup)] = 1
        inside, total = tree.sum_below(marked), int(marked.sum())
        if total == len(tree):
            raise CladeweaveError("The outgroup holds every taxon of the tree; leave at least one out of it.")
        side = np.where(inside == total, tree.leaf_count, np.where(inside == 0, len(tree) - tree.leaf_count, len(tree)))
        node = int(side[1:].argmin()) + 1
        if side[node] > total and (gathered := tree._with_clade(tree.taxon[marked > 0])):
            return gathered.reroot(tree.taxa[t] for t in tree.taxon[marked > 0])
        if side[node] == len(tree):  # the outgroup surrounds the other leaves
            node = int(marked.argmax())
        if side[node] > total or side[1:].min() == len(tree):
            log.warning(
                "The outgroup %s is not a clade%s; the root is on the nearest branch.",
                listed(tree.taxa[t] for t in tree.taxon[marked > 0]),
                f" in {self.source}" if self.source else " of the tree",
            )
        return tree.root_above(node)

    def root_by(self, method: Literal["midpoint", "minvar", "clock"], dates: Any = None) -> Tree:
        """The tree rooted by its lengths. Supports and labels stay on their branches.

        `midpoint` is the middle of the longest path. From `minvar`, the distances to the leaves vary least. `clock` is
        the root that `date_tree` finds with these `dates`.
        """
        if method == "clock":
            from cladeweave.clock import root_tree

            return root_tree(self, method, dates=dates)
        if method not in ("midpoint", "minvar"):
            raise CladeweaveError(f"A tree is rooted by midpoint, minvar or clock, not by '{method}'.")
        tree = self.unrooted().measured("rooted")
        length = np.nan_to_num(tree.length)
        if method == "midpoint":
            return tree.root_above(*rooting.midpoint(tree.parent, tree.size, length))
        return tree.root_above(*rooting.least_variance(tree.parent, tree.taxon, length))

    def measured(self, purpose: str) -> Tree:
        """The tree, if it has the lengths that it takes to be rooted or dated. Negative ones become 0."""
        name, length = self.source or "The tree", self.length[1:]
        if len(self) < 2:
            raise CladeweaveError(f"{name}: has only one leaf, so it cannot be {purpose}.")
        if unknown := np.count_nonzero(~np.isfinite(length)):
            which = "no branch lengths" if unknown == len(length) else f"no length for {unknown:,} of its branches"
            raise CladeweaveError(f"{name}: has {which}, so it cannot be {purpose} by them.")
        if not (length > 0).any():
            raise CladeweaveError(f"{name}: all its branch lengths are 0, so it cannot be {purpose} by them.")
        if negative := np.count_nonzero(length < 0):
            log.warning(f"%s: has a negative length on {negative:,} of its branches, which is taken as 0.", name)
            return replace(self, length=self.length.clip(0))
        return self

    def root_above(self, node: int, distance: float | None = None) -> Tree:
        """The tree rooted on the edge above a node, which becomes the root's first child.

        The root lies at this `distance` from the node, or else in the middle.
        """
        if node == 0:
            return self.as_rooted()
        ancestors = np.arange(node)
        path = ancestors[ancestors + self.size[:node] > node] + 1  # from the old root down, shifted past the new root
        parent = np.concatenate(([-1], self.parent + 1))
        parent[path[:-1]] = path[1:]
        parent[[path[-1], node + 1]] = 0
        edge = np.arange(-1, len(self.parent))  # the old edge that each node now hangs from
        edge[path] = [*(path[1:] - 1), node]
        length, support = self.length[edge], self.support[edge]
        length[node + 1] = length[node + 1] / 2 if distance is None else distance
        length[path[-1]] -= length[node + 1]
        length[0] = support[0] = np.nan
        taxon = np.concatenate(([-1], self.taxon))
        moved = np.flatnonzero(np.isin(edge, list(self.labels)) & (taxon < 0)).tolist() if self.labels else []
        labels = {v: self.labels[edge[v]] for v in moved}
        turned = Tree(parent, taxon, length, support, self.taxa, rooted=True, labels=labels, source=self.source)
        return turned._renumbered(np.r_[0, node + 1, 1 : node + 1, node + 2 : len(parent)])

    def contract(self, nodes: Bools) -> Tree:
        """The tree without the inner edges above the marked nodes, whose lengths are lost."""
        marked = (nodes & (self.taxon < 0) & (self.parent >= 0)).astype(np.int32)
        return self._rebuilt(_layout.skip_marked(self.parent, marked), self.taxon)

    def resolved(self) -> Tree:
        """A binary tree that refines this one, always the same. New branches have no support, and no length or 0."""
        if self.is_binary:
            return self
        parent = _layout.split_polytomies(self.parent, self.degree, 2 if self.rooted else 3)
        added = len(parent) - len(self.parent)
        return Tree.from_parents(
            parent,
            np.r_[self.taxon, np.full(added, -1)],
            self.taxa,
            length=np.r_[self.length, np.full(added, np.nan if np.isnan(self.length).all() else 0.0)],
            support=np.r_[self.support, np.full(added, np.nan)],
            rooted=self.rooted,
            labels=self.labels,
            source=self.source,
        )

    def sorted(self) -> Tree:
        """The same tree with each node's children in the order of their least taxon."""
        least = _layout.least_below(self.parent, np.where(self.taxon < 0, len(self.taxa), self.taxon).astype(np.int32))
        return self._renumbered(np.argsort(least, kind="stable"))

    def topology(self) -> Tree:
        """The tree without lengths, supports and labels."""
        unknown = np.full(len(self.parent), np.nan)
        return replace(self, length=unknown, support=unknown, labels={})

    def without_supports(self) -> Tree:
        return replace(self.topology(), length=self.length)

    def with_taxa(self, taxa: Taxa) -> Tree:
        """The same tree, with its leaves numbered by another table, which must hold them all."""
        if taxa is self.taxa:
            return self
        taxon = self.taxon.copy()
        taxon[self.leaves] = taxa.require(self.names)
        return replace(self, taxon=taxon, taxa=taxa)

    def _with_clade(self, taxa: Ints) -> Tree | None:
        """The unrooted tree with a new edge around these taxa at a polytomy, unless an edge contradicts that."""
        tree = self.root_above(int(self.leaves[~np.isin(self.leaf_taxa, taxa)][0]))
        inside = tree.sum_below(np.isin(tree.taxon, taxa))
        top = np.flatnonzero(inside == len(taxa))[-1]
        is_part = (tree.parent == top) & (inside > 0)
        if (inside < tree.leaf_count)[is_part].any():
            return None
        return Tree.from_parents(
            np.r_[np.where(is_part, len(tree.parent), tree.parent), top],
            np.r_[tree.taxon, -1],
            tree.taxa,
            length=np.r_[tree.length, np.nan if np.isnan(tree.length).all() else 0.0],
            support=np.r_[tree.support, np.nan],
            labels=tree.labels,
            source=tree.source,
        )

    def _nodes_named(self, names: Iterable[str]) -> Ints:
        nodes = self.leaf_of[self.taxa.require(names := list(names))]
        if len(nodes) == 0:
            raise CladeweaveError("Name at least one taxon.")
        if (nodes < 0).any():
            raise CladeweaveError(f"{self.source or 'The tree'} has no taxon named '{names[int(nodes.argmin())]}'.")
        return nodes

    def _rebuilt(self, parent: Ints, taxon: Ints) -> Tree:
        return Tree.from_parents(
            parent,
            taxon,
            self.taxa,
            length=self.length,
            support=self.support,
            rooted=self.rooted,
            labels=self.labels,
            source=self.source,
        )

    def _renumbered(self, order: Longs) -> Tree:
        """The tree with siblings in the given order of all nodes. `self` need not be in preorder."""
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        return Tree.from_parents(
            np.where(self.parent < 0, -1, rank[self.parent])[order],
            self.taxon[order],
            self.taxa,
            length=self.length[order],
            support=self.support[order],
            rooted=self.rooted,
            labels={int(rank[v]): label for v, label in self.labels.items()},
            source=self.source,
        )


def picture_of(found: object) -> dict[str, str]:
    """How a notebook shows a tree, or a result that has one."""
    from cladeweave.figures.notebook import mime_bundle

    return mime_bundle(found)
