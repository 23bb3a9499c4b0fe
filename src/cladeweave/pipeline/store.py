"""The method's values as they lie in a run's folder. Each comes back exactly as it went in."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import FIRST, Round
from cladeweave.dactal.scoring import CurrentTree, SharedModel
from cladeweave.io import Alignment, Partition, atomic_path, parse_newick, read_trees, write_trees
from cladeweave.likelihood import Patterns
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import Facts, FittedStart, MergedRound, PlannedRound, StoredPartition, load, save
from cladeweave.tree import Taxa, Tree


class Store:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder

    def save_data(self, data: Data, sha256: str) -> None:
        path, fragments = self.folder.data, np.flatnonzero(data.fragments).tolist()
        facts = Facts("trees", len(data.all_names), list(data.taxa), data.copies, fragments, sha256)
        path.mkdir(parents=True, exist_ok=True)
        if data.is_alignment:
            save_array(path / "rows.npy", data.alignment.rows)
            parts = [StoredPartition(p.name, p.model, p.columns.tolist()) for p in data.alignment.partitions]
            facts = replace(facts, kind=data.alignment.kind, sites=data.alignment.rows.shape[1], partitions=parts)
        else:
            write_trees(data.genes, path / "genes.nwk")
            facts = replace(facts, genes=len(data.genes), mapping=data.mapping)
        save(path / "facts.json", facts)

    @cached_property
    def facts(self) -> Facts:
        return load(self.folder.data / "facts.json", Facts)

    @cached_property
    def taxa(self) -> Taxa:
        return Taxa(self.facts.names)

    @cached_property
    def data(self) -> Data:
        """An alignment's rows stay on the disk until they are used."""
        facts, taxa = self.facts, self.taxa
        content: Alignment | list[Tree]
        if facts.kind == "trees":
            content = read_trees(self.folder.data / "genes.nwk")
        else:
            parts = tuple(Partition(each.name, np.array(each.columns), each.model) for each in facts.partitions)
            rows = np.asarray(np.load(self.folder.data / "rows.npy", mmap_mode="r"))
            content = Alignment(taxa.names, rows, facts.kind, parts)
        return Data(content, taxa, np.isin(np.arange(len(taxa)), facts.fragments), facts.copies, facts.mapping)

    @cached_property
    def _fitted(self) -> FittedStart:
        return load(self.folder.fitted / "fitted.json", FittedStart)

    @property
    def model(self) -> SharedModel:
        return self._fitted.model

    def parse(self, newick: str) -> Tree:
        return parse_newick(newick).with_taxa(self.taxa).unrooted()

    def tree(self, place: Path) -> Tree:
        """The `tree.nwk` in a stage's folder."""
        return self.parse((place / "tree.nwk").read_text("utf-8"))

    def rounds(self, before: Round | None = None) -> list[MergedRound]:
        """The finished rounds, each of which names the next: all of them, or those before one."""
        found: list[MergedRound] = []
        name: str | None = FIRST.name
        while name is not None and Round.named(name) != before:
            found.append(load(self.folder.round(name) / "merged.json", MergedRound))
            name = found[-1].next
        return found

    def before(self, round_: Round) -> CurrentTree:
        """The tree that a round sets out from."""
        if round_ == FIRST:
            return CurrentTree(self.tree(self.folder.fitted), self._fitted.log_likelihood)
        last = self.rounds(before=round_)[-1]
        return CurrentTree(self.tree(self.folder.round(last.round)), last.log_likelihood)

    def divided(self, round_: Round, recipe: Recipe) -> Tree:
        """The tree that a round decomposes."""
        skeleton = self.folder.round(round_.name) / "skeleton"
        return self.tree(skeleton) if recipe.searches_skeleton else self.before(round_).tree

    def plan(self, round_: Round) -> Plan:
        return Plan.from_json(self._planning(round_, "plan.json").read_text("utf-8"), self.taxa)

    def planned(self, round_: Round) -> PlannedRound:
        return load(self._planning(round_, "round.json"), PlannedRound)

    def save_patterns(self, round_: Round, patterns: Patterns) -> None:
        """Without their letters, which each subset takes from the alignment."""
        arrays = {"columns": patterns.columns, "weights": patterns.weights, "constant_states": patterns.constant_states}
        arrays |= {} if patterns.group_rates is None else {"group_rates": patterns.group_rates}
        with atomic_path(self._planning(round_, "patterns.npz")) as scratch, open(scratch, "wb") as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]

    def patterns(self, round_: Round) -> Patterns:
        with np.load(self._planning(round_, "patterns.npz")) as arrays:
            return Patterns(self.data.alignment.kind, np.empty((0, 0), np.uint8), **arrays)

    def _planning(self, round_: Round, file: str) -> Path:
        return self.folder.round(round_.name) / "plan" / file


def save_array(path: Path, array: np.ndarray) -> None:
    with atomic_path(path) as scratch, open(scratch, "wb") as file:
        np.save(file, array)
