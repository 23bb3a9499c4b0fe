"""The page and the last words of a run that aligns, dates and reconstructs ancestors."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import cladeweave
from report.pages import HALO, MARK, is_on_screen, place_of, rows_of, table

from cladeweave import parse_newick, simulate_alignment, yule_tree
from cladeweave.aligners.strands import reverse_complement
from cladeweave.io.calendar import as_day
from cladeweave.likelihood.ancestral.ancestors import CHANGE, Ancestors
from cladeweave.report import viewer
from cladeweave.report.clock import add_clock
from cladeweave.report.links import Branches
from cladeweave.report.methods import Extras, run_methods
from cladeweave.report.mutations import mutations_on
from cladeweave.report.page import Page
from cladeweave.report.results import read_results
from cladeweave.report.views import views_of


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    """The tip t3 has a date that is decades off, and t5 is on the other strand."""
    folder, truth = tmp_path_factory.mktemp("analysed"), yule_tree(24, height=0.05)
    truth = replace(truth, length=truth.length * np.random.default_rng(1).uniform(0.1, 2, len(truth.parent)))
    years = 2000 + 300 * truth.sum_above(np.nan_to_num(truth.length))[truth.leaves]
    dates = dict(zip(truth.names, years.tolist()))
    dates["t3"] -= 40
    alignment = simulate_alignment(truth, 1200)
    rows = {name: row.tobytes().decode() for name, row in zip(alignment.names, alignment.rows)}
    rows["t5"], rows["t6"] = reverse_complement(rows["t5"]), rows["t6"][:300] + rows["t6"][309:]
    (folder / "raw.fasta").write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()))
    (folder / "dates.csv").write_text("name,date\n" + "".join(f"{name},{as_day(at)}\n" for name, at in dates.items()))
    options = ["--align", "--dates", folder / "dates.csv", "--ancestral", "--model", "JC", "--cores", 1]
    done = cladeweave("run", folder / "raw.fasta", "-o", folder / "run", *options)
    assert done.returncode == 0, done.stderr
    return SimpleNamespace(folder=folder / "run", results=read_results(folder / "run"), dates=dates, said=done.stderr)


@pytest.fixture
def page(browser, analysed):
    browser.resize(1280, 800)
    browser.open(analysed.folder / "report.html")
    yield browser
    assert browser.errors == []


def test_the_dated_tree_is_a_view_with_each_tips_date(page, analysed):
    page.click("""[data-shows='{"tree":1}']""")
    assert page.value("element('which').value") == "In time" and "2010" in page.drawn_text()
    page.click_at(place_of(page, "t9", branch=False))
    assert f"Date: {as_day(analysed.dates['t9'])}" in page.text("#tip")
    first, in_time = views_of(analysed.results)
    assert first.colourings[0].notes == in_time.colourings[0].notes and first.mutations == in_time.mutations


def test_an_interval_that_runs_out_of_the_picture_has_an_arrowhead(page):
    page.click("""[data-shows='{"tree":1}']""")
    heads = "{ let count = 0; const pen = { box() {}, line() { count++ } }; "
    heads += "drawIntervals(pen, scene, viewer.projection); count / 2 }"
    before = page.value(heads)
    page.value("scene.calendar.earliest[0] = 1000")
    assert (before, page.value(heads)) == (0, 1)


def test_the_clock_has_its_figures_its_plot_and_its_outliers(page, analysed):
    clock = analysed.results.run.clock
    assert f"{clock.rate:.2e}" in page.text("main") and as_day(clock.root_date) in page.text("main")
    assert page.value("document.querySelector('figure img').naturalWidth") > 0
    assert table(page, "Given date")[0][:2] == ["t3", as_day(analysed.dates["t3"])]
    page.click("""[data-shows='{"names":["t3"]}']""")
    assert is_on_screen(page, MARK)


def test_a_clock_without_signal_gives_no_date(analysed):
    results = analysed.results
    clock = replace(results.dated.clock, has_signal=False, rate_interval=None, root_interval=None)
    weak = replace(results, run=replace(results.run, clock=clock), dated=replace(results.dated, clock=clock))
    page = Page("Weak")
    add_clock(page, weak.dated, 0, keeps_outliers=False)
    text = page.html() + run_methods(weak.run, weak.supported, Extras())
    assert as_day(clock.root_date) not in text and f"{clock.rate:.2e}" not in text
    assert [view.dates for view in views_of(weak)] == [None]


def test_a_site_leads_to_the_branches_that_changed_it(page, analysed):
    _, branches, mutations = table(page, "Mutations")[0]
    assert rows_of(analysed.folder / "report-tables" / "recurrent-sites.tsv")[0][1] == branches
    page.click("[data-shows*=search]")
    assert page.text("#found") == f"{branches} matches"
    page.type("#search", mutations.split()[0])
    page.press("Enter")
    assert mutations.split()[0] in page.text("#tip") and is_on_screen(page, HALO)


def test_mutations_turn_round_where_an_unrooted_tree_is_drawn_from_elsewhere():
    tree = parse_newick("(A:1,B:1,(C:1,D:9):1);")
    changes = np.array([(tree.lca("CD"), 0, ord("A"), ord("G")), (tree.lca("C"), 1, ord("C"), ord("T"))], CHANGE)
    ancestors, drawn = Ancestors(tree, "dna", np.frombuffer(b"AC", np.uint8), changes, "ACGT"), viewer.arranged(tree)
    assert mutations_on(Branches(drawn), ancestors) == {drawn.lca("AB"): ["G1A"], drawn.lca("C"): ["C2T"]}


def test_the_alignment_the_methods_and_the_terminal_tell_of_all_three(page, analysed):
    assert table(page, "Reversed sequence") == [["t5"]]
    methods = page.text("#methods")
    assert all(cited in methods for cited in ("Lassmann T (2020)", "Gascuel O (2016)", "Nei M (1995)"))
    assert "unrooted" not in methods and "set aside" in methods
    ending = analysed.said.rpartition("\n\n")[2]
    said = ("Aligned with: Kalign", "Clock rate: ", "Date of the root: ", "Ancestors: ", "dated.nwk", "mutations.tsv")
    assert [words for words in said if words not in ending] == []
