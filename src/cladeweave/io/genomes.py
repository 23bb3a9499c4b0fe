"""Closely related DNA sequences, held as their differences from one reference."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cladeweave._kernels import Bytes, Ints, Longs, kernel, require_memory
from cladeweave.alphabets import ALPHABETS, DNA, GAP, Alphabet
from cladeweave.io.aligned import Alignment

DIFFERENCE = np.dtype([("start", np.int32), ("stop", np.int32), ("letter", np.uint8)])
BASES = np.frombuffer(DNA.states, np.uint8)
NUMBER_OF_BASE = np.full(256, len(BASES), np.uint8)  # any other letter gets 4
NUMBER_OF_BASE[BASES] = range(len(BASES))

_CELLS_AT_ONCE = 2**22
_VOTERS = 51  # sequences, from all through the input, that decide on the reference
_STRIDE = 32  # sites that are compared at once


@dataclass(frozen=True, eq=False)
class Places:
    """Where each column of a VCF file lies: its `running` number, from 1, along all the `contigs` laid end to end.

    `ends` has the last such number of each contig. If they `are_genes`, the columns are all those of an alignment.
    """

    running: Longs
    contigs: tuple[str, ...]
    ends: Longs
    are_genes: bool = False

    def on_contigs(self, columns: Longs | Ints) -> tuple[list[str], list[int]]:
        """The contig of each column, and its position there."""
        number = np.searchsorted(self.ends, self.running[columns])
        positions = self.running[columns] - np.r_[0, self.ends][number]
        return [self.contigs[each] for each in number.tolist()], positions.tolist()


@dataclass(frozen=True, eq=False)
class Genomes:
    """An `Alignment` in another form. Row r has the `differences` from `starts[r]` to `starts[r + 1]`, in site order.

    A difference gives a run of sites one letter. Once they are `centred`, the reference has only bases, each run of
    gaps is one difference, and any other is of one site.
    """

    names: tuple[str, ...]
    reference: Bytes
    starts: Longs
    differences: np.ndarray
    constant_sites: tuple[int, ...] = ()
    kind: str = DNA.name
    is_centred: bool = False
    places: Places | None = None  # of those that were read from VCF

    @staticmethod
    def of(alignment: Alignment) -> "Genomes":
        """Centred. The alignment is of DNA, and any partitions are lost."""
        return _centred(alignment.names, alignment, alignment.constant_sites)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def alphabet(self) -> Alphabet:
        return ALPHABETS[self.kind]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.names), len(self.reference)

    @property
    def all_sites(self) -> int:
        """With the constant ones that were left out."""
        return len(self.reference) + sum(self.constant_sites)

    @cached_property
    def row_of(self) -> Ints:
        """For each difference."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))

    def rows_at(self, rows: Longs) -> Bytes:
        """The letters of these sequences."""
        letters = np.tile(self.reference, (len(rows), 1))
        _write_rows(self.starts, self.differences, rows, letters)
        return letters

    def whole(self) -> Alignment:
        """With all their letters."""
        what = f"Writing out {len(self):,} genomes of {len(self.reference):,} sites"
        require_memory(
            len(self) * len(self.reference), what, "Use fewer, or options under which genomes stay as differences."
        )
        return Alignment(self.names, self.rows_at(np.arange(len(self))), self.kind, (), self.constant_sites)

    def centred(self) -> "Genomes":
        """With the consensus as the reference, so that the same sequences come out alike from any format."""
        return self if self.is_centred else replace(_centred(self.names, self, self.constant_sites), places=self.places)

    def with_rows(self, rows: Ints | Longs) -> "Genomes":
        """These sequences, in this order."""
        counts = np.diff(self.starts)[rows]
        starts = np.r_[0, counts.cumsum()]
        taken = np.repeat(self.starts[rows] - starts[:-1], counts) + np.arange(starts[-1])
        names = tuple(self.names[row] for row in rows.tolist())
        return replace(self, names=names, starts=starts, differences=self.differences[taken])

    def with_columns(self, columns: Longs) -> "Genomes":
        """These columns, in rising order, which may repeat. The result is not centred."""
        moved = self.differences.copy()
        before = np.r_[0, np.bincount(columns, minlength=len(self.reference)).cumsum()]
        moved["start"], moved["stop"] = before[moved["start"]], before[moved["stop"]]
        is_kept = moved["stop"] > moved["start"]
        starts = np.r_[0, is_kept.cumsum()][self.starts]
        places = self.places and replace(self.places, running=self.places.running[columns])
        own = replace(self, reference=self.reference[columns], places=places, is_centred=False)
        return replace(own, starts=starts, differences=moved[is_kept])

    def variable_columns(self) -> Longs:
        """Of centred ones: those in which some genome has another letter than the reference's base or a gap."""
        varies = np.zeros(len(self.reference), np.bool_)
        varies[self.differences["start"][self.differences["letter"] != GAP]] = True
        return np.flatnonzero(varies)

    def variable(self) -> "Genomes":
        """Of centred ones: the columns that have only gaps beside the reference's base are counted as constant."""
        varies = np.zeros(len(self.reference), np.bool_)
        varies[self.variable_columns()] = True
        varies[0] |= not varies.any()  # an alignment needs a column
        counts = np.bincount(NUMBER_OF_BASE[self.reference[~varies]], minlength=4) + np.array(self.constant_sites or 0)
        return replace(self.with_columns(np.flatnonzero(varies)), constant_sites=tuple(counts.tolist()))

    def base_counts(self) -> Longs:
        """Of centred ones, by row and base. The constant sites that were left out do not count."""
        own, counts = self.differences, np.zeros((len(self), len(BASES)), np.int64)
        for number, base in enumerate(BASES):
            before = np.r_[0, np.cumsum(self.reference == base)]
            gained = (own["letter"] == base) - (before[own["stop"]] - before[own["start"]])
            counts[:, number] = before[-1] + np.bincount(self.row_of, gained, len(self))
        return counts

    def known_sites(self) -> Longs:
        """Of centred ones, by row: how many of its letters are no gaps."""
        own = self.differences
        gaps = np.bincount(self.row_of, (own["stop"] - own["start"]) * (own["letter"] == GAP), len(self))
        return len(self.reference) - gaps.astype(np.int64)

    def known_rows(self) -> Longs:
        """By column: how many of the genomes have a letter there."""
        gaps, size = self.differences[self.differences["letter"] == GAP], len(self.reference) + 1
        opened = np.bincount(gaps["start"], minlength=size) - np.bincount(gaps["stop"], minlength=size)
        return len(self) - opened.cumsum()[:-1]

    def row_key(self, row: int) -> bytes:
        """Centred sequences are identical if these are."""
        return self.differences[self.starts[row] : self.starts[row + 1]].tobytes()


Sequences = Alignment | Genomes


def as_alignment(sequences: Sequences) -> Alignment:
    return sequences.whole() if isinstance(sequences, Genomes) else sequences


class Collector:
    """Makes `Genomes` of rows that come a few at a time. The `voters` decide on the reference."""

    def __init__(self, voters: Iterable[Bytes], sites: int) -> None:
        votes = np.zeros((len(BASES), sites), np.uint8)
        for row in voters:
            votes += row == BASES[:, None]
        # Where no voter has a base, the first to come is taken.
        self._reference = np.where(votes.any(axis=0), BASES[votes.argmax(axis=0)], 0).astype(np.uint8)
        self._counts: list[Longs] = []
        self._differences: list[np.ndarray] = []
        self.count = 0  # of the differences so far

    def add(self, rows: Bytes) -> None:
        counts, found = np.empty(len(rows), np.int64), np.empty(rows.size, DIFFERENCE)  # of which little is touched
        _read_rows(np.ascontiguousarray(rows), self._reference, NUMBER_OF_BASE, counts, found)
        self._counts.append(counts)
        self._differences.append(found[: counts.sum()].copy())
        self.count += int(counts.sum())

    def genomes(self, names: tuple[str, ...], constant_sites: tuple[int, ...] = ()) -> Genomes:
        reference, starts = np.maximum(self._reference, BASES[0]), np.r_[0, np.concatenate(self._counts).cumsum()]
        return Genomes(names, reference, starts, np.concatenate(self._differences), constant_sites)


def pieces_of(sequences: Sequences, rows: Longs) -> Iterator[Bytes]:
    """The letters of these rows, a few megabytes at a time."""
    step = max(_CELLS_AT_ONCE // sequences.shape[1], 1)
    return (sequences.rows_at(rows[first : first + step]) for first in range(0, len(rows), step))


def spread_rows(sequences: Sequences) -> Iterator[Bytes]:
    """The letters of a few dozen, from all through them."""
    voters = np.arange(0, len(sequences), len(sequences) // _VOTERS + 1)
    return (row for piece in pieces_of(sequences, voters) for row in piece)


def _centred(names: tuple[str, ...], sequences: Sequences, constant_sites: tuple[int, ...]) -> Genomes:
    collector = Collector(spread_rows(sequences), sequences.shape[1])
    for piece in pieces_of(sequences, np.arange(len(names))):
        collector.add(piece)
    return replace(collector.genomes(names, constant_sites), is_centred=True)


@kernel
def _write_rows(starts: Longs, differences: np.ndarray, rows: Longs, letters: Bytes) -> None:
    for place in range(len(rows)):
        for each in differences[starts[rows[place]] : starts[rows[place] + 1]]:
            letters[place, each.start : each.stop] = each.letter


@kernel
def _read_rows(rows: Bytes, reference: Bytes, number_of_base: Bytes, counts: Longs, found: np.ndarray) -> None:
    total, sites = 0, len(reference)
    for number in range(len(rows)):
        row, first = rows[number], total
        for start in range(0, sites, _STRIDE):
            if start + _STRIDE <= sites:
                differs = np.uint8(0)
                for offset in range(_STRIDE):
                    differs |= row[np.uint64(start + offset)] ^ reference[np.uint64(start + offset)]
                if differs == 0:
                    continue
            for site in range(start, min(start + _STRIDE, sites)):
                letter = row[site]
                if reference[site] == 0 and number_of_base[letter] < 4:
                    reference[site] = letter
                elif letter == GAP and total > first and row[site - 1] == GAP:
                    found[total - 1].stop += 1
                elif letter != reference[site]:
                    found[total].start, found[total].stop, found[total].letter = site, site + 1, letter
                    total += 1
        counts[number] = total - first
