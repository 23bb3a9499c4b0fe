"""The engine for close genomes, against the dense one and the slow twins."""

import json
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import cladeweave, names, random_tree, randoms
from hypothesis import given, settings
from problems import evolved, random_model
from reference import genomes as reference
from reference import likelihood as slow

from cladeweave import Alignment, estimate_tree, evaluate_tree, evaluate_trees, parse_newick, rf
from cladeweave.alphabets import GAP
from cladeweave.io.genomes import Genomes
from cladeweave.likelihood.sparse import grown, held_fit, log_likelihood
from cladeweave.likelihood.sparse.fitting import site_log_likelihoods
from cladeweave.likelihood.sparse.kernels.moves import WEIGH
from cladeweave.likelihood.sparse.sites import sites_for
from cladeweave.likelihood.sparse.tree import SparseTree
from cladeweave.models import parse_model
from cladeweave.parsimony.differences import parsimony_score
from cladeweave.tree import Taxa

HKY = parse_model("HKY{4}+F{0.3,0.2,0.2,0.3}")


def outbreak(random, taxa, sites=6000, model=HKY, changes=2.0, polytomies=0.2):
    """A tree on the rows, and sequences with runs of N and ambiguity codes. A few sites change again and again."""
    tree = random_tree(random, names(taxa), lengths=True, polytomies=polytomies)
    tree = replace(tree, length=tree.length * changes / sites / np.nanmean(tree.length))
    alignment = evolved(tree, model, sites, random.getrandbits(32), unknown=0.0005)
    for row in alignment.rows:
        row[(start := random.randrange(sites)) : start + random.randint(0, sites // 5)] = GAP
        row[random.randrange(3)] = random.choice(b"ACGT") if random.random() < 0.3 else row[3]
    return tree.with_taxa(Taxa(alignment.names)), alignment


@settings(max_examples=30)
@given(randoms)
def test_genomes_hold_the_alignment(random):
    _, alignment = outbreak(random, random.randint(3, 60), sites=random.randint(20, 200))
    alignment.rows[:, 7] = GAP
    genomes, rows = Genomes.of(alignment), np.array(random.choices(range(len(alignment)), k=5))
    columns = np.sort(random.choices(range(alignment.shape[1]), k=50))
    assert np.array_equal(genomes.whole().rows, alignment.rows)
    assert np.array_equal(genomes.known_sites(), alignment.known_sites())
    assert np.array_equal(genomes.base_counts(), (alignment.rows[:, :, None] == list(b"ACGT")).sum(axis=1))
    part = genomes.with_rows(rows).with_columns(columns).centred()
    assert np.array_equal(part.whole().rows, alignment.rows[rows][:, columns])
    assert genomes.variable().all_sites == alignment.shape[1]


@settings(max_examples=25)
@given(randoms)
def test_each_site_has_its_likelihood(random):
    model = random_model(random, "dna")
    tree, alignment = outbreak(random, random.randint(3, 14), 2000, model, changes=random.choice([0.3, 1, 3]))
    genomes = Genomes.of(alignment)
    found = site_log_likelihoods(SparseTree(genomes, tree, sites_for(genomes, model)), model)[:-4]
    expected = slow.by_site(tree, alignment.rows, model)
    np.testing.assert_allclose(found, expected, atol=0.02)
    assert found.sum() == pytest.approx(expected.sum(), abs=0.05)


@settings(max_examples=40)
@given(randoms)
def test_parsimony_is_the_fewest_changes(random):
    truth, alignment = outbreak(random, random.randint(4, 12), sites=60, changes=3)
    tree = random.choice([truth, random_tree(random, truth.names, polytomies=0.3).with_taxa(truth.taxa)])
    assert parsimony_score(tree, Genomes.of(alignment)) == reference.fewest_changes(tree, alignment.rows)


@settings(max_examples=15)
@given(randoms)
def test_the_first_candidate_is_the_most_parsimonious_place(random):
    """Every change is at a site of its own, so the tree's history is beyond doubt."""
    truth = random_tree(random, names(9)).unrooted()
    rows = np.full((9, 2 * len(truth.parent)), ord("A"), np.uint8)
    for node in range(1, len(truth.parent)):
        rows[truth.taxa_below(node), 2 * node : 2 * node + 2] = ord("C")
    genomes = Genomes.of(replace(outbreak(random, 9)[1], names=truth.taxa.names, rows=rows))
    genomes = replace(genomes, constant_sites=(2000,) * 4)
    tree, new = SparseTree(genomes, truth.restrict_taxa(range(8)).topology(), sites_for(genomes, HKY)), np.int32([8])
    tree.fit_lengths()
    first = tree.candidates(new, 0, 1)
    first[:, 1:] = -1
    tree.add(new, first)
    assert reference.fewest_changes(tree.as_tree(), rows) == reference.fewest_changes(truth, rows)


@settings(max_examples=15)
@given(randoms)
def test_moves_gain_what_they_say_and_weighing_changes_nothing(random):
    truth, alignment = outbreak(random, random.randint(5, 25))
    a, b = random.sample(range(len(truth)), 2)
    alignment.rows[[a, b]] = alignment.rows[[b, a]]
    tree = held_fit(Genomes.of(alignment), truth.resolved(), HKY)
    for _ in range(3):
        tree.fit_lengths()
    before, text, subjects = log_likelihood(tree, HKY), str(tree.as_tree()), tree.subjects()
    tree.regraft(subjects, tree.candidates(subjects, 2, 1), WEIGH)
    assert str(tree.as_tree()) == text
    gains = tree.regraft(subjects, tree.candidates(subjects, 2, 2), random.choice([0, 1])).gains
    assert sorted(tree.as_tree().names) == sorted(truth.names)
    assert log_likelihood(tree, HKY) - before == pytest.approx(gains.sum(), abs=0.1, rel=0.01)


def test_a_clade_is_hung_from_another_of_its_edges():
    truth = parse_newick("(O1:2,O2:2,((((A:2,B:2):5,C:2):5,D:2):5,E:2):9);")
    alignment = evolved(replace(truth, length=truth.length / 9000), HKY, 9000, 1, unknown=0)
    turned = parse_newick("(O1,O2,(A,(B,(C,(D,E)))));").with_taxa(Taxa(alignment.names))
    tree = held_fit(Genomes.of(alignment), turned, HKY)
    for _ in range(3):
        tree.fit_lengths()
    before, gain = log_likelihood(tree, HKY), tree.reroot(tree.subjects(), 2)
    assert rf(tree.as_tree(), truth) == 0 and log_likelihood(tree, HKY) - before == pytest.approx(gain, abs=0.2)


def test_a_shared_change_is_found_past_siblings_that_are_unknown_there():
    rows = np.tile(np.frombuffer(b"ACGT" * 1500, np.uint8), (6, 1))
    rows[np.arange(6), 4 * np.arange(6)] = rows[[0, 3], 100] = ord("G")
    rows[1, 100] = GAP
    genomes = Genomes.of(Alignment(tuple("AXBCDE"), rows, "dna"))
    tree = held_fit(
        genomes,
        parse_newick("((A:2e-4,X:2e-4):0,B:2e-4,((C:2e-4,D:2e-4):0,E:2e-4):0);").with_taxa(Taxa(genomes.names)),
        HKY,
    )
    assert 0 in tree.candidates(np.int32([3]), 0, 1)


def test_three_genomes_give_a_tree():
    assert len(estimate_tree(outbreak(Random(1), 3)[1]).placements) == 3


def test_running_out_of_room_loses_no_move():
    genomes, found = Genomes.of(outbreak(Random(1), 100)[1]), []
    for room in (0, 10**6):
        tree = held_fit(genomes, grown(genomes, None, 1, 1), HKY)
        tree._make_room(room or 3 * len(genomes.differences))
        subjects = tree.subjects()
        candidates = tree.candidates(subjects, 2, 1)
        for _ in range(30):
            tree.regraft(subjects, candidates, 1.0)
        for _ in range(3):
            tree.regraft(tree.subjects(), tree.candidates(tree.subjects(), 2, 1))
            tree.fit_lengths()
        assert sorted(tree.as_tree().names) == sorted(genomes.names)
        found.append(log_likelihood(tree, HKY))
    assert found[0] == pytest.approx(found[1], abs=15)


@pytest.mark.parametrize("model", ["JC", "GTR+FO", "HKY+G", "HKY+I", "GTR+R3", "select"])
def test_a_fit_is_that_of_the_dense_engine(model, set_thresholds):
    tree, alignment = outbreak(Random(2), 30)
    found = evaluate_tree(alignment, tree, model=model)
    expected = slow.log_likelihood(found.tree, alignment.rows, found.model)
    assert found.log_likelihood == pytest.approx(expected, abs=0.2)
    set_thresholds(outbreak_sites=10**9)
    dense = evaluate_tree(alignment, tree, model=found.model.name)
    assert found.log_likelihood == pytest.approx(dense.log_likelihood, abs=1)


def test_constant_sites_count_as_if_they_were_there():
    tree, alignment = outbreak(Random(3), 12)
    alignment.rows[alignment.rows == GAP] = np.broadcast_to(Genomes.of(alignment).reference, alignment.shape)[
        alignment.rows == GAP
    ]
    whole, counted = (
        evaluate_tree(each, tree, model="HKY+G") for each in (alignment, Genomes.of(alignment).variable().whole())
    )
    assert counted.log_likelihood == pytest.approx(whole.log_likelihood, abs=0.05)


def test_a_wrong_tree_is_rejected():
    tree, alignment = outbreak(Random(4), 15, changes=5)
    right, wrong = evaluate_trees(alignment, [tree, random_tree(Random(5), tree.names)])
    assert wrong.test.p_au < 0.01 < 0.5 < right.test.p_au


@pytest.mark.parametrize("seed", range(3))
def test_the_search_is_as_good_as_the_dense_one_and_resolves_no_empty_edge(seed):
    _, alignment = outbreak(Random(seed), 40, changes=1)
    found, dense = (estimate_tree(alignment, model="HKY", max_subset_size=size) for size in (None, 30))
    assert found.log_likelihood > evaluate_tree(alignment, dense.tree, model="HKY").log_likelihood - 1
    for tree in (found.tree, dense.tree):
        assert (tree.length[1:][tree.taxon[1:] < 0] * 6000 > 0.15).all()


def floater():
    """X is unknown at the one change that makes A and B a clade. Three changes make C and D one."""
    _, alignment = outbreak(Random(1), 7)
    rows = np.tile(np.frombuffer(b"ACGT" * 1500, np.uint8), (7, 1))
    rows[np.arange(7), 4 * np.arange(7)] = rows[:2, 100] = rows[2:4, 200:212:4] = ord("G")
    rows[6, 100] = GAP
    return replace(alignment, names=tuple("ABCDEFX"), rows=rows)


def test_a_genome_with_two_places_halves_its_confidence_and_the_support_between_them():
    found = estimate_tree(floater(), model="JC", support="sampled,abayes", outgroup="E")
    tree, confidences = found.tree, {each.name: each.confidence for each in found.placements}
    assert confidences == pytest.approx(dict.fromkeys("ABCDEF", 1) | {"X": 0.5}, abs=0.02)
    assert frozenset("AB") in tree.clades()  # X joins the larger polytomy
    for values in found.supports.values():
        assert values[tree.lca("AB")] == pytest.approx(0.5, abs=0.15) and values[tree.lca("CD")] == 1
    assert {each.name: each.neighbour for each in found.placements}["C"] == "D"


@pytest.fixture(scope="module")
def thirty_genomes():
    """With their tree, and that of the first 26."""
    _, alignment = outbreak(Random(6), 30, changes=4)
    old = estimate_tree(alignment.with_rows(np.arange(26)), preset="fast").tree
    return alignment, estimate_tree(alignment, support="none"), old


@pytest.mark.parametrize(
    "options",
    [{}, pytest.param({"keep_supports": True}, marks=pytest.mark.long), {"support": "none"}, {"keep_backbone": True}],
    ids=str,
)
def test_genomes_are_added_to_a_tree(options, thirty_genomes):
    alignment, whole, old = thirty_genomes
    found = estimate_tree(alignment, add_to=old, **options)
    assert sorted(each.name for each in found.placements) == sorted(alignment.names[26:])
    assert rf(found.tree, whole.tree) <= 4
    assert np.isnan(found.tree.support[1:][found.tree.taxon[1:] < 0]).any() == bool(
        {"support", "keep_backbone"} & set(options)
    )


def test_old_supports_are_kept_away_from_a_new_genome():
    _, alignment = outbreak(Random(6), 60, changes=4)
    old = estimate_tree(alignment.with_rows(np.arange(59)), preset="fast").tree
    old = replace(old, support=np.where(old.taxon < 0, 0.123, np.nan))
    found = estimate_tree(alignment, add_to=old, keep_supports=True)
    assert 0.5 < np.mean(found.tree.support[1:][found.tree.taxon[1:] < 0] == 0.123) < 1
    assert np.nanmin(found.consensus.support) > 0.5


def test_a_reversed_genome_gets_a_warning(caplog):
    _, alignment = outbreak(Random(6), 60)
    alignment.rows[1] = alignment.rows[1, ::-1]
    assert len(estimate_tree(alignment, preset="fast").tree) == 60
    assert f"on the branch to '{alignment.names[1]}'" in caplog.text


def test_every_support_works_and_the_bootstrap_gives_one_change_its_two_thirds():
    found = estimate_tree(floater().with_rows(np.arange(6)), model="JC", support="bootstrap,sh,ultrafast", outgroup="E")
    single, triple = (found.tree.lca(pair) for pair in ("AB", "CD"))
    assert found.supports["bootstrap"][[single, triple]] == pytest.approx([1 - np.exp(-1), 1 - np.exp(-3)], abs=0.12)
    assert all(values[single] < values[triple] for values in found.supports.values())


def test_every_format_and_driver_gives_one_tree(tmp_path):
    _, alignment = outbreak(Random(7), 180)
    alignment.rows[5] = alignment.rows[4]
    expected, first = estimate_tree(alignment, groups=3, preset="fast", threads=2), alignment.rows[0].copy()
    (tmp_path / "a.fa").write_text(alignment.fasta())  # which is large enough to be streamed
    first[~np.isin(first, list(b"ACGT"))] = ord("T")
    entries = (
        f">{name}\n" + "".join(f"{chr(row[site])}\t{site + 1}\n" for site in np.flatnonzero(row != first))
        for name, row in zip(alignment.names, alignment.rows)
    )
    (tmp_path / "a.maple").write_text(f">reference\n{first.tobytes().decode()}\n{''.join(entries)}")
    assert cladeweave("tree", tmp_path / "a.fa", "--preset", "fast", "--cores", 1).stdout == f"{expected.tree}\n"
    done = cladeweave("run", tmp_path / "a.maple", "--preset", "fast", "--groups", 3, "-o", tmp_path / "run")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "run" / "tree.nwk").read_text() == f"{expected.tree}\n"
    assert json.loads((tmp_path / "run" / "run.json").read_text())["final_fit"]["is_sparse"]
    assert len((tmp_path / "run" / "placements.tsv").read_text().splitlines()) == 181
    listed = cladeweave("distances", tmp_path / "a.fa", "--groups", 3).stdout
    assert sorted((tmp_path / "run" / "groups.tsv").read_text().splitlines()) == sorted(listed.splitlines())
    report = (tmp_path / "run" / "report.html").read_text("utf-8")
    assert all(words in report for words in ("Groups within 3 SNPs", "De Maio", "Placements"))
