import pytest
from helpers import cladeweave, ladder, names, random_tree, randoms
from hypothesis import given
from reference import bcd as slow
from reference.trees import clades, splits

from cladeweave import CladeweaveError, gscm, parse_newick, rf


def overlapping(random, count, rooted):
    """Restrictions of one tree, with some random trees among them."""
    taxa = names(random.randint(4, 16))
    model = random_tree(random, taxa, rooted=rooted, polytomies=0.1)
    subsets = [random.sample(taxa, random.randint(1, len(taxa))) for _ in range(count)]
    return [model.restrict(s) if random.random() < 0.7 else random_tree(random, s, rooted=rooted) for s in subsets]


@given(randoms)
def test_two_rooted_trees_merge_as_defined(random):
    for _ in range(5):
        a, b = overlapping(random, 2, True)
        expected = slow.merger_clades(a, b) if set(a.names) & set(b.names) else clades(a) | clades(b)
        assert clades(gscm([a, b])) == expected


@given(randoms)
def test_two_unrooted_trees_merge_alike_from_any_shared_leaf(random):
    a, b = overlapping(random, 2, False)
    shared = sorted(set(a.names) & set(b.names))
    tree = gscm([a, b], rooted=False)
    assert not tree.rooted
    for leaf in shared if len(shared) >= 3 else []:
        assert splits(tree) == splits(gscm([a.reroot(leaf), b.reroot(leaf)]))


@pytest.mark.parametrize("rooted", [True, False])
@given(randoms)
def test_no_source_tree_is_contradicted(rooted, random):
    trees = overlapping(random, random.randint(1, 6), rooted)
    tree, parts = gscm(trees, rooted=rooted), clades if rooted else splits
    assert sorted(tree.names) == sorted({name for source in trees for name in source.names})
    assert all(parts(tree, source.names) <= parts(source) for source in trees)
    assert not (rooted and slow.unsupported(tree, trees))


def test_the_pair_that_loses_least_goes_first():
    # The first two overlap most, but X and Y would collide; the third tree puts them in order.
    texts = ["((((A,X),B),C),(D,E));", "((((A,Y),B),C),(D,E));", "((((A,X),Y),B),C);"]
    assert gscm(map(parse_newick, texts)).newick() == "(((((A,X),Y),B),C),(D,E));"


def test_many_trees_and_deep_trees():
    whole = ladder(names(20_000))
    assert rf(gscm([whole, whole.restrict(names(20_000)[::2])]), whole, rooted=True) == 0
    windows = [ladder(names(104)[start : start + 5]) for start in range(100)]
    assert sorted(gscm(windows).names) == sorted(names(104))


def test_an_outgroup_needs_a_rooted_merger():
    with pytest.raises(CladeweaveError, match="outgroup"):
        gscm([parse_newick("(A,B,(C,D));")], rooted=False, outgroup="A")


def test_command():
    done = cladeweave(
        "supertree", "-", "--method", "gscm", "--outgroup", "O", "--collapse-below", "50", input="(A,B,(C,(D,O)30)90);"
    )
    assert clades(parse_newick(done.stdout)) == {frozenset("AB"), frozenset("ABCD")}
