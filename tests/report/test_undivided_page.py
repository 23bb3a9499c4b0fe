"""The page, the tables and the last words of a run that was not divided."""

import re

import numpy as np
import pytest
from msgspec import convert
from report.pages import HALO, MARK, in_view, is_on_screen, place_of, rows_of, table

from cladeweave.figures.scales import NO_VALUE_COLOUR, OTHER_COLOUR
from cladeweave.models import Model
from cladeweave.report.page import Page


@pytest.fixture
def page(browser, undivided):
    browser.resize(1280, 800)
    browser.open(undivided.folder / "report.html")
    browser.value("document.querySelectorAll('details').forEach(each => each.open = true)")
    yield browser
    assert browser.errors == []


def test_a_name_under_worth_a_look_leads_to_its_tip(page):
    drawn = page.value("scene.layout.names")
    listed = sorted((row[0] for row in table(page, "Known sites")), key=drawn.index)
    for name in (listed[-1], listed[0]):
        page.click(f"""[data-shows='{{"names":["{name}"]}}']""")
        assert is_on_screen(page, MARK)
        page.press("+")
        page.press("+")
        assert is_on_screen(page, MARK) and drawn.index(name) in in_view(page) and len(in_view(page)) < 10


def test_a_weak_branch_is_marked_as_a_branch(page):
    page.click("[data-shows*=branch]")
    page.press("+")
    assert page.text("#found") == "1 branch marked" and is_on_screen(page, HALO)
    assert f"support: {float(table(page, 'Branch support')[0][1]):.3g}\n" in page.text("#tip")


def test_empty_branches_are_counted_apart_from_weak_ones(page, undivided):
    tree = undivided.tree
    is_empty = (tree.length <= undivided.record["final_fit"]["empty_length"]) & (tree.support >= 0)
    weak = np.sort(tree.support[(tree.support < 0.8) & ~is_empty])
    assert is_empty.sum() > 3 and len(weak) > 3
    assert [float(row[1]) for row in table(page, "Branch support")] == pytest.approx(weak)
    assert [
        float(row[-1]) for row in rows_of(undivided.folder / "report-tables" / "weak-branches.tsv")
    ] == pytest.approx(weak)
    assert f"{is_empty.sum()} internal branches with no substitution" in page.text("main")
    assert f"{is_empty.sum()} other branches have no substitution" in undivided.said


def test_no_support_is_written_on_an_empty_branch(page):
    written = """{ viewer.frame(0, Infinity); const notes = [];
    drawNotes({ text: (note) => notes.push(note) }, scene, viewer.projection) + notes.length }"""
    assert page.value(written) == page.value("[...scene.classes].filter(each => each >= 0).length") > 0


def test_a_table_that_is_cut_short_says_so_and_has_a_file(page, undivided):
    assert len(table(page, "Known sites")) == 20
    assert "only the first 20 of its 22 rows. All of them are in report-tables/fragments.tsv" in page.text("main")
    assert len(rows_of(undivided.folder / "report-tables" / "fragments.tsv")) == 22


def test_a_table_of_an_earlier_page_is_removed(tmp_path):
    earlier = Page("Earlier")
    path = tmp_path / earlier.attach("fragments", ["name"], [["a"]])
    earlier.write_tables(tmp_path)
    assert path.exists()
    Page("Later").write_tables(tmp_path)
    assert not path.exists()


def test_the_terminal_counts_what_the_report_flags(undivided):
    assert re.search(r"Warnings: .*the report flags 22 sequences", undivided.said)


def test_dates_get_an_ordered_scale_and_the_tooltip_has_the_day(page, undivided):
    page.choose("#tips", "collected")
    page.mouse("Moved", **place_of(page, "t7", branch=False))
    assert f"collected: {undivided.days['t7']}" in page.text("#tip")
    (text,) = (text for path in undivided.folder.glob("itol/meta*") if "collected" in (text := path.read_text()))
    colour_of = dict(line.split("\t")[:2] for line in text.partition("DATA\n")[2].splitlines())
    in_time = [colour_of[name] for name in undivided.days]
    assert in_time == sorted(in_time, key=in_time.index) and len(set(in_time)) > 3
    assert set(in_time) <= page.drawn_colours() - {NO_VALUE_COLOUR, OTHER_COLOUR}


def test_north_america_and_missing_values_are_in_the_legend(page):
    page.choose("#tips", "region")
    entries = page.value("[...document.querySelectorAll('#legend div:last-child > *')].map(each => each.textContent)")
    assert entries == ["region", "EU", "NA", "No value"]


def test_the_model_is_a_table_and_a_string_to_copy(page, undivided):
    model = convert(undivided.record["final_fit"]["models"][0], Model)
    assert [float(row[1]) for row in table(page, "Relative rate")] == pytest.approx(model.rates, abs=0.01)
    assert [float(row[1]) for row in table(page, "Frequency")] == pytest.approx(model.frequencies, abs=0.001)
    page.click(".copyable button")
    assert page.value("String(getSelection())").strip() == str(model)


def test_it_speaks_of_branches_and_not_of_dividing(page, undivided):
    ending = undivided.said.rpartition("\n\n")[2].replace(str(undivided.folder.parent), "")
    page.value("document.querySelectorAll('.note, .warning').forEach(each => each.remove())")  # the steps' own words
    text = page.text("body").replace(str(undivided.folder.parent), "") + ending
    assert re.findall(r"(?i)\bedges?\b|\bdivi[ds]\w*|\bmerg\w*|\bsubsets?\b", text) == []
    assert not (undivided.folder / "itol" / "subsets.txt").exists()
