"""`cladeweave date`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cladeweave.cli import _estimating, _options
from cladeweave.errors import CladeweaveError, log

if TYPE_CHECKING:
    from cladeweave.clock import DatedTree

_SAVED = ("dated.nwk", "node-dates.tsv", "clock.json", "clock.svg", "annotated.nex", "auspice.json")


@click.command(short_help="Root and date a tree by its tips' dates.")
@click.argument("tree_file", metavar="TREE")
@click.argument("table", metavar="[DATES]", required=False)
@_estimating.flags_for("dates", "date_column", "date_order", "clock_rate", "keep_outliers", "outgroup")
@click.option("--keep-root", is_flag=True, help="Leave the root on the branch where it is.")
@click.option(
    "--sites",
    type=click.IntRange(1),
    metavar="N",
    help="The length of the sequences.  [default: guessed from the shortest branches]",
)
@click.option("--save", metavar="DIR", help="Write the dates' table, the clock's plot, NEXUS and Auspice JSON here.")
@click.option("--metadata", metavar="TABLE", help="With --save: hand this table on to FigTree and Auspice.")
@_options.seed
@_options.cores
@_options.output
def command(tree_file: str, table: str | None, save: str | None, output: str, cores: int | None, **values: Any) -> None:
    """Print the tree with its lengths in years, and say the clock's rate and the root's date.

    TREE has its lengths in substitutions per site. The clock chooses the root, unless you give --outgroup or
    --keep-root. The dates are given as DATES or with --dates.
    """
    if bool(table) == bool(values["dates"]):
        raise CladeweaveError("Give the tips' dates once: --dates TABLE, or --dates names if the names hold them.")
    if values["outgroup"] and values["keep_root"]:
        raise CladeweaveError("Give either --outgroup or --keep-root: a tree has one root.")
    if values["metadata"] and not save:
        raise CladeweaveError("--metadata goes into the files of --save. Give that too.")
    dates = table or values["dates"]
    _options.check_output(output, tree_file, dates, values["metadata"])
    _options.check_folder(save, _SAVED, tree_file, dates, values["metadata"])
    from cladeweave.clock import date_tree
    from cladeweave.clock.table import clock_in_words
    from cladeweave.io import read_tree, write_trees
    from cladeweave.io.files import keeping_pipes
    from cladeweave.io.metadata import read_metadata

    tree = read_tree(tree_file)
    with keeping_pipes([dates, values["metadata"] or ""]):
        if values["metadata"]:
            read_metadata(values["metadata"], tree.taxa)  # so that nothing is written if it cannot be read
        dated = date_tree(
            tree.reroot(_options.names(values["outgroup"])) if values["outgroup"] else tree,
            dates,
            rate=values["clock_rate"],
            sites=values["sites"],
            keep_root=bool(values["keep_root"] or values["outgroup"]),
            keep_outliers=bool(values["keep_outliers"]),
            date_column=values["date_column"] or "",
            date_order=values["date_order"],
            seed=values["seed"],
            threads=cores,
        )
        if not values["sites"]:
            log.info(f"The sequences are taken to have about {dated.clock.sites:,} sites. If not, give --sites.")
        log.info("%s", clock_in_words(dated.clock))
        write_trees(dated.tree, output)
        if save:
            _save(dated, Path(save), values["metadata"], f"The tree of {os.path.basename(tree_file)}")


def _save(dated: "DatedTree", folder: Path, metadata: str | None, title: str) -> None:
    import msgspec

    from cladeweave.clock.table import dates_table
    from cladeweave.exports import export_tree
    from cladeweave.figures import draw_clock
    from cladeweave.io.files import write_files

    clock = msgspec.json.format(msgspec.json.encode(dated.clock)).decode()
    write_files(
        folder, {"dated.nwk": f"{dated.tree}\n", "node-dates.tsv": dates_table(dated), "clock.json": f"{clock}\n"}
    )
    draw_clock(dated, folder / "clock.svg")
    for name in ("annotated.nex", "auspice.json"):
        export_tree(dated, folder / name, metadata=metadata, title=title)
