"""Source trees as the rooted methods need them: rooted, with supports on one scale and weak clades collapsed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.errors import CladeweaveError, log
from cladeweave.tree import Tree


def source_name(trees: Sequence[Tree], index: int) -> str:
    """What a message calls one of the trees."""
    return trees[index].source or f"Source tree {index + 1}"


def with_roots(trees: Sequence[Tree], outgroup: str | Iterable[str]) -> list[Tree]:
    """Each tree rooted on the part of the outgroup that it has, or else at its top node. They share one table."""
    wanted = np.unique(trees[0].taxa.require([outgroup] if isinstance(outgroup, str) else outgroup))
    if len(wanted) == len(trees[0].taxa):
        raise CladeweaveError("The outgroup holds every taxon; leave at least one out of it.")
    result, as_written = [], []
    for tree in trees:
        present = tree.leaf_taxa[np.isin(tree.leaf_taxa, wanted)].tolist() if len(wanted) else []
        if 0 < len(present) < len(tree):
            result.append(tree.reroot(tree.taxa[taxon] for taxon in present))
        else:
            result.append(tree.as_rooted())
            as_written.append(tree)
    unrooted = sum(not tree.rooted and len(tree) > 2 for tree in as_written)
    if len(wanted) and as_written:
        (log.warning if unrooted else log.info)(
            "The outgroup cannot root %d of the %d source trees, which have none of it or nothing else. Their top "
            "nodes are taken as roots%s.",
            len(as_written),
            len(trees),
            f", though {unrooted} of them look unrooted" if unrooted else "",
        )
    elif 2 * unrooted > len(trees):
        log.warning(
            "%d of the %d source trees look unrooted, and this method needs rooted trees. Each top node is taken as a "
            "root with a polytomy. Root them with --outgroup, or use --method fastrfs.",
            unrooted,
            len(trees),
        )
    return result


def with_percent_supports(tree: Tree) -> Tree:
    """The tree with supports from 0 to 100, however it gave them, and without other labels."""
    support = tree.support.copy()
    support[(tree.taxon >= 0) | (tree.parent < 0)] = np.nan
    if not (support > 1).any():
        support = np.round(100 * support, 10)  # so that 0.57 is not below a threshold of 57
    return replace(tree, support=_across_root(tree, support), labels={})


def _across_root(tree: Tree, support: Floats) -> Floats:
    """The two edges at a root are one bipartition, whose support programs often write on just one of them."""
    if tree.degree[0] == 2:
        pair = np.array(tree.children(0))
        unknown = pair[np.isnan(support[pair]) & (tree.taxon[pair] < 0)]
        support[unknown] = np.fmax(*support[pair])
    return support


def has_percentages(tree: Tree) -> bool:
    """Whether a tree from `with_percent_supports` has supports, and none outside 0 to 100."""
    known = tree.support[~np.isnan(tree.support)]
    return len(known) > 0 and known.min() >= 0 and known.max() <= 100


def collapsed(trees: Sequence[Tree], below: float | None) -> list[Tree]:
    """The trees without their clades of lower support. A threshold of 1 or less is a fraction."""
    if below is None or below == 0:
        return list(trees)
    if not 0 < below <= 100:
        raise CladeweaveError(f"The threshold for collapsing clades must be from 0 to 100, not {below}.")
    percent = round(100 * below, 10) if below <= 1 else below
    lacking = [i for i, tree in enumerate(trees) if not has_percentages(tree)]
    if len(lacking) == len(trees):
        raise CladeweaveError(
            f"{source_name(trees, 0)} has no support values from 0 to 100, nor has any other source tree, so no clade "
            "can be collapsed. Leave out --collapse-below."
        )
    if lacking:
        log.warning(
            "%d source trees have no support values from 0 to 100 and are not collapsed; the first is %s.",
            len(lacking),
            source_name(trees, lacking[0]),
        )
    result = [tree.contract(tree.support < percent) if has_percentages(tree) else tree for tree in trees]
    lost = sum(len(tree.parent) for tree in trees) - sum(len(tree.parent) for tree in result)
    log.info("Collapsed %s source clades with support below %g%%.", f"{lost:,}", percent)
    return result
