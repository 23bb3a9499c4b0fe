"""Binary, morphological and mixed data."""

import numpy as np
import pytest
from reference import likelihood as slow

from cladeweave import CladeweaveError, evaluate_tree, parse_newick, read_alignment

MIXED = ">a\nACGTNMKLV012\n>b\nACGAAMRLV01?\n>c\nATGAAMRIV210\n>d\nCTGAAWRIE200\n"
KINDS = "DNA, bases = 1-5\nAA, residues = 6-9\nMORPH, traits = 10-12\n"


def nexus(settings, *rows):
    matrix = "".join(f"t{number} {row}\n" for number, row in enumerate(rows))
    return f"#NEXUS\nbegin data; dimensions ntax={len(rows)} nchar=4; format {settings};\nmatrix\n{matrix};\nend;\n"


@pytest.fixture
def read(tmp_path):
    def read(text, partitions=None, **options):
        (tmp_path / "data").write_text(text)
        (tmp_path / "parts").write_text(partitions or "")
        return read_alignment(tmp_path / "data", partitions=partitions and tmp_path / "parts", **options)

    return read


def rows(alignment):
    return [row.tobytes().decode() for row in alignment.rows]


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        (">a\n01?1\n>b\n0-10\n", "binary", ["01-1", "0-10"]),
        ("2 4\na 0123\nb 9a?0\n", "morphology", ["0123", "9A-0"]),
        (nexus("datatype=restriction", "0110", "1?00"), "binary", ["0110", "1-00"]),
        (nexus('datatype=standard symbols="012"', "0{01}21", "(1 2)100"), "morphology", ["0-21", "-100"]),
        (nexus('datatype=standard symbols="X Y Z"', "XYZ?", "zzxy"), "morphology", ["012-", "2201"]),
        (nexus("datatype=mixed(dna:1-2,standard:3-4)", "AN02", "Cu1?"), "mixed", ["A-02", "CT1-"]),
    ],
)
def test_the_kind_and_the_states(read, text, kind, expected):
    alignment = read(text)
    assert (alignment.kind, rows(alignment)) == (kind, expected)


@pytest.mark.parametrize(
    ("text", "partitions", "message"),
    [
        (nexus("datatype=continuous", "0110", "1100"), None, "DATATYPE=continuous"),
        (nexus("datatype=mixed(dna:1-2,standard:4)", "AC01", "AC10"), None, "each of the 4 sites one type"),
        (MIXED, KINDS.replace("1-5", "1-6").replace("6-9", "7-9").replace("AA", "BIN"), "cannot be in the partition"),
        (MIXED, None, "partition"),
    ],
)
def test_mistakes(read, text, partitions, message):
    with pytest.raises(CladeweaveError, match=message):
        read(text, partitions)


def test_each_partition_is_scored_in_its_own_alphabet(read):
    alignment = read(MIXED, KINDS)
    assert rows(alignment)[0] == "ACGT-MKLV012"
    fitted = evaluate_tree(alignment, parse_newick("(a,b,(c,d));"))
    assert [(model.kind, len(model.frequencies)) for model in fitted.models] == [
        ("dna", 4),
        ("protein", 20),
        ("morphology", 3),
    ]
    parts = zip(alignment.partitions, fitted.models)
    expected = sum(slow.log_likelihood(fitted.tree, alignment.rows[:, each.columns], model) for each, model in parts)
    assert fitted.log_likelihood == pytest.approx(expected, rel=1e-6)


def test_each_character_can_have_its_own_number_of_states(read):
    alignment = read(">a\n0501\n>b\n0713\n>c\n1?23\n>d\n1723\n", own_states=True)
    assert rows(alignment) == ["0000", "0111", "1-21", "1121"]
    assert [each.columns.tolist() for each in alignment.partitions] == [[0, 1, 3], [2]]
    fitted = evaluate_tree(alignment, parse_newick("(a,b,(c,d));"), model="MK+ASC")
    np.testing.assert_allclose([model.frequencies[0] for model in fitted.models], [1 / 2, 1 / 3])
