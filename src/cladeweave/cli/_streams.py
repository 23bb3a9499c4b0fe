"""Progress is only for show, so a run goes on when nobody reads it any more."""

import io
import os
import sys
from typing import Any


class _Unfailing(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError:  # the reader has gone, as `head` does, or its disk is full
            return len(data)


def outlive_the_reader() -> None:
    """From now on, what cannot be written to standard error is dropped."""
    if sys.stderr is None:  # it was closed, and `print` would take standard output in its place
        sys.stderr = io.TextIOWrapper(io.FileIO(os.devnull, "w"), "utf-8", "backslashreplace")
    elif (stream := sys.__stderr__) is not None and sys.stderr is stream:
        raw = _Unfailing(stream.fileno(), "w", closefd=False)
        sys.stderr = io.TextIOWrapper(raw, stream.encoding, "backslashreplace", write_through=True)
