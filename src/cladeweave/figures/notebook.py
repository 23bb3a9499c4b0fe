"""How a tree, or a result that has one, shows itself in a notebook."""

from dataclasses import replace

import numpy as np

from cladeweave.errors import CladeweaveError, without_notes
from cladeweave.figures.colouring import Colouring
from cladeweave.figures.content import Content
from cladeweave.figures.page import Wishes, page_of
from cladeweave.figures.paper import svg_of
from cladeweave.figures.shape import shape_of
from cladeweave.figures.subject import Subject, hung, subject_of, with_drawable_lengths
from cladeweave.figures.supports import supports_of
from cladeweave.figures.trees import on_paper

_MOST_NAMES, _MOST_TIPS = 100, 2000
_HEIGHT_WITHOUT_NAMES = 5 * 72


def mime_bundle(found: object) -> dict[str, str]:
    """An SVG picture, with what must be known about it written below. Of a huge tree, it shows an even sample."""
    try:
        with without_notes():
            return {"image/svg+xml": _picture(subject_of(found))}
    except CladeweaveError:  # the notebook then shows its text
        return {}


def _picture(subject: Subject) -> str:
    count = len(subject.tree)
    remarks = [f"{count:,} tips." if count > 1 else "One tip."]
    if count > _MOST_TIPS:
        subject = _sampled(subject)
        remarks = [f"{len(subject.tree):,} of {count:,} tips. draw_tree draws them all."]
    subject = hung(with_drawable_lengths(subject), shows_root=True)
    if subject.is_hung:
        remarks.append("Unrooted, and drawn from its midpoint." if subject.has_lengths else "Unrooted.")
    has_names = count <= _MOST_NAMES
    if not has_names:
        remarks.append("There is no room for names or supports.")
    shape = shape_of(subject, (), is_unrooted=False)
    content = Content(subject, shape, Colouring(), supports_of(subject, shape, are_shown=has_names))
    wishes = Wishes(names=has_names, height=None if has_names else _HEIGHT_WITHOUT_NAMES)
    return svg_of(on_paper(page_of(content, wishes, remarks)))


def _sampled(subject: Subject) -> Subject:
    """The first and the last tip are kept, and so the root is."""
    tree = subject.tree
    kept = tree.leaf_taxa[np.linspace(0, len(tree) - 1, _MOST_TIPS).astype(int)]
    return replace(subject, tree=tree.without_supports().restrict_taxa(kept), intervals=None)
