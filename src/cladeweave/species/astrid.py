"""ASTRID (Vachaspati and Warnow 2015), and weighted ASTRID (Liu and Warnow 2023)."""

from collections.abc import Iterable, Mapping, Sequence

from cladeweave.distance import internode_tree
from cladeweave.errors import CladeweaveError
from cladeweave.species.individuals import species_table
from cladeweave.species.weights import Weights, weighted
from cladeweave.tree import Tree, share_taxa


def astrid(
    trees: Iterable[Tree],
    *,
    mapping: Mapping[str, str] | None = None,
    threads: int | None = None,
    weights: Weights = "none",
    support_scale: str | float = "auto",
    support_field: int | None = None,
) -> Tree:
    """The unrooted binary species tree, or supertree, of trees on any sets of taxa. It has no lengths.

    It minimises balanced tree length on the internode distances. Pairs that share no tree are first estimated from
    their neighbours, then from the tree found. `mapping` gives the species of each individual; a leaf that it does not
    name is a species of its own, with a warning. With `weights="support"`, a branch counts for as much as its support;
    the last two options are as for `quartet_tree`.

    >>> from cladeweave import parse_newick
    >>> genes = [parse_newick(text) for text in ("((A,B),C,(D,E));", "((A,B),D,(C,E));", "((A,C),B,(D,E));")]
    >>> print(astrid(genes).sorted())
    (A,B,(C,(D,E)));
    """
    trees = share_taxa([trees] if isinstance(trees, Tree) else list(trees))
    if not trees:
        raise CladeweaveError("There are no source trees; astrid needs at least one.")
    if weights in ("length", "hybrid"):
        raise CladeweaveError(
            f"astrid weighs by supports alone, so its weights are support, auto or none, not {weights}."
        )
    return astrid_of(*weighted(trees, weights, support_scale, support_field, lengths=False), mapping, threads)


def astrid_of(genes: Sequence[Tree], is_weighted: bool, mapping: Mapping[str, str] | None, threads: int | None) -> Tree:
    """For trees on one table. If `is_weighted`, their supports run from 0 to 1."""
    return internode_tree(list(genes), threads, species_table(genes[0].taxa, mapping), by_support=is_weighted)
