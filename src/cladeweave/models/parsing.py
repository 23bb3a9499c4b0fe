"""From a model's name to the model."""

import re
from dataclasses import replace

import numpy as np

from cladeweave.alphabets import BINARY, DNA, MORPHOLOGY, PROTEIN, Alphabet
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.io import read_text
from cladeweave.models.matrices import MATRICES, matrices_for, matrix_named
from cladeweave.models.mixtures import FUSED, PROFILE_SETS, fused_components, listed_components, profile_components
from cladeweave.models.model import Model
from cladeweave.models.rates import MOST_CLASSES, gamma_classes
from cladeweave.models.spelling import in_iqtrees_spelling, matrix_file, split_model

_PART = re.compile(r"([A-Z0-9.-]+)(?:\{([^{}]*)\})?")
_RATES = re.compile(r"(G|R)(\d*)")


class UnknownModel(CladeweaveError):
    """A model that this engine lacks, though another program may have it."""


def parse_model(text: str, alphabet: Alphabet | None = None) -> Model:
    """A model with first guesses for its free parameters, and no frequencies if they are to be counted in the data."""
    name = (alphabet or DNA).default_model if text == "auto" else text
    # After MIX, a star in place of a plus gives each matrix its own class of rates.
    first, *rest = split_model(in_iqtrees_spelling(name.replace("*", "+") if name[:4].upper() == "MIX{" else name))
    if matrix_file(name):
        model = _from_file(first, name)
    elif mixture := _mixture(first, rest, name):
        model, rest = mixture
    else:
        model = _named(first.upper(), name, alphabet)
        if (asked := matrix_named(re.split("[+{]", name)[0])) and asked.name != model.matrix:  # as K80+F is HKY+F
            model = replace(model, name=in_iqtrees_spelling(name))
    if alphabet not in (None, model.alphabet) and (alphabet, model.alphabet) != (BINARY, MORPHOLOGY):
        assert alphabet is not None
        raise CladeweaveError(
            f"The model '{name}' is for {model.alphabet.title}, and the alignment holds {alphabet.title}. "
            f"Use '{alphabet.default_model}', for example, or `select`."
        )
    parts = [_split(part.upper(), name) for part in rest]
    _check(len({part[0] for part, _ in parts}) == len(parts), name, "a part is given twice")
    _check(sum(part[0] in "GR" for part, _ in parts) < 2, name, "it has two models of the rates across sites")
    for part, numbers in parts:
        model = _with_part(model, part, numbers)
    is_matched = not model.is_fused or model.categories == len(model.components)
    _check(is_matched, name, f"each of its {len(model.components)} matrices needs one class of rates")
    _check(not (model.is_ascertained and model.invariant), name, "+ASC is for data without the sites that +I is for")
    return model


def _mixture(first: str, parts: list[str], name: str) -> tuple[Model, list[str]] | None:
    """The mixture that a name asks for, if any, and the parts that are left. All is read as IQ-TREE reads it."""
    if first.upper() in PROFILE_SETS:
        first, parts = "Poisson", [first, *parts]
    is_counted = "F" in map(str.upper, parts)
    is_fused = first.upper() in FUSED or (first.upper().startswith("MIX{") and "*" in name)
    profiles = next((part for part in parts if part.upper() in PROFILE_SETS or part.upper().startswith("FMIX{")), "")
    left = [part for part in parts if part.upper() not in (profiles.upper(), "F", "MWOPT")]
    matrix, fits_weights, usual_rates = matrix_named(first), "MWOPT" in map(str.upper, parts), ""
    if first.upper() in FUSED and not profiles:
        found, usual_rates = (fused_components(first.upper(), with_counted=is_counted), True), FUSED[first.upper()]
        is_its_own = all(part[0].upper() == usual_rates[0] for part in left if _RATES.match(part.upper()))
        _check(is_its_own, name, f"{first.upper()} comes with +{usual_rates}, and takes no other rates across sites")
    elif profiles.upper() in PROFILE_SETS and matrix and not matrix.rate_classes and matrix.alphabet is PROTEIN:
        found = profile_components(matrix.name, profiles.upper(), with_counted=is_counted), not is_counted
        usual_rates = "G"
    elif profiles or first.upper().startswith("MIX{"):
        inside = (profiles or first).partition("{")[2].removesuffix("}")
        listed_ = None if is_counted else listed_components(inside, first if profiles else "")
        if listed_ is None:
            raise UnknownModel(f"The likelihood engine does not have the mixture '{name}'.")
        found = listed_
    else:
        return None
    if any(part.upper().startswith(("F", "ASC")) for part in left):
        raise UnknownModel(f"The model '{name}': the likelihood engine has mixtures with +F, +I, +G and +R only.")
    components, has_weights = found
    free = ("components",) if (fits_weights or not has_weights) and not is_fused else ()
    model = Model(name, components[0].matrix, free=free, is_fused=is_fused).with_components(components)
    has_rates = any(_RATES.match(part.upper()) for part in left)
    return model, [*left, usual_rates] if usual_rates and not has_rates else left


def _named(text: str, name: str, alphabet: Alphabet | None) -> Model:
    word, given = _split(text, name)
    if (matrix := matrix_named(word)) is None:
        choices = matrices_for(alphabet) if alphabet else list(MATRICES)
        raise UnknownModel(
            f"The likelihood engine has no model '{name}'.{suggestion(word, choices)} It has {listed(choices, 30)}."
        )
    count = matrix.free_rate_count
    _check(not given or (len(given) == count and min(given) > 0), name, f"{matrix.name} takes {count} positive rates")
    free = ("rates",) if count > 0 and not given else ()
    return Model(name, matrix.name, frequencies=matrix.frequencies, free=free).with_rates(given or (1.0,) * count)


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
    states = len(model.alphabet.states)
    if part in ("F", "FU") and numbers:
        states = min(max(len(numbers), 2), states) if model.alphabet is MORPHOLOGY else states
        is_valid = len(numbers) == states and min(numbers) >= 0 and abs(sum(numbers) - 1) < 0.01
        _check(is_valid, model.name, f"+F takes {states} frequencies that add up to 1")
        return model.with_frequencies(np.array(numbers))
    if part in ("F", "FO", "FQ") and not numbers:
        frequencies = (1 / states,) * states if part == "FQ" else ()
        return replace(model, frequencies=frequencies, free=model.free + (("frequencies",) if part == "FO" else ()))
    _check(part != "MWOPT", model.name, "only a mixture has weights to fit")
    if part == "ASC" and not numbers:
        return replace(model, is_ascertained=True)
    if part == "I":
        _check(len(numbers) < 2 and all(0 <= share < 1 for share in numbers), model.name, "+I takes a share below 1")
        return replace(model, invariant=(*numbers, 0.1)[0], free=model.free + (("invariant",) if not numbers else ()))
    if rates := _RATES.fullmatch(part):
        return _with_classes(model, rates[1], int(rates[2] or 4), numbers)
    raise UnknownModel(
        f"The likelihood engine has no '+{part}', as in '{model.name}'. It has +F, +FO, +FQ, +I, +G, +R and +ASC."
    )


def _with_classes(model: Model, kind: str, count: int, numbers: tuple[float, ...]) -> Model:
    if not 2 <= count <= MOST_CLASSES:
        raise UnknownModel(f"The model '{model.name}': the likelihood engine has 2 to {MOST_CLASSES} classes of rates.")
    if kind != "R":
        _check(len(numbers) < 2 and all(alpha >= 0.01 for alpha in numbers), model.name, "+G takes a shape from 0.01")
        model = replace(model, alpha=(*numbers, 1.0)[0], categories=count)
        return model if numbers else replace(model, free=(*model.free, "alpha"))
    if not numbers:
        guess = gamma_classes(1.0, count)
        return replace(model.with_classes(guess.weights, guess.rates), free=(*model.free, "classes"))
    if len(numbers) == count:
        raise UnknownModel(f"The model '{model.name}': the likelihood engine fixes +R's weights only with its rates.")
    weights, rates = np.array(numbers[::2]), np.array(numbers[1::2])
    is_valid = len(numbers) == 2 * count and min(numbers) >= 0 and weights.sum() < 1.01 and weights @ rates > 0
    _check(is_valid, model.name, f"+R{count} takes a weight and a rate for each class, with weights that add up to 1")
    _check(abs(weights.sum() - 1) < 0.01 or "+I" in model.name.upper(), model.name, "+R's weights must add up to 1")
    return model.with_classes(np.maximum(weights, 1e-12), np.maximum(rates, 1e-9))


def _check(holds: bool, name: str, rule: str) -> None:
    if not holds:
        raise CladeweaveError(f"The model '{name}' cannot be used: {rule}.")
