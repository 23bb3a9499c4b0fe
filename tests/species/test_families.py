"""Gene families, and species trees from alignments."""

import logging
import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import INPUTS, cladeweave, names, random_tree, randoms
from hypothesis import given
from hypothesis import strategies as st

from cladeweave import (
    CladeweaveError,
    estimate_tree,
    fastmulrfs,
    gene_trees,
    parse_newick,
    read_tree,
    read_trees,
    rf,
    simulate_alignment,
    yule_tree,
)
from cladeweave.species.families import decomposed, likeliest_rooting, on_species, reduced
from cladeweave.species.weights import Weighting


def random_family(random, leaves):
    text = random_tree(random, names(leaves), polytomies=random.choice([0, 0.2])).newick()
    return parse_newick(re.sub(r"t\d+", lambda _: random.choice("ABCDEFGH"), text), multi_copy=True)


def species_below(tree, node):
    return {tree.taxa[taxon] for taxon in tree.taxa_below(node)}


def cost(rooted):
    pairs = [
        [species_below(rooted, child) for child in rooted.children(node)] for node in np.flatnonzero(rooted.taxon < 0)
    ]
    return sum(1 + bool(a - b) + bool(b - a) for a, b in pairs if a & b)


@given(randoms, st.integers(4, 16))
def test_no_root_costs_less(random, leaves):
    family = random_family(random, leaves).resolved()
    assert cost(likeliest_rooting(family)) == min(
        cost(family.root_above(node)) for node in range(1, len(family.parent))
    )


@given(randoms, st.integers(4, 30))
def test_parts_have_a_species_once_and_a_leaf_is_in_one_at_most(random, leaves):
    family = Weighting().apply(random_family(random, leaves))
    parts = list(decomposed(family))
    assert all(len(set(part.names)) == len(part) > 3 for part in parts)
    assert all(sum(name in part.names for part in parts) <= family.names.count(name) for name in family.names)


@given(randoms, st.integers(4, 16))
def test_fastmulrfs_keeps_just_the_edges_with_no_species_on_both_sides(random, leaves):
    family = random_family(random, leaves)
    everyone, expected = set(family.names), set()
    for node in range(1, len(family.parent)):
        first, inside = family.first_leaf[node], species_below(family, node)
        outside = set(family.names[:first] + family.names[first + family.leaf_count[node] :])
        if not inside & outside and min(len(inside), len(outside)) > 1:
            expected.add(frozenset(outside if min(everyone) in inside else inside))
    assert reduced(family).bipartitions() == expected and sorted(reduced(family).names) == sorted(everyone)


def test_hidden_paralogy_does_not_mislead():
    """After an old duplication, each copy was lost in different species."""
    texts = ["((((A,B),C),(D,E)),(((A,B),C),((D,E),F)));", "((((A,B),C),F),((A,C),((D,E),F)));"] * 2
    families, truth = [parse_newick(text, multi_copy=True) for text in texts], parse_newick("(((A,B),C),((D,E),F));")
    assert rf(estimate_tree(families, multi_copy=True).tree, truth) == 0
    assert sorted(fastmulrfs(families).names) == list("ABCDEF")
    with pytest.raises(CladeweaveError, match="multi_copy"):
        estimate_tree(families)
    with pytest.raises(CladeweaveError, match="--multi-copy"):
        parse_newick(texts[0])


@pytest.mark.parametrize(
    ("pattern", "species"),
    [
        ("{0}_{1}_0", ["1", "2", "13", "14"]),
        ("{0}_ENSP{1}{2}", ["Homo_sapiens", "Homo_erectus", "Mus_musculus_pep", "Gallus"]),
        ("{0}_XP_{1}{2}.1", ["Homo_sapiens", "Pan_paniscus", "Pan_troglodytes", "sp_1"]),
        ("{0}|g{1}_{2}", ["Hs", "Mm_a", "Mm_b", "Gg"]),
    ],
)
def test_species_are_told_from_the_start_of_names(pattern, species, caplog):
    caplog.set_level(logging.INFO, "cladeweave")
    leaves = [
        [pattern.format(name, copy, f"{tree}{i}") for i, name in enumerate(species) for copy in (0, 1)]
        for tree in range(3)
    ]
    families = on_species([parse_newick(f"({','.join(each)});") for each in leaves], None)
    assert list(families[0].taxa) == species and "If that is wrong, give a --mapping" in caplog.text


def test_orthofinders_results_work_as_they_are(tmp_path):
    trees, clean = tmp_path / "Resolved_Gene_Trees", read_tree(INPUTS / "reported" / "clean.nwk")
    trees.symlink_to(INPUTS / "reported" / "orthofinder")
    found = estimate_tree(trees, multi_copy=True).tree
    assert rf(parse_newick(str(found).replace("_prot", "")), clean) == 0 and len(found) == 8
    trees.unlink(), trees.mkdir()
    (trees / "OG1_tree.txt").write_text("((A_x_1,A_y_2),(B_b_1,C_c_1),(A_x_2,D_d_9));")
    (tmp_path / "Log.txt").write_text("Species used: \n0: A.x.fa\n1: A_y.fa\n2: B.faa\n3: C.fa\n4: D.fa\n")
    assert sorted(estimate_tree(trees, multi_copy=True).tree.names) == ["A_x", "A_y", "B", "C", "D"]


@pytest.mark.long
def test_from_alignments_and_a_new_gene_redoes_no_old_one(tmp_path):
    truth, genes = yule_tree(8), tmp_path / "genes"
    genes.mkdir()

    def add(number, gene):
        alignment = simulate_alignment(replace(gene, length=np.full(len(gene.parent), 0.08)), 800, seed=number)
        alignment.rows[number % 8] = ord("-")
        (genes / f"gene{number}.fa").write_text(alignment.fasta())

    def run():
        done = cladeweave("run", genes, "-o", tmp_path / "run", "--species-tree")
        assert done.returncode == 0, done.stderr
        return {file.name: file.stat().st_mtime_ns for file in (tmp_path / "run/work/gene-trees").iterdir()}

    for number in range(1, 6):
        add(number, truth)
    first = run()
    add(0, gene_trees(truth, 1)[0])
    (genes / "tiny.fa").write_text(">t1\nACGT\n>t2\nACGA\n")
    second = run()
    assert len(first) == 5 and first.items() < second.items() and len(second) == 7
    assert rf(read_tree(tmp_path / "run/tree.nwk"), truth) == 0
    assert [len(tree) for tree in read_trees(tmp_path / "run/gene-trees.nwk")] == [7] * 6 + [2]
    assert len((tmp_path / "run/edges.tsv").read_text().splitlines()) == 6
    report = (tmp_path / "run/report.html").read_text("utf-8")
    assert "Gene concordance factor" in report and "Zhang and Mirarab 2022" in report
