"""Felsenstein's pruning as in a textbook: float64, a matrix exponential for each edge, and a column for each site."""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.stats import gamma

STATES = {"dna": "ACGT", "protein": "ARNDCQEGHILKMFPSTWYV"}
CODES = {
    "dna": dict(zip("RYSWKMBDHV", ["AG", "CT", "CG", "AT", "GT", "AC", "CGT", "AGT", "ACT", "ACG"])),
    "protein": {"B": "DN", "Z": "EQ"},
}


def tips(rows, kind):
    """For each row, site and state, whether the letter allows the state."""
    table = np.ones((256, len(STATES[kind])))
    for letter, allowed in (dict(zip(STATES[kind], STATES[kind])) | CODES[kind]).items():
        table[ord(letter)] = [state in allowed for state in STATES[kind]]
    return table[rows]


def category_rates(model):
    if model.alpha is None:
        return np.array([1 / (1 - model.invariant)])

    def moment(rate):
        return (model.alpha * rate) ** model.alpha * math.exp(-model.alpha * rate) / math.gamma(model.alpha)

    shape, count = gamma(model.alpha, scale=1 / model.alpha), model.categories
    bounds = shape.ppf(np.arange(count + 1) / count)
    means = [quad(moment, low, high)[0] * count for low, high in pairwise(bounds)]
    return np.array(means) / (1 - model.invariant)


def at_rate(tree, rows, model, rate):
    """Each site's log-likelihood, if all evolve at one rate."""
    leaves, generator = tips(rows, model.kind), model.generator()
    partial = np.ones((len(tree.parent), *leaves.shape[1:]))
    logs = np.zeros(leaves.shape[1])
    for node in range(len(tree.parent) - 1, 0, -1):
        if tree.taxon[node] >= 0:
            partial[node] = leaves[tree.taxon[node]]
        largest = partial[node].max(axis=1)
        logs += np.log(largest)
        partial[tree.parent[node]] *= (partial[node] / largest[:, None]) @ expm(generator * rate * tree.length[node]).T
    return logs + np.log(partial[0] @ model.frequencies)


def by_site(tree, rows, model):
    rates = category_rates(model)
    terms = [at_rate(tree, rows, model, rate) + np.log((1 - model.invariant) / len(rates)) for rate in rates]
    with np.errstate(divide="ignore"):
        terms.append(np.log(model.invariant * (tips(rows, model.kind).prod(axis=0) @ model.frequencies)))
    return np.logaddexp.reduce(terms)


def log_likelihood(tree, rows, model):
    return by_site(tree, rows, model).sum()


def of_patterns(tree, patterns, model):
    """In the engine's layout, which may give each site its own rate."""
    if patterns.group_rates is None:
        return by_site(tree, patterns.letters, model) @ patterns.weights
    rates = np.repeat(patterns.group_rates, 16)
    return sum(
        at_rate(tree, patterns.letters[:, rates == rate], model, rate) @ patterns.weights[rates == rate]
        for rate in set(rates)
    )
