"""The likeliest sequences of a tree's inner nodes, held as the root's and the changes along each edge."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cladeweave._kernels import Bools, Bytes, Longs
from cladeweave.io.genomes import Places
from cladeweave.tree import Tree, node_names

CHANGE = np.dtype([("node", np.int32), ("column", np.int32), ("old", np.uint8), ("new", np.uint8)])

_LOWER_CASE = 32


@dataclass(frozen=True, eq=False)
class Ancestors:
    """What `ancestral_sequences` found. Nodes go by their numbers in `tree`, and `names` has a name for each.

    A letter is in lower case where no descendant has one, and a column without any letter, or a masked one, has `-`.
    If they were asked for, `probabilities` go by inner node, in the tree's order, by column, and by one of the
    `states`. The columns of VCF are only those that vary, and their `places` on the contigs number the substitutions.
    """

    tree: Tree
    kind: str
    root: Bytes
    changes: np.ndarray  # in the order of their nodes and columns; some are only of case
    states: str
    places: Places | None = None
    probabilities: np.ndarray | None = None

    def __repr__(self) -> str:
        inner, count = len(self.tree.parent) - len(self.tree), len(self.all_substitutions)
        return f"<Ancestors: {inner:,} sequences, {len(self.root):,} sites, {count:,} substitutions>"

    @cached_property
    def names(self) -> list[str]:
        """A leaf's own, and Node1, Node2 and so on for the inner nodes, from the root down."""
        return node_names(self.tree)

    def sequence(self, node: int) -> str:
        """The sequence of an inner node. `tree.lca` gives the number of the last common ancestor of some leaves."""
        letters, ancestors = self.root.copy(), np.arange(node + 1)
        for each in ancestors[ancestors + self.tree.size[: node + 1] > node].tolist():
            own = self._of(each)
            letters[own["column"]] = own["new"]
        return letters.tobytes().decode()

    def sequences(self) -> Iterator[tuple[str, str]]:
        """The name and the sequence of each inner node, one after another."""
        letters, path = self.root.copy(), [0]
        for node in np.flatnonzero(self.tree.taxon < 0).tolist():
            while node and path[-1] != self.tree.parent[node]:
                undone = self._of(path.pop())
                letters[undone["column"]] = undone["old"]
            path.append(node)
            letters[self._of(node)["column"]] = self._of(node)["new"]
            yield self.names[node], letters.tobytes().decode()

    def substitutions(self, node: int) -> list[str]:
        """The substitutions on the branch above a node, such as A123G. Sites count from 1, through all contigs."""
        own = self._of(node)
        own = own[_are_substitutions(own)]
        sites = own["column"] + 1 if self.places is None else self.places.running[own["column"]]
        return [f"{chr(old)}{site}{chr(new)}" for old, site, new in zip(own["old"], sites.tolist(), own["new"])]

    @cached_property
    def all_substitutions(self) -> np.ndarray:
        return self.changes[_are_substitutions(self.changes)]

    @cached_property
    def _starts(self) -> Longs:
        return np.searchsorted(self.changes["node"], np.arange(len(self.tree.parent) + 1))

    def _of(self, node: int) -> np.ndarray:
        return self.changes[self._starts[node] : self._starts[node + 1]]


def _are_substitutions(changes: np.ndarray) -> Bools:
    return changes["old"] | _LOWER_CASE != changes["new"] | _LOWER_CASE
