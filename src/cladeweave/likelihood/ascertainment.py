"""+ASC: the likelihood of an alignment that holds only variable sites, given that they vary (Lewis 2001).

A whole tree's likelihood is corrected exactly, by `Pruning`. The kernels need no correction: they are given the
constant sites that were left out, as many as the present tree expects. That is the expectation step of EM, so whatever
gains there gains at least as much in the corrected likelihood.
"""

from dataclasses import replace

import numpy as np

from cladeweave.likelihood.parts import Part
from cladeweave.likelihood.pruning import Pruning
from cladeweave.tree import Tree

_LEAST_VARIABLE_SHARE = 1e-3  # the tree's scale is then all but unknown, and more sites would only add rounding


def with_expected_constants(tree: Tree, part: Part) -> Part:
    """The part as the kernels take it."""
    if not part.model.is_ascertained:
        return part
    if len(tree) < 3:  # it has nothing to search or to sample
        return Part(part.patterns, replace(part.model, is_ascertained=False))
    chances = Pruning(tree, part.patterns, part.model).constant_chances(part.model, tree.length)
    expected = part.patterns.sites * chances / max(1 - chances.sum(), _LEAST_VARIABLE_SHARE)
    return Part(part.patterns.with_constants(np.maximum(expected, 1e-9)), replace(part.model, is_ascertained=False))
