"""Whether an alignment tells of any tree at all."""

from dataclasses import replace
from math import lgamma, log

import numpy as np

from cladeweave.likelihood.fitting import ROUGH, fit_tree, held, log_likelihood
from cladeweave.likelihood.parts import Parts
from cladeweave.likelihood.samples import on_sample
from cladeweave.tree import Tree

_FEWEST_TAXA = 50  # a smaller tree is searched in little time whatever its data
_PATTERNS = 256
_SHARE_OF_LUCK = 0.4  # starting trees of noise reach a quarter of the bound, and rough real ones may not reach it all


def has_signal(tree: Tree, parts: Parts, threads: int) -> bool:
    """Whether a fitted tree beats a star by much of what the best of all topologies could by chance.

    If a star is true, no one tree is likelier by a factor of N but once in N times. So among N topologies, a lead of
    log N can be luck.
    """
    if (taxa := len(tree)) < _FEWEST_TAXA:
        return True
    tree, parts = on_sample(tree, held(parts), np.sort(tree.leaf_taxa), _PATTERNS)
    tips = tree.length[tree.leaves] + np.sum(tree.length[tree.taxon < 0][1:]) / taxa
    star = np.r_[np.nan, np.zeros(len(tree.parent) - 1)]
    star[tree.leaves] = tips
    topologies = lgamma(2 * taxa - 3) - lgamma(taxa - 1) - (taxa - 2) * log(2)
    lead = log_likelihood(tree, parts, threads, np.float32)
    lead -= fit_tree(replace(tree, length=star), parts, 20 * ROUGH, threads).log_likelihood
    return lead > _SHARE_OF_LUCK * topologies
