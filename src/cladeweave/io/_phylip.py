"""PHYLIP and PAML alignments.

A file does not say where a name ends, nor always whether it is interleaved. Each reading is tried, and the one that
gives the numbers on the first line is taken.
"""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from cladeweave.errors import CladeweaveError
from cladeweave.io._sequences import Record, numbered_lines, squeezed

Lines = list[tuple[int, str]]
NameRule = Callable[[str], tuple[str, str]]

_HEADER = re.compile(r"\s*([0-9]{1,12})\s+([0-9]{1,12})([\sA-Za-z]*)")


def _first_word(line: str) -> tuple[str, str]:
    name, *rest = line.split(None, 1)
    return name, "".join(rest)


def _up_to_two_spaces(line: str) -> tuple[str, str]:
    name, _, rest = line.strip().replace("\t", "  ").partition("  ")
    return name, rest


def _ten_columns(line: str) -> tuple[str, str]:
    name = line[:10].strip()
    return ("", "") if "  " in name or "\t" in name else (name, line[10:])


def _sequential(lines: Lines, count: int, sites: int, rule: NameRule) -> Iterator[Record]:
    rest = iter(lines)
    for number, line in rest:
        name, start = rule(line)
        parts = [squeezed(start)]
        size = len(parts[0])
        while size < sites and (following := next(rest, None)):
            parts.append(squeezed(following[1]))
            size += len(parts[-1])
        # A sequence that overshoots was short, and ran into the next name.
        yield Record(name, "".join(parts[:-1] if size > sites and len(parts) > 1 else parts), number)


def _interleaved(lines: Lines, count: int, sites: int, rule: NameRule) -> Iterator[Record]:
    later = [line for _, line in lines[count:] if not line.strip().isdigit()]  # PAML numbers its blocks
    for i, (number, line) in enumerate(lines[:count]):
        name, start = rule(line)
        parts = later[i::count]
        letters = squeezed(start + "".join(parts))
        if len(letters) > sites and all(rule(part)[0] == name for part in parts):  # names repeated in every block
            letters = squeezed(start + "".join(rule(part)[1] for part in parts))
        yield Record(name, letters, number)


def _fit(records: Iterator[Record], count: int, sites: int) -> tuple[list[Record], Record | None]:
    """The records up to the first that contradicts the header, and that one."""
    good: list[Record] = []
    for record in records:
        if len(record.letters) != sites or not record.name or len(good) == count:
            return good, record
        good.append(record)
    return good, None


def phylip(text: str, source: str) -> list[Record]:
    (_, first), *lines = numbered_lines(text.partition("\n//")[0])  # PAML's notes follow that mark
    header = _HEADER.match(first)
    assert header is not None  # it is how the format was told
    count, sites, options = int(header[1]), int(header[2]), header[3].upper()
    if count == 0 or sites == 0:
        raise CladeweaveError(f"{source}: the first line promises no sequences, or no sites.")
    if "P" in options:
        raise CladeweaveError(f"{source}: this holds PAML's site patterns (option P). Give the alignment itself.")
    if "G" in options and lines and re.fullmatch(r"\s*+G\s[\s0-9]*+", lines[0][1]):
        genes = next((i for i, (_, line) in enumerate(lines) if i and not squeezed(line).isdigit()), len(lines))
        lines = lines[genes:]

    layouts = [_interleaved] if "I" in options else [_sequential] if "S" in options else [_sequential, _interleaved]
    readings, failures = [], []
    for layout in layouts:
        for rule in (_first_word, _up_to_two_spaces, _ten_columns):
            good, bad = _fit(layout(lines, count, sites, rule), count, sites)
            if len(good) == count and bad is None:
                readings.append(good)
                break
            failures.append((good, bad))
        if readings and len(lines) == count:  # a line each: the layouts are the same
            break
    if not readings:
        raise _mismatch(*max(failures, key=lambda failure: len(failure[0])), lines, count, sites, source)
    return readings[0] if readings[0] == readings[-1] else _likelier(readings, lines, source)


def _likelier(readings: list[list[Record]], lines: Lines, source: str) -> list[Record]:
    """The wrong layout takes names for sequence, which shows in the indentation, or as letters that are not bases."""
    indents = {number: len(line) - len(line.lstrip()) for number, line in lines}
    outermost = min(indents.values())
    named = [number for number, indent in indents.items() if indent == outermost]
    for records in readings:
        if [record.line for record in records] == named:
            return records
    strays = [sum(len(re.findall(r"[^-?.ACGTUNacgtun]", r.letters)) for r in islice(rs, 100)) for rs in readings]
    if strays.count(0) != 1:
        raise CladeweaveError(
            f"{source}: this can be read as sequential or as interleaved PHYLIP, with different results. "
            "Say which with an S or an I at the end of the first line."
        )
    return readings[strays.index(0)]


def _mismatch(
    good: list[Record], bad: Record | None, lines: Lines, count: int, sites: int, source: str
) -> CladeweaveError:
    promise = f"the first line promises {count:,} sequences of {sites:,} sites"
    advice = "Is the file cut short? If not, correct that line."
    if bad is None:
        return CladeweaveError(f"{source}, line 1: {promise}, but the file holds {len(good):,}. {advice}")
    if len(good) < count:
        found = f"'{bad.name[:60]}' has {len(bad.letters):,}"
    elif _HEADER.fullmatch(dict(lines)[bad.line]):
        found, advice = "a second alignment starts here", "Give each a file of its own."
    else:
        found, advice = f"more follow, from '{bad.name[:60]}' on", "Correct that line."
    return CladeweaveError(f"{source}, line {bad.line}: {promise}, but {found}. {advice}")
