"""Runs that are interrupted, starved or given the wrong thing. A run is costly, so one folder meets several faults."""

import hashlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT

from cladeweave import __version__, read_tree, rf

ONE_CORE = ("--cores", 1)  # so that the search that meets a fault is the only one under way
AWKWARD = """é "a" it's {b} <c> $(touch ran) `touch ran`; touch ran"""


def record(project):
    return json.loads((project.out / "run.json").read_bytes())


def jobs_run(project):
    """By the latest run."""
    events = map(json.loads, (project.out / "work" / "events.jsonl").read_bytes().splitlines())
    return [event["name"] for event in events if event["kind"] == "job"]


def assert_same(project, undisturbed):
    """The same bytes from the same searches, none of them made twice."""
    assert project.tree == undisturbed.tree
    assert project.searches == undisturbed.searches
    assert (project.out / "report.html").read_text("utf-8").rstrip().endswith("</html>")


@pytest.fixture
def finished(undisturbed):
    """The undisturbed run, to be changed. It is put back afterwards, with its files' times."""
    kept = shutil.copytree(undisturbed.home, f"{undisturbed.home}-kept", symlinks=True)
    yield undisturbed
    shutil.rmtree(undisturbed.home)
    os.rename(kept, undisturbed.home)


def test_the_record_of_a_run(undisturbed):
    run = record(undisturbed)
    assert run["versions"]["cladeweave"] == __version__
    assert all(re.match(r"\d+\.\d+", run["versions"][name]) for name in ("python", "snakemake", "numba", "fasttree"))
    assert run["seed"] == 7
    assert run["settings"].items() >= {**undisturbed.settings, "start": str(undisturbed.home / "data.nwk")}.items()
    assert run["input"]["sha256"] == hashlib.sha256(undisturbed.input.read_bytes()).hexdigest()
    commands = [subset["command"] for each in run["rounds"][:2] for subset in each["subsets"]]
    assert len(commands) == len(undisturbed.searches) > 6
    assert all(command.startswith("FastTree ") and " -seed " in command for command in commands)
    stages = {stage["name"]: stage for stage in run["stages"]}
    rounds = {f"{stage}-{number}" for stage in ("decompose", "subsets", "merge") for number in (1, 2)}
    assert stages.keys() >= {"prepare", "start", "fit", *rounds}
    assert all(stage["peak_mb"] > 0 for stage in stages.values())
    assert stages["subsets-1"]["wall_seconds"] > 0 and stages["subsets-1"]["program_cpu_seconds"] > 0
    assert stages["subsets-1"]["jobs"] == 2


@pytest.mark.long
def test_killed_at_every_stage_on_one_core_and_under_awkward_names(new_project, undisturbed):
    project = new_project(data=f"data {AWKWARD}", output=f"run {AWKWARD}")
    command = project.command(*ONE_CORE)

    def kill_at(name):
        """Each file is written in the midst of a job, which Snakemake has yet to see end."""
        with project.started(command) as process:
            project.wait_for(project.out / name, process)
        assert process.returncode == -signal.SIGKILL

    kill_at("work/data/rows.npy")
    kill_at("work/start/tree.nwk")
    kill_at("work/round-1/plan/plan.json")
    with project.held(command, after=2):
        assert len(project.searches) == 2
    kill_at("work/round-1/tree.nwk")
    kill_at("work/round-2/plan/plan.json")
    kill_at("work/round-2/trees-0.json")
    kill_at("tree.nwk")
    project.run(*ONE_CORE)
    assert_same(project, undisturbed)
    assert not any(re.match("prepare|start|fit|subsets", job) for job in jobs_run(project))
    assert not list(project.home.rglob("ran"))


@pytest.mark.long
def test_ctrl_c_a_second_run_and_a_killed_launcher(project, undisturbed):
    with project.held(project.command(*ONE_CORE), after=1) as process:
        assert "another run is using this folder" in project.error()
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=120)[1]
        project.wait_until_quiet()
    assert process.returncode == 130
    assert said.endswith("Interrupted. The same command resumes the run.\n") and "Traceback" not in said

    with project.held(project.command(*ONE_CORE), after=1) as process:
        process.kill()
        project.wait_until_quiet()
    project.run("--cores", 2)
    assert_same(project, undisturbed)


@pytest.mark.long
def test_snakemake_in_a_checkout_locks_and_resumes_as_well(project, undisturbed):
    command = ["snakemake", "--snakefile", ROOT / "workflow" / "Snakefile", "--configfile", "settings.yaml", *ONE_CORE]
    command += ["--config", f"input={project.input.name}", "output=run"]
    with project.held(command, after=2):
        assert "another run is using this folder" in project.execute(command, status=2)
    project.execute(command)
    assert_same(project, undisturbed)


ESTIMATOR_FAULTS = {
    "exec no-such-program": "failed with status 127, saying .*not found",
    "kill -SEGV $$": r"crashed \(SIGSEGV\)",
    "kill -KILL $$": "was killed, most likely for lack of memory",
    f'ulimit -v 500000; exec "{sys.executable}" -c "bytearray(10**9)"': "ran out of memory",
    "exit 0": "wrote no tree",
    """real "$@"; sed 's/s1:/stranger:/' output.nwk >other; mv other output.nwk; exit""": (
        "returned the wrong leaves: its tree lacks '.+' and has the unknown 'stranger'"
    ),
}


@pytest.mark.long
def test_a_failing_estimator_is_named_and_costs_no_finished_subset(project, undisturbed):
    for script, cause in ESTIMATOR_FAULTS.items():
        with project.fault(script, after=1):
            message = project.error(*ONE_CORE)
        found = re.fullmatch(rf"Subset (\d+) of round (\d): FastTree {cause}.* Its log is (.+)\n.*resumes.*\n", message)
        assert found, message
        assert Path(found[3]) == project.out / "logs" / f"round-{found[2]}" / f"subset-{found[1]}.log"
        assert Path(found[3]).read_text().startswith("$ FastTree ")
        assert not (project.out / "tree.nwk").exists()
    with project.fault('kill -KILL "$PPID"; exit'):  # the job itself, which then has no last word
        message = project.error(*ONE_CORE)
    assert re.match(r"Subset \d+ of round \d: The job \S+ was killed, .* memory. Its log", message), message
    project.run(*ONE_CORE)
    assert_same(project, undisturbed)


def test_a_new_outgroup_reruns_only_the_last_steps(finished):
    before, outgroup = read_tree(finished.out / "tree.nwk"), finished.alignment.names[5]
    finished.run(*ONE_CORE, "--outgroup", outgroup)
    assert jobs_run(finished) == ["root", "finish", "report"]
    tree = read_tree(finished.out / "tree.nwk")
    assert tree.parent[tree.leaf_of[tree.taxa.require([outgroup])]] == 0
    assert rf(before.unrooted(), tree.unrooted()) == 0


def test_a_changed_input_or_estimator_reuses_no_stale_tree(finished):
    def edge_of_first_taxon():
        tree = read_tree(finished.out / "tree.nwk")
        return tree.length[tree.leaf_of[tree.taxa.require(finished.alignment.names[:1])]][0]

    # The file keeps its size and its time, and the first round its subsets and their starting trees.
    before, times, rows = edge_of_first_taxon(), finished.input.stat(), finished.alignment.rows.copy()
    rows[0, :100] = rows[0, :100][::-1]
    finished.input.write_text(replace(finished.alignment, rows=rows).fasta(), "utf-8")
    os.utime(finished.input, ns=(times.st_atime_ns, times.st_mtime_ns))
    with finished.held(finished.command(*ONE_CORE)):
        pass  # killed while the later stages' files are still those of the old input
    finished.run(*ONE_CORE)
    assert edge_of_first_taxon() > before + 0.2
    assert record(finished)["input"]["sha256"] == hashlib.sha256(finished.input.read_bytes()).hexdigest()

    finished.run(*ONE_CORE, "--estimator", "veryfasttree", "--iterations", 1)
    commands = [subset["command"] for each in record(finished)["rounds"] for subset in each["subsets"]]
    assert commands and all(command.startswith("VeryFastTree") for command in commands)


@pytest.mark.long
def test_a_change_is_not_forgotten_when_its_job_fails(finished):
    options = (*ONE_CORE, "--start", "fasttree")
    with finished.fault("exit 1"):
        assert finished.error(*options).startswith("The starting tree: FastTree failed")
    with finished.held(finished.command(*options)):
        assert jobs_run(finished) == ["start"]


@pytest.mark.parametrize("name", ["tree.nwk", "work/notes.txt"])
def test_someone_elses_files_are_left_alone(project, name):
    (project.out / name).parent.mkdir(parents=True)
    (project.out / name).write_text("mine")
    assert f"already holds '{Path(name).parts[0]}', which a run would write over" in project.error()
    assert {path: path.read_text() for path in project.out.rglob("*") if path.is_file()} == {project.out / name: "mine"}


def test_a_runs_own_tree_is_refused_as_its_start(undisturbed):
    assert "would write over it" in undisturbed.error("--start", "run/tree.nwk")


@pytest.mark.parametrize(
    ("setting", "options", "words"),
    [
        ("", ["--estimator", "iqtree"], ["IQ-TREE is not installed", "apt install iqtree"]),
        ("", ["--outgroup", "Mullers"], ["has no 'Mullers'", "Did you mean 'Müller's'"]),
        ("itterations: 3", [], ["settings.yaml", "Did you mean 'iterations'"]),
        ("", ["--profile", "slurm"], ["sbatch is not on the PATH", "login node"]),
    ],
    ids=["program", "outgroup", "key", "cluster"],
)
def test_a_mistake_is_caught_before_any_work(project, setting, options, words):
    project.environment["PATH"] = str(project.bin)
    with open(project.home / "settings.yaml", "a") as file:
        print(setting, file=file)
    message = project.error(*options)
    assert all(word in message for word in words), message
    assert not project.out.exists()


@pytest.fixture
def small_disk(project):
    """Put the run's folder on a disk of 4 MB that only the project's commands see. Yields our way in to it."""
    project.out.mkdir()
    script = 'mount -t tmpfs -o size=4m tmpfs "$1" && echo mounted && read end'
    if not shutil.which("unshare"):
        pytest.skip("needs Linux's mount namespaces")
    command = ["unshare", "--mount", "sh", "-c", script, "sh", project.out]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("needs the right to mount")
        project.prefix = ["nsenter", f"--mount=/proc/{holder.pid}/ns/mnt", f"--wdns={project.home}"]
        yield Path(f"/proc/{holder.pid}/root{project.out}")


@pytest.mark.long
def test_a_full_disk_leaves_nothing_that_misleads_a_later_run(project, small_disk, undisturbed):
    filler = small_disk / "filler"

    def assert_stopped(said):
        assert said.count("error: ") == 1 and "Traceback" not in said, said
        assert re.search("disk is full|No space left", said), said
        filler.unlink()

    with project.fault(f'cat /dev/zero >"{project.out}/filler" 2>/dev/null', after=2):
        assert_stopped(project.execute(project.command(*ONE_CORE), status=2))
    for name in ("work/round-1/tree.nwk", "work/round-2/plan/plan.json"):
        with project.started(project.command(*ONE_CORE)) as process:
            project.wait_for(small_disk / name, process)
            with pytest.raises(OSError, match="No space left"):
                filler.write_bytes(bytes(5 * 2**20))
            assert_stopped(process.communicate(timeout=600)[1])
    project.run(*ONE_CORE)
    assert (small_disk / "tree.nwk").read_bytes() == undisturbed.tree
