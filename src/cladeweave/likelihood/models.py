"""Substitution models, spelled as IQ-TREE spells them."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.io.alignment import Kind

# For AC, AG, AT, CG, CT and GT, which of the model's free rates it has. 0 is a rate of 1.
RATE_CLASSES = {
    "JC": (0, 0, 0, 0, 0, 0),
    "K80": (0, 1, 0, 0, 1, 0),
    "HKY": (0, 1, 0, 0, 1, 0),
    "TN": (0, 1, 0, 0, 2, 0),
    "GTR": (1, 2, 3, 4, 5, 0),
}
MATRICES: dict[Kind, tuple[str, ...]] = {"dna": tuple(RATE_CLASSES), "protein": ("LG", "WAG", "JTT")}
DEFAULT_MODELS: dict[Kind, str] = {"dna": "GTR+G", "protein": "LG+G"}
LEAST_FREQUENCY = 1e-4

_ALIASES = {"JC69": "JC", "K2P": "K80", "HKY85": "HKY", "TN93": "TN", "TRN": "TN", "REV": "GTR"}
_PART = re.compile(r"([A-Z0-9]+)(?:\{([^{}]*)\})?")
_MOST_CATEGORIES = 16


@dataclass(frozen=True)
class Model:
    """A substitution model with its parameters. `str(model)` spells it in full, in a form that IQ-TREE also reads.

    `rates` are those of AC, AG, AT, CG, CT and GT, and empty for proteins. `frequencies` follow ACGT or
    ARNDCQEGHILKMFPSTWYV. `alpha` is the gamma shape, or None for equal rates, and `invariant` the share of sites that
    cannot change. `free` names the parameters that are fitted to the data.
    """

    name: str
    matrix: str
    rates: tuple[float, ...] = ()
    frequencies: tuple[float, ...] = ()
    alpha: float | None = None
    categories: int = 1
    invariant: float = 0.0
    free: tuple[str, ...] = ()

    def __str__(self) -> str:
        def braces(*values: float) -> str:
            return "{" + ",".join(f"{value:.6g}" for value in values) + "}" if values else ""

        text = self.matrix + braces(*self.free_rates)
        if self.frequencies != _own_frequencies(self.matrix):
            text += "+F" + braces(*self.frequencies)
        text += f"+I{braces(self.invariant)}" * (self.invariant > 0)
        return text + (f"+G{self.categories}{braces(self.alpha)}" if self.alpha else "")

    @property
    def kind(self) -> Kind:
        return "dna" if self.matrix in RATE_CLASSES else "protein"

    @property
    def free_rates(self) -> tuple[float, ...]:
        """The distinct rates, such as HKY's one ratio of transitions to transversions."""
        classes = RATE_CLASSES.get(self.matrix, (0,))
        return tuple(self.rates[classes.index(number)] for number in range(1, max(classes) + 1))

    def with_rates(self, free_rates: tuple[float, ...]) -> "Model":
        return replace(self, rates=tuple((1.0, *free_rates)[number] for number in RATE_CLASSES.get(self.matrix, ())))

    def with_frequencies(self, shares: Floats) -> "Model":
        """A state that the data lack gets a small frequency, since a frequency of 0 has no eigensystem."""
        shares = np.maximum(shares / shares.sum(), LEAST_FREQUENCY)
        return replace(self, frequencies=tuple((shares / shares.sum()).tolist()))

    def category_rates(self) -> Floats:
        """The mean rate in each of the equally likely gamma categories. With the invariant sites, they average 1."""
        if self.alpha is None:
            return np.ones(1) / (1 - self.invariant)
        from scipy.special import gammainc, gammaincinv

        bounds = gammaincinv(self.alpha, np.arange(self.categories + 1) / self.categories)
        return np.diff(gammainc(self.alpha + 1, bounds)) * self.categories / (1 - self.invariant)

    def generator(self) -> Floats:
        """The rate matrix Q, scaled to one substitution in a unit of length."""
        frequencies = np.array(self.frequencies)
        exchange = np.zeros((len(frequencies), len(frequencies)))
        if self.kind == "dna":
            exchange[np.triu_indices(4, 1)] = self.rates
        else:
            exchange[np.tril_indices(20, -1)] = _published(self.matrix)[:190]
        flow = (exchange + exchange.T) * frequencies
        return (flow - np.diag(flow.sum(axis=1))) / (frequencies @ flow.sum(axis=1))


class UnknownModel(CladeweaveError):
    """A model that this engine lacks, though another program may have it."""


def parse_model(text: str, kind: Kind | None = None) -> Model:
    """A model with first guesses for its free parameters, and no frequencies if they are to be counted in the data."""
    name = DEFAULT_MODELS[kind or "dna"] if text == "auto" else text
    (matrix, given), *parts = (_split(part, name) for part in re.split(r"\+(?![^{]*\})", name.upper().replace(" ", "")))
    matrix = _ALIASES.get(matrix, matrix)
    if matrix not in MATRICES["dna"] + MATRICES["protein"]:
        choices = MATRICES[kind] if kind else MATRICES["dna"] + MATRICES["protein"]
        raise UnknownModel(
            f"The likelihood engine has no model '{name}'.{suggestion(matrix, choices)} It has {listed(choices, 8)}."
        )
    model = Model(name, matrix, frequencies=_own_frequencies(matrix))
    if kind not in (None, model.kind):
        raise CladeweaveError(
            f"The model '{name}' is for {_KINDS[model.kind]}, and the alignment holds {_KINDS[kind]}. "
            f"Choose from {listed(MATRICES[kind])}."
        )
    count = max(RATE_CLASSES.get(matrix, (0,)))
    if matrix == "GTR" and len(given) == 6 and min(given) > 0:  # RAxML-NG writes all six
        given = tuple(rate / given[5] for rate in given[:5])
    _check(not given or (len(given) == count and min(given) > 0), name, f"{matrix} takes {count} positive rates")
    model = replace(model.with_rates(given or (1.0,) * count), free=("rates",) * (count > 0 and not given))
    _check(len({part[0] for part, _ in parts}) == len(parts), name, "a part is given twice")
    for part, numbers in parts:
        model = _with_part(model, part, numbers)
    return model


_KINDS = {"dna": "DNA", "protein": "proteins"}


def _split(part: str, name: str) -> tuple[str, tuple[float, ...]]:
    found = _PART.fullmatch(part)
    if found is None:
        raise UnknownModel(f"The likelihood engine cannot read the model '{name}'. Write it like GTR+F+I+G4.")
    try:
        numbers = tuple(map(float, re.split("[,/]", found[2]))) if found[2] is not None else ()
    except ValueError:
        numbers = (np.nan,)
    _check(bool(np.isfinite(numbers).all()), name, "the braces must hold numbers, with commas between them")
    return found[1], numbers


def _with_part(model: Model, part: str, numbers: tuple[float, ...]) -> Model:
    states = 4 if model.kind == "dna" else 20
    if part in ("F", "FU") and numbers:
        is_valid = len(numbers) == states and min(numbers) >= 0 and abs(sum(numbers) - 1) < 0.01
        _check(is_valid, model.name, f"+F takes {states} frequencies that add up to 1")
        return model.with_frequencies(np.array(numbers))
    if part in ("F", "FO", "FQ") and not numbers:
        frequencies = (1 / states,) * states if part == "FQ" else ()
        return replace(model, frequencies=frequencies, free=model.free + ("frequencies",) * (part == "FO"))
    if part == "I":
        _check(len(numbers) < 2 and all(0 <= share < 1 for share in numbers), model.name, "+I takes a share below 1")
        return replace(model, invariant=(*numbers, 0.1)[0], free=model.free + ("invariant",) * (not numbers))
    if gamma := re.fullmatch(r"G(\d*)", part):
        categories = int(gamma[1] or 4)
        if not 2 <= categories <= _MOST_CATEGORIES:
            raise UnknownModel(f"The model '{model.name}': the likelihood engine has 2 to 16 gamma categories.")
        _check(len(numbers) < 2 and all(alpha >= 0.01 for alpha in numbers), model.name, "+G takes a shape from 0.01")
        free = model.free + ("alpha",) * (not numbers)
        return replace(model, alpha=(*numbers, 1.0)[0], categories=categories, free=free)
    raise UnknownModel(f"The likelihood engine has no '+{part}', as in '{model.name}'. It has +F, +FO, +FQ, +I and +G.")


def _check(holds: bool, name: str, rule: str) -> None:
    if not holds:
        raise CladeweaveError(f"The model '{name}' cannot be used: {rule}.")


def _own_frequencies(matrix: str) -> tuple[float, ...]:
    if matrix in RATE_CLASSES:
        return (0.25,) * 4 if matrix in ("JC", "K80") else ()
    shares = _published(matrix)[190:]
    return tuple((shares / shares.sum()).tolist())


@cache
def _published(matrix: str) -> Floats:
    text = (Path(__file__).with_name("matrices") / f"{matrix}.txt").read_text()
    return np.array(re.sub("#.*", "", text).split(), np.float64)
