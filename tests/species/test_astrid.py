from itertools import combinations

import numpy as np
import pytest
from helpers import DATA, ladder, names, needs_data, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import distances as slow
from reference.trees import all_binary_trees, rf, splits

from cladeweave import CladeweaveError, astrid, parse_newick, read_tree, read_trees
from cladeweave.distance.balanced import minimum_evolution
from cladeweave.distance.internode import internode_distances
from cladeweave.species.individuals import species_table
from cladeweave.tree import Taxa, share_taxa

SEVEN = all_binary_trees(names(7))


def random_matrix(random, n):
    matrix = np.triu([[random.random() for _ in range(n)] for _ in range(n)], 1)
    return matrix + matrix.T


@given(randoms)
def test_internode_distances_equal_their_definition(random):
    trees = share_taxa([random_tree(random, random.sample(names(12), random.randint(1, 9))) for _ in range(4)])
    mapping = {name: f"s{random.randrange(8)}" for name in trees[0].taxa}
    species, species_of = species_table(trees[0].taxa, mapping)
    matrix, expected = internode_distances(trees, species_of, 2), slow.internode_distances(trees, mapping)
    for (i, a), (j, b) in combinations(enumerate(species), 2):
        assert (
            matrix[i, j] == matrix.T[i, j] == pytest.approx(expected[a, b])
            if (a, b) in expected
            else np.isnan(matrix[i, j])
        )


def test_a_polytomy_counts_as_the_mean_of_its_resolutions():
    tree = parse_newick("((t0,t1),t2,t3,t4,(t5,t6));")
    resolutions = [slow.edges_between(full) for full in SEVEN if splits(tree) <= splits(full)]
    matrix = internode_distances([tree], np.arange(7, dtype=np.int32), 1)
    for (i, a), (j, b) in combinations(enumerate(tree.taxa), 2):
        assert matrix[i, j] == pytest.approx(np.mean([edges[a, b] for edges in resolutions]))


@settings(max_examples=10)
@given(randoms)
def test_no_spr_move_shortens_the_result(random):
    matrix = random_matrix(random, 7)
    tree = minimum_evolution(random.choice(SEVEN).with_taxa(Taxa(names(7))), matrix)
    length = slow.balanced_length(tree, matrix, names(7))
    shorter = [other for other in SEVEN if slow.balanced_length(other, matrix, names(7)) < length - 1e-9]
    assert not any(slow.one_spr_apart(tree, other) for other in shorter)


@settings(max_examples=40)
@given(randoms, st.integers(4, 40))
def test_any_start_leads_to_the_tree_of_a_nearly_additive_matrix(random, n):
    true = random_tree(random, names(n))
    edges = slow.edges_between(true)
    matrix = np.array([[edges.get((a, b), 0) for a in names(n)] for b in names(n)]) + random_matrix(random, n) / 4
    tree = minimum_evolution(random_tree(random, names(n)).with_taxa(Taxa(names(n))), matrix)
    assert rf(tree, true) == 0
    assert tree.length[1:].sum() == pytest.approx(slow.balanced_length(true, matrix, names(n)))


@settings(max_examples=40)
@given(randoms)
def test_any_overlap_gives_a_binary_tree_on_every_taxon(random):
    leaf_sets = [random.sample(names(20), random.randint(1, 7)) for _ in range(random.randint(1, 5))]
    trees = [random_tree(random, leaves, polytomies=0.3) for leaves in leaf_sets]
    tree = astrid(trees, threads=1)
    assert tree.is_binary and sorted(tree.names) == sorted(set().union(*leaf_sets))
    assert str(tree) == str(astrid(trees, threads=3))


def test_unconnected_trees_are_both_kept():
    trees = [ladder(names(16)[:8]), ladder(names(16)[8:])]
    assert [rf(astrid(trees), tree) for tree in trees] == [0, 0]


def test_mapping_joins_individuals_and_warns_of_gaps(caplog):
    mapping = {"a1": "A", "a2": "A", "b1": "B", "c1": "C", "d1": "D", "z1": "Z"}
    tree = astrid([parse_newick("(((a1,a2),b1),c1,(d1,E));")], mapping=mapping)
    assert sorted(tree.names) == list("ABCDE") and rf(tree, parse_newick("((A,B),C,(D,E));")) == 0
    assert "no species for 'E'" in caplog.text and "individual of 'Z'" in caplog.text


def test_no_trees():
    with pytest.raises(CladeweaveError, match="no source trees"):
        astrid([])


@needs_data
def test_missing_entries_on_a_sparse_scaffold():
    folder = DATA / "smidgen-rooted/500/20"
    tree = astrid(read_trees(folder / "0.source.nwk"))
    assert rf(tree, read_tree(folder / "0.true.nwk")) / (2 * len(tree) - 6) < 0.2
