import logging
from functools import cache
from itertools import product

import numpy as np
from helpers import ladder, names, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import trees as slow

from cladeweave import exact_rfs2, parse_newick, rf
from cladeweave.supertree.exact_rfs2.independent_set import incompatible_pairs, max_weight_independent_set
from cladeweave.tree import share_taxa


def two_leaf_sets(random, leaves):
    """Two sets that cover the leaves, with any overlap from none to all."""
    leaves = random.sample(leaves, len(leaves))
    shared = random.choice([random.randint(0, len(leaves)), random.randint(len(leaves) // 2, len(leaves))])
    cut = random.randint(shared, len(leaves)) if shared else random.randint(1, len(leaves) - 1)
    return leaves[:cut], leaves[:shared] + leaves[cut:]


@cache
def every_tree(count):
    return [(tree, slow.splits(tree)) for tree in slow.all_binary_trees(names(count))]


def brute_force(a, b, count):
    """The least score, and every tree that has it."""
    wanted = [(frozenset(tree.names), slow.splits(tree)) for tree in (a, b)]

    def score(splits):
        total = 0
        for leaves, theirs in wanted:
            sides = {leaves - side if min(leaves) in side else leaves & side for side in splits}
            total += len({side for side in sides if 1 < len(side) < len(leaves) - 1} ^ theirs)
        return total

    scores = [score(splits) for _, splits in every_tree(count)]
    best = min(scores)
    return best, [tree for (tree, _), value in zip(every_tree(count), scores) if value == best]


@settings(max_examples=400)
@given(randoms, st.sampled_from([3, 4, 5, 6, 6, 7, 7, 7, 7]))
def test_equals_brute_force_with_any_guide(random, count):
    a, b = (random_tree(random, leaves) for leaves in two_leaf_sets(random, names(count)))
    best, optima = brute_force(a, b, count)
    partial = random_tree(random, random.sample(names(count + 2), count), polytomies=0.3)
    for guide in (None, random_tree(random, names(count)), partial):
        merged = exact_rfs2(a, b, guide=guide)
        assert merged.is_binary
        assert sorted(merged.names) == names(count)
        assert slow.rfs_score(merged, [a, b]) == best
    optimum = random.choice(optima)
    assert slow.splits(exact_rfs2(a, b, guide=optimum)) == slow.splits(optimum)


@given(randoms, st.integers(8, 60))
def test_larger_trees(random, count):
    truth = random_tree(random, names(count))
    first, second = two_leaf_sets(random, names(count))
    a, b = truth.restrict(first), truth.restrict(second)
    assert slow.rfs_score(exact_rfs2(a, b), [a, b]) == 0
    assert slow.rf(exact_rfs2(a, b, guide=truth), truth) == 0
    a = random_tree(random, first)
    merges = [exact_rfs2(a, b), exact_rfs2(b, a), exact_rfs2(a, b, guide=truth)]
    assert len({slow.rfs_score(merged, [a, b]) for merged in merges}) == 1


def test_the_optimum_of_lemma_4():
    a, b = parse_newick("(A,((B,x),((C,y),(D,E))));"), parse_newick("(A,(C,(z,(B,(D,E)))));")
    assert slow.rfs_score(exact_rfs2(a, b), [a, b]) == 2


def test_polytomies_are_resolved_by_the_guide_with_a_note(caplog):
    caplog.set_level(logging.INFO)
    guide = parse_newick("((A,D),(B,E),(C,F));")
    assert slow.rf(exact_rfs2(parse_newick("(A,B,C,D,E);"), parse_newick("(A,B,C,F);"), guide=guide), guide) == 0
    assert "optimal for the resolved tree" in caplog.text


@given(randoms, st.integers(2, 12))
def test_the_incompatibility_graph(random, count):
    a, b = share_taxa([random_tree(random, names(count), rooted=True) for _ in range(2)])
    clades = product(enumerate(slow.names_below(a)), enumerate(slow.names_below(b)))
    assert sorted(incompatible_pairs(a, b).tolist()) == [
        [u, v] for (u, x), (v, y) in clades if x & y and x - y and y - x
    ]


@given(randoms)
def test_the_independent_set_is_best_by_each_weight_in_turn(random):
    pairs = np.array([(u, v) for u in range(4) for v in range(4) if random.random() < 0.4], np.int32).reshape(-1, 2)
    weights = np.array([[random.randint(least, 2) for _ in range(8)] for least in (1, 0)], np.int32)
    sets = [keep for keep in product([0, 1], repeat=8) if not any(keep[u] and keep[4 + v] for u, v in pairs)]
    found = tuple(np.concatenate(max_weight_independent_set(pairs, [(row[:4], row[4:]) for row in weights])))
    assert found in sets
    assert tuple(weights @ found) == max(tuple(weights @ keep) for keep in sets)


def test_long_ladders():
    leaves = names(60_000)
    a, b = ladder(leaves[:40_000]), ladder(leaves[20_000:])
    assert rf(exact_rfs2(a, b), ladder(leaves)) == 0
