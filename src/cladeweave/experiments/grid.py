"""From an experiment's config to its jobs. Everything that can be refused before they run is refused here."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import chain, product
from typing import Any

from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.estimators import installed
from cladeweave.experiments import methods
from cladeweave.experiments.catalogue import PublicFile, read_catalogue
from cladeweave.experiments.cells import CellJob
from cladeweave.experiments.data import Factors, Replicate, check_simulation
from cladeweave.experiments.measures import MEASURES
from cladeweave.experiments.methods import Variant
from cladeweave.experiments.patterns import PLACEHOLDER, fill, match
from cladeweave.experiments.settings import Entry, Experiment, about, factors_of

_RESERVED = ("dataset", "origin", "replicate", "method", "measure", "value", "source", *MEASURES)


@dataclass
class Grid:
    data_folder: str
    jobs: dict[str, CellJob] = field(default_factory=dict)
    public: dict[str, PublicFile] = field(default_factory=dict)  # the files that are used, by their path here
    notes: list[str] = field(default_factory=list)

    def inputs(self, job: str) -> list[str]:
        cells = self.jobs[job]["cells"]
        return sorted({path for replicate, _ in cells for path in replicate["files"].values()})

    def conditions(self) -> list[Factors]:
        """Where each cell lies, but for its replicate."""
        return [
            {"dataset": replicate["dataset"], **replicate["factors"], "method": variant["method"], **variant["factors"]}
            for job in self.jobs.values()
            for replicate, variants in job["cells"]
            for variant in variants
        ]


def passes(row: Mapping[str, Any], wanted: Mapping[str, Any]) -> bool:
    """Whether each factor has the wanted value, or one of a list. A factor that the row lacks is no obstacle."""
    return all(
        name not in row or str(row[name]) in map(str, values if isinstance(values, list) else [values])
        for name, values in wanted.items()
    )


def _is_wanted(row: Factors, entry: Entry) -> bool:
    """Whether a data set's or a method's `only` and `skip` let it run here."""
    skipped = any(skip.keys() <= row.keys() and passes(row, skip) for skip in entry.get("skip", []))
    return passes(row, entry.get("only", {})) and not skipped


def check_factors(names: Iterable[str], settings: Experiment) -> None:
    """A misspelt factor would otherwise select everything, or nothing."""
    known = ["dataset", "replicate", "method", *factors_of(settings, "datasets"), *factors_of(settings, "methods")]
    for name in names:
        if name not in known:
            raise CladeweaveError(f"nothing varies '{name}'.{suggestion(name, known)}")


def plan_grid(settings: Experiment, seed: int, downloads: str) -> Grid:
    """A job holds one method on one data set, so that adding a method or a data set runs only what is new."""
    grid = Grid(settings["data_dir"] or downloads)
    uses_public = any("public" in dataset for dataset in settings["datasets"].values())
    catalogue = read_catalogue(settings["catalogue"], settings["mirror"]) if uses_public else {}
    replicates = {}
    for name, dataset in settings["datasets"].items():
        with about(f"The data set {name}"):
            check_factors(chain(*dataset.get("skip", [])), settings)
            replicates[name] = list(_replicates(name, dataset, settings, catalogue, grid.data_folder))
    for name, method in settings["methods"].items():
        with about(f"The method {name}"):
            _add_jobs(grid, name, method, replicates, settings, seed)
    if not grid.jobs:
        raise CladeweaveError("The experiment has nothing to run: no method applies to any data set.")

    used = {path for job in grid.jobs for path in grid.inputs(job)}
    grid.public = {path: catalogue[name] for name in catalogue if (path := f"{grid.data_folder}/{name}") in used}
    expected = used if settings["data_dir"] else used - set(grid.public)
    if missing := sorted(path for path in expected if not os.path.exists(path)):
        advice = " Leave data_dir out to download the public data." if missing[0] in grid.public else ""
        raise CladeweaveError(f"The experiment needs {listed(missing, 3)}, which cannot be found.{advice}")
    return grid


def _replicates(
    name: str, dataset: Entry, settings: Experiment, catalogue: dict[str, PublicFile], folder: str
) -> Iterator[Replicate]:
    origin = "simulated" if "simulate" in dataset else "public" if "public" in dataset else "own"
    patterns = dataset.get("public") or dataset.get("files") or {}
    limits = [limit for limit in (dataset.get("max_replicates"), settings["max_replicates"]) if limit]
    for factors in _combinations(dataset.get("vary", {})):
        if not _is_wanted(factors, dataset):  # a skipped condition need have no files
            continue
        simulate = dataset["simulate"] | factors if origin == "simulated" else {}
        if simulate:
            check_simulation(simulate)
            numbers = [str(number) for number in range(dataset.get("replicates", 1))]
        else:
            numbers = _on_offer(
                [fill(p, factors) for p in patterns.values()], catalogue if origin == "public" else None
            )
        numbers = [number for number in numbers if _is_wanted(factors | {"replicate": number}, dataset)]
        for number in numbers[: min(limits, default=None)]:
            files = {role: fill(pattern, factors | {"replicate": number}) for role, pattern in patterns.items()}
            if origin == "public":
                if unknown := [file for file in files.values() if file not in catalogue]:
                    raise CladeweaveError(f"the catalogue has no {unknown[0]}.{suggestion(unknown[0], catalogue)}")
                files = {role: f"{folder}/{file}" for role, file in files.items()}
            yield {
                "dataset": name,
                "origin": origin,
                "factors": factors,
                "replicate": number,
                "files": files,
                "simulate": simulate,
                "supertree_first": dataset.get("supertree_first", False),
            }


def _on_offer(patterns: list[str], catalogue: Mapping[str, Any] | None) -> list[str]:
    """The replicates that the catalogue or else the disk has, in order. Without `{replicate}` there is one, unnamed."""
    if unknown := [name for pattern in patterns for name in PLACEHOLDER.findall(pattern) if name != "replicate"]:
        raise CladeweaveError(f"a file's name has {{{unknown[0]}}}, which `vary` does not give.")
    pattern = next((each for each in patterns if "{replicate}" in each), None)
    if pattern is None:
        return [""]
    names = glob.glob(glob.escape(pattern).replace("{replicate}", "*")) if catalogue is None else catalogue
    found = [values["replicate"] for name in names if (values := match(pattern, name))]
    if not found:
        raise CladeweaveError(f"no file {'' if catalogue is None else 'of the catalogue '}is named like {pattern}.")
    return sorted(found, key=lambda number: (len(number), number))


def _add_jobs(
    grid: Grid, name: str, method: Entry, replicates: dict[str, list[Replicate]], settings: Experiment, seed: int
) -> None:
    variants = [_variant(name, method, factors) for factors in _combinations(method.get("vary", {}))]
    jobs: dict[str, CellJob] = {}
    for dataset, each in replicates.items():
        split = settings["datasets"][dataset].get("job_per", "dataset")
        for replicate in each:
            where = {"dataset": dataset, **replicate["factors"], "replicate": replicate["replicate"]}
            chosen = [variant for variant in variants if _is_wanted(where | variant["factors"], method)]
            if not chosen:
                continue
            if both := [factor for factor in method.get("vary", {}) if factor in where]:
                raise CladeweaveError(f"varies '{both[0]}', and so does the data set {dataset}. Rename one.")
            for variant in chosen:
                methods.check(variant, replicate)
            parts = list(where.values())[: {"dataset": 1, "condition": -1, "replicate": None}[split]]
            job = jobs.setdefault(
                _job_name([*parts, name]), {"cells": [], "seed": seed, "rf_plus": settings["rf_plus"]}
            )
            job["cells"].append((replicate, chosen))
    if not jobs:
        grid.notes.append(f"{name} applies to none of the data sets.")
        return
    check_factors(chain(method.get("only", {}), method.get("baseline", {}), *method.get("skip", [])), settings)
    try:
        for program in {program for variant in variants for program in methods.programs(variant)}:
            installed(program)
    except CladeweaveError as error:
        if not method.get("optional"):
            raise
        grid.notes.append(f"{name} was left out. {error}")
    else:
        grid.jobs |= jobs


def _variant(name: str, method: Entry, factors: Factors) -> Variant:
    """A command's factors fill its placeholders; any other method's are options."""
    command = fill(method.get("command", ""), factors)
    return {
        "method": name,
        "run": method.get("run", "command"),
        "command": command,
        "options": method.get("options", {}) | ({} if command else factors),
        "factors": factors,
    }


def _combinations(vary: dict[str, list[Any]]) -> list[Factors]:
    if taken := [name for name in vary if name in _RESERVED]:
        raise CladeweaveError(f"'{taken[0]}' is a column of the results, so a factor needs another name.")
    return [dict(zip(vary, values)) for values in product(*vary.values())]


def _job_name(parts: list[Any]) -> str:
    """Readable, safe as a file's name, and distinct even where the file system ignores case."""
    readable = re.sub(r"[^a-z0-9]+", "-", "-".join(map(str, parts)).lower()).strip("-")[:80]
    return f"{readable}-{sha256(repr(parts).encode()).hexdigest()[:6]}"
