"""A run's settings: the config with its preset and every `auto` settled."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal

from cladeweave.dactal.decompose import Scheme
from cladeweave.dactal.recipe import Recipe
from cladeweave.errors import CladeweaveError, listed, log, suggestion
from cladeweave.estimators import ADAPTERS, ENGINE, Content, Estimator, Support, automatic, beyond_the_engine
from cladeweave.io import sniff
from cladeweave.likelihood import Effort
from cladeweave.pipeline.config import checked

_IMPROVEMENTS = ("ancestors", "warm_start", "share_model", "guided_merge")
_IMPROVED = {"decomposition": "spread"} | dict.fromkeys(_IMPROVEMENTS, True)
_PLAIN = {"decomposition": "nearest"} | dict.fromkeys(_IMPROVEMENTS, False)
PRESETS: dict[str, dict[str, Any]] = {
    "fast": {"max_subset_size": 200, "overlap": 8, "iterations": 1, "effort": "quick", "support": "abayes"} | _IMPROVED,
    "default": {"max_subset_size": 200, "overlap": 8, "iterations": 2, "effort": "deep", "support": "sh"} | _IMPROVED,
    "thorough": {"max_subset_size": 200, "overlap": 12, "iterations": 4, "effort": "deep", "support": "sh"} | _IMPROVED,
    "paper": {"max_subset_size": 250, "overlap": 15, "iterations": 1, "effort": "quick", "support": "sh"} | _PLAIN,
}
# Where the engine differs. Its time is near linear, so its subsets are as large as the alignment's length allows.
_ENGINES_PRESETS: dict[str, dict[str, Any]] = {
    "fast": {"max_subset_size": None},
    "default": {"max_subset_size": None, "iterations": 3},
    "thorough": {"max_subset_size": None, "effort": "full"},
    "paper": {},
}
# VeryFastTree searches each subset from nothing, which goes better with more taxa, and its time is near linear.
_UNAIDED_SUBSET_SIZE = 500
_DATA = {"alignment": "an alignment", "trees": "gene trees"}


@dataclass(frozen=True)
class Reading:
    """The settings that say what is read, and how."""

    input: str
    input_type: Literal["alignment", "dna", "protein", "trees"]
    full_names: bool
    drop_empty: bool
    partitions: str
    mapping: str


@dataclass(frozen=True)
class Settings(Reading):
    """Every key of config/config.yaml, which explains them. Given as a config again, they settle to the same."""

    output: str
    outgroup: list[str]
    reference: str
    seed: int
    preset: str
    estimator: str
    model: str
    estimator_args: str
    estimator_command: str
    estimator_threads: int
    start: str
    start_model: str
    start_args: str
    start_command: str
    start_threads: int
    max_subset_size: int | None
    overlap: int
    iterations: int
    effort: Effort
    support: Support
    decomposition: Scheme
    ancestors: bool
    warm_start: bool
    share_model: bool
    guided_merge: bool
    max_jobs: int | None

    @property
    def reading(self) -> Reading:
        return Reading(*(getattr(self, field.name) for field in fields(Reading)))

    @property
    def recipe(self) -> Recipe:
        estimator = Estimator(self.estimator, self.model, self.estimator_args, self.estimator_command)
        threads = max(self.estimator_threads, estimator.adapter.least_threads())
        same: dict[str, Any] = {
            field.name: getattr(self, field.name) for field in fields(Recipe) if field.name != "rounds"
        }
        same.update(estimator=estimator, estimator_threads=threads, rounds=self.iterations)
        return Recipe(**same)

    @property
    def starter(self) -> Estimator | None:
        """The estimator of the starting tree, or None if `start` is a file."""
        is_file = self.start not in _choices("trees" if self.input_type == "trees" else "alignment")
        return None if is_file else Estimator(self.start, self.start_model, self.start_args, self.start_command)

    @property
    def files(self) -> dict[str, str]:
        """The user's files that the tree depends on, by key."""
        keys = ["input", "partitions", "mapping", *["start"] * (self.starter is None)]
        return {key: getattr(self, key) for key in keys if getattr(self, key)}

    def threads_for_start(self, available: int) -> int:
        """A program gets the threads that the user set, since its tree can depend on them."""
        if self.starter is None or self.starter.adapter.is_built_in:
            return available
        return max(self.start_threads, self.starter.adapter.least_threads())

    def check_programs(self) -> None:
        for estimator in filter(None, (self.recipe.estimator, self.starter)):
            estimator.adapter.check_installed(estimator.command)


def settle(config: Mapping[str, Any], source: str = "The config", *, has_partitions: bool = False) -> Settings:
    """`has_partitions` is for an alignment that is not in a file."""
    values = checked(config, source=source)
    if not isinstance(values["outgroup"], list):
        values["outgroup"] = [name.strip() for name in str(values["outgroup"]).split(",") if name.strip()]
    values["outgroup"] = [str(name) for name in values["outgroup"]]
    if values["input_type"] == "auto":  # a file that another rule has yet to make is taken for an alignment
        is_here = values["input"] == "-" or os.path.exists(values["input"])
        values["input_type"] = sniff(values["input"]) if is_here else "alignment"
    reads: Content = "trees" if values["input_type"] == "trees" else "alignment"
    for key, needs in (("partitions", "alignment"), ("mapping", "trees")):
        if values[key] and reads != needs:
            raise CladeweaveError(f"{values['input']}: holds {_DATA[reads]}, and `{key}` is for {_DATA[needs]}.")

    _settle_estimator(values, reads, has_partitions or bool(values["partitions"]) or os.path.isdir(values["input"]))
    _settle_start(values, reads)
    values |= {key: value for key, value in _preset(values, reads).items() if values[key] is None}
    settings = Settings(**{field.name: values[field.name] for field in fields(Settings)})
    _ = settings.recipe, settings.starter  # an `Estimator` checks itself
    return settings


def _preset(values: Mapping[str, Any], reads: Content) -> dict[str, Any]:
    name, estimator = values["preset"], values["estimator"]
    preset = PRESETS[name] | (_ENGINES_PRESETS[name] if estimator == ENGINE else {})
    if reads == "trees":
        preset |= {"decomposition": "nearest", "ancestors": False, "share_model": False}
    if "improve" not in ADAPTERS[estimator].goals and name != "thorough":
        preset["iterations"] = 1  # a second search from nothing is no likelier to be right than the first
    if estimator == "veryfasttree" and name != "paper":
        preset["max_subset_size"] = _UNAIDED_SUBSET_SIZE
    if not values["input"]:  # the example, which should show several subsets
        preset["max_subset_size"] = PRESETS[name]["max_subset_size"]
    return preset


def _choices(reads: Content) -> list[str]:
    return [name for name, adapter in ADAPTERS.items() if reads in adapter.reads]


def _settle_estimator(values: dict[str, Any], reads: Content, is_partitioned: bool) -> None:
    if values["estimator"] == "auto" and values["estimator_command"]:
        values["estimator"] = "command"
    elif values["estimator"] == "auto":
        asked = Estimator("auto", values["model"], values["estimator_args"])
        values["estimator"] = automatic(asked, reads, is_partitioned)
        if reads == "trees" or values["estimator"] != ENGINE:
            lack = reads == "alignment" and beyond_the_engine(asked, is_partitioned)
            cause = f", since our own engine does not take {lack}" if lack else ""
            log.info("The estimator is %s%s.", ADAPTERS[values["estimator"]].title, cause)
    if (name := values["estimator"]) not in (choices := _choices(reads)):
        raise CladeweaveError(
            f"There is no estimator '{name}' for {_DATA[reads]}.{suggestion(name, choices)} "
            f"Choose from {listed(['auto', *choices], 20)}."
        )
    _settle_command(values, "estimator")


def _settle_start(values: dict[str, Any], reads: Content) -> None:
    if values["start"] == "auto" and values["start_command"]:
        values["start"] = "command"
    elif values["start"] == "auto":
        values["start"] = "astrid" if reads == "trees" else "nj" if values["preset"] == "paper" else "parsimony"
    if (name := values["start"]) in (choices := _choices(reads)):
        _settle_command(values, "start")
    elif not os.path.exists(name) and not re.search(r"[./]", name):
        raise CladeweaveError(
            f"The start '{name}' is neither a file nor a method for {_DATA[reads]}.{suggestion(name, choices)} "
            f"Give a tree file, or one of {listed(choices, 20)}."
        )


def _settle_command(values: dict[str, Any], key: str) -> None:
    # A command runs in a scratch folder, so the files that it names are pinned to this one.
    for part in ("args", "command"):
        values[f"{key}_{part}"] = re.sub(r"(?<!\S)[\w.+-][\w./+-]*(?!\S)", _pinned, values[f"{key}_{part}"])
    if values[f"{key}_command"] and values[key] != "command":
        raise CladeweaveError(
            f"`{key}_command` is set, but `{key}` is '{values[key]}'. Set `{key}: command` to use it."
        )


def _pinned(word: re.Match[str]) -> str:
    is_path = re.search(r"[./]", word[0]) and os.path.isfile(word[0])
    return shlex.quote(os.path.abspath(word[0])) if is_path else word[0]
