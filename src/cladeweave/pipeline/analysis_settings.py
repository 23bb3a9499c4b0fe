"""Settling the keys of aligning, of the root, dates and ancestors, and of the figures and exports."""

import os
import re
from typing import Any

from cladeweave.errors import CladeweaveError, listed, suggestion

FIGURES, EXPORTS = ("svg", "pdf", "png"), ("nexus", "auspice")
ALIGNING_KEYS = ("align", "align_args", "align_command", "codons", "genetic_code", "trim")
_DATING_KEYS = ("date_column", "date_order", "clock_rate", "keep_outliers")
OF_ONE_TREE = ("dates", *_DATING_KEYS, "ancestral", "ancestral_probabilities")
PRESENTING_KEYS = ("metadata", "figure", "layout", "colour_by", "export")

_NEEDED_BY = {
    "align": ("align_args", "codons"),
    "codons": ("genetic_code",),
    "dates": _DATING_KEYS,
    "metadata": ("colour_by",),
}


def settle_analyses(values: dict[str, Any], source: str) -> None:
    """A key that refines another is refused without it, rather than left without effect."""
    values["align"] = {True: "kalign", False: "", "true": "kalign", "false": ""}.get(values["align"], values["align"])
    values["align"] = "command" if values["align_command"] and values["align"] in ("", "kalign") else values["align"]
    values["align"] = values["align"].lower()
    values["ancestral"] |= values["ancestral_probabilities"]
    for needed, keys in _NEEDED_BY.items():
        for key in keys:
            if values[key] not in (None, "") and values[key] is not False and not values[needed]:
                raise CladeweaveError(f"{source}: {_flag(key)} needs {_flag(needed)}.")
    if values["trim"] is not None and not 0 <= values["trim"] < 1:
        raise CladeweaveError(
            f"{source}: trim is a share of gaps from 0 to under 1, such as 0.9, not {values['trim']}."
        )
    for key in ("partitions", "mask", "constant_sites") if values["align"] and not values["add_to"] else ():
        if values[key]:
            raise CladeweaveError(
                f"{_flag(key)} is about the sites of an alignment, and --align has yet to make it. Use `cladeweave "
                "align` first; or for several genes, give a folder with a file for each."
            )
    _settle_root(values)
    for key, choices in (("figure", FIGURES), ("export", EXPORTS)):
        values[key] = _listing(values[key], key, choices, source)


def _flag(key: str) -> str:
    return f"--{key.replace('_', '-')}"


def _settle_root(values: dict[str, Any]) -> None:
    root = values["root"]
    if root != "auto" and values["outgroup"]:
        raise CladeweaveError(f"Give either --outgroup or --root {root}: a tree has one root.")
    if root == "clock" and not values["dates"]:
        raise CladeweaveError("--root clock needs the tips' dates. Give them with --dates.")
    if root != "auto" and values["multi_copy"]:
        raise CladeweaveError(
            "A species tree from gene families has no lengths to root it by. Give --outgroup instead."
        )
    if values["dates"] == "names" and (values["date_column"] or os.path.isfile("names")):
        cause = "has no columns" if values["date_column"] else "is also a file here; for that, write ./names"
        raise CladeweaveError(f"--dates names reads the dates from the names, and {cause}.")


def _listing(given: str | list[str], key: str, choices: tuple[str, ...], source: str) -> str:
    words = [
        word.lower() for word in (re.split(r"[\s,]+", given.strip()) if isinstance(given, str) else map(str, given))
    ]
    if words in (["auto"], ["none"], []):
        return words[0] if words else "none"
    for word in words:
        if word not in choices:
            raise CladeweaveError(
                f"{source}: {key} cannot be '{word}'.{suggestion(word, choices)} Choose among {listed(choices)}, or "
                "none."
            )
    return ",".join(dict.fromkeys(words))
