"""Named sequences from FASTA, A3M, PIR, Clustal and Stockholm text, before their letters are looked at."""

import re
from collections.abc import Iterable, Iterator
from string import ascii_lowercase
from typing import NamedTuple

from cladeweave.errors import CladeweaveError, log
from cladeweave.io.files import line_of
from cladeweave.tree import name_key

_CONSERVATION = "*:."  # the marks under a Clustal block
_NO_INSERTIONS = str.maketrans("", "", ascii_lowercase + ".")
_A3M_ANNOTATION = re.compile(r"s[sa]_(?:pred|conf|dssp)")

Piece = tuple[str, str, int]  # like a Record, for one line of a sequence; there are too many for a class


class Record(NamedTuple):
    """A sequence without white space, and the line on which it starts."""

    name: str
    letters: str
    line: int


def squeezed(text: str) -> str:
    return "".join(text.split())


def numbered_lines(text: str, first: int = 1) -> list[tuple[int, str]]:
    """The lines that are not blank."""
    return [(number, line) for number, line in enumerate(text.split("\n"), first) if line and not line.isspace()]


def joined(pieces: Iterable[Piece], source: str) -> list[Record]:
    """Whole sequences from blocks in which every line is named."""
    parts: dict[str, list[str]] = {}
    lines: list[int] = []
    repeat = None  # the first name to come again; it should begin the second block, after which no name is new
    spellings: dict[str, str] = {}
    for name, letters, line in pieces:
        name = name if name in parts else spellings.setdefault(name_key(name), name)
        known = parts.get(name)
        if known is None:
            parts[name] = [letters]
            lines.append(line)
        else:
            known.append(letters)
            repeat = repeat or (name, line)
    if repeat and (repeat[1] < lines[-1] or repeat[0] != next(iter(parts))):
        raise CladeweaveError(
            f"{source}, line {repeat[1]}: the name '{repeat[0]}' is used twice in one block, or a later block spells a "
            "name differently. Give each sequence one name of its own."
        )
    return [Record(name, "".join(letters), line) for (name, letters), line in zip(parts.items(), lines)]


def records_of(sequences: Iterable[tuple[object, object]]) -> list[Record]:
    """From names and sequences, as if each took one line of a file."""
    return [
        Record(str(name), letters.decode() if isinstance(letters, bytes) else str(letters), line)
        for line, (name, letters) in enumerate(sequences, 1)
    ]


def fasta(text: str, source: str, *, may_be_a3m: bool = True) -> list[Record]:
    """The names are whole headers."""
    if (" " in text or "\t" in text) and re.search(r"\n[^\S\n]++>", text):
        text = re.sub(r"\n[^\S\n]++>", "\n>", text)
    before, *entries = text.split("\n>")
    line = before.count("\n") + 2
    if first := re.search(r"(?m)^[^\S\n]*+>", before):
        entries.insert(0, before[first.end() :])
        line = line_of(before, first.start())
    records = []
    for entry in entries:
        header, _, body = entry.partition("\n")
        if not (header := header.strip()):
            raise CladeweaveError(f"{source}, line {line}: a sequence has no name. Put one after the '>'.")
        if ";" in body or "#" in body:
            body = re.sub(r"(?m)^[;#].*", "", body)
        records.append(Record(header, squeezed(body), line))
        line += entry.count("\n") + 1
    return _without_insertions(records, source) if may_be_a3m else records


def _without_insertions(records: list[Record], source: str) -> list[Record]:
    """A3M leaves out the gaps under insertions, which are in lower case. Its other columns are aligned."""
    if len({len(record.letters) for record in records}) == 1:
        return records
    sequences = [record for record in records if not _A3M_ANNOTATION.fullmatch(record.name.split()[0])]
    matches = [record._replace(letters=record.letters.translate(_NO_INSERTIONS)) for record in sequences]
    if len({len(record.letters) for record in matches}) != 1 or not matches[0].letters.strip("-"):
        return records
    annotation = ", and without its rows of annotation" if len(sequences) < len(records) else ""
    log.info("%s: is read as A3M, without the insertions, which are in lower case%s.", source, annotation)
    return matches


def pir(text: str, source: str) -> list[Record]:
    """Each entry has a type and a name, a line of description, and a sequence that ends in `*`."""
    records: list[Record] = []
    position, line = 0, 1
    for entry in re.finditer(r"(?m)^[^\S\n]*+>(?:\w\w;)?(.*)\n?.*((?:\n(?![^\S\n]*+>).*)*+)", text):
        line += text.count("\n", position, entry.start())
        position, letters = entry.start(), squeezed(re.sub(r"(?m)^[CR];.*", "", entry[2]))
        if not letters.endswith("*"):
            raise CladeweaveError(
                f"{source}, line {line}: '{entry[1].strip()}' does not end in '*', as a sequence in PIR does. Is the "
                "file cut short, or the line of description missing?"
            )
        records.append(Record(entry[1].strip(), letters[:-1], line))
    return records


def _named_lines(lines: Iterable[tuple[int, str]], source: str) -> Iterator[Piece]:
    for number, line in lines:
        words = line.split()
        if len(words) == 2 and words[0][0] not in _CONSERVATION:  # nearly every line
            yield words[0], words[1], number
            continue
        if not "".join(words).strip(_CONSERVATION):
            continue
        if len(words) > 2 and words[-1].isdigit():  # a running count of residues
            words.pop()
        if len(words) < 2:
            raise CladeweaveError(f"{source}, line {number}: a name and its sequence are expected. Is it cut short?")
        yield words[0], "".join(words[1:]), number


def clustal(text: str, source: str) -> list[Record]:
    lines = enumerate(text.split("\n"), 1)
    next(line for _, line in lines if line.strip())  # past the program's name
    return joined(_named_lines(lines, source), source)


def stockholm(text: str, source: str) -> list[Record]:
    lines = [(number, line) for number, line in numbered_lines(text) if not line.lstrip().startswith("#")]
    ends = [i for i, (_, line) in enumerate(lines) if line.strip() == "//"]
    if not ends:
        raise CladeweaveError(
            f"{source}: the closing '//' is missing, so the file is cut short. If not, add that line."
        )
    if ends[0] < len(lines) - 1:
        raise CladeweaveError(
            f"{source}, line {lines[ends[0] + 1][0]}: a second alignment starts here. Give each a file of its own."
        )
    return joined(_named_lines(lines[:-1], source), source)
