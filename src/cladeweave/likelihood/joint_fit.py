"""All the lengths and all the models' free parameters, fitted together by their gradient.

The method is L-BFGS, on the roots of the lengths and the logarithms of the parameters. It sets out at each step from
a good guess at the curvature: each edge's own, and that of each model with the scale of the tree.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Floats, map_threads
from cladeweave.likelihood.gradient import Gradient, Height, Topology
from cladeweave.likelihood.ground import Ground, PartSlopes, Space, dot
from cladeweave.likelihood.model_slopes import model_slopes
from cladeweave.likelihood.parameters import in_usual_form
from cladeweave.likelihood.parts import Part, Parts, sites_in
from cladeweave.likelihood.workspace import invariant_likelihoods, shortest_edge
from cladeweave.models import Model
from cladeweave.tree import Tree

_MOST_STEPS, _MOST_TRIALS, _REMEMBERED = 400, 4, 24
_LAST_STEP = 0.05  # of the least gain: what the next step may be foreseen to gain when the fit ends
_LEAST_COST = 1000.0  # in log-likelihood
_LEAST_WEIGHT, _MOST_REWEIGHINGS = 1e-7, 1000  # of a mixture's components

_Memory = list[tuple[Floats, Floats]]  # each of the latest steps, and how it turned the slope


@dataclass(frozen=True, eq=False)
class Top:
    length: Floats
    models: list[Model]
    score: float
    least_gain: float  # the top is much nearer than this


@dataclass(frozen=True, eq=False)
class _Place:
    space: Space
    point: Floats
    heights: list[Height]

    @property
    def score(self) -> float:
        return sum(each.score for each in self.heights)


class JointFit:
    """Some parts on one topology. An edge of length 0 stays so, and so do all the others if it `holds_lengths`."""

    def __init__(self, tree: Tree, parts: Parts, threads: int, *, holds_lengths: bool = False) -> None:
        self._threads, topology, own = threads, Topology(tree), threads if len(parts) < threads else 1
        self._gradients = map_threads(lambda part: Gradient(topology, part, own), parts, threads)
        self._telling = np.array([each.patterns.telling_sites if each.model.partition else 1 for each in parts])
        self._edges = np.flatnonzero((tree.length > 0) & (not holds_lengths))
        self._sites, self._of_constants = sites_in(parts), sum(map(_score_of_constants, parts))

    def top(self, length: Floats, models: Sequence[Model], tolerance: float) -> Top:
        """The peak that a climb from here reaches. The tolerance is a share of what the changes cost."""
        place = self._set_out(length, models)
        least_gain = tolerance * (max(self._of_constants - place.score, 0) + _LEAST_COST)
        precision = least_gain / 4 / len(models) ** 0.5
        if sum(gradient.heed(precision, height) for gradient, height in zip(self._gradients, place.heights)):
            place = self._set_out(length, models)
        place = self._climb(self._narrowed(place), _LAST_STEP * least_gain)
        if any("classes" in model.free for model in models):
            usual = [in_usual_form(each.model, each.length, self._sites) for each in place.heights]
            place = self._set_out(usual[0][1], [model for model, _ in usual])  # the shortest edges keep their length
        return Top(place.heights[0].length, [each.model for each in place.heights], place.score, least_gain)

    def _climb(self, place: _Place, negligible: float) -> _Place:
        """Every few steps it sees what the classes that were left out have come to, and more seldom if little."""
        ground, memory = self._ground(place), _Memory()
        interval, age, last_exact = 2, 0, place.score
        for _ in range(_MOST_STEPS):
            step = _step(place.point, ground, memory)
            is_worthwhile = dot(ground.slope, step) / 2 > negligible
            higher = self._along(place, ground, step) if is_worthwhile else None
            if higher is None and is_worthwhile and memory:
                memory.clear()
                continue
            if higher is None and age == 0:
                break
            reached, age, hidden = higher or place, age + 1, 0.0
            if higher is None or age >= interval:
                exact = self._narrowed(self._exact(reached))
                reached, age, hidden = exact, 0, exact.score - reached.score
                if higher is None and hidden < negligible:
                    return reached
                interval, last_exact = 2 * interval if hidden < (exact.score - last_exact) / 20 else 2, exact.score
            before, ground = ground, self._ground(reached)
            moved, turned = reached.point - place.point, (before.slope - ground.slope) * ground.is_free
            # Sites that have changed their class make a jump in the slope, which is no curvature.
            if dot(moved, turned) > 0 and hidden < (reached.score - place.score) / 20:
                memory = [*memory, (moved, turned)][-_REMEMBERED:]
            place = reached
        return place

    def _set_out(self, length: Floats, models: Sequence[Model]) -> _Place:
        space = Space(length, self._edges, shortest_edge(self._sites), models, self._telling)
        return self._place(space, space.start, is_exact=True)

    def _place(self, space: Space, point: Floats, *, is_exact: bool = False) -> _Place:
        length = space.length_at(point)

        def height(part: int) -> Height:
            return self._gradients[part].height(space.model_at(point, part), length, is_exact=is_exact)

        return _Place(space, point, map_threads(height, range(len(self._gradients)), self._threads))

    def _exact(self, place: _Place) -> _Place:
        is_narrowed = any(each.is_narrowed for each in self._gradients)
        return self._place(place.space, place.point, is_exact=True) if is_narrowed else place

    def _narrowed(self, place: _Place) -> _Place:
        """An exact place with any mixture's likeliest weights. Later heights are good only near it."""
        heights = [_reweighed(each) if "components" in each.model.free else each for each in place.heights]
        for coordinates, gradient, height in zip(place.space.coordinates, self._gradients, heights):
            coordinates.hold(height.model)
            gradient.narrow(height)
        return replace(place, heights=heights)

    def _ground(self, place: _Place) -> Ground:
        def slopes(part: int) -> PartSlopes:
            gradient, height, space = self._gradients[part], place.heights[part], place.space
            found = gradient.slopes(height)
            own = model_slopes(
                space.coordinates[part], place.point[space.spans[part]], gradient.patterns, height, found
            )
            return PartSlopes(found.by_length, found.information, own)

        parts = map_threads(slopes, range(len(self._gradients)), self._threads)
        return Ground(place.space, place.point, place.heights, parts)

    def _along(self, place: _Place, ground: Ground, step: Floats) -> _Place | None:
        """A higher place along the step, if there is one. Each trial is at the top of a parabola through the last."""
        share, rise = 1.0, dot(ground.slope, step)
        for _ in range(_MOST_TRIALS):
            trial = self._place(place.space, place.space.allowed(place.point + share * step))
            if (gain := trial.score - place.score) > 0:
                return trial
            share *= max(0.5 * rise * share / (rise * share - np.nan_to_num(gain, nan=-np.inf)), 0.1)
        return None


def _step(point: Floats, ground: Ground, memory: _Memory) -> Floats:
    """The two loops of L-BFGS. If the box turns that step downhill, the memory is left out."""
    rest, factors = ground.slope, []
    for moved, turned in reversed(memory):
        factors.append(dot(moved, rest) / dot(moved, turned))
        rest = rest - factors[-1] * turned
    step = ground.guessed_step(rest * ground.is_free)
    for (moved, turned), factor in zip(memory, reversed(factors)):
        step += (factor - dot(turned, step) / dot(moved, turned)) * moved
    step, wanted = step * ground.is_free, dot(ground.slope, step)
    step = (point + step).clip(*ground.box) - point
    return step if dot(ground.slope, step) > wanted / 10 or not memory else _step(point, ground, [])


def _score_of_constants(part: Part) -> float:
    """What the constant columns cost on any tree. With millions of them, it says nothing of how closely to fit."""
    chances = invariant_likelihoods(part.patterns, replace(part.model, invariant=1.0))
    return part.patterns.total(np.log(np.where(chances > 0, chances, 1)))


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
