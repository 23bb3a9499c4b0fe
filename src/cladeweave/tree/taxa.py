"""The table that turns taxon names into the integers that trees hold."""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import repeat

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.errors import CladeweaveError, suggestion


def name_key(name: str) -> str:
    """What names are compared by: in Newick, `'Homo sapiens'` and `Homo_sapiens` are one name.

    So are the two ways in which Unicode spells an accent.
    """
    return (name if name.isascii() else unicodedata.normalize("NFC", name)).replace(" ", "_")


class Taxa:
    """Distinct names in a fixed order. A taxon is its position here."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(names)

    @cached_property
    def _positions(self) -> dict[str, int]:
        letters = "".join(self.names)
        keys = self.names if letters.isascii() and " " not in letters else map(name_key, self.names)
        return dict(zip(keys, range(len(self.names))))

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, taxon: int) -> str:
        return self.names[taxon]

    def __contains__(self, name: str) -> bool:
        return name_key(name) in self._positions

    def find(self, names: Iterable[str]) -> Ints:
        """The taxon of each name, or -1 for a name that is not here."""
        get, names = self._positions.get, list(names)
        found = np.fromiter(map(get, names, repeat(-1)), np.int32, len(names))  # most names are their own keys
        for place in np.flatnonzero(found < 0).tolist():
            found[place] = get(name_key(names[place]), -1)
        return found

    def require(self, names: Iterable[str]) -> Ints:
        """The taxon of each name; an unknown name is an error."""
        names = list(names)
        found = self.find(names)
        if (found < 0).any():
            name = names[int(found.argmin())]
            raise CladeweaveError(f"There is no taxon named '{name}'.{suggestion(name, self.names)}")
        return found
