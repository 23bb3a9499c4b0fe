"""The sequence matrices of a NEXUS file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cladeweave._kernels import Longs
from cladeweave.alphabets import BINARY, DNA, MIXED, MORPHOLOGY, alphabet_called
from cladeweave.errors import CladeweaveError, log
from cladeweave.io import _nexus
from cladeweave.io._sequences import Piece, Record, joined, numbered_lines, squeezed

_SETTING = re.compile(rf"(\w++)(?:\s*+=\s*+({_nexus.QUOTED}|\w++\s*+\([^)]*+\)|\S+))?")
_STATE_SET = re.compile(r"\{[^}\n]{0,60}\}|\([^)\n]{0,60}\)")
_WORD = re.compile(rf"{_nexus.QUOTED}|(?:[^\s{{(]++|{_STATE_SET.pattern}|[{{(])++")
_BASE_SETS = {base: base for base in "ACGT"} | {bases: code for code, bases in DNA.codes.items()}
_NAMES_SITES = re.compile(r"=\s*+(?!unord\s*+:\s*+(?:all|1\s*+-\s*+\d++)\s*+$)\S|^[^=]++$", re.IGNORECASE)
_ASSUMPTIONS = {
    **dict.fromkeys(("exset", "exclude"), "the sites that it excludes are used. Remove them from the matrix"),
    **dict.fromkeys(("typeset", "ctype"), "no character's states are ordered"),
    "wtset": "all sites have the same weight",
}


class Matrix(NamedTuple):
    """`kind` is None when the file does not say; `match` stands for the first sequence's letter, if it is set.

    A mixed matrix has `ranges`: for each kind a name, the kind, and its columns.
    """

    title: str
    records: list[Record]
    kind: str | None
    match: str
    ranges: list[tuple[str, str, Longs]]


def matrices(text: str, source: str) -> list[Matrix]:
    found: list[Matrix] = []
    taxa: dict[str, str] = {}
    for block in _nexus.blocks(text, source):
        _warn_of_assumptions(block, source)
        if block.name not in ("taxa", "data", "characters"):
            continue
        settings = taxa if block.name == "taxa" else dict(taxa)
        for command in block.commands:
            if command.word in ("dimensions", "format"):
                settings |= {key.lower(): _nexus.unquoted(value) for key, value in _SETTING.findall(command.plain)}
            elif command.word == "title" and block.name != "taxa":
                settings["title"] = _nexus.unquoted(command.plain.strip())
            elif command.word == "matrix":
                found.append(_matrix(command, settings, settings.get("title", f"matrix{len(found) + 1}"), source))
    if not found:
        raise CladeweaveError(f"{source}: this NEXUS file has no MATRIX of sequences, where an alignment is needed.")
    return found


def _warn_of_assumptions(block: _nexus.Block, source: str) -> None:
    for command in (each for each in block.commands if each.word in _ASSUMPTIONS):
        is_in_force = command.word in ("exclude", "ctype") or command.plain.lstrip().startswith("*")
        if is_in_force and _NAMES_SITES.search(command.plain):
            where, instead = f"{source}, line {command.line}", _ASSUMPTIONS[command.word]
            log.warning("%s: %s is not applied, so %s.", where, command.word.upper(), instead)


def _matrix(command: _nexus.Command, settings: dict[str, str], title: str, source: str) -> Matrix:
    def is_set(name: str) -> bool:
        return settings.get(name, "no").lower() not in ("no", "false")

    where = f"{source}, line {command.line}"
    datatype = settings.get("datatype", "").lower()
    alphabet = MIXED if datatype.startswith("mixed") else alphabet_called(datatype)
    if datatype and alphabet is None:
        raise CladeweaveError(
            f"{where}: the matrix has DATATYPE={settings['datatype']}. Give DNA, RNA, protein or standard characters."
        )
    if is_set("transpose") or is_set("nolabels"):
        raise CladeweaveError(
            f"{where}: the matrix is transposed or has no labels. Save it with a named row per taxon."
        )
    sites, count = (settings.get(key, "") for key in ("nchar", "ntax"))
    if not re.fullmatch(r"[0-9]{1,12}", sites):
        raise CladeweaveError(f"{where}: the number of sites is not given. Put 'dimensions nchar=...;' before MATRIX.")

    ranges = _ranges(datatype, int(sites), where) if alphabet is MIXED else []
    sets = _BASE_SETS if alphabet in (DNA, None) else {}
    if not sets and (count_of_sets := len(_STATE_SET.findall(command.plain))):
        log.info("%s: %s cells with several states, such as {01}, are read as unknown.", source, f"{count_of_sets:,}")
    lines = numbered_lines(command.plain, command.line)
    records = [] if is_set("interleave") else list(_sequential(lines, int(sites), sets))
    misfit = any(len(record.letters) != int(sites) for record in records)
    # Files often leave INTERLEAVE out. If every line can be a named one, that reading also finds a short row best.
    if not records or (misfit and all(len(line.split(None, 1)) == 2 for _, line in lines)):
        records = joined(_interleaved(lines, sets), source)
    for name, letters, line in records:
        if len(letters) != int(sites):
            raise CladeweaveError(
                f"{source}, line {line}: '{name[:60]}' does not have the {int(sites):,} sites that NCHAR promises. "
                "Correct one or the other; a name with spaces needs 'single quotes'."
            )
    if count and count.lstrip("0") != str(len(records)):
        raise CladeweaveError(f"{where}: NTAX promises {count} sequences, but the matrix has {len(records):,}.")
    for mark in {settings.get("gap", "-"), settings.get("missing", "?")} - {"-", "?", ""}:
        unknown = str.maketrans(dict.fromkeys(mark.lower() + mark.upper(), "-"))
        records = [Record(name, letters.translate(unknown), line) for name, letters, line in records]
    if alphabet is MORPHOLOGY:
        records = _numbered(records, settings.get("symbols", ""))
        alphabet = alphabet if any(re.search("[2-9A-Ja-j]", record.letters) for record in records) else BINARY
    return Matrix(title, records, alphabet.name if alphabet else None, settings.get("matchchar", "")[:1], ranges)


def _ranges(datatype: str, sites: int, where: str) -> list[tuple[str, str, Longs]]:
    """From MrBayes's `mixed(DNA:1-300,Standard:301-320)`."""
    columns: dict[str, list[int]] = {}
    for word, first, last in re.findall(r"([a-z]+)\s*:\s*([0-9]{1,12})(?:\s*-\s*([0-9]{1,12}))?", datatype):
        if (alphabet := alphabet_called(word)) is None:
            raise CladeweaveError(
                f"{where}: the matrix has sites of the type '{word}', which Cladeweave does not read."
            )
        columns.setdefault(alphabet.name, []).extend(range(int(first) - 1, min(int(last or first), sites + 1)))
    if sorted(column for each in columns.values() for column in each) != list(range(sites)):
        raise CladeweaveError(f"{where}: DATATYPE={datatype} must give each of the {sites:,} sites one type.")
    return [(kind, kind, np.sort(each)) for kind, each in columns.items()]


def _numbered(records: list[Record], symbols: str) -> list[Record]:
    """If the SYMBOLS are letters alone, they stand for the states in their order."""
    symbols = "".join(symbols.split()).upper()
    if not symbols.isalpha() or len(symbols) > len(MORPHOLOGY.states):
        return records
    numbers = str.maketrans(symbols, MORPHOLOGY.states[: len(symbols)].decode())
    return [Record(name, letters.upper().translate(numbers), line) for name, letters, line in records]


def _letters(text: str, sets: dict[str, str]) -> str:
    """A set of states, such as {AG}, is one site. `sets` has the codes for them."""

    def code(states: re.Match[str]) -> str:
        bases = "".join(sorted(set(states[0][1:-1].upper().replace("U", "T")) - set(" ,/")))
        return sets.get(bases, "?")

    return _STATE_SET.sub(code, text) if "{" in text or "(" in text else text


def _interleaved(lines: list[tuple[int, str]], sets: dict[str, str]) -> Iterator[Piece]:
    for number, line in lines:
        if name := _WORD.search(line):
            yield _nexus.unquoted(name[0]), squeezed(_letters(line[name.end() :], sets)), number


def _words(line: str) -> list[str]:
    return _WORD.findall(line) if any(mark in line for mark in "'\"{(") else line.split()


def _sequential(lines: list[tuple[int, str]], sites: int, sets: dict[str, str]) -> Iterator[Record]:
    words = ((number, word) for number, line in lines for word in _words(line))
    for number, name in words:
        parts, size = [], 0
        while size < sites and (following := next(words, None)):
            parts.append(_letters(following[1], sets))
            size += len(parts[-1])
        yield Record(_nexus.unquoted(name), "".join(parts), number)
