"""One step as a job of the workflow. It reads what it takes from the run's folder, and writes what it gives there."""
# mypy: disable-error-code="override"

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.analyses import Estimate, GeneTree, gene_files, side_files
from cladeweave.analyses.settling import AT_A_TIME, are_settled
from cladeweave.clock import DatedTree
from cladeweave.dactal import sketch as sketching
from cladeweave.dactal.data import Data
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.polish import Polished
from cladeweave.dactal.rounds import MEASURING, CurrentTree, Request, Round, RoundRecord, SubsetTree, Work
from cladeweave.dactal.start import StartRecord
from cladeweave.dactal.supports import Supports
from cladeweave.io import write_text, write_trees
from cladeweave.io.files import write_files
from cladeweave.likelihood.ancestral import Ancestors
from cladeweave.pipeline import batches, stored_analyses
from cladeweave.pipeline.aligning import AlignedPiece, aligned_files, record_of, sets_of
from cladeweave.pipeline.checks import check_later_files, warn_of_idle_options
from cladeweave.pipeline.coalescent import Coalescent
from cladeweave.pipeline.driving import News, Pieces, Run, Step, take
from cladeweave.pipeline.extras import extra_files
from cladeweave.pipeline.folder import ALWAYS_OURS, Event, Folder, checksum
from cladeweave.pipeline.genes import Gene
from cladeweave.pipeline.job import announce
from cladeweave.pipeline.records import FittedStart, GenesRecord, RunRecord, load, save
from cladeweave.pipeline.resources import aligning_jobs, balanced_batches, gene_jobs
from cladeweave.pipeline.run_record import genes_record, run_record
from cladeweave.pipeline.settings import Settings
from cladeweave.pipeline.steps import STEPS
from cladeweave.pipeline.store import Store, load_supports, save_supports, save_tree_if_any
from cladeweave.tree import Tree

_Record = TypeVar("_Record", RunRecord, GenesRecord)


def run(
    folder: Folder,
    threads: int,
    step: str,
    asked: Settings,
    settings: Settings,
    round_: str,
    batch: int,
    most_jobs: int,
) -> None:
    """`round_` and `batch` are the job's wildcards, if it has them. It makes at most so many jobs for the next step."""

    def tell(news: News) -> None:
        if news.pieces:
            event = Event("batch", news.step, round=news.round, of=news.pieces)
            announce(folder, event if news.number is None else replace(event, kind="subset", number=news.number))

    stored = StoredRun(Store(folder), asked, settings, Round.named(round_) if round_ else None)
    stored.threads, stored.batch, stored.most_jobs = threads, batch, most_jobs
    stored.log_file = folder.logs / f"{step}-estimator.log"
    take(STEPS[step], stored, tell)


class StoredRun(Run):
    """Each value is read when it is first asked for. A method `_save_<step>` writes what that step gives."""

    batch: int
    most_jobs: int

    def __init__(self, store: Store, asked: Settings, settings: Settings, round_: Round | None = None) -> None:
        self.store, self.folder, self.asked, self.settings, self.round_ = store, store.folder, asked, settings, round_

    def batches_of(self, step: Step) -> Sequence[int]:
        """The numbers of the jobs that share a step's pieces."""
        if step.name == "replicates":
            ends = range(AT_A_TIME, len(self.replicate_numbers), AT_A_TIME) if self.stops_when_settled else ()
            last = (end for end in ends if not (path := self.folder.settled(end)).exists() or load(path, bool))
            return self.replicate_numbers[: next(last, None)]
        if step.name == "align":
            return range(aligning_jobs(self.asked.input, self.asked.max_jobs))
        if step.name == "gene_trees":
            return range(gene_jobs(self.asked.input, self.asked.max_jobs))
        if step.name == "subsets":
            return range(len(self.store.planned(self._round).cells))
        return range(load(self._file("sketch"), int) if self._file("sketch").exists() else 0)

    def share_of(self, step: Step, pieces: Pieces) -> Pieces:
        if step.name == "subsets":  # these two were dealt out before, so that a job reads only its own
            return replace(pieces, of=self._batch.of)
        if step.name == "gene_trees":
            return replace(pieces, of=load(self._file("genes") / "count.json", int), want_processes=False)
        own = [self.batch]
        if step.name != "replicates":
            own = balanced_batches(pieces.sizes, pieces.sizes.__getitem__, len(self.batches_of(step)))[self.batch]
        sizes = {number: pieces.sizes[number] for number in own}
        return replace(pieces, sizes=sizes, of=len(pieces.sizes), want_processes=False)

    def result_of(self, step: Step, number: int, piece: Any, threads: int) -> Any:
        def make(**own: Any) -> Any:
            return self.call(step.function, number=number, piece=piece, threads=threads, **own)

        if step.name == "subsets" and not self.work.request.is_sparse:
            return batches.subset_tree(self.store, self.work.request, number, piece, make)
        return batches.gene_tree(self.folder, piece, self.gene_settings, make) if step.name == "gene_trees" else make()

    def keep(self, step: Step, results: Sequence[Any]) -> None:
        getattr(self, f"_save_{step.name}")(*results)

    @property
    def _round(self) -> Round:
        assert self.round_ is not None
        return self.round_

    def _file(self, step: str, batch: int = 0) -> Path:
        """The first of a step's files."""
        return self.folder.work / STEPS[step].files[0].format(round=self.round_ and self.round_.name, batch=batch)

    def _gathered(self, step: str, kind: Any, convert: Callable[[Any], Any]) -> dict[int, Any]:
        """What all the jobs of a step have found, in the order of its numbers."""
        found = [load(self._file(step, batch), list[tuple[int, kind]]) for batch in self.batches_of(STEPS[step])]
        return {number: convert(value) for number, value in sorted(pair for each in found for pair in each)}

    def _save_batch(self, step: str, found: dict[int, Any], convert: Callable[[Any], Any]) -> None:
        save(self._file(step, self.batch), [(number, convert(value)) for number, value in found.items()])

    def _save_align(self, found: dict[int, AlignedPiece]) -> None:
        self._save_batch("align", found, lambda piece: piece)

    @cached_property
    def aligned(self) -> dict[int, AlignedPiece] | None:
        return self._gathered("align", AlignedPiece, lambda piece: piece) if self.asked.align else None

    # From genes to their trees

    def _save_genes(self, genes: dict[int, Gene]) -> None:
        batches.save_genes(self._file("genes"), genes, len(self.batches_of(STEPS["gene_trees"])))

    @cached_property
    def genes(self) -> dict[int, Gene]:
        return batches.load_genes(self._file("genes"), self.batch)

    def _save_gene_trees(self, found: dict[int, GeneTree]) -> None:
        self._save_batch("gene_trees", found, lambda gene: gene)

    @cached_property
    def trees_by_gene(self) -> dict[int, GeneTree]:
        return self._gathered("gene_trees", GeneTree, lambda gene: gene) if self.asked.has_genes else {}

    def _save_list_genes(self, genes: list[GeneTree]) -> None:
        warn_of_idle_options(self.asked)
        save(self.folder.genes / "genes.json", genes)
        self._write_results(gene_files(genes), stale=["tree.nwk"])
        shutil.rmtree(self.folder.root / "itol", ignore_errors=True)
        save(
            self.folder.root / "run.json", self._with_alignment(genes_record(self.folder, self.asked, genes)), indent=1
        )

    def _save_gather_genes(self, given: object) -> None:
        """The file takes the place of the `given` trees, as the input of `prepare`."""
        write_text(self._file("gather_genes"), "".join(f"{gene.newick}\n" for gene in self.trees_by_gene.values()))

    def _save_coalescent(self, found: Coalescent) -> None:
        save(self._file("coalescent"), found)

    @cached_property
    def coalescent(self) -> Coalescent | None:
        return load(self._file("coalescent"), Coalescent) if self.asked.both_trees else None

    # The start

    def _save_prepare(self, data: Data) -> None:
        self.store.save_data(data, checksum(self.reading.input))

    @cached_property
    def data(self) -> Data:
        return self.store.data

    def _save_sketch(self, sketch: Tree | None) -> None:
        """With the number of jobs that follow it."""
        save_tree_if_any(sketch, self.folder.sketch / "tree.nwk")
        jobs = 0 if sketch is None else min(2 * sketching.chunks(self.data, self.starting), self.most_jobs)
        save(self._file("sketch"), jobs)

    @cached_property
    def sketch(self) -> Tree | None:
        return self.store.tree(self.folder.sketch) if self.batches_of(STEPS["locate"]) else None

    def _save_locate(self, places: dict[int, Ints]) -> None:
        self._save_batch("locate", places, np.ndarray.tolist)

    @cached_property
    def places(self) -> dict[int, Ints]:
        return self._gathered("locate", list[int], lambda places: np.array(places, np.int32))

    def _save_regions(self, trees: dict[int, Tree]) -> None:
        self._save_batch("regions", trees, str)

    @cached_property
    def region_trees(self) -> dict[int, Tree]:
        return self._gathered("regions", str, self.store.parse)

    def _save_start(self, tree: Tree, record: StartRecord) -> None:
        save(self.folder.start / "start.json", record)
        self.store.save_tree(tree, self.folder.start)

    @cached_property
    def start(self) -> Tree:
        return self.store.tree(self.folder.start)

    def _save_fit(self, model: SharedModel, current: CurrentTree) -> None:
        save(self.folder.fitted / "fitted.json", FittedStart(model, current.log_likelihood))
        self.store.save_current(current, self.folder.fitted)

    @cached_property
    def model(self) -> SharedModel:
        return self.store.fitted.model

    # A round

    @cached_property
    def current(self) -> CurrentTree:
        return self.store.before(self.round_)

    def _save_skeleton(self, tree: Tree | None) -> None:
        """The file is empty if the top of the tree was not searched."""
        if tree is None:
            write_text(self._file("skeleton"), "")
        else:
            self.store.save_tree(tree, self._file("skeleton").parent)

    @cached_property
    def skeleton(self) -> Tree | None:
        path = self._file("skeleton")
        return self.store.tree(path.parent) if self.call(STEPS["skeleton"].is_wanted) and path.stat().st_size else None

    @cached_property
    def last_plan(self) -> Plan | None:
        earlier = [] if self._round == MEASURING else self.store.rounds(before=self._round)
        return self.store.plan(Round.named(earlier[-1].round)) if earlier else None

    def _save_decompose(self, plan: Plan, request: Request, work: Work) -> None:
        batches.save_work(self.store, plan, work, self.recipe.subset_size(self.data), self.most_jobs)

    @cached_property
    def plan(self) -> Plan:
        return self.store.plan(self._round)

    @cached_property
    def request(self) -> Request:
        return self.store.planned(self._round).request

    @cached_property
    def _batch(self) -> batches.Batch:
        return batches.Batch(self.store, self._round, self.batch)

    @property
    def work(self) -> Work:
        return self._batch.work

    def _save_subsets(self, found: dict[int, SubsetTree]) -> None:
        if self._batch.is_still_wanted():
            self._save_batch("subsets", found, batches.as_text)

    @cached_property
    def subset_trees(self) -> dict[int, SubsetTree]:
        return self._gathered("subsets", batches.SubsetText, lambda text: batches.of_text(text, self.store))

    def _save_merge(self, current: CurrentTree, record: RoundRecord) -> None:
        self.store.save_current(current, self.folder.round(record.round))
        save(self._file("merge"), replace(record, jobs=len(self.batches_of(STEPS["subsets"]))))

    # The end

    def _save_polish(self, polished: Polished) -> None:
        self.store.save_polished(polished)

    @cached_property
    def polished(self) -> Polished:
        return self.store.polished()

    def _save_supports(self, supports: Supports) -> None:
        save_supports(supports, self._file("supports"))

    @cached_property
    def supports(self) -> Supports:
        return load_supports(self._file("supports"))

    def _save_replicates(self, trees: dict[int, Tree]) -> None:
        write_trees(trees[self.batch], self._file("replicates", self.batch))

    @cached_property
    def replicates(self) -> dict[int, Tree]:
        return {number: self.store.replicate(number) for number in self.batches_of(STEPS["replicates"])}

    def _save_root(self, tree: Tree) -> None:
        stored_analyses.save_rooted(self.folder, tree)

    @cached_property
    def rooted(self) -> Tree:
        return stored_analyses.load_rooted(self.folder, self.data.all_names)

    def _save_date(self, dated: DatedTree | None) -> None:
        stored_analyses.save_dated(self.folder, dated)

    @cached_property
    def dated(self) -> DatedTree | None:
        return stored_analyses.load_dated(self.folder, self.rooted) if self.asked.dates else None

    def _save_ancestral(self, ancestors: Ancestors) -> None:
        stored_analyses.save_ancestors(self.folder, ancestors)

    @cached_property
    def ancestors(self) -> Ancestors | None:
        if not self.asked.ancestral:
            return None
        return stored_analyses.load_ancestors(self.folder, self.rooted, with_probabilities=True)

    def _save_finish(self, found: Estimate) -> None:
        # What no earlier job says, or only a later one would, is said here, so that it is in the record.
        warn_of_idle_options(self.asked)
        check_later_files(self.asked, self.data.all_names)
        self._write_results(side_files(found) | {"tree.nwk": f"{found.tree}\n"})
        replicates = list(self.replicates.values())
        have_settled = are_settled(replicates, self.asked.seed) if replicates and self.stops_when_settled else None
        record = run_record(self.store, self.asked, len(replicates), have_settled)
        record = replace(record, clock=found.dated.clock if found.dated else None)
        save(self.folder.root / "run.json", self._with_alignment(record), indent=1)

    def _with_alignment(self, record: _Record) -> _Record:
        made = record_of(self.aligned, self.asked.align)
        versions = {made.aligner: made.version} if made and made.version else {}
        return replace(record, alignment=made, versions=record.versions | versions)

    def _write_results(self, texts: Mapping[str, str | Iterator[str]], stale: Sequence[str] = ()) -> None:
        """An earlier run's other results go."""
        texts = {**texts, **aligned_files(sets_of(self.aligned, self.asked.input))}
        for name in {*ALWAYS_OURS, *stale} - texts.keys():
            (self.folder.root / name).unlink(missing_ok=True)
        self.folder.clear_extras(extra_files(self.asked))
        write_files(self.folder.root, texts)
        self.folder.best_so_far.unlink(missing_ok=True)
