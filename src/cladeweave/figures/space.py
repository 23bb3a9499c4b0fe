"""Which parts of a sheet are still free, for text that may go in one of several places."""

import math
from collections.abc import Iterable

import numpy as np

from cladeweave._kernels import Floats, Longs
from cladeweave.figures.sheet import Areas, Box, Dots, Label, Lines, Mark, Sheet

_FINEST, _MOST_CELLS = 0.4, 2e7


class Space:
    """A grid of small cells over a box, in which whatever is on the sheet is marked as taken."""

    def __init__(self, sheet: Sheet, box: Box) -> None:
        self._corner = np.array([box.left, box.top])
        self._cell = max(_FINEST, math.sqrt(box.width * box.height / _MOST_CELLS))
        self._is_taken = np.zeros((int(box.width / self._cell) + 3, int(box.height / self._cell) + 3), np.bool_)
        self._is_taken[[0, -1]] = self._is_taken[:, [0, -1]] = True  # all that lies outside falls on this rim
        for mark in sheet.marks:
            self.take(mark)
        for label in sheet.labels:
            self._is_taken[self._cells(self._inside(label.corners))] = True

    def claim(self, choices: Iterable[Label]) -> Label | None:
        """The first that touches nothing, whose place is then taken."""
        for label in choices:
            if not self._is_taken[cells := self._cells(self._inside(label.corners))].any():
                self._is_taken[cells] = True
                return label
        return None

    def take(self, mark: Mark) -> None:
        if isinstance(mark, Dots):
            square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * mark.radius
            for offset in self._inside(square):
                self._is_taken[self._cells(mark.points + offset)] = True
        elif isinstance(mark, Lines) and not mark.is_backdrop:
            is_joined = ~mark.is_start[1:]
            self._is_taken[self._cells(self._along(mark.points[:-1][is_joined], mark.points[1:][is_joined]))] = True
        elif isinstance(mark, Areas):
            for polygon in np.split(mark.points, np.flatnonzero(mark.is_start)[1:]):
                self._is_taken[self._cells(self._along(polygon, np.roll(polygon, 1, axis=0)))] = True

    def _cells(self, points: Floats) -> tuple[Longs, Longs]:
        cells = np.floor((points - self._corner) / self._cell).astype(np.int64) + 1
        return cells[:, 0].clip(0, self._is_taken.shape[0] - 1), cells[:, 1].clip(0, self._is_taken.shape[1] - 1)

    def _along(self, starts: Floats, ends: Floats) -> Floats:
        pieces = (np.hypot(*(ends - starts).T) / self._cell).astype(np.int64) + 1
        line, share = subdivided(pieces)
        return starts[line] + share[:, None] * (ends - starts)[line]

    def _inside(self, corners: Floats) -> Floats:
        """Points all over a rectangle, so close that each cell within it has one."""
        sides = corners[[1, 3]] - corners[0]
        across, down = (np.linspace(0, 1, int(1.5 * np.hypot(*side) / self._cell) + 2) for side in sides)
        return (corners[0] + across[:, None, None] * sides[0] + down[:, None] * sides[1]).reshape(-1, 2)


def subdivided(pieces: Longs) -> tuple[Longs, Floats]:
    """For the points that cut each line into so many pieces: their line, and how far along it they are, from 0 to 1."""
    line = np.repeat(np.arange(len(pieces)), pieces + 1)
    first = np.cumsum(pieces + 1) - (pieces + 1)
    return line, (np.arange(len(line)) - first[line]) / pieces[line]
