"""Whatever would stop a run later, or have no effect on it, is found before any work."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from cladeweave._kernels import available_cores
from cladeweave.alphabets import DNA
from cladeweave.compiling import compile_groups
from cladeweave.dactal.data import Data
from cladeweave.dactal.model import check_run_models
from cladeweave.dactal.start import users_tree
from cladeweave.errors import CladeweaveError, log, suggestion, without_notes
from cladeweave.estimators import Estimator, check_models, model_of
from cladeweave.io import read_tree
from cladeweave.io.files import source_name
from cladeweave.io.metadata import read_metadata
from cladeweave.io.unaligned import SequenceSets
from cladeweave.pipeline.analysis_settings import PRESENTING_KEYS
from cladeweave.pipeline.forecast import announce_cost, check_size
from cladeweave.pipeline.genes import Gene, genes_in
from cladeweave.pipeline.reading import Given, read_data
from cladeweave.pipeline.settings import Settings, preset_of
from cladeweave.pipeline.support_settings import USUAL_REPLICATES
from cladeweave.thresholds import thresholds
from cladeweave.tree import Taxa


def preflight(settings: Settings, *, programs: bool = True, cores: int | None = None) -> None:
    """The checks of a run in a folder, made before the folder is."""
    if programs:
        settings.check_programs()
    if not settings.input:
        return warn_of_idle_options(settings)
    with without_notes():  # the jobs will say it all again
        unaligned = settings.unaligned.stand_in() if settings.align else None
        genes, data = _read_input(settings, Given(unaligned))
    cores = cores or available_cores()
    if data is None:
        check_genes(genes, settings)
    else:  # its memory is checked as for one job, since the others may be on other machines
        check_data(data, settings, cores, cores_here=1)
    return compile_for(settings, [data] if data else genes, min(cores, available_cores()))


def check_unaligned(sequences: SequenceSets, settings: Settings, given: Given) -> None:
    """The later checks, made early on the sequences as they are. Those of the alignment will say any notes."""
    with without_notes():
        genes, data = _read_input(settings, replace(given, content=sequences))
        check_genes(genes, settings) if data is None else _check_against(data, settings, 1, given.dates)


def _read_input(settings: Settings, given: Given) -> tuple[list[Gene], Data | None]:
    assert not isinstance(given.content, list)
    settings = replace(settings, trim=None) if settings.align else settings  # its columns are not yet the alignment's
    genes = genes_in(settings.for_genes, given.content, are_needed=settings.needs_genes) if settings.has_genes else []
    return genes, None if settings.species_tree or settings.gene_trees else read_data(settings.reading, given)


def check_genes(genes: list[Gene], settings: Settings) -> None:
    """For a run that concatenates none. The checks of a species tree's steps are made on the genes' names."""
    if settings.species_tree:
        species = replace(settings.for_species(settings.input), weights="none", root="auto")
        with without_notes():
            _check_against(read_data(species.reading, Given([gene.star for gene in genes])), species, 1)
    else:
        _check_outgroup(settings, Taxa({name: None for gene in genes for name in gene.alignment.names}))
    warn_of_idle_options(settings)


def compile_for(settings: Settings, inputs: Iterable[Data | Gene], cores: int) -> None:
    """All at once, what the run is likely to need. Anything else is compiled when it is first called."""
    groups = {"species"} if settings.species_tree or settings.both_trees else set()
    for each in inputs:
        if isinstance(each, Data) and (each.has_genomes or not each.is_alignment):
            groups.add("genomes" if each.has_genomes else "species")
        elif settings.recipe.uses_engine:
            taxa, kind = len(each.alignment), each.alignment.kind
            groups |= {kind, f"large-{kind}"} if taxa > thresholds().few_taxa else {kind}
    groups |= {key for key in ("dates", "ancestral") if getattr(settings, key)}
    compile_groups(groups, cores)


def check_data(data: Data, settings: Settings, cores: int, cores_here: int, dates: object = None) -> None:
    _check_against(data, settings, cores_here, dates)
    warn_of_idle_options(settings)
    announce_cost(data, settings, cores)


def _check_against(data: Data, settings: Settings, cores: int, dates: object = None) -> None:
    """Raise if the model, the outgroup, the dates, the starting tree or the reference does not suit the data."""
    names, source = data.all_names, source_name(settings.input)
    check_size(data, settings, cores)
    if data.is_alignment:
        check_run_models(settings.recipe, data.outline, settings.measuring)
        if settings.starter is not None:
            check_models(settings.starter, replace(data.outline, constant_sites=()))
        if settings.resample == "genes" and len(data.outline.partitions) < 2:
            raise CladeweaveError(f"{source}: has no genes to resample. Give a folder of genes, or partitions with -p.")
    _check_outgroup(settings, names)
    if settings.dates:
        with without_notes():
            settings.dating.dater(names, None, dates)
    if settings.root != "auto" and not data.is_alignment and all(np.isnan(gene.length).all() for gene in data.genes):
        raise CladeweaveError(f"{source}: the gene trees have no branch lengths to root by. Give --outgroup instead.")
    if settings.starter is None:
        users_tree(read_tree(settings.start), data.taxa)
    check_later_files(settings, names)


def _check_outgroup(settings: Settings, names: Taxa) -> None:
    for name in settings.outgroup:
        if name not in names:
            raise CladeweaveError(
                f"{source_name(settings.input)}: has no '{name}' for the outgroup.{suggestion(name, names)}"
            )
    if len(set(names.find(settings.outgroup))) == len(names):
        raise CladeweaveError("The outgroup holds every taxon; leave at least one out of it.")


def check_later_files(settings: Settings, names: Taxa) -> None:
    """Those that only the scores and the report read."""
    source = source_name(settings.input)
    if settings.metadata:
        settings.presenting.check(table := read_metadata(settings.metadata, names))
        if table.mismatch:
            log.warning("%s", table.mismatch)
    if settings.reference and (names.find(read_tree(settings.reference).names) >= 0).sum() < 4:
        raise CladeweaveError(f"{settings.reference}: shares fewer than four names with {source}.")


def warn_of_idle_options(settings: Settings) -> None:
    for warning in idle_options(settings):
        log.warning("%s", warning)


def idle_options(settings: Settings) -> list[str]:
    """A warning for each option that was set, and that this run has no use for."""
    reasons: dict[str, str] = {}
    if settings.input_type == "trees":
        keys = ("model", "start_model", "support", "full_names", "drop_empty", "replicates", "resample")
        reasons |= {} if settings.concordance else {"collapse": "on gene trees"}
        reasons |= dict.fromkeys(keys, "on gene trees")
    else:
        if not (settings.species_tree or settings.both_trees):
            reasons |= dict.fromkeys(("weights", "support_scale", "support_field"), "on an alignment")
        if settings.gene_trees:
            reasons |= dict.fromkeys(("reference", *PRESENTING_KEYS), "with `gene_trees`")
        if not settings.replicate_numbers:
            reasons["replicates"] = "unless `support` is bootstrap or transfer"
        if not (settings.supports or settings.concordance or settings.species_tree):
            reasons["percent"] = "without supports"
        if settings.starter is None or not settings.starter.adapter.takes_model:
            reasons["start_model"] = f"with the start {settings.start}"
    for key, estimator in (("estimator", settings.recipe.estimator), ("start", settings.starter or Estimator("nj"))):
        if estimator.adapter.is_built_in or estimator.name == "command":
            reasons[f"{key}_args"] = f"with the {key} {getattr(settings, key)}"
    if (
        running := model_of(settings.recipe.estimator, DNA)
    ) != settings.recipe.estimator.model and settings.estimator_args:
        reasons["model"] = f"since `estimator_args` make it {running}"
    if not (settings.species_tree or settings.both_trees):
        reasons["species_estimator"] = "without `species_tree` or `both_trees`"
    if not settings.presenting.figures and not settings.gene_trees:
        reasons |= dict.fromkeys(("layout", "colour_by"), "without a figure")
    if not settings.add_to and not settings.constraint:
        reasons["drop_absent"] = "without `add_to` or `constraint`"

    usual = {"replicates": USUAL_REPLICATES, "resample": "sites"} | preset_of(vars(settings))
    idle = [key for key in reasons if getattr(settings, key) not in (usual.get(key, "auto"), "", None, False)]
    warnings = [f"The option `{key}` has no effect {reasons[key]}." for key in idle]
    if settings.both_trees and (settings.constraint or settings.add_to):
        warnings.append("The given tree bears only on the concatenated tree, and not on the genes or the species tree.")
    if (
        settings.input_type != "trees"
        and settings.model != "auto"
        and not settings.recipe.estimator.adapter.takes_model
    ):
        warnings.append(
            f"The estimator {settings.estimator} takes no model, so `model` bears only on lengths and supports."
        )
    return warnings
