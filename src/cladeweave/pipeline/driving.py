"""What a step is, and how one is taken. `steps.py` has the table of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from inspect import signature
from itertools import groupby
from pathlib import Path
from typing import Any

from cladeweave._kernels import map_threads
from cladeweave.analyses import Estimate, GeneTree
from cladeweave.analyses.ancestral import Reconstructing
from cladeweave.analyses.dating import Dating
from cladeweave.analyses.rooting import Rooting
from cladeweave.clock import DatedTree
from cladeweave.dactal.data import Data
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.polish import Polished
from cladeweave.dactal.recipe import Measuring, Recipe
from cladeweave.dactal.rounds import CurrentTree, Round, RoundRecord, walk
from cladeweave.dactal.start import Starting
from cladeweave.dactal.strategies import Strategy, strategy_for
from cladeweave.io.unaligned import SequenceSets
from cladeweave.likelihood.ancestral import Ancestors
from cladeweave.pipeline.aligning import AlignedPiece, Unaligned
from cladeweave.pipeline.coalescent import Coalescent
from cladeweave.pipeline.genes import Gene
from cladeweave.pipeline.processes import in_processes
from cladeweave.pipeline.reading import NOTHING, Given, Reading
from cladeweave.pipeline.settings import Settings
from cladeweave.tree import Tree


@dataclass(frozen=True)
class Pieces:
    """Work in pieces, which take so many `threads` each: their sizes by number, and how to get one.

    If only some may be needed, they are done in order, so many `at_a_time`, until the results `are_enough`. Pieces that
    spend their time in Python gain nothing from threads, so they `want_processes`. Those say no notes of their own.
    """

    sizes: Mapping[int, int]
    get: Callable[[int], Any] = lambda number: None
    threads: int = 1
    of: int = 0  # how many there are in all, if these are only one job's
    at_a_time: int = 0
    are_enough: Callable[[dict[int, Any]], bool] = lambda found: False
    want_processes: bool = False


@dataclass(frozen=True)
class Step:
    """`function` takes a run's values by their names, and returns those that it `gives`.

    A run's folder keeps them in these `files` of work/, where a name that ends in / is a folder, and one without a dot
    only marks that the step is done. With `pieces`, the function is called for each `number` and `piece`, and the step
    gives the results by number. A step that is not wanted gives None. `is_wanted` and `pieces` take values too.
    """

    name: str
    title: str
    function: Callable[..., Any]
    gives: tuple[str, ...]
    files: tuple[str, ...]
    is_wanted: Callable[..., bool] = lambda: True
    pieces: Callable[..., Pieces] | None = None

    @cached_property
    def takes(self) -> set[str]:
        names = {name for function in (self.function, self.pieces) if function for name in _parameters(function)}
        return names | set(_parameters(strategy_for) if "strategy" in names else ())

    @property
    def is_in_round(self) -> bool:
        return "{round}" in self.files[0]


@dataclass(frozen=True)
class News:
    """For whoever waits: a step has begun, or the piece `number` of so many `pieces` is done."""

    step: str
    round: str = ""
    pieces: int = 0
    number: int | None = None


Tell = Callable[[News], None]


class Run:
    """A run's values, as attributes. Those that steps give are kept in memory, unless a subclass knows better."""

    asked: Settings  # by the user
    settings: Settings  # the same, or with `species_tree`, those of the way from the gene trees to the species tree
    threads: int
    given: Given = NOTHING
    handed: Given = NOTHING  # by a program; so is `given`, until with `species_tree` the gene trees take its place
    # A run in a folder has made these checks before its first job.
    check_input: Callable[[SequenceSets], None] | None = None
    check_genes: Callable[[list[Gene]], None] | None = None
    check_data: Callable[[Data], None] | None = None
    log_file: Path | None = None  # for a program that a step runs
    round_: Round | None = None
    last_plan: Plan | None = None

    aligned: dict[int, AlignedPiece] | None = None
    dated: DatedTree | None = None
    ancestors: Ancestors | None = None
    trees_by_gene: dict[int, GeneTree] | None = None
    coalescent: Coalescent | None = None
    data: Data
    start: Tree
    model: SharedModel
    current: CurrentTree
    plan: Plan
    record: RoundRecord
    polished: Polished
    estimate: Estimate
    gene_trees: list[GeneTree]

    def __init__(self, **values: Any) -> None:
        vars(self).update(values)

    @cached_property
    def gene_settings(self) -> Settings:
        return self.asked.for_genes

    @property
    def unaligned(self) -> Unaligned:
        return self.asked.unaligned

    @property
    def rooting(self) -> Rooting:
        return self.settings.rooting

    @property
    def dating(self) -> Dating:
        return self.settings.dating

    @property
    def reconstructing(self) -> Reconstructing:
        return self.settings.reconstructing

    @cached_property
    def reading(self) -> Reading:
        return self.settings.reading

    @cached_property
    def starting(self) -> Starting:
        return self.settings.starting

    @cached_property
    def recipe(self) -> Recipe:
        return self.settings.recipe

    @cached_property
    def measuring(self) -> Measuring:
        return self.settings.measuring

    @cached_property
    def species_settings(self) -> Settings:
        """With `both_trees`."""
        return self.asked.for_second_tree

    @property
    def needs_genes(self) -> bool:
        return self.asked.needs_genes

    @property
    def resample(self) -> str:
        return self.settings.resample

    @property
    def stops_when_settled(self) -> bool:
        return self.settings.replicates == "auto"

    @property
    def replicate_numbers(self) -> range:
        """Apart from the settings, so that asking for more replicates keeps those that are done."""
        return self.settings.replicate_numbers

    @property
    def strategy(self) -> Strategy:
        return strategy_for(self.data, self.recipe, self.model)

    def call(self, function: Callable[..., Any], **own: Any) -> Any:
        return self.bound(function, **own)()

    def bound(self, function: Callable[..., Any], **own: Any) -> Callable[[], Any]:
        """The function with the values that it takes."""
        names = _parameters(function)
        return partial(function, **{name: own[name] if name in own else getattr(self, name) for name in names})

    def share_of(self, step: Step, pieces: Pieces) -> Pieces:
        """Those to do here."""
        return pieces

    def result_of(self, step: Step, number: int, piece: Any, threads: int) -> Any:
        return self.call(step.function, number=number, piece=piece, threads=threads)

    def keep(self, step: Step, results: Sequence[Any]) -> None:
        vars(self).update(zip(step.gives, results, strict=True))


def follow(steps: Iterable[Step], run: Run, tell: Tell = lambda news: None) -> None:
    """Take the steps in order, and those of a round again and again, for as long as a round names a next one."""
    for is_in_round, group in groupby(steps, lambda step: step.is_in_round):
        if is_in_round:
            walk(partial(_take_round, list(group), run, tell))
        else:
            for step in group:
                take(step, run, tell)


def _take_round(steps: list[Step], run: Run, tell: Tell, round_: Round) -> str | None:
    run.round_ = round_
    for step in steps:
        take(step, run, tell)
    run.round_, run.last_plan, following = None, run.plan, run.record.next
    for name in {name for step in steps for name in step.gives} - {"current"}:  # they hold much memory
        delattr(run, name)
    return following


def take(step: Step, run: Run, tell: Tell) -> None:
    news = partial(News, step.name, run.round_.name if run.round_ else "")
    if not run.call(step.is_wanted):
        return run.keep(step, [None for _ in step.gives])
    if step.pieces is None:
        tell(news())
        given = run.call(step.function)
        return run.keep(step, given if len(step.gives) > 1 else [given])

    pieces = run.share_of(step, run.call(step.pieces))
    count = pieces.of or len(pieces.sizes)

    def do(number: int) -> tuple[int, Any]:
        found = run.result_of(step, number, pieces.get(number), pieces.threads)
        tell(news(count, number))
        return number, found

    tell(news(count))
    largest_first = sorted(pieces.sizes, key=lambda number: -pieces.sizes[number])
    found, at_a_time = dict[int, Any](), pieces.at_a_time or max(len(largest_first), 1)
    workers = max(run.threads // pieces.threads, 1)
    if pieces.want_processes and min(workers, len(largest_first) - 1) > 1:
        found, rest = dict([do(largest_first[0])]), largest_first[1:]  # which compiles what the others need
        calls = [run.bound(step.function, number=each, piece=pieces.get(each), threads=1) for each in rest]
        for number, result in zip(rest, in_processes(calls, workers), strict=True):
            found[number] = result
            tell(news(count, number))
    else:
        for first in range(0, len(largest_first), at_a_time):
            found |= map_threads(do, largest_first[first : first + at_a_time], workers)
            if pieces.are_enough(found):
                break
    return run.keep(step, [dict(sorted(found.items()))])


def _parameters(function: Callable[..., Any]) -> Iterable[str]:
    return signature(function).parameters
