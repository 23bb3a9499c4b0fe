"""Sections that the pages of a run and of a supertree comparison share."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cladeweave.errors import Message
from cladeweave.report.citations import references
from cladeweave.report.page import Page


def read_scores(path: Path) -> list[dict[str, str]]:
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def add_messages(page: Page, messages: Sequence[Message], kind: str) -> None:
    page.block("messages", kind=kind, texts=[each.text for each in messages if each.kind == kind])


def simulation_notice(folder: Path, input_path: str) -> str:
    """A workflow that is given no input makes its own."""
    return "The data are simulated, as an example." if Path(input_path).parent == folder / "work" / "example" else ""


def count_warnings(messages: Sequence[Message]) -> tuple[int, str]:
    count = sum(each.kind == "warning" for each in messages)
    return count, "warning" if count == 1 else "warnings"


def add_methods(page: Page, text: str, settings: Mapping[str, Any], versions: Mapping[str, str]) -> None:
    page.heading("Methods")
    page.block("methods", text=text, references=references(text))
    with page.folded("Settings and versions"):
        page.table(["Setting", "Value"], [[key, _setting(value)] for key, value in settings.items()])
        page.table(["Program", "Version"], versions.items())


def _setting(value: object) -> str | None:
    if isinstance(value, list):
        return ", ".join(map(str, value)) or None
    return None if value in (None, "") else str(value).lower() if isinstance(value, bool) else str(value)
