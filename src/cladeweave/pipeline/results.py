"""The jobs that draw and export a finished run's tree, and how they and the report get it from the folder."""

from dataclasses import replace
from typing import Literal

from cladeweave._kernels import Floats
from cladeweave.analyses import Estimate
from cladeweave.analyses.dating import on_tree
from cladeweave.io import read_tree
from cladeweave.io.supports import numbers_in
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import RunRecord, load
from cladeweave.pipeline.stored_analyses import load_ancestors, load_dated
from cladeweave.tree import Tree


def run(folder: Folder, threads: int, task: Literal["draw", "export"]) -> None:
    record = load(folder.root / "run.json", RunRecord)
    presenting = record.settings.presenting
    (presenting.draw if task == "draw" else presenting.export)(stored_estimate(folder, record), folder.root)


def stored_estimate(folder: Folder, record: RunRecord) -> Estimate:
    """The tree with its supports, and any dates and ancestors, which have its nodes."""
    tree = read_tree(folder.root / "tree.nwk")
    dated = load_dated(folder, tree) if record.clock else None
    ancestors = load_ancestors(folder, tree, with_probabilities=False) if record.settings.ancestral else None
    found = Estimate(tree, record.log_likelihood, dated=dated and on_tree(dated, tree), ancestors=ancestors)
    return replace(found, supports=_several_supports(tree, record.settings.supports)) if tree.labels else found


def _several_supports(tree: Tree, kinds: tuple[str, ...]) -> dict[str, Floats]:
    values = tree.topology().support[None].repeat(len(kinds), axis=0)
    for node, label in tree.labels.items():
        values[:, node] = numbers_in(label)
    return dict(zip(kinds, values))
