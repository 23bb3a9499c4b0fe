"""MRL with any estimator."""

from collections.abc import Iterable

from cladeweave._kernels import available_cores
from cladeweave.alphabets import BINARY, DNA
from cladeweave.estimators.adapter import Task
from cladeweave.estimators.registry import ENGINE, Estimator, installed, run
from cladeweave.io import Alignment
from cladeweave.models import parse_model
from cladeweave.models.spelling import is_selection
from cladeweave.supertree.mrl import mrl_with, mrp
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Tree


def mrl(
    trees: Iterable[Tree], *, estimator: Estimator | str | None = None, seed: int = 1, threads: int | None = None
) -> Tree:
    """The unrooted tree that an estimator finds for the source trees' bipartitions, written as an alignment.

    `estimator` is an `Estimator`, or the name of one. By default it is the likelihood engine, under the binary model
    JC2. Other programs get the two states as A and C, and run under JC. One that can
    take a starting tree gets a parsimony tree of the matrix, as its own would suffer from the many gaps. The matrix's
    branch lengths and supports say nothing about the taxa, so the result has none.

    >>> from cladeweave import parse_newick, rf
    >>> sources = [parse_newick(text) for text in ("(((A,B),C),(D,E));", "(((A,B),D),(E,F));")]
    >>> tree = mrl(sources)
    >>> [rf(tree, source) for source in sources]
    [0, 0]
    """
    sources = [tree.unrooted() for tree in checked_sources(trees)]
    if not isinstance(estimator, Estimator):
        estimator = Estimator(estimator or ENGINE, model="JC2" if estimator in (None, ENGINE, "auto") else "JC")
    chosen = installed(estimator)
    is_open = chosen.model == "auto" or is_selection(chosen.model)
    is_binary = chosen.name == ENGINE and (is_open or parse_model(chosen.model).alphabet is not DNA)

    def estimate(matrix: Alignment) -> Tree:
        start = mrp(sources, seed=seed, threads=threads) if "improve" in chosen.adapter.goals else None
        task = Task(
            matrix, "search" if start is None else "improve", start, threads=threads or available_cores(), seed=seed
        )
        return run(chosen, task).tree

    return mrl_with(estimate, sources, seed, BINARY if is_binary else DNA)
