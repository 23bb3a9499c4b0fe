"""One table of taxa for all the trees or genes that are read together."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from cladeweave.errors import log
from cladeweave.tree import Taxa, name_key

# What tools add to a name: MAFFT's and Geneious's marks of a reversed sequence, HyPhy's tags, Jalview's ranges.
_MARKS = re.compile(r"^_R_|_\(?(?:reversed|revcomp)\)?$|\{\w*\}$|/[0-9]+-[0-9]+$|_?[#$][0-9]+$|[*_]+$")


class NameTable:
    """Numbers names as they come. A name spelled with spaces and with underscores keeps its first spelling."""

    def __init__(self, *, allows_repeats: bool = False) -> None:
        self.allows_repeats = allows_repeats  # of a name within one tree
        self.names: list[str] = []
        self._numbers: dict[str, int] = {}
        self._respelled: dict[str, str] = {}

    def number(self, names: Iterable[str]) -> list[int]:
        names = list(names)
        everything = "".join(names)
        keys = names if everything.isascii() and " " not in everything else map(name_key, names)
        known, numbers, found = self.names, self._numbers, []
        for name, key in zip(names, keys):
            number = numbers.setdefault(key, len(known))
            if number == len(known):
                known.append(name)
            elif known[number] != name:
                self._respelled.setdefault(known[number], name)
            found.append(number)
        return found

    def finish(self) -> Taxa:
        if self._respelled:
            kept, other = next(iter(self._respelled.items()))
            more = len(self._respelled) - 1
            log.info(
                "'%s' and '%s' are one name, since %s; the first spelling is kept.%s",
                kept,
                other,
                "a space and an underscore are the same in Newick"
                if name_key(kept) == name_key(other)
                else "they differ only in how an accent is stored",
                f" The same goes for {more:,} more." if more else "",
            )
        return Taxa(self.names)


def warn_of_twins(names: Sequence[str], holders: Iterable[ArrayLike]) -> None:
    """Warn of names that differ only by case or a tool's mark. Two in one of the `holders` are surely two taxa."""
    first: dict[str, int] = {}
    bare = (_MARKS.sub("", name_key(name)).casefold() for name in names)
    pairs = np.array([(twin, i) for i, key in enumerate(bare) if (twin := first.setdefault(key, i)) != i], np.int64)
    for held in holders if len(pairs) else ():
        pairs = pairs[~np.isin(pairs, held).all(axis=1)]
    if len(pairs):
        a, b = (names[each] for each in pairs[0])
        mark = _MARKS.search(name_key(b)) or _MARKS.search(name_key(a))
        log.warning(
            "'%s' and '%s' are taken for two taxa, but differ only by %s. If they are one, spell them alike.%s",
            a,
            b,
            f"the mark '{mark[0]}'{', which MAFFT gives a sequence that it reversed' if mark[0] == '_R_' else ''}"
            if mark
            else "upper and lower case",
            f" The same goes for {len(pairs) - 1:,} more." if len(pairs) > 1 else "",
        )
