"""An alignment's distinct columns, laid out in groups of sixteen."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cladeweave._kernels import Bytes, Floats, Ints, Longs
from cladeweave.io.alignment import GAP, STATES, Alignment, Kind
from cladeweave.likelihood.kernels.lanes import LANES

_AMBIGUOUS: dict[Kind, dict[str, str]] = {
    "dna": {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
    | {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG"},
    "protein": {"B": "DN", "Z": "EQ"},
}
_ROWS_AT_ONCE = 256
_UNLIKELY = 2e-3
_RARE = 3  # occurrences


@cache
def meanings(kind: Kind) -> Ints:
    """For each letter, a bit for each state that it may be. A gap may be any."""
    states = STATES[kind].decode()
    table = np.full(256, (1 << len(states)) - 1, np.int32)
    for letter, possible in (dict(zip(states, states)) | _AMBIGUOUS[kind]).items():
        table[ord(letter)] = sum(1 << states.index(state) for state in possible)
    return table


@dataclass(frozen=True, eq=False)
class Patterns:
    """Each array has an entry for each lane. A lane that only fills up the last group has weight 0.

    `letters` has a row for each taxon. `columns` says where in the alignment a pattern occurs, `weights` how often, and
    `constant_states` which states all of the alignment's letters there allow. With `group_rates`, all sites of a group
    evolve at its one rate; without, each site is a mixture of the model's categories.
    """

    kind: Kind
    letters: Bytes
    columns: Longs
    weights: Floats
    constant_states: Ints
    group_rates: Floats | None = None

    @staticmethod
    def of(alignment: Alignment) -> "Patterns":
        """Columns in which one sequence alone has a letter are as likely whichever that is, and count as one."""
        by_column = _whole_columns(alignment.rows)
        cells = by_column.view(np.uint8).reshape(len(by_column), -1)
        lone = np.flatnonzero(np.count_nonzero(cells != GAP, axis=1) == 1)
        cells[lone] = np.sort(cells[lone], axis=1)
        _, columns, counts = np.unique(by_column, return_index=True, return_counts=True)
        letters, kind = alignment.rows.take(columns, axis=1), alignment.kind
        patterns = Patterns(kind, letters, columns, counts.astype(np.float64), _constant_states(letters, kind))
        return patterns.select(np.arange(len(columns)))

    @property
    def groups(self) -> int:
        return len(self.weights) // LANES

    def total(self, by_pattern: Floats) -> float:
        """The sum over all sites. BLAS would add in an order that depends on its threads."""
        return float((by_pattern * self.weights).sum())

    def select(self, lanes: Longs) -> "Patterns":
        """These lanes in this order, padded to whole groups."""
        padded = np.pad(lanes, (0, -len(lanes) % LANES), mode="edge")
        weights = np.where(np.arange(len(padded)) < len(lanes), self.weights[padded], 0)
        letters = self.letters.take(padded, axis=1)
        return Patterns(self.kind, letters, self.columns[padded], weights, self.constant_states[padded])

    def groups_between(self, first: int, stop: int) -> "Patterns":
        rates = None if self.group_rates is None else self.group_rates[first:stop]
        return replace(self.select(np.arange(first * LANES, stop * LANES)), group_rates=rates)

    def sample(self, taxa: Ints, most: int) -> "Patterns":
        """The patterns of some taxa. Beyond `most`, each of an even sample of the rare ones stands for several."""
        letters = self.letters[taxa]
        _, lanes, same = np.unique(_whole_columns(letters), return_index=True, return_inverse=True)
        weights = np.zeros(len(self.weights))
        weights[lanes] = np.bincount(same, self.weights)
        rare = np.sort(lanes[weights[lanes] <= _RARE])
        step = max(len(rare) // most, 1)
        weights[rare] *= step * (np.arange(len(rare)) % step == 0)
        constant = _constant_states(letters, self.kind)
        return Patterns(self.kind, letters, self.columns, weights, constant).select(np.flatnonzero(weights))

    def with_rows(self, rows: Bytes) -> "Patterns":
        """The same layout for some rows of the alignment."""
        return replace(self, letters=rows.take(self.columns, axis=1))

    def with_site_rates(self, rates: Floats, most_rates: int) -> "Patterns":
        """Sort the patterns by their rates, and give runs of groups the mean of theirs. Nothing is padded between runs.

        A column with a letter in one sequence alone says nothing about the tree, and is left out.
        """
        telling = (self.weights > 0) & ((self.letters != GAP).sum(axis=0) > 1)
        lanes = np.flatnonzero(telling if telling.any() else self.weights > 0)
        lanes = lanes[np.argsort(rates[lanes], kind="stable")]
        group_of_lane = np.arange(len(lanes)) // LANES
        own = np.bincount(group_of_lane, rates[lanes]) / np.bincount(group_of_lane)
        # Runs are equal steps of the root of the rate: fine among the fast sites, which have most of the changes.
        level = np.sqrt(own)
        run = np.minimum((level - level[0]) / (level[-1] - level[0] + 1e-9) * most_rates, most_rates - 1).astype(int)
        shared = np.bincount(run, own) / np.maximum(np.bincount(run), 1)
        return replace(self.select(lanes), group_rates=shared[run])


def by_likely_category(patterns: Patterns, chances: Floats, rates: Floats) -> Patterns:
    """Each pattern once for every category that it may be in, at that category's rate and weighted by that chance.

    That is the expectation step of EM: this log-likelihood has the same slopes as the mixture's where the chances were
    taken. With many taxa most patterns are sure of their category, so it costs little more than one category does.
    """
    likely = [np.flatnonzero((chance > _UNLIKELY) & (patterns.weights > 0)) for chance in chances]
    parts = [
        replace(patterns, weights=patterns.weights * chance).select(lanes) for chance, lanes in zip(chances, likely)
    ]
    return Patterns(
        patterns.kind,
        np.hstack([part.letters for part in parts]),
        np.concatenate([part.columns for part in parts]),
        np.concatenate([part.weights for part in parts]),
        np.concatenate([part.constant_states for part in parts]),
        np.repeat(rates, [part.groups for part in parts]),
    )


def _whole_columns(rows: Bytes) -> np.ndarray:
    """Each column as one value."""
    return rows.T.copy().view(f"V{len(rows)}").ravel()


def _constant_states(letters: Bytes, kind: Kind) -> Ints:
    constant = np.full(letters.shape[1], -1, np.int32)
    for first in range(0, len(letters), _ROWS_AT_ONCE):
        constant &= np.bitwise_and.reduce(meanings(kind).take(letters[first : first + _ROWS_AT_ONCE]))
    return constant


def counted_frequencies(alignment: Alignment, copies: Longs | None = None) -> Floats:
    """The states' shares of the letters. `copies` says how many sequences each row stands for.

    Gaps and ambiguous letters are shared out among their states in eight steps from equal shares. That is IQ-TREE's
    way, and stops a little short of the plain counts where gaps are many; following it makes the likelihoods agree.
    """
    counts = np.zeros(256)
    for row, letters in enumerate(alignment.rows):
        counts += np.bincount(letters, minlength=256) * (1 if copies is None else copies[row])
    states = len(STATES[alignment.kind])
    allowed = (meanings(alignment.kind)[counts > 0, None] >> np.arange(states)) & 1
    shares = np.full(states, 1 / states)
    for _ in range(8):
        shares = counts[counts > 0] @ (allowed * shares / (allowed @ shares)[:, None]) / counts.sum()
    return shares
