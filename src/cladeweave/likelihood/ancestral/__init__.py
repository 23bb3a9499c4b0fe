"""Ancestral sequences, and the substitutions on each edge."""

from dataclasses import replace

import numpy as np

from cladeweave.errors import CladeweaveError, log
from cladeweave.io.genomes import Genomes, Sequences
from cladeweave.likelihood.ancestral.ancestors import Ancestors
from cladeweave.likelihood.ancestral.marginal import Stretch, reconstruct
from cladeweave.likelihood.parts import partitions_of
from cladeweave.likelihood.whole import evaluate_tree, on_rows_of
from cladeweave.tree import Tree, match_nodes

__all__ = ["Ancestors", "Stretch", "ancestral_sequences", "on_rows_of", "reconstruct", "say_if_unrooted"]


def ancestral_sequences(
    alignment: Sequences, tree: Tree, *, model: str = "auto", probabilities: bool = False, threads: int | None = None
) -> Ancestors:
    """The likeliest letter of each inner node at each site, and with `probabilities`, the chance of every letter.

    The model and the lengths are fitted first, as by `evaluate_tree`. The tree keeps its root, if it has one.

    >>> from pathlib import Path
    >>> from cladeweave import ancestral_sequences
    >>> _ = Path("a.fasta").write_text(">A\\nACGTAC\\n>B\\nACGTAC\\n>C\\nACGAAC\\n>D\\nACGAAT\\n>E\\nACGAAC\\n")
    >>> found = ancestral_sequences("a.fasta", "(((A,B),C),(D,E));", model="JC")
    >>> pair = found.tree.lca(["A", "B"])
    >>> found.sequence(0), found.sequence(pair), found.substitutions(pair)
    ('ACGAAC', 'ACGTAC', ['A4T'])
    """
    if len(tree) < 3:
        raise CladeweaveError(f"{tree.source or 'The tree'}: has under three leaves, so its ancestors cannot be told.")
    fitted = evaluate_tree(alignment, tree, model=model, threads=threads)
    if isinstance(alignment, Genomes):
        stretches = [Stretch(np.arange(alignment.shape[1]), fitted.model)]
    else:
        stretches = [
            Stretch(each.columns, own) for each, own in zip(partitions_of(alignment), fitted.models, strict=True)
        ]
    say_if_unrooted(tree)
    measured = _with_lengths_of(fitted.tree, on_rows_of(alignment, tree))
    return reconstruct(alignment, measured, stretches, threads, with_probabilities=probabilities)


def say_if_unrooted(tree: Tree) -> None:
    if not tree.rooted:
        log.info(
            "The tree is unrooted, so its top node need not be the ancestor of the others, and substitutions may be "
            "listed backwards. Root it with an outgroup, or with --root."
        )


def _with_lengths_of(unrooted: Tree, tree: Tree) -> Tree:
    """A root divides its edge as it did before, or else in the middle."""
    length = unrooted.length[match_nodes(tree, unrooted)]
    if tree.degree[0] == 2:
        halves = tree.children(0)
        whole = length[min(halves, key=tree.leaf_count.__getitem__)]
        old = np.nan_to_num(tree.length[halves]).clip(0)
        length[halves] = whole * old / old.sum() if old.sum() else whole / 2
    return replace(tree, length=length.round(10))
