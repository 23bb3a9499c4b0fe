"""The tree viewer by itself, in a browser."""

import json
import re
from dataclasses import replace
from itertools import combinations
from random import Random
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import names, random_tree
from matplotlib.image import imread
from report.pages import HALO, MARK, in_view, is_on_screen, place_of

from cladeweave import parse_newick, yule_tree
from cladeweave.report import viewer
from cladeweave.tree import Taxa

PHONE = (390, 800)
FIVE = ["#110000", "#002200", "#000033", "#444400", "#005555"]
SMALL = "(((A:1,B:1)0.91:1,C:2)0.72:1,((D:1,E:1)0.33:1,(F:1,G:1)0.64:1)0.72:1);"


def by_support(tree, **more):
    drawn = viewer.arranged(tree)
    colouring = viewer.by_value("Support", ["High", "Low"], [viewer.GOOD, viewer.BAD], [0.7], drawn.support)
    return viewer.View("Tree", drawn, [colouring], **more)


def supported(tips):
    tree = yule_tree(tips).unrooted()
    supports = np.random.default_rng(1).random(len(tree.parent)).round(3)
    return replace(tree, support=np.where((tree.taxon < 0) & (tree.parent >= 0), supports, np.nan))


def strains(tips):
    return replace(supported(tips), taxa=Taxa(f"A/Hong Kong/{4800 + i}/2014|EPI_ISL_{165500 + i}" for i in range(tips)))


def tooltip(page):
    return page.text("#tip") if page.value("!document.getElementById('tip').hidden") else ""


def saved_texts(page, folder):
    return [each.text for each in ElementTree.parse(page.download("#save-svg", folder / "tree.svg")).iter()]


@pytest.mark.parametrize(
    ("size", "layout"), [((1280, 800), "Rectangular"), ((1280, 800), "Circular"), (PHONE, "Rectangular")]
)
def test_a_search_ends_with_its_tip_on_the_screen_and_plus_zooms_on_it(show, size, layout):
    view = by_support(strains(60))
    page = show(view, size=size)
    page.choose("#layout", layout)
    for row in (59, 0):
        page.type("#search", view.tree.names[row])
        assert is_on_screen(page, MARK)
        for _ in range(3):
            page.click("#zoom-in")
        assert is_on_screen(page, MARK) and row in in_view(page) and len(in_view(page)) <= 4


def test_a_search_ignores_accents(show):
    page = show(by_support(parse_newick("(('São Paulo',Tromsø),(Saone,Łódź));")))
    for text, found in {"Sao": "2 matches", "são p": "1 match", "tromso": "1 match", "lodz": "1 match"}.items():
        page.type("#search", text)
        assert page.text("#found") == found


def test_names_are_whole_on_a_phone_and_in_what_it_saves(show, tmp_path):
    view = by_support(strains(20))
    page = show(view, size=PHONE)
    assert all(name in "".join(page.drawn_text()) for name in view.tree.names)
    assert set(view.tree.names) <= set(saved_texts(page, tmp_path))


def test_fingers_select_zoom_and_move(show):
    view = by_support(strains(200))
    page, name = show(view, size=PHONE), view.tree.names[100]
    middle = page.point("#tree")
    page.touch(*([middle | {"x": middle["x"] + side * apart} for side in (-1, 1)] for apart in (15, 40, 90, 150)))
    before = in_view(page)
    assert len(before) < 60 and 100 in before
    page.touch([place_of(page, name, branch=False)])
    assert tooltip(page).startswith(name)
    middle = page.point("#tree")
    page.touch(*([middle | {"y": middle["y"] - up}] for up in (0, 40, 120)))
    assert in_view(page).start > before.start and len(in_view(page)) == pytest.approx(len(before), abs=1)


def test_the_keys_reach_every_tip_and_branch_and_the_page_names_them(show):
    page = show(by_support(parse_newick(SMALL)))
    page.value("document.getElementById('tree').focus()")
    said = []
    for key in ("ArrowDown", "ArrowDown", "ArrowLeft", "ArrowLeft", "ArrowRight", "Escape"):
        page.press(key)
        said.append(tooltip(page).splitlines()[:1])
    assert said == [["C"], ["A"], ["2 tips, from A to B"], ["3 tips, from C to B"], ["C"], []]
    for key in ("ArrowDown", "ArrowLeft", "Enter"):
        page.press(key)
    assert in_view(page) == range(3) and "Support: 0.72" in tooltip(page)
    page.press("PageDown")
    assert in_view(page).start > 0
    page.press("0")
    assert in_view(page) == range(7)
    page.press("r")
    assert "rerooted" in page.text("#caption")
    page.press("/")
    assert page.value("document.activeElement.id") == "search"
    assert all(key in page.text("#keys") for key in ("↑", "←", "Enter", "Esc", "+", "Page Down", "R", "/"))


@pytest.mark.parametrize("tips", [400, 5000])
def test_each_class_covers_its_share_of_the_strip(show, tips):
    drawn, of_taxon = viewer.arranged(yule_tree(tips)), np.empty(tips, np.int32)
    of_taxon[drawn.leaf_taxa] = np.arange(tips) % 5
    page = show(viewer.View("Tree", drawn, [], tips=[viewer.by_leaf("Five", list("abcde"), FIVE, drawn, of_taxon)]))
    areas = np.array([len(page.pixels_of(colour)) for colour in FIVE])
    assert areas / areas.sum() == pytest.approx(0.2, abs=0.015)


def test_one_alarming_tip_in_thousands_shows_in_the_strip(show):
    drawn = viewer.arranged(yule_tree(20_000))
    strip = viewer.by_leaf("Two", ["a", "b"], FIVE[:2], drawn, (np.arange(20_000) == 777).astype(np.int32))
    assert FIVE[1] in show(viewer.View("Tree", drawn, [], tips=[replace(strip, last_is_alarm=True)])).drawn_colours()


def test_supports_cover_neither_each_other_nor_a_branch(show, tmp_path):
    tree = supported(70)
    page = show(by_support(replace(tree, length=np.where(tree.taxon < 0, tree.length / 8, tree.length))))
    elements = list(ElementTree.parse(page.download("#save-svg", tmp_path / "tree.svg")).iter())
    notes = [each for each in elements if each.get("font-size") == "10"]
    widths = page.value(f"{json.dumps([each.text for each in notes])}.map(text => textWidth(text, {{size: 10}}))")
    boxes = [(float(each.get("x")), float(each.get("y")) - 7, width, 7) for each, width in zip(notes, widths)]
    lines = [
        tuple(float(each.get(key)) for key in ("x", "y", "width", "height"))
        for each in elements
        if each.get("fill") in (viewer.GOOD, viewer.BAD, "#9aa4b0")
    ]

    def overlap(a, b):
        return all(a[i] < b[i] + b[i + 2] and b[i] < a[i] + a[i + 2] for i in (0, 1))

    assert len(boxes) > 40
    assert not any(overlap(a, b) for a, b in combinations(boxes, 2))
    assert not any(overlap(box, line) for box in boxes for line in lines)
    assert sum(each.get("fill") == "#fff" for each in elements) == 1  # the paper, and nothing that erases
    assert "There is no room for the value of" in page.text("#showing")


def test_saved_pictures_have_the_legend_and_its_title(show, tmp_path):
    drawn = viewer.arranged(parse_newick(SMALL))
    unused = viewer.Colouring("Only in the legend", ["Never"], ["#ff00ff"], np.full(len(drawn.parent), -1, np.int32))
    page = show(viewer.View("Tree", drawn, [unused]))
    assert page.text("#legend").startswith("Only in the legend") and "#ff00ff" not in page.drawn_colours()
    assert {"Only in the legend", "Never"} <= set(saved_texts(page, tmp_path))
    assert (imread(page.download("#save", tmp_path / "tree.png")) == (1, 0, 1, 1)).all(axis=2).any()


def test_after_back_the_controls_agree_with_the_picture(show, tmp_path):
    page = show(by_support(parse_newick(SMALL), units="years"))
    page.value("addEventListener('unload', () => {})")  # so the page is loaded again, and not kept
    page.click("#lengths")
    page.choose("#colouring", "Nothing")
    page.choose("#layout", "Circular")
    page.type("#search", "A")
    (tmp_path / "other.html").write_text("Elsewhere")
    page.open(tmp_path / "other.html")
    page.back()
    has_lengths, colouring, layout, search = page.value(
        "[element('lengths').checked, ...['colouring', 'layout', 'search'].map(id => element(id).value)]"
    )
    assert has_lengths == any("year" in text for text in page.drawn_text())
    assert (colouring == "Support") == (viewer.GOOD in page.drawn_colours())
    assert (layout == "Circular") == page.value("scene.isCircular")
    assert bool(search) == (MARK in page.drawn_colours())


def test_the_circular_layout_can_be_read_clicked_and_saved(show, tmp_path):
    page = show(by_support(parse_newick(SMALL)))
    page.choose("#layout", "Circular")
    places = np.array([[*place_of(page, name, branch=False).values()] for name in "ABCDEFG"])
    assert (np.ptp(places, axis=0) > 400).all()
    assert set("ABCDEFG") <= set(page.drawn_text())
    page.click_at(place_of(page, "D", "E"))
    assert "Support: 0.33" in tooltip(page) and is_on_screen(page, HALO)
    assert set("ABCDEFG") <= set(saved_texts(page, tmp_path))


def test_rerooting_at_a_clicked_branch(show):
    view = by_support(parse_newick(SMALL))
    above_ab = view.tree.lca("AB")
    page = show(replace(view, mutations={above_ab: ["A5G"]}))
    page.click("#reroot")
    assert "First select" in page.text("#found")
    page.click_at(place_of(page, "A"))
    page.click("#reroot")
    assert "tree.nwk" in page.text("#caption") and page.value("scene.layout.names") == list("ABCDEFG")
    page.click_at(place_of(page, "C", "G"))
    assert tooltip(page).splitlines()[1:] == ["Support: 0.91", "Branch length: 1", "1 mutation: G5A"]
    page.click("#unroot")
    assert page.value("scene.layout.names") == view.tree.names and "rerooted" not in page.text("#caption")


@pytest.mark.parametrize("seed", range(4))
def test_every_rerooting_keeps_each_support_and_length_with_its_bipartition(show, seed):
    tree = random_tree(Random(seed), names(12), polytomies=0.3, lengths=True, rooted=seed % 2 == 0)
    tree = replace(
        tree, support=np.where((tree.taxon < 0) & (tree.parent >= 0), np.arange(len(tree.parent)) / 100, np.nan)
    )
    view = by_support(viewer.arranged_with_nodes(tree)[0])
    drawings = show(view).value(
        """scene.tree.parent.map((_, root) => { showShape(scene.tree, root);
        const { parent, names, first, count, length, origin, nodeOf } = scene.layout;
        const below = (v) => names.slice(first[v], first[v] + count[v]);
        return [parent.map((_, v) => [below(v), length[v], scene.noted.notes[origin[v]] ?? '']).slice(1),
          Array.from(nodeOf, below).slice(1), parent[nodeOf[root]]] })"""
    )

    def split(side):
        return frozenset(side if "t0" not in side else set(tree.names) - set(side))

    def by_split(branches):
        lengths = {}
        for side, length, note in branches:
            lengths[split(side), note] = lengths.get((split(side), note), 0) + length
        return lengths

    stored, stored_sides, _ = drawings[0]
    for branches, sides, above_chosen in drawings[1:]:
        assert by_split(branches) == pytest.approx(by_split(stored))
        assert [*map(split, sides)] == [*map(split, stored_sides)] and above_chosen == 0


def test_mutations_are_in_the_tooltip_and_can_be_searched(show):
    view = by_support(parse_newick(SMALL))
    page = show(
        replace(view, mutations={view.tree.lca("DE"): ["A123G", "C7T"], view.tree.lca("C"): ["A123T", "G1234A"]})
    )
    for text, found in {"123": "2 matches", "123t": "1 match", "A12G": "No matches", "a123g": "1 match"}.items():
        page.type("#search", text)
        assert page.text("#found") == found
    assert "2 mutations: A123G, C7T" in tooltip(page) and is_on_screen(page, HALO)


@pytest.mark.parametrize(("years", "tick"), [(10, r"20\d\d"), (0.3, r"[A-Z][a-z]{2} 2020"), (0.02, r"\d+ Jan 2020")])
def test_a_dated_tree_has_a_calendar_and_keeps_its_root(show, years, tick):
    view = by_support(parse_newick(SMALL))
    at = 2020 + years * view.tree.sum_above(np.nan_to_num(view.tree.length))
    page = show(replace(view, dates=viewer.Dates(at, at - years / 9, at + years / 9)))
    assert sum(bool(re.fullmatch(tick, text)) for text in set(page.drawn_text())) >= 3
    page.click_at(place_of(page, "D", "E"))
    assert re.search(r"Date: 20\d\d-\d\d-\d\d \(95%: ", tooltip(page))
    page.click("#reroot")
    assert "cannot be rerooted" in page.text("#found")
