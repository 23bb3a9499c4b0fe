"""Merge a round's subset trees up the plan, judge the result, and say which round follows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cladeweave.compare import rf
from cladeweave.dactal.confidences import upheld_confidences
from cladeweave.dactal.edges import with_measurements
from cladeweave.dactal.plan import Plan, union
from cladeweave.dactal.rounds import (
    MEASURING,
    CurrentTree,
    MergeRecord,
    Request,
    Round,
    RoundRecord,
    SubsetRecord,
    SubsetTree,
)
from cladeweave.dactal.sampling import measured_consensus
from cladeweave.dactal.strategies import Strategy
from cladeweave.errors import CladeweaveError, log
from cladeweave.likelihood.exploration import SAME_PEAK, agreement_in_words
from cladeweave.supertree.exact_rfs2 import merge_binary, resolve_like
from cladeweave.tree import Tree, match_nodes, on_shared_leaves

_Found = Mapping[int, SubsetTree]  # by the subsets' numbers, in order


def merge_round(
    strategy: Strategy,
    current: CurrentTree,
    skeleton: Tree | None,
    plan: Plan,
    request: Request,
    subset_trees: _Found,
    threads: int,
) -> tuple[CurrentTree, RoundRecord]:
    """The tree to go on with, and what the round did. The `skeleton`, if any, is the tree that was decomposed."""
    merges: list[MergeRecord] = []
    if request.round == MEASURING:
        after = _measured(strategy, current, plan, subset_trees)
    else:
        tree, merges = _merged(strategy, skeleton or current.tree, plan, subset_trees)
        after = strategy.scored(tree, current.tree, threads)
        after = replace(after, confidences=upheld_confidences(tree, plan, list(subset_trees.values())))
    result = after if strategy.keeps(current, after, request.round) else current

    subsets = _records(plan, subset_trees, of_all=request.round != MEASURING)
    gains = [each.log_likelihood_gain for each in subsets if each.log_likelihood_gain is not None]
    record = RoundRecord(
        request.round.name,
        goal=request.goal,
        effort=request.effort,
        support=request.support,
        estimator=request.estimator.name,
        changed_edges=rf(current.tree, result.tree) // 2 if len(result.tree) > 3 else 0,
        log_likelihood_gain=round(sum(gains), 2) if gains and len(gains) == len(subsets) else None,
        subsets=subsets,
        merges=merges,
        skeleton=skeleton is not None,
        kept=result is after,
        log_likelihood=result.log_likelihood,
        merged_log_likelihood=after.log_likelihood,
    )
    following = _next_round(strategy, request, record, current, result)
    if record.kept and sum(each < SAME_PEAK for each in record.behind) < min(len(record.behind), 2):
        more = "another seed" if request.effort == "full" else "--preset thorough or another seed"
        log.info("%s So %s may find a likelier one.", agreement_in_words(record.behind), more)
    return result, replace(record, next=following.name if following else None)


def _merged(strategy: Strategy, divided: Tree, plan: Plan, found: _Found) -> tuple[Tree, list[MergeRecord]]:
    """The merger of the subset trees, with their lengths and supports, and how far each pair disagreed."""
    recipe, estimates = strategy.recipe, {number: each.tree for number, each in found.items()}
    if len(estimates) < len(plan.subsets):  # those that received no new sequence
        is_fitted = recipe.fits_lengths and not strategy.data.regime.is_huge  # or it has the start's, by parsimony
        unchanged = plan.restrictions(divided.without_supports() if is_fitted else divided.topology())
        estimates = dict(enumerate(unchanged[: len(plan.subsets)])) | estimates
    merged = merge_plan(plan, list(estimates.values()), divided if recipe.guided_merge else None)
    tree = strategy.data.known.enforced(merged[-1].topology()).sorted()
    tree = with_measurements(tree, plan, estimates, supports=recipe.support != "none")
    return tree, [_conflict(merged, left, right) for left, right in plan.merges]


def _measured(strategy: Strategy, current: CurrentTree, plan: Plan, found: _Found) -> CurrentTree:
    """The same topology with what its subsets measured, and with the consensus of any trees that they sampled."""
    summaries = {number: each.consensus for number, each in found.items() if each.consensus is not None}
    known = strategy.data.known.with_old_supports(current.tree) if summaries else current.tree
    estimates = {number: each.tree for number, each in found.items()}
    tree = with_measurements(known, plan, estimates, supports=strategy.recipe.support != "none")
    if not summaries:
        return replace(current, tree=tree)
    merger = merge_plan(plan, list(summaries.values()), current.tree)[-1]
    return replace(current, tree=tree, consensus=measured_consensus(merger, plan, summaries, known))


def _records(plan: Plan, found: _Found, *, of_all: bool) -> list[SubsetRecord]:
    """With their sizes. A subset that was left as it was has a record without a command."""
    idle = SubsetRecord(0, command="", version="", log_likelihood_gain=0.0, seconds=0.0)
    return [
        replace(found[i].record if i in found else idle, number=i, taxa=len(subset.taxa), own=len(subset.own))
        for i, subset in enumerate(plan.subsets)
        if of_all or i in found
    ]


def _next_round(
    strategy: Strategy, request: Request, record: RoundRecord, before: CurrentTree, after: CurrentTree
) -> Round | None:
    """Another search, unless one of the full effort changed or gained too little. Then one that measures, if needed."""
    if request.round.number is None:
        return None
    is_idle = record.changed_edges == 0 or strategy.has_gained_little(record, before, after)
    if not request.is_last and not (is_idle and record.effort == strategy.recipe.effort):
        return Round(request.round.number + 1)
    return MEASURING if strategy.needs_measuring(after.tree) else None


def merge_plan(
    plan: Plan,
    trees: Sequence[Tree],
    guide: Tree | None,
    join: Callable[[Tree, Tree, Tree | None], Tree] = merge_binary,
) -> list[Tree]:
    """The subset trees, made binary, and then the result of each merge. All trees are on one table of taxa."""
    guides: Sequence[Tree | None] = [None] * (2 * len(trees)) if guide is None else plan.restrictions(guide)
    merged = [resolve_like(tree.unrooted(), part) for tree, part in zip(trees, guides)]
    for left, right in plan.merges:
        merged.append(join(merged[left], merged[right], guides[len(merged)]))
        if not np.array_equal(np.sort(merged[-1].leaf_taxa), union(merged[left].leaf_taxa, merged[right].leaf_taxa)):
            raise CladeweaveError(f"Merging parts {left} and {right} changed the set of leaves. Please report this.")
    return merged


def _conflict(merged: list[Tree], left: int, right: int) -> MergeRecord:
    """How far two halves disagree, and the shared taxa on the smaller side of the smallest edges in dispute."""
    pair = on_shared_leaves(merged[left], merged[right])
    assert pair is not None  # the halves of a cut always overlap
    shared = pair[0]
    disputed = np.flatnonzero(match_nodes(*pair) < 0).tolist()
    sides = [
        shared.taxa_below(v)
        if 2 * shared.leaf_count[v] <= len(shared)
        else np.setdiff1d(shared.leaf_taxa, shared.taxa_below(v))
        for v in disputed
    ]
    near = dict.fromkeys(shared.taxa[t] for side in sorted(sides, key=len) for t in side)
    taxa = len(merged[left]) + len(merged[right]) - len(shared)
    return MergeRecord(left, right, taxa, shared_taxa=len(shared), conflicting_edges=len(disputed), near=list(near)[:8])
