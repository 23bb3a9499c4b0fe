"""What was written against a release, and what it stored, keeps working."""

import doctest
import inspect
import json
import tarfile
from pathlib import Path

import click
import pytest
from helpers import cladeweave as command_line

import cladeweave
from cladeweave import read_alignment, read_tree, rf
from cladeweave.cli import cli
from cladeweave.estimators import ADAPTERS
from cladeweave.pipeline.config import checked
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import RunRecord, load
from cladeweave.pipeline.settings import settle
from cladeweave.pipeline.upgrade import is_finished_by_former_release
from cladeweave.report.run import write_run_report

STORED = Path(__file__).with_name("stored")
RELEASES = ("0.1.0", "0.2.0")
SURFACES = {release: json.loads((STORED / release / "surface.json").read_text()) for release in RELEASES}
OPTIONS = ("--max-subset-size", 16, "--overlap", 2, "--cores", 1)


def each_of(part):
    """Parameters for a test: each entry of that part of each release's surface."""
    entries = [(release, *entry) for release in RELEASES for entry in SURFACES[release].get(part, {}).items()]
    return pytest.mark.parametrize(("name", "released"), [pytest.param(*e[1:], id=f"{e[0]}-{e[1]}") for e in entries])


@pytest.mark.parametrize("release", RELEASES)
def test_its_api_examples(release):
    result = doctest.testfile(str(STORED / release / "api.md"), module_relative=False)
    assert result.attempted > 20 and not result.failed


@each_of("commands")
def test_its_flags(name, released):
    options = [each for each in cli.commands[name].params if isinstance(each, click.Option)]
    now = {flag: option for option in options for flag in option.opts + option.secondary_opts}
    for flag, kind in released.items():
        assert now[flag].is_flag == (kind == "flag")
        if isinstance(kind, list):
            assert set(kind) <= set(now[flag].type.choices)


@each_of("config")
def test_its_config_keys_and_values(name, released):
    for value in released:
        assert checked({name: value})[name] == value


@each_of("members")
def test_its_classes_have_the_same_members(name, released):
    kind = getattr(cladeweave, name)
    assert set(released) <= {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}


@each_of("names")
def test_its_functions_take_the_same_arguments(name, released):
    now = inspect.signature(getattr(cladeweave, name)).parameters
    positional = [each for each in released if not each.startswith("*")]
    assert list(now)[: len(positional)] == positional
    added = now.keys() - {each.lstrip("*") for each in released}
    assert len(now) - len(added) == len(released)
    assert all(now[each].default is not inspect.Parameter.empty for each in added)


def unpacked(release, folder):
    with tarfile.open(STORED / release / "runs.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def project(tmp_path):
    return unpacked("0.1.0", tmp_path)


def run(project, folder, *options, source="alignment.fasta"):
    done = command_line("run", source, "-o", folder, *OPTIONS, *options, cwd=project)
    assert done.returncode == 0, done.stderr
    return done.stderr, json.loads((project / folder / "run.json").read_text())


def test_a_finished_run_keeps_its_tree_until_another_is_asked_for(project):
    results = [project / "finished" / name for name in ("tree.nwk", "run.json", "report.html")]
    before = [file.read_bytes() for file in results]
    said, _ = run(project, "finished")
    assert [file.read_bytes() for file in results] == before
    assert "keeps the estimator" in said

    _, record = run(project, "finished", "--estimator", "likelihood")
    assert record["rounds"][0]["estimator"] == "likelihood" and record["log_likelihood"] < 0
    assert results[0].read_bytes() != before[0]


def test_a_finished_run_does_not_pass_for_one_from_another_file_of_the_same_name(project):
    used, other = project / "start.nwk", project / "finished" / "start.nwk"
    used.touch(), other.touch()
    record = json.loads((project / "finished" / "run.json").read_text())
    record["settings"] |= {"input": str(project / "alignment.fasta"), "start": str(used)}
    (project / "finished" / "run.json").write_text(json.dumps(record))
    for start in (used, other):
        settings = settle(record["settings"] | {"start": str(start)})
        assert is_finished_by_former_release(settings, Folder(project / "finished")) == (start == used)


def test_its_record_opens_and_gives_a_report(project):
    record = load(project / "finished" / "run.json", RunRecord)
    assert (record.format, record.input.taxa, len(record.searches[0].subsets)) == (1, 30, 3)
    (project / "finished" / "report.html").unlink()
    write_run_report(project / "finished")
    assert "estimated with VeryFastTree" in (project / "finished" / "report.html").read_text("utf-8")


@pytest.mark.skipif(not ADAPTERS["veryfasttree"].is_installed(), reason="it was begun with VeryFastTree")
def test_an_interrupted_run_completes_without_repeating_a_subset(project):
    done_before = {file: file.read_bytes() for file in (project / "interrupted" / "work" / "subsets").iterdir()}
    _, record = run(project, "interrupted")
    tree = read_tree(project / "interrupted" / "tree.nwk")
    assert sorted(tree.names) == sorted(read_alignment(project / "alignment.fasta").names)
    assert rf(tree, read_tree(project / "finished" / "tree.nwk")) == 0
    assert record["settings"]["estimator"] == "veryfasttree"
    assert len(list((project / "interrupted" / "work" / "subsets").iterdir())) == len(done_before) + 1
    assert run(project, "interrupted")[1] == record  # and the same command then has nothing to do


@pytest.mark.parametrize(
    ("folder", "source", "options"), [("finished", "alignment.fasta", ()), ("species", "genes", ("--species-tree",))]
)
def test_a_run_that_the_second_release_finished_is_left_whole_and_gives_a_report(folder, source, options, tmp_path):
    place = unpacked("0.2.0", tmp_path) / folder
    before = {file: file.read_bytes() for file in place.iterdir() if file.is_file()}
    said, record = run(tmp_path, folder, *options, source=source)
    assert "left as it is" in said and record["versions"]["cladeweave"] == "0.2.0"
    assert {file: file.read_bytes() for file in before} == before
    (place / "report.html").unlink()
    write_run_report(place)
    assert read_tree(place / "tree.nwk").names[0] in (place / "report.html").read_text("utf-8")


@pytest.mark.parametrize("estimator", ["likelihood", "fasttree"])
def test_a_run_that_the_second_release_began_completes(estimator, tmp_path):
    if not ADAPTERS[estimator].is_installed():
        pytest.skip("FastTree is not installed")
    folder = "interrupted-fasttree" if estimator == "fasttree" else "interrupted"
    place = unpacked("0.2.0", tmp_path) / folder
    run(tmp_path, folder, "--estimator", estimator)
    options = {"max_subset_size": 16, "overlap": 2, "estimator": estimator}
    afresh = cladeweave.estimate_tree(tmp_path / "alignment.fasta", **options)
    assert (place / "tree.nwk").read_text() == f"{afresh.tree}\n"
