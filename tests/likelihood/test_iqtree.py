"""Agreement with IQ-TREE, through `cladeweave evaluate`."""

import os
import re
import subprocess
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import cladeweave, names, random_tree
from problems import evolved

from cladeweave import evaluate_tree, read_alignment, read_tree, write_trees
from cladeweave.estimators import ADAPTERS
from cladeweave.likelihood import Patterns, parse_model, with_supports
from cladeweave.tree import match_nodes

pytestmark = pytest.mark.skipif(
    not (ADAPTERS["iqtree"].is_installed() or os.environ.get("CLADEWEAVE_TEST_PROGRAMS")), reason="needs IQ-TREE"
)


def problem(folder, model, taxa=16, scale=0.3):
    tree = random_tree(Random(taxa), names(taxa), lengths=True)
    tree = replace(tree, length=tree.length**2 * scale)
    (folder / "a.fasta").write_text(evolved(tree, parse_model(model), 400, 1, unknown=0.3).fasta())
    write_trees(tree, folder / "t.nwk")
    return read_alignment(folder / "a.fasta"), tree


def iqtree(folder, tree, model, *options):
    words = [ADAPTERS["iqtree"].locate(), "-s", "a.fasta", "-te", tree, "-m", model, "-nt", "1", "-redo", "-keep-ident"]
    words += ["-st", "DNA" if parse_model(model).kind == "dna" else "AA"]
    log = subprocess.run(
        [*words, "-seed", "1", *options], cwd=folder, capture_output=True, text=True, check=True
    ).stdout
    return float(re.search(r"BEST SCORE FOUND : (\S+)", log)[1])


@pytest.mark.parametrize("model", ["JC", "K80+I", "HKY+G", "TN+I+G", "GTR+G", "LG+G", "WAG+F", "JTT+F+I+G"])
def test_with_fitted_and_with_fixed_parameters(model, tmp_path):
    is_dna = parse_model(model).kind == "dna"
    truth = "GTR{1,4,1,2,5}+F{0.4,0.1,0.2,0.3}" if is_dna else "LG"
    alignment, tree = problem(tmp_path, f"{truth}+I{{0.2}}+G{{1}}", 16 if is_dna else 8, 1)
    fitted = evaluate_tree(alignment, tree, model=model)
    write_trees(fitted.tree, tmp_path / "fitted.nwk")
    assert fitted.log_likelihood == pytest.approx(iqtree(tmp_path, "fitted.nwk", str(fitted.model), "-blfix"), rel=1e-6)
    assert fitted.log_likelihood == pytest.approx(iqtree(tmp_path, "t.nwk", model, "-me", "0.01"), rel=2e-5)


def test_the_command_on_a_tree_of_several_regions(tmp_path):
    alignment, tree = problem(tmp_path, "K80{3}+G{0.5}", 260)
    write_trees([tree, random_tree(Random(1), tree.names)], tmp_path / "two.nwk")
    done = cladeweave("evaluate", "a.fasta", "two.nwk", "--model", "HKY+G", "-o", "out.nwk", cwd=tmp_path)
    header, true, wrong = (line.split("\t") for line in done.stdout.splitlines())
    assert header[:3] == ["tree", "log_likelihood", "below_best"] and true[0] == "two.nwk, tree 1"
    assert float(true[1]) == pytest.approx(iqtree(tmp_path, "t.nwk", "HKY+G", "-me", "0.05"), rel=2e-5)
    assert float(wrong[2]) == pytest.approx(float(true[1]) - float(wrong[1]), abs=1e-3) and float(wrong[2]) > 1000
    assert (tmp_path / "out.nwk").read_text().count(":") == 2 * (2 * len(alignment) - 3)


@pytest.mark.parametrize(("support", "options", "full"), [("abayes", ["-abayes"], 1), ("sh", ["-alrt", "5000"], 100)])
def test_supports(support, options, full, tmp_path):
    alignment, tree = problem(tmp_path, "K80{3}+G{1}", 40, 0.15)
    fitted = evaluate_tree(alignment, tree, model="K80{3}+G{1}")
    ours = with_supports(fitted.tree, Patterns.of(alignment), fitted.model, support, 1)
    iqtree(tmp_path, "t.nwk", "K80{3}+G{1}", *options)
    text = (tmp_path / "a.fasta.treefile").read_text().replace(")/", ")")
    (tmp_path / "theirs.nwk").write_text(text)
    theirs = read_tree(tmp_path / "theirs.nwk").with_taxa(ours.taxa).unrooted()
    expected, inner = theirs.support[match_nodes(ours, theirs)] / full, ~np.isnan(ours.support)
    assert inner.sum() == 37 and (expected[inner] < 0.8).sum() > 5
    difference = np.abs(ours.support - expected)[inner]
    assert difference.mean() < 0.015 and difference.max() < 0.1
