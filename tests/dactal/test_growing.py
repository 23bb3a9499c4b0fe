"""Sequences are added to a tree."""

import logging
from dataclasses import replace

import numpy as np
import pytest

from cladeweave import CladeweaveError, estimate_tree, parse_newick, rf, simulate_alignment, yule_tree
from cladeweave.dactal import merge
from cladeweave.dactal.confidences import upheld_confidences
from cladeweave.dactal.plan import Plan, Subset
from cladeweave.dactal.rounds import SubsetRecord, SubsetTree
from cladeweave.estimators import ADAPTERS
from cladeweave.parsimony import search
from cladeweave.tree import match_nodes

TRUTH = yule_tree(150, height=1.5).unrooted()
ALIGNMENT = simulate_alignment(TRUTH, 400)
PLANTED = 0.123  # which no hundred samples can give


def without(names, tree=TRUTH):
    return tree.restrict(set(tree.names) - set(names))


def with_supports(tree, value):
    return replace(tree, support=np.where((tree.taxon < 0) & (tree.parent >= 0), value, np.nan))


def test_new_sequences_find_their_places_and_a_fragment_is_unsure_of_its():
    truth = yule_tree(60).unrooted()
    truth = replace(truth, length=np.full(len(truth.parent), 0.05))
    alignment, new = simulate_alignment(truth, 600), truth.names[3:20:4]
    alignment.rows[truth.taxa.require(new[:1]), 4:] = ord("-")
    found = estimate_tree(alignment, add_to=truth.restrict(set(truth.names) - set(new)), max_subset_size=30)
    assert rf(found.tree.restrict(set(truth.names) - {new[0]}), truth) == 0
    confidence = {each.name: each.confidence for each in found.placements}
    assert confidence.pop(new[0]) < 0.5 < min(confidence.values())


def test_absent_tips_are_dropped_on_request_and_unaligned_newcomers_get_advice(tmp_path, caplog):
    caplog.set_level(logging.WARNING)
    alignment, backbone = simulate_alignment(yule_tree(6), 50), parse_newick("((t1,t2),t3,(t4,gone));")
    assert (
        len(estimate_tree(alignment, add_to=backbone, drop_absent=True).tree) == 6 and "dropped 'gone'" in caplog.text
    )
    (tmp_path / "a.fa").write_text(alignment.fasta() + ">new\nACGT\n")
    with pytest.raises(CladeweaveError, match="With --add-to, --align keeps the old columns"):
        estimate_tree(tmp_path / "a.fa", add_to=backbone)


def test_confidences_from_the_search_are_those_of_the_final_tree(monkeypatch):
    options = {"add_to": without(TRUTH.names[::8]), "max_subset_size": 60, "support": "none"}
    early = [each.confidence for each in estimate_tree(ALIGNMENT, **options).placements]
    monkeypatch.setattr(merge, "upheld_confidences", lambda *_: {})
    late = [each.confidence for each in estimate_tree(ALIGNMENT, **options).placements]
    assert early != late and min(late) < 0.8
    assert early == pytest.approx(late, abs=0.1)


def test_a_confidence_lapses_if_the_merge_moves_its_sequence():
    merged = parse_newick("((a,x),b,(c,(d,(e,y))));").unrooted()
    found = parse_newick("((b,x),a,(c,(d,(e,y))));").with_taxa(merged.taxa)
    plan = Plan([Subset(np.arange(7, dtype=np.int32), np.empty(0, np.int32))], [])
    subset = SubsetTree(found, SubsetRecord(0, "", "", 0, 0), None, {"x": 0.9, "y": 0.8})
    assert upheld_confidences(merged, plan, [subset]) == {"y": 0.8}


@pytest.mark.parametrize(
    ("estimator", "is_huge"), [("likelihood", False), ("likelihood", True), ("nj", True), ("fasttree", False)]
)
def test_subsets_without_a_newcomer_do_not_keep_parsimonys_lengths(estimator, is_huge, monkeypatch, set_thresholds):
    if not ADAPTERS[estimator].is_installed():
        pytest.skip("FastTree is not installed")
    set_thresholds(huge_taxa=100 if is_huge else 10_000)
    by_parsimony = search._Search.tree

    def with_even_lengths(self):
        tree = by_parsimony(self)
        return replace(tree, length=0 * tree.length + np.nanmean(tree.length))

    monkeypatch.setattr(search._Search, "tree", with_even_lengths)
    options = {"estimator": estimator, "max_subset_size": 40, "preset": "fast", "support": "none"}
    tree = estimate_tree(ALIGNMENT, add_to=without(TRUTH.names[:1]), **options).tree.with_taxa(TRUTH.taxa)
    assert np.corrcoef(tree.length[tree.leaf_of], TRUTH.length[TRUTH.leaf_of])[0, 1] > 0.9


@pytest.mark.parametrize("size", [50, 200])
def test_old_supports_stay_only_away_from_what_changed(size):
    truth = replace(TRUTH, length=np.full(len(TRUTH.parent), 0.05))
    alignment, new = simulate_alignment(truth, 500), truth.names[20]
    taxon, pair = truth.taxon.copy(), truth.leaves[[120, 122]]
    taxon[pair] = taxon[pair[::-1]]
    backbone = with_supports(without([new], replace(truth, taxon=taxon)), PLANTED)
    unsupported = backbone.parent[backbone.leaves[70]]
    backbone.support[unsupported] = np.nan

    found = estimate_tree(alignment, add_to=backbone, keep_supports=True, max_subset_size=size)
    for tree in (found.tree.with_taxa(truth.taxa), found.consensus.with_taxa(truth.taxa)):
        inner = np.flatnonzero(tree.taxon < 0)[1:]
        assert not np.isnan(tree.support[inner]).any() and 100 < np.sum(tree.support == PLANTED) < 145
        joints = tree.parent[tree.leaf_of[tree.taxa.require([new, backbone.names[70]])]]
        assert (tree.support[joints] > 0.9).all() and (tree.support[tree.parent[joints]] > 0.9).all()
        old_part = without([new], tree)
        assert PLANTED not in old_part.support[match_nodes(old_part, backbone) < 0]
    assert PLANTED not in estimate_tree(alignment, add_to=backbone, max_subset_size=size).tree.support


def test_supports_are_sampled_again_where_a_tip_was_dropped():
    truth = replace(TRUTH, length=np.full(len(TRUTH.parent), 0.05))
    gone = next(leaf for leaf in truth.leaves if truth.leaf_count[truth.parent[leaf]] > 2)
    alignment = simulate_alignment(truth.restrict_taxa(np.setdiff1d(truth.leaf_taxa, truth.taxon[gone])), 500)
    tree = estimate_tree(alignment, add_to=with_supports(truth, PLANTED), keep_supports=True, drop_absent=True).tree
    assert 0 < np.sum(tree.support > 0.9) < 15 and np.sum(tree.support == PLANTED) > 130


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs the old tree"),
        ({"add_to": TRUTH}, "has no supports"),
        ({"add_to": with_supports(TRUTH, 95)}, "has supports from 95 to 95"),
        ({"add_to": with_supports(TRUTH, 1), "preset": "fast"}, "this run's are 'abayes'"),
    ],
)
def test_supports_that_cannot_be_kept_are_refused(options, message):
    with pytest.raises(CladeweaveError, match=message):
        estimate_tree(ALIGNMENT, keep_supports=True, **options)
