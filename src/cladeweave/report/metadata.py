"""Colours for the tips, from the user's own table."""

from collections.abc import Sequence
from dataclasses import dataclass

from cladeweave.figures.scales import Scale, best_scale, scale_of
from cladeweave.io.metadata import Metadata
from cladeweave.report import viewer
from cladeweave.tree import Tree


@dataclass(frozen=True)
class Column:
    """Both the scale's classes and the `values` go by taxon."""

    scale: Scale
    values: Sequence[str]

    def colouring(self, drawn: Tree) -> viewer.Colouring:
        scale = self.scale
        return viewer.by_leaf(scale.title, scale.labels, scale.colours, drawn, scale.classes, values=self.values)


def columns_of(metadata: Metadata) -> list[Column]:
    """The most telling comes first, and those whose colours would group nothing, such as accessions, come last."""
    columns = [Column(scale_of(heading, values), values) for heading, values in metadata.columns.items()]
    best = best_scale(column.scale for column in columns)
    known = (column for column in columns if column.scale.known)
    return sorted(known, key=lambda column: (column.scale is not best, column.scale.is_dull))
