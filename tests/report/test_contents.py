"""What the report says and writes, as far as that needs no browser."""

import html
import json
import re
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from helpers import cladeweave, names, random_tree, randoms, searches
from hypothesis import given
from msgspec import convert

from cladeweave import parse_newick, read_tree, rf, simulate_alignment, write_trees, yule_tree
from cladeweave.alphabets import GAP
from cladeweave.dactal.data import Data
from cladeweave.pipeline.records import RunRecord
from cladeweave.report import viewer
from cladeweave.report.links import Branches
from cladeweave.report.methods import Extras, run_methods
from cladeweave.report.page import Page
from cladeweave.report.supports import SupportedTree
from cladeweave.report.suspects import add_suspects, find_suspects
from cladeweave.simulate import gene_trees


def methods_in(folder):
    """The paragraph, and then its references."""
    block = re.search(r'<div id="methods">(.*?)</div>', (folder / "report.html").read_text("utf-8"), re.DOTALL)[1]
    return [html.unescape(text) for text in re.findall(r"<p[^>]*>(.*?)</p>", block)]


def methods_of(record, tree):
    run = convert(record, RunRecord)
    return run_methods(run, SupportedTree.of(tree, run.settings), Extras())


def annotations(path):
    head, _, data = path.read_text("utf-8").partition("DATA\n")
    return head.splitlines(), [line.split("\t") for line in data.splitlines()]


def test_the_methods_say_what_ran_and_cite_it(run):
    text, *references = methods_in(run.folder)
    said = [
        "61 DNA sequences and 160 sites",
        f"({61 - run.record['input']['distinct_taxa']} in all)",
        "computed with neighbour joining",
        "each of 2 rounds",
    ]
    said += [f"with FastTree {run.record['versions']['fasttree']}", "CAT approximation", "SH-like"]
    assert [words for words in said if words not in text] == []
    # The model that was asked for is GTR+G, and this program has no gamma.
    assert [words for words in ("gamma", "IQ-TREE", "GTR+G") if words in text.partition("To score it")[0]] == []
    assert "To score it" in text and "Branch lengths come from the subset trees" in text
    command = run.record["rounds"][0]["subsets"][0]["command"]
    assert ("one estimate of the substitution rates" in text) == ("-gtrrates" in command)
    assert ("from the current tree" in text) == ("-intree" in command)
    cited = set(re.findall(r"[(;] ?(\w+)(?: et al\.| and \w+)? (\d{4})", text))
    assert cited == {re.match(r"(\w+) .*?\((\d{4})\)", entry).groups() for entry in references}
    assert {("Yu", "2021"), ("Price", "2010")} < cited


ROOTED = parse_newick("(('007',Twin)0.9,(a,b)0.9);")


@pytest.mark.parametrize(
    ("settings", "has_supports", "said", "unsaid"),
    [
        ({"outgroup": ["007", "Twin"]}, True, "rooted on 007 and Twin", "unrooted"),
        ({"outgroup": ["007", "a"]}, True, "(007 and a) was not a clade", "was rooted on"),
        ({"iterations": 5}, True, "Up to 5 rounds were allowed", "each of 5"),
        ({"ancestors": False}, True, "Exact-RFS-2", "ancestral"),
        ({"estimator_args": "-spr 4"}, True, "“-spr 4”", "None"),
        ({}, False, "No supports were computed", "SH-like"),
    ],
)
def test_the_methods_follow_the_record(run, settings, has_supports, said, unsaid):
    record = deepcopy(run.record)
    record["settings"] |= settings
    text = methods_of(record, ROOTED if has_supports else ROOTED.topology())
    assert said in text
    assert unsaid not in text


@pytest.mark.parametrize(("estimator", "said"), [("fasttree", "on the final topology"), ("veryfasttree", "set to 0")])
def test_only_a_program_that_keeps_a_topology_is_said_to_measure_it(run, estimator, said):
    rounds = searches(run.record)
    measuring = rounds[-1] | {"round": "measure", "goal": "measure", "estimator": estimator, "merges": []}
    measuring["subsets"] = [subset | {"estimator": estimator} for subset in measuring["subsets"]]
    assert said in methods_of(run.record | {"rounds": [*rounds, measuring]}, ROOTED)


def test_gene_trees_that_fit_in_one_subset(tmp_path):
    write_trees(gene_trees(yule_tree(12), 20), tmp_path / "genes.nwk")
    done = cladeweave("run", tmp_path / "genes.nwk", "-o", tmp_path / "run", "--estimator", "astrid")
    assert done.returncode == 0, done.stderr
    text = methods_in(tmp_path / "run")[0]
    assert all(words in text for words in ("20 gene trees of 12 species", "local posterior"))
    assert not any(words in text for words in ("Exact-RFS-2", "divide", "merge", "subset", "model"))


def test_itol_files(run):
    tree = read_tree(run.folder / "itol" / "tree.nwk")
    head, rows = annotations(run.folder / "itol" / "labels.txt")
    labels = dict(rows)
    assert head == ["LABELS", "SEPARATOR TAB"]
    assert all(re.fullmatch(r"[\w./-]+", name, re.ASCII) for name in tree.names)
    assert [labels[name] for name in tree.names] == list(run.tree.names)
    assert np.array_equal(tree.parent, run.tree.parent)

    plan = json.loads((run.folder / "work" / "round-2" / "plan" / "plan.json").read_text("utf-8"))
    home = {name: f"Subset {number}" for number, subset in enumerate(plan["subsets"]) for name in subset["own"]}
    head, rows = annotations(run.folder / "itol" / "subsets.txt")
    assert head[:2] == ["DATASET_COLORSTRIP", "SEPARATOR TAB"]
    assert len(rows) == 61
    assert {labels[name]: subset for name, _, subset in rows}.items() >= (home | {"Twin": home["007"]}).items()
    legend = {line.split("\t")[0]: line.split("\t")[1:] for line in head}
    assert {(colour, subset) for _, colour, subset in rows} == set(
        zip(legend["LEGEND_COLORS"], legend["LEGEND_LABELS"])
    )

    _, rows = annotations(run.folder / "itol" / "disagreements.txt")
    near = {name for merge in searches(run.record)[-1]["merges"] for name in merge["near"]}
    assert {labels[name] for name, _, role in rows if "dispute" in role} == near


@given(randoms)
def test_the_colouring_by_a_reference_that_lacks_some_taxa(random):
    leaves = names(random.randint(6, 12))
    tree = random_tree(random, leaves, rooted=random.random() < 0.5, polytomies=0.2)
    shared = set(random.sample(leaves, random.randint(4, len(leaves))))
    reference, drawn = random_tree(random, [*sorted(shared), "other"]), viewer.arranged(tree)

    def side(tree, node):
        return {tree.taxa[taxon] for taxon in tree.taxa_below(node)} & shared

    sides = [side(reference, node) for node in range(len(reference.parent))]
    (colouring,) = viewer.against_reference(drawn, reference)
    for node, kind in enumerate(colouring.classes):
        below = side(drawn, node)
        is_trivial = not 1 < len(below) < len(shared) - 1
        assert kind == (-1 if is_trivial else below not in sides and shared - below not in sides)


@given(randoms)
def test_arranging_a_tree_for_the_eye_keeps_each_edge_with_its_support(random):
    tree = random_tree(random, names(random.randint(4, 20)), polytomies=0.2, lengths=True)
    inner = np.flatnonzero(tree.taxon < 0)[1:]
    tree = (
        type(tree)
        .from_parents(
            tree.parent,
            tree.taxon,
            tree.taxa,
            length=tree.length,
            support=np.where(tree.taxon < 0, tree.length, np.nan),
        )
        .unrooted()
    )
    drawn = viewer.arranged(tree)
    nodes, match = viewer.same_edges(drawn, tree)
    assert rf(drawn, tree) == 0
    assert set(match) == set(inner)
    assert np.array_equal(drawn.support[nodes], tree.support[match])
    assert np.nansum(drawn.length) == pytest.approx(np.nansum(tree.length))


def test_long_edges_fragments_and_odd_compositions_are_named():
    tree = yule_tree(30, height=0.1).unrooted()
    alignment = simulate_alignment(tree, 600)
    page = Page("Clean")
    add_suspects(page, find_suspects(tree, Data.of_alignment(alignment), Branches(viewer.arranged(tree))))
    assert "No branch is very long" in page.html()

    alignment.rows[alignment.names.index("t5"), 100:] = GAP
    alignment.rows[alignment.names.index("t7"), ::2] = ord("G")
    tree = replace(tree, length=np.where(tree.taxon == tree.taxa.require(["t9"])[0], 2.0, tree.length))
    page = Page("Odd")
    add_suspects(page, find_suspects(tree, Data.of_alignment(alignment), Branches(viewer.arranged(tree))))
    assert re.findall(r">(t\d+)</button>", page.html()) == ["t9", "t5", "t7"]


def test_a_run_ends_with_what_it_found(run):
    ending = run.said.rpartition("\n\n")[2]
    assert "61 DNA sequences and 160 sites" in ending and f"{run.record['log_likelihood']:,.2f}" in ending
    titles = [line.partition(":")[0] for line in ending.splitlines()]
    assert {"Model", "Branch support", "Reference", "Warnings", "Time", "Tree", "Report"} <= set(titles)
