from itertools import combinations

import numpy as np
import pytest
from helpers import ladder, names, random_tree, randoms
from hypothesis import given
from hypothesis import strategies as st
from reference import trees as slow

from cladeweave import CladeweaveError, parse_newick
from cladeweave.tree import LcaIndex, clade_bits, match_nodes, on_shared_leaves


@st.composite
def trees(draw, least=2):
    random = draw(randoms)
    leaves = names(draw(st.integers(least, 14)))
    return random_tree(random, leaves, rooted=draw(st.booleans()), polytomies=random.choice([0, 0.4]), lengths=True)


def assert_same_paths(before, after):
    for a, b in combinations(after.names, 2):
        assert slow.path_length(after, a, b) == pytest.approx(slow.path_length(before, a, b))


@given(trees())
def test_clades_and_bipartitions(tree):
    assert tree.clades() == slow.clades(tree)
    assert tree.bipartitions() == slow.splits(tree)
    for bits, below in zip(clade_bits(tree), slow.names_below(tree)):
        assert {name for taxon, name in enumerate(tree.taxa) if int(bits[0]) >> taxon & 1} == below


@given(trees(), randoms)
def test_restrict_keeps_bipartitions_and_paths(tree, random):
    kept = random.sample(tree.names, random.randint(1, len(tree)))
    smaller = tree.restrict(kept)
    assert sorted(smaller.names) == sorted(kept)
    assert slow.splits(smaller) == slow.splits(tree, kept)
    if tree.rooted:
        assert slow.clades(smaller) == slow.clades(tree, kept)
    assert 1 not in smaller.degree
    assert_same_paths(tree, smaller)


@given(trees(), randoms)
def test_rooting_moves_nothing_else(tree, random):
    node = random.randrange(1, len(tree.parent))
    rooted = tree.root_above(node)
    assert slow.names_below(rooted)[1] == slow.names_below(tree)[node]
    assert slow.splits(rooted) == slow.splits(tree) == slow.splits(rooted.unrooted()) == slow.splits(tree.sorted())
    assert_same_paths(tree, rooted)
    assert_same_paths(tree, rooted.unrooted())


def test_supports_stay_on_their_edges_when_the_root_moves():
    tree = parse_newick("((A,B)10,C,((D,E)30,F)20);").reroot(["D", "E"])
    support = dict(zip(map("".join, map(sorted, slow.names_below(tree))), tree.support))
    assert [support[clade] for clade in ("AB", "ABC", "DE", "ABCF")] == [10, 20, 30, 30]


def test_outgroups(caplog):
    tree = parse_newick("((A,B),(C,D),(E,F));")
    assert frozenset("ABCD") in tree.reroot(list("ABCD")).clades()
    assert not caplog.text
    assert frozenset("EF") in tree.reroot(["A", "C"]).clades()
    assert "not a clade" in caplog.text
    with pytest.raises(CladeweaveError, match="Did you mean 'A'"):
        tree.reroot("a")


@given(trees())
def test_resolving_refines(tree):
    binary = tree.resolved()
    assert binary.is_binary
    assert slow.splits(binary) >= slow.splits(tree)
    assert_same_paths(tree, binary)


@given(trees(), randoms)
def test_contracting_removes_the_marked_clades(tree, random):
    tree = tree.as_rooted()
    marked = np.array([random.random() < 0.5 for _ in tree.parent])
    gone = {clade for clade, mark in zip(slow.names_below(tree), marked) if mark}
    assert slow.clades(tree.contract(marked)) == slow.clades(tree) - gone


@given(trees())
def test_lowest_common_ancestors(tree):
    u, v = np.indices((len(tree.parent),) * 2).reshape(2, -1)
    expected = [max(set(slow.ancestors(tree, a)) & set(slow.ancestors(tree, b))) for a, b in zip(u, v)]
    assert LcaIndex(tree)(u, v).tolist() == expected
    assert tree.lca(tree.names[:2]) == LcaIndex(tree)(tree.leaves[:1], tree.leaves[1:2])[0]


@given(trees(4), trees(4), st.booleans())
def test_matching_nodes(a, b, rooted):
    a, b = on_shared_leaves(*[tree.as_rooted() if rooted else tree.unrooted() for tree in (a, b)])
    for other in (b, a.sorted(), a if rooted else a.root_above(len(a.parent) - 1).unrooted()):
        everything, theirs = frozenset(a.names), slow.names_below(other)
        for clade, match in zip(slow.names_below(a), match_nodes(a, other, rooted=rooted)):
            same = {clade} if rooted else {clade, everything - clade}
            assert theirs[match] in same if match >= 0 else not same & set(theirs)


def test_a_long_ladder_is_ordinary():
    tree = ladder(names(100_000))
    moved = parse_newick(tree.reroot("t0").newick())
    assert (match_nodes(*on_shared_leaves(tree.unrooted(), moved.unrooted())) >= 0).all()
    assert len(tree.restrict(names(100_000)[::2])) == 50_000
