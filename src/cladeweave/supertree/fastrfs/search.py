"""The three variants: each grows the search space of the one before, so none can score worse."""

from collections.abc import Sequence

import numpy as np

from cladeweave._kernels import Longs, available_cores, map_threads, require_memory
from cladeweave.supertree.fastrfs.basic import completions, consensus_resolutions, merges
from cladeweave.supertree.fastrfs.program import best_tree
from cladeweave.supertree.fastrfs.shapes import Shape, refine
from cladeweave.supertree.fastrfs.similarity import similarity_tree
from cladeweave.supertree.fastrfs.space import SearchSpace, Subdivisions
from cladeweave.supertree.fastrfs.spr import Walk
from cladeweave.supertree.fastrfs.support import Bipartitions, shape_preference
from cladeweave.tree import Tree

_COMPLETIONS = 400  # enough guides are used to give about this many completed sources
# Cells of the matrix representation. Beyond the first limit MRL adds much to the time, for a tree that is seldom
# better than parsimony's.
_MOST_MRL_CELLS, _MOST_MRP_CELLS = 100_000, 50_000_000
_EXHAUSTIVE_TAXA = 12
# The noise of each sweep in a round's two walks: one drifts among equal scores, the other starts hot and cools.
_NOISE = ([0.9] * 12, np.linspace(1.8, 0.9, 12).tolist())
# The search ends after this many rounds without gain, over the sources' total of leaves: small inputs get more.
_PATIENCE_IN_LEAVES, _LEAST_PATIENCE, _MOST_PATIENCE = 10_000, 3, 20


class Search:
    """A search space, and after `solve` the optimum within it. The sources are unrooted, on at least four taxa.

    The variants are the methods `basic`, `enhance` and `improve`, called in that order.
    """

    subdivisions: Subdivisions
    weight: Longs
    optimum: Shape
    basic_optimum: Shape
    score: int

    def __init__(self, sources: Sequence[Tree], seed: int, threads: int | None) -> None:
        self.sources, self.seed, self.threads = sources, seed, threads
        self.random = np.random.default_rng(seed)
        self.references: list[Tree] = []
        self.similar = similarity_tree(sources)
        self.bipartitions = Bipartitions(sources)
        self.space = SearchSpace(self.similar)

    def solve(self) -> None:
        """Run the dynamic program."""
        self.subdivisions = self.space.subdivisions(self.threads)
        self.weight = self.bipartitions.weights(self.subdivisions, self.threads)
        if self.references:  # with no other tree to hold it, shape alone would pull loose taxa far from their kin
            self.weight += shape_preference(self.subdivisions)
        self.optimum, worth = best_tree(self.subdivisions, self.weight)
        self.score = self.bipartitions.score(worth)

    def basic(self, extra: Sequence[Tree] = ()) -> None:
        """Solve within the completed sources, their guides, resolutions of their greedy consensus, and extra trees."""
        guides = [*merges(self.sources, self.similar, self.random), self.similar]
        used = guides[: max(1, _COMPLETIONS // len(self.sources))]
        completed = [shape for guide in used for shape in completions(self.sources, guide, self.random)] + guides
        self.space.add(completed)
        self.space.add(consensus_resolutions(completed, self.sources[0].taxa, self.similar, self.random))
        self.solve()
        if extra:
            self.space.add(completions(extra, self.optimum, self.random))
            self.solve()
        self.basic_optimum = self.optimum

    def enhance(self) -> None:
        """Add the ASTRID tree, the matrix representation's parsimony tree and, if small, its MRL tree; solve."""
        from cladeweave.distance import internode_tree
        from cladeweave.likelihood import likeliest_tree
        from cladeweave.parsimony import refine as by_parsimony
        from cladeweave.supertree.mrl import matrix_representation

        trees = [internode_tree(list(self.sources), self.threads)]
        cells = self.space.taxa * self.bipartitions.count
        if 0 < cells <= _MOST_MRP_CELLS:
            matrix = matrix_representation(list(self.sources), self.seed)
            trees.append(by_parsimony(trees[0], matrix))
            if cells <= _MOST_MRL_CELLS:
                trees.append(likeliest_tree(matrix, trees[1], "JC", "quick", self.seed)[0].tree.topology())
        self._add_references(trees)
        self.solve()

    def improve(self) -> None:
        """Search outside the space, add what is found, and solve again, until several rounds have gained nothing."""
        from cladeweave.supertree import greedy

        if self.space.taxa <= _EXHAUSTIVE_TAXA:
            self.space.add_everything()
            self.solve()
            return
        trees = [self.basic_optimum.tree(self.sources[0].taxa)]
        if len(self.sources) <= greedy.MOST_TREES:
            trees.append(greedy.greedy_rfs([source.resolved() for source in self.sources]))
        self._add_references(trees)
        starts = [self.optimum, *(Shape.of(tree) for tree in self.references)]
        self._explore([(start, []) for start in starts])
        patience = np.clip(_PATIENCE_IN_LEAVES // sum(map(len, self.sources)), _LEAST_PATIENCE, _MOST_PATIENCE)
        idle = 0
        while idle < patience and self.score > self.bipartitions.least_score:
            before = self.score
            self._explore([(self.optimum, noise) for noise in _NOISE])
            idle = idle + 1 if self.score == before else 0

    def _add_references(self, trees: Sequence[Tree]) -> None:
        """Allow other methods' supertrees, which also come to settle ties."""
        taxa = self.sources[0].taxa
        shapes = [refine(Shape.of(tree.with_taxa(taxa)), self.optimum, self.random) for tree in trees]
        self.space.add(shapes)
        self.references += [shape.tree(taxa) for shape in shapes]
        self.bipartitions = Bipartitions(self.sources, self.references)

    def _explore(self, walks: Sequence[tuple[Shape, list[float]]]) -> None:
        """Solve again with every tree met on some walks, and the sources completed from the optimum so far."""
        at_once = min(len(walks), self.threads or available_cores())
        needed = 40 * at_once * self.space.taxa * len(self.bipartitions.trees)
        require_memory(needed, "FastRFS's SPR search", "Use --variant enhanced.")
        randoms = self.random.spawn(len(walks))

        def walk(number: int) -> list[Shape]:
            start, noises = walks[number]
            tree, seen = Walk(start, self.bipartitions, randoms[number]), []
            for noise in noises:
                tree.sweep(noise)
                seen.append(tree.shape())
            tree.climb()
            return [*seen, tree.shape()]

        found = map_threads(walk, range(len(walks)), self.threads)
        self.space.add(shape for shapes in found for shape in shapes)
        self.space.add(completions(self.sources, self.optimum, self.random))
        self.solve()
