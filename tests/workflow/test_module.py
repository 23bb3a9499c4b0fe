"""The manual's example of another workflow that uses ours as a module."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

from cladeweave import read_tree, rf, simulate_alignment, yule_tree


@pytest.mark.skipif(not (shutil.which("mafft") or os.environ.get("CLADEWEAVE_TEST_PROGRAMS")), reason="needs MAFFT")
def test_the_manuals_snakefile(tmp_path):
    (snakefile,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "clusters.md").read_text("utf-8"))
    (tmp_path / "Snakefile").write_text(snakefile)
    (tmp_path / "cladeweave").symlink_to(ROOT)
    truth = yule_tree(12)
    (tmp_path / "sequences.fasta").write_text(simulate_alignment(truth, 600).fasta())

    command = [sys.executable, "-P", "-m", "snakemake", "--cores", "1", "--force-use-threads"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    tree = read_tree(tmp_path / "phylogeny" / "tree.nwk")
    assert sorted(tree.names) == sorted(truth.names)
    assert rf(tree, truth.unrooted()) <= 4
    resources = dict(re.findall(r"(?s)rule (\w+):\n.*?resources: ([^\n]*)", done.stderr))
    assert "mem_mb=8000" in resources["cladeweave_subsets"] and "runtime=240" in resources["cladeweave_subsets"]
    assert "mem_mb=8000" not in resources["cladeweave_start"]
