from collections import Counter

import numpy as np
from helpers import names, random_tree, randoms
from hypothesis import assume, given
from reference import bcd as slow

from cladeweave import parse_newick
from cladeweave.supertree.bcd.enumeration import enumerated_cuts
from cladeweave.supertree.bcd.forest import Forest, polytomies
from cladeweave.supertree.bcd.graph import components, graph_on, merged
from cladeweave.supertree.bcd.sampling import _sample, sampled_cuts
from cladeweave.tree import Tree, share_taxa


class Case:
    """The graph of some taxa of the trees, and the same as sets of names. A clade weighs 64 times its edge."""

    def __init__(self, trees, leave_out=0):
        trees = share_taxa(trees)
        table = trees[0].taxa
        star = Tree.from_parents([-1] + [0] * len(table), range(-1, len(table)), table, rooted=True)
        weight = np.concatenate([np.nan_to_num(64 * tree.length) for tree in trees]).astype(np.int64)
        problems = list(polytomies(Forest.of(trees), weight, star))
        assume(problems)
        self.taxa = np.arange(leave_out, len(table), dtype=np.int32)
        self.names = np.array(table.names[leave_out:])
        self.all = frozenset(self.names.tolist())
        self.clades = slow.graph_clades(slow.columns(trees, lambda tree, node: 64 * tree.length[node]), self.all)
        self.graph = graph_on(problems[0], self.taxa)
        self.connected = len(components(self.graph, self.taxa)) == 1
        self.merged = merged(self.graph)

    def weight(self, side):
        return slow.cut_weight(self.clades, frozenset(self.names[side[self.merged.vertex]].tolist()))


def random_case(random, most, trees=(2, 6)):
    taxa = names(random.randint(5, most))
    return Case(
        [
            random_tree(
                random, random.sample(taxa, random.randint(5, len(taxa))), rooted=True, polytomies=0.15, lengths=True
            )
            for _ in range(random.randint(*trees))
        ],
        leave_out=random.randint(0, 2),
    )


@given(randoms)
def test_minimum_cut_equals_networkx(random):
    case = random_case(random, 16)
    least = slow.minimum_cut(case.clades, case.all)
    assert case.connected == (least > 0)
    if case.connected:
        cost, side = next(enumerated_cuts(case.merged, 1))
        assert cost == case.weight(side) == least


@given(randoms)
def test_enumeration_gives_the_cheapest_cuts_in_order(random):
    case = random_case(random, 10)
    assume(case.connected)
    vertices = range(case.merged.vertices)
    every = sorted(case.weight(np.isin(vertices, list(side))) for side in slow.sides(vertices))
    for most in (1, 3, random.randint(4, 40), len(every) + 5):
        cuts = list(enumerated_cuts(case.merged, most))
        assert [cost for cost, _ in cuts] == [case.weight(side) for _, side in cuts] == every[:most]
        assert len({side.tobytes() for _, side in cuts if side.any() and not side[0]}) == len(cuts)


@given(randoms)
def test_components_are_what_the_remaining_clades_join(random):
    case = random_case(random, 12)
    side = np.array([random.random() < 0.2 for _ in case.taxa])
    chosen = frozenset(case.names[side].tolist())
    expected = {frozenset([name]) for name in case.all}
    for clade, _ in case.clades:
        if clade <= chosen or not clade & chosen:
            expected = {s for s in expected if not s & clade} | {clade.union(*(s for s in expected if s & clade))}
    pieces = components(case.graph, case.taxa, side)
    assert {frozenset(case.names[piece - case.taxa[0]].tolist()) for piece in pieces} == expected


@given(randoms)
def test_sampled_cuts_start_at_the_minimum_and_weigh_what_they_say(random):
    case = random_case(random, 30, trees=(4, 8))
    assume(case.connected)
    cuts = list(sampled_cuts(case.merged, 12, 5))
    costs = [cost for cost, _ in cuts]
    assert costs == sorted(costs) == [case.weight(side) for _, side in cuts]
    assert costs[0] == next(enumerated_cuts(case.merged, 1))[0]
    assert min(2, case.merged.vertices - 1) <= len({side.tobytes() for _, side in cuts}) == len(cuts) <= 12
    assert costs == [cost for cost, _ in sampled_cuts(case.merged, 12, 5)]


@given(randoms)
def test_equivalent_vertices_are_merged(random):
    texts = ["(((A,(B,X):1):1,C):1,D);", "((A,C):1,D);", "((A,C):2,D);", "((C,D):1,A);"]
    case = Case([parse_newick(text) for text in random.sample(texts, 4)])
    vertex = dict(zip(case.names.tolist(), case.merged.vertex.tolist()))
    assert vertex["B"] == vertex["X"]
    assert case.merged.vertices == 4
    assert sorted(case.merged.weight) == [64, 64, 64, 192]


@given(randoms)
def test_clades_are_contracted_in_proportion_to_their_weight(random):
    case = Case([parse_newick(text) for text in ["((A,B):1,C);", "((B,C):2,A);", "((A,C):7,B);"]])
    costs, _ = _sample(case.merged, 4096, random.getrandbits(60))
    share = {10 - cost // 64: count / 4096 for cost, count in Counter(costs.tolist()).items()}
    assert all(abs(share[weight] - weight / 10) < 0.04 for weight in (1, 2, 7))
