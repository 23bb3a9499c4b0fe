"""What is done with a finished tree. To add an analysis, write its module and put it in `ANALYSES`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, replace

from cladeweave.analyses import ancestral, bootstrap, concordance, dating, groups, labels, placements, rooting, supports
from cladeweave.analyses.estimate import Analysis, Estimate, Evidence, GeneTree, table_of
from cladeweave.compare.tables import tsv
from cladeweave.io.partitions import partitions_text
from cladeweave.likelihood.race import Candidate
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import quoted

__all__ = ["SIDE_FILES", "Estimate", "Evidence", "GeneTree", "analysed", "gene_files", "side_files"]


def _models(found: Estimate) -> str:
    rows = [(each.partition, *astuple(candidate)) for each in found.selections for candidate in each.candidates]
    return tsv(["partition", "model", *list(Candidate.__annotations__)[1:]], rows) if rows else ""


def _scheme(found: Estimate) -> str:
    named = [replace(each, model=model.name) for each, model in zip(found.partitions, found.models)]
    return partitions_text(named) if named else ""


def _edges(found: Estimate) -> str:
    def cells(edge: SpeciesEdge) -> list[object]:
        return [",".join(map(quoted, each)) if isinstance(each, tuple) else each for each in vars(edge).values()]

    return table_of(SpeciesEdge, map(cells, found.edges))


def gene_files(genes: Sequence[GeneTree]) -> dict[str, str]:
    table = table_of(GeneTree, ((*astuple(gene)[:-2], " ".join(gene.warnings)) for gene in genes), newick="")
    return {"gene-trees.nwk": "".join(f"{gene.newick}\n" for gene in genes), "genes.tsv": table}


def _of_genes(name: str) -> Callable[[Estimate], str]:
    return lambda found: gene_files(found.genes)[name]


def _tree(field: str) -> Callable[[Estimate], str]:
    return lambda found: f"{getattr(found, field)}\n" if getattr(found, field) else ""


# In order. Those before the rooting see the distinct sequences, and those after it the user's tree.
ANALYSES = (
    bootstrap.ANALYSIS,
    supports.ANALYSIS,
    rooting.ANALYSIS,
    labels.ANALYSIS,
    concordance.ANALYSIS,
    placements.ANALYSIS,
    groups.ANALYSIS,
    dating.ANALYSIS,
    ancestral.ANALYSIS,
    Analysis(files={"models.tsv": _models, "scheme.nex": _scheme}),
    Analysis(files={"species-tree.nwk": _tree("species_tree"), "substitutions.nwk": _tree("in_substitutions")}),
    Analysis(files={"edges.tsv": _edges} | {name: _of_genes(name) for name in gene_files([])}),
)
SIDE_FILES = tuple(name for analysis in ANALYSES for name in analysis.files)


def analysed(found: Estimate, evidence: Evidence) -> Estimate:
    for analysis in ANALYSES:
        found = analysis.run(found, evidence)
    return found


def side_files(found: Estimate) -> dict[str, str | Iterator[str]]:
    """The text of those of the `SIDE_FILES` that there is something for."""
    texts = {name: write(found) for analysis in ANALYSES for name, write in analysis.files.items()}
    return {name: text for name, text in texts.items() if text}
