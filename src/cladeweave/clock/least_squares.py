"""Dates for all nodes by least squares, with no child before its parent (To et al. 2016)."""

from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.clock._solver import solve
from cladeweave.clock.sampled import SampledTree

# An edge's variance is its length in substitutions, plus so much that a short one is not taken for exact. Lengths that
# were fitted are surer than those that were seen.
_SMOOTHING, _SMOOTHING_ONCE_FITTED = 10, 1
_REWEIGHTINGS = 2
_HARDLY = 1e-6  # the weight of a vague date's middle
_SLOWEST = 0.05  # of the first guess; a fitted rate under it has run off towards 0


@dataclass(frozen=True, eq=False)
class Timing:
    """The `rate` is in substitutions a year, and the `dates` go by node. `misfit` is the weighted sum of squares."""

    rate: float
    dates: Floats
    misfit: float


def fit_dates(tree: SampledTree, rate: float, *, fits_rate: bool) -> Timing:
    """A root with two children slides between them. If it `fits_rate`, the `rate` is a first guess.

    Weights from the lengths that were seen favour the edges that happen to be short, which slows a fitted rate. So it
    is fitted again with weights from the lengths that it expects.
    """
    children, side = np.flatnonzero(tree.parent == 0), np.zeros(len(tree.parent))
    side[children] = (1, -1) if len(children) == 2 else 0
    now = tree.date[tree.is_dated].mean()
    has_span, trust = ~np.isnan(tree.date), np.where(tree.is_vague, _HARDLY, 1)
    date = np.where(has_span, tree.date - now, 0)
    expected, smoothing, fitted, misfits = tree.length.clip(0), _SMOOTHING, rate, []
    for _ in range(1 + _REWEIGHTINGS * fits_rate):
        variance = smoothing + np.where(side == 0, expected, expected[children].mean())
        weight = trust / (variance + (fitted * tree.leeway) ** 2 / 3)  # a date may lie anywhere in its span
        arrays = tree.parent, tree.length, weight, date, tree.leeway, has_span, side
        height, fitted, _, misfit = solve(*arrays, rate, not fits_rate)
        if fitted < _SLOWEST * rate:
            return fit_dates(tree, rate, fits_rate=False)
        dates = date + height / fitted
        expected, smoothing = (fitted * (dates - dates[tree.parent])).clip(0), _SMOOTHING_ONCE_FITTED
        misfits.append(misfit)
    return Timing(fitted, _with_vague_tips(tree, now + dates, fitted), misfits[0])


def _with_vague_tips(tree: SampledTree, dates: Floats, rate: float) -> Floats:
    """A tip with a span lies between its middle and where its edge would end, by how sure each of them is."""
    after, spread = dates[tree.parent], (rate * tree.leeway) ** 2 / 3
    share = np.where(tree.is_vague, 1, spread / (spread + tree.length.clip(0) + _SMOOTHING_ONCE_FITTED))
    best = (1 - share) * tree.date + share * (after + tree.length / rate)
    best = np.clip(best, np.maximum(tree.date - tree.leeway, after), tree.date + tree.leeway)
    return np.where(np.isnan(tree.date), dates, best)
