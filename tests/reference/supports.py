"""Transfer distances and posterior probabilities, by their definitions."""

import numpy as np
from scipy.special import logsumexp

from reference import likelihood


def transfer_distance(side, other):
    """The fewest leaves that must change sides for the other tree to have this bipartition."""
    moved = [len(side ^ set(other.taxa_below(node).tolist())) for node in range(1, len(other.parent))]
    return min(min(count, len(other) - count) for count in moved)


def posteriors(topologies, rows, model, inner_mean, tip_mean, draws=3000):
    """Each topology's likelihood, averaged over lengths drawn from their priors, as a share of all."""
    eigenvalues, vectors = np.linalg.eig(model.generator())
    random, tips, evidence = np.random.default_rng(1), likelihood.tips(rows, model), []
    for tree in topologies:
        lengths = random.exponential(np.where(tree.taxon < 0, inner_mean, tip_mean), (draws, len(tree.parent)))
        partial = [tips[taxon] if taxon >= 0 else 1 for taxon in tree.taxon]
        for node in range(len(tree.parent) - 1, 0, -1):
            moves = (vectors * np.exp(lengths[:, node, None, None] * eigenvalues)) @ np.linalg.inv(vectors)
            partial[tree.parent[node]] = partial[tree.parent[node]] * (partial[node] @ moves.real.swapaxes(1, 2))
        evidence.append(logsumexp(np.log(partial[0] @ model.frequencies).sum(axis=1)))
    return np.exp(evidence - logsumexp(evidence))
