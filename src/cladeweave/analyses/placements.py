"""Where the sequences that were added to a tree ended up."""

from dataclasses import astuple, replace

import numpy as np

from cladeweave._kernels import Floats, Ints, kernel
from cladeweave.analyses.estimate import Analysis, Estimate, Evidence, Placement, table_of


def _placed(found: Estimate, evidence: Evidence) -> Estimate:
    """In the order of the input. A copy of a sequence is as sure of its place as that is."""
    data, tree, confidence = evidence.data, found.tree, evidence.polished.confidences
    if data.known.backbone is None:
        return found
    nearest, distance = np.arange(len(tree.parent), dtype=np.int32), np.full(len(tree.parent), np.inf)
    distance[tree.leaf_of[tree.taxa.require(data.known.backbone.names)]] = 0
    is_new = (tree.taxon >= 0) & (distance > 0)
    _spread(tree.parent, np.nan_to_num(tree.length), nearest, distance)
    original = {copy: name for name, copies in data.copies.items() for copy in copies}
    placements = [
        Placement(
            name,
            neighbour=tree.taxa[tree.taxon[nearest[leaf]]],
            distance=round(float(distance[leaf]), 10),
            edge_length=float(tree.length[leaf]),
            confidence=round(confidence.get(original.get(name, name), 1.0), 3),
        )
        for name, leaf in zip(tree.taxa, tree.leaf_of.tolist())
        if is_new[leaf]
    ]
    return replace(found, placements=placements)


ANALYSIS = Analysis(_placed, {"placements.tsv": lambda found: table_of(Placement, map(astuple, found.placements))})


@kernel
def _spread(parent: Ints, length: Floats, nearest: Ints, distance: Floats) -> None:
    """Give each node the nearest of those at distance 0: first from below, and then from above."""
    for node in range(len(parent) - 1, 0, -1):
        if distance[node] + length[node] < distance[parent[node]]:
            distance[parent[node]], nearest[parent[node]] = distance[node] + length[node], nearest[node]
    for node in range(1, len(parent)):
        if distance[parent[node]] + length[node] < distance[node]:
            distance[node], nearest[node] = distance[parent[node]] + length[node], nearest[parent[node]]
