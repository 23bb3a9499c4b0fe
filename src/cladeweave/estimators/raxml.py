"""RAxML 8 and RAxML-NG."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import numpy as np

from cladeweave.alphabets import DNA, GAP, PROTEIN, Alphabet
from cladeweave.errors import CladeweaveError
from cladeweave.estimators.adapter import Task
from cladeweave.estimators.program import DATA_TYPES, Program
from cladeweave.estimators.staging import ALIGNMENT, CONSTRAINT, PARTITIONS, START
from cladeweave.io import Alignment
from cladeweave.likelihood import model_names
from cladeweave.models.spelling import in_iqtrees_spelling, in_raxml_ngs_spelling, part_names, split_model

_BUILDS = ("-AVX2", "-AVX", "-SSE3", "")
_DNA_MODELS = {"GTR": [], "JC": ["--JC69"], "K80": ["--K80"], "HKY": ["--HKY85"]}
_FOR_ZERO = 2**31 - 1  # RAxML refuses the seed 0


def _matrix(model: str) -> str:
    """With any rates that it fixes."""
    return split_model(in_iqtrees_spelling(model))[0].upper()


def _is_its_own(model: str) -> bool:
    """Whether the model is spelled as RAxML 8 takes it."""
    return bool(re.fullmatch(r"(?i)(?:GTR|PROT)(?:GAMMA|CAT)\w*", model))


def _frequencies(model: str, alphabet: Alphabet) -> str:
    """The letter that RAxML wants after the matrix."""
    return "X" if "FO" in part_names(model) else "F" if "F" in part_names(model) and alphabet is PROTEIN else ""


def _words_for(model: str, alphabet: Alphabet, is_quick: bool = False) -> list[str]:
    """What follows -m. Its quick searches take CAT for the gamma distribution."""
    if _is_its_own(model):
        return [model.upper()]
    matrix, parts = _matrix(model), part_names(model)
    has_gamma = bool({"G", "G4"} & set(parts))
    rates = ("GAMMA" if has_gamma and not is_quick else "CAT") + ("I" if "I" in parts else "")
    name = f"GTR{rates}" if alphabet is DNA else f"PROT{rates}{matrix}"
    return [
        name + _frequencies(model, alphabet),
        *(_DNA_MODELS[matrix] if alphabet is DNA else []),
        *([] if has_gamma else ["-V"]),
    ]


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
    model_option = "-m"
    matrix_options = MappingProxyType({option: matrix for matrix, options in _DNA_MODELS.items() for option in options})
    takes_partitions = True
    takes_ambiguity = True
    takes_constraint = True

    def least_threads(self) -> int:
        return 2 if "PTHREADS" in Path(self.locate() or "").name else 1

    def check_model(self, model: str, alphabet: Alphabet) -> None:
        if "ASC" in model.upper():
            raise CladeweaveError("RAxML is not run with +ASC. Use the estimator likelihood or iqtree.")
        parts = {"G" if part == "G4" else part for part in part_names(model)}
        has_matrix = _matrix(model) in _DNA_MODELS if alphabet is DNA else "{" not in _matrix(model)
        has_parts = parts <= {"G", "I", "F", "FO"} and ("G" in parts or "I" not in parts)
        if not _is_its_own(model) and not (has_matrix and has_parts):
            matrices = "GTR, HKY, K80 and JC" if alphabet is DNA else "its protein matrices"
            raise CladeweaveError(
                f"RAxML has no model '{model}'. It has {matrices}, with +F or +FO and with +G or +I+G. For others, "
                "use the estimator auto."
            )

    def check_partitions(self, models: Sequence[str], runs_model: str, alphabet: Alphabet) -> None:
        def shared(model: str) -> tuple[str, set[str]]:
            rates = {part[0] for part in part_names(model) if not part.startswith("F")}
            return _matrix(model) if alphabet is DNA else "", rates

        for model in models:
            if shared(model) != shared(runs_model):
                what = "matrix and its rates across sites" if alphabet is DNA else "rates across sites"
                raise CladeweaveError(
                    f"RAxML gives every partition the run's {what}, those of {runs_model}, so it cannot give one "
                    f"{model}. Use the estimator auto."
                )

    def model_in_words(self, task: Task, model: str) -> str:
        name, *options = _words_for(model, task.alphabet, task.effort == "quick")
        restricted = "".join(f" restricted to {word[2:]}" for word in options if word != "-V")
        equal = ", with equal rates" if "-V" in options else ""
        return f"its {name}{restricted} model{equal}{', partitioned' if task.is_partitioned else ''}"

    def arguments(self, task: Task, model: str) -> list[str]:
        words = [
            "-m",
            *_words_for(model, task.alphabet, task.effort == "quick"),
            "-s",
            ALIGNMENT,
            "-n",
            "run",
            "-p",
            str(task.seed or _FOR_ZERO),
            "--silent",
        ]
        if self.least_threads() > 1:
            words += ["-T", str(max(task.threads, 2))]
        if task.is_partitioned:
            words += ["-q", PARTITIONS]
        if task.constraint is not None:
            words += ["-g", CONSTRAINT]
        elif task.goal == "improve":
            words += ["-t", START]
        return words + (["-D"] if task.effort == "quick" else [])

    def prepared(self, task: Task, model: str) -> Task:
        """RAxML exits if a partition lacks a base. A column with that base in one sequence favours no tree."""
        if not isinstance(task.data, Alignment) or task.alphabet is not DNA:
            return task
        rows, partitions = task.data.rows, []
        for partition in task.data.partitions or [None]:
            its_rows = rows if partition is None else rows.take(partition.columns, axis=1)
            lacking = np.setdiff1d(list(DNA.states), its_rows)
            added = np.full((len(rows), len(lacking)), GAP, np.uint8)
            added[0] = lacking
            if partition is not None:
                partitions.append(
                    replace(partition, columns=np.r_[partition.columns, rows.shape[1] + np.arange(len(lacking))])
                )
            rows = np.hstack([rows, added])
        return replace(task, data=replace(task.data, rows=rows, partitions=tuple(partitions)))

    def partitions_text(self, models: Sequence[str], ranges: Sequence[list[str]], alphabet: Alphabet) -> str:
        own = [("DNA" if alphabet is DNA else _matrix(model)) + _frequencies(model, alphabet) for model in models]
        return super().partitions_text(own, ranges, alphabet)


class RaxmlNg(Program):
    title = "RAxML-NG"
    install = "`conda install -c bioconda raxml-ng`"
    executables = ("raxml-ng",)
    goals = ("search", "improve")
    tree_file = "run.raxml.bestTree"
    model_option = "--model"
    takes_partitions = True
    takes_ambiguity = True
    takes_constraint = True

    def prepared(self, task: Task, model: str) -> Task:
        """Version 2 stops on a row of gaps, which leaving out the constant sites can make. It gets one letter.

        That letter is in a column of its own, which favours no tree. Under +ASC the column must vary, so another row
        gets another letter.
        """
        task = super().prepared(task, model)
        assert isinstance(task.data, Alignment)
        rows, partitions = task.data.rows, task.data.partitions
        empty = np.flatnonzero(rows.max(axis=1) == GAP)
        if len(empty) == 0:
            return task
        added, (first, second, *_) = np.full((len(rows), len(empty)), GAP, np.uint8), task.data.alphabet.states
        added[empty, np.arange(len(empty))] = first
        if any(part.startswith("ASC") for name in model_names(task.data, model) for part in part_names(name)):
            added[rows.max(axis=1).argmax()] = second
        if partitions:
            columns = np.r_[partitions[0].columns, rows.shape[1] + np.arange(len(empty))]
            partitions = (replace(partitions[0], columns=columns), *partitions[1:])
        return replace(task, data=replace(task.data, rows=np.hstack([rows, added]), partitions=partitions))

    def arguments(self, task: Task, model: str) -> list[str]:
        words = ["--search", "--msa", ALIGNMENT, "--data-type", DATA_TYPES[task.alphabet], "--prefix", "run"]
        words += ["--model", PARTITIONS if task.is_partitioned else in_raxml_ngs_spelling(model)]
        words += ["--threads", str(task.threads), "--seed", str(task.seed), "--force", "perf_threads"]
        if task.constraint is not None:
            words += ["--tree-constraint", CONSTRAINT]
        if task.goal == "improve":
            return [*words, "--tree", START]
        return words + {"quick": ["--tree", "pars{1}"], "deep": ["--tree", "pars{3}"], "full": []}[task.effort]

    def partitions_text(self, models: Sequence[str], ranges: Sequence[list[str]], alphabet: Alphabet) -> str:
        return super().partitions_text([in_raxml_ngs_spelling(model) for model in models], ranges, alphabet)
