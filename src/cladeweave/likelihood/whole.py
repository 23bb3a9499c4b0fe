"""The engine on a whole alignment at once: scoring a given tree, and finding one."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import available_cores
from cladeweave.errors import CladeweaveError, listed
from cladeweave.io import Alignment
from cladeweave.likelihood.fitting import FINE, FINEST, FittedTree, fit_start, fit_tree, model_for, with_guessed_lengths
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.search import Effort, Landscape, improve
from cladeweave.likelihood.site_rates import patterns_for_search
from cladeweave.tree import Taxa, Tree, match_nodes


def evaluate_tree(alignment: Alignment, tree: Tree, *, model: str = "auto", threads: int | None = None) -> FittedTree:
    """A tree's log-likelihood, with its lengths and the model's free parameters optimised.

    The tree must have exactly the alignment's names. It comes back unrooted, with its polytomies and inner labels.
    `model` is spelled as for IQ-TREE, and a parameter in braces is held fixed, as in `HKY{2}+G{0.5}`.

    >>> from cladeweave import simulate_alignment, yule_tree
    >>> truth, other = yule_tree(8, seed=1), yule_tree(8, seed=2)
    >>> alignment = simulate_alignment(truth, 500)
    >>> evaluate_tree(alignment, truth).log_likelihood > evaluate_tree(alignment, other).log_likelihood
    True
    """
    given, patterns = on_rows_of(alignment, tree).unrooted(), Patterns.of(alignment)
    start = with_guessed_lengths(given, patterns)
    node = match_nodes(given, start)
    start = replace(start, length=np.where(np.isin(np.arange(len(start.parent)), node), start.length, 0))
    fitted = fit_tree(start, patterns, model_for(alignment, model), FINEST, threads or available_cores())
    return replace(fitted, tree=replace(given, length=fitted.tree.length[node]))


def on_rows_of(alignment: Alignment, tree: Tree) -> Tree:
    """The tree with the alignment's rows as its taxa."""
    taxa = Taxa(alignment.names)
    found = taxa.find(tree.names)
    missing = [taxa[taxon] for taxon in np.setdiff1d(np.arange(len(taxa)), found)]
    foreign = [name for name, taxon in zip(tree.names, found) if taxon < 0]
    if missing or foreign:
        faults = [f"lacks {listed(missing)}"] * bool(missing)
        faults += [f"has {listed(foreign)}, which the alignment lacks"] * bool(foreign)
        raise CladeweaveError(
            f"{tree.source or 'The tree'}: needs exactly the alignment's names, but {', and '.join(faults)}."
        )
    return tree.with_taxa(taxa)


def likeliest_tree(
    alignment: Alignment, start: Tree, model: str, effort: Effort, seed: int, threads: int = 1
) -> tuple[FittedTree, float]:
    """Fit the model on a starting tree, search from it, and fit the result. Also returns what the search gained."""
    patterns = Patterns.of(alignment)
    first = fit_start(on_rows_of(alignment, start), patterns, model_for(alignment, model), threads)
    landscape = Landscape(patterns_for_search(first.tree, patterns, first.model, threads), first.model)
    tree, gain = improve(first.tree, landscape, effort, seed)
    return fit_tree(tree, patterns, first.model, FINE, threads), gain
