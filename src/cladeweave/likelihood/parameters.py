"""Fitting a model's free parameters.

The likeliest lengths depend on the parameters, long edges most. So two more numbers are fitted with them: a factor on
all lengths, and a power. Without those, fitting parameters and lengths in turn would zigzag for many cycles.
"""

from dataclasses import replace
from typing import Protocol

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.likelihood.ascent import Ascent
from cladeweave.likelihood.kernels.records import LONGEST_EDGE
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.models import Model

# Their logarithms are searched. `invariant` is taken as odds, frequencies as ratios to the last, and rates as ratios
# to a common one.
BOUNDS = {
    "rates": (1e-4, 1e3),
    "frequencies": (1e-4, 1e4),
    "alpha": (0.02, 1e3),
    "invariant": (1e-6, 1e10),
    "rate": (1e-3, 1e3),
}

_CHANGES_THAT_TELL = 2.0  # at one site, in the whole tree


class Scorer(Protocol):
    patterns: Patterns

    def log_likelihood(self, model: Model, length: Floats) -> float: ...


def rescaled(model: Model, length: Floats, factor: float, sites: float) -> tuple[Model, Floats]:
    """With every site's expected changes multiplied by the factor: by a partition's rate, or else by the lengths."""
    if model.partition:
        return replace(model, rate=float(np.clip(model.rate * factor, *BOUNDS["rate"]))), length
    shortest = shortest_edge(sites)
    return model, np.where(length > shortest, (length * factor).clip(shortest, LONGEST_EDGE), length)


def fit_parameters(
    pruning: Scorer,
    length: Floats,
    model: Model,
    names: tuple[str, ...],
    tolerance: float,
    ascent: Ascent,
    *,
    bends: bool = True,
) -> tuple[Model, Floats, float]:
    """The model with the named parameters fitted, the lengths stretched to suit it, and the log-likelihood.

    A partition shares its lengths with the others, so its rate takes the factor. There is then no power, nor
    unless it `bends`.
    """
    values = {name: _values(model, name) for name in names if name != "rate"}
    scales = [(1e-3, 1e3), (0.1, 10)] if bends and not model.partition else [(1e-3, 1e3)]
    scales = scales if "rate" in names or not model.partition else []
    if not values and not scales:
        return model, length, pruning.log_likelihood(model, length)
    bounds = np.log([*(BOUNDS[name] for name in values for _ in values[name]), *scales]).T
    start = np.log([*(value for name in values for value in values[name]), *[1] * len(scales)]).clip(*bounds)
    shortest, fastest = shortest_edge(pruning.patterns.sites), model.category_rates().max()
    # The other numbers keep the expected changes still: those of the fastest sites where these have enough to be told
    # from the others, and otherwise those of the average site.
    sureness = -np.expm1(-fastest * np.nansum(length) / _CHANGES_THAT_TELL)
    is_free = length > shortest
    relative = np.where(is_free, length, 1) / np.average(length[1:], weights=length[1:])

    def model_at(point: Floats) -> tuple[Model, Floats]:
        found, numbers = model, iter(np.exp(point).tolist())
        for name in values:
            found = _with_values(found, name, tuple(next(numbers) for _ in values[name]))
        if not scales:
            return found, length
        factor = float(next(numbers) * (fastest / found.category_rates().max()) ** sureness)
        if len(scales) == 1:
            return rescaled(found, length, factor, pruning.patterns.sites)
        stretched = length * factor * relative ** (point[-1] / 4)
        return found, np.where(is_free, stretched.clip(shortest, LONGEST_EDGE), length)

    top, score = ascent.climb(lambda point: pruning.log_likelihood(*model_at(point)), start, bounds, tolerance)
    return *model_at(top), score


def _unit(model: Model) -> int:
    """The class of rates that the others are measured by: that of A and G, unless it is rare.

    Were it a rare one, as that of G and T often is, all the others would have to move together.
    """
    return model.rate_classes[1 if model.rates[1] > 0.1 * max(model.rates) else int(np.argmax(model.rates))]


def _values(model: Model, name: str) -> tuple[float, ...]:
    if name == "rates":
        rates, unit = np.array([1.0, *model.free_rates]), _unit(model)
        return tuple((np.delete(rates, unit) / rates[unit]).tolist())
    if name == "frequencies":
        return tuple(share / model.frequencies[-1] for share in model.frequencies[:-1])
    return (model.alpha or 1.0,) if name == "alpha" else (model.invariant / (1 - model.invariant),)


def _with_values(model: Model, name: str, values: tuple[float, ...]) -> Model:
    if name == "rates":
        rates = np.insert(values, _unit(model), 1.0)
        return model.with_rates(tuple((rates[1:] / rates[0]).tolist()))
    if name == "frequencies":
        return model.with_frequencies(np.array([*values, 1.0]))
    return replace(model, alpha=values[0]) if name == "alpha" else replace(model, invariant=values[0] / (1 + values[0]))
