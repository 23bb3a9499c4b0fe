"""The colours of tips, edges and strips, from the user's table."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.errors import CladeweaveError, listed, log, suggestion
from cladeweave.figures.scales import CATEGORY_COLOURS, GREYS, Scale, best_scale, rising_colours, scale_of
from cladeweave.io.files import source_name
from cladeweave.io.metadata import Metadata, read_metadata
from cladeweave.tree import Taxa, Tree

# For a second and a third column of numbers or dates, so that their legends cannot be confused.
_OTHER_RAMPS = (("#fde0a8", "#f58b4c", "#c2304a", "#5c0f3b"), ("#cfe3f5", "#5b9bd1", "#0b2f6b"))


@dataclass(frozen=True)
class Colouring:
    """The classes of the scales go by leaf, in the tree's order. `tips` colours the dots and the edges."""

    tips: Scale | None = None
    strips: tuple[Scale, ...] = ()

    @property
    def scales(self) -> list[Scale]:
        return list(dict.fromkeys([*filter(None, [self.tips]), *self.strips]))

    def strips_shown(self, has_names: bool) -> tuple[Scale, ...]:
        """Where names give way, the colours of the tips get a strip in their place."""
        return self.strips if has_names else tuple(self.scales)

    def by_node(self, tree: Tree) -> Ints:
        """The class that all the tips below each node share, or -1."""
        if self.tips is None:
            return np.full(len(tree.parent), -1, np.int32)
        classes = self.tips.classes
        changes = np.r_[0, np.cumsum(classes[1:] != classes[:-1])]
        is_uniform = changes[tree.first_leaf] == changes[tree.first_leaf + tree.leaf_count - 1]
        return np.where(is_uniform, classes[tree.first_leaf], -1)


def colouring_of(tree: Tree, metadata: Any, colour_by: str | None, strips: Sequence[str]) -> Colouring:
    """If no column is named, the best one colours the tips."""
    if metadata is None:
        if colour_by is not None or strips:
            raise CladeweaveError(
                f"There is no table to take '{colour_by or listed(strips)[1:-1]}' from. Give one as metadata."
            )
        return Colouring()
    is_file = isinstance(metadata, str | os.PathLike)
    source, taxa = source_name(metadata) if is_file else "The metadata", Taxa(tree.names)
    table = read_metadata(metadata, taxa) if is_file else _from_python(metadata, taxa)
    if colour_by is None and not strips:
        found = Colouring(_unasked(table, source))
    else:
        tips = None if colour_by is None else _heading(table, colour_by, source)
        beside = list(dict.fromkeys(_heading(table, asked, source) for asked in strips))
        headings = list(dict.fromkeys([*filter(None, [tips]), *beside]))
        scales = dict(zip(headings, _told_apart([scale_of(each, table.columns[each]) for each in headings])))
        found = Colouring(scales[tips] if tips else None, tuple(scales[each] for each in beside))
    if table.mismatch:
        log.info("%s", table.mismatch)
    return found


def _unasked(table: Metadata, source: str) -> Scale:
    best = best_scale(scale_of(heading, values) for heading, values in table.columns.items())
    if best is None:
        advice = f" To colour by one all the same, name it: {listed(table.columns, 12)}." if table.columns else ""
        raise CladeweaveError(f"{source}: no column puts the tips into groups.{advice}")
    if others := listed(heading for heading in table.columns if heading != best.title):
        log.info("%s: the tips are coloured by '%s'. The table also has %s.", source, best.title, others)
    return best


def _heading(table: Metadata, asked: str, source: str) -> str:
    alike = [heading for heading in table.columns if heading.casefold() == str(asked).casefold()]
    if not alike:
        choice = f" Choose from {listed(table.columns, 12)}." if table.columns else ""
        close = suggestion(str(asked), table.columns)
        raise CladeweaveError(f"{source}: has no column '{asked}' with values for the tips.{close}{choice}")
    return asked if asked in alike else alike[0]


def _told_apart(scales: list[Scale]) -> list[Scale]:
    """Later scales go on through the palette, or take another ramp, so that colours repeat as little as they can."""
    done, colours_used, ramps_used = [], 0, 0
    for scale in scales:
        own = [colour for colour in scale.colours if colour not in GREYS]
        if scale.kind == "category":
            places = [CATEGORY_COLOURS.index(colour) + colours_used for colour in own]
            new = [CATEGORY_COLOURS[place % len(CATEGORY_COLOURS)] for place in places]
            colours_used += len(own)
        else:
            new = rising_colours(len(own), _OTHER_RAMPS[(ramps_used - 1) % len(_OTHER_RAMPS)]) if ramps_used else own
            ramps_used += 1
        done.append(replace(scale, colours=(*new, *scale.colours[len(own) :])))
    return done


def _from_python(given: Any, taxa: Taxa) -> Metadata:
    """A DataFrame with the names in its index or a column, or a dict or Series from names to values or to dicts."""
    import pandas as pd

    if isinstance(given, Mapping) and all(isinstance(row, Mapping) for row in given.values()):
        frame = pd.DataFrame.from_dict(dict(given), orient="index")
        frame = frame if (taxa.find(map(str, frame.index)) >= 0).any() else frame.T  # a dict for each column
    elif isinstance(given, Mapping | pd.Series):
        frame = pd.Series(given).to_frame(getattr(given, "name", None) or "Group")
    elif isinstance(given, pd.DataFrame):
        frame = given
    else:
        raise CladeweaveError(f"The metadata is a table's path, a dict or a DataFrame, not a {type(given).__name__}.")

    def texts(column: Any) -> list[str]:
        """pandas turns whole numbers into floats when some are missing."""
        return [
            "" if is_missing else str(value).removesuffix(".0") if isinstance(value, float) else str(value)
            for value, is_missing in zip(column, pd.isna(column))
        ]

    columns = {str(heading): texts(column) for heading, column in frame.items()}
    keys = {None: taxa.find(map(str, frame.index))} | {heading: taxa.find(each) for heading, each in columns.items()}
    key = max(keys, key=lambda heading: np.count_nonzero(np.unique(keys[heading]) >= 0))
    rows = np.flatnonzero(keys[key] >= 0)
    if len(rows) == 0:
        raise CladeweaveError(f"The metadata: has the name of no tip, such as '{taxa[0]}'.")
    if (counts := np.bincount(keys[key][rows])).max() > 1:
        raise CladeweaveError(f"The metadata: has several rows for '{taxa[int(counts.argmax())]}'. Give each tip one.")
    row_of = np.full(len(taxa), -1)
    row_of[keys[key][rows]] = rows
    by_taxon = {
        heading: [values[row] if row >= 0 else "" for row in row_of.tolist()]
        for heading, values in columns.items()
        if heading != key
    }
    lacking = listed(taxa[taxon] for taxon in np.flatnonzero(row_of < 0).tolist())
    return Metadata(by_taxon, f"The metadata: there is no row for {lacking}." if lacking else "")
