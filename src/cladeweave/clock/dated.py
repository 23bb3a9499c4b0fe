"""A tree in time, and the clock that put it there."""

from dataclasses import dataclass
from typing import Any

from cladeweave._kernels import Bools, Floats
from cladeweave.tree import Tree
from cladeweave.tree.tree import picture_of


@dataclass(frozen=True)
class Regression:
    """The line through the tips' distances from the root against their dates, without the outliers.

    `p_value` is the share of shuffles of the dates that fit as well, when each may choose its own root.
    """

    slope: float
    intercept: float  # the distance in the year 0
    r_squared: float
    p_value: float


@dataclass(frozen=True)
class Clock:
    """`rate` is in substitutions per site and year, and dates are decimal years. The intervals are of 95%.

    Unless it `has_signal`, the dates say too little about the rate: the estimates must not be trusted, and there are
    no intervals. A rate that was given has no interval either. There is no `regression` if all tips have one date.
    `sites` is the length of the sequences, which may have been guessed from the tree. Where many branches hold no
    substitution, the rate is the regression's slope, and otherwise it is fitted with the dates.
    """

    rate: float
    root_date: float
    rate_interval: tuple[float, float] | None
    root_interval: tuple[float, float] | None
    has_signal: bool
    is_rate_fixed: bool
    regression: Regression | None
    dated_tips: int
    outliers: tuple[str, ...]
    sites: int
    replicates: int
    is_rate_the_slope: bool = False


@dataclass(frozen=True, eq=False)
class DatedTree:
    """What `date_tree` found. `tree` has its lengths in years, and `in_substitutions` has the same nodes.

    The arrays go by node. `dates` are decimal years, and their 95% intervals run from `earliest` to `latest`, which
    are NaN if there are none. `given` has the middle of each tip's date as it was read, and NaN for any other node, or
    if that date was so vague that it only set bounds. A tip that `is_outlier` lies far from the regression's line.
    """

    tree: Tree
    in_substitutions: Tree
    clock: Clock
    dates: Floats
    earliest: Floats
    latest: Floats
    given: Floats
    is_outlier: Bools

    def __repr__(self) -> str:
        rate, root = self.clock.rate, self.clock.root_date
        return f"<DatedTree: {len(self.tree):,} leaves, {rate:.3g} substitutions per site and year, root in {root:.2f}>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return picture_of(self)
