"""The command line: a module per subcommand, each importing the library only when it runs."""

import atexit
import gc
import os
import sys
from importlib import import_module
from pkgutil import iter_modules

import click

from cladeweave._version import __version__
from cladeweave.cli._help import Commands
from cladeweave.cli._streams import outlive_the_reader
from cladeweave.errors import CladeweaveError, print_notes


@click.group(
    cls=Commands,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
)
@click.version_option(__version__, prog_name="cladeweave")
def cli() -> None:
    """Large phylogenies by divide and conquer, and a fast supertree toolkit.

    Start with `cladeweave tree my.fasta > my.nwk`. Each command has its own --help.
    """


for _module in iter_modules(__path__):
    if not _module.name.startswith("_"):
        cli.add_command(import_module(f"{__name__}.{_module.name}").command, _module.name.replace("_", "-"))


def main() -> None:
    """Run a subcommand, and turn a user's mistake into one message and status 2."""
    outlive_the_reader()
    print_notes()
    atexit.register(gc.freeze)  # or Python spends 0.2 s collecting Numba's objects on its way out
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here needs a pool, and starting one costs time
    try:
        cli(prog_name="cladeweave")
    except CladeweaveError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("error: out of memory. docs/formats.md gives the limits of each method.", file=sys.stderr)
        sys.exit(2)
