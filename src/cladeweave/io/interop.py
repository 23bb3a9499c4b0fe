"""Trees to and from ete3 and Bio.Phylo, at any depth. Those libraries' own methods may still recurse."""

from collections.abc import Callable, Sequence
from math import isnan, nan
from typing import Any

from cladeweave.errors import CladeweaveError
from cladeweave.io._names import NameTable
from cladeweave.io._newick import split_label
from cladeweave.tree import Tree

_ETE3_DEFAULT = 1.0  # what ete3 holds for a length or a support that it was not given


def _rows(tree: Tree) -> list[tuple[int, str, float, float]]:
    """Each node's parent, name or label, length and support."""
    names = [tree.taxa[t] if t >= 0 else tree.labels.get(v, "") for v, t in enumerate(tree.taxon.tolist())]
    return list(zip(tree.parent.tolist(), names, tree.length.tolist(), tree.support.tolist()))


def to_ete3(tree: Tree) -> Any:
    """An `ete3.Tree`. Unknown lengths and supports take ete3's defaults, and are unknown again in `from_ete3`.

    >>> from cladeweave import parse_newick
    >>> to_ete3(parse_newick("(A:1,B:2,C:3);")).get_distance("A", "C")
    4.0
    """
    import ete3

    nodes: list[Any] = []
    for parent, name, length, support in _rows(tree):
        node = ete3.Tree(name=name, dist=None if isnan(length) else length, support=None if isnan(support) else support)
        node.cladeweave_known = (not isnan(length), not isnan(support))
        nodes.append(nodes[parent].add_child(node) if parent >= 0 else node)
    nodes[0].cladeweave_rooted = tree.rooted
    if isnan(tree.length[0]):
        nodes[0].dist = 0.0
    return nodes[0]


def to_biophylo(tree: Tree) -> Any:
    """A `Bio.Phylo.BaseTree.Tree`.

    >>> from cladeweave import parse_newick
    >>> to_biophylo(parse_newick("(A:1,B:2,C:3);")).distance("A", "C")
    4.0
    """
    from Bio.Phylo import BaseTree

    clades: list[Any] = []
    for parent, name, length, support in _rows(tree):
        clade = BaseTree.Clade(
            branch_length=None if isnan(length) else length,
            name=name or None,
            confidence=None if isnan(support) else support,
        )
        clades.append(clade)
        if parent >= 0:
            clades[parent].clades.append(clade)
    return BaseTree.Tree(root=clades[0], rooted=tree.rooted)


def from_ete3(tree: Any) -> Tree:
    """The tree below an ete3 node; rooted if that has two children.

    ete3 fills in 1 for what it was not given, so lengths, or supports, that are all 1 are taken as unknown.

    >>> import ete3
    >>> print(from_ete3(ete3.Tree("(A:1,B:2,C:3);")))
    (A:1,B:2,C:3);
    """
    if not hasattr(tree, "dist"):
        raise CladeweaveError(f"from_ete3 takes an ete3 tree, not a value of type {type(tree).__name__}.")
    nodes, parents = _preorder(tree, lambda node: node.children)

    def values(attribute: str, which: int, root_default: float) -> list[float]:
        found = [float(getattr(node, attribute)) for node in nodes]
        given = any(value != _ETE3_DEFAULT for value in found[1:])
        for v, node in enumerate(nodes):
            known = node.cladeweave_known[which] if hasattr(node, "cladeweave_known") else given and v > 0
            if not known and found[v] in (_ETE3_DEFAULT, _ETE3_DEFAULT if v else root_default):
                found[v] = nan
        return found

    lengths, supports = values("dist", 0, 0.0), values("support", 1, _ETE3_DEFAULT)
    return _built(
        nodes, parents, lengths, supports, rooted=getattr(tree, "cladeweave_rooted", False), source="the ete3 tree"
    )


def from_biophylo(tree: Any) -> Tree:
    """A Bio.Phylo tree or clade; rooted if it says so, or has two children at the top.

    >>> from io import StringIO
    >>> from Bio import Phylo
    >>> print(from_biophylo(Phylo.read(StringIO("(A:1,B:2,C:3);"), "newick")))
    (A:1,B:2,C:3);
    """

    def support(clade: Any) -> float:
        several = getattr(clade, "confidences", None)  # phyloXML's `confidence` raises when there is more than one
        value = several[-1].value if several else clade.confidence
        return nan if value is None else float(value)

    if not hasattr(tree, "find_clades"):
        raise CladeweaveError(f"from_biophylo takes a Bio.Phylo tree, not a value of type {type(tree).__name__}.")
    clades, parents = _preorder(tree.root, lambda clade: clade.clades)
    lengths = [nan if clade.branch_length is None else float(clade.branch_length) for clade in clades]
    rooted = bool(getattr(tree, "rooted", False))
    return _built(
        clades, parents, lengths, supports=list(map(support, clades)), rooted=rooted, source="the Bio.Phylo tree"
    )


def _preorder(root: Any, children: Callable[[Any], Sequence[Any]]) -> tuple[list[Any], list[int]]:
    nodes: list[Any] = []
    parents, waiting = [], [(root, -1)]
    while waiting:
        node, parent = waiting.pop()
        waiting += [(child, len(nodes)) for child in reversed(children(node))]
        nodes.append(node)
        parents.append(parent)
    return nodes, parents


def _built(
    nodes: list[Any], parents: list[int], lengths: list[float], supports: list[float], rooted: bool, source: str
) -> Tree:
    table, inner = NameTable(), set(parents)
    taxon, labels = [-1] * len(nodes), {}
    for v, node in enumerate(nodes):
        name = "" if node.name is None else str(node.name)
        if v in inner:
            support, label = split_label(name)
            supports[v] = support if isnan(supports[v]) else supports[v]
            if label:
                labels[v] = label
            continue
        if not name:
            raise CladeweaveError(f"{source}: a leaf has no name. Name every leaf.")
        taxon[v] = len(table.names)
        if table.number([name]) != [taxon[v]]:
            raise CladeweaveError(f"{source}: the name '{name}' is on more than one leaf. Give each its own name.")
    tree = Tree.from_parents(
        parents, taxon, table.finish(), length=lengths, support=supports, rooted=True, labels=labels, source=source
    )
    return tree if rooted or tree.degree[0] == 2 else tree.unrooted()
