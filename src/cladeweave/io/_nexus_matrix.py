"""The sequence matrices of a NEXUS file."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cladeweave.alphabets import DNA, alphabet_called
from cladeweave.errors import CladeweaveError
from cladeweave.io import _nexus
from cladeweave.io._sequences import Piece, Record, joined, numbered_lines, squeezed

_SETTING = re.compile(rf"(\w++)(?:\s*+=\s*+({_nexus.QUOTED}|\w++\s*+\([^)]*+\)|\S+))?")
_STATE_SET = re.compile(r"\{[^}\n]{0,60}\}|\([^)\n]{0,60}\)")
_WORD = re.compile(rf"{_nexus.QUOTED}|(?:[^\s{{(]++|{_STATE_SET.pattern}|[{{(])++")
_BASE_SETS = {base: base for base in "ACGT"} | {bases: code for code, bases in DNA.codes.items()}


class Matrix(NamedTuple):
    """`kind` is None when the file does not say; `match` stands for the first sequence's letter, if it is set."""

    title: str
    records: list[Record]
    kind: str | None
    match: str


def matrices(text: str, source: str) -> list[Matrix]:
    found: list[Matrix] = []
    taxa: dict[str, str] = {}
    for block in _nexus.blocks(text, source):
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


def _matrix(command: _nexus.Command, settings: dict[str, str], title: str, source: str) -> Matrix:
    def is_set(name: str) -> bool:
        return settings.get(name, "no").lower() not in ("no", "false")

    where = f"{source}, line {command.line}"
    types = set(re.findall(r"[a-z]+", settings.get("datatype", "").lower())) - {"mixed"}
    alphabet, *others = {alphabet_called(word) for word in types} or {None}
    if others or (types and alphabet is None):
        raise CladeweaveError(
            f"{where}: the matrix has DATATYPE={settings['datatype']}. Give DNA, RNA or protein sequences alone."
        )
    if is_set("transpose") or is_set("nolabels"):
        raise CladeweaveError(
            f"{where}: the matrix is transposed or has no labels. Save it with a named row per taxon."
        )
    sites, count = (settings.get(key, "") for key in ("nchar", "ntax"))
    if not re.fullmatch(r"[0-9]{1,12}", sites):
        raise CladeweaveError(f"{where}: the number of sites is not given. Put 'dimensions nchar=...;' before MATRIX.")

    sets = _BASE_SETS if alphabet in (DNA, None) else {}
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
    return Matrix(title, records, alphabet.name if alphabet else None, settings.get("matchchar", "")[:1])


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
