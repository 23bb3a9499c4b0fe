"""Runs on a real one-node SLURM, and what jobs ask of a cluster."""

import asyncio
import inspect
import logging
import os
import re
import signal
import subprocess
import tempfile
import time
from functools import partial
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import ROOT

from cladeweave import Estimator, read_tree, simulate_alignment, yule_tree
from cladeweave.dactal.rounds import FIRST, Request
from cladeweave.launcher.slurm import notice_cancelled_jobs
from cladeweave.pipeline.folder import Folder, read_record
from cladeweave.pipeline.records import PlannedRound, save
from cladeweave.pipeline.resources import batch_needs, is_light, jobs_per_round

SCRIPT = ROOT / ".ci" / "slurm"
ON_SLURM = ("--profile", "slurm", "--slurm-partition", "other")
SOON = ("--", "--slurm-init-seconds-before-status-checks", 2)


@pytest.fixture
def slurm(request):
    """The words that let a command reach a fresh cluster."""
    if os.environ.get("CLADEWEAVE_TEST_SLURM") != "1":
        pytest.skip("set CLADEWEAVE_TEST_SLURM=1, as root, with slurm-wlm installed")
    with tempfile.TemporaryDirectory() as folder:  # short, since it holds sockets
        subprocess.run([SCRIPT, "start", folder, getattr(request, "param", "")], check=True)
        try:
            yield [SCRIPT, "run", folder]
        finally:
            subprocess.run([SCRIPT, "stop", folder], check=True)


def jobs(slurm):
    """Every job so far, oldest first."""
    command = [*slurm, "squeue", "--noheader", "--states", "all", "--sort", "i", "--format", "%k %T %P %m %l"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [
        SimpleNamespace(**dict(zip(("rule", "state", "partition", "memory", "time"), line.split()))) for line in lines
    ]


def megabytes(job):
    return float(job.memory[:-1]) * {"M": 1, "G": 1024}[job.memory[-1]]


def minutes(job):
    return sum(int(part) * 60**place for place, part in enumerate(reversed(job.time.split(":")[:-1])))


@pytest.mark.long
def test_the_tree_is_the_local_runs_despite_ctrl_c_a_lost_job_and_a_crash(slurm, new_project, undisturbed):
    project = new_project(data="données {1}", output="my run é {2}")
    project.prefix = slurm
    with project.held(project.command(*ON_SLURM, *SOON), after=1) as process:
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(120) == 130
    assert len(read_tree(project.out / "best-so-far.nwk")) == 40
    deadline = time.monotonic() + 120
    while jobs(slurm)[-1].state != "CANCELLED":
        assert time.monotonic() < deadline, jobs(slurm)
        time.sleep(0.5)

    with project.fault('scancel "$SLURM_JOB_ID"; kill -TERM $$', after=1):  # as at a time limit
        message = project.error(*ON_SLURM, *SOON, "--retries", 0)
    found = re.match(r"Subset \d+ of round 1: The job subsets-1-0 was cancelled. Its log is (.+)\n", message)
    assert found and Path(found[1]).is_file(), message

    with project.fault('[ -e "$here/crashed" ] || { touch "$here/crashed"; kill -SEGV $$; }', after=1):
        project.run(*ON_SLURM, *SOON)
    assert project.tree == undisturbed.tree
    assert project.searches == undisturbed.searches

    submitted = jobs(slurm)
    assert {job.rule.split("_")[1] for job in submitted} == {"start", "fit", "subsets", "polish"}
    assert {job.partition for job in submitted} == {"other"}
    assert len(submitted) < len(project.searches)
    ((failed, retried),) = [pair for pair in pairwise(submitted) if pair[0].state == "FAILED"]
    assert (retried.rule, retried.state) == (failed.rule, "COMPLETED")
    assert (megabytes(retried), minutes(retried)) == (2 * megabytes(failed), 2 * minutes(failed))


@pytest.mark.long
@pytest.mark.parametrize("slurm", ["sacct"], indirect=True)
def test_with_accounting_a_cancelled_job_ends_in_a_message(slurm, project):
    project.prefix = slurm
    with project.fault('scancel "$SLURM_JOB_ID"; sleep 60'):
        message = project.error(*ON_SLURM, *SOON, "--retries", 0)
    states = subprocess.run([*slurm, "sacct", "-nXP", "-o", "State"], capture_output=True, text=True, check=True).stdout
    assert "CANCELLED by 0" in states and "was cancelled" in message


@pytest.mark.long
def test_a_divided_start_is_submitted_as_jobs(slurm, project):
    project.prefix = slurm
    project.input.write_text(simulate_alignment(yule_tree(100), 200).fasta())
    (project.home / "settings.yaml").write_text("start_region_size: 50\nmax_jobs: 2\n")
    project.run(*ON_SLURM, *SOON, "--until", "start")
    assert [job.rule.split("_")[1] for job in jobs(slurm)] == ["locate", "locate", "regions", "regions", "start"]
    assert len(read_tree(project.out / "work/start/tree.nwk")) == len(
        read_record(project.out / "work/data/facts.json")["names"]
    )


def test_the_profile_of_a_checkout_with_resources_of_ones_own(slurm, project, undisturbed):
    project.prefix = slurm
    command = ["snakemake", "--snakefile", ROOT / "Snakefile", "--profile", ROOT / "profiles" / "slurm", *SOON[1:]]
    command += ["--configfile", "settings.yaml", "--config", f"input={project.input.name}", "output=run"]
    project.execute([*command, "--until", "start", "--set-resources", "start:mem_mb=1234", "start:runtime=45"])
    assert [(job.partition, megabytes(job), minutes(job)) for job in jobs(slurm)] == [("main", 1234, 45)]
    assert (project.out / "work/start/tree.nwk").read_bytes() == (undisturbed.out / "work/start/tree.nwk").read_bytes()


@pytest.mark.long
def test_a_job_that_slurm_refuses_gives_one_message(slurm, project):
    project.prefix = slurm
    message = project.error("--profile", "slurm", "--slurm-partition", "absent")
    assert "SLURM refused a job" in message and "partition" in message


def test_a_path_that_the_scheduler_would_let_a_shell_read_is_refused(slurm, new_project):
    project = new_project(output="$(touch ran)")
    project.prefix = slurm
    assert "cannot be used on a cluster, because of the $" in project.error(*ON_SLURM)
    assert not project.out.exists() and not jobs(slurm)


def test_fifty_thousand_taxa_make_hundreds_of_jobs_in_processes_of_their_own(tmp_path):
    folder = Folder(tmp_path)
    save(folder.data / "shape.json", [50_000, 1500])
    assert 100 <= jobs_per_round(folder, None) < 1000
    assert not is_light(folder, "")


def test_memory_follows_the_largest_subset_and_time_them_all(tmp_path):
    folder, small, large = Folder(tmp_path), 200 * 1500, 2000 * 1500
    request = Request(FIRST, Estimator("iqtree"), 1, "improve", "deep", "none", 1, False)
    save(folder.round("1") / "plan" / "round.json", PlannedRound(request, 2000, [[small], [small] * 9, [large]]))
    memory, runtime = (
        [batch_needs(folder)[name](SimpleNamespace(round="1", batch=batch), None, 1) for batch in range(3)]
        for name in ("mem_mb", "runtime")
    )
    assert memory[0] == memory[1] < memory[2]
    assert runtime[0] < runtime[1] < runtime[2]


def test_the_slurm_executor_still_asks_where_we_listen_and_still_needs_that(monkeypatch):
    import snakemake_executor_plugin_slurm as executor

    assert "await query_job_status(" in inspect.getsource(executor.Executor.check_active_jobs)
    ask = partial(executor.query_job_status, "echo '7|CANCELLED by 1000'", logging.getLogger())
    assert asyncio.run(ask())[0] == {"7": "CANCELLED by 1000"}, "it reads the state itself now, so our patch can go"
    monkeypatch.setattr(executor, "query_job_status", executor.query_job_status)
    notice_cancelled_jobs()
    assert asyncio.run(executor.query_job_status(*ask.args))[0] == {"7": "CANCELLED"}
