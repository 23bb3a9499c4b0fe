"""The cache of compiled kernels, as fresh processes meet it."""

import os
import shutil
import subprocess
import sys
import threading
from inspect import signature

import numba
import numpy as np
import pytest

from cladeweave import _numba_internals as internals
from cladeweave._kernels import map_threads
from cladeweave.likelihood.kernels.records import work_type

MODULE = """
from cladeweave._kernels import kernel

@kernel
def total(count):
    return sum(range(count))
"""
# It waits for the word, so that processes reach the kernel together.
JOB = """
import logging, sys
logging.basicConfig(level=logging.INFO)
from sums import total
print("ready", flush=True)
sys.stdin.read()
print(total(5), "compiled" if total.stats.cache_misses else "loaded")
"""
READ_ONLY = 'mount --bind "$1" "$1" && mount -o remount,ro,bind "$1" && shift && exec "$@"'


@pytest.fixture
def machine(tmp_path):
    for name in ("site", "home", "tmp"):
        (tmp_path / name).mkdir()
    (tmp_path / "site" / "sums.py").write_text(MODULE)
    return tmp_path


def run_jobs(machine, count=1, prefix=()):
    """How each process came by the kernel. It says that it compiles if, and only if, it does."""
    environment = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA_", "XDG_"))}
    environment |= {"HOME": str(machine / "home"), "TMPDIR": str(machine / "tmp")}
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*prefix, sys.executable, "-c", JOB]
    jobs = [subprocess.Popen(command, cwd=machine / "site", env=environment, text=True, **pipes) for _ in range(count)]
    for job in jobs:
        assert job.stdout.readline() == "ready\n", job.stderr.read()
    for job in jobs:
        job.stdin.close()
    outcomes = []
    for job in jobs:
        with job:
            printed, said = job.stdout.read(), job.stderr.read()
        assert printed in ("10 compiled\n", "10 loaded\n"), said
        assert said.count("Compiling numerical code") == ("compiled" in printed)
        outcomes.append(printed.split()[1])
    return sorted(outcomes)


def read_only(*folders):
    """The words that run a command with no right to write there. Only a mount holds root back."""
    if os.getuid():
        for folder in folders:
            folder.chmod(0o555)
        return []
    prefix = ["unshare", "--mount", *(word for folder in folders for word in ("sh", "-c", READ_ONLY, "sh", folder))]
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"], check=False).returncode:
        pytest.skip("as root, needs the right to mount")
    return prefix


def test_of_many_jobs_that_start_at_once_one_compiles_and_says_so(machine):
    assert run_jobs(machine, 6) == ["compiled", *["loaded"] * 5]


@pytest.mark.long
@pytest.mark.parametrize(("locked", "cache"), [(["site"], "home"), (["site", "home"], "tmp")], ids=["home", "no home"])
def test_a_read_only_installation_compiles_once(machine, locked, cache):
    prefix = read_only(*(machine / name for name in locked))
    assert run_jobs(machine, 2, prefix) == ["compiled", "loaded"]
    assert [path.relative_to(machine).parts[0] for path in machine.rglob("*.nbc")] == [cache]


@pytest.mark.long
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_truncated_cache_is_mended(machine, suffix):
    run_jobs(machine)
    (file,) = machine.rglob(f"*.{suffix}")
    os.truncate(file, file.stat().st_size // 2)
    assert run_jobs(machine, 2) == ["compiled", "loaded"]


def test_a_change_in_a_neighbouring_file_is_compiled(machine):
    run_jobs(machine)
    (machine / "site" / "called_by_the_kernel.py").write_text("LIMIT = 2\n")
    assert run_jobs(machine) == ["compiled"]


SCORING = """
import sys
from cladeweave import parse_newick
from cladeweave.io import alignment_of
from cladeweave.likelihood import Part
from cladeweave.likelihood import Patterns
from cladeweave.likelihood import log_likelihood
from cladeweave.models import parse_model
tree = parse_newick("(a:0.1,b:0.2,c:0.3);")
for name in sys.argv[1:]:
    model = parse_model(name)
    alignment = alignment_of(zip("abc", ("ACGTAC", "ACGTCC", "AGGTAC")), "test", kind=model.kind)
    print(log_likelihood(tree, [Part(Patterns.of(alignment), model)]))
"""


@pytest.mark.long
def test_kernels_for_dna_and_for_proteins_from_separate_processes_work_in_one(tmp_path):
    def scores(*models):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", SCORING, *models], env=environment, text=True).split()

    scores("JC")
    for compiled in tmp_path.rglob("*send_all*"):  # so that the two below differ in nothing but their alphabet
        compiled.unlink()
    assert scores("JC") + scores("LG") == scores("JC", "LG")


@pytest.mark.long
def test_each_kind_of_processor_has_a_folder_of_its_own(machine):
    generic = ["env", "NUMBA_CPU_NAME=generic"]
    assert [run_jobs(machine, prefix=each) for each in ([], generic)] == [["compiled"]] * 2
    assert [run_jobs(machine, prefix=each) for each in ([], generic)] == [["loaded"]] * 2
    assert len({file.parent for file in machine.rglob("*.nb[ci]")}) == 2


def test_numba_still_has_the_private_parts_that_we_build_on():
    """An override of a method that is gone would fail in silence."""
    for ours in (internals._Locator, internals._Implementation, internals._Cache):
        inherited = {name for name in vars(ours) if not name.startswith("__")} - {
            "unlock",
            "file_for",
            "_load",
            "_abc_impl",
        }
        assert inherited and all(hasattr(ours.__base__, name) for name in inherited)
    dispatcher = numba.njit(lambda: 0)
    assert "_cache" in vars(dispatcher) and list(signature(dispatcher.get_call_template).parameters) == ["args", "kws"]


def test_only_our_records_are_named_by_their_fields():
    ours, theirs = numba.from_dtype(work_type(4, np.float32)), numba.from_dtype(np.dtype([("theirs", np.int8)]))
    assert theirs.mangling_args == internals.NUMBAS_MANGLING.fget(theirs)
    assert theirs._code in theirs.mangling_args[1], "Numba no longer names by serial number, so our naming can go"
    assert ours.mangling_args != internals.NUMBAS_MANGLING.fget(ours)


def test_calls_within_calls_share_the_threads():
    busy, most, lock, all_three = [0], [0], threading.Lock(), threading.Barrier(3, timeout=60)

    def leaf(item):
        with lock:
            busy[0] += 1
            most[0] = max(most[0], busy[0])
        all_three.wait()  # which only three threads at once can pass
        with lock:
            busy[0] -= 1
        return item

    found = map_threads(lambda items: map_threads(leaf, items, 3), [range(9), range(0)], 3)
    assert found == [list(range(9)), []] and most == [3]
    assert map_threads(lambda items: map_threads(abs, items, 3), [range(-9, 0)] * 4, 3) == [list(range(9, 0, -1))] * 4
