"""Dates as people and spreadsheets write them, and as decimal years."""

import datetime
import math
import re
from calendar import isleap, monthrange
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from cladeweave.errors import CladeweaveError, log

Order = Literal["dmy", "mdy", "ymd"]

_ORDERS: tuple[Order, ...] = ("dmy", "mdy", "ymd")
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MISSING = re.compile(
    r"(?i)[-?./x_– ]*|#?n[/.]?[ad]\.?|nan|nat|null|none|unk(?:nown)?"
    r"|missing.*|not .*|restricted access|0{4}(?:-00){0,2}"
)
_TIME_OF_DAY = re.compile(r"(?i)[T ,]+\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$")
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d{1,2})?")
_UNKNOWN_PART = r"[xX?]{1,2}|00?|NA|"
_YEAR_FIRST = re.compile(
    rf"(\d{{4}})([-/._ ])(\d\d?|{_UNKNOWN_PART})(?:\2(\d\d?|{_UNKNOWN_PART}))?|(\d{{4}})(\d\d)(\d\d)"
)
_VAGUE_YEAR = re.compile(r"(?i)(\d{2,3})(x{1,2})(?:-xx){0,2}")
_YEAR_LAST = re.compile(rf"(?:(\d\d?|{_UNKNOWN_PART})[-/.] ?)?(\d\d?|{_UNKNOWN_PART})[-/.] ?(\d{{4}})")
_SHORT = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d\d?)")
_BRACKETS = re.compile(r"b?[\[(](.*)[\])]")
_RANGE_MARKS = re.compile(r"\.\.+| to |[:/–—;,-]")
_YEARS = range(1000, 3000)  # of whole numbers, these stand for all of a year
_SERIAL_DAYS = (10_000, 73_051)  # a spreadsheet's numbers for the days from 1927 to 2099
_AS_SERIAL = "a number of five digits is read as a spreadsheet's count of days"
_SERIAL_ZERO = datetime.date(1899, 12, 30)


class Span(NamedTuple):
    """The decimal years between which a date lies. They are equal for a known day, which stands for its noon."""

    earliest: float
    latest: float

    @property
    def middle(self) -> float:
        return (self.earliest + self.latest) / 2


@dataclass(frozen=True)
class _Reading:
    """What one text may mean: a span under each order of day, month and year that fits it."""

    spans: dict[Order, Span]
    remark: str = ""

    @staticmethod
    def sure(span: Span | None, remark: str = "") -> "_Reading | None":
        return span and _Reading(dict.fromkeys(_ORDERS, span), remark)


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text.strip()))


def is_date(text: str) -> bool:
    """Any number is one."""
    return _read(text) is not None


def spans_of(
    texts: Sequence[str], source: str, order: Order | None = None, owner: Callable[[int], str] = lambda place: ""
) -> list[Span | None]:
    """A column of dates, with None for those that are missing. `owner` names whose date a text is, by its place.

    The whole column has one order of day and month. Unless that is given, some date must show it, as 25/03/2020 does.
    """
    readings: dict[str, _Reading] = {}
    for place, text in enumerate(texts):
        if text not in readings and not is_missing(text):
            if (reading := _read(text)) is None:
                whose = f", the date of '{owner(place)}'," if owner(place) else ""
                raise CladeweaveError(
                    f"{source}: '{text}'{whose} cannot be read as a date. Write it as 2020-03-25, 2020-03, 2020 or "
                    "2020.23, or as a range such as 2019-11/2020-02, or leave it empty."
                )
            readings[text] = reading
    order = _order_of(readings, source, order)
    serial = next((text for text, each in readings.items() if each.remark == _AS_SERIAL), "")
    if serial and (other := next((t for t, each in readings.items() if not as_day(each.spans[order].middle)), "")):
        raise CladeweaveError(
            f"{source}: '{serial}' could be a spreadsheet's count of days, but '{other}' is no year of that time. If "
            "these are ages, write them as years, with a minus sign for those before the year 0."
        )
    for remark, text in {each.remark: text for text, each in reversed(readings.items()) if each.remark}.items():
        log.info("%s: %s, so '%s' is %s.", source, remark, text, described(readings[text].spans[order]))
    return [readings[text].spans[order] if text in readings else None for text in texts]


def _order_of(readings: dict[str, _Reading], source: str, asked: Order | None) -> Order:
    against = {order: next((t for t, each in readings.items() if order not in each.spans), "") for order in _ORDERS}
    if asked and against[asked]:
        raise CladeweaveError(f"{source}: '{against[asked]}' is no date in the order {asked}.")
    fitting = [asked] if asked else [order for order in _ORDERS if not against[order]]
    if not fitting:
        raise CladeweaveError(
            f"{source}: no one order of day and month fits both '{against['dmy']}' and '{against['mdy']}'. A "
            "spreadsheet may have swapped some. Write all dates as YYYY-MM-DD."
        )
    for text, each in readings.items():
        if len(meanings := dict.fromkeys(each.spans[order] for order in fitting)) > 1:
            raise CladeweaveError(
                f"{source}: '{text}' could be {' or '.join(map(described, meanings))}, and no other date shows the "
                f"order of day and month. Write the dates as YYYY-MM-DD, or give --date-order {' or '.join(fitting)}."
            )
    return fitting[0]


@lru_cache(2**14)
def _read(text: str) -> _Reading | None:
    text = (
        text.strip().lstrip("'=").strip('"').replace("−", "-").replace("‑", "-")
    )  # as spreadsheets guard or pretty it
    return _one_date(text) or _range(inner[1] if (inner := _BRACKETS.fullmatch(text)) else text)


def _range(text: str) -> _Reading | None:
    for mark in _RANGE_MARKS.finditer(text):
        first, last = _one_date(text[: mark.start()].strip()), _one_date(text[mark.end() :].strip())
        if first and last:
            orders = [order for order in first.spans if order in last.spans]
            spans = {order: Span(first.spans[order].earliest, last.spans[order].latest) for order in orders}
            # Or else 13/2020, a date with a wrong month, would pass for two thousand years.
            spans = {order: span for order, span in spans.items() if _is_range(span, mark[0])}
            if spans:
                return _Reading(spans, first.remark or last.remark)
    return None


def _is_range(span: Span, mark: str) -> bool:
    return span.earliest <= span.latest and (mark not in ("/", "-", ",") or span.earliest >= _YEARS.start)


def _one_date(text: str) -> _Reading | None:
    text = _TIME_OF_DAY.sub("", text)
    if _NUMBER.fullmatch(text) and not (len(text) == 8 and text.isdigit()):
        return _number(text)
    if found := _YEAR_FIRST.fullmatch(text):
        return _Reading.sure(_span(found[1] or found[5], found[3] or found[6], found[4] or found[7]))
    if found := _VAGUE_YEAR.fullmatch(text):
        first = int(found[1]) * 10 ** len(found[2])
        return _Reading.sure(Span(first, first + 10 ** len(found[2])) if first in _YEARS else None)
    if found := _YEAR_LAST.fullmatch(text):
        one, other, year = found.groups()
        if one is None or not (one and other):  # only one of the two is there, which must be the month
            return _Reading.sure(_span(year, one or other, None))
        # Where the year comes last, it is no matter that it might come first elsewhere.
        return _possible({"dmy": _span(year, other, one), "mdy": _span(year, one, other)})
    if found := _SHORT.fullmatch(text):
        one, _, two, three = found.groups()
        spans: dict[Order, Span | None] = {
            "dmy": _span(_century(three), two, one),
            "mdy": _span(_century(three), one, two),
            "ymd": _span(_century(one), two, three),
        }
        return _possible(spans, "a year of two digits is taken as the latest that is not in the future")
    return _with_named_month(text)


def _possible(spans: dict[Order, Span | None], remark: str = "") -> _Reading | None:
    fitting = {order: span for order, span in spans.items() if span}
    return _Reading(fitting, remark) if fitting else None


def _number(text: str) -> _Reading | None:
    value = float(text.replace(",", "."))
    if _SERIAL_DAYS[0] <= value < _SERIAL_DAYS[1]:
        day = _SERIAL_ZERO + datetime.timedelta(int(value))
        return _Reading.sure(_day(day), _AS_SERIAL)
    if value >= _SERIAL_DAYS[1]:
        return None
    return _Reading.sure(Span(value, value + (text.isdigit() and int(text) in _YEARS)))


def _with_named_month(text: str) -> _Reading | None:
    """As in 13-Jun-2016, June 13, 2016, 2016-Jun-13, Jun-2016 and a spreadsheet's 13-Jun-16 and Jun-16."""
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", text.lower()))
    words = [word for word in words if not re.fullmatch(r"(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat|sun)\w*", word)]
    months = [str(n) for word in words for n, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word)]
    numbers = [word for word in words if word.isdigit()]
    if len(months) != 1 or len(numbers) not in (1, 2) or len(words) != len(numbers) + 1:
        return None
    numbers = numbers[::-1] if len(numbers[0]) == 4 else numbers
    day, year = numbers[0] if len(numbers) == 2 else None, numbers[-1]
    if len(year) == 4:
        return _Reading.sure(_span(year, months[0], day))
    if day is None and words[0].isdigit():  # 13-Jun has no year
        return None
    remark = "a year of two digits is taken as the latest that is not in the future"
    return _Reading.sure(_span(_century(year), months[0], day), remark)


def _century(year: str) -> str:
    """Empty unless it has two digits."""
    now = datetime.date.today().year
    return str(now - (now - int(year)) % 100) if len(year) == 2 else ""


def _span(year: str, month: str | None, day: str | None) -> Span | None:
    """A part that is no number, or is 0, is unknown."""
    in_month, on_day = (int(part) if part and part.isdigit() else 0 for part in (month, day))
    if not year or int(year) not in _YEARS or in_month > 12 or on_day > 31:
        return None
    if not in_month:
        return Span(int(year), int(year) + 1)
    days = monthrange(int(year), in_month)[1]
    if on_day:
        return _day(datetime.date(int(year), in_month, on_day)) if on_day <= days else None
    first = _start_of(datetime.date(int(year), in_month, 1))
    return Span(first, first + days / _days_in(int(year)))


def _days_in(year: int) -> int:
    return 365 + isleap(year)


def _start_of(day: datetime.date) -> float:
    return day.year + (day.timetuple().tm_yday - 1) / _days_in(day.year)


def _day(day: datetime.date) -> Span:
    noon = _start_of(day) + 0.5 / _days_in(day.year)
    return Span(noon, noon)


def as_day(decimal_year: float) -> str:
    """As YYYY-MM-DD, or nothing if the year does not have four digits."""
    if not _YEARS.start <= decimal_year < _YEARS.stop:
        return ""
    year = math.floor(decimal_year)
    return (datetime.date(year, 1, 1) + datetime.timedelta(int((decimal_year - year) * _days_in(year)))).isoformat()


def described(span: Span) -> str:
    """For a message."""
    if span.earliest == span.latest:
        return as_day(span.earliest) or f"{span.earliest:g}"
    first, last = as_day(span.earliest + 1e-6), as_day(span.latest - 1e-6)
    return f"between {first or f'{span.earliest:g}'} and {last or f'{span.latest:g}'}"
