"""The report of a run on an alignment or on gene trees."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cladeweave.analyses.concordance import SURE
from cladeweave.pipeline.records import RunRecord
from cladeweave.report import sections, viewer
from cladeweave.report.alignment import add_alignment
from cladeweave.report.clock import add_clock
from cladeweave.report.computation import add_computation
from cladeweave.report.concordance import add_concordance, add_two_trees
from cladeweave.report.groups import add_groups
from cladeweave.report.itol import write_itol
from cladeweave.report.links import Branches
from cladeweave.report.methods import Extras, data_description, run_methods, support_names
from cladeweave.report.models import add_models
from cladeweave.report.mutations import add_mutations
from cladeweave.report.page import Page
from cladeweave.report.placements import add_placements
from cladeweave.report.results import Results, read_results
from cladeweave.report.species import add_edges
from cladeweave.report.summary import model_name
from cladeweave.report.supports import SupportedTree, add_supports
from cladeweave.report.suspects import Flagged, add_suspects, find_suspects
from cladeweave.report.views import division_colourings, views_of

_OF_DIVISION = ("max_subset_size", "overlap", "decomposition", "ancestors", "share_model", "guided_merge")


def write_run_report(folder: Path) -> None:
    """Write report.html, report-tables/ and itol/ in the folder of a finished run."""
    results = read_results(folder)
    run, supported, views = results.run, results.supported, views_of(results)
    drawn, branches = views[0].tree, Branches(views[0].tree)
    suspects = [] if results.is_species_tree else find_suspects(supported.tree, results.store.data, branches)

    subtitle = f"Estimated from {data_description(run)}. {sections.simulation_notice(folder, run.input.path)}"
    page = Page(f"The tree of {os.path.basename(run.input.path.rstrip(os.sep))}", subtitle)
    page.block("figures", pairs=_figures(run, supported, Flagged.by(suspects)))
    sections.add_messages(page, run.messages, "warning")
    page.heading("Tree")
    viewer.add_viewer(page, views)
    sections.add_messages(page, run.messages, "note")
    _add_analyses(page, results, views, branches)
    if not results.is_species_tree:
        add_suspects(page, suspects)
    if run.alignment:
        add_alignment(page, run.alignment)
    add_models(page, run)
    extras = Extras(list(results.factors), results.coalescent, has_substitutions=bool(results.in_substitutions))
    sections.add_methods(page, run_methods(run, supported, extras), _settings(run), run.versions)
    add_computation(page, run, sections.read_scores(folder / "scores.tsv") if run.settings.reference else [])

    by_metadata = {f"metadata-{number}": each for number, each in enumerate(views[0].tips, 1)}
    write_itol(folder / "itol", {"tree": supported.tree}, drawn, division_colourings(results, drawn) | by_metadata)
    page.write_tables(folder)
    page.write(folder / "report.html")


def _add_analyses(page: Page, results: Results, views: Sequence[viewer.View], branches: Branches) -> None:
    supported, settings = results.supported, results.run.settings
    of_species = Branches(views[1].tree, view=1) if results.species_tree else branches
    if supported.by_kind:
        add_supports(page, supported, support_names(results.run), branches)
    if results.dated:
        add_clock(page, results.dated, len(views) - 1, keeps_outliers=settings.keep_outliers)
    if results.ancestors:
        add_mutations(page, results.ancestors)
    if results.species_tree:
        add_two_trees(page, branches, of_species)
    if results.factors:
        add_concordance(page, supported.tree, results.factors, branches)
    if results.species_edges:
        add_edges(page, results.species_edges, of_species)
    if results.placements:
        add_placements(page, results.placements, are_added=bool(settings.add_to))
    if results.groups is not None:
        add_groups(page, results.groups, settings.groups or 0, len(supported.tree))


def _figures(run: RunRecord, supported: SupportedTree, flagged: Flagged) -> list[tuple[object, str]]:
    figures: list[tuple[object, str]] = [(len(supported.tree), "taxa")]
    figures.append((run.input.genes, "gene trees") if run.input.kind == "trees" else (run.input.sites, "sites"))
    if name := model_name(run.final_fit):
        figures.append((name, "model"))
    if run.log_likelihood is not None:
        figures.append((f"{run.log_likelihood:,.1f}", "log-likelihood"))
    for kind in supported.by_kind:
        known, which = supported.known(kind), f" ({kind})" if len(supported.by_kind) > 1 else ""
        figures.append((f"{(known >= SURE).sum():,} of {len(known):,}", f"branch supports are {SURE} or more{which}"))
    if supported.empty_branches:
        figures.append((supported.empty_branches, "more with no substitution"))
    figures.append(sections.count_warnings(run.messages))
    if count := flagged.sequences + flagged.branches:
        figures.append((count, "worth a look"))
    return figures


def _settings(run: RunRecord) -> dict[str, Any]:
    """An undivided run leaves out those that only a division reads."""
    return {key: value for key, value in asdict(run.settings).items() if run.is_divided or key not in _OF_DIVISION}
