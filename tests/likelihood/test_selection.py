"""Choosing models, and merging partitions."""

from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import pytest
from helpers import cladeweave, names, random_tree
from problems import evolved

from cladeweave import CladeweaveError, estimate_tree, evaluate_tree, read_alignment, simulate_alignment, yule_tree
from cladeweave.io import Partition
from cladeweave.likelihood import choose_models, patterns_of
from cladeweave.models import matrices_for, parse_model

TREE = yule_tree(30)


def chosen(alignment, model="select"):
    return evaluate_tree(alignment, TREE, model=model).model.name


@pytest.mark.parametrize(
    ("truth", "name"),
    [
        ("JC", "JC"),
        ("HKY{5}+F{0.4,0.1,0.2,0.3}+G{0.5}", "HKY+G"),
        ("K80{4}+R2{0.7,0.3,0.3,3}", "K80+R2"),
        ("Q.yeast+G{0.5}", "Q.yeast+G"),
        ("mtART+I{0.4}", "mtART+I"),
        ("GTR2+F{0.8,0.2}", "GTR2"),
    ],
)
def test_the_true_model_is_selected(truth, name):
    assert chosen(simulate_alignment(TREE, 1500, model=truth)) == name


@pytest.mark.parametrize(
    "truth",
    [pytest.param("K80{4}+I{0.4}", marks=pytest.mark.long), "TIM2{3,5,9}+F{0.4,0.1,0.2,0.3}+G{0.5}", "WAG+G{1}"],
)
def test_selection_finds_what_fitting_every_candidate_does(truth):
    tree, model = random_tree(Random(1), names(7), lengths=True), parse_model(truth)
    alignment = evolved(replace(tree, length=tree.length / 2), model, 400, 1)
    choice = choose_models(tree, alignment, patterns_of(alignment), "select")

    def bic(name):
        fitted, asked = evaluate_tree(alignment, tree, model=name), parse_model(name)
        parameters = len(asked.free_rates) + ("+I" in name) + ("+G" in name) + 2 * ("+R2" in name)
        parameters += len(tree.parent) - 1 + (len(model.frequencies) - 1) * (not asked.frequencies)
        return parameters * np.log(400) - 2 * fitted.log_likelihood

    best, name = choice.selections[0].candidates[0], choice.parts[0].model.name
    assert best.name == name and best.bic == pytest.approx(bic(name), abs=0.3)
    assert best.bic < min(bic(a + b) for a, b in product(matrices_for(model.alphabet), ("+I", "+G", "+R2"))) + 0.5


@pytest.mark.parametrize("matrix", ["Q.bird", "cpREV", "HIVb"])
def test_auto_finds_the_protein_matrix(matrix):
    assert chosen(simulate_alignment(TREE, 500, model=f"{matrix}+G{{1}}"), "auto").startswith(f"{matrix}+")


def test_the_candidates_can_be_restricted():
    alignment = simulate_alignment(TREE, 500)
    found = estimate_tree(alignment, model="select", matrices="JC,K2P", rate_models="E,R3", support="none")
    scored = {each.name for each in found.selections[0].candidates}
    assert found.model.name == "K80+R3" and scored <= {"JC", "K80", "JC+R3", "K80+R3"}
    for wrong, message in [({"matrices": "LG"}, "is for DNA"), ({"rate_models": "Q"}, "no rate model 'Q'")]:
        with pytest.raises(CladeweaveError, match=message):
            estimate_tree(alignment, model="select", **wrong)


def test_partitions_of_one_model_are_merged_and_the_scheme_reads_back(tmp_path):
    slow = replace(TREE, length=TREE.length / 4)
    kinds = [(TREE, "K80{8}+G{0.5}"), (slow, "F81+F{0.5,0.1,0.1,0.3}")] * 2
    genes = [simulate_alignment(tree, 400, model=model, seed=seed) for seed, (tree, model) in enumerate(kinds)]
    (tmp_path / "a.fasta").write_text(replace(genes[0], rows=np.hstack([gene.rows for gene in genes])).fasta())
    (tmp_path / "p.txt").write_text("".join(f"DNA, g{i} = {400 * i + 1}-{400 * i + 400}\n" for i in range(4)))
    done = cladeweave("tree", "a.fasta", "-p", "p.txt", "-m", "MFP+MERGE", "--save", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    merged = read_alignment(tmp_path / "a.fasta", partitions=tmp_path / "out/scheme.nex").partitions
    assert [(each.name, each.model) for each in merged] == [("g0_g2", "K80+G"), ("g1_g3", "F81")]
    assert merged[0].columns.tolist() == [*range(400), *range(800, 1200)]


def test_there_must_be_partitions_to_merge():
    alignment = simulate_alignment(TREE, 100)
    named = (Partition("a", np.arange(50), "JC"), Partition("b", np.arange(50, 100)))
    for partitions in ((), named):
        with pytest.raises(CladeweaveError, match="no two of those"):
            estimate_tree(replace(alignment, partitions=partitions), model="MFP+MERGE")
