"""The tips' dates, from a table or from their names."""

import datetime
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cladeweave._kernels import Bools, Floats
from cladeweave.errors import CladeweaveError, listed, log, suggestion, without_notes
from cladeweave.io.calendar import Order, Span, as_day, described, is_date, is_missing, spans_of
from cladeweave.io.files import PathLike, source_name
from cladeweave.io.metadata import read_metadata
from cladeweave.tree import Taxa

NAMES = "names"  # in place of a table
DateSource = PathLike | Mapping[str, Any]

_NOT_OF_SAMPLING = "submi|releas|updat|publi|receiv|birth|sequenc|creat|modif|deposit"
# Headings, the likeliest first.
_HEADINGS = (
    r"(?:num_?)?dates?",
    r".*(?:collect|sampl|isolat).*(?:date|year|time|day).*|.*(?:date|year).*(?:collect|sampl|isolat).*",
    rf"(?!.*(?:{_NOT_OF_SAMPLING})).*(?:date|datum|fecha).*",
    r"years?|time|day|tip.?times?",
)
_EXPECTED = "Give a table with a column of the taxa's names, and one of their dates."
_SEPARATORS = ("|", "@", "_", " ", "/", "|_", "|/_ @")
_NAMES_TRIED = 500
_FIRST_YEAR_IN_A_NAME = 1800


@dataclass(frozen=True, eq=False)
class Dates:
    """By taxon, the decimal years between which its date lies, or NaN."""

    earliest: Floats
    latest: Floats
    source: str

    @property
    def middle(self) -> Floats:
        return (self.earliest + self.latest) / 2

    @property
    def is_known(self) -> Bools:
        return ~np.isnan(self.earliest)

    @cached_property
    def is_vague(self) -> Bools:
        """The spans that are far wider than most, and as wide as those others' dates are spread."""
        width = self.latest - self.earliest
        is_wide = width > 2 * np.nanmedian(width) + 1e-9
        spread = self.middle[self.is_known & ~is_wide].std()
        return is_wide & (width > spread) & (spread > 1e-6)


def read_dates(source: DateSource, taxa: Taxa, column: str = "", order: Order | None = None) -> Dates:
    """From a table, from the word `names`, or from a dict of texts, numbers, `datetime.date`s or pairs of those."""
    if hasattr(source, "to_frame"):  # a pandas Series
        source = dict(source.items())  # type: ignore[union-attr]
    if isinstance(source, Mapping):
        name, texts = "The dates", _from_mapping(source, taxa)
    elif not isinstance(source, str | os.PathLike):
        raise CladeweaveError(
            f"The dates are a table's path, 'names', a dict or a pandas Series, not a {type(source).__name__}."
        )
    elif source == NAMES:
        name, texts = "The names", _from_names(taxa.names)
    else:
        name, texts = source_name(source), _from_table(source, taxa, column)
    spans = spans_of(texts, name, order, taxa.__getitem__)
    earliest, latest = np.array([span or (np.nan, np.nan) for span in spans], np.float64).reshape(-1, 2).T
    next_year = datetime.date.today().year + 1  # where a span such as 20XX ends at the latest
    dates = Dates(
        earliest.copy(), np.where(latest > earliest + 1, latest.clip(max=np.maximum(next_year, earliest)), latest), name
    )
    if not dates.is_known.any():
        raise CladeweaveError(f"{name}: no taxon has a date there, not even '{taxa[0]}'.")
    if source == NAMES and (place := int(dates.is_known.argmax())) >= 0:
        example = described(Span(earliest[place], latest[place]))
        log.info("The dates are read from the names, so that of '%s' is %s.", taxa[place], example)
    if not dates.is_known.all():
        lacking = listed(taxa[taxon] for taxon in np.flatnonzero(~dates.is_known).tolist())
        log.warning("%s: there is no date for %s. The clock estimates those that are missing.", name, lacking)
    if dates.is_vague.any():
        vague = listed(f"{taxa[taxon]}: {texts[taxon]}" for taxon in np.flatnonzero(dates.is_vague).tolist())
        log.info("%s: some dates are so vague that they only set bounds: %s.", name, vague)
    is_future = (earliest > next_year) & (np.nanmedian(earliest) > _FIRST_YEAR_IN_A_NAME)
    if is_future.any():
        future = listed(f"{taxa[t]}: {texts[t]}" for t in np.flatnonzero(is_future).tolist())
        log.warning("%s: some dates are in the future: %s.", name, future)
    return dates


def _from_mapping(given: Mapping[str, Any], taxa: Taxa) -> list[str]:
    def text(value: Any) -> str:
        if isinstance(value, tuple | list):
            return " to ".join(map(text, value))
        return "" if value is None or str(value) == "<NA>" else str(value)

    texts = [""] * len(taxa)
    for taxon, value in zip(taxa.find(map(str, given)).tolist(), given.values()):
        if taxon >= 0:
            texts[taxon] = text(value)
    return texts


def _from_table(path: PathLike, taxa: Taxa, asked: str) -> list[str]:
    columns, source = read_metadata(path, taxa, _EXPECTED).columns, source_name(path)
    by_folded = {heading.casefold(): values for heading, values in columns.items()}
    if asked:
        if asked.casefold() not in by_folded:
            raise CladeweaveError(
                f"{source}: has no column '{asked}' with dates.{suggestion(asked, columns)} "
                f"Choose from {listed(columns, 12)}."
            )
        return by_folded[asked.casefold()]
    candidates = next(filter(None, (_headed(columns, pattern) for pattern in _HEADINGS)), None)
    if candidates and candidates[0].casefold() in ("year", "day") and {"year", "month"} <= by_folded.keys():
        parts = (by_folded[part] for part in ("year", "month", "day") if part in by_folded)
        return [_joined(*each) for each in zip(*parts)]
    candidates = candidates or [each for each, values in columns.items() if len(columns) == 1 or _are_dates(values)]
    if not candidates:
        raise CladeweaveError(f"{source}: no column is called date, or holds dates. Name one with --date-column.")
    if len(candidates) > 1:
        raise CladeweaveError(f"{source}: {listed(candidates)} could each be the dates. Name one with --date-column.")
    if re.search(_NOT_OF_SAMPLING, candidates[0], re.IGNORECASE):
        log.warning(
            "%s: the dates are taken from '%s', which may not say when the samples were taken.", source, candidates[0]
        )
    elif len(columns) > 1 and candidates[0].casefold() != "date":
        log.info("%s: the dates are taken from the column '%s'.", source, candidates[0])
    return columns[candidates[0]]


def _headed(columns: Mapping[str, Sequence[str]], pattern: str) -> list[str]:
    return [heading for heading in columns if re.fullmatch(pattern, heading, re.IGNORECASE)]


def _joined(year: str, *others: str) -> str:
    parts = (part.removesuffix(".0") for part in (year, *others) if not is_missing(part))
    return "" if is_missing(year) else year if is_missing(others[0]) else "-".join(parts)


def _are_dates(values: Sequence[str]) -> bool:
    known = [value for value in values[:_NAMES_TRIED] if not is_missing(value)]
    return bool(known) and 2 * sum(_width_in_calendar(value) is not None for value in known) > len(known)


def _width_in_calendar(text: str) -> float | None:
    """In years, if the text is a date that a sample might have. A bare count of days is none."""
    if not is_date(text) or (not re.search(r"(?<!\d)\d{4}(?!\d)|^\d{8}$|\d[-/]\w+[-/]\d", text)):
        return None
    for order in ("dmy", "mdy", "ymd"):
        with without_notes():
            try:
                (span,) = spans_of([text], "", order)
            except CladeweaveError:
                continue
        is_plausible = span and span.earliest >= _FIRST_YEAR_IN_A_NAME and as_day(span.latest)
        if span and is_plausible and span.earliest <= datetime.date.today().year + 1:
            return span.latest - span.earliest
    return None


def _from_names(names: Sequence[str]) -> list[str]:
    """The field that is a date in the most names. Of two that nearly always are, the more exact is taken."""

    def field(name: str, separators: str, place: int) -> str:
        fields = re.split(f"[{re.escape(separators)}]", name)
        return fields[place] if -len(fields) <= place < len(fields) else ""

    def usable(text: str) -> str:
        return text if _width_in_calendar(text) is not None else ""

    tried = names[:: len(names) // _NAMES_TRIED + 1]
    choices: dict[tuple[str, ...], tuple[str, int]] = {}
    for separators in _SEPARATORS:
        most = max(len(re.split(f"[{re.escape(separators)}]", name)) for name in tried)
        for place in range(-min(most, 12), min(most, 12)):
            choices.setdefault(tuple(usable(field(name, separators, place)) for name in tried), (separators, place))

    def merit(texts: tuple[str, ...]) -> float:
        return sum(1 + 1 / (1 + 12 * (_width_in_calendar(text) or 0)) for text in texts if text)

    best = max(choices, key=merit)
    if 2 * sum(map(bool, best)) <= len(tried):
        raise CladeweaveError(
            f"The names: no date was found at one place in most of them, such as '{names[0]}'. End each with its date, "
            "as in name|2020-03-25, or give a table with --dates."
        )
    for other in choices:
        differing = [place for place, pair in enumerate(zip(best, other)) if all(pair) and pair[0] != pair[1]]
        if differing and merit(other) > 0.95 * merit(best):
            raise CladeweaveError(
                f"The names: '{tried[differing[0]]}' holds both '{best[differing[0]]}' and '{other[differing[0]]}', "
                "and either could be its date. Give a table with --dates."
            )
    texts = [field(name, *choices[best]) for name in names]
    kept = {text: usable(text) for text in set(texts)}
    return [kept[text] for text in texts]
