"""`cladeweave tree`."""

import sys
from contextlib import ExitStack
from typing import Any

import click

from cladeweave.cli import _estimating, _options
from cladeweave.errors import log


@click.command(short_help="Estimate a tree, and print it as Newick.")
@click.argument("input", metavar="INPUT", default="-")
@_options.output
@_estimating.options
def command(output: str, cores: int | None, config_file: str | None, **values: Any) -> None:
    """Estimate a tree from an alignment, a folder of gene alignments, or gene trees, and print it as Newick.

    INPUT may be `-`, or left out, for standard input. The tree is the one that `cladeweave run` would give, but no
    folder is made, so there is no report and nothing to resume.
    """
    if values["input"] == "-" and sys.stdin is not None and sys.stdin.isatty():
        raise click.UsageError("Name the input's file, or pipe it in.")
    from cladeweave.io import write_trees
    from cladeweave.pipeline.in_memory import estimate
    from cladeweave.pipeline.settings import settle

    settings = settle(_estimating.config_of(config_file, values), config_file or "The options")
    _options.check_output(output, *settings.files.values(), settings.reference, config_file)
    with ExitStack() as stack:
        if sys.stderr.isatty():
            from cladeweave.cli._progress import Display

            found = estimate(settings, cores, stack.enter_context(Display()).show_step)
        else:
            found = estimate(settings, cores)
    write_trees(found.tree, output)
    if found.log_likelihood is not None:
        log.info("The log-likelihood is %.2f, under %s.", found.log_likelihood, found.model)
