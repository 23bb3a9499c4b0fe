"""Each subset's share of a tree: its taxa, its start, and what stands in for the rest of the tree."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.dactal.borrowed import ancestral_rows, represented_clades
from cladeweave.dactal.data import Data
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.rounds import Assignment
from cladeweave.likelihood import Parts, clade_partials
from cladeweave.tree import Tree


def assign(
    data: Data, tree: Tree, plan: Plan, wanted: list[int], parts: Parts, threads: int, *, searches: bool = False
) -> list[Assignment]:
    """The wanted subsets' shares. With `parts`, their borrowed leaves carry partial likelihoods.

    A round that `searches` a grown tree does so only around the newcomers.
    """
    starts, subsets = plan.restrictions(tree), [plan.subsets[number] for number in wanted]
    clades, assignments = [represented_clades(tree, subset) for subset in subsets], []
    for number, subset, its_clades in zip(wanted, subsets, clades):
        newcomers = subset.own[data.known.is_new[subset.own]] if searches else None
        demands = data.known.demands(tree, subset.taxa, subset.overlap, its_clades, newcomers)
        assignments.append(Assignment(number, subset.taxa, starts[number], {}, demands))
    if not parts or not wanted:
        return assignments
    return with_partials(assignments, [subset.overlap for subset in subsets], clades, tree, parts, threads)


def with_partials(
    assignments: list[Assignment],
    borrowed: list[Ints],
    clades: list[Ints],
    tree: Tree,
    parts: Parts,
    threads: int,
) -> list[Assignment]:
    """Move each borrowed taxon to the base of its clade, and give it the clade's partial likelihoods there.

    A subset's log-likelihood is then the whole tree's, with all that lies outside held still.
    """
    is_inner = [(each < 0) | (tree.taxon[np.abs(each)] < 0) for each in clades]
    wanted = np.concatenate([each[inner] for each, inner in zip(clades, is_inner)])
    partials, moved = iter(clade_partials(tree, parts, wanted, threads)), []
    for assignment, taxa, its_clades, inner in zip(assignments, borrowed, clades, is_inner):
        length = assignment.start.length.copy()
        length[assignment.start.leaf_of[taxa]] = tree.length[np.abs(its_clades)]
        start = replace(assignment.start, length=length)
        moved.append(replace(assignment, start=start, stand_ins=dict(zip(taxa[inner].tolist(), partials))))
    return moved


def with_ancestors(
    assignments: list[Assignment], plan: Plan, tree: Tree, data: Data, ambiguity: bool, threads: int
) -> list[Assignment]:
    """Give each borrowed taxon the likely ancestral sequence of its clade, which any program can read."""
    subsets = [plan.subsets[each.number] for each in assignments]
    everyone = np.concatenate([np.empty(0, np.int32), *(represented_clades(tree, subset) for subset in subsets)])
    rows = iter(ancestral_rows(tree, data.alignment, everyone, ambiguity=ambiguity, threads=threads))
    return [
        replace(each, stand_ins=dict(zip(subset.overlap.tolist(), rows))) for each, subset in zip(assignments, subsets)
    ]
