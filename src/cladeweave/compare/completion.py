"""RF(+): the least RF distance between completions of two binary trees on the union of their leaves.

Bansal (2020), "Linear-time algorithms for phylogenetic tree completion under Robinson-Foulds distance".
"""

from typing import NamedTuple

import numpy as np

from cladeweave.compare.extraneous import best_pairs
from cladeweave.compare.overlay import graft, has_taxon, overlay
from cladeweave.compare.robinson_foulds import oriented, pair_name, too_few_message, too_few_shared
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.tree import Tree, share_taxa


class Completion(NamedTuple):
    """Two topologies on the same leaves, and their RF distance, which is None if they shared too few to disagree."""

    a: Tree
    b: Tree
    distance: int | None


def rf_plus(a: Tree, b: Tree, *, rooted: bool = False, extraneous: bool = False, resolve: bool = False) -> int:
    """The RF(+) distance, not halved: that of `complete`, without building the trees.

    >>> from cladeweave import parse_newick
    >>> rf_plus(parse_newick("(((A,B),X),(C,D));"), parse_newick("((A,C),(B,D));"))
    4
    """
    a, b = _prepared(a, b, rooted, resolve)
    shared = _shared_taxa(a, b)
    if too_few_shared(a, b, len(shared), rooted):
        raise CladeweaveError(too_few_message(a, b, len(shared), rooted))
    a, b = sorted(_rooted_problem(a, b, int(shared[0]), extraneous), key=len, reverse=True)
    # Against the completed `b`, `a` loses its unmatched clades and one for each subtree of `b` added in conflict.
    conflicts = int(overlay(b, a).conflicting.sum()) if len(b) > len(shared) else 0
    return 2 * (overlay(a, b).unmatched + conflicts)


def complete(a: Tree, b: Tree, *, rooted: bool = False, extraneous: bool = False, resolve: bool = False) -> Completion:
    """Add to each tree the leaves that only the other has, so that the RF distance of the two is least.

    If one tree's leaves are all in the other, only it grows (ROT, UOT). Otherwise both do, and no clade joins leaves of
    one tree only to leaves of the other only (EF-R, EF-U). These take linear time. `extraneous` allows such clades,
    which neither tree supports, and is at worst quadratic. `resolve` resolves polytomies arbitrarily; otherwise they
    are refused. The results have no lengths or supports.

    >>> from cladeweave import parse_newick
    >>> completion = complete(parse_newick("((A,B),C,(D,E));"), parse_newick("((A,B),D,(E,F));"))
    >>> [sorted(tree.names) for tree in completion[:2]] == [list("ABCDEF")] * 2
    True
    """
    a, b = _prepared(a, b, rooted, resolve)
    shared = _shared_taxa(a, b)
    uninformative = too_few_shared(a, b, len(shared), rooted)
    if uninformative and len(shared) < 2:
        raise CladeweaveError(too_few_message(a, b, len(shared), rooted))
    if uninformative:
        log.warning(
            "%s share only %d taxa, too few to disagree, so they are completed but get no distance.",
            pair_name(a, b),
            len(shared),
        )
    a, b = _rooted_problem(a, b, int(shared[0]), extraneous)
    if len(a) >= len(b):
        a, b, distance = _two_tree_completion(a, b)
    else:
        b, a, distance = _two_tree_completion(b, a)
    a, b = (oriented(tree, rooted).topology() for tree in (a, b))
    return Completion(a, b, None if uninformative else distance)


def binary(tree: Tree, rooted: bool, resolve: bool) -> Tree:
    """The tree as RF(+) needs it: oriented, and with its polytomies resolved or refused."""
    tree = oriented(tree, rooted)
    if resolve or tree.is_binary:
        return tree.resolved()
    excess = tree.degree - 2
    excess[0] -= not rooted
    node = int(np.flatnonzero(excess > 0)[-1])
    if node == 0 and rooted and tree.degree[0] == 3:
        cause = "has three children at its root, as an unrooted tree does. Root it, leave out --rooted, or"
    else:
        below = listed((tree.taxa[taxon] for taxon in tree.taxa_below(node).tolist()), 3)
        cause = f"has a polytomy (above {below}). Supply a binary tree, or"
    raise CladeweaveError(
        f"RF(+) is defined for binary trees, and {tree.source or 'one of the trees'} {cause} "
        "pass --resolve (resolve=True) to resolve polytomies arbitrarily."
    )


def _prepared(a: Tree, b: Tree, rooted: bool, resolve: bool) -> tuple[Tree, Tree]:
    if a.taxa is not b.taxa:
        a, b = share_taxa([a, b])
    return binary(a, rooted, resolve), binary(b, rooted, resolve)


def _shared_taxa(a: Tree, b: Tree) -> np.ndarray:
    return a.taxon[has_taxon(b)[a.taxon]]


def _rooted_problem(a: Tree, b: Tree, shared_taxon: int, extraneous: bool) -> tuple[Tree, Tree]:
    """Rooted trees whose best completions without extraneous clades are the ones wanted."""
    if not a.rooted:  # rooted on the edge of a shared leaf, bipartitions become clades
        a, b = (tree.root_above(int((tree.taxon == shared_taxon).argmax())) for tree in (a, b))
    if extraneous:  # once paired, two subtrees are in both trees, like any shared leaves
        in_a, in_b = best_pairs(overlay(a, b), overlay(b, a))
        a, b = graft(a, b, in_b, in_a), graft(b, a, in_a, in_b)
    return a, b


def _two_tree_completion(larger: Tree, smaller: Tree) -> tuple[Tree, Tree, int]:
    smaller, distance = _one_tree_completion(larger, smaller)
    if len(smaller) > len(larger):
        larger, distance = _one_tree_completion(smaller, larger)
    return larger, smaller, distance


def _one_tree_completion(guest: Tree, host: Tree) -> tuple[Tree, int]:
    """The host with each missing subtree added above the lowest node that holds its sister's shared leaves.

    Also its distance from the guest, which holds if the guest has every leaf.
    """
    found = overlay(guest, host)
    return graft(host, guest, found.missing, found.image[found.marked]), 2 * found.unmatched
