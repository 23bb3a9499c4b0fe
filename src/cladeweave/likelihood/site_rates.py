"""The layouts that the kernels search in: one rate for each site, and under a mixture, one matrix."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Floats, map_threads
from cladeweave.alphabets import GAP
from cladeweave.likelihood.ascertainment import with_expected_constants
from cladeweave.likelihood.parts import Part, Parts
from cladeweave.likelihood.patterns import UNLIKELY, Patterns
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.thinning import thinned
from cladeweave.likelihood.workspace import invariant_likelihoods
from cladeweave.models import Model
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

_ENOUGH_CHANGES = 100  # at a site of the mean rate, which they tell to a tenth
_GRID = np.geomspace(0.02, 12, 16)


def parts_for_search(tree: Tree, parts: Parts, threads: int = 1) -> list[Part]:
    """The layout to search in: the true mixture where taxa are few or it costs no more, and otherwise site rates."""
    return thinned(tree, _laid_out(tree, parts, threads), threads)


def _laid_out(tree: Tree, parts: Parts, threads: int) -> list[Part]:
    taxa = tree.clades_from_all_over(_sample_size(tree, parts), 40)
    small = tree if len(taxa) == len(tree) else tree.on_own_table(taxa)

    def laid_out(given: Part) -> Part:
        part = with_expected_constants(tree, given)
        patterns, model = part.patterns, part.model
        is_few = len(tree) <= thresholds().few_taxa
        if (is_few and model.is_fused) or (not model.components and (is_few or len(model.site_classes) == 1)):
            return part
        seen = patterns if small is tree else replace(patterns, letters=patterns.letters[taxa])
        if model.components:
            chances = Pruning(small, seen, model, threads).class_chances(model, small.length)
            return Part(_blended(patterns, model, chances, has_site_rates=not is_few), model)
        # Building P(t) for a rate costs about as much as a block of proteins, and rates are built four at a time.
        most_rates = 16 if len(model.frequencies) <= 4 else 8 if patterns.groups > 8 else 4
        rates = _site_rates(small, seen, model, threads)
        return Part(patterns.with_site_rates(rates * model.rate, most_rates), model)

    return map_threads(laid_out, parts, threads)


def for_kernels(tree: Tree, parts: Parts, threads: int = 1) -> list[Part]:
    """The true models as far as the kernels take them. A mixture is laid out as for the search."""
    true = [
        _laid_out(tree, [part], threads)[0] if part.model.components else with_expected_constants(tree, part)
        for part in parts
    ]
    return thinned(tree, true, threads)


def in_likely_classes(tree: Tree, parts: Parts, threads: int = 1) -> list[Part]:
    """As `for_kernels`, and `narrowed`."""
    return map_threads(lambda part: narrowed(tree, part, threads), for_kernels(tree, parts, threads), threads)


def with_all_classes(parts: Parts) -> list[Part]:
    """From the layout of a search back to the true mixture of rates. Sites with matrices of their own stay so."""
    return [
        part
        if part.model.components
        else Part(replace(part.patterns, group_rates=None, group_classes=None), part.model)
        for part in parts
    ]


def narrowed(tree: Tree, part: Part, threads: int = 1) -> Part:
    """The true mixture of rates, without the classes that a site is very unlikely to be in on a tree like this one."""
    if part.model.components or len(part.model.site_classes) == 1:
        return part
    (chances,) = Pruning(tree, part.patterns, part.model, threads).class_chances(part.model, tree.length)
    return Part(part.patterns.with_classes(chances >= np.minimum(UNLIKELY, chances.max(axis=0))), part.model)


def _blended(patterns: Patterns, model: Model, chances: Floats, *, has_site_rates: bool) -> Patterns:
    """Each site with the mean of the components, and perhaps of the rates, by its chances to be in each class."""
    shares = chances.sum(axis=1).T + 1e-12
    blends = shares / shares.sum(axis=1, keepdims=True)
    if not has_site_rates:
        return replace(patterns, blends=blends)
    rates = np.einsum("ckl,ck->l", chances, [plain.site_classes.rates for _, plain in model.plain_models])
    blended = replace(patterns, blends=blends * np.maximum(rates, _GRID[0] * model.rate)[:, None])
    return blended.with_site_rates(np.ones(len(rates)), 1)


def _sample_size(tree: Tree, parts: Parts) -> int:
    """The taxa that it takes for even the sparser columns to show their rates."""
    fewest, most = thresholds().site_rate_taxa
    if len(tree) <= fewest:
        return fewest
    shares = np.concatenate(
        [(part.patterns.letters[:: max(len(tree) // 1000, 1)] != GAP).mean(axis=0) for part in parts]
    )
    changes_per_taxon = np.quantile(shares, 0.1) * np.nansum(tree.length) / len(tree)
    return int(np.clip(_ENOUGH_CHANGES / max(changes_per_taxon, 1e-9), fewest, most))


def _site_rates(tree: Tree, patterns: Patterns, model: Model, threads: int) -> Floats:
    """Each pattern's mean rate, given its letters, under a continuous form of the model's rates across sites.

    That finds more true edges than the means over the model's few classes would.
    """
    even, classes = model.with_one_rate(), model.site_classes
    fastest = max(_GRID[-1], 1.5 * classes.rates.max() / model.rate)
    grid = _GRID if model.alpha else np.geomspace(_GRID[0], fastest, len(_GRID))
    pruning, prior = Pruning(tree, patterns, even, threads), (1 - model.invariant) * _prior(model, grid) + 1e-9
    joint = np.array([pruning.by_pattern(even, rate * tree.length) for rate in grid]) + np.log(prior)[:, None]
    with np.errstate(divide="ignore"):  # an invariant site counts as one of the slowest
        joint[0] = np.logaddexp(joint[0], np.log(invariant_likelihoods(patterns, model)))
    posterior = np.exp(joint - joint.max(axis=0))
    return (grid[:, None] * posterior).sum(axis=0) / posterior.sum(axis=0)


def _prior(model: Model, grid: Floats) -> Floats:
    """The share of the varying sites at each rate. A free class is spread out about as far as to its neighbours."""
    from scipy.special import gammainc

    bounds = np.r_[0, np.sqrt(grid[1:] * grid[:-1]), np.inf] * (1 - model.invariant)
    if model.alpha:
        return np.diff(gammainc(model.alpha, model.alpha * bounds))
    shape, rates = 2.0 * model.categories, np.array(model.class_rates)[:, None]
    return np.einsum("c,cr->r", model.class_weights, np.diff(gammainc(shape, shape * bounds / rates)))
