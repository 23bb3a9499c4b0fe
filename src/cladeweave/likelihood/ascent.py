"""The top of a smooth score of two or three numbers, in few evaluations: Newton's method on finite differences.

SciPy's optimisers take longer to import than a small tree takes to find.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from cladeweave._kernels import Floats

Score = Callable[[Floats], float]

_PROBE = 0.02  # the step of the finite differences: wide, since likelihoods in float32 are a little rough
_LONGEST_STEP = 1.0
_MOST_STEPS = 60


def ascend(score_at: Score, point: Floats, bounds: Floats, tolerance: float) -> tuple[Floats, float]:
    """The top, and its score. It stops after a step that gains less than the tolerance, or as much as was foreseen."""
    score = score_at(point)
    for _ in range(_MOST_STEPS):
        slope, curvature = _measured(score_at, point, score)
        free, step = np.where(slope > 0, point < bounds[1], point > bounds[0]), np.zeros(len(point))
        step[free] = np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
        step *= min(1, _LONGEST_STEP / max(np.abs(step).max(), 1e-300))
        foreseen, before = slope @ step - step @ curvature @ step / 2, score
        point, score = _along(score_at, point, score, slope, step, bounds)
        if score - before < tolerance or abs(score - before - foreseen) < tolerance / 2:
            break
    return point, score


def _measured(score_at: Score, point: Floats, score: float) -> tuple[Floats, Floats]:
    """The slope, and a positive matrix near the negative of the second derivatives."""
    probes = _PROBE * np.eye(len(point))
    up, down = (np.array([score_at(point + sign * probe) for probe in probes]) for sign in (1, -1))
    slope, diagonal = (up - down) / (2 * _PROBE), (2 * score - up - down) / _PROBE**2
    steepness = np.sqrt(np.maximum(diagonal, np.abs(slope) / 2 + 1e-3))  # where flat or convex, a long step
    correlation = np.eye(len(point))
    for i, j in combinations(range(len(point)), 2):
        mixed = (up[i] + up[j] - score - score_at(point + probes[i] + probes[j])) / _PROBE**2
        correlation[i, j] = correlation[j, i] = np.clip(mixed / (steepness[i] * steepness[j]), -1, 1)
    spread, axes = np.linalg.eigh(correlation)
    return slope, axes * np.maximum(np.abs(spread), 0.02) @ axes.T * np.outer(steepness, steepness)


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
