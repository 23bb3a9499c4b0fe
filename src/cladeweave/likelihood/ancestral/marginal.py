"""Marginal reconstruction (Yang, Kumar and Nei 1995), a slice of the sites at a time.

A slice is so narrow that its vectors for the whole tree take little memory, however large the tree.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cladeweave._kernels import Bytes, Floats, Ints, Longs, map_threads, require_memory
from cladeweave.alphabets import GAP
from cladeweave.io import Alignment
from cladeweave.io.genomes import Genomes, Places, Sequences
from cladeweave.likelihood.ancestral import _kernels
from cladeweave.likelihood.ancestral.ancestors import CHANGE, Ancestors
from cladeweave.likelihood.eigensystems import Eigensystem, eigensystem
from cladeweave.likelihood.patterns import meanings
from cladeweave.models import Model
from cladeweave.tree import Tree

_BYTES_PER_SLICE = 2**26
_FEWEST_LANES, _MOST_LANES = 4, 256
_LEAST = 1e-10  # of a length and of a rate, so that no conflict is impossible
_NEGLIGIBLE = 1e-6  # a class's share of a site


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some columns, and the model that they evolve under."""

    columns: Longs
    model: Model


@dataclass(frozen=True, eq=False)
class _Class:
    share: float
    rate: float
    system: Eigensystem

    @property
    def arrays(self) -> tuple[Floats, Floats, Floats]:
        return self.system.eigenvalues, np.ascontiguousarray(self.system.left), np.ascontiguousarray(self.system.right)


def reconstruct(
    sequences: Sequences, tree: Tree, stretches: Sequence[Stretch], threads: int | None, *, with_probabilities: bool
) -> Ancestors:
    """The tree has the sequences' rows as its taxa. A column that is in no stretch is left unknown."""
    inner, sites = len(tree.parent) - len(tree), sequences.shape[1]
    states = "".join(dict.fromkeys("".join(_spelling(each.model).decode() for each in stretches)))
    probabilities, root, changes = None, np.full(sites, GAP, np.uint8), [np.empty(0, CHANGE)]
    if with_probabilities:
        what = f"Keeping the probabilities of {inner:,} ancestors at {sites:,} sites"
        require_memory(8 * inner * sites * len(states), what, "Leave them out, or use fewer sequences.")
        probabilities = np.full((inner, sites, len(states)), np.nan, np.float32)
    for stretch in stretches:
        columns, slices = stretch.columns, _Slices(sequences, tree, stretch.model, states, probabilities)
        if isinstance(sequences, Genomes):  # where no genome has another base, every ancestor has the usual one
            varies = np.isin(columns, sequences.variable_columns())
            slices.fill_constant(columns[~varies & (sequences.known_rows()[columns] > 0)], root)
            columns = columns[varies]
        lanes = int(np.clip(_BYTES_PER_SLICE // (12 * inner * len(states)), _FEWEST_LANES, _MOST_LANES))
        pieces = [columns[first : first + lanes] for first in range(0, len(columns), lanes)]
        for piece, (letters, own) in zip(pieces, map_threads(slices.of, pieces, threads)):
            root[piece] = letters
            changes.append(own)
    found = np.concatenate(changes)
    found = found[np.lexsort((found["column"], found["node"]))]
    places = sequences.places if isinstance(sequences, Genomes) else _genes_of(sequences)
    return Ancestors(tree, sequences.kind, root, found, states, places, probabilities)


def _genes_of(alignment: Alignment) -> Places | None:
    """Its partitions, if they lie one after another."""
    parts, sites = alignment.partitions, np.arange(alignment.shape[1])
    if len(parts) < 2 or not np.array_equal(np.concatenate([each.columns for each in parts]), sites):
        return None
    ends = np.cumsum([len(each.columns) for each in parts])
    return Places(sites + 1, tuple(each.name for each in parts), ends, are_genes=True)


def _spelling(model: Model) -> bytes:
    return model.alphabet.states[: len(model.frequencies)]


@dataclass(frozen=True, eq=False)
class _Slices:
    """The work on the columns of one model. Any `probabilities` are filled in."""

    sequences: Sequences
    tree: Tree
    model: Model
    states: str
    probabilities: np.ndarray | None

    def of(self, columns: Longs) -> tuple[Bytes, np.ndarray]:
        """The root's letters, and the changes."""
        sequences, tree = self.sequences, self.tree
        if isinstance(sequences, Genomes):
            letters = sequences.with_columns(columns).rows_at(np.arange(len(sequences)))
        else:
            letters = sequences.rows.take(columns, axis=1)
        total, spelling = self._probabilities(letters), np.array(list(_spelling(self.model)), np.uint8)
        marks_unseen = not isinstance(sequences, Genomes) and spelling.min() >= ord("A")  # in a genome, N is unread
        found = _kernels.likeliest_letters(
            tree.parent, self._row, letters, self._meanings, spelling, total, marks_unseen
        )
        if self.probabilities is not None:
            own = np.zeros((len(total), len(columns), len(self.states)), np.float32)
            own[:, :, [self.states.index(chr(state)) for state in spelling]] = total.swapaxes(1, 2)
            self.probabilities[:, columns] = np.where(found[0, :, None] > 0, own, np.nan)
        nodes, lanes = np.nonzero(found[1:] != found[tree.parent[1:]])
        changes = np.empty(len(nodes), CHANGE)
        changes["node"], changes["column"] = nodes + 1, columns[lanes]
        changes["old"], changes["new"] = found[tree.parent[nodes + 1], lanes], found[nodes + 1, lanes]
        return np.where(found[0] > 0, found[0], GAP), changes

    def fill_constant(self, columns: Longs, root: Bytes) -> None:
        assert isinstance(self.sequences, Genomes)
        root[columns] = self.sequences.reference[columns]
        if self.probabilities is not None:
            self.probabilities[:, columns] = root[columns, None] == np.frombuffer(self.states.encode(), np.uint8)

    def _probabilities(self, letters: Bytes) -> np.ndarray:
        """By inner node, state and lane. Each class counts by how well it explains the site."""
        tree, classes = self.tree, self._classes
        total = np.zeros((len(tree.parent) - len(tree), len(self.model.frequencies), letters.shape[1]), np.float32)
        shares = np.ones((1, letters.shape[1]))
        if len(classes) > 1:
            logs = np.array([self._upward(each, letters)[1] + np.log(each.share) for each in classes])
            shares = np.exp(logs - logs.max(axis=0))
            shares /= shares.sum(axis=0)
        for each, share in zip(classes, shares):
            if len(lanes := np.flatnonzero(share > _NEGLIGIBLE)):
                below = self._upward(each, letters.take(lanes, axis=1))[0]
                below[0] *= share[lanes]
                _kernels.downward(tree.parent, self._row, self._length * each.rate, *each.arrays, below, lanes, total)
        return total

    def _upward(self, own: _Class, letters: Bytes) -> tuple[Floats, Floats]:
        """The partial likelihoods, with the root's probabilities in place of its own; and the log-likelihoods."""
        tree = self.tree
        below = np.empty((len(tree.parent) - len(tree), len(self.model.frequencies), letters.shape[1]))
        times = self._length * own.rate
        logs = _kernels.upward(tree.parent, self._row, times, letters, self._meanings, *own.arrays, below)
        below[0] *= own.system.frequencies[:, None]
        likelihoods = below[0].sum(axis=0)
        below[0] /= likelihoods
        return below, logs + np.log(likelihoods)

    @cached_property
    def _classes(self) -> list[_Class]:
        model, classes = self.model, []
        for weight, plain in model.plain_models:
            system, own = eigensystem(plain, len(plain.frequencies)), plain.site_classes
            for share, rate in zip(own.shares * weight * (1 - model.invariant), own.rates):
                classes.append(_Class(share, max(rate, _LEAST), system))
        if model.invariant:
            classes.append(_Class(model.invariant, _LEAST, _unchanging(np.array(model.frequencies))))
        return [each for each in classes if each.share > 0]

    @cached_property
    def _row(self) -> Ints:
        is_inner = self.tree.taxon < 0
        return np.where(is_inner, -np.cumsum(is_inner, dtype=np.int32), self.tree.taxon).astype(np.int32)

    @cached_property
    def _length(self) -> Floats:
        return np.nan_to_num(self.tree.length).clip(_LEAST)

    @property
    def _meanings(self) -> Ints:
        return meanings(self.model.alphabet)


def _unchanging(frequencies: Floats) -> Eigensystem:
    states = len(frequencies)
    return Eigensystem(np.zeros(states), np.eye(states), np.eye(states), frequencies)
