"""What the colours mean."""

import math
from collections.abc import Sequence

from cladeweave.figures.scales import Scale
from cladeweave.figures.sheet import Areas, Label, Sheet
from cladeweave.figures.text import printable, shortened, width_of

_SIZE, _PITCH, _SWATCH = 7.5, 10.5, 7.0
_INDENT, _COLUMN_GAP, _BLOCK_GAP = _SWATCH + 4, 12.0, 8.0
_WIDEST_LABEL = 140.0


def legend_beside(scales: Sequence[Scale]) -> Sheet:
    """In one column."""
    return _legend(scales, _WIDEST_LABEL + _INDENT, in_columns=False)


def legend_below(scales: Sequence[Scale], width: float) -> Sheet:
    """Each scale in as many columns as fit."""
    return _legend(scales, width, in_columns=True)


def _legend(scales: Sequence[Scale], width: float, in_columns: bool) -> Sheet:
    sheet, top = Sheet(), 0.0
    for scale in scales:
        sheet.labels.append(Label(shortened(printable(scale.title), _SIZE, width, True), 0, top, _SIZE, is_bold=True))
        texts = [shortened(printable(text), _SIZE, min(_WIDEST_LABEL, width - _INDENT)) for text in scale.labels]
        if cut := [new for new, old in zip(texts, scale.labels) if new != printable(old)]:
            sheet.notes.append(f"The legend has no room for the whole of '{cut[0]}'.")
        column = _INDENT + max(width_of(text, _SIZE) for text in texts) + _COLUMN_GAP
        rows = math.ceil(len(texts) / (max(1, (width + _COLUMN_GAP) // column) if in_columns else 1))
        places = [(place // rows * column, top + (1.1 + place % rows) * _PITCH) for place in range(len(texts))]
        sheet.labels += [Label(text, x + _INDENT, y, _SIZE) for text, (x, y) in zip(texts, places)]
        half = _SWATCH / 2
        squares = [[(x, y - half), (x + _SWATCH, y - half), (x + _SWATCH, y + half), (x, y + half)] for x, y in places]
        sheet.add(Areas.of(squares, scale.colours))
        top += (1.1 + rows) * _PITCH + _BLOCK_GAP
    return sheet
