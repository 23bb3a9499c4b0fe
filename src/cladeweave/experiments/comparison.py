"""The supertree workflow: build a supertree by each method, and score them all in one table."""

import logging
import platform
import re
import time
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from numba.core import event

from cladeweave._version import __version__
from cladeweave.compare import agreement
from cladeweave.compare.reports import Row, score_rows
from cladeweave.compare.robinson_foulds import fewest_informative, oriented
from cladeweave.compare.tables import write_table
from cladeweave.errors import CladeweaveError, Message, listed, log
from cladeweave.estimators.supertrees import build_supertree, check_method
from cladeweave.io import read_tree, read_trees, write_trees
from cladeweave.pipeline.config import checked
from cladeweave.pipeline.folder import Folder, read_record, write_record
from cladeweave.pipeline.job import JobCost
from cladeweave.pipeline.records import load
from cladeweave.tree import Tree

FORMAT = 1
_FILE_OPTIONS = ("extra", "guide")
_OUTER_KEYS = ("output", "reference", "seed")
_WORST_SOURCES = 20

Comparison = dict[str, Any]


def comparison_of(config: Mapping[str, Any]) -> Comparison:
    """The keys under `supertree`, with the seed. `methods` becomes a table from a name to a method and its options."""
    outer, given = checked(config), dict(config["supertree"] or {})
    if isinstance(given.get("methods"), list):
        given["methods"] = [{"method": each} if isinstance(each, str) else each for each in given["methods"]]
    if outer["input"]:
        raise CladeweaveError("The config has both `input` and `supertree`. Source trees go in `supertree: sources`.")
    for key, default in checked({}).items():
        if key not in _OUTER_KEYS and outer[key] != default:
            raise CladeweaveError(
                f"The config: `{key}` is a setting of the pipeline, and has no effect on `supertree`."
            )
    values = checked(given, "supertree", "The config's supertree")
    methods: dict[str, dict[str, Any]] = {}
    for entry in values["methods"]:
        options = {key: value for key, value in entry.items() if key not in ("method", "name")}
        check_method(entry["method"], options)
        name = entry.get("name") or _name(entry["method"], options)
        if name.casefold() in map(str.casefold, methods):  # some file systems ignore case
            raise CladeweaveError(f"The config lists two supertrees called '{name}'. Give one another `name`.")
        methods[name] = {"method": entry["method"], "options": options}
    sources, reference = _as_list(values["sources"]), values["reference"] or outer["reference"]
    return values | {"sources": sources, "reference": reference, "methods": methods, "seed": outer["seed"]}


def _name(method: str, options: Mapping[str, Any]) -> str:
    """Such as bcd-beam-1. Only short, plain values go into a name, which is also a file's."""
    words = [method]
    for key, value in options.items():
        is_plain = key not in _FILE_OPTIONS and re.fullmatch(r"[A-Za-z0-9.-]{1,20}", str(value))
        words += [str(value)] if key == "variant" else [key, *([str(value).lower()] if is_plain else [])]
    return "-".join(words)


def _as_list(paths: str | Sequence[str]) -> list[str]:
    return [paths] if paths and isinstance(paths, str) else list(paths)


def files_of(entry: Mapping[str, Any]) -> list[str]:
    """The files that a method's options name."""
    return [path for key in _FILE_OPTIONS for path in _as_list(entry["options"].get(key, []))]


def preflight(settings: Comparison) -> None:
    """Raise, before any job, what about the source trees or the reference would stop the comparison later."""
    where, fewest = ", ".join(settings["sources"]), fewest_informative(settings["rooted"])
    logging.disable(logging.WARNING)  # the jobs will say it all again
    try:
        sources = read_trees(*settings["sources"])
        reference = read_tree(settings["reference"]) if settings["reference"] else None
    finally:
        logging.disable(logging.NOTSET)
    if max(map(len, sources)) < fewest:
        hint = "" if settings["rooted"] else " For rooted triplets, set `rooted: true` under `supertree`."
        raise CladeweaveError(f"{where}: no source tree has the {fewest} taxa that a score needs.{hint}")
    if len(sources) != 2 and any(entry["method"] == "exact-rfs2" for entry in settings["methods"].values()):
        raise CladeweaveError(f"{where}: exact-rfs2 takes exactly two trees, not {len(sources):,}. Use greedy-rfs.")
    for entry in settings["methods"].values():
        sources[0].taxa.require(entry["options"].get("outgroup", []))
    if reference is not None and (sources[0].taxa.find(reference.names) >= 0).sum() < fewest:
        raise CladeweaveError(f"{settings['reference']}: shares fewer than {fewest} names with {where}.")


def tree_file(folder: Folder, name: str) -> Path:
    return folder.root / "supertrees" / f"{name}.nwk"


def votes_file(folder: Folder, name: str) -> Path:
    """The tree with each inner edge labelled by the source trees that support and contradict it, as 3/1."""
    return folder.work / "supertrees" / f"{name}.votes.nwk"


def _record_file(folder: Folder, name: str) -> Path:
    return folder.work / "supertrees" / f"{name}.json"


def build(folder: Folder, name: str, files: Sequence[str], entry: Mapping[str, Any], seed: int, threads: int) -> None:
    """Build one supertree, and note its cost. Loading or compiling kernels is no part of a method's time."""
    sources, loading = read_trees(*files), [0.0]
    with (
        event.install_timer("numba:compiler_lock", loading.append),
        event.install_recorder("numba:compile") as compiled,
    ):
        began = time.perf_counter()
        try:
            tree = build_supertree(entry["method"], sources, seed=seed, threads=threads, **entry["options"])
        except CladeweaveError as error:
            raise CladeweaveError(f"The supertree {name}: {error}") from None
        seconds = time.perf_counter() - began
    cost = {"seconds": round(seconds - loading[-1], 3), "compiled": bool(compiled.buffer)}
    write_record(_record_file(folder, name), {**cost, "threads": threads, "rooted": tree.rooted})
    write_trees(tree, tree_file(folder, name))


def compare(folder: Folder, settings: Comparison) -> None:
    """Write scores.tsv, with a row for each method in the config's order, and run.json."""
    from cladeweave.supertree.fastrfs.support import label_edges

    rooted = settings["rooted"]
    sources = read_trees(*settings["sources"])
    reference = read_tree(settings["reference"]) if settings["reference"] else None
    trees, rows, built = {}, [], {}
    for name, entry in settings["methods"].items():
        tree = trees[name] = read_tree(tree_file(folder, name)).with_taxa(sources[0].taxa)
        built[name] = read_record(_record_file(folder, name))
        built[name]["peak_mb"] = read_record(folder.cost(f"supertree-{name}"))["peak_mb"]
        row = {"name": name, "method": entry["method"], **_scores(tree, sources, rooted, settings["resolve"])}
        row |= {key: built[name][key] for key in ("seconds", "peak_mb")}
        if reference is not None:
            error = agreement(reference, tree, rooted=rooted)
            row |= {key: getattr(error, key) for key in ("shared_taxa", "rf", "fn_rate", "fp_rate", "f1")}
        rows.append(row)
        write_trees(label_edges(tree.unrooted(), [each.unrooted() for each in sources]), votes_file(folder, name))
    if rooted and (unrooted := [name for name in built if not built[name]["rooted"]]):
        log.warning(
            "The scores are rooted, but these supertrees are not, so their arbitrary top nodes count as roots: %s.",
            listed(unrooted),
        )
    best = min(rows, key=lambda row: row["rfs"])["name"]
    by_source = score_rows(trees[best], sources, per_source=True, rooted=rooted, plus=False, resolve=False)
    by_source = sorted((row for row in by_source if row["rf"]), key=lambda row: -row["normalised_rf"])
    versions = {"cladeweave": __version__, "python": platform.python_version()}
    record = {
        "format": FORMAT,
        "versions": versions | {package: version(package) for package in ("snakemake", "numpy", "numba")},
        "settings": settings,
        "input": {"trees": len(sources), "taxa": len(sources[0].taxa)},
        "supertrees": [row | built[row["name"]] for row in rows],
        "best": best,
        "worst_sources": by_source[:_WORST_SOURCES],
    }
    write_table(rows, folder.root / "scores.tsv")
    write_record(folder.root / "run.json", record, indent=1)


def _scores(tree: Tree, sources: Sequence[Tree], rooted: bool, resolve: bool) -> Row:
    plus = resolve or all(oriented(each, rooted).is_binary for each in (tree, *sources))
    (row,) = score_rows(tree, sources, per_source=False, rooted=rooted, plus=plus, resolve=resolve)
    return {key: row.get(key) for key in ("rfs", "sfn", "sfp", "resolution", "rf_plus")}


def job_messages(folder: Folder, name: str) -> list[Message]:
    """What was said while a supertree was built; for no name, while they were compared."""
    cost = folder.cost(f"supertree-{name}" if name else "compare")
    return load(cost, JobCost).messages if cost.exists() else []


def messages(folder: Folder, names: Sequence[str]) -> list[Message]:
    """What the finished jobs said, once each. What concerns only some of the methods begins with their names."""
    said: dict[Message, dict[str, None]] = {}
    for name in [*names, ""]:
        for message in job_messages(folder, name):
            said.setdefault(message, {})[name] = None
    return [
        message if "" in who or set(who) == set(names) else Message(message.kind, f"{', '.join(who)}: {message.text}")
        for message, who in said.items()
    ]
