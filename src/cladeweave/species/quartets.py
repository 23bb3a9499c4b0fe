"""Species trees from gene trees by ASTRAL's quartet score, plain or weighted."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from cladeweave._kernels import Bools, Floats, Ints, Longs
from cladeweave.errors import CladeweaveError, listed
from cladeweave.species._quartet_counts import GeneTrees
from cladeweave.species._weighted_quartets import WeightedGeneTrees
from cladeweave.species.astrid import astrid_of
from cladeweave.species.individuals import species_table
from cladeweave.species.weights import Weights, weighted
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


def quartet_tree(
    gene_trees: Iterable[Tree],
    *,
    mapping: Mapping[str, str] | None = None,
    extra: Iterable[Tree] = (),
    seed: int = 1,
    threads: int | None = None,
    weights: Weights = "none",
    support_scale: str | float = "auto",
    support_field: int | None = None,
) -> Tree:
    """The unrooted binary species tree that shares the most quartets with the gene trees, within a search space.

    Gene trees may lack taxa and have polytomies. `mapping` gives the species of each individual. The space holds the
    commonest bipartitions of the completed gene trees, the ASTRID tree and the `extra` trees, which are on species,
    and grows by rearranging the optimum until that gains nothing. Up to nine species it holds every tree.

    `weights` may be "support", "length", "hybrid" for both, or "auto" for both if the trees have supports. A quartet
    then counts as in weighted ASTRAL. `support_scale` is "abayes", or the top of the scale, such as 100. Where labels
    hold several numbers, `support_field` says which is the support, counting from 1.

    >>> from cladeweave import parse_newick
    >>> genes = [parse_newick(text) for text in ("((A,B),C,(D,E));", "((A,B),D,(C,E));", "((A,C),B,(D,E));")]
    >>> print(quartet_tree(genes).sorted().topology())
    (A,B,(C,(D,E)));
    """
    genes, is_weighted = weighted(_on_one_table(gene_trees), weights, support_scale, support_field)
    return best_quartet_tree(genes, is_weighted, mapping, extra, seed, threads)


def best_quartet_tree(
    gene_trees: Sequence[Tree],
    is_weighted: bool,
    mapping: Mapping[str, str] | None,
    extra: Iterable[Tree],
    seed: int,
    threads: int | None,
) -> Tree:
    """If `is_weighted`, the trees are as `Weighting.apply` gives them."""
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
    optimum = Shape.of(astrid_of(genes, is_weighted, named, threads).with_taxa(species))

    space = SearchSpace(optimum)
    if n <= _EXHAUSTIVE_SPECIES:
        space.add_everything()
    elif completed := list(completions(samples, optimum, random)):
        space.add(completed)
        space.add(consensus_resolutions(completed, species, optimum, random))
        space.keep_commonest(_CLADES_PER_SPECIES * n)
    space.add([optimum, *completions(extra, optimum, random)])

    scores, score = _Scores((WeightedGeneTrees if is_weighted else GeneTrees)(genes, species_of, n), threads), -1
    while True:
        subdivisions = space.subdivisions(threads)
        before = score
        optimum, score = best_tree(subdivisions, scores(subdivisions))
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
    genes, species_of = on_tree(tree, gene_trees, mapping)
    counted = GeneTrees(genes, species_of, len(tree.taxa))
    forks = np.flatnonzero(tree.degree >= 2)
    parts = below(tree, np.array([forks + 1, forks + 1 + tree.size[forks + 1]]))
    ends = counted.count(len(forks), parts, _AT_NODE, threads)[0].sum() / 2
    several = tree.leaves[np.bincount(species_of, minlength=len(tree.taxa))[tree.leaf_taxa] > 1]
    ends += counted.count(len(several), below(tree, several[None]), [[0, 0, 1, 1]], threads)[0].sum() / 4
    quartets = 0.0
    for gene in genes:
        n, own = float(len(gene)), np.bincount(species_of[gene.leaf_taxa]).astype(np.float64)
        triples = own * (own - 1) * (own - 2) / 6
        quartets += n * (n - 1) * (n - 2) * (n - 3) / 24 - (triples * (n - own + (own - 3) / 4)).sum()
    return float(ends / 2 / quartets) if quartets else 0.0


class _Scores:
    """The quartet scores of subdivisions as whole numbers, remembered because the space only grows."""

    def __init__(self, genes: GeneTrees | WeightedGeneTrees, threads: int | None) -> None:
        self.genes, self.threads = genes, threads
        self.scale = 0.0
        self.known: dict[tuple[int, int], float] = {}

    def __call__(self, space: Subdivisions) -> Longs:
        keys = list(zip(space.key[space.left].tolist(), space.key[space.right].tolist()))
        new = np.flatnonzero([key not in self.known for key in keys])
        member = clade_members(space)
        left, right = space.left[new], space.right[new]

        def parts(run: slice) -> Bools:
            return np.array([member[left[run]], member[right[run]]])

        if isinstance(self.genes, GeneTrees):
            counts = self.genes.count(len(new), parts, _AT_NODE, self.threads)[0].sum(axis=0)
        else:
            counts = self.genes.scores(len(new), parts, self.threads)
        self.known.update(zip((keys[s] for s in new), counts.tolist()))
        weight: Floats = np.array([self.known[key] for key in keys])
        ceiling = 2.0**62 / space.taxa  # so that a tree's total fits in 64 bits
        if isinstance(self.genes, GeneTrees):
            return np.rint(weight * min(1, ceiling / max(weight.max(), 1))).astype(np.int64)
        self.scale = self.scale or ceiling / 1024 / max(weight.max(), 1e-200)  # the same for every call
        return np.rint(np.minimum(weight * self.scale, ceiling)).astype(np.int64)


def _on_one_table(gene_trees: Iterable[Tree]) -> list[Tree]:
    genes = [gene.unrooted() for gene in share_taxa(list(gene_trees))]
    if not genes:
        raise CladeweaveError("There are no gene trees; a species tree needs at least one.")
    return genes


def _on_species(gene_trees: Iterable[Tree], mapping: Mapping[str, str] | None) -> tuple[list[Tree], Taxa, Ints]:
    genes = _on_one_table(gene_trees)
    return genes, *species_table(genes[0].taxa, mapping)


def on_tree(tree: Tree, gene_trees: Iterable[Tree], mapping: Mapping[str, str] | None) -> tuple[list[Tree], Ints]:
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


def below(tree: Tree, nodes: Ints | Longs) -> Callable[[slice], Bools]:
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
