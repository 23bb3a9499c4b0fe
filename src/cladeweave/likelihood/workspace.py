"""The memory that the kernels work in, with a model and a layout of sites written into it."""

from math import prod

import numpy as np

from cladeweave._kernels import require_memory
from cladeweave.likelihood.kernels import records
from cladeweave.likelihood.kernels.lanes import LANES
from cladeweave.likelihood.models import Model
from cladeweave.likelihood.patterns import Patterns

Vectors = np.ndarray  # of shape (count, blocks, states + 1, LANES)

_CACHE_LINE = 64
_SHORTEST_EDGE = 1e-6
_LEAST_GAIN = 0.01


def shortest_edge(patterns: Patterns) -> float:
    return min(_SHORTEST_EDGE, 0.1 / patterns.weights.sum())


def blocks_per_group(patterns: Patterns, model: Model) -> int:
    return model.categories if patterns.group_rates is None else 1


def vector_shape(patterns: Patterns, model: Model) -> tuple[int, int, int]:
    return patterns.groups * blocks_per_group(patterns, model), len(model.frequencies) + 1, LANES


def vector_bytes(patterns: Patterns, model: Model) -> int:
    """In float32."""
    return 4 * prod(vector_shape(patterns, model))


def require_vectors(count: int, patterns: Patterns, model: Model) -> None:
    """Refuse, before any is allocated, more vectors than there is memory for."""
    needed = count * vector_bytes(patterns, model)
    if needed > 2**26:
        what = f"The likelihood of {np.count_nonzero(patterns.weights):,} distinct columns"
        require_memory(needed, what, "Lower the subset size, or use fewer sites.")


class Workspace:
    """`work` is the record for the kernels. It holds the addresses of this object's arrays, so it must not outlive it.

    `vectors` and `site_rows` count those that are wanted after the fixed ones of `kernels.records`.
    """

    def __init__(
        self, patterns: Patterns, model: Model, vectors: int, site_rows: int = 0, number: type = np.float32
    ) -> None:
        require_vectors(records.FIRST_FREE_VECTOR + vectors, patterns, model)
        self.patterns = patterns
        self.vectors = _aligned((records.FIRST_FREE_VECTOR + vectors, *vector_shape(patterns, model)), number)
        self.vectors[records.ONES, :, :-1], self.vectors[records.ONES, :, -1] = 1, 0
        self.site_rows = _aligned((records.FIRST_FREE_ROW + site_rows, len(patterns.weights)), number)
        self.site_rows[records.WEIGHT] = patterns.weights
        if patterns.group_rates is None:
            rate_of_block = np.tile(np.arange(model.categories), patterns.groups)
        else:
            rate_of_block = np.unique(patterns.group_rates, return_inverse=True)[1]
        self._rate_of_block = rate_of_block.astype(np.uint8)

        kind = records.work_type(len(model.frequencies), number)
        self._record = _aligned((kind.itemsize,), np.uint8)
        self._record[:] = 0
        self.work = work = self._record.view(kind)[0]
        work["groups"], work["blocks_per_group"] = patterns.groups, blocks_per_group(patterns, model)
        work["rate_of_block"] = self._rate_of_block.ctypes.data
        work["vectors"], work["vector_bytes"] = self.vectors.ctypes.data, self.vectors[0].nbytes
        work["site_rows"], work["site_row_bytes"] = self.site_rows.ctypes.data, self.site_rows[0].nbytes
        work["sites"], work["shortest_edge"] = patterns.weights.sum(), shortest_edge(patterns)
        work["least_gain"] = _LEAST_GAIN + 1e-6 * patterns.weights.sum()
        work["least_probability"] = 1e-12 if number is np.float32 else 1e-100
        work["decay"][-1] = 1  # the weight of the last projection
        self.set_model(model)

    def set_model(self, model: Model) -> None:
        """Vectors that were computed before are then out of date."""
        work, frequencies = self.work, np.array(model.frequencies)
        own_rates, states, root = self.patterns.group_rates, len(frequencies), np.sqrt(frequencies)
        rates, is_mixture = model.category_rates() if own_rates is None else np.unique(own_rates), own_rates is None
        work["rates"][: len(rates)], work["rate_count"] = rates, len(rates)

        eigenvalues, orthonormal = np.linalg.eigh(root[:, None] * model.generator() / root)
        left, right = orthonormal * root[:, None], orthonormal / root[:, None]
        projections = np.einsum("jk,ik->kji", left, right)
        projections[-1] = np.eye(states)
        work["projections"] = projections.reshape(states, -1, LANES).swapaxes(0, 1)
        work["eigenvalues"], work["eigenvectors"], work["frequencies"] = eigenvalues, left, frequencies

        # The kernels add up the categories without their common weight, so this term is divided by it.
        invariant = invariant_likelihoods(self.patterns, model) * is_mixture * model.categories / (1 - model.invariant)
        mantissa, exponent = np.frexp(invariant)
        self.site_rows[records.INVARIANT_MANTISSA] = mantissa
        self.site_rows[records.INVARIANT_EXPONENT] = np.where(invariant > 0, exponent, -1e30)

    def copy_model(self, other: "Workspace") -> None:
        """All that `send` needs of the model, from another slice of the same patterns."""
        for name in ("projections", "eigenvalues", *["rates"] * (self.patterns.group_rates is None)):
            self.work[name] = other.work[name]


def invariant_likelihoods(patterns: Patterns, model: Model) -> np.ndarray:
    """What the chance that a site cannot change adds to each pattern's likelihood."""
    if model.invariant == 0:
        return np.zeros(len(patterns.weights))
    allowed = (patterns.constant_states[:, None] >> np.arange(len(model.frequencies))) & 1
    return model.invariant * (allowed * np.array(model.frequencies)).sum(axis=1)


def _aligned(shape: tuple[int, ...], number: type) -> np.ndarray:
    size = prod(shape) * np.dtype(number).itemsize
    space = np.empty(size + _CACHE_LINE, np.uint8)
    return space[-space.ctypes.data % _CACHE_LINE :][:size].view(number).reshape(shape)
