"""Whether trees differ significantly in likelihood, by resampling their sites' log-likelihoods (RELL).

SH is the test of Shimodaira and Hasegawa (1999), and AU the approximately unbiased test of Shimodaira (2002).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Floats

_REPLICATES = 20_000
_TENTHS = np.arange(5, 15)  # the AU test's sample sizes, in tenths of the alignment's
_CELLS_AT_ONCE = 2**22
_SAME = 0.01  # trees whose sites differ by less than this in all are one tree, fitted twice


@dataclass(frozen=True)
class TopologyTest:
    """A tree's share of the resamples that it wins, and its two p-values. A small p-value rejects the tree."""

    bootstrap: float
    p_sh: float
    p_au: float


def topology_tests(scores: Sequence[Floats], weights: Sequence[Floats], seed: int) -> list[TopologyTest]:
    """For each partition, `scores` has the log-likelihoods by tree and pattern. Sites are drawn within partitions."""
    together, random = np.hstack(scores), np.random.default_rng(seed)
    weight = np.concatenate(weights)
    twin = [int(np.argmax(((together - each) ** 2) @ weight < _SAME**2)) for each in together]
    distinct, totals = np.unique(twin), together @ weight
    if len(distinct) == 1:
        return [TopologyTest(1.0, 1.0, 1.0)] * len(together)
    totals = totals[distinct] - totals.max()

    # A resample of any size is a sum of tenths. Those are drawn once, which costs a fiftieth of drawing each anew.
    tenths = sum(_tenths(each[distinct], counts, random) for each, counts in zip(scores, weights))
    noise, wins = np.zeros((_REPLICATES, len(distinct))), []
    for size in range(1, _TENTHS[-1] + 1):
        noise += tenths[random.integers(_REPLICATES, size=_REPLICATES)]  # type: ignore[index]
        if size in _TENTHS:
            wins.append(np.bincount((noise + totals * size / 10).argmax(axis=1), minlength=len(distinct)) / _REPLICATES)
        if size == 10:
            bootstrap, sh = wins[-1], (noise.max(axis=1, keepdims=True) - noise >= totals.max() - totals).mean(axis=0)
    tests = list(map(TopologyTest, bootstrap.tolist(), sh.tolist(), map(_p_au, np.transpose(wins))))
    return [tests[place] for place in np.searchsorted(distinct, twin)]


def _tenths(scores: Floats, weights: Floats, random: np.random.Generator) -> Floats:
    """By resample and tree, how far the sum over a tenth of the sites is from its expectation."""
    scores, weights = scores[:, weights > 0] - scores[0, weights > 0], weights[weights > 0]
    count, step = max(round(weights.sum() / 10), 1), max(_CELLS_AT_ONCE // len(weights), 1)
    sizes = np.diff(np.r_[0:_REPLICATES:step, _REPLICATES])
    sums = np.vstack([random.multinomial(count, weights / weights.sum(), size) @ scores.T for size in sizes])
    return (sums - sums.mean(axis=0)) * np.sqrt(weights.sum() / 10 / count)


def _p_au(wins: Floats) -> float:
    """Fit each size's z-value as distance * root + curvature / root, where root is that of the size."""
    from scipy.special import ndtr, ndtri

    usable = (wins > 0) & (wins < 1)
    if usable.sum() < 3 or min(wins.sum(), (1 - wins).sum()) * _REPLICATES < 30:
        return float(wins[_TENTHS == 10][0])
    z, root = -ndtri(wins[usable]), np.sqrt(_TENTHS[usable] / 10)
    precision = np.exp(-z * z / 2) / np.sqrt(wins * (1 - wins))[usable]
    distance, curvature = np.linalg.lstsq(np.column_stack([root, 1 / root]) * precision[:, None], z * precision)[0]
    return float(ndtr(curvature - distance))
