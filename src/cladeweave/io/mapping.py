"""Which species each individual belongs to: a table, or either of ASTRAL's formats."""

import re
from collections.abc import Iterator

from cladeweave.errors import CladeweaveError, log
from cladeweave.io._sequences import numbered_lines
from cladeweave.io._tables import Row, table_rows, table_text
from cladeweave.io.files import PathLike, source_name
from cladeweave.tree import name_key

_Pair = tuple[int, str, str]  # the line, the individual and its species

# A column's heading, without spaces and punctuation. Of several that fit, the earlier pattern wins.
_SPECIES = [r"(?:species|spp?)(?:name|id|label)?s?", r"(?:taxon|taxa|population|pop|group|scientific)(?:name|id)?s?"]
_INDIVIDUAL = [
    r"(?:individual|indiv|ind|sample|specimen|tip|leaf|gene|sequence|seq|allele|accession)(?:name|id|label)?s?",
    r"(?:name|id|label|taxon|taxa|strain|isolate|voucher)s?",
]
_EXPECTED = "Give two columns, individual and species, or lines such as 'species:individual1,individual2'."


def read_mapping(path: PathLike) -> dict[str, str]:
    """Each individual's species. Without a header, a table has the individual first."""
    text, source = table_text(path), source_name(path)
    lines = [(number, line.strip()) for number, line in numbered_lines(text)]
    if lines and all(re.fullmatch(r"[^\s,;]++\s++[0-9]++\s++[^,;]++", line) for _, line in lines):
        pairs = list(_counted(lines, source))
    elif lines and all(re.fullmatch(r"""[^:,;\t"]++:\s*+[^\t;]*+""", line) for _, line in lines):
        pairs = list(_listed(lines, source))
    else:
        pairs = list(_table(table_rows(text, source), source))
    if not pairs:
        raise CladeweaveError(f"{source}: the file is empty, or names no individuals. {_EXPECTED}")

    spellings: dict[str, str] = {}
    seen: dict[str, _Pair] = {}
    for line, individual, species in pairs:
        species = spellings.setdefault(name_key(species), species)
        first_line, _, first = seen.setdefault(name_key(individual), (line, individual, species))
        if first != species:
            raise CladeweaveError(
                f"{source}, line {line}: '{individual}' is put in '{species}', and on line {first_line} in '{first}'. "
                "Give each individual one species. If the species comes first, add the header 'species,individual'."
            )
    return {individual: species for _, individual, species in seen.values()}


def _counted(lines: list[tuple[int, str]], source: str) -> Iterator[_Pair]:
    """`species 2 individual1 individual2`"""
    for number, line in lines:
        species, count, *individuals = line.split()
        if count.lstrip("0") != str(len(individuals)):
            raise CladeweaveError(
                f"{source}, line {number}: '{species}' is said to have {count} individuals, but the line names "
                f"{len(individuals)}. Is the file cut short? If not, correct the number."
            )
        yield from ((number, individual, species) for individual in individuals)


def _listed(lines: list[tuple[int, str]], source: str) -> Iterator[_Pair]:
    """`species:individual1,individual2`"""
    for number, line in lines:
        species, _, rest = line.partition(":")
        if not (individuals := [name.strip() for name in rest.split(",") if name.strip()]):
            raise CladeweaveError(f"{source}, line {number}: '{species}' has no individuals. Is the file cut short?")
        yield from ((number, individual, species.strip()) for individual in individuals)


def _headed(cells: list[str]) -> tuple[int, int] | None:
    """The columns of the individual and of the species, if the cells are headings."""
    words = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]

    def find(patterns: list[str], skip: int | None = None) -> int | None:
        fits = (i for pattern in patterns for i, word in enumerate(words) if i != skip and re.fullmatch(pattern, word))
        return next(fits, None)

    species = find(_SPECIES)
    individual = find(_INDIVIDUAL, species)
    filled = [i for i, cell in enumerate(cells) if cell]
    if individual is None and len(filled) == 2 and species is not None and words[species].startswith("species"):
        individual = sum(filled) - species
    return None if species is None or individual is None else (individual, species)


def _table(rows: list[Row], source: str) -> Iterator[_Pair]:
    header = next(((i, found) for i, (_, cells) in enumerate(rows[:10]) if (found := _headed(cells))), None)
    if header and any(sum(map(bool, cells)) > 1 for _, cells in rows[: header[0]]):
        log.info("%s: the lines above the header, which is on line %d, are left out.", source, rows[header[0]][0])
    headings = rows[header[0]][1] if header else None
    for number, cells in rows[header[0] + 1 :] if header else rows:
        if cells == headings:  # tables joined end to end
            continue
        filled = [cell for cell in cells if cell]
        pair = [cells[i] for i in header[1] if i < len(cells) and cells[i]] if header else filled
        if len(pair) != 2 or (headings and any(cells[len(headings) :])):
            if filled[0].startswith("#"):
                continue
            more = " With more columns, add a header that names those two." if len(filled) > 2 else ""
            raise CladeweaveError(
                f"{source}, line {number}: {' '.join(filled)[:60]!r} is not one individual and its species. "
                f"{_EXPECTED}{more}"
            )
        yield number, pair[0], pair[1]
