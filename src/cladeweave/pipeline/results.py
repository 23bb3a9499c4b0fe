"""What a run has found, put together in one way for both drivers."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields, replace

import numpy as np

from cladeweave.compare.tables import tsv
from cladeweave.compare.transfer import edge_frequencies, transfer_supports
from cladeweave.dactal.data import Data
from cladeweave.dactal.finish import Polished, final_tree, with_copies, without_forced_supports
from cladeweave.dactal.placement import Placement, placements
from cladeweave.dactal.scoring import SharedModel
from cladeweave.errors import log, without_notes
from cladeweave.io import parse_newick
from cladeweave.likelihood import Selection
from cladeweave.likelihood.selection import Candidate
from cladeweave.models import Model
from cladeweave.pipeline.folder import SIDE_FILES
from cladeweave.pipeline.settings import Settings
from cladeweave.species.edges import SpeciesEdge
from cladeweave.supertree import constraints
from cladeweave.tree import Tree, quoted


@dataclass(frozen=True)
class GeneTree:
    """The tree of one gene alignment. A gene of under four sequences has a star, and no model."""

    name: str
    taxa: int
    sites: int
    model: str
    log_likelihood: float | None
    newick: str
    warnings: tuple[str, ...] = ()

    @property
    def tree(self) -> Tree:
        return parse_newick(self.newick)


@dataclass(frozen=True)
class Estimate:
    """What `estimate_tree` found. `str(tree)` is the line that `cladeweave run` writes to `tree.nwk`.

    `models` has each partition's substitution model as it was fitted on the tree. Gene trees have none, and no
    `log_likelihood`. The other fields are empty unless they were asked for: the `selections` of models, the `consensus`
    of sampled trees, the bootstrap's `replicates`, the `placements` of sequences that were added to a tree, and for a
    species tree its `edges` and any `genes` that were estimated for it.

    Under a model that only another program has, `programs_model` is its name, there are no `models`, and any
    `log_likelihood` is that program's.
    """

    tree: Tree
    log_likelihood: float | None = None
    models: tuple[Model, ...] = ()
    selections: Sequence[Selection] = ()
    consensus: Tree | None = None
    replicates: Sequence[Tree] = ()
    placements: Sequence[Placement] = ()
    edges: Sequence[SpeciesEdge] = ()
    genes: Sequence[GeneTree] = ()
    programs_model: str = ""

    @property
    def model(self) -> Model | None:
        """The one model of an alignment without partitions."""
        return self.models[0] if len(self.models) == 1 else None


def conclude(
    data: Data, settings: Settings, model: SharedModel, polished: Polished, replicates: Sequence[Tree], threads: int
) -> Estimate:
    """The trees are on the data's distinct sequences."""
    tree, summary = polished.tree, polished.consensus
    if replicates and len(tree) > 3:
        is_transfer = settings.support == "transfer"
        tree = replace(
            tree,
            support=transfer_supports(tree, replicates, threads) if is_transfer else edge_frequencies(tree, replicates),
        )
    if polished.fit.empty_length is not None:
        is_empty = (tree.length <= polished.fit.empty_length) & ~constraints.needed(data.binding, tree)
        if not polished.fit.supports_empty_edges:
            tree = replace(tree, support=np.where(is_empty & ~np.isnan(tree.support), 0, tree.support))
        if data.is_close:  # hundreds of edges of the least length would add up to changes that never were
            tree = replace(tree, length=np.where(is_empty, 0, tree.length))
    # Only the engine's local tests weigh an edge against the rivals that a constraint forbids.
    if data.binding is not None and not (settings.support in ("sh", "abayes") and polished.fit.gave_lengths):
        supported, tree = np.count_nonzero(tree.support >= 0), without_forced_supports(data, tree)
        summary = summary and without_forced_supports(data, summary)
        if forced := supported - np.count_nonzero(tree.support >= 0):
            log.info(
                "The %s forced %s of the edges, so they have no support. To test them against the data, use "
                "--support sh with the estimator likelihood.",
                "backbone" if data.keeps_backbone else "constraint",
                f"{forced:,}",
            )
    tree = final_tree(data, tree, settings.outgroup, polished.fit.empty_length, collapses=settings.collapse)
    if summary is not None:
        with without_notes():  # of the outgroup, it would say the same again
            summary = final_tree(replace(data, constraint=None), summary, settings.outgroup, polished.fit.empty_length)
    return Estimate(
        tree,
        polished.fit.log_likelihood,
        polished.fit.models,
        model.selections,
        summary,
        [with_copies(each, data.copies).topology() for each in replicates],
        placements(data, tree, polished.confidences) if data.backbone is not None else (),
        polished.edges,
        programs_model=polished.fit.programs_model,
    )


def side_files(found: Estimate) -> dict[str, str]:
    """The text of those of the `SIDE_FILES` that there is something for."""
    candidates = [(each.partition, *astuple(candidate)) for each in found.selections for candidate in each.candidates]
    genes = [(*astuple(gene)[:-2], " ".join(gene.warnings)) for gene in found.genes]
    texts = (
        f"{found.consensus}\n" if found.consensus is not None else "",
        "".join(f"{tree}\n" for tree in found.replicates),
        tsv(["partition", "model", *_columns(Candidate)[1:]], candidates) if candidates else "",
        tsv(_columns(Placement), map(astuple, found.placements)) if found.placements else "",
        tsv(_columns(SpeciesEdge), ((",".join(map(quoted, edge.clade)), *astuple(edge)[1:]) for edge in found.edges))
        if found.edges
        else "",
        "".join(f"{gene.newick}\n" for gene in found.genes),
        tsv([*_columns(GeneTree)[:-2], "warnings"], genes) if genes else "",
    )
    return {name: text for name, text in zip(SIDE_FILES, texts, strict=True) if text}


def _columns(record: type) -> list[str]:
    return [field.name for field in fields(record)]
