"""What the gene trees say about each edge of a species tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.errors import listed, log, without_notes
from cladeweave.species._quartet_counts import GeneTrees
from cladeweave.species._weighted_quartets import WeightedGeneTrees
from cladeweave.species.empty_edges import has_edges
from cladeweave.species.factors import inner_edges, subtrees_around
from cladeweave.species.gene_concordance import gene_factors
from cladeweave.species.quartets import below, on_tree
from cladeweave.species.substitutions import lengths_in_substitutions
from cladeweave.tree import Tree

_AT_EDGE = [[0, 1, 2, 3], [0, 2, 1, 3], [1, 2, 0, 3]]


@dataclass(frozen=True)
class SpeciesEdge:
    """An inner edge, known by the species on its smaller side.

    `q1` is the share of the gene trees' quartets around it that agree with it, and `q2` and `q3` are those of its two
    rivals, the larger first. Of the `decisive_genes`, which have some edge and a leaf in each of its four subtrees, the
    share that has the edge is its `gene_concordance` (Minh et al. 2020). `length` is in coalescent units, and
    `substitutions` in those of the gene trees. What no gene speaks of is None. Each rival is known by its smaller side
    too, and the edge `is_outvoted` if the first is commoner.
    """

    clade: tuple[str, ...]
    local_posterior: float
    q1: float | None
    q2: float | None
    q3: float | None
    gene_concordance: float | None
    decisive_genes: int
    length: float
    substitutions: float | None = None
    rival2: tuple[str, ...] = ()
    rival3: tuple[str, ...] = ()
    is_outvoted: bool = False


def in_substitutions(
    tree: Tree, gene_trees: Sequence[Tree], mapping: Mapping[str, str] | None, threads: int | None
) -> Floats:
    """By node of a binary unrooted species tree, its lengths in the units of those gene trees that have all theirs."""
    measured = [gene for gene in gene_trees if not np.isnan(gene.length[1:]).any()]
    if len(tree) < 4 or not any((gene.length > 0).any() for gene in measured):
        return np.full(len(tree.parent), np.nan)
    if len(measured) < len(gene_trees):
        log.info(f"The lengths in substitutions are from the {len(measured):,} gene trees that have all their lengths.")
    with without_notes():  # the search has said what it had to of the mapping
        genes, species_of = on_tree(tree, measured, mapping)
    edges = inner_edges(tree)
    votes = GeneTrees(genes, species_of, len(tree.taxa)).count(
        len(edges), below(tree, subtrees_around(tree)), _AT_EDGE, threads
    )[1]
    lengths = lengths_in_substitutions(tree, genes, species_of, votes, threads)
    if empty := [tree.taxa[taxon] for taxon in tree.taxon[(lengths == 0) & (tree.taxon >= 0)]]:
        log.warning(
            "In the species tree with lengths in substitutions, the branches to %s have a length of zero. Either those "
            "species have hardly diverged, or the gene trees disagree by more than lineage sorting can explain, "
            "because of paralogues or errors. In that case all the tips are too short, so do not date the tree by "
            "these lengths.",
            listed(empty),
        )
    return lengths


def annotate_quartets(
    tree: Tree,
    gene_trees: Sequence[Tree],
    *,
    mapping: Mapping[str, str] | None = None,
    threads: int | None = None,
    is_weighted: bool = False,
    substitutions: Floats | None = None,
) -> tuple[Tree, list[SpeciesEdge]]:
    """A binary species tree, unrooted, with local posterior probabilities as its supports, and its inner edges.

    An inner edge gets its most probable length in coalescent units (Sayyari and Mirarab 2016, with a Yule prior of rate
    1/2). Leaves get no length. If `is_weighted`, the gene trees are as `Weighting.apply` gives them, and
    each quartet counts for its weight, as it does in the search. `substitutions` go by the unrooted tree's nodes.
    """
    tree = tree.unrooted()
    genes, species_of = on_tree(tree, gene_trees, mapping)
    edges, subtrees = inner_edges(tree), subtrees_around(tree)
    length, support = np.full((2, len(tree.parent)), np.nan)
    if len(edges) == 0:
        return replace(tree, length=length, support=support, labels={}), []
    parts = below(tree, subtrees)
    if is_weighted:
        votes = WeightedGeneTrees(genes, species_of, len(tree.taxa)).votes(len(edges), parts, threads)
        genes = [gene.contract(gene.support == 0) for gene in genes]
    else:  # each gene that has all four sides of an edge shares out one vote among the three ways to pair them
        votes = GeneTrees(genes, species_of, len(tree.taxa)).count(len(edges), parts, _AT_EDGE, threads)[1]
    support[edges], length[edges] = _posterior_and_length(votes)
    factors = gene_factors(tree, filter(has_edges, genes), species_of)
    with np.errstate(invalid="ignore"):
        shares = (votes / votes.sum(axis=0)).round(4)
    substitutions = np.full(len(length), np.nan) if substitutions is None else substitutions

    names, rows = tree.names, []
    for edge, (left, right, sibling), (q1, *against) in zip(edges.tolist(), subtrees.T.tolist(), shares.T.tolist()):
        rivals = [smaller_side(tree, names, child, sibling) for child in (left, right)]
        (q2, rival2), (q3, rival3) = sorted(zip(against, rivals), key=lambda pair: -pair[0])
        rows.append(
            SpeciesEdge(
                smaller_side(tree, names, edge),
                local_posterior=round(float(support[edge]), 4),
                q1=_known(q1, 4),
                q2=_known(q2, 4),
                q3=_known(q3, 4),
                gene_concordance=_known(factors.concordant[edge], 4),
                decisive_genes=int(factors.decisive[edge]),
                length=round(float(length[edge]), 6),
                substitutions=_known(substitutions[edge], 10),
                rival2=rival2,
                rival3=rival3,
                is_outvoted=q2 > q1,
            )
        )
    if outvoted := [row.clade for row in rows if row.is_outvoted]:
        log.warning(
            "For %s of the species tree's %s inner branches, such as that around %s, more of the gene trees' quartets "
            "show a rival grouping than the branch itself. Take those as unresolved.",
            f"{len(outvoted):,}",
            f"{len(rows):,}",
            listed(sorted(outvoted, key=len)[0]),
        )
    if arbitrary := [row.clade for row in rows if row.q1 is None]:
        log.warning(
            "No gene says anything of %s of the species tree's %s inner branches, such as that around %s. Those are "
            "arbitrary, and have a support of 1/3 and a length of 0 in coalescent units.",
            f"{len(arbitrary):,}",
            f"{len(rows):,}",
            listed(sorted(arbitrary, key=len)[0]),
        )
    return replace(tree, length=length, support=support, labels={}), rows


def smaller_side(tree: Tree, names: list[str], *nodes: int) -> tuple[str, ...]:
    """The names below these nodes, or all the others."""
    is_below = np.zeros(len(tree), np.bool_)
    for node in nodes:
        is_below[tree.first_leaf[node] : tree.first_leaf[node] + tree.leaf_count[node]] = True
    return tuple(compress(names, (is_below if 2 * is_below.sum() <= len(tree) else ~is_below).tolist()))


def _known(value: float, decimals: int) -> float | None:
    return None if np.isnan(value) else round(float(value), decimals)


def _posterior_and_length(votes: Floats) -> tuple[Floats, Floats]:
    from scipy.special import betainc, betaln, softmax

    voters = votes.sum(axis=0)
    a, b = votes + 1, voters - votes + 1
    with np.errstate(divide="ignore"):
        evidence = votes * np.log(2) + betaln(a, b) + np.log(betainc(b, a, 2 / 3))
    return softmax(evidence, axis=0)[0], np.log(np.maximum(1, (voters + 1) / (1.5 * b[0])))
