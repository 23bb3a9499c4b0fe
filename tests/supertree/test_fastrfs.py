from itertools import combinations
from random import Random

import numpy as np
import pytest
from helpers import DATA, cladeweave, ladder, names, needs_data, random_tree, randoms
from hypothesis import given, settings
from reference import fastrfs as reference
from reference.trees import names_below, rf, rfs_score, splits

from cladeweave import CladeweaveError, fastrfs, parse_newick, read_trees
from cladeweave.supertree.fastrfs import optimal_trees
from cladeweave.supertree.fastrfs.shapes import Shape, complete, refine
from cladeweave.supertree.fastrfs.spr import Walk
from cladeweave.supertree.fastrfs.support import UNIT, Bipartitions
from cladeweave.tree import share_taxa


def random_sources(random, taxa, most=5, polytomies=0.2):
    """Unrelated trees of any size, which together hold every taxon."""
    subsets = [random.sample(names(taxa), random.randint(1, taxa)) for _ in range(random.randint(1, most))]
    subsets[0] += sorted(set(names(taxa)).difference(*subsets))
    return [random_tree(random, s, polytomies=polytomies, rooted=random.random() < 0.5) for s in subsets]


def restrictions(random, tree, count, size):
    """Compatible trees, each hung from a random place so that their roots say nothing."""
    parts = [tree.restrict(random.sample(tree.names, size)) for _ in range(count)]
    return [part.reroot(random.choice(part.names)).unrooted() for part in parts]


def supports(tree):
    everything = frozenset(tree.names)
    sides = [everything - side if min(everything) in side else side for side in names_below(tree)]
    return {sides[v]: tree.support[v] for v in range(1, len(sides)) if tree.taxon[v] < 0}


@settings(max_examples=40)
@given(randoms)
def test_all_bipartitions_give_the_brute_force_optimum(random):
    taxa = random.randint(4, 7)
    sources = random_sources(random, taxa)
    everything = [side for size in range(taxa + 1) for side in combinations(names(taxa), size)]
    found = optimal_trees(sources, allowed=everything)
    score, trees = reference.optimal_trees(sources)
    assert found.tree.is_binary
    assert (found.score, rfs_score(found.tree, sources), found.count) == (score, score, len(trees))


@settings(max_examples=40)
@given(randoms)
def test_optimum_count_and_consensus_within_a_given_space(random):
    taxa = random.randint(5, 7)
    sources = random_sources(random, taxa, most=3)
    allowed = set().union(*(splits(random_tree(random, names(taxa))) for _ in range(random.randint(1, 12))))
    found = optimal_trees(sources, allowed=allowed)
    score, trees = reference.optimal_trees(sources, allowed)
    assert (found.score, found.count, found.allowed) == (score, len(trees), len(allowed))
    assert splits(found.tree) in map(splits, trees)
    shares = reference.shares(trees)
    assert splits(found.consensus("strict")) == {side for side, share in shares.items() if share == 1}
    assert supports(found.consensus("majority")) == {side: share for side, share in shares.items() if share > 0.5}


@settings(max_examples=50)
@given(randoms)
def test_basic_gives_a_binary_tree_and_true_edge_counts_for_any_overlap(random):
    taxa = random.randint(1, 20)
    sources = random_sources(random, taxa, polytomies=0.4)
    found = optimal_trees(sources, variant="basic")
    assert found.tree.is_binary and sorted(found.tree.names) == sorted(names(taxa))
    assert found.score == rfs_score(found.tree, sources)
    tree = found.output(consensus=random.choice([None, "majority"]), edge_support=True)
    below = names_below(tree)
    assert len(tree.labels) == len(splits(tree))
    for node, label in tree.labels.items():
        assert label == "{}/{}".format(*reference.support_and_conflict(below[node], sources))


@given(randoms)
def test_completing_and_refining_keep_the_tree_and_follow_the_guide(random):
    guide = random_tree(random, names(random.randint(4, 20)))
    part = random_tree(random, random.sample(guide.names, random.randint(1, len(guide))), polytomies=0.4)
    guide, part = share_taxa([guide, part])
    generator = np.random.default_rng(random.getrandbits(32))
    refined = refine(Shape.of(part), Shape.of(guide), generator).tree(guide.taxa)
    fitting = {s for s in splits(guide, part.names) if reference.support_and_conflict(s, [part])[1] == 0}
    assert refined.is_binary and splits(refined) >= splits(part) | fitting
    completed = complete(Shape.of(refined), Shape.of(guide), generator).tree(guide.taxa)
    assert completed.is_binary and len(completed) == len(guide) and rf(completed, refined) == 0
    induced = guide.restrict(part.names)
    assert rf(complete(Shape.of(induced), Shape.of(guide), generator).tree(guide.taxa), guide) == 0


@settings(max_examples=50)
@given(randoms)
def test_a_sweep_gains_what_it_says(random):
    taxa = random.randint(4, 25)
    start, *sources = share_taxa([random_tree(random, names(taxa)), *random_sources(random, taxa)])
    sources = [source.unrooted() for source in sources]
    walk = Walk(Shape.of(start), Bipartitions(sources), np.random.default_rng(1))
    score = rfs_score(start, sources)
    for noise in (0.0, 2.5, 0.9):
        gained = round(walk.sweep(noise) / UNIT)
        tree = walk.shape().tree(start.taxa)
        score -= 2 * gained
        assert tree.is_binary and rfs_score(tree, sources) == score
        assert gained >= 0 or noise > 1


@settings(max_examples=8)
@given(randoms)
def test_each_variant_is_no_worse_than_the_one_before(random):
    sources = random_sources(random, random.randint(4, 30), most=8)
    basic, enhanced, best = (rfs_score(fastrfs(sources, variant=v), sources) for v in ("basic", "enhanced", "best"))
    assert best <= enhanced <= basic


@settings(max_examples=8)
@given(randoms)
def test_best_equals_exact_rfs2_on_two_binary_trees(random):
    from cladeweave import exact_rfs2

    pair = [random_tree(random, random.sample(names(40), random.randint(15, 35))) for _ in range(2)]
    assert rfs_score(fastrfs(pair), pair) == rfs_score(exact_rfs2(*pair), pair)


@settings(max_examples=8)
@given(randoms)
def test_best_displays_compatible_trees(random):
    sources = restrictions(random, random_tree(random, names(50)), random.randint(3, 15), random.randint(8, 30))
    assert rfs_score(fastrfs(sources), sources) == 0


def test_the_tree_is_the_same_on_any_number_of_threads():
    sources = [random_tree(Random(i), Random(i).sample(names(40), 25)) for i in range(6)]
    assert str(fastrfs(sources, threads=1, seed=5)) == str(fastrfs(sources, threads=3, seed=5))


def test_ties_go_to_the_better_supported_source():
    for high, low in (("A,B", "A,C"), ("A,C", "A,B")):
        rest = {"A,B": "C,D", "A,C": "B,D"}
        sources = [parse_newick(f"(({low})40,{rest[low]});"), parse_newick(f"(({high})95,{rest[high]});")]
        found = optimal_trees(sources, variant="basic")
        assert found.count == 2 and rf(found.tree, sources[1]) == 0


def test_extra_trees_join_the_space():
    source, other = ladder(names(8)), ladder(names(8)[::2] + names(8)[1::2])
    assert rf(fastrfs([source], allowed=splits(other)), other) == 0
    assert rf(fastrfs([source], allowed=splits(other), extra=[source]), source) == 0


def test_a_deep_tree_comes_back():
    tree = ladder(names(1500))
    assert optimal_trees([tree, tree.restrict(names(1500)[::3])], variant="basic").score == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "bset"}, "Did you mean 'best'"),
        ({"consensus": "greedy"}, "no consensus 'greedy'"),
        ({"allowed": [["A", "B"]]}, "No binary tree"),
        ({"allowed": [["A", "Z"]]}, "no taxon named 'Z'"),
        ({"extra": [parse_newick("((A,B),(C,Z));")]}, "'Z', which no source tree has"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(CladeweaveError, match=message):
        fastrfs([parse_newick("((A,B),C,(D,E));")], **options)


def test_command_line(tmp_path):
    (tmp_path / "sources").write_text("((A,B),C,(D,E));\n((A,B),D,(C,E));\n")
    (tmp_path / "extra").write_text("((A,C),B,(D,E));\n")
    options = ["--extra", tmp_path / "extra", "--consensus", "strict", "--edge-support"]
    result = cladeweave("supertree", tmp_path / "sources", "--method", "fastrfs", *options)
    assert result.stdout == "(A,B,(C,D,E)2/0);\n"
    assert "RFS score 2" in result.stderr and "bipartitions: 2." in result.stderr


def test_unconnected_groups_give_a_tree_and_one_warning(caplog):
    sources = [ladder(names(14)[:5]), ladder(names(14)[2:7]), ladder(names(14)[7:])]
    tree = fastrfs(sources)
    assert len(tree) == 14 and rfs_score(tree, sources) == 0
    assert ["unconnected groups" in r.message for r in caplog.records if r.levelname == "WARNING"] == [True]


@needs_data
def test_marsupials_beat_astral():
    sources = read_trees(DATA / "supertree" / "marsupials.nwk")
    assert optimal_trees(sources, variant="basic").score < 1497
