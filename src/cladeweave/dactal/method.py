"""DACTAL-Exact-RFS-2 in memory. The Snakemake workflow has a rule for each step here, and gives the same tree."""

from collections.abc import Callable
from dataclasses import dataclass

from cladeweave._kernels import map_threads
from cladeweave.dactal.data import Data
from cladeweave.dactal.finish import FinalFit, polish
from cladeweave.dactal.merge import merge_round
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import FIRST, Assignment, Layout, Round, lay_out
from cladeweave.dactal.scoring import fit_shared_model
from cladeweave.dactal.skeleton import improve_skeleton
from cladeweave.dactal.stopping import next_round
from cladeweave.dactal.subsets import SubsetTree, estimate_subset, task_for
from cladeweave.tree import Tree


@dataclass(frozen=True)
class Step:
    """News for whoever waits: a stage has begun, or the subset `number` of so many `subsets` is done."""

    stage: str
    round: str = ""
    subsets: int = 0
    number: int | None = None


def dactal(
    data: Data, start: Tree, recipe: Recipe, threads: int, tell: Callable[[Step], None]
) -> tuple[Tree, FinalFit]:
    """Divide, estimate and merge, from the starting tree until a round gains too little."""
    tell(Step("fit"))
    model, current = fit_shared_model(data, start, recipe, threads)
    round_: Round | None = FIRST
    plan = None
    while round_ is not None:
        tell(Step("decompose", round_.name))
        tree = improve_skeleton(data, current.tree, round_, recipe, model, threads)
        layout = lay_out(data, tree, round_, recipe, model, plan, threads)
        request, plan, before = layout.request, layout.plan, current
        subset_trees = _estimate_all(data, layout, threads, tell)
        tell(Step("merge", round_.name))
        current, record = merge_round(data, before, tree, request, plan, subset_trees, recipe, model, threads)
        round_ = next_round(request, record, before, current, recipe)
    tell(Step("polish"))
    return polish(data, current.tree, recipe, model, threads)


def _estimate_all(data: Data, layout: Layout, threads: int, tell: Callable[[Step], None]) -> list[SubsetTree]:
    request, count = layout.request, len(layout.assignments)

    def estimate(assignment: Assignment) -> SubsetTree:
        found = estimate_subset(data, request, assignment.number, task_for(data, request, assignment, layout.patterns))
        tell(Step("subsets", request.round.name, count, assignment.number))
        return found

    tell(Step("subsets", request.round.name, count))
    largest_first = sorted(layout.assignments, key=lambda each: -len(each.taxa))
    return map_threads(estimate, largest_first, max(threads // request.threads, 1))
