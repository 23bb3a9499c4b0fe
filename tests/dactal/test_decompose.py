import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import cladeweave, ladder, names, random_tree, randoms
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from reference import trees as slow

from cladeweave import CladeweaveError, parse_newick, rf
from cladeweave.dactal.decompose import decompose
from cladeweave.dactal.edges import gaps, subsets_with_gaps, with_measurements
from cladeweave.dactal.merge import merge_plan
from cladeweave.dactal.plan import Plan

schemes = st.sampled_from(["nearest", "spread"])


def balanced(depth):
    parts = names(2**depth)
    while len(parts) > 1:
        parts = [f"({a},{b})" for a, b in zip(parts[::2], parts[1::2])]
    return parse_newick(parts[0] + ";")


@settings(max_examples=200)
@given(randoms, st.integers(4, 90), st.integers(4, 40), st.integers(1, 12), schemes)
def test_theorem_2_true_subset_trees_give_the_true_tree(random, count, size, overlap, scheme):
    truth = random_tree(random, names(count), lengths=random.random() < 0.5)
    marks = [np.array([random.random() < 0.3 for _ in truth.taxa]) for _ in range(2)]
    plan = decompose(truth, size, overlap, scheme=scheme, fragments=marks[0], avoid=marks[1])
    assert max(len(subset.taxa) for subset in plan.subsets) <= size
    assert sorted(np.concatenate([subset.own for subset in plan.subsets])) == list(range(count))
    parts = [truth.restrict_taxa(subset.taxa) for subset in plan.subsets]
    misleading = random_tree(random, names(count)).with_taxa(truth.taxa)
    for guide in (None, misleading):
        assert slow.splits(merge_plan(plan, parts, guide)[-1]) == slow.splits(truth)


@given(randoms, st.integers(1, 3))
def test_the_overlap_is_the_nearest_leaves_of_four_subtrees_with_ties(random, overlap):
    tree = random_tree(random, names(120))
    left, right = decompose(tree, 119, overlap).subsets
    assert min(len(left.own), len(right.own)) == max(min(len(s), 120 - len(s)) for s in slow.splits(tree))
    rooted = tree.reroot(tree.taxa[taxon] for taxon in left.own)
    expected = set()
    for side in rooted.children(0):
        for subtree in rooted.children(side):
            steps = {t: len(slow.ancestors(rooted, rooted.leaf_of[t])) for t in rooted.taxa_below(subtree)}
            nearest = {t for t in steps if steps[t] <= sorted(steps.values())[:overlap][-1]}
            assume(len(nearest) <= rooted.leaf_count[side] // 4)  # beyond that, ties are cut off
            expected |= nearest
    assert {*left.overlap, *right.overlap} == expected


@pytest.mark.parametrize("scheme", ["nearest", "spread"])
@pytest.mark.parametrize("shape", ["ladder", "star", "balanced", "zero lengths"])
def test_it_ends_whatever_the_ties(shape, scheme):
    tree = {
        "ladder": lambda: ladder(names(2048)),
        "star": lambda: parse_newick(f"({','.join(names(2048))});"),
        "balanced": lambda: balanced(11),
        "zero lengths": lambda: replace(balanced(11), length=np.zeros(4095)),
    }[shape]()
    plan = decompose(tree, 60, 1000, scheme=scheme)
    assert max(len(subset.taxa) for subset in plan.subsets) <= 60
    assert len(plan.subsets) < 300
    binary = tree.unrooted().resolved()
    assert rf(merge_plan(plan, plan.restrictions(binary)[: len(plan.subsets)], None)[-1], binary) == 0


def test_a_fragment_is_not_borrowed_when_a_whole_sequence_is_near():
    tree = ladder(names(20))
    borrowed = np.concatenate([subset.overlap for subset in decompose(tree, 15, 1).subsets])
    fragments = np.isin(np.arange(20), borrowed)
    again = np.concatenate([subset.overlap for subset in decompose(tree, 15, 1, fragments=fragments).subsets])
    assert fragments[again].sum() == 2  # on a ladder, two of the four subtrees are single leaves


@given(randoms, st.integers(4, 80), st.integers(6, 30), st.integers(1, 5))
def test_every_edge_gets_its_own_length_and_support_back(random, count, size, overlap):
    truth = random_tree(random, names(count), lengths=True)
    inner = (truth.taxon < 0) & (truth.parent >= 0)
    truth = replace(truth, support=np.where(inner, np.arange(len(inner)), np.nan))
    plan = decompose(truth, size, overlap, scheme="spread")
    parts = dict(enumerate(plan.restrictions(truth)[: len(plan.subsets)]))
    partly = with_measurements(truth.topology(), plan, {0: parts[0]}, supports=True)
    assert gaps(partly, supports=True).any() == (len(parts) > 1)
    rest = {number: parts[number] for number in subsets_with_gaps(partly, plan, supports=True)}
    assert with_measurements(partly, plan, rest, supports=True).newick() == truth.newick()


def test_the_command_writes_a_plan_that_reads_back(tmp_path):
    tree = ladder(names(50))
    (tmp_path / "tree.nwk").write_text(tree.newick())
    done = cladeweave("decompose", tmp_path / "tree.nwk", "--max-subset-size", 20, "--overlap", 2)
    plan = Plan.from_json(done.stdout, tree.taxa)
    assert plan.to_json(tree.taxa) == done.stdout == decompose(tree, 20, 2).to_json(tree.taxa)
    with pytest.raises(CladeweaveError, match="upgrade"):
        Plan.from_json(json.dumps({**json.loads(done.stdout), "format": 99}), tree.taxa)
