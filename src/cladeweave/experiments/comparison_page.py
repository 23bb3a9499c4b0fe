"""The report of a supertree comparison."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from cladeweave.errors import Message
from cladeweave.estimators import ADAPTERS, ENGINE
from cladeweave.experiments.comparison import job_messages, messages, tree_file, votes_file
from cladeweave.io import read_tree
from cladeweave.pipeline.folder import Folder, read_record
from cladeweave.report import sections, viewer
from cladeweave.report.citations import cite
from cladeweave.report.itol import write_itol
from cladeweave.report.methods import joined, program_papers
from cladeweave.report.page import Page, counted
from cladeweave.tree import Tree, share_taxa

Record = Mapping[str, Any]  # a part of a comparison's run.json

_SCORES = {"rfs": "RFS", "sfn": "SFN", "sfp": "SFP", "resolution": "Resolution", "rf_plus": "RF(+)"}
_ERRORS = {"rf": "RF distance", "fn_rate": "Missed", "fp_rate": "Wrong", "f1": "F1"}
_COSTS = {"seconds": "Seconds", "peak_mb": "Memory, MB", "threads": "Threads"}
_VOTES = ("Supported, never contradicted", "More for than against", "No evidence", "As many or more against")


def write_supertree_report(folder: Path) -> None:
    """Write report.html and itol/ in the folder of a finished comparison."""
    run, place = read_record(folder / "run.json"), Folder(folder)
    rows, settings, data = run["supertrees"], run["settings"], run["input"]
    names = [row["name"] for row in rows]
    trees = dict(zip(names, share_taxa([read_tree(tree_file(place, name)) for name in names])))
    reference = read_tree(settings["reference"]) if os.path.exists(settings["reference"]) else None
    rows = sorted(rows, key=lambda row: row["rfs"])
    said = messages(place, names)

    files = [os.path.basename(os.path.normpath(path)) for path in settings["sources"]]
    title = f"Supertrees of {joined(files) if len(files) < 4 else counted(len(files), 'file')}"
    page = Page(title, sections.simulation_notice(folder, settings["sources"][0]))
    figures = [(data["taxa"], "taxa"), (data["trees"], "source tree" + ("s" if data["trees"] > 1 else ""))]
    figures.append((rows[0]["rfs"], f"is the lowest RFS score, by {rows[0]['name']}"))
    page.block("figures", pairs=[*figures, sections.count_warnings(said)])
    sections.add_messages(page, said, "warning")
    _add_scores(page, rows, settings)
    page.heading("Trees")
    views = [_view(row, trees[row["name"]], read_tree(votes_file(place, row["name"])), reference) for row in rows]
    viewer.add_viewer(page, views)
    if notes := sum(each.kind == "note" for each in said):
        with page.folded(f"{counted(notes, 'note')} from the methods"):
            sections.add_messages(page, said, "note")
    _add_worst_sources(page, run)
    _add_costs(page, rows)
    listed = {f"methods: {name}": _described(entry) for name, entry in settings["methods"].items()}
    shown = {key: value for key, value in settings.items() if key != "methods"} | listed
    sections.add_methods(
        page, supertree_methods(run, {name: job_messages(place, name) for name in names}), shown, run["versions"]
    )

    write_itol(folder / "itol", trees, views[0].tree, {})
    page.write(folder / "report.html")


def _add_table(page: Page, rows: Sequence[Record], columns: dict[str, str], bars: Sequence[str]) -> None:
    cells = [[viewer.Link(row["name"], {"tree": i}), *(row[key] for key in columns)] for i, row in enumerate(rows)]
    page.table(["Supertree", *columns.values()], cells, bars=[columns[key] for key in bars])


def _add_scores(page: Page, rows: Sequence[Record], settings: Record) -> None:
    page.heading("Fit to the source trees")
    _add_table(page, rows, _SCORES, list(_SCORES))
    plus = "Polytomies were resolved arbitrarily for it." if settings["resolve"] else "It needs fully resolved trees."
    page.paragraph(
        f"The trees are compared as {'rooted' if settings['rooted'] else 'unrooted'} trees, and lower is better except "
        "for resolution. RFS is the sum of the Robinson-Foulds distances to the source trees, not halved. SFN is the "
        "share of the source trees' branches that the supertree lacks, and SFP the share of its own that they lack, "
        "each on the taxa of one source tree. Resolution is 1 for a tree without polytomies. RF(+) is summed like RFS, "
        f"after adding the missing taxa to each source tree where they fit best. {plus}"
    )
    if settings["reference"]:
        page.heading("Error against the reference")
        _add_table(page, rows, _ERRORS, list(_ERRORS))
        page.paragraph(
            f"On the {rows[0]['shared_taxa']:,} taxa shared with {os.path.basename(settings['reference'])}. Missed is "
            "the share of the reference's branches that the supertree lacks. Wrong is the share of the supertree's "
            "branches that the reference lacks. F1 is 1 when both are 0."
        )


def _view(row: Record, tree: Tree, votes: Tree, reference: Tree | None) -> viewer.View:
    drawn = viewer.arranged(tree.as_rooted() if row["rooted"] else tree.unrooted())
    votes = votes.with_taxa(drawn.taxa).unrooted()
    classes, notes = np.full(len(drawn.parent), -1, np.int32), {}
    for node, match in zip(*(nodes.tolist() for nodes in viewer.same_edges(drawn, votes))):
        notes[node] = votes.labels[match]
        supporting, conflicting = map(int, notes[node].split("/"))
        classes[node] = (0 if supporting else 2) if not conflicting else 1 if supporting > conflicting else 3
    by_votes = viewer.Colouring("Source trees", _VOTES, [viewer.GOOD, viewer.FAIR, viewer.WEAK, viewer.BAD], classes)
    colourings = [by_votes, *viewer.against_reference(drawn, reference)]
    return viewer.View(row["name"], drawn, colourings, note_name="Source trees for/against", notes=notes)


def _add_worst_sources(page: Page, run: Record) -> None:
    page.heading("Disagreements")
    if not run["worst_sources"]:
        page.paragraph(f"No source tree differs from {run['best']}.")
        return
    page.paragraph(
        f"The source trees that differ most from the {run['best']} supertree. One that stands out may have mislabelled "
        f"taxa{' or a wrong root' if run['settings']['rooted'] else ''}. "
        "“cladeweave score --per-source” lists them all."
    )
    rows = [[row["source"], row["taxa"], row["rf"], row["normalised_rf"]] for row in run["worst_sources"]]
    if len({os.path.dirname(row[0]) for row in rows}) == 1:
        rows = [[os.path.basename(source), *figures] for source, *figures in rows]
    page.table(["Source tree", "Taxa", "RF distance", "Normalised RF"], rows, bars=["Normalised RF"])


def _add_costs(page: Page, rows: Sequence[Record]) -> None:
    page.heading("Time and memory")
    _add_table(page, rows, _COSTS, ["seconds", "peak_mb"])
    text = "Time is the method's own, by the clock, while other jobs may have run. Memory is its whole process's."
    if compiled := [row["name"] for row in rows if row["compiled"]]:
        text += f" The memory of {joined(compiled)} includes compiling kernels, which happens once for an installation."
    page.paragraph(text)


def supertree_methods(run: Record, said: Mapping[str, Sequence[Message]]) -> str:
    """`said` holds each method's messages, which tell what it chose for itself."""
    settings, versions, data = run["settings"], run["versions"], run["input"]
    methods = [
        _method(entry["method"], entry["options"], {message.topic for message in said[name]})
        for name, entry in settings["methods"].items()
    ]
    numbered = methods[0] if len(methods) == 1 else "; ".join(f"({i}) {text}" for i, text in enumerate(methods, 1))
    has_plus = any(row["rf_plus"] is not None for row in run["supertrees"])
    plus = f" and the summed RF(+) distance{cite('rf-plus')}"
    if settings["resolve"]:
        plus += ", for which polytomies were resolved arbitrarily"
    text = (
        f"{'A supertree' if len(methods) == 1 else 'Supertrees'} of {data['taxa']:,} taxa "
        f"{'was' if len(methods) == 1 else 'were'} built from {counted(data['trees'], 'source tree')} with Cladeweave "
        f"{versions['cladeweave']} (random seed {settings['seed']}), run by Snakemake {versions['snakemake']}"
        f"{cite('snakemake')}. The {'method was' if len(methods) == 1 else 'methods were'} Cladeweave's own "
        f"implementation{'s' if len(methods) > 1 else ''} of {numbered}. Fit to the source trees was measured on "
        f"{'rooted' if settings['rooted'] else 'unrooted'} trees by the summed Robinson-Foulds distance{cite('rf')}"
        f"{plus * has_plus}."
    )
    return text + (" Error was measured against a reference tree, on the shared taxa." if settings["reference"] else "")


def _described(entry: Record) -> str:
    return entry["method"] + _options(entry["options"])


def _options(options: Record) -> str:
    values = (", ".join(map(str, value)) if isinstance(value, list) else value for value in options.values())
    return f" [{'; '.join(f'{key}: {value}' for key, value in zip(options, values))}]" if options else ""


def _method(method: str, given: Record, topics: set[str]) -> str:
    """A method in words, with the defaults that matter spelled out, and any other options as they were given."""
    options = dict(given)
    if method == "fastrfs":
        space = {
            "basic": "the basic search space",
            "enhanced": "the enhanced search space",
            "best": "a search space widened by other supertrees and an SPR search",
        }[options.pop("variant", "best")]
        text = f"FastRFS{cite('fastrfs')} with {space}"
    elif method == "bcd":
        beam, cuts = options.pop("beam", 25), {"enumerate": "enumerated", "sample": "sampled"}
        cut = cuts[options.pop("cuts", "enumerate")]
        search = f"a beam of {beam} with {cut} cuts{cite('beam')}" if beam > 1 else "no beam search"
        weights = options.pop("weights", "unit" if "unit weights" in topics else "bootstrap")
        merger = f"preprocessing by the greedy strict consensus merger{cite('gscm')}"
        text = f"Bad Clade Deletion{cite('bcd')} with {weights.replace('length', 'edge-length')} weights, "
        text += f"{merger if options.pop('gscm', True) else 'no preprocessing'}, and {search}"
        if "tied trees" in topics:
            text += ", taking the majority consensus of the equally good trees"
    elif method == "mrl":
        name = options.pop("estimator", ENGINE)
        program = f", with {ADAPTERS[name].title}{cite(*program_papers(name))}" if name in ADAPTERS else ""
        text = f"matrix representation with likelihood{cite('mrl')}{program}"
    else:
        text = {
            "exact-rfs2": f"Exact-RFS-2{cite('exact-rfs2')}",
            "greedy-rfs": f"GreedyRFS{cite('exact-rfs2')}",
            "gscm": f"the greedy strict consensus merger{cite('gscm')}",
            "astrid": f"ASTRID{cite('astrid')}",
            "fastmulrfs": f"FastMulRFS{cite('fastmulrfs')}",
        }[method]
    return text + _options(options)
