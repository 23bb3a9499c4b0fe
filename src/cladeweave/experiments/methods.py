"""The methods of a grid: checking one before anything runs, and running it on one replicate."""

from dataclasses import fields
from typing import Any, TypedDict

from cladeweave import estimators
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.estimators import Estimator, Task, installed
from cladeweave.estimators.supertrees import METHODS, build_supertree, check_method
from cladeweave.experiments.dactal import ON_GENE_TREES, TRUTH, Dactal, estimate
from cladeweave.experiments.data import Factors, Replicate, ReplicateData
from cladeweave.experiments.timing import timed
from cladeweave.tree import Tree

# What a method may `run` besides a supertree method, with the options of each.
_OTHERS = {
    "command": (),
    "given": (),
    "estimate": ("estimator", "model", "args"),
    "dactal": tuple(field.name for field in fields(Dactal)),
}


class Variant(TypedDict):
    """A method with one value for each of its factors, which are among its `options`."""

    method: str
    run: str
    command: str
    options: dict[str, Any]
    factors: Factors


def check(variant: Variant, replicate: Replicate) -> None:
    """Refuse a method that does not exist, an option that it lacks, and data that it cannot use."""
    run, options = variant["run"], variant["options"]
    if run in METHODS:
        check_method(run, options)
    elif run not in _OTHERS:
        choices = [*METHODS, *_OTHERS]
        raise CladeweaveError(
            f"there is no '{run}' to run.{suggestion(run, choices)} Choose from {listed(choices, 20)}."
        )
    elif unknown := [name for name in options if name not in _OTHERS[run]]:
        raise CladeweaveError(f"{run} has no option '{unknown[0]}'.{suggestion(unknown[0], _OTHERS[run])}")

    has_alignment = "alignment" in replicate["files"] or replicate["simulate"].get("kind") == "alignment"
    names = _estimator_names(variant)
    needs = {
        "trees": has_alignment
        and (run in METHODS or "{trees}" in variant["command"] or not set(names).isdisjoint(ON_GENE_TREES)),
        "an alignment": not has_alignment
        and ("{alignment}" in variant["command"] or not set(names) <= {TRUTH, *ON_GENE_TREES}),
        "a true tree": TRUTH in names and not (replicate["simulate"] or "truth" in replicate["files"]),
        "`supertree_first`": run == "given" and not replicate["supertree_first"],
    }
    programs(variant)
    for what, lacking in needs.items():
        if lacking:
            raise CladeweaveError(
                f"needs {what}, which the data set {replicate['dataset']} lacks. Keep it to other data with `only`."
            )


def programs(variant: Variant) -> list[Estimator]:
    """What must be installed."""
    if variant["run"] == "command":
        return [Estimator("command", command=variant["command"])]
    if variant["run"] == "mrl":
        return [Estimator(variant["options"].get("estimator") or "auto")]
    return [Estimator(name) for name in _estimator_names(variant) if name not in (TRUTH, *ON_GENE_TREES)]


def _estimator_names(variant: Variant) -> list[str]:
    if variant["run"] not in ("estimate", "dactal"):
        return []
    dactal = Dactal(**variant["options"])
    return [dactal.estimator, dactal.start][: 2 if variant["run"] == "dactal" else 1]


def build(variant: Variant, data: ReplicateData, seed: int) -> tuple[Tree, dict[str, float]]:
    """The method's tree, from one thread, and the measures that only the method knows."""
    run, options = variant["run"], variant["options"]
    if run == "given":
        assert data.supertree is not None
        return data.supertree, {}
    if run == "dactal":
        return Dactal(**options).run(data, seed)
    if run == "estimate":
        chosen = Dactal(**options)
        tree, seconds = timed(lambda: estimate(data, chosen.estimator, chosen.model, chosen.args, seed))
    elif run == "command":
        program = installed(programs(variant)[0])
        tree, seconds = timed(lambda: estimators.run(program, Task(data.input, seed=seed)).tree)
    else:
        sources = data.input
        assert isinstance(sources, list)
        tree, seconds = timed(lambda: build_supertree(run, sources, seed=seed, threads=1, **options))
    return tree, {"cpu_seconds": seconds}
