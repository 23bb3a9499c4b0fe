"""Rooting and dating by a molecular clock."""

from typing import Any, Literal

from cladeweave.clock.dated import Clock, DatedTree
from cladeweave.clock.dating import Dater, NoClock
from cladeweave.errors import CladeweaveError, log
from cladeweave.io.calendar import Order
from cladeweave.io.dates import read_dates
from cladeweave.tree import Tree

__all__ = ["Clock", "DatedTree", "Dater", "NoClock", "date_tree", "on_own_names", "root_tree"]

_SATURATED = 5  # substitutions per site


def root_tree(tree: Tree, method: Literal["midpoint", "minvar", "clock"] = "midpoint", *, dates: Any = None) -> Tree:
    """The tree rooted by its lengths, as `Tree.root_by` gives it. The `clock` needs `dates`, as for `date_tree`.

    >>> from cladeweave import root_tree
    >>> print(root_tree("(A:1,B:2,(C:1,D:7)90:1);"))
    (D:5,((A:1,B:2)90:1,C:1):2);
    """
    if (method == "clock") != (dates is not None):
        raise CladeweaveError("Rooting by the clock needs the tips' dates, and no other method takes them.")
    if method != "clock":
        return tree.root_by(method)
    tree = on_own_names(tree)
    return Dater(read_dates(dates, tree.taxa)).rooted(tree)


def date_tree(
    tree: Tree,
    dates: Any,
    *,
    rate: float | None = None,
    sites: int | None = None,
    keep_root: bool = False,
    keep_outliers: bool = False,
    date_column: str = "",
    date_order: Order | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> DatedTree:
    """Root a tree by the clock, and date its nodes by least squares, with intervals of 95%.

    The tree's lengths are in substitutions per site. `dates` is a table's path, the word `names`, or a dict from names
    to texts, decimal years, `datetime.date`s, or pairs of those for ranges. A `rate`, in substitutions per site and
    year, is held fixed. `sites` is the length of the sequences, which is otherwise guessed from the shortest branches.
    With `keep_root`, the root stays on its branch. Tips far from the regression's line lose their dates, unless you
    `keep_outliers`. Check `clock.has_signal` before you trust the result.

    >>> from cladeweave import date_tree
    >>> tree = "((A:0.01,B:0.02):0.01,(C:0.03,D:0.01):0.02);"
    >>> dated = date_tree(tree, {"A": 2002.0, "B": 2003.0, "C": 2005.0, "D": 2003.0}, rate=0.01, sites=10_000)
    >>> round(dated.clock.root_date, 2), sorted(dated.tree.length[1:].round(2).tolist())
    (2000.0, [1.0, 1.0, 1.0, 2.0, 2.0, 3.0])
    """
    tree = on_own_names(tree)
    if keep_root and not tree.rooted:
        raise CladeweaveError(f"{tree.source or 'The tree'}: is unrooted, so it has no root to keep.")
    dater = Dater(read_dates(dates, tree.taxa, date_column, date_order), rate, sites, keep_outliers)
    tree = tree.measured("dated")
    if (deepest := tree.sum_above(tree.length).max()) > _SATURATED:
        log.warning(
            "%s: is %.3g deep, which is too much for substitutions per site. If its lengths count SNPs, so does the "
            "rate. If they are years, it is dated already.",
            tree.source or "The tree",
            deepest,
        )
    rooted = tree if keep_root else dater.rooted(tree)
    if tree.rooted and not keep_root and _root_sides(tree) != _root_sides(rooted):
        log.info(
            "%s: the clock puts the root on another branch. To keep yours, give --keep-root.", tree.source or "Tree"
        )
    return dater.dated(rooted, is_root_known=keep_root, seed=seed, threads=threads)


def on_own_names(tree: Tree) -> Tree:
    """A tree may share its table of taxa with others, whose names need no dates."""
    return tree if len(tree) == len(tree.taxa) else tree.on_own_table(tree.leaf_taxa)


def _root_sides(tree: Tree) -> set[frozenset[int]]:
    return {frozenset(tree.taxa_below(child).tolist()) for child in tree.children(0)}
