"""Figures of our own, and their files: the same bytes each time, with text that stays text."""

import io
import math
import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.figures.text import FONT, undrawable
from cladeweave.io.files import PathLike, atomic_path

_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": "Cladeweave"},
    "pdf": {"CreationDate": None, "Creator": "Cladeweave"},
    "png": {"Software": "Cladeweave"},
}
_AS_TEXT: Any = {"svg.fonttype": "none", "pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "cladeweave"}
_UNHINTED: Any = {"text.hinting": "no_hinting"}  # or small text is wider in pixels than it was measured
_DOTS_AN_INCH, _FEWEST_DOTS_AN_INCH = 300, 100
_MOST_PIXELS, _LONGEST_SIDE = 8e7, 65_000
_settings_lock = threading.RLock()  # matplotlib's settings are shared by all threads


class Paper(Figure):
    """Its text stays text even when the user saves it, and a notebook shows it without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _settings_lock, matplotlib.rc_context(_AS_TEXT | _UNHINTED):
            super().savefig(*arguments, **options)

    def _repr_svg_(self) -> str:
        return svg_of(self)


@contextmanager
def plain_settings() -> Iterator[None]:
    """Within the block, the user's style has no say. It is back afterwards."""
    with _settings_lock, matplotlib.style.context("default"):
        yield


def figure_of(axes: Axes) -> Figure:
    if not isinstance(axes, Axes) or axes.name != "rectilinear":
        raise CladeweaveError(f"`axes` takes one of matplotlib's ordinary Axes, not a {type(axes).__name__}.")
    return axes.figure.figure


def format_of(path: PathLike) -> str:
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in _UNDATED:
        raise CladeweaveError(f"{os.fspath(path)}: the name of a figure must end in .svg, .pdf or .png.")
    return kind


def save(figure: Figure, path: PathLike) -> None:
    kind = format_of(path)
    dots = _resolution(figure, path) if kind == "png" else _DOTS_AN_INCH
    with atomic_path(path) as scratch:
        scratch.write_bytes(svg_of(figure).encode() if kind == "svg" else _rendered(figure, kind, dots))
    if kind != "svg" and (letters := undrawable("".join(text.get_text() for text in figure.findobj(Text)))):
        log.warning(
            "%s: no installed font has %s, so boxes are drawn in their place. An SVG file keeps them.",
            os.fspath(path),
            listed(letters),
        )


def svg_of(figure: Figure) -> str:
    """Whoever lacks our font gets a narrower one, so that text still does not overlap."""
    text = _rendered(figure, "svg", _DOTS_AN_INCH).decode()
    families = rf"(<text [^>]*?'{FONT}')(?:, '[^']*')*"
    return re.sub(families, r"\1, Arial, Helvetica, sans-serif", text[text.index("<svg") :])


def _rendered(figure: Figure, kind: str, dots: int) -> bytes:
    stream = io.BytesIO()
    with plain_settings(), matplotlib.rc_context(_AS_TEXT | _UNHINTED), warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Matplotlib currently does not support"
        )  # `save` says it once
        figure.savefig(stream, format=kind, dpi=dots, metadata=_UNDATED[kind])
    return stream.getvalue()


def _resolution(figure: Figure, path: PathLike) -> int:
    width, height = figure.get_size_inches()
    dots = int(min(_DOTS_AN_INCH, math.sqrt(_MOST_PIXELS / (width * height)), _LONGEST_SIDE / max(width, height)))
    if dots < _FEWEST_DOTS_AN_INCH:
        raise CladeweaveError(
            f"{os.fspath(path)}: {width:.0f} by {height:.0f} inches is too large for PNG. Write SVG or PDF."
        )
    if dots < _DOTS_AN_INCH:
        log.info("%s: is so large that it has %d dots an inch, not %d.", os.fspath(path), dots, _DOTS_AN_INCH)
    return dots
