import csv
import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from helpers import cladeweave, names, random_tree, randoms
from hypothesis import given, settings
from reference import trees as sets

from cladeweave import CladeweaveError, compare_trees, parse_newick, rf, rf_plus, score
from cladeweave.compare import agreement, rfs_score
from cladeweave.compare.tables import cell, write_table

SUPERTREE = "(((A,B),X),((C,D),(E,F)));"
SOURCES = ["((A,B),(C,D));", "((A,C),(B,D));", "(A,B,(C,D,E));"]


def records(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


@pytest.fixture
def files(tmp_path):
    (tmp_path / "super.nwk").write_text(SUPERTREE)
    (tmp_path / "binary.nwk").write_text("\n".join(SOURCES[:2]))
    (tmp_path / "sources.nwk").write_text("\n".join(SOURCES))
    (tmp_path / "other.nwk").write_text("((P,Q),(R,S));")
    return tmp_path


@pytest.mark.parametrize("rooted", [False, True])
@given(randoms)
def test_counts_equal_those_of_sets(rooted, random):
    a, b = (
        random_tree(
            random, random.sample(names(16), random.randint(10, 16)), rooted=random.random() < 0.5, polytomies=0.3
        )
        for _ in range(2)
    )
    shared = set(a.names) & set(b.names)
    true, found = ((sets.clades if rooted else sets.splits)(tree, shared) for tree in (a, b))
    counts = agreement(a, b, rooted=rooted)
    assert (counts.shared_taxa, counts.rf) == (len(shared), len(true ^ found))
    assert counts.fn_rate == (len(true - found) / len(true) if true else 0)
    assert counts.fp_rate == (len(found - true) / len(found) if found else 0)
    assert counts.f1 == pytest.approx(2 * len(true & found) / (len(true) + len(found)) if true or found else 1)


@given(randoms)
def test_rfs_score_takes_sources_of_any_size(random):
    tree = random_tree(random, names(10), rooted=True, polytomies=0.2)
    sources = [random_tree(random, random.sample(names(10), random.randint(2, 10)), polytomies=0.2) for _ in range(4)]
    assert rfs_score(tree, sources) == sets.rfs_score(tree, sources)


@pytest.mark.parametrize("rooted", [False, True])
@settings(max_examples=40)
@given(randoms)
def test_rf_agrees_with_ete3_and_dendropy(rooted, random):
    import dendropy
    import ete3

    leaves = names(random.randint(5, 12))
    trees = [random_tree(random, leaves, rooted=True, polytomies=0 if rooted else 0.2) for _ in range(2)]
    texts = [str(tree if rooted else tree.unrooted()) for tree in trees]
    options = {"taxon_namespace": dendropy.TaxonNamespace(), "rooting": "force-rooted" if rooted else "force-unrooted"}
    theirs = [dendropy.Tree.get(data=text, schema="newick", **options) for text in texts]
    assert rf(*trees, rooted=rooted) == dendropy.calculate.treecompare.symmetric_difference(*theirs)
    assert rf(*trees, rooted=rooted) == ete3.Tree.robinson_foulds(*map(ete3.Tree, texts), unrooted_trees=not rooted)[0]


def test_a_space_and_an_underscore_are_one_name():
    a, b = parse_newick("(('A a',B),(C,(D,X)));"), parse_newick("((A_a,C),(B,D));")
    assert agreement(a, b).shared_taxa == 4
    assert rf_plus(a, b) == 2


def test_score_in_total_and_per_source():
    supertree, sources = parse_newick(SUPERTREE), [parse_newick(text) for text in SOURCES]
    total = score(supertree, sources).iloc[0]
    assert (total.rfs, total.sfn, total.sfp, total.resolution) == (3, 1 / 3, 2 / 4, 1)
    assert (total.taxa, total.shared_taxa, total.sources) == (7, 5, 3)
    assert np.isnan(total.rf_plus)
    each = score(supertree, sources, per_source=True)
    assert each.rf.tolist() == [0, 2, 1] and each.fp_rate.tolist() == [0, 1, 0.5]
    assert each.rf_plus.tolist()[:2] == [0, rf_plus(supertree, sources[1])]
    assert score(supertree, sources[:2]).rf_plus[0] == each.rf_plus[1] > each.rf[1]
    assert score(sources[2], sources[0], plus=False).resolution[0] == 0.5
    assert score(supertree, sources, resolve=True).rf_plus[0] >= each.rf_plus[1]
    with pytest.raises(CladeweaveError, match="polytomy"):
        score(supertree, sources, plus=True)


def test_taxa_missing_from_the_supertree_are_named(caplog):
    score(parse_newick(SOURCES[0]), [parse_newick("((A,B),(C,(D,Lost)));")])
    assert "lacks 'Lost'" in caplog.text


def test_one_sparse_tree_among_many_gets_no_distance(caplog):
    trees = [parse_newick(text) for text in (SOURCES[1], "((A,B),(Y,Z));")]
    table = compare_trees(parse_newick(SUPERTREE), trees, plus=True)
    assert table.shared_taxa.tolist() == [4, 2]
    assert table.rf[0] == 2 and table[["rf", "f1", "rf_plus"]].iloc[1].isna().all()
    assert "fewer than 4 taxa" in caplog.text


@settings(max_examples=10)
@given(randoms)
def test_matrix_holds_every_pair(random):
    trees = [random_tree(random, random.sample(names(12), 9)) for _ in range(4)]
    table = compare_trees(trees, plus=True)
    assert table.loc["rf"].to_numpy().tolist() == [[rf(a, b) for b in trees] for a in trees]
    assert table.loc["rf_plus"].to_numpy().tolist() == [[rf_plus(a, b) for b in trees] for a in trees]
    assert table.loc["shared_taxa"].iloc[0, 1] == len(set(trees[0].names) & set(trees[1].names))


def test_text_stays_text(tmp_path):
    texts = ["a\tb", "a\nb", "a\\tb", "=1+1", " @x", '"open', "a\u2028b", "bad\udcff", "Müller"]
    write_table([{"=name": text, "value": -1} for text in texts], tmp_path / "table.tsv")
    written = (tmp_path / "table.tsv").read_text(encoding="utf-8")
    assert len(written.splitlines()) == len(texts) + 1
    assert [row["'=name"] for row in records(written)] == [
        *("a\\tb", "a\\nb", "a\\\\tb", "'=1+1", "' @x", "'\"open", "a\\u2028b", "bad\\udcff", "Müller")
    ]
    assert [cell(x) for x in (-1, np.int32(3), 1 / 3, np.nan, None)] == ["-1", "3", "0.333333", "NA", "NA"]


def test_labels_tell_trees_apart():
    tree = replace(parse_newick(SUPERTREE), source="")
    assert compare_trees(tree, [tree, tree]).tree.tolist() == ["tree 1", "tree 2"]


def test_distances_do_not_import_pandas():
    code = "import sys, cladeweave.compare.tables, cladeweave.compare.reports; sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_compare_command(files):
    rows = records(cladeweave("compare", "super.nwk", "binary.nwk", "--plus", cwd=files).stdout)
    assert list(rows[0])[:7] == ["tree", "shared_taxa", "rf", "fn_rate", "fp_rate", "f1", "rf_plus"]
    assert [(row["rf"], row["rf_plus"], row["f1"]) for row in rows] == [("0", "0", "1.0"), ("2", "6", "0.0")]
    matrix = records(cladeweave("compare", "--matrix", "--rooted", "binary.nwk", cwd=files).stdout)
    assert [list(row.values())[2:] for row in matrix[:4]] == [["0", "4"], ["4", "0"], ["4", "4"], ["4", "4"]]
    assert [row["measure"] for row in matrix[:4:2]] == ["rf", "shared_taxa"]


def test_score_command_reads_the_supertree_first_from_one_stream():
    done = cladeweave("score", "-", input="\n".join([SUPERTREE, *SOURCES]))
    (row,) = records(done.stdout)
    assert list(row.items())[:3] == [("rfs", "3"), ("sfn", "0.333333"), ("sfp", "0.5")]
    assert row["rf_plus"] == "NA" and "--resolve" in done.stderr


def test_complete_command():
    done = cladeweave("complete", "-", "--rooted", "--extraneous", input="(((A,B),x),C);\n(A,((B,C),'y y'));")
    trees = [parse_newick(line) for line in done.stdout.splitlines()]
    assert [frozenset(["x", "y y"]) in tree.clades() for tree in trees] == [True, True]
    assert f"RF(+) is {rf(*trees, rooted=True)} " in done.stderr and "3 of 5 taxa" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare super.nwk other.nwk", "share 0 taxa"),
        ("compare super.nwk sources.nwk --plus", "polytomy"),
        ("score super.nwk", "no second tree"),
        ("complete super.nwk binary.nwk", "two trees in all"),
    ],
)
def test_mistakes_get_one_message(files, arguments, message):
    done = cladeweave(*arguments.split(), "-o", "out", cwd=files)
    assert done.returncode == 2 and message in done.stderr and ".nwk" in done.stderr
    assert "Traceback" not in done.stderr and not (files / "out").exists()
