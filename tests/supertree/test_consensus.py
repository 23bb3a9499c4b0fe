import numpy as np
import pytest
from helpers import cladeweave, ladder, names, random_tree, randoms
from hypothesis import given
from hypothesis import strategies as st
from reference import distances as slow
from reference.trees import clades, names_below, splits

from cladeweave import CladeweaveError, consensus, parse_newick, rf


@given(randoms, st.integers(1, 10), st.booleans(), st.sampled_from(["strict", "majority", "greedy"]))
def test_consensus_equals_its_definition(random, n, rooted, kind):
    pool = [random_tree(random, names(n), rooted=rooted, polytomies=0.3) for _ in range(4)]
    trees = random.choices(pool, k=random.randint(1, 7))
    tree, frequency = consensus(trees, kind=kind, rooted=rooted), slow.frequencies(trees, rooted)
    kept = (clades if rooted else splits)(tree)
    assert sorted(tree.names) == names(n) and tree.rooted == rooted
    if kind == "greedy":  # whatever is left out conflicts with something kept that is at least as frequent
        for part in frequency.keys() - kept:
            assert any(frequency[other] >= frequency[part] and not slow.compatible(part, other) for other in kept)
    else:
        assert kept == {part for part, share in frequency.items() if share > (0.999 if kind == "strict" else 0.5)}
    for node, below in enumerate(names_below(tree)):
        if node and tree.taxon[node] < 0:
            side = frozenset(names(n)) - below if "t0" in below and not rooted else below
            assert tree.support[node] == pytest.approx(frequency[side])


def test_lengths_are_means_over_the_trees_that_have_the_edge():
    texts = ["((A:1,B:1):1,(C:1,D:1):1);", "(A:3,B:1,(C:1,D:1):4);", "(A:2,C:1,(B:1,D:1):9);"]
    tree = consensus(map(parse_newick, texts))
    assert tree.length[tree.leaf_of[0]] == 2
    assert tree.length[np.flatnonzero(tree.taxon < 0)[1:]].tolist() == [3]


def test_deep_ladders():
    leaves = names(20_000)
    first, second = ladder(leaves), ladder([leaves[0], leaves[2], leaves[1], *leaves[3:]])
    assert rf(consensus([first, second], kind="strict"), first) == 1
    assert rf(consensus([first, second], kind="greedy"), first) == 0


def test_bad_arguments():
    with pytest.raises(CladeweaveError, match="no trees"):
        consensus([])
    with pytest.raises(CladeweaveError, match="Did you mean 'majority'"):
        consensus([ladder(names(4))], kind="majorty")


def test_command(tmp_path):
    path = tmp_path / "trees.nwk"
    path.write_text("((A,B),(C,D));\n(((A,B),C),D);\n")
    assert cladeweave("consensus", path, "--kind", "strict", "--rooted").stdout == "((A,B)1,C,D);\n"
    path.write_text("((A,B),(C,D));\n((A,B),C);\n")
    result = cladeweave("consensus", path)
    assert result.returncode == 2 and "trees.nwk" in result.stderr and "lacks 'D'" in result.stderr
