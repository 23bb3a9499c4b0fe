"""What must hold for any input, on every awkward corner and with every option of `corners.py`."""

from dataclasses import astuple, replace
from functools import cache
from random import Random

import numpy as np
import pytest
from helpers import names, random_tree
from hypothesis import given, settings
from hypothesis import strategies as st
from inference.corners import CORNERS, OPTIONS

from cladeweave import Alignment, estimate_tree, evaluate_tree, gene_trees, parse_newick, yule_tree
from cladeweave.alphabets import GAP
from cladeweave.io import Partition
from cladeweave.species.factors import inner_edges
from cladeweave.tree import Taxa

corners = pytest.mark.parametrize("corner", CORNERS, ids=lambda corner: corner.__name__)
TITLES = [",".join(map(str, each.values())) or "default" for each in OPTIONS]
options = pytest.mark.parametrize("options", OPTIONS, ids=TITLES)
# A third of the pairs have each corner and each set of options several times. The rest are among the long tests.
pairs = pytest.mark.parametrize(
    ("corner", "options"),
    [
        pytest.param(corner, each, id=f"{corner.__name__}-{title}", marks=[pytest.mark.long] * bool((i + j) % 3))
        for i, corner in enumerate(CORNERS)
        for j, (each, title) in enumerate(zip(OPTIONS, TITLES))
    ],
)
seeds = st.integers(0, 2**32).map(Random)
NOISE = 0.1  # in log-likelihood


def edges(tree, among=None):
    """Each edge's length and support, under its side without the first name."""
    tree = (tree if among is None else tree.restrict(among)).unrooted()
    everyone, found = frozenset(tree.names), {}
    for node in range(1, len(tree.parent)):
        side = frozenset(tree.taxa[taxon] for taxon in tree.taxa_below(node))
        found[everyone - side if min(everyone) in side else side] = tree.length[node], tree.support[node]
    return found


def sites_of(alignment):
    return alignment.rows.shape[1] + sum(alignment.constant_sites)


def assert_alike(before, after, alignment):
    """The edges that the data are sure of are in both trees, with about the same lengths and supports."""
    one_change = 1 / sites_of(alignment)
    for one, other in ((before, after), (after, before)):
        for side, (length, support) in one.items():
            if length > 3 * one_change and not support < 0.99:
                assert other[side][0] == pytest.approx(length, rel=0.1, abs=one_change)
                assert not other[side][1] < 0.8


def with_rows(alignment, rows, names):
    return replace(alignment, names=tuple(names), rows=alignment.rows[rows])


@cache
def plain_run(corner, number):
    """A corner's alignment, and its estimate under the options of that number."""
    _, alignment = corner(Random(str(OPTIONS[number])))
    return alignment, estimate_tree(alignment, **OPTIONS[number])


def rate_models(alignment):
    matrix = alignment.alphabet.default_model.removesuffix("+G")
    return [matrix + rates for rates in ("", "+I", "+G", "+I+G", "+R4")]


@corners
@settings(max_examples=2)
@given(seeds)
def test_a_fit_does_not_depend_on_rows_names_root_or_lengths(corner, random):
    tree, alignment = corner(random)
    model, order = random.choice(rate_models(alignment)), random.sample(range(len(tree)), len(tree))
    renamed = dict(zip(alignment.names, random.sample([f"x{i}" for i in order], len(order))))
    other = replace(tree, taxa=Taxa(map(renamed.get, tree.taxa)), length=tree.length * 0 + 10 ** random.uniform(-7, 3))
    shuffled = with_rows(alignment, order, (renamed[alignment.names[row]] for row in order))
    expected = evaluate_tree(alignment, tree, model=model).log_likelihood
    found = evaluate_tree(shuffled, other.reroot(random.choice(other.names)), model=model).log_likelihood
    assert found == pytest.approx(expected, abs=NOISE / 5)


@corners
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in (1, 2))])
def test_a_richer_model_is_never_less_likely(corner, seed):
    tree, alignment = corner(Random(seed))
    plain, invariant, gamma, both, free = rate_models(alignment)
    nested = [
        (plain, invariant),
        (plain, gamma),
        (invariant, both),
        (gamma, both),
        (gamma, free),
        (plain, f"{plain}+FO"),
    ]
    if alignment.kind == "dna":
        nested += [("JC", "K80"), ("K80", "SYM"), ("SYM", "GTR+FO"), ("F81", "HKY"), ("HKY", "GTR"), ("TN+G", "GTR+G")]
    score = {name: evaluate_tree(alignment, tree, model=name).log_likelihood for name in set().union(*nested)}
    assert [pair for pair in nested if score[pair[1]] < score[pair[0]] - NOISE] == []


@corners
@settings(max_examples=2)
@given(seeds)
def test_a_run_does_not_depend_on_the_lengths_of_its_start(corner, random):
    tree, alignment = corner(random)
    run = {"model": random.choice(rate_models(alignment)), "support": "none"}
    odd = replace(
        tree, length=np.array([10 ** random.uniform(-1, 1) for _ in tree.parent]) * 10 ** random.randint(-6, 4)
    )
    first, second = (estimate_tree(alignment, start=start, constraint=tree.resolved(), **run) for start in (tree, odd))
    assert second.log_likelihood == first.log_likelihood
    assert first.log_likelihood > evaluate_tree(alignment, first.tree, model=run["model"]).log_likelihood - 3 * NOISE


@corners
@options
def test_a_result_is_whole_and_has_the_likelihood_of_its_own_tree(corner, options):
    alignment, found = plain_run(corner, OPTIONS.index(options))
    tree = found.tree
    assert sorted(tree.names) == sorted(alignment.names) and (tree.length[1:] >= 0).all()
    assert list(found.supports) == options.get("support", "abayes" if "preset" in options else "sampled").split(",")
    for supports in found.supports.values():
        assert ((supports >= 0) & (supports <= 1))[inner_edges(tree)].all()
    if found.concordance:
        factors = [each for each in (found.concordance.genes, found.concordance.sites) if each]
        assert len(factors) == 1 + bool(alignment.partitions)
        assert not any((each.concordant + each.first_rival + each.second_rival > 1.001).any() for each in factors)
    if len(found.models) == 1:
        again = evaluate_tree(alignment, tree, model=found.model.name).log_likelihood
        collapsed = 2 * len(tree) - 2 - len(tree.parent)  # each had cost a little, at its least length
        assert -3 * NOISE < again - found.log_likelihood < (5 + collapsed) * NOISE


@corners
@pytest.mark.parametrize("thresholds", [{"patch_taxa": 2}, {"sampled_columns": 30}], ids=["patches", "sampled columns"])
def test_the_ways_of_large_inputs_find_as_likely_a_tree(corner, thresholds, set_thresholds):
    alignment, usual = plain_run(corner, 0)
    set_thresholds(**thresholds)
    found = estimate_tree(alignment)
    assert sorted(found.tree.names) == sorted(alignment.names) and not (found.tree.support > 1).any()
    assert found.log_likelihood > usual.log_likelihood - 2
    assert corner is not CORNERS[3] or not (found.tree.support > 0.5).any()


@pytest.mark.parametrize("corner", CORNERS[2:4] + CORNERS[5:7], ids=lambda corner: corner.__name__)
def test_a_mixture_gives_a_whole_result(corner):
    """The bases stand for amino acids."""
    _, alignment = corner(Random(1))
    found = estimate_tree(replace(alignment, kind="protein"), model="LG+C10+F+G")
    assert sorted(found.tree.names) == sorted(alignment.names) and np.isfinite(found.log_likelihood)
    assert np.nanmin(found.tree.support) >= 0 and np.nanmax(found.tree.support) <= (0.5 if corner is CORNERS[3] else 1)


@options
def test_nothing_is_supported_without_signal(options):
    found = plain_run(CORNERS[3], OPTIONS.index(options))[1]
    assert not any((supports > 0.5).any() for supports in found.supports.values())


@pairs
def test_a_duplicate_or_an_empty_column_changes_nothing_else(corner, options):
    random, (alignment, found) = Random(str(options)), plain_run(corner, OPTIONS.index(options))
    before = edges(found.tree)

    doubled = with_rows(alignment, [*range(len(alignment)), random.randrange(len(alignment))], [*alignment.names, "z"])
    assert_alike(before, edges(estimate_tree(doubled, **options).tree, alignment.names), alignment)

    rows, sites = np.pad(alignment.rows, ((0, 0), (0, 5)), constant_values=GAP), alignment.rows.shape[1]
    empty = (Partition("empty", np.arange(sites, sites + 5)),) if alignment.partitions else ()
    wider = replace(alignment, rows=rows, partitions=alignment.partitions + empty)
    assert_alike(before, edges(estimate_tree(wider, **options).tree), alignment)


@pairs
def test_rooting_moves_no_support(corner, options):
    random, (alignment, found) = Random(str(options)), plain_run(corner, OPTIONS.index(options))
    before = edges(found.tree)
    rooted = estimate_tree(alignment, outgroup=sorted(random.choice(sorted(before, key=sorted))), **options).tree
    after = edges(rooted)
    assert rooted.rooted and after.keys() == before.keys()
    np.testing.assert_allclose([after[side] for side in before], list(before.values()), atol=1e-9)


def assert_same(one, other):
    """Of two species trees, however they are laid out."""
    assert one.tree.bipartitions() == other.tree.bipartitions()
    numbers = (sorted(astuple(edge)[1:8] for edge in each.edges) for each in (one, other))  # to the coalescent length
    np.testing.assert_allclose(*(np.array(each, float) for each in numbers), atol=2e-4)


def estimated_genes(random):
    """As if estimated: with missing taxa, lengths in substitutions, and supports out of 100."""
    genes = gene_trees(yule_tree(10, seed=random.randrange(99)), 12, missing=0.2, seed=random.randrange(99))
    return [
        replace(
            gene,
            length=np.array([random.uniform(0.01, 0.1) for _ in gene.parent]),
            support=np.where(
                gene.taxon < 0, [random.choice([100, random.randint(2, 99)]) for _ in gene.parent], np.nan
            ),
        ).unrooted()
        for gene in genes
    ]


@pytest.mark.parametrize("run", [{}, {"weights": "support"}, {"estimator": "astrid"}, {"max_subset_size": 7}], ids=str)
@settings(max_examples=5)
@given(seeds)
def test_gene_trees_without_signal_change_nothing(run, random):
    genes = estimated_genes(random)
    before = estimate_tree(genes, **run)
    shape = str(random_tree(random, before.tree.names))
    empty, unsupported = (
        parse_newick(shape.replace(")", edge)).with_taxa(genes[0].taxa) for edge in (")100:0.000001", ")0:0.05")
    )
    after = estimate_tree([*genes, *[empty, unsupported] * 20], **run)
    assert_same(after, before)


@settings(max_examples=10)
@given(seeds)
def test_the_quartet_frequencies_describe_the_tree_that_was_found(random):
    assert all(edge.q1 is None or edge.q1 >= edge.q2 for edge in estimate_tree(estimated_genes(random)).edges)


@pytest.mark.parametrize("run", [{}, {"support": "sh"}, {"support": "none"}], ids=str)
def test_gene_alignments_without_signal_change_nothing(run, tmp_path):
    tree, alignment = CORNERS[0](Random(1))
    for number, columns in enumerate(np.split(np.arange(300), 3)):
        (tmp_path / f"a{number}.fasta").write_text(alignment.with_columns(columns).fasta())
    before = estimate_tree(tmp_path, species_tree=True, **run)
    for number in range(4):
        rows = np.repeat(alignment.rows[:1], len(tree), axis=0)
        rows[np.arange(number + 1), np.arange(number + 1)] = np.where(rows[0, : number + 1] == 65, 67, 65)
        (tmp_path / f"b{number}.fasta").write_text(Alignment(tuple(names(len(tree))), rows, "dna").fasta())
    after = estimate_tree(tmp_path, species_tree=True, **run)
    assert len(after.genes) == 7
    assert_same(after, before)


@corners
@pytest.mark.parametrize("root", ["midpoint", "clock"])
def test_a_root_dates_and_ancestors_change_nothing_else_and_invent_no_clock(corner, root):
    """The dates have nothing to do with the tree."""
    alignment, plain = plain_run(corner, 0)
    dates = {name: 2000 + Random(name).random() * 20 for name in alignment.names}
    found = estimate_tree(alignment, root=root, dates=dates, ancestral=True)
    before, after = edges(plain.tree), edges(found.tree)
    assert found.tree.rooted and before.keys() == after.keys()
    assert np.array([after[side] for side in before]) == pytest.approx(
        np.array([*before.values()]), abs=1e-9, nan_ok=True
    )
    assert found.dated is None or (not found.dated.clock.has_signal and (found.dated.tree.length[1:] >= 0).all())
    varies = np.array([len(set(column) - {GAP}) > 1 for column in alignment.rows.T])
    plain_columns = np.isin(alignment.rows, [GAP, *alignment.alphabet.states]).all(axis=0)
    changed = np.isin(np.arange(len(varies)), found.ancestors.all_substitutions["column"])
    assert (changed == varies)[plain_columns].all()
