"""`cladeweave tree`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from cladeweave.cli import _estimating, _options
from cladeweave.cli._help import Sectioned
from cladeweave.errors import log

if TYPE_CHECKING:
    from cladeweave.analyses import Estimate


@click.command(cls=Sectioned, short_help="Estimate a tree, and print it as Newick.")
@click.argument("input", metavar="INPUT", default="-")
@_options.output
@click.option("--save", metavar="DIR", help="Write the other results, such as tables and figures, into this folder.")
@_estimating.options
def command(output: str, save: str | None, cores: int | None, config_file: str | None, **values: Any) -> None:
    """Estimate a tree from sequences, a folder of genes, a VCF file, or gene trees, and print it as Newick.

    INPUT may be `-`, or left out, for standard input. The tree is the one that `cladeweave run` would give, but no
    folder is made, so there is no report and nothing to resume. With --concordance and without --save, the factors
    follow the supports in its labels. With --gene-trees, there is a line for each gene.
    """
    if values["input"] == "-" and sys.stdin is not None and sys.stdin.isatty():
        raise click.UsageError("Name the input's file, or pipe it in.")
    from cladeweave.analyses import gene_files, side_files
    from cladeweave.cli._progress import Display
    from cladeweave.io import write_text, write_trees
    from cladeweave.io.files import keeping_pipes, write_files
    from cladeweave.pipeline.aligning import aligned_files, sets_of
    from cladeweave.pipeline.extras import extra_files
    from cladeweave.pipeline.folder import ALWAYS_OURS
    from cladeweave.pipeline.in_memory import finished_run, without_presenting
    from cladeweave.pipeline.settings import settle

    settings = settle(_estimating.config_of(config_file, values), config_file or "The options")
    settings = settings if save else without_presenting(settings, "without --save")
    _options.check_output(output, *settings.files.values(), config_file)
    _options.check_folder(save, (*ALWAYS_OURS, *extra_files(settings)), *settings.files.values(), output)
    with keeping_pipes([settings.metadata]):
        with Display(is_brief=True) as display:
            run = finished_run(settings, cores, display.show)
        if settings.gene_trees:
            write_text(output, gene_files(run.gene_trees)["gene-trees.nwk"])
        else:
            found = run.estimate
            write_trees(found.concordance.labelled() if found.concordance and not save else found.tree, output)
            _mention(found, is_saved=bool(save))
        if save:
            os.makedirs(save, exist_ok=True)
            write_files(save, aligned_files(sets_of(run.aligned, settings.input)))
            write_files(save, gene_files(run.gene_trees) if settings.gene_trees else side_files(found))
            if not settings.gene_trees:
                settings.presenting.draw(found, Path(save))
                settings.presenting.export(found, Path(save))


def _mention(found: "Estimate", *, is_saved: bool) -> None:
    from cladeweave.clock.table import clock_in_words

    if found.log_likelihood is not None:
        model = found.model or found.programs_model or f"a model for each of {len(found.models):,} partitions"
        log.info("The log-likelihood is %.2f, under %s.", found.log_likelihood, model)
    if found.dated:
        log.info("%s", clock_in_words(found.dated.clock))
    if found.dated and not is_saved:
        log.warning("The tree that was written has its lengths in substitutions. Give --save DIR for the dated one.")
    if found.ancestors and not is_saved:
        log.warning("The ancestors were not written. Give --save DIR for them.")
    if found.groups and not is_saved:
        log.warning("The groups were not written. Give --save DIR for them, or use `cladeweave distances --groups`.")
    if found.species_tree is not None and not is_saved:
        log.warning("Only the concatenated tree was written. Give --save DIR for the coalescent tree and the tables.")
