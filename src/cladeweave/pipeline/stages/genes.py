"""Read a folder of gene alignments, and deal the genes into batches."""

from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.genes import digest_of, genes_in
from cladeweave.pipeline.records import StoredGene, save
from cladeweave.pipeline.resources import balanced_batches
from cladeweave.pipeline.settings import Settings


def run(folder: Folder, threads: int, settings: Settings, batches: int) -> None:
    stored = [
        StoredGene(
            number,
            gene.name,
            digest_of(gene, settings),
            gene.alignment.kind,
            gene.alignment.names,
            [row.tobytes().decode() for row in gene.alignment.rows],
        )
        for number, gene in enumerate(genes_in(settings))
    ]
    for number, batch in enumerate(balanced_batches(stored, lambda gene: sum(map(len, gene.rows)), batches)):
        save(folder.genes / "batches" / f"{number}.json", batch)
