"""A model's free parameters as a point that can be moved, and the fit of a few of them with the tree's shape held."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.likelihood.ascent import ascend
from cladeweave.likelihood.kernels.records import LONGEST_EDGE
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.models import Model

# Their logarithms are searched. `invariant` is taken as odds, frequencies as ratios to the last, and rates as ratios
# to a common one. Free classes are their rates and then their weights, in any scale.
BOUNDS = {
    "rates": (1e-4, 1e3),
    "frequencies": (1e-4, 1e4),
    "alpha": (0.02, 1e3),
    "invariant": (1e-6, 1e10),
    "classes": (1e-9, 1e4),
    "rate": (1e-3, 1e3),
}

_CHANGES_THAT_TELL = 2.0  # at one site, in the whole tree


class Coordinates:
    """The named parameters of a model, in the order of `BOUNDS`. `names` says whose each coordinate is."""

    def __init__(self, model: Model, names: Iterable[str]) -> None:
        self._model, self._unit = model, _unit(model) if model.rate_classes else 0
        self._class_weights = model.site_classes.shares
        values = {name: self._values(name) for name in BOUNDS if name in set(names)}
        self.names = np.array([name for name in values for _ in values[name]], str)
        self.bounds = np.log([BOUNDS[name] for name in self.names]).reshape(-1, 2).T
        start = np.array([value for each in values.values() for value in each]).clip(1e-300)
        self.start = np.log(start).clip(*self.bounds)

    def model_at(self, point: Floats) -> Model:
        model = self._model
        for name in dict.fromkeys(self.names.tolist()):
            model = self._with_values(model, name, np.exp(point[self.names == name]))
        return model

    def hold(self, model: Model) -> None:
        """Take all that is no coordinate from this model."""
        self._model = model

    def neighbours(self, point: Floats, step: float) -> Iterator[Model]:
        """The model a step further along each coordinate."""
        model = self.model_at(point)
        for name, moved in zip(self.names.tolist(), point + step * np.eye(len(point))):
            yield self._with_values(model, name, np.exp(moved[self.names == name]))

    def _values(self, name: str) -> Iterable[float]:
        model = self._model
        if name == "rates":
            rates = np.array([1.0, *model.free_rates])
            return np.delete(rates, self._unit) / rates[self._unit]
        if name == "frequencies":
            return np.divide(model.frequencies[:-1], model.frequencies[-1])
        if name == "classes":
            return *model.class_rates, *model.class_weights
        return [
            {"alpha": model.alpha or 1.0, "invariant": model.invariant / (1 - model.invariant), "rate": model.rate}[
                name
            ]
        ]

    def _with_values(self, model: Model, name: str, values: Floats) -> Model:
        if name == "rates":
            rates = np.concatenate([values[: self._unit], [1.0], values[self._unit :]])
            return model.with_rates(tuple((rates[1:] / rates[0]).tolist()))
        if name == "frequencies":
            return model.with_frequencies(np.append(values, 1.0))
        if name == "classes":  # in their order, and at their scale under the first weights: see `in_usual_form`
            rates, weights = values.reshape(2, -1)
            rates, weights = rates / (rates * self._class_weights).sum(), weights / weights.sum()
            return replace(model, class_rates=tuple(rates.tolist()), class_weights=tuple(weights.tolist()))
        value = float(values[0])
        if name == "invariant":
            return replace(model, invariant=value / (1 + value))
        return replace(model, alpha=value) if name == "alpha" else replace(model, rate=value)


def _unit(model: Model) -> int:
    """The class of rates that the others are measured by: that of A and G, unless it is rare.

    Were it a rare one, as that of G and T often is, all the others would have to move together.
    """
    is_usual = len(model.rates) > 1 and model.rates[1] > 0.1 * max(model.rates)
    return model.rate_classes[1 if is_usual else int(np.argmax(model.rates))]


class Scorer(Protocol):
    patterns: Patterns

    def log_likelihood(self, model: Model, length: Floats) -> float: ...


def rescaled(model: Model, length: Floats, factor: float, sites: float) -> tuple[Model, Floats]:
    """With every site's expected changes multiplied by the factor: by a partition's rate, or else by the lengths."""
    if model.partition:
        return replace(model, rate=float(np.clip(model.rate * factor, *BOUNDS["rate"]))), length
    shortest = shortest_edge(sites)
    return model, np.where(length > shortest, (length * factor).clip(shortest, LONGEST_EDGE), length)


def in_usual_form(model: Model, length: Floats, sites: float) -> tuple[Model, Floats]:
    """With free classes from `Coordinates` sorted, and their mean rate brought back to 1.

    Were that done on the way, a class's weight would move the rates of all the others.
    """
    if "classes" not in model.free:
        return model, length
    weights, rates = model.site_classes.shares, np.array(model.class_rates)
    return rescaled(model.with_classes(weights, rates), length, float((weights * rates).sum()), sites)


def fit_with_scale(
    scorer: Scorer, length: Floats, model: Model, names: tuple[str, ...], tolerance: float
) -> tuple[Model, Floats, float]:
    """The model with the named parameters fitted, the lengths `rescaled` to suit it, and the log-likelihood."""
    coordinates, fastest = Coordinates(model, names), model.category_rates().max()
    # The other numbers keep the expected changes still: those of the fastest sites where these have enough to be told
    # from the others, and otherwise those of the average site.
    sureness = -np.expm1(-fastest * np.nansum(length) / _CHANGES_THAT_TELL)

    def model_at(point: Floats) -> tuple[Model, Floats]:
        found = coordinates.model_at(point[:-1])
        factor = float(np.exp(point[-1]) * (fastest / found.category_rates().max()) ** sureness)
        return rescaled(found, length, factor, scorer.patterns.sites)

    start, bounds = np.append(coordinates.start, 0), np.column_stack([coordinates.bounds, np.log(BOUNDS["rate"])])
    top, score = ascend(lambda point: scorer.log_likelihood(*model_at(point)), start, bounds, tolerance)
    return *model_at(top), score
