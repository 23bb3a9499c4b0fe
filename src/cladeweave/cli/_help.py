"""Help pages in which commands and options stand under what people want to do."""

import os
from collections.abc import Iterable

import click

from cladeweave.pipeline.options import ALIGNERS

COMMANDS = {
    "Estimate a tree": ("tree", "run", "nj", "align"),
    "Root, date and draw a tree": ("root", "date", "ancestral", "draw"),
    "Combine trees": ("supertree", "consensus", "complete"),
    "Judge trees": ("evaluate", "concordance", "compare", "score"),
    "Tools": ("distances", "show", "convert", "simulate", "decompose", "warm-up"),
}
_OTHERS_INPUT_FLAGS = ("-s", "--msa")  # IQ-TREE's and RAxML-NG's


class Commands(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, names in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(11), self.commands[name].get_short_help_str(200)) for name in names])


class Option(click.Option):
    """One that `Sectioned` shows under a title."""

    def __init__(self, *arguments: Iterable[str], section: str, **options: object) -> None:
        super().__init__(*arguments, **options)  # type: ignore[arg-type]
        self.section = section


class Sectioned(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """In `--align my.fasta`, the file is the input, and not the aligner's name."""
        args = list(args)
        if "--align" in args[:-1]:
            place = args.index("--align")
            after = args[place + 1]
            if after not in ALIGNERS and (after == "-" or "." in after or os.path.exists(after)):
                args[place] = f"--align={ALIGNERS[0]}"
        try:
            return super().parse_args(ctx, args)
        except click.NoSuchOption as error:
            if error.option_name in _OTHERS_INPUT_FLAGS:
                raise click.UsageError(f"Give the input file by itself, without {error.option_name}.", ctx) from None
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (record := option.get_help_record(ctx)):
                sections.setdefault(option.section if isinstance(option, Option) else "Options", []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl([(names.ljust(24), text) for names, text in records], col_max=24)
