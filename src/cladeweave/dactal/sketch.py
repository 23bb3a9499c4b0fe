"""A parsimony start for very many sequences, itself by dividing.

A *sketch* is the tree of a random sample. Every other sequence is located on it, the sketch is cut into overlapping
*regions*, each region gets a tree of all its sequences, and those are merged as a round's are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.dactal.data import Data
from cladeweave.dactal.decompose import decompose
from cladeweave.dactal.edges import best_seen_by, with_measurements
from cladeweave.dactal.merge import merge_plan
from cladeweave.dactal.plan import Plan, Subset
from cladeweave.dactal.start import FEWEST_IN_A_REGION, Starting
from cladeweave.parsimony import located, scalable_nj
from cladeweave.tree import Tree

_OVERLAP = 6


def sketch(data: Data, starting: Starting, threads: int) -> Tree:
    order = np.lexsort((np.random.default_rng(starting.seed).random(len(data.taxa)), data.fragments))
    sample = np.sort(order[: max(min(starting.region_size, len(order) // 4), 2 * FEWEST_IN_A_REGION)])
    tree = scalable_nj(data.alignment.with_rows(sample), threads=threads, seed=starting.seed)
    return tree.with_taxa(data.taxa).unrooted().resolved()


def chunks(data: Data, starting: Starting) -> int:
    """How many runs of taxa are located, each by itself."""
    return ceil(len(data.taxa) / starting.region_size)


def locate(data: Data, starting: Starting, sketch: Tree, number: int) -> Ints:
    """For each taxon of a chunk, the node of the sketch on whose edge it costs least."""
    taxa = np.arange(number * starting.region_size, min((number + 1) * starting.region_size, len(data.taxa)))
    places = sketch.leaf_of[taxa]
    others = taxa[places < 0]
    places[places < 0] = located(sketch, data.alignment.with_rows(np.r_[sketch.leaf_taxa, others]))
    return places


def regions(data: Data, starting: Starting, sketch: Tree, places: Mapping[int, Ints]) -> Plan:
    """A decomposition of the sketch in which every taxon is the own of one region. `places` are by chunk."""
    size = max(starting.region_size * len(sketch) // len(data.taxa), FEWEST_IN_A_REGION)
    plan = decompose(sketch, size, _OVERLAP, scheme="spread")
    region = best_seen_by(sketch, plan)[np.concatenate([*places.values()])]
    owns = np.split(
        np.argsort(region, kind="stable").astype(np.int32),
        np.cumsum(np.bincount(region, minlength=len(plan.subsets)))[:-1],
    )
    return Plan([Subset(own, subset.overlap) for own, subset in zip(owns, plan.subsets)], plan.merges)


def region_tree(data: Data, region: Subset, seed: int) -> Tree:
    return scalable_nj(data.alignment.with_rows(region.taxa), threads=1, seed=seed).with_taxa(data.taxa).unrooted()


def joined(plan: Plan, trees: Sequence[Tree], sketch: Tree) -> Tree:
    """The merger of the regions' trees. An edge that the merge made gets a usual length."""
    merger = merge_plan(plan, trees, sketch)[-1].topology()
    tree = with_measurements(merger, plan, dict(enumerate(trees)), supports=False)
    return replace(tree, length=np.r_[np.nan, np.nan_to_num(tree.length[1:], nan=np.nanmedian(tree.length))])
