"""What a new user sees first."""

import re

from helpers import cladeweave

from cladeweave.cli import cli


def test_every_command_is_listed_whole_with_tree_and_run_first():
    text = cladeweave("--help").stdout
    listed = re.findall(r"(?m)^  ([a-z][a-z-]+) {2,}[A-Z]", text)
    assert listed[:2] == ["tree", "run"] and sorted(listed) == sorted(cli.commands)
    assert "..." not in text.partition("\n")[2]


def test_iqtrees_habits(tmp_path):
    (path := tmp_path / "a.fasta").write_text(">a\nAAGTCCTG\n>b\nAAGTCCTT\n>c\nACGTACTT\n>d\nACGTACTA\n")
    done = cladeweave("tree", path, "-m", "JC", "-T", "AUTO")
    assert done.returncode == 0 and "under JC" in done.stderr
    refused = cladeweave("tree", path, "--estimator", "likelihood", "--estimator-args", "-fast")
    assert refused.returncode == 2 and "takes no arguments" in refused.stderr


def test_iqtrees_flag_for_the_input_gets_a_hint():
    done = cladeweave("tree", "-s", "my.fasta")
    assert done.returncode == 2 and "Give the input file by itself, without -s." in done.stderr
