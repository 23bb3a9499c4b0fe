"""Felsenstein's pruning over a tree of any size, holding few vectors.

Where each node's larger child is finished first, no more than log2(leaves) messages wait at any time. The sites are
taken in slices, which fit in the processor's cache and can go to different threads.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from math import ceil

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, Longs, map_threads
from cladeweave.likelihood.kernels.lanes import LANES
from cladeweave.likelihood.kernels.records import FIRST_FREE_VECTOR, ONES
from cladeweave.likelihood.kernels.vectors import send_all
from cladeweave.likelihood.parts import Part, Parts
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.workspace import (
    Vectors,
    Workspace,
    invariant_likelihoods,
    require_vectors,
    vector_bytes,
    vector_shape,
)
from cladeweave.models import Model
from cladeweave.tree import Tree

IMPOSSIBLE = -1e6  # a log-likelihood that stands for minus infinity, and can be subtracted

_BLOCKS_PER_SLICE = 96
_BYTES_PER_SLICE = 2**27
_HEAVIEST_IN_FLOAT32 = 2000  # a pattern's weight, which multiplies its rounding error
_STEPS_WORTH_A_THREAD = 100_000  # times blocks


class Pruning:
    """A binary unrooted tree of three leaves or more, made ready to be scored under one model after another.

    Those models have as many categories as the first.
    """

    def __init__(
        self, tree: Tree, patterns: Patterns, model: Model, threads: int = 1, number: type = np.float32
    ) -> None:
        self.patterns, self._tree, self._threads = patterns, tree, threads
        self._number = number = np.float64 if patterns.weights.max() > _HEAVIEST_IN_FLOAT32 else number
        schedule, plain = _upward(tree, np.zeros(len(tree.parent), np.bool_)), model.plain_models[0][1]
        first, second, third = schedule.vector_of[tree.children(0)]
        self._pass = _Pass(
            schedule.then([(first, first, second)], [0]), [first, third], plain, number, patterns, threads
        )
        if model.is_ascertained:
            none = replace(patterns, weights=0 * patterns.weights, group_rates=None)
            constants = none.with_constants(np.ones(len(model.frequencies)))
            self._constants = Pruning(tree, constants, replace(model, is_ascertained=False), 1, np.float64)

    def for_model(self, model: Model) -> "Pruning":
        """The same for another number of categories."""
        return Pruning(self._tree, self.patterns, model, self._threads, self._number)

    def log_likelihood(self, model: Model, length: Floats) -> float:
        """With these lengths for the tree's nodes."""
        return self.patterns.total(self.by_pattern(model, length))

    def by_pattern(self, model: Model, length: Floats) -> Floats:
        """Each pattern's log-likelihood."""
        if self.patterns.group_rates is not None:
            return self._pass.by_category(model, length)[0]
        found = self._with_invariant(log_sum(self._joint(model, length).reshape(-1, len(self.patterns.weights))), model)
        if model.is_ascertained:
            found -= np.log(max(1 - self.constant_chances(model, length).sum(), 1e-12))
        return found

    def by_class(self, model: Model, length: Floats, *, keeps_components: bool = True) -> Floats:
        """The log-likelihoods by component, category and lane. Components that are not kept are mixed into one."""
        weights, models = zip(*model.plain_models)
        by_component = (self._pass.by_category(plain, length) for plain in models)
        if keeps_components or len(models) == 1:
            return np.array(list(by_component))
        return reduce(np.logaddexp, (each + np.log(weight) for each, weight in zip(by_component, weights)))[None]

    def class_chances(self, model: Model, length: Floats) -> Floats:
        """By component, category and lane, the chance that a pattern is in that class, given its letters."""
        joint = self._joint(model, length)
        total = self._with_invariant(log_sum(joint.reshape(-1, joint.shape[2])), model)
        return np.exp(joint - total)

    def constant_chances(self, model: Model, length: Floats) -> Floats:
        """Under +ASC: for each state, the chance that a site has it in every sequence."""
        found = self._constants.by_pattern(replace(model, is_ascertained=False), length)
        return np.exp(found[: len(model.frequencies)])

    def constants_by_class(self, model: Model, length: Floats) -> Floats:
        """Under +ASC: for each category, the chance that a site is constant."""
        return np.exp(self._constants.by_class(model, length)[0, :, : len(model.frequencies)]).sum(axis=1)

    def _joint(self, model: Model, length: Floats) -> Floats:
        priors = np.array([weight * plain.site_classes.shares for weight, plain in model.plain_models])
        return self.by_class(model, length) + np.log(priors * (1 - model.invariant))[:, :, None]

    def _with_invariant(self, varying: Floats, model: Model) -> Floats:
        with np.errstate(divide="ignore"):
            return (
                np.logaddexp(varying, np.log(invariant_likelihoods(self.patterns, model)))
                if model.invariant
                else varying
            )


def log_sum(logs: Floats) -> Floats:
    """The logarithm of the sum of their exponentials, along the first axis."""
    largest = logs.max(axis=0)
    return largest + np.log(np.exp(logs - largest).sum(axis=0))


class _Pass:
    """The workspaces for some patterns under models that are no mixtures. The `last` two vectors meet at the root."""

    def __init__(
        self, schedule: "_Schedule", last: list[int], model: Model, number: type, patterns: Patterns, threads: int
    ) -> None:
        self._schedule, self._last, self._groups = schedule, last, patterns.groups
        self._threads = schedule.threads_for([Part(patterns, model)], threads)
        self._slices = [
            (piece.patterns, Workspace([piece], schedule.vectors, number=number))
            for piece in _slices(Part(patterns, model), schedule.vectors, self._threads)
        ]

    def by_category(self, model: Model, length: Floats) -> Floats:
        """Log-likelihoods by block of a group, and lane."""
        first, lengths = self._slices[0][1], self._schedule.lengths(length)
        first.set_model(model)

        def at_root(each: tuple[Patterns, Workspace]) -> Vectors:
            piece, space = each
            space.copy_model(first)
            self._schedule.follow(space, lengths, piece)
            return space.vectors[self._last]

        near, far = np.concatenate(map_threads(at_root, self._slices, self._threads), axis=1).astype(np.float64)
        states = len(model.frequencies)
        likelihoods = np.einsum("s,bsl,bsl->bl", model.frequencies, near[:, :states], far[:, :states])
        by_block = np.log(likelihoods) + np.log(2) * (near[:, -1] + far[:, -1])
        return by_block.reshape(self._groups, -1, LANES).swapaxes(0, 1).reshape(-1, self._groups * LANES)


def clade_partials(
    tree: Tree, parts: Parts, clades: Ints, threads: int = 1, stand_ins: Mapping[int, np.ndarray] | None = None
) -> Vectors:
    """The partial likelihoods of clades: for v, at node v of all below it; for -v, at its parent of all the rest.

    Each v is an inner node. A taxon with one of the `stand_ins` has those partial likelihoods in place of its letters.
    """
    require_vectors(len(clades), parts)
    partials = np.empty((len(clades), *vector_shape(parts)), np.float32)
    if len(clades) == 0:
        return partials
    nodes = len(tree.parent)
    on_path = tree.sum_below(np.isin(np.arange(nodes), -clades)) > 0  # from the root to a clade that lies above
    opened = np.isin(np.arange(nodes), clades)
    opened[tree.parent[1:][on_path[1:]]] = True
    schedule = _upward(tree, opened[tree.parent] & (tree.parent >= 0))

    # The two messages that meet at each wanted place. A message from above takes a new vector, as does each result.
    factors, fresh = {}, FIRST_FREE_VECTOR + schedule.vectors
    steps, edges, from_above = [], [], {}
    for node in np.flatnonzero(opened).tolist():
        children = tree.children(node)
        factors[node] = schedule.vector_of[children].tolist()
        if node > 0 and on_path[node] and on_path[children].any():
            steps.append((fresh, *factors[-node]))
            edges.append(node)
            from_above[node], fresh = fresh, fresh + 1
        for child in children:
            if on_path[child]:
                others = [schedule.vector_of[other] for other in children if other != child]
                factors[-child] = others + ([from_above[node]] if node > 0 else [])
    steps += [(fresh + i, *factors[clade]) for i, clade in enumerate(clades.tolist())]
    schedule = schedule.then(steps, edges + [0] * len(clades))
    lengths = schedule.lengths(tree.length)
    given, stand_ins = fresh + len(clades), stand_ins or {}
    for number, taxon in enumerate(stand_ins):
        schedule.steps[np.flatnonzero(schedule.edges == tree.leaf_of[taxon])[0], 1:] = given + number, ONES
    vectors = given + len(stand_ins) - FIRST_FREE_VECTOR

    threads = schedule.threads_for(parts, threads)
    pieces = [piece for part in parts for piece in _slices(part, vectors, threads if len(parts) == 1 else 1)]
    ends = np.cumsum([0, *(vector_shape([piece])[0] for piece in pieces)])

    def fill(number: int) -> None:
        space = Workspace([pieces[number]], vectors)
        blocks = slice(ends[number], ends[number + 1])
        states = space.vectors.shape[2] - 1  # another part may have more, which these sites are never in
        for vector, partial in zip(space.vectors[given:], stand_ins.values()):
            vector[:, :-1], vector[:, -1] = partial[blocks, :states], partial[blocks, -1]
        schedule.follow(space, lengths, pieces[number].patterns)
        found, own = space.vectors[fresh:given], partials[:, blocks]
        own[:, :, :states], own[:, :, states:-1], own[:, :, -1] = found[:, :, :-1], 0, found[:, :, -1]

    map_threads(fill, range(len(pieces)), threads)
    return partials


@dataclass(frozen=True)
class _Schedule:
    """Steps for `send_all`. `vector_of` says where each node's message is written, and `vectors` how many are used."""

    steps: Longs
    edges: Longs  # the node whose edge each step goes along; 0 only multiplies
    vector_of: Longs
    vectors: int

    def then(self, steps: list, edges: list[int]) -> "_Schedule":
        return replace(self, steps=np.vstack([self.steps, steps]), edges=np.r_[self.edges, edges])

    def lengths(self, of_node: Floats) -> Floats:
        return np.where(self.edges > 0, of_node[self.edges], 0.0)

    def follow(self, space: Workspace, lengths: Floats, patterns: Patterns) -> None:
        """The letters go by their address, since a slice of them is not contiguous, and a copy may be large."""
        letters = patterns.letters if patterns.letters.strides[1] == 1 else np.ascontiguousarray(patterns.letters)
        send_all(space.work, self.steps, lengths, letters.ctypes.data, letters.strides[0], space.meanings)

    def threads_for(self, parts: Parts, threads: int) -> int:
        return threads if len(self.steps) * vector_shape(parts)[0] > _STEPS_WORTH_A_THREAD else 1


def _upward(tree: Tree, kept: Bools) -> _Schedule:
    """Every node's message to its parent. Those that are `kept` are not written over."""
    nodes, size = np.arange(len(tree.parent)), tree.size
    by_family = np.lexsort((-size[1:], tree.parent[1:])) + 1  # the root's three children, then pairs, the larger first
    rank, earlier = np.zeros((2, len(nodes)))  # among its siblings, and the nodes below those before it
    rank[by_family] = np.r_[0, 1, 2, np.tile([0, 1], len(nodes) // 2 - 2)]
    before = np.cumsum(size[by_family]) - size[by_family]
    earlier[by_family] = before - before[np.arange(len(by_family)) - rank[by_family].astype(int)]

    waiting = tree.sum_above(rank).astype(np.int64)
    stack = int(waiting.max()) + 1
    vector_of = FIRST_FREE_VECTOR + np.where(kept, stack + np.cumsum(kept) - 1, waiting)
    steps = np.column_stack([vector_of, np.full(len(nodes), -1), tree.taxon])
    pairs = by_family[3:].reshape(-1, 2)
    steps[tree.parent[pairs[:, 0]], 1:] = vector_of[pairs]
    order = np.argsort(tree.sum_above(earlier) + size)[:-1]
    return _Schedule(steps[order], order, vector_of, stack + int(kept.sum()))


def _slices(part: Part, vectors: int, threads: int) -> list[Part]:
    """As many for each thread. No lane's result depends on how the lanes are sliced."""
    patterns = part.patterns
    count = max(vector_shape([part])[0] / _BLOCKS_PER_SLICE, vectors * vector_bytes([part]) / _BYTES_PER_SLICE)
    bounds = np.linspace(0, patterns.groups, min(ceil(count / threads) * threads, patterns.groups) + 1).astype(int)
    return [Part(patterns.groups_between(first, stop), part.model) for first, stop in pairwise(bounds)]
