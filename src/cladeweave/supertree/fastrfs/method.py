"""FastRFS as users call it."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.supertree.fastrfs.basic import completions
from cladeweave.supertree.fastrfs.program import count_optima, nest
from cladeweave.supertree.fastrfs.search import Search
from cladeweave.supertree.fastrfs.support import label_edges, without_preferences
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Taxa, Tree

MOST_TAXA = 20_000
VARIANTS = ("basic", "enhanced", "best")
CONSENSUS_KINDS = ("strict", "majority")


class OptimalTrees:
    """All the binary trees of least score within a search space.

    `tree` is one of them, `score` its total Robinson-Foulds distance to the sources, `count` their number, and
    `allowed` the number of non-trivial bipartitions in the space.
    """

    def __init__(self, sources: Sequence[Tree], search: Search | None) -> None:
        self._sources, self._search = sources, search
        taxa = sources[0].taxa
        if search is None:
            self.tree = Tree.from_parents(np.r_[-1, np.zeros(len(taxa))], np.arange(-1, len(taxa)), taxa)
            self.score = self.allowed = 0
        else:
            self.tree, self.score, self.allowed = search.optimum.tree(taxa).sorted(), search.score, len(search.space)

    @cached_property
    def _holding(self) -> list[int]:
        search = self._search
        return count_optima(search.subdivisions, without_preferences(search.weight)) if search else [1]

    @property
    def count(self) -> int:
        return self._holding[-1]

    def consensus(self, kind: str = "strict") -> Tree:
        """The edges in all the optimal trees (strict) or most (majority), with the share that has each as support."""
        _check_choice("consensus", kind, CONSENSUS_KINDS)
        if self._search is None:
            return self.tree
        space, holding = self._search.subdivisions, self._holding
        least = self.count if kind == "strict" else self.count // 2 + 1
        clades = [clade for clade in range(space.taxa, len(holding)) if holding[clade] >= least]
        share = np.r_[np.full(space.taxa, np.nan), [holding[clade] / self.count for clade in clades[:-1]], np.nan]
        return Tree.from_parents(*nest(space, np.array(clades)), self.tree.taxa, support=share).sorted()

    def output(self, *, consensus: str | None = None, edge_support: bool = False) -> Tree:
        """`tree` or a consensus. With `edge_support`, labels count `supporting/conflicting` source trees."""
        tree = self.tree if consensus is None else self.consensus(consensus)
        return label_edges(tree, self._sources) if edge_support else tree


def fastrfs(
    trees: Iterable[Tree],
    *,
    variant: str = "best",
    extra: Iterable[Tree] = (),
    allowed: Iterable[Iterable[str]] | None = None,
    consensus: str | None = None,
    edge_support: bool = False,
    seed: int = 1,
    threads: int | None = None,
) -> Tree:
    """The unrooted binary supertree of least total Robinson-Foulds distance to the source trees, among those whose
    bipartitions lie in a search space X (Vachaspati and Warnow 2017).

    `variant` says how X is built: "basic" from the sources, "enhanced" also from an ASTRID, an MRP and (if small)
    an MRL tree, "best" also from other supertrees and an SPR search. `extra` trees join X. `allowed` gives X outright,
    in place of a variant, as one side of each bipartition.
    `consensus` ("strict" or "majority") returns that consensus of all the optimal trees.
    `edge_support` labels each inner branch with the numbers of source trees that support and contradict it, as `3/1`.

    >>> from cladeweave import parse_newick
    >>> sources = [parse_newick("((A,B),C,(D,E));"), parse_newick("((A,B),D,(E,F));")]
    >>> print(fastrfs(sources, variant="basic", edge_support=True))
    (A,B,(C,(D,(E,F)1/0)2/0)2/0);
    """
    if consensus is not None:
        _check_choice("consensus", consensus, CONSENSUS_KINDS)
    optimal = optimal_trees(trees, variant=variant, extra=extra, allowed=allowed, seed=seed, threads=threads)
    return optimal.output(consensus=consensus, edge_support=edge_support)


def optimal_trees(
    trees: Iterable[Tree],
    *,
    variant: str = "best",
    extra: Iterable[Tree] = (),
    allowed: Iterable[Iterable[str]] | None = None,
    seed: int = 1,
    threads: int | None = None,
) -> OptimalTrees:
    """Run `fastrfs`, and keep all its optimal trees: their score, their number and their consensus.

    >>> from cladeweave import parse_newick
    >>> sources = [parse_newick(text) for text in ("(((A,B),C),(D,E));", "(((A,B),D),(E,F));")]
    >>> optimal_trees(sources).score
    0
    """
    _check_choice("variant", variant, VARIANTS)
    sources = [tree.unrooted() for tree in checked_sources(trees)]
    taxa = sources[0].taxa
    if len(taxa) > MOST_TAXA:
        raise CladeweaveError(
            f"FastRFS takes at most {MOST_TAXA:,} taxa, not {len(taxa):,}. Use the method greedy-rfs."
        )
    extra = on_known_taxa(extra, taxa)
    if len(taxa) < 4:
        return OptimalTrees(sources, None)
    search = Search(sources, seed, threads)
    if allowed is None:
        search.basic(extra)
        if variant != "basic":
            search.enhance()
        if variant == "best":
            search.improve()
    else:
        search.space.add_sides(np.unique(taxa.require(side)) for side in allowed)
        search.space.add(completions(extra, search.similar, search.random))
        search.solve()
    return OptimalTrees(sources, search)


def on_known_taxa(extra: Iterable[Tree], taxa: Taxa) -> list[Tree]:
    """Extra trees, unrooted and on the sources' table. They may lack taxa, but not bring new ones."""
    trees = [extra] if isinstance(extra, Tree) else list(extra)
    for tree in trees:
        if unknown := [name for name in tree.names if name not in taxa]:
            raise CladeweaveError(
                f"{tree.source or 'An extra tree'}: has {listed(unknown)}, which no source tree has. An extra tree "
                f"only proposes bipartitions, so remove or respell such taxa.{suggestion(unknown[0], taxa)}"
            )
    return [tree.with_taxa(taxa).unrooted() for tree in trees]


def _check_choice(what: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise CladeweaveError(
            f"FastRFS has no {what} '{value}'; choose from {listed(choices)}.{suggestion(str(value), choices)}"
        )
