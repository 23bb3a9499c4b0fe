# What every kind of run shares: which kind it is, its output folder, and its lock.

import os
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs a pool, and starting one costs time

from cladeweave.errors import CladeweaveError, print_notes
from cladeweave.pipeline.config import checked, workflow_root
from cladeweave.launcher.failure import job_failure
from cladeweave.pipeline.folder import LAUNCHED, Folder
from cladeweave.launcher.shell import check_for_cluster, check_python_for_cluster, plain_input
from cladeweave.launcher.slurm import notice_cancelled_jobs
from cladeweave.launcher.stopping import end_with


@contextmanager
def users_mistakes():
    """Stop with one message and status 2, as the command line does."""
    try:
        yield
    except CladeweaveError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def environment(name):
    """The conda file of an estimator; the library's for anything that needs no program of its own."""
    path = workflow_root() / "envs" / f"{name}.yaml"
    return str(path if path.exists() else path.with_name("cladeweave.yaml"))


def verbatim(value):
    """Snakemake would read braces in a parameter's text as wildcards."""
    return lambda wildcards: value


def given(path):
    """A user's file, if there is one, as a rule's input."""
    return [plain_input(path)] if path else []


def basis(name):
    """As a rule's input: the rule runs again whenever this basis is another."""
    return f"{OUT}/work/basis/{name}.json"


def output_folder(wildcards):
    return OUT


with users_mistakes():
    OUT = os.path.normpath(checked(config)["output"])
    if "{" in OUT or "}" in OUT:
        raise CladeweaveError(f"{OUT}: Snakemake cannot write to a path with braces. Use `cladeweave run -o` instead.")

MODE = next((mode for mode in ("experiment", "supertree") if mode in config), "pipeline")
FOLDER = Folder(OUT)
LIBRARY = environment("cladeweave")
# Checks that a run makes before its first job. `cladeweave run` has made them already, and holds the lock.
CHECKS = []
AFTER_CLAIM = []
# The user's files that a job on a cluster reads, and so that its command line may name.
REMOTE_FILES = []
IS_MAIN = workflow.modifier.base_snakefile is None and not workflow.remote_exec
if IS_MAIN and LAUNCHED not in os.environ:
    print_notes()

if OUT == ".":  # as under `cladeweave run`; Snakemake would warn of each of the paths
    logger.addFilter(lambda record: "starts with './'" not in str(record.msg))


onstart:
    with users_mistakes():
        if workflow.non_local_exec:
            notice_cancelled_jobs()
            check_python_for_cluster()
            words = [OUT, workflow.main_snakefile, *workflow.overwrite_configfiles, *REMOTE_FILES]
            check_for_cluster(os.getcwd(), map(str, [*words, *(workflow.config_settings.config_args or ())]))
        if LAUNCHED in os.environ:
            end_with(int(os.environ[LAUNCHED]))
        else:
            for check in CHECKS:
                check()
            workflow.cladeweave_lock = FOLDER.claim()
        for step in AFTER_CLAIM:
            step()


onerror:
    if LAUNCHED not in os.environ and (message := job_failure(FOLDER)):
        with users_mistakes():
            raise CladeweaveError(message)
