"""Random models, and alignments that evolved under them, for the tests of likelihoods."""

from dataclasses import replace

import numpy as np
from helpers import names, random_tree
from scipy.linalg import expm

from cladeweave import Alignment
from cladeweave.alphabets import ALPHABETS, GAP
from cladeweave.likelihood import Patterns
from cladeweave.models import parse_model


def random_model(random, kind):
    matrix = random.choice(["JC", "K80", "HKY", "TN", "GTR"] if kind == "dna" else ["LG", "WAG", "JTT"])
    model = parse_model(matrix + random.choice(["", "+G", "+I", "+I+G", "+G3", "+G6"]))
    model = model.with_rates(tuple(random.uniform(0.2, 6) for _ in model.free_rates))
    if not model.frequencies or random.random() < 0.3:
        model = model.with_frequencies(np.array([random.uniform(0.2, 1) for _ in ALPHABETS[kind].states]))
    alpha, invariant = model.alpha and random.uniform(0.2, 3), model.invariant and random.uniform(0.05, 0.5)
    return replace(model, alpha=alpha, invariant=invariant)


def evolved(tree, model, sites, seed, unknown=0.1):
    """With a share of gaps and ambiguous letters."""
    random, states = np.random.default_rng(seed), np.frombuffer(model.alphabet.states, np.uint8)
    rates = np.r_[model.category_rates(), 0]
    chances = [(1 - model.invariant) / model.categories] * model.categories + [model.invariant]
    category = random.choice(len(rates), sites, p=chances)
    at = np.empty((len(tree.parent), sites), int)
    at[0] = random.choice(len(states), sites, p=model.frequencies)
    for node in range(1, len(tree.parent)):
        moves = np.array([expm(model.generator() * rate * tree.length[node]) for rate in rates]).cumsum(axis=2)
        at[node] = (random.random((sites, 1)) > moves[category, at[tree.parent[node]], :-1]).sum(axis=1)
    rows = states[at[tree.leaf_of]]
    odd = np.frombuffer(b"RYSWKMBDHV" if model.kind == "dna" else b"BZ", np.uint8)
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
