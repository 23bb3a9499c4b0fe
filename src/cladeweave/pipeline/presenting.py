"""A finished tree as figures, and as files for other viewers."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from cladeweave.analyses import Estimate
from cladeweave.errors import CladeweaveError, listed, suggestion, without_notes
from cladeweave.exports import export_tree
from cladeweave.figures.scales import best_scale, scale_of
from cladeweave.io.metadata import Metadata, read_metadata
from cladeweave.tree import Taxa

_EXPORTED: dict[Literal["nexus", "auspice"], str] = {"nexus": "annotated.nex", "auspice": "auspice.json"}


@dataclass(frozen=True)
class Presenting:
    """The settings of it. `figures` are suffixes, and `exports` formats. With dates, the clock is drawn too."""

    input: str
    figures: tuple[str, ...]
    exports: tuple[str, ...]
    layout: Literal["rectangular", "circular", "unrooted"]
    metadata: str
    colour_by: str
    has_dates: bool

    @property
    def tree_figures(self) -> list[str]:
        return [f"tree.{suffix}" for suffix in self.figures]

    @property
    def clock_figures(self) -> list[str]:
        return [f"clock.{suffix}" for suffix in self.figures if self.has_dates]

    @property
    def exported(self) -> list[str]:
        return [name for kind, name in _EXPORTED.items() if kind in self.exports]

    def check(self, table: Metadata) -> None:
        if self.colour_by and self.colour_by.casefold() not in map(str.casefold, table.columns):
            raise CladeweaveError(
                f"{self.metadata}: has no column '{self.colour_by}' to colour by."
                f"{suggestion(self.colour_by, table.columns)} Choose from {listed(table.columns, 12)}."
            )

    def draw(self, found: Estimate, folder: Path) -> None:
        """Dates that cannot be trusted are not made the tree's figure."""
        if not self.figures:
            return
        from cladeweave.figures import draw_clock, draw_tree
        from cladeweave.figures.paper import save

        is_timed = found.dated is not None and found.dated.clock.has_signal and self.layout != "unrooted"
        shown = found if is_timed else Estimate(found.tree, found.log_likelihood)
        column = self.colour_by or self._best_column(found)
        with without_notes():  # of what had no room; `cladeweave draw` says that, and has the options to change it
            figure = draw_tree(shown, layout=self.layout, metadata=self.metadata if column else None, colour_by=column)
            clock = found.dated and draw_clock(found.dated)
        for name in self.tree_figures:
            save(figure, folder / name)
        for name in self.clock_figures:
            save(clock, folder / name) if clock else (folder / name).unlink(missing_ok=True)

    def export(self, found: Estimate, folder: Path) -> None:
        title = f"The tree of {os.path.basename(self.input.rstrip(os.sep))}"
        for kind, name in _EXPORTED.items():
            if kind in self.exports:
                with without_notes():  # the run has said what the table lacks
                    export_tree(found, folder / name, format=kind, metadata=self.metadata or None, title=title)

    def _best_column(self, found: Estimate) -> str | None:
        columns = read_metadata(self.metadata, Taxa(found.tree.names)).columns if self.metadata else {}
        best = best_scale(scale_of(heading, values) for heading, values in columns.items())
        return best.title if best else None
