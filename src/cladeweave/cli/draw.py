"""`cladeweave draw`."""

import re
from typing import TYPE_CHECKING, Any

import click

from cladeweave.cli import _options
from cladeweave.errors import CladeweaveError, log

if TYPE_CHECKING:
    from cladeweave.tree import Tree

_IN_AN_INCH = {"": 1, "in": 1, "cm": 2.54, "mm": 25.4, "pt": 72}


def _inches(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(in|cm|mm|pt|)", text.strip().lower())):
        raise click.BadParameter(f"'{text}' is no size. Write it as 7in, 18cm or 180mm.")
    return float(found[1]) / _IN_AN_INCH[found[2]]


@click.command(short_help="Draw a tree as SVG, PDF or PNG.")
@click.argument("tree_file", metavar="TREE")
@click.option("-o", "--output", metavar="FILE", required=True, help="The figure, ending in .svg, .pdf or .png.")
@click.option(
    "--layout",
    type=click.Choice(["rectangular", "circular", "unrooted"], case_sensitive=False),
    default="rectangular",
    help="How the tree is laid out.",
)
@click.option("--metadata", metavar="TABLE", help="A table with the tips' names, and columns to colour them by.")
@click.option(
    "--colour-by", "--color-by", metavar="COLUMN", help="Colour the tips by this.  [default: the best column]"
)
@click.option("--strips", metavar="A,B", multiple=True, help="Draw these columns as strips beside the tips.")
@click.option(
    "--collapse",
    metavar="[NAME=]A,B",
    multiple=True,
    help="Draw the smallest clade with these tips as a triangle. May be repeated.",
)
@click.option("--names/--no-names", default=None, help="Write the tips' names.  [default: if there is room]")
@click.option("--supports/--no-supports", default=True, help="Write supports and other inner labels.")
@click.option("--min-support", type=float, metavar="X", help="Show supports from this on.  [default: 0.7 or 70]")
@click.option(
    "--support-field", type=click.IntRange(1), metavar="N", help="Which number of 95/100 is held to --min-support."
)
@click.option("--root", type=click.Choice(["midpoint", "minvar"]), help="Root the tree by its lengths first.")
@click.option("--outgroup", metavar="A,B", help="Root the tree on these tips first.")
@click.option("--dates", metavar="TABLE|names", help="The tips' dates, for a time axis. Lengths must be in years.")
@click.option("--date-column", metavar="COLUMN", help="The column of --dates that has them.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read a date such as 03/04/2020.")
@click.option("--last-date", metavar="DATE", help="The date of the latest tip, in place of --dates.")
@click.option("--title", default="", metavar="TEXT", show_default=False, help="Write this above the tree.")
@click.option(
    "--width", metavar="SIZE", callback=_inches, help="As 7in, 18cm or 180mm.  [default: what the tree needs]"
)
@click.option("--height", metavar="SIZE", callback=_inches, help="As --width. A bare number is in inches.")
@click.option("--tree", "number", type=click.IntRange(1), metavar="N", help="Draw the file's Nth tree.")
def command(
    tree_file: str,
    output: str,
    number: int | None,
    root: str | None,
    outgroup: str | None,
    strips: tuple[str, ...],
    collapse: tuple[str, ...],
    dates: str | None,
    date_column: str | None,
    date_order: Any,
    **wishes: Any,
) -> None:
    """Draw TREE as a figure for a paper, with its supports and a scale bar or a time axis.

    Text stays text, and never overlaps. In a large tree the names give way to colours from --metadata, and a note says
    what was left out.
    """
    inputs = [tree_file, wishes["metadata"], dates]
    _options.check_output(output, *inputs)
    if inputs.count("-") > 1:
        raise CladeweaveError("Standard input can be read only once.")
    if root and outgroup is not None:
        raise CladeweaveError("Give --root or --outgroup, not both.")
    if (root or outgroup is not None) and (dates or wishes["last_date"]):
        raise CladeweaveError("A tree in years has its root, and another would make the time axis false.")
    if (date_column or date_order) and not dates:
        raise CladeweaveError("--date-column and --date-order say how to read --dates, so give that too.")
    if (wishes["colour_by"] or strips) and not wishes["metadata"]:
        raise CladeweaveError("--colour-by and --strips name columns of a table. Give it with --metadata.")
    from cladeweave.figures.paper import format_of
    from cladeweave.figures.timing import read_tip_dates
    from cladeweave.figures.trees import draw_tree
    from cladeweave.io.files import keeping_pipes

    format_of(output)
    tree = _read(tree_file, number)
    if outgroup is not None:
        tree = tree.reroot(_options.names(outgroup))
    elif root:
        tree = tree.root_by("midpoint" if root == "midpoint" else "minvar")
    with keeping_pipes(filter(None, inputs)):
        draw_tree(
            tree,
            output,
            strips=[column for each in strips for column in _options.names(each)],
            collapse=[_clade(each, tree) for each in collapse],
            dates=read_tip_dates(dates, tree, date_column or "", date_order) if dates else None,
            **wishes,
        )


def _read(path: str, number: int | None) -> "Tree":
    from cladeweave.io import read_trees

    trees = read_trees(path)
    if number and number > len(trees):
        raise CladeweaveError(f"{path}: there is no tree {number}; the last is tree {len(trees)}.")
    if not number and len(trees) > 1:
        log.info("%s: the first of its %s trees is drawn. Choose another with --tree N.", path, f"{len(trees):,}")
    return trees[(number or 1) - 1]


def _clade(text: str, tree: "Tree") -> list[str] | dict[str, list[str]]:
    """A tip's own name may hold an equals sign."""
    title, sign, rest = text.partition("=")
    is_named = sign and text.split(",")[0].strip() not in tree.taxa and "," not in title
    return {title.strip(): _options.names(rest)} if is_named else _options.names(text)
