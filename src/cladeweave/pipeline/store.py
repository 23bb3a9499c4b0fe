"""The method's values as they lie in a run's folder. Each comes back exactly as it went in."""

import shutil
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cladeweave.dactal.data import Data, with_copies
from cladeweave.dactal.known import Known
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.polish import FinalFit, Polished
from cladeweave.dactal.regime import Regime, regime_of
from cladeweave.dactal.rounds import CurrentTree, Round, RoundRecord, walk
from cladeweave.dactal.supports import Supports
from cladeweave.errors import without_notes
from cladeweave.io import Alignment, Partition, atomic_path, parse_newick, read_trees, write_text, write_trees
from cladeweave.io.genomes import Genomes, Sequences
from cladeweave.likelihood.ultrafast import Choices
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import Facts, FittedStart, PlannedRound, StoredPartition, load, save
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import Taxa, Tree

_GENOME_ARRAYS = ("reference", "starts", "differences")
TREE_ARRAYS = ("parent", "taxon", "length", "support")


class Store:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder

    def save_data(self, data: Data, sha256: str) -> None:
        path, fragments = self.folder.data, np.flatnonzero(data.fragments).tolist()
        facts = Facts(
            "trees",
            taxa=len(data.all_names),
            names=list(data.taxa),
            copies=data.copies,
            fragments=fragments,
            sha256=sha256,
            regime=data.regime,
            are_families=data.are_families,
        )
        path.mkdir(parents=True, exist_ok=True)
        if data.has_genomes:
            save_arrays(path / "genomes.npz", {name: getattr(data.genomes, name) for name in _GENOME_ARRAYS})
            facts = replace(facts, differences=len(data.genomes.differences))
        elif data.is_alignment:
            save_rows(path / "rows.npy", data.alignment.rows)
        if data.is_alignment:
            parts = [
                StoredPartition(p.name, p.model, p.columns.tolist(), p.takes_rates, p.kind)
                for p in data.outline.partitions
            ]
            facts = replace(facts, constant_sites=data.sequences.constant_sites)
            facts = replace(facts, keeps_backbone=data.known.keeps_backbone)
            facts = replace(facts, kind=data.sequences.kind, sites=data.sequences.shape[1], partitions=parts)
        else:
            write_trees(data.genes, path / "genes.nwk")
            facts = replace(facts, genes=len(data.genes), mapping=data.mapping, weighting=data.weighting)
        for name, tree in (("constraint", data.known.constraint), ("backbone", data.known.backbone)):
            save_tree_if_any(tree, path / f"{name}.nwk")
        save(path / "shape.json", [len(facts.names), facts.width])
        save(path / "facts.json", facts)

    @cached_property
    def facts(self) -> Facts:
        return load(self.folder.data / "facts.json", Facts)

    @cached_property
    def taxa(self) -> Taxa:
        return Taxa(self.facts.names)

    @cached_property
    def data(self) -> Data:
        """An alignment's rows stay on the disk until they are used. Read-only ones would need kernels of their own."""
        facts, taxa = self.facts, self.taxa
        content: Sequences | list[Tree]
        if facts.kind == "trees":
            with without_notes():  # `prepare` has said it all
                content = read_trees(self.folder.data / "genes.nwk")
        elif facts.differences is not None:
            with np.load(self.folder.data / "genomes.npz") as arrays:
                reference, starts, differences = (arrays[name] for name in _GENOME_ARRAYS)
            content = Genomes(taxa.names, reference, starts, differences, facts.constant_sites, is_centred=True)
        else:
            parts = tuple(
                Partition(each.name, np.array(each.columns), each.model, each.takes_rates, each.kind)
                for each in facts.partitions
            )
            rows = np.asarray(np.load(self.folder.data / "rows.npy", mmap_mode="c"))
            content = Alignment(taxa.names, rows, facts.kind, parts, facts.constant_sites)
        constraint, backbone = (_tree_if_any(self.folder.data / f"{name}.nwk") for name in ("constraint", "backbone"))
        fragments = np.isin(np.arange(len(taxa)), facts.fragments)
        known = Known(taxa, constraint, backbone, facts.keeps_backbone)
        regime = facts.regime or (regime_of(content) if isinstance(content, Alignment) else Regime())  # before 0.3.0
        return Data(
            content, taxa, fragments, known, regime, facts.copies, facts.mapping, facts.weighting, facts.are_families
        )

    @cached_property
    def fitted(self) -> FittedStart:
        return load(self.folder.fitted / "fitted.json", FittedStart)

    def parse(self, newick: str) -> Tree:
        return parse_newick(newick).with_taxa(self.taxa).unrooted()

    def tree(self, place: Path) -> Tree:
        """The `tree.nwk` in a stage's folder."""
        text = (place / "tree.nwk").read_bytes()
        with suppress(FileNotFoundError), np.load(place / "tree.npz") as arrays:
            if arrays["checksum"] == zlib.crc32(text):
                parent, taxon, length, support = (arrays[name] for name in TREE_ARRAYS)
                return Tree(parent, taxon, length, support, self.taxa, rooted=True).unrooted()
        return self.parse(text.decode())

    def save_tree(self, tree: Tree, place: Path) -> None:
        """With its arrays beside it, since a million leaves take ten seconds to parse."""
        text = f"{tree}\n"
        place.mkdir(parents=True, exist_ok=True)
        write_text(place / "tree.nwk", text)
        with atomic_path(place / "tree.npz") as scratch, open(scratch, "wb") as file:
            arrays = {name: getattr(tree.with_taxa(self.taxa), name) for name in TREE_ARRAYS}
            np.savez(file, checksum=zlib.crc32(text.encode()), **arrays)

    def rounds(self, before: Round | None = None) -> list[RoundRecord]:
        """The records of the finished rounds: of all of them, or of those before one."""
        record = cache(lambda round_: load(self.folder.round(round_.name) / "merged.json", RoundRecord))
        return [record(round_) for round_ in walk(lambda round_: record(round_).next, before)]

    def save_current(self, current: CurrentTree, place: Path) -> None:
        """The user gets the tree too, in case the run is stopped."""
        self._save_found(current, place)
        if self.facts.copies:
            write_trees(with_copies(current.tree, self.facts.copies), self.folder.best_so_far)
        else:
            with atomic_path(self.folder.best_so_far) as scratch:
                shutil.copyfile(place / "tree.nwk", scratch)

    def before(self, round_: Round | None) -> CurrentTree:
        """The tree that a round sets out from, or without one, the tree that the last round left."""
        earlier = self.rounds(before=round_)
        place = self.folder.round(earlier[-1].round) if earlier else self.folder.fitted
        log_likelihood = (earlier[-1] if earlier else self.fitted).log_likelihood
        return CurrentTree(self.tree(place), log_likelihood, *self._beside_tree(place))

    def save_polished(self, polished: Polished) -> None:
        save(self.folder.polished / "edges.json", polished.edges)
        save(self.folder.polished / "fit.json", polished.fit)
        save_tree_if_any(polished.in_substitutions, self.folder.polished / "substitutions.nwk")
        self._save_found(polished, self.folder.polished)

    def polished(self) -> Polished:
        place = self.folder.polished
        fit, edges = load(place / "fit.json", FinalFit), load(place / "edges.json", list[SpeciesEdge])
        measured = _tree_if_any(place / "substitutions.nwk")
        return Polished(
            self.tree(place), fit, *self._beside_tree(place), edges, measured and measured.with_taxa(self.taxa)
        )

    def _save_found(self, found: CurrentTree | Polished, place: Path) -> None:
        save(place / "confidences.json", found.confidences)
        save_tree_if_any(found.consensus, place / "consensus.nwk")
        self.save_tree(found.tree, place)

    def _beside_tree(self, place: Path) -> tuple[Tree | None, dict[str, float]]:
        """The consensus and the confidences."""
        consensus = _tree_if_any(place / "consensus.nwk")
        return consensus and consensus.with_taxa(self.taxa), load(place / "confidences.json", dict[str, float])

    def replicate(self, number: int) -> Tree:
        return self.parse((self.folder.work / "replicates" / f"{number}.nwk").read_text("utf-8"))

    def planning(self, round_: Round) -> Path:
        return self.folder.round(round_.name) / "plan"

    def plan(self, round_: Round) -> Plan:
        return Plan.from_json((self.planning(round_) / "plan.json").read_text("utf-8"), self.taxa)

    def planned(self, round_: Round) -> PlannedRound:
        return load(self.planning(round_) / "round.json", PlannedRound)


def save_supports(supports: Supports, path: Path) -> None:
    arrays: dict[str, Any] = {f"kind-{kind}": values for kind, values in supports.by_kind.items()}
    if supports.choices is not None:
        arrays |= vars(supports.choices) | {"parts": supports.parts}
    save_arrays(path, arrays if supports.confidences is None else arrays | {"confidences": supports.confidences})


def save_arrays(path: Path, arrays: dict[str, Any]) -> None:
    path.parent.mkdir(exist_ok=True)
    with atomic_path(path) as scratch, open(scratch, "wb") as file:
        np.savez(file, **arrays)


def load_supports(path: Path) -> Supports:
    with np.load(path) as stored:
        arrays = dict(stored)
    by_kind = {name.removeprefix("kind-"): arrays.pop(name) for name in list(arrays) if name.startswith("kind-")}
    parts, confidences = arrays.pop("parts", None), arrays.pop("confidences", None)
    return Supports(by_kind, Choices(**arrays) if arrays else None, parts, confidences)


def save_tree_if_any(tree: Tree | None, path: Path) -> None:
    if tree is None:
        path.unlink(missing_ok=True)
    else:
        write_trees(tree, path)


def _tree_if_any(path: Path) -> Tree | None:
    return parse_newick(path.read_text("utf-8")).unrooted() if path.exists() else None


def save_rows(path: Path, rows: Sequence[np.ndarray] | np.ndarray) -> None:
    """As one array, which is not made in memory."""
    with atomic_path(path) as scratch, open(scratch, "wb") as file:
        header = {"descr": rows[0].dtype.str, "fortran_order": False, "shape": (len(rows), *rows[0].shape)}
        np.lib.format.write_array_header_1_0(file, header)
        file.writelines(row.tobytes() for row in rows)
