"""MAPLE's format, and FASTA that is read a piece at a time."""

import gzip

import numpy as np
import pytest

from cladeweave import CladeweaveError, read_alignment
from cladeweave.io import _large_fasta

MAPLE = ">ref\nacgtacgt\nacgt\n>same\n>one two\nt\t2\nn\t5\t3\n>three\n-\t1\t2\nr\t12\n"


def test_maple(tmp_path):
    (path := tmp_path / "a.txt").write_text(MAPLE)
    assert read_alignment(path).fasta() == ">same\nACGTACGTACGT\n>one\nATGT---TACGT\n>three\n--GTACGTACGR\n"


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("r\t12", "r\t13", "at most 12"),
        ("n\t5", "n\t2", "without overlapping"),
        ("r\t12", "r", "line 10"),
        (">three", ">same", "'same'"),
        (">ref\nacgtacgt\nacgt\n>same\n", "", "reference"),
    ],
)
def test_bad_maple(tmp_path, old, new, said):
    (path := tmp_path / "a.txt").write_text(MAPLE.replace(old, new))
    with pytest.raises(CladeweaveError, match=said):
        read_alignment(path)


def fasta(newline="\n"):
    rows = np.random.default_rng(1).choice(list("ACGUacgtN-R"), (60, 50))
    return "".join(f">s{i} a gene\n{''.join(row[:30])}\n{''.join(row[30:])}\n" for i, row in enumerate(rows)).replace(
        "\n", newline
    )


@pytest.mark.parametrize(
    "content",
    [fasta().encode(), fasta("\r\n").encode(), gzip.compress(fasta().encode())],
    ids=["plain", "CRLF", "gzip"],
)
def test_pieces_give_what_the_general_reader_does(tmp_path, monkeypatch, content):
    (path := tmp_path / "a").write_bytes(content)
    whole = read_alignment(path).fasta()
    monkeypatch.setattr(_large_fasta, "PIECE", 97)
    assert _large_fasta.large_fasta(path, None) is not None
    assert read_alignment(path).fasta() == whole


@pytest.mark.parametrize(
    "text", [fasta()[:-5], fasta().replace("s41 ", "s40 "), fasta()[:-2] + "7\n"], ids=["cut", "twice", "digit"]
)
def test_a_fault_in_a_late_piece_gets_the_usual_message(tmp_path, monkeypatch, text):
    (path := tmp_path / "a").write_text(text)
    with pytest.raises(CladeweaveError) as usual:
        read_alignment(path)
    monkeypatch.setattr(_large_fasta, "PIECE", 97)
    with pytest.raises(CladeweaveError) as in_pieces:
        read_alignment(path)
    assert str(in_pieces.value) == str(usual.value)
