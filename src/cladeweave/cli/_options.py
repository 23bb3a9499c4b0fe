"""Options that several subcommands spell the same way."""

import os
from collections.abc import Iterable

import click

from cladeweave.errors import CladeweaveError

output = click.option(
    "-o", "--output", default="-", metavar="FILE", show_default=False, help="Write here, not to standard output."
)
seed = click.option("--seed", type=click.IntRange(0, 2**31 - 1), default=1, help="The same seed gives the same result.")
cores = click.option("--cores", type=click.IntRange(1), metavar="N", help="Threads to use.  [default: all cores]")
distance = click.option(
    "--model",
    type=click.Choice(["auto", "p", "jc69", "tn93", "logdet", "protein"], case_sensitive=False),
    default="auto",
    help="How distances are corrected for repeated changes.",
)


def check_output(path: str | None, *others: str | None) -> None:
    """Refuse, before any long work, a file that cannot be written or that is one of the command's other files."""
    if not path or path == "-":
        return
    if os.path.isdir(path):
        raise CladeweaveError(f"{path}: cannot be written: it is a folder. Name a file.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise CladeweaveError(f"{path}: cannot be written: its folder does not exist.")
    is_device = os.path.exists(path) and not os.path.isfile(path)
    if not is_device and os.path.realpath(path) in [os.path.realpath(other) for other in others if other]:
        raise CladeweaveError(
            f"{path}: is named twice, and writing it would lose what it holds. Write to another file."
        )


def check_folder(folder: str | None, files: Iterable[str], *others: str | None) -> None:
    """As `check_output`, for a folder that gets these files. It need not exist yet."""
    if folder and not os.path.isdir(folder):
        check_output(os.path.normpath(folder))
        if os.path.lexists(folder):
            raise CladeweaveError(f"{folder}: is not a folder.")
    for path in (os.path.join(folder, name) for name in files) if folder and os.path.isdir(folder) else ():
        if not os.path.isdir(path):
            check_output(path, *others)
        elif os.path.realpath(path) in [os.path.realpath(other) for other in others if other]:
            raise CladeweaveError(f"{path}: is the input, and would be written over. Choose another folder.")


def names(text: str | None) -> list[str]:
    """The names in a comma-separated option."""
    return [name.strip() for name in (text or "").split(",") if name.strip()]
