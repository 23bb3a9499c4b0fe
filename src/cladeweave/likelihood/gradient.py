"""One part's log-likelihood on a topology, with its slopes along all lengths and all that a model is made of.

Each class of sites has a matrix and a rate, and goes over the tree by itself. The mixture's slope is the sum of its
classes', with each site weighted by its chance to be in the class. Those sums are cut into *shares* for the threads.
How they are cut depends on the data alone, so any number of threads gives the same bits.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from cladeweave._kernels import Floats, Longs, map_threads
from cladeweave.likelihood.eigensystems import Eigensystem, eigensystem, padded_states
from cladeweave.likelihood.kernels.lanes import LANES
from cladeweave.likelihood.kernels.records import matrix_type
from cladeweave.likelihood.kernels.slopes import Scratch, Sites, Sums, follow_blocks, pack_sites
from cladeweave.likelihood.parts import Part
from cladeweave.likelihood.patterns import meanings
from cladeweave.likelihood.pruning import IMPOSSIBLE, log_sum
from cladeweave.likelihood.workspace import aligned, invariant_likelihoods, least_probability
from cladeweave.models import Model
from cladeweave.tree import Tree

_NEGLIGIBLE = 1e-5  # of a pattern's sites that are expected in a class
_WORTH_NARROWING = 0.8  # the share of the lanes that are left
_FEWEST_BLOCKS, _MOST_SHARES = 16, 64  # each share builds P(t) for itself, which costs as much as a block or two
_FEWEST_STEPS = 30_000  # nodes times blocks of DNA; fewer are not worth a call, or a thread
_ROUNDING = 6e-8  # of float32, at each site and edge


class Topology:
    """A binary unrooted tree in the kernels' order. Two of its first node's children meet at a node of length 0."""

    def __init__(self, tree: Tree) -> None:
        inner = np.flatnonzero(tree.taxon < 0)[:0:-1]
        self.rows, self.nodes = tree.leaf_taxa, np.r_[tree.leaves, inner]
        number = np.zeros(len(tree.parent), np.int32)
        number[self.nodes] = np.arange(len(self.nodes))
        first, second, third = number[tree.children(0)]
        pairs = np.column_stack([number[inner + 1], number[inner + 1 + tree.size[inner + 1]]])
        self.children = np.vstack([pairs, [second, third], [first, len(self.nodes)]]).astype(np.int32)

    def in_order(self, by_node: Floats) -> Floats:
        return np.append(by_node[self.nodes], (0, 0))

    def by_node(self, in_order: Floats) -> Floats:
        found = np.zeros(len(self.nodes) + 1)
        found[self.nodes] = in_order[:-2]
        return found


def classes_of(model: Model) -> tuple[Floats, Floats]:
    """The logarithms of each class's share of the sites and of its rate, by component and category.

    The invariant sites come last.
    """
    classes = model.site_classes
    weights = [1.0] if model.is_fused or not model.components else [each.weight for each in model.components]
    shares = [weight * (1 - model.invariant) * share for weight in weights for share in classes.shares.tolist()]
    logs = np.log(np.maximum([[*shares, model.invariant], [*classes.rates.tolist() * len(weights), 1]], 1e-300))
    return logs[0], logs[1]


@dataclass(frozen=True, eq=False)
class Height:
    """The log-likelihood at one place. `chances` go by class and pattern.

    Under +ASC, the `weights` of the patterns include the constant sites that are expected to have been left out.
    """

    model: Model
    length: Floats
    score: float
    chances: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Slopes:
    """Of the log-likelihood. An *information* is a sum of the sites' squared slopes, and stands for a curvature."""

    by_length: Floats  # by node
    information: Floats  # the same
    by_rate: Floats  # by class and pattern, along the logarithm of the rate, for a site that is in the class
    changes: Floats  # by class, the information on that logarithm, which is about the number of substitutions
    by_generator: Floats  # by component, along each entry of Q; 0 unless the matrix is free
    by_frequencies: Floats  # by component, along their logarithms, with Q held


@dataclass(frozen=True, eq=False)
class _Share:
    """Some of one class's lanes."""

    of_class: int
    lanes: Longs
    sites: Sites


class Gradient:
    """For models with as many classes as the part's."""

    def __init__(self, topology: Topology, part: Part, threads: int) -> None:
        patterns, model = part.patterns, part.model
        self._topology, self._states, self._sites = topology, padded_states(model), patterns.sites
        self._number: type = np.float32
        self._unseen = np.empty(0, np.int64)
        if model.is_ascertained:
            patterns = patterns.with_constants(np.ones(len(model.frequencies)))
            self._unseen = np.flatnonzero((patterns.columns < 0) & (patterns.weights > 0))
            patterns = replace(patterns, weights=np.where(patterns.columns < 0, 0, patterns.weights))
        self.patterns, self._classes = patterns, len(classes_of(model)[0]) - 1
        self._meanings = meanings(patterns.alphabet) & (2 ** len(model.frequencies) - 1)
        self._steps_per_block = len(topology.nodes) * patterns.alphabet.work_per_site
        self._threads = threads if self._steps_per_block * patterns.groups * self._classes > _FEWEST_STEPS else 1
        pieces = self._cut(np.arange(len(patterns.weights)), self._classes * len(patterns.weights))
        packed = map_threads(self._packed, pieces, self._threads)
        self._all = [_Share(number, *each) for number in range(self._classes) for each in zip(pieces, packed)]
        self._shares = self._all
        self._matrices: dict[tuple, tuple[Eigensystem, np.ndarray]] = {}

    @property
    def is_narrowed(self) -> bool:
        return self._shares is not self._all

    def heed(self, precision: float, height: Height) -> bool:
        """Go over to float64 if float32 is too rough near this height, and say whether it did.

        Along a short edge, every constant site is rounded the same way.
        """
        rounding = _ROUNDING * height.weights.sum() * len(self._topology.nodes) ** 0.5
        is_too_rough = self._number is np.float32 and rounding > precision
        self._number = np.float64 if is_too_rough else self._number
        return is_too_rough

    def narrow(self, height: Height) -> None:
        """From now on, score each site only in the classes that it has some chance to be in at this height."""
        is_kept = height.chances[:-1] * height.weights > _NEGLIGIBLE
        is_kept[height.chances[:-1].argmax(axis=0), np.arange(len(height.weights))] = height.weights > 0
        is_kept[:, self._unseen] = True
        if (lanes := np.ceil(is_kept.sum(axis=1) / LANES).sum() * LANES) > _WORTH_NARROWING * is_kept.size:
            self._shares = self._all
            return
        pieces = [
            (number, piece) for number, own in enumerate(is_kept) for piece in self._cut(np.flatnonzero(own), lanes)
        ]
        self._shares = map_threads(lambda each: _Share(*each, self._packed(each[1])), pieces, self._threads)

    def height(self, model: Model, length: Floats, *, is_exact: bool = False) -> Height:
        """Unless it `is_exact`, it is a little too low, and the more so the farther from where it was narrowed."""
        shares, log_shares = self._all if is_exact else self._shares, classes_of(model)[0]
        joint = np.full((self._classes + 1, len(self.patterns.weights)), IMPOSSIBLE)
        for share, (by_lane, _) in zip(shares, self._follow(shares, model, length)):
            likelihood, exponent = by_lane[:2, : len(share.lanes)].astype(np.float64)
            joint[share.of_class, share.lanes] = np.log(likelihood) + np.log(2) * exponent + log_shares[share.of_class]
        if model.invariant:
            invariant = invariant_likelihoods(self.patterns, model)
            np.log(invariant, out=joint[-1], where=invariant > 0)
        by_pattern = log_sum(joint)
        score, weights = self.patterns.total(by_pattern), self.patterns.weights
        if len(self._unseen):
            constant, weights = np.exp(by_pattern[self._unseen]), weights.copy()
            variable = max(1 - constant.sum(), 1e-12)
            score, weights[self._unseen] = score - self._sites * np.log(variable), self._sites * constant / variable
        return Height(model, length, score, np.exp(joint - by_pattern, out=joint), weights)

    def slopes(self, height: Height) -> Slopes:
        model, counts, length = height.model, height.chances * height.weights, self._topology.in_order(height.length)
        rates, systems = np.exp(classes_of(model)[1]), [system for system, _ in self._matrices_of(model)]
        by_length, information = np.zeros((2, len(length)))
        by_rate, changes = np.zeros_like(counts), np.zeros(len(counts))
        by_matrix, by_root = (
            np.zeros((len(systems), self._states, self._states)),
            np.zeros((len(systems), self._states)),
        )
        for share, (by_lane, sums) in zip(self._shares, self._follow(self._shares, model, height.length, counts)):
            rate, component = rates[share.of_class], share.of_class * len(systems) // self._classes
            by_length += rate * sums.slope
            information += rate**2 * sums.information
            changes[share.of_class] += rate**2 * (sums.information * length**2).sum()
            by_rate[share.of_class, share.lanes] = by_lane[2, : len(share.lanes)]
            by_matrix[component] += sums.by_matrix.sum(axis=2, dtype=np.float64)
            by_root[component] += sums.by_root
        states = len(model.frequencies)
        by_generator = np.array([each.left @ own @ each.right.T for each, own in zip(systems, by_matrix)])
        by_length, information = map(self._topology.by_node, (by_length, information))
        return Slopes(by_length, information, by_rate, changes, by_generator[:, :states, :states], by_root[:, :states])

    def _cut(self, lanes: Longs, of: float) -> list[Longs]:
        """One class's lanes into shares, where all the classes have so many."""
        blocks = ceil(len(lanes) / LANES)
        count = ceil(blocks / max(_FEWEST_BLOCKS, _FEWEST_STEPS / self._steps_per_block, of / LANES / _MOST_SHARES))
        return [lanes[blocks * i // count * LANES : blocks * (i + 1) // count * LANES] for i in range(count)]

    def _packed(self, lanes: Longs) -> Sites:
        shape = ceil(len(lanes) / LANES), len(self._topology.rows)
        sites = Sites(np.empty((*shape, LANES), np.uint8), np.empty(shape, np.bool_), self._meanings)
        padded = lanes[np.arange(shape[0] * LANES).clip(max=len(lanes) - 1)]
        pack_sites(np.ascontiguousarray(self.patterns.letters), self._topology.rows, padded, sites)
        return sites

    def _matrices_of(self, model: Model) -> list[tuple[Eigensystem, np.ndarray]]:
        """By component. Those of the last model are kept, since most matrices are not fitted."""
        plain = {(self._number, each.matrix, each.rates, each.frequencies): each for _, each in model.plain_models}
        self._matrices = {
            key: self._matrices.get(key) or _matrix(each, self._states, self._number) for key, each in plain.items()
        }
        return [
            self._matrices[self._number, each.matrix, each.rates, each.frequencies] for _, each in model.plain_models
        ]

    def _follow(
        self, shares: list[_Share], model: Model, length: Floats, counts: Floats | None = None
    ) -> list[tuple[np.ndarray, Sums]]:
        """With `counts` of the sites by class and pattern, it also takes the slopes."""
        matrices, rates, length = (
            self._matrices_of(model),
            np.exp(classes_of(model)[1]),
            self._topology.in_order(length),
        )
        states, nodes, number = self._states, len(length), self._number
        is_matrix_free = counts is not None and bool({"rates", "frequencies"} & set(model.free))

        def follow(share: _Share) -> tuple[np.ndarray, Sums]:
            by_lane: np.ndarray = np.zeros((3, len(share.sites.letters) * LANES), number)
            weights: np.ndarray = np.zeros(0 if counts is None else by_lane.shape[1], number)
            if counts is not None:
                weights[: len(share.lanes)] = counts[share.of_class, share.lanes]
            scratch = Scratch(
                messages=aligned(((nodes + 1) * (states + 1) * LANES,), number),
                source=np.empty(nodes, np.int32),
                bits=np.empty(LANES, np.int32),
                transitions=aligned(((nodes + 3) * states**2,), number),
                responses=np.empty(nodes * states**2 if is_matrix_free else 0, number),
            )
            edges = 0 if counts is None else nodes
            sums = Sums(np.zeros(edges), np.zeros(edges), np.zeros((states, states, LANES), number), np.zeros(states))
            _, matrix = matrices[share.of_class * len(matrices) // self._classes]
            rate, children = rates[share.of_class], self._topology.children
            follow_blocks(matrix[0], rate, children, length, share.sites, weights, scratch, sums, by_lane)
            return by_lane, sums

        return map_threads(follow, shares, self._threads)


def _matrix(model: Model, states: int, number: type) -> tuple[Eigensystem, np.ndarray]:
    """With its record for the kernels."""
    system, record = eigensystem(model, states), np.zeros(1, matrix_type(states, number))
    eigenvalues = np.minimum(system.eigenvalues, 0)
    record["projections"], record["eigenvalues"][0, :states] = system.projections, eigenvalues
    record["larger"] = np.maximum.outer(eigenvalues, eigenvalues).reshape(-1, LANES)
    record["apart"] = -np.abs(np.subtract.outer(eigenvalues, eigenvalues)).reshape(-1, LANES) - 1e-9
    record["left"], record["right"], record["frequencies"] = system.left, system.right, system.frequencies
    record["generator"], record["least_probability"] = (
        system.right * eigenvalues @ system.left.T,
        least_probability(number),
    )
    return system, record
