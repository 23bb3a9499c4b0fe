"""`cladeweave tree`, `estimate_tree` and `cladeweave run` are one method."""

import io
import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace

import pytest
import yaml
from Bio import Align, AlignIO
from helpers import ROOT, cladeweave
from problems import evolved

from cladeweave import (
    CladeweaveError,
    Estimator,
    estimate_gene_trees,
    estimate_tree,
    gene_trees,
    simulate_alignment,
    write_trees,
    yule_tree,
)
from cladeweave.analyses import SIDE_FILES
from cladeweave.estimators import ADAPTERS
from cladeweave.models import parse_model
from cladeweave.pipeline.config import checked
from cladeweave.pipeline.driving import Run
from cladeweave.pipeline.in_folder import StoredRun
from cladeweave.pipeline.options import config_text
from cladeweave.pipeline.processes import CALLS_WORTH_A_PROCESS
from cladeweave.pipeline.steps import STEPS


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("inputs"), yule_tree(130)
    (folder / "dna").write_text(simulate_alignment(truth, 200).fasta())
    (folder / "protein").write_text(evolved(yule_tree(30), parse_model("LG+G{1}"), 80, 1).fasta())
    write_trees(gene_trees(yule_tree(30), 30, missing=0.1), folder / "genes")
    write_trees(truth.restrict(truth.names[::3] + truth.names[1::3]), folder / "backbone")
    (folder / "supported").write_text(truth.restrict(truth.names[1:-1]).newick().replace("):", ")0.5:"))
    (folder / "regions.yaml").write_text("start_region_size: 60\n")
    (folder / "folder").mkdir()
    for number in range(3):
        gene = simulate_alignment(yule_tree(24), 150, seed=number)
        (folder / "folder" / f"{number}.fa").write_text(
            replace(gene, names=gene.names[number:], rows=gene.rows[number:]).fasta()
        )
    return folder


CASES = {
    "undivided": ("dna", {}),
    "divided": ("dna", {"max_subset_size": 50, "start": "nj", "outgroup": "t7", "seed": 5, "model": "HKY+I+G"}),
    "few taxa, divided": ("protein", {"max_subset_size": 18, "preset": "thorough", "support": "abayes"}),
    "a divided start": ("dna", {"config": "regions.yaml", "max_subset_size": 50, "preset": "fast"}),
    "the paper's": ("dna", {"preset": "paper", "max_subset_size": 70}),
    "a program": ("dna", {"estimator": "fasttree", "max_subset_size": 70, "preset": "fast"}),
    "partitions, selected, bootstrapped": (
        "folder",
        {"model": "select", "support": "transfer", "replicates": 3, "max_subset_size": 18},
    ),
    "added to a backbone": (
        "dna",
        {"add_to": "backbone", "keep_backbone": True, "max_subset_size": 50, "collapse": True},
    ),
    "a few added, with the old supports": (
        "dna",
        {"add_to": "supported", "keep_supports": True, "max_subset_size": 50},
    ),
    "gene alignments": ("folder", {"species_tree": True, "outgroup": "t3"}),
    "gene trees": ("genes", {"max_subset_size": 18, "estimator": "quartets"}),
    "both trees, with several supports": (
        "folder",
        {"both_trees": True, "support": "sh,ultrafast", "percent": True, "max_subset_size": 18, "outgroup": "t3"},
    ),
    "two bootstraps, of which one stops by itself": (
        "folder",
        {"support": "bootstrap,ultrafast", "replicates": "auto", "preset": "fast"},
    ),
}
BESIDE = {
    "undivided": "consensus.nwk",
    "divided": "consensus.nwk",
    "few taxa, divided": "models.tsv",
    "a divided start": "",
    "the paper's": "",
    "a program": "",
    "partitions, selected, bootstrapped": "replicates.nwk models.tsv",
    "added to a backbone": "consensus.nwk placements.tsv",
    "a few added, with the old supports": "consensus.nwk placements.tsv",
    "gene alignments": "edges.tsv gene-trees.nwk genes.tsv substitutions.nwk",
    "gene trees": "edges.tsv substitutions.nwk",
    "both trees, with several supports": "supports.tsv replicates.nwk concordance.nwk concordance.tsv "
    "disagreements.tsv species-tree.nwk substitutions.nwk edges.tsv gene-trees.nwk genes.tsv",
    "two bootstraps, of which one stops by itself": "supports.tsv replicates.nwk ultrafast.nwk",
}
USUAL = (
    "undivided",
    "divided",
    "partitions, selected, bootstrapped",
    "gene alignments",
    "both trees, with several supports",
)
UNDIVIDED = ("undivided", "gene alignments", "two bootstraps, of which one stops by itself")


@pytest.mark.parametrize("case", [pytest.param(case, marks=[pytest.mark.long] * (case not in USUAL)) for case in CASES])
def test_all_give_the_same_bytes_on_any_number_of_cores(case, files, tmp_path):
    name, options = CASES[case]
    if not ADAPTERS[options.get("estimator", "nj")].is_installed():
        pytest.skip("FastTree is not installed")
    options = options | {key: files / options[key] for key in options.keys() & {"add_to", "config"}}
    flags = [
        word for key, value in options.items() for word in (f"--{key.replace('_', '-')}", value) if word is not True
    ]
    saved, tmp_path = tmp_path / "saved", tmp_path / "run"
    ran = cladeweave("run", files / name, "-o", tmp_path, "--cores", 2, *flags)
    assert ran.returncode == 0, ran.stderr
    expected, record = (tmp_path / "tree.nwk").read_text(), json.loads((tmp_path / "run.json").read_text())
    assert (len(record["rounds"][0]["subsets"]) > 1) == (case not in UNDIVIDED)
    source, piped = (files / name, None) if name == "folder" else ("-", (files / name).read_text())
    assert cladeweave("tree", source, "--cores", 1, "--save", saved, *flags, input=piped).stdout == expected
    assert {name for name in SIDE_FILES if (tmp_path / name).exists()} == set(BESIDE[case].split())
    assert {file.name: file.read_text() for file in saved.iterdir()} == {
        name: (tmp_path / name).read_text() for name in BESIDE[case].split()
    }
    found = estimate_tree(files / name, threads=3, **options)
    assert (f"{found.tree}\n", found.log_likelihood) == (expected, record["log_likelihood"])


def test_gene_trees_alone_are_the_same_in_every_driver_and_in_processes(tmp_path):
    """A partition file cuts one alignment into as many genes as it takes for a second process to be started."""
    count, alignment = 2 * CALLS_WORTH_A_PROCESS, simulate_alignment(yule_tree(5), 80 * CALLS_WORTH_A_PROCESS)
    (tmp_path / "all.fa").write_text(alignment.fasta())
    (tmp_path / "genes.txt").write_text("".join(f"JC+I, g{i} = {40 * i + 1}-{40 * i + 40}\n" for i in range(count)))
    words = ["all.fa", "-p", "genes.txt", "--gene-trees", "--preset", "fast"]
    found = estimate_gene_trees(tmp_path / "all.fa", partitions=tmp_path / "genes.txt", preset="fast", threads=1)
    assert [(gene.name, gene.sites, gene.model[:4]) for gene in found] == [(f"g{i}", 40, "JC+I") for i in range(count)]
    expected = "".join(f"{gene.newick}\n" for gene in found)
    assert cladeweave("tree", *words, "--cores", 2, cwd=tmp_path).stdout == expected
    assert cladeweave("run", *words, "-o", "run", cwd=tmp_path).returncode == 0
    assert (tmp_path / "run" / "gene-trees.nwk").read_text() == expected
    assert not (tmp_path / "run" / "tree.nwk").exists()


REGIMES = {
    # With every job in a process of its own, as on a cluster.
    "huge": ({"huge_taxa": 100, "huge_fit_taxa": 60, "site_rate_taxa": (80, 100), "light_cells": 0}, "is_huge"),
    "outbreak": ({"outbreak_sites": 100, "outbreak_distance": 1}, "is_outbreak"),
    "folded": ({"short_edge": 1, "subset_sizes": (70, 70), "nj_taxa": 50, "joined_taxa": 20}, "has_site_rates"),
}


@pytest.mark.parametrize("regime", ["huge", pytest.param("outbreak", marks=pytest.mark.long), "folded"])
def test_both_drivers_take_the_paths_of_large_inputs_alike(regime, files, tmp_path, set_thresholds):
    thresholds, switch = REGIMES[regime]
    options = {"preset": "fast", "start": "nj"} | ({"max_subset_size": 70} if regime == "huge" else {})
    usual = estimate_tree(files / "dna", **options)
    set_thresholds(**thresholds)
    flags = [word for key, value in options.items() for word in (f"--{key.replace('_', '-')}", value)]
    assert cladeweave("run", files / "dna", "-o", tmp_path, *flags).returncode == 0
    assert (
        (tmp_path / "tree.nwk").read_text() == f"{estimate_tree(files / 'dna', **options).tree}\n" != f"{usual.tree}\n"
    )
    record = json.loads((tmp_path / "run.json").read_text())
    assert record["regime"][switch] and (len(record["rounds"][0]["subsets"]) > 1) == (regime != "outbreak")
    assert record["thresholds"].items() >= json.loads(json.dumps(thresholds)).items()


@pytest.mark.parametrize(
    "thresholds",
    [{"patch_taxa": 20, "surveyed_bytes": 0}, {"few_taxa": 130, "sampled_columns": 80}],
    ids=["patches", "long"],
)
def test_both_drivers_spread_and_sample_alike(thresholds, files, tmp_path, set_thresholds):
    usual = estimate_tree(files / "dna", preset="fast", support="sampled")
    set_thresholds(**thresholds)
    assert cladeweave("run", files / "dna", "-o", tmp_path, "--preset", "fast", "--support", "sampled").returncode == 0
    found = estimate_tree(files / "dna", preset="fast", support="sampled", threads=1)
    assert (tmp_path / "tree.nwk").read_text() == f"{found.tree}\n" != f"{usual.tree}\n"
    assert ("calibrated sample" in (tmp_path / "report.html").read_text("utf-8")) == ("sampled_columns" in thresholds)


def test_every_value_that_a_step_takes_is_there_in_both_drivers():
    given = set(vars(Run)) | set(Run.__annotations__) - {name for step in STEPS.values() for name in step.gives}
    for step in STEPS.values():
        assert step.takes - {"number", "piece"} <= given, step.name
        assert step.takes - {"number", "piece", "asked", "settings", "threads"} <= set(dir(StoredRun)), step.name
        assert hasattr(StoredRun, f"_save_{step.name}")
        given |= set(step.gives)


def test_the_command_leaves_no_file_and_imports_no_snakemake(files, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "cladeweave", "tree", files / "dna", "-o", "tree.nwk"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"TMPDIR": str(tmp_path)}, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "")
    assert "likelihood" in done.stderr and "snakemake" not in done.stderr and "Round 1" not in done.stderr
    assert [file.name for file in tmp_path.iterdir()] == ["tree.nwk"]


def test_progress_is_shown_on_a_terminal(files):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "cladeweave", "tree", files / "dna"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # which is how Linux ends a terminal's output
            while chunk := os.read(ours, 4096):
                shown += chunk
        assert process.stdout.read().count(b";") == 1
    assert b"Searching for the tree" in shown and b"merging" not in shown and b"dividing" not in shown


def test_every_kind_of_input(tmp_path):
    alignment = simulate_alignment(yule_tree(9), 120)
    (tmp_path / "a.fasta").write_text(alignment.fasta())
    expected = estimate_tree(alignment)
    assert expected.model.name == "GTR+R4" and expected.log_likelihood < 0
    for given in (
        str(tmp_path / "a.fasta"),
        AlignIO.read(io.StringIO(alignment.fasta()), "fasta"),
        Align.read(io.StringIO(alignment.fasta()), "fasta"),
        {name: row.tobytes().decode().lower() for name, row in zip(alignment.names, alignment.rows)},
    ):
        assert str(estimate_tree(given).tree) == str(expected.tree)
    genes = gene_trees(yule_tree(9), 10)
    write_trees(genes, tmp_path / "genes.nwk")
    found = estimate_tree(genes, estimator="quartets")
    assert found.model is found.log_likelihood is None
    assert found.tree.bipartitions() == estimate_tree(tmp_path / "genes.nwk", estimator="quartets").tree.bipartitions()


def test_options_come_from_a_config_an_estimator_or_a_tree(tmp_path):
    truth = yule_tree(9)
    alignment = simulate_alignment(truth, 120)
    (tmp_path / "my.yaml").write_text(yaml.safe_dump({"model": "JC", "outgroup": ["t1"]}))
    found = estimate_tree(alignment, config=tmp_path / "my.yaml", start=truth)
    assert str(found.model) == "JC" and found.tree.rooted
    assert estimate_tree(alignment, estimator=Estimator("likelihood", "K80")).model.matrix == "K80"


def test_the_config_file_has_every_option_at_its_default():
    assert (ROOT / "config" / "config.yaml").read_text() == config_text(), "run `make config`"
    assert yaml.safe_load(config_text()) == checked({})


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (3, {}, "takes a path"),
        (["ACGT", "ACGA", "ACGG"], {}, "takes a path"),
        ({"a": "ACGT", "b": "ACG", "c": "ACGT"}, {}, "'b' has 3 sites"),
        ({"a": "ACGT", "b": "ACGA"}, {}, "at least three taxa"),
        ("absent.fasta", {}, "no such file"),
        ({"a": "ACGT", "b": "ACGA", "c": "ACGG"}, {"sead": 1}, "Did you mean 'seed'"),
        (replace(simulate_alignment(yule_tree(4), 9), names=("a", "b", "a", "c")), {}, "used twice"),
    ],
)
def test_mistakes(data, options, message):
    with pytest.raises(CladeweaveError, match=message):
        estimate_tree(data, **options)


def test_it_does_not_write_over_its_input(files):
    done = cladeweave("tree", files / "dna", "-o", files / "dna")
    assert done.returncode == 2 and (files / "dna").read_text().startswith(">")
