"""Where a fit sets out from.

The likelihood is flat where edges are far too long, and in +I wherever that share is far too small. A fit that began
there would never leave, so the scale of a given tree's lengths is not trusted, and the share comes from the data.
"""

from dataclasses import replace

import numpy as np

from cladeweave.likelihood.parts import Parts, sites_in
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.workspace import shortest_edge
from cladeweave.models import Model
from cladeweave.tree import Tree

UNKNOWN_LENGTH = 0.02
_LONGEST_GUESS = 1.0  # where the likelihood is flat, Newton's method cannot tell which way to go
_LONGEST_MEAN, _STEP = 0.3, 3.0  # of the mean lengths that are tried
_PAST_THE_TOP = 1.3  # times the log-likelihood; where most sites hardly change, there is a second peak far below


def with_guessed_lengths(tree: Tree, parts: Parts) -> Tree:
    """A binary unrooted tree that a search for lengths can set out from."""
    tree = tree.unrooted().resolved()
    length = np.nan_to_num(tree.length, nan=UNKNOWN_LENGTH).clip(shortest_edge(sites_in(parts)), _LONGEST_GUESS)
    return replace(tree, length=np.r_[np.nan, length[1:]])


def in_usual_units(tree: Tree, parts: Parts) -> Tree:
    """As `with_guessed_lengths`, for a tree whose lengths may be in years or in changes, and so all over the limit."""
    known = tree.length[tree.length > 0]
    mean = float(known.mean()) if len(known) else UNKNOWN_LENGTH
    length = np.nan_to_num(tree.length, nan=mean) * min(1, _LONGEST_MEAN / mean)
    return with_guessed_lengths(replace(tree, length=length), parts)


def at_likely_scale(tree: Tree, parts: Parts, threads: int = 1) -> Tree:
    """The tree with all its lengths multiplied by the likeliest of a few factors. An edge of length 0 stays so."""
    shortest, shape = shortest_edge(sites_in(parts)), tree.length / tree.length[tree.length > 0].mean()
    means = _LONGEST_MEAN / _STEP ** np.arange(np.log(_LONGEST_MEAN / shortest) / np.log(_STEP))
    prunings = [Pruning(tree, part.patterns, part.model, threads if len(parts) == 1 else 1) for part in parts]
    best, best_score = tree.length, -np.inf
    for mean in means:
        length = np.where(shape > 0, (shape * mean).clip(shortest, _LONGEST_GUESS), shape)
        score = sum(pruning.log_likelihood(part.model, length) for pruning, part in zip(prunings, parts))
        if score > best_score:
            best, best_score = length, score
        elif score < _PAST_THE_TOP * best_score:
            break
    return replace(tree, length=best)


def with_guessed_invariant(model: Model, patterns: Patterns) -> Model:
    """Under a free +I, as if a third of the sites that can change were seen to, or else a tenth could not."""
    if "invariant" not in model.free:
        return model
    return replace(model, invariant=max(1 - 3 * variable_share(patterns), 0.1))


def rival_rates(model: Model, patterns: Patterns) -> list[Model]:
    """Other places to climb from. +I and +G explain the same thing, so each can have a peak where it does most."""
    if not {"alpha", "invariant"} <= set(model.free):
        return []
    constant = max(1 - 1.1 * variable_share(patterns), 0.01)
    return [replace(model, alpha=0.3, invariant=1e-3), replace(model, alpha=5.0, invariant=constant)]


def variable_share(patterns: Patterns) -> float:
    """Of the sites. It counts at least one."""
    return max(float(patterns.weights[patterns.constant_states == 0].sum()), 1) / max(patterns.sites, 1)
