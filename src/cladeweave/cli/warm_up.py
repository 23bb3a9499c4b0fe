"""`cladeweave warm-up`."""

import click

from cladeweave.cli import _options
from cladeweave.errors import CladeweaveError, listed, log


@click.command(short_help="Compile all the numerical code now, so that no later command has to.")
@_options.cores
def command(cores: int | None) -> None:
    """Compile all the numerical code now. Otherwise each command compiles what it needs when it is first used.

    Use it when you build a container, and once on each kind of processor of a cluster. The code is kept inside the
    installation, or in your cache folder if that cannot be written to. NUMBA_CACHE_DIR names another place.
    """
    from cladeweave._kernels import available_cores
    from cladeweave.cli._progress import Display
    from cladeweave.compiling import compile_all, missing
    from cladeweave.compiling.listing import entries

    if work := missing(entries()):
        with Display():
            compile_all(work, cores or available_cores())
    if failed := missing(work):
        kernels = listed(dict.fromkeys(each.kernel for each in failed), 3)
        raise CladeweaveError(f"{kernels} could not be compiled and kept. Is the disk full, or the memory short?")
    import matplotlib.font_manager  # noqa: F401  # which lists the fonts once, and keeps the list

    log.info("All the numerical code is compiled.")
