"""All that a search or a sampler needs besides its tree."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.parts import Parts
from cladeweave.likelihood.workspace import vector_bytes
from cladeweave.tree import Tree, side_keys

_MOST_STOPS, _STOP_BYTES = 1024, 2**26


def stops_for(vector_bytes: float) -> int:
    """The most nodes that a walk of SPR may reach, each of which takes a vector."""
    return int(np.clip(_STOP_BYTES / vector_bytes, 32, _MOST_STOPS))


@dataclass(frozen=True)
class Allowance:
    """How far `exploration` may go."""

    tries: int  # in all
    patience: int  # the tries in a row that may fail before a search ends
    agreeing: int  # the searches that must reach the best peak
    searches: int  # or else there are so many


@dataclass(frozen=True)
class Landscape:
    """A taxon is its row of the patterns, unless it stands for a clade and has `partials`."""

    parts: Parts
    partials: Mapping[int, np.ndarray] = field(default_factory=dict)
    constraint: Tree | None = None  # on the tree's table of taxa; the tree has its bipartitions, and keeps them
    newcomers: Ints | None = None  # if only these taxa are new to the tree, the search stays near them
    is_skeleton: bool = False  # its tips are clades that are searched afterwards, so only far moves matter
    is_rugged: bool = False  # an earlier search of these data gained much
    allowance: Allowance | None = None  # if it is to be explored; it then has no partials and no newcomers

    def focused(self, tree: Tree) -> FocusedTree:
        """A binary unrooted tree with lengths, ready for moves."""
        partials = {int(tree.leaf_of[taxon]): partial for taxon, partial in self.partials.items()}
        stops = stops_for(vector_bytes(self.parts))
        focused = FocusedTree(tree.parent, tree.length, tree.taxon, self.parts, partials, stops)
        if self.constraint is not None:
            (sides,) = side_keys(self.constraint.leaf_taxa, self.constraint)
            tips = tree.leaf_of[self.constraint.leaf_taxa]
            focused.constrain(tips, sides[self.constraint.leaves], sides[self.constraint.taxon < 0])
        return focused
