"""cladeweave consensus"""

import click

from cladeweave.cli import _options


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--kind",
    "--method",
    type=click.Choice(["strict", "majority", "greedy"]),
    default="majority",
    help="Keep the branches of all trees, of more than half, or also each rarer one that fits.",
)
@click.option("--rooted", is_flag=True, help="Count clades, taking each tree's top node as its root.")
@_options.output
def command(files: tuple[str, ...], kind: str, rooted: bool, output: str) -> None:
    """Summarise trees on the same taxa in one tree.

    Each branch's support is the share of the trees that have it, and its length is their mean.
    """
    _options.check_output(output, *files)
    from cladeweave.io import read_trees, write_trees
    from cladeweave.supertree.consensus import consensus

    write_trees(consensus(read_trees(*files), kind=kind, rooted=rooted), output)
