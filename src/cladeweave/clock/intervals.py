"""Intervals for the rate and the dates, by dating trees that are simulated on the dated one."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from cladeweave._kernels import Floats, map_threads
from cladeweave.clock.least_squares import Timing
from cladeweave.clock.sampled import Place, SampledTree

_PILOTS = 10  # replicates that find out how much the rate varies among edges
_TRIED_VARIANCE, _LEAST_VARIANCE, _MOST_VARIANCE = 0.25, 0.01, 2.0  # of an edge's rate over the mean rate
_DOUBT = 0.5  # the variance of a count beyond the count itself: an edge without a substitution still took time
_MOST_BIAS = 0.5  # standard deviations
_NODES_AT_ONCE = 2**15
_THREADED_NODES = 2000


@dataclass(frozen=True, eq=False)
class Intervals:
    """Of 95%. The dates go as `SampledTree.unhung` gives them."""

    rate: tuple[float, float]
    earliest: Floats
    latest: Floats


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """`timing` was fitted to the `tree` when hung from the `place`. `redate` does all that again, or gives None."""

    tree: SampledTree
    place: Place
    timing: Timing
    redate: Callable[[SampledTree], Timing | None]
    is_scale_guessed: bool
    seed: int
    threads: int | None

    def intervals(self, replicates: int) -> Intervals | None:
        """None if time ran backward in too many replicates for a lower bound of the rate."""
        scale, variance = self._noise()
        rates, dates = np.zeros(replicates), np.full((replicates, len(self.timing.dates)), -np.inf, np.float32)

        def fill(number: int) -> None:
            if found := self._replicate(2 * _PILOTS + number, scale, variance):
                rates[number], dates[number] = found.rate, found.dates - self.timing.dates

        self._map(fill, range(replicates))
        slowest, fastest = self.timing.rate + _bounds(rates[:, None] - self.timing.rate)[:, 0]
        firsts = range(0, dates.shape[1], _NODES_AT_ONCE)
        bounds = self.timing.dates + np.hstack([_bounds(dates[:, first : first + _NODES_AT_ONCE]) for first in firsts])
        return (
            Intervals((float(slowest), float(fastest)), *bounds) if slowest > 0 and np.isfinite(bounds).all() else None
        )

    def _noise(self) -> tuple[float, float]:
        """The scale of the counts' noise, and the variance of the edges' rates, that give the misfit that was seen."""

        def misfit(first: int, variance: float) -> float:
            found = self._map(lambda number: self._replicate(number, 1, variance), range(first, first + _PILOTS))
            return float(np.median([each.misfit for each in found if each] or [np.nan]))

        strict, relaxed = misfit(0, 0), misfit(_PILOTS, _TRIED_VARIANCE)
        if self.is_scale_guessed and self.timing.misfit < strict:
            return self.timing.misfit / strict, _LEAST_VARIANCE * self.timing.misfit / strict
        variance = _TRIED_VARIANCE * (self.timing.misfit - strict) / max(relaxed - strict, 0.05 * strict, 1e-9)
        return 1, float(np.clip(np.nan_to_num(variance), _LEAST_VARIANCE, _MOST_VARIANCE))

    def _replicate(self, number: int, scale: float, variance: float) -> Timing | None:
        random, tree, dates = np.random.default_rng([self.seed, number]), self.tree, self.timing.dates
        true = np.append(np.where(tree.is_dated, tree.date, dates[:-1]), dates[-1])
        true[:-1] += tree.is_dated * tree.leeway * random.uniform(-1, 1, len(tree.leeway))
        years = np.abs(true[:-1] - true[tree.parent])
        if node := self.place.node:
            years[node] = abs(true[node] - true[-1]) + abs(true[tree.parent[node]] - true[-1])
        mean = self.timing.rate * years * (random.gamma(1 / variance, variance, len(years)) if variance else 1)
        noise = random.poisson(mean) - mean + np.sqrt(_DOUBT) * tree.is_leaf * random.normal(size=len(mean))
        length = mean + np.sqrt(scale) * noise
        length[0] = 0
        return self.redate(replace(tree, length=length))

    def _map(self, function: Callable[[int], Timing | None], numbers: range) -> list[Timing | None]:
        return map_threads(function, numbers, self.threads if len(self.tree.parent) > _THREADED_NODES else 1)


def _bounds(errors: np.ndarray) -> Floats:
    """For each column of errors, the two ends of the bias-corrected percentile interval (Efron 1981). It holds 0."""
    count, normal = len(errors), NormalDist()
    biases = (normal.inv_cdf((below + 0.5) / (2 * count + 1)) for below in range(2 * count + 1))
    kept = [min(max(bias, -_MOST_BIAS), _MOST_BIAS) for bias in biases]
    shares = np.array([[normal.cdf(2 * bias + end * normal.inv_cdf(0.975)) for bias in kept] for end in (-1, 1)])
    twice_below = (errors < -1e-6).sum(axis=0) + (errors < 1e-6).sum(axis=0)
    ranks = np.rint(shares[:, twice_below] * (count + 1) - 1).clip(0, count - 1).astype(np.int64)
    low, high = np.take_along_axis(np.sort(errors, axis=0), ranks, axis=0)
    return np.array([np.minimum(low, 0), np.maximum(high, 0)], np.float64)
