"""The page of a run, in a browser."""

import json
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import cladeweave, ladder, names, searches
from report.pages import in_view, table

from cladeweave import parse_newick, write_trees, yule_tree
from cladeweave.dactal.decompose import decompose
from cladeweave.figures.scales import CATEGORY_COLOURS
from cladeweave.pipeline.titles import title_of
from cladeweave.report import viewer
from cladeweave.report.page import Page
from cladeweave.report.run import write_run_report

SCALE = {viewer.GOOD, viewer.FAIR, viewer.WEAK, viewer.BAD}


@pytest.fixture
def page(browser, run):
    browser.resize(1200, 900)
    browser.open(run.folder / "report.html")
    yield browser
    assert browser.errors == []


def test_it_loads_nothing_but_itself(page, run, tmp_path):
    page.choose("#colouring", "Branch support")
    page.type("#search", "img")
    assert page.requests == [(run.folder / "report.html").as_uri()]
    (tmp_path / "other.html").write_text("<iframe src='part.html'></iframe>")
    (tmp_path / "part.html").write_text("")
    page.open(tmp_path / "other.html")
    assert len(page.requests) == 2  # so a request would have been seen


def test_names_stay_text(page, run):
    assert set(run.awkward) < set(run.tree.names) <= set(page.drawn_text())
    assert page.text("h1") == "The tree of <i id=x>genes & more.fasta"
    near = ["; ".join(merge["near"]) for merge in searches(run.record)[-1]["merges"] if merge["near"]]
    assert any("<" in text for text in near)
    assert set(near) <= {row[-1] for row in table(page, "Taxa near them")}
    for name in run.awkward:
        page.type("#search", name)
        page.press("Enter")
        assert page.drawn_text().count(name) == 1
    assert page.value("[window.ran, document.querySelectorAll('img, h1 *, td b').length]") == [None, 0]


def test_pointing_at_a_leaf_names_it_and_its_subset(page, run):
    name = "<img src=x onerror=window.ran=1>"
    drawn = viewer.arranged(run.tree)
    plan = json.loads((run.folder / "work" / "round-2" / "plan" / "plan.json").read_text("utf-8"))
    (home,) = [number for number, subset in enumerate(plan["subsets"]) if name in subset["own"]]
    height = page.value("document.getElementById('tree').clientHeight")
    down = (14 + (drawn.names.index(name) + 0.5) * (height - 50) / len(drawn)) / height
    page.resize(1200, 1400)
    page.choose("#colouring", "Subset")
    page.mouse("Moved", **page.point("#tree", 0.99, down))
    assert page.text("#tip").splitlines()[:2] == [name, f"Subset {home}"]


def test_search(page, run):
    page.type("#search", "HOMO_sap")
    assert page.text("#found") == f"{sum('Homo sap' in name for name in run.tree.names)} matches"
    page.type("#search", ".*")
    assert page.text("#found") == "No matches"
    page.type("#search", "twin")
    page.click("#next")
    assert page.text("#found") == "1 of 1"
    assert len(in_view(page)) == 30
    assert viewer.arranged(run.tree).names.index("Twin") in in_view(page)


def test_zoom_and_drag(page):
    assert in_view(page) == range(61)
    page.click("#zoom-in")
    page.click("#zoom-in")
    before = in_view(page)
    assert len(before) in (15, 16)
    page.mouse("Pressed", button="left", clickCount=1, **page.point("#tree", 0.5, 0.7))
    page.mouse("Moved", button="left", **page.point("#tree", 0.5, 0.3))
    page.mouse("Released", button="left", clickCount=1, **page.point("#tree", 0.5, 0.3))
    assert in_view(page).start > before.start + 3
    page.press("-")
    assert len(in_view(page)) in (30, 31)
    page.click("#whole")
    assert in_view(page) == range(61)


def test_colourings(page, run):
    subsets = len(searches(run.record)[-1]["subsets"])
    by_subset = set(map(viewer.group_colour, range(subsets)))
    assert subsets > 2
    page.choose("#tips", "Nothing")
    page.choose("#colouring", "Subset")
    assert by_subset <= page.drawn_colours()
    page.choose("#colouring", "Branch support")
    assert (page.drawn_colours() & (SCALE | by_subset)) == SCALE
    assert "0.95 or more" in page.text("#legend")
    page.choose("#colouring", "Reference tree")
    assert page.drawn_colours() & SCALE == {viewer.GOOD, viewer.BAD}
    page.choose("#colouring", "Nothing")
    assert not page.drawn_colours() & (SCALE | by_subset)


def test_tables_lead_to_the_tree(page, run):
    last = searches(run.record)[-1]
    page.value("document.querySelectorAll('details').forEach(each => each.open = true)")
    page.click("details:has(th) td:last-child [data-shows*=names]")
    assert (
        page.text("#found")
        == f"{len(max(last['merges'], key=lambda each: each['conflicting_edges'])['near'])} tips marked"
    )
    page.click("[data-shows*=group]")
    assert int(page.text("#found").split()[0]) == (run.folder / "itol" / "subsets.txt").read_text().count(
        "\tSubset 0\n"
    )


def test_figures_are_the_runs(page, run):
    scores = [line.split("\t") for line in (run.folder / "scores.tsv").read_text().splitlines()[1:4]]
    progress = table(page, "RF distance to the reference")
    assert [row[0] for row in progress] == ["Starting tree", "Round 1", "Round 2"]
    assert [row[-2] for row in progress] == [row[2] for row in scores]
    peaks = {}
    for stage in run.record["stages"]:
        peaks[title_of(stage["name"])] = max(stage["peak_mb"], peaks.get(title_of(stage["name"]), 0))
    assert [row[-1] for row in table(page, "Memory, MB")] == [f"{peak:,}" for peak in peaks.values()]
    assert any(message["kind"] == "warning" for message in run.record["messages"])
    assert all(message["text"] in page.text("main") for message in run.record["messages"])


def test_it_fits_a_phone(page):
    page.type("#search", "Twin")
    page.resize(375, 700)
    page.settle()
    assert page.value("document.documentElement.scrollWidth") == 375


def test_snakemakes_own_report(run, tmp_path):
    done = cladeweave(*run.arguments, "--", "--report", tmp_path / "report.zip")
    assert done.returncode == 0, done.stderr
    shutil.unpack_archive(tmp_path / "report.zip", tmp_path / "unpacked")
    held = {path.name for path in (tmp_path / "unpacked").rglob("data/**/*")}
    assert {"report.html", "tree.nwk", "subsets.txt"} <= held


def test_a_second_click_zooms_to_a_clade(browser, tmp_path):
    tree = viewer.arranged(parse_newick("((A:1,B:1,C:1):2,(D:1,E:1,F:1,G:1,H:1):2);"))
    drawing = Page("A tree")
    viewer.add_viewer(drawing, [viewer.View("Tree", tree, [])])
    drawing.write(tmp_path / "tree.html")
    browser.open(tmp_path / "tree.html")
    browser.click("#tree", 0.3, (14 + 5.5 * 20) / 210)
    assert in_view(browser) == range(8) and browser.text("#tip").startswith("5 tips, from D to H")
    browser.click("#tree", 0.3, (14 + 5.5 * 20) / 210)
    assert in_view(browser) == range(3, 8)


@pytest.mark.long
def test_50000_leaves(browser, run, tmp_path):
    """The record of the small run, with a large tree and its real plan in place of its own."""
    tree = yule_tree(50_000).unrooted()
    tree = replace(
        tree, support=np.where(tree.taxon < 0, np.random.default_rng(1).beta(4, 0.5, len(tree.parent)), np.nan)
    )
    plan, last = decompose(tree, 200, 8), searches(run.record)[-1]
    subsets = [
        last["subsets"][0] | {"number": number, "own": len(each.own), "taxa": len(each.taxa)}
        for number, each in enumerate(plan.subsets)
    ]
    merge = {"taxa": 400, "shared_taxa": 32, "conflicting_edges": 0, "near": []}
    merges = [merge | {"left": left, "right": right} for left, right in plan.merges]
    record = run.record | {"rounds": [last | {"round": "1", "subsets": subsets, "merges": merges}]}
    facts = {"kind": "dna", "taxa": len(tree), "names": tree.taxa.names, "copies": {}, "fragments": [], "sha256": ""}
    files = {
        "run.json": json.dumps(record | {"settings": record["settings"] | {"reference": "", "metadata": ""}}),
        "work/round-1/plan/plan.json": plan.to_json(tree.taxa),
        "work/data/facts.json": json.dumps(facts),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    write_trees(tree, tmp_path / "tree.nwk")
    np.save(tmp_path / "work/data/rows.npy", np.tile(np.frombuffer(b"ACGT", np.uint8), (len(tree), 1)))
    write_run_report(tmp_path)

    browser.resize(1200, 900)
    browser.open(tmp_path / "report.html")
    assert in_view(browser) == range(50_000)
    assert len(browser.drawn_text()) < 100
    assert browser.value("document.getElementById('colouring').value") == "Branch support"
    browser.type("#search", "t31415")
    browser.press("Enter")
    row = viewer.arranged(tree).names.index("t31415")
    assert row in in_view(browser)
    assert set(viewer.arranged(tree).names[row - 5 : row + 5]) <= set(browser.drawn_text())
    assert browser.errors == []


def test_a_ladder_too_deep_for_recursion(browser, tmp_path):
    drawing = Page("A ladder")
    viewer.add_viewer(drawing, [viewer.View("Tree", viewer.arranged(ladder(names(50_000))), [])])
    drawing.write(tmp_path / "ladder.html")
    browser.open(tmp_path / "ladder.html")
    browser.type("#search", "t0")
    browser.press("Enter")
    assert {"t0", "t1", "t2"} <= set(browser.drawn_text())
    assert browser.errors == []


def test_supports_are_written_on_the_tree(page, run):
    supports = viewer.arranged(run.tree).support
    written = [text for text in page.drawn_text() if text in {f"{value:.3g}" for value in supports[supports >= 0]}]
    assert len(written) > 0.8 * (supports >= 0).sum()
    assert page.value("[...document.querySelectorAll('h2')].map(each => each.textContent)")[:3] == [
        "Tree",
        "Branch support",
        "Worth a look",
    ]


def test_tips_take_the_colours_of_the_users_table(page, run):
    assert page.value("[...document.getElementById('tips').options].map(each => each.text)") == [
        "<b>Land",
        "Year",
        "Nothing",
    ]
    assert "<img src=x>" in page.text("#legend") and "0.95 or more" in page.text("#legend")
    assert {*CATEGORY_COLOURS[:2]} | SCALE <= page.drawn_colours()
    page.choose("#tips", "Year")
    assert "1960" in page.text("#legend") and CATEGORY_COLOURS[1] not in page.drawn_colours()
    assert "there is no row for 'Twin'" in page.text("main")


def test_the_view_is_saved_as_svg(page, run, tmp_path):
    elements = list(ElementTree.parse(page.download("#save-svg", tmp_path / "tree.svg")).iter())
    assert set(run.tree.names) | {"Under 0.5"} <= {each.text for each in elements}
    assert {each.tag.partition("}")[2] for each in elements} == {"svg", "rect", "text"}
    assert {each.get("fill") for each in elements} >= SCALE


@pytest.mark.parametrize("colouring", ["Subset", "Disagreement"])
def test_tips_keep_their_colours_beside_another_colouring_of_the_tips(page, colouring):
    page.choose("#colouring", colouring)
    assert not page.value("document.getElementById('tips').disabled")
    assert {
        *CATEGORY_COLOURS[:2],
        viewer.group_colour(0) if colouring == "Subset" else viewer.BAD,
    } <= page.drawn_colours()
