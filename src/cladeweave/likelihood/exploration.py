"""Looking beyond the peak that a climb has reached, under the true mixture of rates.

A *try* disturbs the tree, climbs again, and keeps each region in which the new peak is higher. A *search* is a run of
tries. Searches of a small tree go on side by side, and more are begun for as long as they end on different peaks. A
large tree gets its tries patch by patch.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from cladeweave._kernels import Floats, map_threads
from cladeweave.likelihood.climbing import climb, finish, reach_of, softened, sweep
from cladeweave.likelihood.crossing import Region, hung_from, neighbouring, regions
from cladeweave.likelihood.fitting import ROUGH, fit_tree
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.landscape import Allowance, Landscape
from cladeweave.likelihood.patches import Patch, is_large, rearranged
from cladeweave.likelihood.site_rates import narrowed, with_all_classes
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

SAME_PEAK = 1.0  # in log-likelihood

# The result would depend on the threads if these did.
_SEARCHES_AT_ONCE, _TRIES_AT_ONCE = 2, 2
AT_ONCE = _SEARCHES_AT_ONCE * _TRIES_AT_ONCE

_WORTHWHILE = 0.5  # the gain of a try
_LEAST_GAIN = 0.02  # of a region
_SMOOTHNESS = 3  # a try that comes back to the same peak counts as so many that fail
_SCRAMBLINGS, _SCRAMBLING_TEMPERATURE = 4, 100.0


@dataclass(frozen=True)
class Explored:
    """`behind` says, for each search, how far below the tree it ended."""

    tree: Tree
    gain: float
    behind: tuple[float, ...]


@dataclass(frozen=True)
class _Peak:
    tree: Tree
    score: float


def explore(tree: Tree, landscape: Landscape, allowance: Allowance, seed: int, threads: int) -> Explored:
    """From a tree that was climbed in this landscape. One with stand-ins is explored in the layout that those have."""
    if not landscape.partials:
        tree, landscape = _under_true_rates(tree, landscape, threads)
    return (_explored_in_patches if is_large(tree) else _explored_whole)(tree, landscape, allowance, seed, threads)


def _explored_whole(tree: Tree, landscape: Landscape, allowance: Allowance, seed: int, threads: int) -> Explored:
    before, ends, left = landscape.focused(tree).score(), list[float](), allowance.tries
    best = _Peak(tree, -np.inf)

    def set_out(number: int) -> tuple[_Peak, np.random.Generator]:
        random = np.random.default_rng([seed, number])
        return _set_out(tree, landscape, random if number else None), random

    def search(start: tuple[_Peak, np.random.Generator]) -> tuple[_Peak, list[float]]:
        return _search(*start, landscape, replace(allowance, tries=left // _SEARCHES_AT_ONCE), threads)

    for first in range(0, allowance.searches, _SEARCHES_AT_ONCE):
        starts, earlier = map_threads(set_out, range(first, first + _SEARCHES_AT_ONCE), threads), best.score
        if first == 0 and np.ptp([peak.score for peak, _ in starts]) < _WORTHWHILE:  # they have met, and go on as one
            starts, ends = starts[:1], [peak.score for peak, _ in starts[1:]]
        for peak, tries in map_threads(search, starts, threads):
            best, left = _crossed(best, peak, landscape) if best.score > -np.inf else peak, left - len(tries)
            ends.append(peak.score)
        # That a whole batch has added nothing counts as one more search that agrees.
        agreeing = sum(score > best.score - SAME_PEAK for score in [*ends, earlier])
        if agreeing >= allowance.agreeing or left < _SEARCHES_AT_ONCE * allowance.patience:
            break
    found = _finished(best.tree, landscape)
    return Explored(found.tree, max(found.score - before, 0), _rounded(best.score - end for end in ends))


def _explored_in_patches(tree: Tree, landscape: Landscape, allowance: Allowance, seed: int, threads: int) -> Explored:
    """A few tries in each patch, and again with other cuts while that pays. The last ones stand for the searches."""
    random, gain, own = np.random.default_rng(seed), 0.0, replace(allowance, tries=_TRIES_AT_ONCE)

    def search(number: int, patch: Patch) -> tuple[Tree, Floats]:
        """With the gain, and how far below the new patch each try ended."""
        with _softened(patch.tree, patch.landscape) as focused:
            focused.fit_lengths(0, most_passes=1)
            start = _peak_of(focused, patch.tree)
        best, tries = _search(
            start, np.random.default_rng([seed, number, patch.edges[0]]), patch.landscape, own, threads
        )
        return best.tree, best.score - np.array([start.score, *tries])

    for number in range(min(allowance.tries // _TRIES_AT_ONCE, allowance.searches)):
        tree, results = rearranged(partial(search, number), tree, landscape, random, threads)
        latest, *behind = np.sum(results, axis=0).tolist()
        gain += latest
        if latest < _WORTHWHILE * len(tree) / thresholds().patch_taxa:
            break
    tree, _ = rearranged(
        lambda patch: (_finished(patch.tree, patch.landscape).tree, 0), tree, landscape, random, threads
    )
    return Explored(tree, gain, _rounded(behind))


def _rounded(behind: Iterable[float]) -> tuple[float, ...]:
    return tuple(sorted(round(max(each, 0.0), 1) for each in behind))


def agreement_in_words(behind: Sequence[float]) -> str:
    lower = sorted(each for each in behind if each >= SAME_PEAK)
    if not lower:
        return f"All {len(behind)} searches reached the best tree, to within one log-likelihood unit."
    span = " to ".join(dict.fromkeys(f"{each:,.1f}" for each in (lower[0], lower[-1])))
    if len(lower) == len(behind):
        return f"The best tree joins parts of {len(behind)} searches, which ended {span} log-likelihood units below it."
    return (
        f"Of {len(behind)} searches, {len(behind) - len(lower)} reached the best tree, and the rest ended {span} "
        "log-likelihood units below it."
    )


def _under_true_rates(tree: Tree, landscape: Landscape, threads: int) -> tuple[Tree, Landscape]:
    """With the model fitted again, on this better tree. Sites that have matrices of their own keep them."""
    parts = with_all_classes(landscape.parts)
    if not any(part.model.components for part in parts):
        fitted = fit_tree(tree, parts, 4 * ROUGH, threads)
        tree, parts = fitted.tree, fitted.of(parts)
    return tree, replace(landscape, parts=map_threads(partial(narrowed, tree), parts, threads))


def _set_out(tree: Tree, landscape: Landscape, random: np.random.Generator | None) -> _Peak:
    """A peak near the tree, or with `random`, one that is climbed after all its weaker edges were scrambled."""
    with _softened(tree, landscape) as focused:
        if random is not None:
            for _ in range(_SCRAMBLINGS):
                focused.shake(focused.inner_nodes(), _SCRAMBLING_TEMPERATURE, random)
            sweep(focused, 1)
        sweep(focused, 4)
        return _peak_of(focused, tree)


def _search(
    best: _Peak, random: np.random.Generator, landscape: Landscape, allowance: Allowance, threads: int
) -> tuple[_Peak, list[float]]:
    """Its best peak, and the score that each of its tries came to by itself."""
    failures, others = 0, list[float]()
    disturbances = cycle(random.permutation(np.array(_DISTURBANCES)))
    while not others or (len(others) + _TRIES_AT_ONCE <= allowance.tries and failures < allowance.patience):
        base, tries = best, zip(random.spawn(_TRIES_AT_ONCE), disturbances)
        for other, crossed in map_threads(partial(_tried, base, landscape), tries, threads):
            before = best.score
            if crossed.score > base.score + _LEAST_GAIN:
                best = crossed if best is base else _crossed(best, crossed, landscape)
            if best.score > before + _WORTHWHILE:
                failures = 0
            else:
                failures += _SMOOTHNESS if other > base.score - _WORTHWHILE else 1
            others.append(other)
    return best, others


def _finished(tree: Tree, landscape: Landscape) -> _Peak:
    focused = landscape.focused(tree)
    finish(focused, _LEAST_GAIN, regrafts=True)
    return _peak_of(focused, tree)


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


def _tried(base: _Peak, landscape: Landscape, how: tuple[np.random.Generator, _Disturbance]) -> tuple[float, _Peak]:
    """The score of the peak that a try comes to, and that peak crossed with the base."""
    random, disturb = how
    with _softened(base.tree, landscape) as focused:
        old = focused.bipartitions()
        disturb(focused, random)
        for reach in (None, reach_of(focused, 1)):  # wherever the base is back, it is known to be a peak
            focused.unsettle_new(old)
            climb(focused, reach)
        other = _peak_of(focused, base.tree)
    del focused
    return other.score, _crossed(base, other, landscape)


def _crossed(one: _Peak, other: _Peak, landscape: Landscape) -> _Peak:
    """The higher peak, with each region of the lower that makes it higher still."""
    higher, lower = (one, other) if one.score >= other.score else (other, one)
    tree, donor = (hung_from(each.tree, int(one.tree.leaf_taxa[0])) for each in (higher, lower))
    if not (differences := regions(tree, donor)):
        return higher
    with _softened(tree, landscape) as focused:
        left = [region for region in differences if not _gains_by(focused, region)]
        for pair in neighbouring(left):
            if set(pair) <= set(left) and _gains_by(focused, *pair):
                left = [each for each in left if each not in pair]
        climb(focused, reach_of(focused, 1))
        return max(higher, _peak_of(focused, tree), key=lambda peak: peak.score)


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
def _softened(tree: Tree, landscape: Landscape) -> Iterator[FocusedTree]:
    focused = landscape.focused(tree)
    with softened(focused):
        yield focused


def _peak_of(focused: FocusedTree, made_from: Tree) -> _Peak:
    return _Peak(focused.as_tree(made_from), focused.score())
