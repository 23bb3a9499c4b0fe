"""`cladeweave evaluate`."""

from typing import Literal

import click

from cladeweave.cli import _options


@click.command(short_help="The log-likelihood of trees, and their optimised lengths.")
@click.argument("alignment_file", metavar="ALIGNMENT")
@click.argument("tree_files", metavar="TREE...", nargs=-1, required=True)
@click.option("--model", default="auto", metavar="MODEL", help="Such as GTR+G, or HKY{2}+G{0.5} to fix parameters.")
@click.option("--type", "kind", type=click.Choice(["dna", "protein"]), help="If the letters do not tell.")
@click.option("--full-names", is_flag=True, help="Take whole FASTA headers as names.")
@click.option("--drop-empty", is_flag=True, help="Leave out sequences that hold only gaps.")
@_options.cores
@click.option("-o", "--output", metavar="FILE", help="Write the trees here, with their lengths optimised.")
def command(
    alignment_file: str,
    tree_files: tuple[str, ...],
    model: str,
    kind: Literal["dna", "protein"] | None,
    full_names: bool,
    drop_empty: bool,
    cores: int | None,
    output: str | None,
) -> None:
    """Print a table with each tree's log-likelihood, once its lengths and the model's parameters are optimised."""
    _options.check_output(output, alignment_file, *tree_files)
    import numpy as np

    from cladeweave.compare.tables import write_table
    from cladeweave.errors import log
    from cladeweave.io import read_alignment, read_trees, write_trees
    from cladeweave.likelihood import evaluate_tree, on_rows_of

    alignment = read_alignment(alignment_file, full_names=full_names, drop_empty=drop_empty, kind=kind)
    if len(alignment.partitions) > 1:
        log.warning("%s: has several genes, and one model covers them all.", alignment_file)
    trees = [on_rows_of(alignment, tree) for tree in read_trees(*tree_files)]
    fits = [evaluate_tree(alignment, tree, model=model, threads=cores) for tree in trees]
    best = max(fit.log_likelihood for fit in fits)
    if output:
        write_trees([fit.tree for fit in fits], output)
    rows = [
        {
            "tree": tree.source,
            "log_likelihood": round(fit.log_likelihood, 4),
            "below_best": round(best - fit.log_likelihood, 4),
            "tree_length": np.nansum(fit.tree.length),
            "model": str(fit.model),
        }
        for tree, fit in zip(trees, fits)
    ]
    write_table(rows, "-")
