"""Rates across sites, as a few classes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cladeweave._kernels import Floats

MOST_CLASSES = 16


@dataclass(frozen=True, eq=False)
class SiteClasses:
    """The classes that a site which can change may be in. This is all that the kernels know of rates across sites.

    `weights` are relative, and the largest is 1. `rates` multiply the tree's lengths.
    """

    weights: Floats
    rates: Floats

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def shares(self) -> Floats:
        return self.weights / self.weights.sum()


@lru_cache(64)
def gamma_classes(alpha: float, count: int) -> SiteClasses:
    """The gamma distribution in classes of equal weight, each at its mean (Yang 1994)."""
    from scipy.special import gammainc, gammaincinv

    bounds = gammaincinv(alpha, np.arange(count + 1) / count)
    return SiteClasses(np.ones(count), np.diff(gammainc(alpha + 1, bounds)) * count)
