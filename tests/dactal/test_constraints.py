"""Constraints and backbones hold across subsets and merges."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import names, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import evolved

from cladeweave import CladeweaveError, estimate_tree, parse_newick, rf, simulate_alignment, yule_tree
from cladeweave.dactal.borrowed import represented_clades
from cladeweave.dactal.decompose import decompose
from cladeweave.estimators import ADAPTERS
from cladeweave.likelihood import Landscape, Part, Patterns, improve, sample_trees
from cladeweave.models import parse_model
from cladeweave.supertree.constraints import enforced, for_subset


def obeys(tree, constraint):
    return constraint.bipartitions() <= tree.restrict(constraint.names).bipartitions()


def false_constraint(random, tree):
    some = random.sample(tree.names, random.randint(4, len(tree)))
    return random_tree(random, some, polytomies=random.choice([0, 0.5])).with_taxa(tree.taxa)


def problem(random, taxa):
    truth = random_tree(random, names(taxa), lengths=True)
    return truth, evolved(replace(truth, length=truth.length / 6), parse_model("JC"), 80, random.getrandbits(32))


@given(randoms, st.integers(4, 40))
def test_enforcing_gives_a_binary_tree_that_obeys_and_changes_none_that_does(random, taxa):
    tree = random_tree(random, names(taxa))
    constraint = false_constraint(random, tree)
    found = enforced(constraint, tree)
    assert found.is_binary and len(found) == taxa and obeys(found, constraint)
    assert enforced(constraint, found) is found


@settings(max_examples=30)
@given(randoms, st.integers(5, 20))
def test_no_move_of_the_search_or_the_sampler_breaks_it(random, taxa):
    truth, alignment = problem(random, taxa)
    constraint = false_constraint(random, truth)
    landscape = Landscape([Part(Patterns.of(alignment), parse_model("JC"))], constraint=constraint)
    start = enforced(constraint, random_tree(random, truth.names).with_taxa(truth.taxa))
    found = improve(start, landscape, "deep", 1).tree
    assert all(obeys(tree, constraint) for tree in (found, *sample_trees(found, landscape, 1, count=5)))


def test_a_true_constraint_forbids_no_move_that_the_true_tree_needs():
    truth = yule_tree(30).unrooted()
    truth = replace(truth, length=np.full(len(truth.parent), 0.08))
    constraint = truth.restrict(truth.names[::2]).contract(np.arange(28) % 3 == 0)
    start = enforced(constraint, random_tree(Random(1), truth.names).with_taxa(truth.taxa))
    parts = [Part(Patterns.of(evolved(truth, parse_model("JC"), 500, 1)), parse_model("JC"))]
    assert rf(improve(start, Landscape(parts, constraint=constraint), "full", 1).tree, truth) == 0


@given(randoms, st.integers(12, 40))
def test_a_subset_that_obeys_its_part_leaves_the_whole_obeying(random, taxa):
    """Each borrowed leaf's clade is put back in its place."""
    tree = random_tree(random, names(taxa), lengths=True)
    constraint = false_constraint(random, tree)
    tree = enforced(constraint, tree)
    subset = random.choice(decompose(tree, 10, 2, scheme="spread").subsets)
    clades = represented_clades(tree, subset)
    own = for_subset(constraint, tree, subset.taxa, subset.overlap, clades)
    moved = enforced(own, random_tree(random, [tree.taxa[t] for t in subset.taxa]).with_taxa(tree.taxa))
    members = {tree.taxa[t]: {tree.taxa[t]} for t in subset.own}
    for deputy, clade in zip(subset.overlap, clades):
        below = {tree.taxa[t] for t in tree.taxa_below(abs(clade))}
        members[tree.taxa[deputy]] = below if clade > 0 else set(tree.names) - below
    text = moved.topology().newick()
    for mark in "(),":
        text = text.replace(mark, f" {mark} ")
    whole = parse_newick(
        "".join(
            str(tree.restrict(members[word]).topology()).rstrip(";") if word in members else word
            for word in text.split()
        )
    )
    assert len(whole) == taxa
    within = {
        side
        for side in constraint.bipartitions()
        for group in members.values()
        if side <= group or set(constraint.names) - side <= group
    }
    assert constraint.bipartitions() - within <= whole.restrict(constraint.names).bipartitions()


@settings(max_examples=15)
@given(randoms, st.integers(12, 36), st.sampled_from(["default", "paper"]))
def test_it_holds_in_the_result_with_small_subsets_and_identical_sequences(random, taxa, preset):
    truth, alignment = problem(random, taxa)
    alignment.rows[random.sample(range(taxa), 3)] = alignment.rows[0]
    constraint = false_constraint(random, truth)
    found = estimate_tree(alignment, constraint=constraint, max_subset_size=9, model="JC", preset=preset, collapse=True)
    assert obeys(found.tree, constraint)


@pytest.mark.parametrize("name", ["iqtree", "fasttree"])
def test_a_program_keeps_it_across_subsets(name):
    if not ADAPTERS[name].is_installed():
        pytest.skip(f"{name} is not installed")
    truth, alignment = problem(Random(2), 24)
    constraint = random_tree(Random(3), truth.names[::2], polytomies=0.3)
    found = estimate_tree(alignment, constraint=constraint, max_subset_size=16, estimator=name, preset="fast")
    assert obeys(found.tree, constraint)


@settings(max_examples=15)
@given(randoms, st.integers(8, 36))
def test_a_backbone_is_kept_exactly_with_its_polytomies(random, taxa):
    truth, alignment = problem(random, taxa)
    alignment.rows[random.sample(range(taxa), 3)] = alignment.rows[0]
    backbone = false_constraint(random, truth)
    found = estimate_tree(alignment, add_to=backbone, keep_backbone=True, max_subset_size=9, model="JC")
    assert rf(found.tree.restrict(backbone.names), backbone) == 0
    assert {each.name for each in found.placements} == set(truth.names) - set(backbone.names)
    assert all(each.neighbour in backbone.names and 0 <= each.confidence <= 1 for each in found.placements)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"constraint": parse_newick("((t1,t2),t3,tt4);")},
            "has 'tt4', which .* lacks. Did you mean 't4'.*--drop-absent",
        ),
        ({"constraint": parse_newick("((t1,t2),t3,t4);"), "estimator": "nj"}, "cannot keep to a constraint"),
        ({"keep_backbone": True}, "--add-to"),
        ({"add_to": parse_newick("((t1,t2),t3,t4);"), "start": "likelihood"}, "Leave out `start`"),
    ],
)
def test_mistakes(options, message):
    with pytest.raises(CladeweaveError, match=message):
        estimate_tree(simulate_alignment(yule_tree(6), 50), **options)
