"""Matrix representation with likelihood (MRL), and with parsimony (MRP)."""

from collections.abc import Callable, Iterable

import numpy as np

from cladeweave._kernels import require_memory
from cladeweave.alphabets import DNA, GAP, Alphabet
from cladeweave.distance import internode_tree
from cladeweave.io.aligned import Alignment
from cladeweave.parsimony import refine
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Tree


def mrl_with(estimate: Callable[[Alignment], Tree], sources: list[Tree], seed: int, alphabet: Alphabet) -> Tree:
    """The topology that `estimate` finds for the matrix of unrooted trees that share a table of taxa."""
    taxa, matrix = sources[0].taxa, matrix_representation(sources, seed, alphabet)
    if matrix.rows.shape[1] == 0:  # no source tree has an inner edge
        return Tree.from_parents(np.r_[-1, np.zeros(len(taxa))], np.arange(-1, len(taxa)), taxa)
    return estimate(matrix).with_taxa(taxa).unrooted().topology()


def mrp(trees: Iterable[Tree], *, seed: int = 1, threads: int | None = None) -> Tree:
    """The ASTRID tree, improved by weighted parsimony on the same matrix as MRL's."""
    sources = [tree.unrooted() for tree in checked_sources(trees)]
    start, matrix = internode_tree(sources, threads), matrix_representation(sources, seed)
    return refine(start, matrix).with_taxa(start.taxa).topology() if matrix.rows.size else start


def matrix_representation(sources: list[Tree], seed: int, alphabet: Alphabet = DNA) -> Alignment:
    """A column per inner edge of each unrooted tree: a state for each side, and a gap for taxa that the tree lacks.

    Which side gets which letter is random, so that neither letter stands for "inside a clade".
    """
    taxa, letters = sources[0].taxa, np.frombuffer(alphabet.states, np.uint8)
    edges = [np.flatnonzero(tree.taxon < 0)[1:] for tree in sources]
    columns = sum(map(len, edges))
    # A likelihood program holds several vectors of floats for each cell.
    require_memory(
        40 * len(taxa) * columns, f"mrl on {len(taxa):,} taxa and {columns:,} source branches", "Use astrid."
    )
    rows = np.full((len(taxa), columns), GAP, np.uint8)
    random, start = np.random.default_rng(seed), 0
    for tree, nodes in zip(sources, edges):
        place, first = np.arange(len(tree))[:, None], tree.first_leaf[nodes]
        side = ((first <= place) & (place < first + tree.leaf_count[nodes])) ^ (random.random(len(nodes)) < 0.5)
        rows[tree.leaf_taxa, start : start + len(nodes)] = letters[side.view(np.uint8)]
        start += len(nodes)
    # Estimators refuse a row of gaps, which a taxon has if it occurs only in stars. A constant column favours no tree.
    if columns and (rows == GAP).all(axis=1).any():
        rows = np.column_stack([rows, np.full(len(taxa), letters[0])])
    return Alignment(taxa.names, rows, alphabet.name)
