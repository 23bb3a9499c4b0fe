"""An alphabet is one entry, a matrix one more, and classes of sites may have any weights: no kernel knows of them."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import names, random_tree, randoms
from hypothesis import given, settings
from problems import evolved, random_problem
from reference import likelihood as slow

from cladeweave import Model, estimate_tree, rf
from cladeweave.alphabets import ALPHABETS, Alphabet
from cladeweave.likelihood import Part, Patterns, log_likelihood
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.pruning import Pruning
from cladeweave.models import MATRICES, SiteClasses, parse_model
from cladeweave.models.matrices import Matrix
from cladeweave.tree import Taxa


def test_a_new_alphabet_runs_from_the_file_to_the_tree(monkeypatch, tmp_path):
    three = Alphabet("three", title="traits", adjective="trait", states=b"012", default_model="T3+G")
    monkeypatch.setitem(ALPHABETS, three.name, three)
    monkeypatch.setitem(MATRICES, "T3", Matrix("T3", three, (1, 2, 0)))
    monkeypatch.setitem(slow.STATES, three.name, "012")
    monkeypatch.setitem(slow.CODES, three.name, {})
    truth = random_tree(Random(1), names(20))
    truth = replace(truth, length=np.full(len(truth.parent), 0.08))
    alignment = evolved(truth, parse_model("T3{3,0.5}+F{0.5,0.3,0.2}+G{1}"), 2000, 1, unknown=0)
    (tmp_path / "traits.fasta").write_text(alignment.fasta())

    found = estimate_tree(tmp_path / "traits.fasta", input_type="three", max_subset_size=14, overlap=2)
    assert rf(found.tree, truth) == 0 and found.model.free_rates == pytest.approx((3, 0.5), rel=0.3)
    tree = found.tree.with_taxa(Taxa(alignment.names))
    assert found.log_likelihood == pytest.approx(slow.log_likelihood(tree, alignment.rows, found.model), rel=1e-7)


class Uneven(Model):
    site_classes = SiteClasses(np.array([1, 0.5, 0.05]), np.array([0.2, 1.5, 8]))


@settings(max_examples=10)
@given(randoms)
def test_classes_of_unequal_weight(random):
    tree, model, alignment = random_problem(random, "dna", 7)
    model, patterns = Uneven(**vars(replace(model, invariant=0.2))), Patterns.of(alignment)

    def expected(tree):
        shares = 0.8 * Uneven.site_classes.weights / 1.55
        terms = [slow.at_rate(tree, alignment.rows, model, rate) for rate in Uneven.site_classes.rates]
        return np.log(shares @ np.exp(terms) + 0.2 * slow.tips(alignment.rows, "dna").prod(axis=0) @ model.frequencies)

    by_pattern = Pruning(tree, patterns, model, number=np.float64).by_pattern(model, tree.length)
    np.testing.assert_allclose(by_pattern[Patterns.lanes_of_sites(alignment)], expected(tree), rtol=1e-6, atol=1e-7)
    focused = FocusedTree(tree.parent, tree.length, tree.taxon, [Part(patterns, model)], {})
    before = focused.score()
    focused.fit_lengths(0.001)
    fitted = replace(tree, length=focused.parents_and_lengths()[1])
    assert focused.score() - before == pytest.approx(expected(fitted).sum() - expected(tree).sum(), abs=5e-3)
    longer = replace(fitted, length=fitted.length * 1.2)
    assert log_likelihood(longer, [Part(patterns, model)]) < expected(fitted).sum() + 0.01
