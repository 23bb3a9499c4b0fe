"""A task's files, written with generated names, and the result read back to the real ones."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Protocol

import numpy as np

from cladeweave.alphabets import Alphabet
from cladeweave.errors import CladeweaveError, listed
from cladeweave.estimators.adapter import Task
from cladeweave.io import Alignment, read_trees
from cladeweave.io.partitions import ranges_of
from cladeweave.likelihood import model_names
from cladeweave.tree import Taxa, Tree, share_taxa

ALIGNMENT, GENE_TREES, START, PARTITIONS, MAPPING = "input.fasta", "input.nwk", "start.nwk", "parts.txt", "mapping.txt"
CONSTRAINT, OUTPUT = "constraint.txt", "output.nwk"


def taxa_of(task: Task) -> Taxa:
    """The leaves that the result must have."""
    if isinstance(task.data, Alignment):
        return Taxa(task.data.names)
    individuals = share_taxa(task.data)[0].taxa
    return Taxa(dict.fromkeys(task.mapping[name] for name in individuals)) if task.mapping else individuals


def _generated(count: int, letter: str = "s") -> Taxa:
    return Taxa(f"{letter}{i}" for i in range(count))


class Dialect(Protocol):
    """How a program wants its files."""

    def partitions_text(self, models: Sequence[str], ranges: Sequence[list[str]], alphabet: Alphabet) -> str: ...
    def mapping_text(self, mapping: dict[str, str]) -> str: ...
    def constraint_text(self, constraint: Tree) -> str: ...


def input_files(task: Task, model: str, dialect: Dialect) -> dict[str, str]:
    """The text of each file that the program reads."""
    taxa = taxa_of(task)
    generated = _generated(len(taxa))
    texts = {}
    if isinstance(task.data, Alignment):
        texts[ALIGNMENT] = replace(task.data, names=generated.names).fasta()
        if task.is_partitioned:
            ranges = [ranges_of(partition.columns) for partition in task.data.partitions]
            texts[PARTITIONS] = dialect.partitions_text(model_names(task.data, model), ranges, task.alphabet)
        if task.constraint is not None:
            texts[CONSTRAINT] = dialect.constraint_text(
                replace(task.constraint.with_taxa(taxa).topology(), taxa=generated)
            )
    else:
        genes = share_taxa(task.data)
        individuals = _generated(len(genes[0].taxa), "i") if task.mapping else generated
        texts[GENE_TREES] = "".join(f"{replace(gene, taxa=individuals, labels={})}\n" for gene in genes)
        if task.mapping:
            species = taxa.require(task.mapping[name] for name in genes[0].taxa)
            texts[MAPPING] = dialect.mapping_text({i: generated[s] for i, s in zip(individuals, species)})
    if task.start is not None and task.goal != "search":
        start = task.start.with_taxa(taxa).unrooted().resolved()
        length = np.nan_to_num(start.length, nan=0.02).clip(1e-5, 5)  # only where the search for lengths begins
        start = replace(start, taxa=generated, length=np.r_[np.nan, length[1:]])
        texts[START] = start.newick(supports=False) + "\n"
    return texts


def read_result(path: Path, task: Task, full_support: float) -> Tree:
    """The program's tree with the real names; a cause is raised as the end of a sentence about the program."""
    if not path.is_file() or not path.read_bytes().strip():
        raise CladeweaveError("wrote no tree")
    try:
        tree = read_trees(path)[-1]
    except CladeweaveError as error:
        raise CladeweaveError(
            f"wrote something that is not a tree ({str(error).replace(str(path), path.name)})"
        ) from None
    taxa = taxa_of(task)
    generated = _generated(len(taxa))
    found = generated.find(tree.names)
    missing = [taxa[t] for t in np.setdiff1d(np.arange(len(taxa)), found)]
    foreign = [name for name, taxon in zip(tree.names, found) if taxon < 0]
    if missing or foreign:
        faults = [f"lacks {listed(missing)}"] if missing else []
        faults += [f"has the unknown {listed(foreign)}"] if foreign else []
        raise CladeweaveError(f"returned the wrong leaves: its tree {' and '.join(faults)}")
    tree = tree.with_taxa(generated).unrooted()
    return replace(tree, taxa=taxa, support=tree.support / full_support, labels={}, source="")
