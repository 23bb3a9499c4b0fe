"""The options of `supertree --method bcd` and `--method gscm`."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from cladeweave.errors import CladeweaveError, log

OPTIONS = [
    click.Option(
        ["--beam"], type=click.IntRange(1), default=25, metavar="K", help="bcd: partial solutions kept; 1 is plain BCD."
    ),
    click.Option(
        ["--cuts"],
        type=click.Choice(["enumerate", "sample"]),
        default="enumerate",
        help="bcd: find the beam's cuts in order of weight, or by random contraction.",
    ),
    click.Option(
        ["--weights"],
        type=click.Choice(["unit", "bootstrap", "length"]),
        help="bcd: what deleting a clade costs.  [default: bootstrap if the trees have supports, else unit]",
    ),
    click.Option(
        ["--tree-weights"], metavar="W,W,...|FILE", help="bcd: a positive factor for each source tree, in their order."
    ),
    click.Option(
        ["--no-gscm"], is_flag=True, help="bcd: do not first fix the clades of the greedy strict consensus merger."
    ),
    click.Option(["--all-trees"], metavar="FILE", help="bcd: also write the K best trees here, each with its score."),
    click.Option(
        ["--outgroup"], metavar="A,B", help="bcd, gscm: root each source tree on those of these taxa that it has."
    ),
    click.Option(
        ["--collapse-below"],
        type=click.FloatRange(0, 100),
        metavar="SUPPORT",
        help="bcd, gscm: collapse source clades with less support than this, given as 70 or as 0.7.",
    ),
    click.Option(
        ["--support-field"],
        type=click.IntRange(1),
        metavar="N",
        help="bcd, gscm: of labels such as 95.2/100, take the Nth number.  [default: the last that is always whole]",
    ),
]

# The names of the options that `--method gscm` reads.
GSCM_OPTIONS = ("outgroup", "collapse_below", "support_field")

_SECONDS_BETWEEN_NOTES = 20


def numbers_in(text: str | None) -> list[float] | None:
    """The numbers in an option's value, or in the file that it names."""
    from cladeweave.io.files import read_text

    if text is None:
        return None
    is_file = os.path.exists(text)
    numbers = []
    for word in re.findall(r"[^,\s]+", read_text(text) if is_file else text):
        try:
            numbers.append(float(word))
        except ValueError:
            fault = f"{text}: '{word}' is not a number" if is_file else f"'{word}' is neither a number nor a file"
            raise CladeweaveError(f"{fault}. --tree-weights takes one number for each source tree.") from None
    return numbers


@contextmanager
def progress() -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; elsewhere, a note now and then."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True, soft_wrap=True), transient=True) as bar:
            task = bar.add_task("Bad Clade Deletion", total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    last = time.monotonic()

    def note(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_NOTES:
            last = time.monotonic()
            log.info("Bad Clade Deletion: phase %s of %s.", f"{done:,}", f"{total:,}")

    yield note
