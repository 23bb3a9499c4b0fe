"""A dataset for Auspice, Nextstrain's viewer, in the second version of its format."""

import datetime
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isnan
from typing import Any

import numpy as np

from cladeweave._version import __version__
from cladeweave.alphabets import DNA, PROTEIN
from cladeweave.errors import log, without_notes
from cladeweave.exports.annotated import Annotated, numbers_of, own_keys
from cladeweave.figures.scales import NO_VALUE, Scale, best_scale, scale_of
from cladeweave.io.calendar import spans_of
from cladeweave.likelihood.ancestral import Ancestors
from cladeweave.tree import node_names

_RESERVED = ("div", "num_date", "vaccine", "hidden", "url", "author", "accession", "none", "gt", "clock_outlier")
_TYPES = {"category": "categorical", "number": "continuous", "date": "temporal"}
_TRACKS = {DNA.name: "nuc", PROTEIN.name: "protein"}  # Auspice shows the mutations of no other alphabet


@dataclass(frozen=True)
class _Column:
    """The values go by leaf, and are None where they are missing."""

    key: str
    scale: Scale
    values: Sequence[str | float | None]


def auspice_json(annotated: Annotated) -> Iterator[str]:
    """A node a line, since Python's own writer recurses, and a tree may be deeper than it can go."""
    tree, ancestors = annotated.tree, annotated.ancestors
    keys = own_keys(list(annotated.columns), [*_RESERVED, *annotated.supports])
    columns = [_column(key, *each) for key, each in zip(keys, annotated.columns.items())]
    track = _TRACKS.get(ancestors.kind, "") if ancestors else ""
    if ancestors and not track:
        log.info(
            "Auspice shows the mutations of DNA or of proteins, so its file has none of these %s data.", ancestors.kind
        )
    top: dict[str, Any] = {"version": "v2", "meta": _meta(annotated, columns, track)}
    if ancestors and track and (ancestors.places is None or ancestors.places.are_genes):
        root = ancestors.sequence(0).replace("-", "N" if track == "nuc" else "X")
        top["root_sequence"] = {"nuc": "NNN" * len(root)} | {track: root}
    yield f'{_json(top)[:-1]},"tree":\n'

    has_lengths = not np.isnan(tree.length[1:]).all()
    divergence = (tree.sum_above(np.nan_to_num(tree.length)).round(12) if has_lengths else tree.depth).tolist()
    parent, depth = tree.parent.tolist(), [*tree.depth.tolist(), 0]
    for node, name in enumerate(node_names(tree)):
        own = {"name": name, "node_attrs": {"div": divergence[node]} | _attributes(annotated, columns, node)}
        own |= _branch(annotated, node, track)
        if tree.taxon[node] < 0:
            yield f'{_json(own)[:-1]},"children":[\n'
        else:
            yield f"{_json(own)}{']}' * (depth[node] - depth[node + 1])}{',' if node + 1 < len(parent) else ''}\n"
    yield "}\n"


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


def _column(key: str, heading: str, texts: Sequence[str]) -> _Column:
    scale = scale_of(heading, texts)
    if scale.kind == "date":
        with without_notes():
            return _Column(key, scale, [span and round(span.middle, 4) for span in spans_of(texts, heading)])
    if numbers := numbers_of(heading, texts):
        return _Column(key, scale, [*map(numbers.get, texts)])
    values = [None if scale.labels[own] == NO_VALUE else text for text, own in zip(texts, scale.classes)]
    return _Column(key, replace(scale, kind="category"), values)  # Auspice has no number for a value such as <10


def _meta(annotated: Annotated, columns: Sequence[_Column], track: str) -> dict[str, Any]:
    dated, best = annotated.dated, best_scale(each.scale for each in columns)
    colorings = [(each.key, each.scale.title, _TYPES[each.scale.kind]) for each in columns]
    colorings += [("num_date", "Date on the tree", "continuous")] if dated else []
    colorings += [("clock_outlier", "Outlier of the clock", "categorical")] if dated and dated.clock.outliers else []
    colorings += [("gt", "Genotype", "categorical")] if track else []
    colorings += [(key, key.replace("_", ", ").capitalize(), "continuous") for key in annotated.supports]
    defaults = {"distance_measure": "num_date" if dated else "div"}
    defaults |= {"color_by": next(each.key for each in columns if each.scale is best)} if best else {}
    meta: dict[str, Any] = {
        "title": annotated.title or "Tree",
        "updated": datetime.date.today().isoformat(),
        "description": f"Written by Cladeweave {__version__}.",
        "panels": ["tree", "entropy"] if track else ["tree"],
        "colorings": [{"key": key, "title": title, "type": kind} for key, title, kind in colorings],
        "display_defaults": defaults,
    }
    if filters := [each.key for each in columns if each.scale.kind == "category" and not each.scale.is_dull]:
        meta["filters"] = filters
    if annotated.ancestors and track:
        meta["genome_annotations"] = _annotations(annotated.ancestors, track)
    return meta


def _annotations(ancestors: Ancestors, track: str) -> dict[str, Any]:
    """A protein is a gene that fills a genome of three times its length."""
    sites = len(ancestors.root) if ancestors.places is None else int(ancestors.places.ends[-1])
    whole = {"start": 1, "end": max(sites if track == "nuc" else 3 * sites, 2), "strand": "+"}
    return {"nuc": whole, track: whole}


def _attributes(annotated: Annotated, columns: Sequence[_Column], node: int) -> dict[str, Any]:
    tree, dated = annotated.tree, annotated.dated
    values: dict[str, Any] = {
        key: float(each[node]) for key, each in annotated.supports.items() if not isnan(each[node])
    }
    if tree.taxon[node] >= 0:
        values |= {each.key: each.values[tree.first_leaf[node]] for each in columns}
        values["clock_outlier"] = "yes" if dated and dated.is_outlier[node] else None
    found: dict[str, Any] = {key: {"value": value} for key, value in values.items() if value is not None}
    if dated:
        found["num_date"] = {"value": round(float(dated.dates[node]), 5)}
        if dated.latest[node] > dated.earliest[node]:
            found["num_date"]["confidence"] = [round(float(each[node]), 5) for each in (dated.earliest, dated.latest)]
    return found


def _branch(annotated: Annotated, node: int, track: str) -> dict[str, Any]:
    tree, found = annotated.tree, dict[str, Any]()
    if track and (changes := annotated.substitutions(node)):
        found["mutations"] = {track: changes}
    if label := tree.labels.get(node, "" if isnan(tree.support[node]) else f"{tree.support[node]:g}"):
        found["labels"] = {"support" if label[0].isdigit() else "clade": label}
    return {"branch_attrs": found} if found else {}
