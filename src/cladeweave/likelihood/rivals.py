"""Other peaks in one part's rates across sites, which a climb from the present one would not find."""

from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.likelihood.guesses import rival_rates
from cladeweave.likelihood.parameters import Scorer, fit_with_scale, rescaled
from cladeweave.likelihood.parts import Part
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.rate_table import RateTable
from cladeweave.models import Model
from cladeweave.tree import Tree

_MARGIN = 10.0  # in log-likelihood: about what a peak can still gain when the other numbers are fitted to it
_SAME_SHAPE = 0.25  # in the logarithm of the gamma shape
_LONG_TREE, _STRETCHES = 50.0, (0.7, 0.85, 1.18, 1.4)  # substitutions at the average site, and factors on them
_HEAVIEST_IN_A_TABLE, _MOST_IN_A_TABLE = 2000, 200_000  # patterns; a weight multiplies the error of interpolating
_SAMPLED_PATTERNS = 10_000


@dataclass(frozen=True, eq=False)
class Rival:
    """`gain` is over the present model, with the shape of the tree held."""

    model: Model
    length: Floats
    gain: float


def with_best_classes(tree: Tree, part: Part, threads: int, *, explores: bool) -> tuple[Model, Rival]:
    """The part's model with its gamma shape, if it has one, brought up to date, and the best free classes in its place.

    Unless it `explores`, they stay on the peak that they are on.
    """
    patterns, model = part.patterns, part.model
    if len(patterns.weights) > _MOST_IN_A_TABLE:
        patterns = patterns.sample(np.arange(len(patterns.letters), dtype=np.int32), _SAMPLED_PATTERNS)
    table = RateTable(Pruning(tree, patterns, model, threads), model, tree.length)
    model = replace(model, alpha=table.gamma_shape()) if model.alpha else model
    found, factor, score = table.fitted(model, explores=explores)
    gain = score - table.log_likelihood(model, tree.length) if patterns is part.patterns or explores else 0
    return model, Rival(*rescaled(found, tree.length, factor, part.patterns.sites), gain)


def gamma_rivals(tree: Tree, part: Part, threads: int, least_gain: float) -> list[Rival]:
    """The other peaks that come near: those of +I+G, and under +G those of a large tree along its total length.

    There each site is sure of its class, and the tree's scale decides which classes the sites fall into.
    """
    starts = [(model, tree.length) for model in rival_rates(part.model, part.patterns)]
    if part.model.has_gamma and not part.model.partition and np.nansum(tree.length) > _LONG_TREE:
        starts += [rescaled(part.model, tree.length, factor, part.patterns.sites) for factor in _STRETCHES]
    if not starts:
        return []
    pruning, weights = Pruning(tree, part.patterns, part.model, threads), part.patterns.weights
    is_tabled = weights.max() < _HEAVIEST_IN_A_TABLE and len(weights) < _MOST_IN_A_TABLE
    scorer: Scorer = RateTable(pruning, part.model, tree.length) if is_tabled else pruning
    names, rivals = tuple({"alpha", "invariant"} & set(part.model.free)), [Rival(part.model, tree.length, 0)]
    present = scorer.log_likelihood(part.model, tree.length)
    for start, length in starts:
        model, length, score = fit_with_scale(scorer, length, start, names, max(least_gain, 0.3) / 10)
        rival = Rival(model, length, score - present)
        is_best = rival.gain > least_gain + max(each.gain for each in rivals)
        if is_best or (rival.gain > -_MARGIN and not any(_are_alike(rival, each) for each in rivals)):
            rivals.append(rival)
    return [each for each in rivals[1:] if each.gain > max(other.gain for other in rivals) - _MARGIN]


def _are_alike(first: Rival, second: Rival) -> bool:
    shapes = (first.model.alpha or 1) / (second.model.alpha or 1)
    lengths = np.nansum(first.length) / np.nansum(second.length)
    return bool(abs(np.log(shapes)) < _SAME_SHAPE and abs(np.log(lengths)) < _SAME_SHAPE / 3)
