"""Roots by lengths and by dates, against the slow twins."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import cladeweave, ladder, names, random_tree, randoms
from hypothesis import given, settings
from reference import clock as slow

from cladeweave import CladeweaveError, parse_newick, root_tree
from cladeweave.simulate.sampled import sampled_over
from cladeweave.tree.rooting import best_on_each_edge


def some_tree(random):
    tree = random_tree(random, names(random.randint(3, 9)), polytomies=0.3, lengths=True)
    return replace(tree, support=np.where(tree.taxon < 0, np.r_[np.nan, 1 : len(tree.parent)], np.nan))


def supports(tree):
    tree, everyone = tree.unrooted(), frozenset(tree.names)
    sides = (frozenset(tree.taxa[taxon] for taxon in tree.taxa_below(node)) for node in range(len(tree.parent)))
    found = zip(sides, tree.support.tolist(), tree.length.round(9).tolist())
    return {frozenset({side, everyone - side}): (str(support), length) for side, support, length in list(found)[1:]}


@settings(max_examples=25)
@given(randoms)
def test_no_root_is_better_and_every_edge_keeps_its_support_and_length(random):
    tree = some_tree(random)
    for method, badness in (("midpoint", np.max), ("minvar", np.var)):
        rooted = tree.root_by(method)
        assert badness(slow.depths(rooted)) == pytest.approx(slow.least(tree, badness), abs=1e-6)
        assert rooted.rooted and rooted.degree[0] == 2 and supports(rooted) == supports(tree)


@settings(max_examples=25)
@given(randoms)
def test_the_regression_finds_its_best_root(random):
    tree, rate = some_tree(random), random.choice([None, 0.3])
    dates = np.array([random.random() for _ in tree.taxa])
    date = np.where(tree.taxon >= 0, (dates - dates.mean())[tree.taxon], 0)
    weight = (tree.taxon >= 0).astype(float)
    above, squares, _ = best_on_each_edge(tree.parent, np.nan_to_num(tree.length), weight, date, rate or np.nan)
    badness, node = slow.squares_about_the_line(dates, rate), int(squares.argmin())
    assert squares[node] == pytest.approx(slow.least(tree, badness), abs=1e-6)
    assert squares[node] == pytest.approx(badness(slow.depths(tree.root_above(node, above[node]))), abs=1e-9)


def test_the_clock_finds_the_true_root():
    samples = sampled_over(40, 10)
    truth = samples.in_substitutions(0.01)
    rooted = truth.unrooted().root_by("clock", samples.tip_dates())
    assert slow.depths(rooted) == pytest.approx(slow.depths(truth), abs=1e-6)


def test_a_deep_ladder():
    tree = ladder(names(30_000))
    tree = replace(tree, length=np.ones(len(tree.parent)))
    assert [abs(int(tree.root_by(method).leaf_count[1]) - 15_000) < 3 for method in ("midpoint", "minvar")] == [
        True
    ] * 2


@pytest.mark.parametrize(
    ("newick", "cause"),
    [("(A,B,C);", "no branch lengths"), ("(A:1,B,C:1);", "no length for 1"), ("(A:0,B:0,C:0);", "are 0")],
)
def test_lengths_are_needed(newick, cause):
    with pytest.raises(CladeweaveError, match=cause):
        root_tree(newick)


def test_the_command_roots_each_tree_and_keeps_labels():
    text = "(A:1,B:2,(C:1,D:7)80/95:1);\n((A:5,B:1)Old:1,C:1,D:1);\n"
    done = cladeweave("root", "-", input=text)
    assert done.stdout.split() == ["(D:5,((A:1,B:2)80/95:1,C:1):2);", "(A:3.5,((C:1,D:1)Old:1,B:1):1.5);"]
    on_outgroup = parse_newick(cladeweave("root", "-", "--outgroup", "C", input=text).stdout.split()[0])
    assert on_outgroup.names[0] == "C"
    refused = cladeweave("root", "-", "--root", "clock", input=text)
    assert refused.returncode == 2 and "--dates" in refused.stderr and not refused.stdout
