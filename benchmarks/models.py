"""The tree's length under the default model and under +G, and mixtures and partitions beside IQ-TREE."""

import re
from functools import partial

import numpy as np
from data_sets import data_set
from measure import DATA, RESULTS, cpu_timed, measure, run_chosen
from peers import iqtree, reported_log_likelihood

from cladeweave import estimate_tree, evaluate_tree, read_alignment, read_tree, write_trees
from cladeweave.io import write_text

HERE = RESULTS / "models"


def lengths() -> None:
    print("sequences", "model", "length over the true one", sep="\t")
    for taxa in (200, 5000):
        data = data_set(f"yule{taxa}")
        for model in ("auto", "GTR+G"):
            tree = estimate_tree(data.alignment, model=model, support="none", threads=1).tree
            print(taxa, model, f"{np.nansum(tree.length) / np.nansum(read_tree(data.true_tree).length):.3f}", sep="\t")


def mixtures() -> None:
    """Each fits the lengths and the parameters on a published tree."""
    path, tree = DATA / "published/nse4/alignment.fasta", DATA / "published/nse4/published.nwk"
    score = partial(evaluate_tree, read_alignment(path), read_tree(tree), threads=1)
    score(model="LG4M")  # which loads the kernels
    print("model", "ours", "IQ-TREE's", "CPU s", "IQ-TREE's", sep="\t")
    for model in ("LG4X", "LG+C20+G"):
        fit, seconds = cpu_timed(partial(score, model=model))
        cost, report, _ = iqtree(path, "-te", tree, "-m", model, "-keep-ident")
        figures = fit.log_likelihood, reported_log_likelihood(report), seconds, cost.cpu
        print(model, *(f"{each:.1f}" for each in figures), sep="\t")


def microsporidia() -> None:
    """The nearest relatives of the microsporidium. They should be fungi, and long branches draw it to the archaea."""
    for model in ("LG+G", "LG+C20+F+G"):
        found, seconds = cpu_timed(partial(estimate_tree, DATA / "real/microsporidia.faa", model=model, threads=1))
        tree = found.tree.reroot("Encephalit_10G")
        rest = max(tree.children(0), key=tree.leaf_count.__getitem__)
        nearest, others = sorted(tree.children(rest), key=tree.leaf_count.__getitem__)
        names = [tree.taxa[taxon] for taxon in tree.taxa_below(nearest)]
        print(model, f"{seconds:.0f} CPU s", f"support {tree.support[others]:.2f}", *names, sep="\t")


def merging() -> None:
    """IQ-TREE only chooses a scheme, and we search too. Both BIC values are its own."""
    fasta, partitions = DATA / "multigene/turtle.fa", DATA / "multigene/turtle.nex"
    command = ["cladeweave", "tree", fasta, "-p", partitions, "-m", "MFP+MERGE", "-T", "1", "--save", HERE / "merged"]
    measure(command)  # which compiles the kernels
    ours = measure(command, HERE / "turtle.nwk")
    theirs, report, _ = iqtree(fasta, "-p", partitions, "-m", "MF+MERGE")
    print(f"IQ-TREE: a BIC of {_bic(report):.1f} in {theirs.cpu:.0f} CPU s")
    _, report, _ = iqtree(fasta, "-p", HERE / "merged/scheme.nex", "-te", HERE / "turtle.nwk")
    print(f"ours: a BIC of {_bic(report):.1f} in {ours.cpu:.0f} CPU s")


def _bic(report: str) -> float:
    return float(re.findall(r"\(BIC\) score: (\S+)", report)[0])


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
    run_chosen(__doc__, lengths, mixtures, microsporidia, merging, turtle, mammals)
