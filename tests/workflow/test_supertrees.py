"""The workflow that builds a supertree by each of several methods and compares them."""

import csv
import json
import subprocess
import sys
import zipfile
from contextlib import closing
from dataclasses import replace

import pytest
import yaml
from browser import Browser
from helpers import INPUTS, ROOT

from cladeweave import CladeweaveError, bcd, read_tree, read_trees, rf, write_trees, yule_tree
from cladeweave.errors import Message
from cladeweave.estimators.supertrees import METHODS
from cladeweave.experiments import comparison
from cladeweave.experiments.comparison_page import supertree_methods, write_supertree_report
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.job import JobCost
from cladeweave.pipeline.records import save
from cladeweave.report import viewer
from cladeweave.simulate import smidgen_sources
from cladeweave.tree import Taxa

NAMES = ["fastrfs-basic", "plain", "astrid"]


def snakemake(folder, *options):
    command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--cores", "1"]
    command += ["--configfile", "config.yaml", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", check=False)


def configure(folder, **settings):
    (folder / "config.yaml").write_text(yaml.safe_dump({"output": "out", "supertree": settings}))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("supertrees"), yule_tree(50)
    awkward = read_tree(INPUTS / "trees" / "odd" / "awkward-names.nwk").names
    truth = replace(truth, taxa=Taxa([*awkward, *truth.taxa.names[len(awkward) :]]))
    first, *rest = smidgen_sources(truth)
    write_trees(truth, folder / "true.nwk")
    write_trees(first, folder / "<b>{one} tree.nex", format="nexus")
    write_trees(rest, folder / "rest.nwk")
    methods = [{"method": "fastrfs", "variant": "basic"}, {"method": "bcd", "beam": 1, "name": "plain"}, "astrid"]
    configure(folder, sources=["<b>{one} tree.nex", "rest.nwk"], reference="true.nwk", methods=methods)
    done = snakemake(folder)
    assert done.returncode == 0, done.stderr[-2000:]
    return folder


def test_the_table_scores_each_methods_own_tree(folder):
    sources, truth = read_trees(folder / "<b>{one} tree.nex", folder / "rest.nwk"), read_tree(folder / "true.nwk")
    rows = list(csv.DictReader((folder / "out" / "scores.tsv").read_text().splitlines(), delimiter="\t"))
    assert [row["name"] for row in rows] == NAMES
    for row in rows:
        tree = read_tree(folder / "out" / "supertrees" / f"{row['name']}.nwk")
        assert sorted(tree.names) == sorted(sources[0].taxa)
        assert int(row["rfs"]) == sum(rf(tree, source) for source in sources) > 0
        assert int(row["rf"]) == rf(truth, tree)
    assert read_tree(folder / "out" / "supertrees" / "plain.nwk").clades() == bcd(sources, beam=1).clades()


def test_the_page(folder, tmp_path):
    path, truth = folder / "out" / "report.html", read_tree(folder / "true.nwk")
    with closing(Browser(tmp_path)) as browser:
        browser.open(path)
        assert browser.text("h1") == "Supertrees of <b>{one} tree.nex and rest.nwk"
        assert set(truth.names) <= set(browser.drawn_text())
        assert viewer.GOOD in browser.drawn_colours()
        for number in (2, 1):
            browser.click(f"""[data-shows='{{"tree":{number}}}']""")
            chosen = browser.value("document.getElementById('which').value")
            assert chosen == browser.text(f"""[data-shows='{{"tree":{number}}}']""")
            assert ("unrooted" in browser.text("#caption")) == (chosen != "plain")
        text = browser.text("#methods p")
        assert all(words in text for words in ("basic search space", "bootstrap weights", "no beam search", "ASTRID"))
        assert (browser.errors, browser.requests) == ([], [path.as_uri()])
    assert sorted(file.stem for file in (folder / "out" / "itol").glob("[!.]*")) == sorted([*NAMES, "labels"])


def test_another_method_redoes_none_of_the_others(folder):
    settings = yaml.safe_load((folder / "config.yaml").read_text())["supertree"]
    more = json.dumps({"supertree": {"methods": [*settings["methods"], "gscm"]}})
    (folder / "more.json").write_text(more)
    done = snakemake(folder, "more.json", "--dry-run")
    planned = [line.split("=")[1] for line in (done.stdout + done.stderr).splitlines() if "wildcards: name=" in line]
    assert planned == ["gscm"]


def test_snakemakes_own_report(folder, tmp_path):
    done = snakemake(folder, "--report", tmp_path / "report.zip")
    assert done.returncode == 0, done.stderr
    held = {name.rpartition("/")[2] for name in zipfile.ZipFile(tmp_path / "report.zip").namelist() if "/data/" in name}
    assert {"report.html", "scores.tsv", "plain.nwk", "labels.txt"} <= held


def test_a_broken_source_stops_it_before_any_job(tmp_path):
    configure(tmp_path, sources=str(INPUTS / "trees" / "bad" / "unbalanced.nwk"))
    done = snakemake(tmp_path)
    assert done.returncode == 2
    assert "unbalanced.nwk" in done.stderr.splitlines()[-1]
    assert not (tmp_path / "out").exists()


def test_every_method_and_rooted_scores(tmp_path, caplog):
    """The jobs' own functions, without Snakemake's cost of starting each."""
    (tmp_path / "two.nwk").write_text("((((A,B),C),D),(E,F));\n((((A,C),B),G),(E,H));\n")
    given = {"sources": str(tmp_path / "two.nwk"), "methods": list(METHODS), "rooted": True}
    settings, place = comparison.comparison_of({"supertree": given}), Folder(tmp_path)
    (tmp_path / "supertrees").mkdir()
    said = {}
    for name, entry in settings["methods"].items():
        caplog.clear()
        with caplog.at_level("INFO", "cladeweave"):
            comparison.build(place, name, settings["sources"], entry, 1, 1)
        said[name] = list(map(Message.of, caplog.records))
        save(place.cost(f"supertree-{name}"), JobCost(1, 1, 0, 100, []))
    comparison.compare(place, settings)
    write_supertree_report(tmp_path)
    record = json.loads((tmp_path / "run.json").read_text())
    assert [row["name"] for row in record["supertrees"] if row["rooted"]] == ["bcd", "gscm"]
    assert "arbitrary top nodes" in caplog.text
    assert "unit weights" in supertree_methods(record, said)
    assert ("majority consensus" in supertree_methods(record, said)) == ("each of" in said["bcd"][-1].text)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"supertree": {"methods": ["fastrf"]}}, "Did you mean 'fastrfs'"),
        ({"supertree": {"methods": [{"method": "astrid", "beam": 2}]}}, "astrid has no option 'beam'"),
        ({"supertree": {"methods": [{"method": "bcd", "beam": 0}]}}, "at least 1"),
        ({"supertree": {"methods": ["bcd", {"method": "mrl", "name": "BCD"}]}}, "two supertrees called"),
        ({"supertree": {"methods": [{"method": "bcd", "name": "../up"}]}}, "name"),
        ({"supertree": {"source": "a.nwk"}}, "Did you mean 'sources'"),
        ({"supertree": {}, "input": "a.nwk"}, "both `input` and `supertree`"),
        ({"supertree": {}, "outgroup": ["A"]}, "`outgroup` is a setting of the pipeline"),
    ],
)
def test_mistaken_settings(config, message):
    with pytest.raises(CladeweaveError, match=message):
        comparison.comparison_of(config)


@pytest.mark.parametrize(
    ("trees", "settings", "message"),
    [
        ("((A,B),C);", {}, "rooted: true"),
        ("((A,B),(C,D));", {"methods": ["exact-rfs2"]}, "exactly two trees"),
        ("((A,B),(C,D));", {"reference": str(INPUTS / "trees" / "odd" / "latin1.nwk")}, "shares fewer than 4"),
        ("((A,B),(C,D));", {"methods": [{"method": "bcd", "outgroup": ["a"]}]}, "Did you mean 'A'"),
    ],
)
def test_sources_that_cannot_be_compared(trees, settings, message, tmp_path):
    (tmp_path / "sources.nwk").write_text(trees)
    with pytest.raises(CladeweaveError, match=message):
        comparison.preflight(
            comparison.comparison_of({"supertree": {"sources": str(tmp_path / "sources.nwk"), **settings}})
        )


def test_the_commented_config_settles_and_names_every_key():
    config = yaml.safe_load((ROOT / "config" / "supertree.yaml").read_text())
    settings = comparison.comparison_of(config)
    assert set(settings) == {*config["supertree"], "seed"}
    assert list(settings["methods"])[:4] == ["fastrfs", "fastrfs-basic", "bcd", "bcd-plain"]
