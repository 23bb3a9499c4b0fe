"""Read the input, and check before any work whatever would stop a run later."""

import logging
from dataclasses import replace

from cladeweave.dactal.data import Data
from cladeweave.dactal.start import users_tree
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.estimators import engine_has, model_of
from cladeweave.io import Alignment, read_alignment, read_mapping, read_partitions, read_tree, read_trees
from cladeweave.io.files import source_name
from cladeweave.likelihood import parse_model
from cladeweave.pipeline.settings import Reading, Settings
from cladeweave.tree import Tree


def read_data(reading: Reading, given: Alignment | list[Tree] | None = None) -> Data:
    """From the file `reading.input`, unless its content is given."""
    if given is None and reading.input_type == "trees":
        given = read_trees(reading.input)
    elif given is None:
        kind = reading.input_type if reading.input_type == "dna" or reading.input_type == "protein" else None
        given = read_alignment(reading.input, full_names=reading.full_names, drop_empty=reading.drop_empty, kind=kind)
    if isinstance(given, Alignment):
        partitions = read_partitions(reading.partitions, given) if reading.partitions else given.partitions
        data = Data.of_alignment(replace(given, partitions=partitions))
    else:
        data = Data.of_gene_trees(given, read_mapping(reading.mapping) if reading.mapping else None)
    if len(data.all_names) < 3:
        raise CladeweaveError(
            f"{source_name(reading.input)}: has only {listed(data.all_names)}; a tree needs at least three taxa."
        )
    return data


def check_against(data: Data, settings: Settings) -> None:
    """Raise if the model, the outgroup, the starting tree or the reference does not suit the data."""
    names, source = data.all_names, source_name(settings.input)
    for estimator in filter(None, (settings.recipe.estimator, settings.starter) if data.is_alignment else ()):
        model = model_of(estimator, data.alignment.kind == "dna")
        if engine_has(model):
            parse_model(model, data.alignment.kind)
    for name in settings.outgroup:
        if name not in names:
            raise CladeweaveError(f"{source}: has no '{name}' for the outgroup.{suggestion(name, names)}")
    if len(set(names.find(settings.outgroup))) == len(names):
        raise CladeweaveError("The outgroup holds every taxon; leave at least one out of it.")
    if settings.starter is None:
        users_tree(read_tree(settings.start), data.taxa)
    if settings.reference and (names.find(read_tree(settings.reference).names) >= 0).sum() < 4:
        raise CladeweaveError(f"{settings.reference}: shares fewer than four names with {source}.")


def preflight(settings: Settings, *, programs: bool = True) -> None:
    """The checks of a run in a folder, made before the folder is."""
    if programs:
        settings.check_programs()
    if settings.input:
        logging.disable(logging.WARNING)  # the jobs will say it all again
        try:
            check_against(read_data(settings), settings)
        finally:
            logging.disable(logging.NOTSET)
