"""Estimators that are other programs: running one, and saying what went wrong.

A program runs in a scratch folder that holds the files that `staging` names. Taxa have generated names, so nothing
from the user's names or paths reaches a command line.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cladeweave.alphabets import DNA, PROTEIN, Alphabet
from cladeweave.errors import CladeweaveError
from cladeweave.estimators import staging
from cladeweave.estimators.adapter import Adapter, Fit, Options, Outcome, Task
from cladeweave.io import Alignment
from cladeweave.likelihood import with_variable_sites
from cladeweave.tree import Tree

DATA_TYPES = {DNA: "DNA", PROTEIN: "AA"}  # as IQ-TREE and RAxML-NG name them
_OUT_OF_MEMORY = re.compile(r"bad_alloc|out of memory|not enough memory|cannot allocate|MemoryError", re.IGNORECASE)
# The line that names the cause, likeliest first. RAxML follows it with advice, or with a list of its models.
_COMPLAINTS = (
    r"(?i)^error",
    r"equal to zero|does not exist|[Pp]roblem reading|[Uu]nknown|must be|not (?:allowed|supported)|Exception\b|ERROR",
)


class Program(Adapter):
    install: str  # how to get it
    executables: tuple[str, ...] = ()  # every name that it goes by, the best first
    tree_file = staging.OUTPUT
    is_built_in = False
    alphabets: tuple[Alphabet, ...] | None = (DNA, PROTEIN)
    takes_model = True

    def arguments(self, task: Task, model: str) -> list[str]:
        raise NotImplementedError

    def command(self, task: Task, options: Options) -> list[str]:
        """The user's extra arguments come last, where most programs let them override ours."""
        return [str(self.locate()), *self.arguments(task, options.model), *shlex.split(options.args)]

    def shown(self, command: list[str]) -> str:
        return shlex.join([Path(command[0]).name, *command[1:]])

    def locate(self) -> str | None:
        return next(filter(None, map(shutil.which, self.executables)), None)

    def is_installed(self) -> bool:
        return self.locate() is not None

    def check_installed(self, command: str) -> None:
        if not self.is_installed():
            raise CladeweaveError(
                f"{self.title} is not installed, or not on the PATH. Get it with {self.install}, "
                "or use the estimator auto."
            )

    def full_support(self, task: Task) -> float:
        """The support of a certain edge, as the program writes it."""
        return 1.0

    def prepared(self, task: Task, model: str) -> Task:
        """The task with whatever the program would choke on put right."""
        if not isinstance(task.data, Alignment) or not self.takes_model:
            return task
        return replace(task, data=with_variable_sites(task.data, model))  # a subset has constant sites of its own

    def partitions_text(self, models: Sequence[str], ranges: Sequence[list[str]], alphabet: Alphabet) -> str:
        """In RAxML's style, where a comma ends the model."""
        pairs = enumerate(zip(models, ranges))
        return "".join(f"{model.replace(',', '/')}, p{i} = {', '.join(sites)}\n" for i, (model, sites) in pairs)

    def constraint_text(self, constraint: Tree) -> str:
        return f"{constraint}\n"

    def mapping_text(self, mapping: dict[str, str]) -> str:
        return "".join(f"{individual} {species}\n" for individual, species in mapping.items())

    def gain(self, log: str) -> float | None:
        """The result's log-likelihood less the start tree's, where the log has both under one model."""
        return None

    def fit(self, log: str) -> Fit | None:
        return None

    def scored(self, outcome: Outcome, log: str) -> Outcome:
        """The outcome with what the log says of its log-likelihood and its selected model."""
        return outcome

    def estimate(self, task: Task, options: Options) -> Outcome:
        self.check_installed(options.command)
        if task.goal not in self.goals:
            task = replace(task, goal="search")
        task = self.prepared(task, options.model)
        command, log_file = self.command(task, options), options.log_file
        try:
            with tempfile.TemporaryDirectory(prefix="cladeweave-") as scratch:
                texts = staging.input_files(task, options.model, self)
                for name, text in texts.items():
                    Path(scratch, name).write_text(text)
                where = log_file or Path(scratch, "log")
                where.parent.mkdir(parents=True, exist_ok=True)
                status, printed = _execute(command, self.shown(command), Path(scratch), where, task.threads)
                try:
                    if status:
                        raise CladeweaveError(_cause(status, printed))
                    tree = staging.read_result(Path(scratch, self.tree_file), task, self.full_support(task))
                except CladeweaveError as cause:
                    its_log = f" Its log is {log_file.resolve()}" if log_file else ""
                    raise CladeweaveError(f"{self.title} {cause}.{its_log}") from None
        except OSError as error:
            raise CladeweaveError(f"{self.title} could not be run: {error}.") from None
        version = re.search(r"(?:version|RAxML-NG v\.|Version:) +v?(\d[\w.]*\w)", printed, re.IGNORECASE)
        gain = self.gain(printed) if task.goal == "improve" else None
        outcome = Outcome(tree, self.shown(command), version[1] if version else "", gain, self.fit(printed))
        return self.scored(outcome, printed)


class UsersCommand(Program):
    """The user's shell template."""

    title = "The command"
    reads = ("alignment", "trees")
    alphabets = None
    takes_model = False
    takes_partitions = True

    def command(self, task: Task, options: Options) -> list[str]:
        values = {"alignment": staging.ALIGNMENT, "trees": staging.GENE_TREES, "mapping": staging.MAPPING}
        values |= {"partitions": staging.PARTITIONS, "output": staging.OUTPUT}
        values |= {"threads": str(task.threads), "seed": str(task.seed)}
        line = re.sub(r"\{(\w+)\}", lambda match: values.get(match[1], match[0]), options.command)
        return ["sh", "-c", line if "{output}" in options.command else f"({line}) > {staging.OUTPUT}"]

    def shown(self, command: list[str]) -> str:
        return command[-1]

    def check_installed(self, command: str) -> None:
        program = next(word for word in shlex.split(command) if not re.match(r"\w+=", word))
        if re.fullmatch(r"[\w./+-]+", program) and not shutil.which(program) and not _shell_knows(program):
            raise CladeweaveError(f"The command's program '{program}' is not installed, or not on the PATH.")


def numbers_after(pattern: str, log: str) -> list[tuple[float, ...]]:
    """For each line of a log that has the pattern, the decimal numbers that follow it."""
    rests = re.findall(pattern + r"(.*)", log)
    return [tuple(map(float, re.findall(r"-?\d+\.\d+", rest))) for rest in rests]


def _shell_knows(word: str) -> bool:
    return subprocess.run(["sh", "-c", 'command -v "$1"', "sh", word], capture_output=True, check=False).returncode == 0


def _execute(command: list[str], shown: str, folder: Path, log_file: Path, threads: int) -> tuple[int, str]:
    with open(log_file, "wb") as output:
        output.write(f"$ {shown}\n".encode())
        output.flush()
        environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
        status = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output, check=False
        ).returncode
    return status, log_file.read_text(errors="replace").split("\n", 1)[1]


def _cause(status: int, printed: str) -> str:
    lines = [line.strip() for line in printed.splitlines() if line.strip()]
    number = -status if status < 0 else status - 128  # a shell reports a signal as 128 and its number
    if _OUT_OF_MEMORY.search("\n".join(lines[-20:])):
        return "ran out of memory; give it more, or lower the subset size"
    if number == signal.SIGKILL:
        return "was killed, most likely for lack of memory; give it more, or lower the subset size"
    if 0 < number < 32:
        return f"crashed ({signal.Signals(number).name})"
    complaints = (line for pattern in _COMPLAINTS for line in lines if re.search(pattern, line))
    said = next(complaints, lines[-1] if lines else "")
    return f"failed with status {status}" + (f', saying "{said[:200]}"' if said else "")
