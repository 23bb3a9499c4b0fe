"""Each experiment's miniature through Snakemake, and the full configs as far as they go without their data."""

from xml.etree import ElementTree

import pandas as pd
import pytest
from helpers import DATA, ROOT, needs_data

from cladeweave.experiments.catalogue import check_local_copy, read_catalogue
from cladeweave.experiments.grid import plan_grid
from cladeweave.experiments.results import read_published
from cladeweave.experiments.settings import experiment_of
from cladeweave.experiments.views import plan_views
from cladeweave.io import read_config

CONFIGS = ROOT / "config" / "experiments"


@pytest.fixture
def results(snakemake, tmp_path):
    def run(name, experiment=None):
        done = snakemake("--configfile", CONFIGS / f"{name}.yaml", experiment=experiment)
        assert done.returncode == 0, done.stderr
        plots = list((tmp_path / "out" / "plots").iterdir())
        assert all(ElementTree.parse(plot).getroot().tag.endswith("svg") for plot in plots)
        page = (tmp_path / "out" / "report.html").read_text()
        assert page.count("data:image/svg+xml") == len(plots) > 0
        assert ("Our own simulation" in page) == name.endswith("-mini")
        return pd.read_csv(tmp_path / "out" / "results.tsv", sep="\t")

    return run


@pytest.mark.long
def test_fastrfs(results, snakemake, tmp_path):
    table = results("fastrfs-mini")
    assert table.groupby("method").size().to_dict() == {
        "FastRFS": 12,
        "MRL": 4,
        "ASTRID": 4,
        "GreedyRFS": 4,
        "Scaffold alone": 2,
    }
    score = table.assign(name=table.variant.fillna(table.method)).pivot(
        index=["scaffold", "replicate"], columns="name", values="rfs"
    )
    assert (score.best <= score.enhanced).all()
    assert (score.enhanced <= score[["basic", "MRL", "ASTRID"]].min(axis=1)).all()
    assert table.rf_rate.between(0, 0.5).all()

    summary = pd.read_csv(tmp_path / "out" / "summary.tsv", sep="\t")
    row = summary.query("method == 'ASTRID' and scaffold == 20 and measure == 'rfs'").squeeze()
    assert (row["replicates"], row["mean"]) == (2, score.ASTRID[20].mean())

    added = snakemake("-n", "--configfile", CONFIGS / "fastrfs-mini.yaml", experiment="{methods: {New: {run: gscm}}}")
    assert (added.stdout + added.stderr).count("rule experiment_cells:") == 1


@pytest.mark.long
def test_bcd(results):
    table = results("bcd-mini", "{max_replicates: 1}")
    assert len(table) == 2 * 12
    assert table.f1.between(0.5, 1).all()
    keys = ["scaffold", "weights", "cuts"]
    plain, beam = (table[table.beam == width].set_index(keys) for width in (1, 5))
    assert plain.f1_better.isna().all()
    assert (beam.f1_better == (beam.f1 > plain.f1)).all()
    assert (beam.f1_tied == (beam.f1 == plain.f1)).all()


def test_rfplus(results, tmp_path):
    table = results("rfplus-mini").set_index("taxa")
    sources = pd.read_csv(tmp_path / "out" / "sources.tsv", sep="\t")
    assert (sources.rf_plus >= sources.rf_minus).all()
    assert (sources.rf_plus > sources.rf_minus).any()
    assert (sources.groupby("taxa").rf_plus.sum() == table.rf_plus).all()
    count = sources.groupby("taxa").size()
    assert (table.pairs == count * (count - 1) / 2).all()


@pytest.mark.long
def test_dactal(results):
    table = results("dactal-mini")
    assert (table.subsets > 1).all()
    for amount in ("sites", "genes"):
        error = table.groupby(amount).fn_rate.mean()
        assert error.iloc[0] > 0.1 > 0.04 > error.iloc[-1]
    little = table[table.sites == 50].groupby("merge")[["fn_rate", "fp_rate"]].mean()
    assert little.fn_rate["gscm"] > little.fp_rate["gscm"]
    assert little.fn_rate["exact-rfs2"] == little.fp_rate["exact-rfs2"]


@needs_data
def test_rfplus_in_full_from_a_local_copy(results, tmp_path):
    given = results("rfplus", f"{{data_dir: '{DATA}', methods: {{BCD: null}}}}").set_index("data")
    assert given.pairs.to_dict() == {"marsupials": 12403, "placental": 263175, "legumes": 231}
    assert given.loc["marsupials", ["rf_plus", "type_1", "type_2", "type_3"]].tolist() == [2324, 548, 672, 419]
    page = (tmp_path / "out" / "report.html").read_text()
    assert all(text in page for text in ("Given, published", "14,344", "Cardillo et al."))
    assert not (tmp_path / "out" / "data").exists()


@needs_data
def test_the_catalogue_has_the_checksums_of_the_local_copy():
    files = read_catalogue("data", "http://127.0.0.1")
    assert len(files) > 200
    check_local_copy(files.values(), DATA)


@pytest.mark.parametrize("name", ["fastrfs", "bcd", "rfplus", "dactal"])
def test_a_full_config_plans_every_view_and_has_a_place_for_what_is_published(name):
    settings = experiment_of(read_config(CONFIGS / f"{name}.yaml")["experiment"])
    grid = plan_grid(settings, 1, "data")
    assert list(plan_views(settings, grid)) == list(settings["views"])
    assert grid.public
    for method in settings["methods"].values():  # a figure may be of a cell that is skipped to save time
        method.pop("skip", None)
    conditions = plan_grid(settings, 1, "data").conditions()
    methods = {condition["method"] for condition in conditions}
    for figure in read_published(settings["published"])[1]:
        unknown = ("measure", "value", "source", *["method"] * (figure["method"] not in methods))
        named = {key: value for key, value in figure.items() if key not in unknown}
        assert any(named.items() <= condition.items() for condition in conditions), figure
