"""The table of steps, which both drivers follow. docs/architecture.md has a picture of it.

A function's parameters say what its step takes: values that earlier steps give, and the records of settings that it
depends on. The rules' inputs and outputs, what a changed setting undoes, the progress and the costs all come from here.
"""

from dataclasses import replace
from pathlib import Path

from cladeweave._kernels import Ints
from cladeweave.analyses import Estimate, GeneTree
from cladeweave.analyses.bootstrap import as_replicate, replicate_data
from cladeweave.analyses.settling import AT_A_TIME, have_settled
from cladeweave.dactal import outbreak
from cladeweave.dactal import sketch as sketching
from cladeweave.dactal.data import Data
from cladeweave.dactal.layout import lay_out
from cladeweave.dactal.merge import merge_round
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.plan import Subset
from cladeweave.dactal.polish import Polished
from cladeweave.dactal.recipe import Measuring, Recipe
from cladeweave.dactal.rounds import MEASURING, Assignment, CurrentTree, SubsetTree, Work
from cladeweave.dactal.skeleton import improve_skeleton
from cladeweave.dactal.start import Starting, StartRecord, starting_tree
from cladeweave.dactal.strategies import Strategy, strategy_for
from cladeweave.dactal.subsets import estimate_subset, task_for
from cladeweave.dactal.supports import Supports, measure_supports
from cladeweave.errors import CladeweaveError, without_notes
from cladeweave.estimators import Task
from cladeweave.io import read_tree
from cladeweave.pipeline import first_steps, last_steps
from cladeweave.pipeline.coalescent import Coalescent
from cladeweave.pipeline.driving import Pieces, Run, Step, follow
from cladeweave.pipeline.genes import Gene, outgroup_of, summary_of
from cladeweave.pipeline.reading import Given
from cladeweave.pipeline.settings import Settings
from cladeweave.tree import Tree


def _gene_tree(piece: Gene, gene_settings: Settings, threads: int) -> GeneTree:
    """A whole run of its own."""
    if len(piece.alignment) < 4:
        return summary_of(piece, Estimate(piece.star), None, ())
    recipe = replace(gene_settings.recipe, refits_model=False, is_alone=False)
    with without_notes():  # among many genes, some sequence is always short, or the same as another
        run = Run(data=Data.of_alignment(piece.alignment), recipe=recipe, threads=threads)
    try:
        with without_notes() as said:
            run.asked = run.settings = replace(gene_settings, outgroup=outgroup_of(piece, gene_settings.outgroup))
            follow((*_START, *_FIT, *_ROUND, *_END, _FINISH), run)
    except CladeweaveError as error:
        raise CladeweaveError(f"The gene {piece.name}: {error}") from None
    return summary_of(piece, run.estimate, run.polished.fit.empty_length, said)


def _coalescent(trees_by_gene: dict[int, GeneTree], species_settings: Settings, threads: int) -> Coalescent:
    """A whole run of its own."""
    run = Run(
        asked=species_settings, settings=species_settings, given=first_steps.as_input(trees_by_gene), threads=threads
    )
    follow((*_ONE_TREE, _FINISH), run)
    found, estimator = run.estimate, species_settings.estimator
    weighting = run.data.weighting if run.polished.fit.is_weighted else None
    return Coalescent(str(found.tree), str(found.in_substitutions or ""), list(found.edges), estimator, weighting)


def _each_chunk(data: Data, starting: Starting) -> Pieces:
    return Pieces(dict.fromkeys(range(sketching.chunks(data, starting)), 1))


def _each_region(data: Data, starting: Starting, sketch: Tree, places: dict[int, Ints]) -> Pieces:
    regions = sketching.regions(data, starting, sketch, places).subsets
    return Pieces({number: len(region.own) for number, region in enumerate(regions)}, regions.__getitem__)


def _region_tree(data: Data, starting: Starting, piece: Subset) -> Tree:
    return sketching.region_tree(data, piece, starting.seed)


def _start(
    data: Data,
    starting: Starting,
    given: Given,
    sketch: Tree | None,
    places: dict[int, Ints],
    region_trees: dict[int, Tree],
    threads: int,
    log_file: Path | None,
) -> tuple[Tree, StartRecord]:
    made = given.start or (read_tree(starting.file) if starting.file else None)
    if sketch is not None:
        made = sketching.joined(sketching.regions(data, starting, sketch, places), [*region_trees.values()], sketch)
    elif starting.is_divided(data):  # the file was too small for the workflow to expect it, so this job does it all
        follow(_SKETCH, run := Run(data=data, starting=starting, threads=threads))
        return run.call(_start)
    return starting_tree(data, starting, made, threads, log_file)


def _fit(
    data: Data, recipe: Recipe, start: Tree, threads: int, log_file: Path | None
) -> tuple[SharedModel, CurrentTree]:
    return strategy_for(data, recipe, SharedModel()).fit(start, threads, log_file)


def _each_subset(data: Data, work: Work, threads: int) -> Pieces:
    by_number = {each.number: each for each in work.assignments}
    request = replace(work.request, threads=threads) if work.request.is_spread else work.request
    return Pieces(
        {number: len(each.taxa) for number, each in by_number.items()},
        lambda number: (
            by_number[number] if request.is_sparse else task_for(data, request, by_number[number], work.parts)
        ),
        request.threads if request.is_sparse else work.request.threads,
    )


def _subset_tree(
    data: Data, work: Work, number: int, piece: Task | Assignment, log_file: Path | None, threads: int
) -> SubsetTree:
    if isinstance(piece, Assignment):
        return outbreak.search(data, work.request, piece, threads)
    return estimate_subset(data, work.request, number, piece, log_file)


def _polish(strategy: Strategy, current: CurrentTree, threads: int) -> Polished:
    return strategy.polish(current, threads)


def _supports(data: Data, model: SharedModel, polished: Polished, measuring: Measuring, threads: int) -> Supports:
    return measure_supports(data.under(model.scheme), polished, measuring, threads)


def _each_replicate(replicate_numbers: range, stops_when_settled: bool, recipe: Recipe) -> Pieces:
    def are_enough(found: dict[int, Tree]) -> bool:
        return len(found) % AT_A_TIME == 0 and have_settled([found[number] for number in sorted(found)], recipe.seed)

    pieces = Pieces(dict.fromkeys(replicate_numbers, 1), threads=recipe.estimator_threads)
    return replace(pieces, at_a_time=AT_A_TIME, are_enough=are_enough) if stops_when_settled else pieces


def _replicate(data: Data, starting: Starting, recipe: Recipe, model: SharedModel, resample: str, number: int) -> Tree:
    """The topology of a search on resampled data. It shares only the model's parameters with the run."""
    merged, genes = data.under(model.scheme), data.alignment.partitions if resample == "genes" else ()
    sample, seed = replicate_data(merged, number, recipe.seed, genes)
    if genes:  # some partitions were not drawn
        drawn = {each.name for each in sample.alignment.partitions}
        kept = (own for own, each in zip(model.engine, merged.alignment.partitions) if each.name in drawn)
        model = replace(model, engine=tuple(kept))
    model = replace(model, scheme=())
    recipe = replace(recipe, support="none", measures=False, is_alone=False, seed=seed)
    model = model if recipe.uses_engine else replace(model, engine=())  # which would only score the program's trees
    run = Run(data=sample, starting=starting.for_replicate(seed), recipe=recipe, model=model, threads=1)
    try:
        with without_notes():
            follow(_START, run)
            run.current = run.strategy.scored(run.start, run.start, 1)
            follow(_ROUND, run)
    except CladeweaveError as error:
        raise CladeweaveError(f"Bootstrap replicate {number}: {error}") from None
    return as_replicate(run.current.tree, data)


def _has_sketch(sketch: Tree | None) -> bool:
    return sketch is not None


# fmt: off
_ALIGN = Step("align", "Aligning", first_steps.align, ("aligned",), ("aligned/{batch}.json",),
              pieces=first_steps.each_set)
_GENES = (
    Step("genes", "Reading the genes", first_steps.read_genes, ("genes",), ("genes/batches/",)),
    Step("gene_trees", "Gene trees", _gene_tree, ("trees_by_gene",), ("genes/trees-{batch}.json",),
         pieces=first_steps.each_gene),
)
# What becomes of the gene trees, under the key that asks for it.
_WITH_GENES = {
    "gene_trees": Step("list_genes", "Gene trees", first_steps.list_genes, ("gene_trees",), ("listed",)),
    "species_tree": Step("gather_genes", "Gene trees", first_steps.gather_genes, ("given",), ("genes/gene-trees.nwk",)),
    "both_trees": Step("coalescent", "Species tree", _coalescent, ("coalescent",), ("coalescent/tree.json",)),
}
_PREPARE = (
    Step("prepare", "Reading the input", first_steps.prepare, ("data",), ("data/", "prepared")),
)
_SKETCH = (
    Step("sketch", "Starting tree: sketch", sketching.sketch, ("sketch",), ("sketch/jobs.json",),
         is_wanted=lambda data, starting: starting.is_divided(data)),
    Step("locate", "Starting tree: locating", sketching.locate, ("places",), ("sketch/places-{batch}.json",),
         is_wanted=_has_sketch, pieces=_each_chunk),
    Step("regions", "Starting tree: regions", _region_tree, ("region_trees",), ("sketch/trees-{batch}.json",),
         is_wanted=_has_sketch, pieces=_each_region),
)
_START = (
    *_SKETCH,
    Step("start", "Starting tree", _start, ("start", "start_record"), ("start/tree.nwk", "start/start.json")),
)
_FIT = (
    Step("fit", "Fitting the model", _fit, ("model", "current"), ("fitted/tree.nwk", "fitted/fitted.json")),
)
# Snakemake takes a checkpoint for finished if its first file exists, so that is the last to be written.
_ROUND = (
    Step("skeleton", "top of the tree", improve_skeleton, ("skeleton",), ("round-{round}/skeleton/tree.nwk",),
         is_wanted=lambda recipe, round_: recipe.searches_skeleton and round_ != MEASURING),
    Step("decompose", "dividing", lay_out, ("plan", "request", "work"),
         ("round-{round}/planned", "round-{round}/plan/")),
    Step("subsets", "subset trees", _subset_tree, ("subset_trees",), ("round-{round}/trees-{batch}.json",),
         pieces=_each_subset),
    Step("merge", "merging", merge_round, ("current", "record"),
         ("round-{round}/merged.json", "round-{round}/tree.nwk")),
)
_END = (
    Step("polish", "Lengths and supports", _polish, ("polished",), ("polished/tree.nwk", "polished/fit.json")),
    Step("supports", "Lengths and supports", _supports, ("supports",), ("supports/supports.npz",)),
    Step("replicates", "Bootstrap replicates", _replicate, ("replicates",), ("replicates/{batch}.nwk",),
         is_wanted=lambda replicate_numbers: bool(replicate_numbers), pieces=_each_replicate),
    Step("root", "Final tree", last_steps.root, ("rooted",), ("rooted/tree.npz",)),
)
# What is done with the rooted tree, under the key that asks for it.
_WITH_ROOT = {
    "dates": Step("date", "Dating", last_steps.date, ("dated",), ("dated/clock.json",)),
    "ancestral": Step("ancestral", "Ancestors", last_steps.ancestors, ("ancestors",), ("ancestral/about.json",)),
}
_FINISH = Step("finish", "Final tree", last_steps.finish, ("estimate",), ("finished",))
# fmt: on
_ONE_TREE = (*_PREPARE, *_START, *_FIT, *_ROUND, *_END)
STEPS = {
    step.name: step for step in (_ALIGN, *_GENES, *_WITH_GENES.values(), *_ONE_TREE, *_WITH_ROOT.values(), _FINISH)
}


def steps_of(settings: Settings) -> list[Step]:
    """Beside a tree of their concatenation, the genes come after the checks of its input."""
    first = [_ALIGN] if settings.align else []
    of_genes = [*_GENES, *(step for key, step in _WITH_GENES.items() if getattr(settings, key))]
    if settings.species_tree or settings.gene_trees:
        return [*first, *of_genes, *(() if settings.gene_trees else (*_ONE_TREE, _FINISH))]
    with_root = (step for key, step in _WITH_ROOT.items() if getattr(settings, key))
    return [*first, *_ONE_TREE, *with_root, *(of_genes if settings.has_genes else ()), _FINISH]


def sources_of(step: Step) -> list[Step]:
    """The steps that give what this one takes."""
    return [each for each in STEPS.values() if step.takes & set(each.gives)]


def resting_on(value: str, settings: Settings) -> list[Step]:
    """The steps that take a value, or anything that was made from it.

    They include those of other kinds of run, whose results may be in the same folder. But only a species tree has gene
    trees as its input.
    """
    found, made = [], {value}
    for step in STEPS.values():
        if step.takes & made:
            found.append(step)
            made.update(step.gives if step.name != "gather_genes" or settings.species_tree else ())
    return found
