"""The report of a run on an alignment or on gene trees."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from cladeweave.dactal.merge import RoundRecord
from cladeweave.dactal.rounds import MEASURING, Round
from cladeweave.io import read_tree
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.forecast import duration
from cladeweave.pipeline.records import RunRecord, StageCost, load
from cladeweave.pipeline.store import Store
from cladeweave.report import sections, viewer
from cladeweave.report.division import add_disagreements, add_division, subset_label
from cladeweave.report.itol import write_itol
from cladeweave.report.methods import data_description, run_methods, support_name
from cladeweave.report.models import add_models
from cladeweave.report.page import Page
from cladeweave.report.placements import add_placements, by_placement, read_placements
from cladeweave.report.species import add_edges, by_concordance
from cladeweave.report.viewer import Colouring
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import Tree

_SUPPORT_STEPS = (0.95, 0.8, 0.5)
_SUPPORT_LABELS = ("0.95 or more", "0.8 to 0.95", "0.5 to 0.8", "Under 0.5")
_STAGES = {
    "genes": "Read the genes",
    "gene_trees": "Gene trees",
    "prepare": "Read and check the input",
    "sketch": "Starting tree: sketch",
    "locate": "Starting tree: locate the sequences",
    "regions": "Starting tree: regions",
    "start": "Starting tree",
    "fit": "Fit the model",
    "skeleton": "search the skeleton",
    "decompose": "divide",
    "subsets": "estimate the subset trees",
    "merge": "merge",
    "polish": "Lengths and supports",
    "replicates": "Bootstrap replicates",
}


def write_run_report(folder: Path) -> None:
    """Write report.html and itol/ in the folder of a finished run."""
    run, tree = load(folder / "run.json", RunRecord), read_tree(folder / "tree.nwk")
    rounds, drawn, reference = run.searches, viewer.arranged(tree), run.settings.reference
    supports = drawn.support[(drawn.taxon < 0) & ~np.isnan(drawn.support)]
    strips = _strips(Store(Folder(folder)), rounds[-1], drawn)

    path = run.input.path
    subtitle = f"Estimated from {data_description(run)}. {sections.simulation_notice(folder, path)}"
    page = Page(f"The tree of {os.path.basename(path)}", subtitle)
    page.block("figures", pairs=_figures(run, tree))
    sections.add_messages(page, run.messages, "warning")
    page.heading("Tree")
    added = read_placements(folder / "placements.tsv", drawn)
    colourings = [_by_support(drawn)] * (len(supports) > 0)
    colourings += [by_placement(drawn, added)] if added else []
    edges = (
        load(path_of_edges, list[SpeciesEdge])
        if (path_of_edges := Folder(folder).polished / "edges.json").exists()
        else []
    )
    colourings += [by_concordance(drawn, edges)] if edges else []
    colourings += [*strips.values()] if run.is_divided else []
    colourings += viewer.against_reference(drawn, read_tree(reference) if os.path.exists(reference) else None)
    notes = {v: f"{value:.3g}" for v, value in enumerate(drawn.support.tolist()) if value >= 0 and drawn.taxon[v] < 0}
    units = "coalescent units" if run.input.kind == "trees" else "substitutions per site"
    viewer.add_viewer(page, [viewer.View("Tree", drawn, colourings, units, support_name(run), notes)])
    sections.add_messages(page, run.messages, "note")
    add_models(page, run)
    if edges:
        add_edges(page, edges)
    if added:
        add_placements(page, added)
    if run.is_divided:
        add_division(page, rounds)
        add_disagreements(page, rounds)
    else:
        page.heading("Subsets")
        page.paragraph("All the taxa fitted in one subset, so there were no merges and nothing could disagree.")
    _add_progress(page, run, sections.read_scores(folder / "scores.tsv") if reference else [])
    _add_costs(page, run.stages)
    sections.add_methods(page, run_methods(run, has_supports=len(supports) > 0), asdict(run.settings), run.versions)

    write_itol(folder / "itol", {"tree": tree}, drawn, strips)
    page.write(folder / "report.html")


def _figures(run: RunRecord, tree: Tree) -> list[tuple[object, str]]:
    rounds, supports = run.searches, tree.unrooted().support
    subsets, supports = len(rounds[-1].subsets), supports[~np.isnan(supports)]
    figures: list[tuple[object, str]] = [(len(tree), "taxa"), (subsets, "subset" + "s" * (subsets > 1))]
    figures.append((len(rounds), "round" + "s" * (len(rounds) > 1)))
    if run.log_likelihood is not None:
        figures.append((f"{run.log_likelihood:,.1f}", "log-likelihood"))
    if len(supports):
        figures.append((f"{(supports >= _SUPPORT_STEPS[0]).mean():.0%}", "of supports are 0.95 or more"))
    figures.append((duration(sum(map(_cpu_seconds, run.stages))), "of processor time"))
    return [*figures, sections.count_warnings(run.messages)]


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


def _by_support(tree: Tree) -> Colouring:
    classes = (tree.support[:, None] < np.array(_SUPPORT_STEPS)).sum(axis=1)
    classes[np.isnan(tree.support) | (tree.taxon >= 0)] = -1
    return Colouring("Support", _SUPPORT_LABELS, [viewer.GOOD, viewer.FAIR, viewer.WEAK, viewer.BAD], classes)


def _add_progress(page: Page, run: RunRecord, scores: Sequence[dict[str, str]]) -> None:
    rounds = run.searches
    page.heading("Progress")
    table: dict[str, list[object]] = {
        "Tree": ["Starting tree", *(f"Round {each.round}{', not kept' * (not each.kept)}" for each in rounds)],
        "Edges changed": [None, *(each.changed_edges for each in rounds)],
    }
    text = "Each round starts from the tree before it. Few changed edges mean that the tree has settled."
    if any(each.merges for each in rounds):
        disputes = (sum(merge.conflicting_edges for merge in each.merges) for each in rounds)
        table["Edges in dispute"] = [None, *disputes]
    if run.start_log_likelihood is not None:
        gains = ((each.merged_log_likelihood or 0) - run.start_log_likelihood for each in rounds)
        table["Log-likelihood, over the start's"] = [0.0, *gains]
        text += " The log-likelihoods are the whole tree's, under the model as it was fitted on the starting tree."
    elif any(each.log_likelihood_gain is not None for each in rounds):
        table["Gain in log-likelihood"] = [None, *(each.log_likelihood_gain for each in rounds)]
        text += " The gain in log-likelihood is summed over the subsets."
    if missed := {row["tree"]: float(row["fn_rate"].replace("NA", "nan")) for row in scores}:
        text += f" The final tree lacks {missed['final']:.1%} of the reference's edges"
        text += f", and the consensus of the sampled trees {missed['consensus']:.1%}." if "consensus" in missed else "."
        scores = scores[: len(rounds) + 1]  # the final tree has the last round's topology
        table["RF distance to the reference"] = [int(row["rf"]) for row in scores]
        table["Reference edges missed, %"] = [100 * float(row["fn_rate"].replace("NA", "nan")) for row in scores]
    page.paragraph(text)
    page.table(list(table), zip(*table.values()), bars=list(table))


def _add_costs(page: Page, stages: Sequence[StageCost]) -> None:
    page.heading("Time and memory")
    page.paragraph(
        "The jobs of a stage can run side by side, so with enough cores a stage takes as long as its longest job. "
        "Memory is the most that any one job held."
    )
    columns = ["Stage", "Jobs", "Processor seconds", "Longest job, seconds", "Memory, MB"]
    rows = [
        [_stage_name(each.name), each.jobs, _cpu_seconds(each), each.longest_job_seconds, each.peak_mb]
        for each in stages
    ]
    page.table(columns, rows, bars=columns[2:])


def _cpu_seconds(stage: StageCost) -> float:
    return stage.own_cpu_seconds + stage.program_cpu_seconds


def _stage_name(name: str) -> str:
    stage, _, round_name = name.partition("-")
    title = _STAGES.get(stage, stage)
    if round_name == MEASURING.name:
        return f"Measuring edges: {'measure' if stage == 'subsets' else title}"
    return f"Round {round_name}: {title}" if round_name else title
