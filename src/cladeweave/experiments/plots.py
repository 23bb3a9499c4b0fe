"""A view as an SVG picture. The last of its columns runs along the x axis, and the others make panels."""

import io
from collections import Counter
from itertools import cycle
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator, PercentFormatter

from cladeweave.experiments.measures import MEASURES
from cladeweave.experiments.results import Row
from cladeweave.experiments.settings import Entry, Experiment
from cladeweave.experiments.views import Column, Table, column_of, column_title, labelled

# Okabe and Ito's colours, which people with colour blindness can tell apart, and two more.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#882255", "#999933")
_MARKERS = "osD^v"
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "svg.hashsalt": "cladeweave",
    "text.parse_math": False,  # a name may hold dollar signs
}
_PANEL_INCHES, _LEGEND_COLUMNS = (3.3, 2.7), 3
_HEADROOM = 1.4
_PLAIN = FuncFormatter(lambda value, _: f"{value:,g}")


def plot_means(view: Entry, tables: list[Table]) -> str:
    """A row of panels per measure, with standard errors. Published figures for our methods are hollow and dashed."""
    panels = list(dict.fromkeys(column[:-1] for table in tables for column in table.columns))
    labels = [
        label for table in tables for label, cells in table.rows.items() if any(cell.replicates for cell in cells)
    ]
    styles = dict(zip(dict.fromkeys(labels), zip(cycle(_COLOURS), cycle(_MARKERS))))
    with mpl.rc_context(_STYLE):
        side_by_side = len(panels) == 1
        figure, axes = _figure(*((1, len(tables)) if side_by_side else (len(tables), len(panels))), len(styles))
        has_published = False
        for table, row in zip(tables, axes.T if side_by_side else axes):
            for panel, axis in zip(panels, row):
                has_published |= _draw_panel(axis, view, table, panel, styles)
            row[0].set_ylabel(MEASURES[table.measure].title)
        handles = [Line2D([], [], color=c, marker=m, markersize=4, label=label) for label, (c, m) in styles.items()]
        if has_published:
            handles += [Line2D([], [], color="grey", ls="--", marker="o", mfc="white", label="published")]
        if handles:
            figure.legend(handles=handles, loc="outside lower center", ncols=_LEGEND_COLUMNS, frameon=False)
        return _svg(figure)


def _draw_panel(axis: Any, view: Entry, table: Table, panel: Column, styles: dict[str, tuple[str, str]]) -> bool:
    """Lines if x is a number, and otherwise points side by side. Returns whether any published figure was drawn."""
    places = [place for place, column in enumerate(table.columns) if column[:-1] == panel]
    numeric = all(type(table.columns[place][-1]) in (int, float) for place in places)
    if numeric:
        places.sort(key=lambda place: table.columns[place][-1])
    ticks = [table.columns[place][-1] for place in places]
    positions = np.array(ticks if numeric else range(len(ticks)), float)
    has_published = False
    for rank, (label, (colour, marker)) in enumerate(styles.items()):
        cells = [table.rows[label][place] for place in places] if label in table.rows else []
        x = positions if numeric else positions + 0.7 * ((rank + 0.5) / len(styles) - 0.5)
        look = {"color": colour, "marker": marker, "markersize": 4, "linewidth": 1.2}
        if points := [(at, cell.mean, cell.standard_error) for at, cell in zip(x, cells) if cell.replicates]:
            axis.errorbar(*zip(*points), ls="-" if numeric else "", elinewidth=0.6, **look)
        if figures := [(at, cell.published) for at, cell in zip(x, cells) if isinstance(cell.published, int | float)]:
            axis.plot(*zip(*figures), ls="--" if numeric else "", mfc="white", alpha=0.6, **look)
            has_published = True
    if numeric and "x" in view["log"]:
        axis.set_xscale("log")
        axis.xaxis.set_minor_locator(NullLocator())
    if "y" in view["log"]:
        axis.set_yscale("log")
        axis.yaxis.set_major_locator(LogLocator())
        axis.yaxis.set_minor_formatter(NullFormatter())
    else:  # a published figure far above ours would flatten the rest; it runs off the panel, and is in the table
        ours = [cells[place].mean or 0 for cells in table.rows.values() for place in places]
        top = _HEADROOM * max(ours)
        if has_published and 0 < top < axis.get_ylim()[1]:
            axis.set_ylim(0, top)
    axis.yaxis.set_major_formatter(PercentFormatter(1) if "%" in MEASURES[table.measure].format else _PLAIN)
    axis.set_xticks(positions, [f"{tick:,}" if numeric else str(tick) for tick in ticks])
    axis.set(xlabel=view["columns"][-1], title=column_title(view["columns"], panel))
    axis.grid(axis="y", linewidth=0.4, alpha=0.5)
    return has_published


def plot_sources(view: Entry, sources: list[Row], settings: Experiment) -> str:
    """RF(+) against RF(-), a point for each source tree, with a row of panels per method."""
    groups = labelled(sources, view, settings)
    columns = list(dict.fromkeys(column_of(row, view) for group in groups.values() for row in group))
    with mpl.rc_context(_STYLE):
        figure, axes = _figure(len(groups), len(columns), 0)
        for (label, group), row_of_axes, colour in zip(groups.items(), axes, cycle(_COLOURS)):
            for column, axis in zip(columns, row_of_axes):
                points = Counter((row["rf_minus"], row["rf_plus"]) for row in group if column_of(row, view) == column)
                x, y = np.array(list(points)).reshape(-1, 2).T
                axis.scatter(x, y, s=14 * np.sqrt(list(points.values())), color=colour, alpha=0.6, linewidths=0)
                axis.axline((0, 0), slope=1, color="grey", linewidth=0.6)
                axis.set(xlabel="RF(-)", ylabel="RF(+)", title=f"{label}\n{column_title(view['columns'], column)}")
        return _svg(figure)


def _figure(rows: int, columns: int, legend_entries: int) -> tuple[Figure, Any]:
    rows, columns = max(rows, 1), max(columns, 1)
    legend = 0.2 * -(-legend_entries // _LEGEND_COLUMNS)
    size = (max(columns, 2.6) * _PANEL_INCHES[0], rows * _PANEL_INCHES[1] + legend + 0.2)
    figure = Figure(size, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def _svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
