"""Merge a round's subset trees up the plan, and keep the result unless it is less likely."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave.compare import rf
from cladeweave.dactal.data import Data
from cladeweave.dactal.edges import with_measurements
from cladeweave.dactal.old_supports import with_old_supports
from cladeweave.dactal.placement import upheld_confidences
from cladeweave.dactal.plan import Plan, union
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import MEASURING, Request, Round
from cladeweave.dactal.sampling import measured_consensus
from cladeweave.dactal.scoring import CurrentTree, SharedModel, scored
from cladeweave.dactal.skeleton import searches_skeleton
from cladeweave.dactal.subsets import SubsetRecord, SubsetTree
from cladeweave.errors import CladeweaveError, log
from cladeweave.estimators import Goal, Support
from cladeweave.likelihood import Effort
from cladeweave.supertree.constraints import enforced
from cladeweave.supertree.exact_rfs2 import merge_binary, resolve_like
from cladeweave.tree import Tree, match_nodes, on_shared_leaves

# A program's loss in log-likelihood, for each taxon, that is worth a warning. Its model differs a little from ours.
_NOTABLE_LOSS = 0.01


@dataclass(frozen=True)
class MergeRecord:
    """One merge of two parts, by their numbers in the plan. `near` names taxa beside the edges in dispute."""

    left: int
    right: int
    taxa: int
    shared_taxa: int
    conflicting_edges: int
    near: list[str]


@dataclass(frozen=True)
class RoundRecord:
    """What a round did.

    `log_likelihood_gain` is summed over the subsets. `merged_log_likelihood` is that of the merged tree, and
    `log_likelihood` that of the tree which the round left: the same if it was `kept`, and otherwise the tree's before.
    """

    round: str
    goal: Goal
    effort: Effort
    support: Support
    estimator: str
    changed_edges: int
    log_likelihood_gain: float | None
    subsets: list[SubsetRecord]
    merges: list[MergeRecord]
    jobs: int = 0
    skeleton: bool = False
    kept: bool = True
    log_likelihood: float | None = None
    merged_log_likelihood: float | None = None

    @property
    def searched(self) -> bool:
        return Round.named(self.round) != MEASURING


def merge_round(
    data: Data,
    before: CurrentTree,
    divided: Tree,
    request: Request,
    plan: Plan,
    subset_trees: Sequence[SubsetTree],
    recipe: Recipe,
    model: SharedModel,
    threads: int,
) -> tuple[CurrentTree, RoundRecord]:
    """The tree to go on with. `divided` is the one that was decomposed: `before`, with its skeleton improved."""
    estimates = {each.record.number: each.tree for each in sorted(subset_trees, key=lambda each: each.record.number)}
    summaries = {each.record.number: each.consensus for each in subset_trees if each.consensus is not None}
    supports = recipe.support != "none"
    if request.round == MEASURING:
        known = with_old_supports(data, divided) if summaries else divided
        after, merges = replace(before, tree=with_measurements(known, plan, estimates, supports=supports)), []
        if summaries:
            merger = merge_plan(plan, [summaries[number] for number in sorted(summaries)], divided)[-1]
            after = replace(after, consensus=measured_consensus(merger, plan, summaries, known))
    else:
        if len(estimates) < len(plan.subsets):  # those that received no new sequence
            is_fitted = recipe.fits_lengths and not model.is_huge  # or else it has the start's lengths, by parsimony
            unchanged = plan.restrictions(divided.without_supports() if is_fitted else divided.topology())
            estimates = dict(enumerate(unchanged[: len(plan.subsets)])) | estimates
        merged = merge_plan(plan, list(estimates.values()), divided if recipe.guided_merge else None)
        tree = enforced(data.binding, merged[-1].topology()).sorted()
        tree = with_measurements(tree, plan, estimates, supports=supports)
        after = scored(data, tree, before.tree, model, recipe, threads)
        after = replace(after, confidences=upheld_confidences(tree, plan, subset_trees))
        merges = [_conflict(merged, left, right) for left, right in plan.merges]

    loss = (before.log_likelihood or 0) - (after.log_likelihood or 0)
    is_kept = not (recipe.uses_engine and loss > 0)
    if is_kept and loss > max(_NOTABLE_LOSS * len(after.tree), 2):
        log.warning(
            f"Round {request.round.name} made the tree less likely, by {loss:,.0f} log-likelihood units. "
            "The estimator `likelihood` may find a better one."
        )
    subsets = [
        replace(each.record, taxa=len(subset.taxa), own=len(subset.own))
        for each in sorted(subset_trees, key=lambda each: each.record.number)
        for subset in [plan.subsets[each.record.number]]
    ]
    if request.round != MEASURING:  # one that received no new sequence was left as it was
        done = {each.number: each for each in subsets}
        subsets = [
            done.get(number) or SubsetRecord(number, "", "", 0.0, 0.0, taxa=len(subset.taxa), own=len(subset.own))
            for number, subset in enumerate(plan.subsets)
        ]
    gains = [each.log_likelihood_gain for each in subsets if each.log_likelihood_gain is not None]
    result = after if is_kept else before
    return result, RoundRecord(
        request.round.name,
        request.goal,
        request.effort,
        request.support,
        request.estimator.name,
        changed_edges=rf(before.tree, result.tree) // 2 if len(result.tree) > 3 else 0,
        log_likelihood_gain=round(sum(gains), 2) if gains and len(gains) == len(subsets) else None,
        subsets=subsets,
        merges=merges,
        skeleton=searches_skeleton(data, request.round, recipe) and bool(merges),
        kept=is_kept,
        log_likelihood=result.log_likelihood,
        merged_log_likelihood=after.log_likelihood,
    )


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
    return MergeRecord(left, right, taxa, len(shared), len(disputed), list(near)[:8])
