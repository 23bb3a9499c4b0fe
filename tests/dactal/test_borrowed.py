from dataclasses import replace

import numpy as np
from helpers import names, random_tree, randoms
from hypothesis import given
from hypothesis import strategies as st
from reference import ancestors as slow_ancestors
from reference import trees as slow

from cladeweave import Alignment, simulate_alignment, yule_tree
from cladeweave.dactal.borrowed import ancestral_rows, represented_clades
from cladeweave.dactal.decompose import decompose


@given(randoms, st.integers(10, 70), st.integers(6, 30), st.integers(1, 5))
def test_own_leaves_and_represented_clades_cover_the_tree_once(random, count, size, overlap):
    tree = random_tree(random, names(count), lengths=True)
    below = slow.names_below(tree)
    for subset in decompose(tree, size, overlap, scheme="spread").subsets:
        clades = [below[v] if v > 0 else below[0] - below[-v] for v in represented_clades(tree, subset)]
        assert all(tree.taxa[taxon] in clade for taxon, clade in zip(subset.overlap, clades))
        covered = [name for clade in clades for name in clade] + [tree.taxa[taxon] for taxon in subset.own]
        assert sorted(covered) == sorted(tree.names)


@given(randoms)
def test_states_equal_those_of_a_sum_over_all_histories(random):
    tree = random_tree(random, names(6), lengths=True)
    tree = replace(tree, length=tree.length * np.array([random.uniform(0.2, 1) for _ in tree.parent]))
    rows = np.array([[ord(random.choice("AACGT-")) for _ in range(3)] for _ in range(6)], np.uint8)
    inner = np.flatnonzero(tree.taxon < 0)[1:]
    clades = np.r_[inner, -inner].astype(np.int32)
    found = ancestral_rows(tree, Alignment(tree.taxa.names, rows, "dna"), clades, ambiguity=True)
    expected = [[slow_ancestors.code(tree, column, clade) for column in rows.T] for clade in clades]
    assert [list(row.tobytes().decode()) for row in found] == expected


def test_an_ancestor_is_nearer_to_the_rest_of_the_tree_than_its_leaves_are():
    tree = yule_tree(200)
    alignment = simulate_alignment(tree, 2000)
    left, right = tree.children(0)
    rows = ancestral_rows(tree, alignment, np.array([left], np.int32), ambiguity=False)
    outside = alignment.rows[tree.taxa_below(right)]
    assert (rows[0] != outside).mean() < np.mean(
        [(row != outside).mean() for row in alignment.rows[tree.taxa_below(left)]]
    )
