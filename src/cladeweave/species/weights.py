"""How much each edge of a gene tree counts, by its support and its length."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.errors import CladeweaveError, listed, log, suggestion
from cladeweave.io.supports import with_chosen_supports
from cladeweave.species.empty_edges import has_edges, without_empty_edges
from cladeweave.tree import Taxa, Tree

Weights = Literal["auto", "none", "support", "length", "hybrid"]

_LONGEST_USUAL_PATH = 3.0  # in substitutions per site, between two leaves; longer ones are in other units
_FEWEST_TO_TELL = 5  # labels
_SUREST = 1 - 1e-12


@dataclass(frozen=True)
class Weighting:
    """Supports count from `lowest`, which means no support, to `highest`. Lengths are multiplied by `length_factor`."""

    lowest: float = 0.0
    highest: float | None = None  # without it, every edge is sure
    length_factor: float = 0.0

    def apply(self, gene: Tree) -> Tree:
        """The unrooted tree with a support from 0 to 1 on each inner edge, and the lengths that weigh."""
        gene = gene.unrooted()
        is_inner, support = (gene.taxon < 0) & (gene.parent >= 0), np.ones(len(gene.parent))
        if self.highest is not None:
            support = np.nan_to_num((gene.support - self.lowest) / (self.highest - self.lowest)).clip(0, 1)
        length = np.nan_to_num(gene.length).clip(0) * self.length_factor
        return replace(gene, support=np.where(is_inner, support, np.nan), length=length, labels={})

    def without_weightless_edges(self, gene: Tree) -> Tree:
        """The unrooted tree for a method that takes no weights, where an edge without any would get a whole vote."""
        is_weightless = self.apply(gene).support == 0
        return gene.unrooted().contract(is_weightless) if is_weightless.any() else gene.unrooted()


def weighted(
    genes: Sequence[Tree], weights: str, scale: str | float, field: int | None, *, lengths: bool = True
) -> tuple[list[Tree], bool]:
    """The trees as `Weighting.apply` gives them, and True; or unweighted, and False."""
    genes, weighting = ready_to_vote(genes, weights, scale, field, lengths=lengths)
    return (genes, False) if weighting is None else ([weighting.apply(gene) for gene in genes], True)


def ready_to_vote(
    genes: Sequence[Tree], weights: str, scale: str | float, field: int | None, *, lengths: bool = True
) -> tuple[list[Tree], Weighting | None]:
    """The trees, unrooted and with their supports on one scale, and how to weigh them.

    Their empty edges are gone, or where supports weigh, have a support of 0. There they still suggest clades to try.
    """
    uses_supports = weights not in ("none", "length")
    given = [replace(gene, labels={}).unrooted() for gene in with_chosen_supports(genes, field, matters=uses_supports)]
    genes, empty = without_empty_edges(given)
    if uses_supports and scale == "auto":
        genes = _on_one_scale(genes)
    telling = [gene for gene in genes if has_edges(gene)]
    if not telling and weights in get_args(Weights):
        return genes, None
    weighting = weighting_for(telling, weights, scale, lengths=lengths)
    if weighting is None or weighting.highest is None:
        return genes, weighting
    restored = []
    for whole, gene, is_empty in zip(given, _with_usual_supports(genes), empty):
        support = np.zeros(len(whole.parent))
        support[~is_empty] = gene.support  # contracting keeps the order of the other nodes
        restored.append(replace(whole, support=support))
    return restored, weighting


def _on_one_scale(genes: list[Tree]) -> list[Tree]:
    """Among trees with supports up to 100, those with supports up to 1 are taken to have that scale.

    A poor tree can have only values under 1 of 100, so there must be enough of such values to tell.
    """
    tops = np.array([np.max(gene.support, where=gene.support > 0, initial=0) for gene in genes])
    counts = np.array([np.count_nonzero(gene.support > 0) for gene in genes])
    is_small = (tops > 0) & (tops <= 1)
    if not 1 < tops.max() <= 100 or not is_small.any():
        return genes
    if counts[is_small].max() < _FEWEST_TO_TELL and 10 * counts[is_small].sum() < counts.sum():
        return genes
    small = listed((genes[i].source or f"tree {i + 1}" for i in np.flatnonzero(is_small)), 2)
    if not any((genes[i].support % 1 > 0).any() for i in np.flatnonzero(is_small)):
        log.warning(
            "The supports in %s are all 0 or 1. They are taken as per cent, since those of other trees run to 100.",
            small,
        )
        return genes
    log.warning(
        "The scales of the gene trees' supports differ: they are taken to run to 1 in %s, and to 100 in %s. If all "
        "run to 100, give --support-scale 100.",
        small,
        listed((genes[i].source or f"tree {i + 1}" for i in np.flatnonzero(tops > 1)), 2),
    )
    return [replace(gene, support=100 * gene.support) if is_so else gene for gene, is_so in zip(genes, is_small)]


def _with_usual_supports(genes: list[Tree]) -> list[Tree]:
    """An edge without a support gets the mean of its tree's, or in a tree without any, that of all the trees'."""
    usual, filled, bare = np.nanmean(np.concatenate([gene.support[1:] for gene in genes])), [], 0
    for gene in genes:
        is_inner = (gene.taxon < 0) & (gene.parent >= 0)
        known = gene.support[is_inner & ~np.isnan(gene.support)]
        bare += has_edges(gene) and len(known) == 0
        mean = known.mean() if len(known) else usual
        filled.append(replace(gene, support=np.where(is_inner & np.isnan(gene.support), mean, gene.support)))
    if bare:
        log.info(f"{bare:,} of the gene trees have no supports, so their branches get the others' mean, {usual:.3g}.")
    return filled


def weighting_for(genes: Sequence[Tree], weights: str, scale: str | float, *, lengths: bool = True) -> Weighting | None:
    """With a note of what was assumed. `auto` weighs only trees that have supports, since those were estimated."""
    if weights not in get_args(Weights):
        choices = get_args(Weights)
        raise CladeweaveError(
            f"There are no weights '{weights}'.{suggestion(weights, choices)} Choose from {listed(choices)}."
        )
    if weights == "none":
        return None
    supports = np.concatenate([gene.support[1:][gene.taxon[1:] < 0] for gene in genes])
    known, source = supports[~np.isnan(supports)], genes[0].source.rpartition(", tree")[0] or "The gene trees"
    if weights == "auto" and (2 * len(known) <= len(supports) or known.min() < 0):
        return None
    if weights == "auto" and _are_node_numbers(genes):
        log.info("%s: the inner labels only number the nodes, so they are not taken for supports.", source)
        return None
    weighting, words = Weighting(), []
    if weights != "length":
        if len(known) == 0 or known.min() < 0:
            raise CladeweaveError(f"{source}: has no supports to weigh by. Use --weights length or --weights none.")
        weighting = _scale_of(known, scale, source)
        lowest = "1/3, as aBayes values do," if weighting.lowest else "0"
        words.append(f"their supports, taken to run from {lowest} to {weighting.highest:g}")
    if lengths and weights != "support":
        path = _usual_path(genes)
        if path == 0 and weights != "auto":
            raise CladeweaveError(f"{source}: has no lengths to weigh by. Use --weights support or --weights none.")
        if 0 < path <= _LONGEST_USUAL_PATH:
            weighting = replace(weighting, length_factor=1.0)
            words.append("their lengths, taken as substitutions per site")
        elif weights != "auto":
            weighting = replace(weighting, length_factor=1 / path)
            words.append(f"their lengths, divided by {path:.3g} since they cannot be substitutions per site")
    log.info(
        "The gene trees' branches are weighted by %s. To change that, use --weights or --support-scale.",
        ", and by ".join(words),
    )
    return weighting


def _are_node_numbers(genes: Sequence[Tree]) -> bool:
    """Whether the labels are distinct whole numbers that follow the nodes in preorder or in postorder."""
    verdicts = []
    for gene in genes[:: len(genes) // 50 + 1]:
        nodes = np.flatnonzero(~np.isnan(gene.support))
        labels, orders = gene.support[nodes], (nodes, nodes + gene.size[nodes] - gene.depth[nodes])
        if len(nodes) > _FEWEST_TO_TELL:
            are_distinct = len(np.unique(labels)) == len(labels) and (labels % 1 == 0).all()
            verdicts.append(are_distinct and max(abs(np.corrcoef(labels, each)[0, 1]) for each in orders) > 0.9)
    return 2 * sum(verdicts) > len(verdicts)


def _scale_of(supports: np.ndarray, scale: str | float, source: str) -> Weighting:
    most, (under_a_third, just_over) = supports.max(), np.histogram(supports, [0, 0.32, 0.5])[0]
    if scale == "auto":
        is_abayes = most <= 1 and just_over >= max(
            _FEWEST_TO_TELL, 4 * under_a_third
        )  # whose weak edges pile up at 1/3
        scale = "abayes" if is_abayes else 10 ** max(np.ceil(np.log10(most)), 2) if most > 1 else 1
    try:
        weighting = Weighting(1 / 3, 1.0) if str(scale).lower() == "abayes" else Weighting(0.0, float(scale))
    except ValueError:
        raise CladeweaveError(
            f"The scale of the supports is auto, abayes, or their top, such as 100; not '{scale}'."
        ) from None
    if not most <= (weighting.highest or 0) > 0:
        raise CladeweaveError(f"{source}: has a support of {most:g}, which is beyond the scale {scale}.")
    return weighting


def _usual_path(genes: Sequence[Tree]) -> float:
    """The median over the genes of the mean path between two leaves, or 0 if most have no lengths."""
    means = [
        np.nansum(gene.length * gene.leaf_count * (len(gene) - gene.leaf_count))
        / max(len(gene) * (len(gene) - 1) / 2, 1)
        for gene in genes[:: len(genes) // 200 + 1]
    ]
    return float(np.median(means))


def with_leaves(gene: Tree, taxon: Ints, taxa: Taxa) -> Tree:
    """A weighted gene tree with these taxa at its nodes, and without the leaves that get -1.

    Edges that become one are wrong only if all of them are, so their doubts multiply.
    """
    sureness = -np.log1p(-np.minimum(np.nan_to_num(gene.support), _SUREST))
    tree, summed = (Tree.from_parents(gene.parent, taxon, taxa, length=each) for each in (gene.length, sureness))
    return replace(tree, support=np.where(tree.taxon < 0, -np.expm1(-summed.length), np.nan), source=gene.source)
