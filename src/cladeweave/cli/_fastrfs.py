"""The options of `cladeweave supertree --method fastrfs`."""

import click

OPTIONS = [
    click.Option(
        ["--variant"],
        type=click.Choice(["basic", "enhanced", "best"]),
        default="best",
        help="fastrfs: how widely to search. Each scores at least as well as the one before, and takes longer.",
    ),
    click.Option(
        ["--extra"],
        multiple=True,
        metavar="FILE",
        help="fastrfs: also allow the bipartitions of these trees. May be repeated.",
    ),
    click.Option(
        ["--consensus"],
        type=click.Choice(["strict", "majority"]),
        help="fastrfs: write this consensus of all the optimal trees, not one of them.",
    ),
    click.Option(
        ["--edge-support"],
        is_flag=True,
        help="fastrfs: label each branch with the source trees that support and contradict it, as 3/1.",
    ),
]
