"""The frame of every page: one HTML file that loads nothing, and in which all text stays text."""

import base64
import math
import mimetypes
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal, get_args

from jinja2 import Environment, PackageLoader, StrictUndefined

from cladeweave._version import __version__
from cladeweave.compare.tables import tsv
from cladeweave.io.files import PathLike, write_text

# The tables that a page may put, whole, into a folder beside it.
TableName = Literal[
    "weak-branches",
    "long-branches",
    "fragments",
    "unusual-composition",
    "clock-outliers",
    "recurrent-sites",
    "reversed",
]


class Page:
    """Add to it from top to bottom, then `write`.

    >>> page = Page("Scores", "Lower is better.")
    >>> page.heading("By method")
    >>> page.table(["Method", "RFS"], [["<b>", 1234]], bars=["RFS"])
    >>> "&lt;b&gt;" in page.html() and "1,234" in page.html()
    True
    """

    def __init__(self, title: str, subtitle: str = "") -> None:
        self.title, self.subtitle = title, subtitle
        self._headings: list[str] = []
        self._blocks: list[str] = []
        self._attached: dict[TableName, str] = {}

    def heading(self, text: str) -> None:
        """Start a section, with a link to it at the top of the page."""
        self._headings.append(text)
        self.block("heading", text=text, number=len(self._headings))

    def paragraph(self, text: str) -> None:
        self.block("paragraph", text=text)

    def table(self, columns: Sequence[str], rows: Iterable[Iterable[object]], *, bars: Sequence[str] = ()) -> None:
        """Numbers are formatted, None and NaN are dashes, and the columns named in `bars` are also drawn as bars."""
        cells = [list(row) for row in rows]
        numbers = [[_number(row[column]) for row in cells] for column in range(len(columns))]
        longest = [max(filter(None, column), default=0) * (name in bars) for name, column in zip(columns, numbers)]
        numeric = [any(number is not None for number in column) for column in numbers]
        decimals = [_decimals(column) for column in numbers]
        self.block("table", columns=columns, rows=cells, longest=longest, numeric=numeric, decimals=decimals)

    def attach(self, name: TableName, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
        """Keep a whole table for `write_tables`. Returns its file's path from the page."""
        self._attached[name] = tsv(columns, rows)
        return table_file(name)

    def rest_of_table(self, shown: int, rows: int, file: str) -> None:
        """Say whether the table above is cut short, and which file has all its rows."""
        self.block("rest_of_table", shown=shown, rows=rows, file=file)

    def image(self, path: PathLike, caption: str = "") -> None:
        """Embed a PNG, JPEG or SVG file."""
        self._embed(Path(path).read_bytes(), mimetypes.guess_type(path)[0], caption)

    def svg(self, text: str, caption: str) -> None:
        """As an image, so that its styles stay out of the page."""
        self._embed(text.encode(), "image/svg+xml", caption)

    def _embed(self, content: bytes, kind: str | None, caption: str) -> None:
        self.block("image", source=f"data:{kind};base64,{base64.b64encode(content).decode()}", caption=caption)

    @contextmanager
    def folded(self, summary: str) -> Iterator[None]:
        """What is added inside stays closed until the reader opens it."""
        first = len(self._blocks)
        yield
        self.block("folded", summary=summary, blocks=self._taken_from(first))

    @contextmanager
    def side_by_side(self) -> Iterator[None]:
        """What is added inside stands in a row, as far as the window is wide enough."""
        first = len(self._blocks)
        yield
        self.block("beside", blocks=self._taken_from(first))

    def _taken_from(self, first: int) -> list[str]:
        inside, self._blocks = self._blocks[first:], self._blocks[:first]
        return inside

    def block(self, macro: str, **values: Any) -> None:
        """Add what a macro of assets/blocks.html makes of the values."""
        self._blocks.append(getattr(_templates().get_template("blocks.html").module, macro)(**values))

    def html(self) -> str:
        return (
            _templates()
            .get_template("page.html")
            .render(page=self, headings=self._headings, blocks=self._blocks, version=__version__)
        )

    def write(self, path: PathLike) -> None:
        write_text(path, self.html())

    def write_tables(self, folder: Path) -> None:
        """Write the attached tables under the page's folder, and remove any others that an earlier page left."""
        for name in get_args(TableName):
            path = folder / table_file(name)
            if name in self._attached:
                path.parent.mkdir(exist_ok=True)
                write_text(path, self._attached[name])
            else:
                path.unlink(missing_ok=True)


def table_file(name: TableName) -> str:
    return f"report-tables/{name}.tsv"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def joined(words: Iterable[object], last: str = "and") -> str:
    *most, final = map(str, words)
    return f"{', '.join(most)} {last} {final}" if most else final


def _number(value: object) -> float | None:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    return float(value) if is_number else None  # type: ignore[arg-type]


def _decimals(numbers: Iterable[float | None]) -> int:
    """One precision for a whole column, so that its points line up."""
    sizes = [abs(number) for number in numbers if number]
    least = min(sizes, default=1)
    return 3 if max(sizes, default=0) <= 1 or least < 0.05 else 2 if least < 10 else 1 if least < 100 else 0


def _shown(value: object, decimals: int = 0) -> object:
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "–"
    return (
        value if (number := _number(value)) is None else f"{number:,.{0 if isinstance(value, Integral) else decimals}f}"
    )


@cache
def _templates() -> Environment:
    loader = PackageLoader("cladeweave.report", "assets")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.filters |= {"shown": _shown, "number": _number}
    templates.globals["asset"] = lambda name: loader.get_source(templates, name)[0]
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates
