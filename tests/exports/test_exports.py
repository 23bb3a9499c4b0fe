"""Files for FigTree and Auspice, and the recipe for UniFrac."""

import json
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import dendropy
import numpy as np
import pytest
from helpers import cladeweave, ladder, names
from jsonschema import Draft6Validator
from referencing import Registry, Resource

from cladeweave import estimate_tree, export_tree, read_tree, simulate_alignment, yule_tree
from cladeweave.simulate.sampled import sampled_over
from cladeweave.tree import Taxa

SCHEMAS = Path(sys.prefix, "augur", "augur", "data")  # where the Makefile puts nextstrain-augur
AWKWARD = ["O'Brien (1)", "a,b:c", "[x]", "Node1", "São", "12"]


@cache
def found(model="JC"):
    samples = sampled_over(20, 20)
    tree = replace(samples.in_substitutions(0.01), taxa=Taxa([*AWKWARD, *names(14)]))
    dates = dict(zip(tree.taxa, samples.tip_dates().values()))
    alignment = simulate_alignment(tree, 600, model=model)
    return estimate_tree(alignment, model=model, dates=dates, ancestral=True, support="sh,abayes")


@pytest.fixture
def table(tmp_path):
    rows = [f'{name}\t{i}\tsay "[hi]" {i % 2}\t2020-01-{i + 1:02}\tNA\tX{i}' for i, name in enumerate(AWKWARD)]
    (tmp_path / "table.tsv").write_text("\n".join(["name\tage in years\tnote\tdate\tnone\tauthor", *rows]), "utf-8")
    return tmp_path / "table.tsv"


def valid(path):
    if not SCHEMAS.is_dir():
        pytest.skip("`make test` fetches the schemas")
    schemas = [json.loads(file.read_text()) for file in SCHEMAS.glob("schema-*.json")]
    registry = Registry().with_resources(
        (each["$id"], Resource.from_contents(each)) for each in schemas if "$id" in each
    )
    dataset = json.loads(path.read_text())
    Draft6Validator(json.loads((SCHEMAS / "schema-export-v2.json").read_text()), registry=registry).validate(dataset)
    return dataset


def nodes_of(node):
    return [node, *(each for child in node.get("children", ()) for each in nodes_of(child))]


@pytest.mark.parametrize(("model", "track"), [("JC", "nuc"), ("LG", "protein")])
def test_auspice_passes_the_schema_and_has_everything(model, track, table, tmp_path):
    estimate = found(model)
    export_tree(estimate, tmp_path / "a.json", metadata=table)
    dataset = valid(tmp_path / "a.json")
    nodes = nodes_of(dataset["tree"])
    assert [each["name"] for each in nodes] == estimate.ancestors.names and len(
        {each["name"] for each in nodes}
    ) == len(nodes)
    assert [each["node_attrs"]["num_date"]["value"] for each in nodes] == pytest.approx(estimate.dated.dates, abs=1e-4)
    changes = [each.get("branch_attrs", {}).get("mutations", {}).get(track, []) for each in nodes]
    assert (
        changes == [estimate.ancestors.substitutions(node) for node in range(len(nodes))]
        and sum(map(len, changes)) > 50
    )
    own = next(each["node_attrs"] for each in nodes if each["name"] == "a,b:c")
    assert (own["age in years"], own["note"], own["given_none"]) == (
        {"value": 1},
        {"value": 'say "[hi]" 1'},
        {"value": "NA"},
    )
    assert dataset["root_sequence"][track] == estimate.ancestors.sequence(0)


def test_dates_without_signal_are_not_handed_on(tmp_path):
    dated = found().dated
    weak = replace(dated, clock=replace(dated.clock, has_signal=False))
    for name in ("a.json", "a.nex"):
        export_tree(weak, tmp_path / name)
        assert "num_date" not in (text := (tmp_path / name).read_text()) and "date=" not in text


def test_a_bare_tree_from_anywhere_and_a_very_deep_one(tmp_path):
    done = cladeweave("convert", "-", "--to", "auspice", "-o", tmp_path / "a.json", input="((A,B)Clade,C,D);")
    assert done.returncode == 0 and len(nodes_of(valid(tmp_path / "a.json")["tree"])) == 6
    export_tree(ladder(names(5000)), tmp_path / "deep.json")
    text = (tmp_path / "deep.json").read_text()
    assert text.count("{") == text.count("}") and text.count('"children":[') == 4999


def test_nexus_is_read_by_dendropy_and_by_us(table, tmp_path):
    estimate = found()
    export_tree(estimate, tmp_path / "a.nex", metadata=table)
    tree = dendropy.Tree.get(path=tmp_path / "a.nex", schema="nexus", preserve_underscores=True)
    nodes = [{each.name: each.value for each in node.annotations} for node in tree.preorder_node_iter()]
    assert [float(each["date"]) for each in nodes] == pytest.approx(estimate.dated.dates, abs=1e-4)
    assert [*map(float, nodes[0]["date_95%_CI"])] == pytest.approx(estimate.dated.clock.root_interval, abs=1e-4)
    own = {each.name: each.value for each in tree.find_node_with_taxon_label("a,b:c").annotations}
    assert (own["age_in_years"], own["note"].strip('"'), own["given_date"].strip('"')) == (
        "1.0",
        "say '(hi)' 1",
        "2020-01-02",
    )
    again = read_tree(tmp_path / "a.nex")
    assert again.names == estimate.tree.names and again.length[1:] == pytest.approx(estimate.dated.tree.length[1:])


def test_the_recipe_for_unifrac(tmp_path):
    from skbio import TreeNode
    from skbio.diversity import beta_diversity

    taxa = Taxa(f"ASV_{number}" for number in range(8))
    (tmp_path / "a.fasta").write_text(simulate_alignment(replace(yule_tree(8), taxa=taxa), 200).fasta())
    assert not cladeweave("tree", "a.fasta", "--align", "--root", "midpoint", "-o", "tree.nwk", cwd=tmp_path).returncode
    counts, ours = np.array([[1, 1, 1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1, 1, 1]]), read_tree(tmp_path / "tree.nwk")
    tree = TreeNode.read(str(tmp_path / "tree.nwk"), convert_underscores=False)
    distance = beta_diversity("unweighted_unifrac", counts, taxa=list(taxa), tree=tree)[0, 1]
    one, other = (
        ours.sum_below(np.isin(ours.taxon, ours.taxa.require(np.array(taxa.names)[row > 0]))) > 0 for row in counts
    )
    assert distance == pytest.approx(np.nansum(ours.length[one != other]) / np.nansum(ours.length))
    assert "ASV 1" in [tip.name for tip in TreeNode.read(str(tmp_path / "tree.nwk")).tips()]


def test_lineages_and_limits_are_exported_as_they_were_written(tmp_path):
    (tmp_path / "t.csv").write_text("name,kind,titre\nA,1.1,<10\nB,1.10,20\nC,2,40\n")
    for name in ("tree.nex", "tree.json"):
        export_tree("((A:1,B:1):1,C:2);", tmp_path / name, metadata=tmp_path / "t.csv")
        assert all(f'"{value}"' in (tmp_path / name).read_text() for value in ("1.1", "1.10", "2", "<10"))
    assert "continuous" not in (tmp_path / "tree.json").read_text()
