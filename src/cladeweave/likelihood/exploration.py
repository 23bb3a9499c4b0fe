"""Looking beyond the peak that a climb has reached, under the true mixture of rates.

A *try* disturbs the whole tree, climbs again, and keeps each region in which the new peak is higher. A *search* is a
run of tries. Searches go on side by side, and more are begun for as long as they end on different peaks.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle

import numpy as np

from cladeweave._kernels import map_threads
from cladeweave.likelihood.climbing import SOFT_FLOOR, climb, finish, reach_of, sweep
from cladeweave.likelihood.crossing import hung_from, regions
from cladeweave.likelihood.fitting import ROUGH, fit_tree
from cladeweave.likelihood.focused import FocusedTree
from cladeweave.likelihood.landscape import Allowance, Landscape
from cladeweave.likelihood.site_rates import narrowed, with_all_classes
from cladeweave.tree import Tree

AT_ONCE = 2  # searches; the result would depend on the threads if this did
SAME_PEAK = 1.0  # in log-likelihood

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
    """From a tree that was climbed in this landscape, which has no stand-ins."""
    tree, landscape = _under_true_rates(tree, landscape, threads)
    before = landscape.focused(tree).score()
    best, ends, left = _Peak(tree, -np.inf), list[float](), allowance.tries

    def search(number: int, tries: int) -> tuple[_Peak, int]:
        random = np.random.default_rng([seed, number])
        start = _set_out(tree, landscape, random if number else None)
        return _search(start, landscape, random, tries, allowance.patience)

    for first in range(0, allowance.searches, AT_ONCE):
        earlier = best.score
        for peak, tries in map_threads(partial(search, tries=left // AT_ONCE), range(first, first + AT_ONCE), threads):
            best, left = _crossed(best, peak, landscape) if ends else peak, left - tries
            ends.append(peak.score)
        # That a whole batch has added nothing counts as one more search that agrees.
        agreeing = sum(score > best.score - SAME_PEAK for score in [*ends, earlier])
        if agreeing >= allowance.agreeing or left < AT_ONCE * allowance.patience:
            break

    focused = landscape.focused(best.tree)
    finish(focused, _LEAST_GAIN, regrafts=True)
    found, behind = _peak_of(focused, best.tree), tuple(sorted(round(best.score - end, 1) for end in ends))
    return Explored(found.tree, found.score - before, behind) if found.score > before else Explored(tree, 0.0, behind)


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
    best: _Peak, landscape: Landscape, random: np.random.Generator, most: int, patience: int
) -> tuple[_Peak, int]:
    """Its best peak, and the tries that it took."""
    failures = tries = 0
    disturbances = cycle(random.permutation(np.array(_DISTURBANCES)))
    while tries < most and failures < patience:
        other = _tried(best.tree, landscape, next(disturbances), random)
        before, best, tries = best.score, _crossed(best, other, landscape), tries + 1
        if best.score > before + _WORTHWHILE:
            failures = 0
        else:
            failures += _SMOOTHNESS if other.score > before - _WORTHWHILE else 1
    return best, tries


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
    tree.unsettle_all()


_Disturbance = Callable[[FocusedTree, np.random.Generator], None]
_DISTURBANCES: tuple[_Disturbance, ...] = (_shake, _melt, _resample)


def _tried(tree: Tree, landscape: Landscape, disturb: _Disturbance, random: np.random.Generator) -> _Peak:
    with _softened(tree, landscape) as focused:
        disturb(focused, random)
        climb(focused, reach_of(focused, 1))
        return _peak_of(focused, tree)


def _crossed(one: _Peak, other: _Peak, landscape: Landscape) -> _Peak:
    """The higher peak, with each region of the lower that makes it higher still."""
    higher, lower = (one, other) if one.score >= other.score else (other, one)
    tree, donor = (hung_from(each.tree, int(one.tree.leaf_taxa[0])) for each in (higher, lower))
    if not (differences := regions(tree, donor)):
        return higher
    with _softened(tree, landscape) as focused:
        for region in differences:
            before, saved = focused.score(at=region.top), focused.save()
            focused.rewire(region)
            if focused.score() < before + _LEAST_GAIN:
                focused.restore(saved)
        climb(focused, reach_of(focused, 1))
        return max(higher, _peak_of(focused, tree), key=lambda peak: peak.score)


@contextmanager
def _softened(tree: Tree, landscape: Landscape) -> Iterator[FocusedTree]:
    focused = landscape.focused(tree)
    with focused.no_shorter_than(SOFT_FLOOR / focused.sites):
        yield focused


def _peak_of(focused: FocusedTree, made_from: Tree) -> _Peak:
    parent, length = focused.parents_and_lengths()
    return _Peak(Tree.from_parents(parent, made_from.taxon, made_from.taxa, length=length), focused.score())
