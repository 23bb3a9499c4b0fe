"""Whole runs, as a user starts them."""

import json
import subprocess
import sys
from dataclasses import asdict, replace

import numpy as np
import pytest
import yaml
from helpers import INPUTS, ROOT, cladeweave

from cladeweave import (
    CladeweaveError,
    evaluate_tree,
    read_alignment,
    read_tree,
    rf,
    simulate_alignment,
    write_trees,
    yule_tree,
)
from cladeweave.alphabets import PROTEIN
from cladeweave.compare import agreement
from cladeweave.io import Alignment
from cladeweave.pipeline.checks import preflight
from cladeweave.pipeline.config import checked
from cladeweave.pipeline.settings import settle
from cladeweave.simulate import gene_trees

ALIGNMENTS = INPUTS / "alignments"


def run(path, folder, *options):
    done = cladeweave("run", path, "-o", folder, *options)
    assert done.returncode == 0, done.stderr
    return read_tree(folder / "tree.nwk"), json.loads((folder / "run.json").read_text()), done.stderr


def assert_measured(tree):
    varied = tree.sum_below(tree.length > 0) > (tree.length > 0)  # a clade of identical sequences has no support
    inner = np.flatnonzero(varied)[1:]
    assert (tree.length[1:] >= 0).all()
    assert ((tree.support[inner] >= 0) & (tree.support[inner] <= 1)).all()


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("data"), yule_tree(90)
    write_trees(truth, folder / "true.nwk")
    (folder / "alignment.fasta").write_text(simulate_alignment(truth, 400).fasta())
    return folder, truth


def test_the_default_run_improves_on_nj_and_scores_each_stage(simulated, tmp_path):
    data, truth = simulated
    outgroup = [truth.taxa[taxon] for taxon in truth.taxa_below(1)]
    options = [
        "--max-subset-size",
        40,
        "--start",
        "nj",
        "--reference",
        data / "true.nwk",
        "--outgroup",
        ",".join(outgroup),
    ]
    tree, record, _ = run(data / "alignment.fasta", tmp_path, *options)
    assert_measured(tree)
    assert frozenset(outgroup) in tree.clades()
    assert np.nansum(tree.length) == pytest.approx(np.nansum(truth.length), rel=0.2)
    scores = dict(line.split("\t")[0:4:3] for line in (tmp_path / "scores.tsv").read_text().splitlines()[1:])
    assert float(scores["final"]) == pytest.approx(agreement(truth, tree).fn_rate, abs=1e-6)
    assert float(scores["final"]) < float(scores["start"])
    assert "iteration 1" in scores
    assert len(record["rounds"][0]["subsets"]) > 2
    assert {each["estimator"] for each in record["rounds"]} == {"likelihood"}
    likelihoods = [record["start_log_likelihood"], *(each["log_likelihood"] for each in record["rounds"])]
    assert likelihoods == sorted(likelihoods) and likelihoods[0] < likelihoods[-1] <= record["log_likelihood"]
    evaluated = evaluate_tree(read_alignment(data / "alignment.fasta"), tree)
    assert record["log_likelihood"] == pytest.approx(evaluated.log_likelihood, rel=2e-5)
    text = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in text for words in ("partial likelihoods", "Markov chain", f"{record['log_likelihood']:,.2f}"))


def test_the_papers_pipeline_gives_back_a_start_that_every_subset_agrees_with(tmp_path):
    """Theorem 2. On data this clear NJ finds each subset's true tree, and the engine supplies the supports."""
    truth = yule_tree(60).unrooted()
    truth = replace(truth, length=np.full(len(truth.parent), 0.03))
    write_trees(truth, tmp_path / "true.nwk")
    (tmp_path / "clear.fasta").write_text(simulate_alignment(truth, 3000, alpha=50).fasta())
    options = ["--preset", "paper", "--estimator", "nj", "--start", tmp_path / "true.nwk", "--max-subset-size", 30]
    tree, record, _ = run(tmp_path / "clear.fasta", tmp_path / "run", *options)
    assert_measured(tree)
    assert [len(each["subsets"]) > 2 for each in record["rounds"]] == [True]
    assert rf(tree, truth) == 0
    assert np.nanmin(tree.support) > 0.99 and np.allclose(tree.length[1:], 0.03, atol=0.015)


def test_a_folder_of_protein_genes(tmp_path):
    truth, genes = yule_tree(24).unrooted(), tmp_path / "genes"
    truth = replace(truth, length=np.full(len(truth.parent), 0.05))
    genes.mkdir()
    for gene in range(2):
        dna = simulate_alignment(truth, 300, seed=gene)
        bases = np.searchsorted(np.frombuffer(b"ACGT", np.uint8), dna.rows)
        rows = np.frombuffer(PROTEIN.states, np.uint8)[4 * bases[:, ::2] + bases[:, 1::2] + 4]
        (genes / f"{gene}.faa").write_text(Alignment(dna.names[gene:], rows[gene:], "protein").fasta())
    tree, record, _ = run(genes, tmp_path / "run", "--preset", "fast", "--max-subset-size", 18)
    assert record["input"]["kind"] == "protein"
    assert_measured(tree)
    assert rf(tree, truth) == 0


def test_gene_trees_with_several_individuals_of_each_species(tmp_path):
    truth = yule_tree(40)
    genes = gene_trees(truth, 150, individuals=2, missing=0.1, discordance=0.1)
    write_trees(genes, tmp_path / "genes.nwk")
    (tmp_path / "map.csv").write_text("".join(f"{name},{name.rpartition('_')[0]}\n" for name in genes[0].taxa))
    tree, record, _ = run(
        tmp_path / "genes.nwk", tmp_path / "run", "--mapping", tmp_path / "map.csv", "--max-subset-size", 25
    )
    assert sorted(tree.names) == sorted(truth.names)
    assert rf(tree, truth) <= 4
    assert record["start"]["method"] == "astrid"
    assert np.nanmedian(tree.support) > 0.9


@pytest.mark.long
@pytest.mark.parametrize(
    "name", ["awkward-names", "identical", "all-identical", "three", "no-shared-sites", "saturated"]
)
def test_odd_alignments(name, tmp_path):
    path = ALIGNMENTS / "odd" / f"{name}.fa"
    tree, record, said = run(path, tmp_path)
    alignment = read_alignment(path)
    assert sorted(tree.names) == sorted(alignment.names)
    assert np.isfinite(tree.length[1:]).all()
    for row in alignment.rows:
        same = [each for each, other in zip(alignment.names, alignment.rows) if (row == other).all()]
        if len(same) > 1:
            assert tree.leaf_count[tree.lca(same)] == len(same)
            assert not tree.length[tree.leaf_of[tree.taxa.require(same)]].any()
    if name in ("no-shared-sites", "saturated"):
        assert "undefined" in said
        assert any("undefined" in message["text"] for message in record["messages"])


@pytest.mark.parametrize(
    ("name", "words"), [("unaligned.fa", ["Short", "lign"]), ("all-gaps.fa", ["Blank", "--drop-empty"])]
)
def test_bad_input_leaves_nothing_behind(name, words, tmp_path):
    done = cladeweave("run", ALIGNMENTS / "bad" / name, "-o", tmp_path / "run")
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == 1
    assert all(word in done.stderr for word in [name, *words])
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"max_subset_sise": 9}, "Did you mean 'max_subset_size'"),
        ({"overlap": 0}, "overlap must be at least 1"),
        ({"preset": "quick"}, "Choose from 'fast'"),
        ({"estimator": "astrid"}, "no estimator 'astrid' for an alignment"),
        ({"start": "parsimoney"}, "Did you mean 'parsimony'"),
        ({"start": str(INPUTS / "trees" / "odd" / "latin1.nwk")}, "lacks 'A'"),
        ({"outgroup": "a"}, "Did you mean 'A'"),
        ({"mapping": "map.csv"}, "is for gene trees"),
        ({"model": "LG+G"}, "is for proteins"),
        ({"estimator": "likelihood", "model": "GTRR+G"}, "Did you mean 'GTR.G'"),
        ({"estimator": "likelihood", "estimator_args": "-fast"}, "takes no arguments"),
        ({"estimator": "veryfasttree", "model": "HKY"}, "no model 'HKY' for DNA"),
    ],
)
def test_mistaken_settings(config, message):
    with pytest.raises(CladeweaveError, match=message):
        preflight(settle({"input": str(ALIGNMENTS / "same" / "clean.fasta"), **config}))


def test_the_commented_config_has_every_key_at_its_default():
    assert yaml.safe_load((ROOT / "config" / "config.yaml").read_text()) == checked({})


def test_settled_settings_settle_to_themselves():
    settings = settle({"input": str(ALIGNMENTS / "same" / "clean.fasta"), "outgroup": "A, B", "preset": "thorough"})
    assert settle(asdict(settings)) == settings


def test_help_imports_nothing_heavy():
    heavy = {"numpy", "numba", "pandas", "snakemake", "rich", "scipy"}
    code = f"import sys, cladeweave.cli; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
