"""The adapters against the real programs, and our engine beside them."""

import os
import shlex
import sys
from dataclasses import replace

import numpy as np
import pytest

from cladeweave import Alignment, CladeweaveError, Estimator, rf, simulate_alignment, yule_tree
from cladeweave.estimators import ADAPTERS, Task, installed, run
from cladeweave.io import Partition
from cladeweave.io.alignment import STATES
from cladeweave.simulate import gene_trees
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
    letters = np.frombuffer(STATES["protein"], np.uint8)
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


@pytest.mark.parametrize("name", [name for name in PROGRAMS if ADAPTERS[name].takes_partitions])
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
    ("asked", "is_partitioned", "with_iqtree", "without"),
    [
        (Estimator(), False, "likelihood", "likelihood"),
        (Estimator(model="WAG+F+I+G"), False, "likelihood", "likelihood"),
        (Estimator(model="GTR+R4"), False, "iqtree", "veryfasttree"),
        (Estimator(args="-quiet"), False, "iqtree", "veryfasttree"),
        (Estimator(), True, "iqtree", "likelihood"),
    ],
)
def test_auto_depends_on_what_is_installed_only_beyond_the_engine(
    asked, is_partitioned, with_iqtree, without, monkeypatch
):
    program("iqtree"), program("veryfasttree")
    assert installed(asked, is_partitioned=is_partitioned).name == with_iqtree
    monkeypatch.setenv("PATH", "")
    assert installed(asked, is_partitioned=is_partitioned).name == without


def test_iqtrees_gain_is_under_the_model_that_it_selected(truth, dna):
    """ModelFinder first scores the start under a richer model, by which every search would seem to lose."""
    assert run(program("iqtree", model="MFP"), Task(dna, "improve", truth)).gain > -0.1
