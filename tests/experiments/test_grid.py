"""Planning, running and setting out a grid, without Snakemake."""

from itertools import combinations

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from cladeweave import CladeweaveError
from cladeweave.experiments.cells import run_job
from cladeweave.experiments.dactal import Dactal
from cladeweave.experiments.data import simulated
from cladeweave.experiments.grid import plan_grid
from cladeweave.experiments.measures import measure, pair_types
from cladeweave.experiments.page import write_results
from cladeweave.experiments.results import read_published, summary_rows
from cladeweave.experiments.settings import experiment_of
from cladeweave.experiments.views import as_text, plan_views, tabulate

SMALL = """
datasets: {toy: {simulate: {kind: sources, taxa: 12}, vary: {scaffold: [50, 100]}, replicates: 3}}
methods: {greedy: {run: greedy-rfs}}
"""


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(text=""):
    settings = experiment_of(yaml.safe_load(SMALL) | (yaml.safe_load(text) or {}))
    grid = plan_grid(settings, 1, "data")
    return settings | {"views": plan_views(settings, grid)}, grid


def run(text, folder):
    settings, grid = planned(text)
    for name, job in grid.jobs.items():
        run_job(job, f"{name}.json")
    (folder / "plots").mkdir()
    jobs = [f"{name}.json" for name in grid.jobs]
    write_results(folder, jobs, settings, citation="", published=[], credits=[], notes=grid.notes)
    header, *lines = (line.split("\t") for line in (folder / "results.tsv").read_text().splitlines())
    return [dict(zip(header, line)) for line in lines]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("titel: x", "no key 'titel'.*Did you mean 'title'"),
        ("methods: {a: {run: fastrf}}", "The method a: .*Did you mean 'fastrfs'"),
        ("methods: {a: {run: bcd, vary: {beams: [1]}}}", "Did you mean 'beam'"),
        ("methods: {a: {run: bcd, command: x}}", "exactly one of run and command"),
        ("methods: {a: {run: dactal, options: {merge: gcsm}}}", "Did you mean 'gscm'"),
        ("methods: {a: {run: dactal}}", "needs an alignment"),
        ("methods: {a: {run: given}}", "supertree_first"),
        ("methods: {a: {run: bcd, only: {scafold: 50}}}", "Did you mean 'scaffold'"),
        ("methods: {a: {run: bcd, only: {dataset: other}}}", "nothing to run"),
        ("methods: {a: {command: 'no-such-program {trees}'}}", "'no-such-program' is not installed"),
        ("methods: {a: {command: 'cat {trees}', vary: {scaffold: [1]}}}", "so does the data set toy"),
        ("methods: {a: {command: 'cat {trees}', vary: {rfs: [1]}}}", "another name"),
        ("datasets: {a: {simulate: {kind: genes, taxa: 9}}}", "The data set a: .*needs 'genes'"),
        ("datasets: {a: {simulate: {kind: sources, taxa: 9, site: 5}}}", "Did you mean 'sites'"),
        ("datasets: {a: {simulate: {kind: sources}, vary: {taxa: [many]}}}", "taxa must be a number"),
        ("datasets: {a: {simulate: {kind: alignment, taxa: 9, sites: 5}}}", "needs trees"),
        ("datasets: {a: {files: {trees: absent.nwk}}}", "'absent.nwk', which cannot be found"),
        ("datasets: {a: {files: {trees: '{replicate}.nwk'}}}", "no file is named like"),
        ("datasets: {a: {files: {trees: '{size}.nwk'}}}", "which `vary` does not give"),
        ("datasets: {a: {public: {trees: supertree/seabird.nwk}}}", "Did you mean 'supertree/seabirds.nwk'"),
        ("{data_dir: ., datasets: {a: {public: {trees: supertree/cpl.nwk}}}}", "Leave data_dir out"),
        ("views: {v: {title: t, measures: [rsf], columns: [scaffold]}}", "The view v: .*no measure 'rsf'"),
        ("views: {v: {title: t, measures: [rfs], columns: [scafold]}}", "Did you mean 'scaffold'"),
        ("views: {v: {title: t, measures: [rfs], columns: [scaffold], plot: sources}}", "rf_plus"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(text, message):
    with pytest.raises(CladeweaveError, match=message):
        planned(text)


def test_limits_skips_and_splitting():
    _, grid = planned("""
        max_replicates: "2"
        datasets:
          toy:
            simulate: {kind: sources, taxa: 12}
            vary: {scaffold: [50, 100]}
            replicates: 5
            skip: [{scaffold: 50, replicate: 0}]
            job_per: condition
        methods:
          BCD: {run: bcd, vary: {beam: [1, 2]}, skip: [{scaffold: 100, beam: 2}]}
          gone: null
          absent: {command: "no-such-program {trees}", optional: true}
    """)
    cells = [[(each["replicate"], len(variants)) for each, variants in job["cells"]] for job in grid.jobs.values()]
    assert cells == [[("1", 2), ("2", 2)], [("0", 1), ("1", 1)]]
    assert len(grid.notes) == 1
    assert grid.notes[0].startswith("absent was left out")


def test_own_files_and_a_command_with_a_factor(tmp_path):
    for replicate in ("10", "2"):
        (tmp_path / f"{replicate}.nwk").write_text("((A,B),C,(D,'E e'));\n((A,C),B,(D,'E e'));\n((A,B),C,D);\n")
    (tmp_path / "true.tre").write_text("((A,B),C,(D,'E e'));")
    rows = run(
        """
        title: <i>mine</i>
        datasets: {"$a^$ <b>": {files: {trees: "{replicate}.nwk", truth: true.tre}}}
        methods: {"=line/<u>": {command: "sed -n {line}p {trees}", vary: {line: [1, 2]}}}
        """,
        tmp_path,
    )
    assert [(row["replicate"], row["line"], row["rf_rate"], row["rfs"]) for row in rows] == [
        (replicate, *rest) for replicate in ("2", "10") for rest in [("1", "0.0", "2"), ("2", "0.5", "4")]
    ]
    assert rows[0]["method"] == "'=line/<u>"
    page = (tmp_path / "report.html").read_text()
    assert "&lt;u&gt;, line 2" in page
    assert not any(tag in page for tag in ("<i>mine", "$ <b>", "<u>"))


def test_a_failure_names_its_cell(tmp_path):
    with pytest.raises(CladeweaveError, match=r"At dataset toy, scaffold 50, replicate 0, method part: .*wrong leaves"):
        run("methods: {part: {command: 'head -n 1 {trees}'}}", tmp_path)
    assert not list(tmp_path.glob("*.json"))


def test_warnings_reach_the_page(tmp_path):
    (tmp_path / "apart.nwk").write_text("((A,B),C,D);((E,F),G,H);")
    run("{datasets: {a: {files: {trees: apart.nwk}}}, views: {}}", tmp_path)
    assert "2 unconnected groups" in (tmp_path / "report.html").read_text()


def test_published_figures_stand_only_beside_their_own_conditions(tmp_path):
    (tmp_path / "paper.yaml").write_text("""
        citation: A test.
        tables:
          - source: Table 1
            all: {dataset: toy, measure: rf_rate}
            percent: true
            columns: [{scaffold: 50}, {scaffold: 100}]
            rows: [{method: greedy, values: [12.5, null]}, {method: other, values: [null, under 9]}]
    """)
    _, published = read_published("paper.yaml")
    settings, _ = planned("""
        views:
          each: {title: t, measures: [rf_rate], columns: [scaffold]}
          pooled: {title: t, measures: [rf_rate], columns: [dataset], where: {method: greedy}}
    """)
    rows = [
        {"dataset": "toy", "scaffold": scaffold, "replicate": replicate, "method": "greedy", "rf_rate": rate}
        for scaffold, replicate, rate in [(50, "0", 0.1), (50, "1", 0.3), (100, "0", 0.5)]
    ]
    each, pooled = (as_text(view, tabulate(view, rows, published, settings))[1] for view in settings["views"].values())
    assert [line[1:] for line in each] == [
        ["greedy", "20.0%", "50.0%"],
        ["greedy, published", "12.5%", ""],
        ["other, published", "", "under 9"],
        ["", "2", "1"],
    ]
    assert [line[1:] for line in pooled] == [["greedy", "30.0%"], ["", "3"]]
    half, full = summary_rows(rows, published)
    assert (half["mean"], half["standard_error"], half["published"]) == pytest.approx((0.2, 0.1, 0.125))
    assert full["published"] is None


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=12))
def test_pair_types_against_their_definition(distances):
    pairs = list(combinations(distances, 2))
    counted = pair_types(distances)
    assert counted["pairs"] == len(pairs)
    assert counted["type_1"] == sum((a < c and b > d) or (a > c and b < d) for (a, b), (c, d) in pairs)
    assert counted["type_2"] == sum(a == c and b != d for (a, b), (c, d) in pairs)
    assert counted["type_3"] == sum(a != c and b == d for (a, b), (c, d) in pairs)


@pytest.mark.parametrize("merge", ["exact-rfs2", "guided-exact-rfs2", "gscm", "fastrfs"])
def test_true_starting_and_subset_trees_merge_into_the_true_tree(merge):
    data = simulated({"kind": "alignment", "taxa": 80, "sites": 1}, 1, 0)
    tree, measures = Dactal("truth", "truth", max_subset_size=20, overlap=1, merge=merge).run(data, 1)
    assert measures["subsets"] > 4
    assert len(tree) == 80
    assert measure(tree, data)["exact"] == 1


def test_merges_share_subset_trees_and_each_pays_for_them():
    data = simulated({"kind": "alignment", "taxa": 60, "sites": 100}, 1, 0)
    _, first = Dactal(max_subset_size=20).run(data, 1)
    shared = dict(data.shared)
    _, second = Dactal(max_subset_size=20, merge="gscm").run(data, 1)
    assert all(data.shared[key] is shared[key] for key in data.shared)
    assert second["subset_fn_rate"] == first["subset_fn_rate"] > 0
    assert second["cpu_seconds"] > sum(shared[key][1] for key in shared if key != "table")
