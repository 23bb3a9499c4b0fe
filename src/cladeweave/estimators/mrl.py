"""MRL with any estimator."""

from collections.abc import Iterable

from cladeweave._kernels import available_cores
from cladeweave.estimators.adapter import Task
from cladeweave.estimators.registry import ENGINE, Estimator, installed, run
from cladeweave.io import Alignment
from cladeweave.supertree.mrl import mrl_with, mrp
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Tree


def mrl(
    trees: Iterable[Tree], *, estimator: Estimator | str | None = None, seed: int = 1, threads: int | None = None
) -> Tree:
    """The unrooted tree that an estimator finds for the source trees' bipartitions, written as an alignment.

    `estimator` is an `Estimator`, or the name of one to run under JC; by default the likelihood engine. One that can
    take a starting tree gets a parsimony tree of the matrix, as its own would suffer from the many gaps. The matrix's
    edge lengths and supports say nothing about the taxa, so the result has none.

    >>> from cladeweave import parse_newick, rf
    >>> sources = [parse_newick(text) for text in ("(((A,B),C),(D,E));", "(((A,B),D),(E,F));")]
    >>> tree = mrl(sources)
    >>> [rf(tree, source) for source in sources]
    [0, 0]
    """
    sources = [tree.unrooted() for tree in checked_sources(trees)]
    chosen = installed(estimator if isinstance(estimator, Estimator) else Estimator(estimator or ENGINE, model="JC"))

    def estimate(matrix: Alignment) -> Tree:
        start = mrp(sources, seed=seed, threads=threads) if "improve" in chosen.adapter.goals else None
        task = Task(
            matrix, "search" if start is None else "improve", start, threads=threads or available_cores(), seed=seed
        )
        return run(chosen, task).tree

    return mrl_with(estimate, sources, seed)
