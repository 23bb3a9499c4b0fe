"""The project's one error type, its logger, and wording that messages share."""

import difflib
import logging
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# Notes go out at INFO and warnings at WARNING; the command line prints both to standard error.
log = logging.getLogger("cladeweave")


class CladeweaveError(ValueError):
    """Something that the user can put right. The message names the file or value, the cause, and what to do."""


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = "warning" if record.levelno >= logging.WARNING else "note"
        print(f"{kind}: {record.getMessage()}", file=sys.stderr)


def print_notes() -> None:
    """From now on, notes and warnings go to standard error."""
    log.addHandler(_Notes())
    log.setLevel(logging.INFO)
    log.propagate = False


_thread = threading.local()
log.addFilter(lambda record: record.module == "_kernels" or not getattr(_thread, "is_quiet", False))


@contextmanager
def without_notes() -> Iterator[None]:
    """Within the block, this thread's notes and warnings go unsaid, but for the one about compiling."""
    was_quiet, _thread.is_quiet = getattr(_thread, "is_quiet", False), True
    try:
        yield
    finally:
        _thread.is_quiet = was_quiet


def listed(names: Iterable[object], most: int = 5) -> str:
    """The first few names, quoted, and a count of the rest."""
    quoted = [f"'{name}'" for name in names]
    rest = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence naming the closest choice, with a space in front, or nothing when none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[close[0]]}'?" if close else ""
