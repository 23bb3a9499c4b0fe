"""DACTAL-Exact-RFS-2 in memory. The Snakemake workflow has a rule for each step here, and gives the same tree."""

from collections.abc import Callable
from dataclasses import dataclass

from cladeweave._kernels import map_threads
from cladeweave.dactal.data import Data
from cladeweave.dactal.finish import Polished, polish
from cladeweave.dactal.merge import merge_round
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import FIRST, MEASURING, Assignment, Layout, Round, lay_out
from cladeweave.dactal.scoring import CurrentTree, SharedModel, fit_shared_model
from cladeweave.dactal.skeleton import improve_skeleton
from cladeweave.dactal.stopping import next_round
from cladeweave.dactal.subsets import SubsetTree, estimate_subset, task_for
from cladeweave.tree import Tree


@dataclass(frozen=True)
class Step:
    """News for whoever waits: a stage has begun, or the piece `number` of so many `pieces` is done."""

    stage: str
    round: str = ""
    pieces: int = 0
    number: int | None = None


Tell = Callable[[Step], None]


def dactal(data: Data, start: Tree, recipe: Recipe, threads: int, tell: Tell) -> tuple[SharedModel, Polished]:
    """From the starting tree to one with lengths and supports."""
    tell(Step("fit"))
    model, current = fit_shared_model(data, start, recipe, threads)
    current = search(data, current, recipe, model, threads, tell, measures=True)
    tell(Step("polish"))
    return model, polish(data, current, recipe, model, threads)


def search(
    data: Data,
    current: CurrentTree,
    recipe: Recipe,
    model: SharedModel,
    threads: int,
    tell: Tell = lambda step: None,
    *,
    measures: bool = False,
) -> CurrentTree:
    """Divide, estimate and merge until a round gains too little. A last round that only `measures` may follow."""
    round_: Round | None = FIRST
    plan = None
    while round_ is not None and (measures or round_ != MEASURING):
        tell(Step("decompose", round_.name))
        tree = improve_skeleton(data, current.tree, round_, recipe, model, threads)
        layout = lay_out(data, tree, round_, recipe, model, plan, threads)
        request, plan, before = layout.request, layout.plan, current
        subset_trees = _estimate_all(data, layout, threads, tell)
        tell(Step("merge", round_.name))
        current, record = merge_round(data, before, tree, request, plan, subset_trees, recipe, model, threads)
        round_ = next_round(request, record, before, current, recipe, model.is_huge)
    return current


def _estimate_all(data: Data, layout: Layout, threads: int, tell: Tell) -> list[SubsetTree]:
    request, count = layout.request, len(layout.assignments)

    def estimate(assignment: Assignment) -> SubsetTree:
        found = estimate_subset(data, request, assignment.number, task_for(data, request, assignment, layout.parts))
        tell(Step("subsets", request.round.name, count, assignment.number))
        return found

    tell(Step("subsets", request.round.name, count))
    largest_first = sorted(layout.assignments, key=lambda each: -len(each.taxa))
    return map_threads(estimate, largest_first, max(threads // request.threads, 1))
