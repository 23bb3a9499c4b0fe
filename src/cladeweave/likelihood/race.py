"""The race of one part's candidate models, by the Bayesian information criterion (BIC).

Fitting every candidate in full would be slow, and most are hopeless. So each matrix is scored once, and all the rate
models are fitted on one table. Only the leaders are then fitted in full.
"""

from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.likelihood.fitting import ROUGH
from cladeweave.likelihood.guesses import rival_rates, with_guessed_invariant
from cladeweave.likelihood.joint_fit import JointFit
from cladeweave.likelihood.parameters import fit_with_scale, rescaled
from cladeweave.likelihood.parts import Part, with_datas_frequencies
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.rate_table import RateTable
from cladeweave.models import MATRICES, Model, parse_model
from cladeweave.tree import Tree

_FINALISTS = 3
_MARGIN, _MARGIN_PER_EDGE = 10.0, 0.1  # in BIC: about what a full fit can still gain on a rough one
_NEAR_SHARE = 0.004  # of the BIC: what a protein matrix can gain by its own scale of the tree


@dataclass(frozen=True)
class Candidate:
    """Unless it `is_fitted` in full, its log-likelihood is a little too low."""

    name: str
    log_likelihood: float
    parameters: int
    bic: float
    is_fitted: bool


@dataclass(frozen=True)
class Entry:
    model: Model
    length: Floats
    log_likelihood: float
    is_fitted: bool = False


def parameter_count(model: Model) -> int:
    """Counted frequencies are parameters too, as in ModelFinder."""
    is_counted = not parse_model(model.name).frequencies
    count = len(model.free_rates) + (len(model.frequencies) - 1 if is_counted else 0)
    count += 2 * model.categories - 2 if "classes" in model.free else 0
    return count + len({"alpha", "invariant", "rate"} & set(model.free))


class Race:
    """It starts from the part's own model, which has been fitted on the tree. `counted` are the data's frequencies."""

    def __init__(self, tree: Tree, part: Part, counted: Floats, threads: int) -> None:
        self._tree, self._patterns, self._counted, self._threads = tree, part.patterns, counted, threads
        self._general = Entry(part.model, tree.length, -np.inf)
        self._edges = 0 if part.model.partition else len(tree.parent) - 1
        self._suffix = "+ASC" if part.model.is_ascertained else ""
        self._prunings: dict[int, Pruning] = {}
        self._entries: dict[str, Entry] = {}
        classes = part.model.site_classes
        self._shape = float(np.clip(1 / (classes.shares @ (classes.rates / part.model.rate - 1) ** 2 + 1e-9), 0.1, 10))

    def best_matrix(self, matrices: list[str], most_tuned: int) -> Entry:
        """Under the general model's rates across sites. Each is scored once, and the few best are tuned."""
        base = self._general
        scored = sorted((self._scored(base, matrix, _rates_of(base)) for matrix in matrices), key=self._bic)
        near = [each for each in scored[:most_tuned] if self._bic(each) < self._bic(scored[0]) * (1 + _NEAR_SHARE)]
        return min(map(self._tuned, near), key=self._bic) if len(near) > 1 else near[0]

    def run(self, matrices: list[str], rate_models: list[str]) -> Entry:
        base = self._general
        is_published = MATRICES[base.model.matrix].is_published
        if is_published:  # no matrix holds the others, so the best takes the general one's role
            base = self.best_matrix(matrices, most_tuned=4)
            rivals = [_matrix_of(each) for each in self._ranked()[:_FINALISTS]]
        else:
            rivals = matrices
        self._entries = {}
        by_rates = sorted(self._on_table(base, rate_models), key=self._bic)
        margin = _MARGIN + _MARGIN_PER_EDGE * self._edges
        by_matrix = [self._scored(by_rates[0], matrix, _rates_of(by_rates[0])) for matrix in rivals]
        if is_published:
            by_matrix = [each if _matrix_of(each) == _matrix_of(base) else self._tuned(each) for each in by_matrix]
        matrix = _matrix_of(min(by_matrix, key=self._bic))
        for entry in by_rates[1:]:
            if self._bic(entry) < self._bic(by_rates[0]) + margin:
                self._scored(entry, matrix, _rates_of(entry))
        self._entries = {name: each for name, each in self._entries.items() if _matrix_of(each) in matrices}
        self._fit_leaders(margin)
        return self._ranked()[0]

    def table(self) -> list[Candidate]:
        return [
            Candidate(
                each.model.name,
                log_likelihood=round(each.log_likelihood, 2),
                parameters=parameter_count(each.model) + self._edges,
                bic=round(self._bic(each), 2),
                is_fitted=each.is_fitted,
            )
            for each in self._ranked()
        ]

    def _on_table(self, base: Entry, rate_models: list[str]) -> list[Entry]:
        """The base's matrix with each rate model. Classes are added until the BIC has got worse twice."""
        table, matrix, entries = RateTable(self._pruning(base.model), base.model, base.length), _matrix_of(base), []
        for family, members in groupby(rate_models, lambda rates: rates.rstrip("0123456789")):
            models = [self._derived(base.model, matrix + rates) for rates in members]
            if not family.endswith("R"):
                starts = [[model, *rival_rates(model, self._patterns)] for model in models]
                entries += [min((self._on(table, base, start) for start in each), key=self._bic) for each in starts]
                continue
            wanted, own = {model.categories: model for model in models}, list[Entry]()
            for found, factor, score in table.with_more_and_more_classes(models[0]):
                if found.categories in wanted:
                    model = replace(found, name=wanted.pop(found.categories).name)
                    own.append(Entry(*rescaled(model, base.length, factor, self._patterns.sites), score))
                if not wanted or (len(own) > 2 and min(map(self._bic, own[-2:])) > min(map(self._bic, own))):
                    break
            entries += own
        return [self._enter(each) for each in entries]

    def _on(self, table: RateTable, base: Entry, model: Model) -> Entry:
        names = tuple(each for each in model.free if each in ("alpha", "invariant"))
        return Entry(*fit_with_scale(table, base.length, model, names, 0.05))

    def _fit_leaders(self, margin: float) -> None:
        """The best few, and the best of each kind of rate model, if they come near enough to win."""
        ranked = self._ranked()
        leaders = [each for each in ranked[:_FINALISTS] if self._bic(each) < self._bic(ranked[0]) + _MARGIN]
        of_each_kind = {_rates_of(each).rstrip("0123456789"): each for each in reversed(ranked)}
        leaders += [each for each in of_each_kind.values() if self._bic(each) < self._bic(ranked[0]) + margin]
        first, *others = {each.model.name: each for each in leaders}.values()
        if not others:
            return
        # The others set out from the shape of the first one's lengths, at their own scale.
        shape = self._fitted(first).length / np.where(first.length > 0, first.length, 1)
        for entry in others:
            self._fitted(replace(entry, length=entry.length * shape))

    def _ranked(self) -> list[Entry]:
        return sorted(self._entries.values(), key=self._bic)

    def _enter(self, entry: Entry) -> Entry:
        self._entries[entry.model.name] = entry
        return entry

    def _bic(self, entry: Entry) -> float:
        parameters = parameter_count(entry.model) + self._edges
        return float(parameters * np.log(self._patterns.sites) - 2 * entry.log_likelihood)

    def _pruning(self, model: Model) -> Pruning:
        if model.categories not in self._prunings:
            self._prunings[model.categories] = Pruning(self._tree, self._patterns, model, self._threads)
        return self._prunings[model.categories]

    def _derived(self, base: Model, name: str) -> Model:
        """The named model with the parameters nearest to the base's: each class of changes stays as frequent."""
        model = parse_model(name + self._suffix, base.alphabet)
        model = with_datas_frequencies(model, self._counted)
        if classes := model.rate_classes:
            pairs = np.triu_indices(len(model.frequencies), 1)
            before, after = (np.outer(each.frequencies, each.frequencies)[pairs] for each in (base, model))
            rates = np.bincount(classes, before * base.rates) / np.bincount(classes, after)
            model = model.with_rates(tuple((rates[1:] / rates[0]).tolist()))
        if model.class_rates and len(model.class_rates) == len(base.class_rates):
            model = replace(model, class_weights=base.class_weights, class_rates=base.class_rates)
        return replace(
            model,
            alpha=model.alpha and (base.alpha or self._shape),
            invariant=model.invariant and (base.invariant or with_guessed_invariant(model, self._patterns).invariant),
            rate=base.rate,
            partition=base.partition,
            free=(*model.free, "rate") if base.partition else model.free,
        )

    def _scored(self, base: Entry, matrix: str, rates: str) -> Entry:
        model = self._derived(base.model, matrix + rates)
        return self._enter(Entry(model, base.length, self._pruning(model).log_likelihood(model, base.length)))

    def _tuned(self, entry: Entry) -> Entry:
        """With the scale of the tree fitted."""
        return self._enter(Entry(*fit_with_scale(self._pruning(entry.model), entry.length, entry.model, (), 1.0)))

    def _fitted(self, entry: Entry) -> Entry:
        tree, part = replace(self._tree, length=entry.length), Part(self._patterns, entry.model)
        # A partition's lengths belong to all the parts.
        fit = JointFit(tree, [part], self._threads, holds_lengths=bool(entry.model.partition))
        top = fit.top(entry.length, [entry.model], ROUGH)
        return self._enter(Entry(top.models[0], top.length, top.score, is_fitted=True))


def _matrix_of(entry: Entry) -> str:
    """With any +F."""
    matrix, *parts = entry.model.name.split("+")
    return f"{matrix}+F" if "F" in parts else matrix


def _rates_of(entry: Entry) -> str:
    return entry.model.name.removeprefix(_matrix_of(entry)).removesuffix("+ASC")
