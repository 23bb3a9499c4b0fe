"""Sampled supports, subset by subset.

A subset's borrowed leaves carry the rest of the tree, and reach several edges past each cut. So an edge near a cut has
its rivals in the subset as any other has.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cladeweave._kernels import map_threads
from cladeweave.compare.transfer import edge_frequencies
from cladeweave.dactal.edges import gaps, with_measurements
from cladeweave.dactal.plan import Plan
from cladeweave.estimators import Task
from cladeweave.io import Alignment
from cladeweave.likelihood import SAMPLES, sample_trees
from cladeweave.supertree.consensus import consensus
from cladeweave.tree import Taxa, Tree, match_nodes

CHAINS = 2  # where subsets are few; each chain must burn in


def sample_subset(task: Task) -> tuple[Tree, Tree]:
    """The task's tree with its edges' frequencies among the samples, and the samples' greedy consensus.

    If some edges already have supports, only the surroundings of the others vary among the samples.
    """
    assert isinstance(task.data, Alignment) and task.start is not None and task.landscape is not None
    tree = task.start.with_taxa(Taxa(task.data.names))
    if not gaps(tree, supports=True).any():
        return tree, tree
    landscape, chains = task.landscape, CHAINS if task.landscape.is_spread else 1

    def chain(number: int) -> list[Tree]:
        return list(sample_trees(tree, landscape, task.seed + number * 2**31, SAMPLES // chains))

    samples = [each for drawn in map_threads(chain, range(chains), task.threads) for each in drawn]
    summary = consensus(samples, kind="greedy")
    summary = replace(summary, length=summary.length * np.nansum(tree.length) / np.nansum(summary.length))
    return replace(tree, support=edge_frequencies(tree, samples)), summary


def measured_consensus(merged: Tree, plan: Plan, of_subsets: Mapping[int, Tree], likeliest: Tree) -> Tree:
    """The merger of the subsets' consensus trees, with their lengths and supports, and only edges that one has.

    Supports that the `likeliest` tree had before any sampling hold here too.
    """
    tree = with_measurements(merged.topology().sorted(), plan, of_subsets, supports=True)
    of_tips = likeliest.length[likeliest.leaf_of[tree.taxon]]
    tree = replace(tree, length=np.where(np.isnan(tree.length) & (tree.taxon >= 0), of_tips, tree.length))
    match = match_nodes(tree, likeliest)
    old = np.where(match >= 0, likeliest.support[match], np.nan)
    tree = replace(tree, support=np.where(np.isnan(old) | np.isnan(tree.length), tree.support, old))
    return tree.contract(np.isnan(tree.support))
