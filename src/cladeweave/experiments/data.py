"""One replicate's data, read from files or simulated."""

from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from cladeweave import simulate
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.io import Alignment, read_alignment, read_tree, read_trees
from cladeweave.tree import Tree

Factors = dict[str, Any]

_TREE_OPTIONS = ("taxa", "height", "rate_spread")
# For each kind of simulation: the options that it needs besides `taxa`, and those that it may have.
_SIMULATIONS = {
    "sources": ((), ("scaffold", "clade_size", "density", "sites")),
    "alignment": (("sites",), ("rates", "frequencies", "alpha")),
    "genes": (("genes",), ("missing", "discordance")),
}


class Replicate(TypedDict):
    """Plain values, so that a job can be given them. It has either `files` or `simulate`."""

    dataset: str
    origin: str  # public, simulated or own
    factors: Factors
    replicate: str
    files: dict[str, str]  # by role: trees, alignment, truth
    simulate: dict[str, Any]
    supertree_first: bool


@dataclass
class ReplicateData:
    """`input` is an alignment, or source or gene trees. `supertree` is one that came with them."""

    input: Alignment | list[Tree]
    truth: Tree | None = None
    supertree: Tree | None = None
    shared: dict[Any, Any] = field(default_factory=dict)  # work that one method leaves for the next


def check_simulation(options: dict[str, Any]) -> None:
    needed, optional = _SIMULATIONS[options["kind"]]
    known = ("kind", *_TREE_OPTIONS, *needed, *optional)
    for name in options:
        if name not in known:
            raise CladeweaveError(
                f"simulating {options['kind']} has no option '{name}'.{suggestion(name, known)} "
                f"Its options are {listed(known[1:], len(known))}."
            )
        if name != "kind" and isinstance(options[name], str):
            raise CladeweaveError(f"{name} must be a number, not '{options[name]}'.")
    if missing := [name for name in ("taxa", *needed) if name not in options]:
        raise CladeweaveError(f"simulating {options['kind']} needs {listed(missing)}.")


def load(replicate: Replicate, seed: int) -> ReplicateData:
    if replicate["simulate"]:
        return simulated(replicate["simulate"], seed, int(replicate["replicate"]))
    files = replicate["files"]
    truth = read_tree(files["truth"]) if "truth" in files else None
    if "alignment" in files:
        return ReplicateData(read_alignment(files["alignment"]), truth)
    trees = read_trees(files["trees"])
    return ReplicateData(trees[1:], truth, trees[0]) if replicate["supertree_first"] else ReplicateData(trees, truth)


def simulated(options: dict[str, Any], seed: int, replicate: int) -> ReplicateData:
    """A replicate has the same true tree in every condition with as many taxa, so that conditions can be paired."""
    tree_seed, data_seed = (np.random.SeedSequence([seed, replicate]).generate_state(2) >> 1).tolist()
    truth = simulate.yule_tree(**{name: options[name] for name in _TREE_OPTIONS if name in options}, seed=tree_seed)
    rest = {name: value for name, value in options.items() if name not in ("kind", *_TREE_OPTIONS)}
    if options["kind"] == "alignment":
        return ReplicateData(simulate.simulate_alignment(truth, **rest, seed=data_seed), truth)
    if options["kind"] == "genes":
        return ReplicateData(simulate.gene_trees(truth, **rest, seed=data_seed), truth)
    if "scaffold" in rest:
        rest["scaffold"] /= 100  # a percentage, as the papers give it
    return ReplicateData(simulate.smidgen_sources(truth, **rest, seed=data_seed), truth)
