"""The gene trees of all batches, in the order of their files."""

from cladeweave.io import write_text
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.genes import warn_of_genes
from cladeweave.pipeline.records import load, save
from cladeweave.pipeline.results import GeneTree


def run(folder: Folder, threads: int, batches: int) -> None:
    found: dict[int, GeneTree] = {}
    for batch in range(batches):
        found |= {
            int(key): gene for key, gene in load(folder.genes / f"trees-{batch}.json", dict[str, GeneTree]).items()
        }
    genes = [found[number] for number in sorted(found)]
    warn_of_genes(genes)
    save(folder.genes / "genes.json", genes)
    write_text(folder.genes / "gene-trees.nwk", "".join(f"{gene.newick}\n" for gene in genes))
