"""The edges of gene trees that hold no substitution.

A program must resolve every polytomy, so it makes up such edges, and among identical sequences it makes up the same
ones in every gene. They would pass for agreement.
"""

from collections.abc import Sequence

import numpy as np

from cladeweave._kernels import Bools
from cladeweave.errors import log
from cladeweave.tree import Tree

# IQ-TREE and RAxML make no edge shorter than 1e-6, and leave an empty one within about three times that. A tree that
# has shorter edges is from FastTree, PhyML or a long alignment, and there an edge of 1e-6 may be real.
_USUAL_SHORTEST, _USUAL_EMPTY, _EMPTY = 0.99e-6, 3e-6, 1.1e-8


def without_empty_edges(genes: Sequence[Tree]) -> tuple[list[Tree], list[Bools]]:
    """The unrooted trees with polytomies in place of those edges, and which they were. A note counts them.

    If no tree has a length above 0, the lengths are taken as unknown.
    """
    if not any((gene.length > 0).any() for gene in genes):
        return list(genes), [np.zeros(len(gene.parent), np.bool_) for gene in genes]
    empty = [(gene.length <= _empty_length(gene)) & (gene.taxon < 0) & (gene.parent >= 0) for gene in genes]
    if count := sum(map(np.count_nonzero, empty)):
        log.info(f"{count:,} of the gene trees' branches are too short to hold a substitution, so they cast no vote.")
    return [gene.contract(is_empty) if is_empty.any() else gene for gene, is_empty in zip(genes, empty)], empty


def _empty_length(gene: Tree) -> float:
    return _EMPTY if ((gene.length > 0) & (gene.length < _USUAL_SHORTEST)).any() else _USUAL_EMPTY


def has_edges(gene: Tree) -> bool:
    """Whether an unrooted tree has an inner edge, and so says anything."""
    return len(gene.parent) > len(gene) + 1
