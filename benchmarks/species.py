"""Species trees from gene trees, from gene families and from gene alignments.

ASTER's `wastral` and `astral-pro3` are run beside ours if they are on the PATH.
"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import DATA, RESULTS, Cost, error, measure, run_chosen

from cladeweave import read_tree, simulate_alignment, yule_tree
from cladeweave.estimators import ADAPTERS
from cladeweave.io import write_text
from cladeweave.simulate import gene_trees

HERE, PUBLIC = RESULTS / "species", DATA / "genetrees"
TREE = HERE / "tree.nwk"


def ours(*words: str | Path) -> Cost:
    return measure([sys.executable, "-m", "cladeweave", *words], TREE)


def weights() -> None:
    runs = {"weighted": [], "unweighted": ["--weights", "none"]} | ({"wastral": []} if shutil.which("wastral") else {})
    for name, options in runs.items():
        errors, seconds = [], []
        for genes in sorted(PUBLIC.glob("s100/*.genes.nwk")):
            cost = (
                measure([name, "-B", genes], TREE)
                if name == "wastral"
                else ours("tree", genes, "--cores", "1", *options)
            )
            errors.append(error(read_tree(str(genes).replace(".genes.", ".true.")), read_tree(TREE)))
            seconds.append(cost.cpu)
        print(name, np.round(errors, 1), f"mean {np.mean(errors):.2f}", f"{np.mean(seconds):.1f} CPU s", sep="\t")


def families() -> None:
    for name in ("fastmulrfs1", "fastmulrfs2", "fungi16"):
        is_real = name == "fungi16"
        genes = PUBLIC / "multicopy" / f"{name}.genes.nwk{'.gz' * is_real}"
        truth = read_tree(PUBLIC / "multicopy" / f"{name}.{'ref' if is_real else 'true'}.nwk")
        runs = {
            "default": ["tree", genes, "--cores", "1"],
            "fastmulrfs": ["supertree", genes, "--method", "fastmulrfs"],
        }
        for method, words in runs.items():
            cost = ours(*words, *["--multi-copy"] * (method == "default"))
            print(name, method, f"{error(truth, read_tree(TREE)):.1f}", f"{cost.cpu:.1f} CPU s", sep="\t")
        if shutil.which("astral-pro3"):
            print(name, "astral-pro3", f"{measure(['astral-pro3', genes], TREE).cpu:.1f} CPU s", sep="\t")


def alignments() -> None:
    """100 genes of 500 sites on 50 species, under the coalescent. The species tree is ours in both cases."""
    for seed in (1, 2, 3):
        species, folder = yule_tree(50, seed=seed), HERE / f"genes-{seed}"
        for number, gene in enumerate(gene_trees(species, 100, discordance=0.35, missing=0.1, seed=seed)):
            gene = replace(gene, length=gene.length * 0.2 / gene.sum_above(np.nan_to_num(gene.length)).max())
            folder.mkdir(exist_ok=True)
            write_text(folder / f"{number}.fasta", simulate_alignment(gene, 500, seed=100 * seed + number).fasta())
        cost = ours("tree", folder, "--species-tree", "--cores", "1")
        print(seed, "ours", f"{error(species, read_tree(TREE)):.1f}", f"{cost.cpu:.0f} CPU s", sep="\t")
        loop = 'for gene in "$1"/*.fasta; do "$0" -nt -gtr "$gene"; done'
        seconds = measure(["sh", "-c", loop, str(ADAPTERS["fasttree"].locate()), folder], HERE / "genes.nwk").cpu
        seconds += ours("tree", HERE / "genes.nwk", "--cores", "1").cpu
        print(seed, "FastTree's", f"{error(species, read_tree(TREE)):.1f}", f"{seconds:.0f} CPU s", sep="\t")


def mammals() -> None:
    shutil.rmtree(HERE / "mammals", ignore_errors=True)
    print("mammals", ours("run", DATA / "multigene/mammals", "--species-tree", "--cores", "2", "-o", HERE / "mammals"))


if __name__ == "__main__":
    HERE.mkdir(parents=True, exist_ok=True)
    run_chosen(__doc__, weights, families, alignments, mammals)
