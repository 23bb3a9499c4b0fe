"""A dated tree as a table, and its clock in words."""

from collections.abc import Iterator

import numpy as np

from cladeweave.clock.dated import Clock, DatedTree
from cladeweave.compare.tables import cell
from cladeweave.io.calendar import as_day
from cladeweave.tree import node_names

_COLUMNS = ("node", "first", "last", "date", "day", "earliest", "latest", "given", "distance", "outlier")


def dates_table(dated: DatedTree) -> Iterator[str]:
    """A row for each node, which is the last common ancestor of the leaves `first` and `last`."""
    tree = dated.in_substitutions
    names = np.array([*map(cell, node_names(tree))], object)
    first, last = tree.leaves[tree.first_leaf], tree.leaves[tree.first_leaf + tree.leaf_count - 1]
    dates, *others = ([*map(_year, each.tolist())] for each in (dated.dates, dated.earliest, dated.latest, dated.given))
    days = (as_day(date) or "NA" for date in dated.dates.tolist())
    distances = map(repr, tree.sum_above(tree.length).round(10).tolist())
    outliers = np.where(dated.is_outlier, "true", "false").tolist()
    yield "\t".join(_COLUMNS) + "\n"
    for row in zip(names, names[first], names[last], dates, days, *others, distances, outliers):
        yield "\t".join(row) + "\n"


def _year(value: float) -> str:
    return "NA" if value != value else f"{value:.4f}"


def clock_in_words(clock: Clock) -> str:
    """A sentence or two."""
    if not clock.has_signal:
        return f"The rate came to {clock.rate:.2g} and the root to {clock.root_date:.0f}, but neither can be trusted."
    rate = (
        f"The rate {'was fixed at' if clock.is_rate_fixed else 'is'} {clock.rate:.3g} substitutions per site and year"
    )
    rate += " (95% interval {:.3g} to {:.3g})".format(*clock.rate_interval) if clock.rate_interval else ""
    root = f"The root is in {clock.root_date:.2f}"
    root += " (95% interval {:.2f} to {:.2f})".format(*clock.root_interval) if clock.root_interval else ""
    return f"{rate}. {root}."
