import gzip
import textwrap

import dendropy
import numpy as np
import pytest
from click.testing import CliRunner
from helpers import DATA, INPUTS, ladder, names, needs_data

from cladeweave import CladeweaveError, parse_newick, read_tree, read_trees, write_trees
from cladeweave.cli import cli
from cladeweave.io import from_biophylo, from_ete3, sniff, to_biophylo, to_ete3
from cladeweave.io.drawing import draw

TREES = INPUTS / "trees"
AWKWARD = ["Homo sapiens", "Grant's gazelle", "gi|123|ref|NC_1.2|", "E. coli (K-12)", "chr1:100-200", "Müller_2019"]
AWKWARD += ["007", "1e5", "a,b", "<b>x&y</b>", "=1+1", "A/Perth/16/2009"]


def nexus(*commands):
    return "#NEXUS\nbegin trees;\n" + "".join(f"{command};\n" for command in commands) + "end;\n"


@pytest.mark.parametrize("path", sorted((TREES / "same").iterdir()), ids=lambda path: path.name)
def test_the_same_tree_however_it_is_saved(path):
    assert sniff(path) == "trees"
    assert read_tree(path).bipartitions() == set(map(frozenset, ["CDEFG", "CD", "EFG", "FG"]))


DIALECTS = {
    "RAxML's branch labels": ("((A:1,B:1):2[87],C:1,D:1);", "((A:1,B:1)87:2,C:1,D:1);"),
    "an apostrophe, as FastTree leaves it": ("(Grant's,O'Neil,C);", "('Grant''s','O''Neil',C);"),
    "unquoted spaces": ("(Homo sapiens , Pan,C);", "('Homo sapiens',Pan,C);"),
    "double quotes": ('("a,b",B,C);', "('a,b',B,C);"),
    "a word processor": ("(‘a b’,\xa0(B,C),\xa0D);", "('a b',(B,C),D);"),
    "remarks": ("# genes; (all)\n[one [two] it's](A,B,C);;\n[done]", "(A,B,C);"),
    "no semicolons": ("(A,B,C):0\n(A,B,D)\n", "(A,B,C):0; (A,B,D);"),
    "one line": ("(A,B,C);(A,B,D);", "(A,B,C); (A,B,D);"),
    "weights": ("[&W 1/2] [&U] ((A,B),(C,D));\n(A,B,C)[0.5];", "(A,B,(C,D)); (A,B,C);"),
    "numbered leaves": ("((1:1,2:2)0,3:1,4:1);", "((1:1,2:2)0,3:1,4:1);"),
    "a hash inside a name": ("(1234_5#6,B,C);", "(1234_5#6,B,C);"),
    "PAML": (" 4  1\n\n((A #1, B: 0.1 #1) $2, C, D);\n\n// end of file\nnotes", "((A,B:0.1)$2,C,D);"),
    "ASTRAL": ("(A,(B,C)'[q1=0.6;pp1=0.9]':0.5,D);", "(A,(B,C)'[q1=0.6;pp1=0.9]':0.5,D);"),
    "MrBayes": (
        "#NEXUS\n[ID: 1]\nbegin taxa; dimensions ntax=4; taxlabels A B C D; end;\n"
        "begin trees; translate 1 A, 2 B, 3 C, 4 D;\n tree con_50_majrule = [&U] (1[&prob=1.0e+00]:1.0e-01,2,(3,4)"
        '[&prob=9.5e-01,prob_range={0.9,1.0},prob(percent)="95"]:2.0e-01[&length_95%HPD={0.1,0.3}]);\nend;',
        "(A:0.1,B,(C,D)0.95:0.2);",
    ),
    "BEAST": (
        nexus("Translate\n1 'A x',\n2 B,\n3 C\n", "tree STATE_0 [&lnP=-5.4] = [&R] ((1:[&rate=1.0]4.5,3:2):1,2:3)"),
        "(('A x':4.5,C:2):1,B:3);",
    ),
    "PAUP": (
        "#NEXUS\nBegin trees; [Treefile saved\n> 'MulTrees' isn't set; ]\nutree PAUP_1 = ((A,B),(C,D));\nEnd;",
        "(A,B,(C,D));",
    ),
    "positions in TAXLABELS": ("#NEXUS begin taxa; taxlabels A 'B;' C; end;" + nexus("tree t=(3,2,A)"), "(C,'B;',A);"),
    "two blocks": (
        nexus("translate 1 A, 2 B", "tree t = (1,2)") + nexus("translate 1 C, 2 1", "tree 'a=b' = (1,2)"),
        "(A,B); (C,1);",
    ),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects(saved, dialect):
    text, expected = DIALECTS[dialect]
    assert " ".join(map(str, read_trees(saved(text)))) == expected


def test_text_wrapped_inside_names_is_joined(saved):
    tree = ladder([f"taxon_{i}" for i in range(40)])
    assert str(read_tree(saved(textwrap.fill(str(tree), 60)))) == str(tree)


@pytest.mark.parametrize(
    ("text", "rooted"),
    [("((A,B),C)", True), ("(A,B,C)", False), ("[&R] (A,B,C)", True), ("[&u]((A,B),C)", False), ("(((A,B),C))", True)],
)
def test_rooting(saved, text, rooted):
    assert parse_newick(text).rooted == read_tree(saved(nexus(f"tree t = {text}"))).rooted == rooted


def test_inner_labels():
    tree = parse_newick("((A,B)95/100,(C,D)0.5,(E,F)Hominini,(G,H)'[q1=0.6;pp1=0.9]');")
    np.testing.assert_array_equal(tree.support[[1, 4, 7, 10]], [100, 0.5, np.nan, 0.9])
    assert tree.labels == {1: "95/100", 7: "Hominini", 10: "[q1=0.6;pp1=0.9]"}


def test_a_name_spelled_two_ways_is_one_taxon_and_one_note(saved, notes):
    first = TREES / "odd/space-or-underscore.nwk"
    trees = read_trees(first, saved("(Homo_sapiens,B,C);"))
    assert len(trees[0].taxa) == 6 and trees[2].names[0] == "Homo sapiens" and trees[1].source == f"{first}, tree 2"
    assert len(notes()) == 1
    assert len(read_trees(saved("(Müller,B,C);(Mu\u0308ller,B,C);"))[0].taxa) == 3


BAD_FILES = {
    "decimal-comma": "decimal commas",
    "duplicate-name": "'Twice' is on more than one leaf",
    "empty": "empty",
    "open-quote": "line 1.*quote is never closed",
    "unbalanced": "line 1.*unbalanced",
    "unnamed-leaf": "line 1.*no name",
    "web-page": "web page",
}


@pytest.mark.parametrize("path", sorted((TREES / "bad").iterdir()), ids=lambda path: path.name)
def test_bad_files(path):
    with pytest.raises(CladeweaveError, match=f"{path.name}.*{BAD_FILES[path.stem]}"):
        read_trees(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(A,B,C);\n('a b',a_b,C);", "line 2.*more than one leaf of tree 2"),
        ("((A,B)0,95,C,D);", "decimal comma"),
        ("(A:1 B:2,C);", "comma missing"),
        ("(A\nB,C);", "line 2.*line break"),
        ("(chr1:100-200,B);", "'100-200' is not a finite number"),
        ("(A:1e999,B);", "not a finite number"),
        ("(A,B)),C);", "unbalanced"),
        ("(A,B,C);\nThat is all", "line 2.*not a Newick tree"),
        ("3 2\n(A,B,C);", "promises 2 trees"),
        (">A\nACGT\n", "is an alignment"),
        (nexus("tree a = (A,B)", "[\n]tree b = (A,\n,B)"), "line 6.*no name"),
        (nexus("translate 1 A, 2 B", "tree t = (1,2,3)"), "leaf 3"),
        (nexus("translate 1 A 2 B, 3 C", "tree t = (1,2,3)"), "a comma"),
        (nexus("translate 1 A, 2 A", "tree t = (1,2)"), "more than one leaf"),
        (nexus(), "no trees"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(CladeweaveError, match=message):
        read_trees(saved(text))


@pytest.mark.parametrize("text", ["((A:0.1,'B b')[x]:1,(C,D),E)", nexus("tree a = (A,B)", "tree b = (A,C)")[:-2]])
def test_no_part_of_a_file_passes_for_the_whole(saved, text):
    for size in range(len(text)):
        with pytest.raises(CladeweaveError):
            read_trees(saved(text[:size]))


def test_a_folder_gives_its_trees_in_counting_order(saved, tmp_path, notes):
    for name, text in {"g10.tre": "(A,C);", "g2.txt": "(A,B);", "g2.fa": ">A\nA\n", ".hidden": "(X,Y);"}.items():
        saved(text, name)
    assert sniff(tmp_path) == "trees"
    assert list(map(str, read_trees(tmp_path))) == ["(A,B);", "(A,C);"]
    assert "'g2.fa'" in notes()[0]
    cut = saved(gzip.compress(b"(A,B);")[:-4], "g3.nex.gz")
    with pytest.raises(CladeweaveError, match=r"g3\.nex\.gz.*cut short"):
        read_trees(tmp_path)
    cut.unlink()
    saved("", "g3.treefile")
    with pytest.raises(CladeweaveError, match=r"g3\.treefile.*empty"):
        read_trees(tmp_path)


@pytest.mark.parametrize("schema", ["newick", "nexus"])
def test_dendropy_reads_the_names_that_we_write(tmp_path, schema):
    out = tmp_path / "out"
    CliRunner().invoke(cli, ["convert", str(TREES / "odd/awkward-names.nwk"), "--to", schema, "-o", str(out)])
    with open(out, encoding="utf-8") as text:
        theirs = dendropy.Tree.get(file=text, schema=schema, preserve_underscores=True)
    assert [leaf.taxon.label for leaf in theirs.leaf_node_iter()] == read_tree(out).names == AWKWARD


CONVERSIONS = [(to_ete3, from_ete3), (to_biophylo, from_biophylo)]


@pytest.mark.parametrize(("there", "back"), CONVERSIONS)
@pytest.mark.parametrize("text", ["((A:1,B:1)1:1,C:1);", "[&R]((A:2,B)95/100,(C,D)x,'E e':0):0;", "(A,B,(C,D));", "A;"])
def test_conversion_loses_nothing(there, back, text):
    tree = parse_newick(text)
    again = back(there(tree))
    assert (str(again), again.rooted) == (str(tree), tree.rooted)


@pytest.mark.parametrize("text", ["((A,B),C,D);", "((A:1,B:2)90:3,(C:1,D:1)80:1);"])
def test_trees_that_the_other_libraries_read(saved, text):
    import ete3
    from Bio import Phylo

    assert str(from_ete3(ete3.Tree(text))) == str(from_biophylo(Phylo.read(saved(text), "newick"))) == text
    with pytest.raises(CladeweaveError, match="more than one leaf"):
        from_ete3(ete3.Tree("(A,A,B);"))


def test_nothing_recurses_on_a_ladder(tmp_path):
    deep = read_tree(TREES / "odd/deep.nwk.gz")
    write_trees(deep, tmp_path / "deep.nex", format="nexus")
    assert len(deep) == 100_000 and np.array_equal(read_tree(tmp_path / "deep.nex").parent, deep.parent)
    drawing, folded = draw(deep)
    assert folded and "99,900 leaves" in drawing
    tree = ladder(names(5000))
    assert all(str(back(there(tree))) == str(tree) for there, back in CONVERSIONS)


def test_show_prints_names_as_plain_text(saved):
    shown = CliRunner().invoke(cli, ["show", str(TREES / "odd/awkward-names.nwk")]).stdout
    assert all(f"-{name}\n" in shown for name in AWKWARD)
    shown = CliRunner().invoke(cli, ["show", str(saved("((A\x7f,B),C);(X,Y);")), "--tree", "1", "--clade", "A\x7f,B"])
    assert shown.stdout.endswith("rooted\n\n   /-A\\x7f\n--|\n   \\-B\n")


def test_a_wide_tree_is_folded():
    drawing, folded = draw(parse_newick(f"({','.join(names(1000))});"), max_leaves=10)
    assert folded and "-t8\n" in drawing and "[991 leaves: t9 ... t999]" in drawing


@needs_data
def test_the_public_trees_read():
    assert len({tree.source.rpartition(",")[0] for tree in read_trees(DATA / "supertree/primates")}) == 178
    seabirds = read_trees(DATA / "supertree/seabirds.nwk")
    assert (len(seabirds), len(seabirds[0].taxa)) == (7, 121)
    for path in DATA.rglob("*.nwk"):
        text = path.read_text()
        assert sum(len(tree) - 1 for tree in read_trees(path)) == text.count(","), path
