import numpy as np
from helpers import ladder, names, random_tree, randoms
from hypothesis import given
from hypothesis import strategies as st
from reference.supports import transfer_distance

from cladeweave import parse_newick
from cladeweave.compare.transfer import edge_frequencies, transfer_distances, transfer_supports


@given(randoms, st.integers(4, 40), st.sampled_from([0, 0.3]))
def test_transfer_distances(random, taxa, polytomies):
    tree = random_tree(random, names(taxa), polytomies=polytomies)
    other = random_tree(random, names(taxa), polytomies=polytomies).with_taxa(tree.taxa)
    expected = [transfer_distance(set(tree.taxa_below(node).tolist()), other) for node in range(1, len(tree.parent))]
    assert transfer_distances(tree, other)[1:].tolist() == expected


def test_one_rogue_in_a_ladder_of_fifty_thousand_costs_each_edge_one_leaf():
    leaves = names(50_000)
    tree = ladder(leaves).unrooted()
    other = ladder([*leaves[1:], leaves[0]]).unrooted().with_taxa(tree.taxa)
    assert np.nanmax(edge_frequencies(tree, [other])) == 0
    assert np.nanmedian(transfer_supports(tree, [other])) > 0.9999


def test_supports_are_means_over_the_replicates():
    tree = parse_newick("((A,B),C,(D,(E,F)));")
    others = [parse_newick(text).with_taxa(tree.taxa) for text in ("((A,B),C,(D,(E,F)));", "((A,B),D,(C,(E,F)));")]
    node = tree.lca("DEF")
    assert (edge_frequencies(tree, others)[node], transfer_supports(tree, others)[node]) == (0.5, 0.75)
