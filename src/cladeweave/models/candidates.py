"""The models that `select` chooses among.

They are ModelFinder's, unless the name restricts them, as in `MFP+MSET{LG,WAG}+MRATE{G,R}`.
"""

import re
from dataclasses import dataclass

from cladeweave.alphabets import Alphabet
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.models.matrices import MATRICES, matrices_for, matrix_named
from cladeweave.models.rates import MOST_CLASSES
from cladeweave.models.spelling import split_model

_MOST_FREE_CLASSES = 10
_USUAL = ("G", "I+G", "I", "E")


@dataclass(frozen=True)
class Candidates:
    """A model's name is one of the `matrices` and then one of the `rate_models`, such as LG+F and +I+R3."""

    matrices: list[str]
    rate_models: list[str]
    is_ascertained: bool = False


def candidates_for(name: str, alphabet: Alphabet) -> Candidates:
    """For a name that `is_selection`."""
    first, *parts = split_model(name.upper())
    lists = {part.partition("{")[0]: part.partition("{")[2].removesuffix("}").split(",") for part in parts}
    usual = _USUAL if first in ("TEST", "TESTMERGE") else (*_USUAL, "R", "I+R")
    rate_models = [each for word in lists.get("MRATE", usual) for each in _rate_models(word)]
    if "ASC" in lists and not (rate_models := [each for each in rate_models if "+I" not in each]):
        raise CladeweaveError("+ASC is for data without the sites that +I is for, and every rate model given has +I.")
    matrices = matrices_for(alphabet)
    if "MSET" in lists:  # those of other alphabets may be for other partitions
        matrices = [each for each in map(_matrix, lists["MSET"]) if MATRICES[each].alphabet is alphabet]
        if not matrices:
            raise CladeweaveError(f"None of the matrices to choose among is for {alphabet.title}. Add one to `mset`.")
    matrices += [f"{matrix}+F" for matrix in matrices if MATRICES[matrix].is_published]
    return Candidates([*dict.fromkeys(matrices)], [*dict.fromkeys(rate_models)], "ASC" in lists)


def _matrix(word: str) -> str:
    if (matrix := matrix_named(word)) is None:
        raise CladeweaveError(f"There is no matrix '{word}' to choose among.{suggestion(word, MATRICES)}")
    return matrix.name


def _rate_models(word: str) -> list[str]:
    found = re.fullmatch(r"E|I|(?:I[+*])?[GR](\d*)", word.removeprefix("+"))
    if found is None or (found[1] and not 2 <= int(found[1]) <= MOST_CLASSES):
        raise CladeweaveError(
            f"There is no rate model '{word}' to choose among. There are {listed((*_USUAL, 'R', 'I+R'), 6)}, and G or "
            "R with a number of classes, such as R4."
        )
    part = f"+{found[0].replace('*', '+')}".replace("+E", "")
    return [f"{part}{count}" for count in range(2, _MOST_FREE_CLASSES + 1)] if part.endswith("R") else [part]
