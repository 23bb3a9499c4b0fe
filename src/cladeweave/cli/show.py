"""cladeweave show"""

import click

from cladeweave.cli import _options
from cladeweave.errors import CladeweaveError, log

_MOST_TREES = 10
_PICTURES = (".svg", ".svgz", ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".eps", ".ps", ".webp", ".bmp")


@click.command(short_help="Draw trees as text.")
@click.argument("file")
@click.option("--tree", "number", type=click.IntRange(1), metavar="N", help="Draw only the file's Nth tree.")
@click.option("--clade", metavar="A,B", help="Draw only the smallest clade that holds these leaves.")
@click.option(
    "--max-leaves", type=click.IntRange(2), default=500, metavar="N", help="Fold clades beyond this many tips."
)
@click.option("--lengths", is_flag=True, help="Print branch lengths.")
@_options.output
def command(file: str, number: int | None, clade: str | None, max_leaves: int, lengths: bool, output: str) -> None:
    """Draw the first ten trees of FILE as text, with their supports and inner labels.

    In a large or deep tree, the smaller or deeper clades are folded into one line each, which names their first and
    last leaves; --clade with those two names opens one. For a picture, use `cladeweave draw`.
    """
    if output.lower().endswith(_PICTURES):
        picture = output if output.lower().endswith((".svg", ".pdf", ".png")) else "tree.png"
        raise CladeweaveError(f"{output}: `show` writes text, not pictures. Use `cladeweave draw {file} -o {picture}`.")
    _options.check_output(output, file)
    from cladeweave.io import read_trees, write_text
    from cladeweave.io.drawing import draw, plain

    trees = read_trees(file)
    if number and number > len(trees):
        raise CladeweaveError(f"{file}: there is no tree {number}; the last is tree {len(trees)}.")
    parts, any_folded = [], False
    for tree in [trees[number - 1]] if number else trees[:_MOST_TREES]:
        top = tree.lca(_options.names(clade)) if clade else 0
        drawing, folded = draw(tree, top=top, max_leaves=max_leaves, lengths=lengths)
        size = f"{len(tree):,} {'leaf' if len(tree) == 1 else 'leaves'}"
        parts.append(f"{plain(tree.source)}: {size}, {'rooted' if tree.rooted else 'unrooted'}\n\n{drawing}")
        any_folded |= folded
    write_text(output, "\n".join(parts))
    if any_folded:
        log.info("Some clades are folded. Open one with --clade FIRST,LAST, or raise --max-leaves.")
    if not number and len(trees) > _MOST_TREES:
        log.info("These are the first %d of %s trees. Choose another with --tree N.", _MOST_TREES, f"{len(trees):,}")
