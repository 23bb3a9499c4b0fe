"""The places of the sequences that a run added to a tree, or of all the genomes of a new one."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from cladeweave.compare.tables import cell
from cladeweave.report import viewer
from cladeweave.report.links import link_to
from cladeweave.report.page import Page, counted
from cladeweave.tree import Tree

_SURE = 0.9
_MOST_ROWS = 200


def read_placements(path: Path, tree: Tree) -> list[list]:
    """The rows of placements.tsv, with the names as the tree has them, least sure first."""
    if not path.exists():
        return []
    name_of = {cell(name): name for name in tree.taxa}
    with open(path, encoding="utf-8") as file:
        rows = list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[1:]
    return sorted(
        ([name_of[new], name_of[old], *map(float, rest)] for new, old, *rest in rows), key=lambda row: row[-1]
    )


def by_placement(tree: Tree, rows: list[list], *, are_added: bool) -> viewer.Colouring:
    classes = np.full(len(tree.taxa), -1, np.int32)
    classes[tree.taxa.require(row[0] for row in rows)] = [row[-1] < _SURE for row in rows]
    how = "Added" if are_added else "Placed"
    labels = [f"{how}, with a confidence of {_SURE} or more", f"{how}, with a lower confidence"]
    name = "Added sequences" if are_added else "Placement"
    return replace(viewer.by_leaf(name, labels, [viewer.GOOD, viewer.BAD], tree, classes), last_is_alarm=True)


def add_placements(page: Page, rows: list[list], *, are_added: bool) -> None:
    page.heading("Added sequences" if are_added else "Placements")
    unsure = sum(row[-1] < _SURE for row in rows)
    page.paragraph(
        f"The confidence is under {_SURE} for {unsure:,} of the "
        f"{counted(len(rows), 'added sequence' if are_added else 'genome')}. The confidence compares the likelihood of "
        "a sequence's place with the sum over all the places that it could have. Its neighbour is the nearest of the "
        f"{'old' if are_added else 'other'} sequences. The least certain places come first."
    )
    shown = [
        [link_to([name]), confidence, neighbour, f"{distance:.3g}", f"{length:.3g}"]
        for name, neighbour, distance, length, confidence in rows[:_MOST_ROWS]
    ]
    page.table(["Sequence", "Confidence", "Neighbour", "Distance to it", "Branch length"], shown, bars=["Confidence"])
    page.rest_of_table(len(shown), len(rows), "placements.tsv")
