"""Run a supertree method by its name: the way in for the command line, the workflow and the experiments."""

import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from cladeweave.errors import CladeweaveError, listed, log, suggestion
from cladeweave.io import read_mapping, read_tree, read_trees, write_text
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Tree


def build_supertree(
    method: str, trees: Iterable[Tree], *, seed: int = 1, threads: int | None = None, **options: Any
) -> Tree:
    """The supertree by one of `METHODS`, with options named as the method's own function names them.

    `guide`, `extra` and `mapping` may also be given as files. bcd also takes `progress`, as `bcd_trees` does, and
    `all_trees`, a file for every tree of the beam. A method that has no use for `seed` or `threads` ignores them.

    >>> from cladeweave import parse_newick
    >>> sources = [parse_newick(text) for text in ["(((A,B)90,C)80,D);", "(((A,C)40,B)70,E);"]]
    >>> print(build_supertree("bcd", sources, beam=1))
    (((A,B),C),D,E);
    """
    check_method(method, options)
    return METHODS[method].build([trees] if isinstance(trees, Tree) else list(trees), seed, threads, **options)


def check_method(method: str, options: Iterable[str] = ()) -> None:
    """Refuse an unknown method, or an option that it does not have, without running anything."""
    if method not in METHODS:
        raise CladeweaveError(
            f"There is no supertree method '{method}'.{suggestion(str(method), METHODS)} "
            f"Choose from {listed(METHODS, len(METHODS))}."
        )
    known = METHODS[method].options
    for option in options:
        if option not in known:
            takes = f"Its options are {listed(known, len(known))}." if known else "It takes none."
            raise CladeweaveError(f"{method} has no option '{option}'.{suggestion(str(option), known)} {takes}")


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


# Each method is imported when it runs, so that one does not wait for the kernels of the others.


def _exact_rfs2(trees: list[Tree], seed: int, threads: int | None, guide: Any = None) -> Tree:
    from cladeweave.supertree.exact_rfs2 import exact_rfs2

    if len(trees) != 2:
        raise CladeweaveError(
            f"{trees[-1].source + ': ' if trees and trees[-1].source else ''}exact-rfs2 takes exactly two trees, "
            f"not {len(trees):,}. For any other number, use the method fastrfs or greedy-rfs."
        )
    return exact_rfs2(trees[0], trees[1], guide=read_tree(guide) if _is_path(guide) else guide)


def _greedy_rfs(trees: list[Tree], seed: int, threads: int | None) -> Tree:
    from cladeweave.supertree.greedy import greedy_rfs

    return greedy_rfs(trees)


def _fastrfs(
    trees: list[Tree],
    seed: int,
    threads: int | None,
    extra: Any = (),
    consensus: str | None = None,
    edge_support: bool = False,
    **options: Any,
) -> Tree:
    from cladeweave.supertree.fastrfs import optimal_trees

    given = [extra] if _is_path(extra) or isinstance(extra, Tree) else extra
    extra = [tree for each in given for tree in (read_trees(each) if _is_path(each) else [each])]
    optimal = optimal_trees(trees, extra=extra, seed=seed, threads=threads, **options)
    count = f"{optimal.count:,}" if optimal.count < 10**12 else "more than a trillion"
    log.info("Optimal trees within the %s allowed bipartitions: %s.", f"{optimal.allowed:,}", count)
    return optimal.output(consensus=consensus, edge_support=edge_support)


def _bcd(trees: list[Tree], seed: int, threads: int | None, all_trees: str | None = None, **options: Any) -> Tree:
    from cladeweave.supertree.bcd import bcd_trees, best_of

    scored = bcd_trees(trees, seed=seed, threads=threads, **options)
    if all_trees:
        write_text(all_trees, "".join(f"[&score={score:.12g}] {tree}\n" for score, tree in scored))
    return best_of(scored)


def _gscm(trees: list[Tree], seed: int, threads: int | None, **options: Any) -> Tree:
    from cladeweave.supertree.gscm import gscm

    return gscm(trees, **options)


def _mrl(trees: list[Tree], seed: int, threads: int | None, **options: Any) -> Tree:
    from cladeweave.estimators.mrl import mrl

    return mrl(trees, seed=seed, threads=threads, **options)


def _fastmulrfs(trees: list[Tree], seed: int, threads: int | None, mapping: Any = None) -> Tree:
    from cladeweave.species.families import fastmulrfs

    return fastmulrfs(
        trees, mapping=read_mapping(mapping) if _is_path(mapping) else mapping, seed=seed, threads=threads
    )


def _astrid(trees: list[Tree], seed: int, threads: int | None, mapping: Any = None, **options: Any) -> Tree:
    from cladeweave.species.astrid import astrid

    if mapping is None:
        return astrid(checked_sources(trees), threads=threads, **options)
    # Trees that share no individual may still share species, so their overlap says nothing here.
    return astrid(trees, mapping=read_mapping(mapping) if _is_path(mapping) else mapping, threads=threads, **options)


class Method(NamedTuple):
    build: Callable[..., Tree]
    options: tuple[str, ...] = ()


_ROOTING = ("outgroup", "collapse_below", "support_field")
METHODS = {
    "exact-rfs2": Method(_exact_rfs2, ("guide",)),
    "greedy-rfs": Method(_greedy_rfs),
    "fastrfs": Method(_fastrfs, ("variant", "extra", "allowed", "consensus", "edge_support")),
    "bcd": Method(_bcd, ("beam", "cuts", "weights", "tree_weights", "gscm", *_ROOTING, "all_trees", "progress")),
    "gscm": Method(_gscm, ("rooted", *_ROOTING)),
    "mrl": Method(_mrl, ("estimator",)),
    "astrid": Method(_astrid, ("mapping", "weights", "support_scale", "support_field")),
    "fastmulrfs": Method(_fastmulrfs, ("mapping",)),
}
