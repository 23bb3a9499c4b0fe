"""From a tree and its tips' dates to a root, a rate and a tree in time. docs/dating.md has the method."""

from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Bools, Floats
from cladeweave.clock.dated import Clock, DatedTree, Regression
from cladeweave.clock.intervals import Bootstrap, Intervals
from cladeweave.clock.least_squares import Timing, fit_dates
from cladeweave.clock.regression import Regressor
from cladeweave.clock.sampled import EMPTY, SampledTree, guess_sites
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.io.dates import Dates
from cladeweave.tree import Tree
from cladeweave.tree._layout import least_below

# Empty edges hide the time that they took, so where there are many, least squares slows the rate by a tenth to a
# quarter. The regression's slope is noisier, but has no such bias.
_WELL_RESOLVED = 0.8
_ROOTS_TRIED = 10
_AT_ODDS = 3  # the ratio of a fixed rate and the dates' own
_SIGNIFICANT = 0.01
_WIDEST = 5  # the greatest ratio of the ends of a rate's interval that still counts as an estimate
_REPLICATES, _REPLICATES_IF_LARGE, _LARGE = 200, 100, 20_000  # leaves


class NoClock(CladeweaveError):
    """The tree and the dates give no rate at all."""


@dataclass(frozen=True)
class Dater:
    """Any `rate` is in substitutions per site and year. Without `sites`, they are guessed from the tree."""

    dates: Dates
    rate: float | None = None
    sites: int | None = None
    keeps_outliers: bool = False

    def __post_init__(self) -> None:
        if self.rate is not None and not 0 < self.rate < np.inf:
            raise CladeweaveError(f"The clock's rate must be above 0, not {self.rate:g}.")
        if self.sites is not None and self.sites < 1:
            raise CladeweaveError(f"The number of sites must be at least 1, not {self.sites}.")
        known = self.dates.middle[self.dates.is_known]
        if self.rate is None and (len(known) < 3 or np.ptp(known) < 1e-6):
            what = "all the dates are the same" if len(known) > 2 else "under three taxa have a date"
            raise CladeweaveError(
                f"{self.dates.source}: {what}, so they say nothing of the rate. If it is known, give --clock-rate."
            )

    def rooted(self, tree: Tree) -> Tree:
        """Of the roots that suit the regression best, the one that suits the least squares best."""
        tree, sites = self._checked(tree.unrooted())
        regressor = Regressor(self.rate and self.rate * sites)
        sampled = self._without_outliers(SampledTree.of(tree, self.dates, sites), regressor)[0]
        places = regressor.places(sampled, _ROOTS_TRIED)
        rate = _slope(regressor, sampled.hung(places[0]), tree)
        best = min(places, key=lambda place: round(fit_dates(sampled.hung(place), rate, fits_rate=False).misfit, 4))
        return tree.root_above(best.node, min(best.above / sites, tree.length[best.node]))

    def dated(self, tree: Tree, *, is_root_known: bool, seed: int, threads: int | None) -> DatedTree:
        """The root stays on its edge. Unless it is known to lie there, the intervals allow for other roots."""
        tree, sites = self._checked(tree)
        edge, own = _without_root(tree)
        everyone = SampledTree.of(tree.unrooted(), self.dates, sites)
        regressor = Regressor(self.rate and self.rate * sites, edge)
        sampled, is_outlier = self._without_outliers(everyone, regressor)
        fits_rate = self.rate is None and sampled.resolution >= _WELL_RESOLVED
        place = regressor.places(sampled)[0]
        hung = sampled.hung(place)
        timing = fit_dates(hung, _slope(regressor, hung, tree), fits_rate=fits_rate)
        timing = replace(timing, dates=hung.unhung(timing.dates))

        free, regression = regressor if is_root_known else replace(regressor, edge=None), None
        if sampled.dates_differ:
            line = Regressor().line(hung)
            p_value = free.p_value(sampled, seed, threads)
            regression = Regression(line.slope / sites, line.intercept / sites, line.r_squared, p_value)

        def redate(replicate: SampledTree) -> Timing | None:
            again = replicate.hung(free.places(replicate)[0])
            if (slope := free.line(again).slope) <= 0:
                return None
            found = fit_dates(again, slope, fits_rate=fits_rate)
            return replace(found, dates=again.unhung(found.dates))

        replicates, intervals = _REPLICATES if len(tree) < _LARGE else _REPLICATES_IF_LARGE, None
        if self.rate is not None or (regression and regression.p_value <= _SIGNIFICANT):
            intervals = Bootstrap(sampled, place, timing, redate, not self.sites, seed, threads).intervals(replicates)
        has_signal = intervals is not None and intervals.rate[1] <= _WIDEST * intervals.rate[0]
        earliest, latest = _spans(tree, own, sampled, intervals if has_signal else None)
        dates, is_outlier = timing.dates[own], np.append(is_outlier, False)[own]
        clock = Clock(
            rate=timing.rate / sites,
            root_date=float(dates[0]),
            rate_interval=_per_site(intervals, sites) if has_signal and self.rate is None else None,
            root_interval=(float(earliest[0]), float(latest[0])) if has_signal else None,
            has_signal=has_signal,
            is_rate_fixed=self.rate is not None,
            regression=regression,
            dated_tips=int(sampled.is_dated.sum()),
            outliers=tuple(tree.taxa[taxon] for taxon in tree.taxon[is_outlier].tolist()),
            sites=sites,
            replicates=replicates if has_signal else 0,
            is_rate_the_slope=self.rate is None and not fits_rate,
        )
        self._warn_of_fixed_rate(everyone, sites, seed, threads)
        self._warn(clock, intervals)
        years = np.r_[np.nan, (dates - dates[tree.parent])[1:].clip(0).round(8)]
        depth = hung.unhung(hung.depth)[own] / sites
        length = np.r_[np.nan, np.where(tree.parent == 0, depth.round(12), tree.length)[1:]]
        given = np.append(np.where(everyone.is_dated, everyone.date, np.nan), np.nan)[own]
        trees = replace(tree, length=years, rooted=True), replace(tree, length=length, rooted=True)
        return DatedTree(*trees, clock, dates, earliest, latest, given, is_outlier)

    def _checked(self, tree: Tree) -> tuple[Tree, int]:
        if len(tree) < 3:
            raise CladeweaveError(f"{tree.source or 'The tree'}: has under three leaves, so it cannot be dated.")
        if self.sites and (tree.length[1:] * self.sites <= EMPTY).all():
            raise NoClock(f"{tree.source or 'The tree'}: no branch holds a substitution, so there is no clock.")
        tree = tree.measured("dated")
        return tree, self.sites or guess_sites(tree.unrooted())

    def _without_outliers(self, tree: SampledTree, regressor: Regressor) -> tuple[SampledTree, Bools]:
        is_outlier = regressor.outliers(tree)
        return tree if self.keeps_outliers else tree.without_dates(is_outlier), is_outlier

    def _warn_of_fixed_rate(self, tree: SampledTree, sites: int, seed: int, threads: int | None) -> None:
        """If the dates have a signal of their own, and it says something else."""
        if self.rate is None or not tree.dates_differ:
            return
        free = Regressor()
        tree = tree.without_dates(free.outliers(tree))
        own = free.line(tree.hung(free.places(tree)[0])).slope / sites
        if not 1 / _AT_ODDS < own / self.rate < _AT_ODDS and free.p_value(tree, seed, threads) <= _SIGNIFICANT:
            log.warning(
                "The rate was fixed at %.3g, but the dates suggest about %.2g substitutions per site and year. Check "
                "--clock-rate, since every date rests on it.",
                self.rate,
                own,
            )

    def _warn(self, clock: Clock, intervals: Intervals | None) -> None:
        if clock.outliers:
            done = "--keep-outliers keeps them" if self.keeps_outliers else "Their dates were set aside and estimated"
            log.warning(
                "These have far more or fewer substitutions than their dates suggest, so check their dates and their "
                "sequences: %s. %s.",
                listed(clock.outliers),
                done,
                extra={"topic": "clock outliers"},
            )
        if clock.has_signal:
            return
        if clock.regression and clock.regression.p_value > _SIGNIFICANT:
            cause = (
                f"{clock.regression.p_value:.0%} of random shuffles of the dates fit the tree as well as the real ones"
            )
        elif intervals:
            cause = "the rate could be anything from {:.2g} to {:.2g}".format(*_per_site(intervals, clock.sites))
        else:
            cause = "the rate could be as low as 0"
        log.warning(
            "There is too little clock signal: %s. Do not trust the rate or the dates, which have no intervals. Add "
            "samples from a longer time, or give a rate that is known with --clock-rate.",
            cause,
            extra={"topic": "weak clock"},
        )


def _slope(regressor: Regressor, hung: SampledTree, tree: Tree) -> float:
    if (slope := regressor.line(hung).slope) <= 1e-12:
        where = "any root" if regressor.edge is None else "this root"
        raise NoClock(
            f"{tree.source or 'The tree'}: has no clock signal, since later samples are no further from {where} than "
            "earlier ones. If the rate is known, give --clock-rate."
        )
    return slope


def _per_site(intervals: Intervals | None, sites: int) -> tuple[float, float]:
    assert intervals is not None
    return intervals.rate[0] / sites, intervals.rate[1] / sites


def _without_root(tree: Tree) -> tuple[int, np.ndarray]:
    """The node of `tree.unrooted()` that the root was above, and each node's number there. The root's is past the last.

    A root with more than two children is that tree's top node.
    """
    nodes = np.arange(len(tree.parent))
    if tree.degree[0] != 2:
        return 0, nodes
    left, right = 1, 1 + int(tree.size[1])
    top, other = (left, right) if tree.taxon[left] < 0 else (right, left)
    own = nodes - (nodes > top)
    own[[0, top]] = len(nodes) - 1, 0
    return int(own[other]), own


def _spans(tree: Tree, own: np.ndarray, sampled: SampledTree, intervals: Intervals | None) -> tuple[Floats, Floats]:
    """By node. A dated tip has the span that it was given, and no interval reaches past a tip below it."""
    if intervals is None:
        return np.full(len(own), np.nan), np.full(len(own), np.nan)
    date, leeway = np.append(sampled.date, np.nan)[own], np.append(sampled.leeway, 0)[own]
    limit = least_below(tree.parent, np.nan_to_num(date + leeway, nan=np.inf))
    first = np.nan_to_num(date - leeway, nan=-np.inf)
    earliest, latest = intervals.earliest[own].clip(first, limit), intervals.latest[own].clip(first, limit)
    is_dated = np.append(sampled.is_dated, False)[own]
    return np.where(is_dated, first, earliest), np.where(is_dated, limit, latest)
