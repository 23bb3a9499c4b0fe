"""One part's model, as it is being fitted on a topology."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.likelihood.ascent import Ascent
from cladeweave.likelihood.ascertainment import with_expected_constants
from cladeweave.likelihood.guesses import rival_rates
from cladeweave.likelihood.parameters import fit_parameters, rescaled
from cladeweave.likelihood.parts import Part
from cladeweave.likelihood.patterns import UNLIKELY, by_likely_category
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.rate_table import RateTable
from cladeweave.likelihood.samples import on_sample, sample_taxa
from cladeweave.models import Model
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

RIVALS_MARGIN = 3.0  # in log-likelihood: about what a peak can still gain when the other numbers are fitted to it
_SAME_PEAK = 0.25  # in the logarithm of the gamma shape
_SPLIT_LANES, _SPLIT_LANES_PER_PATTERN = 20_000, 4
_HEAVIEST_IN_A_TABLE, _MOST_IN_A_TABLE = 2000, 200_000  # patterns; a weight multiplies the error of interpolating
_LEAST_WEIGHT, _MOST_REWEIGHINGS = 1e-7, 1000  # of a mixture's components


class PartFit:
    """Unless it `explores`, free classes stay on the peak that they are on."""

    def __init__(self, tree: Tree, part: Part, threads: int, *, explores: bool = True) -> None:
        self.model, self.pruning = part.model, Pruning(tree, part.patterns, part.model, threads)
        self._quick, self._threads, self._explores = self.pruning, threads, explores
        self.telling_sites = part.patterns.telling_sites if part.model.partition else part.patterns.sites
        self._table: RateTable | None = None  # the latest
        self._ascents: dict[tuple[str, ...], Ascent] = {}

    def for_lengths(self, tree: Tree) -> list[Part]:
        """Parts whose log-likelihood climbs as this one's does: split by class, where that saves enough."""
        if self.model.components:
            return self._by_component(tree)
        part = with_expected_constants(tree, Part(self.pruning.patterns, self.model))
        classes = self.model.site_classes
        if len(classes) == 1 or len(tree) <= thresholds().few_taxa or self.model.is_ascertained:
            return [part]
        chances = self.pruning.class_chances(self.model, tree.length)[0]
        split = by_likely_category(part.patterns, np.where(chances > UNLIKELY, chances, 0), classes.rates)
        return [Part(split, self.model) if 0 < split.groups < 0.5 * part.patterns.groups * len(classes) else part]

    def fit(self, tree: Tree, cheaper: list[Part], least_gain: float) -> tuple[Floats, float]:
        """Fit the parameters. Returns the lengths that suit them, and the log-likelihood."""
        length, free = tree.length, self.model.free if self.telling_sites else ()
        has_classes, is_split = "classes" in free, cheaper[0].patterns.group_rates is not None
        elsewhere = ("components", "classes", "invariant", "rate") if has_classes else ("components",)
        names = tuple(name for name in free if name not in elsewhere)
        # Single edges and the rates hardly bear on which category a site is in. The other parameters do.
        if is_split := is_split and not self.model.components and ("rates" in names or has_classes):
            on_cheaper = Pruning(tree, cheaper[0].patterns, self.model, self._threads)
            length, _ = self._fit(tree, on_cheaper, length, ("rates",) if "rates" in names else (), least_gain)
            names = tuple(name for name in names if name != "rates")
        if names or not (has_classes and is_split):
            length, score = self._fit(tree, self._quick, length, names, least_gain)
        if has_classes:
            (self.model, length, score), self._explores = self._with_fitted_classes(length, self._explores), False
        return length, score

    def rivals(self, tree: Tree, least_gain: float) -> list[tuple[Model, Floats, float]]:
        """The other peaks in the rates across sites: each one's model, lengths, and loss against the present one."""
        starts = rival_rates(self.model, self.pruning.patterns)
        has_classes = "classes" in self.model.free and not self.model.alpha  # the four of `auto` seldom have two
        if not self.telling_sites or not (starts or has_classes):
            return []
        present = self._quick.log_likelihood(self.model, tree.length)
        if has_classes:
            model, length, score = self._with_fitted_classes(tree.length, explores=True)
            return [(model, length, present - score)] if score > present + least_gain else []
        peaks, shapes, roughly = [], [self.model.alpha or 1.0], max(least_gain, RIVALS_MARGIN / 10)
        free = tuple(name for name in ("alpha", "invariant", "rate") if name in self.model.free)
        weights = self.pruning.patterns.weights
        is_tabled = weights.max() < _HEAVIEST_IN_A_TABLE and len(weights) < _MOST_IN_A_TABLE
        table = RateTable(self._quick, self.model, tree.length) if is_tabled else None
        for start in starts:
            model, length = start, tree.length
            if table:  # which shows at little cost that most starts lead to the present peak
                model, length, _ = fit_parameters(table, length, model, free, roughly / 10, Ascent(), bends=False)
                if np.abs(np.log(np.divide(shapes, model.alpha or 1))).min() < _SAME_PEAK / 2:
                    continue
            model, length, score = fit_parameters(self._quick, length, model, free, roughly, Ascent())
            if score > present + least_gain or np.abs(np.log(np.divide(shapes, model.alpha or 1))).min() > _SAME_PEAK:
                peaks.append((model, length, present - score))
                shapes.append(model.alpha or 1.0)
        return peaks

    def described(self) -> Model:
        """The model. If it has a gamma shape beside its free classes, that is brought up to date."""
        return replace(self.model, alpha=self._table.gamma_shape()) if self._table and self.model.alpha else self.model

    def _fit(
        self, tree: Tree, pruning: Pruning, length: Floats, names: tuple[str, ...], least_gain: float
    ) -> tuple[Floats, float]:
        ascent = self._ascent(tree, names)
        self.model, length, score = fit_parameters(pruning, length, self.model, names, least_gain, ascent)
        return length, score

    def _with_fitted_classes(self, length: Floats, explores: bool) -> tuple[Model, Floats, float]:
        self._table = table = RateTable(self._quick, self.model, length)
        model, factor, _ = table.fitted(self.model, explores=explores)
        model, stretched = rescaled(model, length, factor, self.pruning.patterns.sites)
        score = self._quick.log_likelihood(model, stretched)
        if score < table.log_likelihood(self.model, length):  # as when an edge has met its limit
            return max(
                [(model, stretched, score), (self.model, length, self._quick.log_likelihood(self.model, length))],
                key=lambda found: found[2],
            )
        return model, stretched, score

    def _by_component(self, tree: Tree) -> list[Part]:
        """A part for each component of a mixture. Their weights are fitted on the way, if those are free."""
        patterns, chances = self.pruning.patterns, self.pruning.class_chances(self.model, tree.length)
        if "components" in self.model.free:
            self.model, chances = _reweighed(self.model, chances, patterns.weights)
        self._quick, chances = self.pruning.narrowed(self.model, chances), _thinned(chances * (patterns.weights > 0))
        return [
            Part(by_likely_category(patterns, own, plain.site_classes.rates), plain)
            for own, (_, plain) in zip(chances, self.model.plain_models)
            if own.any()
        ]

    def _ascent(self, tree: Tree, names: tuple[str, ...]) -> Ascent:
        """One for each set of parameters. How those hang together is learnt on a sample, where that is cheaper."""
        if names not in self._ascents:
            self._ascents[names] = ascent = Ascent()
            if len(tree) > 2 * thresholds().first_fit_taxa and "rates" in names:
                small, (part,) = on_sample(tree, [Part(self.pruning.patterns, self.model)], sample_taxa(tree))
                fit_parameters(
                    Pruning(small, part.patterns, part.model), small.length, part.model, names, np.inf, ascent
                )
        return self._ascents[names]


def _reweighed(model: Model, chances: Floats, counts: Floats) -> tuple[Model, Floats]:
    """The mixture with its likeliest weights, by EM, and the classes' chances under those."""
    old = weights = np.array([each.weight for each in model.components])
    ratios, score = chances.sum(axis=1) / old[:, None], 0.0
    invariant = (1 - chances.sum(axis=(0, 1))).clip(0)
    for _ in range(_MOST_REWEIGHINGS):
        weights = weights * np.einsum("cl,l->c", ratios, counts / (np.einsum("c,cl->l", weights, ratios) + invariant))
        weights = np.maximum(weights / weights.sum(), _LEAST_WEIGHT)
        totals = np.einsum("c,cl->l", weights, ratios) + invariant
        before, score = score, float((np.log(totals) * counts).sum())
        if score - before < 1e-4:
            break
    components = tuple(replace(each, weight=weight) for each, weight in zip(model.components, weights.tolist()))
    return model.with_components(components), chances * (weights / old)[:, None, None] / totals


def _thinned(chances: Floats) -> Floats:
    """Few enough to hold in memory. An even sample of the small ones stands for them all, so that none is lost."""
    least, most = UNLIKELY, max(_SPLIT_LANES, _SPLIT_LANES_PER_PATTERN * chances.shape[2])
    while np.minimum(chances / least, 1).sum() > most:
        least *= 1.5
    running = np.cumsum(np.where(chances < least, chances / least, 0))
    is_drawn = np.diff(np.floor(running + 0.5), prepend=0).reshape(chances.shape) > 0
    return np.where(chances >= least, chances, np.where(is_drawn, least, 0))
