"""Closely related genomes: 5,000 of SARS-CoV-2 beside CMAPLE's tree, and simulated outbreaks.

CMAPLE is run beside ours if `cmaple` is on the PATH.
"""

import shutil
import sys
from pathlib import Path

import numpy as np
from measure import DATA, RESULTS, Cost, cpu_timed, measure, run_chosen
from outbreaks import Outbreak, simulated_outbreak, write_fasta, write_maple

from cladeweave import Tree, estimate_tree, evaluate_tree, read_tree
from cladeweave.io.alignment import read_sequences
from cladeweave.parsimony.differences import parsimony_score
from cladeweave.tree import match_nodes

HERE = RESULTS / "genomes"
TREE = HERE / "tree.nwk"
VIRUSES, THEIR_TREE = DATA / "viral/sarscov2-5000.maple", DATA / "viral/sarscov2-5000.cmaple.nwk"
_BINS = (0.4, 0.6, 0.8, 0.95)


def ours(*words: str | Path, output: Path | None = TREE) -> Cost:
    return measure([sys.executable, "-m", "cladeweave", *words], output)


def _shown(cost: Cost) -> str:
    return f"{cost.wall:.1f} s, {cost.cpu:.1f} CPU s, {cost.peak_mb:.0f} MB"


def _scores(tree: Tree) -> list[str]:
    genomes = read_sequences(VIRUSES)
    likelihoods = (evaluate_tree(VIRUSES, tree, model=model).log_likelihood for model in ("GTR+FO", "auto"))
    return [f"{parsimony_score(tree, genomes):,}", *(f"{each:,.0f}" for each in likelihoods)]


def beside_cmaple() -> None:
    """An empty edge costs a little likelihood, so CMAPLE's tree is also scored with its own collapsed."""
    print("tree", "changes", "GTR+FO", "auto", sep="\t")
    theirs = read_tree(THEIR_TREE)
    print("CMAPLE's", *_scores(theirs), sep="\t")
    print("CMAPLE's, collapsed", *_scores(theirs.contract(theirs.length <= 0)), sep="\t")
    for words in (["--seed", "1"], ["--seed", "2"], ["--seed", "3"], ["--preset", "fast"], ["--preset", "thorough"]):
        cost = ours("tree", VIRUSES, "--cores", "1", *words)
        print(" ".join(words), *_scores(read_tree(TREE)), _shown(cost), sep="\t")
    if shutil.which("cmaple"):
        print("CMAPLE", _shown(measure(["cmaple", "-aln", shutil.copy(VIRUSES, HERE), "-overwrite"])), sep="\t")


def other_commands() -> None:
    for words in (["evaluate", VIRUSES, THEIR_TREE], ["distances", VIRUSES, "--snps"], ["distances", VIRUSES]):
        print(words[0], *words[2:], _shown(ours(*words, "--cores", "1", output=HERE / "table.tsv")), sep="\t")
    print("tuberculosis", _shown(ours("tree", DATA / "bacterial/tuberculosis.vcf.gz", "--cores", "1")), sep="\t")


def _errors(outbreak: Outbreak, tree: Tree) -> str:
    """Of the true edges that hold a change, and of ours."""
    truth, tree = outbreak.tree, tree.with_taxa(outbreak.tree.taxa)
    visible = truth.contract(truth.length == 0)
    missed, wrong = (
        np.mean(match_nodes(one, other)[one.taxon < 0][1:] < 0) for one, other in ((visible, tree), (tree, truth))
    )
    return f"{100 * missed:.1f}% missed, {100 * wrong:.1f}% false"


def calibration() -> None:
    """For each bin of support: its mean, the share of true edges, and their number."""
    outbreak = simulated_outbreak(5000, 30_000, changes=1.0)
    write_maple(outbreak.genomes, HERE / "small.maple")
    found = estimate_tree(HERE / "small.maple", support="sampled,abayes,sh,ultrafast", threads=1)
    is_true = match_nodes(found.tree, outbreak.tree.with_taxa(found.tree.taxa)) >= 0
    print(_errors(outbreak, found.tree))
    for kind, values in found.supports.items():
        bins = [(np.digitize(values, _BINS) == number) & (values >= 0) for number in range(len(_BINS) + 1)]
        print(
            kind,
            *(f"{values[each].mean():.2f} {is_true[each].mean():.2f} ({each.sum()})" for each in bins if each.any()),
            sep="\t",
        )


def in_between() -> None:
    """500 genomes of 10,000 sites, ever further apart, by both engines. A smaller subset size takes the dense one."""
    for changes in (0.5, 1, 2, 4, 8):
        outbreak = simulated_outbreak(500, 10_000, changes=changes)
        alignment = outbreak.genomes.whole()
        for size in (None, 300):
            found, seconds = cpu_timed(lambda: estimate_tree(alignment, max_subset_size=size, threads=1))  # noqa: B023
            score = evaluate_tree(alignment, found.tree.contract(found.tree.length < 1.5e-5)).log_likelihood
            print(changes, size, f"{seconds:.1f} s", f"{score:,.0f}", _errors(outbreak, found.tree), sep="\t")


def pandemic() -> None:
    """100,000 genomes, and then 100 more."""
    outbreak = simulated_outbreak(100_100, 30_000, changes=1.0)
    write_maple(outbreak.genomes.with_rows(np.arange(100_000)), HERE / "old.maple")
    write_maple(outbreak.genomes, HERE / "all.maple")
    print("100,000", _shown(ours("tree", HERE / "old.maple", "--cores", "2", output=HERE / "old.nwk")), sep="\t")
    for words in (["--keep-supports"], ["--support", "none"], []):
        cost = ours("tree", HERE / "all.maple", "--add-to", HERE / "old.nwk", "--cores", "2", *words)
        print("100 added", *words, _shown(cost), _errors(outbreak, read_tree(TREE)), sep="\t")
    print("groups", _shown(ours("distances", HERE / "all.maple", "--groups", "1", "--cores", "2")), sep="\t")


def bacteria() -> None:
    """2,000 genomes of four million sites, from FASTA of 8 GB."""
    outbreak = simulated_outbreak(2000, 4_000_000, changes=40.0, runs_of_gaps=100)
    write_fasta(outbreak.genomes, HERE / "bacteria.fasta")
    try:
        cost = ours("tree", HERE / "bacteria.fasta", "--cores", "2")
    finally:
        (HERE / "bacteria.fasta").unlink()
    print("2,000 bacteria", _shown(cost), _errors(outbreak, read_tree(TREE)), sep="\t")


if __name__ == "__main__":
    HERE.mkdir(parents=True, exist_ok=True)
    run_chosen(__doc__, beside_cmaple, other_commands, calibration, in_between, pandemic, bacteria)
