"""Looking beyond the peak that a climb has reached, under the true mixture of rates.

Searches of a small tree go on side by side, and more are begun for as long as they end on different peaks. A large
tree gets its tries patch by patch.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cladeweave._kernels import Floats, map_threads
from cladeweave.likelihood.fitting import ROUGH, fit_tree
from cladeweave.likelihood.landscape import Allowance, Landscape
from cladeweave.likelihood.patches import Patch, is_large, rearranged
from cladeweave.likelihood.site_rates import narrowed, with_all_classes
from cladeweave.likelihood.tries import (
    TRIES_AT_ONCE,
    WORTHWHILE,
    Peak,
    crossed,
    finished,
    first_peak,
    held_softly,
    peak_of,
    run_search,
)
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

SAME_PEAK = 1.0  # in log-likelihood

_SEARCHES_AT_ONCE = 2  # the result would depend on the threads if this did
AT_ONCE = _SEARCHES_AT_ONCE * TRIES_AT_ONCE
_MANY_TRIES = 24  # enough for several searches, which do more for a tree of a few patches than its patches' tries do


@dataclass(frozen=True)
class Explored:
    """`behind` says, for each search, how far below the tree it ended."""

    tree: Tree
    gain: float
    behind: tuple[float, ...]


def explore(tree: Tree, landscape: Landscape, allowance: Allowance, seed: int, threads: int) -> Explored:
    """From a tree that was climbed in this landscape. One with stand-ins is explored in the layout that those have."""
    if not landscape.partials:
        tree, landscape = _under_true_rates(tree, landscape, threads)
    is_whole = not is_large(tree) or (len(tree) <= 4 * thresholds().patch_taxa and allowance.tries >= _MANY_TRIES)
    return (_explored_whole if is_whole else _explored_in_patches)(tree, landscape, allowance, seed, threads)


def _explored_whole(tree: Tree, landscape: Landscape, allowance: Allowance, seed: int, threads: int) -> Explored:
    before, ends, left = landscape.focused(tree).score(), list[float](), allowance.tries
    best = Peak(tree, -np.inf)

    def set_out(number: int) -> tuple[Peak, np.random.Generator]:
        random = np.random.default_rng([seed, number])
        return first_peak(tree, landscape, random if number else None), random

    def search(start: tuple[Peak, np.random.Generator]) -> tuple[Peak, list[float]]:
        return run_search(*start, landscape, replace(allowance, tries=left // _SEARCHES_AT_ONCE), threads)

    for first in range(0, allowance.searches, _SEARCHES_AT_ONCE):
        starts, earlier = map_threads(set_out, range(first, first + _SEARCHES_AT_ONCE), threads), best.score
        if first == 0 and np.ptp([peak.score for peak, _ in starts]) < WORTHWHILE:  # they have met, and go on as one
            starts, ends = starts[:1], [peak.score for peak, _ in starts[1:]]
        for peak, tries in map_threads(search, starts, threads):
            best, left = crossed(best, peak, landscape) if best.score > -np.inf else peak, left - len(tries)
            ends.append(peak.score)
        # That a whole batch has added nothing counts as one more search that agrees.
        agreeing = sum(score > best.score - SAME_PEAK for score in [*ends, earlier])
        if agreeing >= allowance.agreeing or left < _SEARCHES_AT_ONCE * allowance.patience:
            break
    found = finished(best.tree, landscape, threads)
    return Explored(found.tree, max(found.score - before, 0), _rounded(best.score - end for end in ends))


def _explored_in_patches(tree: Tree, landscape: Landscape, allowance: Allowance, seed: int, threads: int) -> Explored:
    """A few tries in each patch, and again with other cuts while that pays. The last ones stand for the searches."""
    random, gain, own = np.random.default_rng(seed), 0.0, replace(allowance, tries=TRIES_AT_ONCE)

    def search(number: int, patch: Patch) -> tuple[Tree, Floats]:
        """With the gain, and how far below the new patch each try ended."""
        with held_softly(patch.tree, patch.landscape) as focused:
            focused.fit_lengths(0, most_passes=1)
            start = peak_of(focused, patch.tree)
        best, tries = run_search(
            start, np.random.default_rng([seed, number, patch.edges[0]]), patch.landscape, own, threads
        )
        return best.tree, best.score - np.array([start.score, *tries])

    for number in range(min(allowance.tries // TRIES_AT_ONCE, allowance.searches)):
        tree, results = rearranged(partial(search, number), tree, landscape, random, threads)
        latest, *behind = np.sum(results, axis=0).tolist()
        gain += latest
        if latest < WORTHWHILE * len(tree) / thresholds().patch_taxa:
            break
    tree, _ = rearranged(
        lambda patch: (finished(patch.tree, patch.landscape).tree, 0), tree, landscape, random, threads
    )
    return Explored(tree, gain, _rounded(behind))


def _rounded(behind: Iterable[float]) -> tuple[float, ...]:
    return tuple(sorted(round(max(each, 0.0), 1) for each in behind))


def agreement_in_words(behind: Sequence[float]) -> str:
    lower = sorted(each for each in behind if each >= SAME_PEAK)
    if not lower:
        every = "Both" if len(behind) == 2 else f"All {len(behind)}"
        return f"{every} repeats of the search came within one log-likelihood unit of the best tree."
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
