"""cladeweave convert"""

from typing import Literal

import click

from cladeweave.cli import _options


@click.command(short_help="Rewrite trees as plain Newick, as NEXUS, or for Auspice.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--to",
    type=click.Choice(["newick", "nexus", "auspice"], case_sensitive=False),
    default="newick",
    help="The format to write.",
)
@click.option("--topology", is_flag=True, help="Leave out lengths, supports and inner labels.")
@click.option(
    "--metadata", metavar="TABLE", help="Give one tree's tips their rows of this table, for FigTree or Auspice."
)
@_options.output
def command(
    files: tuple[str, ...], to: Literal["newick", "nexus", "auspice"], topology: bool, metadata: str | None, output: str
) -> None:
    """Rewrite the trees in Newick or NEXUS files as plain Newick, a tree a line, or as one NEXUS file.

    A FILE may be compressed, a folder of tree files, or - for standard input. Auspice's JSON holds one tree.
    """
    from cladeweave.errors import CladeweaveError, log
    from cladeweave.io import read_trees, write_trees

    if metadata and to == "newick":
        raise CladeweaveError("Plain Newick cannot hold --metadata. Give --to nexus or --to auspice.")
    _options.check_output(output, metadata)
    trees = read_trees(*files)
    trees = [tree.topology() for tree in trees] if topology else trees
    if to == "auspice" or (metadata and to == "nexus"):
        from cladeweave.exports import export_tree

        if len(trees) > 1:
            raise CladeweaveError(f"{files[0]}: there are {len(trees):,} trees, and only one can be annotated.")
        return export_tree(trees[0], output, format=to, metadata=metadata)
    if to == "newick" and (hidden := next((tree for tree in trees if tree.rooted and tree.degree[0] > 2), None)):
        log.info(
            "%s is rooted at a polytomy, which plain Newick cannot show; --to nexus keeps the mark.", hidden.source
        )
    return write_trees(trees, output, format=to)
