"""The jobs' records as tidy rows, and the published figures in the same form."""

from typing import Any

from cladeweave.errors import CladeweaveError, suggestion
from cladeweave.experiments.measures import MEASURES
from cladeweave.experiments.patterns import beside_configs
from cladeweave.experiments.settings import Experiment, factors_of
from cladeweave.io import read_config
from cladeweave.pipeline.config import checked

Row = dict[str, Any]

_TIE = 1e-9


def check_measure(name: str, subject: str) -> None:
    if name not in MEASURES:
        raise CladeweaveError(f"{subject}: there is no measure '{name}'.{suggestion(name, MEASURES)}")


def read_published(path: str) -> tuple[str, list[Row]]:
    """The citation, and a row per figure: its factors, `measure`, `value` and `source`. A bound is text."""
    if not path:
        return "", []
    file = beside_configs(path)
    published = checked({"published": read_config(file)}, "experiment", str(file))["published"]
    figures = []
    for table in published["tables"]:
        for row in table["rows"]:
            values = row.pop("values")
            if len(values) != len(table["columns"]):
                raise CladeweaveError(f"{file}: in {table['source']}, the row {row} has not a value for each column.")
            for column, value in zip(table["columns"], values):
                figure = table.get("all", {}) | column | row
                check_measure(figure.get("measure", ""), f"{file}, {table['source']}")
                if value is not None:
                    scaled = value / 100 if table.get("percent") and not isinstance(value, str) else value
                    figures.append(figure | {"value": scaled, "source": table["source"]})
    return published["citation"], figures


def result_rows(records: list[Row], settings: Experiment) -> list[Row]:
    """A row per cell, with a column for each of its factors and measures."""
    f1 = {_key(record["cell"]): record["measures"].get("f1") for record in records}
    rows = []
    for record in records:
        cell, measures = record["cell"], record["measures"]
        baseline = cell | settings["methods"][cell["method"]].get("baseline", {})
        if baseline != cell and (other := f1.get(_key(baseline))) is not None:
            gain = measures["f1"] - other
            measures = measures | {"f1_better": int(gain > _TIE), "f1_tied": int(abs(gain) <= _TIE)}
        rows.append(cell | measures)
    return rows


def in_order(rows: list[Row], settings: Experiment) -> list[Row]:
    """The rows with the same columns each: the data's, the method's, and then the measures."""
    of_data, of_method = factors_of(settings, "datasets"), factors_of(settings, "methods")
    present = dict.fromkeys(column for row in rows for column in row)
    factors = ["dataset", "origin", *of_data, "replicate", "method", *of_method]
    others = [column for column in present if column not in MEASURES]
    columns = [column for column in dict.fromkeys([*factors, *others, *MEASURES]) if column in present]
    return [{column: row.get(column) for column in columns} for row in rows]


def summary_rows(rows: list[Row], published: list[Row]) -> list[Row]:
    """A row per condition, method and measure: the mean over replicates, and the figure published for just that."""
    import pandas as pd

    factors = [column for column in rows[0] if column not in MEASURES and column != "replicate"]
    long = (
        pd.DataFrame(rows, dtype=object)
        .drop(columns="replicate")
        .melt(factors, var_name="measure")
        .dropna(subset="value")
    )
    keys = [*factors, "measure"]
    groups = long.astype({"value": float}).groupby(keys, sort=False, dropna=False)["value"]
    figures = {_key(figure, "value", "source"): figure["value"] for figure in published}
    summary = []
    for _, values in groups:
        first = long.loc[values.index[0], keys].to_dict()  # the key has floats for whole numbers beside gaps
        statistics = {"replicates": len(values), "mean": values.mean(), "standard_error": values.sem()}
        summary.append(first | statistics | {"published": figures.get(_key(first, "origin"))})
    return summary


def _key(row: Row, *without: str) -> frozenset[tuple[str, Any]]:
    return frozenset((name, value) for name, value in row.items() if value is not None and name not in without)
