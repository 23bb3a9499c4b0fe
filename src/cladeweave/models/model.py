"""A model with its parameters, and the classes of sites that it comes to."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cladeweave._kernels import Bools, Floats
from cladeweave.alphabets import PROTEIN, Alphabet
from cladeweave.models.matrices import MATRICES, NEED_FQ
from cladeweave.models.mixtures import COUNTED, Component, spelled
from cladeweave.models.rates import SiteClasses, gamma_classes

LEAST_FREQUENCY = 1e-4


@dataclass(frozen=True)
class Model:
    """A substitution model with its parameters. `str(model)` spells it in full, in a form that IQ-TREE also reads.

    `rates` are those of AC, AG, AT, CG, CT and GT, or the 190 of a protein matrix from a file. `frequencies` follow
    ACGT or ARNDCQEGHILKMFPSTWYV. `invariant` is the share of sites that cannot change. The others fall into so many
    `categories`: those of a gamma distribution with the shape `alpha`, or free ones (+R) with
    `class_weights` and `class_rates`, whose mean is 1. Where `auto` took free ones, `alpha` only describes the data: it
    is the shape of the continuous gamma distribution that fits them best.

    A mixture has `components`, and their mean frequencies. Each has all the categories, or if it `is_fused`, one each.

    `free` names the parameters that are fitted to the data. The model of a `partition` multiplies the tree's lengths by
    its `rate`. `is_ascertained` is +ASC.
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
    class_weights: tuple[float, ...] = ()
    class_rates: tuple[float, ...] = ()
    components: tuple[Component, ...] = ()
    is_fused: bool = False

    def __str__(self) -> str:
        text = spelled(self.components, is_fused=self.is_fused) if self.components else self._matrix_spelled()
        if self.invariant > 0:  # near 1, what matters is the share that is left
            text += f"+I{{{self.invariant:.{6 + int(-np.log10(1 - self.invariant))}g}}}"
        if self.class_rates:  # the weights must add up to 1 closely
            numbers = np.column_stack([self._unscaled_classes.shares, self._unscaled_classes.rates]).ravel()
            text += f"{'*' if self.is_fused else '+'}R{self.categories}{_braces(*numbers, digits=7)}"
        elif self.alpha:
            text += f"{'*' if self.is_fused else '+'}G{self.categories}{_braces(self.alpha)}"
        return f"{text}+ASC" if self.is_ascertained else text

    def _matrix_spelled(self) -> str:
        """With its frequencies."""
        matrix, name = MATRICES.get(self.matrix), self.matrix
        if matrix is None:  # from a file, which has frequencies of its own
            has_own_frequencies = "+F" not in self.name[len(name) :].upper()
        elif matrix.is_even:  # with however many states
            has_own_frequencies = len(set(self.frequencies)) == 1
        elif not (has_own_frequencies := self.frequencies == matrix.frequencies):
            name = matrix.counting_twin or name
        text = name + _braces(*self.free_rates)
        if not has_own_frequencies:
            return f"{text}+F{_braces(*self.frequencies)}"
        return f"{text}+FQ" if name in NEED_FQ else text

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
    def has_gamma(self) -> bool:
        """Whether it is +G."""
        return bool(self.alpha) and not self.class_rates

    @property
    def site_classes(self) -> SiteClasses:
        """With the invariant sites, their rates average `rate`."""
        classes = self._unscaled_classes
        return SiteClasses(classes.weights, classes.rates * self.rate / (1 - self.invariant))

    @property
    def _unscaled_classes(self) -> SiteClasses:
        if self.has_gamma:
            return gamma_classes(self.alpha, self.categories)
        weights = np.array(self.class_weights or [1.0])
        return SiteClasses(weights / weights.max(), np.array(self.class_rates or [1.0]))

    @property
    def plain_models(self) -> list[tuple[float, "Model"]]:
        """Each component as a model by itself, with its share of the sites. A model that is no mixture is its own."""
        if not self.components:
            return [(1.0, self)]
        whole = replace(self, components=(), is_fused=False)
        models = [replace(whole, matrix=each.matrix, frequencies=each.frequencies) for each in self.components]
        if not self.is_fused:
            return [(each.weight, model) for each, model in zip(self.components, models)]
        classes = self._unscaled_classes
        return [
            (share, replace(model.with_one_rate(), invariant=self.invariant, rate=self.rate * rate))
            for share, rate, model in zip(classes.shares.tolist(), classes.rates.tolist(), models)
        ]

    def category_rates(self) -> Floats:
        """The mean rate in each class of sites."""
        return self.site_classes.rates

    def with_rates(self, free_rates: tuple[float, ...]) -> "Model":
        classes = self.rate_classes
        return replace(self, rates=tuple((1.0, *free_rates)[number] for number in classes)) if classes else self

    def with_frequencies(self, shares: Floats) -> "Model":
        """A state that the data lack gets a small frequency, since a frequency of 0 has no eigensystem.

        In a mixture, they go to the components that count theirs.
        """
        shares = np.maximum(shares / shares.sum(), LEAST_FREQUENCY)
        own = tuple((shares / shares.sum()).tolist())
        if not self.components:
            return replace(self, frequencies=own)
        return self.with_components(
            tuple(replace(each, frequencies=own) if each.profile == COUNTED else each for each in self.components)
        )

    def with_components(self, components: tuple[Component, ...]) -> "Model":
        """Their weights are brought to a sum of 1. While any has yet to count its frequencies, the model has none."""
        total = sum(each.weight for each in components)
        components = tuple(replace(each, weight=each.weight / total) for each in components)
        if not all(each.frequencies for each in components):
            return replace(self, components=components, frequencies=())
        mean = sum(each.weight * np.array(each.frequencies) for each in components)
        return replace(self, components=components, frequencies=tuple(np.asarray(mean).tolist()))

    def with_classes(self, weights: Floats, rates: Floats) -> "Model":
        """With free classes in these proportions. They are sorted by their rates, unless each has a matrix."""
        order = np.arange(len(rates)) if self.is_fused else np.argsort(rates, kind="stable")
        shares = weights[order] / weights.sum()
        return replace(
            self,
            categories=len(rates),
            class_weights=tuple(shares.tolist()),
            class_rates=tuple((rates[order] / (shares * rates[order]).sum()).tolist()),
        )

    def with_one_rate(self) -> "Model":
        """The same matrix, with every site at the rate of its partition."""
        return replace(self, alpha=None, categories=1, invariant=0.0, class_weights=(), class_rates=())

    def generator(self) -> Floats:
        """The rate matrix Q, scaled to one substitution in a unit of length. A mixture has `plain_models` for that."""
        frequencies, states = np.array(self.frequencies), len(self.frequencies)
        exchange = np.zeros((states, states))
        if self.rate_classes:
            exchange[_above_diagonal(states)] = self.rates
        elif not self.rates and MATRICES[self.matrix].is_even:
            exchange[_above_diagonal(states)] = 1
        else:
            exchange[_above_diagonal(states).T] = self.rates or MATRICES[self.matrix].numbers[:-states]
        flow = (exchange + exchange.T) * frequencies
        return (flow - np.diag(flow.sum(axis=1))) / (frequencies @ flow.sum(axis=1))


@cache
def _above_diagonal(states: int) -> Bools:
    return ~np.tri(states, dtype=np.bool_)


def _braces(*values: float, digits: int = 6) -> str:
    return "{" + ",".join(f"{value:.{digits}g}" for value in values) + "}" if values else ""
