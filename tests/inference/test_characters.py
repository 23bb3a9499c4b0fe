"""What a user of morphological characters must be told."""

import logging
from dataclasses import replace

import numpy as np
import pytest

from cladeweave import estimate_tree, evaluate_tree, read_alignment, simulate_alignment, yule_tree
from cladeweave.analyses import side_files

NEXUS = "#NEXUS\nbegin data; dimensions ntax=3 nchar=3; format datatype=standard; matrix\na 012\nb 112\nc 210\n;end;\n"


@pytest.fixture
def said(caplog):
    caplog.set_level(logging.INFO, "cladeweave")
    return caplog


@pytest.mark.parametrize(
    ("command", "is_warned"),
    [
        ("exset * x = 1-2", True),
        ("wtset * w = 5: 1", True),
        ("typeset * t = unord: 1, ord: 2-3", True),
        ("exclude 1", True),
        ("exset spare = 1-2", False),
        ("exset * none = ", False),
        ("typeset * untitled = unord: 1 - 3", False),
    ],
)
def test_assumptions_that_are_in_force_are_not_passed_over_in_silence(command, is_warned, said, tmp_path):
    (tmp_path / "m.nex").write_text(f"{NEXUS}begin assumptions; {command}; end;\n")
    read_alignment(tmp_path / "m.nex")
    assert ("is not applied" in said.text) == is_warned


@pytest.mark.parametrize(("letters", "model"), [("ACGTAC CATGCA", "JC+ASC"), ("012301 123012", "MFP")])
def test_two_distinct_sequences_of_variable_sites(letters, model):
    assert len(estimate_tree(dict(zip("abcd", 2 * letters.split())), model=model).tree) == 4


def test_a_class_that_is_never_seen_and_shrinks_the_tree_gets_a_warning(said):
    tree = yule_tree(15)
    alignment = simulate_alignment(tree, 120, model="MK+ASC")
    plain = evaluate_tree(alignment, tree, model="MK+ASC")
    assert "hardly ever vary" not in said.text
    free = evaluate_tree(alignment, tree, model="MK+R3+ASC")
    assert np.nansum(free.tree.length) < np.nansum(plain.tree.length) / 3 and "hardly ever vary" in said.text


def test_states_that_never_occur_get_a_note(said):
    alignment = simulate_alignment(yule_tree(6), 40, model="MK")
    estimate_tree(alignment, support="none")
    assert "never occur" not in said.text
    estimate_tree(replace(alignment, rows=alignment.rows + 1), support="none")
    assert "never occur" in said.text


def test_mixed_data_get_the_advice_on_variable_characters_and_a_scheme_though_nothing_merges(said, tmp_path):
    for name, model in (("bases", "JC"), ("characters", "MK+ASC")):
        (tmp_path / f"{name}.fasta").write_text(simulate_alignment(yule_tree(8), 60, model=model).fasta())
    found = estimate_tree(tmp_path, model="MFP+MERGE", support="none")
    assert "no constant character in 'characters'" in said.text and "+ASC" in side_files(found)["scheme.nex"]
