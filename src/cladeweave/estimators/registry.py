"""Every estimator by its name, and what `auto` takes."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from cladeweave.alphabets import MIXED, Alphabet
from cladeweave.errors import CladeweaveError, listed, log, suggestion
from cladeweave.estimators import built_in
from cladeweave.estimators.adapter import Adapter, Content, Options, Outcome, Task
from cladeweave.estimators.astral import Aster, Astral
from cladeweave.estimators.fasttree import FastTree, VeryFastTree
from cladeweave.estimators.iqtree import IqTree, PiqTree
from cladeweave.estimators.program import UsersCommand
from cladeweave.estimators.raxml import Raxml, RaxmlNg
from cladeweave.estimators.staging import taxa_of
from cladeweave.io import Alignment, read_alignment
from cladeweave.io.files import PathLike
from cladeweave.likelihood import choose_models, model_names, patterns_of
from cladeweave.likelihood.parts import partitions_of
from cladeweave.models import MATRICES, UnknownModel, parse_model
from cladeweave.models.candidates import candidates_for
from cladeweave.models.spelling import (
    SELECT,
    check_spelling,
    in_iqtrees_spelling,
    is_selection,
    refuse_counts_in_model,
    split_model,
)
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
# Where our own methods cannot serve, `auto` takes the first of these that is installed.
_PREFERRED: dict[Content, tuple[str, ...]] = {
    "alignment": ("iqtree", "veryfasttree", "fasttree"),
    "trees": ("aster", "astral"),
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

    def estimate(self, alignment: Alignment | PathLike, *, threads: int = 1, seed: int = 1) -> Tree:
        """An unrooted tree with exactly the alignment's names, from one quick search of the whole alignment."""
        if isinstance(alignment, str | os.PathLike):
            alignment = read_alignment(alignment)
        if not isinstance(alignment, Alignment):
            raise CladeweaveError(
                f"`estimate` takes an Alignment or a path, not a value of type {type(alignment).__name__}."
            )
        chosen = installed(self, [partition.model for partition in alignment.partitions])
        check_models(chosen, alignment)
        if self.name == "auto":
            log.info("Estimating with %s.", chosen.adapter.title)
        return run(chosen, Task(alignment, threads=threads, seed=seed)).tree


def engine_has(model: str) -> bool:
    try:
        return is_selection(model) or bool(parse_model(model))
    except UnknownModel:
        return False


def lacking_models(models: Iterable[str]) -> list[str]:
    """Those that the engine lacks."""
    return [model for model in dict.fromkeys(models) if model and not engine_has(model)]


def beyond_the_engine(estimator: Estimator, partition_models: Iterable[str] = ()) -> str:
    """What is asked for that the engine lacks, in words, or nothing. A mistyped model is refused."""
    if estimator.args:
        return "arguments for a program"
    lacking = lacking_models([estimator.model, *partition_models])
    for model in lacking:
        refuse_counts_in_model(model)
        check_spelling(model)
    return f"the model {lacking[0]}" if lacking else ""


def automatic(estimator: Estimator, reads: Content, partition_models: Sequence[str] = ()) -> str:
    """The name that `auto` stands for. Only arguments for a program make that depend on what is installed."""
    if not (estimator.args if reads == "trees" else beyond_the_engine(estimator, partition_models)):
        return "quartets" if reads == "trees" else ENGINE
    if reads == "alignment" and lacking_models([estimator.model, *partition_models]):
        return "iqtree"  # the others have only models that the engine has too
    return next((name for name in _PREFERRED[reads] if ADAPTERS[name].is_installed()), _PREFERRED[reads][0])


def installed(estimator: Estimator, partition_models: Sequence[str] = ()) -> Estimator:
    """The estimator with `auto` settled for an alignment, having checked that its program is here."""
    if estimator.name == "auto":
        estimator = replace(estimator, name=automatic(estimator, "alignment", partition_models))
    lacking = lacking_models([estimator.model, *partition_models])
    if lacking and estimator.name == "iqtree" and not estimator.adapter.is_installed():
        raise CladeweaveError(
            f"Our own engine has no model '{lacking[0]}', and IQ-TREE, which may have it, is not installed. Get it "
            f"with {IqTree.install}, or choose one of the engine's models, such as GTR+I+G or LG+F+G."
        )
    estimator.adapter.check_installed(estimator.command)
    return estimator


def model_of(estimator: Estimator, alphabet: Alphabet) -> str:
    """Its model's name, which its own arguments may override. `auto` stays wherever the engine has the say."""
    model, words, adapter = estimator.model, shlex.split(estimator.args), estimator.adapter
    if model == "auto" and estimator.name != ENGINE and adapter.takes_model:
        model = alphabet.default_model
    model = next((value for option, value in [*pairwise(words)][::-1] if option == adapter.model_option), model)
    if matrices := [adapter.matrix_options[word] for word in words if word in adapter.matrix_options]:
        parts = ["G"] if is_selection(model) else split_model(in_iqtrees_spelling(model))[1:]
        return "+".join([matrices[-1], *parts])
    return model


def programs_models(estimator: Estimator, alignment: Alignment) -> list[str]:
    """The run's models that the engine does not share, since it lacks them or the program is to select them."""
    names = model_names(alignment, model_of(estimator, alignment.alphabet))
    selects = estimator.adapter.takes_model and not asks_for_our_choice(estimator) and estimator.name != ENGINE
    return [name for name in dict.fromkeys(names) if not engine_has(name) or (selects and is_selection(name))]


def asks_for_our_choice(estimator: Estimator) -> bool:
    """Whether the engine is to select the model. A program that has MFP does that itself."""
    is_mfp = not estimator.model.upper().startswith(SELECT.upper())
    return is_selection(estimator.model) and (
        not is_mfp or estimator.name == ENGINE or not estimator.adapter.takes_model
    )


def has_model(estimator: Estimator, model: str, alphabet: Alphabet) -> bool:
    try:
        estimator.adapter.check_model(model, alphabet)
    except CladeweaveError:
        return False
    return True


def check_models(estimator: Estimator, alignment: Alignment) -> None:
    """Raise if the estimator cannot take the model, or one that a partition names, on this alignment."""
    adapter, alphabet, runs_model = estimator.adapter, alignment.alphabet, model_of(estimator, alignment.alphabet)
    if alphabet not in (adapter.alphabets or [alphabet]):
        raise CladeweaveError(f"{adapter.title} is not run on {alphabet.title}. Use the estimator likelihood.")
    if any(alignment.constant_sites) and adapter.takes_model and not adapter.takes_constant_sites:
        raise CladeweaveError(
            f"{adapter.title} takes no counts of constant sites. Use the estimator likelihood or iqtree."
        )
    if "MERGE" in runs_model.upper() and estimator.name != ENGINE:
        raise CladeweaveError(f"Partitions are merged only with the estimator likelihood, not with {adapter.title}.")
    is_program = adapter.takes_model and estimator.name != ENGINE
    if is_program and asks_for_our_choice(estimator) and adapter.takes_partitions and len(alignment.partitions) > 1:
        raise CladeweaveError(
            f"A model is selected for each partition only with the estimator likelihood, not with {adapter.title}. "
            "IQ-TREE can select its own, with the model MFP."
        )
    own = zip(model_names(alignment, runs_model), map(alignment.alphabet_of, partitions_of(alignment)))
    if not adapter.takes_partitions and alphabet is not MIXED:
        own = zip([runs_model], [alphabet])
    models = list(dict.fromkeys(own))
    for model, its_alphabet in models:
        if is_selection(model):
            candidates_for(model, its_alphabet)
        if model == estimator.model and asks_for_our_choice(estimator):
            continue
        if not engine_has(model) and not estimator.args:  # which may define it
            check_spelling(model)
        elif engine_has(model) and not is_selection(model):
            parse_model(model, its_alphabet)
        adapter.check_model(model, its_alphabet)
        if is_program and not _is_everyones(model) and not estimator.args and adapter.is_installed():
            _try_model(replace(estimator, model=model), its_alphabet)
    if len(alignment.partitions) > 1:
        adapter.check_partitions([model for model, _ in models], runs_model, alphabet)


def _is_everyones(name: str) -> bool:
    """Whether a program's adapter knows for sure if it has the model. The rarer ones differ between versions."""
    if not engine_has(name) or is_selection(name):
        return is_selection(name)
    model = parse_model(name)
    is_rare = model.matrix in MATRICES and not model.rate_classes and model.matrix not in ("LG", "WAG", "JTT")
    return not (is_rare or model.components or model.class_rates)


def _try_model(estimator: Estimator, alphabet: Alphabet) -> None:
    """Only the program knows all its models, and it takes a moment to ask it."""
    random, letters = np.random.default_rng(0), np.frombuffer(alphabet.states, np.uint8)
    rows = np.where(random.random((5, 100)) < 0.2, random.choice(letters, (5, 100)), np.resize(letters, 100))
    try:
        run(estimator, Task(Alignment(tuple("abcde"), rows, alphabet.name)))
    except CladeweaveError as error:
        raise CladeweaveError(f"The model '{estimator.model}' cannot be used on {alphabet.title}: {error}") from None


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
    estimator, model = estimator_for(estimator, task), ""
    if isinstance(task.data, Alignment):
        if len(task.data.partitions) == 1 and adapter.takes_partitions:  # whose model is then the only one
            estimator = replace(estimator, model=model_names(task.data, model_of(estimator, task.alphabet))[0])
        model = model_of(estimator, task.alphabet)
        if not estimator.adapter.is_built_in and estimator.adapter.takes_model and asks_for_our_choice(estimator):
            model = _selected(estimator, replace(task.data, partitions=()))
        estimator.adapter.check_model(model, task.alphabet)
    return estimator.adapter.estimate(task, Options(model, estimator.args, estimator.command, log_file))


def _selected(estimator: Estimator, alignment: Alignment) -> str:
    tree = run(Estimator("parsimony"), Task(alignment)).tree
    is_allowed = partial(has_model, estimator, alphabet=alignment.alphabet)
    choice = choose_models(tree, alignment, patterns_of(alignment), estimator.model, is_allowed=is_allowed)
    return choice.parts[0].model.name
