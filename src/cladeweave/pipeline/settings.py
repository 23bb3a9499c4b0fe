"""A run's settings: the config with its preset and every `auto` settled."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from cladeweave.aligners import Aligning
from cladeweave.analyses.ancestral import Reconstructing
from cladeweave.analyses.dating import Dating
from cladeweave.analyses.rooting import Rooting
from cladeweave.analyses.settling import MOST_REPLICATES
from cladeweave.dactal.recipe import BOOTSTRAPS, ULTRAFAST_REPLICATES, Measuring, Recipe
from cladeweave.dactal.start import Starting
from cladeweave.errors import CladeweaveError, listed, log, suggestion, without_notes
from cladeweave.estimators import ADAPTERS, ENGINE, Content, Estimator, automatic, beyond_the_engine, installed
from cladeweave.io import partition_models, sniff
from cladeweave.io.dates import NAMES
from cladeweave.likelihood import ALRT
from cladeweave.models.spelling import SELECT, is_selection, matrix_file
from cladeweave.pipeline.aligning import Unaligned
from cladeweave.pipeline.analysis_settings import ALIGNING_KEYS, EXPORTS, OF_ONE_TREE, PRESENTING_KEYS, settle_analyses
from cladeweave.pipeline.config import checked
from cladeweave.pipeline.options import OPTIONS, Options
from cladeweave.pipeline.presenting import Presenting
from cladeweave.pipeline.reading import Reading
from cladeweave.pipeline.support_settings import USUAL_REPLICATES, check_resampling, kinds_in, settle_supports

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
    "default": {"max_subset_size": None, "iterations": 3, "support": "sampled"},
    "thorough": {"max_subset_size": None, "effort": "full", "support": "sampled"},
    "paper": {},
}
# VeryFastTree searches each subset from nothing, which goes better with more taxa, and its time is near linear.
_UNAIDED_SUBSET_SIZE = 500
_FOR_WHOLE_TREE: tuple[str, ...] = (
    "constraint",
    "add_to",
    "keep_backbone",
    "keep_supports",
    "drop_absent",
    "own_states",
    "groups",
)
_FOR_WHOLE_TREE += OF_ONE_TREE
_SUPPORT_KEYS = ("alrt", "ultrafast", "resample", "both_trees")
_NEEDS = {key: option.needs for key, option in OPTIONS.items() if option.needs}
_SPECIES_KEYS = [key for key, option in OPTIONS.items() if option.is_for_species]
FILE_KEYS = [key for key, option in OPTIONS.items() if option.is_file]
_DATA = {"alignment": "an alignment", "trees": "gene trees"}


@dataclass(frozen=True)
class Settings(Options):
    """The options with every `auto` and the preset settled. Given as a config again, they settle to the same."""

    @property
    def supports(self) -> tuple[str, ...]:
        return kinds_in(self.support)

    @property
    def needs_genes(self) -> bool:
        return self.species_tree or self.gene_trees or self.both_trees

    @property
    def has_genes(self) -> bool:
        """Whether the run estimates a tree for each gene. Without any, concordance is only that of the sites."""
        return self.needs_genes or (self.concordance and self.input_type != "trees")

    @property
    def for_genes(self) -> "Settings":
        """With `has_genes`: without the keys that bear on the run's one tree alone, which may change at no cost."""
        kept = ("seed", "preset", *(("outgroup", "root", "percent") if self.gene_trees else ()))
        values = {key: OPTIONS[key].default for key in _SPECIES_KEYS if key not in kept}
        if not (self.species_tree or self.gene_trees):  # the rest was said of the concatenation
            values |= {key: OPTIONS[key].default for key in (*_FOR_WHOLE_TREE, *_SUPPORT_KEYS)}
            values |= {"support": "abayes", "replicates": USUAL_REPLICATES}
            values |= {"start": self.start if self.starter else "parsimony"}
        values["model"] = re.sub(r"(?i)\+?MERGE", "", self.model) if is_selection(self.model) else self.model
        return replace(self, species_tree=False, gene_trees=True, **values)

    def for_species(self, gene_trees: str) -> "Settings":
        """The settings of the step from the gene trees, which are in this file, to the species tree."""
        values = {key: getattr(self, key) for key in _SPECIES_KEYS if key != "species_estimator"}
        values["root"] = "auto" if self.root == "clock" else self.root
        kinds = self.for_genes.supports
        values["support_field"] = self.support_field or (len(kinds) if len(kinds) > 1 else None)
        if self.support_scale == "auto":  # FastTree has only its SH-like values
            is_abayes = kinds[(values["support_field"] or 1) - 1 :][:1] == ("abayes",) and (
                "fasttree" not in self.estimator or "sh" in kinds
            )
            values["support_scale"] = "abayes" if is_abayes else "1"
        with without_notes():
            return settle(values | {"input": gene_trees, "input_type": "trees", "estimator": self.species_estimator})

    @property
    def for_second_tree(self) -> "Settings":
        """With `both_trees`: those of the species tree, whose supports are scaled and scored with the run's own."""
        others = {key: OPTIONS[key].default for key in ("concordance", "percent", "reference", *PRESENTING_KEYS)}
        return replace(self.for_species("the gene trees"), output="", **others)

    @property
    def unaligned(self) -> Unaligned:
        """With `align`."""
        how = Aligning(self.align, self.align_args, self.align_command, self.genetic_code or 1 if self.codons else None)
        return Unaligned(self.input, self.reading.kind, self.full_names, self.add_to, how)

    @property
    def rooting(self) -> Rooting:
        method = self.root if self.root != "auto" else "clock" if self.dates and not self.outgroup else "none"
        return Rooting(tuple(self.outgroup), method, self.dating if method == "clock" else None, self.collapse)

    @property
    def dating(self) -> Dating:
        """With `dates`."""
        is_root_known = bool(self.outgroup) or self.root in ("midpoint", "minvar")
        return Dating(**_fields_of(Dating, vars(self) | {"is_root_known": is_root_known}))

    @property
    def reconstructing(self) -> Reconstructing:
        return Reconstructing(self.ancestral_probabilities)

    @property
    def presenting(self) -> Presenting:
        def chosen(text: str, usual: tuple[str, ...]) -> tuple[str, ...]:
            return () if text == "none" or self.gene_trees else usual if text == "auto" else tuple(text.split(","))

        has_more = bool(self.dates or self.ancestral or self.metadata)
        figures = chosen(self.figure, ("svg", "pdf") if has_more or self.layout else ())
        exports, layout = chosen(self.export, EXPORTS if has_more else ()), self.layout or "rectangular"
        return Presenting(self.input, figures, exports, layout, self.metadata, self.colour_by, bool(self.dates))

    @property
    def reading(self) -> Reading:
        own = {"constant_sites": tuple(self.constant_sites), "only_variable": "+ASC" in self.model.upper()}
        own["align"] = bool(self.align)
        return Reading(**_fields_of(Reading, vars(self) | own))

    @property
    def recipe(self) -> Recipe:
        estimator = Estimator(self.estimator, full_model(vars(self)), self.estimator_args, self.estimator_command)
        own = {"estimator": estimator, "rounds": self.iterations}
        own["estimator_threads"] = max(self.estimator_threads, estimator.adapter.least_threads())
        own |= {"support": self.measuring.of_rounds, "alrt": self.measuring.alrt}
        return Recipe(**_fields_of(Recipe, vars(self) | own))

    @property
    def measuring(self) -> Measuring:
        kinds = tuple(kind for kind in self.supports if kind not in BOOTSTRAPS and self.input_type != "trees")
        return Measuring(kinds, self.alrt or ALRT, self.ultrafast or ULTRAFAST_REPLICATES, self.seed)

    @property
    def replicate_numbers(self) -> range:
        """Of the full bootstrap. With `auto`, it may stop before the last."""
        if self.input_type == "trees" or not set(self.supports) & set(BOOTSTRAPS):
            return range(0)
        return range(1, 1 + (MOST_REPLICATES if self.replicates == "auto" else self.replicates))

    @property
    def starting(self) -> Starting:
        file = self.files.get("start", "")
        return Starting(self.starter, file, self.seed, self.start_region_size, self.start_threads, bool(self.add_to))

    @property
    def starter(self) -> Estimator | None:
        """The estimator of the starting tree, or None if `start` is a file."""
        is_file = self.start not in _choices("trees" if self.input_type == "trees" else "alignment")
        return None if is_file else Estimator(self.start, self.start_model, self.start_args, self.start_command)

    @property
    def files(self) -> dict[str, str]:
        """The user's files, by key."""
        are_words = {"start": self.starter is not None, "dates": self.dates == NAMES}
        return {key: getattr(self, key) for key in FILE_KEYS if getattr(self, key) and not are_words.get(key)}

    def check_programs(self) -> None:
        if self.align:
            self.unaligned.how.program().check_installed()
        installed(self.recipe.estimator, partition_models(self.partitions) if os.path.isfile(self.partitions) else ())
        if self.starter is not None:
            installed(self.starter)
        if self.species_tree or self.both_trees:
            self.for_species(self.input).check_programs()


def full_model(values: Mapping[str, Any]) -> str:
    """The model's name with the keys that bear on it, as the engine and the estimators take it."""
    model = values["model"]
    lists = {"MSET": values["matrices"], "MRATE": values["rate_models"]}
    parts = [f"+{part}{{{','.join(text.replace(',', ' ').split())}}}" for part, text in lists.items() if text]
    if parts and model != "auto" and not is_selection(model):
        raise CladeweaveError(f"`matrices` and `rate_models` are for selecting a model, and '{model}' is given.")
    model = (SELECT if parts and model == "auto" else model) + "".join(parts)
    if values["fit_weights"] and not re.search(r"(?i)\bC\d0\b|MIX\{", model):
        raise CladeweaveError(f"`fit_weights` is for a mixture of profiles, such as LG+C20, and not for '{model}'.")
    return f"{model}+MWOPT" if values["fit_weights"] else model


def _fields_of(record: type, values: Mapping[str, Any]) -> dict[str, Any]:
    return {each.name: values[each.name] for each in fields(record) if each.name in values}


def settle(config: Mapping[str, Any], source: str = "The config", *, own_models: Sequence[str] = ()) -> Settings:
    """`own_models` are those of the partitions of an alignment that is not in a file."""
    values = checked(config, source=source)
    if not isinstance(values["outgroup"], list):
        values["outgroup"] = [name.strip() for name in str(values["outgroup"]).split(",") if name.strip()]
    values["outgroup"] = [str(name) for name in values["outgroup"]]
    values["support_scale"] = str(values["support_scale"])
    settle_supports(values, source)
    settle_analyses(values, source)
    _settle_genes(values)
    if values["input_type"] == "auto":  # a file that another rule has yet to make is taken for an alignment
        is_here = values["input"] == "-" or os.path.exists(values["input"])
        values["input_type"] = sniff(values["input"]) if is_here else "alignment"
    reads: Content = "trees" if values["input_type"] == "trees" else "alignment"
    for key, needs in _NEEDS.items():
        if _is_set(values, key) and reads != needs and not (values["species_tree"] and needs == "trees"):
            raise CladeweaveError(f"{values['input']}: holds {_DATA[reads]}, and `{key}` is for {_DATA[needs]}.")

    _settle_models(values)
    if os.path.isfile(values["partitions"]):
        own_models = partition_models(values["partitions"])
    _settle_estimator(values, reads, own_models)
    values["align_command"] = with_pinned_files(values["align_command"])
    _settle_start(values, reads)
    values |= {key: value for key, value in preset_of(values).items() if values[key] is None}
    if values["concordance"] and values["multi_copy"]:
        raise CladeweaveError(
            "`concordance` is for single-copy genes. For families, edges.tsv has that of the orthologues."
        )
    if values["mask"] and values["concordance"] and os.path.isdir(values["input"]):
        raise CladeweaveError(
            "`mask` counts along one alignment, so it does not go with the trees of a folder's genes."
        )
    _check_constraint(values)
    check_resampling(values)
    settings = Settings(**_fields_of(Settings, values))
    _ = settings.recipe, settings.starter, settings.align and settings.unaligned  # which check themselves
    if settings.ancestral and (lack := beyond_the_engine(replace(settings.recipe.estimator, args=""), own_models)):
        raise CladeweaveError(
            f"Ancestors are reconstructed by our own engine, which lacks {lack}. Choose another model."
        )
    if settings.species_tree or settings.both_trees:
        settings.for_species(settings.input)
    return settings


def preset_of(values: Mapping[str, Any]) -> dict[str, Any]:
    """What the preset gives for the keys that are left open, once the estimator is settled."""
    name, estimator = values["preset"], values["estimator"]
    preset = PRESETS[name] | (_ENGINES_PRESETS[name] if estimator == ENGINE else {})
    if values["input_type"] == "trees":
        preset |= {"decomposition": "nearest", "ancestors": False, "share_model": False}
    if "improve" not in ADAPTERS[estimator].goals and name != "thorough":
        preset["iterations"] = 1  # a second search from nothing is no likelier to be right than the first
    if estimator == "veryfasttree" and name != "paper":
        preset["max_subset_size"] = _UNAIDED_SUBSET_SIZE
    if (
        values["species_tree"] or values["gene_trees"]
    ) and name != "paper":  # weighted ASTRAL does best with aBayes values
        preset["support"] = "abayes"
    if not values["input"]:  # the example, which should show several subsets
        preset["max_subset_size"] = PRESETS[name]["max_subset_size"]
    return preset


def _is_set(values: Mapping[str, Any], key: str) -> bool:
    return values[key] is not None and values[key] != OPTIONS[key].default


def _choices(reads: Content) -> list[str]:
    return [name for name, adapter in ADAPTERS.items() if reads in adapter.reads]


def _settle_genes(values: dict[str, Any]) -> None:
    """With `species_tree`, `estimator` is that of the genes, unless it can only be meant for the species tree."""
    keys = [key for key in ("species_tree", "gene_trees", "both_trees") if values[key]]
    flags = [f"--{key.replace('_', '-')}" for key in keys]
    if len(keys) > 1:
        raise CladeweaveError(
            f"Give only one of {listed(flags)}. Each keeps the gene trees, and --both-trees gives a species tree too."
        )
    if not keys:
        return
    if values["input_type"] == "trees" or (os.path.isfile(values["input"]) and sniff(values["input"]) == "trees"):
        raise CladeweaveError(f"{values['input']}: holds gene trees, which give a species tree without {flags[0]}.")
    values["input_type"] = "alignment" if values["input_type"] == "auto" else values["input_type"]
    if values["both_trees"]:
        values["concordance"] = True
        return
    for key, needs in _NEEDS.items():
        if needs == "alignment" and key not in ("partitions", *ALIGNING_KEYS) and _is_set(values, key):
            raise CladeweaveError(f"`{key}` is for one alignment, and does not go with `{keys[0]}`.")
    if values["gene_trees"] and values["concordance"]:
        raise CladeweaveError("`concordance` is of one tree with its genes, and `gene_trees` gives only those.")
    if values["start"] not in ("auto", *_choices("alignment")):
        raise CladeweaveError(f"With `{keys[0]}`, `start` is the method that starts each gene's search, such as nj.")
    if values["species_tree"] and values["estimator"] in set(_choices("trees")) - set(_choices("alignment")):
        values["estimator"], values["species_estimator"] = "auto", values["estimator"]


def _settle_models(values: dict[str, Any]) -> None:
    for key in ("model", "start_model"):  # a run's jobs work in another folder
        if path := matrix_file(values[key]):
            values[key] = os.path.abspath(path) + values[key].removeprefix(path)
    if isinstance(text := values["constant_sites"], str):
        if not re.fullmatch(r"[0-9]+(?:[, ]+[0-9]+)*|", text.strip()):
            raise CladeweaveError(
                f"The counts of constant sites are whole numbers, as in 500,300,300,500, not '{text}'."
            )
        values["constant_sites"] = [int(word) for word in re.findall("[0-9]+", text)]


def _check_constraint(values: Mapping[str, Any]) -> None:
    for key in ("keep_backbone", "keep_supports"):
        if values[key] and not values["add_to"]:
            raise CladeweaveError(f"`{key}` needs the old tree. Give it with --add-to.")
    if values["keep_supports"] and values["support"] != "sampled":
        raise CladeweaveError(
            f"`keep_supports` is for sampled supports, and this run's are '{values['support']}'. Leave it out, or set "
            "--support sampled."
        )
    if values["keep_backbone"] and values["constraint"]:
        raise CladeweaveError("`keep_backbone` makes the backbone the constraint, and a run has only one.")
    if values["add_to"] and values["start"] not in ("parsimony", "nj"):
        raise CladeweaveError("With `add_to`, that tree is the start. Leave out `start`.")
    if (values["constraint"] or values["keep_backbone"]) and not ADAPTERS[values["estimator"]].takes_constraint:
        able = [name for name, adapter in ADAPTERS.items() if adapter.takes_constraint]
        raise CladeweaveError(
            f"The estimator {values['estimator']} cannot keep to a constraint or a backbone. "
            f"Choose from {listed(able)}."
        )


def _settle_estimator(values: dict[str, Any], reads: Content, own_models: Sequence[str]) -> None:
    if values["estimator"] == "auto" and values["estimator_command"]:
        values["estimator"] = "command"
    elif values["estimator"] == "auto":
        asked = Estimator("auto", full_model(values), values["estimator_args"])
        values["estimator"] = automatic(asked, reads, own_models)
        if not (adapter := ADAPTERS[values["estimator"]]).is_built_in and adapter.is_installed():
            lack = beyond_the_engine(asked, own_models)
            log.info("The estimator is %s, since our own does not take %s.", adapter.title, lack)
    elif values["estimator"] == "astral" and not ADAPTERS["astral"].is_installed() and shutil.which("astral"):
        log.info("The program `astral` here is ASTER's, so the estimator is ASTRAL-IV.")
        values["estimator"] = "aster"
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
    for part in ("args", "command"):
        values[f"{key}_{part}"] = with_pinned_files(values[f"{key}_{part}"])
    if values[f"{key}_command"] and values[key] != "command":
        raise CladeweaveError(
            f"`{key}_command` is set, but `{key}` is '{values[key]}'. Set `{key}: command` to use it."
        )


def with_pinned_files(command: str) -> str:
    """A command runs in a scratch folder, so the files that it names are pinned to this one."""
    return re.sub(r"(?<!\S)[\w.+-][\w./+-]*(?!\S)", _pinned, command)


def _pinned(word: re.Match[str]) -> str:
    is_path = re.search(r"[./]", word[0]) and os.path.isfile(word[0])
    return shlex.quote(os.path.abspath(word[0])) if is_path else word[0]
