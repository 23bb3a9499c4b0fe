import logging
import os
import pty
import subprocess
import sys
from collections import Counter
from contextlib import suppress

import pytest
from helpers import DATA, cladeweave, names, needs_data, random_tree, randoms
from hypothesis import given, settings
from reference import bcd as slow
from reference.trees import clades

from cladeweave import CladeweaveError, bcd, gscm, parse_newick, read_trees, score
from cladeweave.supertree.bcd import bcd_trees, method, search

CONFLICT = ["(((A,B)90:1,C)80:1,D);", "(((A,C)40:3,B)70:1,D);"]
AB, AC = frozenset("AB"), frozenset("AC")


def parsed(texts):
    return [parse_newick(text) for text in texts]


def conflicting(random, most):
    taxa = names(random.randint(4, most))
    subsets = [random.sample(taxa, random.randint(3, len(taxa))) for _ in range(random.randint(1, 5))]
    model = random_tree(random, taxa, rooted=True, lengths=True)
    return [
        model.restrict(s)
        if random.random() < 0.4
        else random_tree(random, s, rooted=True, polytomies=0.15, lengths=True)
        for s in subsets
    ]


def options(random):
    return {
        "beam": random.choice([1, 3, 25]),
        "cuts": random.choice(["enumerate", "sample"]),
        "gscm": random.random() < 0.6,
    }


@settings(max_examples=300)
@given(randoms)
def test_compatible_trees_are_all_displayed(random):
    taxa = names(random.randint(3, 14))
    model = random_tree(random, taxa, rooted=True, polytomies=0.1)
    trees = [model.restrict(random.sample(taxa, random.randint(1, len(taxa)))) for _ in range(random.randint(1, 7))]
    tree = bcd(trees, **options(random))
    assert sorted(tree.names) == sorted({name for source in trees for name in source.names})
    assert all(clades(source) <= clades(tree, source.names) for source in trees)
    assert not slow.unsupported(tree, trees)


def test_compatible_trees_are_displayed_even_if_the_merger_stands_in_the_way():
    trees = parsed(["((A,B),X,Y,Z);", "(P,Q,X,Y,Z);", "((A,P),Q);", "((B,Q),P);"])
    assert AB in clades(gscm(trees))  # no tree with this clade displays both of the last two
    tree = bcd(trees)
    assert all(clades(source) <= clades(tree, source.names) for source in trees)


@given(randoms)
def test_scores_are_the_deleted_weight_and_every_clade_is_supported(random):
    trees = conflicting(random, 14)
    factor = {id(tree): random.choice([1, 0.3, 7]) for tree in trees}
    by_length = random.random() < 0.5 and any(clades(tree) for tree in trees)
    matrix = slow.columns(trees, lambda tree, node: factor[id(tree)] * (tree.length[node] if by_length else 1))
    chosen = options(random) | {"weights": "length" if by_length else "unit", "tree_weights": list(factor.values())}
    scored = bcd_trees(trees, **chosen)
    scores = [found.score for found in scored]
    assert scores == sorted(scores) == pytest.approx([slow.deleted_weight(tree, matrix) for _, tree in scored])
    assert len({frozenset(clades(tree)) for _, tree in scored}) == len(scored) <= chosen["beam"]
    assert not any(slow.unsupported(tree, trees) for _, tree in scored)
    assert scores[0] <= bcd_trees(trees, **chosen | {"beam": 1})[0].score + 1e-9

    tied = [tree for value, tree in scored if value == pytest.approx(scores[0])]
    votes = Counter(clade for tree in tied for clade in clades(tree))
    assert clades(bcd(trees, **chosen)) == {clade for clade, count in votes.items() if 2 * count > len(tied)}


@settings(max_examples=50)
@given(randoms)
def test_a_wide_beam_finds_the_optimum(random):
    trees = conflicting(random, 6)
    optimum = slow.least_deleted_weight(slow.columns(trees), {name for tree in trees for name in tree.names})
    assert bcd_trees(trees, beam=300, gscm=False)[0].score == optimum


@given(randoms)
def test_plain_bcd_takes_a_minimum_cut_at_the_root(random):
    taxa = names(random.randint(4, 9))
    trees = [random_tree(random, taxa, rooted=True, lengths=True) for _ in range(4)]
    weighted = slow.graph_clades(slow.columns(trees, lambda tree, node: tree.length[node]), frozenset(taxa))
    least = min(slow.cut_weight(weighted, side) for side in slow.sides(taxa))
    tree = bcd(trees, beam=1, weights="length", gscm=False)
    below_root = clades(tree)
    # Collapsing an unsupported child of the root can only add to the clades that the root divides.
    divided = sum(weight for clade, weight in weighted if not any(clade <= other for other in below_root))
    assert divided == least if tree.degree[0] == 2 else divided >= least


@pytest.mark.parametrize("cuts", ["enumerate", "sample"])
@settings(max_examples=5)
@given(randoms)
def test_threads_do_not_change_the_result(cuts, random):
    trees = [random_tree(random, random.sample(names(30), 20), rooted=True) for _ in range(6)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_WORTH_THREADS", 0)
        one, three = (bcd_trees(trees, beam=6, cuts=cuts, seed=3, threads=threads) for threads in (1, 3))
    assert [(value, str(tree)) for value, tree in one] == [(value, str(tree)) for value, tree in three]


@pytest.mark.parametrize(
    ("chosen", "winner", "deleted"),
    [
        ({}, AB, 40),
        ({"weights": "length"}, AC, 1),
        ({"tree_weights": [1, 3]}, AC, 90),
        ({"weights": "unit", "tree_weights": [1, 0.5]}, AB, 0.5),
        ({"weights": "length", "collapse_below": 50}, AB, 0),
        ({"weights": "length", "collapse_below": 0.5}, AB, 0),
        ({"weights": "length", "collapse_below": 40}, AC, 1),
    ],
)
def test_weights_decide_a_conflict(chosen, winner, deleted):
    value, tree = bcd_trees(parsed(CONFLICT), **chosen)[0]
    assert (value, clades(tree)) == (deleted, {winner, frozenset("ABC")})


@pytest.mark.parametrize("second", ["(((A,C)0.4,B)0.7,D);", "(((A,C)99/40,B)12.5/70,D);", "(((A,C),B)40,D);"])
def test_supports_in_any_form(second, caplog):
    with caplog.at_level(logging.INFO, "cladeweave"):
        assert bcd_trees(parsed([CONFLICT[0], second]))[0].score == 40
    assert "weighted by their bootstrap values" in caplog.text


def test_a_clade_without_support_is_kept_if_nothing_contradicts_it():
    assert AB in clades(bcd(parsed(["(((A,B)0,C)80,D);"]), gscm=False))


def test_the_default_is_unit_weights_if_a_tree_lacks_supports(caplog):
    with caplog.at_level(logging.INFO, "cladeweave"):
        assert clades(bcd(parsed([CONFLICT[0], "(((A,C),B),D);"]))) == {frozenset("ABC")}
    assert "unit weights" in caplog.text


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"weights": "bootstrap"}, "no bootstrap values"),
        ({"weights": "length"}, "no branch lengths"),
        ({"weights": "lenght"}, "Did you mean 'length'"),
        ({"cuts": "all"}, "enumerate, sample"),
        ({"beam": 0}, "beam"),
        ({"tree_weights": [1, 2]}, "1 source trees but 2 tree weights"),
        ({"tree_weights": [float("nan")]}, "positive"),
        ({"collapse_below": 50}, "no support values"),
        ({"outgroup": "Z"}, "no taxon named 'Z'"),
    ],
)
def test_mistakes(chosen, message):
    with pytest.raises(CladeweaveError, match=message):
        bcd(parsed(["(((A,B),C),D);"]), **chosen)


def test_too_large_a_polytomy_is_refused(monkeypatch):
    monkeypatch.setattr(method, "_LARGEST_POLYTOMY", 3)
    with pytest.raises(CladeweaveError, match="limit is 3"):
        bcd(parsed(CONFLICT), gscm=False)


def test_a_top_node_with_three_children_is_a_polytomy_until_an_outgroup_roots_it(caplog):
    trees = parsed(["(A,B,(C,O));", "(A,B,(D,O));"])
    assert AB not in clades(bcd(trees))
    assert "2 of the 2 source trees look unrooted" in caplog.text
    caplog.clear()
    assert clades(bcd(trees, outgroup=["O"])) == {AB, frozenset("ABCD")}
    assert "unrooted" not in caplog.text


def test_unconnected_trees_give_a_tree_and_one_warning(caplog):
    assert clades(bcd(parsed(["((A,B),C);", "((D,E),F);"]))) == {AB, frozenset("DE")}
    assert caplog.text.count("unconnected") == 1


def test_command(tmp_path):
    (tmp_path / "weights").write_text("1\n3\n")
    arguments = ["supertree", "-", "--method", "bcd", "--cuts", "sample", "--no-gscm", "--all-trees", "all.nwk"]
    done = cladeweave(*arguments, "--tree-weights", "weights", input="\n".join(CONFLICT), cwd=tmp_path)
    assert AC in clades(parse_newick(done.stdout))
    assert "deleted clades): 90." in done.stderr
    assert (tmp_path / "all.nwk").read_text().startswith(f"[&score=90] {done.stdout}[&score=120] ")
    assert AB in clades(read_trees(tmp_path / "all.nwk")[1])
    done = cladeweave(*arguments, "--tree-weights", "1,x", input="\n".join(CONFLICT), cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "'x' is neither a number nor a file" in done.stderr


def test_a_terminal_shows_progress():
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "cladeweave", "supertree", "-", "--method", "bcd"]
    environment = os.environ | {"TERM": "xterm"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": theirs}
    with subprocess.Popen(command, env=environment, text=True, **pipes) as process:
        os.close(theirs)
        process.stdin.write("\n".join(CONFLICT))
        process.stdin.close()
        shown = b""
        with suppress(OSError):  # how Linux says that the other end has closed
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert AB in clades(parse_newick(process.stdout.read()))
    os.close(ours)
    assert b"Bad Clade Deletion" in shown


@needs_data
@pytest.mark.parametrize(("beam", "sfn", "sfp"), [(1, 0.153, 0.206), (25, 0.122, 0.175)])
def test_seabirds_are_no_worse_than_in_the_paper(beam, sfn, sfp):
    sources = read_trees(DATA / "supertree" / "seabirds.nwk")
    row = score(bcd(sources, beam=beam), sources).iloc[0]
    assert round(row["sfn"], 3) <= sfn
    assert round(row["sfp"], 3) <= sfp
