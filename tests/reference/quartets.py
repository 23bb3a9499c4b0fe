"""Quartet scores and supports by listing every quartet."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, product

import numpy as np
from scipy.integrate import quad

from reference.trees import all_binary_trees, splits


def pairing(sides, four):
    """The two pairs into which one of the bipartitions parts four names, or None."""
    four = frozenset(four)
    return next((frozenset({side & four, four - side}) for side in sides if len(side & four) == 2), None)


def gene_quartets(genes, mapping):
    """How often each four individuals, at most two of a species, are paired in each way."""
    found = Counter()
    for gene in genes:
        sides = splits(gene)
        for four in combinations(sorted(gene.names), 4):
            if max(Counter(mapping[name] for name in four).values()) <= 2:
                found[four, pairing(sides, four)] += 1
    return found


def score(tree, quartets, mapping):
    sides = [*splits(tree), *({name} for name in tree.names)]
    sides = [frozenset(name for name in mapping if mapping[name] in side) for side in sides]
    shared = sum(count for (four, pairs), count in quartets.items() if pairs and pairs == pairing(sides, four))
    return shared / max(quartets.total(), 1)


def best_score(quartets, mapping):
    return max(score(tree, quartets, mapping) for tree in all_binary_trees(sorted(set(mapping.values()))))


def votes(parts, genes, mapping):
    """The genes' mean shares of ab|cd, ac|bd and ad|bc among picks of an individual from each of four species sets."""
    total = [0.0, 0.0, 0.0]
    for gene in genes:
        sides = splits(gene)
        picks = list(product(*([name for name in gene.names if mapping[name] in part] for part in parts)))
        for four in picks:
            for i in range(3):
                total[i] += ({four[0], four[i + 1]} in (pairing(sides, four) or ())) / len(picks)
    return total


def posterior(votes):
    """Under the Yule prior of rate 1/2, the chance of the true pairing in a gene is uniform from 1/3 to 1."""
    likelihoods = [quad(lambda p, z=z: p**z * ((1 - p) / 2) ** (sum(votes) - z), 1 / 3, 1)[0] for z in votes]
    return likelihoods[0] / sum(likelihoods)


def path(gene, a, b):
    """The nodes whose edges lead from one to the other."""
    up = [{each for each in range(1, node + 1) if each + gene.size[each] > node} for node in (a, b)]
    return up[0] ^ up[1]


def quartet_weight(gene, a, b, c, d):
    """That of ab|cd, or 0 if the gene lacks it. A gene's supports and lengths are its weights."""
    if path(gene, a, b) & path(gene, c, d):
        return 0.0
    inner, outer = list(path(gene, a, c) & path(gene, b, d)), list(path(gene, a, b) | path(gene, c, d))
    return (1 - np.prod(1 - gene.support[inner])) * np.exp(-gene.length[outer].sum())


def weighted_score(species_tree, genes, species_of):
    """The weights of the genes' quartets that the species tree has."""
    total, sides = 0.0, species_tree.bipartitions()
    for gene in genes:
        leaves = [
            leaf for leaf, name in zip(gene.leaves.tolist(), gene.names) if species_of[name] in species_tree.names
        ]
        for first, *rest in combinations(leaves, 4):
            for partner in rest:
                (a, b), (c, d) = (first, partner), [each for each in rest if each != partner]
                near, far = ({species_of[gene.taxa[gene.taxon[leaf]]] for leaf in pair} for pair in ((a, b), (c, d)))
                is_shared = any(
                    (near <= side and not far & side) or (far <= side and not near & side) for side in sides
                )
                total += quartet_weight(gene, a, b, c, d) if is_shared else 0
    return total


def weighted_votes(parts, genes):
    """For ab|cd, ac|bd and ad|bc among four sets of names: the quartets' weights, in units of one sure gene."""

    def weights(gene, support):
        totals = np.zeros(3)
        leaves = [[leaf for leaf, name in zip(gene.leaves.tolist(), gene.names) if name in part] for part in parts]
        for first, *rest in product(*leaves):
            for i, partner in enumerate(rest):
                totals[i] += quartet_weight(replace(gene, support=support), first, partner, *rest[:i], *rest[i + 1 :])
        return totals

    real = np.array([weights(gene, gene.support) for gene in genes])
    sure = np.array([weights(each, np.ones(len(each.parent))).sum() for each in (gene.resolved() for gene in genes)])
    return real.sum(axis=0) / np.average(sure, weights=real.sum(axis=1)) if real.any() else np.zeros(3)
