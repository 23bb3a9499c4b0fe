"""A weighted sample of a very long alignment's columns, on which a search goes as it would on all of them.

The columns are streamed past the tree once, to learn how each answers to a change of every edge, in its own topology
and in its two rivals. Those that answer strongly are all kept, and the others are sampled. The sample's weights are
then calibrated, so that every one of those answers adds up as it does over all the columns.
"""

from dataclasses import replace
from math import ceil

import numpy as np

from cladeweave._kernels import Floats, map_threads
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.kernels.lanes import LANES
from cladeweave.likelihood.parts import Part, Parts, sites_in
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

_GROUPS_AT_ONCE = 128
_STEP = 3.0  # in standard deviations of an edge's length
_EVEN_SHARE = 0.25  # of the sample, which is drawn from all columns alike
_LEAST_FACTOR = 0.1  # on a weight


def is_long(taxa: int, columns: int) -> bool:
    """For so many distinct sequences and columns."""
    return 3 < taxa <= thresholds().few_taxa and columns > 2 * thresholds().sampled_columns


def thinned(tree: Tree, parts: Parts, threads: int) -> list[Part]:
    """The parts as the kernels take them, with fewer columns if the alignment `is_long`."""
    if not is_long(len(tree), sum(len(part.patterns.weights) for part in parts)):
        return list(parts)
    sites = sites_in(parts)
    steps = _STEP * np.sqrt((np.nan_to_num(tree.length) + 1 / sites) / sites)

    def answers(piece: Part) -> tuple[np.ndarray, np.ndarray]:
        return FocusedTree(tree.parent, tree.length, tree.taxon, [piece], {}).answers(steps)

    def surveyed(piece: Part) -> tuple[Floats, Floats]:
        (slopes, rivals), weights = answers(piece), piece.patterns.weights
        totals = np.einsum("al,l->a", np.vstack([slopes, rivals]), weights)
        return totals, weights * np.sqrt(np.einsum("al,al->l", slopes, slopes))

    totals, strengths = zip(*map_threads(surveyed, _pieces(parts), threads))
    weights = np.concatenate([part.patterns.weights for part in parts])
    chances = _chances(np.concatenate(strengths), weights, thresholds().sampled_columns)
    is_drawn = (np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0) | (chances == 1)
    ends = np.cumsum([len(part.patterns.weights) for part in parts])
    is_drawn[np.r_[0, ends[:-1]]] = True  # no part is left empty
    sample, of_sample = [], []
    for part, own, drawn in zip(parts, *(np.split(each, ends[:-1]) for each in (chances, is_drawn))):
        raised = replace(part.patterns, weights=part.patterns.weights / np.maximum(own, 1e-9))
        sample.append(Part(raised.select(np.flatnonzero(drawn)), part.model))
        of_sample.append(np.pad(own[drawn], (0, -drawn.sum() % LANES)))

    found = np.hstack(map_threads(lambda piece: np.vstack(answers(piece)), _pieces(sample), threads))
    weights = np.concatenate([part.patterns.weights for part in sample])
    weights = _calibrated(weights, 1 - np.concatenate(of_sample), found, np.sum(totals, axis=0), sites)
    ends = np.cumsum([len(part.patterns.weights) for part in sample])
    return [Part(replace(part.patterns, weights=own), part.model) for part, own in zip(sample, np.split(weights, ends))]


def _pieces(parts: Parts) -> list[Part]:
    return [
        Part(part.patterns.groups_between(number * _GROUPS_AT_ONCE, (number + 1) * _GROUPS_AT_ONCE), part.model)
        for part in parts
        for number in range(ceil(part.patterns.groups / _GROUPS_AT_ONCE))
    ]


def _chances(strengths: Floats, weights: Floats, count: int) -> Floats:
    """To be drawn: in proportion to a column's strength, but for those that are sure to be."""
    shares = strengths / max(strengths.sum(), 1e-300) + _EVEN_SHARE * (weights > 0) / len(weights)
    factor = float(count)
    for _ in range(10):
        factor *= count / np.minimum(factor * shares, 1).sum()
    return np.minimum(factor * shares, 1)


def _calibrated(weights: Floats, freedom: Floats, answers: np.ndarray, totals: Floats, sites: float) -> Floats:
    """The nearest weights that give these totals. A column that was sure to be drawn has no freedom."""
    answers, totals = np.vstack([answers, np.ones(len(weights), answers.dtype)]), np.append(totals, sites)
    room = weights * freedom
    spread = np.array([np.einsum("al,l->a", answers, row * room) for row in answers])
    spread += np.diag(1e-6 * np.diag(spread) + 1e-12)
    shortfall = totals - np.einsum("al,l->a", answers, weights)
    factors = 1 + freedom * np.einsum("al,a->l", answers, np.linalg.solve(spread, shortfall))
    return weights * np.maximum(factors, _LEAST_FACTOR)
