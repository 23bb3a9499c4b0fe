"""The list of every kernel that Python calls, with each set of types that it is called with.

`kernels.tsv` is made by `make kernels`, from what the tests call. A line has the kernel, its types, the groups of
kernels that it is in, and about how many seconds it takes to compile.
"""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from cladeweave._numba_internals import is_kept
from cladeweave.compiling.signatures import parsed

LISTING = Path(__file__).with_name("kernels.tsv")


@dataclass(frozen=True)
class Entry:
    kernel: str
    types: str
    groups: tuple[str, ...] = ()
    seconds: float = 0.0

    def __str__(self) -> str:
        return f"{self.kernel}\t{self.types}\t{','.join(self.groups)}\t{self.seconds:.1f}"

    @staticmethod
    def of(line: str) -> "Entry":
        kernel, types, groups, seconds = line.rstrip("\n").split("\t")
        return Entry(kernel, types, tuple(filter(None, groups.split(","))), float(seconds))

    @property
    def is_compiled(self) -> bool:
        return is_kept(self._dispatcher, parsed(self.types))

    def compile(self) -> None:
        self._dispatcher.compile(parsed(self.types))

    @property
    def _dispatcher(self) -> Any:
        module, _, name = self.kernel.rpartition(".")
        return getattr(import_module(f"cladeweave.{module}"), name)


@cache
def entries() -> list[Entry]:
    """Neighbours call the same routines, which a process compiles only once."""
    return [Entry.of(line) for line in LISTING.read_text().splitlines()]
