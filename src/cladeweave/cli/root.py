"""`cladeweave root`."""

from dataclasses import replace
from typing import Any

import click

from cladeweave.cli import _estimating, _options
from cladeweave.errors import CladeweaveError


@click.command(short_help="Root trees at the midpoint, by least variance, by the clock, or on an outgroup.")
@click.argument("tree_file", metavar="TREE")
@click.option(
    "--root",
    "--method",
    "method",
    type=click.Choice(["midpoint", "minvar", "clock"], case_sensitive=False),
    help="Where the root goes.  [default: midpoint, or with --dates, clock]",
)
@_estimating.flags_for("outgroup", "dates", "date_column", "date_order")
@_options.output
def command(tree_file: str, method: Any, outgroup: str | None, dates: str | None, output: str, **values: Any) -> None:
    """Print each tree of the file with a new root. Supports and labels stay on their branches.

    midpoint is the middle of the longest path between two tips. minvar is the point from which the distances to the
    tips vary least. clock is the root that `cladeweave date` finds.
    """
    _options.check_output(output, tree_file, dates)
    if outgroup is not None and (method or dates):
        raise CladeweaveError(f"Give either --outgroup or {'--root' if method else '--dates'}: a tree has one root.")
    method = method or ("clock" if dates else "midpoint")
    if (method == "clock") != bool(dates) or (any(values.values()) and not dates):
        raise CladeweaveError("Rooting by the clock needs --dates, and no other method takes them.")
    from cladeweave.clock import Dater, on_own_names
    from cladeweave.io import read_trees, write_trees
    from cladeweave.io.dates import read_dates
    from cladeweave.io.files import keeping_pipes
    from cladeweave.tree import Tree

    def rooted(tree: Tree) -> Tree:
        if outgroup is not None:
            return tree.reroot(_options.names(outgroup))
        if not dates:
            return tree.root_by(method)
        tree = on_own_names(tree)
        return Dater(read_dates(dates, tree.taxa, values["date_column"] or "", values["date_order"])).rooted(tree)

    with keeping_pipes([dates or ""]):
        trees = [rooted(tree) for tree in read_trees(tree_file)]
    write_trees([replace(tree, length=tree.length.round(14)) for tree in trees], output)
