"""All the lengths and all the models' free parameters, fitted together by their gradient.

The method is L-BFGS, on the roots of the lengths and the logarithms of the parameters. It sets out at each step from
a good guess at the curvature: each edge's own, and that of each model with the scale of the tree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cladeweave._kernels import Bools, Floats, map_threads
from cladeweave.likelihood.gradient import Gradient, Height, Slopes, Topology
from cladeweave.likelihood.kernels.records import LONGEST_EDGE
from cladeweave.likelihood.model_slopes import ModelSlopes, model_slopes
from cladeweave.likelihood.parameters import Coordinates, in_usual_form
from cladeweave.likelihood.parts import Part, Parts, sites_in
from cladeweave.likelihood.workspace import invariant_likelihoods, shortest_edge
from cladeweave.models import Model
from cladeweave.tree import Tree

_MOST_STEPS, _MOST_TRIALS, _REMEMBERED = 400, 4, 24
_LAST_STEP = 0.05  # of the least gain: what the next step may be foreseen to gain when the fit ends
_LEAST_COST = 1000.0  # in log-likelihood
_FEW_CHANGES = 2.0  # an edge with fewer may go down to nothing in one step
_LEAST_WEIGHT, _MOST_REWEIGHINGS = 1e-7, 1000  # of a mixture's components


@dataclass(frozen=True, eq=False)
class Top:
    length: Floats
    models: list[Model]
    score: float
    least_gain: float  # the top is much nearer than this


@dataclass(frozen=True, eq=False)
class _Place:
    point: Floats
    heights: list[Height]

    @property
    def score(self) -> float:
        return sum(each.score for each in self.heights)


@dataclass(frozen=True, eq=False)
class _Ground:
    """The slope at a place, with what is known of its curvature, and the box that the next step must stay in."""

    slope: Floats
    is_free: Bools  # unless it is pressed against a limit
    per_slope: Floats  # each edge's step
    models: list[ModelSlopes]
    shares: Floats  # each part's, of the mean rate
    box: Floats


class JointFit:
    """Some parts on one topology. An edge of length 0 stays so, and so do all the others if it `holds_lengths`."""

    def __init__(self, tree: Tree, parts: Parts, threads: int, *, holds_lengths: bool = False) -> None:
        self._threads, topology = threads, Topology(tree)
        self._gradients = map_threads(
            lambda part: Gradient(topology, part, threads if len(parts) < threads else 1), parts, self._threads
        )
        self._telling = np.array([each.patterns.telling_sites if each.model.partition else 1 for each in parts])
        self._edges = np.flatnonzero((tree.length > 0) & (not holds_lengths))
        self._sites, self._of_constants = sites_in(parts), sum(map(_score_of_constants, parts))
        self._shortest = shortest_edge(self._sites)

    def top(self, length: Floats, models: Sequence[Model], tolerance: float) -> Top:
        """The peak that a climb from here reaches. The tolerance is a share of what the changes cost."""
        place = self._place(self._set_out(length, models), is_exact=True)
        self._least_gain = tolerance * (max(self._of_constants - place.score, 0) + _LEAST_COST)
        precision = self._least_gain / 4 / len(models) ** 0.5
        if sum(gradient.heed(precision, height) for gradient, height in zip(self._gradients, place.heights)):
            place = self._place(place.point, is_exact=True)
        place = self._narrowed(place)
        ground, steps = self._ground(place), list[tuple[Floats, Floats]]()
        interval, age, last_exact = 2, 0, place.score
        for _ in range(_MOST_STEPS):
            step = self._step(place, ground, steps)
            is_worthwhile = _dot(ground.slope, step) / 2 > _LAST_STEP * self._least_gain
            higher = self._along(place, ground, step) if is_worthwhile else None
            if higher is None and is_worthwhile and steps:
                steps.clear()
                continue
            if higher is None and age == 0:
                break
            reached, age, hidden = higher or place, age + 1, 0.0
            if higher is None or age >= interval:  # see what the classes that were left out have come to
                exact = self._narrowed(self._exact(reached))
                reached, age, hidden = exact, 0, exact.score - reached.score
                if higher is None and hidden < _LAST_STEP * self._least_gain:
                    return self._top_at(reached)
                interval, last_exact = 2 * interval if hidden < (exact.score - last_exact) / 20 else 2, exact.score
            before, ground = ground, self._ground(reached)
            moved, turned = reached.point - place.point, (before.slope - ground.slope) * ground.is_free
            # Sites that have changed their class make a jump in the slope, which is no curvature.
            if _dot(moved, turned) > 0 and hidden < (reached.score - place.score) / 20:
                steps = [*steps, (moved, turned)][-_REMEMBERED:]
            place = reached
        return self._top_at(place)

    def _exact(self, place: _Place) -> _Place:
        return self._place(place.point, is_exact=True) if any(each.is_narrowed for each in self._gradients) else place

    def _set_out(self, length: Floats, models: Sequence[Model]) -> Floats:
        self._length = length
        self._coordinates = [
            Coordinates(model, model.free if sites else ()) for model, sites in zip(models, self._telling)
        ]
        ends = np.cumsum([len(self._edges), *(len(each.start) for each in self._coordinates)])
        self._spans = [slice(*each) for each in pairwise(ends)]
        self._has_rate = np.array(["rate" in each.names for each in self._coordinates])
        self._rates = ends[1:][self._has_rate] - 1
        limits = np.sqrt([[self._shortest], [LONGEST_EDGE]]).repeat(len(self._edges), axis=1)
        self._bounds = np.hstack([limits, *(each.bounds for each in self._coordinates)])
        point = np.concatenate([np.sqrt(length[self._edges]), *(each.start for each in self._coordinates)])
        point[: len(self._edges)] *= np.sqrt(self._mean_rate(point))
        return self._allowed(point)

    def _mean_rate(self, point: Floats) -> float:
        """Over the sites that say anything of lengths. It is kept at 1 while the lengths can make up for it."""
        if not (len(self._rates) and len(self._edges)):
            return 1.0
        return float(np.average(np.exp(point[self._rates]), weights=self._telling[self._has_rate]))

    def _allowed(self, point: Floats) -> Floats:
        point[self._rates] -= np.log(self._mean_rate(point))
        return point.clip(*self._bounds)

    def _place(self, point: Floats, *, is_exact: bool = False) -> _Place:
        length = self._length.copy()
        roots = point[: len(self._edges)]
        length[self._edges] = np.where(roots > self._bounds[0, : len(roots)], roots**2, self._shortest).clip(
            max=LONGEST_EDGE
        )

        def height(number: int) -> Height:
            model = self._coordinates[number].model_at(point[self._spans[number]])
            return self._gradients[number].height(model, length, is_exact=is_exact)

        return _Place(point, map_threads(height, range(len(self._gradients)), self._threads))

    def _narrowed(self, place: _Place) -> _Place:
        """An exact place with any mixture's likeliest weights. Later heights are good only near it."""
        heights = [_reweighed(each) if "components" in each.model.free else each for each in place.heights]
        for coordinates, gradient, height in zip(self._coordinates, self._gradients, heights):
            coordinates.hold(height.model)
            gradient.narrow(height)
        return replace(place, heights=heights)

    def _top_at(self, place: _Place) -> Top:
        usual = [in_usual_form(each.model, each.length, self._sites) for each in place.heights]
        models, length = [model for model, _ in usual], usual[0][1]
        if any("classes" in model.free for model in models):  # the shortest edges have not been rescaled
            place = self._place(self._set_out(length, models), is_exact=True)
        heights = place.heights
        return Top(heights[0].length, [each.model for each in heights], place.score, self._least_gain)

    def _ground(self, place: _Place) -> _Ground:
        def slopes(number: int) -> tuple[Slopes, ModelSlopes]:
            gradient, height, point = self._gradients[number], place.heights[number], place.point[self._spans[number]]
            found = gradient.slopes(height)
            own = model_slopes(self._coordinates[number], point, gradient.patterns, height, found)
            return replace(found, by_rate=np.empty(0)), own

        of_tree, of_models = zip(*map_threads(slopes, range(len(self._gradients)), self._threads))
        roots, sites = place.point[: len(self._edges)], sum(each.weights.sum() for each in place.heights)
        by_length, information = np.sum([(each.by_length, each.information) for each in of_tree], axis=0)[
            :, self._edges
        ]
        per_slope, box = _edge_steps(roots, by_length, information, sites)
        slope = np.concatenate(
            [2 * roots * by_length, *(each.slope[: len(own.start)] for each, own in zip(of_models, self._coordinates))]
        )
        shares = self._telling * [each.model.rate for each in place.heights] * (self._has_rate | ~self._has_rate.any())
        shares = shares / max(shares.sum(), 1e-300) if len(roots) else 0 * shares
        slope[self._rates] -= shares[self._has_rate] * slope[self._rates].sum()
        is_free = np.where(slope > 0, place.point < self._bounds[1], place.point > self._bounds[0])
        box = np.hstack([box, place.point[len(roots) :] + np.array([[-1.5], [1.5]])]).clip(*self._bounds)
        return _Ground(slope * is_free, is_free, per_slope, list(of_models), shares, box)

    def _step(self, place: _Place, ground: _Ground, steps: list[tuple[Floats, Floats]]) -> Floats:
        """The two loops of L-BFGS. If the box turns that step downhill, the remembered steps are left out."""
        rest, factors = ground.slope, []
        for moved, turned in reversed(steps):
            factors.append(_dot(moved, rest) / _dot(moved, turned))
            rest = rest - factors[-1] * turned
        step = self._guessed_step(place, ground, rest * ground.is_free)
        for (moved, turned), factor in zip(steps, reversed(factors)):
            step += (factor - _dot(turned, step) / _dot(moved, turned)) * moved
        step, wanted = step * ground.is_free, _dot(ground.slope, step)
        step = (place.point + step).clip(*ground.box) - place.point
        return step if _dot(ground.slope, step) > wanted / 10 or not steps else self._step(place, ground, [])

    def _guessed_step(self, place: _Place, ground: _Ground, slope: Floats) -> Floats:
        """Each edge's own step, and each model's. The mean factor on the models' rates goes to the lengths."""
        edges, step, stretch = len(self._edges), np.zeros(len(slope)), 0.0
        scaling = place.point[:edges] / 2 * (place.point[:edges] > self._bounds[0, :edges])
        by_scale = _dot(scaling, slope[:edges])
        for span, model, share, has_rate in zip(self._spans, ground.models, ground.shares, self._has_rate):
            own = slope[span].copy() if has_rate else np.append(slope[span], 0)
            own[-1] += share * by_scale
            is_free = ground.is_free[span] if has_rate else np.append(ground.is_free[span], share > 0)
            own = model.step(own, is_free)
            step[span], stretch = own[: span.stop - span.start], stretch + share * own[-1]
        step[self._rates] -= stretch
        step[:edges] = ground.per_slope * slope[:edges]
        if edges and scaling.any():  # the edges' own steps have done some of that
            done = by_scale / _dot(scaling, scaling / ground.per_slope)
            step[:edges] += scaling * (stretch - min(abs(done), abs(stretch)) * np.sign(done))
        return step

    def _along(self, place: _Place, ground: _Ground, step: Floats) -> _Place | None:
        """A higher place along the step, if there is one. Each trial is at the top of a parabola through the last."""
        share, rise = 1.0, _dot(ground.slope, step)
        for _ in range(_MOST_TRIALS):
            trial = self._place(self._allowed(place.point + share * step))
            if (gain := trial.score - place.score) > 0:
                return trial
            share *= max(0.5 * rise * share / (rise * share - np.nan_to_num(gain, nan=-np.inf)), 0.1)
        return None


def _dot(first: Floats, second: Floats) -> float:
    """BLAS would add in an order that depends on its threads."""
    return float((first * second).sum())


def _score_of_constants(part: Part) -> float:
    """What the constant columns cost on any tree. With millions of them, it says nothing of how closely to fit."""
    chances = invariant_likelihoods(part.patterns, replace(part.model, invariant=1.0))
    return part.patterns.total(np.log(np.where(chances > 0, chances, 1)))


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


def _reweighed(height: Height) -> Height:
    """With the mixture's likeliest weights, by EM."""
    model, counts = height.model, height.weights
    old = weights = np.array([each.weight for each in model.components])
    by_component, invariant = height.chances[:-1].reshape(len(old), -1, len(counts)), height.chances[-1]
    ratios, gain = by_component.sum(axis=1) / old[:, None], 0.0
    for _ in range(_MOST_REWEIGHINGS):
        weights = weights * np.einsum("cl,l->c", ratios, counts / (np.einsum("c,cl->l", weights, ratios) + invariant))
        weights = np.maximum(weights / weights.sum(), _LEAST_WEIGHT)
        totals = np.einsum("c,cl->l", weights, ratios) + invariant
        before, gain = gain, float((np.log(totals) * counts).sum())
        if gain - before < 1e-4:
            break
    components = tuple(replace(each, weight=weight) for each, weight in zip(model.components, weights.tolist()))
    chances = np.vstack([(by_component * (weights / old)[:, None, None]).reshape(-1, len(counts)), invariant]) / totals
    return replace(height, model=model.with_components(components), score=height.score + gain, chances=chances)
