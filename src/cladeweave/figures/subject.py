"""The tree to draw, and what its lengths mean."""

from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.analyses.estimate import Estimate
from cladeweave.clock.dated import DatedTree
from cladeweave.errors import CladeweaveError, log
from cladeweave.tree import Tree

NO_SIGNAL = "These dates are unreliable: the tips' dates say too little about the rate of the clock."


@dataclass(frozen=True, eq=False)
class Subject:
    """With a `root_date`, the lengths are in years. `intervals` has a row for each node, with its first and last date.

    A `warning` is written on the figure. A tree that `is_hung` has a root only for the sake of the drawing.
    """

    tree: Tree
    units: str = ""
    root_date: float | None = None
    intervals: Floats | None = None
    warning: str = ""
    is_hung: bool = False

    @property
    def name(self) -> str:
        return self.tree.source or "The tree"

    @property
    def has_lengths(self) -> bool:
        return bool((self.tree.length[1:] > 0).any())


def subject_of(found: object) -> Subject:
    if isinstance(found, Estimate) and found.dated is None:
        is_from_sequences = found.log_likelihood is not None
        return Subject(found.tree, "substitutions per site" if is_from_sequences else "")
    found = found.dated if isinstance(found, Estimate) else found
    if isinstance(found, DatedTree):
        intervals = np.column_stack([found.earliest, found.latest])
        return Subject(
            found.tree.as_rooted(),
            "years",
            float(found.dates[0]),
            None if np.isnan(intervals).all() else intervals,
            "" if found.clock.has_signal else NO_SIGNAL,
        )
    if isinstance(found, Tree):
        return Subject(found)
    raise CladeweaveError(f"A Tree, an Estimate or a DatedTree can be drawn, but not a {type(found).__name__}.")


def with_drawable_lengths(subject: Subject) -> Subject:
    """Every edge gets a length that is not negative, unless none has one. Notes say what was made up."""
    tree, name = subject.tree, subject.name
    if np.isinf(tree.length[1:]).any():
        raise CladeweaveError(f"{name}: has a branch of infinite length, which cannot be drawn.")
    if not subject.has_lengths:
        if len(tree) > 1:
            log.info("%s: has no branch lengths above 0, so only its shape is drawn.", name)
        return subject
    length, is_unknown = np.nan_to_num(tree.length).clip(0), np.isnan(tree.length)
    if is_unknown[tree.leaves].all():  # as in a species tree in coalescent units
        length[tree.leaves], is_unknown[tree.leaves] = length[length > 0].mean() / 2, False
        log.info("%s: the tips' own branches have no lengths, and are all drawn alike.", name)
    if faulty := np.count_nonzero((is_unknown | (tree.length < 0))[1:]):
        log.info(f"%s: the length is missing or negative for {faulty:,} of its branches, and is drawn as 0.", name)
    return replace(subject, tree=replace(tree, length=length))


def hung(subject: Subject, *, shows_root: bool) -> Subject:
    """An unrooted tree hangs from its midpoint. That is said if the layout `shows_root`."""
    if subject.tree.rooted or len(subject.tree) < 3:
        return subject
    if shows_root:
        where = "its midpoint" if subject.has_lengths else "the node that is written first"
        log.info("%s: is unrooted, and is drawn from %s, which need not be the ancestor.", subject.name, where)
    return replace(
        subject, tree=subject.tree.root_by("midpoint") if subject.has_lengths else subject.tree, is_hung=True
    )
