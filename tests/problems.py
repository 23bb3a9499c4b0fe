"""Random models, and alignments that evolved under them, for the tests of likelihoods."""

from dataclasses import replace

import numpy as np
from helpers import names, random_tree
from reference import likelihood as slow
from scipy.linalg import expm

from cladeweave import Alignment
from cladeweave.alphabets import GAP
from cladeweave.likelihood import Patterns
from cladeweave.models import parse_model

MATRICES = {
    "dna": ["JC", "K80", "HKY", "TN", "GTR"],
    "protein": ["LG", "WAG", "Q.bird", "mtART"],
    "binary": ["JC2", "GTR2"],
    "morphology": ["MK+F{0.5,0.3,0.2}", "MK+F{0.1,0.2,0.3,0.4}"],
    "mixture": ["LG+C10", "WAG+C10+F", "LG+FMIX{C20pi1,C20pi9}", "MIX{JTT,cpREV+F}", "LG4M", "LG4X"],
}


def random_model(random, kind):
    """Of an alphabet, or a `mixture`."""
    matrix = random.choice(MATRICES[kind])
    rates = random.choice(["", "+G", "+I", "+I+G", "+G3", "+G6", "+R2", "+I+R3", "+R7"])
    model = parse_model(matrix if matrix.startswith("LG4") else matrix + rates)
    model = model.with_rates(tuple(random.uniform(0.2, 6) for _ in model.free_rates))
    if not model.frequencies or (kind in ("dna", "protein") and random.random() < 0.3):
        model = model.with_frequencies(np.array([random.uniform(0.2, 1) for _ in model.alphabet.states]))
    if model.class_rates:
        model = model.with_classes(*np.array([[random.uniform(0.02, 1) for _ in model.class_rates] for _ in "wr"]))
    alpha, invariant = model.alpha and random.uniform(0.2, 3), model.invariant and random.uniform(0.05, 0.5)
    return replace(model, alpha=alpha, invariant=invariant)


def evolved(tree, model, sites, seed, unknown=0.1):
    """With a share of gaps and ambiguous letters."""
    random, states = np.random.default_rng(seed), np.frombuffer(model.alphabet.states, np.uint8)
    chances, rates, models = zip(*slow.classes(model), (model.invariant, 0, model))
    category, at = random.choice(len(rates), sites, p=chances), np.empty((len(tree.parent), sites), int)
    at[0] = (random.random((sites, 1)) > np.cumsum([each.frequencies for each in models], axis=1)[category, :-1]).sum(1)
    generators = np.array([each.generator() * rate for each, rate in zip(models, rates)])
    for node in range(1, len(tree.parent)):
        moves = expm(generators * tree.length[node]).cumsum(axis=2)
        at[node] = (random.random((sites, 1)) > moves[category, at[tree.parent[node]], :-1]).sum(axis=1)
    rows = states[at[tree.leaf_of]]
    odd = [*map(ord, slow.CODES.get(model.kind, "-"))]
    masked = random.random(rows.shape) < unknown
    rows[masked] = random.choice([*odd, *[GAP] * len(odd)], masked.sum())
    return Alignment(tree.taxa.names, rows, model.kind)


def random_problem(random, kind, taxa, sites=60):
    """A tree with lengths, a model, and an alignment from them."""
    tree, model = random_tree(random, names(taxa), lengths=True), random_model(random, kind)
    tree = replace(tree, length=tree.length * random.choice([0.02, 0.3, 1]))
    return tree, model, evolved(tree, model, sites, random.getrandbits(32))


def random_layout(random, alignment):
    """The mixture, or random rates for the sites."""
    patterns = Patterns.of(alignment)
    if random.random() < 0.5:
        return patterns
    return patterns.with_site_rates(np.array([random.uniform(0.05, 4) for _ in patterns.weights]), 16)
