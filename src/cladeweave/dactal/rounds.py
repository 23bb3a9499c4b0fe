"""Lay out a round: decompose the current tree, and say what is asked of the estimator for each subset."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cladeweave._kernels import Bools, Ints
from cladeweave.dactal.borrowed import ancestral_rows, represented_clades
from cladeweave.dactal.data import Data
from cladeweave.dactal.decompose import decompose
from cladeweave.dactal.edges import subsets_with_gaps
from cladeweave.dactal.old_supports import with_old_supports
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.recipe import Recipe, engines_subset_size
from cladeweave.dactal.scoring import SharedModel
from cladeweave.errors import log
from cladeweave.estimators import ENGINE, Estimator, Fit, Goal, Support
from cladeweave.likelihood import Effort, Parts, clade_partials, joined, parts_for_search
from cladeweave.models import Model
from cladeweave.supertree.constraints import for_subset
from cladeweave.tree import Tree

_MEASURE_SIZE, _MEASURE_OVERLAP = 100, 4
_LEAST_SAMPLING_OVERLAP = 8


@dataclass(frozen=True)
class Round:
    """Rounds that search are numbered from 1. One more, with no number, may only measure lengths and supports."""

    number: int | None

    @property
    def name(self) -> str:
        """In a run's folder and records."""
        return "measure" if self.number is None else str(self.number)

    @staticmethod
    def named(name: str) -> "Round":
        return Round(int(name)) if name.isdigit() else MEASURING


FIRST, MEASURING = Round(1), Round(None)


@dataclass(frozen=True)
class Request:
    """What is asked for every subset of a round. `models` are for the engine, as `fit` is for others."""

    round: Round
    estimator: Estimator
    threads: int
    goal: Goal
    effort: Effort
    support: Support
    seed: int
    is_last: bool  # whatever it gains
    fit: Fit | None = None
    models: tuple[Model, ...] = ()


@dataclass(frozen=True, eq=False)
class Assignment:
    """One subset's share. A stand-in speaks for a borrowed taxon's clade: partial likelihoods, or a row of letters."""

    number: int
    taxa: Ints
    start: Tree
    stand_ins: Mapping[int, np.ndarray]
    constraint: Tree | None = None
    newcomers: Ints | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    """`parts` have the site rates that the engine's subsets share."""

    request: Request
    plan: Plan
    assignments: list[Assignment]
    parts: Parts


def lay_out(
    data: Data, tree: Tree, round_: Round, recipe: Recipe, model: SharedModel, earlier: Plan | None, threads: int
) -> Layout:
    """`earlier` is the last round's plan, whose cuts this one keeps away from."""
    if round_ != MEASURING:
        size, seams = recipe.subset_size(data), _seams(earlier, data)
        plan = decompose(tree, size, recipe.overlap, scheme=recipe.decomposition, fragments=data.fragments, avoid=seams)
        # A huge tree gets its lengths in its subsets, so the engine visits those without a newcomer too.
        wants_all = data.backbone is None or (recipe.uses_engine and model.is_huge)
        wanted = [number for number, subset in enumerate(plan.subsets) if wants_all or data.is_new[subset.own].any()]
    elif recipe.support == "sampled":
        plan, tree = engines_plan(data, tree, recipe), with_old_supports(data, tree)
        wanted = list(range(len(plan.subsets)))
    else:
        plan = decompose(tree, _MEASURE_SIZE, _MEASURE_OVERLAP, scheme="spread", fragments=data.fragments)
        wanted = subsets_with_gaps(tree, plan, supports=recipe.support != "none")
    adapter = recipe.estimator.adapter
    if round_ == FIRST and data.is_alignment and len(data.alignment.partitions) > 1 and not adapter.takes_partitions:
        log.warning("Partitions are beyond %s, so it searches with one model for every site.", adapter.title)

    request = request_for(round_, recipe, model, len(plan.subsets))
    parts = parts_for_search(tree, joined(data.patterns, request.models), threads) if request.models else []
    stands_in = data.is_alignment and (recipe.ancestors or round_ == MEASURING)
    assignments = assign(data, tree, plan, wanted, parts if stands_in else [], threads)
    if stands_in and not parts and len(plan.subsets) > 1:
        assignments = _with_ancestors(assignments, plan, tree, data, adapter.takes_ambiguity, threads)
    if data.backbone is not None and round_ != MEASURING:
        owns = (plan.subsets[each.number].own for each in assignments)
        assignments = [replace(each, newcomers=own[data.is_new[own]]) for each, own in zip(assignments, owns)]
    return Layout(request, plan, assignments, parts)


def engines_plan(data: Data, tree: Tree, recipe: Recipe) -> Plan:
    """Subsets for the engine to measure a finished topology in, whoever found it."""
    size = recipe.subset_size(data) if recipe.uses_engine else engines_subset_size(data)
    return decompose(
        tree, size, max(recipe.overlap, _LEAST_SAMPLING_OVERLAP), scheme="spread", fragments=data.fragments
    )


def assign(data: Data, tree: Tree, plan: Plan, wanted: list[int], parts: Parts, threads: int) -> list[Assignment]:
    """The wanted subsets' shares. With `parts`, their borrowed leaves carry partial likelihoods."""
    starts = plan.restrictions(tree)
    assignments = [Assignment(number, plan.subsets[number].taxa, starts[number], {}) for number in wanted]
    if not parts and data.binding is None:
        return assignments
    borrowed = [plan.subsets[number].overlap for number in wanted]
    clades = [represented_clades(tree, plan.subsets[number]) for number in wanted]
    assignments = [
        replace(each, constraint=for_subset(data.binding, tree, each.taxa, its_borrowed, its_clades))
        for each, its_borrowed, its_clades in zip(assignments, borrowed, clades)
    ]
    return with_partials(assignments, borrowed, clades, tree, parts, threads) if parts and wanted else assignments


def request_for(round_: Round, recipe: Recipe, model: SharedModel, subsets: int) -> Request:
    if round_ == MEASURING and recipe.support == "sampled":
        return Request(
            round_, Estimator(ENGINE), 1, "measure", "quick", "sampled", recipe.seed, True, None, model.engine
        )
    adapter = recipe.estimator.adapter
    engines = model.engine if recipe.uses_engine and recipe.share_model else ()
    is_local = bool(engines) and model.is_huge  # any round may turn out to be the last
    support = recipe.support if (adapter.gives_support or is_local) and recipe.support != "sampled" else "none"
    request = partial(
        Request, round_, model.estimator(recipe), recipe.estimator_threads, fit=model.program, models=engines
    )
    if round_.number is None:
        return request(goal="measure", effort="quick", support=support, seed=recipe.seed, is_last=True)
    # With one subset there are no cuts to shift. Only the engine's fullest search gains by starting again.
    is_last = round_.number == recipe.rounds or (subsets == 1 and not (recipe.uses_engine and recipe.effort == "full"))
    # A program's quick first round repairs the starting tree, so that deeper searches have good cuts and ancestors.
    is_repair = round_ == FIRST and recipe.warm_start and "improve" in adapter.goals and not recipe.uses_engine
    return request(
        goal="improve" if recipe.warm_start else "search",
        effort="quick" if is_repair and not is_last else recipe.effort,
        support=support if is_last or is_local else "none",
        seed=(recipe.seed + round_.number - 1) % 2**31,
        is_last=is_last,
    )


def with_partials(
    assignments: list[Assignment],
    borrowed: list[Ints],
    clades: list[Ints],
    tree: Tree,
    parts: Parts,
    threads: int,
) -> list[Assignment]:
    """Move each borrowed taxon to the base of its clade, and give it the clade's partial likelihoods there.

    A subset's log-likelihood is then the whole tree's, with all that lies outside held still.
    """
    is_inner = [(each < 0) | (tree.taxon[np.abs(each)] < 0) for each in clades]
    wanted = np.concatenate([each[inner] for each, inner in zip(clades, is_inner)])
    partials, moved = iter(clade_partials(tree, parts, wanted, threads)), []
    for assignment, taxa, its_clades, inner in zip(assignments, borrowed, clades, is_inner):
        length = assignment.start.length.copy()
        length[assignment.start.leaf_of[taxa]] = tree.length[np.abs(its_clades)]
        start = replace(assignment.start, length=length)
        moved.append(replace(assignment, start=start, stand_ins=dict(zip(taxa[inner].tolist(), partials))))
    return moved


def _with_ancestors(
    assignments: list[Assignment], plan: Plan, tree: Tree, data: Data, ambiguity: bool, threads: int
) -> list[Assignment]:
    """Give each borrowed taxon the likely ancestral sequence of its clade, which any program can read."""
    subsets = [plan.subsets[each.number] for each in assignments]
    everyone = np.concatenate([np.empty(0, np.int32), *(represented_clades(tree, subset) for subset in subsets)])
    rows = iter(ancestral_rows(tree, data.alignment, everyone, ambiguity=ambiguity, threads=threads))
    return [
        replace(each, stand_ins=dict(zip(subset.overlap.tolist(), rows))) for each, subset in zip(assignments, subsets)
    ]


def _seams(plan: Plan | None, data: Data) -> Bools:
    borrowed = np.zeros(len(data.taxa), np.bool_)
    for subset in plan.subsets if plan else ():
        borrowed[subset.overlap] = True
    return borrowed
