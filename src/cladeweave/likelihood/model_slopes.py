"""From the slopes along a model's classes and matrices to those along its parameters, with a guess at the curvature."""

from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Bools, Floats
from cladeweave.likelihood.gradient import Height, Slopes, classes_of
from cladeweave.likelihood.parameters import Coordinates
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.workspace import invariant_likelihoods
from cladeweave.models import Model

_STEP = 1e-6  # of the differences of the model itself, which cost no pass over the tree
_LEAST_TOLD = 1e-3  # the share of the information that is left when the sites' classes are unknown
_OF_THE_MATRIX = ("rates", "frequencies")


@dataclass(frozen=True, eq=False)
class ModelSlopes:
    """Along each coordinate, and last along the logarithm of a factor on all the rates, unless that is one of them."""

    slope: Floats
    curvature: Floats

    def step(self, slope: Floats, is_free: Bools) -> Floats:
        """Newton's, for this slope or another."""
        step = np.zeros(len(slope))
        step[is_free] = np.linalg.solve(self.curvature[np.ix_(is_free, is_free)], slope[is_free])
        return step


def model_slopes(
    coordinates: Coordinates, point: Floats, patterns: Patterns, height: Height, slopes: Slopes
) -> ModelSlopes:
    neighbours, count = [*coordinates.neighbours(point, _STEP)], int(np.isin(coordinates.names, _OF_THE_MATRIX).sum())
    size = len(point) + ("rate" not in coordinates.names)
    slope, curvature = np.zeros(size), np.zeros((size, size))
    if count:
        slope[:count], curvature[:count, :count] = _of_matrices(neighbours[:count], patterns, height, slopes)
    slope[count:], curvature[count:, count:] = _of_classes(neighbours[count:], size - count, height, slopes)
    return ModelSlopes(slope, curvature)


def _of_matrices(neighbours: list[Model], patterns: Patterns, height: Height, slopes: Slopes) -> tuple[Floats, Floats]:
    """The curvature is what it would be if every substitution were seen."""
    models, by_class = [height.model, *neighbours], np.einsum("cp,p->c", height.chances[:-1], height.weights)
    generators = np.array([[plain.generator() for _, plain in model.plain_models] for model in models])
    frequencies = np.array([[plain.frequencies for _, plain in model.plain_models] for model in models])
    moved, shifted = (generators[1:] - generators[0]) / _STEP, np.log(frequencies[1:] / frequencies[0]) / _STEP
    slope = np.einsum("acij,cij->a", moved, slopes.by_generator) + np.einsum(
        "aci,ci->a", shifted, slopes.by_frequencies
    )
    if height.model.invariant and "frequencies" in height.model.free:
        logs = np.log(np.array([invariant_likelihoods(patterns, model) for model in models]) + 1e-300)
        slope += np.einsum("ap,p->a", logs[1:] - logs[0], height.chances[-1] * height.weights) / _STEP

    changes, sites = (each.reshape(generators.shape[1], -1).sum(axis=1) for each in (slopes.changes[:-1], by_class))
    exposure = np.einsum("c,ci->ci", changes, frequencies[0])[:, :, None] / np.where(
        generators[0] > 0, generators[0], np.inf
    )
    curvature = np.einsum("acij,bcij->ab", moved * exposure, moved)
    curvature += np.einsum("aci,bci->ab", shifted * sites[:, None] * frequencies[0], shifted)
    return slope, _damped(curvature, slope)


def _of_classes(neighbours: list[Model], size: int, height: Height, slopes: Slopes) -> tuple[Floats, Floats]:
    """The curvature is the covariance of the sites' slopes, but no more than if each site's class were known.

    That covariance is too large where the classes are too few for the sites' rates, as in any large tree.
    """
    here = np.array(classes_of(height.model))
    moved = [(np.array(classes_of(model)) - here) / _STEP for model in neighbours]
    by_share, by_rate = np.array([*moved, [0 * here[0], 0 * here[1] + 1]][:size]).swapaxes(0, 1)
    by_pattern = np.einsum("ac,cp->ap", by_share, height.chances)
    by_pattern += np.einsum("ac,cp->ap", by_rate, height.chances * slopes.by_rate)
    slope, sites = (
        np.einsum("ap,p->a", by_pattern, height.weights),
        np.einsum("cp,p->c", height.chances, height.weights),
    )

    centred = by_pattern - slope[:, None] / height.weights.sum()
    spread = np.einsum("ap,bp->ab", centred * height.weights, centred)
    known = np.einsum("ac,bc->ab", by_share * sites, by_share) + np.einsum(
        "ac,bc->ab", by_rate * slopes.changes, by_rate
    )
    root = np.linalg.cholesky(known + np.diag(1e-9 * np.diag(known) + 1e-9))
    told, axes = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, spread).T))
    axes = root @ axes
    return slope, _damped(axes * told.clip(_LEAST_TOLD, 1) @ axes.T, slope)


def _damped(curvature: Floats, slope: Floats) -> Floats:
    """Where the likelihood is flat or convex, the step is then long, but not endless."""
    return curvature + np.diag(np.abs(slope) / 2 + 1e-3)
