"""Sampled trees follow the posterior distribution, and models are selected by their BIC."""

from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import names, random_tree
from problems import evolved
from reference.supports import posteriors

from cladeweave import Tree, estimate_tree
from cladeweave.likelihood import Landscape, Part, Patterns
from cladeweave.models import parse_model


@pytest.mark.parametrize("seed", [1, 2])
def test_the_chain_visits_each_topology_as_often_as_it_is_probable(seed):
    random, model = Random(seed), parse_model("K80{2}")
    truth = random_tree(random, names(5))
    truth = replace(truth, length=np.where(truth.taxon < 0, 0.05, 0.2))
    alignment = evolved(truth, model, 14, seed, unknown=0)
    topologies = {
        frozenset(tree.bipartitions()): tree.with_taxa(truth.taxa)
        for _ in range(200)
        for tree in [random_tree(random, names(5))]
    }
    expected = posteriors(topologies.values(), alignment.rows, model, 0.1, 0.2, draws=20_000)

    focused, seen = Landscape([Part(Patterns.of(alignment), model)]).focused(truth), Counter()
    focused.seed(seed)
    order = focused.inner_nodes()
    for _ in range(15_000):
        focused.sweep(order, 0.1, 0.2, everywhere=True)
        seen[focused.nodes["towards"].tobytes()] += 1
    found = Counter()
    for parents, count in seen.items():
        found[
            frozenset(Tree.from_parents(np.frombuffer(parents, np.int64), truth.taxon, truth.taxa).bipartitions())
        ] += count
    assert len(topologies) == 15 and np.sort(expected)[-3] > 0.03
    np.testing.assert_allclose([found[key] / seen.total() for key in topologies], expected, atol=0.025)


def test_edges_at_a_seam_are_sampled_as_the_others_are():
    truth = random_tree(Random(1), names(90), lengths=True)
    alignment = evolved(replace(truth, length=truth.length**2 / 8), parse_model("JC"), 150, 1)
    whole, divided = (estimate_tree(alignment, model="JC", start=truth, max_subset_size=size) for size in (90, 50))
    supports = [
        {side: tree.support[max(tree.lca(side), tree.lca(set(tree.names) - side))] for side in tree.bipartitions()}
        for tree in (whole.tree, divided.tree)
    ]
    pairs = np.array([(supports[0][side], supports[1][side]) for side in supports[0].keys() & supports[1].keys()])
    assert (pairs < 0.9).sum() > 20 and np.abs(np.diff(pairs)).mean() < 0.04
    assert sorted(divided.consensus.names) == sorted(truth.names) and not np.isnan(divided.consensus.length[1:]).any()
