"""MAPLE's format: a reference sequence, and then each sample's differences from it."""

import re

import numpy as np

from cladeweave._kernels import Bytes, require_memory
from cladeweave.alphabets import ALPHABETS
from cladeweave.errors import CladeweaveError, log
from cladeweave.io import _letters
from cladeweave.io._sequences import Record, fasta, numbered_lines

DIFFERENCE = r"[^\S\n]*+([A-Za-z?-])[ \t]++([0-9]{1,10})(?:[ \t]++([0-9]{1,10}))?[^\S\n]*+"


def maple(text: str, source: str, kind: str | None) -> tuple[tuple[str, ...], Bytes, str]:
    """The samples' headers, rows and kind. A difference is a letter, a site, and perhaps a run's length."""
    second = re.search(r"\n[^\S\n]*+>", text[text.index(">") :])
    end = text.index(">") + second.start() if second else len(text)
    if second is None or re.search(rf"(?m)^{DIFFERENCE}$", text[:end]):
        raise CladeweaveError(
            f"{source}: a file in MAPLE's format must begin with its reference sequence, as in FASTA."
        )
    (reference,) = fasta(text[:end], source)
    (letters,), kind = _letters.matrix([reference], source, kind, "")
    lines = numbered_lines(text[end:], text.count("\n", 0, end) + 1)
    samples = [Record(line.strip()[1:].strip(), "", number) for number, line in lines if line.lstrip()[0] == ">"]
    _letters.check_names(samples, source)
    require_memory(len(samples) * len(letters), f"{source}: {len(samples):,} genomes", "Use fewer of them.")

    rows, row, reached = np.tile(letters, (len(samples), 1)), -1, 0
    for number, line in lines:
        if line.lstrip()[0] == ">":
            row, reached = row + 1, 0
            continue
        found = re.fullmatch(DIFFERENCE, line)
        if found is None or not (letter := ALPHABETS[kind].clean[ord(found[1])]):
            raise CladeweaveError(
                f"{source}, line {number}: {line[:40]!r} is not a difference, such as 't 241' or 'n 1 54'."
            )
        first, stop = int(found[2]) - 1, int(found[2]) - 1 + int(found[3] or 1)
        if not reached <= first < stop <= len(letters):
            raise CladeweaveError(
                f"{source}, line {number}: the sites of '{samples[row].name}' must rise from 1 to at most "
                f"{len(letters):,}, the reference's length, without overlapping."
            )
        rows[row, first:stop], reached = letter, stop
    log.info("%s: is in MAPLE's format. Its reference, '%s', is not a leaf of the tree.", source, reference.name[:60])
    return tuple(sample.name for sample in samples), rows, kind
