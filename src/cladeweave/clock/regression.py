"""Root-to-tip regression: the line, the roots under which it fits best, the tips far from it, and its significance."""

from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Bools, Floats, map_threads
from cladeweave.clock.sampled import EMPTY, Place, SampledTree
from cladeweave.tree.rooting import best_on_each_edge

SHUFFLES = 199
FAR = 4  # interquartile ranges of the residuals, beyond which a tip is an outlier

_FEWEST_FOR_OUTLIERS = 8  # dated tips
_ROUNDS = 3
_IN_CONFLICT = 0.7  # the others' sum of squares falls to this share without the suspects


@dataclass(frozen=True)
class Line:
    """In substitutions, against decimal years."""

    slope: float
    intercept: float
    r_squared: float


@dataclass(frozen=True)
class Regressor:
    """The slope is any `rate` that is given. The root is anywhere, or on any `edge` that is given."""

    rate: float | None = None
    edge: int | None = None

    def places(self, tree: SampledTree, count: int = 1) -> list[Place]:
        """The best roots, on as many edges. Those under which time runs forward come first."""
        if self.edge == 0:
            return [Place(0)]
        above, squares, slopes = self._on_each_edge(tree)
        if self.edge is not None:
            return [Place(self.edge, float(above[self.edge]))]
        # The empty edges around a polytomy are all one place, which the others there stand for.
        nodes = 1 + np.flatnonzero((tree.is_leaf | (tree.length > EMPTY))[1:])
        nodes = nodes[slopes[nodes] > 0] if (slopes[nodes] > 0).any() else nodes
        best = [squares[nodes].argmin()] if count == 1 else np.argsort(squares[nodes], kind="stable")[:count]
        return [Place(node, float(above[node])) for node in nodes[best].tolist()]

    def line(self, hung: SampledTree) -> Line:
        dates, depths = hung.date[hung.is_dated], hung.depth[hung.is_dated]
        x, y = dates - dates.mean(), depths - depths.mean()
        xx, xy, yy = (x * x).sum(), (x * y).sum(), (y * y).sum()
        slope = float(xy / xx) if self.rate is None else self.rate
        return Line(slope, float(depths.mean() - slope * dates.mean()), float(xy * xy / (xx * yy)) if xx * yy else 0.0)

    def outliers(self, tree: SampledTree) -> Bools:
        """A mistyped year or a very long edge would pull the line or the root to itself, and hide there.

        So the first line is drawn without such tips, if the others then fit plainly better.
        """
        is_outlier = np.zeros(len(tree.parent), np.bool_)
        if np.count_nonzero(tree.is_dated) < _FEWEST_FOR_OUTLIERS:
            return is_outlier
        residuals, is_suspect = self._residuals(tree, is_outlier), _suspects(tree)
        if is_suspect.any() and self._can_do_without(tree, is_suspect):
            without, others = self._residuals(tree, is_suspect), tree.is_dated & ~is_suspect
            residuals = without if without[others].var() < _IN_CONFLICT * residuals[others].var() else residuals
        for _ in range(_ROUNDS):
            low, middle, high = np.nanquantile(residuals, [0.25, 0.5, 0.75])
            is_far = np.abs(residuals - middle) > FAR * max(high - low, 1.35)  # no less than one substitution's noise
            if not self._can_do_without(tree, is_far):
                break
            is_outlier, is_settled = is_far, (is_far == is_outlier).all()
            if is_settled:
                break
            residuals = self._residuals(tree, is_outlier)
        return is_outlier

    def p_value(self, tree: SampledTree, seed: int, threads: int | None) -> float:
        """The share of shuffles of the dates among the tips that fit as well. Each may choose its own root."""
        free, dated = replace(self, rate=None), np.flatnonzero(tree.is_dated)

        def misfit(number: int) -> float:
            date = tree.date.copy()
            date[dated] = np.random.default_rng([seed, number]).permutation(date[dated]) if number else date[dated]
            return free._misfit(replace(tree, date=date))

        own, *others = map_threads(misfit, range(1 + SHUFFLES), threads if len(dated) > 5000 else 1)
        return (1 + sum(each <= own * (1 + 1e-9) + 1e-9 for each in others)) / (1 + SHUFFLES)

    def _misfit(self, tree: SampledTree) -> float:
        """The sum of squares under the best root, or infinity if time runs backward."""
        if self.edge == 0:
            line = self.line(tree)
            return float((1 - line.r_squared) * tree.depth[tree.is_dated].var()) if line.slope > 0 else np.inf
        _, squares, slopes = self._on_each_edge(tree)
        squares = np.where(slopes > 0, squares, np.inf)
        return float(squares.min() if self.edge is None else squares[self.edge])

    def _on_each_edge(self, tree: SampledTree) -> tuple[Floats, Floats, Floats]:
        centred = np.where(tree.is_dated, tree.date - tree.date[tree.is_dated].mean(), 0)
        rate = np.nan if self.rate is None else self.rate
        return best_on_each_edge(tree.parent, tree.length, tree.is_dated.astype(np.float64), centred, rate)

    def _can_do_without(self, tree: SampledTree, tips: Bools) -> bool:
        return self.rate is not None or tree.without_dates(tips).dates_differ

    def _residuals(self, tree: SampledTree, left_out: Bools) -> Floats:
        """Of all the dated tips, from the line of the others. A tip with a span is measured from its nearer end."""
        rest = tree.without_dates(left_out)
        hung = rest.hung(self.places(rest)[0])
        line = self.line(hung)
        residuals = hung.unhung(hung.depth)[:-1] - line.intercept - line.slope * tree.date
        is_wide = tree.leeway > 2 * np.median(tree.leeway[tree.is_dated])
        beyond = np.sign(residuals) * (np.abs(residuals) - abs(line.slope) * tree.leeway * is_wide).clip(0)
        return np.where(tree.is_dated, beyond, np.nan)


def _suspects(tree: SampledTree) -> Bools:
    """The tips whose dates lie far from the others', or whose own edges are very long."""
    low, high = np.quantile(tree.date[tree.is_dated], [0.1, 0.9], method="nearest")
    is_apart = (tree.date < 2 * low - high) | (tree.date > 2 * high - low)
    return tree.is_dated & (is_apart | (tree.length > 10 * max(np.quantile(tree.length, 0.9), 1)))
