"""The trees of one batch of genes. Each is kept under a digest of all that went into it, so none is made twice."""

from dataclasses import replace

import numpy as np

from cladeweave.io import Alignment
from cladeweave.pipeline.folder import Event, Folder
from cladeweave.pipeline.genes import Gene, gene_tree
from cladeweave.pipeline.job import announce
from cladeweave.pipeline.records import StoredGene, load, save
from cladeweave.pipeline.results import GeneTree
from cladeweave.pipeline.settings import Settings


def run(folder: Folder, threads: int, settings: Settings, batch: int, of: int) -> None:
    found = {}
    announce(folder, Event("batch", "gene_trees", of=of))
    for gene in load(folder.genes / "batches" / f"{batch}.json", list[StoredGene]):
        path = folder.work / "gene-trees" / f"{gene.digest}.json"
        if not path.exists():
            rows = np.array([list(row.encode()) for row in gene.rows], np.uint8)
            save(path, gene_tree(Gene(gene.name, Alignment(gene.names, rows, gene.kind)), settings, threads))
        found[gene.number] = replace(load(path, GeneTree), name=gene.name)
        announce(folder, Event("subset", "gene_trees", number=gene.number))
    save(folder.genes / f"trees-{batch}.json", found)
