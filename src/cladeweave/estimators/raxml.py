"""RAxML 8 and RAxML-NG."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cladeweave.errors import CladeweaveError
from cladeweave.estimators.adapter import Task
from cladeweave.estimators.program import Program
from cladeweave.estimators.staging import ALIGNMENT, CONSTRAINT, PARTITIONS, START
from cladeweave.io import Alignment
from cladeweave.io.alignment import GAP, STATES
from cladeweave.likelihood.spelling import split_model

_BUILDS = ("-AVX2", "-AVX", "-SSE3", "")
_DNA_MODELS = {"GTR": [], "JC": ["--JC69"], "JC69": ["--JC69"], "K80": ["--K80"], "HKY": ["--HKY85"]}
_FOR_ZERO = 2**31 - 1  # RAxML refuses the seed 0
_NG_NAMES = {"TN": "TN93", "TNe": "TN93ef", "K81u": "K81uf", "TPM2u": "TPM2uf", "TPM3u": "TPM3uf", "TVMe": "TVMef"}


def _matrix(model: str) -> str:
    return split_model(model)[0].partition("{")[0].upper()


def _for_ng(model: str) -> str:
    """A name that is IQ-TREE's alone, as RAxML-NG has it."""
    return re.sub(r"^\w+", lambda name: _NG_NAMES.get(name[0], name[0]), re.sub(r"\+ASC\b", "+ASC_LEWIS", model))


class Raxml(Program):
    title = "RAxML"
    install = "`apt install raxml` or `conda install -c bioconda raxml`"
    # Plain `raxmlHPC` comes last: in Debian it is a script that starts the threaded build on every core.
    executables = (
        *(f"raxmlHPC{build}" for build in _BUILDS[:-1]),
        *(f"raxmlHPC-PTHREADS{build}" for build in _BUILDS),
        "raxmlHPC",
    )
    goals = ("search", "improve")
    tree_file = "RAxML_result.run"
    takes_partitions = True
    takes_ambiguity = True
    takes_constraint = True

    def least_threads(self) -> int:
        return 2 if "PTHREADS" in Path(self.locate() or "").name else 1

    def check_model(self, model: str, is_dna: bool) -> None:
        if "+ASC" in model.upper():
            raise CladeweaveError("RAxML is not run with +ASC. Use the estimator likelihood or iqtree.")
        if is_dna and _matrix(model) not in _DNA_MODELS and not model.startswith(("GTRGAMMA", "GTRCAT")):
            raise CladeweaveError(f"RAxML has no DNA model '{model}'. Choose GTR+G, HKY+G, K80+G or JC+G.")

    def model_in_words(self, task: Task, model: str) -> str:
        words = " restricted to ".join(word.removeprefix("--") for word in self._model(task, model))
        return f"its {words} model{', partitioned' * task.is_partitioned}"

    def _model(self, task: Task, model: str) -> list[str]:
        matrix, parts = _matrix(model), [part.partition("{")[0] for part in split_model(model.upper())[1:]]
        rates = ("CAT" if task.effort == "quick" else "GAMMA") + "I" * ("I" in parts)
        if "GAMMA" in matrix or "CAT" in matrix:  # RAxML's own spelling
            return [matrix]
        return [f"GTR{rates}", *_DNA_MODELS[matrix]] if task.is_dna else [f"PROT{rates}{matrix}{'F' * ('F' in parts)}"]

    def arguments(self, task: Task, model: str) -> list[str]:
        words = [
            "-m",
            *self._model(task, model),
            "-s",
            ALIGNMENT,
            "-n",
            "run",
            "-p",
            str(task.seed or _FOR_ZERO),
            "--silent",
        ]
        words += ["-T", str(max(task.threads, 2))] * (self.least_threads() > 1)
        words += ["-q", PARTITIONS] * task.is_partitioned
        words += ["-t", START] * (task.goal == "improve") if task.constraint is None else ["-g", CONSTRAINT]
        return words + ["-D"] * (task.effort == "quick")

    def prepared(self, task: Task, model: str) -> Task:
        """RAxML exits if a partition lacks a base. A column with that base in one sequence favours no tree."""
        if not isinstance(task.data, Alignment) or not task.is_dna:
            return task
        rows, partitions = task.data.rows, []
        for partition in task.data.partitions or [None]:
            its_rows = rows if partition is None else rows.take(partition.columns, axis=1)
            lacking = np.setdiff1d(list(STATES["dna"]), its_rows)
            added = np.full((len(rows), len(lacking)), GAP, np.uint8)
            added[0] = lacking
            if partition is not None:
                partitions.append(
                    replace(partition, columns=np.r_[partition.columns, rows.shape[1] + np.arange(len(lacking))])
                )
            rows = np.hstack([rows, added])
        return replace(task, data=replace(task.data, rows=rows, partitions=tuple(partitions)))

    def partitions_text(self, models: Sequence[str], ranges: Sequence[list[str]], is_dna: bool) -> str:
        own = ["DNA" if is_dna else _matrix(model) + "F" * ("F" in split_model(model.upper())) for model in models]
        return super().partitions_text(own, ranges, is_dna)


class RaxmlNg(Program):
    title = "RAxML-NG"
    install = "`conda install -c bioconda raxml-ng`"
    executables = ("raxml-ng",)
    goals = ("search", "improve")
    tree_file = "run.raxml.bestTree"
    takes_partitions = True
    takes_ambiguity = True
    takes_constraint = True

    def arguments(self, task: Task, model: str) -> list[str]:
        words = ["--search", "--msa", ALIGNMENT, "--data-type", "DNA" if task.is_dna else "AA", "--prefix", "run"]
        words += ["--model", PARTITIONS if task.is_partitioned else _for_ng(model)]
        words += ["--threads", str(task.threads), "--seed", str(task.seed), "--force", "perf_threads"]
        words += ["--tree-constraint", CONSTRAINT] * (task.constraint is not None)
        if task.goal == "improve":
            return [*words, "--tree", START]
        return words + {"quick": ["--tree", "pars{1}"], "deep": ["--tree", "pars{3}"], "full": []}[task.effort]

    def partitions_text(self, models: Sequence[str], ranges: Sequence[list[str]], is_dna: bool) -> str:
        return super().partitions_text([_for_ng(model) for model in models], ranges, is_dna)
