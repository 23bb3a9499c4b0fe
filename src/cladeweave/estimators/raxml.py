"""RAxML 8 and RAxML-NG."""

from pathlib import Path

from cladeweave.errors import CladeweaveError
from cladeweave.estimators.adapter import Task
from cladeweave.estimators.program import Program
from cladeweave.estimators.staging import ALIGNMENT, PARTITIONS, START

_BUILDS = ("-AVX2", "-AVX", "-SSE3", "")
_DNA_MODELS = {"GTR": [], "JC": ["--JC69"], "JC69": ["--JC69"], "K80": ["--K80"], "HKY": ["--HKY85"]}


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

    def least_threads(self) -> int:
        return 2 if "PTHREADS" in Path(self.locate() or "").name else 1

    def check_model(self, model: str, is_dna: bool) -> None:
        if is_dna and model.split("+")[0].upper() not in _DNA_MODELS and not model.startswith("GTR"):
            raise CladeweaveError(f"RAxML has no DNA model '{model}'. Choose GTR+G, HKY+G, K80+G or JC+G.")

    def model_in_words(self, task: Task, model: str) -> str:
        words = " restricted to ".join(word.removeprefix("--") for word in self._model(task, model))
        return f"its {words} model{', partitioned' * task.is_partitioned}"

    def _model(self, task: Task, model: str) -> list[str]:
        matrix, *parts = model.upper().split("+")
        rates = ("CAT" if task.effort == "quick" else "GAMMA") + "I" * ("I" in parts)
        if "GAMMA" in matrix or "CAT" in matrix:  # RAxML's own spelling
            return [matrix]
        return [f"GTR{rates}", *_DNA_MODELS[matrix]] if task.is_dna else [f"PROT{rates}{matrix}{'F' * ('F' in parts)}"]

    def arguments(self, task: Task, model: str) -> list[str]:
        words = ["-m", *self._model(task, model), "-s", ALIGNMENT, "-n", "run", "-p", str(task.seed), "--silent"]
        words += ["-T", str(max(task.threads, 2))] * (self.least_threads() > 1)
        words += ["-q", PARTITIONS] * task.is_partitioned + ["-t", START] * (task.goal == "improve")
        return words + ["-D"] * (task.effort == "quick")

    def partition_model(self, model: str, is_dna: bool) -> str:
        return "DNA" if is_dna else model.split("+")[0]


class RaxmlNg(Program):
    title = "RAxML-NG"
    install = "`conda install -c bioconda raxml-ng`"
    executables = ("raxml-ng",)
    goals = ("search", "improve")
    tree_file = "run.raxml.bestTree"
    takes_partitions = True
    takes_ambiguity = True

    def arguments(self, task: Task, model: str) -> list[str]:
        words = ["--search", "--msa", ALIGNMENT, "--data-type", "DNA" if task.is_dna else "AA", "--prefix", "run"]
        words += ["--model", PARTITIONS if task.is_partitioned else model]
        words += ["--threads", str(task.threads), "--seed", str(task.seed), "--force", "perf_threads"]
        if task.goal == "improve":
            return [*words, "--tree", START]
        return words + {"quick": ["--tree", "pars{1}"], "deep": ["--tree", "pars{3}"], "full": []}[task.effort]
