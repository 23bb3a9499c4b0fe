"""The merge plan: overlapping subsets, and the order in which their trees are merged."""

import json
from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.errors import CladeweaveError
from cladeweave.tree import Taxa, Tree

FORMAT = 1


def union(first: Ints, second: Ints) -> Ints:
    """In rising order. NumPy's `union1d` hashes, which takes many times as long."""
    both = np.sort(np.concatenate([first, second]))
    return both[np.r_[True, both[1:] != both[:-1]]]


@dataclass(frozen=True, eq=False)
class Subset:
    """Every taxon is `own` in exactly one subset; `overlap` holds those borrowed from across a cut."""

    own: Ints
    overlap: Ints

    @property
    def taxa(self) -> Ints:
        return np.sort(np.concatenate([self.own, self.overlap]))


@dataclass(frozen=True, eq=False)
class Plan:
    """Subset i has number i, and the result of merge j has number `len(subsets) + j`. The last number is the whole."""

    subsets: list[Subset]
    merges: list[tuple[int, int]]

    def restrictions(self, tree: Tree) -> list[Tree]:
        """The tree restricted to each subset and to each merge's result, by number. Each is cut from the one above."""
        taxa = [subset.taxa for subset in self.subsets]
        for left, right in self.merges:
            taxa.append(union(taxa[left], taxa[right]))
        trees = [tree] * len(taxa)
        for number in range(len(taxa) - 1, len(self.subsets) - 1, -1):
            for half in self.merges[number - len(self.subsets)]:
                trees[half] = trees[number].restrict_taxa(taxa[half])
        return trees

    def to_json(self, taxa: Taxa) -> str:
        subsets = [
            {"own": [taxa[t] for t in subset.own], "overlap": [taxa[t] for t in subset.overlap]}
            for subset in self.subsets
        ]
        return json.dumps({"format": FORMAT, "subsets": subsets, "merges": self.merges}, ensure_ascii=False) + "\n"

    @staticmethod
    def from_json(text: str, taxa: Taxa) -> "Plan":
        stored = json.loads(text)
        if stored["format"] > FORMAT:
            raise CladeweaveError(f"The merge plan has format {stored['format']}; upgrade Cladeweave to read it.")
        subsets = [Subset(taxa.require(each["own"]), taxa.require(each["overlap"])) for each in stored["subsets"]]
        return Plan(subsets, [(left, right) for left, right in stored["merges"]])
