"""From source trees to scored supertrees."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from cladeweave._kernels import Longs
from cladeweave.errors import CladeweaveError, log, suggestion
from cladeweave.io.supports import with_chosen_supports
from cladeweave.supertree.bcd.forest import Forest, Polytomy, polytomies
from cladeweave.supertree.bcd.graph import components, graph_on
from cladeweave.supertree.bcd.ranking import trees_by_cost
from cladeweave.supertree.bcd.search import Search
from cladeweave.supertree.bcd.weights import as_integers, chosen_kind, clade_weights
from cladeweave.supertree.consensus import consensus
from cladeweave.supertree.gscm import merge_greedily
from cladeweave.supertree.rooted_sources import collapsed, with_percent_supports, with_roots
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Tree

_CUTS = ("enumerate", "sample")
_WIDEST_BEAM = 10_000
_LARGEST_POLYTOMY = 20_000
# Solutions can become equal once their unsupported clades are gone, so a few more than the beam are looked at.
_LOOKED_AT_PER_TREE = 4


class ScoredTree(NamedTuple):
    """A supertree, and the weight of the source clades that it does not display."""

    score: float
    tree: Tree


def bcd(
    trees: Iterable[Tree],
    *,
    beam: int = 25,
    cuts: str = "enumerate",
    weights: str | None = None,
    tree_weights: Sequence[float] | None = None,
    collapse_below: float | None = None,
    outgroup: str | Iterable[str] = (),
    gscm: bool = True,
    seed: int = 1,
    threads: int | None = None,
    support_field: int | None = None,
) -> Tree:
    """A rooted supertree that gives up as little weight of source clades as the search can find.

    From the root down, the taxa are divided by deleting a cheap set of clades. `beam` partial solutions are kept, and 1
    is plain BCD. Their `cuts` are found in order ("enumerate") or at random ("sample", which uses `seed`). `weights` is
    "unit", "bootstrap" or "length"; by default it is "bootstrap" if the trees have supports. `tree_weights` multiplies
    each tree's. Clades with support under `collapse_below` (70, or 0.7) are collapsed first, after rooting on
    `outgroup`. With `gscm`, the clades of the greedy strict consensus merger are fixed beforehand. Where labels
    hold several numbers, as in 95.2/100, `support_field` says which is the support, counting from 1.

    Returns the best tree, or the majority consensus of those that tie. `bcd_trees` gives them all with their scores.

    >>> from cladeweave import parse_newick
    >>> print(bcd([parse_newick(text) for text in ["(((A,B)90,C)80,D);", "(((A,C)40,B)70,E);"]]))
    (((A,B),C),D,E);
    """
    return best_of(
        bcd_trees(
            trees,
            beam=beam,
            cuts=cuts,
            weights=weights,
            tree_weights=tree_weights,
            collapse_below=collapse_below,
            outgroup=outgroup,
            gscm=gscm,
            seed=seed,
            threads=threads,
            support_field=support_field,
        )
    )


def bcd_trees(
    trees: Iterable[Tree],
    *,
    beam: int = 25,
    cuts: str = "enumerate",
    weights: str | None = None,
    tree_weights: Sequence[float] | None = None,
    collapse_below: float | None = None,
    outgroup: str | Iterable[str] = (),
    gscm: bool = True,
    seed: int = 1,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    support_field: int | None = None,
) -> list[ScoredTree]:
    """Up to `beam` distinct supertrees as pairs of score and tree, best first. The options are those of `bcd`.

    `progress` is called with the number of phases done and their total.

    >>> from cladeweave import parse_newick
    >>> sources = [parse_newick(text) for text in ("(((A,B),C),(D,E));", "(((A,B),D),(E,F));")]
    >>> score, tree = bcd_trees(sources)[0]
    >>> score, frozenset("ABC") in tree.clades()
    (1.0, True)
    """
    if not 1 <= beam <= _WIDEST_BEAM:
        raise CladeweaveError(f"The beam must keep from 1 to {_WIDEST_BEAM:,} partial solutions, not {beam:,}.")
    if cuts not in _CUTS:
        raise CladeweaveError(f"The cuts must be one of {', '.join(_CUTS)}.{suggestion(str(cuts), _CUTS)}")
    matters = bool(collapse_below) or weights in (None, "bootstrap")
    sources = with_chosen_supports(checked_sources(trees, rooted=True), support_field, matters=matters)
    sources = with_roots([with_percent_supports(tree) for tree in sources], outgroup)
    kind = chosen_kind(sources, weights)
    sources = collapsed(sources, collapse_below)
    forest, weight = Forest.of(sources), clade_weights(sources, kind, tree_weights)
    guide, problems = _guide(sources, forest, as_integers(weight), gscm)

    searches: list[Search] = []
    done, total = 0, sum(len(polytomy.children) for polytomy in problems)

    def on_phase(phase: int) -> None:
        if progress is not None:
            progress(done + phase, total)

    for polytomy in problems:
        search = Search(polytomy, beam, seed % 2**32 if cuts == "sample" and beam > 1 else None, threads)
        # A beam can lose the greedy solution and end with a worse one, so that is always among the candidates.
        search.run_greedily(on_phase if beam == 1 else lambda _: on_phase(0))
        if beam > 1:
            search.run_beam(on_phase)
        searches.append(search)
        done += search.size

    distinct: dict[bytes, ScoredTree] = {}
    for candidate in islice(trees_by_cost(guide, searches), _LOOKED_AT_PER_TREE * beam):
        score, tree = forest.supported_part(candidate, weight)
        tree = tree.sorted()
        distinct.setdefault(tree.parent.tobytes() + tree.taxon.tobytes(), ScoredTree(score, tree))
        if len(distinct) == beam:
            break
    return sorted(distinct.values(), key=lambda scored: scored.score)


def best_of(scored: Sequence[ScoredTree]) -> Tree:
    """The first of trees in order of score, or the majority consensus of those that tie with it."""
    best = scored[0].score
    tied = [tree for score, tree in scored if math.isclose(score, best, rel_tol=1e-12)]
    if len(tied) == 1:
        log.info("BCD score (the weight of the deleted clades): %.12g.", best)
        return tied[0]
    log.info(
        "BCD score (the weight of the deleted clades): %.12g, for each of %d trees. The result is their majority "
        "consensus, which may display fewer source clades; --all-trees writes them.",
        best,
        len(tied),
        extra={"topic": "tied trees"},
    )
    return consensus(tied, kind="majority", rooted=True).topology()


def _guide(sources: Sequence[Tree], forest: Forest, weight: Longs, gscm: bool) -> tuple[Tree, list[Polytomy]]:
    """The tree whose clades are fixed, and its polytomies that are left to resolve."""
    taxa = sources[0].taxa
    star = Tree.from_parents(np.r_[-1, np.zeros(len(taxa))], np.arange(-1, len(taxa)), taxa, rooted=True)
    guide = merge_greedily(sources, rooted=True)[0] if gscm else star
    problems = list(polytomies(forest, weight, guide))
    largest = max((len(polytomy.children) for polytomy in problems), default=0)
    if largest > _LARGEST_POLYTOMY:
        raise CladeweaveError(
            f"BCD would have to resolve {largest:,} subtrees at once, and its limit is {_LARGEST_POLYTOMY:,}. "
            + ("Use --method greedy-rfs, or divide the taxa." if gscm else "Leave out --no-gscm.")
        )
    # The merger contradicts no single source tree, but it can contradict what several of them imply together.
    if gscm and not all(map(_is_compatible, problems)):
        whole = list(polytomies(forest, weight, star))
        if all(map(_is_compatible, whole)):
            return star, whole
    return guide, problems


def _is_compatible(polytomy: Polytomy) -> bool:
    """Whether the polytomy can be resolved without deleting a clade (Aho et al. 1981)."""
    pending = [np.arange(len(polytomy.children), dtype=np.int32)]
    while pending:
        taxa = pending.pop()
        pieces = components(graph_on(polytomy, taxa), taxa)
        if len(pieces) == 1:
            return False
        pending += [piece.copy() for piece in pieces if len(piece) > 2]
    return True
