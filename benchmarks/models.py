"""Model selection beside ModelFinder, and partitions beside IQ-TREE's `-p`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
from measure import DATA, RESULTS, cpu_timed, run_chosen
from peers import iqtree, reported_log_likelihood

from cladeweave import (
    Alignment,
    estimate_tree,
    evaluate_tree,
    read_alignment,
    simulate_alignment,
    write_trees,
    yule_tree,
)
from cladeweave.io import write_text
from cladeweave.likelihood import choose_models, patterns_of
from cladeweave.models import MATRICES
from cladeweave.parsimony import scalable_nj

HERE = RESULTS / "models"
_RATES = ((1, 1, 1, 1, 1, 1), (1, 4, 1, 1, 4, 1), (1, 3, 1, 1, 7, 1), (1, 4, 0.4, 0.4, 4, 1), (1.5, 3, 0.6, 1.2, 5, 1))


def simulated(seed: int) -> Alignment:
    """Five matrices, even or uneven frequencies, and rates that are equal or gamma, with or without invariant sites."""
    tree = yule_tree((30, 60, 100)[seed % 3], seed=seed)
    frequencies, alpha = ((0.25,) * 4, (0.35, 0.15, 0.2, 0.3))[seed % 2], (1000, 0.5)[seed // 5 % 2]
    alignment = simulate_alignment(tree, 1000, rates=_RATES[seed % 5], frequencies=frequencies, alpha=alpha, seed=seed)
    return replace(alignment, rows=np.where(np.arange(1000) < 250 * (seed >= 10), alignment.rows[0], alignment.rows))


def select(alignment: Alignment) -> str:
    return choose_models(scalable_nj(alignment, threads=1), alignment, patterns_of(alignment), "select")[0][
        0
    ].model.name


def selection() -> None:
    """Each makes a starting tree of its own. The BIC values are ModelFinder's."""
    near, ours, theirs = 0, 0.0, 0.0
    select(simulated(0))  # which loads the kernels
    for seed in range(20):
        alignment = simulated(seed)
        name, seconds = cpu_timed(partial(select, alignment))
        write_text(HERE / "alignment.fasta", alignment.fasta())
        cost, report, _ = iqtree(
            HERE / "alignment.fasta", "-m", "MF", "-mset", ",".join(MATRICES["dna"]), "-mrate", "E,I,G,I+G"
        )
        rows = re.findall(r"(?m)^(\S+) +-\d+\.\d+ +(?:[\d.]+ [+-] +\S+ +){2}([\d.]+) [+-]", report)
        bic = {name.replace("+F", "").replace("G4", "G"): float(value) for name, value in rows}
        chosen = name.replace("K80", "K2P").replace("K81", "K3P")
        behind = bic.get(chosen, np.inf) - min(bic.values())
        near, ours, theirs = near + (behind <= 10), ours + seconds, theirs + cost.cpu
        print(seed, chosen, min(bic, key=bic.get), f"{behind:.1f}", f"{seconds:.2f}", f"{cost.cpu:.2f}", sep="\t")
    print(f"within 10 BIC units: {near} of 20; {ours:.0f} CPU s against {theirs:.0f}")


def turtle() -> None:
    fasta, partitions = DATA / "multigene/turtle.fa", DATA / "multigene/turtle.nex"
    found = estimate_tree(fasta, partitions=partitions, model="GTR+G", support="none", threads=1)
    write_trees(found.tree, HERE / "turtle.nwk")
    theirs = reported_log_likelihood(iqtree(fasta, "-p", partitions, "-m", "GTR+G", "-te", HERE / "turtle.nwk")[1])
    print(
        f"turtle: {found.log_likelihood:.2f} against {theirs:.2f}, a share of {1 - found.log_likelihood / theirs:.1e}"
    )


def mammals() -> None:
    """Our `evaluate` scores both trees."""
    alignment = read_alignment(DATA / "multigene/mammals")
    fasta, partitions = HERE / "mammals.fasta", HERE / "mammals.txt"
    write_text(fasta, alignment.fasta())
    write_text(
        partitions,
        "".join(f"DNA, p{p.columns[0]} = {p.columns[0] + 1}-{p.columns[-1] + 1}\n" for p in alignment.partitions),
    )
    found, seconds = cpu_timed(lambda: estimate_tree(alignment, threads=1, support="none"))
    print(f"mammals: {evaluate_tree(alignment, found.tree, threads=1).log_likelihood:.1f} in {seconds:.0f} CPU s")
    cost, report, tree = iqtree(fasta, "-p", partitions, "-m", "GTR+G", "-fast")
    ours = evaluate_tree(alignment, tree, threads=1).log_likelihood
    print(f"IQ-TREE -fast: {ours:.1f} (by its own count {reported_log_likelihood(report):.1f}) in {cost.cpu:.0f} CPU s")


if __name__ == "__main__":
    HERE.mkdir(parents=True, exist_ok=True)
    run_chosen(__doc__, selection, turtle, mammals)
