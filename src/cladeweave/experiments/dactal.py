"""One round of DACTAL inside one process, from the pipeline's own decomposition and merge.

Variants that run on the same data share their starting and subset trees, and each is charged for them in full.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.compare import agreement
from cladeweave.dactal.decompose import Scheme, decompose
from cladeweave.dactal.merge import merge_plan
from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.estimators import Estimator
from cladeweave.estimators.supertrees import build_supertree
from cladeweave.experiments.data import ReplicateData
from cladeweave.experiments.timing import timed
from cladeweave.io import Alignment
from cladeweave.species.astrid import astrid
from cladeweave.supertree.exact_rfs2 import merge_binary
from cladeweave.tree import Taxa, Tree, share_taxa

TRUTH = "truth"  # as an estimator: the true tree, which leaves only the other steps to make errors
ON_GENE_TREES = ("astrid", "quartets")
# Merges other than Exact-RFS-2, as a supertree method and its options.
_OTHER_MERGES: dict[str, dict[str, Any]] = {"gscm": {"rooted": False}, "fastrfs": {"variant": "basic"}}
_CHOICES = {"merge": ("exact-rfs2", "guided-exact-rfs2", *_OTHER_MERGES), "decomposition": ("nearest", "spread")}


@dataclass(frozen=True)
class Dactal:
    start: str = "nj"
    estimator: str = "nj"
    model: str = "auto"
    args: str = ""
    max_subset_size: int = 200
    overlap: int = 10
    decomposition: Scheme = "nearest"
    merge: str = "exact-rfs2"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise CladeweaveError(
                    f"{name} cannot be '{value}'.{suggestion(str(value), choices)} Choose from {listed(choices)}."
                )

    def run(self, data: ReplicateData, seed: int) -> tuple[Tree, dict[str, float]]:
        """The merged tree, and measures of the way there."""
        start, seconds = self._shared(data, self.start, None, seed)
        plan, planning = timed(lambda: decompose(start, self.max_subset_size, self.overlap, scheme=self.decomposition))
        trees, costs = zip(*(self._shared(data, self.estimator, subset.taxa, seed) for subset in plan.subsets))
        guide = start if self.merge == "guided-exact-rfs2" else None
        merged, merging = timed(lambda: merge_plan(plan, trees, guide, self._join(seed)))
        measures = {"cpu_seconds": seconds + planning + sum(costs) + merging, "merge_seconds": merging}
        measures["subsets"] = len(trees)
        if data.truth is not None:
            measures["subset_fn_rate"] = float(np.mean([agreement(data.truth, tree).fn_rate for tree in trees]))
        return merged[-1], measures

    def _shared(self, data: ReplicateData, name: str, taxa: Ints | None, seed: int) -> tuple[Tree, float]:
        key = (name, self.model, self.args, None if taxa is None else taxa.tobytes())
        if key not in data.shared:
            data.shared[key] = timed(partial(estimate, data, name, self.model, self.args, seed, taxa))
        return data.shared[key]

    def _join(self, seed: int) -> Callable[[Tree, Tree, Tree | None], Tree]:
        def by_other_method(a: Tree, b: Tree, guide: Tree | None) -> Tree:
            tree = build_supertree(self.merge, [a, b], seed=seed, threads=1, **_OTHER_MERGES[self.merge])
            return tree.with_taxa(a.taxa)

        return by_other_method if self.merge in _OTHER_MERGES else merge_binary


def estimate(data: ReplicateData, name: str, model: str, args: str, seed: int, taxa: Ints | None = None) -> Tree:
    """An unrooted tree of some or all of the taxa. Every tree of the same data is on the same table."""
    if "table" not in data.shared:
        whole = data.input if isinstance(data.input, Alignment) else share_taxa(data.input)
        data.shared["table"] = whole, Taxa(whole.names) if isinstance(whole, Alignment) else whole[0].taxa
    whole, table = data.shared["table"]
    taxa = np.arange(len(table), dtype=np.int32) if taxa is None else taxa
    names = tuple(table[taxon] for taxon in taxa)
    if name == TRUTH:
        assert data.truth is not None  # the grid has checked
        tree = data.truth.restrict(names)
    elif isinstance(whole, Alignment):
        tree = Estimator(name, model, args).estimate(replace(whole, names=names, rows=whole.rows[taxa]), seed=seed)
    else:
        genes = [gene.restrict_taxa(taxa) for gene in whole if (gene.leaf_of[taxa] >= 0).any()]
        if name == "astrid":
            tree = astrid(genes, threads=1)
        else:
            from cladeweave.species.quartets import quartet_tree

            tree = quartet_tree(genes, seed=seed, threads=1)
    return tree.with_taxa(table).unrooted()
