"""Supports: how well the sampled ones are calibrated, and the bootstrap beside RAxML's."""

import shutil
import tempfile
from functools import partial

import numpy as np
from data_sets import GROUPS, data_set
from measure import best_time, cpu_timed, error, measure, run_chosen
from peers import run_peer

from cladeweave import estimate_tree, read_tree, read_trees, yule_tree
from cladeweave.compare.transfer import edge_frequencies, transfer_supports
from cladeweave.estimators import ADAPTERS
from cladeweave.tree import match_nodes

_BINS = (0.4, 0.6, 0.8, 0.95)
_RAXML_REPLICATES = 50


def calibration() -> None:
    """For each bin: the mean support, the share of true edges, and their number."""
    groups = {"ROSE": GROUPS["1000M1"] + GROUPS["1000M4"], "COG": GROUPS["COG"]}
    for group, names in (groups | {"fragments": ["fragments"], "RNASim": ["rnasim"]}).items():
        supports, is_true, errors = [], [], []
        for data in map(data_set, names):
            found = estimate_tree(data.alignment, threads=1)
            tree, truth = found.tree, read_tree(data.true_tree).with_taxa(found.tree.taxa).unrooted()
            has_support = ~np.isnan(tree.support)
            supports.append(tree.support[has_support])
            is_true.append(match_nodes(tree, truth)[has_support] >= 0)
            errors.append((error(truth, tree), error(truth, found.consensus)))
        supports, is_true = np.concatenate(supports), np.concatenate(is_true)
        bins = [np.digitize(supports, _BINS) == number for number in range(len(_BINS) + 1)]
        print(
            group,
            *(f"{supports[each].mean():.2f} {is_true[each].mean():.2f} ({each.sum()})" for each in bins),
            sep="\t",
        )
        print(group, "errors of the tree and the consensus", np.mean(errors, axis=0).round(2), sep="\t")


def sampling_cost() -> None:
    for name in ("1000M1-R0", "1000M4-R0", "COG-156"):
        fast = partial(estimate_tree, data_set(name).alignment, threads=1, preset="fast")
        bare, sampled = (best_time(partial(fast, support=support), 2) for support in ("none", "sampled"))
        print(name, f"`fast` without supports {bare:.1f} s", f"sampling adds {sampled - bare:.1f} s", sep="\t")


def against_raxml() -> None:
    """Both programs' replicates are counted on our tree."""
    data = data_set("dna500")
    theirs = data.folder / "raxml-replicates.nwk"
    if not theirs.exists():
        with tempfile.TemporaryDirectory() as scratch:
            words = ["-m", "GTRCAT", "-x", "1", "-p", "1", "-N", str(_RAXML_REPLICATES), "-T", "2", "-n", "run"]
            cost = measure([str(ADAPTERS["raxml"].locate()), "-s", data.alignment, *words, "-w", scratch])
            shutil.copy(f"{scratch}/RAxML_bootstrap.run", theirs)
        print(f"RAxML's rapid bootstrap: {cost.cpu:.0f} CPU s")
    found, seconds = cpu_timed(lambda: estimate_tree(data.alignment, support="bootstrap"))
    tree, has_support = found.tree, ~np.isnan(found.tree.support)
    other = edge_frequencies(tree, [each.with_taxa(tree.taxa).unrooted() for each in read_trees(theirs)])[has_support]
    own = tree.support[has_support]
    print(f"correlation {np.corrcoef(own, other)[0, 1]:.3f}, ours less theirs {np.mean(own - other):+.3f}", end=", ")
    print(f"mean absolute difference {np.abs(own - other).mean():.3f}, {seconds:.0f} CPU s")


def bootstrap_cost() -> None:
    data = data_set("1000M4-R0")
    _, seconds = cpu_timed(lambda: estimate_tree(data.alignment, support="bootstrap", threads=1))
    peer = run_peer("fasttree", data, data.folder / "fasttree.nwk")
    print(f"100 replicates of 1,000 taxa {seconds:.0f} CPU s, one FastTree run {peer.cpu:.0f}")


def transfer() -> None:
    """Unrelated trees are the worst case."""
    tree, *others = (yule_tree(50_000, seed=seed).unrooted() for seed in range(4))
    others = [each.with_taxa(tree.taxa) for each in others]
    print(f"TBE on 50,000 leaves: {best_time(lambda: transfer_supports(tree, others, 1), 2) / 3:.2f} s a replicate")


if __name__ == "__main__":
    run_chosen(__doc__, calibration, sampling_cost, against_raxml, bootstrap_cost, transfer)
