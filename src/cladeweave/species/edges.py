"""What the gene trees say about each edge of a species tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Floats, Ints, Longs
from cladeweave.errors import listed, log
from cladeweave.species._quartet_counts import GeneTrees
from cladeweave.species._weighted_quartets import WeightedGeneTrees
from cladeweave.species.empty_edges import has_edges
from cladeweave.species.quartets import below, on_tree
from cladeweave.tree import Tree, side_keys

_AT_EDGE = [[0, 1, 2, 3], [0, 2, 1, 3], [1, 2, 0, 3]]


@dataclass(frozen=True)
class SpeciesEdge:
    """An inner edge, known by the species on its smaller side.

    `q1` is the share of the gene trees' quartets around it that agree with it, and `q2` and `q3` are those of its two
    rivals, the larger first. Of the `decisive_genes`, which have some edge and a leaf in each of its four subtrees, the
    share that has the edge is its `gene_concordance` (Minh et al. 2020). What no gene speaks of is None.
    """

    clade: tuple[str, ...]
    local_posterior: float
    q1: float | None
    q2: float | None
    q3: float | None
    gene_concordance: float | None
    decisive_genes: int
    length: float


def annotate_quartets(
    tree: Tree,
    gene_trees: Sequence[Tree],
    *,
    mapping: Mapping[str, str] | None = None,
    threads: int | None = None,
    is_weighted: bool = False,
) -> tuple[Tree, list[SpeciesEdge]]:
    """A binary species tree, unrooted, with local posterior probabilities as its supports, and its inner edges.

    An inner edge gets its most probable length in coalescent units (Sayyari and Mirarab 2016, with a Yule prior of rate
    1/2). Leaves get no length. If `is_weighted`, the gene trees are as `Weighting.apply` gives them, and
    each quartet counts for its weight, as it does in the search.
    """
    tree = tree.unrooted()
    genes, species_of = on_tree(tree, gene_trees, mapping)
    edges = np.flatnonzero(tree.taxon < 0)[1:]
    length, support = np.full((2, len(tree.parent)), np.nan)
    if len(edges) == 0:
        return replace(tree, length=length, support=support, labels={}), []
    first_sibling = tree.parent[edges] + 1
    sibling = np.where(first_sibling == edges, edges + tree.size[edges], first_sibling)
    subtrees = np.array([edges + 1, edges + 1 + tree.size[edges + 1], sibling])
    parts = below(tree, subtrees)
    if is_weighted:
        votes = WeightedGeneTrees(genes, species_of, len(tree.taxa)).votes(len(edges), parts, threads)
        genes = [gene.contract(gene.support == 0) for gene in genes]
    else:  # each gene that has all four sides of an edge shares out one vote among the three ways to pair them
        votes = GeneTrees(genes, species_of, len(tree.taxa)).count(len(edges), parts, _AT_EDGE, threads)[1]
    support[edges], length[edges] = _posterior_and_length(votes)
    decisive, concordant = _concordance(tree, edges, subtrees, genes, species_of)
    with np.errstate(invalid="ignore"):
        shares, concordance = (
            np.vstack([votes[0], -np.sort(-votes[1:], axis=0)]) / votes.sum(axis=0),
            concordant / decisive,
        )

    names, numbers = tree.names, np.vstack([support[edges], shares, concordance]).round(4).T.tolist()
    rows = []
    for edge, (posterior, q1, q2, q3, share), count in zip(edges.tolist(), numbers, decisive.tolist()):
        q1, q2, q3, share = (None if np.isnan(each) else each for each in (q1, q2, q3, share))
        first, stop = tree.first_leaf[edge], tree.first_leaf[edge] + tree.leaf_count[edge]
        clade = names[first:stop] if 2 * (stop - first) <= len(names) else names[:first] + names[stop:]
        rows.append(
            SpeciesEdge(
                tuple(clade),
                local_posterior=posterior,
                q1=q1,
                q2=q2,
                q3=q3,
                gene_concordance=share,
                decisive_genes=count,
                length=round(float(length[edge]), 6),
            )
        )
    if arbitrary := [row.clade for row in rows if row.q1 is None]:
        log.warning(
            "No gene says anything of %s of the species tree's %s inner edges, such as that around %s. Those are "
            "arbitrary, and have a support of 1/3 and a length of 0.",
            f"{len(arbitrary):,}",
            f"{len(rows):,}",
            listed(sorted(arbitrary, key=len)[0]),
        )
    return replace(tree, length=length, support=support, labels={}), rows


def _posterior_and_length(votes: Floats) -> tuple[Floats, Floats]:
    from scipy.special import betainc, betaln, softmax

    voters = votes.sum(axis=0)
    a, b = votes + 1, voters - votes + 1
    with np.errstate(divide="ignore"):
        evidence = votes * np.log(2) + betaln(a, b) + np.log(betainc(b, a, 2 / 3))
    return softmax(evidence, axis=0)[0], np.log(np.maximum(1, (voters + 1) / (1.5 * b[0])))


def _concordance(
    tree: Tree, edges: Longs, subtrees: Longs, genes: Sequence[Tree], species_of: Ints
) -> tuple[Longs, Longs]:
    """For each edge, the genes that are decisive, and those of them that have it."""
    decisive, concordant = np.zeros((2, len(edges)), np.int64)
    first, stop = tree.first_leaf, tree.first_leaf + tree.leaf_count
    for gene in (gene for gene in genes if has_edges(gene)):
        (sides,), place = side_keys(gene.leaf_taxa, gene), tree.first_leaf[tree.leaf_of[species_of[gene.leaf_taxa]]]
        keys = np.zeros(len(tree) + 1, np.int64)
        np.bitwise_xor.at(keys, place + 1, sides[gene.leaves])
        keys, before = np.bitwise_xor.accumulate(keys), np.cumsum(np.bincount(place + 1, minlength=len(keys)))
        held = before[stop[subtrees]] - before[first[subtrees]]
        is_decisive = (held > 0).all(axis=0) & (held.sum(axis=0) < len(gene))
        decisive += is_decisive
        concordant += is_decisive & np.isin(keys[stop[edges]] ^ keys[first[edges]], sides)
    return decisive, concordant
