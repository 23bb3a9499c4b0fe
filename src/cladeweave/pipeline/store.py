"""The method's values as they lie in a run's folder. Each comes back exactly as it went in."""

import shutil
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.dactal.finish import FinalFit, Polished, with_copies
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import FIRST, Round
from cladeweave.dactal.scoring import CurrentTree, SharedModel
from cladeweave.dactal.skeleton import searches_skeleton
from cladeweave.errors import without_notes
from cladeweave.io import Alignment, Partition, atomic_path, parse_newick, read_trees, write_text, write_trees
from cladeweave.likelihood import Part, Parts, Patterns
from cladeweave.models import Model
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import Facts, FittedStart, MergedRound, PlannedRound, StoredPartition, load, save
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import Taxa, Tree

_TREE_ARRAYS = ("parent", "taxon", "length", "support")


class Store:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder

    def save_data(self, data: Data, sha256: str) -> None:
        path, fragments = self.folder.data, np.flatnonzero(data.fragments).tolist()
        facts = Facts("trees", len(data.all_names), list(data.taxa), data.copies, fragments, sha256)
        path.mkdir(parents=True, exist_ok=True)
        if data.is_alignment:
            save_rows(path / "rows.npy", data.alignment.rows)
            parts = [
                StoredPartition(p.name, p.model, p.columns.tolist(), p.takes_rates) for p in data.alignment.partitions
            ]
            facts = replace(facts, constant_sites=data.alignment.constant_sites, keeps_backbone=data.keeps_backbone)
            facts = replace(facts, kind=data.alignment.kind, sites=data.alignment.rows.shape[1], partitions=parts)
        else:
            write_trees(data.genes, path / "genes.nwk")
            facts = replace(facts, genes=len(data.genes), mapping=data.mapping, weighting=data.weighting)
        for name, tree in (("constraint", data.constraint), ("backbone", data.backbone)):
            _save_if_any(tree, path / f"{name}.nwk")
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
        """An alignment's rows stay on the disk until they are used."""
        facts, taxa = self.facts, self.taxa
        content: Alignment | list[Tree]
        if facts.kind == "trees":
            with without_notes():  # `prepare` has said it all
                content = read_trees(self.folder.data / "genes.nwk")
        else:
            parts = tuple(
                Partition(each.name, np.array(each.columns), each.model, each.takes_rates) for each in facts.partitions
            )
            rows = np.asarray(np.load(self.folder.data / "rows.npy", mmap_mode="r"))
            content = Alignment(taxa.names, rows, facts.kind, parts, facts.constant_sites)
        constraint, backbone = (_tree_if_any(self.folder.data / f"{name}.nwk") for name in ("constraint", "backbone"))
        fragments = np.isin(np.arange(len(taxa)), facts.fragments)
        return Data(
            content,
            taxa,
            fragments,
            facts.copies,
            facts.mapping,
            constraint,
            backbone,
            facts.keeps_backbone,
            facts.weighting,
        )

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
        text = (place / "tree.nwk").read_bytes()
        with suppress(FileNotFoundError), np.load(place / "tree.npz") as arrays:
            if arrays["checksum"] == zlib.crc32(text):
                parent, taxon, length, support = (arrays[name] for name in _TREE_ARRAYS)
                return Tree(parent, taxon, length, support, self.taxa, rooted=True).unrooted()
        return self.parse(text.decode())

    def save_tree(self, tree: Tree, place: Path) -> None:
        """With its arrays beside it, since a million leaves take ten seconds to parse."""
        text = f"{tree}\n"
        write_text(place / "tree.nwk", text)
        with atomic_path(place / "tree.npz") as scratch, open(scratch, "wb") as file:
            arrays = {name: getattr(tree.with_taxa(self.taxa), name) for name in _TREE_ARRAYS}
            np.savez(file, checksum=zlib.crc32(text.encode()), **arrays)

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
        return self.after(self.rounds(before=round_)[-1])

    def save_current(self, round_: Round, current: CurrentTree) -> None:
        place = self.folder.round(round_.name)
        _save_if_any(current.consensus, place / "consensus.nwk")
        save(place / "confidences.json", current.confidences)
        self.save_tree(current.tree, place)

    def show_best(self, tree: Tree, place: Path) -> None:
        """Give the user the tree of a stage's folder, in case the run is stopped."""
        if self.facts.copies:
            write_trees(with_copies(tree, self.facts.copies), self.folder.best_so_far)
        else:
            with atomic_path(self.folder.best_so_far) as scratch:
                shutil.copyfile(place / "tree.nwk", scratch)

    def after(self, round_: MergedRound) -> CurrentTree:
        place = self.folder.round(round_.round)
        return CurrentTree(self.tree(place), round_.log_likelihood, self._consensus(place), _confidences(place))

    def save_polished(self, polished: Polished) -> None:
        place = self.folder.polished
        save(place / "confidences.json", polished.confidences)
        save(place / "edges.json", polished.edges)
        _save_if_any(polished.consensus, place / "consensus.nwk")
        save(place / "fit.json", polished.fit)
        self.save_tree(polished.tree, place)

    def polished(self) -> Polished:
        place = self.folder.polished
        fit, edges = load(place / "fit.json", FinalFit), load(place / "edges.json", list[SpeciesEdge])
        return Polished(self.tree(place), fit, self._consensus(place), _confidences(place), edges)

    def _consensus(self, place: Path) -> Tree | None:
        tree = _tree_if_any(place / "consensus.nwk")
        return None if tree is None else tree.with_taxa(self.taxa)

    def divided(self, round_: Round, recipe: Recipe) -> Tree:
        """The tree that a round decomposes."""
        skeleton = self.folder.round(round_.name) / "skeleton"
        return self.tree(skeleton) if searches_skeleton(self.data, round_, recipe) else self.before(round_).tree

    def plan(self, round_: Round) -> Plan:
        return Plan.from_json(self._planning(round_, "plan.json").read_text("utf-8"), self.taxa)

    def planned(self, round_: Round) -> PlannedRound:
        return load(self._planning(round_, "round.json"), PlannedRound)

    def save_parts(self, round_: Round, parts: Parts) -> None:
        """Without their letters, which each subset takes from the alignment."""
        arrays = {
            f"{name}-{number}": array
            for number, part in enumerate(parts)
            for name, array in vars(part.patterns).items()
            if isinstance(array, np.ndarray) and name != "letters"
        }
        with atomic_path(self._planning(round_, "patterns.npz")) as scratch, open(scratch, "wb") as file:
            np.savez(file, **arrays)  # type: ignore[arg-type]
        save(self._planning(round_, "models.json"), [part.model for part in parts])

    def parts(self, round_: Round) -> Parts:
        models, no_letters = load(self._planning(round_, "models.json"), list[Model]), np.empty((0, 0), np.uint8)
        own: list[dict[str, np.ndarray]] = [{} for _ in models]
        with np.load(self._planning(round_, "patterns.npz")) as arrays:
            for key in arrays:
                name, _, number = key.partition("-")
                own[int(number)][name] = arrays[key]
        return [Part(Patterns(model.alphabet, no_letters, **each), model) for each, model in zip(own, models)]

    def _planning(self, round_: Round, file: str) -> Path:
        return self.folder.round(round_.name) / "plan" / file


def _confidences(place: Path) -> dict[str, float]:
    path = place / "confidences.json"
    return load(path, dict[str, float]) if path.exists() else {}


def _save_if_any(tree: Tree | None, path: Path) -> None:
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
