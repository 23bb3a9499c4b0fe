"""What the gene trees say about the edges of a species tree."""

from collections.abc import Sequence

import numpy as np

from cladeweave.report import viewer
from cladeweave.report.page import Page
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import Tree

_MOST_ROWS = 200
_STEPS = (0.75, 0.5, 0.25)


def add_edges(page: Page, edges: Sequence[SpeciesEdge]) -> None:
    page.heading("Edges")
    page.paragraph(
        "Around each edge, q1 is the share of the gene trees' quartets that agree with it, and q2 and q3 are those "
        "of its two rivals; any weights of the search count here too. Incomplete lineage sorting alone "
        "makes q2 and q3 about equal. The concordance factor is "
        "the share of the gene trees that have the whole edge, among those that could. The least supported edges "
        f"come first{f', and edges.tsv has all {len(edges):,}' if len(edges) > _MOST_ROWS else ''}."
    )
    rows = [
        [
            viewer.link_to(edge.clade),
            edge.local_posterior,
            edge.q1,
            edge.q2,
            edge.q3,
            edge.gene_concordance,
            edge.decisive_genes,
        ]
        for edge in sorted(edges, key=lambda edge: (edge.local_posterior, edge.q1 or 0))[:_MOST_ROWS]
    ]
    columns = ["Clade", "Local posterior", "q1", "q2", "q3", "Gene concordance factor", "Genes that could"]
    page.table(columns, rows, bars=["q1", "Gene concordance factor"])


def by_concordance(tree: Tree, edges: Sequence[SpeciesEdge]) -> viewer.Colouring:
    keys = np.random.default_rng(0).integers(2**40, size=len(tree.taxa))
    before = np.r_[0, np.cumsum(keys[tree.leaf_taxa])]
    share_of = {int(keys[tree.taxa.require(edge.clade)].sum()): edge.gene_concordance for edge in edges}
    sums = (before[tree.first_leaf + tree.leaf_count] - before[tree.first_leaf]).tolist()
    shares = np.array([share_of.get(each, share_of.get(int(before[-1]) - each)) for each in sums], np.float64)
    classes = np.where(np.isnan(shares), -1, (shares[:, None] < np.array(_STEPS)).sum(axis=1)).astype(np.int32)
    labels = ["0.75 or more", "0.5 to 0.75", "0.25 to 0.5", "Under 0.25"]
    return viewer.Colouring("Gene concordance", labels, [viewer.GOOD, viewer.FAIR, viewer.WEAK, viewer.BAD], classes)
