"""A tree as Newick text."""

import re
from collections.abc import Mapping, Sequence
from math import isnan

import numpy as np

from cladeweave._kernels import Floats, Ints

# Newick's punctuation and white space, what NEXUS readers take as punctuation inside a tree, and curly quotes.
_NEEDS_QUOTES = re.compile(r"""[\s()\[\]':;,"={}\\<>\x00-\x1f\ufeff]|^$|^[#‘’“”]""")
_DIGITS = re.compile(r"[0-9]+(?:[eE][-+]?[0-9]+)?")


def quoted(name: str) -> str:
    """A name as Newick spells it."""
    return "'" + name.replace("'", "''") + "'" if _NEEDS_QUOTES.search(name) else name


def shortest_text(value: float) -> str:
    """The shortest text that reads back as the same float."""
    return repr(value).removesuffix(".0")


def _with_point(value: float) -> str:
    return re.sub(r"^(-?[0-9]+)e", r"\1.0e", repr(value))


def newick(
    parents: Ints,
    taxa: Ints,
    names: Sequence[str],
    length: Floats,
    support: Floats,
    labels: Mapping[int, str],
    *,
    has_numbered_leaves: bool = False,
    comments: Sequence[str] = (),
) -> str:
    """The arrays are those of a `Tree`. A length or a support that is NaN is left out.

    If it `has_numbered_leaves`, every other number has a decimal point, so that no reader takes it for a leaf. Any
    `comments` go by node, and follow the labels.
    """
    number = _with_point if has_numbered_leaves else shortest_text
    parent, taxon = parents.tolist(), taxa.tolist()
    tails = [quoted(names[t]) if t >= 0 else ")" for t in taxon]
    if not has_numbered_leaves and (not np.isnan(length).all() or (support == 0).any()):
        # Unquoted after `:1,` or `)0,`, a name of digits would look like the rest of a number with a decimal comma.
        for v in np.flatnonzero((taxa >= 0) & np.isnan(length)).tolist():
            if _DIGITS.fullmatch(tails[v]):
                tails[v] = f"'{tails[v]}'"
    for v, value in enumerate(support.tolist()):
        if not isnan(value):
            tails[v] = ")" + number(value)
    for v, label in labels.items():
        tails[v] = ")" + quoted(label)
    tails = [tail + comment for tail, comment in zip(tails, comments)] or tails
    tails = [tail if isnan(x) else f"{tail}:{number(x)}" for tail, x in zip(tails, length.tolist())]
    parts = []
    for v, following in enumerate([*parent[1:], -1]):
        if taxon[v] < 0:
            parts.append("(")
            continue
        while v != following:
            parts.append(tails[v])
            v = parent[v]
        parts.append("," if following >= 0 else ";")
    return "".join(parts)
