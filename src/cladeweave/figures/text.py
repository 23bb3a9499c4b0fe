"""How much room text takes. The font is the one that comes with matplotlib, so a figure is the same everywhere."""

import unicodedata
from functools import cache

import numpy as np
from matplotlib.font_manager import FontProperties, findfont, fontManager
from matplotlib.ft2font import FT2Font

FONT = "DejaVu Sans"
LINE = 1.22  # the height of a line, in sizes of its font
SMALLEST, LARGEST = 5.0, 9.0  # sizes of names, in points. Journals take nothing under 5.

_FOR_OTHER_SCRIPTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans", "WenQuanYi Zen Hei", "Droid Sans Fallback"),
    *("Arial Unicode MS", "Hiragino Sans", "Microsoft YaHei", "Malgun Gothic"),
    "Last Resort High-Efficiency",  # matplotlib's boxes. It warns of each letter unless it is asked for them.
)
_UNKNOWN_WIDTH = 1.2
_SLACK = 1.03  # for kerning, and for letters that are fitted to pixels


def printable(text: str) -> str:
    """On one line, and without the characters that XML forbids or that turn the direction of writing."""
    if not text.isprintable():
        text = "".join(each if each.isprintable() else " " if each.isspace() else "\ufffd" for each in text)
    return unicodedata.normalize("NFC", text)


def width_of(text: str, size: float, is_bold: bool = False) -> float:
    return sum(_advance(letter, is_bold) or _UNKNOWN_WIDTH for letter in text) * size * _SLACK


def shortened(text: str, size: float, most: float, is_bold: bool = False) -> str:
    """Without its middle if it is too wide, since names tend to differ at their ends."""
    if width_of(text, size, is_bold) <= most + 1e-6:
        return text
    widths = np.array([width_of(letter, size, is_bold) for letter in text])
    room = most - width_of("…", size, is_bold)
    head, tail = int((widths.cumsum() <= 0.6 * room).sum()), int((widths[::-1].cumsum() <= 0.4 * room).sum())
    return f"{text[:head]}…{text[len(text) - tail :]}"


def wrapped(text: str, size: float, most: float, is_bold: bool = False) -> list[str]:
    lines: list[str] = []
    for word in printable(text).split():
        if lines and width_of(f"{lines[-1]} {word}", size, is_bold) <= most:
            lines[-1] += f" {word}"
        else:
            lines.append(shortened(word, size, most, is_bold))
    return lines


def font_for(text: str, size: float, is_bold: bool) -> FontProperties:
    """With other fonts to fall back on, if ours lacks a letter."""
    others = [] if all(_advance(letter, is_bold) for letter in text) else _installed_for_other_scripts()
    return _properties([FONT, *others], size, is_bold)


def undrawable(text: str) -> list[str]:
    """The letters that no font has."""
    lacking = [letter for letter in sorted(set(text)) if not _advance(letter, False)]
    fonts = [_font(name, False) for name in _installed_for_other_scripts() if name != _FOR_OTHER_SCRIPTS[-1]]
    return [letter for letter in lacking if not any(font.get_char_index(ord(letter)) for font in fonts)]


def _properties(families: list[str], size: float, is_bold: bool) -> FontProperties:
    """All are spelled out, so that the user's style changes none."""
    weight = "bold" if is_bold else "normal"
    return FontProperties(family=families, style="normal", variant="normal", weight=weight, stretch="normal", size=size)


@cache
def _installed_for_other_scripts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return [name for name in _FOR_OTHER_SCRIPTS if name in installed]


@cache
def _font(family: str, is_bold: bool) -> FT2Font:
    font = FT2Font(findfont(_properties([family], LARGEST, is_bold)))
    font.set_size(100, 72)
    return font


@cache
def _advance(letter: str, is_bold: bool) -> float:
    """In sizes of the font, or 0 if the font lacks the letter."""
    font = _font(FONT, is_bold)
    if not font.get_char_index(ord(letter)):
        return 0.0
    return max(font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100, 0.01)
