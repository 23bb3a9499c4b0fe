"""What a layout is given: all that is to be shown, and the room for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cladeweave._kernels import Floats, Ints, Longs
from cladeweave.figures.colouring import Colouring
from cladeweave.figures.scales import NO_VALUE_COLOUR
from cladeweave.figures.shape import Shape
from cladeweave.figures.sheet import INK, Areas, Dots, Sheet
from cladeweave.figures.subject import Subject
from cladeweave.figures.supports import Supports
from cladeweave.figures.text import printable, shortened, width_of

_MIXED, _UNKNOWN_EDGE, _CLADE = "#6a7078", "#b4b9bf", "#c9cdd2"
_SHORTEST_NAME = 8  # in sizes of the font, which is about fourteen letters


@dataclass(frozen=True)
class Room:
    """In points. A side that is not fixed is the most that suits a printed page, and may be exceeded for names."""

    width: float
    height: float
    is_width_fixed: bool
    is_height_fixed: bool


@dataclass(frozen=True, eq=False)
class Names:
    """The ends that are to be named, and their texts. `are_all` unless only the collapsed clades, or none, are."""

    nodes: Longs
    texts: list[str]
    are_all: bool

    @staticmethod
    def of(shape: Shape, nodes: Longs) -> "Names":
        return Names(nodes, [printable(shape.name_of(node)) for node in nodes.tolist()], len(nodes) == len(shape.ends))

    def widths(self, size: float) -> Floats:
        return self._widths * size

    def widest(self, size: float) -> float:
        return float(self.widths(size).max(initial=0))

    def are_legible(self, size: float, most: float) -> bool:
        """Whether enough of them is left at this width."""
        return most >= min(self.widest(size), _SHORTEST_NAME * size) - 1e-6

    def within(self, size: float, most: float, sheet: Sheet) -> "Names":
        """Those that are too wide are shortened, with a note."""
        texts = [shortened(text, size, most) for text in self.texts]
        if cut := [new for new, old in zip(texts, self.texts) if new != old]:
            sheet.notes.append(f"There is no room for the whole of {len(cut):,} of the names, such as '{cut[0]}'.")
        return Names(self.nodes, texts, self.are_all)

    @cached_property
    def _widths(self) -> Floats:
        return np.array([width_of(text, 1) for text in self.texts])


@dataclass(frozen=True, eq=False)
class Content:
    subject: Subject
    shape: Shape
    colouring: Colouring
    supports: Supports

    @cached_property
    def classes(self) -> Ints:
        return self.colouring.by_node(self.shape.tree)

    def edges_by_colour(self, *, of_parent: bool = False) -> list[tuple[str, Longs]]:
        """The commonest first, so that they do not hide the rare ones. A fork has the colour of the edges' parent."""
        edges, scale = self.shape.edges, self.colouring.tips
        if scale is None:
            return [(INK, edges)]
        classes = self.classes[self.shape.tree.parent[edges] if of_parent else edges]
        colours = [_UNKNOWN_EDGE if colour == NO_VALUE_COLOUR else colour for colour in scale.colours]
        groups = [(colour, edges[classes == place]) for place, colour in enumerate(colours)]
        groups.sort(key=lambda group: (group[0] != _UNKNOWN_EDGE, -len(group[1])))
        return [(_MIXED, edges[classes < 0]), *groups]

    def dot_radius(self, pitch: float) -> float:
        """Of the tips, or 0 if they have no colours."""
        return float(np.clip(0.3 * pitch + 0.6, 0.9, 3)) if self.colouring.tips else 0.0

    def add_tip_dots(self, sheet: Sheet, points: Floats, pitch: float) -> None:
        """`points` go by node. Of tips that would hide one another, one is drawn."""
        if scale := self.colouring.tips:
            radius = self.dot_radius(pitch)
            tips = np.random.default_rng(0).permutation(self.shape.tips)  # so that no colour is always on top
            cells = np.rint(points[tips] / (0.7 * radius)) @ (1, 1j)
            tips = tips[np.sort(np.unique(cells, return_index=True)[1])]
            colours = [scale.colours[place] for place in self.classes[tips].tolist()]
            sheet.add(Dots(points[tips], colours, radius, "white" if radius > 1.2 else "none"))

    def add_clades(self, sheet: Sheet, outlines: list[Floats]) -> None:
        """One for each collapsed clade, in the colour of its tips if they share one."""
        if outlines:
            colours = [*(self.colouring.tips.colours if self.colouring.tips else ()), _CLADE]
            sheet.add(Areas.of(outlines, [colours[self.classes[node]] for node in self.shape.collapsed], INK))


def line_width(pitch: float) -> float:
    return float(min(0.36 + 0.16 * np.sqrt(pitch), 1.0))
