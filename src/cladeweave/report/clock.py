"""The molecular clock of a dated tree: its rate, the date of the root, the plot, and the tips that do not fit."""

import numpy as np

from cladeweave.clock.dated import Clock, DatedTree
from cladeweave.io.calendar import as_day
from cladeweave.report.links import link_to
from cladeweave.report.page import Page, counted
from cladeweave.report.viewer import Link

_MOST_ROWS = 20


def day_in_words(decimal_year: float) -> str:
    return as_day(decimal_year) or f"the year {decimal_year:.0f}"


def rate_in_words(clock: Clock) -> str:
    interval = " (95% interval {:.2e} to {:.2e})".format(*clock.rate_interval) if clock.rate_interval else ""
    return f"{clock.rate:.2e} substitutions per site per year{interval}"


def root_date_in_words(clock: Clock) -> str:
    ends = " to ".join(map(day_in_words, clock.root_interval or ()))
    return day_in_words(clock.root_date) + (f" (95% interval {ends})" if ends else "")


def add_clock(page: Page, dated: DatedTree, view: int, *, keeps_outliers: bool) -> None:
    """`view` is the number of the dated tree in the viewer, which has it only if the clock has a signal."""
    from cladeweave.figures.clock import clock_svg  # matplotlib is slow to import

    clock = dated.clock
    page.heading("Molecular clock")
    if clock.has_signal:
        page.paragraph(
            f"The rate {'was fixed at' if clock.is_rate_fixed else 'is'} {rate_in_words(clock)}. The root is dated to "
            f"{root_date_in_words(clock)}. The clock was fitted to the dates of {clock.dated_tips:,} tips."
        )
        page.block("link", link=Link("Show the tree on a time axis", {"tree": view}))
    else:
        page.paragraph(
            "The dates of the tips say too little about the rate, so this report gives no rate and no dated tree. Add "
            "samples from a longer span of time, or give a known rate with --clock-rate."
        )
    caption = "Each dot is a tip. Under a clock, later tips are further from the root, and the dots follow the line."
    if clock.regression:
        caption += f" A test that shuffles the dates among the tips gives p = {clock.regression.p_value:.3g}."
    page.svg(clock_svg(dated), caption)
    if clock.outliers:
        _add_outliers(page, dated, keeps_outliers)


def _add_outliers(page: Page, dated: DatedTree, are_kept: bool) -> None:
    tree, line, nodes = dated.in_substitutions, dated.clock.regression, np.flatnonzero(dated.is_outlier)
    depth = tree.sum_above(np.nan_to_num(tree.length))[nodes]
    excess = (depth - line.intercept - line.slope * dated.given[nodes]) * dated.clock.sites if line else depth * np.nan

    def in_tree(node: int) -> str | None:
        return day_in_words(dated.dates[node]) if dated.clock.has_signal else None

    found = [
        (tree.taxa[tree.taxon[node]], day_in_words(dated.given[node]), in_tree(node), extra)
        for node, extra in sorted(zip(nodes.tolist(), excess.tolist()), key=lambda pair: -abs(pair[1]))
    ]
    done = "was used all the same" if are_kept else "was set aside, and its date in the tree is an estimate"
    page.paragraph(
        f"The clock has {counted(len(found), 'outlier')}. An outlier has far more or far fewer substitutions than its "
        f"date suggests, so check both its date and its sequence. Its given date {done}."
    )
    rows = [[link_to([name]), *rest] for name, *rest in found[:_MOST_ROWS]]
    page.table(["Outlier", "Given date", "Date in the tree", "Substitutions above the line"], rows)
    file = page.attach("clock-outliers", ["name", "given_date", "date_in_tree", "excess_substitutions"], found)
    page.rest_of_table(len(rows), len(found), file)
