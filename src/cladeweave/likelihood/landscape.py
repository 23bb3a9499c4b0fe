"""All that a search or a sampler needs besides its tree."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cladeweave._kernels import Ints, Longs
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.parts import Parts
from cladeweave.likelihood.workspace import vector_bytes
from cladeweave.thresholds import thresholds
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
    searches: int  # or else there are so many; in a large tree, the most times that it is cut into patches


@dataclass(frozen=True)
class Landscape:
    """A taxon is its row of the patterns, unless it stands for a clade and has `partials`."""

    parts: Parts
    partials: Mapping[int, np.ndarray] = field(default_factory=dict)
    constraint: Tree | None = None  # on the tree's table of taxa; the tree has its bipartitions, and keeps them
    newcomers: Ints | None = None  # if only these taxa are new to the tree, the search stays near them
    is_skeleton: bool = False  # its tips are clades that are searched afterwards, so only far moves matter
    is_rugged: bool = False  # an earlier search of these data gained much
    allowance: Allowance | None = None  # if it is to be explored; it then has no newcomers
    is_spread: bool = False  # whether it is searched in patches and by surveys, to keep many threads busy
    keys: Longs | None = None  # in a patch of a constrained tree, the `sides_of` that tree at the patch's taxa

    def focused(self, tree: Tree, *, walks: bool = True) -> FocusedTree:
        """A binary unrooted tree with lengths, ready for moves. SPR `walks`, which takes more vectors."""
        partials = {int(tree.leaf_of[taxon]): partial for taxon, partial in self.partials.items()}
        stops = stops_for(vector_bytes(self.parts)) if walks else 0
        focused = FocusedTree(tree.parent, tree.length, tree.taxon, self.parts, partials, stops)
        if self.constraint is not None and (sides := self.sides_of(tree)) is not None:
            (required,) = side_keys(self.constraint.leaf_taxa, self.constraint)
            focused.constrain(tree.leaves, sides[tree.leaves], required[self.constraint.taxon < 0])
        return focused

    def surveyed(self, tree: Tree, threads: int) -> FocusedTree:
        """As `focused`. If it is spread, and the tree is work enough, all the threads look for its moves."""
        focused = self.focused(tree)
        if self.is_spread and len(tree) * vector_bytes(self.parts) > thresholds().surveyed_bytes:
            focused.survey_threads = threads
        return focused

    def sides_of(self, tree: Tree) -> Longs | None:
        """For each node, the name of the constrained taxa behind it, as `kernels.constraint` explains."""
        if self.constraint is None:
            return None
        if self.keys is None:
            return side_keys(self.constraint.leaf_taxa, tree)[0]
        before = np.r_[0, np.bitwise_xor.accumulate(self.keys[tree.leaf_taxa])]
        return before[tree.first_leaf] ^ before[tree.first_leaf + tree.leaf_count]
