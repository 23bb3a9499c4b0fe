"""Numbers and dates divided into a few ranges with round bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cladeweave._kernels import Floats, Longs
from cladeweave.io.calendar import Span, as_day

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_RANGES = 8
_TAIL = 0.02  # the share at each end that may fall in an open range, so that one stray value does not set the steps
_MONTHS_IN_A_RANGE = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000)
_DAYS_IN_A_RANGE = (1, 2, 7, 14)
_INSTANT = 1e-6  # of a year


@dataclass(frozen=True, eq=False)
class Ranges:
    """`classes` has each value's position in `labels`. A date too vague for any one range has the position after."""

    labels: list[str]
    classes: Longs


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is at least so large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least * (1 - 1e-9))


def number_text(value: float) -> str:
    return f"{value + 0.0:,.12g}" if abs(value) >= 10_000 else f"{value + 0.0:.12g}"


def number_ranges(numbers: Floats, weights: Longs) -> Ranges:
    """A range holds its lower bound and not its upper one. A few distinct numbers are each a range."""
    distinct, classes = np.unique(numbers, return_inverse=True)
    if len(distinct) <= _MOST_RANGES:
        return Ranges([number_text(value) for value in distinct.tolist()], classes)
    low, high = _bulk(numbers, weights)
    step = round_step((high - low) / (_MOST_RANGES - 1))
    bounds = np.arange(math.floor(low / step), math.floor(high / step) + 2) * step
    if low > 0 and high > 100 * low and np.average(numbers < bounds[1], weights=weights) > 0.5:
        first, last = math.floor(math.log10(low)), math.floor(math.log10(high)) + 1
        stride = math.ceil((last - first) / _MOST_RANGES)
        bounds = 10.0 ** np.arange(first, last + stride, stride)
    bounds = np.unique([float(f"{bound:.12g}") for bound in bounds])  # or 0.3 would lie under 3 * 0.1
    if len(bounds) > 2 and bounds[-2] == distinct[-1]:  # the largest value closes the last range
        bounds = bounds[:-1]
    are_whole = bool((distinct == np.rint(distinct)).all() and step >= 1)
    tops = [*(bounds[1:-1] - are_whole), bounds[-1] - (are_whole and bounds[-1] > distinct[-1])]
    labels = [_from_to(number_text(start), number_text(top)) for start, top in zip(bounds, tops)] or ["Any"]
    if len(labels) > 1 and distinct[0] < bounds[0]:
        labels[0] = f"under {number_text(bounds[1])}"
    if len(labels) > 1 and distinct[-1] > bounds[-1]:
        labels[-1] = f"{number_text(bounds[-2])} or more"
    return Ranges(labels, np.searchsorted(bounds[1:-1], numbers, side="right"))


def date_ranges(spans: Sequence[Span], weights: Longs) -> Ranges:
    """Ranges of days, months or years: the shortest that are few enough, and that most dates are exact enough for."""
    earliest, latest = np.array(spans).T
    days = np.array([as_day(span.middle + _INSTANT) for span in spans], "datetime64[D]")
    width = latest - earliest
    choices = [("D", count, count / 365) for count in _DAYS_IN_A_RANGE]
    for unit, count, years in choices + [("M", count, count / 12) for count in _MONTHS_IN_A_RANGE]:
        # NumPy counts from 1970, and ranges of years must start at round ones.
        zero = np.datetime64("2000-01", "M") if unit == "M" else np.datetime64("2000-01-03", "D")  # a Monday
        steps = (days.astype(zero.dtype) - zero).astype(np.int64) // count
        is_exact = width <= 1.05 * years
        if np.average(is_exact, weights=weights) >= 0.75:
            first, last = map(int, _bulk(steps[is_exact], weights[is_exact]))
            if last - first <= _MOST_RANGES:
                break
    else:
        first, last = int(steps.min()), int(steps.max())
    starts = zero + np.arange(first, last + 2) * count
    labels = [_period(start, end - 1, years >= 1) for start, end in pairwise(starts)]
    if (steps[is_exact] < first).any():
        labels[0] = f"{_moment(starts[1] - 1, years >= 1)} or earlier"
    if (steps[is_exact] > last).any():
        labels[-1] = f"{_moment(starts[-2], years >= 1)} or later"
    return Ranges(labels, np.where(is_exact, steps.clip(first, last) - first, len(labels)))


def _bulk(values: Floats | Longs, weights: Longs) -> tuple[float, float]:
    """The least and the greatest value, but without a few that lie far from all the others."""
    low, high = np.quantile(values, [_TAIL, 1 - _TAIL], weights=weights, method="inverted_cdf").tolist()
    if low == high:
        return values.min(), values.max()
    near = values[(values >= low - (high - low) / 4) & (values <= high + (high - low) / 4)]
    return near.min(), near.max()


def _period(first: np.datetime64, last: np.datetime64, in_years: bool) -> str:
    start, end = _moment(first, in_years), _moment(last, in_years)
    if start != end and not in_years and start[-4:] == end[-4:]:
        start = start.rpartition(" ")[0]  # the year is said once
    return _from_to(start, end)


def _moment(moment: np.datetime64, in_years: bool) -> str:
    year, month, *day = str(moment).split("-")
    return year if in_years else " ".join([*(each.lstrip("0") for each in day), MONTHS[int(month) - 1], year])


def _from_to(start: str, end: str) -> str:
    return start if start == end else f"{start} to {end}"
