import sys
from collections import Counter

import numpy as np
import pytest
from helpers import cladeweave
from reference.trees import path_length

from cladeweave import CladeweaveError, parse_newick, read_alignment, read_tree, read_trees, rf
from cladeweave.compare import agreement, rfs_score
from cladeweave.simulate import gene_trees, simulate_alignment, smidgen_sources, yule_tree
from cladeweave.tree import match_nodes, on_shared_leaves

TREE = yule_tree(12)


@pytest.mark.parametrize(
    "simulate",
    [
        lambda seed: str(yule_tree(20, seed=seed)),
        lambda seed: simulate_alignment(TREE, 30, seed=seed).fasta(),
        lambda seed: list(map(str, smidgen_sources(TREE, seed=seed))),
        lambda seed: list(map(str, gene_trees(TREE, 3, missing=0.2, seed=seed))),
    ],
)
def test_the_seed_decides(simulate):
    assert simulate(0) == simulate(0) != simulate(1)


def test_a_yule_tree_without_rate_spread_is_a_clock_with_a_third_of_its_leaves_cherries():
    tree = yule_tree(6000, height=2, rate_spread=0)
    assert tree.rooted and tree.is_binary and len(set(tree.names)) == 6000
    assert tree.sum_above(tree.length)[tree.leaves] == pytest.approx(2)
    assert (tree.leaf_count == 2).sum() == pytest.approx(2000, rel=0.04)


def test_sequences_follow_the_model():
    from scipy.linalg import expm

    rates, frequencies, alpha = (1, 5, 0.5, 2, 4, 1), np.array([0.4, 0.1, 0.2, 0.3]), 0.7
    alignment = simulate_alignment(
        parse_newick("(A:0.2,B:0.4);"), 200_000, rates=rates, frequencies=frequencies, alpha=alpha
    )
    first, second = np.searchsorted(list(b"ACGT"), alignment.rows)
    q = np.zeros((4, 4))
    q[np.triu_indices(4, 1)] = rates
    q = (q + q.T) * frequencies
    q = (q - np.diag(q.sum(axis=1))) / (q.sum(axis=1) @ frequencies)
    values, vectors = np.linalg.eig(q)
    averaged = vectors @ np.diag((1 - values * 0.6 / alpha) ** -alpha) @ np.linalg.inv(vectors)
    found = np.bincount(4 * first + second).reshape(4, 4) / 200_000
    assert found == pytest.approx(frequencies[:, None] * averaged, abs=0.003)
    assert found != pytest.approx(frequencies[:, None] * expm(0.6 * q), abs=0.003)


@pytest.mark.parametrize(("taxa", "scaffold"), [(4, 0.2), (30, 0.01), (300, 0.2), (300, 1)])
def test_sources_cover_the_taxa_and_hang_on_the_scaffold(taxa, scaffold):
    tree = yule_tree(taxa)
    first, *clades = smidgen_sources(tree, scaffold=scaffold)
    assert len(first) == max(4, round(taxa * scaffold))
    assert {name for clade in clades for name in clade.names} == set(tree.names)
    assert all(len(set(clade.names) & set(first.names)) >= 4 for clade in clades)
    assert all(source.rooted and source.is_binary and (source.length[1:] > 0).all() for source in (first, *clades))
    assert all(rf(tree, source, rooted=True) == 0 for source in smidgen_sources(tree, scaffold=scaffold, sites=None))


def test_source_errors_fall_on_short_weak_edges_and_fade_with_sites():
    tree = yule_tree(500)
    edges = []
    for source in smidgen_sources(tree):
        source, true = on_shared_leaves(source, tree)
        inner = np.flatnonzero(source.taxon < 0)[1:]
        edges.append(np.c_[match_nodes(source, true, rooted=True) < 0, source.support, source.length][inner])
    wrong, support, length = np.concatenate(edges).T
    assert 0.05 < wrong.mean() < 0.2 and 0 <= support.min() < support.max() == 100
    assert support[wrong == 1].mean() < 70 < 85 < support[wrong == 0].mean()
    assert np.median(length[wrong == 1]) < np.median(length[wrong == 0]) / 3
    assert rfs_score(tree, smidgen_sources(tree, sites=50_000)) < rfs_score(tree, smidgen_sources(tree)) / 3


def test_a_triplet_is_contradicted_as_often_as_asked_and_coalesces_when_theory_says():
    genes = gene_trees(parse_newick("((A:1,B:3):2,C:0.5);"), 3000, discordance=0.4)
    cherries = Counter("".join(sorted(*gene.clades())) for gene in genes)
    assert [cherries[pair] / 3000 for pair in ("AB", "AC", "BC")] == pytest.approx([0.6, 0.2, 0.2], abs=0.03)
    unit = 2 / -np.log(0.4 * 3 / 2)
    for pair, apart in (("AB", 4), ("AC", 3.5)):
        excess = np.array([path_length(gene, *pair) for gene in genes]) - apart
        assert excess.min() > 0 and excess.mean() == pytest.approx(2 * unit, rel=0.06)


def test_gene_trees_match_msprime_with_a_population_per_branch():
    import msprime

    text = "(((A:1,B:1):1,(C:1,D:1):1):1,((E:1,F:1):1,(G:1,H:1):1):1);"
    species = parse_newick(text)
    demography = msprime.Demography.from_species_tree(text, 1 / -np.log(0.3 * 3 / 2))
    plain = msprime.sim_ancestry(
        dict.fromkeys("ABCDEFGH", 1), demography=demography, ploidy=1, num_replicates=1000, random_seed=1
    )
    theirs = [parse_newick(each.first().as_newick(node_labels=dict(enumerate("ABCDEFGH")))) for each in plain]
    ours = gene_trees(species, 1000, discordance=0.3)
    for measure in (lambda gene: rf(species, gene, rooted=True), lambda gene: np.nansum(gene.length)):
        assert np.mean(list(map(measure, ours))) == pytest.approx(np.mean(list(map(measure, theirs))), rel=0.05)


def test_gene_trees_approach_the_species_tree():
    tree = yule_tree(200)
    low, high = (np.mean([agreement(tree, g).fn_rate for g in gene_trees(tree, 5, discordance=d)]) for d in (1e-6, 0.4))
    assert low == 0 and high > 0.4


def test_individuals_missing_species_and_polytomies():
    genes = gene_trees(yule_tree(50), 40, individuals=2, missing=0.3)
    assert np.mean([len(gene) for gene in genes]) == pytest.approx(70, abs=4)
    assert all(set(Counter(name.rpartition("_")[0] for name in gene.names).values()) == {2} for gene in genes)
    assert {len(gene) for gene in gene_trees(TREE, 10, missing=0.999)} == {4}
    assert all(gene.is_binary for gene in gene_trees(parse_newick("((A:1,B:0,C:1):1,(D:1,E:1):0,F:1);"), 10))


def test_a_clear_message_without_msprime(monkeypatch):
    monkeypatch.setitem(sys.modules, "msprime", None)
    with pytest.raises(CladeweaveError, match="pip install msprime"):
        gene_trees(TREE, 1)


@pytest.mark.parametrize(
    ("function", "arguments", "mistakes"),
    [
        (yule_tree, {"taxa": 5}, {"taxa": 2.5, "height": 0, "rate_spread": -1, "seed": -1}),
        (
            simulate_alignment,
            {"tree": TREE, "sites": 5},
            {"sites": 0, "rates": [1], "frequencies": [0] * 4, "alpha": 0},
        ),
        (smidgen_sources, {"tree": TREE}, {"scaffold": 20, "clade_size": 1, "density": np.nan, "sites": 0}),
        (
            gene_trees,
            {"species_tree": TREE, "genes": 1},
            {"genes": 0, "individuals": 0, "missing": 1, "discordance": 1},
        ),
    ],
)
def test_arguments_are_checked(function, arguments, mistakes):
    for name, value in mistakes.items():
        with pytest.raises(CladeweaveError, match=f"^{name} must be"):
            function(**arguments | {name: value})
    if function is not yule_tree:
        with pytest.raises(CladeweaveError, match="needs a length"):
            function(TREE.topology(), *list(arguments.values())[1:])


def test_simulate_command(tmp_path):
    out = tmp_path / "new" / "data"
    done = cladeweave("simulate", "-o", out, "--taxa", 20, "--sites", 50, "--genes", 3, "--individuals", 2, "--sources")
    assert done.returncode == 0, done.stderr
    true = read_tree(out / "true.nwk")
    assert rf(true, yule_tree(20), rooted=True) == 0
    assert read_alignment(out / "alignment.fasta").rows.shape == (20, 50)
    mapping = dict(line.split("\t") for line in (out / "mapping.tsv").read_text().splitlines())
    assert [{mapping[name] for name in gene.names} for gene in read_trees(out / "genes.nwk")] == [set(true.names)] * 3
    assert set(read_trees(out / "sources.nwk")[0].taxa) == set(true.names)
    assert "still holds 'genes.nwk'" in cladeweave("simulate", "-o", out, "--seed", 2).stderr


@pytest.mark.parametrize("options", ["--missing 0.1", "--sources --scaffold 20"])
def test_a_mistake_writes_nothing(tmp_path, options):
    done = cladeweave("simulate", "-o", tmp_path / "out", *options.split())
    assert done.returncode == 2 and options.split()[-2].lstrip("-") in done.stderr
    assert not (tmp_path / "out").exists()
