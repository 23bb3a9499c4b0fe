"""Aligning beside MAFFT, dating beside TreeTime, and ancestors beside IQ-TREE. Each program has one thread."""

import json
import re
import sys
from dataclasses import replace
from functools import partial

import numpy as np
from data_sets import data_set
from measure import DATA, RESULTS, cpu_timed, error, measure, run_chosen
from peers import iqtree

from cladeweave import date_tree, estimate_tree, read_alignment, read_tree, simulate_alignment, write_trees
from cladeweave.aligners import Aligning
from cladeweave.io.unaligned import read_unaligned
from cladeweave.simulate.sampled import sampled_over

HERE = RESULTS / "analyses"
OURS = [sys.executable, "-m", "cladeweave"]
# Taxa, years, substitutions per site and year, and the log standard deviation of the edges' rates.
CONDITIONS = {
    "decades, one rate": (60, 20, 0.004, 0.0),
    "decades, varying rates": (60, 20, 0.004, 0.4),
    "an outbreak": (100, 2, 0.005, 0.0),
}
SITES, REPLICATES = 2500, 100


def aligning() -> None:
    print("data\taligner\terror of the tree with `fast`\tagreement backwards\tCPU s")
    for name in ("1000M4-R0", "1000M1-R0"):
        data = data_set(name)
        truth, given = read_tree(data.true_tree), read_unaligned(data.alignment).sets[0]
        search = partial(estimate_tree, preset="fast", threads=1)
        print(name, "true", f"{error(truth, search(data.alignment).tree):.1f}", sep="\t")
        for aligner in ("kalign", "mafft"):
            cost = measure([*OURS, "align", data.alignment, "--align", aligner, "--cores", "1"], HERE / "aligned.fasta")
            aligned = read_unaligned(HERE / "aligned.fasta").sets[0]
            how = Aligning(aligner)
            agreement = how.agreement_of(how.program(), aligned.letters, given.alignment().alphabet)
            found = search(HERE / "aligned.fasta").tree
            print(name, aligner, f"{error(truth, found):.1f}", agreement, f"{cost.cpu:.0f}", sep="\t")
    for aligner in ("kalign", "mafft"):
        cost = measure(
            [*OURS, "align", DATA / "dated/zika.fasta", "--align", aligner, "--cores", "1"], HERE / "zika.fa"
        )
        print("zika", aligner, read_alignment(HERE / "zika.fa").shape, f"{cost.cpu:.1f}", sep="\t")


def treetime() -> None:
    """Both date the same tree. TreeTime has its defaults, and the alignment where there is one."""
    print("data\tour rate, root, wall s\tTreeTime's\tthe tree's height in years")
    for name in ("h3n2-na-200", "zika", "ebola"):
        alignment, dates, tree = (DATA / "dated" / f"{name}.{suffix}" for suffix in ("fasta", "csv", "nwk"))
        sites = read_alignment(alignment).shape[1] if alignment.exists() else 19_006
        if alignment.exists():
            write_trees(estimate_tree(alignment).tree.without_supports(), tree := HERE / f"{name}.nwk")
        words = [*OURS, "date", tree, "--dates", dates, "--sites", str(sites), "--cores", "1"]
        measure([*words, "--save", HERE / name])
        ours, clock = measure(words, HERE / "dated.nwk"), json.loads((HERE / name / "clock.json").read_text())
        sequences = ["--aln", alignment] if alignment.exists() else ["--sequence-length", str(sites)]
        folder = HERE / f"{name}-treetime"
        table = ["--dates", dates, "--name-column", dates.read_text().partition(",")[0]]
        theirs = measure([sys.executable, "-m", "treetime", "--tree", tree, *table, *sequences, "--outdir", folder])
        rate = float(re.findall(r"--rate:\s*(\S+)", (folder / "molecular_clock.txt").read_text())[0])
        years = [float(each) for each in re.findall(r"(?m)\t(\d+\.\d+)$", (folder / "dates.tsv").read_text())]
        print(
            name,
            f"{clock['rate']:.3g}, {clock['root_date']:.2f}, {ours.wall:.2f} ({ours.cpu:.2f} CPU)",
            f"{rate:.3g}, {years[0]:.2f}, {theirs.wall:.1f} ({theirs.cpu:.1f} CPU)",
            f"{max(years) - years[0]:.1f}",
            sep="\t",
        )


def coverage() -> None:
    """From sequences, so with the errors of the estimated tree. An inner node is known by the tips below it."""
    print(
        "condition\twith signal\tshare of intervals that hold: the rate, the root, inner nodes\tmedian rate over truth"
    )
    for title, (taxa, years, rate, spread) in CONDITIONS.items():
        rows = []
        for seed in range(1000, 1000 + REPLICATES):
            samples = sampled_over(taxa, years, seed=seed)
            alignment = simulate_alignment(samples.in_substitutions(rate, spread, seed), SITES, seed=seed)
            options = {"model": "GTR+G", "preset": "fast", "support": "none", "threads": 1}
            dated = estimate_tree(alignment, dates=samples.tip_dates(), **options).dated
            if dated is None or not dated.clock.has_signal:
                continue
            tree, clock = dated.in_substitutions, dated.clock
            inner = np.flatnonzero((tree.taxon < 0) & (tree.length * SITES > 0.3))
            true = samples.dates[[samples.tree.lca(tree.taxa[t] for t in tree.taxa_below(node)) for node in inner]]
            holds = [clock.rate_interval[0] <= rate <= clock.rate_interval[1]]
            holds.append(clock.root_interval[0] <= samples.dates[0] <= clock.root_interval[1])
            rows.append(
                [*holds, np.mean((dated.earliest[inner] <= true) & (true <= dated.latest[inner])), clock.rate / rate]
            )
        print(title, len(rows), np.mean(rows, axis=0)[:3].round(2), f"{np.median(rows, axis=0)[3]:.2f}", sep="\t")


def large() -> None:
    """100,000 tips, with counted substitutions, on two cores."""
    samples, sites = sampled_over(100_000, 4, population=200), 30_000
    tree = samples.in_substitutions(0.001)
    tree = replace(tree, length=np.random.default_rng(1).poisson(np.nan_to_num(tree.length) * sites) / sites)
    write_trees(tree.unrooted(), HERE / "large.nwk")
    (HERE / "large.csv").write_text(samples.table())
    date_tree(tree.restrict(tree.names[:50]), samples.tip_dates(), rate=0.001)  # which compiles the kernels
    print(measure([*OURS, "date", HERE / "large.nwk", HERE / "large.csv", "--sites", str(sites), "--cores", "2"]))


def ancestors() -> None:
    """On our tree, under our fitted model. IQ-TREE's time includes fitting the lengths."""
    for name in ("dna500", "COG-346"):
        path = data_set(name).alignment
        plain = estimate_tree(path, model="GTR+G" if name == "dna500" else "LG+G", preset="fast")
        write_trees(plain.tree.without_supports(), tree := HERE / "tree.nwk")
        words = [*OURS, "ancestral", path, tree, "-m", str(plain.model), "-o", HERE / "ancestral", "--cores", "1"]
        measure(words)
        theirs = iqtree(path, "-te", tree, "-m", str(plain.model), "-asr", "-keep-ident")[0]
        print(name, f"ours {measure([*words, '--probabilities']).cpu:.1f} CPU s, IQ-TREE's {theirs.cpu:.1f}")
    genomes = partial(estimate_tree, DATA / "viral/sarscov2-5000.maple", preset="fast", threads=1)
    print(
        "5,000 genomes without and with:",
        *(f"{cpu_timed(partial(genomes, ancestral=a))[1]:.1f}" for a in (False, True)),
    )


if __name__ == "__main__":
    HERE.mkdir(parents=True, exist_ok=True)
    run_chosen(__doc__, aligning, treetime, coverage, large, ancestors)
