"""The user's tree: with every name of the input, checked against the constraint, and rooted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Bools
from cladeweave.analyses.dating import Dating
from cladeweave.analyses.estimate import Analysis, Estimate, Evidence
from cladeweave.analyses.supports import without_least_lengths
from cladeweave.clock import NoClock
from cladeweave.dactal.data import Data, with_copies
from cladeweave.dactal.known import Known
from cladeweave.dactal.polish import Polished
from cladeweave.errors import CladeweaveError, log, without_notes
from cladeweave.supertree import constraints
from cladeweave.tree import Tree


@dataclass(frozen=True)
class Rooting:
    """The root is on the edge to any `outgroup`, or where a `method` puts it. The clock's has its `dating`."""

    outgroup: tuple[str, ...] = ()
    method: str = "none"
    dating: Dating | None = None
    collapse: bool = False


def rooted_tree(data: Data, polished: Polished, rooting: Rooting, given_dates: object = None) -> Tree:
    """In place of a support, each edge carries the number that it had, by which it later finds all its supports."""
    tree, fit = without_least_lengths(polished.tree, data, polished.fit), polished.fit
    numbered = replace(tree, support=np.arange(len(tree.parent), dtype=np.float64))
    collapses = rooting.collapse or data.regime.collapses
    tree = final_tree(data, numbered, rooting.outgroup, fit.empty_length, collapses=collapses)
    if rooting.method == "none":
        return tree
    if not data.is_alignment:  # coalescent units give the leaves no lengths
        if polished.in_substitutions is None:
            raise CladeweaveError("The gene trees have no branch lengths to root by. Give --outgroup instead.")
        return tree.reroot(_beside_root(_by_lengths(polished.in_substitutions, rooting.method)))
    if rooting.dating is not None:
        try:
            return _rounded(rooting.dating.quiet_dater(data, fit, given_dates).rooted(tree))
        except NoClock:
            log.warning("The dates cannot tell where the root is, so it is where the tips' depths vary least.")
    return _by_lengths(tree, "minvar" if rooting.method == "clock" else rooting.method)


def _by_lengths(tree: Tree, method: str) -> Tree:
    if not (tree.length[1:] > 0).any():
        log.warning("No branch has a length, so the place of the root is arbitrary.")
        return tree.root_above(1)
    measured = replace(tree, length=np.r_[np.nan, np.nan_to_num(tree.length[1:]).clip(0)])
    return _rounded(measured.root_by("midpoint" if method == "midpoint" else "minvar"))


def _rounded(tree: Tree) -> Tree:
    return replace(tree, length=tree.length.round(10))


def _beside_root(tree: Tree) -> list[str]:
    """The names on the smaller side."""
    return [tree.taxa[taxon] for taxon in min(map(tree.taxa_below, tree.children(0)), key=len).tolist()]


def _with_rooted_trees(found: Estimate, evidence: Evidence) -> Estimate:
    """The run's other trees are rooted as near to its own root as they can be."""
    data, tree, rooting = evidence.data, evidence.rooted, evidence.asked.rooting
    old = np.where((tree.taxon < 0) & (tree.support >= 0), tree.support, -1).astype(np.int64)
    supports = {kind: np.append(values, np.nan)[old].round(3) for kind, values in found.supports.items()}
    first = next(iter(supports.values()), np.append(found.tree.support, np.nan)[old].round(3))
    outgroup = rooting.outgroup if rooting.method == "none" else _beside_root(tree)
    with without_notes():  # of the outgroup, it would say the same again
        free, empty_length = replace(data, known=Known(data.taxa)), evidence.polished.fit.empty_length
        summary = found.consensus and final_tree(
            free, found.consensus, outgroup, empty_length, collapses=data.regime.collapses
        )
        measured = found.in_substitutions
        if own := evidence.polished.in_substitutions:
            measured = final_tree(data, own, outgroup)
            measured = measured if rooting.method == "none" else _by_lengths(measured, rooting.method)
    tree = replace(tree, support=first)
    return replace(found, tree=tree, supports=supports, consensus=summary, in_substitutions=measured)


ANALYSIS = Analysis(_with_rooted_trees)


def final_tree(
    data: Data, tree: Tree, outgroup: Sequence[str], empty_length: float | None = None, *, collapses: bool = False
) -> Tree:
    """With every name of the input, checked against the constraint, rooted if there is an outgroup, and rounded.

    Inner edges up to `empty_length` long hold no substitution, so they give way to the outgroup. If it `collapses`,
    they all go, those above groups of identical sequences too.
    """
    tree = with_copies(tree, data.copies)
    if len(tree) != len(data.all_names):
        raise CladeweaveError(f"The final tree has {len(tree)} of the {len(data.all_names)} taxa. Please report this.")
    constraint = data.known.constraint and data.known.constraint.with_taxa(tree.taxa)
    if constraint is not None and data.known.keeps_backbone:
        tree = tree.contract(constraints.beyond(constraint, tree))
    if empty_length is not None:
        is_empty = (tree.length <= empty_length) & ~constraints.needed(constraint, tree)
        is_in_the_way = _against(tree, outgroup)
        if collapses:
            tree = tree.contract(is_empty)
        elif is_in_the_way.any() and is_empty[is_in_the_way].all():
            log.info("The branches that parted the outgroup held no substitution, so they were removed.")
            tree = tree.contract(is_in_the_way)
    if constraint is not None and not constraints.holds(constraint, tree):
        raise CladeweaveError("The final tree lacks a bipartition of the constraint. Please report this.")
    if outgroup:
        tree = tree.reroot(outgroup)
    return replace(tree, length=tree.length.round(10), support=tree.support.round(3), labels={}, source="")


def _against(tree: Tree, outgroup: Sequence[str]) -> Bools:
    """The edges that have both some of the outgroup and some of the others on each side."""
    inside = tree.sum_below(np.isin(tree.taxon, tree.taxa.require(outgroup)))
    others = tree.leaf_count - inside
    return (inside > 0) & (inside < inside[0]) & (others > 0) & (others < others[0])
