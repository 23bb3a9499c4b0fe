"""Trees from distances, and the quick supertrees.

python benchmarks/nj.py speed       NJ at 5,000 taxa beside scikit-bio's, and on masses of ties
python benchmarks/nj.py models      error of NJ under each distance
python benchmarks/nj.py refine      error and CPU time of nj, refine and scalable_nj
python benchmarks/nj.py scale       `cladeweave nj --approximate` on 5,000 and 50,000 sequences
python benchmarks/nj.py supertrees  astrid, greedy-rfs, mrp and mrl; astrid and consensus on gene trees
"""

import resource
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from measure import DATA, RESULTS, best_time, measure

import cladeweave as cw
from cladeweave.compare import rfs_score
from cladeweave.parsimony import refine, scalable_nj
from cladeweave.simulate import gene_trees
from cladeweave.supertree.mrl import mrp
from cladeweave.tree import match_nodes, on_shared_leaves


def error(true: cw.Tree, tree: cw.Tree, side: int = 2) -> str:
    """The false-negative rate, among the true edges with at least `side` leaves on each side."""
    true, tree = (part.unrooted() for part in on_shared_leaves(true, tree))
    counted = np.minimum(true.leaf_count, len(true) - true.leaf_count) >= side
    return f"{(match_nodes(true, tree)[counted] < 0).mean():.1%}"


def with_cpu(function: Callable[..., cw.Tree], *arguments: Any) -> tuple[cw.Tree, str]:
    def spent() -> float:
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = spent()
    return function(*arguments), f"{spent() - start:.2f} s"


def simulated(taxa: int) -> tuple[cw.Alignment, cw.Tree]:
    true = cw.yule_tree(taxa)
    return cw.simulate_alignment(true, 1000), true


def alignments() -> Iterator[tuple[str, cw.Alignment, cw.Tree]]:
    for name in ("1000M1/R0", "1000M1/R5", "1000M4/R0", "1000M4/R2", "hard/large"):
        yield name, cw.read_alignment(DATA / f"rose/{name}.fasta"), cw.read_tree(DATA / f"rose/{name}.true.nwk")
    yield "Yule 1,000", *simulated(1000)


def speed() -> None:
    import skbio

    alignment = simulated(5000)[0]
    matrix, names = cw.distance_matrix(alignment), alignment.names
    print(f"distances {best_time(lambda: cw.distance_matrix(alignment), 2):.2f} s")
    ours = best_time(lambda: cw.nj(matrix, names=names), 2)
    peer_matrix, peer_trees = skbio.DistanceMatrix(matrix, names), []
    theirs = best_time(lambda: peer_trees.append(skbio.tree.nj(peer_matrix)), 1)
    distance = cw.rf(cw.nj(matrix, names=names), cw.parse_newick(str(peer_trees[0])))
    print(f"nj {ours:.2f} s, scikit-bio {skbio.__version__} {theirs:.2f} s: {theirs / ours:.1f} times; RF {distance}")
    group = np.arange(5000) % 50
    for name, tied in (("all equal", 1 - np.eye(5000)), ("50 groups of copies", matrix[group][:, group])):
        print(f"ties, {name}: {best_time(lambda tied=tied: cw.nj(tied, names=names), 1):.2f} s")


def models() -> None:
    for name, alignment, true in alignments():
        errors = [f"{model} {error(true, cw.nj(alignment, model=model))}" for model in ("p", "jc69", "tn93", "logdet")]
        print(name, *errors, sep="\t")


def refinement() -> None:
    scalable_nj(simulated(1100)[0])  # loads the kernels
    fragmentary, true = simulated(5000)
    for row, start in enumerate(np.random.default_rng(1).integers(750, size=1250)):
        fragmentary.rows[row, :start] = fragmentary.rows[row, start + 250 :] = ord("-")
    large = [("Yule 5,000", *simulated(5000)), ("Yule 5,000, a quarter cut to 250 sites", fragmentary, true)]
    for name, alignment, true in [*alignments(), *large]:
        runs = {"nj": with_cpu(cw.nj, alignment), "scalable_nj": with_cpu(scalable_nj, alignment)}
        runs["refine"] = with_cpu(refine, runs["nj"][0], alignment)
        for method, (tree, cpu) in runs.items():  # one stray leaf breaks every deep edge that it crosses
            print(name, method, error(true, tree), f"deep {error(true, tree, 50)}", cpu, sep="\t")


def scale() -> None:
    RESULTS.mkdir(parents=True, exist_ok=True)
    for taxa in (5000, 50_000):
        path, output = RESULTS / f"yule-{taxa}.fasta", RESULTS / f"yule-{taxa}.approximate.nwk"
        alignment, true = simulated(taxa)
        path.write_text(alignment.fasta())
        cost = measure([sys.executable, "-m", "cladeweave", "nj", path, "--approximate"], output)
        print(f"{taxa:,}\t{error(true, cw.read_tree(output))}\t{cost.cpu:.1f} s CPU\t{cost.peak_mb:.0f} MB")


def supertrees() -> None:
    methods = {"astrid": cw.astrid, "greedy-rfs": cw.greedy_rfs, "mrp": mrp, "mrl": partial(cw.mrl, threads=1)}
    for method in methods.values():
        method(cw.read_trees(DATA / "smidgen/100/20/0.source.nwk"))  # loads the kernels
    for name in ("smidgen-rooted/500/20/0", "smidgen-rooted/1000/50/0"):
        sources, true = cw.read_trees(DATA / f"{name}.source.nwk"), cw.read_tree(DATA / f"{name}.true.nwk")
        for label, method in methods.items():
            tree, cpu = with_cpu(method, sources)
            print(name, label, f"RFS {rfs_score(tree, sources)}", error(true, tree), cpu, sep="\t")
    print("cpl", "astrid", with_cpu(cw.astrid, cw.read_trees(DATA / "supertree/cpl.nwk"))[1], sep="\t")
    true = cw.yule_tree(1000)
    genes = gene_trees(true, 1000)
    cw.consensus(genes[:2], kind="greedy")  # loads the kernels
    for label, method in (
        ("astrid", cw.astrid),
        ("greedy consensus", lambda trees: cw.consensus(trees, kind="greedy")),
    ):
        tree, cpu = with_cpu(method, genes)
        print("1,000 genes of 1,000 species", label, error(true, tree), cpu, sep="\t")


if __name__ == "__main__":
    parts = {"speed": speed, "models": models, "refine": refinement, "scale": scale, "supertrees": supertrees}
    for part in sys.argv[1:] or parts:
        parts[part]()
