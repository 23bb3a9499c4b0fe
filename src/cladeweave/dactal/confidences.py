"""How sure the places are of the sequences that were added to a tree."""

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np

from cladeweave._kernels import map_threads
from cladeweave.dactal.assignments import assign
from cladeweave.dactal.data import Data
from cladeweave.dactal.plan import Plan
from cladeweave.dactal.rounds import Assignment, SubsetTree
from cladeweave.dactal.subsets import landscape_for
from cladeweave.likelihood import FittedTree, joined, parts_for_search, place_weights
from cladeweave.tree import Taxa, Tree, match_nodes


def upheld_confidences(tree: Tree, plan: Plan, subset_trees: Sequence[SubsetTree]) -> dict[str, float]:
    """Those of the newcomers that the merged tree has in the same place as their subsets' trees do."""
    weighed = [each for each in subset_trees if each.confidences]
    upheld: dict[str, float] = {}
    restrictions = plan.restrictions(tree) if weighed else []
    for each in weighed:
        is_disputed = match_nodes(each.tree, restrictions[each.record.number]) < 0
        is_disputed[each.tree.parent[is_disputed]] = True  # so both ends of an edge are marked
        joints = each.tree.parent[each.tree.leaf_of[tree.taxa.require(each.confidences)]]
        upheld |= dict(compress(each.confidences.items(), ~is_disputed[joints]))
    return upheld


def confidences(
    data: Data, fitted: FittedTree, known: dict[str, float], divide: Callable[[Tree], Plan], threads: int
) -> dict[str, float]:
    """For each new one among the distinct sequences. Only those that are not yet `known` are weighed."""
    tree, is_wanted = fitted.tree, data.known.is_new.copy()
    is_wanted[data.taxa.require(known)] = False
    if not is_wanted.any() or len(tree) < 4:
        return known
    plan, parts = divide(tree), parts_for_search(tree, joined(data.patterns, fitted.models), threads)
    wanted = [number for number, subset in enumerate(plan.subsets) if is_wanted[subset.own].any()]

    def weigh(assignment: Assignment) -> dict[str, float]:
        table, own = Taxa(data.taxa[taxon] for taxon in assignment.taxa), plan.subsets[assignment.number].own
        new = np.searchsorted(assignment.taxa, own[is_wanted[own]]).astype(np.int32)
        weights = place_weights(assignment.start.with_taxa(table), landscape_for(data, assignment, parts), new)
        return {table[taxon]: weight for taxon, weight in zip(new.tolist(), weights.tolist())}

    found = map_threads(weigh, assign(data, tree, plan, wanted, parts, threads), threads)
    return known | {name: weight for each in found for name, weight in each.items()}
