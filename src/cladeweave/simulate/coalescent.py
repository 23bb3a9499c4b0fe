"""Gene trees under the multispecies coalescent, drawn by msprime.

msprime pays for every pair of populations at every demographic event, so a population per branch takes cubic time. The
coalescent in one branch depends only on the lineages that enter it, so here the branches take turns instead: each gets
one unit of simulated time, children before parents, while the other lineages wait in populations too large for any to
meet. With the larger child first, a logarithmic number of populations is enough.
"""

from typing import Any

import numpy as np

from cladeweave._kernels import Floats, require_memory
from cladeweave.errors import CladeweaveError
from cladeweave.simulate._checks import generator, require, require_count, require_lengths
from cladeweave.tree import Taxa, Tree

_WAITING = 1e100  # the size of a population in which nothing coalesces
_LONGEST = 1e4  # coalescent units: everything has met long before, and times within a turn stay distinct
_FEWEST_SPECIES = 4


def gene_trees(
    species_tree: Tree,
    genes: int,
    *,
    individuals: int = 1,
    missing: float = 0.0,
    discordance: float = 0.2,
    seed: int = 1,
) -> list[Tree]:
    """True rooted gene trees, with lengths in the species tree's units. Needs msprime.

    `discordance`, above 0 and below 2/3, sets the one population size: it is the chance that a gene tree contradicts a
    triplet of species around an inner branch, averaged over the branches. Each gene lacks each species with probability
    `missing`, but keeps at least four. With several `individuals`, those of species X are named X_1, X_2, ...

    >>> from cladeweave import yule_tree
    >>> [len(gene) for gene in gene_trees(yule_tree(5), 3, individuals=2)]
    [10, 10, 10]
    """
    require_lengths(species_tree, "simulate gene trees")
    require_count("genes", genes, 1)
    require_count("individuals", individuals, 1)
    require(0 <= missing < 1, "missing", "0 or more and below 1", missing)
    require(0 < discordance < 2 / 3, "discordance", "above 0 and below 2/3", discordance)
    random = generator(seed)
    tree = species_tree.as_rooted()
    size = _population_size(tree, discordance)
    require_memory(80 * genes * len(tree) * individuals, f"Simulating {genes:,} gene trees", "Simulate fewer genes.")
    units = np.minimum(tree.length / size, _LONGEST)
    units[0] = 1  # the root's turn has no end
    turns, population = _schedule(tree)
    depth = tree.sum_above(tree.length)

    names = tree.names
    taxa = Taxa(names if individuals == 1 else (f"{name}_{i + 1}" for name in names for i in range(individuals)))
    trees = []
    for genealogy in _genealogies(tree, turns, population, units, individuals, genes, int(random.integers(1, 2**32))):
        parent, time = genealogy.first().parent_array[:-1], genealogy.nodes_time
        turn = np.minimum(time // 2, len(turns) - 1).astype(np.intp)
        node_depth = depth[turns[turn]] - np.maximum(time - 2 * turn - 0.5, 0) * units[turns[turn]] * size
        length = np.where(parent < 0, np.nan, np.maximum(node_depth - node_depth[parent], 0))
        luck = random.random(len(tree))
        present = (luck >= missing) | (luck >= np.sort(luck)[-_FEWEST_SPECIES:][0])
        taxon = np.full(len(parent), -1)  # the samples are the first nodes, in the order of `taxa`
        taxon[: len(taxa)] = np.where(np.repeat(present, individuals), np.arange(len(taxa)), -1)
        trees.append(Tree.from_parents(parent, taxon, taxa, length=length, rooted=True))
    return trees


def _population_size(tree: Tree, discordance: float) -> float:
    """The length of one coalescent unit at which the mean of 2/3 exp(-units) over inner edges is `discordance`."""
    lengths = tree.length[1:][(tree.taxon[1:] < 0) & (tree.length[1:] > 0)]
    if len(lengths) == 0:
        raise CladeweaveError(
            f"{tree.source or 'The species tree'} needs an inner branch longer than 0 for gene trees."
        )
    low, high = np.log(lengths.min()) - 10, np.log(lengths.max()) + 40
    for _ in range(60):
        middle = (low + high) / 2
        too_small = 2 / 3 * np.exp(-lengths / np.exp(middle)).mean() < discordance
        low, high = (middle, high) if too_small else (low, middle)
    return float(np.exp(high))


def _schedule(tree: Tree) -> tuple[np.ndarray, list[int]]:
    """The branches in the order of their turns, and the population of each: a largest child has its parent's."""
    population, backwards, stack = [0] * len(tree.parent), [], [0]
    while stack:
        node = stack.pop()
        backwards.append(node)
        for rank, child in enumerate(sorted(tree.children(node), key=lambda child: -tree.size[child])):
            population[child] = population[node] + (rank > 0)
            stack.append(child)
    return np.array(backwards[::-1]), population


def _genealogies(
    tree: Tree, turns: np.ndarray, population: list[int], units: Floats, individuals: int, genes: int, seed: int
) -> Any:
    """msprime's tree sequences. Turn i starts with its samples at time 2i, and coalesces from 2i + 0.5 to 2i + 1.5."""
    try:
        import msprime
    except ImportError:
        raise CladeweaveError(
            "Simulating gene trees needs msprime, which is not installed. Install it with `pip install msprime`."
        ) from None

    demography = msprime.Demography.isolated_model([_WAITING] * (max(population) + 1))
    for turn, node in enumerate(turns.tolist()):
        here, size = population[node], 1 / max(float(units[node]), 1 / _WAITING)
        demography.add_population_parameters_change(2 * turn + 0.5, initial_size=size, population=here)
        if node > 0:
            demography.add_population_parameters_change(2 * turn + 1.5, initial_size=_WAITING, population=here)
            if (above := population[tree.parent[node]]) != here:
                demography.add_mass_migration(2 * turn + 1.75, source=here, dest=above, proportion=1)
    start = 2 * np.argsort(turns)
    samples = [msprime.SampleSet(individuals, population[leaf], int(start[leaf])) for leaf in tree.leaves.tolist()]
    return msprime.sim_ancestry(
        samples, demography=demography, ploidy=1, num_replicates=genes, random_seed=seed, record_provenance=False
    )
