"""`cladeweave align`."""

import os
from dataclasses import replace
from itertools import compress
from typing import Any

import click

from cladeweave.cli import _estimating, _options
from cladeweave.cli._help import Sectioned
from cladeweave.errors import CladeweaveError


@click.command(cls=Sectioned, short_help="Align DNA or protein sequences.")
@click.argument("input", metavar="SEQUENCES")
@_options.output
@_estimating.flags_for("align", "align_args", "align_command", "codons", "genetic_code", "trim")
@_estimating.flags_for("input_type", "full_names")
@click.option(
    "--add-to", metavar="TREE", help="The sequences of this tree are aligned already, and keep their columns."
)
@_options.cores
def command(output: str, cores: int | None, **values: Any) -> None:
    """Print the alignment of a FASTA file, as `cladeweave run --align` would make it.

    For a folder of genes, -o names a folder, which gets a file for each.
    """
    are_genes = values["input"] != "-" and os.path.isdir(values["input"])
    if not are_genes:
        _options.check_output(output, values["input"], values["add_to"])
    elif output == "-" or os.path.isfile(output) or os.path.realpath(output) == os.path.realpath(values["input"]):
        raise CladeweaveError(f"{values['input']}: is a folder of genes. Name another folder for them with -o.")
    from cladeweave._kernels import available_cores
    from cladeweave.cli._progress import Display
    from cladeweave.io.files import write_files, write_lines
    from cladeweave.io.trimming import kept_columns
    from cladeweave.io.unaligned import SequenceSet
    from cladeweave.pipeline.aligning import say_how_aligned
    from cladeweave.pipeline.driving import Run, take
    from cladeweave.pipeline.settings import settle
    from cladeweave.pipeline.steps import STEPS

    settings = settle(values | {"align": values["align"] or True}, "The options")
    settings.unaligned.how.program().check_installed()
    run = Run(asked=settings, threads=cores or available_cores())
    with Display(is_brief=True) as display:
        take(STEPS["align"], run, display.show)
    say_how_aligned(run.aligned)

    def trimmed(own: SequenceSet) -> SequenceSet:
        if settings.trim is None:
            return own
        is_kept = kept_columns(own.alignment(), settings.trim, own.title).tolist()
        return replace(own, letters=tuple("".join(compress(each, is_kept)) for each in own.letters))

    sets = [trimmed(each.aligned.sequences) for each in (run.aligned or {}).values()]
    if are_genes:
        write_files(output, {f"{each.title}.fasta": each.fasta() for each in sets})
    else:
        write_lines(output, sets[0].fasta())
