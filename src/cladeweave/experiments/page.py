"""What an experiment leaves behind: its tables, its plots and its page."""

from collections import defaultdict
from pathlib import Path

from cladeweave.compare.tables import write_table
from cladeweave.experiments.cells import describe
from cladeweave.experiments.grid import passes
from cladeweave.experiments.plots import plot_means, plot_sources
from cladeweave.experiments.results import Row, in_order, result_rows, summary_rows
from cladeweave.experiments.settings import Entry, Experiment
from cladeweave.experiments.views import as_text, tabulate
from cladeweave.io import write_text
from cladeweave.pipeline.folder import read_record
from cladeweave.report.page import Page, counted

_ORIGINS = {"public": "Public data", "simulated": "Our own simulation", "own": "Your files"}
_CAPTIONS = {"means": "Means, with bars of one standard error.", "sources": ""}


def write_results(
    folder: Path,
    jobs: list[str],
    settings: Experiment,
    *,
    citation: str,
    published: list[Row],
    credits: list[str],
    notes: list[str],
) -> None:
    records = [record for job in jobs for record in read_record(Path(job))]
    rows = result_rows(records, settings)
    sources = [record["cell"] | source for record in records for source in record["sources"]]
    table = in_order(rows, settings)
    write_table(table, folder / "results.tsv")
    write_table(summary_rows(table, published), folder / "summary.tsv")
    if settings["rf_plus"]:
        write_table(in_order(sources, settings), folder / "sources.tsv")

    page = Page(settings["title"], f"{counted(len(rows), 'tree')}, each a row of results.tsv.")
    for text in filter(None, [settings["about"], citation and f"Published figures are from: {citation}"]):
        page.paragraph(text)
    page.block("messages", kind="note", texts=notes)
    for name, view in settings["views"].items():
        tables = tabulate(view, rows, published, settings)
        _introduce(page, view, rows)
        if view["plot"] != "none":
            plot = plot_means(view, tables) if view["plot"] == "means" else plot_sources(view, sources, settings)
            write_text(folder / "plots" / f"{name}.svg", plot)
            page.image(folder / "plots" / f"{name}.svg", _CAPTIONS[view["plot"]])
        if tables:
            page.table(*as_text(view, tables))
        else:
            page.paragraph("None of this view's measures applies to its data and methods.")
    _describe_data(page, rows, settings, credits)
    _list_warnings(page, records)
    page.write(folder / "report.html")


def _introduce(page: Page, view: Entry, rows: list[Row]) -> None:
    shown = [row for row in rows if passes(row, view["where"]) and set(view["columns"]) <= row.keys()]
    origins = dict.fromkeys(_ORIGINS[row["origin"]] for row in shown)
    page.heading(view["title"])
    page.paragraph(" ".join([*(f"{origin}." for origin in origins), view["about"]]))


def _describe_data(page: Page, rows: list[Row], settings: Experiment, credits: list[str]) -> None:
    origins = {row["dataset"]: _ORIGINS[row["origin"]] for row in rows}
    page.heading("Data and credit")
    page.table(
        ["Data set", "Origin", "About"],
        [
            [name, origins[name], each.get("about", "")]
            for name, each in settings["datasets"].items()
            if name in origins
        ],
    )
    for credit in credits:
        page.paragraph(credit)
    page.paragraph("Times are CPU seconds on one thread, without reading the data or loading the method.")


def _list_warnings(page: Page, records: list[Row]) -> None:
    cells = defaultdict(list)
    for record in records:
        for warning in dict.fromkeys(record["warnings"]):
            cells[warning].append(describe(record["cell"]))
    if cells:
        page.heading("Warnings")
        with page.folded(counted(len(cells), "warning")):
            page.table(["Warning", "Cells", "The first"], [[text, len(at), at[0]] for text, at in cells.items()])
