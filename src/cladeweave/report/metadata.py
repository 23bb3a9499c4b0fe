"""Colours for the tips, from the user's own table."""

import re
from collections import Counter

import numpy as np

from cladeweave.io.metadata import Metadata
from cladeweave.report import viewer
from cladeweave.tree import Tree

_MOST_COLOURS = 12
_RISING = ("#fde725", "#7ad151", "#22a884", "#2a788e", "#440154")  # from viridis
_OTHER = "#c5ccd4"
_UNKNOWN = {"", "na", "n/a", "#n/a", "nan", "?", "-"}
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d{1,2})?")


def tip_colourings(metadata: Metadata, tree: Tree) -> list[viewer.Colouring]:
    """One for each column. Those in which most taxa have a value of their own, such as accessions, come last."""
    found = []
    for heading, values in metadata.columns.items():
        counts = Counter(value for value in values if value.lower() not in _UNKNOWN)
        if len(counts) > _MOST_COLOURS and all(map(_NUMBER.fullmatch, counts)):
            labels, colours, class_of = _by_size(counts)
        else:
            labels, colours, class_of = _by_kind(counts)
        classes = np.array([class_of.get(value, -1) for value in values], np.int32)
        is_dull = not counts or (_OTHER in colours and 2 * len(counts) > counts.total())
        found.append((is_dull, viewer.by_leaf(heading, labels, colours, tree, classes)))
    return [colouring for _, colouring in sorted(found, key=lambda pair: pair[0]) if colouring.labels]


def _by_kind(counts: Counter[str]) -> tuple[list[str], list[str], dict[str, int]]:
    """The commonest values get colours, and the rest share one, which is drawn below them."""
    is_many = len(counts) > _MOST_COLOURS
    own = [value for value, _ in counts.most_common(_MOST_COLOURS - is_many)]
    labels, colours = (
        (["Other values"] if is_many else []) + own,
        ([_OTHER] if is_many else []) + [*map(viewer.group_colour, range(len(own)))],
    )
    return labels, colours, dict.fromkeys(counts, 0) | {value: number for number, value in enumerate(own, is_many)}


def _by_size(counts: Counter[str]) -> tuple[list[str], list[str], dict[str, int]]:
    """Ranges with about equally many of the values. A comma is a decimal one."""
    ranges = np.array_split(np.array(sorted(counts, key=lambda value: float(value.replace(",", ".")))), len(_RISING))
    class_of = {value: number for number, values in enumerate(ranges) for value in values.tolist()}
    return [f"{values[0]} to {values[-1]}" for values in ranges], list(_RISING), class_of
