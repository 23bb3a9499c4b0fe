"""`cladeweave decompose`."""

from typing import Literal

import click

from cladeweave.cli import _options
from cladeweave.errors import log


@click.command(short_help="Divide a tree's taxa into overlapping subsets.")
@click.argument("tree_file", metavar="TREE")
@click.option("--max-subset-size", type=click.IntRange(4), default=200, metavar="N", help="The most taxa in a subset.")
@click.option("--overlap", type=click.IntRange(1), default=10, metavar="P", help="Leaves borrowed from each subtree.")
@click.option(
    "--decomposition", type=click.Choice(["nearest", "spread"]), default="nearest", help="nearest is the paper's."
)
@_options.output
def command(
    tree_file: str, max_subset_size: int, overlap: int, decomposition: Literal["nearest", "spread"], output: str
) -> None:
    """Divide a tree's taxa into overlapping subsets, and write the merge plan as JSON."""
    _options.check_output(output, tree_file)
    from cladeweave.dactal.decompose import decompose
    from cladeweave.io import read_tree, write_text

    tree = read_tree(tree_file)
    plan = decompose(tree, max_subset_size, overlap, scheme=decomposition)
    write_text(output, plan.to_json(tree.taxa))
    sizes = [len(subset.taxa) for subset in plan.subsets]
    log.info(
        f"{len(tree):,} taxa in {len(sizes):,} subset{'s' if len(sizes) > 1 else ''}; the largest has {max(sizes):,}."
    )
