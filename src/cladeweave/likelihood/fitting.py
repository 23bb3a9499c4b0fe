"""The likeliest lengths and model parameters for a given topology, under the true mixture of rates."""

from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Floats, map_threads
from cladeweave.alphabets import GAP
from cladeweave.errors import CladeweaveError
from cladeweave.likelihood.guesses import (
    UNKNOWN_LENGTH,
    at_likely_scale,
    in_usual_units,
    with_guessed_invariant,
    with_guessed_lengths,
)
from cladeweave.likelihood.part_fit import RIVALS_MARGIN, PartFit
from cladeweave.likelihood.parts import Part, Parts, joined, sites_in
from cladeweave.likelihood.patches import with_fitted_lengths
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.samples import on_sample, sample_taxa
from cladeweave.likelihood.topology_tests import TopologyTest
from cladeweave.likelihood.workspace import invariant_likelihoods, shortest_edge
from cladeweave.models import Model
from cladeweave.thresholds import thresholds
from cladeweave.tree import Taxa, Tree

_MOST_CYCLES = 50
_LEAST_GAIN = 0.01

# A fit ends after a cycle that gains less than such a share of what the changes cost in log-likelihood, and is then
# much nearer than that to the top: for a step on the way, for a result, and for `evaluate_tree`.
ROUGH, FINE, FINEST = 5e-5, 1e-5, 3e-7


@dataclass(frozen=True)
class FittedTree:
    """A tree with its likeliest lengths, each partition's model as it was fitted there, and their log-likelihood."""

    tree: Tree
    models: tuple[Model, ...]
    log_likelihood: float
    test: TopologyTest | None = None  # against the other trees that were evaluated with it

    @property
    def model(self) -> Model:
        """The one model of an alignment without partitions."""
        if len(self.models) > 1:
            raise CladeweaveError(f"There are {len(self.models):,} partitions, each with its own model: use `models`.")
        return self.models[0]

    def of(self, parts: Parts) -> list[Part]:
        """The parts under the fitted models."""
        return joined([part.patterns for part in parts], self.models)


def fit_tree(
    tree: Tree, parts: Parts, tolerance: float, threads: int = 1, *, tries_rivals: bool = False, explores: bool = False
) -> FittedTree:
    """Fit lengths and free parameters in turn, until a cycle gains less than the tolerance.

    The tree is binary and unrooted, with a guess at every length. If it `tries_rivals`, the fit is made again from any
    other peak in the rates across sites that comes near, and the highest is kept. If it `explores`, free classes look
    for their best peak at once.
    """
    if len(tree) < 3:
        return _fit_few(tree, parts)
    fits = [PartFit(tree, part, threads if len(parts) == 1 else 1, explores=explores) for part in parts]
    score = sum(fit.pruning.log_likelihood(fit.model, tree.length) for fit in fits)
    cost = max(sum(map(_score_of_constants, parts)) - score, 0)
    least_gain = tolerance * cost + (_LEAST_GAIN if tolerance > FINEST else _LEAST_GAIN / 10)
    tree, score = _climb(tree, fits, score, least_gain, threads)
    if tries_rivals:
        tree = _highest_peak(tree, fits, score, least_gain, threads)
    fitted = [Part(fit.pruning.patterns, fit.model) for fit in fits]
    return FittedTree(tree, tuple(fit.described() for fit in fits), log_likelihood(tree, fitted, threads))


def fit_afresh(
    tree: Tree, parts: Parts, tolerance: float, threads: int = 1, *, tries_rivals: bool = False
) -> FittedTree:
    """As `fit_tree`, for lengths of any scale and models that have not met the data."""
    parts = [Part(part.patterns, with_guessed_invariant(part.model, part.patterns)) for part in parts]
    tree = at_likely_scale(tree, parts, threads) if len(tree) > 2 else tree
    return fit_tree(tree, parts, tolerance, threads, tries_rivals=tries_rivals, explores=True)


def held(parts: Parts) -> list[Part]:
    """The parts with no parameter free."""
    return [replace(part, model=replace(part.model, free=())) for part in parts]


def fit_lengths(tree: Tree, parts: Parts, threads: int = 1) -> FittedTree:
    """Rough lengths under models that are held as they are, so that the log-likelihoods of two trees compare."""
    fitted = fit_tree(with_guessed_lengths(tree, parts), held(parts), ROUGH, threads)
    return replace(fitted, models=tuple(part.model for part in parts))


def fit_start(tree: Tree, parts: Parts, threads: int = 1, *, is_suited: bool = False) -> FittedTree:
    """A first fit for a starting tree: the parameters on a sample of it, and then all of its lengths.

    If the tree `is_suited` to the models, as after a selection, they need no such fit.
    """
    if is_suited:
        return fit_lengths(tree, parts, threads)
    tree = in_usual_units(tree, parts)
    small, its_parts = on_sample(tree, parts, sample_taxa(tree))
    sample = fit_afresh(small, its_parts, 4 * ROUGH, threads if len(parts) > 1 else 1)
    stretch = np.nansum(sample.tree.length) / np.nansum(small.length) if len(small) > 1 else 1
    tree, parts = replace(tree, length=tree.length * stretch), sample.of(parts)
    # Free classes and a mixture's weights are many, and a sample of the taxa says little of them.
    free = [tuple({"classes", "components"} & set(part.model.free)) for part in parts]
    if len(small) == len(tree) or not any(free):
        return fit_lengths(tree, parts, threads)
    parts = [Part(part.patterns, replace(part.model, free=own)) for part, own in zip(parts, free)]
    fitted = fit_tree(with_guessed_lengths(tree, parts), parts, ROUGH, threads, explores=True)
    return replace(fitted, models=tuple(replace(new, free=old.free) for new, old in zip(fitted.models, sample.models)))


def fit_by_sample(tree: Tree, parts: Parts, threads: int = 1, *, is_suited: bool = False) -> FittedTree:
    """For a huge tree: the parameters and a factor on its lengths, from a sample. The tree is then scored once.

    If the tree `is_suited` to the models, the fit sets out from there.
    """
    tree = in_usual_units(tree, parts)
    small, its_parts = on_sample(tree, parts, sample_taxa(tree, thresholds().huge_fit_taxa))
    sample = (fit_tree if is_suited else fit_afresh)(small, its_parts, ROUGH, threads)
    shortest, stretch = shortest_edge(sites_in(parts)), np.nansum(sample.tree.length) / np.nansum(small.length)
    tree = replace(
        tree, length=np.where(tree.length > shortest, np.maximum(tree.length * stretch, shortest), tree.length)
    )
    return FittedTree(tree, sample.models, rough_log_likelihood(tree, sample.of(parts), threads))


def log_likelihood(tree: Tree, parts: Parts, threads: int = 1, number: type = np.float64) -> float:
    by_pattern = pattern_log_likelihoods(tree, parts, threads, number)
    return sum(part.patterns.total(found) for part, found in zip(parts, by_pattern))


def rough_log_likelihood(tree: Tree, parts: Parts, threads: int = 1) -> float:
    """In float32, in under half the time. On a huge tree its errors cancel to a hundred-millionth of the total."""
    is_safe = len(tree) > thresholds().huge_taxa and np.nanmedian(tree.length) > thresholds().short_edge
    return log_likelihood(tree, parts, threads, np.float32 if is_safe else np.float64)


def pattern_log_likelihoods(tree: Tree, parts: Parts, threads: int = 1, number: type = np.float64) -> list[Floats]:
    """For each part, the log-likelihood of each of its lanes."""

    def of_part(part: Part) -> Floats:
        pruning = Pruning(tree, part.patterns, part.model, threads if len(parts) == 1 else 1, number)
        return pruning.by_pattern(part.model, tree.length)

    return map_threads(of_part, parts, threads)


def _score_of_constants(part: Part) -> float:
    """What the constant columns cost on any tree. With millions of them, it says nothing of how closely to fit."""
    chances = invariant_likelihoods(part.patterns, replace(part.model, invariant=1.0))
    return part.patterns.total(np.log(np.where(chances > 0, chances, 1)))


def _climb(tree: Tree, fits: list[PartFit], score: float, least_gain: float, threads: int) -> tuple[Tree, float]:
    for _ in range(_MOST_CYCLES):
        before, (tree, score) = score, _cycle(tree, fits, least_gain, threads)
        if score - before < least_gain:
            break
    return tree, score


def _highest_peak(tree: Tree, fits: list[PartFit], score: float, least_gain: float, threads: int) -> Tree:
    """The tree of the best fit, whose models the `fits` are left with."""
    rivals = map_threads(lambda fit: fit.rivals(tree, least_gain / len(fits)), fits, threads)
    if len(fits) > 1:  # the shared lengths hardly depend on one part, so each takes its highest peak at once
        gains = [min(peaks, key=lambda peak: peak[2], default=None) for peaks in rivals]
        better = [(fit, peak[0]) for fit, peak in zip(fits, gains) if peak and peak[2] < 0]
        for fit, model in better:
            fit.model = model
        return _climb(tree, fits, score, least_gain, threads)[0] if better else tree
    (fit,), best = fits, (score, tree, fits[0].model)
    for model, length, loss in rivals[0]:
        if loss < RIVALS_MARGIN:
            fit.model = model
            other, reached = _climb(replace(tree, length=length), fits, score - loss, least_gain, threads)
            best = max(best, (reached, other, fit.model), key=lambda each: each[0])
    _, tree, fit.model = best
    return tree


def _cycle(tree: Tree, fits: list[PartFit], least_gain: float, threads: int) -> tuple[Tree, float]:
    cheaper = map_threads(lambda fit: fit.for_lengths(tree), fits, threads)
    tree = with_fitted_lengths(tree, [part for each in cheaper for part in each], least_gain, threads)
    found = map_threads(lambda pair: pair[0].fit(tree, pair[1], least_gain / len(fits)), zip(fits, cheaper), threads)
    length = found[0][0]
    # The rates average 1 over the sites that say anything of lengths.
    if scaled := [fit for fit in fits if "rate" in fit.model.free and fit.telling_sites]:
        mean = float(np.average([fit.model.rate for fit in scaled], weights=[fit.telling_sites for fit in scaled]))
        for fit in scaled:
            fit.model = replace(fit.model, rate=fit.model.rate / mean)
        length = length * mean
    return replace(tree, length=length), sum(score for _, score in found)


def _fit_few(tree: Tree, parts: Parts) -> FittedTree:
    """One or two leaves are made up to three with sequences of gaps, which change no likelihood."""

    def made_up(part: Part) -> Part:
        letters = np.full((3, len(part.patterns.weights)), GAP, np.uint8)
        letters[: len(tree)] = part.patterns.letters[tree.leaf_taxa]
        return Part(replace(part.patterns, letters=letters), part.model)

    star = Tree.from_parents([-1, 0, 0, 0], [-1, 0, 1, 2], Taxa("abc"), length=np.full(4, UNKNOWN_LENGTH))
    fitted = fit_afresh(star, [made_up(part) for part in parts], FINE)
    half = fitted.tree.length[1:3].mean()
    return replace(fitted, tree=replace(tree, length=np.where(tree.parent >= 0, half, np.nan)))
