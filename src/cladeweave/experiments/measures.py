"""What is measured about a method's tree, and how each measure is shown."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from cladeweave.compare import agreement
from cladeweave.compare.reports import score_rows
from cladeweave.experiments.data import ReplicateData
from cladeweave.tree import Tree


class Measure(NamedTuple):
    title: str
    format: str


MEASURES = {
    "rf_rate": Measure("RF error rate", ".1%"),
    "fn_rate": Measure("False-negative rate", ".1%"),
    "fp_rate": Measure("False-positive rate", ".1%"),
    "f1": Measure("F1", ".4f"),
    "exact": Measure("Replicates without error", ".0%"),
    "f1_better": Measure("F1 above the baseline's", ".0%"),
    "f1_tied": Measure("F1 equal to the baseline's", ".0%"),
    "rfs": Measure("RFS score", ",.1f"),
    "sfn": Measure("SFN rate", ".3f"),
    "sfp": Measure("SFP rate", ".3f"),
    "rf_minus": Measure("Sum of RF(-)", ",.0f"),
    "rf_plus": Measure("Sum of RF(+)", ",.0f"),
    "type_1": Measure("Type-1 pairs", ",.0f"),
    "type_2": Measure("Type-2 pairs", ",.0f"),
    "type_3": Measure("Type-3 pairs", ",.0f"),
    "pairs": Measure("All pairs", ",.0f"),
    "typed_share": Measure("Share of types 1 to 3", ".2%"),
    "subsets": Measure("Subsets", ".1f"),
    "subset_fn_rate": Measure("False-negative rate of the subset trees", ".1%"),
    "merge_seconds": Measure("CPU seconds of merging", ",.2f"),
    "cpu_seconds": Measure("CPU seconds", ",.2f"),
}


def measure(tree: Tree, data: ReplicateData) -> dict[str, float]:
    """Unrooted, against the true tree if there is one, and against the input if that is trees."""
    values: dict[str, float] = {}
    if data.truth is not None:
        counts = agreement(data.truth, tree)
        values["rf_rate"] = counts.rf / max(2 * counts.shared_taxa - 6, 1)
        values |= {"fn_rate": counts.fn_rate, "fp_rate": counts.fp_rate, "f1": counts.f1, "exact": int(counts.rf == 0)}
    if isinstance(data.input, list):
        total = score_rows(tree, data.input, per_source=False, rooted=False, plus=False, resolve=False)[0]
        values |= {name: total[name] for name in ("rfs", "sfn", "sfp")}
    return values


def measure_rf_plus(tree: Tree, sources: list[Tree]) -> tuple[dict[str, float], list[dict[str, Any]]]:
    """Rooted RF(-) and RF(+), as totals and for each source tree. Polytomies are resolved first, for both alike."""
    tree, *sources = (each.as_rooted().resolved() for each in (tree, *sources))
    scores = score_rows(tree, sources, per_source=True, rooted=True, plus=True, resolve=False)
    rows = [
        {"source": number, "source_taxa": row["taxa"], "rf_minus": row["rf"], "rf_plus": row["rf_plus"]}
        for number, row in enumerate(scores, 1)
        if row["rf"] is not None
    ]
    totals = {name: sum(row[name] for row in rows) for name in ("rf_minus", "rf_plus")}
    return totals | pair_types([(row["rf_minus"], row["rf_plus"]) for row in rows]), rows


def pair_types(distances: list[tuple[int, int]]) -> dict[str, float]:
    """Pairs that two distances rank in opposite orders (type 1), that only the first ties (2), or the second (3)."""
    counted = Counter(distances)
    values, weight = np.array(list(counted)), np.array(list(counted.values()))
    twice = np.zeros(3, np.int64)
    for value, count in counted.items():
        first, second = np.sign(values - value).T
        is_type = np.array([first * second < 0, (first == 0) & (second != 0), (first != 0) & (second == 0)])
        twice += count * (is_type @ weight)
    types, pairs = (twice // 2).tolist(), len(distances) * (len(distances) - 1) // 2
    counts = dict(zip(("type_1", "type_2", "type_3"), types))
    return counts | {"pairs": pairs, "typed_share": sum(types) / max(pairs, 1)}
