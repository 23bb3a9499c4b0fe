"""The likeliest lengths and model parameters for a given topology, under the true mixture of rates."""

from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Ints, Longs
from cladeweave.io.alignment import GAP, Alignment
from cladeweave.likelihood.ascent import Ascent
from cladeweave.likelihood.models import Model, parse_model
from cladeweave.likelihood.parameters import fit_parameters
from cladeweave.likelihood.patterns import Patterns, by_likely_category, counted_frequencies
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.regions import with_fitted_lengths
from cladeweave.likelihood.site_rates import FEW_TAXA
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.tree import Taxa, Tree

_UNKNOWN_LENGTH = 0.02
_LONGEST_GUESS = 1.0  # where the likelihood is flat, Newton's method cannot tell which way to go
_MOST_CYCLES = 50
_SAMPLE_TAXA, _SAMPLE_PATTERNS = 120, 1024

# A fit ends after a cycle that gains less than such a share of the log-likelihood, and is then much nearer than that
# to the top: for a step on the way, for a result, and for `evaluate_tree`.
ROUGH, FINE, FINEST = 5e-5, 1e-5, 3e-7


@dataclass(frozen=True)
class FittedTree:
    """A tree with its likeliest lengths, the model as it was fitted on that tree, and their log-likelihood."""

    tree: Tree
    model: Model
    log_likelihood: float


def model_for(alignment: Alignment, name: str, copies: Longs | None = None) -> Model:
    """A model by name, with the frequencies that it takes from the data. Row t stands for `copies[t]` sequences."""
    model = parse_model(name, alignment.kind)
    return model if model.frequencies else model.with_frequencies(counted_frequencies(alignment, copies))


def with_guessed_lengths(tree: Tree, patterns: Patterns) -> Tree:
    """A binary unrooted tree that a search for lengths can set out from."""
    tree = tree.unrooted().resolved()
    length = np.nan_to_num(tree.length, nan=_UNKNOWN_LENGTH).clip(shortest_edge(patterns), _LONGEST_GUESS)
    return replace(tree, length=np.r_[np.nan, length[1:]])


def fit_tree(tree: Tree, patterns: Patterns, model: Model, tolerance: float, threads: int = 1) -> FittedTree:
    """Fit lengths and free parameters in turn, until a cycle gains less than the tolerance.

    The tree is binary and unrooted, with a guess at every length.
    """
    if len(tree) < 3:
        return _fit_few(tree, patterns, model)
    pruning, ascents = Pruning(tree, patterns, model, threads), _Ascents(tree, patterns)
    score = pruning.log_likelihood(model, tree.length)
    least_gain = 0.01 - tolerance * score
    for _ in range(_MOST_CYCLES):
        # Single edges and the rates hardly bear on which category a site is in. The other parameters do.
        cheaper, names = _cheaper_patterns(pruning, tree, model), model.free
        length = with_fitted_lengths(tree, cheaper, model, least_gain, threads).length
        if cheaper is not patterns and "rates" in names:
            on_cheaper, rates = Pruning(tree, cheaper, model, threads), ("rates",)
            model, length, _ = fit_parameters(on_cheaper, length, model, rates, least_gain, ascents.of(model, rates))
            names = tuple(name for name in names if name not in rates)
        before = score
        model, length, score = fit_parameters(pruning, length, model, names, least_gain, ascents.of(model, names))
        tree = replace(tree, length=length)
        if score - before < least_gain:
            break
    return FittedTree(tree, model, log_likelihood(tree, patterns, model, threads))


def fit_lengths(tree: Tree, patterns: Patterns, model: Model, threads: int = 1) -> FittedTree:
    """Rough lengths under a model that is held as it is, so that the log-likelihoods of two trees compare."""
    fitted = fit_tree(with_guessed_lengths(tree, patterns), patterns, replace(model, free=()), ROUGH, threads)
    return replace(fitted, model=model)


def fit_start(tree: Tree, patterns: Patterns, model: Model, threads: int = 1) -> FittedTree:
    """A first fit for a starting tree: the parameters on a sample of it, and then all of its lengths."""
    tree = with_guessed_lengths(tree, patterns)
    part, its_patterns = _sample(tree, patterns)
    sample = fit_tree(part, its_patterns, model, 4 * ROUGH)
    stretch = np.nansum(sample.tree.length) / np.nansum(part.length) if len(part) > 1 else 1
    return fit_lengths(replace(tree, length=tree.length * stretch), patterns, sample.model, threads)


def log_likelihood(tree: Tree, patterns: Patterns, model: Model, threads: int = 1) -> float:
    """In float64: on near-identical sequences, float32 rounds the same way at every site."""
    return Pruning(tree, patterns, model, threads, np.float64).log_likelihood(model, tree.length)


def sample_taxa(tree: Tree) -> Ints:
    """Whole clades from all over the tree: their short edges show the rates, which long ones blur."""
    run = _SAMPLE_TAXA // 4
    firsts = np.linspace(0, max(len(tree) - run, 0), 4).astype(int)
    return np.unique(np.concatenate([tree.leaf_taxa[first : first + run] for first in firsts]))


class _Ascents:
    """One for each set of parameters. How those hang together is learnt on a sample, where that is cheaper."""

    def __init__(self, tree: Tree, patterns: Patterns) -> None:
        self._tree, self._patterns = tree, patterns
        self._made: dict[tuple[str, ...], Ascent] = {}

    def of(self, model: Model, names: tuple[str, ...]) -> Ascent:
        if names not in self._made:
            self._made[names] = Ascent()
            if len(self._tree) > 2 * _SAMPLE_TAXA and "rates" in names:
                part, patterns = _sample(self._tree, self._patterns)
                fit_parameters(Pruning(part, patterns, model), part.length, model, names, np.inf, self._made[names])
        return self._made[names]


def _cheaper_patterns(pruning: Pruning, tree: Tree, model: Model) -> Patterns:
    """Patterns whose log-likelihood climbs as the mixture's does: split by category, if that saves enough."""
    patterns = pruning.patterns
    if model.alpha is None or len(tree) <= FEW_TAXA:
        return patterns
    split = by_likely_category(patterns, pruning.category_chances(model, tree.length), model.category_rates())
    return split if 0 < split.groups < 0.5 * patterns.groups * model.categories else patterns


def _sample(tree: Tree, patterns: Patterns) -> tuple[Tree, Patterns]:
    taxa = sample_taxa(tree)
    table = Taxa(tree.taxa[taxon] for taxon in taxa)
    return tree.restrict_taxa(taxa).with_taxa(table), patterns.sample(taxa, _SAMPLE_PATTERNS)


def _fit_few(tree: Tree, patterns: Patterns, model: Model) -> FittedTree:
    """One or two leaves are made up to three with sequences of gaps, which change no likelihood."""
    letters = np.full((3, len(patterns.weights)), GAP, np.uint8)
    letters[: len(tree)] = patterns.letters[tree.leaf_taxa]
    star = Tree.from_parents([-1, 0, 0, 0], [-1, 0, 1, 2], Taxa("abc"), length=np.full(4, _UNKNOWN_LENGTH))
    fitted = fit_tree(star, replace(patterns, letters=letters), model, FINE)
    half = fitted.tree.length[1:3].mean()
    return replace(fitted, tree=replace(tree, length=np.where(tree.parent >= 0, half, np.nan)))
