"""ASTRID (Vachaspati and Warnow 2015)."""

from collections.abc import Iterable, Mapping

from cladeweave.distance import internode_tree
from cladeweave.errors import CladeweaveError
from cladeweave.species.individuals import species_table
from cladeweave.tree import Tree, share_taxa


def astrid(trees: Iterable[Tree], *, mapping: Mapping[str, str] | None = None, threads: int | None = None) -> Tree:
    """The unrooted binary species tree, or supertree, of trees on any sets of taxa. It has no lengths.

    It minimises balanced tree length on the internode distances. Pairs that share no tree are first estimated from
    their neighbours, then from the tree found. `mapping` gives the species of each individual; a leaf that it does not
    name is a species of its own, with a warning.

    >>> from cladeweave import parse_newick
    >>> genes = [parse_newick(text) for text in ("((A,B),C,(D,E));", "((A,B),D,(C,E));", "((A,C),B,(D,E));")]
    >>> print(astrid(genes).sorted())
    (A,B,(C,(D,E)));
    """
    trees = share_taxa([trees] if isinstance(trees, Tree) else list(trees))
    if not trees:
        raise CladeweaveError("There are no source trees; astrid needs at least one.")
    return internode_tree(trees, threads, species_table(trees[0].taxa, mapping))
