"""A parsimony start for very many sequences, itself by dividing.

A *sketch* is the tree of a random sample. Every other sequence is located on it, the sketch is cut into overlapping
*regions*, each region gets a tree of all its sequences, and those are merged as a round's are.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from cladeweave._kernels import Ints, map_threads
from cladeweave.dactal.data import Data
from cladeweave.dactal.decompose import decompose
from cladeweave.dactal.edges import best_seen_by, with_measurements
from cladeweave.dactal.merge import merge_plan
from cladeweave.dactal.plan import Plan, Subset
from cladeweave.estimators import Estimator
from cladeweave.io import Alignment
from cladeweave.parsimony import located, scalable_nj
from cladeweave.tree import Tree

REGION_SIZE = 20_000
_FEWEST_IN_A_REGION = 16  # of the sketch's sequences
_OVERLAP = 6


def is_divided(data: Data, start: Estimator | Tree, size: int) -> bool:
    is_parsimony = isinstance(start, Estimator) and start.name == "parsimony" and data.backbone is None
    return is_parsimony and len(data.taxa) > max(1.5 * size, 4 * _FEWEST_IN_A_REGION)


def divided_start(data: Data, size: int, seed: int, threads: int) -> Tree:
    """All the steps, in memory. The workflow has jobs for them."""
    outline = sketch(data, size, seed, threads)
    places = map_threads(lambda chunk: locate(data, outline, size, chunk), range(chunks(data, size)), threads)
    plan = regions(data, outline, size, np.concatenate(places))
    return joined(plan, map_threads(lambda subset: region_tree(data, subset, seed), plan.subsets, threads), outline)


def sketch(data: Data, size: int, seed: int, threads: int) -> Tree:
    order = np.lexsort((np.random.default_rng(seed).random(len(data.taxa)), data.fragments))
    sample = np.sort(order[: max(min(size, len(order) // 4), 2 * _FEWEST_IN_A_REGION)])
    return scalable_nj(_rows(data, sample), threads=threads, seed=seed).with_taxa(data.taxa).unrooted().resolved()


def chunks(data: Data, size: int) -> int:
    return ceil(len(data.taxa) / size)


def locate(data: Data, outline: Tree, size: int, chunk: int) -> Ints:
    """For each taxon of a run of them, the node of the sketch on whose edge it costs least."""
    taxa = np.arange(chunk * size, min((chunk + 1) * size, len(data.taxa)))
    places = outline.leaf_of[taxa]
    others = taxa[places < 0]
    places[places < 0] = located(outline, _rows(data, np.r_[outline.leaf_taxa, others]))
    return places


def regions(data: Data, outline: Tree, size: int, places: Ints) -> Plan:
    plan = decompose(
        outline, max(size * len(outline) // len(data.taxa), _FEWEST_IN_A_REGION), _OVERLAP, scheme="spread"
    )
    region = best_seen_by(outline, plan)[places]
    owns = np.split(
        np.argsort(region, kind="stable").astype(np.int32),
        np.cumsum(np.bincount(region, minlength=len(plan.subsets)))[:-1],
    )
    return Plan([Subset(own, subset.overlap) for own, subset in zip(owns, plan.subsets)], plan.merges)


def region_tree(data: Data, region: Subset, seed: int) -> Tree:
    return scalable_nj(_rows(data, region.taxa), threads=1, seed=seed).with_taxa(data.taxa).unrooted()


def joined(plan: Plan, trees: Sequence[Tree], outline: Tree) -> Tree:
    """An edge that the merge made gets a usual length."""
    tree = with_measurements(
        merge_plan(plan, trees, outline)[-1].topology(), plan, dict(enumerate(trees)), supports=False
    )
    return replace(tree, length=np.r_[np.nan, np.nan_to_num(tree.length[1:], nan=np.nanmedian(tree.length))])


def _rows(data: Data, taxa: np.ndarray) -> Alignment:
    names = tuple(data.taxa[taxon] for taxon in taxa.tolist())
    return replace(data.alignment, names=names, rows=data.alignment.rows[taxa])
