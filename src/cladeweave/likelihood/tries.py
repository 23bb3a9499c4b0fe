"""The steps of exploring.

A *try* disturbs a tree, climbs again, and keeps each region in which the new peak is higher. A *search* is a run of
tries.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import cycle

import numpy as np

from cladeweave._kernels import map_threads
from cladeweave.likelihood.climbing import climb, finish, reach_of, softened, sweep
from cladeweave.likelihood.crossing import Region, hung_from, neighbouring, regions
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.landscape import Allowance, Landscape
from cladeweave.tree import Tree

TRIES_AT_ONCE = 2  # the result would depend on the threads if this did
WORTHWHILE = 0.5  # the gain of a try

_LEAST_GAIN = 0.02  # of a region
_SMOOTHNESS = 3  # a try that comes back to the same peak counts as so many that fail
_SCRAMBLINGS, _SCRAMBLING_TEMPERATURE = 4, 100.0


@dataclass(frozen=True)
class Peak:
    tree: Tree
    score: float


def first_peak(tree: Tree, landscape: Landscape, random: np.random.Generator | None) -> Peak:
    """A peak near the tree, or with `random`, one that is climbed after all its weaker edges were scrambled."""
    with held_softly(tree, landscape) as focused:
        if random is not None:
            for _ in range(_SCRAMBLINGS):
                focused.shake(focused.inner_nodes(), _SCRAMBLING_TEMPERATURE, random)
            sweep(focused, 1)
        sweep(focused, 1 if random is None else 4)
        return peak_of(focused, tree)


def run_search(
    best: Peak, random: np.random.Generator, landscape: Landscape, allowance: Allowance, threads: int
) -> tuple[Peak, list[float]]:
    """Its best peak, and the score that each of its tries came to by itself."""
    failures, others = 0, list[float]()
    disturbances = cycle(random.permutation(np.array(_DISTURBANCES)))
    while not others or (len(others) + TRIES_AT_ONCE <= allowance.tries and failures < allowance.patience):
        base, tries = best, zip(random.spawn(TRIES_AT_ONCE), disturbances)
        for other, found in map_threads(partial(_tried, base, landscape), tries, threads):
            before = best.score
            if found.score > base.score + _LEAST_GAIN:
                best = found if best is base else crossed(best, found, landscape)
            if best.score > before + WORTHWHILE:
                failures = 0
            else:
                failures += _SMOOTHNESS if other > base.score - WORTHWHILE else 1
            others.append(other)
    return best, others


def finished(tree: Tree, landscape: Landscape, threads: int | None = None) -> Peak:
    """With `threads`, the tree is not one of many patches, and they all look for its moves."""
    focused = landscape.surveyed(tree, threads) if threads else landscape.focused(tree)
    finish(focused, _LEAST_GAIN, regrafts=True)
    return peak_of(focused, tree)


def _shake(tree: FocusedTree, random: np.random.Generator) -> None:
    tree.shake(tree.inner_nodes(), 20.0, random)


def _melt(tree: FocusedTree, random: np.random.Generator) -> None:
    for temperature in (8.0, 5.0, 3.0, 1.5):
        tree.shake(tree.inner_nodes(), temperature, random)


def _resample(tree: FocusedTree, random: np.random.Generator) -> None:
    """The ratchet of Nixon (1999): climb on other weights for the sites."""
    with tree.resampled(random):
        tree.unsettle_all()
        climb(tree, reach_of(tree, 1))


_Disturbance = Callable[[FocusedTree, np.random.Generator], None]
_DISTURBANCES: tuple[_Disturbance, ...] = (_shake, _melt, _resample)


def _tried(base: Peak, landscape: Landscape, how: tuple[np.random.Generator, _Disturbance]) -> tuple[float, Peak]:
    """The score of the peak that a try comes to, and that peak crossed with the base."""
    random, disturb = how
    with held_softly(base.tree, landscape) as focused:
        old = focused.bipartitions()
        disturb(focused, random)
        for reach in (None, reach_of(focused, 1)):  # wherever the base is back, it is known to be a peak
            focused.unsettle_new(old)
            climb(focused, reach)
        other = peak_of(focused, base.tree)
    del focused
    return other.score, crossed(base, other, landscape)


def crossed(one: Peak, other: Peak, landscape: Landscape) -> Peak:
    """The higher peak, with each region of the lower that makes it higher still."""
    higher, lower = (one, other) if one.score >= other.score else (other, one)
    tree, donor = (hung_from(each.tree, int(one.tree.leaf_taxa[0])) for each in (higher, lower))
    if not (differences := regions(tree, donor)):
        return higher
    with held_softly(tree, landscape) as focused:
        left = [region for region in differences if not _gains_by(focused, region)]
        for pair in neighbouring(left):
            if set(pair) <= set(left) and _gains_by(focused, *pair):
                left = [each for each in left if each not in pair]
        climb(focused, reach_of(focused, 1))
        return max(higher, peak_of(focused, tree), key=lambda peak: peak.score)


def _gains_by(tree: FocusedTree, *taken: Region) -> bool:
    """Put the regions into the tree, if that makes it likelier."""
    before, saved = tree.score(at=taken[0].top), tree.save()
    for region in taken:
        tree.score(at=region.top)
        tree.rewire(region)
    if not (gains := tree.score() >= before + _LEAST_GAIN):
        tree.restore(saved)
    return gains


@contextmanager
def held_softly(tree: Tree, landscape: Landscape) -> Iterator[FocusedTree]:
    focused = landscape.focused(tree)
    with softened(focused):
        yield focused


def peak_of(focused: FocusedTree, made_from: Tree) -> Peak:
    return Peak(focused.as_tree(made_from), focused.score())
