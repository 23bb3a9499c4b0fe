"""Every matrix of the engine, by the name that IQ-TREE gives it.

A published matrix is a word of `_PUBLISHED` and a file in data/. The file's first line says how a text cites it, the
second is its entry in a list of references, and its numbers are in PAML's order.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.alphabets import BINARY, DNA, MORPHOLOGY, PROTEIN, Alphabet


@dataclass(frozen=True, eq=False)
class Matrix:
    """A matrix has `rate_classes`, whose rates are parameters, or it `is_even`, with one rate, or it is published.

    For each pair of states, in the order AC, AG, AT, CG, CT, GT, a digit says which free rate it has; 0 is a rate of 1.
    One with equal frequencies has a twin that counts them in the data.
    """

    name: str
    alphabet: Alphabet
    rate_classes: tuple[int, ...] = ()
    counting_twin: str = ""
    other_names: tuple[str, ...] = ()  # in IQ-TREE, RAxML-NG and ModelTest; the first is RAxML-NG's
    is_even: bool = False
    is_candidate: bool = True  # for `select`

    @property
    def is_published(self) -> bool:
        return not self.rate_classes and not self.is_even

    @property
    def free_rate_count(self) -> int:
        return max(self.rate_classes, default=0)

    @cached_property
    def frequencies(self) -> tuple[float, ...]:
        """Its own, or none if they are to be counted."""
        states = len(self.alphabet.states)
        if not self.is_published:
            return (1 / states,) * states if self.counting_twin or self.is_even else ()
        return tuple((self.numbers[-states:] / self.numbers[-states:].sum()).tolist())

    @cached_property
    def numbers(self) -> Floats:
        """Of a published one: the lower triangle of the exchangeabilities, and then the frequencies."""
        return published_numbers(self.name)


def published_numbers(name: str) -> Floats:
    """Those of a file in data/."""
    return np.array(re.sub("#.*", "", _text(name)).split(), np.float64)


def paper_of(name: str) -> tuple[str, str]:
    """For a file in data/: how a text cites it, and its entry in a list of references."""
    citation, entry, *_ = re.findall("# (.*)", _text(name))
    return citation, entry


def _text(name: str) -> str:
    return (Path(__file__).with_name("data") / f"{name}.txt").read_text("utf-8")


def _twins(classes: str, with_equal: str, with_counted: str) -> list[Matrix]:
    """Each is given as its name and then its other names."""
    (equal, *others), (counted, *more), digits = with_equal.split(), with_counted.split(), tuple(map(int, classes))
    return [Matrix(equal, DNA, digits, counted, tuple(others)), Matrix(counted, DNA, digits, "", tuple(more))]


# RAxML-NG's TIM1, TIM2 and TIM3 have equal frequencies, and IQ-TREE's counted ones. A name means the latter here.
_FOR_DNA = [
    *_twins("000000", "JC JC JC69", "F81"),
    *_twins("010010", "K80 K80 K2P", "HKY HKY HKY85"),
    *_twins("010020", "TNe TN93ef TNef TrNe TrNef TN93e", "TN TN93 TrN"),
    *_twins("012210", "K81 K81 K3P TPM1", "K81u K81uf K3Pu K3Puf TPM1u TPM1uf"),
    *_twins("121020", "TPM2", "TPM2u TPM2uf"),
    *_twins("120120", "TPM3", "TPM3u TPM3uf"),
    *_twins("012230", "TIMe TIM1 TIMef TIM1e TIM1ef", "TIM TIM1uf TIM1 TIMuf"),
    *_twins("121030", "TIM2e TIM2 TIM2ef", "TIM2 TIM2uf TIM2"),
    *_twins("120130", "TIM3e TIM3 TIM3ef", "TIM3 TIM3uf TIM3"),
    *_twins("123420", "TVMe TVMef", "TVM"),
    *_twins("123450", "SYM", "GTR GTR REV"),
]
_PUBLISHED = (
    "LG WAG JTT Q.pfam Q.bird Q.mammal Q.insect Q.plant Q.yeast JTTDCMut DCMut VT PMB Blosum62 Dayhoff "
    "mtREV mtART mtZOA mtMet mtVer mtInv mtMAM FLAVI HIVb HIVw FLU rtREV cpREV"
)
_FOR_PROTEINS = [
    *(Matrix(name, PROTEIN) for name in _PUBLISHED.split()),
    *(Matrix(f"LG4{kind}{number}", PROTEIN, is_candidate=False) for kind in "MX" for number in "1234"),
    Matrix("Poisson", PROTEIN, is_even=True, is_candidate=False),
]
_FOR_CHARACTERS = [
    Matrix("JC2", BINARY, (0,), counting_twin="GTR2"),
    Matrix("GTR2", BINARY, (0,)),
    Matrix("MK", MORPHOLOGY, is_even=True),
]
MATRICES = {matrix.name: matrix for matrix in (*_FOR_DNA, *_FOR_PROTEINS, *_FOR_CHARACTERS)}
_BY_NAME = {name.upper(): matrix for matrix in MATRICES.values() for name in (matrix.name, *matrix.other_names)}
_BY_NAME["JTT-DCMUT"] = MATRICES["JTTDCMut"]
# IQ-TREE 2.0 counts their frequencies, and later versions take them as equal.
NEED_FQ = ("TPM2", "TPM3")


def matrices_for(alphabet: Alphabet) -> list[str]:
    """The names of those that a model is selected from."""
    return [name for name, matrix in MATRICES.items() if matrix.alphabet is alphabet and matrix.is_candidate]


def matrix_named(word: str) -> Matrix | None:
    """By any of its names, in any case. Of two that share a name, the later counts."""
    return _BY_NAME.get(word.upper())
