"""Distances between taxa, and trees built from them."""

from cladeweave.distance.internode import internode_tree
from cladeweave.distance.joining import nj
from cladeweave.distance.sequences import distance_matrix

__all__ = ["distance_matrix", "internode_tree", "nj"]
