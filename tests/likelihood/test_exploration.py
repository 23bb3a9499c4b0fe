"""Crossing two trees, sites with fewer classes, and the searches that are built of those."""

import json
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import cladeweave, names, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import evolved, random_problem
from reference import likelihood as slow

from cladeweave import Tree, estimate_tree, evaluate_tree, rf, simulate_alignment, yule_tree
from cladeweave.alphabets import GAP
from cladeweave.likelihood import Landscape, Part, Patterns, improve
from cladeweave.likelihood.crossing import hung_from, regions
from cladeweave.likelihood.exploration import agreement_in_words
from cladeweave.likelihood.landscape import Allowance
from cladeweave.likelihood.site_rates import narrowed
from cladeweave.likelihood.workspace import vector_shape
from cladeweave.models import parse_model


def tree_of(focused, made_from):
    parent, length = focused.parents_and_lengths()
    return Tree.from_parents(parent, made_from.taxon, made_from.taxa, length=length)


@settings(max_examples=25)
@given(randoms, st.integers(4, 14))
def test_each_region_brings_its_own_bipartitions_and_together_they_give_the_donor(random, taxa):
    truth, model, alignment = random_problem(random, "dna", taxa)
    patterns, tree = Patterns.of(alignment), hung_from(truth.unrooted().resolved(), 0)
    landscape = Landscape([Part(patterns, model)])
    shaken = landscape.focused(tree)
    shaken.shake(shaken.inner_nodes()[::2], 1e6, np.random.default_rng(random.randrange(99)))
    donor, focused = hung_from(tree_of(shaken, tree), 0), landscape.focused(tree)
    constant, before = slow.of_patterns(tree, patterns, model) - focused.score(), tree.bipartitions()
    for region in regions(tree, donor):
        focused.score(at=region.top)
        focused.rewire(region)
        now = tree_of(focused, tree)
        assert set() < now.bipartitions() - before <= donor.bipartitions()
        assert not (before - now.bipartitions()) & donor.bipartitions()
        assert focused.score() + constant == pytest.approx(slow.of_patterns(now, patterns, model), abs=5e-3)
        before = now.bipartitions()
    assert before == donor.bipartitions()


@pytest.mark.parametrize("name", ["HKY{3}+FQ+I{0.2}+G{0.6}", "LG+R3{0.6,0.2,0.1,5,0.3,1.2}"])
def test_sites_without_their_unlikely_classes_have_nearly_the_same_likelihood(name):
    tree, model = yule_tree(60).unrooted(), parse_model(name)
    tree = replace(tree, length=tree.length * 0 + 0.2)
    whole = Part(Patterns.of(evolved(tree, model, 300, 1)), model)
    fewer = narrowed(tree, whole)
    assert vector_shape([fewer])[0] < 0.75 * vector_shape([whole])[0]
    assert 0 <= Landscape([whole]).focused(tree).score() - Landscape([fewer]).focused(tree).score() < 0.2


def test_clades_of_gaps_are_passed_over_without_changing_the_likelihood():
    tree, model = random_tree(Random(2), names(9), lengths=True).unrooted(), parse_model("LG+G{1}")
    alignment = evolved(tree, model, 96, 1)
    alignment.rows[tree.leaf_taxa[:5], :48] = alignment.rows[tree.leaf_taxa[-3:], 48:] = GAP
    patterns = Patterns.of(alignment)
    focused = Landscape([Part(patterns, model)]).focused(tree)
    before = focused.score()
    focused.fit_lengths(1e-3)
    fitted, gain = tree_of(focused, tree), focused.score() - before
    expected = slow.of_patterns(fitted, patterns, model)
    assert gain == pytest.approx(expected - slow.of_patterns(tree, patterns, model), abs=5e-3)
    assert evaluate_tree(alignment, tree, model=str(model)).log_likelihood == pytest.approx(expected, abs=0.05)


def test_it_finds_higher_peaks_than_a_climb_and_the_same_on_any_threads():
    tree, model = random_tree(Random(1), names(50)).unrooted(), parse_model("JC+G{1}")
    tree = replace(tree, length=np.where(tree.taxon < 0, 0.03, 0.5))
    landscape = Landscape([Part(Patterns.of(evolved(tree, model, 150, 1)), model)])
    climbed = improve(tree, landscape, "quick", 1)
    explored = replace(landscape, allowance=Allowance(30, patience=4, agreeing=2, searches=4))
    one, two = (improve(climbed.tree, explored, "deep", 1, threads=threads) for threads in (1, 2))
    assert (str(one.tree), one.behind) == (str(two.tree), two.behind)
    assert one.gain > 2 and min(one.behind) >= 0 and len(one.behind) in (2, 4)


def test_the_report_and_the_record_say_that_easy_data_took_two_searches(tmp_path):
    truth = yule_tree(12)
    (tmp_path / "a.fasta").write_text(simulate_alignment(truth, 2000).fasta())
    assert cladeweave("run", "a.fasta", "-o", "run", "-m", "JC", cwd=tmp_path).returncode == 0
    assert json.loads((tmp_path / "run/run.json").read_text())["rounds"][0]["subsets"][0]["behind"] == [0, 0]
    assert "Both repeats of the search came within" in (tmp_path / "run/report.html").read_text("utf-8")
    assert rf(estimate_tree(tmp_path / "a.fasta", model="JC").tree, truth.unrooted()) == 0


@pytest.mark.parametrize(
    ("behind", "words"),
    [
        ((0, 0.4, 3, 12), "Of 4 searches, 2 reached the best tree, and the rest ended 3.0 to 12.0 log-likelihood"),
        ((2, 2), "joins parts of 2 searches, which ended 2.0 log-likelihood"),
    ],
)
def test_the_words_for_searches_that_disagree(behind, words):
    assert words in agreement_in_words(behind)
