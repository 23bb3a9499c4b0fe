"""What it costs to delete each source clade."""

from collections.abc import Sequence

import numpy as np

from cladeweave._kernels import Bools, Floats, Longs
from cladeweave.errors import CladeweaveError, log, suggestion
from cladeweave.supertree.rooted_sources import has_percentages, source_name
from cladeweave.tree import Tree

KINDS = ("unit", "bootstrap", "length")


def chosen_kind(trees: Sequence[Tree], asked: str | None) -> str:
    """The kind of weight to use on trees with supports in percent. One that the trees lack is refused."""
    if asked is not None and asked not in KINDS:
        raise CladeweaveError(f"The weights must be one of {', '.join(KINDS)}.{suggestion(str(asked), KINDS)}")
    if asked == "unit":
        return asked
    has = [_has_lengths(tree) if asked == "length" else has_percentages(tree) for tree in trees]
    # No program gives a support on three leaves, and a star has nothing to weigh.
    lacking = [i for i, tree in enumerate(trees) if not has[i] and len(tree) > 3 and _is_clade(tree).any()]
    if any(has) and not lacking:
        if asked is None:
            log.info("Clades are weighted by their bootstrap values; --weights unit ignores them.")
        return asked or "bootstrap"
    first = source_name(trees, lacking[0] if lacking else 0)
    if asked is not None:
        what = "branch lengths" if asked == "length" else "bootstrap values (0 to 1, 0 to 100, or as in 95/100)"
        raise CladeweaveError(f"{first} has no {what}, which --weights {asked} needs. Use --weights unit.")
    cause = f"not every tree has bootstrap values: {first} has none" if any(has) else ""
    cause = cause or "the source trees have no bootstrap values"
    log.info("Clades have unit weights, since %s.", cause, extra={"topic": "unit weights"})
    return "unit"


def clade_weights(trees: Sequence[Tree], kind: str, tree_weights: Sequence[float] | None) -> Floats:
    """A weight for each node of each tree in turn; 0 at leaves and roots."""
    factors = np.ones(len(trees)) if tree_weights is None else np.asarray(tree_weights, np.float64)
    if factors.shape != (len(trees),):
        raise CladeweaveError(
            f"There are {len(trees):,} source trees but {factors.size:,} tree weights; give one each."
        )
    if (unusable := ~((factors > 0) & (factors < 1e100))).any():
        index = int(unusable.argmax())
        raise CladeweaveError(f"{source_name(trees, index)} has weight {factors[index]:g}; give a positive number.")
    is_clade = np.concatenate([_is_clade(tree) for tree in trees])
    owner = np.repeat(np.arange(len(trees)), [len(tree.parent) for tree in trees])
    if kind == "unit":
        return is_clade * factors[owner]
    value = np.concatenate([tree.length if kind == "length" else tree.support for tree in trees]).clip(0)
    known = is_clade & np.isfinite(value)
    if (unknown := is_clade & ~known).any():
        count = np.bincount(owner[known], minlength=len(trees))
        total = np.bincount(owner[known], value[known], len(trees))
        overall = value[known].mean() if known.any() else 1.0
        value[unknown] = np.where(count > 0, total / count.clip(1), overall)[owner[unknown]]
        what = "branch length" if kind == "length" else "bootstrap value"
        log.info("Source clades without a %s (%s) are given the mean of their tree.", what, f"{unknown.sum():,}")
    return np.where(is_clade, value, 0) * factors[owner]


def as_integers(weight: Floats) -> Longs:
    """The weights to nine digits of the largest, so that flows are exact. A power of ten keeps equal sums equal.

    None becomes 0: a clade without weight is still kept if nothing contradicts it.
    """
    scale = 10.0 ** (9 - np.ceil(np.log10(max(weight.max(), 1e-200))))
    return np.rint(weight * scale).astype(np.int64).clip(1)


def _is_clade(tree: Tree) -> Bools:
    return (tree.taxon < 0) & (tree.parent >= 0)


def _has_lengths(tree: Tree) -> bool:
    return bool(np.isfinite(tree.length[_is_clade(tree)]).any())
