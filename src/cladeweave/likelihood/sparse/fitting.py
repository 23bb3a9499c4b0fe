"""The likeliest lengths and model for a topology of genomes, by expectation and maximisation."""

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.errors import log
from cladeweave.io.genomes import Genomes
from cladeweave.likelihood.ascent import ascend
from cladeweave.likelihood.fitting import FittedTree
from cladeweave.likelihood.limits import edges_named
from cladeweave.likelihood.parameters import Coordinates
from cladeweave.likelihood.sparse.changes import Changes
from cladeweave.likelihood.sparse.sites import classes_of, returning, site_bases, site_weights, sites_for
from cladeweave.likelihood.sparse.tree import SparseTree
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.models import Model
from cladeweave.tree import Tree

_MOST_STEPS = 12
_FEW_SNPS = 4000  # columns and differences
_LONG = 0.1  # substitutions per site
_SETTLED = 2e-3  # of the tree's length, which all its edges together may still move by in a step


def fit_model(tree: SparseTree, model: Model) -> tuple[Model, Changes]:
    """The tree is left with its lengths, under the fitted model and the sites' mean rates."""
    rates: Floats | float = 1.0
    tree.use(sites_for(tree.genomes, model))
    for step in range(_MOST_STEPS):
        changes = Changes.of(tree, rates)
        model, scale = changes.with_best_rates(changes.with_best_matrix(model))
        rates = changes.site_rates(model, scale)
        tree.nodes["length"] *= scale
        tree.use(sites_for(tree.genomes, model, rates))
        if tree.fit_lengths() < _SETTLED * changes.between.sum() + 0.01 and step > 0:
            break
    if len(tree.genomes.reference) + len(tree.genomes.differences) <= _FEW_SNPS and changes.counts.any():
        for _ in range(2):
            model = _on_the_likelihood_itself(tree, model)
            tree.use(sites_for(tree.genomes, model, changes.site_rates(model, 1.0)))
            tree.fit_lengths()
    return model, changes


def _on_the_likelihood_itself(tree: SparseTree, model: Model) -> Model:
    """The counts miss repeated changes along one edge, which matter if the few sites that vary are very fast."""
    coordinates, lengths = (
        Coordinates(model, {"rates", "alpha", "invariant"} & set(model.free)),
        tree.nodes["length"].copy(),
    )

    def score(point: Floats) -> float:
        tree.nodes["length"] = lengths * np.exp(point[0])
        return log_likelihood(tree, coordinates.model_at(point[1:]))

    point = ascend(score, np.r_[0, coordinates.start], np.column_stack([(-1, 1), coordinates.bounds]), 0.005)[0]
    score(point)
    return coordinates.model_at(point[1:])


def held_fit(genomes: Genomes, start: Tree, model: Model, seed: int = 1, *, power: float = 1) -> SparseTree:
    """A tree whose lengths already suit the model, with some `power` of the sites' mean rates under it."""
    tree = SparseTree(genomes, start, sites_for(genomes, model), seed)
    if len(classes_of(model)[0]) > 1:
        rates, weights = Changes.of(tree, 1.0).site_rates(model, 1.0), site_weights(genomes)
        tree.use(sites_for(genomes, model, rates**power * (rates * weights).sum() / (rates**power * weights).sum()))
    return tree


def site_log_likelihoods(tree: SparseTree, model: Model) -> Floats:
    """Under the true mixture of rates, for the sites as `sites_for` has them."""
    genomes, lengths = tree.genomes, tree.nodes["length"]
    bases, total = site_bases(genomes), np.full(len(genomes.reference) + 4, -np.inf)
    leaving, coming_back = -np.diag(model.generator())[bases], returning(model)[bases]
    for share, rate in zip(*classes_of(model)):
        spans, squares, others = tree.ledger(sites_for(genomes, model, rate))[:, :-1]
        loss = rate * leaving * np.r_[spans.cumsum(), np.full(4, lengths.sum())]
        regained = rate**2 * coming_back * np.r_[squares.cumsum(), np.full(4, (lengths**2).sum())]
        own = np.r_[others, np.log(model.frequencies)] - loss + np.minimum(regained, loss / 2)
        total = np.logaddexp(total, own + np.log(share))
    return total


def log_likelihood(tree: SparseTree, model: Model) -> float:
    """With its lengths as they are."""
    return float((site_log_likelihoods(tree, model) * site_weights(tree.genomes)).sum())


def warn_of_long_edges(tree: Tree) -> None:
    if len(long := np.flatnonzero(tree.length > _LONG)):
        log.warning(
            "Among these close genomes, there are over %s substitutions a site on the branch to %s. Unless that is a "
            "distant outgroup, it may be reversed, unaligned or of another species. Its length, and the "
            "log-likelihood, are then only rough.",
            _LONG,
            " and on that to ".join(edges_named(tree, long)),
        )


def scored(tree: SparseTree, model: Model) -> tuple[FittedTree, Floats]:
    """With the sites' log-likelihoods. An edge that is not held gets the least length that the dense engine allows.

    The log-likelihood then compares with that of other programs, which have such a limit too.
    """
    tree.fit_lengths(shortest_edge(tree.genomes.all_sites))
    by_site = site_log_likelihoods(tree, model)
    return FittedTree(tree.as_tree(), (model,), float((by_site * site_weights(tree.genomes)).sum())), by_site
