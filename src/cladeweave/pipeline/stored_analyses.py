"""The rooted tree, its dates and its ancestors, as they lie in a run's folder."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cladeweave.clock import Clock, DatedTree
from cladeweave.io.genomes import Places
from cladeweave.likelihood.ancestral import Ancestors
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import load, save
from cladeweave.pipeline.store import TREE_ARRAYS, save_arrays
from cladeweave.tree import Taxa, Tree

_DATE_ARRAYS = ("dates", "earliest", "latest", "given", "is_outlier")


@dataclass(frozen=True)
class _AboutAncestors:
    kind: str
    states: str
    contigs: tuple[str, ...]
    are_genes: bool


def save_rooted(folder: Folder, tree: Tree) -> None:
    arrays = {name: getattr(tree, name) for name in TREE_ARRAYS}
    save_arrays(_file(folder, "rooted/tree.npz"), arrays | {"rooted": tree.rooted})


def load_rooted(folder: Folder, names: Taxa) -> Tree:
    with np.load(_file(folder, "rooted/tree.npz")) as arrays:
        parent, taxon, length, support = (arrays[name] for name in TREE_ARRAYS)
        return Tree(parent, taxon, length, support, names, rooted=bool(arrays["rooted"]))


def save_dated(folder: Folder, dated: DatedTree | None) -> None:
    """The clock is null if the dates gave none."""
    if dated is not None:
        lengths = {"years": dated.tree.length, "substitutions": dated.in_substitutions.length}
        save_arrays(_file(folder, "dated/dates.npz"), {name: getattr(dated, name) for name in _DATE_ARRAYS} | lengths)
    save(_file(folder, "dated/clock.json"), dated and dated.clock)


def load_dated(folder: Folder, tree: Tree) -> DatedTree | None:
    """On a tree with the nodes of the one that was dated."""
    clock: Clock | None = load(_file(folder, "dated/clock.json"), Clock | None)  # type: ignore[arg-type]
    if clock is None:
        return None
    with np.load(_file(folder, "dated/dates.npz")) as arrays:
        years, substitutions = (replace(tree, length=arrays[name]) for name in ("years", "substitutions"))
        return DatedTree(years, substitutions, clock, *(arrays[name] for name in _DATE_ARRAYS))


def save_ancestors(folder: Folder, found: Ancestors) -> None:
    arrays = {"root": found.root, "changes": found.changes}
    arrays |= {} if found.probabilities is None else {"probabilities": found.probabilities}
    arrays |= {} if found.places is None else {"running": found.places.running, "ends": found.places.ends}
    save_arrays(_file(folder, "ancestral/arrays.npz"), arrays)
    contigs = (found.places.contigs, found.places.are_genes) if found.places else ((), False)
    save(_file(folder, "ancestral/about.json"), _AboutAncestors(found.kind, found.states, *contigs))


def load_ancestors(folder: Folder, tree: Tree, *, with_probabilities: bool) -> Ancestors:
    """On a tree with the nodes of the one that they were found on."""
    about = load(_file(folder, "ancestral/about.json"), _AboutAncestors)
    with np.load(_file(folder, "ancestral/arrays.npz")) as arrays:
        places = Places(arrays["running"], about.contigs, arrays["ends"], about.are_genes) if about.contigs else None
        probabilities = arrays.get("probabilities") if with_probabilities else None
        return Ancestors(tree, about.kind, arrays["root"], arrays["changes"], about.states, places, probabilities)


def _file(folder: Folder, name: str) -> Path:
    return folder.work / name
