"""A tree whose lengths are in years, set in the calendar. No axis is drawn that the tips' dates contradict."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.errors import CladeweaveError, listed, log, without_notes
from cladeweave.figures.subject import Subject
from cladeweave.io.calendar import spans_of
from cladeweave.io.dates import Dates, DateSource, read_dates
from cladeweave.tree import Tree

_DAY = 1 / 365
_TOLERANCE = 0.02  # of the time over which the tips are spread
_MOST_MISFITS = 0.2  # a clock may have moved its outliers
_SHORTEST_LIKELY = 0.25  # years. A tree that is not as deep is more likely in substitutions per site.
_ADVICE = "A time axis needs lengths in years, such as `cladeweave date` gives."


def in_calendar(subject: Subject, dates: DateSource | Dates | None, last_date: object) -> Subject:
    """By the dates of all its tips, or by that of the latest."""
    if dates is None and last_date is None:
        return subject
    if dates is not None and last_date is not None:
        raise CladeweaveError("Give the tips' dates or the last date, not both.")
    if subject.root_date is not None:
        raise CladeweaveError(f"{subject.name}: has its dates already, so it takes no others.")
    if not subject.has_lengths:
        raise CladeweaveError(f"{subject.name}: has no branch lengths. {_ADVICE}")
    tree = subject.tree.as_rooted()
    depth = tree.sum_above(tree.length)[tree.leaves]
    if dates is None:
        root_date = _last(subject.name, str(last_date), depth.max()) - depth.max()
    else:
        root_date = _fitted_root(tree, depth, dates if isinstance(dates, Dates) else read_tip_dates(dates, tree))
    return replace(subject, tree=tree, units="years", root_date=float(root_date))


def read_tip_dates(source: DateSource, tree: Tree, column: str = "", order: str | None = None) -> Dates:
    """Tips without a date do no harm here, so the warning that a clock will estimate them is left out."""
    with without_notes() as messages:
        dates = read_dates(source, tree.taxa, column, order)  # type: ignore[arg-type]
    for message in messages:
        if message.kind == "note":
            message.say()
    return dates


def _last(name: str, text: str, depth: float) -> float:
    (span,) = spans_of([text], "The last date")
    if span is None:
        raise CladeweaveError(f"The last date: '{text}' is no date. Write it as 2020-03-25 or 2020.23.")
    if depth < _SHORTEST_LIKELY:
        log.warning(
            "%s: is only %.2g deep. Unless that is in years, and not substitutions, the time axis is false.",
            name,
            depth,
        )
    if span.latest - span.earliest > _TOLERANCE * depth:
        log.info("The last date, '%s', is not exact, so its middle is taken: %.2f.", text, span.middle)
    return span.middle


def _fitted_root(tree: Tree, depth: Floats, dates: Dates) -> float:
    name, is_known = tree.source or "The tree", dates.is_known[tree.leaf_taxa]
    if not is_known.any():
        raise CladeweaveError(f"{dates.source}: has no date for any tip of the tree.")
    taxa, depth = tree.leaf_taxa[is_known], depth[is_known]
    # Each tip allows the root a span of dates, and the median of all their ends is the least far from those spans.
    earliest, latest = dates.earliest[taxa] - depth, dates.latest[taxa] - depth
    root_date = float(np.median(np.r_[earliest, latest]))
    tolerance = _TOLERANCE * np.ptp(depth) + 1.5 * _DAY
    is_off = (earliest > root_date + tolerance) | (latest < root_date - tolerance)
    misfits = listed((tree.taxa[taxon] for taxon in taxa[is_off]), 3)
    fitting = taxa[~is_off]
    differ = len(fitting) > 0 and dates.earliest[fitting].max() - dates.latest[fitting].min() > 2 * tolerance
    if is_off.mean() > _MOST_MISFITS or (misfits and not differ):
        raise CladeweaveError(f"{name}: its branch lengths do not fit the dates of {misfits}. {_ADVICE}")
    if misfits:
        log.warning("%s: the time axis fits the other tips, but not the dates of %s.", name, misfits)
    if not differ:
        log.warning(
            "%s: the dates are too alike to show whether its lengths are in years, as the time axis assumes.", name
        )
    elif (slack := latest[~is_off].min() - earliest[~is_off].max()) > tolerance:
        log.warning("%s: no tip has an exact date, so the time axis may be off by %.2g years.", name, slack / 2)
    return root_date
