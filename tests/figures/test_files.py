"""Files, tables, notebooks and the command line."""

import logging
import re
import warnings
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest
from click.testing import CliRunner
from figures.checks import assert_legible, table_of, texts_of, tree_of
from helpers import cladeweave

from cladeweave import CladeweaveError, parse_newick
from cladeweave.analyses.estimate import Estimate
from cladeweave.cli import cli
from cladeweave.figures import draw_tree
from cladeweave.simulate.yule import yule_tree
from cladeweave.tree import Taxa, Tree

NEWICK = "((a:1,b:2)90:1,(c:1,(d:1,e:2)60:1)75:1,f:2);"
ODD = ["$x$", "<b>&amp;", "_under", "Ångström", "bell\x07", "北京株", r"\frac{", "'DejaVu Sans'", "long" * 200]


def texts_in(svg):
    return ["".join(each.itertext()) for each in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def draw(*arguments):
    result = CliRunner().invoke(cli, ["draw", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "cladeweave")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.nwk").write_text(NEWICK)
    rows = ["name,id,host", *(f"{name},X{name},{'pig' if name < 'd' else 'cow'}" for name in "abcdef")]
    (tmp_path / "t.csv").write_text("\n".join(rows))


def test_odd_names_stay_text(tmp_path, caplog):
    star = Tree.from_parents([-1, *[0] * len(ODD)], range(-1, len(ODD)), Taxa(ODD))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        figure = draw_tree(star, "t.svg", metadata={"$\\a$": dict(zip(ODD, ODD))}, colour_by="$\\a$", title="$\\b$ <i>")
        draw_tree(star, "t.pdf")
        assert_legible(figure)
    found = texts_in((tmp_path / "t.svg").read_text("utf-8"))
    assert [found.count(name.replace("\x07", "\ufffd")) for name in ODD[:-1]] == [2] * 8
    assert "$\\b$ <i>" in found and "no room for the whole of 1 of the names" in caplog.text
    assert caplog.text.count("no installed font") <= 1
    pdf = (tmp_path / "t.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


@pytest.mark.parametrize("kind", ["svg", "pdf", "png"])
def test_the_same_bytes_whatever_the_users_style(kind, tmp_path):
    tree = tree_of("random", 12)
    draw_tree(tree, f"one.{kind}", metadata=table_of(tree))
    with matplotlib.rc_context({"font.family": "serif", "savefig.bbox": "tight", "figure.facecolor": "k"}):
        before = dict(dict.items(matplotlib.rcParams))
        draw_tree(tree, f"two.{kind.upper()}", metadata=table_of(tree))
        assert dict(dict.items(matplotlib.rcParams)) == before
    written = (tmp_path / f"one.{kind}").read_bytes()
    assert written == (tmp_path / f"two.{kind.upper()}").read_bytes()
    assert not re.search(b"CreationDate|dc:date", written)


def test_text_stays_text_when_the_user_saves(tmp_path):
    draw_tree(parse_newick(NEWICK)).savefig("own.svg")
    assert "a" in texts_in((tmp_path / "own.svg").read_text())


@pytest.mark.parametrize(
    "table",
    [
        "t.csv",
        pd.DataFrame({"host": ["pig", "pig", "cow", None]}, index=list("abcd")),
        pd.DataFrame({"host": ["pig", "pig", "cow"], "name": list("abc")}),
        pd.Series({"a": "pig", "b": "pig", "c": "cow"}, name="host"),
        {"a": {"host": "pig"}, "b": {"host": "pig"}, "c": {"host": "cow"}},
        {"host": {"a": "pig", "b": "pig", "c": "cow"}},
    ],
)
def test_tables_of_every_kind(table):
    assert {"host", "pig", "cow"} <= set(texts_of(draw_tree(parse_newick(NEWICK), metadata=table)))


def test_notebooks_get_a_small_picture():
    tree = parse_newick(NEWICK)
    assert {"a", "90"} <= set(texts_in(tree._repr_mimebundle_()["image/svg+xml"]))
    assert "substitutions per site" in Estimate(tree, -10.0)._repr_mimebundle_()["image/svg+xml"]
    huge = yule_tree(30_000)._repr_mimebundle_()["image/svg+xml"]
    assert len(huge) < 400_000 and "2,000 of 30,000 tips" in huge
    assert replace(tree, length=tree.length * float("inf"))._repr_mimebundle_() == {}


def test_the_command_line(tmp_path):
    options = "--metadata t.csv --color-by HOST --strips id --outgroup f --min-support 80 --width 120mm"
    draw("t.nwk", "-o", "t.svg", "--collapse", "Two=d,e", "--collapse", "a,b", *options.split())
    svg = (tmp_path / "t.svg").read_text("utf-8")
    found = set(texts_in(svg))
    assert {"Two (2 tips)", "a and 1 more", "pig", "Xf", "90"} <= found and not {"75", "d"} & found
    assert 'width="340.1' in svg


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("-o t.jpg", "t.jpg: .* must end in .svg, .pdf or .png"),
        ("-o no/t.svg", "folder does not exist"),
        ("--colour-by host", "Give it with --metadata"),
        ("--metadata t.csv --colour-by hots", "t.csv: has no column 'hots'.* Did you mean 'host'"),
        ("--metadata t.csv --strips host --layout unrooted", "no place for strips"),
        ("--collapse a", "two or more"),
        ("--collapse a,zz", "t.nwk.* no taxon named 'zz'"),
        ("--collapse a,e", "is the whole tree"),
        ("--outgroup f --collapse c,d --collapse d,e", "overlaps"),
        ("--min-support 101", "from 0 to 100"),
        ("--min-support 50 --no-supports", "no use"),
        ("--width 800", "from 1 to 200 inches"),
        ("--width 1 --height 1 --metadata t.csv", "no room"),
        ("--last-date 2020 --layout unrooted", "no time axis"),
        ("--last-date 2020 --root midpoint", "time axis false"),
        ("--last-date soon", "'soon' cannot be read as a date"),
        ("--support-field 2", "no support field 2"),
        ("--tree 2", "no tree 2"),
    ],
)
def test_what_cannot_be_done_is_refused(options, message, tmp_path):
    with pytest.raises(CladeweaveError, match=message):
        draw("t.nwk", "-o", "t.svg", *options.split())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["t.csv", "t.nwk"]


def test_show_points_to_draw(tmp_path):
    result = cladeweave("show", "t.nwk", "-o", "t.PDF")
    assert result.returncode == 2 and "cladeweave draw t.nwk -o t.PDF" in result.stderr
    assert not (tmp_path / "t.PDF").exists()
