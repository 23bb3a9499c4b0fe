"""The genes of a run, and the page of a run that gives only their trees."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from cladeweave.analyses import GeneTree
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import GenesRecord, load
from cladeweave.report import sections, viewer
from cladeweave.report.alignment import add_alignment
from cladeweave.report.methods import genes_methods
from cladeweave.report.page import Page, counted
from cladeweave.report.supports import SupportedTree, support_colourings

_MOST_ROWS, _MOST_DRAWN_LEAVES = 200, 50_000


def write_genes_report(folder: Path) -> None:
    run, genes = load(folder / "run.json", GenesRecord), load(Folder(folder).genes / "genes.json", list[GeneTree])
    page = Page(f"The gene trees of {os.path.basename(run.input.path.rstrip(os.sep))}")
    figures = [(len(genes), "genes"), (run.input.taxa, "taxa"), (run.input.sites, "sites")]
    page.block("figures", pairs=[*figures, sections.count_warnings(run.messages)])
    sections.add_messages(page, run.messages, "warning")

    views, leaves = list[viewer.View](), 0
    for gene in genes[:_MOST_ROWS]:
        if views and (leaves := leaves + gene.taxa) > _MOST_DRAWN_LEAVES:
            break
        supported = SupportedTree.of(gene.tree, run.settings)
        drawn, nodes = viewer.arranged_with_nodes(supported.tree)
        colourings = support_colourings(supported, nodes, {kind: kind for kind in supported.by_kind})
        views.append(viewer.View(gene.name, drawn, colourings, "substitutions per site"))
    page.heading("Trees")
    if len(views) < len(genes):
        page.paragraph(f"Only the first {len(views):,} trees are drawn here. gene-trees.nwk has all {len(genes):,}.")
    viewer.add_viewer(page, views)
    sections.add_messages(page, run.messages, "note")
    add_genes(page, genes, drawn=len(views))
    if run.alignment:
        add_alignment(page, run.alignment)
    sections.add_methods(page, genes_methods(run), asdict(run.settings), run.versions)
    page.write_tables(folder)
    page.write(folder / "report.html")


def add_genes(page: Page, genes: Sequence[GeneTree], drawn: int = 0) -> None:
    page.heading("Genes")
    page.paragraph(f"The run has {counted(len(genes), 'gene')}. They are listed in the order of gene-trees.nwk.")
    rows = [
        [
            viewer.Link(gene.name, {"tree": i}) if i < drawn else gene.name,
            gene.taxa,
            gene.sites,
            gene.log_likelihood,
            gene.model,
        ]
        for i, gene in enumerate(genes[:_MOST_ROWS])
    ]
    page.table(["Gene", "Taxa", "Sites", "Log-likelihood", "Model"], rows)
    page.rest_of_table(len(rows), len(genes), "genes.tsv")
