"""The method as one call: no folder, no Snakemake, and threads in place of jobs."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from cladeweave._kernels import available_cores
from cladeweave.alphabets import ALPHABETS, MIXED
from cladeweave.analyses import Estimate, GeneTree
from cladeweave.compare import agreement
from cladeweave.dactal.data import Data
from cladeweave.errors import CladeweaveError, log
from cladeweave.estimators import Estimator
from cladeweave.io import Alignment, alignment_of, read_config, read_tree
from cladeweave.io.files import PathLike, keeping_pipes
from cladeweave.io.unaligned import SequenceSets, sequences_of
from cladeweave.pipeline.aligning import sets_of
from cladeweave.pipeline.analysis_settings import PRESENTING_KEYS
from cladeweave.pipeline.checks import check_data, check_genes, check_unaligned, compile_for
from cladeweave.pipeline.config import for_one_tree
from cladeweave.pipeline.driving import Run, Tell, follow
from cladeweave.pipeline.genes import Gene
from cladeweave.pipeline.options import OPTIONS
from cladeweave.pipeline.reading import NOTHING, Given
from cladeweave.pipeline.settings import Settings, settle
from cladeweave.pipeline.steps import steps_of
from cladeweave.tree import Tree

if TYPE_CHECKING:
    from Bio.Align import Alignment as BioAlignment
    from Bio.Align import MultipleSeqAlignment

    Input = PathLike | Alignment | MultipleSeqAlignment | BioAlignment | Mapping[str, str] | Iterable[Tree]

_IN_MEMORY = "the given data"


def estimate_tree(
    data: "Input",
    *,
    config: PathLike | None = None,
    threads: int | None = None,
    cores: int | None = None,
    **options: Any,
) -> Estimate:
    """The tree of an alignment or of gene trees: the same as `cladeweave run` gives, without its folder.

    `data` is a path, an `Alignment`, a Biopython alignment, a dict from names to aligned sequences, or gene trees. The
    options are the keys of a config, and override those in the file `config`. `threads`, which may also be called
    `cores` as on the command line, does not change the tree. With `align=True` the sequences need not be aligned.
    `dates` may be a dict, as for `date_tree`.

    >>> found = estimate_tree(
    ...     {"human": "AAGTCCTGAATC", "chimp": "AAGTCCTGAATT", "mouse": "ACGTACTTAGTC", "rat": "ACGTACTTAGCC"},
    ...     model="JC",
    ... )
    >>> print(found.tree.topology().sorted())
    ((human,chimp),mouse,rat);
    >>> round(found.log_likelihood, 1), str(found.model)
    (-37.7, 'JC')
    """
    settings, given = _settled(data, config, options)
    if settings.gene_trees:
        raise CladeweaveError("With `gene_trees` there is no one tree to return. Call estimate_gene_trees instead.")
    run = finished_run(_without_presenting(settings), threads or cores, given=given)
    sets = sets_of(run.aligned, settings.input)
    return replace(run.estimate, alignment=sets.alignment(settings.input)) if sets else run.estimate


def estimate_gene_trees(
    data: "Input", *, config: PathLike | None = None, threads: int | None = None, **options: Any
) -> list[GeneTree]:
    """A tree for each alignment of a folder, or for each partition of one alignment, in their order.

    The arguments are those of `estimate_tree`. With `model="select"`, each gene gets the model that suits it.

    >>> from pathlib import Path
    >>> _ = Path("genes.txt").write_text("DNA, first = 1-6\\nDNA, second = 7-12\\n")
    >>> sequences = {"human": "AAGTCCTGAATC", "chimp": "AAGTCCTGAATT", "mouse": "ACGTACTTAGTC", "rat": "ACGTATTTAGCC"}
    >>> [(gene.name, len(gene.tree)) for gene in estimate_gene_trees(sequences, partitions="genes.txt", model="JC")]
    [('first', 4), ('second', 4)]
    """
    settings, given = _settled(data, config, options | {"gene_trees": True})
    return finished_run(_without_presenting(settings), threads, given=given).gene_trees


def _settled(data: "Input", config: PathLike | None, options: dict[str, Any]) -> tuple[Settings, Given]:
    values = for_one_tree(read_config(config), config) if config else {}
    dates = options.get("dates")
    dates = dict(dates.items()) if dates is not None and hasattr(dates, "items") else None  # a pandas Series too
    for key, value in (options | ({"dates": "the dates given"} if dates is not None else {})).items():
        if isinstance(value, Estimator):
            values |= {"estimator": value.name, "estimator_args": value.args, "estimator_command": value.command}
            values["model"] = options.get("model", value.model)
        elif value is not None and not isinstance(value, Tree):
            values[key] = os.fspath(value) if isinstance(value, os.PathLike) else value
    values |= {key: list(value) for key, value in values.items() if isinstance(value, tuple | set | frozenset)}
    if isinstance(data, str | os.PathLike):
        content, values["input"] = None, os.fspath(data)
    else:
        content = _content(data, values)
        values |= {"input": _IN_MEMORY, "input_type": "trees" if isinstance(content, list) else "alignment"}
    trees = {key: tree for key in ("start", "constraint", "add_to") if isinstance(tree := options.get(key), Tree)}
    values |= {key: f"the tree given as `{key}`" for key in trees if key != "start"}
    own_models = [each.model for each in content.partitions] if isinstance(content, Alignment) else []
    return settle(values, "The options", own_models=own_models), Given(content, **trees, dates=dates)


def _without_presenting(settings: Settings) -> Settings:
    return without_presenting(settings, "here, since no files are written. See draw_tree and export_tree")


def without_presenting(settings: Settings, reason: str) -> Settings:
    usual = {key: OPTIONS[key].default for key in PRESENTING_KEYS}
    for key in (key for key, value in usual.items() if getattr(settings, key) not in (value, "none")):
        log.warning("The option `%s` has no effect %s.", key, reason)
    return replace(settings, **usual)


def finished_run(
    settings: Settings, threads: int | None, tell: Tell = lambda news: None, *, given: Given = NOTHING
) -> Run:
    if not settings.input:
        raise CladeweaveError("The input's name is empty.")
    is_read_twice = settings.concordance or settings.ancestral
    with keeping_pipes(path for key, path in settings.files.items() if key != "input" or is_read_twice):
        settings.check_programs()
        run = Run(asked=settings, settings=settings, threads=threads or available_cores(), given=given)
        run.handed, run.check_input = given, partial(check_unaligned, settings=settings, given=given)
        if settings.species_tree:
            run.settings = settings.for_species(settings.input)
        if settings.species_tree or settings.gene_trees:
            run.check_genes = partial(_ready_for_genes, settings, run.threads)
        else:
            run.check_data = partial(_ready_for_data, settings, run.threads, given)
        follow(steps_of(settings), run, tell)
        if settings.reference and not settings.gene_trees:
            _compare_with(settings.reference, run.estimate)
    return run


def _ready_for_genes(settings: Settings, threads: int, genes: list[Gene]) -> None:
    check_genes(genes, settings)
    compile_for(settings, genes, threads)


def _ready_for_data(settings: Settings, threads: int, given: Given, data: Data) -> None:
    check_data(data, settings, threads, threads, given.dates)
    compile_for(settings, [data], threads)


def _compare_with(reference: str, found: Estimate) -> None:
    for name, tree in (("tree", found.tree), ("consensus", found.consensus)):
        if tree is not None:
            missed = agreement(read_tree(reference), tree).fn_rate
            log.info("The %s lacks %.1f%% of the branches of %s.", name, 100 * missed, reference)


def _content(data: Any, values: Mapping[str, Any]) -> Alignment | SequenceSets | list[Tree]:
    kind = values["input_type"] if values.get("input_type") in ALPHABETS else None
    drop_empty = values.get("drop_empty", False)
    is_unaligned = values.get("align") or values.get("align_command")
    if isinstance(data, Alignment) and is_unaligned:
        return sequences_of(zip(data.names, map(bytes, data.rows)), _IN_MEMORY, kind or data.kind)
    if isinstance(data, Alignment):  # which anyone may have built, so it is checked too
        rows = zip(data.names, map(bytes, data.rows))
        checked = alignment_of(rows, _IN_MEMORY, drop_empty=drop_empty, kind=kind or data.kind)
        return replace(checked, partitions=data.partitions, constant_sites=data.constant_sites)
    if type(data).__module__.startswith("Bio.") and hasattr(data, "sequences"):
        data = [(record.id, data[row]) for row, record in enumerate(data.sequences)]
    elif isinstance(data, Mapping):
        data = list(data.items())
    elif isinstance(data, Iterable) and not isinstance(data, bytes):
        data = [(each.id, each.seq) if hasattr(each, "seq") else each for each in data]
        if data and all(isinstance(each, Tree) for each in data):
            return data
    if not isinstance(data, list) or not all(isinstance(each, tuple) and len(each) == 2 for each in data):
        raise CladeweaveError(
            "estimate_tree takes a path, an Alignment, a Biopython alignment, a dict of sequences, or gene trees."
        )
    if is_unaligned:
        return sequences_of(data, _IN_MEMORY, kind)
    kind = kind or (MIXED.name if values.get("partitions") else None)
    return alignment_of(data, _IN_MEMORY, drop_empty=drop_empty, kind=kind)
