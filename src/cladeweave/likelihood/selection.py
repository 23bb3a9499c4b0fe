"""Choosing a model by the Bayesian information criterion (BIC).

Fitting every candidate in full would be slow, and most are hopeless. So the rate models are compared under the most
general matrix, and the matrices under the rate models that stay in the race. Only the leaders are then fitted in full.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from cladeweave._kernels import Floats, Longs, map_threads
from cladeweave.alphabets import Alphabet
from cladeweave.io.alignment import Alignment
from cladeweave.likelihood.ascent import Ascent
from cladeweave.likelihood.fitting import FINE, ROUGH, fit_afresh, fit_tree, on_sample, sample_taxa
from cladeweave.likelihood.guesses import in_usual_units, with_guessed_invariant
from cladeweave.likelihood.parameters import fit_parameters
from cladeweave.likelihood.parts import Part, frequencies_in, joined, model_for, model_names, partitions_of
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.pruning import Pruning
from cladeweave.models import MATRICES, Model, matrices_for, parse_model
from cladeweave.models.spelling import is_selection, split_model
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

_FINALISTS = 3
_MARGIN, _MARGIN_PER_EDGE = 10.0, 0.25  # in BIC: about what a full fit can still gain on a rough one


@dataclass(frozen=True)
class Candidate:
    """Unless it `is_fitted` in full, its log-likelihood is a little too low."""

    name: str
    log_likelihood: float
    parameters: int
    bic: float
    is_fitted: bool


@dataclass(frozen=True)
class Selection:
    """The candidates that were scored for a partition, best first, on so many taxa."""

    partition: str
    taxa: int
    candidates: list[Candidate]


def choose_models(
    tree: Tree,
    alignment: Alignment,
    patterns: Sequence[Patterns],
    runs_model: str,
    *,
    copies: Longs | None = None,
    is_allowed: Callable[[str], bool] = lambda name: True,
    threads: int = 1,
) -> tuple[list[Part], list[Selection]]:
    """Each partition with its model: the one named, or the best by BIC for `select`, and for `auto` on proteins."""
    partitions, names = partitions_of(alignment), model_names(alignment, runs_model)
    models = [
        model_for(alignment, each, _most_general(name, alignment), copies) for each, name in zip(partitions, names)
    ]
    parts = joined(patterns, models)
    is_open = [is_selection(name) or (name == "auto" and not _has_general_matrix(alignment.alphabet)) for name in names]
    if not any(is_open) or len(tree) < 3:
        return parts, []

    tree = in_usual_units(tree, parts)
    if any(map(is_selection, names)):
        tree, sampled = on_sample(tree, parts, sample_taxa(tree, thresholds().selection_taxa), most_patterns=10**9)
    else:  # protein matrices differ so much that a small sample tells them apart
        tree, sampled = on_sample(tree, parts, sample_taxa(tree))
    general = fit_afresh(tree, sampled, ROUGH if any(map(is_selection, names)) else 4 * ROUGH, threads)

    def select(i: int) -> tuple[Model, Selection]:
        part, counted = Part(sampled[i].patterns, general.models[i]), frequencies_in(alignment, partitions[i], copies)
        race = _Race(general.tree, part, counted, threads if len(parts) == 1 else 1)
        matrices = [matrix for matrix in _matrices(alignment, names[i]) if is_allowed(matrix + "+G")]
        rate_models = [rates for rates in _rate_models(names[i]) if is_allowed(matrices[0] + rates)]
        model = race.run(matrices, rate_models, finalists=_FINALISTS * is_selection(names[i]))
        return model, Selection(partitions[i].name, len(tree), race.table())

    chosen = np.flatnonzero(is_open).tolist()
    winners = map_threads(select, chosen, threads)
    for i, (model, _) in zip(chosen, winners):
        parts[i] = Part(patterns[i], model)
    return parts, [selection for _, selection in winners]


def _has_general_matrix(alphabet: Alphabet) -> bool:
    """Whether the default holds all the other matrices, as GTR does. No published matrix holds another."""
    return bool(parse_model("auto", alphabet).rate_classes)


def _most_general(name: str, alignment: Alignment) -> str:
    return alignment.alphabet.default_model + ("+ASC" if _is_ascertained(name) else "") if is_selection(name) else name


def _is_ascertained(name: str) -> bool:
    return "ASC" in map(str.upper, split_model(name))


def _matrices(alignment: Alignment, name: str) -> list[str]:
    own = matrices_for(alignment.alphabet)
    return own + [f"{matrix}+F" for matrix in own if is_selection(name) and not MATRICES[matrix].rate_classes]


def _rate_models(name: str) -> list[str]:
    if not is_selection(name):
        return ["+G"]
    return ["+G+ASC", "+ASC"] if _is_ascertained(name) else ["+G", "+I+G", "+I", ""]


@dataclass(frozen=True)
class _Entry:
    model: Model
    length: Floats
    log_likelihood: float
    is_fitted: bool = False


class _Race:
    """The models of one part, starting from the most general, which has been fitted on the tree."""

    def __init__(self, tree: Tree, part: Part, counted: Floats, threads: int) -> None:
        self._tree, self._patterns, self._counted, self._threads = tree, part.patterns, counted, threads
        self._general = _Entry(part.model, tree.length, -np.inf)
        self._edges = 0 if part.model.partition else len(tree.parent) - 1
        self._prunings: dict[int, Pruning] = {}
        self._entries: dict[str, _Entry] = {}

    def run(self, matrices: list[str], rate_models: list[str], finalists: int) -> Model:
        base, margin = self._general, _MARGIN + _MARGIN_PER_EDGE * self._edges
        matrix = base.model.matrix
        if not _has_general_matrix(base.model.alphabet):  # the best takes that role
            base = min((self._tuned(base, matrix + rate_models[0]) for matrix in matrices), key=self._bic)
            matrix = base.model.name.removesuffix(rate_models[0])
        bases = {rates: self._entries.get(matrix + rates) or self._tuned(base, matrix + rates) for rates in rate_models}
        least = min(map(self._bic, bases.values()))
        for (rates, base), other in product(bases.items(), matrices):
            if self._bic(base) < least + margin and other + rates not in self._entries:
                model = self._derived(base.model, other + rates)
                self._enter(_Entry(model, base.length, self._pruning(model).log_likelihood(model, base.length)))
        self._entries = {a + b: self._entries[a + b] for a, b in product(matrices, bases) if a + b in self._entries}

        ranked = sorted(self._entries.values(), key=self._bic)
        leaders = [entry for entry in ranked[:finalists] if self._bic(entry) < self._bic(ranked[0]) + _MARGIN]
        of_each_rate_model = {(bool(each.model.alpha), each.model.invariant > 0): each for each in reversed(ranked)}
        leaders += [each for each in of_each_rate_model.values() if self._bic(each) < self._bic(ranked[0]) + margin]
        for entry in {each.model.name: each for each in leaders if finalists}.values():
            self._enter(self._fitted(entry))
        return min(self._entries.values(), key=self._bic).model

    def table(self) -> list[Candidate]:
        return [
            Candidate(
                each.model.name,
                round(each.log_likelihood, 2),
                self._parameters(each.model),
                round(self._bic(each), 2),
                each.is_fitted,
            )
            for each in sorted(self._entries.values(), key=self._bic)
        ]

    def _enter(self, entry: _Entry) -> _Entry:
        self._entries[entry.model.name] = entry
        return entry

    def _parameters(self, model: Model) -> int:
        is_counted = not parse_model(model.name).frequencies
        rates = len(model.free_rates) + (len(model.frequencies) - 1) * is_counted
        return rates + len({"alpha", "invariant", "rate"} & set(model.free)) + self._edges

    def _bic(self, entry: _Entry) -> float:
        return float(self._parameters(entry.model) * np.log(self._patterns.sites) - 2 * entry.log_likelihood)

    def _pruning(self, model: Model) -> Pruning:
        if model.categories not in self._prunings:
            self._prunings[model.categories] = Pruning(self._tree, self._patterns, model, self._threads)
        return self._prunings[model.categories]

    def _derived(self, base: Model, name: str) -> Model:
        """The named model with the parameters nearest to the base's: each class of changes stays as frequent."""
        model = parse_model(name)
        model = model if model.frequencies else model.with_frequencies(self._counted)
        if classes := model.rate_classes:
            pairs = np.triu_indices(len(model.frequencies), 1)
            before, after = (np.outer(each.frequencies, each.frequencies)[pairs] for each in (base, model))
            rates = np.bincount(classes, before * base.rates) / np.bincount(classes, after)
            model = model.with_rates(tuple((rates[1:] / rates[0]).tolist()))
        return replace(
            model,
            alpha=model.alpha and (base.alpha or model.alpha),
            invariant=model.invariant and (base.invariant or with_guessed_invariant(model, self._patterns).invariant),
            rate=base.rate,
            partition=base.partition,
            free=model.free + (("rate",) if base.partition else ()),
        )

    def _tuned(self, base: _Entry, name: str) -> _Entry:
        """With the rates across sites fitted, and the scale of the tree."""
        model = self._derived(base.model, name)
        names = tuple(each for each in model.free if each != "rates")
        return self._enter(
            _Entry(*fit_parameters(self._pruning(model), base.length, model, names, tolerance=0.1, ascent=Ascent()))
        )

    def _fitted(self, entry: _Entry) -> _Entry:
        model = entry.model
        if model.partition:  # the lengths belong to all the parts
            return _Entry(
                *fit_parameters(self._pruning(model), entry.length, model, model.free, tolerance=0.05, ascent=Ascent()),
                True,
            )
        fitted = fit_tree(replace(self._tree, length=entry.length), [Part(self._patterns, model)], FINE, self._threads)
        return _Entry(fitted.models[0], fitted.tree.length, fitted.log_likelihood, True)
