"""Whether an alignment tells of any tree at all."""

from dataclasses import replace
from math import log

import numpy as np

from cladeweave.likelihood.fitting import ROUGH, fit_tree, held, log_likelihood
from cladeweave.likelihood.parts import Parts, sites_in
from cladeweave.likelihood.samples import on_sample
from cladeweave.tree import Tree

_FEWEST_TAXA = 50  # a smaller tree is searched in little time whatever its data
_PATTERNS, _PLAINLY = 256, 4.0  # a sample of the columns may settle it, by a lead of so many times what luck gives
_HOLDS_A_CHANGE = 0.5  # expected changes on an edge


def has_signal(tree: Tree, parts: Parts, threads: int) -> bool:
    """Whether a fitted tree beats a star by more than the best of all such topologies could by chance.

    If a star is true, a tree is likelier by a factor of N only once in N times. So among N topologies a lead of log N
    can be luck, and each edge that a tree resolves multiplies N by about two for each taxon, over e.
    """
    if len(tree) < _FEWEST_TAXA:
        return True
    resolved = int(np.count_nonzero(tree.length[tree.taxon < 0] * sites_in(parts) > _HOLDS_A_CHANGE))
    luck, parts = resolved * (log(2 * len(tree)) - 1), held(parts)
    sample = on_sample(tree, parts, np.sort(tree.leaf_taxa), _PATTERNS)
    return _lead(*sample, threads) > _PLAINLY * luck or _lead(tree, parts, threads) > luck


def _lead(tree: Tree, parts: Parts, threads: int) -> float:
    """Over the star, in log-likelihood."""
    star = np.where(tree.parent < 0, np.nan, 0)
    star[tree.leaves] = tree.length[tree.leaves] + np.nansum(tree.length[tree.taxon < 0]) / len(tree)
    fitted = fit_tree(replace(tree, length=star), parts, 20 * ROUGH, threads)
    return float(log_likelihood(tree, parts, threads, np.float32) - fitted.log_likelihood)
