"""FastRFS and the quartet method: lower bounds, and whole-command costs beside sc-supertree's `scs`.

python benchmarks/fastrfs.py bounds                            # after the fastrfs experiment
python benchmarks/fastrfs.py biological [--sets cpl thpl ...]
python benchmarks/fastrfs.py times [--inputs 50/0 100/0 ...]
python benchmarks/fastrfs.py quartets
"""

import argparse
import json
import logging
import shutil
import sys
import time
from dataclasses import asdict
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from measure import DATA, RESULTS, Cost, measure
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

from cladeweave import Tree, read_tree, read_trees, rf
from cladeweave.compare import rfs_score
from cladeweave.species.edges import annotate_quartets
from cladeweave.species.quartets import quartet_tree
from cladeweave.supertree.fastrfs.method import VARIANTS

OUT = RESULTS / "fastrfs"
EXPERIMENT = RESULTS.parent / "experiments" / "fastrfs" / "results.tsv"
BIOLOGICAL = {
    name: DATA / "supertree" / f"{name}.nwk" for name in ("seabirds", "placental", "marsupials", "thpl", "cpl")
}
BIOLOGICAL["1kp"] = DATA / "genetrees" / "1kp.nwk"


def error(tree: Tree, true: Tree) -> float:
    """The Robinson-Foulds error rate, in percent."""
    return 100 * rf(tree, true) / (2 * len(tree) - 6)


def lower_bound(sources: list[Tree]) -> int:
    """A score that no binary tree can beat: of two source bipartitions that cross, a supertree must give up one."""
    sides = []
    for tree in sources:
        edges = np.flatnonzero(tree.taxon < 0)[1:]
        inside = np.zeros((len(edges), len(tree.taxa)), np.float32)
        for row, node in enumerate(edges):
            inside[row, tree.taxa_below(node)] = 1
        sides.append((inside, (tree.leaf_of >= 0) - inside))
    start = np.cumsum([0, *(len(inside) for inside, _ in sides)])
    found = []
    for i, j in combinations(range(len(sides)), 2):
        shared = (sources[i].leaf_of >= 0) & (sources[j].leaf_of >= 0)
        meet = [a[:, shared] @ b[:, shared].T > 0 for a in sides[i] for b in sides[j]]
        found.append(np.argwhere(np.all(meet, axis=0)) + start[[i, j]])
    crossing = np.concatenate(found)
    pairs = csr_array(
        (np.ones(crossing.size), crossing.ravel(), 2 * np.arange(len(crossing) + 1)), (len(crossing), start[-1])
    )
    given_up = milp(
        np.ones(start[-1]), constraints=LinearConstraint(pairs, lb=1), integrality=1, options={"time_limit": 5}
    )
    return sum(max(len(tree) - 3, 0) for tree in sources) - start[-1] + 2 * int(np.ceil(given_up.mip_dual_bound - 1e-6))


def bounds(_: argparse.Namespace) -> None:
    """The variants' results in the fastrfs experiment, beside the lower bound and paired with each other."""
    if not EXPERIMENT.exists():
        sys.exit(f"{EXPERIMENT} is missing: run the experiment of config/experiments/fastrfs.yaml first.")
    table = pd.read_csv(EXPERIMENT, sep="\t").query("dataset.str.startswith('smidgen')")
    table = table.astype({"taxa": int, "scaffold": int, "replicate": int})
    paired = table.pivot(index=["taxa", "scaffold", "replicate"], columns="method", values=["rfs", "rf_rate"])
    score = paired["rfs"][[f"FastRFS-{variant}" for variant in VARIANTS]].set_axis(VARIANTS, axis=1)
    folders = {100: "smidgen", 500: "smidgen-rooted", 1000: "smidgen-rooted"}
    paths = [DATA / folders[taxa] / f"{taxa}/{scaffold}/{number}.source.nwk" for taxa, scaffold, number in score.index]
    score["bound"] = [lower_bound([tree.unrooted() for tree in read_trees(path)]) for path in paths]
    counts = {f"{variant} at bound": score[variant] == score["bound"] for variant in VARIANTS}
    counts |= {"best below enhanced": score["best"] < score["enhanced"], "inputs": 1}
    added = 100 * (paired["rf_rate"]["FastRFS-best"] - paired["rf_rate"]["FastRFS-enhanced"])
    print(score.groupby("taxa").mean().round(2), pd.DataFrame(counts).groupby("taxa").sum().to_string(), sep="\n")
    print("Error of best less that of enhanced, in points", added.groupby("taxa").agg(["mean", "sem"]), sep="\n")


def ours(path: Path, variant: str) -> dict[str, float]:
    command = [sys.executable, "-m", "cladeweave", "supertree", path, "--method", "fastrfs", "--variant", variant]
    cost = measure(command, OUT / "tree.nwk")
    return {"score": rfs_score(read_tree(OUT / "tree.nwk"), read_trees(path)), **asdict(cost)}


def biological(options: argparse.Namespace) -> None:
    for name in options.sets:
        for variant in options.variants:
            print(name, variant, ours(BIOLOGICAL[name], variant), flush=True)


def times(options: argparse.Namespace) -> None:
    """The peer's cost is kept between runs; delete results/benchmarks/fastrfs to measure it again."""
    for name in options.inputs:
        path, kept = DATA / "smidgen-rooted" / "1000" / f"{name}.source.nwk", OUT / f"scs-{name.replace('/', '-')}.json"
        if not kept.exists():
            scs = shutil.which("scs") or sys.exit("scs is not on the PATH: pip install sc-supertree")
            kept.write_text(json.dumps(asdict(measure([scs, "-i", path, "-o", OUT / "scs.nwk", "-p", "branch"]))))
        peer = Cost(**json.loads(kept.read_text()))
        print(name, "scs", asdict(peer), flush=True)
        for variant in options.variants:
            row = ours(path, variant)
            print(name, variant, row, f"{row['cpu'] / peer.cpu:.2f} of the CPU time of scs", flush=True)


def quartets(options: argparse.Namespace) -> None:
    for path in sorted((DATA / "genetrees" / "s100").glob("*.genes.nwk")):
        genes, true = read_trees(path), read_tree(path.with_name(path.name.replace("genes", "true")))
        annotate_quartets(quartet_tree(genes[:2]), genes[:2])  # loads the kernels
        start = time.process_time()
        tree = quartet_tree(genes, threads=options.threads)
        built = time.process_time()
        annotate_quartets(tree, genes, threads=options.threads)
        seconds = f"CPU {built - start:.2f} s, supports {time.process_time() - built:.2f} s"
        print(path.name, f"error {error(tree, true):.1f}%,", seconds)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (bounds, biological, times, quartets)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--sets", nargs="+", choices=BIOLOGICAL, default=list(BIOLOGICAL))
    parser.add_argument("--inputs", nargs="+", default=["20/0", "50/0", "100/0"], help="scaffold density/replicate")
    parser.add_argument("--variants", nargs="+", default=["basic", "best"], help="for the whole commands")
    parser.add_argument("--threads", type=int, default=1, help="for the library calls")
    arguments = parser.parse_args()
    logging.getLogger("cladeweave").setLevel(logging.ERROR)
    OUT.mkdir(parents=True, exist_ok=True)
    parts[arguments.part](arguments)
