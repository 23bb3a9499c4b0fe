"""Checks of the simulators' arguments."""

from numbers import Integral

import numpy as np

from cladeweave.errors import CladeweaveError
from cladeweave.tree import Tree


def require(holds: object, name: str, rule: str, value: object) -> None:
    if not holds:
        raise CladeweaveError(f"{name} must be {rule}, not {value}.")


def require_count(name: str, value: object, least: int) -> None:
    require(isinstance(value, Integral) and int(value) >= least, name, f"a whole number of at least {least}", value)


def require_lengths(tree: Tree, purpose: str) -> None:
    if not ((tree.length[1:] >= 0) & np.isfinite(tree.length[1:])).all():
        raise CladeweaveError(f"{tree.source or 'The tree'} needs a length of 0 or more on every branch to {purpose}.")


def generator(seed: int) -> np.random.Generator:
    require_count("seed", seed, 0)
    return np.random.default_rng(seed)
