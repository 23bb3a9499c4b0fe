"""The tables behind `compare` and `score`: plain records for the command line, and data frames for the library."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.compare.completion import binary, rf_plus
from cladeweave.compare.robinson_foulds import (
    Agreement,
    count_agreement,
    fewest_informative,
    oriented,
    too_few_message,
    too_few_shared,
)
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.tree import Tree, share_taxa

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

MOST_MATRIX_TREES = 5_000


def compare_trees(
    reference: Tree | Iterable[Tree],
    trees: Tree | Iterable[Tree] | None = None,
    *,
    rooted: bool = False,
    plus: bool = False,
    extraneous: bool = False,
    resolve: bool = False,
) -> pd.DataFrame:
    """A row per tree against the reference: shared_taxa, rf, fn_rate, fp_rate, f1, rf_plus if `plus`, normalised_rf.

    Given only a list of trees, compares all pairs: `frame.loc["rf"]` is then a square matrix, as are "shared_taxa",
    "normalised_rf" and "rf_plus". A pair that shares too few leaves has missing values. `extraneous` and `resolve` are
    as in `complete`, and imply `plus`.

    >>> from cladeweave import parse_newick
    >>> table = compare_trees(parse_newick("((A,B),C,(D,E));"), [parse_newick("((A,C),B,(D,E));")])
    >>> table["fn_rate"].tolist()
    [0.5]
    """
    import pandas as pd

    options = {"rooted": rooted, "plus": plus, "extraneous": extraneous, "resolve": resolve}
    if trees is None:
        labels, matrices = all_pairs(_as_list(reference), **options)
        blocks = {name: pd.DataFrame(matrix, labels, labels) for name, matrix in matrices.items()}
        return pd.concat(blocks, names=["measure", "tree"])
    if not isinstance(reference, Tree):
        raise CladeweaveError("The reference must be one tree. To compare all pairs, pass the list of trees alone.")
    return _frame(comparison_rows(reference, _as_list(trees), **options))


def score(
    supertree: Tree,
    sources: Tree | Iterable[Tree],
    *,
    per_source: bool = False,
    rooted: bool = False,
    plus: bool | None = None,
    resolve: bool = False,
) -> pd.DataFrame:
    """One row: rfs, sfn, sfp, resolution, rf_plus, taxa, shared_taxa and sources. Or, `per_source`, a row for each.

    By default the summed RF(+) is missing if any tree has a polytomy; `plus=True` refuses such a tree, `resolve`
    resolves it, and `plus=False` leaves the column out.

    >>> from cladeweave import parse_newick
    >>> sources = [parse_newick(text) for text in ("(((A,B),C),(D,E));", "(((A,B),D),(E,F));")]
    >>> int(score(parse_newick("((A,C),B,(D,(E,F)));"), sources).loc[0, "rfs"])
    2
    """
    return _frame(
        score_rows(supertree, _as_list(sources), per_source=per_source, rooted=rooted, plus=plus, resolve=resolve)
    )


def comparison_rows(
    reference: Tree, trees: Sequence[Tree], *, rooted: bool, plus: bool, extraneous: bool, resolve: bool
) -> list[Row]:
    """The records of `compare_trees` for one tree against many."""
    plus = plus or extraneous or resolve
    reference, trees, counts = _against(reference, trees, rooted)
    distances = _rf_plus_each(reference, trees, counts, extraneous, resolve) if plus else []
    rows = []
    for i, (label, tree, count) in enumerate(zip(_labels(trees), trees, counts)):
        measures: Row = {"rf": count.rf, "fn_rate": count.fn_rate, "fp_rate": count.fp_rate, "f1": count.f1}
        measures |= {"rf_plus": distances[i]} if plus else {}
        measures["normalised_rf"] = count.normalised_rf
        rows.append(_row({"tree": label}, measures, reference, tree, count))
    return rows


def all_pairs(
    trees: Sequence[Tree], *, rooted: bool, plus: bool, extraneous: bool, resolve: bool
) -> tuple[list[str], dict[str, Floats]]:
    """The trees' labels, and a symmetric matrix per measure, NaN where too few leaves are shared."""
    if not 2 <= len(trees) <= MOST_MATRIX_TREES:
        raise CladeweaveError(
            f"A matrix of all pairs takes from 2 to {MOST_MATRIX_TREES:,} trees, not {len(trees):,}."
            + (" Compare them with one reference instead." if len(trees) > 1 else "")
        )
    plus = plus or extraneous or resolve
    trees = [oriented(tree.topology(), rooted) for tree in share_taxa(trees)]
    resolved = [binary(tree, rooted, resolve) for tree in trees] if plus else []
    names = ["rf", "shared_taxa", "normalised_rf", *(["rf_plus"] if plus else [])]
    matrices = np.full((len(names), len(trees), len(trees)), np.nan)
    for i, j in combinations_with_replacement(range(len(trees)), 2):
        count = count_agreement(trees[i], trees[j])
        values = [count.rf, count.shared_taxa, count.normalised_rf]
        if too_few_shared(trees[i], trees[j], count.shared_taxa, rooted):
            values = [np.nan, count.shared_taxa, np.nan, np.nan][: len(names)]
        elif plus:
            values.append(rf_plus(resolved[i], resolved[j], rooted=rooted, extraneous=extraneous))
        matrices[:, i, j] = matrices[:, j, i] = values
    undefined, pairs = int(np.isnan(matrices[0]).sum()) // 2, len(trees) * (len(trees) - 1) // 2
    if undefined == pairs:
        raise CladeweaveError(too_few_message(trees[0], trees[1], int(matrices[1, 0, 1]), rooted))
    if undefined:
        log.warning(
            f"{undefined:,} of {pairs:,} pairs share fewer than {fewest_informative(rooted)} taxa and get no distance."
        )
    return _labels(trees), dict(zip(names, matrices))


def score_rows(
    supertree: Tree, sources: Sequence[Tree], *, per_source: bool, rooted: bool, plus: bool | None, resolve: bool
) -> list[Row]:
    """The records of `score`."""
    supertree, sources, counts = _against(supertree, sources, rooted)
    in_sources = np.zeros(len(supertree.taxa), np.bool_)
    for source in sources:
        in_sources[source.leaf_taxa] = True
    absent = np.flatnonzero(in_sources & (supertree.leaf_of < 0))
    if len(absent):
        log.warning(
            "%s lacks %s, which the source trees have. RF and its rates count only the shared taxa.",
            supertree.source or "The supertree",
            listed(supertree.taxa[taxon] for taxon in absent.tolist()),
        )
    distances = _rf_plus_where_defined(supertree, sources, counts, plus, resolve) if plus is not False else None

    # The source tree is the reference here, which turns the counts round.
    counts = [Agreement(c.shared_taxa, c.true_positives, c.false_positives, c.false_negatives) for c in counts]
    if per_source:
        rows = []
        for i, (label, source, count) in enumerate(zip(_labels(sources), sources, counts)):
            measures: Row = {"rf": count.rf, "fn_rate": count.fn_rate, "fp_rate": count.fp_rate}
            measures |= {"normalised_rf": count.normalised_rf} | ({"rf_plus": distances[i]} if distances else {})
            rows.append(_row({"source": label, "taxa": len(source)}, measures, supertree, source, count))
        return rows
    total = Agreement(*map(sum, zip(*map(astuple, counts))))
    row: Row = {"rfs": total.rf, "sfn": total.fn_rate, "sfp": total.fp_rate, "resolution": _resolution(supertree)}
    if distances:
        wanted = [d for d, count in zip(distances, counts) if count.shared_taxa >= fewest_informative(rooted)]
        row["rf_plus"] = None if None in wanted else sum(filter(None, wanted))
    shared = int(in_sources.sum()) - len(absent)
    return [row | {"taxa": len(supertree), "shared_taxa": shared, "sources": len(sources)}]


def _against(reference: Tree, trees: Sequence[Tree], rooted: bool) -> tuple[Tree, list[Tree], list[Agreement]]:
    """All the trees oriented and on one table, and how each agrees with the reference. Some must overlap it enough."""
    if not trees:
        raise CladeweaveError(f"There are no trees to compare with {reference.source or 'the reference'}.")
    reference, *trees = (oriented(tree, rooted) for tree in share_taxa([reference, *trees]))
    counts = [count_agreement(reference, tree) for tree in trees]
    sparse = [
        label
        for label, tree, count in zip(_labels(trees), trees, counts)
        if too_few_shared(reference, tree, count.shared_taxa, rooted)
    ]
    if len(sparse) == len(trees):
        raise CladeweaveError(too_few_message(reference, trees[0], counts[0].shared_taxa, rooted))
    if sparse:
        log.warning(
            "No distance for %s: fewer than %d taxa are shared with %s.",
            listed(sparse, 3),
            fewest_informative(rooted),
            reference.source or "the reference",
        )
    return reference, trees, counts


def _rf_plus_each(
    reference: Tree, trees: Sequence[Tree], counts: Sequence[Agreement], extraneous: bool, resolve: bool
) -> list[int | None]:
    rooted = reference.rooted
    reference = binary(reference, rooted, resolve)
    return [
        None
        if too_few_shared(reference, tree, count.shared_taxa, rooted)
        else rf_plus(reference, tree, rooted=rooted, extraneous=extraneous, resolve=resolve)
        for tree, count in zip(trees, counts)
    ]


def _rf_plus_where_defined(
    supertree: Tree, sources: Sequence[Tree], counts: Sequence[Agreement], plus: bool | None, resolve: bool
) -> list[int | None]:
    """RF(+) to each source tree. Unless it was asked for, a polytomy gives None and a note, not an error."""
    if plus or resolve:
        return _rf_plus_each(supertree, sources, counts, False, resolve)
    unresolved = [tree for tree in (supertree, *sources) if not tree.is_binary]
    if unresolved:
        log.info(
            "RF(+) is defined for binary trees, and %s has a polytomy. --resolve resolves polytomies arbitrarily.",
            unresolved[0].source or "one of the trees",
        )
    if not supertree.is_binary:
        return [None] * len(sources)
    return [
        _rf_plus_each(supertree, [source], [count], False, False)[0] if source.is_binary else None
        for source, count in zip(sources, counts)
    ]


def _row(head: Row, measures: Row, reference: Tree, tree: Tree, count: Agreement) -> Row:
    undefined = too_few_shared(reference, tree, count.shared_taxa, reference.rooted)
    return head | {"shared_taxa": count.shared_taxa} | (dict.fromkeys(measures) if undefined else measures)


def _resolution(tree: Tree) -> float:
    """The inner edges, as a share of a binary tree's."""
    most = len(tree) - (2 if tree.rooted else 3)
    return (len(tree.parent) - len(tree) - 1) / most if most > 0 else 1.0


def _labels(trees: Sequence[Tree]) -> list[str]:
    """Where each tree was read, with its place in the list added if that alone does not tell them apart."""
    if len({tree.source for tree in trees} - {""}) == len(trees):
        return [tree.source for tree in trees]
    return [f"{tree.source} ({i})" if tree.source else f"tree {i}" for i, tree in enumerate(trees, 1)]


def _as_list(trees: Tree | Iterable[Tree]) -> list[Tree]:
    return [trees] if isinstance(trees, Tree) else list(trees)


def _frame(rows: list[Row]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame([{name: np.nan if value is None else value for name, value in row.items()} for row in rows])
