"""How well a tree is supported, and where it is not."""

import numpy as np

from cladeweave.report import viewer
from cladeweave.report.page import Page, counted
from cladeweave.tree import Tree

STRONG = 0.95
_STEPS = (STRONG, 0.8, 0.5)
_LABELS = ("0.95 or more", "0.8 to 0.95", "0.5 to 0.8", "Under 0.5")
_COLOURS = (viewer.GOOD, viewer.FAIR, viewer.WEAK, viewer.BAD)
_MOST_ROWS = 50
_MEANINGS = {
    "sampled": "the share of sampled trees that have the edge. It estimates the chance that the edge is true if the "
    "model is right, and is too high if the model is wrong",
    "bootstrap": "the share of the bootstrap trees that have the edge",
    "transfer": "how nearly the bootstrap trees have the edge. It is never below the usual bootstrap value",
    "trees": "the probability of the edge under the multispecies coalescent, given the gene trees",
}
_LOCAL = "a test of the edge against the two other ways of joining the subtrees around it. It is no bootstrap value"


def supports_of(tree: Tree) -> np.ndarray:
    supports = tree.unrooted().support
    return supports[~np.isnan(supports)]


def by_support(tree: Tree) -> viewer.Colouring:
    classes = np.where(np.isnan(tree.support) | (tree.taxon >= 0), -1, _classes(tree.support))
    return viewer.Colouring("Support", _LABELS, _COLOURS, classes)


def add_supports(page: Page, tree: Tree, name: str, kind: str) -> None:
    """`kind` is the setting `support`, or `trees` for a species tree."""
    counts = np.bincount(_classes(supports_of(tree)), minlength=len(_LABELS)).tolist()
    page.heading("Supports")
    page.paragraph(f"{name}: {_MEANINGS.get(kind, _LOCAL)}.")
    page.block("shares", parts=[each for each in zip(_LABELS, _COLOURS, counts) if each[2]], total=sum(counts))
    tree = tree.unrooted()
    weak = np.flatnonzero(tree.support < _STEPS[1])
    weakest = weak[np.argsort(tree.support[weak], kind="stable")[:_MOST_ROWS]].tolist()
    if weakest and kind != "trees":  # whose edges have a table of their own
        with page.folded(f"The {counted(len(weakest), 'least supported edge')}"):
            rows = [[viewer.link_to_clade(tree, node), float(tree.support[node])] for node in weakest]
            page.table(["The smaller side of the edge", "Support"], rows, bars=["Support"])


def _classes(supports: np.ndarray) -> np.ndarray:
    return (supports[:, None] < np.array(_STEPS)).sum(axis=1)
