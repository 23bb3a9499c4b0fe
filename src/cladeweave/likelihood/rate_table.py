"""Every model of the rates across sites, from one table of each site's log-likelihood at a range of rates.

That log-likelihood is smooth in the logarithm of the rate, so it can be interpolated. The table costs eight passes of
+G over the tree, and any number of classes can then be fitted without another.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Floats, Longs
from cladeweave.likelihood.ascent import ascend
from cladeweave.likelihood.parameters import BOUNDS
from cladeweave.likelihood.pruning import IMPOSSIBLE, Pruning, log_sum
from cladeweave.likelihood.workspace import invariant_likelihoods
from cladeweave.models import Model
from cladeweave.models.rates import MOST_CLASSES

_RATES, _STENCIL = 32, 6  # in the table, and in each interpolation
_FINE_RATES = 150
_CLOSE_ENOUGH, _MOST_STEPS = 0.002, 100
_MOST_EXCHANGES = 4
_EXPLORED_PATTERNS = 2000


@dataclass(frozen=True, eq=False)
class Classes:
    """The logarithms of free classes' rates and relative weights. With a free +I, the invariant sites are the last."""

    log_rates: Floats
    log_weights: Floats
    score: float = -np.inf


class RateTable:
    """For one part on a tree with given lengths, under its model's matrix."""

    def __init__(self, pruning: Pruning, model: Model, length: Floats) -> None:
        total, patterns = float(np.nansum(length)) * model.rate, pruning.patterns
        slowest, fastest = 1e-3 / max(total, 1), np.clip(5 * len(length) / total, 10, 1000)
        steps = np.linspace(1, 0, _RATES)  # closest among the fast rates, where the log-likelihood bends most
        self.log_rates = np.log(fastest) - np.log(fastest / slowest) * (0.45 * steps + 0.55 * steps**2)
        even = replace(model.with_one_rate(), is_fused=False, categories=MOST_CLASSES)
        even = replace(even, class_weights=(1.0,) * MOST_CLASSES)
        grids = [replace(even, class_rates=tuple(each)) for each in np.exp(self.log_rates).reshape(-1, MOST_CLASSES)]
        wide, lanes = pruning.for_model(grids[0]), patterns.weights > 0

        def rows(grid: Model) -> Floats:
            """By matrix, rate and pattern. A last pattern is what the others' chances are divided by."""
            by_class = wide.by_class(grid, length, keeps_components=model.is_fused)[:, :, lanes]
            variable = 1 - wide.constants_by_class(grid, length) if model.is_ascertained else np.ones(MOST_CLASSES)
            divisor = np.broadcast_to(np.log(np.maximum(variable, 1e-300))[:, None], (*by_class.shape[:2], 1))
            return np.concatenate([by_class, divisor], axis=2)

        self._tables = np.maximum(np.concatenate([rows(grid) for grid in grids], axis=1), IMPOSSIBLE)
        self._weights = np.r_[patterns.weights[lanes], -patterns.sites]
        chances = np.r_[invariant_likelihoods(patterns, replace(model, invariant=1.0))[lanes], 1]
        self._invariant = np.where(chances > 0, np.log(np.maximum(chances, 1e-300)), IMPOSSIBLE)
        windows = np.lib.stride_tricks.sliding_window_view(self.log_rates, _STENCIL)
        self._middles = windows.mean(axis=1)
        self._polynomials = np.linalg.inv((windows - self._middles[:, None])[:, :, None] ** np.arange(_STENCIL))
        self.patterns, self._total = patterns, total

    def log_likelihood(self, model: Model, length: Floats) -> float:
        """Under the model's rates across sites, with lengths that are in proportion to the table's."""
        classes = model.site_classes
        rates = np.log(np.maximum(classes.rates * np.nansum(length) / self._total, 1e-300))
        joint = self._at(rates, self._tables)[0] + np.log(classes.shares * (1 - model.invariant))[:, None]
        if model.invariant:
            joint = np.vstack([joint, self._invariant + np.log(model.invariant)])
        return float((log_sum(joint) * self._weights).sum())

    def fitted(self, model: Model, *, explores: bool) -> tuple[Model, float, float]:
        """The model with its free classes fitted, the factor on the tree's lengths, and the log-likelihood.

        If it `explores`, it also looks for higher peaks than the one that the model is on.
        """
        surface = _Surface(self, model)
        best = surface.climb(surface.classes_of(model))
        if explores:
            rough = surface.thinned()
            if model.is_fused:
                rivals = [rough.climb(each) for each in _reordered(best, model.categories)]
            else:
                rivals = [rough.exchanged(rough.climb(best)), rough.exchanged([*rough.path(model.categories)][-1])]
            best = max(best, surface.climb(max(rivals, key=_score)), key=_score)
        return surface.model_of(best)

    def gamma_shape(self) -> float:
        """That of the continuous gamma distribution that fits best."""
        from scipy.special import gammainc

        fine = np.linspace(self.log_rates[0], self.log_rates[-1], _FINE_RATES)
        logs, bounds = self._at(fine, self._tables[:1])[0], np.r_[0, np.exp((fine[1:] + fine[:-1]) / 2), np.inf]
        likelihoods = np.exp(logs - logs.max(axis=0))

        def score(point: Floats) -> float:
            shape, mean = np.exp(point)
            shares = np.diff(gammainc(shape, shape * bounds / mean)) + 1e-30
            return float((np.log(np.einsum("r,rp->p", shares, likelihoods)) * self._weights).sum())

        limits = np.log([BOUNDS["alpha"], (1e-2, 1e2)]).T
        return float(np.exp(ascend(score, np.zeros(2), limits, 0.05)[0][0]))

    def with_more_and_more_classes(self, model: Model) -> Iterator[tuple[Model, float, float]]:
        """As `fitted`, for two classes, then three, and so on."""
        surface = _Surface(self, model)
        for classes in (rough := surface.thinned()).path(MOST_CLASSES):
            yield surface.model_of(classes if rough is surface else surface.climb(classes))

    def _at(self, log_rates: Floats, tables: Floats, orders: int = 1) -> Floats:
        """By order of derivative, class and pattern. If there are several tables, each class has its own."""
        log_rates = log_rates.clip(self.log_rates[0], self.log_rates[-1])
        first = (np.searchsorted(self.log_rates, log_rates) - _STENCIL // 2).clip(0, _RATES - _STENCIL)
        degree, offset = np.arange(_STENCIL), (log_rates - self._middles[first])[:, None]
        factors = (1, degree, degree * (degree - 1))[:orders]
        powers = np.array([factor * offset ** (degree - order).clip(0) for order, factor in enumerate(factors)])
        basis = np.einsum("ocd,cdj->ocj", powers, self._polynomials[first])
        own = np.arange(len(log_rates))[:, None] % len(tables)
        return np.einsum("ocj,cjp->ocp", basis, tables[own, first[:, None] + degree])


def _score(classes: Classes) -> float:
    return classes.score


def _reordered(classes: Classes, count: int) -> Iterator[Classes]:
    """Where each class has its own matrix, the peaks differ in which of them is the slow one and which the fast."""
    for slow, fast in ((a, b) for a in range(count) for b in range(count) if a != b):
        log_rates = np.zeros(len(classes.log_rates))
        log_rates[[slow, fast]] = -1.5, 0.8
        yield Classes(log_rates, np.zeros(len(log_rates)))


class _Surface:
    """The log-likelihood as a function of free classes, under one model's treatment of invariant sites."""

    def __init__(self, table: RateTable, model: Model, patterns: Longs | slice = slice(None)) -> None:
        self._table, self._model, self._has_invariant = table, model, "invariant" in model.free
        self._tables, self._invariant = table._tables[:, :, patterns], table._invariant[patterns]
        self._weights = table._weights[patterns]
        if model.invariant and not self._has_invariant:  # a fixed share is then a part of every class
            fixed = self._invariant + np.log(model.invariant)
            self._tables = np.logaddexp(self._tables + np.log(1 - model.invariant), fixed)

    def thinned(self) -> "_Surface":
        """For exploring: of many patterns, an even sample of the rare ones stands for them all."""
        is_rare = np.abs(self._weights) < 3
        if (step := int(is_rare.sum()) // _EXPLORED_PATTERNS) < 2:
            return self
        kept = np.flatnonzero(~is_rare | (np.cumsum(is_rare) % step == 0))
        thin = _Surface(self._table, self._model, kept)
        thin._weights = np.where(is_rare[kept], step, 1) * thin._weights
        thin._weights[-1] = -thin._weights[:-1].sum()
        return thin

    def classes_of(self, model: Model) -> Classes:
        classes = model.site_classes
        log_rates, shares = np.log(classes.rates / model.rate), classes.shares
        if self._has_invariant:
            return Classes(np.r_[log_rates, 0], np.log(np.r_[shares * (1 - model.invariant), model.invariant]))
        return Classes(log_rates, np.log(shares))

    def model_of(self, classes: Classes) -> tuple[Model, float, float]:
        shares, count = np.exp(classes.log_weights - log_sum(classes.log_weights)), self._count(classes)
        invariant = float(shares[-1].clip(1e-6, 1 - 1e-10)) if self._has_invariant else self._model.invariant
        weights, rates = shares[:count], np.exp(classes.log_rates[:count])
        factor = float(np.average(rates, weights=weights)) * (1 - invariant)
        return replace(self._model.with_classes(weights, rates), invariant=invariant), factor, classes.score

    def path(self, most: int) -> Iterator[Classes]:
        """The best that is found for two classes, and then for each further one up to `most`."""
        count = 1 + self._has_invariant
        classes = self.climb(Classes(np.zeros(count), np.log([1, 0.1][:count])))
        for _ in range(most - 1):
            yield (classes := self._grown(classes))

    def exchanged(self, classes: Classes) -> Classes:
        """Add the class that is most wanted and join the two that are most alike, for as long as that gains."""
        for _ in range(_MOST_EXCHANGES):
            other = self._shrunk(self._grown(classes))
            if other.score < classes.score + 0.05:
                break
            classes = other
        return classes

    def climb(self, classes: Classes) -> Classes:
        """Newton's method, with the curvature made negative, and halved steps where it overshoots."""
        size, limits = len(classes.log_rates), self._table.log_rates[[0, -1]]
        point = np.r_[classes.log_rates.clip(*limits), classes.log_weights]
        score, slope, curvature = self._measured(point)
        for _ in range(_MOST_STEPS):
            is_held = np.r_[
                np.where(slope[:size] > 0, point[:size] >= limits[1], point[:size] <= limits[0]), [False] * size
            ]
            scale = np.where(is_held, 0, 1 / np.sqrt(np.abs(np.diag(curvature)) + np.abs(slope) + 1e-3))
            spread, axes = np.linalg.eigh(curvature * np.outer(scale, scale))
            along = axes.T @ (slope * scale)
            # An axis along which the step would be long gets a short one, and does not hold back the others.
            reach = np.abs(axes * scale[:, None]).max(axis=0)
            step = scale * (axes @ (along / np.maximum(np.abs(spread), np.abs(along) * reach + 1e-9)))
            for share in (1, 0.4, 0.1, 0.02):
                trial = point + share * step
                trial = np.r_[trial[:size].clip(*limits), np.maximum(trial[size:] - trial[size:].max(), -25)]
                if (found := self._measured(trial))[0] > score:
                    break
            else:
                break
            gain, point, (score, slope, curvature) = found[0] - score, trial, found
            if gain < _CLOSE_ENOUGH:
                break
        return Classes(point[:size], point[size:], score)

    def _count(self, classes: Classes) -> int:
        return len(classes.log_rates) - self._has_invariant

    def _by_class(self, log_rates: Floats, orders: int) -> Floats:
        found = self._table._at(log_rates, self._tables, orders)
        if self._has_invariant:
            found[0, -1], found[1:, -1] = self._invariant, 0
        return found

    def _measured(self, point: Floats) -> tuple[float, Floats, Floats]:
        """The score, and its first and second derivatives by the log rates and then the log weights."""
        log_rates, log_weights = np.split(point, 2)
        value, first, second = self._by_class(log_rates, 3)
        total = log_sum(joint := value + log_weights[:, None])
        chances = np.exp(joint - total)
        both = np.vstack([chances * first, chances])
        slope = np.einsum("ap,p->a", both, self._weights)
        by_rate, by_weight = np.split(slope, 2)
        twice = np.einsum("cp,p->c", chances * (second + first**2), self._weights)
        within = np.block([[np.diag(twice), np.diag(by_rate)], [np.diag(by_rate), np.diag(by_weight)]])
        curvature = within - np.einsum("ap,bp->ab", both * self._weights, both)
        return float((total * self._weights).sum()), slope, curvature

    def _grown(self, classes: Classes) -> Classes:
        """With one more class, at the rate where a twentieth of the weight or less would gain most."""
        total = log_sum(self._by_class(classes.log_rates, 1)[0] + classes.log_weights[:, None])
        whole, ratios = log_sum(classes.log_weights), self._tables[0] - total
        shares = np.log([0.05, 0.01, 0.001])
        gains = [np.einsum("rp,p->r", np.logaddexp(0, ratios + whole + share), self._weights) for share in shares]
        share, rate = np.unravel_index(np.argmax(gains), np.shape(gains))
        log_rates = np.r_[self._table.log_rates[rate], classes.log_rates]
        return self.climb(Classes(log_rates, np.r_[whole + shares[share], classes.log_weights]))

    def _shrunk(self, classes: Classes) -> Classes:
        """With the two neighbouring classes joined whose joining costs least."""
        count, options = self._count(classes), []
        order = np.argsort(classes.log_rates[:count])
        for pair in np.column_stack([order[:-1], order[1:]]):
            weight = log_sum(classes.log_weights[pair])
            rate = log_sum(classes.log_weights[pair] + classes.log_rates[pair]) - weight
            log_rates = np.r_[rate, np.delete(classes.log_rates, pair)]
            log_weights = np.r_[weight, np.delete(classes.log_weights, pair)]
            total = log_sum(self._by_class(log_rates, 1)[0] + log_weights[:, None])
            options.append(Classes(log_rates, log_weights, float((total * self._weights).sum())))
        return max(map(self.climb, sorted(options, key=_score)[-2:]), key=_score)
