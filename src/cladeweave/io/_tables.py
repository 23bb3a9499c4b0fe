"""The cells of a table, however a spreadsheet or a person saved it."""

import csv
import io
import re

from cladeweave.errors import CladeweaveError
from cladeweave.io._sequences import numbered_lines
from cladeweave.io.files import PathLike, read_text

Row = tuple[int, list[str]]  # with the number of its line


def table_text(path: PathLike) -> str:
    """Remarks, and the line on which Excel names its separator, are blanked, so that lines keep their numbers."""
    return re.sub(r"""(?im)^(?:#(?:[ #].*)?|"?sep=."?[,;\t]*)$""", "", read_text(path).replace("\xa0", " "))


def table_rows(text: str, source: str, *, has_long_cells: bool = False) -> list[Row]:
    """The rows that hold something, under the separator that splits the most of them.

    A cell of the first two columns is a name, and cannot span lines, unless the table `has_long_cells`.
    """
    readings, failure = [], ""
    for separator in "\t;,| ":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=False)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            failure = f"{source}, line {reader.line_num}: this cannot be read as a table ({error})."
            continue
        readings.append([row for row in rows if any(row[1])])

    def split_rows(rows: list[Row]) -> int:
        return sum(sum(map(bool, cells)) > 1 for _, cells in rows)

    if not readings:
        raise CladeweaveError(failure)
    best = max(readings[:-1] or readings, key=split_rows)  # names hold spaces, so spaces are the last resort
    rows = best if 2 * split_rows(best) >= len(best) else max(readings, key=split_rows)
    if text.count('"') % 2 or (not has_long_cells and any("\n" in cell for _, cells in rows for cell in cells[:2])):
        line = next((number for number, line in numbered_lines(text) if line.count('"') % 2), 1)
        raise CladeweaveError(f"{source}, line {line}: a quote is not closed on its line. Is the file cut short?")
    return rows
