"""The project's one error type, its logger, and wording that messages share."""

import difflib
import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

# Notes go out at INFO and warnings at WARNING; the command line prints both to standard error.
log = logging.getLogger("cladeweave")
NEWS = {"is_news": True}  # as `extra`: a note for whoever waits, which is no fact about the result


class CladeweaveError(ValueError):
    """Something that the user can put right. The message names the file or value, the cause, and what to do."""


class NotAligned(CladeweaveError):
    """The sequences differ in length."""


@dataclass(frozen=True)
class Message:
    """A program knows a message by its `topic`, which is logged as `extra`, and never by its words."""

    kind: Literal["note", "warning"]
    text: str
    topic: str = ""

    @staticmethod
    def of(record: logging.LogRecord) -> "Message":
        is_warning = record.levelno >= logging.WARNING
        return Message("warning" if is_warning else "note", record.getMessage(), getattr(record, "topic", ""))

    def say(self) -> None:
        log.log(
            logging.WARNING if self.kind == "warning" else logging.INFO, "%s", self.text, extra={"topic": self.topic}
        )


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        message = Message.of(record)
        print(f"{message.kind}: {message.text}", file=sys.stderr)


def print_notes() -> None:
    """From now on, notes and warnings go to standard error."""
    log.addHandler(_Notes())
    log.setLevel(logging.INFO)
    log.propagate = False


_held: ContextVar[list[Message] | None] = ContextVar("held", default=None)


def is_news(record: logging.LogRecord) -> bool:
    """Whether it was logged with `extra=NEWS`."""
    return getattr(record, "is_news", False)


def _is_said(record: logging.LogRecord) -> bool:
    if (held := _held.get()) is None or is_news(record):
        return True
    held.append(Message.of(record))
    return False


log.addFilter(_is_said)


@contextmanager
def without_notes() -> Iterator[list[Message]]:
    """The notes and warnings of the block, and of the threads that it maps work over, are collected and not said."""
    held: list[Message] = []
    before = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(before)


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
