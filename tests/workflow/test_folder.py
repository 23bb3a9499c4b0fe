"""A folder knows what its results were made from, and its record has every warning."""

import json
import os
import resource
import shutil
import subprocess
import sys

import pytest
from helpers import INPUTS, ROOT, cladeweave

from cladeweave import estimate_tree, read_tree

TEN, EIGHT = (INPUTS / "inference" / f"{name}.fasta" for name in ("ten-taxa", "outgroup-in-polytomy"))


def run(source, folder, *options, **how):
    done = cladeweave("run", source, "-o", folder, "--preset", "fast", "--cores", 1, *options, **how)
    assert done.returncode == 0, done.stderr
    return done.stderr


def snakemake(place, *words):
    place.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "snakemake", "-s", ROOT / "workflow" / "Snakefile", "--cores", "1", *words]
    done = subprocess.run(command, cwd=place, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def assert_holds(folder, source, **options):
    assert (folder / "tree.nwk").read_text() == f"{estimate_tree(source, preset='fast', **options).tree}\n"


def with_times_reversed(folder, target):
    """A copy in which every input is older than what was made from it, even if that was another's."""
    shutil.copytree(folder, target, ignore=shutil.ignore_patterns(".snakemake"))
    for path in target.rglob("*"):
        os.utime(path, (4e9, 4e9) if path.parent == target else (1e9, 1e9))
    return target


def test_whoever_starts_the_run_from_wherever(tmp_path):
    folder, config = tmp_path / "run", ["--config", "preset=fast", f"output={tmp_path / 'run'}"]
    snakemake(tmp_path / "here", *config, f"input={EIGHT}")
    run(TEN, folder)
    assert_holds(folder, TEN)
    snakemake(tmp_path / "here", "--dry-run", *config, f"input={EIGHT}")
    assert (folder / "work" / "polished").exists()
    snakemake(tmp_path / "here", *config, f"input={EIGHT}")
    assert_holds(folder, EIGHT)
    snakemake(tmp_path / "there", folder / "tree.nwk", *config, f"input={EIGHT}", "model=JC")
    assert_holds(folder, EIGHT, model="JC")

    written = (folder / "tree.nwk").stat().st_mtime_ns
    snakemake(tmp_path / "elsewhere", *config, f"input={EIGHT}", "model=JC")
    assert (folder / "tree.nwk").stat().st_mtime_ns == written

    copy = with_times_reversed(folder, tmp_path / "copy")
    run(TEN, copy)
    assert_holds(copy, TEN)
    assert len(read_tree(folder / "tree.nwk")) == 8


@pytest.mark.long
def test_a_comparison_of_supertrees_knows_its_sources(tmp_path):
    for place, names in (("here", "ABCDE"), ("there", "VWXYZ")):
        sources, config = tmp_path / f"{place}.nwk", tmp_path / f"{place}.json"
        sources.write_text("(({},{}),{},({},{}));\n".format(*names) * 2)
        os.utime(sources, (1e9, 1e9))
        settings = {"sources": [str(sources)], "methods": ["astrid"]}
        config.write_text(json.dumps({"output": str(tmp_path / "run"), "supertree": settings}))
        snakemake(tmp_path / place, "--configfile", config)
        assert sorted(read_tree(tmp_path / "run" / "supertrees" / "astrid.nwk").names) == list(names)


def test_every_warning_reaches_the_terminal_the_summary_the_record_and_the_report(tmp_path):
    (tmp_path / "table.csv").write_text("name,host\nt1,bat\nt99,pig\n")
    source, folder = INPUTS / "inference" / "reverse-complement.fasta", tmp_path / "run"
    options = ["--outgroup", "t2,t6", "--metadata", tmp_path / "table.csv", "--replicates", 5, "-g", "-"]
    said = run(source, folder, *options, input="(t1,t2,t3,t4);")
    printed = {line.removeprefix("warning: ") for line in said.splitlines() if line.startswith("warning: ")}
    record, page = json.loads((folder / "run.json").read_text()), (folder / "report.html").read_text("utf-8")
    assert printed == {each["text"] for each in record["messages"] if each["kind"] == "warning"}
    for words in ("is not a clade", "the tree lacks", "has no effect unless", "has no bipartition", "may be reversed"):
        assert words in " ".join(printed) and words in page
    assert f"Warnings: {len(printed)}," in said and f"The run gave {len(printed)} warnings" in page
    assert "was not a clade" in page and "was rooted on" not in page


@pytest.mark.skipif(not (shutil.which("iqtree2") or os.environ.get("CLADEWEAVE_TEST_PROGRAMS")), reason="needs IQ-TREE")
def test_a_programs_model_is_the_one_that_is_reported(tmp_path):
    said = run(TEN, tmp_path, "-m", "GTR+G20")
    record, page = json.loads((tmp_path / "run.json").read_text()), (tmp_path / "report.html").read_text("utf-8")
    assert "Model: GTR+G20" in said and record["log_likelihood"] == pytest.approx(-3048.0, abs=0.3)
    assert record["start_log_likelihood"] is record["rounds"][0]["log_likelihood"] is None
    assert "under GTR+G20" in page and page.count("GTR+G") == page.count("GTR+G20")


@pytest.mark.long
def test_a_run_needs_no_home_and_no_reader(tmp_path):
    (tmp_path / "home").touch()  # in which not even root can make a folder
    environment = {key: value for key, value in os.environ.items() if not key.startswith("XDG_")}
    command = [sys.executable, "-m", "cladeweave", "run", TEN, "-o", tmp_path / "run", "--preset", "fast"]
    with subprocess.Popen(
        command, env=environment | {"HOME": str(tmp_path / "home")}, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        process.stdout.readline()
        process.stdout.close()
    assert process.returncode == 0 and (tmp_path / "run" / "report.html").exists()
    assert_holds(tmp_path / "run", TEN)


@pytest.mark.long
def test_a_matrix_file_that_a_partition_names_is_found_beside_it_or_refused(tmp_path):
    proteins = INPUTS / "inference" / "protein-other-model.fasta"
    numbers = [*(1 + number % 7 for number in range(190)), *[0.05] * 20]
    (tmp_path / "my.dat").write_text(" ".join(map(str, numbers)))
    for place in (tmp_path, tmp_path / "elsewhere"):
        place.mkdir(exist_ok=True)
        (place / "parts").write_text("my.dat+G, a = 1-50\nLG+G, b = 51-.\n")
    run(proteins, "run", "-p", "parts", cwd=tmp_path)
    assert_holds(tmp_path / "run", proteins, partitions=tmp_path / "parts")
    refused = cladeweave("run", proteins, "-o", "other", "-p", "elsewhere/parts", cwd=tmp_path)
    assert refused.returncode == 2 and "Put it beside the partition file" in refused.stderr


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_under_a_cap_on_memory_a_run_finishes_or_is_refused_before_it_begins(tmp_path):
    def under(megabytes):
        return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))}

    estimate_tree(TEN, preset="fast")  # compiling takes more
    run(TEN, tmp_path / "run", **under(900))
    refused = cladeweave("run", TEN, "-o", tmp_path / "other", **under(500))
    assert refused.returncode == 2 and "cladeweave tree" in refused.stderr and not (tmp_path / "other").exists()
