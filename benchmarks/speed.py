"""The whole command `cladeweave tree`: on one core and on two, and on data of awkward shapes.

Run it with nothing else running. Begin with `compiled`, or the first times will include compiling the kernels.
"""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from data_sets import data_set
from measure import DATA, RESULTS, Cost, cpu_timed, error, measure, run_chosen

from cladeweave import Alignment, estimate_tree, parse_newick, read_tree, simulate_alignment, yule_tree
from cladeweave.alphabets import GAP
from cladeweave.io.aligned import write_fasta

HERE = RESULTS / "speed"
TREE = HERE / "tree.nwk"


def ours(alignment: Path, *options: str, cores: int = 1) -> Cost:
    """It leaves its tree in TREE."""
    return measure([sys.executable, "-m", "cladeweave", "tree", alignment, "--cores", str(cores), *options], TREE)


def written(alignment: Alignment) -> Path:
    write_fasta(alignment, path := HERE / "alignment.fasta")
    return path


def cores() -> None:
    """The serial share is that of the two-core run's CPU time during which its other core was idle."""
    print("data", "wall s on one", "on two", "speed-up", "serial share", "same bytes", sep="\t")
    published = DATA / "published"
    for name, path, *options in (
        ("harvestmen-5loci", published / "harvestmen-5loci/alignment.fasta", "-m", "SYM+I+G4"),
        ("cmv-rl11", published / "cmv-rl11/alignment.fasta", "-m", "WAG+F+R5"),
        ("mammals", DATA / "multigene/mammals"),
        ("dna1481", data_set("dna1481").alignment),
        ("yule5000", data_set("yule5000").alignment),
        ("short5000, fast", data_set("short5000").alignment, "--preset", "fast"),
    ):
        one, first, two = ours(path, *options), TREE.read_bytes(), ours(path, *options, cores=2)
        figures = one.wall, two.wall, one.wall / two.wall, (2 * two.wall - two.cpu) / two.cpu
        print(name, *(f"{each:.2f}" for each in figures), first == TREE.read_bytes(), sep="\t")


def wide() -> None:
    truth = yule_tree(20)
    cost = ours(written(simulate_alignment(truth, 2_000_000)))
    print("20 by 2,000,000", cost, f"error {error(truth, read_tree(TREE)):.1f}", sep="\t")


def without_signal() -> None:
    """In this process, so that starting Python does not flatter the ratios."""

    def star(taxa: int) -> Alignment:
        return simulate_alignment(parse_newick(f"({','.join(f't{i}:0.1' for i in range(taxa))});"), 1000)

    def gaps(taxa: int) -> Alignment:
        whole = simulate_alignment(yule_tree(taxa), 1000)
        is_gap = np.random.default_rng(1).random(whole.rows.shape) < 0.95
        return replace(whole, rows=np.where(is_gap, np.uint8(GAP), whole.rows))

    estimate_tree(star(60))
    for make, taxa in ((star, 200), (gaps, 100)):
        few, many = (cpu_timed(partial(estimate_tree, make(count), threads=1))[1] for count in (taxa, 10 * taxa))
        print(make.__name__, f"{taxa}: {few:.1f} s", f"{10 * taxa}: {many:.1f} s", f"ratio {many / few:.1f}", sep="\t")


def seeds() -> None:
    path = data_set("dna1481").alignment
    runs = [cpu_timed(partial(estimate_tree, path, seed=seed, support="none")) for seed in range(1, 6)]
    scores = [found.log_likelihood for found, _ in runs]
    print("dna1481", *(f"{each:.1f}" for each in scores), f"spread {np.ptp(scores):.1f}", sep="\t")
    print(f"{np.mean([seconds for _, seconds in runs]):.0f} CPU s each")


def compiled() -> None:
    for name in ("small-0", "COG-346"):
        for preset in ("fast", "default"):
            ours(data_set(name).alignment, "--preset", preset)


if __name__ == "__main__":
    HERE.mkdir(parents=True, exist_ok=True)
    run_chosen(__doc__, compiled, cores, wide, without_signal, seeds)
