"""Free rates and mixtures, against the textbook algorithm and on data with a known truth."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import names, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import evolved, random_problem
from reference import likelihood as slow

from cladeweave import estimate_tree, evaluate_tree, parse_newick, rf, simulate_alignment, yule_tree
from cladeweave.likelihood import Part, Patterns
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.rate_table import RateTable
from cladeweave.models import parse_model


def total(tree):
    return np.nansum(tree.length)


@settings(max_examples=25)
@given(randoms, st.sampled_from(["dna", "binary", "mixture"]), st.booleans())
def test_the_table_of_rates_gives_the_likelihood_at_any_scale(random, kind, is_ascertained):
    tree, model, alignment = random_problem(random, kind, 9)
    model = replace(model, is_ascertained=is_ascertained and not (model.invariant or model.components))
    table = RateTable(Pruning(tree, Patterns.of(alignment), model), model, tree.length)
    scaled = replace(tree, length=tree.length * random.uniform(0.5, 1.5))
    expected = slow.log_likelihood(scaled, alignment.rows, model)
    assert table.log_likelihood(model, scaled.length) == pytest.approx(expected, abs=0.1)


@settings(max_examples=10)
@given(randoms)
def test_a_profile_for_each_site(random):
    tree, model = random_tree(random, names(6), lengths=True), parse_model("LG+C10")
    patterns = Patterns.of(evolved(tree, model, 20, random.getrandbits(32)))
    blends = np.random.default_rng(random.getrandbits(32)).random((len(patterns.weights), 10)) ** 4
    patterns = replace(patterns, blends=blends).with_site_rates(np.ones(len(blends)), 1)

    def expected(tree):
        return slow.with_blends(tree, patterns.letters, model, patterns.blends) @ patterns.weights

    focused = FocusedTree(tree.parent, tree.length, tree.taxon, [Part(patterns, model)], {})
    before = focused.score()
    focused.fit_lengths(0.001)
    gain = expected(replace(tree, length=focused.parents_and_lengths()[1])) - expected(tree)
    assert gain > 0.1 and focused.score() - before == pytest.approx(gain, abs=0.01)


def test_free_rates_are_found_again():
    tree, truth = yule_tree(60), parse_model("K80{3}+R3{0.5,0.1,0.35,1,0.15,4}")
    alignment = simulate_alignment(tree, 6000, model=truth)
    fitted = evaluate_tree(alignment, tree.topology(), model="K80+R3")
    np.testing.assert_allclose(fitted.model.class_weights, truth.class_weights, atol=0.03)
    np.testing.assert_allclose(fitted.model.class_rates, truth.class_rates, rtol=0.15)
    assert total(fitted.tree) == pytest.approx(total(tree), rel=0.06)
    assert fitted.log_likelihood > slow.log_likelihood(tree, alignment.rows, truth)


def test_a_mixtures_weights_are_fitted_only_when_asked():
    tree = yule_tree(25)
    alignment = simulate_alignment(tree, 1500, model="MIX{LG+FC10pi1:1:0.7,LG+FC10pi5:1:0.3}+G{1}")
    published, fitted = (evaluate_tree(alignment, tree, model=name) for name in ("LG+C10", "LG+C10+MWOPT"))
    assert published.model.components == parse_model("LG+C10").components
    weights = [each.weight for each in fitted.model.components]
    assert weights == pytest.approx([0.7, 0, 0, 0, 0.3, 0, 0, 0, 0, 0], abs=0.05)


@pytest.mark.long
def test_a_mixture_parts_the_long_edges_that_one_matrix_joins():
    truth = parse_newick("((A:2,B:0.05):0.04,C:2,D:0.05);")
    alignment = simulate_alignment(truth, 30_000, model="LG+C10+G{1}")
    plain, mixed = (estimate_tree(alignment, model=name, support="none").tree for name in ("LG+G", "LG+C10+G"))
    assert rf(plain, parse_newick("((A,C),B,D);")) == 0 and rf(mixed, truth) == 0


@pytest.mark.parametrize("model", ["LG+C10+F+R3", "LG4X"])
def test_a_divided_search_reports_the_whole_mixtures_likelihood(model, set_thresholds):
    set_thresholds(few_taxa=12)
    truth = random_tree(Random(1), names(24))
    truth = replace(truth, length=np.full(len(truth.parent), 0.15))
    alignment = simulate_alignment(truth, 200, model=model)
    found = estimate_tree(alignment, model=model, max_subset_size=16, overlap=2)
    assert rf(found.tree, truth) == 0 and np.nanmin(found.tree.support) > 0.5
    tree = found.tree.with_taxa(type(truth.taxa)(alignment.names))
    assert found.log_likelihood == pytest.approx(slow.log_likelihood(tree, alignment.rows, found.model), rel=1e-7)


def test_the_default_gives_the_true_length_where_gamma_stretches_it_and_warns(caplog):
    truth = yule_tree(1000)
    alignment = simulate_alignment(truth, 500)
    default = estimate_tree(alignment, preset="fast")
    assert total(default.tree) == pytest.approx(total(truth), rel=0.06) and 0.8 < default.model.alpha < 1.25
    assert "as long as" not in caplog.text
    assert total(estimate_tree(alignment, preset="fast", model="GTR+G").tree) > 1.1 * total(truth)
    assert "as long as" in caplog.text
