"""Gene and site concordance, and a species tree's lengths in substitutions."""

import csv
import io
import subprocess

import numpy as np
import pytest
from helpers import cladeweave, names, random_tree, randoms
from hypothesis import given, settings
from problems import random_problem
from reference import concordance as reference

from cladeweave import (
    CladeweaveError,
    concordance,
    estimate_tree,
    gene_trees,
    parse_newick,
    read_tree,
    simulate_alignment,
    write_trees,
    yule_tree,
)
from cladeweave.estimators import ADAPTERS
from cladeweave.species.edges import annotate_quartets
from cladeweave.species.factors import inner_edges
from cladeweave.species.substitutions import mean_path_sums
from cladeweave.tree import match_nodes


def values_at(factors, node):
    return [each[node] for each in vars(factors).values()]


def random_genes(random, taxa, count=6):
    subsets = [taxa, *(random.sample(taxa, random.randint(2, len(taxa))) for _ in range(count))]
    return [random_tree(random, each, polytomies=0.15, lengths=True) for each in subsets]


@settings(max_examples=60)
@given(randoms)
def test_gene_factors_equal_their_definition(random):
    taxa = names(random.randint(4, 8))
    tree, genes = random_tree(random, taxa, polytomies=0.2), random_genes(random, taxa)
    found = concordance(tree, genes).genes
    for node in inner_edges(tree):
        np.testing.assert_allclose(values_at(found, node), reference.gene_factors(tree, node, genes))


@settings(max_examples=12)
@given(randoms)
def test_site_factors_are_the_mean_over_all_quartets(random):
    _, _, alignment = random_problem(random, random.choice(["dna", "protein"]), random.randint(4, 7), sites=150)
    tree = random_tree(random, alignment.names, polytomies=0.2)
    found = concordance(tree, alignment=alignment, quartets=20_000).sites
    for node in inner_edges(tree):
        ours, expected = np.array(values_at(found, node)), reference.site_factors(tree, node, alignment)
        known = ~np.isnan(ours)
        assert known[0] == (expected[3] > 0)
        np.testing.assert_allclose(ours[known], expected[known], atol=0.015, rtol=0.02)


@settings(max_examples=10)
@given(randoms)
def test_a_root_moves_no_factor(random):
    taxa = names(7)
    tree, genes = random_tree(random, taxa), random_genes(random, taxa)
    rooted = tree.reroot(sorted(random.choice(sorted(tree.bipartitions(), key=sorted))))
    before, after = (concordance(each, genes).genes.concordant for each in (tree, rooted))
    np.testing.assert_array_equal(after[1:], before[match_nodes(rooted, tree)[1:]])


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, species = tmp_path_factory.mktemp("concordance"), yule_tree(16).unrooted()
    write_trees(species, folder / "species.nwk")
    write_trees([each.unrooted() for each in gene_trees(species, 40, discordance=0.4, missing=0.3)], folder / "genes")
    alignment = simulate_alignment(species, 400)
    alignment.rows[:4, :300] = alignment.rows[4:8, 120:] = ord("-")
    (folder / "sites.fa").write_text(alignment.fasta())
    return folder


def test_the_command_agrees_with_iqtree(files, tmp_path):
    if not ADAPTERS["iqtree"].is_installed():
        pytest.skip("IQ-TREE is not installed")
    words = ["-t", "species.nwk", "--gcf", "genes", "-s", "sites.fa", "--scf", "3000", "--prefix", tmp_path / "iq"]
    subprocess.run([ADAPTERS["iqtree"].locate(), *words, "-seed", "1"], cwd=files, check=True, capture_output=True)
    done = cladeweave("concordance", "species.nwk", "genes", "sites.fa", "--percent", "--scf", 3000, cwd=files)
    assert done.returncode == 0, done.stderr
    ours, theirs = parse_newick(done.stdout), read_tree(tmp_path / "iq.cf.tree")
    same = match_nodes(ours, theirs.with_taxa(ours.taxa))
    assert len(ours.labels) == 13
    for node, label in ours.labels.items():
        own, other = (
            np.array(text.replace("NA", "nan").split("/"), float) for text in (label, theirs.labels[same[node]])
        )
        assert own[0] == pytest.approx(other[0], abs=0.06, nan_ok=True)
        assert np.nan_to_num(own[1]) == pytest.approx(other[1], abs=3)  # IQ-TREE writes 0 where no site is decisive


def test_the_table_has_a_row_for_each_edge(files):
    done = cladeweave("concordance", "species.nwk", "genes", "--table", "-", cwd=files)
    rows = list(csv.DictReader(io.StringIO(done.stdout), delimiter="\t"))
    assert len(rows) == 13 and {"gCF", "gDF1", "gDF2", "gN"} <= set(rows[0]) and "sCF" not in rows[0]


def test_mistakes(files):
    tree = read_tree(files / "species.nwk")
    for arguments, message in (
        ((), "needs gene trees"),
        (([parse_newick("((a,b),c,d);")],), "fewer than four names"),
        ((None, simulate_alignment(yule_tree(9), 20)), "which the alignment lacks"),
    ):
        with pytest.raises(CladeweaveError, match=message):
            concordance(tree, *arguments)


@settings(max_examples=40)
@given(randoms)
def test_mean_path_sums_equal_their_definition(random):
    taxa = names(random.randint(4, 8))
    tree = random_tree(random, taxa)
    genes = [gene.with_taxa(tree.taxa) for gene in random_genes(random, taxa, 3)]
    sums, decisive = mean_path_sums(tree, genes, np.arange(len(taxa), dtype=np.int32), 1)
    for node in range(1, len(tree.parent)):
        np.testing.assert_allclose([*sums[:, node], decisive[node]], reference.path_sums(tree, node, genes), atol=1e-9)


def test_lengths_in_substitutions_are_those_of_the_species_tree():
    """The gene trees themselves are longer, by the time that their lineages take to meet."""
    truth = parse_newick("((((A:2,B:2):1,C:3):1,D:4):2,((E:3,F:3):1,G:4):2);")
    genes = gene_trees(truth, 800, discordance=0.3)
    found = estimate_tree(genes).in_substitutions
    truth = truth.with_taxa(found.taxa).unrooted()
    ratios = found.length[1:] / truth.length[match_nodes(found, truth)[1:]]
    assert ratios.max() / ratios.min() < 1.3
    assert estimate_tree([gene.topology() for gene in genes[:50]]).in_substitutions is None


def test_an_edge_names_its_rivals_and_says_if_one_is_commoner():
    texts = ["((A,B),C,D);"] * 3 + ["((A,C),B,D);"] * 2
    (edge,) = estimate_tree(list(map(parse_newick, texts))).edges
    assert (edge.q1, edge.q2, edge.q3, edge.is_outvoted) == (0.6, 0.4, 0, False)
    assert set(edge.rival2) in ({"A", "C"}, {"B", "D"}) and set(edge.rival3) in ({"A", "D"}, {"B", "C"})
    (edge,) = annotate_quartets(parse_newick("((A,C),B,D);"), list(map(parse_newick, texts)))[1]
    assert edge.is_outvoted and set(edge.rival2) in ({"A", "B"}, {"C", "D"})


def test_tips_that_come_out_at_no_length_get_a_warning(caplog):
    """The one gene that disagrees has an edge as long as a paralogue's."""
    texts = ["((A:0.01,B:0.01):0.02,C:0.01,D:0.01);"] * 9 + ["((A:0.01,C:0.01):0.5,B:0.01,D:0.01);"]
    estimate_tree(list(map(parse_newick, texts)))
    assert "have a length of zero" in caplog.text


def test_an_edge_without_a_factor_keeps_its_place_in_the_label():
    tree = parse_newick("(((A,B)0.9,C)0.8,D,E);")
    assert str(concordance(tree, [parse_newick("((A,B),C,D);")]).labelled()) == "(((A,B)0.9/1,C)0.8/NA,D,E);"
