"""Ancestral sequences, against the slow twin and IQ-TREE."""

import os
import subprocess
from dataclasses import replace
from random import Random

import numpy as np
import pandas as pd
import pytest
from helpers import cladeweave, ladder, names, random_tree, randoms
from hypothesis import given, settings
from problems import evolved, random_model
from reference import likelihood as slow

from cladeweave import Alignment, ancestral_sequences, estimate_tree, parse_newick, read_tree, write_trees
from cladeweave.alphabets import GAP
from cladeweave.estimators import ADAPTERS
from cladeweave.io import alignment_of
from cladeweave.io.genomes import Genomes
from cladeweave.likelihood.ancestral import Stretch, marginal, reconstruct
from cladeweave.models import parse_model
from cladeweave.simulate import forms


def under(model, sequences, tree, threads=1):
    stretches = [Stretch(np.arange(sequences.shape[1]), model)]
    return reconstruct(sequences, tree, stretches, threads, with_probabilities=True)


@pytest.mark.parametrize("kind", ["dna", "protein", "binary", "morphology", "mixture"])
@settings(max_examples=3)
@given(randoms)
def test_the_probabilities_are_the_twins(kind, random):
    tree = random_tree(
        random, names(4 if kind == "mixture" else 6), rooted=random.random() < 0.5, polytomies=0.3, lengths=True
    )
    model = random_model(random, kind)
    alignment = evolved(tree, model, 12, random.getrandbits(32), unknown=0.15)
    found, expected = under(model, alignment, tree), slow.ancestral_probabilities(tree, alignment.rows, model)
    has_letter = (alignment.rows != GAP).any(axis=0)
    assert found.probabilities[:, has_letter] == pytest.approx(expected[:, has_letter], abs=1e-4)
    for (_, letters), chances in zip(found.sequences(), expected):
        for letter, own in zip(letters, chances):
            assert (
                letter.islower()
                or letter not in found.states
                or kind in ("binary", "morphology")
                or (own[found.states.index(letter)] > own.max() - 1e-4)
            )


def test_the_substitutions_lead_from_the_root_to_every_tip():
    tree = random_tree(Random(1), names(30), rooted=True, polytomies=0.2, lengths=True)
    tree, model = replace(tree, length=tree.length / 10), parse_model("HKY{2}+F{0.3,0.2,0.2,0.3}+G{0.5}")
    alignment = evolved(tree, model, 300, 1, unknown=0)
    found, letters = under(model, alignment, tree), {}
    for node in range(len(tree.parent)):
        letters[node] = own = list(letters[tree.parent[node]] if node else found.sequence(0))
        for change in found.substitutions(node):
            assert own[int(change[1:-1]) - 1] == change[0] != change[-1]
            own[int(change[1:-1]) - 1] = change[-1]
    assert ["".join(letters[leaf]).encode() for leaf in tree.leaf_of] == [row.tobytes() for row in alignment.rows]
    inner = np.flatnonzero(tree.taxon < 0).tolist()
    assert list(found.sequences()) == [(found.names[v], "".join(letters[v])) for v in inner]
    assert [found.sequence(v) for v in inner] == ["".join(letters[v]) for v in inner]


def test_what_no_descendant_shows_is_flagged_and_is_no_substitution():
    rows = {"A": "AC--R", "B": "AC--A", "Node1": "AGT-C", "D": "AGT-C", "E": "AGT-C"}
    tree = parse_newick("(((A:0.1,B:0.1):0.1,Node1:0.1):0.1,(D:0.1,E:0.1):0.1);")
    found = under(parse_model("JC"), alignment_of(rows.items(), "test"), tree)
    pair = tree.lca("AB")
    assert found.sequence(pair) == "ACt-A" and found.substitutions(pair) == ["G2C", "C5A"]
    assert len(found.all_substitutions) == 2 and len(set(found.names)) == len(tree.parent)


def test_narrow_slices_genomes_and_threads_change_nothing(monkeypatch):
    tree = random_tree(Random(2), names(25), polytomies=0.4, lengths=True)
    tree, model = replace(tree, length=tree.length / 100), parse_model("GTR{1,3,1,1,4}+F{0.3,0.2,0.2,0.3}+I{0.3}+G{1}")
    alignment = evolved(tree, model, 600, 1, unknown=0.02)
    usual = under(model, alignment, tree)
    monkeypatch.setattr(marginal, "_BYTES_PER_SLICE", 1)
    for other in (under(model, alignment, tree, 2), under(model, Genomes.of(alignment), tree)):
        assert [letters.upper() for _, letters in other.sequences()] == [each.upper() for _, each in usual.sequences()]
        assert (
            other.all_substitutions[["node", "column"]].tolist() == usual.all_substitutions[["node", "column"]].tolist()
        )


def test_a_deep_ladder_and_a_wide_polytomy_do_not_underflow():
    count = 3000
    rows = np.random.default_rng(1).choice(list(b"ACGT"), (count, 4), p=[0.1, 0.7, 0.1, 0.1]).astype(np.uint8)
    for tree in (ladder(names(count)), parse_newick(f"({','.join(names(count))});")):
        tree = replace(tree, length=np.where(tree.taxon < 0, 0, 0.1))
        found = under(parse_model("JC+G{1}"), Alignment(tuple(tree.taxa), rows, "dna"), tree)
        assert found.sequence(0) == "CCCC" and found.probabilities.sum(axis=2) == pytest.approx(1, abs=1e-4)


def test_sites_keep_their_numbers_under_masks_trimming_and_vcf(tmp_path):
    tree = random_tree(Random(3), names(8), lengths=True)
    alignment = evolved(replace(tree, length=tree.length / 500), parse_model("JC"), 6000, 1, unknown=0)
    (tmp_path / "a.vcf").write_text("".join(forms.vcf(alignment)))
    (tmp_path / "mask.bed").write_text("genome\t0\t2000\n")
    varying = {site + 1 for site in np.flatnonzero((alignment.rows != alignment.rows[0]).any(axis=0)).tolist()}
    masked = {"mask": tmp_path / "mask.bed", "model": "JC"}
    for data, options in [
        (alignment, masked),
        (tmp_path / "a.vcf", masked),
        (alignment, {"model": "JC+ASC", "trim": 0.5}),
    ]:
        found = estimate_tree(data, ancestral=True, outgroup="t1", support="none", **options).ancestors
        sites = {int(each[1:-1]) for node in range(len(found.names)) for each in found.substitutions(node)}
        assert sites == {site for site in varying if site > 2000 or "mask" not in options} and len(sites) > 10


@pytest.mark.skipif(
    not (ADAPTERS["iqtree"].is_installed() or os.environ.get("CLADEWEAVE_TEST_PROGRAMS")), reason="needs IQ-TREE"
)
@pytest.mark.parametrize("model", ["GTR{1,3,1,1,4}+F{0.3,0.2,0.2,0.3}+G4{0.7}", "LG+G4{0.9}"])
def test_the_command_agrees_with_iqtree(model, tmp_path):
    tree = random_tree(Random(4), names(12), lengths=True)
    tree = replace(tree, length=0.02 + tree.length / 4)
    (tmp_path / "a.fasta").write_text(evolved(tree, parse_model(model), 200, 1, unknown=0.05).fasta())
    write_trees(tree, tmp_path / "t.nwk")
    words = [ADAPTERS["iqtree"].locate(), "-s", "a.fasta", "-te", "t.nwk", "-m", model, "-asr", "-nt", "1"]
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    done = cladeweave("ancestral", "a.fasta", "t.nwk", "-m", model, "--probabilities", "-o", "out", cwd=tmp_path)
    assert done.returncode == 0 and "unrooted" in done.stderr

    def by_neighbours(tree_file, table):
        """A node is known by how it parts the leaves."""
        named, rows = read_tree(tmp_path / tree_file), pd.read_csv(tmp_path / table, sep="\t", comment="#")
        for node, name in named.labels.items():
            sides = [frozenset(named.taxa[t] for t in named.taxa_below(child)) for child in named.children(node)]
            key = frozenset({*sides, frozenset(named.names).difference(*sides)} - {frozenset()})
            yield key, rows[rows.iloc[:, 0] == name].iloc[:, 3:].to_numpy()

    ours = dict(by_neighbours("out/ancestral.nwk", "out/ancestral-probabilities.tsv"))
    theirs = dict(by_neighbours("a.fasta.treefile", "a.fasta.state"))
    assert ours.keys() == theirs.keys() and len(ours) == 10
    assert max(np.abs(ours[key] - theirs[key]).max() for key in ours) < 0.01


def test_a_root_divides_its_edge_as_before():
    rows = {"A": "ACGTACGTAA", "B": "ACGTACGTAC", "C": "ACGAACTTAC", "D": "ACGAACTTCC"}
    found = ancestral_sequences(alignment_of(rows.items(), "test"), "((A:1,B:1):3,(C:1,D:1):1);", model="JC")
    left, right = found.tree.length[found.tree.children(0)]
    assert left == pytest.approx(3 * right) and 0.1 < left + right < 0.4
