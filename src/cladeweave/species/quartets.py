"""Species trees from gene trees by ASTRAL's quartet score, with its edge supports and lengths."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, Longs
from cladeweave.errors import CladeweaveError, listed
from cladeweave.species._quartet_counts import GeneTrees
from cladeweave.species.astrid import astrid
from cladeweave.species.individuals import species_table
from cladeweave.supertree.fastrfs.basic import completions, consensus_resolutions
from cladeweave.supertree.fastrfs.method import on_known_taxa
from cladeweave.supertree.fastrfs.program import best_tree, clade_members
from cladeweave.supertree.fastrfs.shapes import Shape
from cladeweave.supertree.fastrfs.space import SearchSpace, Subdivisions
from cladeweave.tree import Taxa, Tree, share_taxa

MOST_SPECIES = 3_000
_EXHAUSTIVE_SPECIES = 9
_CLADES_PER_SPECIES = 6
_SAMPLES = 100  # the fewest trees of one individual per species that the search space is drawn from
# A quartet is seen from the node where one of its pairs parts, as ab|cc, ac|bb or bc|aa, the last two in both orders.
_AT_NODE = [[0, 1, 2, 2], [0, 2, 1, 1], [1, 2, 0, 0]]
_AT_EDGE = [[0, 1, 2, 3], [0, 2, 1, 3], [1, 2, 0, 3]]


def quartet_tree(
    gene_trees: Iterable[Tree],
    *,
    mapping: Mapping[str, str] | None = None,
    extra: Iterable[Tree] = (),
    seed: int = 1,
    threads: int | None = None,
) -> Tree:
    """The unrooted binary species tree that shares the most quartets with the gene trees, within a search space.

    Gene trees may lack taxa and have polytomies. `mapping` gives the species of each individual. The space holds the
    commonest bipartitions of the completed gene trees, the ASTRID tree and the `extra` trees, which are on species,
    and grows by rearranging the optimum until that gains nothing. Up to nine species it holds every tree.

    >>> from cladeweave import parse_newick
    >>> genes = [parse_newick(text) for text in ("((A,B),C,(D,E));", "((A,B),D,(C,E));", "((A,C),B,(D,E));")]
    >>> print(quartet_tree(genes).sorted().topology())
    (A,B,(C,(D,E)));
    """
    genes, species, species_of = _on_species(gene_trees, mapping)
    n = len(species)
    if n > MOST_SPECIES:
        raise CladeweaveError(
            f"The quartet method takes at most {MOST_SPECIES:,} species at once, not {n:,}. "
            "Use `cladeweave run`, which divides them, or astrid."
        )
    extra = on_known_taxa(extra, species)
    if n < 4:
        return Tree.from_parents(np.r_[-1, np.zeros(n)], np.arange(-1, n), species)
    random = np.random.default_rng(seed)
    samples = genes if mapping is None else _one_per_species(genes, species, species_of, random)
    named = None if mapping is None else {name: species[s] for name, s in zip(genes[0].taxa, species_of.tolist())}
    optimum = Shape.of(astrid(genes, mapping=named, threads=threads).with_taxa(species))

    space = SearchSpace(optimum)
    if n <= _EXHAUSTIVE_SPECIES:
        space.add_everything()
    elif completed := list(completions(samples, optimum, random)):
        space.add(completed)
        space.add(consensus_resolutions(completed, species, optimum, random))
        space.keep_commonest(_CLADES_PER_SPECIES * n)
    space.add([optimum, *completions(extra, optimum, random)])

    weights, score = _Weights(GeneTrees(genes, species_of, n), threads), -1
    while True:
        subdivisions = space.subdivisions(threads)
        before = score
        optimum, score = best_tree(subdivisions, weights(subdivisions))
        if score <= before:
            return optimum.tree(species).sorted()
        space.add_rearrangements(optimum)


def quartet_score(
    tree: Tree, gene_trees: Iterable[Tree], *, mapping: Mapping[str, str] | None = None, threads: int | None = None
) -> float:
    """The share of the gene trees' quartets that a binary species tree has, from 0 to 1; 0 if there are none.

    The individuals of a species count as an unresolved clade, so quartets with three of them are left out. A quartet
    that its gene tree leaves unresolved counts as not shared.
    """
    tree = tree.unrooted()
    genes, species_of = _on_tree(tree, gene_trees, mapping)
    counted = GeneTrees(genes, species_of, len(tree.taxa))
    forks = np.flatnonzero(tree.degree >= 2)
    parts = _below(tree, np.array([forks + 1, forks + 1 + tree.size[forks + 1]]))
    ends = counted.count(len(forks), parts, _AT_NODE, threads)[0].sum() / 2
    several = tree.leaves[np.bincount(species_of, minlength=len(tree.taxa))[tree.leaf_taxa] > 1]
    ends += counted.count(len(several), _below(tree, several[None]), [[0, 0, 1, 1]], threads)[0].sum() / 4
    quartets = 0.0
    for gene in genes:
        n, own = float(len(gene)), np.bincount(species_of[gene.leaf_taxa]).astype(np.float64)
        triples = own * (own - 1) * (own - 2) / 6
        quartets += n * (n - 1) * (n - 2) * (n - 3) / 24 - (triples * (n - own + (own - 3) / 4)).sum()
    return float(ends / 2 / quartets) if quartets else 0.0


def annotate_quartets(
    tree: Tree, gene_trees: Iterable[Tree], *, mapping: Mapping[str, str] | None = None, threads: int | None = None
) -> Tree:
    """A binary species tree, unrooted, with each inner edge's local posterior probability as its support and its most
    probable length in coalescent units (Sayyari and Mirarab 2016, with a Yule prior of rate 1/2). Leaves get no length.
    """
    from scipy.special import betainc, betaln, softmax

    tree = tree.unrooted()
    genes, species_of = _on_tree(tree, gene_trees, mapping)
    edges = np.flatnonzero(tree.taxon < 0)[1:]
    first_sibling = tree.parent[edges] + 1
    sibling = np.where(first_sibling == edges, edges + tree.size[edges], first_sibling)
    parts = _below(tree, np.array([edges + 1, edges + 1 + tree.size[edges + 1], sibling]))
    # Each gene that has all four sides of an edge shares out one vote among the three ways to pair them.
    votes = GeneTrees(genes, species_of, len(tree.taxa)).count(len(edges), parts, _AT_EDGE, threads)[1]
    voters = votes.sum(axis=0)
    a, b = votes + 1, voters - votes + 1
    with np.errstate(divide="ignore"):
        evidence = votes * np.log(2) + betaln(a, b) + np.log(betainc(b, a, 2 / 3))
    length, support = np.full((2, len(tree.parent)), np.nan)
    if len(edges):
        support[edges] = softmax(evidence, axis=0)[0]
        length[edges] = np.log(np.maximum(1, (voters + 1) / (1.5 * b[0])))
    return replace(tree, length=length, support=support, labels={})


class _Weights:
    """Quartet weights of subdivisions, remembered because the space only grows."""

    def __init__(self, genes: GeneTrees, threads: int | None) -> None:
        self.genes, self.threads = genes, threads
        self.known: dict[tuple[int, int], float] = {}

    def __call__(self, space: Subdivisions) -> Longs:
        keys = list(zip(space.key[space.left].tolist(), space.key[space.right].tolist()))
        new = np.flatnonzero([key not in self.known for key in keys])
        member = clade_members(space)
        left, right = space.left[new], space.right[new]

        def parts(run: slice) -> Bools:
            return np.array([member[left[run]], member[right[run]]])

        counts = self.genes.count(len(new), parts, _AT_NODE, self.threads)[0].sum(axis=0)
        self.known.update(zip((keys[s] for s in new), counts.tolist()))
        weight: Floats = np.array([self.known[key] for key in keys])
        ceiling = 2.0**62 / space.taxa  # so that a tree's total fits in 64 bits
        return np.rint(weight * min(1, ceiling / max(weight.max(), 1))).astype(np.int64)


def _on_species(gene_trees: Iterable[Tree], mapping: Mapping[str, str] | None) -> tuple[list[Tree], Taxa, Ints]:
    genes = [gene.unrooted() for gene in share_taxa(list(gene_trees))]
    if not genes:
        raise CladeweaveError("There are no gene trees; a species tree needs at least one.")
    return genes, *species_table(genes[0].taxa, mapping)


def _on_tree(tree: Tree, gene_trees: Iterable[Tree], mapping: Mapping[str, str] | None) -> tuple[list[Tree], Ints]:
    """The gene trees, and the taxon in the species tree of each of their individuals."""
    genes, species, species_of = _on_species(gene_trees, mapping)
    where = tree.source or "The species tree"
    if not tree.is_binary:
        raise CladeweaveError(f"{where}: has polytomies. Quartet scores and supports need a fully resolved tree.")
    taxon = tree.taxa.find(species)
    if len(lacking := np.flatnonzero((taxon < 0) | (tree.leaf_of[taxon] < 0))):
        raise CladeweaveError(
            f"{where}: lacks {listed(species[s] for s in lacking.tolist())}, which the gene trees have. "
            "Restrict the gene trees to its species, or map their individuals to species."
        )
    return genes, taxon[species_of]


def _below(tree: Tree, nodes: Ints | Longs) -> Callable[[slice], Bools]:
    """Partitions whose parts are the taxa below some nodes, given as (part, partition)."""
    place = np.where(tree.leaf_of < 0, -1, tree.first_leaf[tree.leaf_of])

    def parts(run: slice) -> Bools:
        first, count = tree.first_leaf[nodes[:, run, None]], tree.leaf_count[nodes[:, run, None]]
        return (first <= place) & (place < first + count)

    return parts


def _one_per_species(genes: Sequence[Tree], species: Taxa, species_of: Ints, random: np.random.Generator) -> list[Tree]:
    """Gene trees on the species, each cut down to one random individual of each."""
    samples = []
    for gene in list(genes) * max(1, _SAMPLES // len(genes)):
        leaves = random.permutation(gene.leaves)
        present, first = np.unique(species_of[gene.taxon[leaves]], return_index=True)
        taxon = np.full(len(gene.parent), -1)
        taxon[leaves[first]] = present
        samples.append(Tree.from_parents(gene.parent, taxon, species))
    return samples
