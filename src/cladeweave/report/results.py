"""All that a finished run left in its folder, read for its report."""

import os
from dataclasses import dataclass
from pathlib import Path

from cladeweave._kernels import Floats
from cladeweave.clock.dated import DatedTree
from cladeweave.io import read_tree
from cladeweave.io.metadata import read_metadata
from cladeweave.likelihood.ancestral.ancestors import Ancestors
from cladeweave.pipeline.coalescent import Coalescent
from cladeweave.pipeline.folder import Folder
from cladeweave.pipeline.records import RunRecord, load
from cladeweave.pipeline.results import stored_estimate
from cladeweave.pipeline.store import Store
from cladeweave.report.concordance import read_factors
from cladeweave.report.groups import read_groups
from cladeweave.report.metadata import Column, columns_of
from cladeweave.report.placements import read_placements
from cladeweave.report.supports import SupportedTree
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import Tree


@dataclass(frozen=True, eq=False)
class Results:
    """What the run was not asked for is None or empty. All the trees but the `reference` share one table of taxa."""

    run: RunRecord
    store: Store
    supported: SupportedTree  # tree.nwk
    coalescent: Coalescent | None  # how the species tree beside a concatenated one was made
    species_tree: SupportedTree | None  # and that tree
    in_substitutions: SupportedTree | None  # a species tree with other lengths
    species_edges: list[SpeciesEdge]
    factors: dict[str, Floats]
    placements: list[list]
    groups: list[list[str]] | None
    columns: list[Column]  # of the user's table
    reference: Tree | None
    dated: DatedTree | None
    ancestors: Ancestors | None

    @property
    def is_species_tree(self) -> bool:
        return self.run.input.kind == "trees"


def read_results(folder: Path) -> Results:
    run, store = load(folder / "run.json", RunRecord), Store(Folder(folder))
    settings, estimate = run.settings, stored_estimate(store.folder, run)
    supported = SupportedTree.of_run(estimate.tree, run)
    tree = supported.tree
    coalescent = load(store.folder.work / "coalescent" / "tree.json", Coalescent) if settings.both_trees else None
    edges = load(path, list[SpeciesEdge]) if (path := store.folder.polished / "edges.json").exists() else []

    def species_tree(name: str) -> SupportedTree | None:
        if not (folder / name).exists():
            return None
        return SupportedTree.of(read_tree(folder / name).with_taxa(tree.taxa), settings, is_species_tree=True)

    return Results(
        run=run,
        store=store,
        supported=supported,
        coalescent=coalescent,
        species_tree=species_tree("species-tree.nwk"),
        in_substitutions=species_tree("substitutions.nwk"),
        species_edges=coalescent.edges if coalescent else edges,
        factors=read_factors(folder / "concordance.tsv", tree, settings.percent) if settings.concordance else {},
        placements=read_placements(folder / "placements.tsv", tree),
        groups=None if settings.groups is None else read_groups(folder / "groups.tsv", tree),
        columns=columns_of(read_metadata(settings.metadata, tree.taxa)) if settings.metadata else [],
        reference=read_tree(settings.reference) if os.path.exists(settings.reference) else None,
        dated=estimate.dated,
        ancestors=estimate.ancestors,
    )
