import random
import re

import numpy as np
import pytest
from Bio import AlignIO
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from helpers import DATA, INPUTS, needs_data

from cladeweave import CladeweaveError, read_alignment
from cladeweave.io import sniff

ALIGNMENTS = INPUTS / "alignments"


def content(alignment):
    return {name: row.tobytes().decode() for name, row in zip(alignment.names, alignment.rows)}


def nexus(matrix, settings="datatype=dna", size="ntax=2 nchar=4"):
    return f"#NEXUS\nbegin data;\ndimensions {size};\nformat {settings};\nmatrix\n{matrix}\n;\nend;\n"


@pytest.mark.parametrize("path", sorted((ALIGNMENTS / "same").iterdir()), ids=lambda path: path.name)
def test_the_same_sequences_however_they_are_saved(path):
    words = (ALIGNMENTS / "same/clean.fasta").read_text().replace(">", "").split()
    alignment = read_alignment(path)
    assert content(alignment) == dict(zip(words[::2], words[1::2]))
    assert (sniff(path), alignment.kind) == ("alignment", "dna")


@pytest.mark.parametrize(("kind", "letters"), [("DNA", "ACGT-"), ("protein", "ARDCQEGHILKMFPSTWYV-")])
@pytest.mark.parametrize(
    "schema", ["fasta", "phylip", "phylip-sequential", "phylip-relaxed", "nexus", "clustal", "stockholm"]
)
def test_what_biopython_writes(tmp_path, schema, kind, letters):
    rng = random.Random(1)
    expected = {name: "".join(rng.choices(letters, k=1100)) for name in ["Ten_letter", "ACGT", "12", "a|b"]}
    records = [SeqRecord(Seq(row), name, annotations={"molecule_type": kind}) for name, row in expected.items()]
    AlignIO.write(MultipleSeqAlignment(records), tmp_path / "out", schema)
    alignment = read_alignment(tmp_path / "out")
    assert (content(alignment), alignment.kind) == (expected, kind.lower())


DIALECTS = {
    "FASTA with remarks": ";old\n > a x\nAC GT\n;more\n >b\nac\n\n-t",
    "FASTA with dots for gaps": ">a\nACGT\n>b\nAC.T\n",
    "FASTA with dots for matches": ">a\nACGT\n>b\n..-.\n",
    "PAML, names on their own lines": "2 4\n\na\nAC\nGT\nb\n..\n-.\n//\nnotes",
    "PAML, interleaved": "2 4 I\na\nb\n1\nAC\nAC\n3\nGT\n-T\n",
    "PAML, genes by length": "2 4 G\nG 2 2 2\na  ACGT\nb  AC-T\n",
    "PAML, genes by site": "2 4 G\nG 2\n1122\na  ACGT\nb  AC-T\n",
    "PHYLIP, names in every block": "2 4\na AC\nb AC\n\na GT\nb -T\n",
    "NEXUS, comments and sets": nexus("[1\n]a AC[it's]GT b A{c}(A C G T)T"),
    "NEXUS, own marks": nexus("a ACGT\nb ..0.", "datatype = RNA gap = 0 matchchar=. interleave=no"),
    "NEXUS, interleaved unannounced": nexus("a AC\nb AC\n\na GT\nb -T"),
    "Clustal with counts": "MUSCLE (3.8) multiple sequence alignment\n\na AC 2\nb AC 2\n  **\n\na GT 4\nb -T 3\n   *\n",
    "Stockholm with annotation": "# STOCKHOLM 1.0\n#=GF ID x\na AC\nb AC\n#=GC SS <>\n\na GU\nb .U\n//\n",
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects(saved, dialect):
    assert content(read_alignment(saved(DIALECTS[dialect]))) == {"a": "ACGT", "b": "AC-T"}


@pytest.mark.parametrize(
    "text",
    [
        "2 4\nB. virginiACGT\nE. coli   ACRT\n",
        "2 4\nB. virgini  ACGT\nE. coli  ACRT\n",
        ">B. virgini\nACGT\n>E. coli\nACRT\n",
        nexus("'B. virgini' ACGT\n'E. coli' AC{AG}T"),
    ],
)
def test_names_with_spaces(saved, text):
    assert content(read_alignment(saved(text), full_names=True)) == {"B. virgini": "ACGT", "E. coli": "ACRT"}


def test_whole_headers_are_used_when_first_words_collide(saved, notes):
    assert read_alignment(saved(">Homo sapiens\nA\n>Homo erectus\nC\n")).names == ("Homo sapiens", "Homo erectus")
    assert len(notes()) == 1


def test_the_kind_is_told_by_content_unless_given(saved):
    assert content(read_alignment(saved(">a\nMKNELX*\n"))) == {"a": "MKNEL--"}
    path = saved(">a\nACGTNNNNNNRY\n")
    assert content(read_alignment(path)) == {"a": "ACGT------RY"}
    assert content(read_alignment(path, kind="protein")) == {"a": "ACGTNNNNNNRY"}


def test_empty_sequences_are_dropped_only_when_asked(notes):
    assert read_alignment(ALIGNMENTS / "bad/all-gaps.fa", drop_empty=True).names == tuple("ABCDEFG")
    assert "'Blank'" in notes()[0]


BAD_FILES = {
    "all-gaps": "'Blank'.*--drop-empty",
    "duplicate-name": "line 17.*'Twice'",
    "empty": "empty",
    "unaligned": "'Short'.*--align",
    "wrong-count": "promises 9 .* holds 7",
}


@pytest.mark.parametrize("path", sorted((ALIGNMENTS / "bad").iterdir()), ids=lambda path: path.name)
def test_bad_files(path):
    with pytest.raises(CladeweaveError, match=f"{path.name}.*{BAD_FILES[path.stem]}"):
        read_alignment(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">a\nACGTAC\n>b\nACGTEC\n", "line 3: 'b' has 'E' at site 5"),
        (">a\nACGT\n>b\nAC–T\n", "'b' has '–' at site 3"),
        (">a\nAC1T\n", "neither a base nor an amino acid"),
        (">a\nA\n>\nC\n", "line 3.*no name"),
        ("2 4\na ACGT\nb ACG\n", "line 3.*'b' has 3"),
        ("1 4\na ACGT\nb ACGT\n", "more follow"),
        ("1 4\na ACGT\n1 4\na ACGT\n", "second alignment"),
        ("2 4 P\na ACGT\nb ACGT\n1 2 3 4", "site patterns"),
        ("CLUSTAL\na AC\na AC\nb AC\n", "'a' is used twice"),
        (nexus("a ACGT\na ACGT"), "'a' is used twice"),
        (nexus("a ACG\nb ACGT"), "line 6: 'a' does not have the 4 sites"),
        (nexus("a ACGT"), "NTAX promises 2"),
        ("(A,B,C);", "holds trees"),
    ],
)
def test_faults_are_named(saved, text, message):
    with pytest.raises(CladeweaveError, match=message):
        read_alignment(saved(text))


@pytest.mark.parametrize("name", ["sequential.phy", "interleaved.phy", "interleaved.nex", "rfam.sto"])
def test_no_part_of_a_file_passes_for_the_whole(saved, name):
    text = (ALIGNMENTS / "same" / name).read_text().rstrip(";\n ")
    for size in [*range(0, len(text), 23), *range(len(text) - 70, len(text))]:
        with pytest.raises(CladeweaveError):
            read_alignment(saved(text[:size]))


def test_a_folder_is_concatenated(saved, tmp_path, notes):
    saved(">a\nAC\n>b\n--\n", "g2.fa")
    saved("2 3\nc GGG\nb TTT\n", "g10.phy")
    saved("Two genes.", "README")
    alignment = read_alignment(tmp_path)
    assert sniff(tmp_path) == "alignment" and "'README'" in notes()[0]
    assert content(alignment) == {"a": "AC---", "b": "--TTT", "c": "--GGG"}
    assert [(part.name, list(part.columns)) for part in alignment.partitions] == [("g2", [0, 1]), ("g10", [2, 3, 4])]
    saved(">a\nMKLE\n", "g11.fa")
    assert [part.kind for part in read_alignment(tmp_path).partitions] == ["dna", "dna", "protein"]
    assert any("DNA in 'g2', 'g10'; proteins in 'g11'" in note for note in notes())


@needs_data
def test_the_public_alignments_read():
    assert read_alignment(DATA / "real/figwasps.nex").rows.shape == (150, 829)
    for path in DATA.rglob("*.fasta"):
        ours, theirs = read_alignment(path), AlignIO.read(path, "fasta")
        assert ours.names == tuple(record.id for record in theirs)
        last = str(theirs[-1].seq).upper()
        last = re.sub("[NX?]", "-", last.replace("U", "T")) if ours.kind == "dna" else re.sub("[XJOU?*]", "-", last)
        assert np.array_equal(ours.rows[-1], list(last.encode()))
