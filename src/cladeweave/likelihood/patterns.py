"""An alignment's distinct columns, laid out in groups of sixteen."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cladeweave._kernels import Bools, Bytes, Floats, Ints, Longs
from cladeweave.alphabets import GAP, MORPHOLOGY, Alphabet
from cladeweave.io.aligned import Alignment, Partition
from cladeweave.likelihood.kernels.columns import count_letters, states_in_common, survey_columns
from cladeweave.likelihood.kernels.lanes import LANES

UNLIKELY = 2e-3  # the chance of a class below which a site is not laid out in it
_RARE = 3  # occurrences
_FEW_LETTERS = 200_000  # these are checked without a kernel, so that a first run compiles only after the checks
_SPARSEST = 4  # halvings of the share of the sequences that have a letter


@cache
def meanings(alphabet: Alphabet) -> Ints:
    """For each letter, a bit for each state that it may be."""
    return np.array(alphabet.meanings, np.int32)


@dataclass(frozen=True, eq=False)
class Patterns:
    """Each array has an entry for each lane. A lane that only fills up the last group has weight 0.

    `letters` has a row for each taxon. `columns` says where in the alignment a pattern occurs, `weights` how often, and
    `constant_states` which states all of the alignment's letters there allow. Column -1 - s is the constant one of
    state s, which the alignment need not have. With `group_rates`, all sites of a group evolve at its one rate;
    without, each site is a mixture of the model's categories, or of just those in its `group_classes`, which
    `Pruning` does not take. With `blends`, each site has one matrix of its own, which is made of a mixture's components
    in these shares, whose sum multiplies its rate.
    """

    alphabet: Alphabet
    letters: Bytes
    columns: Longs
    weights: Floats
    constant_states: Ints
    group_rates: Floats | None = None
    blends: Floats | None = None  # by lane and component
    group_classes: Bools | None = None  # by group and category

    @staticmethod
    def of(alignment: Alignment, partition: Partition | None = None) -> "Patterns":
        """Of all the columns, or some. Those with a letter in one sequence alone are as likely whichever that is."""
        among = None if partition is None or len(alignment.partitions) < 2 else partition.columns
        alphabet = alignment.alphabet_of(partition)
        rows = alignment.rows if among is None else alignment.rows.take(among, axis=1)
        _, columns, counts = np.unique(_fingerprints(rows, merges_lone=True), return_index=True, return_counts=True)
        order = _lane_order(rows, columns)
        lanes = np.pad(columns[order], (0, -len(order) % LANES), mode="edge")
        weights, letters = np.pad(counts[order].astype(np.float64), (0, -len(order) % LANES)), rows.take(lanes, axis=1)
        patterns = Patterns(
            alphabet, letters, lanes if among is None else among[lanes], weights, constant_states(letters, alphabet)
        )
        return (
            patterns.with_constants(np.array(alignment.constant_sites)) if any(alignment.constant_sites) else patterns
        )

    @property
    def sites(self) -> float:
        return float(self.weights.sum())

    @property
    def telling_sites(self) -> float:
        """Those with a letter in two sequences or more. The others say nothing of the tree."""
        return float(self.weights[_known_letters(self.letters) > 1].sum())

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
        arrays = self.letters.take(padded, axis=1), self.columns[padded], weights, self.constant_states[padded]
        return Patterns(self.alphabet, *arrays, blends=None if self.blends is None else self.blends[padded])

    def groups_between(self, first: int, stop: int) -> "Patterns":
        """Its letters are a view of these."""
        lanes = slice(first * LANES, stop * LANES)
        arrays = self.letters[:, lanes], self.columns[lanes], self.weights[lanes], self.constant_states[lanes]
        return Patterns(
            self.alphabet,
            *arrays,
            group_rates=None if self.group_rates is None else self.group_rates[first:stop],
            blends=None if self.blends is None else self.blends[lanes],
            group_classes=None if self.group_classes is None else self.group_classes[first:stop],
        )

    def sample(self, taxa: Ints, most: int, *, only_variable: bool = False) -> "Patterns":
        """The patterns of some taxa. Beyond `most`, each of an even sample of the rare ones stands for several."""
        letters = self.letters[taxa]
        _, lanes, same = np.unique(_fingerprints(letters), return_index=True, return_inverse=True)
        weights = np.zeros(len(self.weights))
        weights[lanes] = np.bincount(same, self.weights)
        rare = np.sort(lanes[weights[lanes] <= _RARE])
        step = max(len(rare) // most, 1)
        weights[rare] *= step * (np.arange(len(rare)) % step == 0)
        constant = constant_states(letters, self.alphabet)
        if only_variable and weights[constant == 0].any():
            weights[constant != 0] = 0
        return Patterns(self.alphabet, letters, self.columns, weights, constant).select(np.flatnonzero(weights))

    def with_rows(self, rows: Bytes) -> "Patterns":
        """The same layout for some rows of the alignment."""
        letters, added = rows.take(self.columns.clip(0), axis=1), np.flatnonzero(self.columns < 0)
        letters[:, added] = np.frombuffer(self.alphabet.states, np.uint8)[-1 - self.columns[added]]
        return replace(self, letters=letters)

    def with_constants(self, counts: Floats) -> "Patterns":
        """With so many more constant columns of each state."""
        states = np.arange(len(counts))
        letters = np.tile(np.frombuffer(self.alphabet.states, np.uint8)[states], (len(self.letters), 1))
        weights = np.r_[self.weights, counts]
        columns, constant = np.r_[self.columns, -1 - states], np.r_[self.constant_states, 1 << states].astype(np.int32)
        return Patterns(self.alphabet, np.hstack([self.letters, letters]), columns, weights, constant).select(
            np.flatnonzero(weights)
        )

    def with_site_rates(self, rates: Floats, most_rates: int) -> "Patterns":
        """Sort the patterns by their rates, and give runs of groups the mean of theirs. Nothing is padded between runs.

        A column with a letter in one sequence alone says nothing about the tree, and is left out.
        """
        telling = (self.weights > 0) & (_known_letters(self.letters) > 1)
        lanes = np.flatnonzero(telling if telling.any() else self.weights > 0)
        lanes = lanes[np.argsort(rates[lanes], kind="stable")]
        group_of_lane = np.arange(len(lanes)) // LANES
        own = np.bincount(group_of_lane, rates[lanes]) / np.bincount(group_of_lane)
        # Runs are equal steps of the root of the rate: fine among the fast sites, which have most of the changes.
        level = np.sqrt(own)
        run = np.minimum((level - level[0]) / (level[-1] - level[0] + 1e-9) * most_rates, most_rates - 1).astype(int)
        shared = np.bincount(run, own) / np.maximum(np.bincount(run), 1)
        lanes = lanes[np.lexsort((lanes, run[group_of_lane]))]  # neighbours have their gaps in the same sequences
        return replace(self.select(lanes), group_rates=shared[run])

    def with_classes(self, is_possible: Bools) -> "Patterns":
        """Patterns are grouped by the categories that they may be in, which are given by category and lane."""
        lanes = np.flatnonzero(self.weights > 0)
        lowest, highest = is_possible.argmax(axis=0)[lanes], -is_possible[::-1].argmax(axis=0)[lanes]
        lanes = lanes[np.lexsort((lowest, highest))]
        by_group = np.logical_or.reduceat(is_possible[:, lanes], np.arange(0, len(lanes), LANES), axis=1)
        return replace(self.select(lanes), group_classes=by_group.T)


def lanes_in(alignment: Alignment) -> int:
    """How many lanes the patterns of all its partitions take, without a copy of their letters."""
    prints = _fingerprints(alignment.rows, merges_lone=True)
    counts = [len(np.unique(prints[each.columns])) for each in alignment.partitions]
    if len(counts) < 2:
        counts = [len(np.unique(prints)) + int(np.count_nonzero(alignment.constant_sites))]
    return sum(count + -count % LANES for count in counts)


def _fingerprints(rows: Bytes, *, merges_lone: bool = False) -> np.ndarray:
    """A value for each column, which is the same for equal columns. With 128 bits, others do not collide."""
    keys = np.random.default_rng(0).integers(2**63, size=(len(rows), 2))
    if rows.size > _FEW_LETTERS:
        sums, known, largest = survey_columns(rows, keys)
    else:
        sums, known, largest = keys.T @ rows, (rows != GAP).sum(axis=0), rows.max(axis=0, initial=0)
    if merges_lone:
        sums[:, known == 1] = largest[known == 1]
    return sums.T.copy().view("V16").ravel()


def _lane_order(rows: Bytes, columns: Longs) -> Longs:
    """The full columns, and then the ever sparser ones, each among its neighbours in the alignment.

    A group's lanes then have their gaps in the same clades, which the kernels pass over.
    """
    sparseness = np.log2(len(rows) / np.maximum(_known_letters(rows)[columns], 1)).astype(int)
    return np.lexsort((columns, np.minimum(sparseness, _SPARSEST)))


def _known_letters(rows: Bytes) -> Longs:
    return survey_columns(rows, np.zeros((len(rows), 2), np.int64))[1]


def constant_states(letters: Bytes, alphabet: Alphabet) -> Ints:
    """For each column, a bit for each state that all its letters allow."""
    return states_in_common(letters, meanings(alphabet))


def counted_frequencies(alignment: Alignment, copies: Longs | None = None) -> Floats:
    """The states' shares of the letters. `copies` says how many sequences each row stands for."""
    copies = np.ones(len(alignment), np.int64) if copies is None else copies
    counts = count_letters(alignment.rows, copies)
    counts[list(alignment.alphabet.states)] += np.array(alignment.constant_sites or 0) * copies.sum()
    return frequencies_of_letters(counts, alignment.alphabet)


def frequencies_of_letters(counts: np.ndarray, alphabet: Alphabet) -> Floats:
    """From how often each byte occurs.

    Gaps and ambiguous letters are shared out among their states in eight steps from equal shares. That is IQ-TREE's
    way, and stops a little short of the plain counts where gaps are many; following it makes the likelihoods agree.
    """
    states = len(alphabet.states)
    if alphabet is MORPHOLOGY:
        states = max(int(np.flatnonzero(np.r_[1, counts[list(MORPHOLOGY.states)]])[-1]), 2)
    allowed = (meanings(alphabet)[counts > 0, None] >> np.arange(states)) & 1
    shares = np.full(states, 1 / states)
    for _ in range(8):
        shares = counts[counts > 0] @ (allowed * shares / (allowed @ shares)[:, None]) / counts.sum()
    return shares
