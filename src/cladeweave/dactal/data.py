"""The input as the method takes it: distinct sequences, or gene trees."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cladeweave._kernels import Bools, Bytes, Ints, Longs
from cladeweave.errors import listed, log
from cladeweave.io import Alignment
from cladeweave.io.alignment import GAP
from cladeweave.likelihood import Patterns
from cladeweave.species.individuals import species_table
from cladeweave.supertree.sources import checked_sources
from cladeweave.tree import Taxa, Tree

_FRAGMENT = 0.5  # of the known sites, or the genes, of a typical taxon


@dataclass(frozen=True, eq=False)
class Data:
    """`taxa` are the distinct sequences, in the order of the alignment's rows, or the species.

    `fragments` marks those with little data. `copies` has, under a sequence's name, the names of those that repeat it.
    `mapping` gives the species of the individuals in the gene trees.
    """

    content: Alignment | list[Tree]
    taxa: Taxa
    fragments: Bools
    copies: dict[str, list[str]] = field(default_factory=dict)
    mapping: dict[str, str] | None = None

    @staticmethod
    def of_alignment(alignment: Alignment) -> "Data":
        first: dict[bytes, int] = {}
        copies: dict[str, list[str]] = {}
        for i, row in enumerate(alignment.rows):
            if (original := first.setdefault(row.tobytes(), i)) != i:
                copies.setdefault(alignment.names[original], []).append(alignment.names[i])
        kept = list(first.values())
        distinct = replace(alignment, names=tuple(alignment.names[i] for i in kept), rows=alignment.rows[kept])
        if copies:
            log.info(
                "Identical sequences are searched as one, and rejoin in the final tree at length zero (%s set aside).",
                f"{len(alignment) - len(kept):,}",
            )
        fragments = _scarce((distinct.rows != GAP).sum(axis=1))
        if fragments.any():
            log.warning(
                "Less than half as long as most, and so less surely placed: %s.",
                listed(distinct.names[i] for i in np.flatnonzero(fragments)),
            )
        return Data(distinct, Taxa(distinct.names), fragments, copies)

    @staticmethod
    def of_gene_trees(trees: list[Tree], mapping: Mapping[str, str] | None) -> "Data":
        genes = [gene.unrooted() for gene in checked_sources(trees)]
        species, species_of = species_table(genes[0].taxa, mapping)
        present = np.bincount(np.concatenate([np.unique(species_of[gene.leaf_taxa]) for gene in genes]))
        complete = None if mapping is None else {name: species[s] for name, s in zip(genes[0].taxa, species_of)}
        return Data(genes, species, _scarce(present), mapping=complete)

    @property
    def is_alignment(self) -> bool:
        return isinstance(self.content, Alignment)

    @property
    def alignment(self) -> Alignment:
        assert isinstance(self.content, Alignment)
        return self.content

    @property
    def genes(self) -> list[Tree]:
        assert isinstance(self.content, list)
        return self.content

    @property
    def all_names(self) -> Taxa:
        """The leaves of the final tree."""
        return Taxa([*self.taxa, *(name for group in self.copies.values() for name in group)])

    @property
    def multiplicity(self) -> Longs:
        """How many of the input's sequences each taxon stands for."""
        return np.array([1 + len(self.copies.get(name, ())) for name in self.taxa])

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns.of(self.alignment)

    def part(self, taxa: Ints, stand_ins: Mapping[int, Bytes] | None = None) -> Alignment | list[Tree]:
        """The data of some taxa, in rising order, without the columns or gene trees that say nothing about them."""
        if not self.is_alignment:
            individuals = self.genes[0].taxa
            species = self.taxa.require(map(self.mapping.__getitem__, individuals) if self.mapping else individuals)
            wanted = np.isin(species, taxa)
            return [gene.restrict_taxa(np.flatnonzero(wanted)) for gene in self.genes if wanted[gene.leaf_taxa].any()]
        rows = np.array(self.alignment.rows[taxa])
        for taxon, row in (stand_ins or {}).items():
            if (row != GAP).any():
                rows[np.searchsorted(taxa, taxon)] = row
        used = (rows != GAP).any(axis=0)
        new_column = np.cumsum(used) - 1
        parts = [replace(p, columns=new_column[p.columns[used[p.columns]]]) for p in self.alignment.partitions]
        return Alignment(
            tuple(self.taxa[taxon] for taxon in taxa),
            rows.compress(used, axis=1),
            self.alignment.kind,
            tuple(part for part in parts if len(part.columns)),
        )


def _scarce(amounts: Longs) -> Bools:
    return amounts < _FRAGMENT * np.quantile(amounts, 0.75)
