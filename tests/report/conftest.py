"""One browser and two real runs, which the tests of the report share."""

import csv
import json
import os
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest
from browser import Browser
from helpers import INPUTS, cladeweave

from cladeweave import read_tree, simulate_alignment, write_trees, yule_tree
from cladeweave.estimators import ADAPTERS
from cladeweave.report import viewer
from cladeweave.report.page import Page
from cladeweave.tree import Taxa

MARKUP = ["</script><script>window.ran=1</script>", "<img src=x onerror=window.ran=1>", "\"'><!--", "{{7*7}}", "#1"]


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    with closing(Browser(tmp_path_factory.mktemp("chromium"))) as started:
        yield started


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page that has only the viewer, with these views."""

    def opened(*views, size=(1280, 800)):
        page = Page("A tree")
        viewer.add_viewer(page, views)
        page.write(tmp_path / "tree.html")
        browser.resize(*size)
        browser.open(tmp_path / "tree.html")
        return browser

    yield opened
    assert browser.errors == []


@pytest.fixture(scope="session")
def undivided(tmp_path_factory):
    """A run on 60 taxa, of which 22 are fragments, with many empty branches, and a table of dates and regions."""
    folder, truth = tmp_path_factory.mktemp("undivided"), yule_tree(60, height=0.3)
    is_empty = (truth.taxon < 0) & (np.arange(len(truth.parent)) % 3 == 0)
    alignment = simulate_alignment(replace(truth, length=np.where(is_empty, 0, truth.length)), 200)
    rows = [row.tobytes().decode() for row in alignment.rows]
    rows[:22] = [row[:80] + "-" * 120 for row in rows[:22]]
    (folder / "genes.fasta").write_text("".join(f">{name}\n{row}\n" for name, row in zip(alignment.names, rows)))
    days = {name: str(date(2015, 1, 1) + timedelta(29 * i)) for i, name in enumerate(alignment.names)}
    lines = [f"{name},{day},{('NA', 'EU', '')[i % 3]}\n" for i, (name, day) in enumerate(days.items())]
    (folder / "table.csv").write_text("".join(["name,collected,region\n", *lines]))
    options = ["--metadata", folder / "table.csv", "--model", "GTR+G", "--cores", 1]
    done = cladeweave("run", folder / "genes.fasta", "-o", folder / "run", *options)
    assert done.returncode == 0, done.stderr
    record = json.loads((folder / "run" / "run.json").read_text())
    tree = read_tree(folder / "run" / "tree.nwk")
    return SimpleNamespace(folder=folder / "run", record=record, tree=tree, days=days, said=done.stderr)


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """Two iterations on 60 awkwardly named taxa, of which two share no site, and on a copy of one."""
    if ADAPTERS["fasttree"].locate() is None and not os.environ.get("CLADEWEAVE_TEST_PROGRAMS"):
        pytest.skip("FastTree is not installed")
    folder, truth = tmp_path_factory.mktemp("report"), yule_tree(60)
    awkward = [*read_tree(INPUTS / "trees" / "odd" / "awkward-names.nwk").names, *MARKUP]
    names = [*awkward, *(f"{awkward[i % len(awkward)]} {i}" for i in range(len(awkward), 40)), *truth.taxa.names[40:]]
    truth = replace(truth, taxa=Taxa(names))
    alignment = simulate_alignment(truth, 160)
    rows = {name: row.tobytes().decode() for name, row in zip(alignment.names, alignment.rows)}
    rows["t59"], rows["t60"] = rows["t59"][:80] + "-" * 80, "-" * 80 + rows["t60"][80:]
    rows["Twin"] = rows["007"]
    path = folder / "<i id=x>genes & more.fasta"
    path.write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()), "utf-8")
    write_trees(truth, folder / "true.nwk")
    arguments = ["run", path, "-o", folder / "run", "--full-names", "--reference", folder / "true.nwk", "--cores", 1]
    arguments += ["--estimator", "fasttree", "--start", "nj", "--max-subset-size", 32, "--iterations", 2]
    (folder / "settings.yaml").write_text("max_jobs: 1\n")
    arguments += ["--config", folder / "settings.yaml"]
    with open(folder / "table.csv", "w", encoding="utf-8", newline="") as file:
        facts = ([name, ("Peru", "<img src=x>")[i % 2], 1960 + i] for i, name in enumerate(names))
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([["name", "<b>Land", "Year"], *facts])
    arguments += ["--metadata", folder / "table.csv"]
    done = cladeweave(*arguments)
    assert done.returncode == 0, done.stderr
    record = json.loads((folder / "run" / "run.json").read_text())
    tree = read_tree(folder / "run" / "tree.nwk")
    return SimpleNamespace(
        folder=folder / "run",
        arguments=arguments,
        record=record,
        tree=tree,
        truth=truth,
        awkward=awkward,
        said=done.stderr,
    )
