"""How a run divided its taxa, and where the trees of the parts disagreed."""

from collections.abc import Sequence
from typing import Any

from cladeweave.dactal.rounds import RoundRecord
from cladeweave.report.page import Page, counted
from cladeweave.report.viewer import Link, group_colour

_DIAGRAM_HEIGHT, _ROW_HEIGHT = 260, 26
_AGREED, _DISPUTED = "#dde2e8", "#f6cf8d"


def subset_label(number: int) -> str:
    """The numbers are those of the plan and of the estimator's log files."""
    return f"Subset {number}"


def add_division(page: Page, rounds: Sequence[RoundRecord]) -> None:
    page.paragraph(
        "Each taxon belongs to one subset. A subset also borrows taxa from its neighbours, and the trees are joined "
        "through these. In the diagram, a subset's width shows how many taxa are its own. The boxes above the "
        "subsets are the merges that joined their trees. A merge is pale orange if its two trees disagreed."
    )
    *earlier, last = rounds
    _add_subsets(page, last, linked=True)
    for each in reversed(earlier):
        with page.folded(f"Round {each.round}: {counted(len(each.subsets), 'subset')}"):
            _add_subsets(page, each, linked=False)


def _add_subsets(page: Page, round_: RoundRecord, *, linked: bool) -> None:
    page.block("division", **_diagram(round_))
    rows = []
    for each in round_.subsets:
        number, label = each.number, subset_label(each.number)
        name = Link(label, {"tree": 0, "group": number}, group_colour(number)) if linked else label
        rows.append([name, each.own, each.taxa - each.own, each.seconds])
    page.table([f"Round {round_.round}", "Own taxa", "Borrowed", "Seconds"], rows, bars=["Own taxa", "Seconds"])


def _diagram(round_: RoundRecord) -> dict[str, Any]:
    """A box for each subset and each merge, as wide as its own taxa, each under the merge that takes it in."""
    subsets, merges = round_.subsets, round_.merges
    width = [each.own for each in subsets]
    for merge in merges:
        width.append(width[merge.left] + width[merge.right])
    left, depth = [0] * len(width), [0] * len(width)
    for number, merge in reversed(list(enumerate(merges, len(subsets)))):
        left[merge.left], left[merge.right] = left[number], left[number] + width[merge.left]
        depth[merge.left] = depth[merge.right] = depth[number] + 1
    row = min(_ROW_HEIGHT, _DIAGRAM_HEIGHT / (max(depth) + 1))
    height, boxes = row * (max(depth) + 1), []
    for number in range(len(width)):
        share, top, text = 100 * width[number] / width[-1], row * depth[number], _part(number, round_)
        if number < len(subsets):
            box = {"height": height - top, "colour": group_colour(number), "ink": "#fff"}
            title = f"{text}: {counted(width[number], 'taxon', 'taxa')} of its own"
        else:
            disputed = merges[number - len(subsets)].conflicting_edges
            box = {"height": row, "colour": _DISPUTED if disputed else _AGREED, "ink": "#1f2933"}
            title = f"{text}: {counted(disputed, 'branch', 'branches')} in dispute"
        box |= {"left": round(100 * left[number] / width[-1], 3), "width": round(share, 3), "top": top, "title": title}
        boxes.append(box | {"text": "" if share < 7 or row < 14 else text if share < 24 else title})
    return {"boxes": boxes, "height": height}


def _part(number: int, round_: RoundRecord) -> str:
    subsets = len(round_.subsets)
    return subset_label(number) if number < subsets else f"Merge {number - subsets + 1}"


def add_disagreements(page: Page, rounds: Sequence[RoundRecord]) -> None:
    *earlier, last = rounds
    text = "A merge joins two trees that share some taxa. "
    if any(merge.conflicting_edges for merge in last.merges):
        page.paragraph(
            f"{text}In the last round they disagreed {_how_often(last)}. A branch is in dispute when one tree has "
            "it among the shared taxa and the other does not. The merge keeps as much of both trees as any tree could, "
            "but the parts of the tree near a dispute deserve a second look. Click the names to see them in the tree."
        )
    else:
        page.paragraph(f"{text}In the last round they agreed on those taxa in every merge.")
    _add_merges(page, last)
    for each in reversed(earlier):
        with page.folded(f"Round {each.round}: disagreement {_how_often(each)}"):
            _add_merges(page, each)


def _how_often(round_: RoundRecord) -> str:
    disputed = sum(merge.conflicting_edges > 0 for merge in round_.merges)
    return f"in {disputed:,} of {counted(len(round_.merges), 'merge')}"


def _add_merges(page: Page, round_: RoundRecord) -> None:
    numbered = enumerate(round_.merges, len(round_.subsets))
    rows = [
        [
            _part(number, round_),
            f"{_part(merge.left, round_)} and {_part(merge.right, round_).lower()}",
            merge.shared_taxa,
            merge.conflicting_edges,
            Link("; ".join(merge.near), {"names": merge.near}) if merge.near else None,
        ]
        for number, merge in sorted(numbered, key=lambda pair: -pair[1].conflicting_edges)
    ]
    columns = [f"Round {round_.round}", "Joins", "Shared taxa", "Branches in dispute", "Taxa near them"]
    page.table(columns, rows, bars=["Branches in dispute"])
