"""DNA evolved down a tree under GTR+G."""

from collections.abc import Sequence

import numpy as np

from cladeweave._kernels import require_memory
from cladeweave.alphabets import DNA
from cladeweave.io.alignment import Alignment
from cladeweave.simulate import _checks
from cladeweave.tree import Tree


def simulate_alignment(
    tree: Tree,
    sites: int,
    *,
    rates: Sequence[float] = (1.0, 3.0, 0.8, 1.2, 4.0, 1.0),
    frequencies: Sequence[float] = (0.3, 0.2, 0.22, 0.28),
    alpha: float = 1.0,
    seed: int = 1,
) -> Alignment:
    """Sequences without indels for the leaves of a tree whose lengths are substitutions per site.

    `rates` are the exchangeabilities AC, AG, AT, CG, CT and GT, `frequencies` those of A, C, G and T, and `alpha` the
    shape of the continuous gamma distribution of site rates. Rows follow the order of `tree.taxa`.

    >>> from cladeweave import yule_tree
    >>> simulate_alignment(yule_tree(5), 100)
    <Alignment: 5 sequences, 100 sites, dna>
    """
    _checks.require_lengths(tree, "evolve DNA")
    _checks.require_count("sites", sites, 1)
    valid_rates = len(rates) == 6 and all(0 <= rate < np.inf for rate in rates) and any(rates)
    _checks.require(valid_rates, "rates", "six numbers of 0 or more, one of them above 0", rates)
    valid_frequencies = len(frequencies) == 4 and all(0 < share < np.inf for share in frequencies)
    _checks.require(valid_frequencies, "frequencies", "four numbers above 0", frequencies)
    _checks.require(0 < alpha < np.inf, "alpha", "above 0", alpha)
    require_memory(
        (len(tree) + int(tree.depth.max()) + 64) * sites, f"Evolving {sites:,} sites", "Simulate fewer taxa or sites."
    )
    random = _checks.generator(seed)
    stationary = np.asarray(frequencies) / np.sum(frequencies)
    generator = np.zeros((4, 4))
    generator[np.triu_indices(4, 1)] = rates
    generator = (generator + generator.T) * stationary
    leaving = generator.sum(axis=1)
    # Uniformisation: events come at one rate whatever the state, and some of them change nothing.
    jump = np.cumsum((generator + np.diag(leaving.max() - leaving)) / leaving.max(), axis=1)[:, :3]
    event_rate = random.gamma(alpha, 1 / alpha, sites) * leaving.max() / (leaving @ stationary)

    taxa, letters = np.sort(tree.leaf_taxa), np.frombuffer(DNA.states, np.uint8)
    rows, row_of = np.empty((len(taxa), sites), np.uint8), np.searchsorted(taxa, tree.taxon)
    on_path = np.empty((tree.depth.max() + 1, sites), np.uint8)  # the states from the root to the node in hand
    on_path[0] = rows[0] = random.choice(4, sites, p=stationary)
    rows[0] = letters[rows[0]]  # for a tree of one leaf
    for node, depth in enumerate(tree.depth[1:].tolist(), 1):
        row = on_path[depth]
        row[:] = on_path[depth - 1]
        events = random.poisson(event_rate * tree.length[node])
        for done in range(events.max()):
            hit = np.flatnonzero(events > done)
            row[hit] = (random.random((len(hit), 1)) > jump[row[hit]]).sum(axis=1)
        if tree.taxon[node] >= 0:
            rows[row_of[node]] = letters[row]
    return Alignment(tuple(tree.taxa[t] for t in taxa), rows, DNA.name)
