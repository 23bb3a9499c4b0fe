"""What the gene trees say about the edges of a species tree."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cladeweave.report import viewer
from cladeweave.report.concordance import by_factor
from cladeweave.report.links import Branches, link_to
from cladeweave.report.page import Page, counted
from cladeweave.species.edges import SpeciesEdge

_MOST_ROWS = 200


def add_edges(page: Page, edges: Sequence[SpeciesEdge], branches: Branches) -> None:
    page.heading("Branches of the species tree")
    page.paragraph(
        "For each branch, q1 is the share of the gene trees' quartets that agree with it. q2 and q3 are the shares of "
        "its two alternatives, which group the same four subtrees in the other two ways. If the search weighted the "
        "quartets, these shares are weighted too. If incomplete lineage sorting is the only cause of conflict, q2 and "
        "q3 are about equal. The gene concordance factor is the share of the decisive gene trees that have the whole "
        "branch; a gene tree is decisive if it has the taxa needed to show it. The least supported branches come first."
    )
    if outvoted := sum(edge.is_outvoted for edge in edges):
        text = f"At {counted(outvoted, 'branch', 'branches')}, an alternative is commoner. The table marks it."
        page.block("messages", kind="warning", texts=[text])
    rows = [
        [
            branches.link(branches.drawn.taxa.require(edge.clade)),
            edge.local_posterior,
            edge.q1,
            *_rival(edge.rival2, edge.q2, is_commoner=edge.is_outvoted),
            *_rival(edge.rival3, edge.q3, is_commoner=(edge.q3 or 0) > (edge.q1 or 0)),
            edge.gene_concordance,
            edge.decisive_genes,
        ]
        for edge in sorted(edges, key=lambda edge: (not edge.is_outvoted, edge.local_posterior, edge.q1 or 0))[
            :_MOST_ROWS
        ]
    ]
    columns = ["Clade", "Local posterior", "q1", "First alternative", "q2", "Second alternative", "q3"]
    page.table([*columns, "Gene concordance factor", "Decisive genes"], rows, bars=["q1", "Gene concordance factor"])
    page.rest_of_table(len(rows), len(edges), "edges.tsv")


def _rival(names: Sequence[str], share: float | None, *, is_commoner: bool) -> tuple[viewer.Link | None, float | None]:
    """A former release kept no names."""
    link = link_to(names) if names else None
    return replace(link, text=f"{link.text} (commoner)", colour=viewer.BAD) if link and is_commoner else link, share


def by_concordance(branches: Branches, edges: Sequence[SpeciesEdge]) -> viewer.Colouring:
    drawn = branches.drawn
    shares = np.full(len(drawn.parent), np.nan)
    for edge in edges:
        if (node := branches.node_of(drawn.taxa.require(edge.clade))) and edge.gene_concordance is not None:
            shares[node] = edge.gene_concordance
    if drawn.degree[0] == 2:
        shares[drawn.children(0)] = np.fmax.reduce(shares[drawn.children(0)])
    return by_factor("gCF", shares)
