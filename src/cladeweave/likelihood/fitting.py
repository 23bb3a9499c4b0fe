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
from cladeweave.likelihood.joint_fit import JointFit, Top
from cladeweave.likelihood.kernels.records import LONGEST_EDGE
from cladeweave.likelihood.parts import Part, Parts, joined, sites_in
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.rivals import Rival, gamma_rivals, with_best_classes
from cladeweave.likelihood.samples import on_sample, sample_taxa
from cladeweave.likelihood.topology_tests import TopologyTest
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.models import Model
from cladeweave.thresholds import thresholds
from cladeweave.tree import Taxa, Tree

# A fit ends much nearer to the top than such a share of what the changes cost in log-likelihood: for a step on the
# way, for a result, and for `evaluate_tree`.
ROUGH, FINE, FINEST = 5e-5, 1e-5, 3e-7
_NEARLY_AS_LIKELY = 30.0  # in log-likelihood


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
    """Fit the lengths and the free parameters together. The tree is binary and unrooted, with a guess at every length.

    If it `tries_rivals`, the fit is made again from any other peak in the rates across sites that comes near, and the
    highest is kept. If it `explores`, only free classes look for their best peak.
    """
    if len(tree) < 3:
        return _fit_few(tree, parts)
    fit = JointFit(tree, parts, threads)
    explores = explores and any("classes" in part.model.free for part in parts)
    top = fit.top(tree.length, [part.model for part in parts], max(tolerance, 10 * ROUGH) if explores else tolerance)
    if explores:
        top = _highest_peak(fit, top, tree, parts, tolerance, threads, is_first=True)
    if tries_rivals:
        top = _highest_peak(fit, top, tree, parts, tolerance, threads, is_first=False)
        top = _with_endless_edge_if_better(fit, top, tree, parts, tolerance, threads)
    fitted = FittedTree(replace(tree, length=top.length), tuple(top.models), top.score)
    if tolerance >= ROUGH:
        return fitted
    return replace(fitted, log_likelihood=log_likelihood(fitted.tree, fitted.of(parts), threads))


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

    If the tree `is_suited` to the models, as after a selection, they need no fit on a sample.
    """
    if not is_suited:
        tree = in_usual_units(tree, parts)
        small, its_parts = on_sample(tree, parts, sample_taxa(tree))
        sample = fit_afresh(small, its_parts, 4 * ROUGH, threads)
        stretch = np.nansum(sample.tree.length) / np.nansum(small.length) if len(small) > 1 else 1
        tree, parts = replace(tree, length=tree.length * stretch), sample.of(parts)
    # Free classes and a mixture's weights are many, and a sample of the taxa says little of them.
    many = ("classes", "components") if len(tree) > thresholds().first_fit_taxa else ()
    freed = [
        replace(each, model=replace(each.model, free=tuple(name for name in many if name in each.model.free)))
        for each in parts
    ]
    fitted = fit_tree(with_guessed_lengths(tree, parts), freed, ROUGH, threads, explores=not is_suited)
    return replace(fitted, models=tuple(replace(new, free=old.model.free) for new, old in zip(fitted.models, parts)))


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


def _highest_peak(
    fit: JointFit, top: Top, tree: Tree, parts: Parts, tolerance: float, threads: int, *, is_first: bool
) -> Top:
    """The best of the top and its rivals. If it `is_first`, it is a rough one, and only free classes have rivals."""
    tree, own_threads = replace(tree, length=top.length), threads if len(parts) == 1 else 1

    def rivals_of(part: Part) -> tuple[Model, list[Rival]]:
        if part.model.partition and not part.patterns.telling_sites:
            return part.model, []
        if "classes" not in part.model.free:
            return part.model, [] if is_first else gamma_rivals(tree, part, own_threads, top.least_gain / len(parts))
        # The four classes of `auto`, which has a gamma shape beside them, seldom have two peaks.
        model, rival = with_best_classes(tree, part, own_threads, explores=is_first or not part.model.alpha)
        return model, [rival] if is_first or rival.gain > top.least_gain / 4 / len(parts) else []

    models, rivals = zip(*map_threads(rivals_of, joined([part.patterns for part in parts], top.models), threads))
    if len(parts) == 1:
        starts = [(rival.length, [rival.model]) for rival in rivals[0]]
    else:  # the shared lengths hardly depend on one part, so each takes its highest peak at once
        best = [
            max([Rival(model, top.length, 0), *own], key=lambda rival: rival.gain) for model, own in zip(models, rivals)
        ]
        starts = [(top.length, [each.model for each in best])] if is_first or any(each.gain for each in best) else []
    tops = [replace(top, models=list(models)), *(fit.top(length, own, tolerance) for length, own in starts)]
    return max(tops, key=lambda each: each.score)


def _with_endless_edge_if_better(
    fit: JointFit, top: Top, tree: Tree, parts: Parts, tolerance: float, threads: int
) -> Top:
    """The matrix can bend so that an unrelated sequence seems a little alike, which makes a false peak on its edge."""
    longest = int(np.nanargmax(top.length))
    if not 1 < top.length[longest] < LONGEST_EDGE:
        return top
    endless = replace(tree, length=np.where(np.arange(len(top.length)) == longest, LONGEST_EDGE, top.length))
    fitted = joined([part.patterns for part in parts], top.models)
    if log_likelihood(endless, fitted, threads, np.float32) < top.score - _NEARLY_AS_LIKELY:
        return top
    return max(top, fit.top(endless.length, top.models, tolerance), key=lambda each: each.score)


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
