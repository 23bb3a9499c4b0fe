"""The input as the method takes it: distinct sequences, or gene trees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cladeweave._kernels import Bools, Bytes, Ints, Longs, require_memory
from cladeweave.alphabets import GAP
from cladeweave.dactal.known import Known
from cladeweave.dactal.regime import Regime, regime_of
from cladeweave.errors import listed, log
from cladeweave.estimators import Estimator
from cladeweave.io import Alignment
from cladeweave.io.genomes import Genomes, Sequences, as_alignment
from cladeweave.likelihood import Patterns, patterns_of
from cladeweave.likelihood.merging import Scheme, merged_partitions
from cladeweave.likelihood.sparse import as_close_genomes
from cladeweave.species.empty_edges import has_edges
from cladeweave.species.individuals import species_table
from cladeweave.species.weights import Weighting, with_leaves
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Taxa, Tree, share_taxa

_FRAGMENT = 0.5  # of the known sites, or the genes, of a typical taxon


@dataclass(frozen=True, eq=False)
class Data:
    """`taxa` are the distinct sequences, in the order of their rows, or the species. Close genomes are `Genomes`.

    `fragments` marks those with little data. `copies` has, under a sequence's name, the names of those that repeat it.
    `mapping` gives the species of the individuals in the gene trees.
    """

    content: Sequences | list[Tree]
    taxa: Taxa
    fragments: Bools
    known: Known
    regime: Regime = field(default_factory=Regime)
    copies: dict[str, list[str]] = field(default_factory=dict)
    mapping: dict[str, str] | None = None
    weighting: Weighting | None = None
    are_families: bool = False  # if so, the trees were cut from gene families, and their lengths are only weights

    @staticmethod
    def of_alignment(
        sequences: Sequences,
        constraint: Tree | None = None,
        backbone: Tree | None = None,
        *,
        keeps_backbone: bool = False,
    ) -> "Data":
        """The trees have the alignment's rows as their taxa."""
        alignment = as_close_genomes(sequences) or as_alignment(sequences)
        original = _originals(alignment, constraint, backbone)
        copies: dict[str, list[str]] = {}
        kept, distinct = np.flatnonzero(original == np.arange(len(alignment))), alignment
        for row in np.flatnonzero(original != np.arange(len(alignment))).tolist():
            copies.setdefault(alignment.names[original[row]], []).append(alignment.names[row])
        if copies:
            if isinstance(alignment, Alignment):
                what = f"A tree of {len(alignment):,} sequences and {alignment.shape[1]:,} sites"
                require_memory(2 * alignment.rows.size, what, "Use fewer sequences or sites, or a larger machine.")
            distinct = alignment.with_rows(kept)
            log.info(
                "Identical sequences are searched as one, and rejoin in the final tree at length zero (%s set aside).",
                f"{len(alignment) - len(kept):,}",
            )
        fragments = _scarce(distinct.known_sites())
        if fragments.any():
            log.warning(
                "These sequences are less than half as long as most, so their places in the tree are less certain: %s.",
                listed(distinct.names[i] for i in np.flatnonzero(fragments)),
            )
        known = Known(Taxa(distinct.names), constraint, backbone, keeps_backbone)
        regime = regime_of(distinct, None if backbone is None else known.is_new)
        return Data(distinct, known.taxa, fragments, known, regime, copies)

    @staticmethod
    def of_gene_trees(
        trees: list[Tree], mapping: Mapping[str, str] | None, weighting: Weighting | None = None
    ) -> "Data":
        genes = [gene.unrooted() for gene in (share_taxa(trees) if mapping else checked_sources(trees))]
        species, species_of = species_table(genes[0].taxa, mapping)
        if mapping:
            checked_sources(_as_species(gene, species, species_of) for gene in genes)
        voting = genes if weighting is None else map(weighting.without_weightless_edges, genes)
        telling = [species_of[gene.leaf_taxa] for gene in voting if has_edges(gene)]
        if telling and len(unplaced := np.setdiff1d(np.arange(len(species)), np.concatenate(telling))):
            log.warning(
                "No gene tree with four leaves or more and some signal has %s, so their place is arbitrary.",
                listed(species[each] for each in unplaced),
            )
        present = np.bincount(np.concatenate([[], *map(np.unique, telling)]).astype(int), minlength=len(species))
        complete = None if mapping is None else {name: species[s] for name, s in zip(genes[0].taxa, species_of)}
        return Data(genes, species, _scarce(present), Known(species), mapping=complete, weighting=weighting)

    @property
    def is_alignment(self) -> bool:
        return not isinstance(self.content, list)

    @property
    def has_genomes(self) -> bool:
        return isinstance(self.content, Genomes)

    @property
    def sequences(self) -> Sequences:
        assert not isinstance(self.content, list)
        return self.content

    @property
    def genomes(self) -> Genomes:
        assert isinstance(self.content, Genomes)
        return self.content

    @cached_property
    def alignment(self) -> Alignment:
        """Genomes are written out in full for it, which may take much memory."""
        return as_alignment(self.sequences)

    @property
    def outline(self) -> Alignment:
        """The alignment's kind, partitions and constant sites, perhaps without most of its rows."""
        return self.genomes.with_rows(np.arange(1)).whole() if self.has_genomes else self.alignment

    @property
    def genes(self) -> list[Tree]:
        assert isinstance(self.content, list)
        return self.content

    @cached_property
    def _voters(self) -> dict[int, Tree]:
        """By number and with only the edges that vote: the genes that have any, or a leaf that no such gene has."""
        genes = self.genes if self.weighting is None else [*map(self.weighting.without_weightless_edges, self.genes)]
        is_held = np.zeros(len(genes[0].taxa), np.bool_)
        for gene in filter(has_edges, genes):
            is_held[gene.leaf_taxa] = True
        return {i: gene for i, gene in enumerate(genes) if has_edges(gene) or not is_held[gene.leaf_taxa].all()}

    @cached_property
    def _weighted_voters(self) -> list[Tree]:
        assert self.weighting is not None
        return [self.weighting.apply(self.genes[number]) for number in self._voters]

    def is_weighted_for(self, estimator: Estimator) -> bool:
        """A program gets the gene trees without weights."""
        return self.weighting is not None and estimator.adapter.is_built_in

    @property
    def all_names(self) -> Taxa:
        """The leaves of the final tree."""
        return Taxa([*self.taxa, *(name for group in self.copies.values() for name in group)])

    @property
    def rows_of_all(self) -> Longs:
        """For each of `all_names`, the distinct sequence that stands for it."""
        copied = np.repeat(self.taxa.require(self.copies), [len(group) for group in self.copies.values()])
        return np.r_[: len(self.taxa), copied]

    @property
    def multiplicity(self) -> Longs:
        """How many of the input's sequences each taxon stands for."""
        return np.array([1 + len(self.copies.get(name, ())) for name in self.taxa])

    @cached_property
    def patterns(self) -> list[Patterns]:
        """For each partition."""
        return patterns_of(self.alignment)

    def under(self, scheme: Scheme) -> "Data":
        """With its partitions merged."""
        if scheme and scheme not in self._merged:
            self._merged[scheme] = replace(self, content=merged_partitions(self.alignment, scheme))
        return self._merged[scheme] if scheme else self

    @cached_property
    def _merged(self) -> dict[Scheme, "Data"]:
        return {}

    def part(
        self, taxa: Ints, estimator: Estimator, stand_ins: Mapping[int, Bytes] | None = None
    ) -> Alignment | list[Tree]:
        """What an estimator gets of some taxa, in rising order: no column or gene tree that says nothing of them."""
        if not self.is_alignment:
            weighted = self.is_weighted_for(estimator)
            individuals = self.genes[0].taxa
            species = self.taxa.require(map(self.mapping.__getitem__, individuals) if self.mapping else individuals)
            wanted = np.isin(species, taxa)
            voters = self._weighted_voters if weighted else self._voters.values()
            genes = [gene for gene in voters if wanted[gene.leaf_taxa].any()]
            if wanted.all():
                return genes
            if weighted:
                return [with_leaves(gene, np.where(wanted[gene.taxon], gene.taxon, -1), individuals) for gene in genes]
            return [gene.restrict_taxa(np.flatnonzero(wanted)) for gene in genes]
        rows = self.alignment.rows[taxa]
        for taxon, row in (stand_ins or {}).items():
            if (row != GAP).any():
                rows[np.searchsorted(taxa, taxon)] = row
        names = tuple(self.taxa[taxon] for taxon in taxa)
        part, is_used = replace(self.alignment, names=names, rows=rows), rows.max(axis=0) > GAP
        return part if is_used.all() else part.with_columns(np.flatnonzero(is_used))


def with_copies(tree: Tree, copies: Mapping[str, Sequence[str]]) -> Tree:
    """Each leaf that has identical sequences becomes a clade of them all, with lengths of zero."""
    if not copies:
        return tree
    originals = tree.taxa.require(copies)
    taxa = Taxa([*tree.taxa, *(name for group in copies.values() for name in group)])
    holders = tree.leaf_of[originals]
    parent = np.r_[holders, np.repeat(holders, [len(group) for group in copies.values()])]
    taxon = tree.taxon.copy()
    taxon[holders] = -1
    return Tree.from_parents(
        np.r_[tree.parent, parent],
        np.r_[taxon, originals, len(tree.taxa) : len(taxa)],
        taxa,
        length=np.r_[tree.length, np.zeros(len(parent))],
        support=np.r_[tree.support, np.full(len(parent), np.nan)],
    )


def _originals(rows: Sequences, constraint: Tree | None, backbone: Tree | None) -> Longs:
    """For each row, the identical one that stands for it. Two that the constraint puts apart both stay."""
    place, is_old = np.full(len(rows), -1), np.zeros(len(rows), np.bool_)
    if constraint is not None:
        place[constraint.leaf_taxa] = constraint.parent[constraint.leaves]
    if backbone is not None:
        is_old[backbone.leaf_taxa] = True
    original = np.arange(len(rows))
    alike: dict[int, list[int]] = {}
    for row in np.lexsort((~is_old, place < 0)).tolist():
        key = rows.row_key(row)
        others = alike.setdefault(hash(key), [])
        for each in others:
            if place[row] in (-1, place[each]) and is_old[each] >= is_old[row] and rows.row_key(each) == key:
                original[row] = each
                break
        else:
            others.append(row)
    return original


def _as_species(gene: Tree, species: Taxa, species_of: Ints) -> Tree:
    """A star of the gene's species, which is all that a check of overlap needs."""
    held = np.unique(species_of[gene.leaf_taxa])
    return Tree.from_parents(np.r_[-1, np.zeros_like(held)], np.r_[-1, held], species, source=gene.source)


def _scarce(amounts: Longs) -> Bools:
    return amounts < _FRAGMENT * np.quantile(amounts, 0.75)
