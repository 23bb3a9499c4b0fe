"""The pipeline beside FastTree, VeryFastTree, IQ-TREE and RAxML: error, likelihood, time and memory on two cores.

    python benchmarks/pipeline.py 1000M1 dna500 --methods fasttree iqtree fast default

Results are kept under results/benchmarks/pipeline and reused; delete a method's .json file to measure it again.
"""

import argparse
import json
import os
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

import pandas as pd
from data_sets import GROUPS, DataSet, data_set
from measure import measure
from peers import PEERS, log_likelihood, run_peer

from cladeweave import evaluate_tree, read_alignment, read_tree
from cladeweave.compare import agreement
from cladeweave.io import write_text

OURS = {
    **{preset: ["run", "--preset", preset] for preset in ("fast", "default", "thorough")},
    "one-core": ["run", "--cores", "1"],
    "divided": ["run", "--max-subset-size", "400"],
    "undivided": ["run", "--max-subset-size", "20000"],
    "tree": ["tree"],
    "tree-fast": ["tree", "--preset", "fast"],
}


def run_ours(method: str, data: DataSet, tree: Path) -> dict[str, float]:
    """The cost of the whole command, and for a run its subsets in the first round, and the seconds of its searches."""
    command, *options = OURS[method]
    words = [
        sys.executable,
        "-m",
        "cladeweave",
        command,
        data.alignment,
        "--cores",
        "1" if command == "tree" else "2",
        *options,
    ]
    if command == "tree":
        return asdict(measure(words, tree))
    folder = tree.with_suffix("")
    shutil.rmtree(folder, ignore_errors=True)
    cost = measure([*words, "-o", folder])
    shutil.copy(folder / "tree.nwk", tree)
    record = json.loads((folder / "run.json").read_text())
    searches = [stage for stage in record["stages"] if stage["name"].startswith(("skeleton", "subsets"))]
    search = sum(stage["own_cpu_seconds"] for stage in searches)
    return asdict(cost) | {"search": search, "subsets": len(record["rounds"][0]["subsets"])}


def our_log_likelihood(data: DataSet, tree: Path) -> float:
    return evaluate_tree(read_alignment(data.alignment), read_tree(tree)).log_likelihood


def result(name: str, method: str, judge: str) -> dict[str, object]:
    """Where the true tree is known, the error; where it is not, the log-likelihood."""
    data = data_set(name)
    tree, stored = data.folder / f"{method}.nwk", data.folder / f"{method}.json"
    if stored.exists():
        row = json.loads(stored.read_text())
    else:
        row = run_ours(method, data, tree) if method in OURS else asdict(run_peer(method, data, tree))
    if judge != "none" and not data.true_tree and "log_likelihood" not in row:
        row["log_likelihood"] = (log_likelihood if judge == "iqtree" else our_log_likelihood)(data, tree)
    write_text(stored, json.dumps(row))
    error = 100 * agreement(read_tree(data.true_tree), read_tree(tree)).fn_rate if data.true_tree else None
    return {"data": name, "method": method, "error": error, **row}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", nargs="+", help=f"a name in data_sets.py, or a group: {', '.join(GROUPS)}")
    parser.add_argument("--methods", nargs="+", default=["fasttree", "fast", "default"], choices=[*PEERS, *OURS])
    parser.add_argument("--judge", default="iqtree", choices=["iqtree", "cladeweave", "none"], help="of likelihoods")
    options = parser.parse_args()
    for variable in ("OMP_NUM_THREADS", "PYTHONDONTWRITEBYTECODE"):
        os.environ.pop(variable, None)
    rows = [
        result(name, method, options.judge) | {"group": group}
        for group in options.data
        for name in GROUPS.get(group, [group])
        for method in options.methods
    ]
    table = pd.DataFrame(rows).groupby(["group", "method"], sort=False).mean(numeric_only=True)
    if "fasttree" in options.methods:
        fasttree = table.xs("fasttree", level="method")
        table["cpu_of_fasttree"] = table["cpu"].div(fasttree["cpu"], level="group")
        if "log_likelihood" in table:
            table["over_fasttree"] = table["log_likelihood"].sub(fasttree["log_likelihood"], level="group")
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
