"""What is to be drawn, as plain geometry. The unit is the point, and y grows downwards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cladeweave._kernels import Bools, Floats
from cladeweave.figures.text import LINE, width_of

INK, FAINT_INK, GUIDE, ALARM = "#1c1f23", "#555b63", "#9aa1aa", "#b3261e"
Align = Literal["left", "center", "right"]


@dataclass(frozen=True)
class Label:
    """One line of text. `x` and `y` are halfway up its aligned end, and `angle` is in degrees, anticlockwise."""

    text: str
    x: float
    y: float
    size: float
    align: Align = "left"
    angle: float = 0.0
    colour: str = INK
    is_bold: bool = False

    @staticmethod
    def along(text: str, start: Floats, direction: Floats, size: float, colour: str = INK) -> "Label":
        """It runs from the start in this direction, and is never upside down."""
        angle = math.degrees(math.atan2(-direction[1], direction[0]))
        if direction[0] < -1e-9:
            return Label(text, start[0], start[1], size, "right", angle + 180, colour)
        return Label(text, start[0], start[1], size, "left", angle, colour)

    @property
    def width(self) -> float:
        return width_of(self.text, self.size, self.is_bold)

    @property
    def axes(self) -> Floats:
        """The directions in which it is read, and in which its next line would be."""
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        return np.array([[cos, -sin], [sin, cos]])

    @property
    def corners(self) -> Floats:
        """Clockwise from the top left."""
        width, half = self.width, self.size * LINE / 2
        left = -width * {"left": 0, "center": 0.5, "right": 1}[self.align]
        box = np.array([[left, -half], [left + width, -half], [left + width, half], [left, half]])
        return box @ self.axes + (self.x, self.y)


@dataclass(frozen=True, eq=False)
class Lines:
    """Many lines of one look. A new one begins at each of the `points` that `is_start`. Text may cross a backdrop."""

    points: Floats
    is_start: Bools
    colour: str
    width: float
    is_dotted: bool = False
    is_backdrop: bool = False

    @staticmethod
    def between(starts: ArrayLike, ends: ArrayLike, colour: str, width: float) -> "Lines":
        points = np.stack([np.reshape(starts, (-1, 2)), np.reshape(ends, (-1, 2))], axis=1).reshape(-1, 2)
        return Lines(points.astype(float), np.arange(len(points)) % 2 == 0, colour, width)


@dataclass(frozen=True, eq=False)
class Areas:
    """Polygons, painted in order. A new one begins at each of the `points` that `is_start`."""

    points: Floats
    is_start: Bools
    colours: Sequence[str]
    outline: str = "none"

    @staticmethod
    def of(polygons: Sequence[ArrayLike], colours: Sequence[str], outline: str = "none") -> "Areas":
        arrays = [np.asarray(each, float) for each in polygons]
        is_start = np.concatenate([np.arange(len(each)) == 0 for each in arrays])
        return Areas(np.concatenate(arrays), is_start, colours, outline)


@dataclass(frozen=True, eq=False)
class Dots:
    points: Floats
    colours: Sequence[str]
    radius: float
    outline: str = "none"


Mark = Lines | Areas | Dots


@dataclass(frozen=True)
class Box:
    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top


@dataclass(frozen=True)
class Ruler:
    """The tree's own coordinate at x = 0, and its change for each point to the right."""

    origin: float = 0.0
    per_point: float = 1.0


@dataclass
class Sheet:
    """`marks` are painted in order, and then the `labels`. `keys` explain marks, and belong under the figure.

    `notes` are for the user, and say what had to be left out.
    """

    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    keys: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    ruler: Ruler | None = None

    def add(self, *marks: Mark) -> None:
        self.marks += [mark for mark in marks if len(mark.points)]

    def bounds(self) -> Box:
        """Of all that is on it, but for the thickness of lines and dots."""
        parts = [mark.points for mark in self.marks] + [label.corners for label in self.labels]
        points = np.concatenate(parts) if parts else np.zeros((1, 2))
        return Box(*points.min(axis=0).tolist(), *points.max(axis=0).tolist())

    def paste(self, other: "Sheet", left: float, top: float) -> None:
        """Copy another sheet, with the corner of its bounds here."""
        bounds = other.bounds()
        right, down = left - bounds.left, top - bounds.top
        self.marks += [replace(mark, points=mark.points + np.array([right, down])) for mark in other.marks]
        self.labels += [replace(label, x=label.x + right, y=label.y + down) for label in other.labels]
        self.notes += other.notes
        if other.ruler:
            self.ruler = replace(other.ruler, origin=other.ruler.origin - right * other.ruler.per_point)
