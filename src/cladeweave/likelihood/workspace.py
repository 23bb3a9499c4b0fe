"""The memory that the kernels work in, with the models and the layout of the sites written into it."""

from copy import copy
from math import prod

import numpy as np

from cladeweave._kernels import Bools, require_memory
from cladeweave.likelihood.blends import tables_of
from cladeweave.likelihood.eigensystems import eigensystem, padded_states
from cladeweave.likelihood.kernels import records
from cladeweave.likelihood.kernels.lanes import LANES
from cladeweave.likelihood.parts import Part, Parts
from cladeweave.likelihood.patterns import Patterns, meanings
from cladeweave.models import Model

Vectors = np.ndarray  # of shape (count, blocks, states + 1, LANES)

_SHORTEST_EDGE = 1e-6
_LEAST_GAIN = 0.01


def shortest_edge(sites: float) -> float:
    return min(_SHORTEST_EDGE, 0.1 / sites)


def least_probability(number: type) -> float:
    """Of any change. It keeps a product of messages from vanishing."""
    return 1e-12 if number is np.float32 else 1e-100


def blocks_per_group(part: Part) -> int:
    """The most that a group has."""
    return len(part.model.site_classes) if part.patterns.group_rates is None else 1


def _blocks(part: Part) -> Bools:
    """By group, which of those it has."""
    own = part.patterns.group_classes
    return np.ones((part.patterns.groups, blocks_per_group(part)), np.bool_) if own is None else own


def vector_shape(parts: Parts) -> tuple[int, int, int]:
    blocks = sum(int(_blocks(part).sum()) for part in parts)
    return blocks, max(padded_states(part.model) for part in parts) + 1, LANES


def vector_bytes(parts: Parts) -> int:
    """In float32."""
    return 4 * prod(vector_shape(parts))


def require_vectors(count: int, parts: Parts) -> None:
    """Refuse, before any is allocated, more vectors than there is memory for."""
    needed = count * vector_bytes(parts)
    if needed > 2**26:
        what = f"The likelihood of {sum(np.count_nonzero(part.patterns.weights) for part in parts):,} distinct columns"
        require_memory(needed, what, "Lower the subset size, or use fewer sites.")


class Workspace:
    """`work` is the record for the kernels. It holds the addresses of this object's arrays, so it must not outlive it.

    `vectors` and `site_rows` count those that are wanted after the fixed ones of `kernels.records`.
    """

    def __init__(self, parts: Parts, vectors: int, site_rows: int = 0, number: type = np.float32) -> None:
        require_vectors(records.FIRST_FREE_VECTOR + vectors, parts)
        self._patterns = [part.patterns for part in parts]
        self.weights = np.concatenate([patterns.weights for patterns in self._patterns])
        self.vectors = aligned((records.FIRST_FREE_VECTOR + vectors, *vector_shape(parts)), number)
        self.vectors[records.ONES, :, :-1], self.vectors[records.ONES, :, -1] = 1, 0
        self.site_rows = aligned((records.FIRST_FREE_ROW + site_rows, len(self.weights)), number)
        self.site_rows[records.WEIGHT] = self.weights
        self._rate_of_block = np.concatenate([_rate_of_block(part) for part in parts]).astype(np.uint8)
        self._first_block = np.cumsum(np.r_[0, *(_blocks(part).sum(axis=1) for part in parts)], dtype=np.int32)

        states, sites = self.vectors.shape[2] - 1, self.weights.sum()
        has_profiles = any(part.model.components for part in parts)
        work_type, part_type = records.work_type(states, number, has_profiles), records.part_type(states, number)
        self._memory = aligned((work_type.itemsize + len(parts) * part_type.itemsize,), np.uint8)
        self._memory[:] = 0
        self.work = work = self._memory[: work_type.itemsize].view(work_type)[0]
        work["part_count"], work["groups"] = len(parts), len(self.weights) // LANES
        work["rate_of_block"] = self._rate_of_block.ctypes.data
        work["first_block_of_group"] = self._first_block.ctypes.data
        self._note_addresses()
        work["sites"], work["shortest_edge"] = sites, shortest_edge(max(sites, 1))
        work["least_gain"] = _LEAST_GAIN + 1e-6 * sites
        work["least_probability"] = least_probability(number)

        self.meanings = np.array([meanings(p.patterns.alphabet) & (2 ** len(p.model.frequencies) - 1) for p in parts])
        if has_profiles:
            self._tables, self._table_of_block = _profile_tables(parts, states, number)
            work[records.PROFILES] = self._table_of_block.ctypes.data

        self._parts = laid_out = self._memory[work_type.itemsize :].view(part_type)
        groups = np.cumsum([0, *(patterns.groups for patterns in self._patterns)])
        for unit, bounds in (("group", groups), ("block", self._first_block[groups])):
            laid_out[f"first_{unit}"], laid_out[f"stop_{unit}"] = bounds[:-1], bounds[1:]
        laid_out["decay"][:, -1] = 1  # the weight of the last projection
        for index, part in enumerate(parts):
            self.set_model(part.model, index)

    def borrower(self, vectors: int) -> "Workspace":
        """One for another thread, with so many vectors of its own. The numbers after those name this one's."""
        other = copy(self)
        other.vectors = aligned((records.FIRST_FREE_VECTOR + vectors, *self.vectors.shape[1:]), self.vectors.dtype.type)
        other.site_rows = aligned(self.site_rows.shape, self.site_rows.dtype.type)
        other._memory = aligned(self._memory.shape, np.uint8)
        other.vectors[records.ONES], other._memory[:] = self.vectors[records.ONES], self._memory
        other.site_rows[: records.FIRST_FREE_ROW] = self.site_rows[: records.FIRST_FREE_ROW]
        other.work = other._memory[: self.work.itemsize].view(self.work.dtype)[0]
        other.work["lent_vectors"] = self.vectors.ctypes.data
        other._note_addresses()
        return other

    def _note_addresses(self) -> None:
        work = self.work
        work["vectors"], work["vector_bytes"] = self.vectors.ctypes.data, self.vectors[0].nbytes
        work["site_rows"], work["site_row_bytes"] = self.site_rows.ctypes.data, self.site_rows[0].nbytes
        work["own_vectors"] = len(self.vectors)

    def set_model(self, model: Model, index: int = 0) -> None:
        """Of one part. Vectors that were computed before are then out of date."""
        part, patterns = self._parts[index], self._patterns[index]
        is_mixture, classes = patterns.group_rates is None, model.site_classes
        rates = classes.rates if patterns.group_rates is None else np.unique(patterns.group_rates)
        part["rates"][: len(rates)], part["rate_count"] = rates, len(rates)
        part["class_weights"][: len(rates)] = classes.weights if is_mixture else 1

        system = eigensystem(model, len(part["frequencies"]))
        part["projections"], part["eigenvalues"] = system.projections, system.eigenvalues
        part["eigenvectors"], part["frequencies"] = system.left, system.frequencies

        # The kernels add up the classes by their relative weights, so this term is brought to the same scale.
        scale = classes.weights.sum() / (1 - model.invariant) if is_mixture else 0
        invariant = invariant_likelihoods(patterns, model) * scale
        (mantissa, exponent), lanes = (
            np.frexp(invariant),
            slice(part["first_group"] * LANES, part["stop_group"] * LANES),
        )
        self.site_rows[records.INVARIANT_MANTISSA, lanes] = mantissa
        self.site_rows[records.INVARIANT_EXPONENT, lanes] = np.where(invariant > 0, exponent, -1e30)

    def copy_model(self, other: "Workspace") -> None:
        """All that `send` needs of the model, from another slice of the same one part."""
        for name in ("projections", "eigenvalues", *(["rates"] if self._patterns[0].group_rates is None else [])):
            self._parts[name] = other._parts[name]


def _profile_tables(parts: Parts, states: int, number: type) -> tuple[np.ndarray, np.ndarray]:
    """The tables that `kernels.profiles` describes, and the address of each block's."""
    own, table_of_block = zip(*(tables_of(part.patterns, part.model, _blocks(part), states) for part in parts))
    firsts = np.cumsum([0, *map(len, own)])
    tables = aligned((firsts[-1], *own[0].shape[1:]), number)
    np.concatenate(own, out=tables)
    numbers = np.concatenate([first + each for first, each in zip(firsts, table_of_block)])
    return tables, (tables.ctypes.data + numbers * tables[0].nbytes).astype(np.intp)


def _rate_of_block(part: Part) -> np.ndarray:
    if part.patterns.group_rates is None:
        return np.nonzero(_blocks(part))[1]
    return np.unique(part.patterns.group_rates, return_inverse=True)[1]


def invariant_likelihoods(patterns: Patterns, model: Model) -> np.ndarray:
    """What the chance that a site cannot change adds to each pattern's likelihood."""
    if model.invariant == 0:
        return np.zeros(len(patterns.weights))
    allowed = (patterns.constant_states[:, None] >> np.arange(len(model.frequencies))) & 1
    return model.invariant * (allowed * np.array(model.frequencies)).sum(axis=1)


def aligned(shape: tuple[int, ...], number: type) -> np.ndarray:
    size = prod(shape) * np.dtype(number).itemsize
    space = np.empty(size + records.CACHE_LINE, np.uint8)
    return space[-space.ctypes.data % records.CACHE_LINE :][:size].view(number).reshape(shape)
