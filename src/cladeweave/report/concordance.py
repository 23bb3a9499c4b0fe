"""How far genes and sites agree with a run's tree, and where its concatenated and coalescent trees disagree."""

import csv
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cladeweave._kernels import Floats, Longs
from cladeweave.analyses.concordance import disputed_edges
from cladeweave.compare.tables import edges_listed
from cladeweave.report import viewer
from cladeweave.report.links import Branches
from cladeweave.report.page import Page, counted
from cladeweave.tree import Tree

_MOST_ROWS = 200
_COLOURS = (viewer.GOOD, viewer.FAIR, viewer.WEAK, viewer.BAD)
_STEPS = {"gCF": (0.75, 0.5, 0.25), "sCF": (0.6, 0.45, 0.36)}  # a third of the sites agree with any edge by chance
_NAMES = {"gCF": "Gene concordance", "sCF": "Site concordance"}


def read_factors(path: Path, tree: Tree, is_in_percent: bool) -> dict[str, Floats]:
    """The columns of concordance.tsv by the nodes of the tree, with the shares from 0 to 1."""
    with open(path, encoding="utf-8") as file:
        headings, *rows = csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE)
    factors = {heading: np.full(len(tree.parent), np.nan) for heading in headings if heading[1].isupper()}
    for heading, values in factors.items():
        column = [row[headings.index(heading)].replace("NA", "nan") for row in rows]
        values[edges_listed(tree)] = np.array(column, np.float64) / (100 if is_in_percent and heading[1] != "N" else 1)
    return factors


def by_factor(heading: str, shares: Floats) -> viewer.Colouring:
    """`shares` go by the drawn tree's nodes."""
    high, middle, low = _STEPS[heading]
    labels = [f"{high} or more", f"{middle} to {high}", f"{low} to {middle}", f"Under {low}"]
    return viewer.by_value(_NAMES[heading], labels, _COLOURS, _STEPS[heading], shares)


def factor_colourings(factors: Mapping[str, Floats], nodes: Longs) -> list[viewer.Colouring]:
    return [by_factor(heading, factors[heading][nodes]) for heading in _NAMES if heading in factors]


def add_concordance(page: Page, tree: Tree, factors: Mapping[str, Floats], branches: Branches) -> None:
    page.heading("Concordance")
    page.paragraph(
        "Branch support says how certain a branch is, and a concordance factor says how much of the data agrees with "
        "it. gN counts the gene trees that have the taxa needed to show the branch, and gCF is the share of them that "
        "do show it. sN is the mean number of sites that are decisive for the branch, and sCF is the share of them "
        "that agree with it. By chance alone, sCF would be a third. DF1 and DF2 are the same shares for the two "
        "alternatives to the branch, which swap a subtree across it. If incomplete lineage sorting is the only cause "
        "of conflict, these two are about equal."
    )
    edges, first = np.flatnonzero(edges_listed(tree)), next(iter(factors))
    outvoted = np.zeros(len(tree.parent), np.bool_)
    for letter in {heading[0] for heading in factors}:
        outvoted |= np.fmax(factors[f"{letter}DF1"], factors[f"{letter}DF2"]) > factors[f"{letter}CF"]
    page.paragraph(
        f"At {counted(int(outvoted.sum()), 'branch', 'branches')}, more genes or more sites agree with an alternative "
        f"than with the branch itself. The branches with the lowest {first} come first."
    )
    rows = [
        [
            branches.link_above(tree, node),
            *(int(values[node]) if heading == "gN" else float(values[node]) for heading, values in factors.items()),
            "yes" if outvoted[node] else "",
        ]
        for node in edges[np.argsort(factors[first][edges], kind="stable")[:_MOST_ROWS]].tolist()
    ]
    page.table(["The smaller side of the branch", *factors, "An alternative is commoner"], rows, bars=list(_NAMES))
    page.rest_of_table(len(rows), len(edges), "concordance.tsv")


def by_other_tree(name: str, drawn: Tree, other: Tree) -> viewer.Colouring:
    inner, match = viewer.same_edges(drawn, other.with_taxa(drawn.taxa).unrooted())
    classes = np.full(len(drawn.parent), -1, np.int32)
    classes[inner] = match < 0
    labels = [f"Also in the {name} tree", f"Not in the {name} tree"]
    return viewer.Colouring("The other tree", labels, [viewer.GOOD, viewer.BAD], classes)


def add_two_trees(page: Page, concatenated: Branches, coalescent: Branches) -> None:
    page.heading("The two trees")
    disputed = [
        (name, own, node)
        for name, own, other in (("Concatenated", concatenated, coalescent), ("Coalescent", coalescent, concatenated))
        for node in disputed_edges(own.drawn, other.drawn)
    ]
    if not disputed:
        page.paragraph("The tree of the concatenated genes and the coalescent tree have the same branches.")
        return
    page.paragraph(
        "The concatenated tree assumes that all genes have one history, and the coalescent tree lets their histories "
        "differ by incomplete lineage sorting. The branches below are in only one of the two trees. They depend on "
        "that assumption, however high their support is. To see them, choose either tree above and colour it by “The "
        "other tree”."
    )
    rows = [
        [name, own.link_above(own.drawn, node), float(own.drawn.support[node])]
        for name, own, node in disputed[:_MOST_ROWS]
    ]
    page.table(["Only in the tree", "The smaller side of the branch", "Branch support there"], rows)
    page.rest_of_table(len(rows), len(disputed), "disagreements.tsv")
