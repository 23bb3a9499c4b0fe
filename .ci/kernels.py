"""Keep src/cladeweave/compiling/kernels.tsv true: kernels.py check|list CALL_LOG

CALL_LOG is the folder that CLADEWEAVE_CALL_LOG named while the tests ran. `check` fails if they called a kernel with
types that the list lacks. `list` adds those, drops what no longer compiles, and finds the groups and the seconds anew.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from cladeweave._numba_internals import CALL_LOG
from cladeweave.compiling import compile_all, listing, signatures

# The commands whose kernels make up each group. `pipeline.checks.compile_for` chooses among the groups.
GROUPS = {
    "dna": "simulate -o d --taxa 20; run d/alignment.fasta -o r -m MFP; "
    "tree d/alignment.fasta; score d/true.nwk r/tree.nwk",
    "protein": "simulate -o d --taxa 20 --sites 200 -m LG+G; run d/alignment.fasta -o r",
    "large-dna": "simulate -o d --taxa 400 --sites 300; tree d/alignment.fasta",
    "large-protein": "simulate -o d --taxa 400 --sites 60 -m LG+G; tree d/alignment.fasta",
    "genomes": "simulate -o d --taxa 60 --sites 20000 --height 0.001 --vcf; run d/variants.vcf -o r",
    "species": "simulate -o d --taxa 20 --loci 5; tree d/loci --gene-trees -o g.nwk; run g.nwk -o r",
    "dates": "simulate -o d --years 20; date d/true.nwk d/samples.csv; draw d/true.nwk -o t.svg",
    "ancestral": "simulate -o d --taxa 20; ancestral d/alignment.fasta d/true.nwk -o r",
    # No group, but types that the tests do not reach: those for each number of morphological states.
    "": "; ".join(
        f"simulate -o d --taxa 120 --sites 60 -m MK+F{{{','.join([str(1 / states)] * states)}}}+G; "
        "tree d/alignment.fasta --support sampled,sh,ultrafast --max-subset-size 110 -m MK+ASC+G"
        for states in (8, 10, 16)
    ),
}
ONLY_LAST = ("species", "ancestral")  # the earlier commands only make its input


def called(folder: str | Path) -> set[tuple[str, str]]:
    calls = (pickle.loads(file.read_bytes()) for file in Path(folder).iterdir() if file.stat().st_size)
    return {
        (f"{module.removeprefix('cladeweave.')}.{name}", signatures.written(types))
        for module, name, types in calls
        if module.startswith("cladeweave.")
    }


def called_by(group: str) -> set[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryDirectory() as log:
        commands = GROUPS[group].split("; ")
        for command in commands:
            is_counted = group not in ONLY_LAST or command is commands[-1]
            environment = os.environ | ({CALL_LOG: log} if is_counted else {})
            words = [sys.executable, "-m", "cladeweave", *command.split()]
            subprocess.run(words, cwd=home, env=environment, check=True, capture_output=True)
        return {each for each in called(log) if group != "ancestral" or "ancestral" in each[0]}


def place_of(entry: listing.Entry) -> tuple[str, str, str]:
    """Those of one alphabet and precision come together."""
    kind = re.search(r"<\w+,\w+|sparse", f"{entry.types} {entry.kernel}")
    return kind[0] if kind else "", entry.kernel, entry.types


def main(task: str, folder: str) -> None:
    listed = {(each.kernel, each.types) for each in listing.entries()}
    if task == "check":
        lacking = sorted(map("\t".join, called(folder) - listed))
        sys.exit("\n".join(["kernels.tsv lacks these. `make kernels` adds them.", *lacking]) if lacking else 0)
    listing.LISTING.write_text("")  # or a command would count all that its groups had before
    groups = {name: called_by(name) for name in GROUPS}
    found = [
        listing.Entry(*each, tuple(name for name in groups if name and each in groups[name]), seconds=1)
        for each in called(folder).union(listed, *groups.values())
    ]
    work = sorted(found, key=place_of)
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        seconds = compile_all(work, 2)
    print("Dropped, since they no longer compile:", *(each for each in work if each not in seconds), sep="\n")
    kept = (replace(each, seconds=max(seconds[each], 0.1)) for each in work if each in seconds)
    listing.LISTING.write_text("".join(f"{each}\n" for each in kept))


main(*sys.argv[1:])
