"""A model's rate matrix, taken apart for the kernels."""

from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.likelihood.kernels.lanes import LANES
from cladeweave.models import Model

_STATES_AT_ONCE = 4  # in the kernels; other alphabets are filled up with states that never occur


def padded_states(model: Model) -> int:
    return len(model.frequencies) + -len(model.frequencies) % _STATES_AT_ONCE


@dataclass(frozen=True, eq=False)
class Eigensystem:
    """The eigenvectors are the columns of `left` and `right`. The last eigenvalue is 0."""

    eigenvalues: Floats
    left: Floats
    right: Floats
    frequencies: Floats

    @property
    def projections(self) -> Floats:
        """Each eigenvalue's share of the transposed matrix, in rows of lanes. In place of the last is the identity."""
        states = len(self.eigenvalues)
        projections = self.left.T[:, :, None] * self.right.T[:, None, :]
        projections[-1] = np.eye(states)
        return projections.reshape(states, -1, LANES).swapaxes(0, 1)


def eigensystem(model: Model, states: int) -> Eigensystem:
    """Of a model that is no mixture, filled up to so many states."""
    frequencies = np.array(model.frequencies)
    root = np.sqrt(frequencies)
    eigenvalues, orthonormal = np.linalg.eigh(root[:, None] * model.generator() / root)
    left, right = orthonormal * root[:, None], orthonormal / root[:, None]
    if spare := states - len(frequencies):  # they come last, but the eigenvalue 0 must stay last
        left, right = (np.pad(each, ((0, spare), (spare, 0))) for each in (left, right))
        eigenvalues, frequencies = np.pad(eigenvalues, (spare, 0)), np.pad(frequencies, (0, spare))
    return Eigensystem(eigenvalues, left, right, frequencies)
