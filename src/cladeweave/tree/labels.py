"""The labels of inner nodes: their names, or several numbers, such as `0.953/0.98`."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.tree._text import shortest_text
from cladeweave.tree.tree import Tree


def joined_labels(tree: Tree, values: Sequence[Floats], *, keeps_own: bool = False) -> dict[int, str]:
    """For each inner node that has any of the values. One that it lacks is NA, so that each keeps its place.

    If it `keeps_own`, and the tree has any labels or supports, those come first.
    """
    has_any = (tree.taxon < 0) & ~np.isnan(values).all(axis=0)
    has_any |= keeps_own & (~np.isnan(tree.support) | np.isin(np.arange(len(has_any)), list(tree.labels)))
    nodes = np.flatnonzero(has_any).tolist()
    columns = [[_text(value) for value in each[has_any].tolist()] for each in values]
    if keeps_own and (tree.labels or not np.isnan(tree.support).all()):
        columns.insert(0, [tree.labels.get(node) or _text(float(tree.support[node])) for node in nodes])
    return dict(zip(nodes, map("/".join, zip(*columns))))


def _text(value: float) -> str:
    return "NA" if isnan(value) else shortest_text(value)


def node_names(tree: Tree) -> list[str]:
    """Each leaf's own, and Node1, Node2 and so on for the inner nodes, in preorder. They differ from every leaf's."""
    prefix, numbers = "Node", np.cumsum(tree.taxon < 0).tolist()
    while any(name.startswith(prefix) and name[len(prefix) :].isdigit() for name in tree.taxa):
        prefix = f"Inner{prefix}"
    return [tree.taxa[t] if t >= 0 else f"{prefix}{number}" for t, number in zip(tree.taxon.tolist(), numbers)]
