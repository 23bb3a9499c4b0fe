"""Simulate the input of a run that was given none."""

from cladeweave.io import write_text, write_trees
from cladeweave.pipeline.folder import Folder
from cladeweave.simulate import simulate_alignment, yule_tree


def run(folder: Folder, threads: int, alignment: str, true_tree: str) -> None:
    truth = yule_tree(400)
    write_trees(truth, true_tree)
    write_text(alignment, simulate_alignment(truth, 500).fasta())
