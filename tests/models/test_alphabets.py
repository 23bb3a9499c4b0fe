"""An alphabet is one entry, and a matrix one more: no kernel knows of them."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest
from helpers import names, random_tree
from problems import evolved
from reference import likelihood as slow

from cladeweave import estimate_tree, rf
from cladeweave.alphabets import ALPHABETS, Alphabet
from cladeweave.models import MATRICES, matrices, parse_model
from cladeweave.models.matrices import Matrix
from cladeweave.tree import Taxa


def test_a_new_alphabet_runs_from_the_file_to_the_tree(monkeypatch, tmp_path):
    three = Alphabet("three", title="traits", adjective="trait", states=b"012", default_model="T3+G")
    monkeypatch.setitem(ALPHABETS, three.name, three)
    monkeypatch.setitem(MATRICES, "T3", Matrix("T3", three, (1, 2, 0)))
    monkeypatch.setitem(matrices._BY_NAME, "T3", MATRICES["T3"])
    monkeypatch.setitem(slow.STATES, three.name, "012")
    truth = random_tree(Random(1), names(20))
    truth = replace(truth, length=np.full(len(truth.parent), 0.08))
    alignment = evolved(truth, parse_model("T3{3,0.5}+F{0.5,0.3,0.2}+G{1}"), 2000, 1, unknown=0)
    (tmp_path / "traits.fasta").write_text(alignment.fasta())

    found = estimate_tree(tmp_path / "traits.fasta", input_type="three", max_subset_size=14, overlap=2)
    assert rf(found.tree, truth) == 0 and found.model.free_rates == pytest.approx((3, 0.5), rel=0.3)
    tree = found.tree.with_taxa(Taxa(alignment.names))
    assert found.log_likelihood == pytest.approx(slow.log_likelihood(tree, alignment.rows, found.model), rel=1e-7)
