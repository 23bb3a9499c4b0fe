"""The method as one call: no folder, no Snakemake, and threads in place of jobs."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cladeweave._kernels import available_cores, map_threads
from cladeweave.alphabets import ALPHABETS
from cladeweave.compare import agreement
from cladeweave.dactal.bootstrap import replicate_tree
from cladeweave.dactal.method import Step, Tell, dactal
from cladeweave.dactal.start import starting_tree
from cladeweave.errors import CladeweaveError, log
from cladeweave.estimators import Estimator
from cladeweave.io import Alignment, alignment_of, read_config, read_tree
from cladeweave.io.files import PathLike, keeping_pipes
from cladeweave.io.trees import parse_trees
from cladeweave.pipeline.checks import check_against, check_genes, warn_of_idle_options
from cladeweave.pipeline.config import for_one_tree
from cladeweave.pipeline.diagnosis import diagnose
from cladeweave.pipeline.forecast import announce_cost
from cladeweave.pipeline.genes import gene_tree, genes_in, warn_of_genes
from cladeweave.pipeline.reading import NOTHING, Given, read_data
from cladeweave.pipeline.results import Estimate, GeneTree, conclude
from cladeweave.pipeline.settings import Settings, settle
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
    `cores` as on the command line, does not change the tree.

    >>> found = estimate_tree(
    ...     {"human": "AAGTCCTGAATC", "chimp": "AAGTCCTGAATT", "mouse": "ACGTACTTAGTC", "rat": "ACGTACTTAGCC"},
    ...     model="JC",
    ... )
    >>> print(found.tree.topology())
    (rat,(human,chimp),mouse);
    >>> round(found.log_likelihood, 1), str(found.model)
    (-37.7, 'JC')
    """
    values = for_one_tree(read_config(config), config) if config else {}
    for key, value in options.items():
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
        values |= {"input": _IN_MEMORY, "input_type": "alignment" if isinstance(content, Alignment) else "trees"}
    trees = {key: tree for key in ("start", "constraint", "add_to") if isinstance(tree := options.get(key), Tree)}
    values |= {key: f"the tree given as `{key}`" for key in trees if key != "start"}
    own_models = [each.model for each in content.partitions] if isinstance(content, Alignment) else []
    return estimate(
        settle(values, "The options", own_models=own_models), threads or cores, given=Given(content, **trees)
    )


def estimate(
    settings: Settings, threads: int | None, tell: Tell = lambda step: None, *, given: Given = NOTHING
) -> Estimate:
    if not settings.input:
        raise CladeweaveError("The input's name is empty.")
    with keeping_pipes(path for key, path in settings.files.items() if key != "input"):
        return _estimate(settings, threads, tell, given)


def _estimate(settings: Settings, threads: int | None, tell: Tell, given: Given) -> Estimate:
    settings.check_programs()
    if settings.metadata:
        log.warning("The option `metadata` has no effect without a report, which `cladeweave run` writes.")
        settings = replace(settings, metadata="")
    if settings.species_tree:
        return _species_tree(settings, threads or available_cores(), tell)
    data, threads, recipe = read_data(settings.reading, given), threads or available_cores(), settings.recipe
    check_against(data, settings, threads)
    if data.is_alignment:
        diagnose(data.alignment, settings.reading, threads)
    warn_of_idle_options(settings)
    announce_cost(data, settings, threads)

    tell(Step("start"))
    starter = given.start or settings.starter or read_tree(settings.start)
    start, _ = starting_tree(
        data, starter, settings.seed, settings.threads_for_start(threads), region_size=settings.start_region_size
    )
    model, polished = dactal(data, start, recipe, threads, tell)

    def replicate(number: int) -> Tree:
        tell(Step("replicates", pieces=settings.replicates))
        tree = replicate_tree(data, number, settings.replicates_starter, recipe, model)
        tell(Step("replicates", pieces=settings.replicates, number=number))
        return tree

    replicates = map_threads(replicate, settings.replicate_numbers, max(threads // recipe.estimator_threads, 1))
    found = conclude(data, settings, model, polished, replicates, threads)
    if settings.reference:
        for name, tree in (("tree", found.tree), ("consensus", found.consensus)):
            if tree is not None:
                missed = agreement(read_tree(settings.reference), tree).fn_rate
                log.info("The %s lacks %.1f%% of the edges of %s.", name, 100 * missed, settings.reference)
    return found


def _species_tree(settings: Settings, threads: int, tell: Tell) -> Estimate:
    genes = genes_in(settings)
    check_genes(genes, settings)
    warn_of_idle_options(settings)

    def estimate_gene(number: int) -> GeneTree:
        found = gene_tree(genes[number], settings, settings.recipe.estimator_threads)
        tell(Step("gene_trees", pieces=len(genes), number=number))
        return found

    tell(Step("gene_trees", pieces=len(genes)))
    found = map_threads(estimate_gene, range(len(genes)), max(threads // settings.recipe.estimator_threads, 1))
    warn_of_genes(found)
    trees = parse_trees("".join(f"{gene.newick}\n" for gene in found), "the gene trees")
    return replace(_estimate(settings.for_species(settings.input), threads, tell, Given(trees)), genes=found)


def _content(data: Any, values: Mapping[str, Any]) -> Alignment | list[Tree]:
    kind = values["input_type"] if values.get("input_type") in ALPHABETS else None
    drop_empty = values.get("drop_empty", False)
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
    return alignment_of(data, _IN_MEMORY, drop_empty=drop_empty, kind=kind)
