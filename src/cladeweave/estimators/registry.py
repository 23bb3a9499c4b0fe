"""Every estimator by its name, and what `auto` takes."""

import re
import shlex
from dataclasses import dataclass, replace
from pathlib import Path

from cladeweave.errors import CladeweaveError, listed, log, suggestion
from cladeweave.estimators import built_in
from cladeweave.estimators.adapter import Adapter, Content, Options, Outcome, Task
from cladeweave.estimators.astral import Aster, Astral
from cladeweave.estimators.fasttree import FastTree, VeryFastTree
from cladeweave.estimators.iqtree import IqTree, PiqTree
from cladeweave.estimators.program import UsersCommand
from cladeweave.estimators.raxml import Raxml, RaxmlNg
from cladeweave.estimators.staging import taxa_of
from cladeweave.io import Alignment
from cladeweave.likelihood import DEFAULT_MODELS, UnknownModel, parse_model
from cladeweave.tree import Tree

ENGINE = "likelihood"
ADAPTERS: dict[str, Adapter] = {
    ENGINE: built_in.Likelihood(),
    "nj": built_in.Nj(),
    "parsimony": built_in.Parsimony(),
    "veryfasttree": VeryFastTree(),
    "fasttree": FastTree(),
    "iqtree": IqTree(),
    "piqtree": PiqTree(),
    "raxml": Raxml(),
    "raxml-ng": RaxmlNg(),
    "astrid": built_in.Astrid(),
    "quartets": built_in.Quartets(),
    "aster": Aster(),
    "astral": Astral(),
    "command": UsersCommand(),
}
# Where the engine cannot serve, `auto` takes the first of these that is installed.
_PREFERRED: dict[Content, tuple[str, ...]] = {
    "alignment": ("iqtree", "veryfasttree", "fasttree"),
    "trees": ("aster", "astral", "quartets"),
}


@dataclass(frozen=True)
class Estimator:
    """A way to estimate a tree, by its name in docs/estimators.md, with a model and extra arguments.

    The name `command` runs the shell template `command`, in which `{alignment}`, `{output}`, `{threads}` and `{seed}`
    are filled in. `auto` is our likelihood engine, or IQ-TREE for a model or arguments that the engine lacks.

    >>> from cladeweave import rf, simulate_alignment, yule_tree
    >>> truth = yule_tree(6)
    >>> rf(Estimator("likelihood", model="HKY+G").estimate(simulate_alignment(truth, 2000)), truth.unrooted())
    0
    """

    name: str = "auto"
    model: str = "auto"
    args: str = ""
    command: str = ""

    def __post_init__(self) -> None:
        if self.name not in ("auto", *ADAPTERS):
            choices = listed(["auto", *ADAPTERS], len(ADAPTERS) + 1)
            raise CladeweaveError(
                f"There is no estimator '{self.name}'.{suggestion(self.name, ADAPTERS)} Choose from {choices}."
            )
        if self.name == "command" and not re.search(r"\{(alignment|trees)\}", self.command):
            raise CladeweaveError(
                "The estimator 'command' needs a template, such as `command: FastTree -nt {alignment} > {output}`."
            )
        for text in (self.args, self.command):
            try:
                shlex.split(text)
            except ValueError as error:
                raise CladeweaveError(f"The estimator's arguments `{text}` cannot be read: {error}.") from None

        if self.name == ENGINE and self.args:
            raise CladeweaveError(
                f"The likelihood engine takes no arguments such as `{self.args}`. Name their program."
            )

    @property
    def adapter(self) -> Adapter:
        """Once `auto` is settled."""
        return ADAPTERS[self.name]

    def estimate(self, alignment: Alignment, *, threads: int = 1, seed: int = 1) -> Tree:
        """An unrooted tree with exactly the alignment's names, from one quick search of the whole alignment."""
        chosen = installed(self, is_partitioned=len(alignment.partitions) > 1)
        if self.name == "auto":
            log.info("Estimating with %s.", chosen.adapter.title)
        return run(chosen, Task(alignment, threads=threads, seed=seed)).tree


def engine_has(model: str) -> bool:
    try:
        parse_model(model)
    except UnknownModel:
        return False
    return True


def beyond_the_engine(estimator: Estimator, is_partitioned: bool) -> str:
    """What is asked for that the engine lacks, in words, or nothing."""
    if estimator.args:
        return "arguments for a program"
    return f"the model {estimator.model}" if not engine_has(estimator.model) else "partitions" * is_partitioned


def automatic(estimator: Estimator, reads: Content, is_partitioned: bool) -> str:
    """The name that `auto` stands for. Only a request that is beyond the engine depends on what is installed."""
    if reads == "alignment" and not beyond_the_engine(estimator, is_partitioned):
        return ENGINE
    choices = [name for name in _PREFERRED[reads] if ADAPTERS[name].is_installed()] or [_PREFERRED[reads][0]]
    is_served = ADAPTERS[choices[0]].takes_partitions and ADAPTERS[choices[0]].is_installed()
    if reads == "alignment" and not beyond_the_engine(estimator, False) and not is_served:
        return ENGINE  # nothing here has partitions
    return choices[0]


def installed(estimator: Estimator, *, is_partitioned: bool = False) -> Estimator:
    """The estimator with `auto` settled for an alignment, having checked that its program is here."""
    if estimator.name == "auto":
        estimator = replace(estimator, name=automatic(estimator, "alignment", is_partitioned))
    estimator.adapter.check_installed(estimator.command)
    return estimator


def model_of(estimator: Estimator, is_dna: bool) -> str:
    """Its model's name, having checked that it has the model."""
    model = DEFAULT_MODELS["dna" if is_dna else "protein"] if estimator.model == "auto" else estimator.model
    estimator.adapter.check_model(model, is_dna)
    return model


def estimator_for(estimator: Estimator, task: Task) -> Estimator:
    """The estimator itself, or for fewer than four taxa, which programs refuse, a method that only measures them."""
    if len(taxa_of(task)) >= 4 or estimator.name == "parsimony":
        return estimator
    return Estimator("nj" if isinstance(task.data, Alignment) else "astrid")


def run(estimator: Estimator, task: Task, log_file: Path | None = None) -> Outcome:
    """Do a task with an estimator that is not `auto`. One that cannot improve a tree searches afresh."""
    adapter, is_alignment = estimator.adapter, isinstance(task.data, Alignment)
    if ("alignment" if is_alignment else "trees") not in adapter.reads:
        raise CladeweaveError(f"{adapter.title} reads only {'gene trees' if is_alignment else 'alignments'}.")
    estimator = estimator_for(estimator, task)
    model = model_of(estimator, task.is_dna) if is_alignment else ""
    return estimator.adapter.estimate(task, Options(model, estimator.args, estimator.command, log_file))
