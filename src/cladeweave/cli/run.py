"""`cladeweave run`."""

import sys
import time
from contextlib import closing
from typing import Any

import click

from cladeweave.cli import _estimating
from cladeweave.cli._help import Sectioned
from cladeweave.errors import CladeweaveError
from cladeweave.launcher.waiting import Waiting


@click.command(cls=Sectioned, short_help="The same, in a folder: with a report, resuming and clusters.")
@click.argument("input", metavar="INPUT")
@click.argument("passed_on", nargs=-1, metavar="[-- SNAKEMAKE OPTIONS]", type=click.UNPROCESSED)
@click.option("-o", "--output", required=True, metavar="DIR", help="The run's folder.")
@_estimating.options
@_estimating.cluster("--profile", metavar="NAME|DIR", help="slurm, or a Snakemake profile of your own.")
@_estimating.cluster("--slurm-partition", metavar="NAME", help="With --profile slurm: the queue to submit to.")
@_estimating.cluster("--slurm-account", metavar="NAME", help="With --profile slurm: the account to charge.")
def command(
    passed_on: tuple[str, ...], cores: int | None, config_file: str | None, profile: str | None, **values: Any
) -> None:
    """Estimate a tree from sequences, a folder of genes, a VCF file, or gene trees.

    Writes DIR/tree.nwk, DIR/run.json and DIR/report.html, and with --reference DIR/scores.tsv. After an interruption,
    the same command resumes.
    """
    if passed_on and not passed_on[0].startswith("-"):
        raise CladeweaveError(f"Give one input, not also '{passed_on[0]}'. For several genes, give their folder.")
    snakemake = click.get_current_context().with_resource(closing(Waiting()))  # before the slow imports

    from cladeweave._kernels import available_cores
    from cladeweave.cli._progress import Display
    from cladeweave.launcher.launch import launch
    from cladeweave.launcher.options import snakemake_options
    from cladeweave.report.summary import summary

    began = time.monotonic()
    slurm = {key: value for key in ("slurm_partition", "slurm_account") if (value := values.pop(key))}
    options = snakemake_options(
        [*(["--profile", profile] if profile else []), *passed_on], cores, available_cores(), slurm
    )
    config = _estimating.config_of(config_file, values)
    try:
        with Display() as display:
            folder = launch(config, config_file or "The options", options, display.show_event, snakemake, cores)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes the run.", file=sys.stderr)
        sys.exit(130)
    if folder is not None and all((folder.root / name).exists() for name in ("run.json", "report.html")):
        print(f"\n{summary(folder, config['output'], time.monotonic() - began)}", file=sys.stderr)
