"""A table of the user's own facts about the taxa: a row for each, and their names in any one column."""

import os
from dataclasses import dataclass

import numpy as np

from cladeweave.errors import CladeweaveError, listed
from cladeweave.io._tables import Row, table_rows, table_text
from cladeweave.io.files import PathLike, source_name
from cladeweave.tree import Taxa

_EXPECTED = "Give a table with a column of the taxa's names, and others to colour them by."


@dataclass(frozen=True)
class Metadata:
    """Under each heading, a value for every taxon, empty if it has none. `mismatch` says what could not be matched."""

    columns: dict[str, list[str]]
    mismatch: str


def read_metadata(path: PathLike, taxa: Taxa, expected: str = _EXPECTED) -> Metadata:
    text, source = table_text(path), source_name(path)
    rows = table_rows(text, source, has_long_cells=True)
    width = max((len(cells) for _, cells in rows), default=0)
    rows = [(line, [cell.replace("\n", " ") for cell in cells] + [""] * (width - len(cells))) for line, cells in rows]
    first = next((i for i, (_, cells) in enumerate(rows) if sum(map(bool, cells)) > 1), None)  # below any title
    if first is None:
        raise CladeweaveError(f"{source}: is empty, or has only one column. {expected}")
    found = [taxa.find(cells[column] for _, cells in rows[first:]) for column in range(width)]
    key = int(np.argmax([len(np.unique(each[each >= 0])) for each in found]))
    if found[key].max() < 0:
        raise CladeweaveError(f"{source}: no column has the name of a taxon, such as '{taxa[0]}'. {expected}")

    # Above the first taxon, a row with fewer cells filled than a later one is a title, or spans several headings.
    above = [sum(map(bool, cells)) for _, cells in rows[first : first + int(np.argmax(found[key] >= 0))]]
    titles = next((i for i, filled in enumerate(above) if _are_headings(rows[first + i][1], key, filled, above)), 0)
    headings = rows[first + titles][1] if above else [""] * width
    body = [(row, int(taxon)) for row, taxon in zip(rows[first:], found[key]) if row[1] != headings][titles:]
    of_taxon = _row_of_each_taxon(body, key, source)
    columns: dict[str, list[str]] = {}
    for column, heading in enumerate(headings):
        values = [of_taxon[taxon][1][column] if taxon in of_taxon else "" for taxon in range(len(taxa))]
        if column != key and any(values):
            columns[heading if heading and heading not in columns else f"Column {column + 1}"] = values

    faults = []
    if lacking := listed(name for taxon, name in enumerate(taxa) if taxon not in of_taxon):
        faults.append(f"there is no row for {lacking}")
    if unknown := listed(cells[key] for (_, cells), taxon in body if taxon < 0 and cells[key]):
        faults.append(f"the tree lacks {unknown}")
    return Metadata(columns, f"{os.path.basename(source)}: {', and '.join(faults)}." if faults else "")


def _are_headings(cells: list[str], key: int, filled: int, others: list[int]) -> bool:
    """Some tables have no heading over their names, so that cell counts as filled."""
    return filled + (not cells[key]) >= max(others)


def _row_of_each_taxon(body: list[tuple[Row, int]], key: int, source: str) -> dict[int, Row]:
    of_taxon: dict[int, Row] = {}
    for (line, cells), taxon in body:
        first_line, first = of_taxon.setdefault(taxon, (line, cells)) if taxon >= 0 else (line, cells)
        if first[:key] + first[key + 1 :] != cells[:key] + cells[key + 1 :]:
            raise CladeweaveError(
                f"{source}, line {line}: '{cells[key]}' has other values on line {first_line}. Give each taxon one row."
            )
    return of_taxon
