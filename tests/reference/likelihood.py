"""Felsenstein's pruning as in a textbook: float64, a matrix exponential for each edge, and a column for each site."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.stats import gamma

STATES = {"dna": "ACGT", "protein": "ARNDCQEGHILKMFPSTWYV", "binary": "01", "morphology": "0123456789"}
CODES = {
    "dna": dict(zip("RYSWKMBDHV", ["AG", "CT", "CG", "AT", "GT", "AC", "CGT", "AGT", "ACT", "ACG"])),
    "protein": {"B": "DN", "Z": "EQ"},
}


def tips(rows, model):
    """For each row, site and state, whether the letter allows the state."""
    states = STATES[model.kind][: len(model.frequencies)]
    table = np.ones((256, len(states)))
    for letter, allowed in (dict(zip(states, states)) | CODES.get(model.kind, {})).items():
        table[ord(letter)] = [state in allowed for state in states]
    return table[rows]


def category_rates(model):
    if model.class_rates:
        return np.array(model.class_rates) / (1 - model.invariant)
    if model.alpha is None:
        return np.array([1 / (1 - model.invariant)])

    def moment(rate):
        return math.exp(model.alpha * (math.log(model.alpha * rate) - rate) - math.lgamma(model.alpha))

    shape, count = gamma(model.alpha, scale=1 / model.alpha), model.categories
    bounds = shape.ppf(np.arange(count + 1) / count)
    means = [quad(moment, low, high)[0] * count for low, high in pairwise(bounds)]
    return np.array(means) / (1 - model.invariant)


def classes(model):
    """Each class of the sites that can change: its share of all sites, its rate, and the model with its matrix."""
    rates = category_rates(model) * model.rate
    shares = np.array(model.class_weights or [1 / len(rates)] * len(rates)) * (1 - model.invariant)
    if not model.components:
        return [(share, rate, model) for share, rate in zip(shares, rates)]
    plain = [replace(model, matrix=each.matrix, frequencies=each.frequencies) for each in model.components]
    if model.is_fused:
        return list(zip(shares, rates, plain, strict=True))
    weighted = zip(model.components, plain)
    return [(each.weight * share, rate, own) for each, own in weighted for share, rate in zip(shares, rates)]


def at_rate(tree, rows, model, rate):
    """Each site's log-likelihood, if all evolve at one rate."""
    leaves, generator = tips(rows, model), model.generator()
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
    terms = [at_rate(tree, rows, own, rate) + np.log(share) for share, rate, own in classes(model)]
    with np.errstate(divide="ignore"):
        terms.append(np.log(model.invariant * (tips(rows, model).prod(axis=0) @ model.frequencies)))
    found = np.logaddexp.reduce(terms)
    if model.is_ascertained:
        constants = np.tile(list(STATES[model.kind][: len(model.frequencies)].encode()), (len(rows), 1))
        found -= np.log(1 - np.exp(by_site(tree, constants, replace(model, is_ascertained=False))).sum())
    return found


def with_blends(tree, rows, model, blends):
    """Each site's log-likelihood, with its own mean of the profiles, at the rate that its blend adds up to."""
    profiles, found = np.array([each.frequencies for each in model.components]), []
    for site, blend in enumerate(blends):
        own = replace(model, components=(), frequencies=tuple(blend @ profiles / blend.sum()))
        found.append(at_rate(tree, rows[:, [site]], own, blend.sum())[0])
    return np.array(found)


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


def ancestral_probabilities(tree, rows, model):
    """By inner node, site and state: the likelihood with that node held at that state, over the whole likelihood."""
    leaves, inner = tips(rows, model), np.flatnonzero(tree.taxon < 0)
    found = np.zeros((len(inner), *leaves.shape[1:]))
    for share, rate, own in [*classes(model), (model.invariant, 0, model)]:
        moves = [expm(own.generator() * rate * length) for length in np.nan_to_num(tree.length)]
        for place, held in enumerate(inner):
            for state, only in enumerate(np.eye(leaves.shape[2])):
                partial = np.ones((len(tree.parent), *leaves.shape[1:]))
                partial[tree.leaves], partial[held] = leaves[tree.leaf_taxa], only
                for node in range(len(tree.parent) - 1, 0, -1):
                    partial[tree.parent[node]] *= partial[node] @ moves[node].T
                found[place, :, state] += share * partial[0] @ own.frequencies
    return found / found.sum(axis=2, keepdims=True)
