"""Least-squares dating: against its slow twin, on simulations, and beside TreeTime."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from helpers import DATA, cladeweave, names, needs_data, random_tree, randoms
from hypothesis import given, settings
from reference import clock as slow

from cladeweave import CladeweaveError, date_tree, parse_newick, read_tree, simulate_alignment, write_trees
from cladeweave.clock._solver import solve
from cladeweave.simulate.sampled import sampled_over

SITES = 1000


def observed(taxa=60, years=20, rate=0.004, spread=0.0, seed=1):
    """The samples, and their unrooted tree with counted substitutions and without its empty edges."""
    samples = sampled_over(taxa, years, seed=seed)
    tree = samples.in_substitutions(rate, spread, seed)
    tree = replace(tree, length=np.random.default_rng(seed).poisson(np.nan_to_num(tree.length) * SITES) / SITES)
    tree = tree.unrooted()
    return samples, tree.contract(tree.length == 0)


@settings(max_examples=30)
@given(randoms)
def test_the_solver_reaches_the_least_squares(random):
    tree = random_tree(random, names(random.randint(3, 7)), rooted=True, polytomies=0.2, lengths=True)
    nodes, length = len(tree.parent), 5 * np.nan_to_num(tree.length)
    is_dated = (tree.taxon >= 0) & (np.array([random.random() for _ in range(nodes)]) < 0.85)
    is_dated[tree.leaves[:2]] = True
    date, leeway, weight = np.array([[random.random() for _ in range(nodes)] for _ in range(3)])
    side = np.zeros(nodes)
    side[tree.children(0)] = (1, -1) if tree.degree[0] == 2 else 0
    arrays = tree.parent, length, weight + 0.1, 4 * date * is_dated, leeway * is_dated * (date < 0.3), is_dated, side
    fixed = random.choice([None, 2.0])
    height, rate, _, squares = solve(*arrays, fixed or 1.0, bool(fixed))
    assert squares == pytest.approx(slow.least_squares(*arrays, fixed), abs=1e-4)
    assert (height - height[tree.parent] + rate * (arrays[3] + arrays[4]))[1:].min() > -1e-8


def test_an_exact_clock_gives_the_true_dates():
    samples = sampled_over(50, 10)
    dated = date_tree(samples.in_substitutions(0.002).unrooted(), samples.tip_dates(), sites=10**6)
    assert dated.clock.rate == pytest.approx(0.002, rel=1e-4) and not dated.clock.is_rate_the_slope
    assert np.sort(dated.dates) == pytest.approx(np.sort(samples.dates), abs=1e-3)


@pytest.mark.parametrize(
    "conditions", [{"rate": 0.02}, {"rate": 0.02, "spread": 0.4}, {"taxa": 80, "years": 3, "rate": 0.012}], ids=str
)
def test_intervals_cover_the_truth_and_are_not_idly_wide(conditions):
    covered, widths = [], []
    for seed in range(20):
        samples, tree = observed(seed=seed, **conditions)
        clock = date_tree(tree, samples.tip_dates(), sites=SITES).clock
        if clock.has_signal:
            pairs = (clock.rate_interval, conditions["rate"]), (clock.root_interval, samples.dates[0])
            covered += [low <= truth <= high for (low, high), truth in pairs]
            widths.append(clock.rate_interval[1] / clock.rate_interval[0])
    assert len(widths) >= 17 and np.mean(covered) >= 0.85 and np.median(widths) < 2.5


def test_no_child_comes_before_its_parent_and_tips_keep_their_dates():
    samples, tree = observed(years=3, rate=0.005)
    dates = samples.tip_dates() | {"t1": None, "t2": "2023", "t3": ("2022-06-01", "2025-01-01")}
    dated = date_tree(tree, dates, sites=SITES, rate=0.005)
    of = dict(zip(dated.tree.names, dated.dates[dated.tree.leaves]))
    assert (dated.dates >= dated.dates[dated.tree.parent] - 1e-7)[1:].all()
    assert dated.dates == pytest.approx(dated.clock.root_date + dated.tree.sum_above(dated.tree.length), abs=1e-5)
    assert ((dated.earliest <= dated.dates + 1e-6) & (dated.dates <= dated.latest + 1e-6)).all()
    assert 2023 <= of["t2"] <= 2024 and abs(of["t1"] - samples.tip_dates()["t1"]) < 1.5
    exact = [name for name in of if name not in ("t1", "t2", "t3", *dated.clock.outliers)]
    assert [of[name] for name in exact] == pytest.approx([dates[name] for name in exact])
    assert dated.clock.rate == pytest.approx(0.005) and dated.clock.is_rate_fixed and dated.clock.rate_interval is None


@pytest.mark.parametrize("fault", ["a mistyped year", "a very long edge"])
def test_one_bad_sample_is_found_and_does_no_harm(fault, caplog):
    samples, tree = observed()
    dates, usual = samples.tip_dates(), date_tree(tree, samples.tip_dates(), sites=SITES).clock
    if fault == "a mistyped year":
        dates["t5"] -= 900
    else:
        tree = replace(tree, length=tree.length + 2 * (tree.taxon == tree.taxa.require(["t5"])))
    clock = date_tree(tree, dates, sites=SITES).clock
    assert clock.outliers == ("t5",) and "'t5'" in caplog.text
    assert (clock.rate, clock.root_date) == (pytest.approx(usual.rate, rel=0.05), pytest.approx(usual.root_date, abs=1))


@pytest.mark.parametrize("vague", ["20XX-XX-XX", "1990-2025"])
def test_a_vague_date_is_only_a_bound_and_does_no_more_harm_than_none(vague):
    samples, tree = observed(years=5, rate=0.02)
    some = [f"t{number}" for number in range(1, 9)]
    without, bounded = (
        date_tree(tree, samples.tip_dates() | dict.fromkeys(some, each), sites=SITES) for each in (None, vague)
    )
    assert bounded.clock.has_signal and bounded.clock.rate == pytest.approx(without.clock.rate, rel=0.01)
    assert bounded.dates == pytest.approx(without.dates, abs=0.05)
    leaves = bounded.tree.leaf_of[bounded.tree.taxa.require(some)]
    assert np.isnan(bounded.given[leaves]).all() and (bounded.latest - bounded.earliest)[leaves].max() < 3


def test_a_fixed_rate_that_the_dates_contradict_gets_a_warning(caplog):
    samples, tree = observed()
    for rate, is_odd in ((0.005, False), (1e-6, True), (4, True)):
        caplog.clear()
        date_tree(tree, samples.tip_dates(), rate=rate, sites=SITES)
        assert ("Check --clock-rate" in caplog.text) == is_odd


def test_a_tree_in_years_is_questioned(caplog):
    samples = sampled_over(10, 20)
    date_tree(samples.tree, samples.tip_dates())
    assert "it is dated already" in caplog.text


def test_a_few_ancient_samples_are_no_outliers():
    tree = parse_newick(
        "(old1:0.02,old2:0.03,(" + ",".join(f"n{i}:{0.05 + i % 3 / 1000}" for i in range(20)) + "):0.06);"
    )
    dates = {f"n{i}": 2020 + i / 20 for i in range(20)} | {"old1": 1120.0, "old2": 1220.0}
    clock = date_tree(tree, dates, sites=5000).clock
    assert not clock.outliers and clock.rate == pytest.approx(1e-4, rel=0.1)


def test_shuffled_dates_get_a_warning_and_no_intervals(caplog):
    samples, tree = observed()
    for seed in range(5):
        dates = dict(
            zip(samples.tip_dates(), np.random.default_rng(seed).permutation(samples.dates[samples.tree.leaves]))
        )
        dated = date_tree(tree, dates, sites=SITES)
        assert not dated.clock.has_signal and dated.clock.root_interval is None and np.isnan(dated.earliest).all()
    assert caplog.text.count("too little clock signal") == 5


def test_dates_that_only_tell_two_clades_apart_are_no_signal():
    """A shuffle never fits as well, yet one edge's noise could make up the whole slope."""
    clades = [",".join(f"{clade}{i}:0.00{1 + i % 2}" for i in range(15)) for clade in "ab"]
    tree = parse_newick(f"(({clades[0]}):0.05,({clades[1]}):0.054);")
    dates = {f"{clade}{i}": year for clade, year in (("a", 2010.0), ("b", 2015.0)) for i in range(15)}
    with pytest.raises(CladeweaveError, match="no clock signal"):
        date_tree(tree, dates, sites=SITES, keep_root=True)
    assert not date_tree(tree, dates, sites=SITES).clock.has_signal


def test_one_date_for_all_needs_a_rate():
    tree, dates = "((A:0.1,B:0.1):0.1,(C:0.15,D:0.15):0.05);", dict.fromkeys("ABCD", 2020.5)
    with pytest.raises(CladeweaveError, match="all the dates are the same"):
        date_tree(tree, dates)
    clock = date_tree(tree, dates, rate=0.01, sites=SITES).clock
    assert clock.root_date == pytest.approx(2000.5, abs=0.01) and clock.regression is None


def test_a_kept_root_stays_even_at_a_polytomy():
    samples, tree = observed()
    for rooted in (tree.root_by("midpoint"), tree.root_by("clock", samples.tip_dates()).contract(tree.parent[:1] < 9)):
        dated = date_tree(rooted, samples.tip_dates(), keep_root=True, sites=SITES, rate=0.004)
        assert dated.tree.newick(lengths=False) == rooted.newick(lengths=False) and dated.tree.rooted
        assert np.isfinite(dated.dates).all() and np.nansum(dated.in_substitutions.length) == pytest.approx(
            np.nansum(rooted.length)
        )


def test_the_sites_are_guessed_and_threads_change_nothing():
    samples, tree = observed(taxa=1500, years=5)
    one, two = (date_tree(tree, samples.tip_dates(), threads=threads) for threads in (1, 2))
    assert one.clock == two.clock and one.clock.sites == SITES and (one.latest == two.latest).all()


def test_the_command(tmp_path):
    samples, tree = observed()
    write_trees(tree, tmp_path / "tree.nwk")
    (tmp_path / "samples.csv").write_text(samples.table())
    done = cladeweave("date", "tree.nwk", "--dates", "samples.csv", "--save", "out", cwd=tmp_path)
    clock, dated = json.loads((tmp_path / "out" / "clock.json").read_text()), parse_newick(done.stdout)
    assert f"{clock['rate']:.3g} substitutions per site and year" in done.stderr
    assert clock["root_date"] + dated.sum_above(dated.length).max() == pytest.approx(samples.dates.max(), abs=0.01)
    rows = (tmp_path / "out" / "node-dates.tsv").read_text().splitlines()
    assert len(rows) == 1 + len(dated.parent) and (tmp_path / "out" / "clock.svg").stat().st_size > 1000
    refused = cladeweave("date", "tree.nwk", "--dates", "samples.csv", "-o", "samples.csv", cwd=tmp_path)
    assert refused.returncode == 2 and (tmp_path / "samples.csv").read_text() == samples.table()


def test_the_recipe_for_treetime_agrees(tmp_path):
    samples = sampled_over(20, 20, seed=2)
    truth = samples.in_substitutions(0.005)
    (tmp_path / "aligned.fasta").write_text(simulate_alignment(truth, 2000, model="JC").fasta())
    (tmp_path / "samples.csv").write_text(samples.table())
    assert not cladeweave("tree", "aligned.fasta", "--dates", "samples.csv", "-o", "tree.nwk", cwd=tmp_path).returncode
    recipe = "clock --tree tree.nwk --dates samples.csv --aln aligned.fasta --keep-root --outdir treetime"
    done = subprocess.run(
        [sys.executable, "-m", "treetime", *recipe.split()], cwd=tmp_path, capture_output=True, text=True
    )
    theirs = float(done.stdout.partition("--rate:")[2].split()[0])
    ours = date_tree(read_tree(tmp_path / "tree.nwk"), tmp_path / "samples.csv", sites=2000).clock
    assert ours.regression.slope == pytest.approx(theirs, rel=0.02) and ours.rate == pytest.approx(0.005, rel=0.2)


@needs_data
def test_ebola_has_the_rate_and_the_root_that_treetime_gives():
    clock = date_tree(DATA / "dated" / "ebola.nwk", DATA / "dated" / "ebola.csv").clock
    assert clock.rate == pytest.approx(8.05e-4, rel=0.15) and clock.root_date == pytest.approx(2013.97, abs=0.1)
