"""The gradient of a whole tree, against differences of the textbook algorithm, and the fit that climbs by it."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import ROOT, names, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from problems import evolved, random_problem
from reference import likelihood as slow

from cladeweave import evaluate_tree, parse_newick, read_alignment
from cladeweave.alphabets import GAP
from cladeweave.likelihood import FINE, Part, Patterns, fit_tree
from cladeweave.likelihood.fitting import FINEST, log_likelihood
from cladeweave.likelihood.gradient import Gradient, Topology
from cladeweave.likelihood.model_slopes import model_slopes
from cladeweave.likelihood.parameters import Coordinates
from cladeweave.likelihood.parts import with_variable_sites
from cladeweave.models import parse_model

kinds = st.sampled_from(["dna", "protein", "binary", "morphology", "mixture"])


def with_a_blank_clade(tree, alignment):
    """Half of the sites have only gaps in the first half of the tree."""
    rows = alignment.rows.copy()
    rows[tree.leaf_taxa[: len(tree) // 2], : rows.shape[1] // 2] = GAP
    return replace(alignment, rows=rows)


@settings(max_examples=30)
@given(randoms, kinds, st.integers(3, 9), st.booleans())
def test_the_slopes_along_lengths_and_parameters(random, kind, taxa, is_ascertained):
    tree, model, alignment = random_problem(random, kind, taxa, sites=70)
    alignment = with_a_blank_clade(tree, alignment)
    if kind == "dna" and is_ascertained and not model.invariant:
        model, alignment = replace(model, is_ascertained=True), with_variable_sites(alignment, "JC+ASC")
        if alignment.rows.shape[1] == 0:
            return
    if kind in ("dna", "binary"):
        model = replace(model, free=(*model.free, "frequencies"))
    coordinates, patterns = Coordinates(model, model.free), Patterns.of(alignment)
    gradient = Gradient(Topology(tree), Part(patterns, model), threads=1)
    height = gradient.height(model, tree.length)
    if gradient.heed(1e-3, height):
        height = gradient.height(model, tree.length)
    slopes = gradient.slopes(height)

    def slow_slope(model_at=lambda shift: model, length_at=lambda shift: tree.length):
        up, down = (
            slow.log_likelihood(replace(tree, length=length_at(shift)), alignment.rows, model_at(shift))
            for shift in (1e-4, -1e-4)
        )
        return pytest.approx((up - down) / 2e-4, rel=2e-3, abs=2e-3)

    assert height.score == pytest.approx(slow.log_likelihood(tree, alignment.rows, model), rel=2e-6, abs=1e-3)
    node = random.randrange(1, len(tree.parent))
    is_node = np.arange(len(tree.parent)) == node
    assert slopes.by_length[node] * tree.length[node] == slow_slope(length_at=lambda s: tree.length * (1 + s * is_node))
    *by_parameter, by_scale = model_slopes(coordinates, coordinates.start, gradient.patterns, height, slopes).slope
    assert by_scale == slow_slope(length_at=lambda shift: tree.length * (1 + shift))
    for axis in random.sample(range(len(by_parameter)), min(len(by_parameter), 3)):
        along = np.eye(len(by_parameter))[axis]
        assert by_parameter[axis] == slow_slope(
            lambda s, along=along: coordinates.model_at(coordinates.start + s * along)
        )


def large_problem():
    tree, model = random_tree(Random(1), names(150), lengths=True), parse_model("K80{3}+I{0.2}+G{0.7}")
    tree = replace(tree, length=tree.length / 2)
    return tree, model, Patterns.of(with_a_blank_clade(tree, evolved(tree, model, 700, 1)))


def test_leaving_out_unlikely_classes_keeps_the_height_and_the_slopes():
    tree, model, patterns = large_problem()
    gradient = Gradient(Topology(tree), Part(patterns, model), threads=1)
    exact = gradient.height(model, tree.length)
    slopes = gradient.slopes(exact)
    gradient.narrow(exact)
    narrow = gradient.height(model, tree.length)
    assert gradient.is_narrowed and narrow.score == pytest.approx(exact.score, abs=0.01)
    np.testing.assert_allclose(gradient.slopes(narrow).by_length, slopes.by_length, rtol=1e-3, atol=0.02)


@pytest.mark.parametrize("name", ["GTR+FO+I+G", "HKY+FO+R3"])
def test_a_fit_ends_on_a_peak_whatever_the_threads(name):
    tree, _, patterns = large_problem()
    parts = [Part(patterns, parse_model(name).with_frequencies(np.ones(4)))]
    start = replace(tree, length=np.r_[np.nan, np.full(len(tree.parent) - 1, 0.05)])
    fitted, threaded = (fit_tree(start, parts, FINE, threads) for threads in (1, 3))
    assert (str(fitted.tree), fitted.models) == (str(threaded.tree), threaded.models)
    assert fit_tree(fitted.tree, fitted.of(parts), FINEST).log_likelihood < fitted.log_likelihood + 0.3
    for node in range(1, len(tree.parent), 40):
        for factor in (0.8, 1.25):
            other = replace(tree, length=fitted.tree.length * np.where(np.arange(len(tree.parent)) == node, factor, 1))
            assert log_likelihood(other, fitted.of(parts)) < fitted.log_likelihood + 0.02


def test_an_unrelated_sequence_is_not_left_on_a_false_peak(caplog):
    alignment = read_alignment(ROOT / "tests/inputs/alignments/odd/saturated.fa")
    found = evaluate_tree(alignment, parse_newick("(E,(F,(Far,G)),((A,B),(C,D)));"), model="GTR")
    assert np.nanmax(found.tree.length) > 5 and "No likeness to the other sequences is left" in caplog.text
