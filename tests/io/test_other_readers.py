"""What we write is read by Biopython, DendroPy and ete3, and by us, as the same tree."""

import re

import dendropy
import ete3
import pytest
from Bio import Phylo

from cladeweave import parse_newick, read_tree, write_trees

TREES = {
    "a species tree": "((A,B)1:2.5,(C,D)0:0,(E,(F,G)0.5:1)1:3);",
    "a gene tree": "((A:1,B:1e-06)100:1,C:0.25,(D:2,E:0)3:1e-06);",
    "numbers as names": "((3:1,1:2)1:1,4:0.5,(2:1,17:1)2:1);",
}


def ours(tree):
    return {
        frozenset(tree.taxa[taxon] for taxon in tree.taxa_below(node)): (tree.length[node], tree.support[node])
        for node in range(1, len(tree.parent))
        if tree.taxon[node] < 0
    }


def biopythons(path, format):
    inner = Phylo.read(path, format).get_nonterminals()[1:]
    return {
        frozenset(tip.name for tip in each.get_terminals()): (each.branch_length, each.confidence) for each in inner
    }


def dendropys(path, format):
    inner = dendropy.Tree.get(path=path, schema=format).internal_nodes(exclude_seed_node=True)
    return {
        frozenset(tip.taxon.label for tip in each.leaf_iter()): (each.edge.length, float(each.label)) for each in inner
    }


def ete3s(path, format):
    inner = [node for node in ete3.Tree(str(path), quoted_node_names=True).iter_descendants() if not node.is_leaf()]
    return {frozenset(each.get_leaf_names()): (each.dist, each.support) for each in inner}


@pytest.mark.parametrize("name", TREES)
@pytest.mark.parametrize(
    ("reader", "format"),
    [(biopythons, "newick"), (biopythons, "nexus"), (dendropys, "newick"), (dendropys, "nexus"), (ete3s, "newick")],
)
def test_clades_lengths_and_supports_arrive(name, reader, format, tmp_path):
    tree = parse_newick(TREES[name])
    write_trees(tree, tmp_path / "tree", format=format)
    assert reader(tmp_path / "tree", format) == ours(tree) == ours(read_tree(tmp_path / "tree"))


def test_no_support_in_nexus_is_spelled_like_a_taxons_number(tmp_path):
    """ape translates any label that equals a key, an inner node's too."""
    write_trees(parse_newick(TREES["a species tree"]), tmp_path / "tree", format="nexus")
    assert re.findall(r"\)([^:;]+)", (tmp_path / "tree").read_text()) == ["1.0", "0.0", "0.5", "1.0"]
