"""A view is a table of means, with a row per method and a column per condition, beside the published figures."""

from dataclasses import dataclass
from math import sqrt
from statistics import fmean, stdev
from typing import Any, NamedTuple

from cladeweave.errors import CladeweaveError
from cladeweave.experiments.grid import Grid, check_factors, passes
from cladeweave.experiments.measures import MEASURES
from cladeweave.experiments.results import Row, check_measure
from cladeweave.experiments.settings import Entry, Experiment, about

Column = tuple[Any, ...]


class Cell(NamedTuple):
    mean: float | None
    standard_error: float
    replicates: int
    published: float | str | None


@dataclass(frozen=True)
class Table:
    measure: str
    columns: list[Column]
    rows: dict[str, list[Cell]]  # by the method's label


def plan_views(settings: Experiment, grid: Grid) -> dict[str, Entry]:
    """The views that have something to show. A config without views gets one for each data set."""
    conditions = [{"replicate": "", **condition} for condition in grid.conditions()]
    views = settings["views"] or {
        f"data-{number}": {
            "title": name,
            "measures": ["rf_rate", "rfs", *(["rf_plus"] if settings["rf_plus"] else []), "cpu_seconds"],
            "where": {"dataset": name},
            "columns": list(dataset.get("vary", {})) or ["dataset"],
        }
        for number, (name, dataset) in enumerate(settings["datasets"].items(), 1)
    }
    kept = {}
    for name, view in views.items():
        view = {"about": "", "where": {}, "plot": "means", "log": []} | view
        for measure in view["measures"]:
            check_measure(measure, f"The view {name}")
        if view["plot"] == "sources" and not settings["rf_plus"]:
            raise CladeweaveError(f"The view {name}: `plot: sources` needs `rf_plus: true`.")
        if _selected(conditions, view, []):  # otherwise its data sets may have been taken out, with their factors
            with about(f"The view {name}"):
                check_factors([*view["where"], *view["columns"]], settings)
        if _selected(conditions, view, view["columns"]):
            kept[name] = view
    return kept


def _selected(rows: list[Row], view: Entry, needed: list[str]) -> list[Row]:
    return [row for row in rows if passes(row, view["where"]) and all(name in row for name in needed)]


def labelled(rows: list[Row], view: Entry, settings: Experiment) -> dict[str, list[Row]]:
    """The view's rows by method, in the config's order. Variants are never averaged: what differs joins the label."""
    rows = _selected(rows, view, view["columns"])
    groups: dict[str, list[Row]] = {}
    for method in dict.fromkeys([*settings["methods"], *(row["method"] for row in rows)]):
        own = [row for row in rows if row["method"] == method]
        factors = [name for name in settings["methods"].get(method, {}).get("vary", {}) if name not in view["columns"]]
        differing = [name for name in factors if len({row.get(name) for row in own}) > 1]
        for row in own:
            groups.setdefault(", ".join([method, *(f"{name} {row.get(name)}" for name in differing)]), []).append(row)
    return groups


def column_of(row: Row, view: Entry) -> Column:
    return tuple(row[name] for name in view["columns"])


def tabulate(view: Entry, rows: list[Row], published: list[Row], settings: Experiment) -> list[Table]:
    """A table for each of the view's measures that some cell has."""
    tables = []
    for measure in view["measures"]:
        ours = _selected([row for row in rows if measure in row], view, view["columns"])
        datasets = {row["dataset"] for row in ours}
        theirs = [each for each in published if each["measure"] == measure and each.get("dataset") in datasets]
        columns = list(dict.fromkeys(column_of(row, view) for row in ours))
        cells = {
            label: [_cell([row for row in group if column_of(row, view) == column], measure) for column in columns]
            for label, group in labelled(ours + theirs, view, settings).items()
        }
        if filled := {
            label: row for label, row in cells.items() if any(c.replicates or c.published is not None for c in row)
        }:
            tables.append(Table(measure, columns, filled))
    return tables


def _cell(rows: list[Row], measure: str) -> Cell:
    """A published figure is shown only beside a mean of the very conditions that it names."""
    ours = [row for row in rows if "value" not in row]
    figures = [
        figure["value"]
        for figure in rows
        if "value" in figure and all(row.get(name, value) == value for row in ours for name, value in figure.items())
    ]
    values = [row[measure] for row in ours]
    error = stdev(values) / sqrt(len(values)) if len(values) > 1 else 0.0
    return Cell(fmean(values) if values else None, error, len(values), figures[0] if len(figures) == 1 else None)


def column_title(factors: list[str], values: Column) -> str:
    return ", ".join(value if isinstance(value, str) else f"{name} {value}" for name, value in zip(factors, values))


def as_text(view: Entry, tables: list[Table]) -> tuple[list[str], list[list[str]]]:
    """The view's tables as one: a header, and rows in which the published figures come right under ours."""
    columns = list(dict.fromkeys(column for table in tables for column in table.columns))
    counts: dict[Column, set[int]] = {column: set() for column in columns}
    for table in tables:
        for cells in table.rows.values():
            for column, cell in zip(table.columns, cells):
                counts[column] |= {cell.replicates} - {0}
    lines = []
    for table in tables:
        title, style = MEASURES[table.measure]
        for label, cells in table.rows.items():
            ours, theirs = {}, {}
            for column, cell in zip(table.columns, cells):
                if cell.replicates:
                    ours[column] = format(cell.mean, style) + (
                        f" (n = {cell.replicates})" if len(counts[column]) > 1 else ""
                    )
                if cell.published is not None:
                    theirs[column] = _as_published(cell.published, style)
            for name, texts in ((label, ours), (f"{label}, published", theirs)):
                if texts:
                    lines.append([title, name, *(texts.get(column, "") for column in columns)])
                    title = ""
    if any(count != {1} for count in counts.values()):
        lines.append(["Replicates", "", *(" or ".join(map(str, sorted(counts[column]))) for column in columns)])
    return ["Measure", "Method", *(column_title(view["columns"], column) for column in columns)], lines


def _as_published(figure: float | str, style: str) -> str:
    """A whole number gets no decimals, which would claim more digits than the paper has."""
    if isinstance(figure, str):
        return figure
    return format(figure, "," if isinstance(figure, int) and "%" not in style else style)
