"""Compiling ahead. That the list has every kernel that the tests call is checked by `.ci/run`."""

import os
import signal
import subprocess
import sys
from inspect import signature

import psutil

from cladeweave.compiling import _Lanes, signatures
from cladeweave.compiling.listing import Entry, entries

AHEAD = """
import logging
from cladeweave import parse_newick
from cladeweave.compiling import WATCHER, compile_all, missing
from cladeweave.compiling.listing import Entry, entries
from cladeweave.tree import _layout

logging.basicConfig(level=logging.INFO)
WATCHER.set(lambda done, total: print(round(done / total, 1)))
wanted = [Entry(each.kernel, each.types, seconds=4) for each in entries() if each.kernel.endswith("_layout.sum_above")]
wanted = [wanted[0], Entry("tree._layout.sum_below", "int32[1C] int32[1C]", seconds=4)]
broken = Entry("tree._layout.sum_below", "float64", seconds=0)
assert missing(wanted) == wanted and list(compile_all([*wanted, broken], 2)) in (wanted, wanted[::-1])
assert missing([*wanted, broken]) == [broken] and not _layout.sum_below.signatures
tree = parse_newick("((A:1,B:2):3,C:1);")
assert tree.size[0] == 5 and _layout.sum_below.stats.cache_hits and not _layout.sum_below.stats.cache_misses
"""


def test_every_line_of_the_list_names_a_kernel_and_its_types():
    for entry in entries():
        kinds = signatures.parsed(entry.types)
        assert signatures.written(kinds) == entry.types and Entry.of(str(entry)) == entry
        assert len(kinds) == len(signature(entry._dispatcher.py_func).parameters), entry
    groups = {group for entry in entries() for group in entry.groups}
    assert groups == {"dna", "protein", "large-dna", "large-protein", "genomes", "species", "dates", "ancestral"}


def test_other_processes_compile_and_this_one_loads(tmp_path):
    environment = {key: value for key, value in os.environ.items() if key != "CLADEWEAVE_CALL_LOG"}
    environment["NUMBA_CACHE_DIR"] = str(tmp_path)
    done = subprocess.run([sys.executable, "-c", AHEAD], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert list(dict.fromkeys(done.stdout.split())) == ["0.0", "0.5", "1.0"] and "about 10 s on 2 cores" in done.stderr


def test_an_interruption_stops_the_compilers(tmp_path):
    """Only the parent is interrupted, as in a notebook, or when a compiler swallows the signal."""
    script = (
        "from cladeweave.compiling import WATCHER, compile_all, entries\n"
        "WATCHER.set(lambda done, total: done and print(done / total, flush=True))\n"
        "compile_all(entries(), 2)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", script], env=environment, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        compilers = psutil.Process(process.pid).children()
        process.send_signal(signal.SIGINT)
        assert all(float(share) < 0.2 for share in process.stdout)
    assert len(compilers) == 2 and not any(each.is_running() for each in compilers)


def test_a_process_keeps_to_neighbours_and_then_helps_the_others():
    lanes = _Lanes([Entry(name, "", seconds=1) for name in "abcdef"], 2)
    assert [lanes.next_for(lane).kernel for lane in (0, 1, 0, 0, 0, 1)] == list("adbcfe") and lanes.next_for(1) is None
