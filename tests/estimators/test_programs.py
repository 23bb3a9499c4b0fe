"""The adapters against the real programs, and our engine beside them."""

import os
import shlex
import sys
from dataclasses import replace

import numpy as np
import pytest

from cladeweave import (
    Alignment,
    CladeweaveError,
    Estimator,
    estimate_tree,
    parse_newick,
    rf,
    simulate_alignment,
    yule_tree,
)
from cladeweave.alphabets import PROTEIN
from cladeweave.estimators import ADAPTERS, Task, check_models, installed, run
from cladeweave.io import Partition
from cladeweave.likelihood.patterns import constant_states
from cladeweave.simulate import gene_trees
from cladeweave.supertree.constraints import holds
from cladeweave.tree import Taxa

IN_CI = ("likelihood", "veryfasttree", "fasttree", "iqtree", "raxml")
PROGRAMS = (*IN_CI, "piqtree", "raxml-ng")
AWKWARD = ["Homo sapiens", "Grant's gazelle", "gi|1|x", "E. coli (K-12)", "a:b,c", "Müller", "007", "$(touch x)"]


def program(name, **options):
    if not ADAPTERS[name].is_installed() and not (name in IN_CI and os.environ.get("CLADEWEAVE_TEST_PROGRAMS")):
        pytest.skip(f"{name} is not installed")
    return installed(Estimator(name, **options))


@pytest.fixture(scope="module")
def truth():
    tree = yule_tree(len(AWKWARD))
    return replace(tree, taxa=Taxa(AWKWARD), length=np.full(len(tree.parent), 0.08)).unrooted()


@pytest.fixture(scope="module")
def dna(truth):
    return simulate_alignment(truth, 400)


def as_protein(alignment):
    """Each pair of bases as one of sixteen amino acids."""
    bases = np.searchsorted(np.frombuffer(b"ACGT", np.uint8), alignment.rows)
    letters = np.frombuffer(PROTEIN.states, np.uint8)
    return Alignment(alignment.names, letters[4 * bases[:, ::2] + bases[:, 1::2] + 4], "protein")


@pytest.mark.parametrize("name", PROGRAMS)
@pytest.mark.parametrize("convert", [lambda alignment: alignment, as_protein], ids=["dna", "protein"])
def test_it_finds_an_easy_tree_and_keeps_every_name(name, convert, truth, dna):
    tree = program(name).estimate(convert(dna))
    assert sorted(tree.names) == sorted(AWKWARD)
    assert rf(tree, truth) == 0
    assert 0.04 < np.median(tree.length[1:]) < 0.3


@pytest.mark.parametrize("name", [name for name in PROGRAMS if "improve" in ADAPTERS[name].goals])
def test_it_repairs_a_wrong_start(name, truth, dna):
    names = list(AWKWARD)
    first, last = truth.leaf_taxa[[0, -1]]
    names[first], names[last] = names[last], names[first]
    wrong = replace(truth, taxa=Taxa(names))
    assert rf(wrong, truth) > 0
    assert rf(run(program(name), Task(dna, "improve", wrong, "deep")).tree, truth) == 0


@pytest.mark.parametrize("name", [name for name in PROGRAMS if "measure" in ADAPTERS[name].goals])
def test_measuring_keeps_even_a_wrong_topology(name, truth, dna):
    wrong = replace(truth, taxa=Taxa(AWKWARD[1:] + AWKWARD[:1]))
    measured = [run(program(name), Task(dna, "measure", tree, support="sh")).tree for tree in (truth, wrong)]
    assert rf(measured[0], truth) == rf(measured[1], wrong) == 0
    assert 0.9 < np.nanmin(measured[0].support) <= np.nanmax(measured[0].support) <= 1
    assert np.nanmin(measured[1].support) < 0.5


@pytest.mark.parametrize("name", [name for name in PROGRAMS if ADAPTERS[name].takes_fit])
def test_a_fitted_model_is_passed_on_and_supports_come_back(name, truth, dna):
    fit = run(program(name), Task(dna)).fit
    assert min(fit.rates[1], fit.rates[4]) > max(fit.rates[0], fit.rates[2])  # the simulation favours transitions
    outcome = run(program(name), Task(dna, fit=fit, support="sh"))
    assert rf(outcome.tree, truth) == 0
    assert 0.9 < np.nanmin(outcome.tree.support) <= np.nanmax(outcome.tree.support) <= 1
    perverse = replace(fit, rates=(5.0, 0.05, 5.0, 5.0, 0.05, 1.0))
    misled = run(program(name), Task(dna, fit=perverse))
    assert np.nansum(misled.tree.length) > 1.1 * np.nansum(outcome.tree.length)


@pytest.mark.parametrize("name", [name for name in PROGRAMS[1:] if ADAPTERS[name].takes_partitions])
def test_partitions_reach_the_program(name, truth, dna, tmp_path):
    parts = (Partition("odd one", np.arange(0, 400, 2)), Partition("even", np.arange(1, 400, 2), "HKY+G"))
    outcome = run(program(name), Task(replace(dna, partitions=parts)), tmp_path / "log")
    assert rf(outcome.tree, truth) == 0
    assert "p1" in (tmp_path / "log").read_text()


@pytest.mark.parametrize("name", ["aster", "astral"])
def test_species_tree_programs(name):
    species = yule_tree(8)
    genes = gene_trees(species, 200, individuals=2, discordance=0.05)
    mapping = {individual: individual.rpartition("_")[0] for individual in genes[0].taxa}
    assert rf(run(program(name), Task(genes, mapping=mapping)).tree, species) == 0


@pytest.mark.parametrize("ending", ["", "> {output}"])
def test_the_users_own_command(ending, truth, dna):
    fasttree = shlex.quote(ADAPTERS[program("veryfasttree").name].locate())
    template = f"{fasttree} -nt -threads {{threads}} -seed {{seed}} {{alignment}} {ending}"
    assert rf(Estimator("command", command=template).estimate(dna), truth) == 0


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("raise SystemExit('no licence')", 'failed with status 1, saying "no licence"'),
        ("import os; os.abort()", r"crashed \(SIGABRT\)"),
        ("import os; os.kill(os.getpid(), 9)", "lack of memory"),
        ("bytearray(2**60)", "ran out of memory"),
        ("pass", "wrote no tree"),
        ("print('((s0,s1')", "not a tree"),
        ("print('(s0,s1,(s2,s3),(s4,s5),s6,x);')", r"lacks '\$\(touch x\)' and has the unknown 'x'"),
    ],
)
def test_a_failure_names_its_cause_and_log(script, cause, dna, tmp_path):
    estimator = Estimator("command", command=f"{shlex.join([sys.executable, '-c', script])} {{alignment}}")
    with pytest.raises(CladeweaveError, match=f"{cause}.*{tmp_path.name}"):
        run(estimator, Task(dna), tmp_path / "log")


def test_mistakes_are_caught_before_running(dna):
    with pytest.raises(CladeweaveError, match="Did you mean 'iqtree'"):
        Estimator("IQ-TREE")
    with pytest.raises(CladeweaveError, match="needs a template"):
        Estimator("command")
    with pytest.raises(CladeweaveError, match="'no-such-program' is not installed"):
        Estimator("command", command="no-such-program {alignment}").estimate(dna)
    with pytest.raises(CladeweaveError, match="no model 'HKY'"):
        program("veryfasttree", model="HKY").estimate(dna)


@pytest.mark.parametrize(
    ("asked", "partitions_model", "with_iqtree", "without"),
    [
        (Estimator(), "", "likelihood", "likelihood"),
        (Estimator(model="WAG+F+I+G"), "TIM2+F+G4", "likelihood", "likelihood"),
        (Estimator(model="LG+C60+F+R4"), "Q.pfam+R9", "likelihood", "likelihood"),
        (Estimator(model="MFP"), "", "likelihood", "likelihood"),
        (Estimator(model="GTR+G20"), "", "iqtree", None),
        (Estimator(args="-quiet"), "", "iqtree", "veryfasttree"),
        (Estimator(), "HKY+H3", "iqtree", None),
    ],
)
def test_auto_depends_on_what_is_installed_only_beyond_the_engine(
    asked, partitions_model, with_iqtree, without, monkeypatch
):
    program("iqtree"), program("veryfasttree")
    assert installed(asked, [partitions_model]).name == with_iqtree
    monkeypatch.setenv("PATH", "")
    if without is None:
        with pytest.raises(CladeweaveError, match=r"no model '\w+\+[GH]\d+', and IQ-TREE"):
            installed(asked, [partitions_model])
    else:
        assert installed(asked, [partitions_model]).name == without


def test_iqtrees_gain_is_under_the_model_that_it_selected(truth, dna):
    """ModelFinder first scores the start under a richer model, by which every search would seem to lose."""
    assert run(program("iqtree", model="MFP"), Task(dna, "improve", truth)).gain > -0.1


def test_iqtree_gets_each_partitions_whole_model(truth, dna, tmp_path):
    """A bare matrix takes the run's rates, and fitted models hold commas, in either program's spelling."""
    parts = (
        Partition("bare", np.arange(0, 200), "HKY", takes_rates=True),
        Partition("fitted", np.arange(200, 300), "GTR{1,2,1,1,2}+F{0.3,0.2,0.2,0.3}+G4{0.5}"),
        Partition("by RAxML-NG", np.arange(300, 400), "GTR{2/4/2/2/4/2}+FU{0.3/0.2/0.2/0.3}+IU{0.1}+G4m{0.5}+BU{1.1}"),
    )
    run(program("iqtree", model="GTR+I+G"), Task(replace(dna, partitions=parts)), tmp_path / "log")
    said = (tmp_path / "log").read_text()
    assert "HKY+I+G" in said and "GTR{1,2,1,1,2}+F{0.3,0.2,0.2,0.3}+I{0.1}+G4{0.5}" in said


def test_iqtree_shares_a_fit_however_the_model_is_spelled_and_takes_any_number_of_threads(dna):
    estimator = program("iqtree", model="GTR+F+G4")
    outcome = run(estimator, Task(dna, fit=run(estimator, Task(dna)).fit, threads=4096))
    assert "GTR{" in outcome.command and "+G4{" in outcome.command


def test_raxml_takes_seed_0_and_a_partition_without_a_base(truth, dna):
    rows = dna.rows.copy()
    rows[:, :40][rows[:, :40] == ord("G")] = ord("A")
    parts = (Partition("a", np.arange(40)), Partition("b", np.arange(40, 400)))
    assert rf(run(program("raxml"), Task(replace(dna, rows=rows, partitions=parts), seed=0)).tree, truth) == 0
    with pytest.raises(CladeweaveError, match="must be greater than zero"):
        run(program("raxml", args="-p 0"), Task(dna))


@pytest.mark.parametrize("name", [name for name in PROGRAMS if ADAPTERS[name].takes_constraint])
def test_a_false_constraint_holds(name, truth, dna):
    first, second, *middle, last = truth.leaf_taxa[[0, 1, 3, 4, 5, 7]].tolist()
    wrong = truth.from_parents([-1, 0, 1, 1, 0, 0, 0, 0], [-1, -1, first, last, second, *middle], truth.taxa)
    assert not holds(wrong, truth)
    assert holds(wrong, run(program(name), Task(dna, constraint=wrong)).tree.with_taxa(truth.taxa))


@pytest.mark.parametrize("name", ["iqtree", "fasttree"])
def test_a_program_gets_the_model_that_we_select_among_its_own(name, dna):
    command = run(program(name, model="select"), Task(dna)).command
    assert "select" not in command and ("+G" in command or "-gtr" in command)


@pytest.mark.parametrize(
    ("name", "model", "message"),
    [
        ("iqtree", "GTRR+G", "Did you mean 'GTR.G'"),
        ("iqtree", "LG+G", "is for proteins"),
        ("iqtree", "EX2+G", "cannot be used on DNA"),
        ("fasttree", "GTR+GAMA", "Did you mean 'GTR.G'"),
        ("fasttree", "GTR+ASC", "has no model"),
        ("raxml", "GTR+ASC", "not run with .ASC"),
        ("fasttree", "GTR+I+G", "has no model"),
        ("veryfasttree", "GTR+R4", "has no model"),
        ("veryfasttree", "JC+F", "has no model"),
        ("fasttree", "GTR{1,2,1,1,2}+G", "has no model"),
        ("raxml", "GTR+G{0.5}", "has no model"),
        ("raxml", "GTR+R4", "has no model"),
        ("raxml", "HKY+FQ+G", "has no model"),
    ],
)
def test_a_wrong_model_is_named_before_any_work(name, model, message, dna):
    with pytest.raises(CladeweaveError, match=message):
        check_models(program(name, model=model), dna)


@pytest.mark.parametrize(
    ("model", "words"), [("GTR", "GTRCAT -V"), ("K2P+I+G", "GTRGAMMAI --K80"), ("GTR+FO+G", "GTRGAMMAX")]
)
def test_raxml_runs_the_model_that_was_asked_for(model, words, truth, dna):
    outcome = run(program("raxml", model=model), Task(dna, effort="deep"))
    assert f"-m {words} " in outcome.command and rf(outcome.tree, truth) == 0


def test_raxml_refuses_partitions_whose_models_it_would_not_keep(dna):
    parts = (Partition("a", np.arange(200)), Partition("b", np.arange(200, 400), "HKY+G"))
    with pytest.raises(CladeweaveError, match=r"cannot give one HKY\+G"):
        check_models(program("raxml"), replace(dna, partitions=parts))


def test_what_the_engine_measures_in_a_programs_place_is_named(dna, caplog):
    program("raxml")
    found = estimate_tree(as_protein(dna), estimator="raxml", model="stmtREV+G")
    assert (found.programs_model, found.log_likelihood, found.models) == ("stmtREV+G", None, ())
    assert "lengths and their supports were computed under LG+G" in caplog.text


def test_raxml_ng_gets_no_row_of_gaps(dna):
    rows = dna.rows.copy()
    rows[0] = np.where((rows == rows[0]).all(axis=0), rows[0], ord("-"))  # it has letters only at constant sites
    given = ADAPTERS["raxml-ng"].prepared(Task(replace(dna, rows=rows)), "GTR+ASC").data.rows
    assert (given != ord("-")).any(axis=1).all() and not constant_states(given, dna.alphabet).any()


def test_astral_gets_no_tree_without_a_quartet_and_still_every_taxon():
    genes = [parse_newick(text) for text in ("((A,B),C,(D,E));", "(A,F);", "G;")]
    prepared = ADAPTERS["astral"].prepared(Task(genes), "").data
    assert min(map(len, prepared)) > 3 and {name for gene in prepared for name in gene.names} == set("ABCDEFG")
    assert set().union(*(gene.bipartitions() for gene in prepared)) == genes[0].bipartitions()


@pytest.mark.parametrize(
    ("banner", "name"),
    [("Accurate Species TRee ALgorithm IV (ASTRAL-IV)", "aster"), ("This is ASTRAL version 5.7.8", "astral")],
)
def test_the_program_astral_is_told_by_its_help(banner, name, tmp_path, monkeypatch):
    (tmp_path / "astral").write_text(f"#!/bin/sh\necho '{banner}' >&2\n")
    (tmp_path / "astral").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert [each for each in ("aster", "astral") if ADAPTERS[each].is_installed()] == [name]
