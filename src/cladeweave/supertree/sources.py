"""What every supertree method checks about its source trees."""

from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.tree import Taxa, Tree, share_taxa

# Methods call one another with the same trees, perhaps unrooted or resolved. This remembers, for as long as a table of
# taxa lives, the leaf sets that have had their warning.
_warned: WeakKeyDictionary[Taxa, set[frozenset[int]]] = WeakKeyDictionary()
_GROUPS_NAMED = 6


def checked_sources(trees: Iterable[Tree], *, rooted: bool = False) -> list[Tree]:
    """The trees on one table of taxa, with one warning if they overlap too little to determine a supertree.

    It takes three shared taxa to fix how two unrooted trees lie against each other, and two for rooted trees.
    """
    sources = share_taxa([trees] if isinstance(trees, Tree) else list(trees))
    if not sources:
        raise CladeweaveError("There are no source trees; a supertree needs at least one.")
    needed = 2 if rooted else 3
    if _largest_reaches_all(sources, needed):
        return sources
    leaf_sets = frozenset(hash(np.sort(tree.leaf_taxa).tobytes()) for tree in sources)
    warned = _warned.setdefault(sources[0].taxa, set())
    if leaf_sets not in warned and len(groups := linked_groups([tree.leaf_taxa for tree in sources], needed)) > 1:
        warned.add(leaf_sets)
        log.warning("%s", _describe(sources, groups, needed))
    return sources


def _largest_reaches_all(trees: list[Tree], needed: int) -> bool:
    """Whether a few sweeps, each taking in the trees that share enough with those taken so far, cover every taxon."""
    reached = np.zeros(len(trees[0].taxa), np.bool_)
    by_size = sorted(trees, key=len, reverse=True)
    reached[by_size[0].leaf_taxa] = True
    for _ in range(4):
        for tree in by_size:
            if reached.all():
                return True
            if np.count_nonzero(reached[tree.leaf_taxa]) >= needed:
                reached[tree.leaf_taxa] = True
    return bool(reached.all())


def _taxa_of(leaf_sets: Sequence[np.ndarray], group: list[int]) -> Ints:
    return np.unique(np.concatenate([leaf_sets[index] for index in group]))


def linked_groups(leaf_sets: Sequence[np.ndarray], needed: int) -> list[list[int]]:
    """The sets' numbers in groups, largest first, no two of which share `needed` taxa or all the taxa of one."""
    import networkx as nx
    from scipy.sparse import csr_array

    groups = [[index] for index in range(len(leaf_sets))]
    while True:
        taxa = [_taxa_of(leaf_sets, group) for group in groups]
        sizes = np.array([len(held) for held in taxa])
        holds = csr_array((np.ones(sizes.sum(), np.int32), np.concatenate(taxa), np.r_[0, sizes.cumsum()]))
        shared = (holds @ holds.T).tocoo()
        linked = shared.data >= np.minimum(needed, sizes[shared.row])
        # A tiny tree inside two groups says nothing of how they lie, so it is linked to one of them only.
        into = np.flatnonzero(linked & (shared.data < needed) & (shared.row != shared.col))
        linked[into] = False
        into = into[np.argsort(-sizes[shared.col[into]], kind="stable")]
        linked[into[np.unique(shared.row[into], return_index=True)[1]]] = True
        overlap = nx.Graph(zip(shared.row[linked].tolist(), shared.col[linked].tolist()))
        merged = [
            sorted(index for part in parts for index in groups[part]) for parts in nx.connected_components(overlap)
        ]
        if len(merged) == len(groups):
            return [groups[index] for index in np.argsort(-sizes, kind="stable")]
        groups = sorted(merged)


def _describe(trees: list[Tree], groups: list[list[int]], needed: int) -> str:
    leaf_sets = [tree.leaf_taxa for tree in trees]
    taxa = [_taxa_of(leaf_sets, group) for group in groups]
    holders = np.bincount(np.concatenate(taxa))
    link = (
        "unconnected groups" if holders.max() == 1 else f"groups that share fewer than {needed} taxa with one another"
    )
    lines = [
        f"The source trees fall into {len(groups):,} {link}, so the supertree joins the groups arbitrarily. "
        "Add a tree that spans them, or check that names are spelled alike."
    ]
    for number, (group, held) in enumerate(zip(groups[:_GROUPS_NAMED], taxa), 1):
        where = listed((trees[index].source or f"tree {index + 1}" for index in group), 2)
        own_first = held[np.argsort(holders[held], kind="stable")]
        lines.append(f"  group {number}: taxa {listed((trees[0].taxa[t] for t in own_first), 4)}; from {where}")
    if len(groups) > _GROUPS_NAMED:
        lines.append(f"  and {len(groups) - _GROUPS_NAMED:,} more")
    return "\n".join(lines)
