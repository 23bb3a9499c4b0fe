"""Kinds of data on which an inference easily goes wrong in silence, each with its right result."""

import logging
import os
import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import INPUTS, cladeweave

from cladeweave import (
    CladeweaveError,
    astrid,
    distance_matrix,
    estimate_tree,
    evaluate_tree,
    evaluate_trees,
    nj,
    parse_newick,
    quartet_tree,
    read_alignment,
    read_tree,
    read_trees,
    rf,
)
from cladeweave.estimators import ADAPTERS
from cladeweave.io import read_partitions
from cladeweave.io.metadata import read_metadata
from cladeweave.models import parse_model
from cladeweave.tree import Taxa

FILES = INPUTS / "inference"
TEN = FILES / "ten-taxa.fasta"
needs_iqtree = pytest.mark.skipif(
    not (ADAPTERS["iqtree"].is_installed() or os.environ.get("CLADEWEAVE_TEST_PROGRAMS")), reason="needs IQ-TREE"
)


@pytest.fixture
def said(caplog):
    """The text of the notes, or of the warnings, so far."""
    caplog.set_level(logging.INFO, "cladeweave")
    return lambda kind: "\n".join(each.getMessage() for each in caplog.records if each.levelname == kind.upper())


def counts(name):
    return tuple(map(int, (FILES / f"{name}.counts").read_text().split(",")))


def with_counts(name):
    return replace(read_alignment(FILES / f"{name}.fasta"), constant_sites=counts(name))


def length(tree):
    return np.nansum(tree.length)


def inner(tree, values):
    return values[1:][tree.taxon[1:] < 0]


def root_sides(tree):
    return [{tree.taxa[taxon] for taxon in tree.taxa_below(child)} for child in tree.children(0)]


# ---- Species trees


@pytest.mark.parametrize("options", [{}, {"support": "none"}, {"weights": "none"}, {"species_estimator": "astrid"}])
def test_identical_sequences_cast_no_vote(options):
    found = estimate_tree(FILES / "species-identical-sequences", species_tree=True, **options)
    assert rf(found.tree, parse_newick("((A,B),(C,D),(E,F));")) == 0
    assert all(edge.decisive_genes == 4 and edge.q1 == 1 for edge in found.edges)


def test_genes_without_signal_support_nothing(said):
    found = estimate_tree(FILES / "species-no-signal", species_tree=True)
    assert set(inner(found.tree, found.tree.support)) == {0.333} and not inner(found.tree, found.tree.length).any()
    assert {(edge.q1, edge.gene_concordance) for edge in found.edges} == {(None, None)}
    assert "No gene says anything of 3 of" in said("warning")


@pytest.mark.parametrize("weights", ["auto", "support", "none"])
@pytest.mark.parametrize("name", ["species-unlabelled-zero-edges", "species-unsupported-genes"])
def test_empty_edges_of_given_trees_cast_no_vote(name, weights):
    path, truth = FILES / f"{name}.nwk", parse_newick("((A,B),(C,D),E);")
    trees = (
        estimate_tree(path, weights=weights).tree,
        quartet_tree(path, weights=weights),
        astrid(path, weights=weights),
    )
    assert [rf(tree, truth) for tree in trees] == [0, 0, 0]


@pytest.mark.parametrize("edge", ["1e-6", "0.02"])
def test_unsupported_genes_leave_supports_and_lengths_to_the_others(edge):
    text = (FILES / "species-unsupported-genes.nwk").read_text().replace("1e-6", edge)
    tree = estimate_tree(list(map(parse_newick, text.split()))).tree
    assert set(inner(tree, tree.support)) == {0.995}
    assert inner(tree, tree.length) == pytest.approx([1.386] * 2, abs=1e-3)


def test_supports_on_two_scales(said):
    assert rf(estimate_tree(FILES / "mixed-support-scales.nwk").tree, parse_newick("((A,B),(C,D),E);")) == 0
    assert re.search("scales .* differ.*tree 10", said("warning"))


def test_a_genes_warning_names_the_gene(tmp_path, said):
    for name, source in (("clean", TEN), ("odd", FILES / "reverse-complement.fasta")):
        (tmp_path / f"{name}.fasta").write_text(source.read_text())
    genes = estimate_tree(tmp_path, species_tree=True).genes
    assert re.search("In the gene 'odd': .*'t3'", said("warning")) and [len(gene.warnings) for gene in genes] == [0, 1]


# ---- Fits


@pytest.mark.parametrize(
    ("name", "expected_length", "least"),
    [("fconst-mfp-huge-lengths", 6.8e-5, -2774415.7), ("fconst-mfp-huge-lengths-8taxa", 1.9e-5, -5871634.2)],
)
def test_selecting_a_model_among_millions_of_constant_sites(name, expected_length, least):
    found = estimate_tree(FILES / f"{name}.fasta", model="MFP", constant_sites=counts(name))
    assert length(found.tree) == pytest.approx(expected_length, rel=0.05) and found.log_likelihood > least


@pytest.mark.parametrize("model", ["GTR+I", "GTR+I+G"])
def test_nearly_all_sites_may_be_invariant(model):
    alignment, tree = with_counts("fconst-pinv-cap"), read_tree(FILES / "fconst-pinv-cap.nwk")
    fitted = evaluate_tree(alignment, tree, model=model)
    assert fitted.log_likelihood > -1387624.6 and fitted.model.invariant > 0.9995
    assert 1 - parse_model(str(fitted.model)).invariant == pytest.approx(1 - fitted.model.invariant, rel=1e-4)


def test_one_topology_is_not_worse_than_itself():
    alignment, trees = with_counts("au-same-topology"), read_trees(FILES / "au-same-topology.nwk")
    first, second = evaluate_trees(alignment, trees)
    assert first.log_likelihood == second.log_likelihood > -42530.55
    assert first.test.p_au == second.test.p_au == second.test.p_sh == 1
    assert evaluate_tree(alignment, trees[1]).log_likelihood == first.log_likelihood


def test_a_partition_of_one_sequence_does_not_scale_the_tree(said):
    alone = estimate_tree(FILES / "one-sequence-gene" / "g1.fasta").tree
    assert length(estimate_tree(FILES / "one-sequence-gene").tree) == pytest.approx(length(alone), rel=1e-3)
    assert re.search("one sequence .*'g2'", said("info"))


def test_a_parameter_at_its_limit_is_named(said):
    alignment, tree = read_alignment(TEN), nj(TEN)
    evaluate_tree(alignment, tree)
    assert "limit" not in said("info")
    rows = np.where(alignment.rows == ord("G"), ord("A"), alignment.rows)
    rows[:, :100] = ord("G")  # which is then never seen to change
    evaluate_tree(replace(alignment, rows=rows), tree, model="GTR")
    assert "A relative rate of the matrix ended at or near its limit" in said("info")
    evaluate_tree(FILES / "ry-coded.fasta", nj(FILES / "ry-coded.fasta"), model="JC+G")
    assert "gamma shape ended at its upper limit" in said("info")


def test_a_reversed_sequence_is_named(said):
    estimate_tree(TEN)
    assert said("warning") == ""
    estimate_tree(FILES / "reverse-complement.fasta")
    assert re.search("'t3'.*limit.*reversed, unaligned", said("warning"))


# ---- The model that was asked for


@pytest.mark.parametrize(
    ("model", "advice"),
    [("GTR+ASC_STAM{458/468/474/502}", "--fconst 458,468,474,502"), ("GTR+G+ASC_FELS{1902}", "--fconst A,C,G,T")],
)
@pytest.mark.parametrize("estimator", ["auto", "likelihood", pytest.param("iqtree", marks=needs_iqtree)])
def test_counts_in_raxml_ngs_spelling_are_not_ignored(model, advice, estimator):
    with pytest.raises(CladeweaveError, match=advice):
        estimate_tree(FILES / "snps.fasta", model=model, estimator=estimator)


@pytest.mark.parametrize("model", ["LG+C60+FO+R4", "LG+BANANA", "EX2"])
def test_without_iqtree_a_model_that_we_lack_is_refused(model):
    done = cladeweave("tree", FILES / "protein-other-model.fasta", "-m", model, env=os.environ | {"PATH": ""})
    assert (done.returncode, done.stdout) == (2, "")
    assert len(done.stderr.splitlines()) == 1 and f"no model '{model}'" in done.stderr


@pytest.mark.parametrize(
    ("file", "model", "expected"),
    [
        ("protein-other-model", "PMB", -1901.68),
        ("protein-other-model", "mtREV+G", -2104.72),
        ("binary", "JC2", -1102.76),
    ],
)
def test_the_model_that_was_asked_for_gives_iqtrees_likelihood(file, model, expected):
    found = estimate_tree(FILES / f"{file}.fasta", model=model)
    assert found.model.name == model and found.log_likelihood == pytest.approx(expected, abs=0.1)


@needs_iqtree
@pytest.mark.parametrize(
    ("options", "name", "expected"),
    [
        ({"model": "LG+G20", "max_subset_size": 9}, "LG+G20", -2023.06),
        ({"estimator_args": "-m LG+G20"}, "LG+G20", -2023.06),
    ],
)
def test_a_programs_model_comes_with_its_own_likelihood(options, name, expected):
    found = estimate_tree(FILES / "protein-other-model.fasta", **options)
    assert (found.programs_model, found.models) == (name, ())
    assert found.log_likelihood == pytest.approx(expected, abs=0.1)


@needs_iqtree
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "GTR+G20", "support": "sampled"}, "Sampled supports come from our own engine"),
        ({"model": "GTR+G20", "estimator": "nj"}, "Neither the estimator nj nor our own engine"),
        ({"model": "GTR+R4+G"}, "two models of the rates"),
        ({"model": "GTR+IC"}, "cannot be used on DNA"),
    ],
)
def test_no_other_model_is_run_in_its_place(options, message):
    with pytest.raises(CladeweaveError, match=message):
        estimate_tree(TEN, **options)


def test_dna_is_not_fitted_as_protein(said):
    path = FILES / "mixed-dna-protein.fasta"
    found = estimate_tree(path, partitions=FILES / "mixed-dna-protein.nex")
    assert [model.kind for model in found.models] == ["dna", "protein"] and found.log_likelihood > -2060
    estimate_tree(path, support="none")
    assert "sites 1 to 300 look like DNA" in said("warning")


# ---- What is known already


@pytest.mark.parametrize("support", ["sampled", "bootstrap", "transfer"])
@pytest.mark.parametrize("key", ["constraint", "add_to"])
def test_a_forced_edge_has_no_support(key, support, said):
    options = {key: FILES / "keep-backbone-false-edges.nwk", "keep_backbone": key == "add_to"}
    found = estimate_tree(TEN, support=support, **options, **({} if support == "sampled" else {"replicates": 3}))
    assert np.isnan(found.tree.support).all() and "forced 7 of the branches" in said("info")
    assert found.consensus is None or np.isnan(found.consensus.support).all()


def test_a_free_edge_keeps_its_support_and_a_local_test_judges_a_forced_one():
    tree = estimate_tree(TEN, constraint=parse_newick("((t6,t8),t1,t2,t3,t4,t5,t7,t9,t10);")).tree.reroot("t1")
    assert np.isnan(tree.support[tree.lca(["t6", "t8"])]) and np.count_nonzero(tree.support >= 0) == 6
    tree = estimate_tree(TEN, constraint=FILES / "keep-backbone-false-edges.nwk", support="sh").tree.reroot("t10")
    assert tree.support[tree.lca(["t1", "t2"])] == 0 and tree.support[tree.lca(["t7", "t8"])] > 0.99


@needs_iqtree
def test_a_program_gives_no_support_to_a_forced_edge():
    tree = estimate_tree(TEN, constraint=FILES / "keep-backbone-false-edges.nwk", estimator="iqtree").tree
    assert np.isnan(tree.support).all()


@pytest.mark.parametrize("name", ["constraint-no-bipartition", "constraint-rooted-one-outgroup"])
def test_a_constraint_without_effect(name, said):
    estimate_tree(TEN, constraint=FILES / f"{name}.nwk")
    assert re.search(r"no bipartition, so it has no effect.*write \(\(A,B,C\)", said("warning"))


def test_an_old_root_is_not_dropped_in_silence(said):
    estimate_tree(TEN, add_to=FILES / "add-to-rooted.nwk", keep_backbone=True)
    assert "--outgroup t1,t5" in said("info")


@pytest.mark.parametrize("collapse", [False, True])
def test_empty_edges_give_way_to_the_outgroup(collapse, said):
    tree = estimate_tree(FILES / "outgroup-in-polytomy.fasta", outgroup="s1,s2", collapse=collapse).tree
    assert {"s1", "s2"} in root_sides(tree) and said("warning") == ""
    assert frozenset({"s5", "s6", "s7"}) in tree.clades()


# ---- Awkward alignments


def test_purines_differ_from_pyrimidines(said):
    path = FILES / "ry-coded.fasta"
    found = estimate_tree(path, model="JC")
    assert said("warning") == "" and "neither the rates of GTR nor the scale" in said("info")
    assert rf(nj(path), found.tree) <= 4 and length(nj(path)) == pytest.approx(length(found.tree), rel=0.1)


def test_constant_sites_that_count_twice(said):
    estimate_tree(FILES / "snps.fasta", constant_sites=counts("snps"))
    assert said("warning") == ""
    estimate_tree(FILES / "snps-whole.fasta", constant_sites=counts("snps"))
    assert "already holds 1,902 constant sites" in said("warning")


@pytest.mark.parametrize("model", ["p", "jc69", "tn93", "logdet"])
def test_distances_count_the_constant_sites(model):
    whole = distance_matrix(FILES / "snps-whole.fasta", model=model)
    np.testing.assert_allclose(distance_matrix(with_counts("snps"), model=model), whole, rtol=1e-9)


@pytest.mark.parametrize("start", ["parsimony", "nj"])
def test_snps_are_not_saturated(start, said):
    name = "fconst-false-saturation-warning"
    estimate_tree(FILES / f"{name}.fasta", constant_sites=counts(name), start=start)
    assert said("warning") == ""


def test_groups_without_a_shared_site_are_named(said):
    estimate_tree(FILES / "two-groups-no-shared-site.fasta")
    assert re.search(
        "2 groups that share no site.*arbitrarily.*'A', 'C', 'E', 'G'; 'B', 'D', 'F', 'H'", said("warning")
    )


def test_genes_that_one_sequence_links_are_named(tmp_path, said):
    ten = read_alignment(TEN)
    for name, rows in (("a", slice(0, 6)), ("b", slice(5, 10))):
        (tmp_path / f"{name}.fasta").write_text(replace(ten, names=ten.names[rows], rows=ten.rows[rows]).fasta())
    estimate_tree(tmp_path)
    assert "2 groups that share fewer than three sequences" in said("warning")


def test_vcf_gives_a_tree():
    assert estimate_tree(FILES / "snps.vcf").tree.bipartitions() == {frozenset("cd")}


@pytest.mark.parametrize("option", ["--start", "--reference", "-g"])
def test_a_tree_from_a_pipe(option):
    ours, theirs = os.pipe()
    os.write(theirs, f"{nj(TEN)}\n".encode())
    os.close(theirs)
    done = cladeweave("tree", TEN, option, f"/dev/fd/{ours}", pass_fds=[ours])
    os.close(ours)
    assert done.returncode == 0 and len(parse_newick(done.stdout)) == 10, done.stderr


def test_a_quoted_name_may_hold_an_equals_sign():
    partitions = read_partitions(FILES / "equals-charset.nex", read_alignment(TEN))
    assert [(each.name, len(each.columns)) for each in partitions] == [("=first half", 300), ("second", 300)]


def test_the_row_above_the_headings_is_a_title():
    metadata = read_metadata(FILES / "two-row-header.csv", Taxa(f"t{i}" for i in range(4)))
    assert list(metadata.columns) == ["host", "year", "weight"] and metadata.mismatch == ""


def test_supports_of_only_0_and_1_among_per_cents_are_per_cents(said):
    sure, weak = "((A,B)100,(C,D)100,(E,F)100);", "((A,C)1,(B,D)1,(E,F)0);"
    found = estimate_tree([parse_newick(text) for text in [sure] * 5 + [weak] * 9])
    assert rf(found.tree, parse_newick(sure).unrooted()) == 0 and "taken as per cent" in said("warning")


@pytest.mark.parametrize(
    ("estimator", "args", "source", "matrix"),
    [("raxml", "--JC69", TEN, "JC"), ("fasttree", "-wag", FILES / "protein-other-model.fasta", "WAG")],
)
def test_a_matrix_among_a_programs_arguments_is_the_runs(estimator, args, source, matrix, said):
    if not ADAPTERS[estimator].is_installed():
        pytest.skip(f"{estimator} is not installed")
    model = "GTR+G" if source == TEN else "LG+G"
    assert estimate_tree(source, estimator=estimator, estimator_args=args, model=model).model.matrix == matrix
    assert f"`model` has no effect since `estimator_args` make it {matrix}+G" in said("warning")


@needs_iqtree
def test_partitions_under_a_programs_models_are_not_given_out_under_one_of_them(tmp_path):
    (tmp_path / "parts").write_text("GTR+G20, a = 1-100\nHKY+G, b = 101-.\n")
    found = estimate_tree(TEN, partitions=tmp_path / "parts", preset="fast")
    assert found.programs_model == "GTR+G20 or HKY+G for each of 2 partitions"


def test_with_standard_error_closed_the_tree_is_all_that_is_printed():
    assert cladeweave("tree", TEN, preexec_fn=lambda: os.close(2)).stdout == f"{estimate_tree(TEN).tree}\n"
