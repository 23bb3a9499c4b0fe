"""Coding DNA as protein, and back."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

from cladeweave.errors import CladeweaveError

_WORD = 4  # amino acids


@dataclass(frozen=True)
class Translation:
    """The `codons` are whole ones, in which gaps fill up the ends. A stop before the last is X in the protein."""

    codons: list[str]
    protein: str
    inner_stops: int

    def aligned_as(self, protein: str) -> str:
        codons = iter(self.codons)
        return "".join("---" if letter == "-" else next(codons) for letter in protein)


@cache
def genetic_code(number: int) -> dict[str, str]:
    """By NCBI's numbers."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id as tables

    if number not in tables:
        raise CladeweaveError(f"There is no genetic code {number}. NCBI's are {', '.join(map(str, tables))}.")
    return dict.fromkeys(tables[number].stop_codons, "*") | tables[number].forward_table


def translated(sequences: Sequence[str], code: int) -> list[Translation]:
    """Each in its frame with the fewest stops. Of several such, the one whose protein is most like the others'."""
    choices = []
    for letters in sequences:
        frames = [_in_frame(letters, lead, genetic_code(code)) for lead in (0, 2, 1)]
        choices.append([each for each in frames if each.inner_stops == min(other.inner_stops for other in frames)])
    if all(len(own) == 1 for own in choices):
        return [own[0] for own in choices]
    counts = Counter(word for own in choices for word in _words(own[0]))

    def likeness(frame: Translation, first: Translation) -> int:
        return sum(map(counts.__getitem__, _words(frame))) - len(_words(frame) & _words(first))

    return [max(own, key=partial(likeness, first=own[0])) for own in choices]


def _words(translation: Translation) -> set[str]:
    return {translation.protein[first : first + _WORD] for first in range(len(translation.protein) - _WORD + 1)}


def _in_frame(letters: str, lead: int, code: dict[str, str]) -> Translation:
    padded = "-" * lead + letters + "-" * (-(lead + len(letters)) % 3)
    codons = [padded[first : first + 3] for first in range(0, len(padded), 3)]
    protein = "".join(code.get(codon, "X") for codon in codons)
    return Translation(codons, protein.replace("*", "X"), protein.rstrip("X")[:-1].count("*"))


def with_gaps_translated(aligned: str, code: int) -> str:
    """Of a row of an alignment of codons."""
    letters = genetic_code(code) | {"---": "-"}
    return "".join(letters.get(aligned[first : first + 3], "X") for first in range(0, len(aligned), 3)).replace(
        "*", "X"
    )
