"""A column of the user's table as classes with colours. Figures, pages and exports all colour by these."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.errors import CladeweaveError, without_notes
from cladeweave.figures.ranges import Ranges, date_ranges, number_ranges
from cladeweave.io.calendar import Span, is_missing, spans_of

Kind = Literal["category", "number", "date"]

NO_VALUE, OTHER_VALUES, VAGUE_DATE = "No value", "Other values", "Date too vague"
NO_VALUE_COLOUR, OTHER_COLOUR = "#d5d8dc", "#70757c"
GREYS = (NO_VALUE_COLOUR, OTHER_COLOUR)
# The first six are Okabe and Ito's. The others differ from them in lightness too, for readers with colour blindness.
CATEGORY_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"),
    *("#332288", "#e6d84a", "#882255", "#a8dca0", "#5c4a12", "#a05cf0"),
)
# Viridis, from dark to light, without the palest yellow, which is lost on white paper.
_RISING = ("#440154", "#453581", "#34618d", "#24878e", "#25ac82", "#6ccd5a", "#cbd41c")

# Among categories, NA is North America or neuraminidase, and Nan is a province.
_NO_CATEGORY = re.compile(r"nan|NaN|<NA>|(?i:[-?.– ]*|#?n/a|null|unknown|missing)")
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?")
_IN_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")
_ABOUT_TIME = re.compile(r"(?i)date|year|datum|fecha")
_ABOUT_GROUPS = re.compile(r"(?i)(?:lineage|clade|type|cluster|group)s?$")
_BEYOND_A_LIMIT = re.compile(r" *([<>≤≥])=?(.+)")
_MOST_LIMITS = 4
_YEAR = re.compile(r"(?<!\d)(?:19|20)[\dxX]{2}(?!\d)")


@dataclass(frozen=True, eq=False)
class Scale:
    """`classes` has for each value a position in `labels` and in `colours`, which are in the order of a legend.

    Every class has a value in it. If some values are missing, theirs is the last, and is labelled `NO_VALUE`.
    `distinct` counts the different values that are not missing, and `known` counts all of those.
    """

    title: str
    kind: Kind
    labels: tuple[str, ...]
    colours: tuple[str, ...]
    classes: Ints
    distinct: int
    known: int

    @property
    def is_dull(self) -> bool:
        """Whether its colours would group nothing: all have one value, or most have their own, as with accessions."""
        are_own = self.distinct == self.known or (
            self.distinct > len(CATEGORY_COLOURS) and 2 * self.distinct > self.known
        )
        return self.distinct < 2 or (self.kind == "category" and are_own)


def scale_of(title: str, values: Sequence[str]) -> Scale:
    """Dates and numbers get ordered ranges, and anything else a colour for each of its commonest values."""
    counts = Counter(values)
    known = [text for text in counts if not is_missing(text) and text != "<NA>"]
    if spans := _as_dates(title, known):
        return _ordered(title, "date", values, known, date_ranges(spans, np.array([counts[text] for text in known])))
    return _measurements(title, values, known, counts) or _categories(title, values, counts)


def best_scale(scales: Iterable[Scale]) -> Scale | None:
    """The one to colour by unasked, or None if all are dull.

    That is the first set of categories whose colours cover most of the tips, or else the first dates, or numbers.
    """

    def rank(scale: Scale) -> tuple[bool, int]:
        grey = [place for place, colour in enumerate(scale.colours) if colour in GREYS]
        return bool(np.isin(scale.classes, grey).mean() > 0.4), ("category", "date", "number").index(scale.kind)

    return min((scale for scale in scales if not scale.is_dull), key=rank, default=None)


def _as_dates(title: str, texts: list[str]) -> list[Span]:
    """Nothing, unless they are dates. Clades such as 2.3.4 would pass for some, so a title or a year must show it."""
    if not _ABOUT_TIME.search(title) and not all(map(_YEAR.search, texts)):
        return []
    try:
        with without_notes():
            spans = [span for span in spans_of(texts, title) if span]
    except CladeweaveError:
        return []
    are_counts = not _ABOUT_TIME.search(title) and any(_NUMBER.fullmatch(t) and not _YEAR.match(t) for t in texts)
    return spans if not are_counts and all(1000 <= span.earliest <= span.latest < 3000 for span in spans) else []


def as_numbers(title: str, texts: list[str]) -> list[float]:
    """Nothing, unless they are all numbers. A comma is a decimal one, unless every one could mark thousands."""
    comma = "" if all(_IN_THOUSANDS.fullmatch(text.strip()) for text in texts if "," in text) else "."
    plain = [text.strip().replace(",", comma) for text in texts]
    if not all(map(_NUMBER.fullmatch, plain)) or _are_labels(title, plain):
        return []
    numbers = list(map(float, plain))
    return numbers if np.isfinite(numbers).all() else []


def _are_labels(title: str, numerals: list[str]) -> bool:
    """Lineage 4.10 is not lineage 4.1, nor is ward 07 ward 7. Only 2 and 2.0 are surely one thing."""
    spellings = {re.sub(r"\.0*$", "", text) for text in numerals}
    if len(set(map(float, spellings))) < len(spellings):
        return True
    return bool(_ABOUT_GROUPS.search(title)) and any("." in text for text in spellings)


def _measurements(title: str, values: Sequence[str], known: list[str], counts: Counter[str]) -> Scale | None:
    """Numbers in ranges. A value beyond the limit of a test, such as <10, is a class of its own at that end."""
    limits = {text: found for text in known if (found := _BEYOND_A_LIMIT.fullmatch(text))}
    exact = [text for text in known if text not in limits]
    numbers, bounds = as_numbers(title, exact), as_numbers("", [found[2] for found in limits.values()])
    if not numbers or len(bounds) < len(limits) or len(limits) > _MOST_LIMITS:
        return None
    in_order = [text for _, text in sorted(zip(bounds, limits))]
    low, high = ([text for text in in_order if limits[text][1] in signs] for signs in ("<≤", ">≥"))
    ranges = number_ranges(np.array(numbers), np.array([counts[text] for text in exact]))
    labels = [*low, *ranges.labels, *high]
    classes = np.r_[np.arange(len(low)), ranges.classes + len(low), np.arange(len(labels) - len(high), len(labels))]
    return _ordered(title, "number", values, [*low, *exact, *high], Ranges(labels, classes))


def _ordered(title: str, kind: Kind, values: Sequence[str], known: list[str], ranges: Ranges) -> Scale:
    colours = [*rising_colours(len(ranges.labels)), OTHER_COLOUR]
    class_of = dict(zip(known, ranges.classes.tolist()))
    return _scale(title, kind, values, class_of, [*ranges.labels, VAGUE_DATE], colours)


def rising_colours(count: int, ramp: Sequence[str] = _RISING) -> list[str]:
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    places = np.linspace(0, 1, count) if count > 2 else np.array([0.25, 0.85])[:count]
    channels = [np.interp(places, np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
    return ["#" + bytes(colour).hex() for colour in np.rint(channels).astype(int).T.tolist()]


def _categories(title: str, values: Sequence[str], counts: Counter[str]) -> Scale:
    """The commonest get the clearest colours, and ties go by name, so that the order of the tips changes nothing."""
    known = sorted((text for text in counts if not _NO_CATEGORY.fullmatch(text)), key=lambda t: (-counts[t], t))
    colour_of = dict(zip(known, CATEGORY_COLOURS))
    own = sorted(colour_of, key=_natural_order)
    class_of = dict.fromkeys(known, len(own)) | {text: place for place, text in enumerate(own)}
    return _scale(
        title, "category", values, class_of, [*own, OTHER_VALUES], [*map(colour_of.__getitem__, own), OTHER_COLOUR]
    )


def _natural_order(text: str) -> list[str]:
    """With clade 2 before clade 10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", text.casefold())]


def _scale(
    title: str, kind: Kind, values: Sequence[str], class_of: dict[str, int], labels: list[str], colours: list[str]
) -> Scale:
    """A value without a class is missing. Classes that no value is in are dropped."""
    classes = np.fromiter((class_of.get(value, len(labels)) for value in values), np.int32, len(values))
    used, renumbered = np.unique(classes, return_inverse=True)
    return Scale(
        title,
        kind,
        tuple([*labels, NO_VALUE][place] for place in used),
        tuple([*colours, NO_VALUE_COLOUR][place] for place in used),
        renumbered.astype(np.int32),
        distinct=len(class_of),
        known=int((classes < len(labels)).sum()),
    )
