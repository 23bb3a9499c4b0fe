"""The report of a run on an alignment or on gene trees."""

import os
from dataclasses import asdict
from pathlib import Path

import numpy as np

from cladeweave.dactal.rounds import Round, RoundRecord
from cladeweave.io import read_tree
from cladeweave.io.metadata import Metadata, read_metadata
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import RunRecord, load
from cladeweave.pipeline.store import Store
from cladeweave.report import sections, viewer
from cladeweave.report.computation import add_computation
from cladeweave.report.division import subset_label
from cladeweave.report.itol import write_itol
from cladeweave.report.metadata import tip_colourings
from cladeweave.report.methods import data_description, run_methods, support_name
from cladeweave.report.models import add_models
from cladeweave.report.page import Page
from cladeweave.report.placements import add_placements, by_placement, read_placements
from cladeweave.report.species import add_edges, by_concordance
from cladeweave.report.summary import model_name
from cladeweave.report.supports import STRONG, add_supports, by_support, supports_of
from cladeweave.report.suspects import add_suspects
from cladeweave.report.viewer import Colouring
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import Tree


def write_run_report(folder: Path) -> None:
    """Write report.html and itol/ in the folder of a finished run."""
    run, tree, store = load(folder / "run.json", RunRecord), read_tree(folder / "tree.nwk"), Store(Folder(folder))
    settings, drawn, has_supports = run.settings, viewer.arranged(tree), len(supports_of(tree)) > 0
    strips, added = _strips(store, run.searches[-1], drawn), read_placements(folder / "placements.tsv", drawn)
    edges = load(path, list[SpeciesEdge]) if (path := store.folder.polished / "edges.json").exists() else []
    metadata = read_metadata(settings.metadata, drawn.taxa) if settings.metadata else Metadata({}, "")
    tips, messages = tip_colourings(metadata, drawn), run.messages

    colourings = [by_support(drawn)] if has_supports else []
    colourings += [by_placement(drawn, added)] if added else []
    colourings += [by_concordance(drawn, edges)] if edges else []
    colourings += [*strips.values()] if run.is_divided else []
    colourings += viewer.against_reference(
        drawn, read_tree(settings.reference) if os.path.exists(settings.reference) else None
    )
    notes = {v: f"{value:.3g}" for v, value in enumerate(drawn.support.tolist()) if value >= 0 and drawn.taxon[v] < 0}
    units = "coalescent units" if run.input.kind == "trees" else "substitutions per site"

    subtitle = f"Estimated from {data_description(run)}. {sections.simulation_notice(folder, run.input.path)}"
    page = Page(f"The tree of {os.path.basename(run.input.path.rstrip(os.sep))}", subtitle)
    page.block("figures", pairs=[*_figures(run, tree), sections.count_warnings(messages)])
    sections.add_messages(page, messages, "warning")
    page.heading("Tree")
    viewer.add_viewer(
        page,
        [
            viewer.View(
                "Tree",
                tree=drawn,
                colourings=colourings,
                units=units,
                note_name=support_name(run),
                notes=notes,
                tips=tips,
            )
        ],
    )
    sections.add_messages(page, messages, "note")
    if has_supports:
        add_supports(page, tree, support_name(run), "trees" if run.input.kind == "trees" else settings.support)
    if edges:
        add_edges(page, edges)
    if added:
        add_placements(page, added)
    if run.input.kind != "trees":
        add_suspects(page, tree, store.data)
    add_models(page, run)
    sections.add_methods(page, run_methods(run, tree), asdict(settings), run.versions)
    add_computation(page, run, sections.read_scores(folder / "scores.tsv") if settings.reference else [])

    write_itol(
        folder / "itol", {"tree": tree}, drawn, strips | {f"metadata-{i}": each for i, each in enumerate(tips, 1)}
    )
    page.write(folder / "report.html")


def _figures(run: RunRecord, tree: Tree) -> list[tuple[object, str]]:
    figures: list[tuple[object, str]] = [(len(tree), "taxa")]
    figures.append((run.input.genes, "gene trees") if run.input.kind == "trees" else (run.input.sites, "sites"))
    if name := model_name(run.final_fit):
        figures.append((name, "model"))
    if run.log_likelihood is not None:
        figures.append((f"{run.log_likelihood:,.1f}", "log-likelihood"))
    if len(supports := supports_of(tree)):
        figures.append((f"{(supports >= STRONG).mean():.0%}", f"of supports are {STRONG} or more"))
    return figures


def _strips(store: Store, last: RoundRecord, tree: Tree) -> dict[str, Colouring]:
    """The colourings of the leaves by the last round, under the names of their files for iTOL."""
    subsets, in_tree = store.plan(Round.named(last.round)).subsets, tree.taxa.require(store.facts.names)
    home, role = np.full((2, len(tree.taxa)), -1, np.int32)
    for number, subset in enumerate(subsets):
        home[in_tree[subset.own]], role[in_tree[subset.overlap]] = number, 0
    role[tree.taxa.require(name for merge in last.merges for name in merge.near)] = 1
    for original, copies in store.facts.copies.items():
        home[tree.taxa.require(copies)] = home[tree.taxa.require([original])]
    numbers = range(len(subsets))
    labels, colours = [*map(subset_label, numbers)], [*map(viewer.group_colour, numbers)]
    roles = ["Borrowed by another subset", "Near an edge in dispute"]
    return {
        "subsets": viewer.by_leaf("Subset", labels, colours, tree, home),
        "disagreements": viewer.by_leaf("Disagreement", roles, [viewer.FAIR, viewer.BAD], tree, role),
    }
