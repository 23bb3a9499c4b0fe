"""From raw sequences to a rooted, dated figure, in a folder."""

import json

import numpy as np
import pytest
from helpers import cladeweave

from cladeweave import (
    CladeweaveError,
    estimate_gene_trees,
    estimate_tree,
    gene_trees,
    read_tree,
    simulate_alignment,
    yule_tree,
)
from cladeweave.simulate.sampled import sampled_over

EVERYTHING = ["sequences.fasta", "--align", "--dates", "samples.csv", "--ancestral", "--metadata", "samples.csv"]
EXTRAS = {"aligned.fasta", "dated.nwk", "node-dates.tsv", "ancestral.fasta", "ancestral.nwk", "mutations.tsv"}
EXTRAS |= {"annotated.nex", "auspice.json", "tree.svg", "tree.pdf", "clock.svg", "clock.pdf"}


def run(home, *words):
    """The steps that it took."""
    costs = home / "out" / "work" / "costs"
    before = {path: path.stat().st_mtime_ns for path in costs.glob("*")}
    done = cladeweave("run", *words, "-o", "out", cwd=home)
    assert done.returncode == 0, done.stderr
    return {path.stem for path in costs.glob("*") if path.stat().st_mtime_ns != before.get(path)}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("virus")
    cladeweave("simulate", "-o", home, "--taxa", 30, "--sites", 900, "--years", 20, "--unaligned")
    run(home, *EVERYTHING)
    return home


def test_one_command_gives_it_all_and_the_other_driver_the_same(finished):
    clock, truth = json.loads((finished / "out" / "run.json").read_text())["clock"], sampled_over(30, 20)
    assert clock["rate_interval"][0] < 0.003 < clock["rate_interval"][1]
    assert clock["root_interval"][0] < truth.dates[0] < clock["root_interval"][1]
    tree, dated = (read_tree(finished / "out" / name) for name in ("tree.nwk", "dated.nwk"))
    assert tree.rooted and tree.newick(lengths=False) == dated.newick(lengths=False) and (tree.support >= 0).any()
    done = cladeweave("tree", *EVERYTHING, "--save", "saved", cwd=finished)
    assert done.stdout == (finished / "out" / "tree.nwk").read_text()
    for name in EXTRAS:
        assert (finished / "saved" / name).read_bytes() == (finished / "out" / name).read_bytes(), name


def test_a_change_redoes_only_its_own_step_and_no_file_of_the_user_is_lost(finished):
    """It changes the folder, so it comes after the test that reads it."""
    home, last = finished, {"finish", "report", "draw", "export"}
    assert run(home, *EVERYTHING, "--ancestral-probabilities") == {"ancestral", *last}
    assert run(home, *EVERYTHING, "--root", "midpoint") == {"root", "date", "ancestral", *last}
    assert run(home, *EVERYTHING, "--root", "midpoint", "--clock-rate", "0.003") == {"date", *last}
    refused = cladeweave("run", "out/aligned.fasta", "-o", "out", cwd=home)
    assert refused.returncode == 2 and "would write over it" in refused.stderr

    (home / "out" / "tree.png").write_text("mine")
    taken = run(home, "sequences.fasta", "--align", "--trim", "0.5")
    assert "prepare" in taken and "align-0" not in taken
    assert EXTRAS & {path.name for path in (home / "out").iterdir()} == {"aligned.fasta"}
    refused = cladeweave("run", "sequences.fasta", "--align", "--figure", "png", "-o", "out", cwd=home)
    assert refused.returncode == 2 and (home / "out" / "tree.png").read_text() == "mine"


def test_the_genes_of_a_folder_are_aligned_apart_and_their_trees_rooted(tmp_path):
    cladeweave("simulate", "-o", tmp_path, "--taxa", 8, "--sites", 200, "--height", 0.1, "--loci", 3)
    lines = (tmp_path / "loci" / "gene2.fasta").read_text().split()
    lines[1] = lines[1][:90] + lines[1][99:]
    (tmp_path / "loci" / "gene2.fasta").write_text("\n".join(lines[:-2]))
    options = {"align": True, "root": "minvar", "preset": "fast", "model": "JC"}
    run(tmp_path, "loci", "--align", "--root", "minvar", "--preset", "fast", "-m", "JC", "--species-tree")
    assert (tmp_path / "out" / "aligned-genes" / "gene2.fasta").read_text().count("-") == 9
    found, measured = (
        estimate_tree(tmp_path / "loci", species_tree=True, **options),
        read_tree(tmp_path / "out" / "substitutions.nwk"),
    )
    assert f"{found.tree}\n" == (tmp_path / "out" / "tree.nwk").read_text()
    assert found.tree.rooted and found.tree.clades() == measured.clades()
    assert [gene.tree.rooted for gene in estimate_gene_trees(tmp_path / "loci", **options)] == [True] * 3
    whole = estimate_tree(tmp_path / "loci", ancestral=True, **options)
    assert len(whole.models) == 3 and len(whole.ancestors.sequence(0)) == whole.alignment.shape[1] == 600
    assert whole.ancestors.places.on_contigs(np.array([0, 200, 599])) == (["gene1", "gene2", "gene3"], [1, 1, 200])


def test_a_run_on_snps_under_asc_keeps_its_model(tmp_path):
    (tmp_path / "snps.fa").write_text(simulate_alignment(yule_tree(8), 80, model="HKY{3}+ASC").fasta())
    run(tmp_path, "snps.fa", "-m", "HKY+ASC", "--preset", "fast", "--ancestral")
    assert json.loads((tmp_path / "out" / "run.json").read_text())["final_fit"]["models"][0]["is_ascertained"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"root": "clock"}, "needs the tips' dates"),
        ({"root": "midpoint", "outgroup": "t1"}, "one root"),
        ({"clock_rate": 0.1}, "--clock-rate needs --dates"),
        ({"dates": "names"}, "no date was found"),
        ({"dates": {"t1": 2000, "t2": 2001}}, "under three taxa"),
        ({"dates": "samples.csv", "clock_rate": 0}, "above 0"),
        ({"ancestral": True, "estimator": "iqtree", "model": "UNREST"}, "our own engine"),
        ({"ancestral": True, "species_tree": True}, "does not go with"),
        ({"align": True, "mask": "mask.bed"}, "yet to make it"),
        ({"trim": 90}, "share of gaps"),
        ({"figure": "jpg"}, "cannot be 'jpg'"),
    ],
    ids=str,
)
def test_what_cannot_be_done_is_refused(options, cause, finished, monkeypatch):
    monkeypatch.chdir(finished)
    with pytest.raises(CladeweaveError, match=cause):
        estimate_tree("alignment.fasta", **options)


def test_gene_trees_without_lengths_cannot_be_rooted_by_them():
    with pytest.raises(CladeweaveError, match="no branch lengths to root by"):
        estimate_tree([each.topology() for each in gene_trees(yule_tree(6), 5)], root="midpoint")


def test_identical_sequences_get_no_date(caplog):
    found = estimate_tree(
        dict.fromkeys("ABCDE", "ACGT" * 9), dates=dict(zip("ABCDE", range(2000, 2005))), ancestral=True
    )
    assert found.dated is None and "No dated tree" in caplog.text and found.tree.rooted
    assert {letters for _, letters in found.ancestors.sequences()} == {"ACGT" * 9} and not np.nansum(found.tree.length)
