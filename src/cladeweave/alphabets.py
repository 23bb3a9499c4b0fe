"""The kinds of sequence: their states, their ambiguity codes, and how they are told apart.

To add one, put it in `ALPHABETS`, and give it a matrix in `models.matrices`. It may have up to twenty states.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

GAP = ord("-")
_UNKNOWN = "-?.~_*!X"


@dataclass(frozen=True, eq=False)
class Alphabet:
    """`name` is what `Alignment.kind`, `--type` and the records hold."""

    name: str
    title: str  # as in "a model for proteins"
    adjective: str  # as in "protein sequences"
    states: bytes
    default_model: str
    codes: Mapping[str, str] = field(default_factory=dict)  # the states that each ambiguity code stands for
    unknown: str = ""  # further letters that stand for any state
    respelled: Mapping[str, str] = field(default_factory=dict)
    type_words: tuple[str, ...] = ()  # what NEXUS and partition files call it
    distances: tuple[str, ...] = ("p",)  # the default is the first
    coarser: tuple[int, ...] = ()  # a grouping of the states whose changes parsimony counts a second time
    recodings: Mapping[str, str] = field(default_factory=dict)  # pairs of codes, and two states that are as unlike
    work_per_site: int = 1  # beside a site of DNA
    cells_per_subset: int = 1_000_000  # taxa times distinct columns; the engine's vectors then take 60 to 300 MB

    @cached_property
    def clean(self) -> bytes:
        """For `bytes.translate`: upper case, and a gap for any unknown letter. What is not allowed becomes 0."""
        kept = self.states.decode() + "".join(self.codes)
        meaning = dict.fromkeys(_UNKNOWN + self.unknown, "-") | dict(zip(kept, kept)) | dict(self.respelled)
        return bytes(ord(meaning.get(chr(code).upper(), "\0")) if code < 128 else 0 for code in range(256))

    @cached_property
    def meanings(self) -> list[int]:
        """For each byte, a bit for each state that it may be. A gap may be any."""
        states = self.states.decode()
        possible = dict(zip(states, states)) | dict(self.codes)
        return [sum(1 << states.index(state) for state in possible.get(chr(code), states)) for code in range(256)]


DNA = Alphabet(
    "dna",
    title="DNA",
    adjective="DNA",
    states=b"ACGT",
    default_model="GTR+G",
    codes={"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}
    | {"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG"},
    unknown="N",
    respelled={"U": "T"},
    type_words=("dna", "rna", "nt", "nucleotide"),
    distances=("jc69", "p", "tn93", "logdet"),
    coarser=(0, 1, 0, 1),  # which sees only transversions
    recodings={"RY": "AC", "SW": "CA", "KM": "GC"},
)
PROTEIN = Alphabet(
    "protein",
    title="proteins",
    adjective="protein",
    states=b"ARNDCQEGHILKMFPSTWYV",
    default_model="LG+G",
    codes={"B": "DN", "Z": "EQ"},
    unknown="JOU",
    type_words=("protein", "prot", "aa"),
    distances=("protein", "p"),
    work_per_site=5,
    cells_per_subset=1_200_000,
)
BINARY = Alphabet(
    "binary",
    title="binary characters",
    adjective="binary",
    states=b"01",
    default_model="GTR2+G",
    type_words=("bin", "binary", "restriction"),
)
# A model of these has only the states up to the highest that its partition holds.
MORPHOLOGY = Alphabet(
    "morphology",
    title="morphological characters",
    adjective="morphological",
    states=b"0123456789ABCDEFGHIJ",
    default_model="MK+G",
    type_words=("morph", "morphology", "multi", "standard"),
    work_per_site=2,
)
# Each partition has its own alphabet. This one only lets all their letters through.
MIXED = Alphabet(
    "mixed",
    title="mixed data",
    adjective="mixed",
    states=PROTEIN.states,
    default_model="",
    codes=dict.fromkeys("0123456789BJOUZ", PROTEIN.states.decode()),
    work_per_site=PROTEIN.work_per_site,
)
ALPHABETS = {alphabet.name: alphabet for alphabet in (DNA, PROTEIN, BINARY, MORPHOLOGY, MIXED)}


def alphabet_called(word: str) -> Alphabet | None:
    """The one that a NEXUS or partition file means by a word."""
    return next((alphabet for alphabet in ALPHABETS.values() if word.lower() in alphabet.type_words), None)


def likeliest_alphabet(counts: Mapping[str, int]) -> Alphabet:
    """From how often each letter occurs, in upper case. Every base is an amino acid too, so DNA needs nine in ten."""
    digits, letters = ({c: n for c, n in counts.items() if test(c) and n} for test in (str.isdigit, str.isalpha))
    if sum(digits.values()) > sum(letters.values()):
        return BINARY if digits.keys() <= {"0", "1"} and letters.keys() <= {"X"} else MORPHOLOGY
    bases, codes, others = (sum(counts.get(letter, 0) for letter in each) for each in ("ACGTU", DNA.codes, "EFIJLOPQZ"))
    return DNA if others == 0 or bases >= 0.9 * (bases + codes + others) else PROTEIN
