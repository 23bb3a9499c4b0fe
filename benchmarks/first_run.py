"""What a new user waits for: the first trees with nothing compiled, `warm-up`, and a small run afterwards.

Run it with nothing else running. The times are wall times, on all the cores.
"""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from measure import measure, run_chosen

OURS = [sys.executable, "-m", "cladeweave"]
FIRST = {
    "the first tree": "tree dna/alignment.fasta -o tree.nwk",
    "then -m MFP": "tree dna/alignment.fasta -m MFP",
    "then score": "score tree.nwk dna/true.nwk",
    "then run": "run dna/alignment.fasta -o run",
    "then proteins": "tree protein/alignment.fasta",
    "then --species-tree": "tree dna/loci --species-tree",
}


def _in_new_folder() -> None:
    os.chdir(tempfile.mkdtemp())
    measure([*OURS, *"simulate -o dna --taxa 20 --loci 5".split()])  # noqa: SIM905
    measure([*OURS, *"simulate -o protein --taxa 20 --sites 300 -m LG+G".split()])  # noqa: SIM905
    os.environ["NUMBA_CACHE_DIR"] = str(Path("cache").resolve())


def first() -> None:
    _in_new_folder()
    for title, command in FIRST.items():
        print(title, f"{measure([*OURS, *command.split()]).wall:.1f}", sep="\t")
    for command in ("tree dna/alignment.fasta", "run dna/alignment.fasta -o run"):
        times = []
        for _ in range(5):
            shutil.rmtree("run", ignore_errors=True)
            times.append(measure([*OURS, *command.split()]).wall)
        print(f"the median of five of `{command}`", f"{sorted(times)[2]:.1f}", sep="\t")


def warm_up() -> None:
    _in_new_folder()
    cost, compiled = measure([*OURS, "warm-up"]), set(Path("cache").rglob("*.nbc"))
    for command in FIRST.values():
        measure([*OURS, *command.split()])
    megabytes = sum(file.stat().st_size for file in compiled) / 1e6
    print(cost, f"{megabytes:.0f} MB", f"{len(set(Path('cache').rglob('*.nbc')) - compiled)} compiled afterwards")


if __name__ == "__main__":
    run_chosen(__doc__, first, warm_up)
