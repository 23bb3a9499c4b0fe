"""How the other programs are run, and IQ-TREE as the judge of every tree's likelihood."""

import re
import shutil
import tempfile
from pathlib import Path

from data_sets import DataSet
from measure import Cost, measure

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


def log_likelihood(data: DataSet, tree: Path) -> float:
    """IQ-TREE's, with the lengths and the model's parameters optimised."""
    with tempfile.TemporaryDirectory() as scratch:
        words = ["-te", tree, "-m", _model(data), "-me", "0.5", "-nt", "1", "-keep-ident", "-pre", f"{scratch}/run"]
        measure([str(ADAPTERS["iqtree"].locate()), "-s", data.alignment, *words])
        return float(re.findall(r"BEST SCORE FOUND : (\S+)", Path(scratch, "run.log").read_text())[-1])
