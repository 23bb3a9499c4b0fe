"""Species trees from gene trees: ASTRAL-IV from the ASTER package, and ASTRAL-III. Both keep their own seeds."""

import re
import shutil
import subprocess
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from cladeweave.estimators.adapter import Task
from cladeweave.estimators.program import Program
from cladeweave.estimators.staging import GENE_TREES, MAPPING, OUTPUT
from cladeweave.tree import Tree, share_taxa


class Aster(Program):
    title = "ASTRAL-IV"
    install = "`conda install -c bioconda aster`"
    reads = ("trees",)
    takes_model = False

    def locate(self) -> str | None:
        astral = shutil.which("astral")
        return shutil.which("astral4") or (astral if astral and _is_asters(astral) else None)

    def prepared(self, task: Task, model: str) -> Task:
        """A tree of under four leaves has no quartet. ASTRAL-III fails on some, and ASTER skips them with their taxa.

        So those trees are left out, and a taxon that is in no other comes in a star, which has no quartet either.
        """
        assert isinstance(task.data, list)
        genes = share_taxa(task.data)
        taxa, kept = genes[0].taxa, [gene for gene in genes if len(gene) > 3]
        seen = np.unique(np.concatenate([np.empty(0, np.int32), *(gene.leaf_taxa for gene in kept)]))
        if len(unseen := np.setdiff1d(np.arange(len(taxa)), seen)):
            leaves = np.r_[unseen, seen[:3]]
            kept.append(Tree.from_parents(np.r_[-1, np.zeros_like(leaves)], np.r_[-1, leaves], taxa))
        return replace(task, data=kept)

    def arguments(self, task: Task, model: str) -> list[str]:
        return ["-t", str(task.threads), *self._files(task)]

    def _files(self, task: Task) -> list[str]:
        return ["-i", GENE_TREES, "-o", OUTPUT, *(["-a", MAPPING] if task.mapping else [])]


class Astral(Aster):
    title = "ASTRAL-III"
    install = "`conda install -c bioconda astral-tree`"

    def locate(self) -> str | None:
        astral = shutil.which("astral")
        return astral if astral and not _is_asters(astral) else None

    def arguments(self, task: Task, model: str) -> list[str]:
        return self._files(task)  # here -t would choose the annotation, not the threads

    def mapping_text(self, mapping: dict[str, str]) -> str:
        members: dict[str, list[str]] = {}
        for individual, species in mapping.items():
            members.setdefault(species, []).append(individual)
        return "".join(f"{species}:{','.join(individuals)}\n" for species, individuals in members.items())


@cache
def _is_asters(program: str) -> bool:
    """ASTER installs itself as `astral` too. Its help tells the two apart."""
    with suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run([program, "-h"], stdin=subprocess.DEVNULL, capture_output=True, timeout=60, check=False)
        said = done.stdout + done.stderr
        return b"This is ASTRAL version" not in said and bool(
            re.search(rb"Accurate Species TRee|ASTRAL-IV|ASTER", said)
        )
    return False
