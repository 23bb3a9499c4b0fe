"""Agreement with IQ-TREE, through `cladeweave evaluate`."""

import os
import re
import subprocess
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import ROOT, cladeweave, names, random_tree
from problems import evolved

from cladeweave import evaluate_tree, evaluate_trees, read_alignment, read_tree, write_trees
from cladeweave.alphabets import DNA
from cladeweave.estimators import ADAPTERS
from cladeweave.io import read_partitions
from cladeweave.likelihood import Part, Patterns, with_supports
from cladeweave.models import matrices_for, parse_model
from cladeweave.tree import match_nodes

pytestmark = pytest.mark.skipif(
    not (ADAPTERS["iqtree"].is_installed() or os.environ.get("CLADEWEAVE_TEST_PROGRAMS")), reason="needs IQ-TREE"
)

TYPES = {"dna": "DNA", "protein": "AA", "binary": "BIN", "morphology": "MORPH"}


def problem(folder, model, taxa=16, scale=0.3):
    tree = random_tree(Random(taxa), names(taxa), lengths=True)
    tree = replace(tree, length=tree.length**2 * scale)
    (folder / "a.fasta").write_text(evolved(tree, parse_model(model), 400, 1, unknown=0.3).fasta())
    write_trees(tree, folder / "t.nwk")
    return read_alignment(folder / "a.fasta"), tree


def iqtree(folder, tree, model, *options):
    words = [ADAPTERS["iqtree"].locate(), "-s", "a.fasta", "-te", tree, "-m", model, "-nt", "1", "-redo", "-keep-ident"]
    words += ["-st", TYPES[read_alignment(folder / "a.fasta").kind]]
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


@pytest.mark.parametrize(
    ("truth", "model"),
    [
        *(("K80{3}+G{0.5}", model) for model in ("GTR+R3", "HKY+R6")),
        *(("LG+C10+G{1}", model) for model in ("VT+F+R3", "mtZOA", "LG+C10", "WAG+C10+R2+MWOPT", "LG4M", "LG4X")),
        *(("GTR2+F{0.7,0.3}+G{1}", model) for model in ("JC2", "GTR2+G")),
        ("MK+F{0.4,0.3,0.3}+G{1}", "MK+G"),
    ],
)
def test_richer_models_and_other_data(truth, model, tmp_path):
    """IQ-TREE reads our fitted model back to our likelihood, and finds no higher one."""
    alignment, tree = problem(tmp_path, truth, 8, 1)
    fitted = evaluate_tree(alignment, tree, model=model)
    write_trees(fitted.tree, tmp_path / "fitted.nwk")
    assert fitted.log_likelihood == pytest.approx(iqtree(tmp_path, "fitted.nwk", str(fitted.model), "-blfix"), rel=1e-5)
    assert fitted.log_likelihood > iqtree(tmp_path, "t.nwk", *model.replace("+MWOPT", " -mwopt").split()) - 0.1


def test_the_command_on_a_tree_of_several_patches(tmp_path):
    alignment, tree = problem(tmp_path, "K80{3}+G{0.5}", 260)
    write_trees([tree, random_tree(Random(1), tree.names)], tmp_path / "two.nwk")
    done = cladeweave("evaluate", "a.fasta", "two.nwk", "--model", "HKY+G", "-o", "out.nwk", cwd=tmp_path)
    header, true, wrong = (line.split("\t") for line in done.stdout.splitlines())
    assert header[:3] == ["tree", "log_likelihood", "below_best"] and true[0] == "two.nwk, tree 1"
    # +G has several peaks along the length of such a tree. Ours must be no lower, and IQ-TREE must confirm its height.
    assert float(true[1]) > iqtree(tmp_path, "t.nwk", "HKY+G", "-me", "0.05") * (1 + 2e-5)
    fitted = evaluate_tree(alignment, tree, model="HKY+G")
    write_trees(fitted.tree, tmp_path / "fitted.nwk")
    assert float(true[1]) == pytest.approx(iqtree(tmp_path, "fitted.nwk", str(fitted.model), "-blfix"), rel=2e-5)
    assert float(wrong[2]) == pytest.approx(float(true[1]) - float(wrong[1]), abs=1e-3) and float(wrong[2]) > 1000
    assert (tmp_path / "out.nwk").read_text().count(":") == 2 * (2 * len(alignment) - 3)


@pytest.mark.parametrize(("support", "options", "full"), [("abayes", ["-abayes"], 1), ("sh", ["-alrt", "5000"], 100)])
def test_supports(support, options, full, tmp_path):
    alignment, tree = problem(tmp_path, "K80{3}+G{1}", 40, 0.15)
    fitted = evaluate_tree(alignment, tree, model="K80{3}+G{1}")
    ours = with_supports(fitted.tree, [Part(Patterns.of(alignment), fitted.model)], support, 1)
    iqtree(tmp_path, "t.nwk", "K80{3}+G{1}", *options)
    text = (tmp_path / "a.fasta.treefile").read_text().replace(")/", ")")
    (tmp_path / "theirs.nwk").write_text(text)
    theirs = read_tree(tmp_path / "theirs.nwk").with_taxa(ours.taxa).unrooted()
    expected, inner = theirs.support[match_nodes(ours, theirs)] / full, ~np.isnan(ours.support)
    assert inner.sum() == 37 and (expected[inner] < 0.8).sum() > 5
    difference = np.abs(ours.support - expected)[inner]
    assert difference.mean() < 0.015 and difference.max() < 0.1


@pytest.mark.parametrize("matrix", matrices_for(DNA))
def test_each_matrix_takes_its_rates_in_iqtrees_order(matrix, tmp_path):
    alignment, tree = problem(tmp_path, "GTR{1,4,1,2,5}+F{0.4,0.1,0.2,0.3}", 6, 1)
    model = parse_model(matrix)
    fitted = evaluate_tree(alignment, tree, model=str(model.with_rates((2.0, 3.0, 0.5, 7.0, 4.0))))
    write_trees(fitted.tree, tmp_path / "fitted.nwk")
    assert fitted.log_likelihood == pytest.approx(iqtree(tmp_path, "fitted.nwk", str(fitted.model), "-blfix"), rel=1e-6)


@pytest.mark.parametrize("model", ["HKY{4,2}", "TIM2{4,6,8,2}", "TPM1", "TIM1", "TrNef", "TIM2ef", "K3Puf"])
def test_iqtrees_other_spellings(model, tmp_path):
    alignment, tree = problem(tmp_path, "GTR{1,4,1,2,5}+F{0.4,0.1,0.2,0.3}", 6, 1)
    theirs = iqtree(tmp_path, "t.nwk", model, "-me", "0.001")
    assert evaluate_tree(alignment, tree, model=model).log_likelihood == pytest.approx(theirs, abs=0.02)


@pytest.mark.parametrize("model", ["K80+F", "SYM+FO", "JC+F{0.1,0.2,0.3,0.4}"])
def test_unequal_frequencies_are_printed_so_that_iqtree_heeds_them(model, tmp_path):
    alignment, tree = problem(tmp_path, "GTR{1,4,1,2,5}+F{0.4,0.1,0.2,0.3}", 6, 1)
    fitted = evaluate_tree(alignment, tree, model=model)
    write_trees(fitted.tree, tmp_path / "fitted.nwk")
    assert fitted.log_likelihood == pytest.approx(iqtree(tmp_path, "fitted.nwk", str(fitted.model), "-blfix"), rel=1e-6)


def test_partitions_with_a_taxon_that_lacks_one(tmp_path):
    tree = problem(tmp_path, "JC", 12, 1)[1]
    genes = [
        evolved(replace(tree, length=tree.length * rate), parse_model(model), 300, 1, unknown=0.05)
        for rate, model in ((0.3, "HKY{5}+F{0.4,0.1,0.2,0.3}+G{0.5}"), (1.5, "K80{1}"), (1, "K80{3}+I{0.3}"))
    ]
    genes[0].rows[:2] = ord("-")
    (tmp_path / "a.fasta").write_text(replace(genes[0], rows=np.hstack([gene.rows for gene in genes])).fasta())
    sets = "charset a = 1-300; charset b = 301-600; charset c = 601-900;"
    (tmp_path / "p.nex").write_text(f"#nexus\nbegin sets; {sets} charpartition p = GTR+G: a, K80: b, HKY+I: c; end;\n")
    done = cladeweave("evaluate", "a.fasta", "t.nwk", "--partitions", "p.nex", cwd=tmp_path)
    ours = float(done.stdout.splitlines()[1].split("\t")[1])
    assert ours == pytest.approx(iqtree(tmp_path, "t.nwk", "GTR", "-spp", "p.nex", "-me", "0.01"), rel=2e-5)
    alignment = read_alignment(tmp_path / "a.fasta")
    fitted = evaluate_tree(replace(alignment, partitions=read_partitions(tmp_path / "p.nex", alignment)), tree)
    assert [model.rate for model in fitted.models] == pytest.approx(np.array([0.3, 1.5, 1]) / (2.8 / 3), rel=0.25)


@pytest.mark.parametrize("correction", ["ASC", "counts"])
def test_snps(correction, tmp_path):
    tree = problem(tmp_path, "JC", 14, 0.1)[1]
    whole = evolved(tree, parse_model("K80{3}"), 1500, 1, unknown=0)
    varies = (whole.rows != whole.rows[0]).any(axis=0)
    snps, counts = (
        whole.with_columns(np.flatnonzero(varies)),
        [(whole.rows[0, ~varies] == base).sum() for base in b"ACGT"],
    )
    (tmp_path / "a.fasta").write_text(snps.fasta())
    if correction == "ASC":
        fitted, theirs = (
            evaluate_tree(snps, tree, model="HKY+ASC"),
            iqtree(tmp_path, "t.nwk", "HKY+ASC", "-me", "0.001"),
        )
    else:
        fitted = evaluate_tree(replace(snps, constant_sites=tuple(counts)), tree, model="HKY")
        theirs = iqtree(tmp_path, "t.nwk", "HKY", "-fconst", ",".join(map(str, counts)), "-me", "0.001")
        assert fitted.log_likelihood == pytest.approx(evaluate_tree(whole, tree, model="HKY").log_likelihood, abs=0.01)
    assert fitted.log_likelihood == pytest.approx(theirs, rel=2e-5)
    assert np.nansum(fitted.tree.length) == pytest.approx(np.nansum(tree.length), rel=0.25)


def test_a_matrix_from_a_file(tmp_path):
    alignment, tree = problem(tmp_path, "LG", 6, 1)
    numbers = re.sub("#.*", "", (ROOT / "src/cladeweave/models/data/WAG.txt").read_text())
    (tmp_path / "my.dat").write_text(numbers + "\nA R N D: remarks\n")
    ours = evaluate_tree(alignment, tree, model=f"{tmp_path}/my.dat+G").log_likelihood
    assert ours == pytest.approx(evaluate_tree(alignment, tree, model="WAG+G").log_likelihood, abs=0.01)
    assert ours == pytest.approx(iqtree(tmp_path, "t.nwk", "my.dat+G", "-me", "0.01"), rel=2e-5)


def test_the_sh_and_au_tests(tmp_path):
    tree = problem(tmp_path, "JC", 12)[1]
    tree = replace(tree, length=np.where(tree.taxon < 0, 0.025, 0.2))
    alignment = evolved(tree, parse_model("K80{3}"), 400, 1)
    (tmp_path / "a.fasta").write_text(alignment.fasta())
    trees = [tree]
    for node in np.flatnonzero(tree.taxon < 0)[1:]:  # each a nearest neighbour
        parent, sibling = tree.parent.copy(), next(each for each in tree.children(tree.parent[node]) if each != node)
        parent[[node + 1, sibling]] = parent[[sibling, node + 1]]
        trees.append(tree.from_parents(parent, tree.taxon, tree.taxa, length=tree.length))
    fits = evaluate_trees(alignment, trees, model="K80{3}")
    trees = [fit.tree for fit in fits if fits[0].log_likelihood - fit.log_likelihood < 25]
    write_trees(trees, tmp_path / "all.nwk")
    iqtree(tmp_path, "t.nwk", "K80{3}", "-z", "all.nwk", "-zb", "10000", "-au")
    rows = re.findall(
        r"(?m)^ +\d+ +-\d\S+ +\S+ +(\S+) [+-] +\S+ [+-] +(\S+) [+-] +\S+ [+-] +(\S+) [+-]",
        (tmp_path / "a.fasta.iqtree").read_text(),
    )
    ours = [list(vars(fit.test).values()) for fit in evaluate_trees(alignment, trees, model="K80{3}")]
    assert len(rows) > 3 and 0.02 < np.median(np.array(ours)[:, 2]) < 0.9
    apart = np.abs(ours - np.array(rows, float))
    assert apart[:, 1:].max() < 0.04
    # The two programs share out differently the wins of trees that all but tie for the lead.
    totals = np.array([fit.log_likelihood for fit in evaluate_trees(alignment, trees, model="K80{3}")])
    assert apart[totals < totals.max() - 0.5, 0].max() < 0.04
