"""Substitution models, spelled as IQ-TREE spells them."""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.io import read_text
from cladeweave.io.alignment import KIND_NAMES, Kind
from cladeweave.likelihood.spelling import (
    MATRIX_NAMED,
    NEED_FQ,
    PROTEIN_MATRICES,
    RATE_CLASSES,
    WITH_COUNTED_FREQUENCIES,
    in_iqtrees_spelling,
    matrix_file,
    split_model,
)

MATRICES: dict[Kind, tuple[str, ...]] = {"dna": tuple(RATE_CLASSES), "protein": PROTEIN_MATRICES}
DEFAULT_MODELS: dict[Kind, str] = {"dna": "GTR+G", "protein": "LG+G"}
LEAST_FREQUENCY = 1e-4

_PART = re.compile(r"([A-Z0-9]+)(?:\{([^{}]*)\})?")
_MOST_CATEGORIES = 16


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
        def braces(*values: float) -> str:
            return "{" + ",".join(f"{value:.6g}" for value in values) + "}" if values else ""

        are_equal = len(set(self.frequencies)) == 1
        text = self.matrix if are_equal else WITH_COUNTED_FREQUENCIES.get(self.matrix, self.matrix)
        text += braces(*self.free_rates)
        is_from_file = self.kind == "protein" and len(self.rates) > 0
        is_asked = "+F" in self.name[len(self.matrix) :].upper()
        if is_asked if is_from_file else self.frequencies != _own_frequencies(self.matrix):
            text += "+F" + braces(*self.frequencies)
        elif self.matrix in NEED_FQ:
            text += "+FQ"
        if self.invariant > 0:  # near 1, what matters is the share that is left
            text += f"+I{{{self.invariant:.{6 + int(-np.log10(1 - self.invariant))}g}}}"
        return text + (f"+G{self.categories}{braces(self.alpha)}" if self.alpha else "") + "+ASC" * self.is_ascertained

    @property
    def kind(self) -> Kind:
        return "dna" if self.matrix in RATE_CLASSES else "protein"

    @property
    def free_rates(self) -> tuple[float, ...]:
        """The distinct rates, such as HKY's one ratio of transitions to transversions."""
        classes = RATE_CLASSES.get(self.matrix, (0,))
        return tuple(self.rates[classes.index(number)] for number in range(1, max(classes) + 1))

    def with_rates(self, free_rates: tuple[float, ...]) -> "Model":
        classes = RATE_CLASSES.get(self.matrix)
        return replace(self, rates=tuple((1.0, *free_rates)[number] for number in classes)) if classes else self

    def with_frequencies(self, shares: Floats) -> "Model":
        """A state that the data lack gets a small frequency, since a frequency of 0 has no eigensystem."""
        shares = np.maximum(shares / shares.sum(), LEAST_FREQUENCY)
        return replace(self, frequencies=tuple((shares / shares.sum()).tolist()))

    def category_rates(self) -> Floats:
        """The mean rate in each equally likely gamma category. With the invariant sites, they average `rate`."""
        return _gamma_means(self.alpha, self.categories) * self.rate / (1 - self.invariant)

    def generator(self) -> Floats:
        """The rate matrix Q, scaled to one substitution in a unit of length."""
        frequencies = np.array(self.frequencies)
        exchange = np.zeros((len(frequencies), len(frequencies)))
        if self.kind == "dna":
            exchange[np.triu_indices(4, 1)] = self.rates
        else:
            exchange[np.tril_indices(20, -1)] = self.rates or _published(self.matrix)[:190]
        flow = (exchange + exchange.T) * frequencies
        return (flow - np.diag(flow.sum(axis=1))) / (frequencies @ flow.sum(axis=1))


@lru_cache(64)
def _gamma_means(alpha: float | None, categories: int) -> Floats:
    if alpha is None:
        return np.ones(1)
    from scipy.special import gammainc, gammaincinv

    return np.diff(gammainc(alpha + 1, gammaincinv(alpha, np.arange(categories + 1) / categories))) * categories


class UnknownModel(CladeweaveError):
    """A model that this engine lacks, though another program may have it."""


def parse_model(text: str, kind: Kind | None = None) -> Model:
    """A model with first guesses for its free parameters, and no frequencies if they are to be counted in the data."""
    name = DEFAULT_MODELS[kind or "dna"] if text == "auto" else text
    first, *rest = split_model(in_iqtrees_spelling(name))
    model = _from_file(first, name) if matrix_file(name) else _named(first.upper(), name, kind)
    if MATRIX_NAMED.get(re.split("[+{]", name)[0].upper(), model.matrix) != model.matrix:  # as K80+F is HKY+F
        model = replace(model, name=in_iqtrees_spelling(name))
    if kind not in (None, model.kind):
        raise CladeweaveError(
            f"The model '{name}' is for {KIND_NAMES[model.kind]}, and the alignment holds {KIND_NAMES[kind]}. "
            f"Use '{DEFAULT_MODELS[kind]}', for example, or `select`."
        )
    parts = [_split(part.upper(), name) for part in rest]
    _check(len({part[0] for part, _ in parts}) == len(parts), name, "a part is given twice")
    for part, numbers in parts:
        model = _with_part(model, part, numbers)
    _check(not (model.is_ascertained and model.invariant), name, "+ASC is for data without the sites that +I is for")
    return model


def _named(text: str, name: str, kind: Kind | None) -> Model:
    word, given = _split(text, name)
    if word not in MATRIX_NAMED:
        choices = MATRICES[kind] if kind else MATRICES["dna"] + MATRICES["protein"]
        raise UnknownModel(
            f"The likelihood engine has no model '{name}'.{suggestion(word, choices)} It has {listed(choices, 25)}."
        )
    matrix = MATRIX_NAMED[word]
    count = max(RATE_CLASSES.get(matrix, (0,)))
    _check(not given or (len(given) == count and min(given) > 0), name, f"{matrix} takes {count} positive rates")
    free = ("rates",) * (count > 0 and not given)
    return Model(name, matrix, frequencies=_own_frequencies(matrix), free=free).with_rates(given or (1.0,) * count)


def _from_file(path: str, name: str) -> Model:
    """PAML's format: the lower triangle of the exchangeabilities, the 20 frequencies, and then any remarks."""
    numbers = []
    for word in re.sub("#.*", "", read_text(path)).replace(",", " ").split()[:211]:
        try:
            numbers.append(float(word))
        except ValueError:
            break
    exchange, shares = np.array(numbers[:190]), np.array(numbers[190:210])
    if len(numbers) < 210:
        fault = f"it begins with only {len(numbers)} numbers"
    elif not (np.isfinite(numbers[:210]).all() and min(numbers[:210]) >= 0 and exchange.any()):
        fault = "a number is negative or not finite, or all the exchangeabilities are 0"
    elif abs(shares.sum() - 1) > 0.01:
        fault = f"numbers 191 to 210 add up to {shares.sum():.4g}, not to 1"
    else:
        rates = np.maximum(exchange, 1e-7 * exchange.max())  # or some states could not be reached
        return Model(name, path, tuple(rates.tolist())).with_frequencies(shares)
    raise CladeweaveError(
        f"{path}: a protein matrix in PAML's format has the 190 exchangeabilities of the lower triangle and then 20 "
        f"frequencies, but {fault}."
    )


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
    if part == "ASC" and not numbers:
        return replace(model, is_ascertained=True)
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
    raise UnknownModel(
        f"The likelihood engine has no '+{part}', as in '{model.name}'. It has +F, +FO, +FQ, +I, +G and +ASC."
    )


def _check(holds: bool, name: str, rule: str) -> None:
    if not holds:
        raise CladeweaveError(f"The model '{name}' cannot be used: {rule}.")


def _own_frequencies(matrix: str) -> tuple[float, ...]:
    if matrix in RATE_CLASSES:
        return (0.25,) * 4 if matrix in WITH_COUNTED_FREQUENCIES else ()
    shares = _published(matrix)[190:]
    return tuple((shares / shares.sum()).tolist())


@cache
def _published(matrix: str) -> Floats:
    text = (Path(__file__).with_name("matrices") / f"{matrix}.txt").read_text()
    return np.array(re.sub("#.*", "", text).split(), np.float64)
