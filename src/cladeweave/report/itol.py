"""Annotation files for iTOL, the Interactive Tree of Life."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from cladeweave.io import write_text, write_trees
from cladeweave.report.viewer import Colouring
from cladeweave.tree import Taxa, Tree

_PLAIN_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_./-]*")
_STAND_IN = "taxon-"


def write_itol(folder: Path, trees: Mapping[str, Tree], drawn: Tree, strips: Mapping[str, Colouring]) -> None:
    """NAME.nwk for each tree, labels.txt, and NAME.txt for each colouring of the leaves of `drawn`.

    In an annotation `a|b` means a common ancestor and `#` starts a comment, so a name that is not plain gets a
    stand-in in these files, and labels.txt gives it back. All the trees are on one table of taxa.
    """
    folder.mkdir(exist_ok=True)
    prefix = _STAND_IN
    while any(name.startswith(prefix) for name in drawn.taxa):
        prefix += "-"
    ids = Taxa(name if _PLAIN_NAME.fullmatch(name) else f"{prefix}{i + 1}" for i, name in enumerate(drawn.taxa))
    for name, tree in trees.items():
        write_trees(replace(tree, taxa=ids), folder / f"{name}.nwk")
    _write(folder / "labels.txt", "LABELS", [], zip(ids, drawn.taxa))
    for name, strip in strips.items():
        settings = [["DATASET_LABEL", strip.name], ["COLOR", strip.colours[0]], ["COLOR_BRANCHES", "1"]]
        if len(set(strip.colours)) == len(strip.colours):
            settings += [["LEGEND_TITLE", strip.name], ["LEGEND_SHAPES", *["1"] * len(strip.labels)]]
            settings += [["LEGEND_COLORS", *strip.colours], ["LEGEND_LABELS", *strip.labels]]
        leaves = zip(drawn.leaf_taxa.tolist(), strip.classes.tolist())
        rows = ([ids[taxon], strip.colours[kind], strip.labels[kind]] for taxon, kind in leaves if kind >= 0)
        _write(folder / f"{name}.txt", "DATASET_COLORSTRIP", settings, rows)


def _write(path: Path, kind: str, settings: Iterable[Sequence[str]], rows: Iterable[Sequence[str]]) -> None:
    lines = [[kind], ["SEPARATOR TAB"], *settings, ["DATA"], *rows]
    write_text(path, "".join("\t".join(" ".join(cell.split()) for cell in line) + "\n" for line in lines))
