import numpy as np
import pytest
from helpers import INPUTS, cladeweave, names, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import distances as slow
from reference.trees import path_length, rf, splits

from cladeweave import Alignment, CladeweaveError, parse_newick, read_alignment, simulate_alignment, yule_tree
from cladeweave import rf as quick_rf
from cladeweave.distance import distance_matrix, nj, sequences
from cladeweave.parsimony import refine, scalable_nj

AMINO = "ARNDCQEGHILKMFPSTWYV"


def aligned(rows, kind="dna"):
    return Alignment(tuple(names(len(rows))), np.array([list(row.encode()) for row in rows], np.uint8), kind)


def related(random, count, sites, letters, rate=0.2):
    rows = [random.choices(letters, k=sites)]
    while len(rows) < count:
        rows.append([random.choice(letters) if random.random() < rate else x for x in random.choice(rows)])
    return ["".join(row) for row in rows]


def assert_sound(tree, alignment):
    assert sorted(tree.names) == sorted(alignment.names)
    assert tree.is_binary and not tree.rooted
    assert np.isfinite(tree.length[1:]).all() and (tree.length[1:] >= 0).all()


@pytest.mark.parametrize("model", ["p", "jc69", "tn93", "logdet", "protein"])
@settings(max_examples=15)
@given(randoms, st.integers(120, 300))
def test_distances_follow_their_formulas(model, random, sites):
    rows = related(random, 5, sites, AMINO + "-B" if model == "protein" else "AACGGTT-R", rate=0.1)
    counts = np.array(["".join(rows).count(base) for base in "ACGT"])
    expected = [[slow.sequence_distance(a, b, model, counts / counts.sum()) for a in rows] for b in rows]
    found = distance_matrix(aligned(rows, "protein" if model == "protein" else "dna"), model=model)
    assert found == pytest.approx(np.array(expected), abs=1e-9)


@pytest.mark.parametrize("model", ["jc69", "tn93", "logdet"])
def test_undefined_distances_are_filled_and_counted(model, caplog):
    matrix = distance_matrix(aligned(["ACGT----", "----ACGT", "ACGTACGT", "CGTA----"]), model=model)
    assert np.isfinite(matrix).all() and (matrix == matrix.T).all()
    assert matrix[0, 1] == 0 < matrix[1, 3]
    assert len(caplog.messages) == 1 and "2 with no site in common" in caplog.text
    assert "2 saturated" in caplog.text


def test_threads_do_not_change_distances():
    alignment = simulate_alignment(yule_tree(200), 100)
    assert (distance_matrix(alignment, threads=1) == distance_matrix(alignment, threads=3)).all()


@settings(max_examples=60)
@given(randoms, st.integers(3, 25), st.booleans())
def test_nj_is_canonical(random, n, with_ties):
    draw = (lambda: random.randint(0, 2)) if with_ties else random.random
    matrix = np.triu([[draw() for _ in range(n)] for _ in range(n)], 1)
    matrix = matrix + matrix.T
    before = matrix.copy()
    tree = nj(matrix, names=names(n))
    assert (matrix == before).all()
    expected = parse_newick(slow.canonical_nj(matrix.tolist(), names(n), follow=splits(tree)))
    if with_ties:  # the first join, at least, is one of the best; later ones depend on the order of earlier ties
        criterion = (n - 2) * matrix - matrix.sum(0) - matrix.sum(0)[:, None] + np.diag(np.full(n, np.inf))
        best = np.argwhere(criterion == criterion.min())
        assert any(tree.parent[tree.leaf_of[i]] == tree.parent[tree.leaf_of[j]] for i, j in best)
    else:
        assert rf(tree, expected) == 0
        assert path_length(tree, "t0", "t1") == pytest.approx(path_length(expected, "t0", "t1"))


@settings(max_examples=30)
@given(randoms, st.integers(3, 20))
def test_nj_recovers_tree_metrics_with_polytomies(random, n):
    true = random_tree(random, names(n), polytomies=0.4, lengths=True)
    matrix = np.array([[path_length(true, a, b) for a in names(n)] for b in names(n)])
    tree = nj(matrix, names=names(n))
    assert [path_length(tree, "t0", b) for b in names(n)] == pytest.approx(matrix[0])
    assert splits(true) <= splits(tree)


@pytest.mark.parametrize("build", [nj, scalable_nj, lambda alignment: refine(nj(alignment), alignment)])
def test_tiny_and_odd_alignments(build):
    cases = [["ACGT"], ["ACGT", "ACGA"], ["ACGT"] * 2, ["ACGT", "ACGA", "ACCA"], ["AC", "A-", "-C", "--", "RC"]]
    odd = [read_alignment(path) for path in sorted((INPUTS / "alignments/odd").iterdir())]
    for alignment in [*map(aligned, cases), *odd]:
        assert_sound(build(alignment), alignment)
    tree = build(aligned(["AAAA", "AACC", "AAAA", "CCCC", "AAAA", "ACGT", "AAGT"]))
    assert frozenset(["t1", "t3", "t5", "t6"]) in splits(tree)
    assert path_length(tree, "t0", "t2") == path_length(tree, "t0", "t4") == 0


@pytest.mark.parametrize(
    ("matrix", "labels", "message"),
    [
        ([[0, 1], [1, 0]], None, "names="),
        ([[0, 1], [1, 0]], "ABC", "a row per name"),
        ([[0, 1], [1]], "AB", "square matrix"),
        ([[0, 1], [1, 0]], "AA", "'A' is given to 2"),
        ([[0, 1], [2, 0]], "AB", "'B' to 'A' is 2"),
        ([[0, np.nan], [np.nan, 0]], "AB", "finite"),
        ([[0, -1], [-1, 0]], "AB", "not negative"),
    ],
)
def test_bad_matrices_are_refused(matrix, labels, message):
    with pytest.raises(CladeweaveError, match=message):
        nj(matrix, names=labels)


def test_nj_refuses_a_wrong_model_and_too_many_sequences(monkeypatch):
    alignment = aligned(["AC", "AG", "AT"])
    with pytest.raises(CladeweaveError, match="not a distance for DNA"):
        nj(alignment, model="protein")
    monkeypatch.setattr(sequences, "MOST_SEQUENCES", 2)
    with pytest.raises(CladeweaveError, match="--approximate"):
        nj(alignment)


@pytest.mark.parametrize("kind", ["dna", "protein"])
@settings(max_examples=20)
@given(randoms, st.integers(4, 12))
def test_refined_lengths_add_up_to_the_parsimony_score(kind, random, n):
    states = "ACGT" if kind == "dna" else AMINO
    rows = related(random, n, 150, states)
    alignment = aligned(rows, kind)
    tree = refine(random_tree(random, names(n), polytomies=0.3), alignment)
    assert_sound(tree, alignment)
    ceiling = 1 - 1 / len(states)
    changes = 150 * ceiling * -np.expm1(-tree.length[1:] / ceiling)
    assert changes.sum() == pytest.approx(slow.parsimony_score(tree, dict(zip(names(n), rows)), states))


@settings(max_examples=20)
@given(randoms, st.integers(4, 25))
def test_refine_finds_a_tree_without_homoplasy_from_any_start(random, n):
    true = random_tree(random, names(n))
    sides = [*sorted(splits(true), key=sorted), *({name} for name in names(n))]
    alignment = aligned(["".join("AC"[name in side] for side in sides) for name in names(n)])
    assert rf(refine(random_tree(random, names(n)), alignment), true) == 0


def test_refine_names_what_does_not_match():
    with pytest.raises(CladeweaveError, match="'x', 't3'"):
        refine(parse_newick("(t0,t1,(t2,x));"), aligned(["A", "C", "G", "T"]))


def test_scalable_nj_beats_nj_with_or_without_fragments(set_thresholds):
    set_thresholds(joined_taxa=50)
    true = yule_tree(500)
    alignment = simulate_alignment(true, 600)
    for fragments in (0, 150):
        for row, start in enumerate(np.random.default_rng(1).integers(450, size=fragments)):
            alignment.rows[row, :start] = alignment.rows[row, start + 150 :] = ord("-")
        tree = scalable_nj(alignment, threads=1)
        assert_sound(tree, alignment)
        assert quick_rf(tree, true) < quick_rf(nj(alignment), true)
        assert str(tree) == str(scalable_nj(alignment, threads=2))


@pytest.mark.parametrize("flags", [[], ["--approximate"], ["--refine", "--model", "tn93"]])
def test_command(flags):
    result = cladeweave("nj", INPUTS / "alignments/same/clean.fasta", *flags)
    assert result.returncode == 0, result.stderr
    assert_sound(parse_newick(result.stdout), read_alignment(INPUTS / "alignments/same/clean.fasta"))


def test_command_drops_empty_sequences_only_when_asked():
    path = INPUTS / "alignments/bad/all-gaps.fa"
    refused, done = cladeweave("nj", path), cladeweave("nj", path, "--drop-empty")
    assert (refused.returncode, refused.stdout, done.returncode) == (2, "", 0)
    assert "Blank" in done.stderr and "Blank" not in done.stdout
