import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import cladeweave

from cladeweave import Alignment, consensus, estimate_tree, read_tree, read_trees, simulate_alignment, yule_tree
from cladeweave.analyses.bootstrap import resampled
from cladeweave.estimators import ADAPTERS
from cladeweave.io import Partition


def test_sites_are_drawn_within_partitions_and_no_sequence_is_left_empty():
    rows = np.frombuffer(b"ACACACGTGTGT" * 3, np.uint8).reshape(3, 12).copy()
    rows[2, 1:] = ord("-")
    alignment = Alignment(tuple("abc"), rows, "dna", (Partition("x", np.arange(6)), Partition("y", np.arange(6, 12))))
    samples = [resampled(alignment, np.random.default_rng(seed)) for seed in range(20)]
    for sample in samples:
        assert [
            set(sample.rows[0, each.columns].tobytes()) <= set(letters)
            for each, letters in zip(sample.partitions, (b"AC", b"GT"))
        ] == [True, True]
        assert len(sample.partitions[1].columns) == 6 and (sample.rows[2] != ord("-")).any()
    assert len({sample.fasta() for sample in samples}) > 10
    counted = resampled(
        replace(alignment, rows=rows[:2], partitions=(), constant_sites=(50, 0, 30, 8)), np.random.default_rng(1)
    )
    assert counted.rows.shape[1] + sum(counted.constant_sites) == 100 and counted.constant_sites[1] == 0


def test_replicates_do_not_lean_toward_the_start_or_toward_any_tie():
    """Four sequences that each have only changes of their own."""
    rows = np.full((4, 200), ord("A"), np.uint8)
    rows[np.arange(40) % 4, np.arange(40)] = ord("C")
    alignment = Alignment(("t1", "t2", "t3", "t4"), rows, "dna")
    found = estimate_tree(alignment, support="bootstrap", replicates=45, start=yule_tree(4), model="JC")
    assert np.nanmax(consensus(found.replicates, kind="greedy").support) < 0.6


@pytest.mark.long
def test_asking_for_more_replicates_keeps_those_that_are_done(tmp_path):
    (tmp_path / "a.fa").write_text(simulate_alignment(yule_tree(14), 120).fasta())

    def run(support, replicates):
        done = cladeweave("run", "a.fa", "-o", "run", "--support", support, "--replicates", replicates, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return {file.name: file.stat().st_mtime_ns for file in (tmp_path / "run/work/replicates").iterdir()}

    first, second = run("transfer", 3), run("bootstrap", 5)
    assert len(first) == 3 and first.items() < second.items()
    tree, replicates = read_tree(tmp_path / "run/tree.nwk"), read_trees(tmp_path / "run/replicates.nwk")
    for side in tree.bipartitions():
        node = max(tree.lca(side), tree.lca(set(tree.names) - side))
        assert tree.support[node] == np.mean([side in each.bipartitions() for each in replicates]) * (
            tree.length[node] > 1e-4
        )
    assert "from 5 replicates" in (tmp_path / "run/report.html").read_text("utf-8")
    assert json.loads((tmp_path / "run/run.json").read_text())["stages"][-1]["jobs"] == 5


@pytest.mark.parametrize("support", ["bootstrap", "sampled"])
def test_with_a_program(support):
    if not ADAPTERS["fasttree"].is_installed():
        pytest.skip("FastTree is not installed")
    truth = yule_tree(14).unrooted()
    alignment = simulate_alignment(replace(truth, length=np.full(len(truth.parent), 0.1)), 400)
    found = estimate_tree(
        alignment,
        estimator="fasttree",
        support=support,
        max_subset_size=10,
        **({"replicates": 3} if support == "bootstrap" else {}),
    )
    assert np.nanmin(found.tree.support) > 0.6 and np.count_nonzero(found.tree.support > 0) == 11
