"""The steps of a round: what a subset sees, judging its gain, merging, and when to stop."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import names, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import random_problem

from cladeweave import Estimator, parse_newick, rf, simulate_alignment, yule_tree
from cladeweave.dactal.data import Data
from cladeweave.dactal.known import Known
from cladeweave.dactal.layout import lay_out
from cladeweave.dactal.merge import _next_round, merge_round
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.regime import regime_of
from cladeweave.dactal.rounds import FIRST, MEASURING, CurrentTree, Round, RoundRecord, SubsetRecord, SubsetTree
from cladeweave.dactal.skeleton import improve_skeleton, skeleton_clades
from cladeweave.dactal.strategies import strategy_for
from cladeweave.dactal.subsets import judge_gain, task_for
from cladeweave.estimators import Outcome, Task
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.pipeline.settings import settle
from cladeweave.tree import Taxa, Tree

RECIPE = settle({"max_subset_size": 14, "overlap": 2, "support": "sh"}).recipe
FASTTREE = replace(RECIPE, estimator=Estimator("fasttree"))


@settings(max_examples=20)
@given(randoms, st.sampled_from([20, 40, 110]))
def test_a_subsets_likelihood_is_the_whole_trees(random, taxa):
    tree, model, alignment = random_problem(random, "dna", taxa)
    data = Data(alignment, tree.taxa, np.zeros(taxa, bool), Known(tree.taxa), regime_of(alignment))
    *_, layout = lay_out(strategy_for(data, RECIPE, SharedModel((model,))), CurrentTree(tree), None, None, FIRST, 1)
    whole = FocusedTree(tree.parent, tree.length, tree.taxon, layout.parts, {}).score()
    assert len(layout.assignments) > 1
    for assignment in layout.assignments:
        task = task_for(data, layout.request, assignment, layout.parts)
        part, seen = task.start.with_taxa(Taxa(task.data.names)), task.landscape
        partials = {part.leaf_of[taxon]: partial for taxon, partial in seen.partials.items()}
        focused = FocusedTree(part.parent, part.length, part.taxon, seen.parts, partials)
        assert focused.score() == pytest.approx(whole, rel=1e-5)


@pytest.mark.parametrize(
    ("gain", "is_new", "judged"), [(2.5, True, 2.5), (0.0, True, 0), (-0.4, False, 0), (None, True, None)]
)
def test_a_subset_keeps_its_old_tree_only_if_the_new_is_known_to_be_worse(gain, is_new, judged):
    old, new = parse_newick("((A,B),C,D);"), parse_newick("((A,C),B,D);")
    assert judge_gain(Task([], "improve", old), Outcome(new, "", gain=gain)) == (new if is_new else old, judged)


@pytest.fixture(scope="module")
def clear():
    """Data that leave no doubt of their tree."""
    truth = yule_tree(45).unrooted()
    truth = replace(truth, length=np.full(len(truth.parent), 0.06))
    return Data.of_alignment(simulate_alignment(truth, 600)), truth


def fitted(data, start, recipe):
    unshared = strategy_for(data, replace(recipe, share_model=recipe.uses_engine), SharedModel())
    model, current = unshared.fit(start, 1, None)
    return strategy_for(data, recipe, model), current


def merged(data, start, recipe, estimate):
    """A round in which `estimate` stands for the estimator."""
    strategy, before = fitted(data, start, recipe)
    plan, request, work = lay_out(strategy, before, None, None, FIRST, 1)
    trees = {a.number: SubsetTree(estimate(a), SubsetRecord(a.number, "", "", 1.0, 0)) for a in work.assignments}
    return before, *merge_round(strategy, before, None, plan, request, trees, 1)


def shuffled(assignment):
    return random_tree(Random(1), assignment.start.names, lengths=True).with_taxa(assignment.start.taxa)


def test_a_round_of_true_subset_trees_repairs_the_start(clear):
    data, truth = clear
    taxon, (first, third) = truth.taxon.copy(), truth.leaves[[10, 12]]
    taxon[[first, third]] = taxon[[third, first]]
    start = replace(truth, taxon=taxon)
    before, after, record = merged(data, start, RECIPE, lambda each: truth.restrict_taxa(each.taxa))
    assert rf(after.tree, truth) == 0 and not np.isnan(after.tree.length[1:]).any()
    assert record.kept and record.changed_edges == rf(start, truth) // 2 > 0
    assert record.log_likelihood == after.log_likelihood > before.log_likelihood + 10
    assert sum(each.own for each in record.subsets) == len(truth) and record.log_likelihood_gain == len(record.subsets)


def test_a_round_that_lowers_the_likelihood_is_not_kept(clear):
    before, after, record = merged(*clear, RECIPE, shuffled)
    assert after is before and not record.kept and record.changed_edges == 0
    assert record.merged_log_likelihood < record.log_likelihood == before.log_likelihood


def test_a_programs_round_is_kept_with_a_warning(clear, caplog):
    before, after, record = merged(*clear, FASTTREE, shuffled)
    assert record.kept and after.log_likelihood < before.log_likelihood
    assert "Round 1 made the tree less likely" in caplog.text


@given(randoms, st.integers(5, 40), st.integers(4, 40))
def test_the_skeletons_clades_hold_each_leaf_once(random, taxa, count):
    tree = random_tree(random, names(taxa), lengths=True)
    clades = skeleton_clades(replace(tree, length=tree.length * random.choice([0, 1])), count)
    assert len(clades) == min(count, taxa)
    assert sorted(np.concatenate([tree.taxa_below(clade) for clade in clades])) == list(range(taxa))


def test_the_skeleton_carries_a_clade_across_the_tree(clear):
    data, truth = clear
    large = np.flatnonzero((truth.leaf_count > 4) & (truth.leaf_count < 9))
    parent = truth.parent.copy()
    parent[large[[0, -1]]] = parent[large[[-1, 0]]]
    start = Tree.from_parents(parent, truth.taxon, truth.taxa, length=truth.length)
    strategy, before = fitted(data, start, RECIPE)
    assert rf(start, truth) > 4
    assert rf(improve_skeleton(strategy, before, FIRST, 1), truth) == 0
    assert improve_skeleton(replace(strategy, recipe=replace(RECIPE, max_subset_size=45)), before, FIRST, 1) is None


@pytest.mark.parametrize(
    ("recipe", "number", "subsets", "changed", "gain", "supported", "following"),
    [
        (RECIPE, 1, 4, 9, 100, False, Round(2)),
        (RECIPE, 1, 4, 9, 1, False, None),  # too little
        (RECIPE, 1, 4, 0, 100, False, None),  # only lengths changed
        (RECIPE, 3, 4, 9, 100, False, None),  # the last allowed
        (RECIPE, 1, 1, 9, 100, False, None),  # no cuts to shift
        (replace(RECIPE, effort="full", is_alone=False), 1, 1, 9, 1, False, Round(2)),  # it was only annealed
        (replace(RECIPE, effort="full"), 1, 1, 9, 1, False, None),  # it was explored
        (FASTTREE, 1, 4, 0, 0, False, Round(2)),  # the first was only quick
        (FASTTREE, 2, 4, 9, 5, False, Round(3)),
        (FASTTREE, 2, 4, 9, None, False, Round(3)),
        (FASTTREE, 2, 4, 9, 0.5, False, MEASURING),
        (FASTTREE, 3, 4, 9, 100, True, None),
        (FASTTREE, None, 4, 0, None, False, None),
    ],
)
def test_when_to_stop(recipe, number, subsets, changed, gain, supported, following, clear):
    tree = random_tree(Random(1), names(20), lengths=True)
    tree = replace(tree, support=np.full(len(tree.parent), 1.0 if supported else np.nan))
    strategy = strategy_for(clear[0], recipe, SharedModel())
    request = strategy.request(Round(number), subsets)
    record = RoundRecord("", request.goal, request.effort, "none", "", changed, gain, [None] * subsets, [])
    before, after = CurrentTree(tree, -1000.0), CurrentTree(tree, -1000.0 + (gain or 0))
    assert _next_round(strategy, request, record, before, after) == following
