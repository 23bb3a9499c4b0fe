"""How well a tree is supported, and where it is not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Bools, Floats, Longs
from cladeweave.analyses.concordance import SURE
from cladeweave.compare.tables import edges_listed
from cladeweave.io.supports import numbers_in
from cladeweave.likelihood.sparse.supports import NO_SUBSTITUTION
from cladeweave.pipeline.records import RunRecord
from cladeweave.pipeline.settings import Settings
from cladeweave.report import viewer
from cladeweave.report.links import BRANCH_COLUMNS, Branches, branch_cells, whole_lengths
from cladeweave.report.page import Page, counted
from cladeweave.tree import Tree

POSTERIOR = "posterior"  # the kind of a species tree's supports
_WEAK = 0.8
_STEPS = (SURE, _WEAK, 0.5)
_LABELS = ("0.95 or more", "0.8 to 0.95", "0.5 to 0.8", "Under 0.5")
_COLOURS = (viewer.GOOD, viewer.FAIR, viewer.WEAK, viewer.BAD)
_MOST_ROWS = 50
_MEANINGS = {
    "sampled": "is the share of the sampled trees that have the branch. If the model is right, it estimates the chance "
    "that the branch is true. If the model is wrong, it tends to be too high",
    "ultrafast": "is the share of the replicates that have the branch, when each replicate chooses among trees that "
    "were found beforehand. It runs higher than the full bootstrap, so rely on a branch only if it has 0.95 or more",
    "bootstrap": "is the share of the bootstrap trees that have the branch",
    "transfer": "measures how close the bootstrap trees come to having the branch. It is never lower than the usual "
    "bootstrap value",
    POSTERIOR: "is the probability of the branch under the multispecies coalescent, given the gene trees",
}
_LOCAL = "tests the branch against the other ways of joining the subtrees around it. It is not a bootstrap value"


@dataclass(frozen=True, eq=False)
class SupportedTree:
    """A tree that a run wrote, with each kind of support that it has, from 0 to 1. `tree.support` is the first.

    A node `is_empty` if it has a support, but its branch has no substitution on it.
    """

    tree: Tree
    by_kind: dict[str, Floats]
    is_empty: Bools

    @staticmethod
    def of(
        tree: Tree, settings: Settings, *, is_species_tree: bool = False, empty_length: float = -np.inf
    ) -> "SupportedTree":
        kinds = (POSTERIOR,) if is_species_tree else settings.supports
        values = np.tile(tree.support, (max(len(kinds), 1), 1))
        for node, label in tree.labels.items():
            values[:, node] = numbers_in(label)
        values = (values / (100 if settings.percent else 1)).round(3)
        if tree.degree[0] == 2:
            values[:, tree.children(0)] = np.fmax.reduce(values[:, tree.children(0)], axis=1, keepdims=True)
        values[:, tree.leaves] = np.nan
        by_kind = {kind: own for kind, own in zip(kinds, values) if not np.isnan(own[edges_listed(tree)]).all()}
        is_empty = (whole_lengths(tree) <= empty_length) & ~np.isnan(values).all(axis=0)
        plain = replace(tree, support=next(iter(by_kind.values()), values[0]), labels={})
        return SupportedTree(plain, by_kind, is_empty)

    @staticmethod
    def of_run(tree: Tree, run: RunRecord) -> "SupportedTree":
        if run.input.kind == "trees":
            return SupportedTree.of(tree, run.settings, is_species_tree=True)
        sites = (run.input.sites or 1) + run.input.constant_sites
        return SupportedTree.of(tree, run.settings, empty_length=run.final_fit.empty_length or NO_SUBSTITUTION / sites)

    def known(self, kind: str) -> Floats:
        """The supports of the branches that are not empty, once for each."""
        supports = self.by_kind[kind][edges_listed(self.tree) & ~self.is_empty]
        return supports[~np.isnan(supports)]

    @property
    def empty_branches(self) -> int:
        return int(np.count_nonzero(self.is_empty & edges_listed(self.tree)))


def support_colourings(supported: SupportedTree, nodes: Longs, names: Mapping[str, str]) -> list[viewer.Colouring]:
    """One for each kind. `nodes` are as `viewer.arranged_with_nodes` gives them."""
    colourings = []
    for kind, values in supported.by_kind.items():
        colouring = viewer.by_value(names[kind], _LABELS, _COLOURS, _STEPS, values[nodes])
        classes = np.where(supported.is_empty[nodes], -1, colouring.classes)
        unclassed = "No substitution, or no value" if supported.empty_branches else colouring.unclassed
        colourings.append(replace(colouring, classes=classes, unclassed=unclassed))
    return [replace(colourings[0], name="Branch support")] if len(colourings) == 1 else colourings


def add_supports(page: Page, supported: SupportedTree, names: Mapping[str, str], branches: Branches) -> None:
    page.heading("Branch support")
    for kind in supported.by_kind:
        counts = np.bincount(viewer.classes_of(supported.known(kind), _STEPS), minlength=len(_LABELS)).tolist()
        page.paragraph(f"{names[kind]} {_MEANINGS.get(kind, _LOCAL)}.")
        if any(counts):
            page.block("shares", parts=[each for each in zip(_LABELS, _COLOURS, counts) if each[2]], total=sum(counts))
    if empty := supported.empty_branches:
        page.paragraph(
            f"The tree also has {counted(empty, 'internal branch', 'internal branches')} with no substitution. The "
            "data do not resolve the tree at such a branch, so it is grey in the drawing and is not counted above."
        )
    if POSTERIOR not in supported.by_kind:  # whose branches have a table of their own
        _add_weak_branches(page, supported, names, branches)
    if len(supported.by_kind) > 1:
        page.paragraph("Each label in tree.nwk has these supports in the same order. supports.tsv lists every branch.")


def _add_weak_branches(page: Page, supported: SupportedTree, names: Mapping[str, str], branches: Branches) -> None:
    tree, values = supported.tree, np.array(list(supported.by_kind.values()))
    least, length = np.fmin.reduce(values), whole_lengths(tree)
    weak = np.flatnonzero((least < _WEAK) & edges_listed(tree) & ~supported.is_empty)
    nodes = weak[np.argsort(least[weak], kind="stable")].tolist()
    if not nodes:
        return
    file = page.attach(
        "weak-branches",
        [*BRANCH_COLUMNS, *supported.by_kind],
        ([*branch_cells(tree, node, length[node]), *values[:, node].tolist()] for node in nodes),
    )
    columns = [names[kind] for kind in supported.by_kind] if len(values) > 1 else ["Branch support"]
    rows = [
        [branches.link_above(tree, node), *values[:, node].tolist(), f"{length[node]:.3g}"]
        for node in nodes[:_MOST_ROWS]
    ]
    with page.folded(f"{counted(len(nodes), 'branch', 'branches')} with a support under {_WEAK}, weakest first"):
        page.table(["The smaller side of the branch", *columns, "Branch length"], rows, bars=columns)
        page.rest_of_table(len(rows), len(nodes), file)
