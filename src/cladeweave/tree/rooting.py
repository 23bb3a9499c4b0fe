"""Where to root a tree by its lengths alone, in linear time. The arrays are those of an unrooted `Tree`.

A place is a node, and how far above it the root lies on its edge.
"""

import numpy as np

from cladeweave._kernels import Floats, Ints, kernel
from cladeweave.tree._layout import sum_above


def midpoint(parent: Ints, size: Ints, length: Floats) -> tuple[int, float]:
    """The middle of the longest path."""
    depth, nodes = sum_above(parent, length), np.arange(len(parent))
    deepest = int(depth.argmax())
    on_path = (nodes <= deepest) & (deepest < nodes + size)
    longest = (depth[deepest] + depth - 2 * sum_above(parent, length * on_path)).max()
    middle = depth[deepest] - longest / 2
    node = int(np.flatnonzero(on_path & (nodes > 0) & (depth >= middle))[0])
    return node, float(min(depth[node] - middle, length[node]))


def least_variance(parent: Ints, taxon: Ints, length: Floats) -> tuple[int, float]:
    """The place from which the distances to the leaves vary least (Mai, Sayyari and Mirarab 2017)."""
    is_leaf = (taxon >= 0).astype(np.float64)
    above, spread, _ = best_on_each_edge(parent, length, is_leaf, np.zeros(len(parent)), 0.0)
    node = 1 + int(spread[1:].argmin())
    return node, float(above[node])


@kernel
def best_on_each_edge(
    parent: Ints, length: Floats, weight: Floats, date: Floats, rate: float
) -> tuple[Floats, Floats, Floats]:
    """Fit a line to the leaves' distances from a root against their dates, for the best root on every edge.

    Returns how far above each node that root lies, the sum of squared residuals, and the slope. Only nodes with a
    `weight` count, and their dates have a mean of 0. The slope is the `rate`, unless that is NaN.
    """
    nodes = len(parent)
    count, dates, reach = weight.copy(), weight * date, np.zeros(nodes)  # sums over the leaves below each node
    squares, products = np.zeros(nodes), np.zeros(nodes)  # of the distances, and of the distances times the dates
    for v in range(nodes - 1, 0, -1):
        up, step = parent[v], length[v]
        count[up] += count[v]
        dates[up] += dates[v]
        reach[up] += reach[v] + step * count[v]
        squares[up] += squares[v] + 2 * step * reach[v] + step * step * count[v]
        products[up] += products[v] + step * dates[v]
    leaves, spread_of_dates = count[0], 0.0
    for v in range(nodes):
        spread_of_dates += weight[v] * date[v] * date[v]

    total = reach.copy()  # from here on this, `squares` and `products` are sums over all leaves, seen from the node
    above, residuals, slopes = np.zeros(nodes), np.full(nodes, np.inf), np.zeros(nodes)
    for v in range(1, nodes):
        up, step = parent[v], length[v]
        # Moving up the edge adds to the distances below it, and takes as much from all the others.
        balance, timing = 2 * count[v] - leaves, 2 * dates[v]
        total[v] = total[up] - step * balance
        squares[v] = squares[up] - 2 * step * (2 * reach[v] - total[v]) - step * step * leaves
        products[v] = products[up] - step * timing
        # The sum of squares about the mean, as a polynomial in the way up.
        constant = squares[v] - total[v] ** 2 / leaves
        linear = 2 * reach[v] - total[v] - total[v] * balance / leaves
        quadratic = leaves - balance**2 / leaves
        if np.isnan(rate):
            constant -= products[v] ** 2 / spread_of_dates
            linear -= products[v] * timing / spread_of_dates
            quadratic -= timing**2 / spread_of_dates
        else:
            constant += rate * rate * spread_of_dates - 2 * rate * products[v]
            linear -= rate * timing
        way = min(max(-linear / quadratic, 0.0), step) if quadratic > 1e-9 else step / 2
        above[v], residuals[v] = way, constant + 2 * linear * way + quadratic * way * way
        slopes[v] = (products[v] + way * timing) / spread_of_dates if np.isnan(rate) else rate
    return above, residuals, slopes
