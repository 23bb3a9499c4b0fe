"""What tests share: random trees, the command line as a real process, and the optional public data."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import strategies as st

from cladeweave import parse_newick

ROOT = Path(__file__).resolve().parent.parent
INPUTS = ROOT / "tests" / "inputs"
DATA = Path(os.environ.get("CLADEWEAVE_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="set CLADEWEAVE_DATA to a copy of the public data sets")

randoms = st.randoms(use_true_random=True)


def cladeweave(*arguments, **options):
    """Run the command line; the result has returncode, stdout and stderr."""
    command = [sys.executable, "-m", "cladeweave", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **options)


def names(count):
    return [f"t{i}" for i in range(count)]


def random_tree(random, leaves, *, rooted=False, polytomies=0.0, lengths=False):
    """A random tree on the names. Each join takes one more child with probability `polytomies`."""

    def edge(text):
        return f"{text}:{random.randint(1, 64) / 64}" if lengths else text

    parts = list(leaves)
    while len(parts) > 1:
        random.shuffle(parts)
        take = 2
        while take < len(parts) and random.random() < polytomies:
            take += 1
        parts = [*parts[take:], "(" + ",".join(map(edge, parts[:take])) + ")"]
    tree = parse_newick(parts[0] + ";")
    return tree.as_rooted() if rooted else tree.unrooted()


def ladder(leaves):
    return parse_newick("(" * (len(leaves) - 1) + leaves[0] + "".join(f",{name})" for name in leaves[1:]) + ";")


def searches(record):
    """The rounds of a run.json that searched for a tree."""
    return [each for each in record["rounds"] if each["round"] != "measure"]
