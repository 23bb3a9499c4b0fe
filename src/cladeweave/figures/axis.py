"""What tells the lengths: a scale bar, or the ticks of a time axis."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cladeweave.figures.ranges import MONTHS, number_text, round_step
from cladeweave.figures.sheet import INK, Label, Lines, Sheet
from cladeweave.figures.subject import Subject
from cladeweave.figures.text import width_of
from cladeweave.io.calendar import as_day

AXIS_SIZE, AXIS_HEIGHT = 7.5, 22.0
_MOST_TICKS = 9


class Tick(NamedTuple):
    year: float
    text: str


def add_scale_bar(sheet: Sheet, subject: Subject, left: float, top: float, width: float, per_unit: float) -> None:
    """A round length, for a tree that takes this `width`, with so many points `per_unit`."""
    if not subject.has_lengths:
        return
    length = round_step(min(width, 400) / 10 / per_unit)
    right, y = left + length * per_unit, top + AXIS_HEIGHT - 6
    starts, ends = [(left, y), (left, y - 2), (right, y - 2)], [(right, y), (left, y + 2), (right, y + 2)]
    sheet.add(Lines.between(starts, ends, INK, 0.8))
    number = np.format_float_positional(length, 12, trim="-") if 1e-6 <= length < 1 else number_text(length)
    text = f"{number} {'year' if (subject.units, length) == ('years', 1) else subject.units}".strip()
    fits = right + 4 + width_of(text, AXIS_SIZE) <= left + width
    sheet.labels.append(Label(text if fits else number, right + 4, y, AXIS_SIZE))


def time_ticks(first: float, last: float, per_year: float, *, are_stacked: bool = False) -> list[Tick]:
    """Round days, months or years, as close as their texts allow: side by side, or stacked one above the other."""
    for ticks in _finest_first(first, last):
        widest = max((width_of(tick.text, AXIS_SIZE) for tick in ticks), default=0)
        gaps = np.diff([tick.year for tick in ticks]) * per_year
        if len(ticks) <= _MOST_TICKS and (gaps >= (2.4 * AXIS_SIZE if are_stacked else widest + 8)).all():
            return ticks
    raise AssertionError("one tick always fits")


def _finest_first(first: float, last: float) -> Iterator[list[Tick]]:
    if last - first < 6 and as_day(first) and as_day(last):
        days = np.arange(np.datetime64(as_day(first)), np.datetime64(as_day(last)) + 1)
        years = days.astype("datetime64[Y]")
        decimal = years.astype(int) + 1970 + (days - years) / ((years + 1).astype(days.dtype) - years)
        dated = [(year, day) for year, day in zip(decimal.tolist(), days.tolist()) if first <= year <= last]
        for chosen in (range(1, 32), range(1, 30, 2), (1, 8, 15, 22), (1, 15)) if last - first < 0.3 else ():
            yield [Tick(year, f"{d.day} {MONTHS[d.month - 1]} {d.year}") for year, d in dated if d.day in chosen]
        for step in (1, 2, 3, 6):
            firsts = [(year, day) for year, day in dated if day.day == 1 and (day.month - 1) % step == 0]
            yield [Tick(year, f"{MONTHS[day.month - 1]} {day.year}") for year, day in firsts]
    years_apart = round_step(max((last - first) / _MOST_TICKS, 1 if last - first >= 2 or as_day(last) else 1e-9))
    while True:
        counts = range(math.ceil(first / years_apart), math.floor(last / years_apart) + 1)
        yield [Tick(n * years_apart, number_text(n * years_apart).replace("-", "−")) for n in counts]
        years_apart = round_step(1.5 * years_apart)
