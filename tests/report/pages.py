"""Reads what a page in the browser shows."""

import json
import re

MARK, HALO = "#e0218a", "#f9b4d9"  # of a marked target, and around a marked branch


def in_view(browser):
    first, last = re.match(r"Tips ([\d,]+) to ([\d,]+)", browser.text("#showing")).groups()
    return range(int(first.replace(",", "")) - 1, int(last.replace(",", "")))


def table(browser, column):
    """The rows of the first table that has such a column."""
    return browser.value(
        f"""[...[...document.querySelectorAll('th')].find(th => th.textContent == {json.dumps(column)})
        .closest('table').tBodies[0].rows].map(row => [...row.cells].map(cell => cell.textContent.trim()))"""
    )


def is_on_screen(browser, colour):
    """Whether the tree has this colour, and only in the part of the window that the buttons leave free."""
    levels = [y for _, y in browser.pixels_of(colour)]
    top, bottom = browser.value("[document.querySelector('.moves').getBoundingClientRect().bottom, innerHeight]")
    return bool(levels) and max(top, 0) <= min(levels) and max(levels) < bottom


def place_of(browser, *names, branch=True):
    """The point of the window that has the branch above the common ancestor of these tips, or else a tip's name."""
    return browser.value(
        f"""{{ const {{ names, leaves, parent, first, count }} = scene.layout;
        const rows = {json.dumps(names)}.map(name => names.indexOf(name));
        let node = leaves[Math.min(...rows)];
        while (first[node] + count[node] <= Math.max(...rows)) node = parent[node];
        const target = {{ node, isBranch: {json.dumps(branch)} }};
        viewer.reveal(target);
        const {{ x, y }} = placeOf(target, scene, viewer.projection), box = viewer.canvas.getBoundingClientRect();
        ({{ x: box.x + x, y: box.y + y }}) }}"""
    )


def rows_of(path):
    return [line.split("\t") for line in path.read_text("utf-8").splitlines()[1:]]
