"""Where the sequences that were added to a tree ended up, and how surely."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Floats, Ints, kernel, map_threads
from cladeweave.dactal.data import Data
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import Assignment, assign, engines_plan
from cladeweave.dactal.subsets import landscape_for
from cladeweave.likelihood import Parts, parts_for_search, place_weights
from cladeweave.tree import Taxa, Tree


@dataclass(frozen=True)
class Placement:
    """A new sequence, the nearest of the old ones, the path to that, and the length of its own edge.

    `confidence` is its place's share of the likelihood of all the places that it could have.
    """

    name: str
    neighbour: str
    distance: float
    edge_length: float
    confidence: float


def confidences(data: Data, tree: Tree, parts: Parts, recipe: Recipe, threads: int) -> dict[str, float]:
    """For each new one among the distinct sequences."""
    if not data.is_new.any() or len(tree) < 4:
        return {}
    plan, parts = engines_plan(data, tree, recipe), parts_for_search(tree, parts, threads)
    wanted = [number for number, subset in enumerate(plan.subsets) if data.is_new[subset.own].any()]

    def weigh(assignment: Assignment) -> dict[str, float]:
        table, own = Taxa(data.taxa[taxon] for taxon in assignment.taxa), plan.subsets[assignment.number].own
        new = np.searchsorted(assignment.taxa, own[data.is_new[own]]).astype(np.int32)
        weights = place_weights(assignment.start.with_taxa(table), landscape_for(data, assignment, parts), new)
        return {table[taxon]: round(weight, 3) for taxon, weight in zip(new.tolist(), weights.tolist())}

    found = map_threads(weigh, assign(data, tree, plan, wanted, parts, threads), threads)
    return {name: weight for each in found for name, weight in each.items()}


def placements(data: Data, tree: Tree, confidence: Mapping[str, float]) -> list[Placement]:
    """In the order of the input. `tree` is the final one. A copy of a sequence is as sure of its place as that is."""
    assert data.backbone is not None
    nearest, distance = np.arange(len(tree.parent), dtype=np.int32), np.full(len(tree.parent), np.inf)
    distance[tree.leaf_of[tree.taxa.require(data.backbone.names)]] = 0
    is_new = (tree.taxon >= 0) & (distance > 0)
    _spread(tree.parent, np.nan_to_num(tree.length), nearest, distance)
    original = {copy: name for name, copies in data.copies.items() for copy in copies}
    return [
        Placement(
            name,
            tree.taxa[tree.taxon[nearest[leaf]]],
            round(float(distance[leaf]), 10),
            float(tree.length[leaf]),
            confidence.get(original.get(name, name), 1.0),
        )
        for name, leaf in zip(tree.taxa, tree.leaf_of.tolist())
        if is_new[leaf]
    ]


@kernel
def _spread(parent: Ints, length: Floats, nearest: Ints, distance: Floats) -> None:
    """Give each node the nearest of those at distance 0: first from below, and then from above."""
    for node in range(len(parent) - 1, 0, -1):
        if distance[node] + length[node] < distance[parent[node]]:
            distance[parent[node]], nearest[parent[node]] = distance[node] + length[node], nearest[node]
    for node in range(1, len(parent)):
        if distance[parent[node]] + length[node] < distance[node]:
            distance[node], nearest[node] = distance[parent[node]] + length[node], nearest[parent[node]]
