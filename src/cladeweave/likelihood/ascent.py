"""The top of a smooth score of a few numbers, in few evaluations: BFGS from a measured curvature.

Each evaluation is a pass over a whole tree, and SciPy's optimisers can neither be told the curvature nor keep it from
one call to the next. They also take longer to import than a small tree takes to find.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from cladeweave._kernels import Floats

Score = Callable[[Floats], float]

_PROBE = 0.02  # the step of the finite differences: wide, since likelihoods in float32 are a little rough
_LONGEST_STEP = 1.0
_MOST_STEPS = 60


class Ascent:
    """It keeps the correlations among the numbers, which are much the same for similar scores."""

    def __init__(self) -> None:
        self._correlation: Floats | None = None
        self._diagonal = np.empty(0)  # the latest measured curvature along each axis

    def climb(self, score_at: Score, point: Floats, bounds: Floats, tolerance: float) -> tuple[Floats, float]:
        """The top, and its score. It stops after a step that gains less than the tolerance, as foreseen."""
        score = score_at(point)
        slope, curvature = self._measure(score_at, point, score)
        for _ in range(_MOST_STEPS):
            free, step = np.where(slope > 0, point < bounds[1], point > bounds[0]), np.zeros(len(point))
            step[free] = np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
            step *= min(1, _LONGEST_STEP / max(np.abs(step).max(), 1e-300))
            foreseen = slope @ step - step @ curvature @ step / 2
            following, reached = _along(score_at, point, score, slope, step, bounds)
            gain, step, point, score = reached - score, following - point, following, reached
            if gain < tolerance or abs(gain - foreseen) < tolerance / 2:
                break
            if np.abs(step).max() > _LONGEST_STEP / 3:  # too far for the old curvature to hold
                slope, curvature = self._measure(score_at, point, score)
                continue
            ahead = np.array([score_at(point + probe) for probe in _PROBE * np.eye(len(point))])
            before, slope = slope, (ahead - score) / _PROBE + _PROBE / 2 * self._diagonal
            change, bent = before - slope, curvature @ step
            if change @ step > 0:
                curvature = (
                    curvature + np.outer(change, change) / (change @ step) - np.outer(bent, bent) / (bent @ step)
                )
        steepness = np.sqrt(np.diag(curvature))
        self._correlation = curvature / np.outer(steepness, steepness)
        return point, score

    def _measure(self, score_at: Score, point: Floats, score: float) -> tuple[Floats, Floats]:
        """The slope, and a positive matrix near the negative of the second derivatives."""
        probes = _PROBE * np.eye(len(point))
        up, down = (np.array([score_at(point + sign * probe) for probe in probes]) for sign in (1, -1))
        slope, self._diagonal = (up - down) / (2 * _PROBE), (2 * score - up - down) / _PROBE**2
        steepness = np.sqrt(np.maximum(self._diagonal, np.abs(slope) / 2 + 1e-3))  # where flat or convex, a long step
        if self._correlation is None:
            correlation = np.eye(len(point))
            for i, j in combinations(range(len(point)), 2):
                mixed = (up[i] + up[j] - score - score_at(point + probes[i] + probes[j])) / _PROBE**2
                correlation[i, j] = correlation[j, i] = np.clip(mixed / (steepness[i] * steepness[j]), -1, 1)
            spread, axes = np.linalg.eigh(correlation)
            self._correlation = axes * np.maximum(np.abs(spread), 0.05) @ axes.T
        return slope, self._correlation * np.outer(steepness, steepness)


def _along(
    score_at: Score, point: Floats, score: float, slope: Floats, step: Floats, bounds: Floats
) -> tuple[Floats, float]:
    """The best of a few points along a step. Each is the top of the parabola through the one before."""
    best, best_score, share, rise = point, score, 1.0, slope @ step
    for _ in range(4):
        trial = (point + share * step).clip(*bounds)
        if (trial_score := score_at(trial)) > best_score:
            best, best_score = trial, trial_score
        shortfall = rise * share - (trial_score - score)
        factor = float(np.clip(rise * share / np.maximum(2 * shortfall, 1e-100), 0.2, 3))
        is_too_far = np.abs(factor * share * step).max() > _LONGEST_STEP
        if best_score > score and (0.7 < factor < 1.4 or is_too_far):
            break
        share *= factor
    return best, best_score
