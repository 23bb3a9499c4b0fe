"""Users' tables of facts about their taxa."""

import pytest

from cladeweave import CladeweaveError
from cladeweave.io.metadata import read_metadata
from cladeweave.tree import Taxa

TAXA = Taxa(["Homo_sapiens", "007", "Müller"])
TABLE = 'Land,Name,Year\n"Côte, Ivory",Homo sapiens,2001\nPeru,007,\nPeru,Müller,1999\n'


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        ("sep=;\r\nMy samples;;\r\n;;\r\n" + TABLE.replace(",", ";").replace("e; I", "e, I")).encode("cp1252"),
        TABLE.replace(",", "\t").replace("e\t I", "e, I").encode("utf-16"),
        (TABLE + TABLE).replace("\n", ",,\r").encode(),
        TABLE.replace(", I", ",\nI").encode(),
    ],
    ids=["UTF-8", "European Excel", "Unicode text", "twice, with empty columns", "a cell of two lines"],
)
def test_however_it_was_saved(tmp_path, content):
    (path := tmp_path / "table").write_bytes(content)
    found = read_metadata(path, TAXA)
    assert found.columns == {"Land": ["Côte, Ivory", "Peru", "Peru"], "Year": ["2001", "", "1999"]}
    assert found.mismatch == ""


def test_no_header_and_names_that_do_not_match(tmp_path):
    (path := tmp_path / "table").write_text("Müller,a\n7,b\nHomo sapiens,c\n", "utf-8")
    found = read_metadata(path, TAXA)
    assert found.columns == {"Column 2": ["c", "", "a"]}
    assert "no row for '007'" in found.mismatch and "the tree lacks '7'" in found.mismatch


@pytest.mark.parametrize(
    ("text", "said"),
    [("", "empty"), ("007\nMüller\n", "one column"), ("a,b\nc,d\n", "no column"), ("007,a\n007,b\n", "line 2")],
)
def test_bad_tables(tmp_path, text, said):
    (path := tmp_path / "table").write_text(text, "utf-8")
    with pytest.raises(CladeweaveError, match=said):
        read_metadata(path, TAXA)
