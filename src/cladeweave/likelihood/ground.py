"""The space that a joint fit climbs in, and what is known of the ground at one point of it.

A point holds the roots of the free lengths, and then each part's `Coordinates`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cladeweave._kernels import Bools, Floats, Longs
from cladeweave.likelihood.gradient import Height
from cladeweave.likelihood.kernels.records import LONGEST_EDGE
from cladeweave.likelihood.model_slopes import ModelSlopes
from cladeweave.likelihood.parameters import Coordinates
from cladeweave.models import Model

_FEW_CHANGES = 2.0  # an edge with fewer may go down to nothing in one step
_LONGEST_STEP = 1.5  # of a parameter's logarithm


class Space:
    """It sets out from these lengths and models. `telling` has each part's sites that say anything of the lengths."""

    def __init__(self, length: Floats, edges: Longs, shortest: float, models: Sequence[Model], telling: Floats) -> None:
        self._length, self.edges, self._shortest, self.telling = length, edges, shortest, telling
        self.coordinates = [Coordinates(model, model.free if sites else ()) for model, sites in zip(models, telling)]
        ends = np.cumsum([len(edges), *(len(each.start) for each in self.coordinates)])
        self.spans = [slice(*each) for each in pairwise(ends)]
        self.has_rate = np.array(["rate" in each.names for each in self.coordinates])
        self.rates = ends[1:][self.has_rate] - 1  # where in a point the partitions' rates are
        limits = np.sqrt([[shortest], [LONGEST_EDGE]]).repeat(len(edges), axis=1)
        self.bounds = np.hstack([limits, *(each.bounds for each in self.coordinates)])
        point = np.concatenate([np.sqrt(length[edges]), *(each.start for each in self.coordinates)])
        point[: len(edges)] *= np.sqrt(self._mean_rate(point))
        self.start = self.allowed(point)

    def allowed(self, point: Floats) -> Floats:
        """Within the bounds. The partitions' rates average 1 while the lengths can make up for it."""
        point[self.rates] -= np.log(self._mean_rate(point))
        return point.clip(*self.bounds)

    def length_at(self, point: Floats) -> Floats:
        length, roots = self._length.copy(), point[: len(self.edges)]
        is_above_least = roots > self.bounds[0, : len(roots)]
        length[self.edges] = np.where(is_above_least, roots**2, self._shortest).clip(max=LONGEST_EDGE)
        return length

    def model_at(self, point: Floats, part: int) -> Model:
        return self.coordinates[part].model_at(point[self.spans[part]])

    def _mean_rate(self, point: Floats) -> float:
        if not (len(self.rates) and len(self.edges)):
            return 1.0
        return float(np.average(np.exp(point[self.rates]), weights=self.telling[self.has_rate]))


@dataclass(frozen=True, eq=False)
class PartSlopes:
    """One part's slopes along each node's length, with their information, and along its model's parameters."""

    by_length: Floats
    information: Floats
    model: ModelSlopes


class Ground:
    """The `slope` at a point, and the `box` that the next step must stay in.

    A coordinate `is_free` unless it is pressed against a bound.
    """

    def __init__(self, space: Space, point: Floats, heights: Sequence[Height], parts: Sequence[PartSlopes]) -> None:
        self._space, self._models = space, [each.model for each in parts]
        roots, sites = point[: len(space.edges)], sum(each.weights.sum() for each in heights)
        by_node = np.sum([(each.by_length, each.information) for each in parts], axis=0)
        by_length, information = by_node[:, space.edges]
        self._per_slope, box = _edge_steps(roots, by_length, information, sites)
        box = np.hstack([box, point[len(roots) :] + np.array([[-_LONGEST_STEP], [_LONGEST_STEP]])])
        self.box = box.clip(*space.bounds)

        # Each part's share of the mean rate, and how the roots move when all lengths grow in proportion.
        shares = space.telling * [each.model.rate for each in heights] * (space.has_rate | ~space.has_rate.any())
        self._shares = shares / max(shares.sum(), 1e-300) if len(roots) else 0 * shares
        self._scaling = roots / 2 * (roots > space.bounds[0, : len(roots)])

        of_models = (each.slope[: len(own.start)] for each, own in zip(self._models, space.coordinates))
        slope = np.concatenate([2 * roots * by_length, *of_models])
        slope[space.rates] -= self._shares[space.has_rate] * slope[space.rates].sum()
        self.is_free: Bools = np.where(slope > 0, point < space.bounds[1], point > space.bounds[0])
        self.slope = slope * self.is_free

    def guessed_step(self, slope: Floats) -> Floats:
        """Each edge's own step, and each model's. The mean factor on the models' rates goes to the lengths."""
        space, scaling, edges = self._space, self._scaling, len(self._space.edges)
        step, stretch, by_scale = np.zeros(len(slope)), 0.0, dot(scaling, slope[:edges])
        for span, model, share, has_rate in zip(space.spans, self._models, self._shares, space.has_rate):
            own = slope[span].copy() if has_rate else np.append(slope[span], 0)
            own[-1] += share * by_scale
            own = model.step(own, self.is_free[span] if has_rate else np.append(self.is_free[span], share > 0))
            step[span], stretch = own[: span.stop - span.start], stretch + share * own[-1]
        step[space.rates] -= stretch
        step[:edges] = self._per_slope * slope[:edges]
        if scaling.any():  # the edges' own steps have done some of that
            done = by_scale / dot(scaling, scaling / self._per_slope)
            step[:edges] += scaling * (stretch - min(abs(done), abs(stretch)) * np.sign(done))
        return step


def dot(first: Floats, second: Floats) -> float:
    """BLAS would add in an order that depends on its threads."""
    return float((first * second).sum())


def _edge_steps(roots: Floats, slope: Floats, information: Floats, sites: float) -> tuple[Floats, Floats]:
    """For the root of each length, its step for a unit of slope, and the least and the most that it may come to.

    Counts of changes are Poisson, so `changes * log(t) - exposure * t` fits far better than a parabola.
    """
    length = roots**2
    information = information + 0.01 / (length + 0.1) ** 2
    lowest, highest = np.where(length * sites > _FEW_CHANGES, 0.2 * length, 0), length + np.maximum(length, 0.02)
    per_slope = np.where(slope < 0, length / (information * length + np.abs(slope)), (1 + slope / sites) / information)
    per_slope = np.minimum(per_slope, np.where(slope < 0, length - lowest, highest - length) / (np.abs(slope) + 1e-100))
    target = np.maximum(length + per_slope * slope, 0)
    return per_slope / (2 * roots * (roots + np.sqrt(target))), np.sqrt([lowest, np.maximum(3 * length, 2 * target)])
