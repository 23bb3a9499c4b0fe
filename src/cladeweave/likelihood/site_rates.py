"""One rate for each site, which makes a search four times as cheap as under the gamma mixture."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Floats, map_threads
from cladeweave.alphabets import GAP
from cladeweave.likelihood.ascertainment import with_expected_constants
from cladeweave.likelihood.parts import Part, Parts
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.workspace import invariant_likelihoods
from cladeweave.models import Model
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

_ENOUGH_CHANGES = 100  # at a site of the mean rate, which they tell to a tenth
_GRID = np.geomspace(0.02, 12, 16)


def parts_for_search(tree: Tree, parts: Parts, threads: int = 1) -> list[Part]:
    """The layout to search in: the true mixture where taxa are few or it costs no more, and otherwise site rates."""
    taxa = tree.clades_from_all_over(_sample_size(tree, parts), 40)
    small = tree if len(taxa) == len(tree) else tree.on_own_table(taxa)

    def laid_out(given: Part) -> Part:
        part = with_expected_constants(tree, given)
        patterns, model = part.patterns, part.model
        if len(tree) <= thresholds().few_taxa or len(model.site_classes) == 1:
            return part
        # Building P(t) for a rate costs about as much as a block of proteins, and rates are built four at a time.
        most_rates = 16 if len(model.frequencies) <= 4 else 8 if patterns.groups > 8 else 4
        seen = patterns if small is tree else replace(patterns, letters=patterns.letters[taxa])
        rates = _site_rates(small, seen, model, threads if len(parts) == 1 else 1)
        return Part(patterns.with_site_rates(rates * model.rate, most_rates), model)

    return map_threads(laid_out, parts, threads)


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
    """Each pattern's mean rate, given its letters, under the continuous gamma distribution.

    That finds more true edges than the means over the model's few categories would.
    """
    from scipy.special import gammainc

    even, alpha = model.with_one_rate(), model.alpha or 1.0
    pruning = Pruning(tree, patterns, even, threads)
    bounds = np.r_[0, np.sqrt(_GRID[1:] * _GRID[:-1]), np.inf] * (1 - model.invariant)
    prior = (1 - model.invariant) * np.diff(gammainc(alpha, alpha * bounds)) + 1e-9
    joint = np.array([pruning.by_pattern(even, rate * tree.length) for rate in _GRID]) + np.log(prior)[:, None]
    with np.errstate(divide="ignore"):  # an invariant site counts as one of the slowest
        joint[0] = np.logaddexp(joint[0], np.log(invariant_likelihoods(patterns, model)))
    posterior = np.exp(joint - joint.max(axis=0))
    return (_GRID[:, None] * posterior).sum(axis=0) / posterior.sum(axis=0)
