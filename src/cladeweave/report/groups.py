"""The groups of sequences within some SNPs of each other."""

import csv
from pathlib import Path

import numpy as np

from cladeweave.compare.tables import cell
from cladeweave.figures.scales import NO_VALUE_COLOUR, OTHER_COLOUR
from cladeweave.report import viewer
from cladeweave.report.links import link_to
from cladeweave.report.page import Page, counted
from cladeweave.tree import Tree

_MOST_COLOURS, _MOST_ROWS = 11, 50


def read_groups(path: Path, tree: Tree) -> list[list[str]]:
    """The names in each group of groups.tsv, as the tree has them. The largest group comes first."""
    name_of, groups = {cell(name): name for name in tree.taxa}, dict[int, list[str]]()
    with open(path, encoding="utf-8") as file:
        for name, group, _ in list(csv.reader(file, delimiter="\t", quoting=csv.QUOTE_NONE))[1:]:
            if group != "NA":
                groups.setdefault(int(group), []).append(name_of[name])
    return [groups[number] for number in sorted(groups)]


def by_group(tree: Tree, groups: list[list[str]], snps: int) -> viewer.Colouring:
    own, has_more = range(min(len(groups), _MOST_COLOURS)), len(groups) > _MOST_COLOURS
    classes = np.full(len(tree.taxa), -1, np.int32)
    values = np.full(len(tree.taxa), "", object)
    for number, names in enumerate(groups):
        taxa = tree.taxa.require(names)
        classes[taxa] = min(number, len(own))
        values[taxa] = f"Group {number + 1} ({len(names):,})"
    labels = [f"Group {number + 1} ({len(groups[number]):,})" for number in own]
    colours = [*map(viewer.group_colour, own)]
    if has_more:
        labels, colours = [*labels, "A smaller group"], [*colours, OTHER_COLOUR]
    if (classes < 0).any():
        classes[classes < 0] = len(labels)
        labels, colours = [*labels, "In no group"], [*colours, NO_VALUE_COLOUR]
    name = f"Groups within {counted(snps, 'SNP')}"
    return viewer.by_leaf(name, labels, colours, tree, classes, values=values.tolist())


def add_groups(page: Page, groups: list[list[str]], snps: int, taxa: int) -> None:
    page.heading("Groups")
    grouped = sum(map(len, groups))
    page.paragraph(
        f"Two sequences are in one group if a chain of others joins them in steps of at most {counted(snps, 'SNP')}. "
        f"The two ends of a group can therefore be further apart than that. Of the {taxa:,} sequences, {grouped:,} "
        f"fall into {counted(len(groups), 'group')}. The largest groups come first."
    )
    rows = [[number, len(names), link_to(names)] for number, names in enumerate(groups[:_MOST_ROWS], 1)]
    if rows:
        page.table(["Group", "Sequences", "Members"], rows, bars=["Sequences"])
        page.rest_of_table(len(rows), len(groups), "groups.tsv")
