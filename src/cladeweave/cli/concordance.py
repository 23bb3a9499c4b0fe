"""`cladeweave concordance`."""

from dataclasses import replace
from typing import Any

import click

from cladeweave.cli import _estimating, _options
from cladeweave.errors import CladeweaveError, log

_QUARTETS = 100


@click.command(short_help="Say how many of the genes and sites agree with each branch of a tree.")
@click.argument("tree_file", metavar="TREE")
@click.argument("data", metavar="[DATA]...", nargs=-1)
@click.option(
    "--gene-trees", "--gcf", metavar="FILE", multiple=True, help="Gene trees, which may also be given as DATA."
)
@click.option("-s", "--alignment", metavar="FILE", multiple=True, help="An alignment, which may also be given as DATA.")
@click.option(
    "--quartets", "--scf", type=click.IntRange(1, 10**6), default=_QUARTETS, metavar="N", help="For each branch."
)
@click.option("--collapse", is_flag=True, help="Do not count the gene trees' branches that hold no substitution.")
@click.option(
    "--table", metavar="FILE", help="Write a table with each branch's rivals and counts too; - prints only that."
)
@_estimating.flags_for("percent", "mapping", "partitions", "input_type", "full_names")
@_options.seed
@_options.cores
@_options.output
def command(
    tree_file: str, data: tuple[str, ...], table: str | None, output: str, cores: int | None, **values: Any
) -> None:
    """Print the tree with the gene and the site concordance factor after each branch's label, as in 0.98/0.6/0.412.

    DATA are files or folders: gene trees for the gene factors, and one alignment for the site factors. With only the
    genes' alignments, `cladeweave tree --gene-trees` makes their trees.
    """
    files = [tree_file, *data, *values["gene_trees"], *values["alignment"], values["mapping"], values["partitions"]]
    _options.check_output(output, *files, table)
    _options.check_output(table, *files)
    if files.count("-") > 1:
        raise CladeweaveError("Standard input can be read only once.")
    from cladeweave.alphabets import ALPHABETS
    from cladeweave.io import read_alignment, read_mapping, read_tree, read_trees, sniff, write_text, write_trees
    from cladeweave.io.files import keeping_pipes
    from cladeweave.io.supports import with_chosen_supports
    from cladeweave.species.concordance import concordance

    with keeping_pipes(data):
        are_trees = [sniff(path) == "trees" for path in data]
        genes = [*values["gene_trees"], *(path for path, is_trees in zip(data, are_trees) if is_trees)]
        alignments = [*values["alignment"], *(path for path, is_trees in zip(data, are_trees) if not is_trees)]
        if not genes and not alignments:
            raise CladeweaveError("Name the gene trees, the alignment, or both, after the tree.")
        if len(alignments) > 1:
            raise CladeweaveError(
                f"Give one alignment, not also '{alignments[1]}'. For several genes, give their folder."
            )
        if values["mapping"] and alignments:
            raise CladeweaveError("--mapping is for gene trees alone. The alignment needs a sequence for each species.")
        if not alignments and (values["partitions"] or values["quartets"] != _QUARTETS):
            log.warning("--partitions and --quartets have no effect without an alignment.")
        tree, reading = (
            read_tree(tree_file),
            {"full_names": bool(values["full_names"]), "partitions": values["partitions"]},
        )
        kind = values["input_type"] if values["input_type"] in ALPHABETS else None
        found = concordance(
            tree,
            read_trees(*genes) if genes else None,
            read_alignment(alignments[0], kind=kind, **reading) if alignments else None,
            mapping=read_mapping(values["mapping"]) if values["mapping"] else None,
            collapse=values["collapse"],
            quartets=values["quartets"],
            seed=values["seed"],
            threads=cores,
        )
    own = [each for each in with_chosen_supports([tree], None, matters=False)[0].support if each >= 0]
    if own and (max(own) > 1) != bool(values["percent"]):
        scales = ("1", "100; leave out --percent") if values["percent"] else ("100", "1; give --percent")
        log.info("The supports of %s run to %s, and the factors to %s for one scale.", tree_file, *scales)
    found = replace(found, is_in_percent=bool(values["percent"]))
    if table:
        write_text(table, found.table())
    if table != "-" or output != "-":
        write_trees(found.labelled(), output)
