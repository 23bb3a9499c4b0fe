"""Trees as the page's viewer takes them: rooted for the eye, with a class for each node under each colouring."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cladeweave._kernels import Floats, Ints, Longs
from cladeweave.compare.tables import edges_listed
from cladeweave.report.page import Page
from cladeweave.tree import Tree, match_nodes
from cladeweave.tree.rooting import midpoint

# From good to bad. Blue against orange and red can be told apart with any common colour blindness.
GOOD, FAIR, WEAK, BAD = "#1f5fa8", "#62b0dd", "#f0a431", "#c9302c"
_PALETTE = "#2f7ab8 #e8892b #2f9e68 #c94a53 #8a63b8 #20a9bd #b59a1c #d673b1 #8c5a3c #7fb241 #4650a8 #0b6b62".split()  # noqa: SIM905


@dataclass(frozen=True)
class Colouring:
    """`classes` holds a position in `labels` and `colours`, or -1, for each node, or if it is `by_leaf` for each leaf.

    The legend calls the branches without a class `unclassed`. While the colouring is chosen, any `notes` of its own are
    written on the branches, and called `note_name`. `values` has what the tooltip says of each leaf, where that is more
    than its label. If the `last_is_alarm`, that class stays visible in the strip however few leaves have it.
    """

    name: str
    labels: Sequence[str]
    colours: Sequence[str]
    classes: Ints
    by_leaf: bool = False
    note_name: str = ""
    notes: Mapping[int, str] = field(default_factory=dict)
    unclassed: str = "No value"
    values: Sequence[str] = ()
    last_is_alarm: bool = False


@dataclass(frozen=True, eq=False)
class Dates:
    """Decimal years by node. The 95% intervals from `earliest` to `latest` are NaN if there are none."""

    at: Floats
    earliest: Floats
    latest: Floats


@dataclass(frozen=True)
class View:
    """A tree from `arranged`. `notes` are written on the branches, and called `note_name`. `tips` colour the names.

    With `dates` it has a calendar for its axis. `mutations` has those of the branch above each node, such as A123G.
    """

    name: str
    tree: Tree
    colourings: Sequence[Colouring]
    units: str = ""
    note_name: str = ""
    notes: dict[int, str] = field(default_factory=dict)
    tips: Sequence[Colouring] = ()
    dates: Dates | None = None
    mutations: Mapping[int, Sequence[str]] = field(default_factory=dict)
    caption: str = ""


@dataclass(frozen=True)
class Link:
    """A table's cell that `shows` something in the viewer.

    That is a `tree` by number, and in it any of: a `branch` by its node, the tips with some `names`, a `group` of the
    colouring `Subset`, or the matches of a `search`.
    """

    text: str
    shows: dict[str, Any]
    colour: str = ""


def group_colour(number: int) -> str:
    return _PALETTE[number % len(_PALETTE)]


def arranged(tree: Tree) -> Tree:
    """The tree with small clades first. An unrooted one hangs from its midpoint, and stays marked unrooted."""
    hung = tree if tree.rooted or len(tree) < 4 else _from_midpoint(tree)
    order = np.argsort(hung.leaf_count, kind="stable")
    rank = np.argsort(order)
    parent = np.where(hung.parent < 0, -1, rank[hung.parent])[order]
    done = Tree.from_parents(
        parent, hung.taxon[order], tree.taxa, length=hung.length[order], support=hung.support[order], rooted=True
    )
    return Tree(done.parent, done.taxon, done.length, done.support, tree.taxa, tree.rooted)


def arranged_with_nodes(tree: Tree) -> tuple[Tree, Longs]:
    """And for each of its nodes, the given tree's with the same inner edge, or else the root, which has no values."""
    numbers = np.where(edges_listed(tree), np.arange(len(tree.parent)), np.nan)
    if tree.degree[0] == 2:
        numbers[1 + tree.size[1]] = numbers[1]
    drawn = arranged(replace(tree, support=numbers))
    nodes = np.nan_to_num(drawn.support).astype(np.int64)
    return replace(drawn, support=tree.support[nodes]), nodes


def classes_of(values: Floats, steps: Sequence[float]) -> Ints:
    """How many of the falling steps each value is under, or -1 if it is unknown."""
    return np.where(np.isnan(values), -1, (values[:, None] < np.array(steps)).sum(axis=1)).astype(np.int32)


def by_value(
    name: str, labels: Sequence[str], colours: Sequence[str], steps: Sequence[float], values: Floats
) -> Colouring:
    notes = {node: f"{value:.3g}" for node, value in enumerate(values.tolist()) if value >= 0}
    return Colouring(name, labels, colours, classes_of(values, steps), note_name=name, notes=notes)


def _from_midpoint(tree: Tree) -> Tree:
    """`Tree.root_by` refuses unknown lengths, which species trees and supertrees have."""
    length = np.nan_to_num(tree.length).clip(0) if _has_lengths(tree) else np.ones(len(tree.parent))
    node, distance = midpoint(tree.parent, tree.size, length)
    return tree.root_above(node, distance if tree.length[node] > 0 else None)


def _has_lengths(tree: Tree) -> bool:
    return bool((tree.length[1:] > 0).any())


def by_leaf(
    name: str, labels: Sequence[str], colours: Sequence[str], tree: Tree, of_taxon: Ints, *, values: Sequence[str] = ()
) -> Colouring:
    """A colouring by a class for each taxon. Any `values` go by taxon too."""
    classes = of_taxon[tree.leaf_taxa]
    own = [values[taxon] for taxon in tree.leaf_taxa.tolist()] if values else []
    own = ["" if kind >= 0 and value == labels[kind] else value for value, kind in zip(own, classes.tolist())]
    return Colouring(name, labels, colours, classes, by_leaf=True, values=own if any(own) else ())


def same_edges(tree: Tree, other: Tree) -> tuple[Ints, Ints]:
    """The inner nodes of an arranged tree whose bipartition is not trivial, and `other`'s node with it, or -1."""
    inner = np.flatnonzero((tree.leaf_count > 1) & (tree.leaf_count < len(tree) - 1)).astype(np.int32)
    return inner, match_nodes(tree, other)[inner]


def against_reference(tree: Tree, reference: Tree | None) -> list[Colouring]:
    """The colouring by which edges the reference has, on the shared taxa. One that is trivial there has no class."""
    if reference is None or (shared := (found := reference.taxa.find(tree.names)) >= 0).sum() < 4:
        return []
    part = tree.as_rooted().restrict_taxa(tree.leaf_taxa[shared])
    inner, match = same_edges(part, reference.restrict_taxa(found[shared]).with_taxa(tree.taxa).unrooted())
    # Restricting keeps the order of the leaves, so a clade is known by where its shared leaves start and how many.
    class_of = dict(zip(zip(part.first_leaf[inner].tolist(), part.leaf_count[inner].tolist()), (match < 0).tolist()))
    before = np.r_[0, np.cumsum(shared)]
    first, end = before[tree.first_leaf], before[tree.first_leaf + tree.leaf_count]
    classes = np.array([class_of.get(clade, -1) for clade in zip(first.tolist(), (end - first).tolist())], np.int32)
    return [Colouring("Reference tree", ["In the reference", "Not in the reference"], [GOOD, BAD], classes)]


def add_viewer(page: Page, views: Sequence[View]) -> None:
    page.block("viewer", data={"trees": [_plain(view) for view in views]})


def _plain(view: View) -> dict[str, Any]:
    tree, lengths = view.tree, None
    caption = view.caption
    if not tree.rooted:
        caption += " The tree is unrooted and is drawn from its midpoint, which need not be the ancestor."
    leaf_lengths = not np.isnan(tree.length[tree.leaves]).all()
    if _has_lengths(tree):
        length = np.nan_to_num(tree.length).clip(0)
        if not leaf_lengths:
            length[tree.leaves] = length[length > 0].mean() / 2
            caption += " The terminal branches have no estimated length, so they are all drawn alike."
        lengths = [float(f"{value:.4g}") for value in length.tolist()]
    return {
        "name": view.name,
        "names": tree.names,
        "parent": tree.parent.tolist(),
        "length": lengths,
        "leafLengths": leaf_lengths,
        "units": view.units,
        "rooted": tree.rooted,
        "caption": caption.strip(),
        "dates": None if view.dates is None else _plain_dates(view.dates),
        "mutations": {node: " ".join(own) for node, own in view.mutations.items() if own},
        "notes": view.notes,
        "noteName": view.note_name,
        "colourings": _plain_colourings(view.colourings),
        "tips": _plain_colourings(view.tips),
    }


def _plain_dates(dates: Dates) -> dict[str, list[float]]:
    """To within an hour. A node without an interval gets one of no width."""
    bounds = {} if np.isnan(dates.earliest).all() else {"earliest": dates.earliest, "latest": dates.latest}
    years = {"at": dates.at} | {key: np.where(np.isfinite(own), own, dates.at) for key, own in bounds.items()}
    return {key: own.round(4).tolist() for key, own in years.items()}


def _plain_colourings(colourings: Sequence[Colouring]) -> list[dict[str, Any]]:
    return [
        {
            "name": each.name,
            "labels": list(each.labels),
            "colours": list(each.colours),
            "classes": each.classes.tolist(),
            "byLeaf": each.by_leaf,
            "noteName": each.note_name,
            "notes": each.notes,
            "unclassed": each.unclassed,
            "values": list(each.values),
            "lastIsAlarm": each.last_is_alarm,
        }
        for each in (*colourings, Colouring("Nothing", (), (), np.empty(0, np.int32)))
    ]
