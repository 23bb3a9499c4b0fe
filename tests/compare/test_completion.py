import itertools
import random

import numpy as np
import pytest
from helpers import DATA, ladder, names, needs_data, random_tree, randoms
from hypothesis import given, settings
from reference import completion as slow
from reference import trees as sets

from cladeweave import CladeweaveError, compare_trees, complete, parse_newick, read_trees, rf, rf_plus
from cladeweave.compare import extraneous

both_ways = pytest.mark.parametrize("rooted", [True, False])


def overlapping(random, shared, only_a, only_b, rooted):
    a = random_tree(random, names(shared) + [f"a{i}" for i in range(only_a)], rooted=rooted)
    return a, random_tree(random, names(shared) + [f"b{i}" for i in range(only_b)], rooted=rooted)


def checked_distance(a, b, rooted, extraneous=False):
    """The distance, once the completions are seen to be binary, to restrict to their inputs and to attain it."""
    done = complete(a, b, rooted=rooted, extraneous=extraneous)
    parts = sets.clades if rooted else sets.splits
    in_a, in_b = frozenset(a.names), frozenset(b.names)
    for before, after in ((a, done.a), (b, done.b)):
        assert after.is_binary and after.rooted == rooted
        assert sorted(after.names) == sorted(in_a | in_b)
        assert parts(after, before.names) == parts(before)
        if not extraneous:
            sides = parts(after) | (set() if rooted else {(in_a | in_b) - side for side in parts(after)})
            assert not any(side - in_a and side - in_b and not side & in_a & in_b for side in sides)
    assert sets.rf(done.a, done.b, rooted) == done.distance == rf_plus(b, a, rooted=rooted, extraneous=extraneous)
    return done.distance


@both_ways
@settings(max_examples=200)
@given(randoms)
def test_one_tree_completion_is_optimal(rooted, random):
    a, b = overlapping(random, random.randint(4, 7), random.randint(0, 3), 0, rooted)
    assert checked_distance(a, b, rooted) == slow.rf_plus(a, b, rooted)


@both_ways
@pytest.mark.parametrize("allow", [False, True])
@settings(max_examples=200)
@given(randoms)
def test_two_tree_completion_is_optimal(rooted, allow, random):
    a, b = overlapping(random, random.randint(4 - rooted, 6), random.randint(1, 2), random.randint(1, 2), rooted)
    assert checked_distance(a, b, rooted, allow) == slow.rf_plus(a, b, rooted, allow)


@settings(max_examples=60)
@given(randoms)
def test_pairing_is_optimal_with_more_missing_leaves(random):
    a, b = overlapping(random, random.randint(3, 5), random.randint(3, 5), 3, True)
    assert checked_distance(a, b, True, True) == slow.rooted_rf_plus_from_one_side(a, b)


def lopsided(random, blocks):
    """Nested common clades with conflict inside each, where one tree or the other has most of the missing subtrees."""
    fresh = itertools.count()

    def hang(text, tree, count):
        for _ in range(count):
            text = f"({text},{tree}{next(fresh)})"
        return text

    parts = [(f"t{i}", f"t{i}") for i in range(2 * blocks + 1)]
    while len(parts) > 1:
        random.shuffle(parts)
        x, y, z, *parts = parts
        many = random.sample([random.randint(0, 7), random.randint(0, 1)], 2)
        a = f"({hang(f'({x[0]},{y[0]})', 'a', many[0])},{z[0]})"
        b = f"({x[1]},{hang(f'({y[1]},{z[1]})', 'b', many[1])})"
        parts.append((hang(a, "a", random.random() < 0.3), hang(b, "b", random.random() < 0.3)))
    return parse_newick(parts[0][0] + ";"), parse_newick(parts[0][1] + ";")


def test_pairing_gives_up_the_best_common_clades():
    paid = 0
    for seed in range(150):
        a, b = lopsided(random.Random(seed), 2 + seed % 7)
        saved = rf_plus(a, b, rooted=True) - checked_distance(a, b, True, True)
        assert saved == slow.most_saved_by_pairing(a, b)
        paid += saved > slow.most_saved_by_pairing(a, b, give_up=False)
    assert paid > 50


def test_giving_up_a_common_clade_agrees_with_all_completions():
    a = parse_newick("(((((A,B),a1),a2),C),(D,E));")
    b = parse_newick("(((((A,(B,C)),D),b1),b2),E);")
    assert slow.most_saved_by_pairing(a, b) > slow.most_saved_by_pairing(a, b, give_up=False)
    assert checked_distance(a, b, True, True) == slow.rf_plus(a, b, True, True) == rf_plus(a, b, rooted=True) - 2


@both_ways
@pytest.mark.parametrize("allow", [False, True])
@settings(max_examples=20)
@given(randoms)
def test_larger_completions_attain_their_distance(rooted, allow, random):
    a, b = overlapping(random, *(random.randint(4, 30) for _ in range(3)), rooted)
    assert rf(a, b, rooted=rooted) <= checked_distance(a, b, rooted, allow) <= rf_plus(a, b, rooted=rooted)


@both_ways
def test_deep_ladders(rooted):
    leaves = names(30_000)
    a, b = ladder(leaves[:25_000]), ladder(leaves[::-2])
    done = complete(a, b, rooted=rooted)
    assert rf(done.a, done.b, rooted=rooted) == done.distance
    assert rf(done.a, a, rooted=rooted) == rf(done.b, b, rooted=rooted) == 0


def test_polytomies_are_refused_unless_resolved():
    a, b = parse_newick("((A,B,C),(D,E),F);"), parse_newick("((A,D),(B,E));")
    with pytest.raises(CladeweaveError, match=r"polytomy \(above 'A', 'B', 'C'\).*--resolve"):
        rf_plus(a, b)
    with pytest.raises(CladeweaveError, match="three children at its root"):
        rf_plus(b.unrooted(), b, rooted=True)
    done = complete(a, b, resolve=True)
    assert done.a.is_binary and sets.splits(a) < sets.splits(done.a)


@pytest.mark.parametrize("other", ["((W,X),(Y,Z));", "((A,X),(Y,Z));", "((A,B),(Y,Z));", "((A,B),(C,Z));"])
def test_too_little_overlap_never_gives_zero(other):
    a, b = parse_newick("((A,B),(C,D));"), parse_newick(other)
    for distance in (rf, rf_plus):
        with pytest.raises(CladeweaveError, match="needs at least 4"):
            distance(a, b)
    if "B" in other:
        done = complete(a, b)
        assert done.distance is None and set(done.a.names) == set(done.b.names) == {*a.names, *b.names}
    else:
        with pytest.raises(CladeweaveError, match="share"):
            complete(a, b)


@both_ways
@pytest.mark.parametrize("text", ["A;", "(A,B);", "(A,(B,C));"])
def test_a_tiny_tree_equals_itself(rooted, text):
    tree = parse_newick(text)
    assert complete(tree, tree, rooted=rooted).distance == rf(tree, tree, rooted=rooted) == 0


def test_pairing_states_its_limit(monkeypatch):
    monkeypatch.setattr(extraneous, "MOST_CONFLICTS", 1)
    with pytest.raises(CladeweaveError, match="Without --extraneous"):
        rf_plus(parse_newick("(((A,B),a),C);"), parse_newick("(A,((B,C),b));"), rooted=True, extraneous=True)


@needs_data
@pytest.mark.parametrize(
    ("name", "total", "types"),
    [("marsupials", 2324, [548, 672, 419]), ("placental", 8108, [5574, 14190, 6355]), ("legumes", 3288, [11, 5, 1])],
)
def test_the_papers_data(name, total, types):
    supertree, *sources = read_trees(DATA / "rfplus" / f"{name}.nwk")
    table = compare_trees(supertree, sources, rooted=True, plus=True)
    minus, plus = (np.sign(np.subtract.outer(*[table[column].to_numpy()] * 2)) for column in ("rf", "rf_plus"))
    assert table.rf_plus.sum() == total
    kinds = (minus * plus < 0, (minus == 0) & (plus != 0), (minus != 0) & (plus == 0))
    assert [kind.sum() // 2 for kind in kinds] == types
