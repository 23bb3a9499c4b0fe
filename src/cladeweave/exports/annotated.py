"""What the formats have to write."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.analyses import Estimate
from cladeweave.clock import DatedTree
from cladeweave.errors import CladeweaveError, log
from cladeweave.figures.scales import as_numbers
from cladeweave.io.calendar import is_missing
from cladeweave.io.supports import with_chosen_supports
from cladeweave.likelihood.ancestral import Ancestors
from cladeweave.tree import Tree


@dataclass(frozen=True, eq=False)
class Annotated:
    """All have the nodes of the `tree`. `supports` go by kind and node, and the `columns` by heading and leaf."""

    tree: Tree
    title: str
    supports: Mapping[str, Floats]
    dated: DatedTree | None = None
    ancestors: Ancestors | None = None
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @staticmethod
    def of(found: object, title: str) -> "Annotated":
        if isinstance(found, DatedTree):
            found = Estimate(found.in_substitutions, dated=found)
        elif isinstance(found, Ancestors):
            found = Estimate(found.tree, ancestors=found)
        elif isinstance(found, Tree):
            found = Estimate(found)
        if not isinstance(found, Estimate):
            raise CladeweaveError(
                f"A tree, or a result that has one, can be exported, but not a {type(found).__name__}."
            )
        if found.dated and not found.dated.clock.has_signal:
            log.info("The dates have too little signal, so the exported tree leaves them out.")
            found = replace(found, dated=None)
        tree = found.dated.in_substitutions if found.dated else found.tree
        supports = {f"support_{kind}": values for kind, values in found.supports.items()}
        if len(supports) < 2:
            supports = {"support": with_chosen_supports([tree], None, matters=False)[0].support}
        known = {name: values for name, values in supports.items() if not np.isnan(values).all()}
        return Annotated(tree, title, known, found.dated, found.ancestors)

    def with_columns(self, columns: Mapping[str, Sequence[str]]) -> "Annotated":
        return replace(self, columns=columns)

    def substitutions(self, node: int) -> list[str]:
        return self.ancestors.substitutions(node) if self.ancestors else []


def own_keys(wanted: Sequence[str], taken: Sequence[str]) -> list[str]:
    """Each made to differ from those that are taken, and from the others."""
    keys = list(taken)
    for key in wanted:
        key = f"given_{key}" if key in taken else key
        while key in keys:
            key += "_"
        keys.append(key)
    return keys[len(taken) :]


def numbers_of(heading: str, texts: Sequence[str]) -> dict[str, float]:
    """The number that each text of a column stands for, if all do that are not missing."""
    known = [text for text in dict.fromkeys(texts) if not is_missing(text)]
    return dict(zip(known, as_numbers(heading, known)))
