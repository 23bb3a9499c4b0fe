"""The starting tree."""

from cladeweave.dactal.start import starting_tree
from cladeweave.estimators import Estimator
from cladeweave.io import read_tree, write_trees
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import save
from cladeweave.pipeline.store import Store


def run(folder: Folder, threads: int, start: Estimator | str, seed: int) -> None:
    """`start` is an estimator, or the path of a tree."""
    given = read_tree(start) if isinstance(start, str) else start
    tree, record = starting_tree(Store(folder).data, given, seed, threads, folder.logs / "start-estimator.log")
    save(folder.start / "start.json", record)
    write_trees(tree, folder.start / "tree.nwk")
