"""Roots by trying every edge with all the distances, and dates by a general solver of quadratic programmes."""

import numpy as np
from scipy.optimize import minimize, minimize_scalar


def depths(tree):
    """Of the leaves, by taxon."""
    return tree.sum_above(tree.length)[tree.leaf_of]


def least(tree, badness):
    """The least that `badness` of the leaves' depths can be, wherever the root is."""
    found = []
    for node in range(1, len(tree.parent)):

        def at(way, node=node):
            return badness(depths(tree.root_above(node, way)))

        inside = minimize_scalar(at, bounds=(0, tree.length[node]), method="bounded", options={"xatol": 1e-10})
        found += [inside.fun, at(0), at(tree.length[node])]
    return min(found)


def squares_about_the_line(dates, rate=None):
    def badness(depth):
        slope = np.polyfit(dates, depth, 1)[0] if rate is None else rate
        return len(dates) * np.var(depth - slope * dates)

    return badness


def least_squares(parent, length, weight, date, leeway, is_dated, side, rate=None):
    """The least sum of squares, as `clock._solver` defines it."""
    free = np.flatnonzero(~is_dated)

    def parts(point):
        height, own = np.zeros(len(parent)), point[-2] if rate is None else rate
        height[free] = point[:-2]
        lasts = (height - height[parent] + own * date)[1:]
        return lasts - length[1:] - side[1:] * point[-1], np.r_[lasts + own * leeway[1:], own]

    start = np.r_[np.full(len(free), -100.0) + free, 1, 0]
    constraint = {"type": "ineq", "fun": lambda point: parts(point)[1]}
    options = {"maxiter": 2000, "ftol": 1e-12}
    return minimize(
        lambda point: weight[1:] @ parts(point)[0] ** 2, start, method="SLSQP", constraints=constraint, options=options
    ).fun
