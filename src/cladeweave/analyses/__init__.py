"""What is done with a finished tree. To add an analysis, write its module and put it in `ANALYSES`."""

from dataclasses import astuple, replace

from cladeweave.analyses import bootstrap, placements, rooting, supports
from cladeweave.analyses.estimate import Analysis, Estimate, Evidence, GeneTree, table_of
from cladeweave.compare.tables import tsv
from cladeweave.io.partitions import partitions_text
from cladeweave.likelihood.race import Candidate
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import quoted

__all__ = ["SIDE_FILES", "Estimate", "Evidence", "GeneTree", "analysed", "side_files"]


def _models(found: Estimate) -> str:
    rows = [(each.partition, *astuple(candidate)) for each in found.selections for candidate in each.candidates]
    return tsv(["partition", "model", *list(Candidate.__annotations__)[1:]], rows) if rows else ""


def _scheme(found: Estimate) -> str:
    named = [replace(each, model=model.name) for each, model in zip(found.partitions, found.models)]
    return partitions_text(named) if named else ""


def _edges(found: Estimate) -> str:
    return table_of(SpeciesEdge, ((",".join(map(quoted, edge.clade)), *astuple(edge)[1:]) for edge in found.edges))


def _genes(found: Estimate) -> str:
    return table_of(GeneTree, ((*astuple(gene)[:-2], " ".join(gene.warnings)) for gene in found.genes), newick="")


def _gene_trees(found: Estimate) -> str:
    return "".join(f"{gene.newick}\n" for gene in found.genes)


# In order. Those before the rooting see the distinct sequences, and those after it the user's tree.
ANALYSES = (
    bootstrap.ANALYSIS,
    supports.ANALYSIS,
    rooting.ANALYSIS,
    placements.ANALYSIS,
    Analysis(files={"models.tsv": _models, "scheme.nex": _scheme}),
    Analysis(files={"edges.tsv": _edges, "gene-trees.nwk": _gene_trees, "genes.tsv": _genes}),
)
SIDE_FILES = tuple(name for analysis in ANALYSES for name in analysis.files)


def analysed(found: Estimate, evidence: Evidence) -> Estimate:
    for analysis in ANALYSES:
        found = analysis.run(found, evidence)
    return found


def side_files(found: Estimate) -> dict[str, str]:
    """The text of those of the `SIDE_FILES` that there is something for."""
    texts = {name: write(found) for analysis in ANALYSES for name, write in analysis.files.items()}
    return {name: text for name, text in texts.items() if text}
