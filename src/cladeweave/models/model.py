"""A model with its parameters, and the classes of sites that it comes to."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.alphabets import PROTEIN, Alphabet
from cladeweave.models.matrices import MATRICES, NEED_FQ

LEAST_FREQUENCY = 1e-4


@dataclass(frozen=True, eq=False)
class SiteClasses:
    """The classes that a site which can change may be in. This is all that the engine knows of rates across sites.

    `weights` are relative, and the largest is 1. `rates` rise, and multiply the tree's lengths.
    """

    weights: Floats
    rates: Floats

    def __len__(self) -> int:
        return len(self.weights)


@dataclass(frozen=True)
class Model:
    """A substitution model with its parameters. `str(model)` spells it in full, in a form that IQ-TREE also reads.

    `rates` are those of AC, AG, AT, CG, CT and GT, or the 190 of a protein matrix from a file. `frequencies` follow
    ACGT or ARNDCQEGHILKMFPSTWYV. `alpha` is the gamma shape, or None for equal rates, and `invariant` the share of
    sites that cannot change. `free` names the parameters that are fitted to the data. The model of a `partition`
    multiplies the tree's lengths by its `rate`. `is_ascertained` is +ASC.
    """

    name: str
    matrix: str
    rates: tuple[float, ...] = ()
    frequencies: tuple[float, ...] = ()
    alpha: float | None = None
    categories: int = 1
    invariant: float = 0.0
    free: tuple[str, ...] = ()
    partition: str = ""
    rate: float = 1.0
    is_ascertained: bool = False

    def __str__(self) -> str:
        matrix, name = MATRICES.get(self.matrix), self.matrix
        if matrix is None:  # from a file, which has frequencies of its own
            has_own_frequencies = "+F" not in self.name[len(name) :].upper()
        elif not (has_own_frequencies := self.frequencies == matrix.frequencies):
            name = matrix.counting_twin or name
        parts = [name + _braces(*self.free_rates)]
        if not has_own_frequencies:
            parts.append("F" + _braces(*self.frequencies))
        elif name in NEED_FQ:
            parts.append("FQ")
        if self.invariant > 0:  # near 1, what matters is the share that is left
            parts.append(f"I{{{self.invariant:.{6 + int(-np.log10(1 - self.invariant))}g}}}")
        if self.alpha:
            parts.append(f"G{self.categories}{_braces(self.alpha)}")
        return "+".join([*parts, "ASC"] if self.is_ascertained else parts)

    @property
    def alphabet(self) -> Alphabet:
        return MATRICES[self.matrix].alphabet if self.matrix in MATRICES else PROTEIN

    @property
    def kind(self) -> str:
        """The name of its alphabet."""
        return self.alphabet.name

    @property
    def rate_classes(self) -> tuple[int, ...]:
        """For each pair of states, which free rate it has. A matrix whose rates are given has none."""
        return MATRICES[self.matrix].rate_classes if self.matrix in MATRICES else ()

    @property
    def free_rates(self) -> tuple[float, ...]:
        """The distinct rates, such as HKY's one ratio of transitions to transversions."""
        classes = self.rate_classes
        return tuple(self.rates[classes.index(number)] for number in range(1, max(classes, default=0) + 1))

    @property
    def site_classes(self) -> SiteClasses:
        """With the invariant sites, their rates average `rate`."""
        means = _gamma_means(self.alpha, self.categories)
        return SiteClasses(np.ones(len(means)), means * self.rate / (1 - self.invariant))

    def category_rates(self) -> Floats:
        """The mean rate in each class of sites."""
        return self.site_classes.rates

    def with_rates(self, free_rates: tuple[float, ...]) -> "Model":
        classes = self.rate_classes
        return replace(self, rates=tuple((1.0, *free_rates)[number] for number in classes)) if classes else self

    def with_frequencies(self, shares: Floats) -> "Model":
        """A state that the data lack gets a small frequency, since a frequency of 0 has no eigensystem."""
        shares = np.maximum(shares / shares.sum(), LEAST_FREQUENCY)
        return replace(self, frequencies=tuple((shares / shares.sum()).tolist()))

    def with_one_rate(self) -> "Model":
        """The same matrix, with every site at the rate of its partition."""
        return replace(self, alpha=None, categories=1, invariant=0.0)

    def generator(self) -> Floats:
        """The rate matrix Q, scaled to one substitution in a unit of length."""
        frequencies, states = np.array(self.frequencies), len(self.frequencies)
        exchange = np.zeros((states, states))
        if self.rate_classes:
            exchange[np.triu_indices(states, 1)] = self.rates
        else:
            exchange[np.tril_indices(states, -1)] = self.rates or MATRICES[self.matrix].numbers[:-states]
        flow = (exchange + exchange.T) * frequencies
        return (flow - np.diag(flow.sum(axis=1))) / (frequencies @ flow.sum(axis=1))


def _braces(*values: float) -> str:
    return "{" + ",".join(f"{value:.6g}" for value in values) + "}" if values else ""


@lru_cache(64)
def _gamma_means(alpha: float | None, categories: int) -> Floats:
    if alpha is None:
        return np.ones(1)
    from scipy.special import gammainc, gammaincinv

    return np.diff(gammainc(alpha + 1, gammaincinv(alpha, np.arange(categories + 1) / categories))) * categories
