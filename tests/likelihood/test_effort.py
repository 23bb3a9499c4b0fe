"""Where the engine spares itself work: on very many columns, and on noise."""

import logging
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import cladeweave, names, random_tree
from problems import evolved
from reference import likelihood as slow

from cladeweave import estimate_tree, evaluate_tree, parse_newick, rf, simulate_alignment, yule_tree
from cladeweave.alphabets import GAP
from cladeweave.io import Partition
from cladeweave.likelihood import FINE, Landscape, Part, Patterns, fit_tree
from cladeweave.likelihood.kernels import nni
from cladeweave.likelihood.thinning import thinned
from cladeweave.models import parse_model

MODEL = parse_model("K80{3}+G{1}")


def with_doubtful_edges(sites):
    tree = random_tree(Random(1), names(14)).unrooted()
    is_short = (tree.taxon < 0) & (np.arange(len(tree.parent)) % 2 == 0)
    tree = replace(tree, length=np.where(is_short, 2e-4, 0.15))
    return tree, evolved(tree, MODEL, sites, 1, unknown=0)


def test_the_sample_weighs_every_doubtful_interchange_as_all_columns_do(set_thresholds):
    set_thresholds(sampled_columns=1500)
    truth, alignment = with_doubtful_edges(20_000)
    whole = Part(Patterns.of(alignment), MODEL)
    tree = fit_tree(truth, [whole], FINE).tree
    (sample,) = thinned(tree, [whole], threads=2)
    assert len(sample.patterns.weights) < 1600 < len(whole.patterns.weights) / 5
    assert sample.patterns.sites == pytest.approx(20_000, rel=1e-3)
    assert np.array_equal(sample.patterns.weights, thinned(tree, [whole], threads=1)[0].patterns.weights)
    leads = []
    for node in np.flatnonzero((tree.taxon < 0) & (truth.length < 0.01))[1:]:
        focused = Landscape([whole]).focused(tree)
        focused.score(at=tree.parent[node])
        nni.shake(focused.work, focused.nodes, np.array([node]), np.array([[0, 1e9, 0.0]]))
        rival = focused.as_tree(tree)
        leads.append(
            [
                slow.of_patterns(tree, each.patterns, MODEL) - slow.of_patterns(rival, each.patterns, MODEL)
                for each in (whole, sample)
            ]
        )
    exact, sampled = np.array(leads).T
    assert len(exact) > 2 and np.abs(exact).max() > 0.2 and sampled == pytest.approx(exact, abs=0.1)


def test_a_single_shared_change_among_many_columns_of_gaps_keeps_its_edge(set_thresholds):
    """The columns differ by their missing letters, and an even sample of them would lose most of the changes."""
    truth = random_tree(Random(2), names(16)).unrooted()
    alignment = evolved(replace(truth, length=np.zeros(len(truth.parent))), MODEL, 8000, 1, unknown=0)
    alignment.rows[:, 100:][np.random.default_rng(1).random((16, 7900)) < 0.3] = GAP
    for node in range(1, len(truth.parent)):
        alignment.rows[:, node] = ord("A")
        alignment.rows[truth.taxa_below(node), node] = ord("G")
    set_thresholds(sampled_columns=400)
    found = estimate_tree(alignment, model="JC", support="abayes")
    assert rf(found.tree, truth) == 0 and np.nanmin(found.tree.support) > 0.95


@pytest.mark.parametrize("support", ["sampled", "sh"])
def test_a_long_alignment_says_that_it_is_sampled_and_reports_the_likelihood_of_all(support, set_thresholds, caplog):
    _, alignment = with_doubtful_edges(12_000)
    genes = tuple(Partition(f"g{i}", each) for i, each in enumerate(np.split(np.arange(12_000), [9000, 11_980])))
    run = {"data": replace(alignment, partitions=genes), "model": str(MODEL), "support": support}
    usual = estimate_tree(**run, preset="fast")
    set_thresholds(sampled_columns=1500)
    with caplog.at_level(logging.INFO, "cladeweave"):
        found = estimate_tree(**run, preset="fast")
    assert "calibrated sample of 1,500" in caplog.text
    assert found.log_likelihood == pytest.approx(usual.log_likelihood, abs=0.5)
    again = evaluate_tree(run["data"], found.tree, model=str(MODEL))
    assert found.log_likelihood == pytest.approx(again.log_likelihood, abs=0.3)
    # Among neighbouring doubtful edges the sample has false rivals, which can only lower a support.
    sampled, exact = (np.sort(each.tree.support)[:11] for each in (found, usual))
    assert (sampled < exact + 0.2).all() and np.array_equal(sampled > 0.95, exact > 0.95)


def test_noise_is_searched_briefly_with_a_warning_and_a_tree_is_not(caplog, tmp_path):
    star = parse_newick("(" + ",".join(f"t{i}:0.1" for i in range(60)) + ");")
    noise = simulate_alignment(star, 300)
    quick = estimate_tree(noise, preset="fast", support="none")
    assert "only fit noise" not in caplog.text
    assert rf(estimate_tree(noise, support="none").tree, quick.tree) == 0
    assert "only fit noise" in caplog.text
    (tmp_path / "noise.fasta").write_text(noise.fasta())
    assert cladeweave("run", "noise.fasta", "-o", "run", "--support", "none", cwd=tmp_path).returncode == 0
    assert "only fit noise" in (tmp_path / "run/report.html").read_text("utf-8")
    caplog.clear()
    truth = yule_tree(60)
    estimate_tree(simulate_alignment(truth, 100), support="none", start=random_tree(Random(1), truth.names))
    assert "only fit noise" not in caplog.text
