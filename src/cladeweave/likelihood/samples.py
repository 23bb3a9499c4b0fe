"""A sample of a large tree, on which a model can be fitted or chosen."""

from cladeweave._kernels import Ints
from cladeweave.likelihood.folding import folded, is_foldable
from cladeweave.likelihood.landscape import Landscape
from cladeweave.likelihood.parts import Part, Parts
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

_SAMPLE_PATTERNS = 1024


def sample_taxa(tree: Tree, count: int | None = None) -> Ints:
    """Whole clades from all over the tree: their short edges show the rates, which long ones blur."""
    return tree.clades_from_all_over(count or thresholds().first_fit_taxa, 4)


def on_sample(tree: Tree, parts: Parts, taxa: Ints, most_patterns: int = _SAMPLE_PATTERNS) -> tuple[Tree, list[Part]]:
    """The tree and the parts of some taxa. Under +ASC, only the sites that vary among those count."""
    small = tree.on_own_table(taxa)
    if len(taxa) < len(tree) and is_foldable(small):  # every change counts, and constants fold
        own = [
            Part(part.patterns.sample(taxa, 10**9, only_variable=part.model.is_ascertained), part.model)
            for part in parts
        ]
        return small, list(folded(Landscape(own)).parts)
    return small, [
        Part(part.patterns.sample(taxa, most_patterns, only_variable=part.model.is_ascertained), part.model)
        for part in parts
    ]
