"""From named sequences to a checked matrix of clean letters."""

from collections import Counter
from string import ascii_letters

import numpy as np

from cladeweave._kernels import Bools, Bytes
from cladeweave.alphabets import ALPHABETS, BINARY, DNA, GAP, MORPHOLOGY, Alphabet, likeliest_alphabet
from cladeweave.errors import CladeweaveError, NotAligned, listed, log
from cladeweave.io._sequences import Record
from cladeweave.tree import name_key

_SAMPLE = 2_000_000  # letters, from rows all through the file, that decide between DNA and protein
_FEWEST_BASES = 30  # sites in a row; fewer might be protein by chance


def matrix(records: list[Record], source: str, kind: str | None, match: str) -> tuple[Bytes, str]:
    """The rows and their kind. `match` may stand for the first sequence's letter, unless that sequence has it too."""
    check_names(records, source)
    _check_lengths(records, source)
    data = bytearray("".join([record.letters for record in records]), "ascii", "replace")
    rows = np.frombuffer(data, np.uint8).reshape(len(records), -1)
    for record in records:
        if not record.letters.isascii():
            raise bad_letter(record, next(i for i, c in enumerate(record.letters) if not c.isascii()), source)
    if match and match not in records[0].letters and match.encode() in data:
        log.info("%s: '%s' is read as the letter that the first sequence has at that site.", source, match)
        np.copyto(rows, rows[0].copy(), where=rows == ord(match))
    kind = kind or kind_of(rows, source)
    clean = data.translate(ALPHABETS[kind].clean)
    if (position := clean.find(0)) >= 0:
        row, column = divmod(position, rows.shape[1])
        raise bad_letter(records[row], column, source, kind)
    return np.frombuffer(clean, np.uint8).reshape(rows.shape), kind


def dots_are_matches(records: list[Record]) -> bool:
    """Whether dots, which are usually gaps, fill most of the other sequences, as in a file that shows differences."""
    first = records[0].letters
    if not (first.islower() or first.isupper()):  # in A2M, dots stand under insertions, which are in lower case
        under = {top for record in records[1:100] for top, letter in zip(first, record.letters) if letter == "."}
        if not any(map(str.isupper, under)):
            return False
    others = [record.letters.replace("-", "") for record in records[1:100]]
    inner = [letters.strip(".") or letters for letters in others]  # some databases pad a fragment's ends with dots
    return 2 * sum(letters.count(".") for letters in inner) > sum(map(len, inner))


def _counts(rows: Bytes) -> dict[str, int]:
    sample = rows[:: 1 + rows.size // _SAMPLE].tobytes()
    return dict(zip(map(chr, range(128)), np.bincount(np.frombuffer(sample.upper(), np.uint8)).tolist()))


def alphabet_of(rows: Bytes, counts: dict[str, int] | None = None) -> Alphabet:
    """By their letters. A sample can miss a rare third state, so binary characters are checked in full."""
    alphabet = likeliest_alphabet(counts or _counts(rows))
    return MORPHOLOGY if alphabet is BINARY and ((rows > ord("1")) & (rows <= ord("9"))).any() else alphabet


def kind_of(rows: Bytes, source: str) -> str:
    counts = _counts(rows)
    alphabet = alphabet_of(rows, counts)
    states, codes = (sum(counts.get(letter, 0) for letter in each) for each in ("ACGTU", DNA.codes))
    if alphabet is DNA and states < codes:
        log.info("%s: is read as DNA, though most letters are ambiguity codes. If not, use --type protein.", source)
    return alphabet.name


def look_like_bases(rows: Bytes) -> Bools:
    """For each column of a protein alignment, whether nearly all its letters could be bases."""
    is_other = np.ones(256, np.bool_)
    is_other[list(b"ACGTN-")] = False
    return 10 * is_other[rows].sum(axis=0) <= (rows != GAP).sum(axis=0)


def is_plainly_dna(rows: Bytes) -> bool:
    """Of columns that were read as protein. Silks and mucins have long runs of three of the letters, but not of all."""
    counts = np.array([np.count_nonzero(rows == letter) for letter in b"ACGTUN-"])
    bases, known = np.r_[counts[:3], counts[3:5].sum()], rows.size - counts[5:].sum()
    has_enough = np.count_nonzero((rows != GAP).any(axis=0)) >= _FEWEST_BASES
    return bool(has_enough and bases.sum() >= 0.9 * known and bases.min() > 0.02 * known)


def bad_letter(record: Record, column: int, source: str, kind: str | None = None) -> CladeweaveError:
    letter = record.letters[column]
    if kind in (BINARY.name, MORPHOLOGY.name):
        advice = f"which is none of the states {ALPHABETS[kind].states.decode()}. Correct it, or write '?' for unknown."
    elif letter in ascii_letters:
        advice = "which is not a base, though the alignment is read as DNA. Correct it, or write N."
    else:
        advice = "which is neither a base nor an amino acid. Correct it, or write '-' for a gap and '?' for unknown."
    if letter.isascii() and (letter.isdigit() or letter.upper() in "EFILPQ" or (kind != DNA.name and letter.isalpha())):
        advice += " If the sites are of several kinds, give a partition file."
    return CladeweaveError(
        f"{source}, line {record.line}: '{record.name}' has {letter!r} at site {column + 1:,}, {advice}"
    )


def check_names(records: list[Record], source: str) -> None:
    if not records:
        raise CladeweaveError(f"{source}: the file holds no sequences.")
    seen: dict[str, Record] = {}
    for record in records:
        if not record.name:
            raise CladeweaveError(f"{source}, line {record.line}: a sequence has no name. Give it one.")
        first = seen.setdefault(name_key(record.name), record)
        if first is not record:
            spelled = "" if first.name == record.name else f" as '{first.name}', which is the same in a tree"
            raise CladeweaveError(
                f"{source}, line {record.line}: the name '{record.name}' is used twice, first on line {first.line}"
                f"{spelled}. Give each sequence its own name."
            )


def _check_lengths(records: list[Record], source: str) -> None:
    usual = Counter(len(record.letters) for record in records).most_common(1)[0][0]
    if odd := [record for record in records if len(record.letters) != usual]:
        first = odd[0]
        like = next(record.name for record in records if len(record.letters) == usual)
        others = f" Others that differ: {listed((record.name for record in odd[1:]), 3)}." if len(odd) > 1 else ""
        at_the_end = odd == records[-len(odd) :] and len(first.letters) < usual
        raise NotAligned(
            f"{source}, line {first.line}: '{first.name}' has {len(first.letters):,} sites, but '{like}' has {usual:,}."
            f"{others} {'Either the file is cut short, or the' if at_the_end else 'The'} sequences are not aligned: "
            "give --align to `cladeweave run` or `tree`, or use `cladeweave align`."
        )
    if usual == 0:
        raise CladeweaveError(f"{source}: the file holds names but no sequences.")
