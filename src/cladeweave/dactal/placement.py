"""Where the sequences that were added to a tree ended up, and how surely."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from cladeweave._kernels import Floats, Ints, kernel, map_threads
from cladeweave.dactal.data import Data
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.recipe import Recipe
from cladeweave.dactal.rounds import Assignment, assign, engines_plan
from cladeweave.dactal.subsets import SubsetTree, landscape_for
from cladeweave.likelihood import Parts, parts_for_search, place_weights
from cladeweave.tree import Taxa, Tree, match_nodes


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


def upheld_confidences(tree: Tree, plan: Plan, subset_trees: Sequence[SubsetTree]) -> dict[str, float]:
    """Those of the newcomers that the merged tree has in the same place as their subsets' trees do."""
    weighed = [each for each in subset_trees if each.confidences]
    upheld: dict[str, float] = {}
    restrictions = plan.restrictions(tree) if weighed else []
    for each in weighed:
        is_disputed = match_nodes(each.tree, restrictions[each.record.number]) < 0
        is_disputed[each.tree.parent[is_disputed]] = True  # so both ends of an edge are marked
        joints = each.tree.parent[each.tree.leaf_of[tree.taxa.require(each.confidences)]]
        upheld |= dict(compress(each.confidences.items(), ~is_disputed[joints]))
    return upheld


def confidences(
    data: Data, tree: Tree, known: dict[str, float], parts: Parts, recipe: Recipe, threads: int
) -> dict[str, float]:
    """For each new one among the distinct sequences. Only those that are not yet `known` are weighed."""
    is_wanted = data.is_new.copy()
    is_wanted[data.taxa.require(known)] = False
    if not is_wanted.any() or len(tree) < 4:
        return known
    plan, parts = engines_plan(data, tree, recipe), parts_for_search(tree, parts, threads)
    wanted = [number for number, subset in enumerate(plan.subsets) if is_wanted[subset.own].any()]

    def weigh(assignment: Assignment) -> dict[str, float]:
        table, own = Taxa(data.taxa[taxon] for taxon in assignment.taxa), plan.subsets[assignment.number].own
        new = np.searchsorted(assignment.taxa, own[is_wanted[own]]).astype(np.int32)
        weights = place_weights(assignment.start.with_taxa(table), landscape_for(data, assignment, parts), new)
        return {table[taxon]: weight for taxon, weight in zip(new.tolist(), weights.tolist())}

    found = map_threads(weigh, assign(data, tree, plan, wanted, parts, threads), threads)
    return known | {name: weight for each in found for name, weight in each.items()}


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
            round(confidence.get(original.get(name, name), 1.0), 3),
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
