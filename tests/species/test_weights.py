"""Weighted quartets against brute force, the scale of supports, and what is said of each edge."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from helpers import names, random_tree, randoms
from hypothesis import given, settings
from hypothesis import strategies as st
from reference.quartets import weighted_score, weighted_votes

from cladeweave import CladeweaveError, astrid, estimate_tree, parse_newick, quartet_tree
from cladeweave.species._weighted_quartets import WeightedGeneTrees
from cladeweave.species.edges import annotate_quartets
from cladeweave.species.quartets import below
from cladeweave.species.weights import Weighting, weighting_for, with_leaves
from cladeweave.tree import share_taxa


def weighted_genes(random, taxa, count=3):
    genes = [
        random_tree(random, random.sample(names(taxa), random.randint(4, taxa)), polytomies=0.2, lengths=True)
        for _ in range(count)
    ]
    genes = share_taxa([random_tree(random, names(taxa), lengths=True), *genes])
    supports = ([random.choice([0, 1, random.random()]) for _ in gene.parent] for gene in genes)
    return [
        Weighting(0, 1, 1).apply(replace(gene, support=np.array(each, float))) for gene, each in zip(genes, supports)
    ]


@settings(max_examples=40)
@given(randoms, st.integers(4, 9))
def test_the_weighted_score(random, taxa):
    genes = weighted_genes(random, taxa)
    tree = random_tree(random, names(taxa)).with_taxa(genes[0].taxa)
    forks = np.flatnonzero(tree.taxon < 0)
    parts = below(tree, np.array([forks + 1, forks + 1 + tree.size[forks + 1]]))
    found = WeightedGeneTrees(genes, np.arange(taxa), taxa).scores(len(forks), parts, 1).sum() / 2
    assert found == pytest.approx(weighted_score(tree, genes, dict(zip(names(taxa), names(taxa)))), rel=1e-5, abs=1e-9)


@settings(max_examples=30)
@given(randoms, st.integers(4, 22))
def test_the_weighted_votes_at_each_edge(random, taxa):
    genes = weighted_genes(random, taxa)
    tree = random_tree(random, names(taxa)).with_taxa(genes[0].taxa)
    inner = np.flatnonzero(tree.taxon < 0)[1:].tolist()
    siblings = [next(each for each in tree.children(tree.parent[node]) if each != node) for node in inner]
    subtrees = np.array([[*tree.children(node), sibling] for node, sibling in zip(inner, siblings)])
    found = WeightedGeneTrees(genes, np.arange(taxa), taxa).votes(len(inner), below(tree, subtrees.T), 1)
    for edge in random.sample(range(len(inner)), min(len(inner), 2)):
        parts = [{tree.taxa[taxon] for taxon in tree.taxa_below(node)} for node in subtrees[edge]]
        expected = weighted_votes([*parts, set(tree.names).difference(*parts)], genes)
        assert found[:, edge] == pytest.approx(expected, rel=1e-4, abs=1e-9)


def test_weak_genes_are_not_made_sure_by_agreeing():
    genes = [parse_newick("((A:.1,B:.1)1:.1,C:.1,D:.1);")] * 20
    assert np.nanmax(estimate_tree(genes, support_scale=100).tree.support) < 0.5


@settings(max_examples=25)
@given(randoms, st.integers(5, 9))
def test_restricting_a_gene_changes_the_weight_of_no_quartet(random, taxa):
    gene = weighted_genes(random, taxa)[0]
    kept = random.sample(names(taxa), 4)
    part = with_leaves(gene, np.where(np.isin(gene.taxon, gene.taxa.require(kept)), gene.taxon, -1), gene.taxa)
    scores = [weighted_score(part, [each], dict(zip(names(taxa), names(taxa)))) for each in (gene, part)]
    assert scores[1] == pytest.approx(scores[0], abs=1e-9)


def test_one_sure_gene_outweighs_two_unsure_but_only_when_asked(caplog):
    texts = ("((A:.1,B:.1)99:.1,C:.1,(D:.1,E:.1)99:.1);", *["((A:.1,C:.1)9:.1,B:.1,(D:.1,E:.1)99:.1);"] * 2)
    genes, sure = [parse_newick(text) for text in texts], parse_newick(texts[0]).bipartitions()
    assert (
        quartet_tree(genes).bipartitions()
        == astrid(genes).bipartitions()
        == estimate_tree(genes, weights="none").tree.bipartitions()
        != sure
    )
    assert (
        quartet_tree(genes, weights="hybrid").bipartitions() == astrid(genes, weights="support").bipartitions() == sure
    )
    caplog.set_level(logging.INFO, "cladeweave")
    assert estimate_tree(genes).tree.bipartitions() == sure and "from 0 to 100, and by their lengths" in caplog.text


def labelled(supports, length=0.1):
    text = "(x" + "".join(f",(a{i}:{length},b{i}:{length}){each}:{length}" for i, each in enumerate(supports)) + ");"
    return [parse_newick(text)]


@pytest.mark.parametrize(
    ("genes", "expected"),
    [
        (labelled([100, 100, 3, 70, 100, 55]), Weighting(0, 100, 1)),
        (labelled([0, 0.1, 0.25, 0.333, 0.4, 0.35, 0.45, 0.34, 1]), Weighting(0, 1, 1)),
        (labelled([0.2, 0.333, 0.333, 0.333, 0.4, 0.35, 0.45, 0.9, 1]), Weighting(1 / 3, 1, 1)),
        (labelled([0.6, 1, 0.9], length=5000), Weighting(0, 1, 0)),
        (labelled([2, 5, 8, 11, 14, 17]), None),
        (labelled(["", "", ""]), None),
    ],
)
def test_what_is_assumed(genes, expected):
    assert weighting_for(genes, "auto", "auto") == expected


@pytest.mark.parametrize(
    ("weights", "scale", "message"),
    [("suport", "auto", "Did you mean"), ("auto", 1, "beyond the scale"), ("auto", "bayes", "not 'bayes'")],
)
def test_mistakes(weights, scale, message):
    with pytest.raises(CladeweaveError, match=message):
        weighting_for(labelled([90]), weights, scale)


@given(randoms, st.integers(4, 10))
def test_gene_concordance(random, taxa):
    genes = weighted_genes(random, taxa, 6)
    tree = random_tree(random, names(taxa))
    _, edges = annotate_quartets(tree, genes)
    assert len(edges) == taxa - 3
    sides = [{tree.taxa[t] for t in tree.taxa_below(node)} for node in range(1, len(tree.parent))]
    sides += [set(tree.names) - side for side in sides]
    for edge in edges:
        halves = set(edge.clade), set(tree.names) - set(edge.clade)
        four = [side for half in halves for side in sides if side < half and half - side in sides]
        decisive = [gene for gene in genes if gene.bipartitions() and all(side & set(gene.names) for side in four)]
        having = sum(any(half & set(gene.names) in gene.bipartitions() for half in halves) for gene in decisive)
        assert (edge.decisive_genes, edge.gene_concordance) == (len(decisive), round(having / len(decisive), 4))
        assert edge.q1 is None or edge.q1 + edge.q2 + edge.q3 == pytest.approx(1, abs=1e-3)
