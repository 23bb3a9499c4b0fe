"""`draw_tree`: from a tree and the user's wishes to a figure."""

from collections.abc import Sequence
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cladeweave.analyses.estimate import Estimate
from cladeweave.clock.dated import DatedTree
from cladeweave.errors import CladeweaveError, log, suggestion
from cladeweave.figures.colouring import colouring_of
from cladeweave.figures.content import Content
from cladeweave.figures.page import LAYOUTS, Page, Wishes, page_of
from cladeweave.figures.painting import fill_axes, size_of
from cladeweave.figures.paper import Paper, figure_of, format_of, plain_settings, save
from cladeweave.figures.shape import Clades, shape_of
from cladeweave.figures.subject import hung, subject_of, with_drawable_lengths
from cladeweave.figures.supports import supports_of
from cladeweave.figures.timing import in_calendar
from cladeweave.io.files import PathLike
from cladeweave.tree import Tree

_LEAST_INCHES, _MOST_INCHES = 1, 200


def draw_tree(
    tree: Tree | Estimate | DatedTree,
    path: PathLike | None = None,
    *,
    axes: Axes | None = None,
    layout: Literal["rectangular", "circular", "unrooted"] = "rectangular",
    metadata: Any = None,
    colour_by: str | None = None,
    strips: Sequence[str] = (),
    collapse: Clades = (),
    names: bool | None = None,
    supports: bool = True,
    min_support: float | None = None,
    support_field: int | None = None,
    dates: Any = None,
    last_date: Any = None,
    title: str = "",
    width: float | None = None,
    height: float | None = None,
) -> Figure:
    """Draw a tree, and return the matplotlib figure. A `path` that ends in .svg, .pdf or .png is written.

    The figure takes the size that the tree needs, unless it is given a `width` or `height` in inches, or is drawn onto
    `axes`, which must have their final size. Text never overlaps: what has no room is left out, with a note in the
    log. `names=True` insists on the tips' names, and `names=False` leaves them out.

    `metadata` is the path of a table, a DataFrame, or a dict from names to values or to dicts of them. The column
    `colour_by` colours the tips, and each of `strips` is drawn beside them. If neither is given, a column is chosen.

    `collapse` lists clades to draw as triangles, each by two or more of its tips; the keys of a dict name them.
    `supports` are shown from `min_support` on, by default 0.7 or 70. Of a label such as 95/100, `support_field` says
    which number is held to that, counting from 1.

    A dated tree gets a time axis. So does a `Tree` with lengths in years, given the tips' `dates`, as `date_tree` takes
    them, or the `last_date` among them. An unrooted tree hangs from its midpoint.

    >>> from cladeweave import parse_newick
    >>> tree = parse_newick("((human:1,chimp:1)98:2,(mouse:2,rat:2)55:1);")
    >>> order = {"human": "Primates", "chimp": "Primates", "mouse": "Rodents", "rat": "Rodents"}
    >>> figure = draw_tree(tree, "tree.pdf", metadata=order)
    >>> shown = {text.get_text() for text in figure.axes[0].texts}
    >>> {"human", "Rodents", "98"} <= shown, "55" in shown
    (True, False)
    """
    if path is not None:
        format_of(path)
    strips, is_unrooted = [strips] if isinstance(strips, str) else list(strips), layout == "unrooted"
    _check(layout, bool(strips), width, height, has_axes=axes is not None)
    if is_unrooted and (dates is not None or last_date is not None):
        raise CladeweaveError("An unrooted layout has no time axis. Choose another layout, or leave the dates out.")
    figure = None if axes is None else figure_of(axes)

    subject = in_calendar(with_drawable_lengths(subject_of(tree)), dates, last_date)
    subject = hung(subject, shows_root=not is_unrooted)
    shape = shape_of(subject, collapse, is_unrooted=is_unrooted)
    content = Content(
        subject,
        shape,
        colouring_of(subject.tree, metadata, colour_by, strips),
        supports_of(subject, shape, min_support, support_field, are_shown=supports),
    )
    if axes is None or figure is None:
        page = page_of(content, Wishes(layout, names, title or "", width and 72 * width, height and 72 * height))
        figure = on_paper(page)
    else:
        axes.set_axis_off()
        page = page_of(content, Wishes(layout, names, title or "", *size_of(axes)))
        fill_axes(axes, page.sheet, page.width, page.height)
    for note in page.sheet.notes:
        log.info("%s", note)
    if path is not None:
        save(figure, path)
    return figure


def on_paper(page: Page) -> Figure:
    with plain_settings():
        figure = Paper(figsize=(page.width / 72, page.height / 72), dpi=144)
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        fill_axes(axes, page.sheet, page.width, page.height)
    return figure


def _check(layout: str, has_strips: bool, width: float | None, height: float | None, has_axes: bool) -> None:
    if layout not in LAYOUTS:
        raise CladeweaveError(
            f"The layout is rectangular, circular or unrooted, not '{layout}'.{suggestion(str(layout), LAYOUTS)}"
        )
    if layout == "unrooted" and has_strips:
        raise CladeweaveError("An unrooted layout has no place for strips. Colour the tips, or choose another layout.")
    for side, inches in (("width", width), ("height", height)):
        if inches is not None and has_axes:
            raise CladeweaveError(f"The axes set the size of the drawing, so leave out `{side}`.")
        if inches is not None and not _LEAST_INCHES <= inches <= _MOST_INCHES:
            raise CladeweaveError(f"The {side} must be from {_LEAST_INCHES} to {_MOST_INCHES} inches, not {inches:g}.")
