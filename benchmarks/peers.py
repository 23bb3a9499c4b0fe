"""How the other programs are run, and IQ-TREE as the judge of every tree's likelihood."""

import re
import shutil
import tempfile
from pathlib import Path

from data_sets import DataSet
from measure import Cost, measure

from cladeweave import Tree, read_tree
from cladeweave.estimators import ADAPTERS

PEERS = ("fasttree", "veryfasttree", "iqtree", "raxml")
PATIENCE = 1200  # seconds for IQ-TREE's search


def _model(data: DataSet) -> str:
    return "GTR+G" if data.is_dna else "LG+G"


def run_peer(name: str, data: DataSet, tree: Path) -> Cost:
    """On one thread, except RAxML, whose Debian build needs two."""
    program = str(ADAPTERS[name].locate())
    with tempfile.TemporaryDirectory() as scratch:
        if name == "iqtree":
            words = ["-m", _model(data), "-fast", "-nt", "1", "-seed", "1", "-pre", f"{scratch}/run"]
            cost = measure(["timeout", str(PATIENCE), program, "-s", data.alignment, *words])
            shutil.copy(f"{scratch}/run.treefile", tree)
        elif name == "raxml":
            words = ["-m", "GTRCAT" if data.is_dna else "PROTCATLG", "-F", "-T", "2", "-p", "1", "-n", "run"]
            cost = measure([program, "-s", data.alignment, *words, "-w", scratch])
            shutil.copy(f"{scratch}/RAxML_result.run", tree)
        else:
            words = ["-nt", "-gtr"] if data.is_dna else ["-lg"]
            cost = measure([program, *words, *["-threads", "1"] * (name == "veryfasttree"), data.alignment], tree)
    return cost


def iqtree(alignment: Path, *words: str | Path) -> tuple[Cost, str, Tree]:
    """The cost, the report and the tree of a run on one thread."""
    with tempfile.TemporaryDirectory() as scratch:
        program = str(ADAPTERS["iqtree"].locate())
        cost = measure([program, "-s", alignment, *words, "-nt", "1", "-seed", "1", "-pre", f"{scratch}/run"])
        return cost, Path(scratch, "run.iqtree").read_text(), read_tree(f"{scratch}/run.treefile")


def reported_log_likelihood(report: str) -> float:
    return float(re.findall(r"Log-likelihood of the tree: (\S+)", report)[0])


def log_likelihood(data: DataSet, tree: Path) -> float:
    """IQ-TREE's, with the lengths and the model's parameters optimised."""
    return reported_log_likelihood(
        iqtree(data.alignment, "-te", tree, "-m", _model(data), "-me", "0.5", "-keep-ident")[1]
    )
