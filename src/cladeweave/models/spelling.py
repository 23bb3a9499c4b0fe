"""The names of models: other programs' spellings, and the likely meaning of a mistyped one."""

import difflib
import os
import re
from contextlib import suppress

from cladeweave.errors import CladeweaveError
from cladeweave.io import Partition
from cladeweave.models.matrices import MATRICES, NEED_FQ, Matrix, matrix_named

SELECT = "select"

# What the programs that we drive have besides. The list need not be whole: a name that is near none of these is tried.
_OTHER_MATRICES = (
    "GTR20 JTT-DCMut stmtREV DEN LG4 LG4M LG4X EX2 EX3 EHO UL2 UL3 EX_EHO CF4 PROTGTR GTRX ORDERED UNREST STRSYM "
    "MFP MF TEST TESTONLY TESTNEW TESTNEWONLY TESTMERGE TESTMERGEONLY TESTNEWMERGE TESTNEWMERGEONLY"
)
_FAMILIES = re.compile(r"N?Q\.\w+|C\d0|(?:RY|WS|MK)?\d+\.\w+|(?:ASC_)?(?:GTR|PROT)(?:GAMMA|CAT)\w*|MIX|E[A-Z]\w*")
_PARTS = ("G", "G4", "I", "F", "FO", "FQ", "R", "ASC")
_KNOWN_PART = re.compile(
    r"[GRH]\d*[MA]?|I[OCU]?|F[OQCEU]?|ASC(?:_\w+)?|C\d0|B[U]?|E|N?MERGE|LM\w*|F[A-Z0-9]{2,}|MWOPT|MSET|MRATE"
)
_RAXML_NG = {r"\+FU\{": "+F{", r"\+FC\b": "+F", r"\+FE\b": "+FQ", r"\+IU\{": "+I{", r"\+IO\b": "+I"}
_RAXML_NG |= {r"\+(G\d*)m\b": r"+\1", r"\+BU?\b(?:\{[^{}]*\})?": "", r"\+ASC_LEWIS\b": "+ASC"}

_ONLY_RAXML_NG_WRITES = re.compile(r"(?i)^\w+\{[^{}]*/|\+G\d*m\b")
_RAXML_8 = re.compile(r"(?i)(?:(GTR)GAMMA(I?)|PROTGAMMA(I?)(LG|WAG|JTT))([FX]?)")


def split_model(name: str) -> list[str]:
    """The matrix and each part, with their braces. A matrix that is a file keeps any plus sign in its path."""
    for plus in reversed([found.start() for found in re.finditer(r"\+|$", name)]):
        if re.search(r"[./]", name[:plus]) and os.path.isfile(name[:plus]):
            return [name[:plus], *split_model(f"_{name[plus:]}")[1:]]
    return re.split(r"\+(?![^{]*\})", name.replace(" ", ""))


def is_selection(name: str) -> bool:
    """Whether the name asks for a model to be chosen. MFP is IQ-TREE's word for that, and TEST leaves out +R."""
    matrix, *parts = split_model(name.upper())
    is_asked = matrix in (SELECT.upper(), "MFP", "TEST", "TESTNEW", "TESTMERGE", "TESTNEWMERGE")
    return is_asked and all(re.fullmatch(r"ASC|MERGE|M(?:SET|RATE)\{[^{}]*\}", part) for part in parts)


def matrix_file(name: str) -> str:
    """The file that a model's name begins with, or nothing."""
    matrix = split_model(name)[0]
    return matrix if matrix.upper() not in _known_matrices() and os.path.isfile(matrix) else ""


def in_iqtrees_spelling(name: str) -> str:
    """The name that means this model to every version of IQ-TREE.

    It may come as RAxML-NG prints it, as in `GTR{1/2/1/1/2/1}+FU{0.3/0.2/0.2/0.3}+G4m{0.5}`, or as RAxML 8 takes it.
    """
    if found := _RAXML_8.fullmatch(name):
        suffix = {"": "", "F": "+F", "X": "+FO"}[found[5].upper()]
        return f"{(found[1] or found[4]).upper()}{suffix}{'+I' if found[2] or found[3] else ''}+G"
    first, *parts = split_model(name)
    is_raxml_ngs, rest = bool(_ONLY_RAXML_NG_WRITES.search(name)), "".join(f"+{part}" for part in parts)
    for theirs, ours in _RAXML_NG.items():
        rest = re.sub(theirs, ours, rest, flags=re.IGNORECASE)
    rest = re.sub(r"(?i)(\+R\d+)\{([^{}]*)\}\{([^{}]*)\}", _weights_and_rates, rest)
    rest = re.sub(r"\{[-+.\deE/ ]*\}", lambda braces: braces[0].replace("/", ","), rest)
    word, brace, numbers = first.partition("{")
    matrix = matrix_named(word)
    if matrix is None or not matrix.rate_classes:
        return first + rest
    if is_raxml_ngs:
        matrix = next((each for each in MATRICES.values() if _raxml_ngs_name(each).upper() == word.upper()), matrix)
    frequencies = re.search(r"(?i)\+F\w*", rest)
    if frequencies and frequencies[0].upper() != "+FQ":  # which IQ-TREE would ignore on a matrix with equal ones
        matrix = MATRICES.get(matrix.counting_twin, matrix)
    elif matrix.name in NEED_FQ and not frequencies:
        rest = f"+FQ{rest}"
    elif matrix.name == "GTR2" and not frequencies:  # unlike GTR, it optimises them
        rest = f"+FO{rest}"
    return matrix.name + _relative_rates(matrix.rate_classes, brace + numbers) + rest


def _weights_and_rates(found: re.Match[str]) -> str:
    """RAxML-NG gives the rates of free classes and then their weights, and IQ-TREE a weight and a rate for each."""
    rates, weights = found[2].split("/"), found[3].split("/")
    return f"{found[1]}{{{','.join(map(','.join, zip(weights, rates)))}}}" if len(rates) == len(weights) else found[0]


def _rates_then_weights(part: str) -> str:
    head, _, braces = part.removesuffix("}").partition("{")
    numbers = braces.split("/")
    is_whole = re.fullmatch(r"(?i)R\d+", head) and len(numbers) == 2 * int(head[1:])
    return f"{head}{{{'/'.join(numbers[1::2])}}}{{{'/'.join(numbers[::2])}}}" if is_whole else part


def _raxml_ngs_name(matrix: Matrix) -> str:
    return matrix.other_names[0] if matrix.other_names else matrix.name


def _relative_rates(classes: tuple[int, ...], braces: str) -> str:
    """Without the rate that the others are relative to. IQ-TREE takes that last, and RAxML-NG prints it in its turn."""
    order = list(dict.fromkeys(classes)) if "/" in braces else [*range(1, max(classes) + 1), 0]
    with suppress(ValueError, ZeroDivisionError):
        rate_of = dict(zip(order, map(float, re.split("[,/]", braces[1:-1])), strict=True))
        if braces.endswith("}") and len(order) > 1 and rate_of[0] > 0:
            return "{" + ",".join(f"{rate_of[each] / rate_of[0]:.8g}" for each in range(1, len(order))) + "}"
    return braces.replace("/", ",")


def in_raxml_ngs_spelling(name: str) -> str:
    """The name that means this model to RAxML-NG. Parts that only it has stay as they are."""
    first, *parts = split_model(in_iqtrees_spelling(name))
    word, _, numbers = first.removesuffix("}").partition("{")
    respelled = {"F": "FC", "FQ": "FE", "ASC": "ASC_LEWIS"}
    parts = [respelled.get(part.upper(), re.sub(r"(?i)^([FI])\{", r"\1U{", part)).replace(",", "/") for part in parts]
    if (matrix := MATRICES.get(word)) and matrix.rate_classes:
        first = _raxml_ngs_name(matrix)
        if numbers:
            rates = ["1", *numbers.split(",")]
            first += "{" + "/".join(rates[each] for each in dict.fromkeys(matrix.rate_classes)) + "}"
        if not matrix.counting_twin and not any(part.upper().startswith("F") for part in parts):
            parts.insert(0, "FC")  # or it would optimise them
    return "+".join([{"JTTDCMUT": "JTT-DCMut"}.get(first.upper(), first), *map(_rates_then_weights, parts)])


def part_names(name: str) -> list[str]:
    """The parts after the matrix, in IQ-TREE's spelling and upper case. Of any numbers, only `{}` is left."""
    return [re.sub(r"\{.*", "{}", part).upper() for part in split_model(in_iqtrees_spelling(name))[1:]]


def refuse_counts_in_model(name: str) -> None:
    """RAxML-NG's ways to give the constant sites. IQ-TREE would take them for +ASC, and ignore the counts."""
    if found := re.search(r"(?i)\+ASC_(STAM|FELS)(?:\{([^{}]*)\})?", name):
        counts = re.sub(r"[/ ]+", ",", found[2]) if found[2] and found[1].upper() == "STAM" else "A,C,G,T"
        raise CladeweaveError(
            f"The model '{name}' gives the constant sites as only RAxML-NG takes them. Leave out '{found[0]}', and "
            f"give their counts with --fconst {counts}."
        )


def model_of_partition(partition: Partition, runs_model: str) -> str:
    """The partition's own model, or else the run's. A line in RAxML's style takes the rate model from the run."""
    if not partition.takes_rates:
        return partition.model or runs_model
    parts = ["G"] if runs_model == "auto" else split_model(runs_model)[1:]
    if is_selection(runs_model):
        parts = ["G", *(part for part in parts if part.upper() == "ASC")]
    return "+".join([partition.model, *(part for part in parts if not part.upper().startswith("F"))])


def check_spelling(name: str) -> None:
    """Refuse a name that no program has, if it is near to one that some has."""
    matrix, *parts = (re.sub(r"[{*].*", "", part) for part in split_model(name))
    if matrix_file(name):
        matrix = "LG"
    elif re.search(r"\.(?:dat|txt|paml)$|/", matrix):
        raise CladeweaveError(f"{matrix}: there is no such file, for the model's matrix.")
    is_known = matrix.upper() in _known_matrices() or _FAMILIES.fullmatch(matrix.upper())
    meant = [matrix if is_known else _nearest(matrix, _known_matrices())]
    own_parts = {part: part for part in _PARTS} | {"GAMMA": "G", "INV": "I"}
    meant += [part if _KNOWN_PART.fullmatch(part.upper()) else _nearest(part, own_parts) for part in parts]
    if meant != [matrix, *parts]:
        raise CladeweaveError(f"There is no model '{name}'. Did you mean '{'+'.join(filter(None, meant))}'?")


def _known_matrices() -> dict[str, str]:
    ours = [name for matrix in MATRICES.values() for name in (*matrix.other_names, matrix.name)]
    names = [*ours, *_OTHER_MATRICES.split(), SELECT, "auto"]
    return {name.upper(): name for name in names}


def _nearest(word: str, spellings: dict[str, str]) -> str:
    """A near spelling: one with the same letters, or else the most alike. Without any, the word itself."""
    same_letters = [key for key in spellings if set(key) == set(word.upper())]
    close = same_letters or difflib.get_close_matches(word.upper(), spellings, n=1, cutoff=0.65)
    return spellings[close[0]] if close else word
