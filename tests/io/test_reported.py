"""Kinds of trouble that users of other tools report."""

import logging
import pickle

import ete3
import numpy as np
import pytest
from helpers import INPUTS, cladeweave

import cladeweave as library
from cladeweave import (
    CladeweaveError,
    bcd,
    estimate_tree,
    gscm,
    parse_newick,
    read_alignment,
    read_tree,
    read_trees,
    rf,
)
from cladeweave.io import partition_models, read_partitions
from cladeweave.io.supports import with_chosen_supports
from cladeweave.likelihood import model_names

HERE = INPUTS / "reported"
CLEAN = read_tree(HERE / "clean.nwk")


@pytest.fixture(autouse=True)
def notes(caplog):
    caplog.set_level(logging.INFO, "cladeweave")


def folder(path, files):
    for name, text in files.items():
        (path / name).write_text(text)
    return path


def test_iqtrees_folder_gives_one_tree_a_gene(caplog):
    assert [tree.source.split("/")[-1] for tree in read_trees(HERE / "iqtree-output")] == [
        f"gene{number}.fasta.treefile, tree 1" for number in (1, 2, 3)
    ]
    assert "one file for each gene" in caplog.text


@pytest.mark.parametrize(
    ("taken", "left"),
    [
        (
            "RAxML_bipartitions.{}",
            "RAxML_bestTree.{} RAxML_bootstrap.{} RAxML_parsimonyTree.{}.RUN.1 RAxML_result.{}.RUN.1",
        ),
        ("{}.raxml.support", "{}.raxml.bestTree {}.raxml.startTree {}.raxml.mlTrees {}.raxml.bootstraps"),
        ("{}.phy_phyml_tree.txt", "{}.phy_phyml_boot_trees.txt"),
        ("{}.nex.con.tre", "{}.nex.run1.t {}.nex.run2.t {}.nex.trprobs"),
        ("{}.mcc.tre", "{}.trees"),
        ("{}.nwk", "{}.bootstraps.nwk {}_start.nwk"),
        ("{}.ufboot", ""),
    ],
)
def test_so_do_other_programs_folders(taken, left, tmp_path):
    names = [name.format(gene) for gene in ("a", "b.1") for name in (taken, *left.split())]
    trees = read_trees(folder(tmp_path, dict.fromkeys(names, "(A,B,(C,D));")))
    assert [tree.source for tree in trees] == [f"{tmp_path / taken.format(gene)}, tree 1" for gene in ("a", "b.1")]


def test_an_unfinished_search_and_copies_of_an_alignment(tmp_path, caplog):
    files = {
        "a.treefile": "(A,B,C);",
        "b.parstree": "(A,B,C);",
        "a": ">A\nAC\n>B\nAG\n",
        "a.uniqueseq.phy": "1 2\nA AC\n",
    }
    assert len(read_trees(folder(tmp_path, files))) == 2 and "Did its search finish" in caplog.text
    assert read_alignment(tmp_path).rows.shape == (2, 2)


@pytest.mark.parametrize(
    ("first", "second", "names", "said"),
    [
        ("Alnus incana|Carya ovata", "Alnus rubra|Carya ovata", "Alnus incana|Carya ovata|Alnus rubra", "do not tell"),
        ("Alnus rbcL|Carya rbcL", "Alnus matK|Carya matK", "Alnus|Carya", "--full-names"),
        ("Alnus len=5|Carya len=6", "Alnus len=7|Carya len=8", "Alnus|Carya", "are taken for one taxon"),
        (
            "Alnus incana rbcL|Alnus rubra rbcL",
            "Alnus incana matK|Carya ovata matK",
            "Alnus incana|Alnus rubra|Carya ovata",
            "do not tell",
        ),
        (
            "Alnus incana K1|Carya ovata K2",
            "Alnus rubra K3|Carya ovata K4",
            "Alnus incana|Carya ovata|Alnus rubra",
            "first 2 words",
        ),
        ("Ec K12|Se LT2|Bs 168", "Ec O157|Se LT2|Bs 168", "Ec K12|Se LT2|Bs 168|Ec O157", "do not tell"),
        ("Alnus incana|Carya ovata", "Alnus_incana|Carya_ovata", "Alnus incana|Carya ovata", "one name"),
    ],
)
def test_one_naming_rule_for_a_folder(first, second, names, said, tmp_path, caplog):
    texts = ("".join(f">{header}\nACGT\n" for header in headers.split("|")) for headers in (first, second))
    assert read_alignment(folder(tmp_path, dict(zip(("1.fa", "2.fa"), texts)))).names == tuple(names.split("|"))
    assert said in caplog.text


def test_cut_headers_and_twins_are_spoken_of(tmp_path, caplog):
    assert len(read_alignment(HERE / "congeners")) == 8
    read_alignment(HERE / "gisaid-spaces.fasta")
    assert "becomes 'hCoV-19/South'. To keep whole headers, use --full-names" in caplog.text
    read_alignment(HERE / "mafft-reversed")
    assert "'Carya' and '_R_Carya'" in caplog.text and "MAFFT" in caplog.text
    read_trees(folder(tmp_path, {"t.nwk": "(Homo,a,A);(homo,a,A);"}))
    assert "'Homo' and 'homo'" in caplog.text and "more" not in caplog.records[-1].getMessage()


def test_brackets_tags_and_named_trees():
    assert {"WP_1_[Vibrio]", "[Clostridium]_innocuum"} < set(read_tree(HERE / "fasttree-brackets.nwk").names)
    assert parse_newick("([first]A[note]:1,B [x_1],'C_[y]'[z],D[&a_[b]]);").names == ["A", "B", "C_[y]", "D"]
    assert sorted(read_tree(HERE / "hyphy-tags.nwk").names) == sorted(CLEAN.names)
    assert parse_newick("(a{1},b{2},c);").names == ["a{1}", "b{2}", "c"]
    assert [rf(tree, CLEAN) for tree in read_trees(HERE / "orthofinder-resolved.txt")] == [0, 4, 0]


def test_a_support_before_a_name():
    tree = read_tree(HERE / "gtdb.tree")
    node = tree.lca(["Carya", "Dipsacus"])
    assert (tree.support[node], tree.labels[node]) == (12, "12.0:g__Y")
    assert frozenset(["Carya", "Dipsacus"]) not in gscm([tree], collapse_below=70).clades()


def test_which_of_several_numbers_is_the_support(caplog):
    tree = read_tree(HERE / "concordance.cf.tree")
    assert len(bcd([tree], collapse_below=70).clades()) == 5
    assert "number 1 (here 100)" in caplog.text and "--support-field" in caplog.text
    done = cladeweave(
        "supertree", HERE / "concordance.cf.tree", "--method", "gscm", "--collapse-below", 40, "--support-field", 2
    )
    assert len(parse_newick(done.stdout).clades()) == 2
    (tests_first,) = with_chosen_supports([parse_newick("((A,B)80.5/0.9/97,C,D);")], None)
    assert np.nanmax(tests_first.support) == 97
    with pytest.raises(CladeweaveError, match="at most 3 numbers"):
        gscm([tree], support_field=4)


def test_overlap_is_judged_on_species(caplog):
    assert rf(estimate_tree(HERE / "orthofinder", mapping=HERE / "orthofinder-map.txt").tree, CLEAN) == 0
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_formats(caplog):
    protein, dna = read_alignment(HERE / "clean-protein.fasta"), read_alignment(HERE / "clean.fasta")
    assert (
        read_alignment(HERE / "gblocks.pir").fasta() == read_alignment(HERE / "inserts.a3m").fasta() == protein.fasta()
    )
    assert "A3M" in caplog.text
    with_insertion = read_alignment(HERE / "long-insert-first.a2m").rows
    assert np.array_equal(with_insertion[:, (with_insertion[1:] != ord("-")).any(axis=0)], protein.rows)
    assert read_alignment(HERE / "snp-heterozygous.phy").kind == "dna"
    assert np.array_equal(read_alignment(HERE / "interleaved-two-spellings.nex").rows, dna.rows)
    assert np.array_equal(read_alignment(HERE / "sequential-indented.phy").rows, protein.rows[:5])


def test_partition_files(tmp_path):
    protein = read_alignment(HERE / "clean-protein.fasta")
    assert len(read_partitions(HERE / "part-typed-charset.nex", read_alignment(HERE / "clean.fasta"))) == 2
    with pytest.raises(CladeweaveError, match="marked DNA"):
        read_partitions(HERE / "part-typed-charset.nex", protein)
    (tmp_path / "p").write_text("WAG, a = 1-30\nJTTF, b = 31-60\nLG+I, c = 61-90\nAUTO, d = 91-120\n")
    partitioned = protein.__class__(protein.names, protein.rows, "protein", read_partitions(tmp_path / "p", protein))
    assert model_names(partitioned, "LG+F+G") == ["WAG+G", "JTT+F+G", "LG+I", "LG+F+G"]
    assert partition_models(tmp_path / "p") == ["WAG", "JTT+F", "LG+I"]
    found = estimate_tree(HERE / "clean.fasta", partitions=HERE / "iqtree.best_model.nex")
    assert rf(found.tree, CLEAN) == 0 and [model.alpha for model in found.models] == [1.65057, 4.85113]


def test_public_functions_take_paths_and_text():
    assert rf(HERE / "clean.nwk", str(CLEAN)) == 0
    assert (
        rf(
            library.nj(str(HERE / "clean.fasta")),
            library.astrid(HERE / "orthofinder", mapping=HERE / "orthofinder-map.txt"),
        )
        == 0
    )
    assert library.consensus(HERE / "orthofinder-resolved.txt").bipartitions() == CLEAN.bipartitions()
    assert pickle.loads(pickle.dumps(library.rf)) is library.rf
    with pytest.raises(CladeweaveError, match="from_ete3"):
        rf(ete3.Tree("(A,B,C);"), CLEAN)


@pytest.mark.parametrize("name", [name for name in library.__all__ if name[0].islower()])
def test_public_functions_name_a_wrong_type(name):
    function = getattr(library, name)
    code = function.__wrapped__.__code__
    with pytest.raises(CladeweaveError):
        function(*[object()] * max(code.co_argcount - len(function.__wrapped__.__defaults__ or ()), 1))
