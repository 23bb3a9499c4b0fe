"""The names of models: other programs' spellings, and the likely meaning of a mistyped one."""

import difflib
import os
import re
from itertools import chain

from cladeweave.errors import CladeweaveError
from cladeweave.io import Partition

# The DNA matrices in pairs, with equal and with counted frequencies. For AC, AG, AT, CG, CT and GT, the digits say
# which of the free rates it has; 0 is a rate of 1.
DNA_MATRICES = {
    ("JC", "F81"): "000000",
    ("K80", "HKY"): "010010",
    ("TNe", "TN"): "010020",
    ("K81", "K81u"): "012210",
    ("TPM2", "TPM2u"): "121020",
    ("TPM3", "TPM3u"): "120120",
    ("TIMe", "TIM"): "012230",
    ("TIM2e", "TIM2"): "121030",
    ("TIM3e", "TIM3"): "120130",
    ("TVMe", "TVM"): "123420",
    ("SYM", "GTR"): "123450",
}
PROTEIN_MATRICES = ("LG", "WAG", "JTT")
ALIASES = {"JC69": "JC", "K2P": "K80", "HKY85": "HKY", "TN93": "TN", "TRN": "TN", "REV": "GTR", "K3P": "K81"}
ALIASES |= {"K3PU": "K81u", "TPM2UF": "TPM2u", "TPM3UF": "TPM3u", "K81UF": "K81u", "TN93EF": "TNe", "TVMEF": "TVMe"}
SELECT = "select"

# What the programs that we drive have besides. The list need not be whole: a name that is near none of these is tried.
_OTHER_MATRICES = (
    "Blosum62 cpREV Dayhoff DCMut FLAVI FLU GTR20 HIVb HIVw JTTDCMut JTT-DCMut mtART mtInv mtMAM mtMet mtREV mtVer "
    "mtZOA PMB Poisson rtREV stmtREV VT DEN LG4 LG4M LG4X EX2 EX3 EHO UL2 UL3 EX_EHO CF4 PROTGTR GTR2 GTRX JC2 "
    "TPM1 TPM1u TPM1uf TIM1 TIM1uf TIM2uf TIM3uf TNef TrNef TIMef TIM1ef TIM2ef TIM3ef K3Puf UNREST STRSYM "
    "MFP MF TEST TESTONLY TESTNEW TESTNEWONLY TESTMERGE TESTMERGEONLY TESTNEWMERGE TESTNEWMERGEONLY"
)
_FAMILIES = re.compile(r"N?Q\.\w+|C\d0|(?:RY|WS|MK)?\d+\.\w+|(?:ASC_)?(?:GTR|PROT)(?:GAMMA|CAT)\w*|MIX|E[A-Z]\w*")
_PARTS = ("G", "G4", "I", "F", "FO", "FQ", "R", "ASC")
_KNOWN_PART = re.compile(r"[GRH]\d*[MA]?|I[OCU]?|F[OQCEU]?|ASC(?:_\w+)?|C\d0|B[U]?|E|N?MERGE|LM\w*|FMIX|F[A-Z0-9]{2,}")
_RAXML_NG = {r"\+FU\{": "+F{", r"\+FC\b": "+F", r"\+FE\b": "+FQ", r"\+IU\{": "+I{", r"\+I[OC]\b": "+I"}
_RAXML_NG |= {r"\+(G\d*)m\b": r"+\1", r"\+BU?\b(?:\{[^{}]*\})?": "", r"\+ASC_LEWIS\b": "+ASC"}


def split_model(name: str) -> list[str]:
    """The matrix and each part, with their braces. A matrix that is a file keeps any plus sign in its path."""
    for plus in reversed([found.start() for found in re.finditer(r"\+|$", name)]):
        if re.search(r"[./]", name[:plus]) and os.path.isfile(name[:plus]):
            return [name[:plus], *split_model(f"_{name[plus:]}")[1:]]
    return re.split(r"\+(?![^{]*\})", name.replace(" ", ""))


def is_selection(name: str) -> bool:
    """Whether the name asks for a model to be chosen. MFP is IQ-TREE's word for that."""
    matrix, *parts = split_model(name.upper())
    return matrix in (SELECT.upper(), "MFP") and parts in ([], ["ASC"])


def matrix_file(name: str) -> str:
    """The file that a model's name begins with, or nothing."""
    matrix = split_model(name)[0]
    return matrix if matrix.upper() not in _known_matrices() and os.path.isfile(matrix) else ""


def in_iqtrees_spelling(name: str) -> str:
    """From RAxML-NG's, as in `GTR{1/2/1/1/2/1}+FU{0.3/0.2/0.2/0.3}+G4m{0.5}`."""
    if matrix_file(name):
        return name
    for theirs, ours in _RAXML_NG.items():
        name = re.sub(theirs, ours, name, flags=re.IGNORECASE)
    name = re.sub(r"\{[-+.\deE/ ]*\}", lambda braces: braces[0].replace("/", ","), name)
    # It also writes the rate that the others are relative to.
    for matrices, count, unit in (("GTR", 6, 5), ("HKY|K80", 2, 0), ("TN|TN93", 3, 0)):
        if found := re.match(rf"(?i)({matrices})\{{((?:\d[\d.]*(?:e[-+]?\d+)?,?){{{count},}}+)\}}", name):
            rates = [float(word) for word in re.findall(r"\d+\.?\d*(?:[eE][-+]?\d+)?", found[2])]
            if len(rates) == count and (scale := rates.pop(unit)) > 0:
                name = f"{found[1]}{{{','.join(f'{rate / scale:.8g}' for rate in rates)}}}{name[found.end() :]}"
    return name


def model_of_partition(partition: Partition, runs_model: str) -> str:
    """The partition's own model, or else the run's. A line in RAxML's style takes the rate model from the run."""
    if not partition.takes_rates:
        return partition.model or runs_model
    parts = ["G"] * (runs_model == "auto" or is_selection(runs_model)) + split_model(runs_model)[1:]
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
    names = [*chain(*DNA_MATRICES), *PROTEIN_MATRICES, *ALIASES, *_OTHER_MATRICES.split(), SELECT, "auto"]
    return {name.upper(): name for name in names}


def _nearest(word: str, spellings: dict[str, str]) -> str:
    """A near spelling: one with the same letters, or else the most alike. Without any, the word itself."""
    same_letters = [key for key in spellings if set(key) == set(word.upper())]
    close = same_letters or difflib.get_close_matches(word.upper(), spellings, n=1, cutoff=0.65)
    return spellings[close[0]] if close else word
