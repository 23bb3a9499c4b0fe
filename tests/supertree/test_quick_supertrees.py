"""The checks on source trees, GreedyRFS, MRL, and the supertree command."""

import shutil

import pytest
from helpers import cladeweave, ladder, names, random_tree, randoms
from hypothesis import given, settings
from reference.trees import rf, rfs_score, splits

from cladeweave import CladeweaveError, exact_rfs2, greedy_rfs, mrl, parse_newick
from cladeweave.supertree.mrl import matrix_representation, mrp
from cladeweave.supertree.sources import checked_sources

METHODS = ["exact-rfs2", "greedy-rfs", "fastrfs", "bcd", "gscm", "mrl", "astrid"]


@pytest.mark.parametrize(
    ("leaf_sets", "rooted", "message"),
    [
        (["ABCD", "BCDE"], False, None),
        (["ABCD", "CDEF"], True, None),
        (["ABCD", "CDEF"], False, "2 groups that share fewer than 3"),
        (["ABCD", "DEFG"], True, "2 groups that share fewer than 2"),
        (["ABCD", "EFGH", "IJKL"], False, "3 unconnected groups"),
        (["ABCD", "CDEF", "CD"], False, "2 groups"),
        (["ABCDXYZ", "AEFG", "BEFG", "CEFG"], False, None),  # linked only once the small trees are taken together
    ],
)
def test_weak_overlap_gets_one_warning(leaf_sets, rooted, message, caplog):
    trees = checked_sources(map(ladder, leaf_sets), rooted=rooted)
    assert len({id(tree.taxa) for tree in trees}) == 1
    checked_sources([tree.unrooted() for tree in reversed(trees)], rooted=rooted)
    assert len(caplog.messages) == bool(message)
    assert not message or (message in caplog.text and "'A'" in caplog.text and "'E'" in caplog.text)


@pytest.mark.parametrize("method", [greedy_rfs, mrl])
def test_no_trees(method):
    with pytest.raises(CladeweaveError, match="no source trees"):
        method([])


@settings(max_examples=50)
@given(randoms)
def test_greedy_merges_the_pair_with_most_overlap(random):
    leaf_sets = [random.sample(names(14), random.randint(1, 9)) for _ in range(random.randint(1, 6))]
    trees = checked_sources(random_tree(random, leaves) for leaves in leaf_sets)
    left = list(trees)
    while len(left) > 1:
        pairs = [(i, j) for i in range(len(left)) for j in range(i + 1, len(left))]
        i, j = max(pairs, key=lambda pair: len(set(left[pair[0]].names) & set(left[pair[1]].names)))
        left[i] = exact_rfs2(left[i], left.pop(j)).with_taxa(trees[0].taxa)
    tree = greedy_rfs(trees)
    assert tree.is_binary and sorted(tree.names) == sorted(set().union(*leaf_sets))
    assert rf(tree, left[0]) == 0


@given(randoms)
def test_matrix_columns_are_the_source_bipartitions(random):
    trees = checked_sources(random_tree(random, random.sample(names(8), 7)) for _ in range(3))
    matrix = matrix_representation(trees, seed=1)
    columns = [
        sorted(sorted(name for name, cell in zip(matrix.names, column) if cell == letter) for letter in b"AC")
        for column in matrix.rows.T
    ]
    expected = [sorted([sorted(side), sorted(set(tree.names) - side)]) for tree in trees for side in splits(tree)]
    assert sorted(columns) == sorted(expected)


@pytest.mark.parametrize("texts", [["(A,B,C,D,E);"], ["A;"], ["((A,B),(C,D));", "(A,B,E);"]])
def test_mrl_keeps_taxa_that_no_edge_places(texts):
    trees = [parse_newick(text) for text in texts]
    assert set(mrl(trees).names) == set(mrp(trees).names) == {name for tree in trees for name in tree.names}


@settings(max_examples=20)
@given(randoms)
def test_mrp_finds_the_tree_that_most_sources_agree_on(random):
    true = random_tree(random, names(15))
    assert rf(mrp([true, true, true.restrict(names(9)), random_tree(random, names(6))]), true) == 0


@pytest.mark.skipif(not shutil.which("FastTree"), reason="needs FastTree")
def test_mrl_with_an_estimator_that_takes_a_start():
    true = ladder(names(12))
    assert rf(mrl([true.restrict(names(12)[:8]), true.restrict(names(12)[3:])], estimator="fasttree"), true) == 0


@pytest.fixture
def sources(tmp_path):
    path = tmp_path / "sources.nwk"
    path.write_text("(((((A,B),C),D),E),'F (x)');\n(((((A,B),C),D),E),G);\n")
    return path


@pytest.mark.parametrize("method", METHODS)
def test_command_runs_every_method(method, sources):
    result = cladeweave("supertree", sources, "--method", method)
    assert result.returncode == 0, result.stderr
    tree = parse_newick(result.stdout)
    assert sorted(tree.names) == [*"ABCDE", "F (x)", "G"]
    assert rfs_score(tree, map(parse_newick, sources.read_text().splitlines())) == 0
    assert f"{method}: 7 taxa from 2 source trees; RFS score 0." in result.stderr


def test_command_warns_once_of_unconnected_trees():
    result = cladeweave("supertree", "-", input="((A,B),(C,D));((E,F),(G,H));")
    assert len(parse_newick(result.stdout)) == 8 and result.stderr.count("unconnected groups") == 1


def test_command_reads_a_mapping(sources, tmp_path):
    (tmp_path / "map.tsv").write_text("A\tAB\nB\tAB\n")
    result = cladeweave("supertree", sources, "--method", "astrid", "--mapping", tmp_path / "map.tsv")
    assert sorted(parse_newick(result.stdout).names) == ["AB", *"CDE", "F (x)", "G"]


def test_command_refuses_mistakes(sources, tmp_path):
    for arguments, message in [
        (["--beam", "25"], "--beam is an option of --method bcd"),
        (["--method", "mrl", "--variant", "basic"], "--variant is an option of --method fastrfs"),
        ([sources, "--method", "exact-rfs2"], "exactly two trees, not 4"),
    ]:
        result = cladeweave("supertree", sources, *arguments, "-o", tmp_path / "out.nwk")
        assert result.returncode == 2 and message in result.stderr and not (tmp_path / "out.nwk").exists()
