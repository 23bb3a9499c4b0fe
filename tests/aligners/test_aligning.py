"""Aligning, with the real Kalign and MAFFT."""

import os
import shutil

import numpy as np
import pytest
from helpers import INPUTS, cladeweave

from cladeweave import CladeweaveError, align, estimate_tree, rf, simulate_alignment, yule_tree
from cladeweave.aligners import Aligning, programs
from cladeweave.aligners.codons import genetic_code
from cladeweave.aligners.genomes import stretches_of
from cladeweave.aligners.strands import are_reversed, reverse_complement
from cladeweave.alphabets import GAP
from cladeweave.io.unaligned import sequences_of
from cladeweave.simulate.forms import with_deletions

needs_mafft = pytest.mark.skipif(
    not (shutil.which("mafft") or os.environ.get("CLADEWEAVE_TEST_PROGRAMS")), reason="needs MAFFT"
)
MAFFT = pytest.param(Aligning("mafft"), marks=needs_mafft, id="mafft")
COMMAND = pytest.param(Aligning("command", command="mafft --quiet {sequences}"), marks=needs_mafft, id="command")


def family(taxa=14, sites=400, height=0.15, model=None):
    """The tree, and the true rows by name."""
    tree = yule_tree(taxa, height=height)
    alignment = with_deletions(simulate_alignment(tree, sites, model=model), tree, 1)
    return tree, dict(zip(alignment.names, (row.tobytes().decode() for row in alignment.rows)))


def bare(rows):
    return {name: letters.replace("-", "") for name, letters in rows.items()}


def aligned(rows, how=Aligning(), old=(), threads=1):  # noqa: B008
    found = how.aligned(sequences_of(rows.items(), "the test", None).sets[0], threads, old)
    return dict(zip(found.sequences.names, found.sequences.letters)), found


def share_kept(truth, found):
    """Of the true pairs of the first sequence's letters with the others'."""

    def pairs(rows):
        places = [
            np.where(np.array(list(each)) != "-", np.cumsum(np.array(list(each)) != "-"), 0) for each in rows.values()
        ]
        return {(i, a, b) for i, row in enumerate(places[1:]) for a, b in zip(places[0], row) if a and b}

    return len(pairs(truth) & pairs(found)) / len(pairs(truth))


@pytest.mark.parametrize("how", [pytest.param(Aligning(), id="kalign"), MAFFT, COMMAND])
@pytest.mark.parametrize("model", [None, "LG+G"])
def test_it_finds_the_true_alignment_and_keeps_every_letter(how, model):
    _, truth = family(model=model)
    truth["t2"] = truth["t2"][:50] + ("NNRY" if model is None else "XXBZ") + truth["t2"][54:]
    truth["a b;$(c)"] = truth["t3"]
    rows, _ = aligned(bare(truth), how)
    assert bare(rows) == bare(truth) and share_kept(truth, rows) > 0.97 and rows["a b;$(c)"] == rows["t3"]
    assert aligned(bare(truth), how, threads=2)[0] == rows


def test_reversed_sequences_are_turned_even_if_a_whole_clade_and_the_first_are(caplog):
    tree, truth = family(20)
    clade = next(node for node in range(len(tree.parent)) if 3 <= tree.leaf_count[node] <= 6)
    turned = {"t1", *(tree.taxa[taxon] for taxon in tree.taxa_below(clade))}
    given = {name: reverse_complement(each) if name in turned else each for name, each in bare(truth).items()}
    caplog.set_level("INFO")
    rows, found = aligned(given)
    assert set(found.turned) == turned and bare(rows) == bare(truth) and "turned round 't1'" in caplog.text


@pytest.mark.parametrize("sites", [1200, 6000])
def test_partial_sequences_stay_in_one_piece_at_their_places(sites):
    tree, random = yule_tree(30, height=0.02), np.random.default_rng(1)
    truth = {name: row.tobytes().decode() for name, row in zip(tree.taxa, simulate_alignment(tree, sites).rows)}
    for number, name in enumerate(list(truth)[:20]):
        first = int(random.integers(sites // 2 if number % 2 else 400))
        stop = first + 200 if number % 2 else sites - int(random.integers(400))
        truth[name] = "-" * first + truth[name][first:stop] + "-" * (sites - stop)
    assert aligned(bare(truth))[0] == truth


def test_unrelated_sequences_are_not_turned():
    random = np.random.default_rng(1)
    assert not are_reversed(["".join(random.choice(list("AAACGTTT"), 1500)) for _ in range(200)]).any()


def test_an_alignment_of_noise_gets_a_warning_and_a_good_one_none(caplog):
    aligned(bare(family(height=0.4)[1]))
    assert "too different" not in caplog.text
    random = np.random.default_rng(1)
    _, found = aligned({f"t{i}": "".join(random.choice(list("ACGT"), 300 + 9 * i)) for i in range(12)})
    assert found.agreement < 0.5 and "too different to be aligned" in caplog.text


def test_long_genomes_are_cut_into_stretches_and_come_out_right():
    _, truth = family(10, 8000, 0.01)
    truth["t2"] = "-" * 2500 + truth["t2"][2500:7000] + "-" * 1000
    truth["t3"] = (
        truth["t3"][:4000] + "".join("-" if c == "-" else "N" for c in truth["t3"][4000:4500]) + truth["t3"][4500:]
    )
    assert len(stretches_of(list(bare(truth).values()))) > 15
    rows, _ = aligned(bare(truth))
    assert bare(rows) == bare(truth) and share_kept(truth, rows) > 0.998
    assert len(stretches_of([*bare(truth).values(), bare(family(10, 8000, 3)[1])["t1"][::-1]])) == 1


def coding(code=1):
    _, proteins = family(8, 120, 0.3, "LG")
    codons = {letter: codon for codon, letter in genetic_code(code).items()} | {
        "-": "---",
        "W": "TGA" if code == 2 else "TGG",
    }
    return {name: "".join(map(codons.get, f"{letters}W{letters[:9]}*")) for name, letters in proteins.items()}


def test_codons_stay_whole_in_any_frame():
    truth = coding()
    truth["t2"] = "-" + truth["t2"][1:]
    rows, _ = aligned(bare(truth), Aligning(genetic_code=1))
    assert bare(rows) == bare(truth) and share_kept(truth, rows) > 0.95
    inner = (each[3:] for each in rows.values())
    assert all(each[i : i + 3].count("-") in (0, 3) for each in inner for i in range(0, len(each), 3))


def test_codons_refuse_what_does_not_code():
    with pytest.raises(CladeweaveError, match="stop codon in every frame"):
        align(bare(family(sites=900)[1]), codons=True)
    with pytest.raises(CladeweaveError, match="--codons is for coding DNA"):
        align(bare(family(model="LG")[1]), codons=True)
    assert align(bare(coding(2)), codons=True, genetic_code=2).shape[1] % 3 == 0


@pytest.mark.parametrize("how", [pytest.param(Aligning(), id="kalign"), MAFFT])
def test_newcomers_take_the_old_columns(how):
    _, truth = family()
    old = {name: letters for name, letters in truth.items() if name not in ("t1", "t2", "t3")}
    truth["t2"] = "-" * 150 + truth["t2"][150:260] + "-" * 140
    new = bare({name: truth[name] for name in ("t1", "t2", "t3")})
    new["t1"], new["t3"] = reverse_complement(new["t1"]), new["t3"][:200] + "GGGGGGCCCCCC" + new["t3"][200:]
    rows, found = aligned(new | old, how, old)
    assert {name: rows[name] for name in old} == old and (found.added, found.turned) == (3, ("t1",))
    assert 9 <= found.lost_letters <= 20
    assert all(np.mean([a == b for a, b in zip(rows[name], truth[name], strict=True)]) > 0.96 for name in new)
    with pytest.raises(CladeweaveError, match="must be aligned already"):
        aligned(bare(truth), how, list(truth)[:9])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("cat {sequences}", "different lengths"),
        ("head -4 {sequences}", "gave 2 of the"),
        ("sed '/>/!s/.*/ACGT/' {sequences} > {output}", "changed or left out"),
        ("echo no way >&2; false {sequences}", 'status 1, saying "no way"'),
        ("no-such-aligner {sequences}", "not installed"),
        ("mafft", "needs {sequences}"),
    ],
)
def test_a_command_that_does_not_align_is_caught(command, cause):
    with pytest.raises(CladeweaveError, match=cause):
        align(bare(family()[1]), command=command)


def test_without_kalign_mafft_is_suggested_and_never_taken(monkeypatch):
    monkeypatch.setattr(programs, "find_spec", lambda name: None)
    with pytest.raises(CladeweaveError, match="--align mafft"):
        estimate_tree(bare(family()[1]), align=True)


def test_the_library_aligns_trims_and_keeps_the_alignment(caplog):
    _, truth = family(sites=1500)
    caplog.set_level("INFO")
    found = estimate_tree(bare(truth), align=True, trim=0.2, preset="fast")
    gappy = np.count_nonzero((found.alignment.rows == GAP).mean(axis=0) > 0.2)
    assert gappy and f"trimmed {gappy} of the" in caplog.text
    assert rf(found.tree, estimate_tree(truth, trim=0.2, preset="fast").tree) <= 2
    assert str(estimate_tree(found.alignment, trim=0.2, preset="fast").tree) == str(found.tree)


def test_the_command_line(tmp_path):
    path = INPUTS / "alignments" / "bad" / "unaligned.fa"
    refused = cladeweave("tree", path)
    assert refused.returncode == 2 and "--align" in refused.stderr
    rows = cladeweave("align", "-", input=path.read_text()).stdout.split()[1::2]
    assert len(set(map(len, rows))) == 1 and len(rows) == path.read_text().count(">")
    assert "Short" in cladeweave("tree", "--align", path, "-m", "JC").stdout
    for words, cause in [(["--align", "muscle"], "no aligner 'muscle'"), (["--codons"], "--codons needs --align")]:
        refused = cladeweave("tree", path, *words)
        assert refused.returncode == 2 and cause in refused.stderr
