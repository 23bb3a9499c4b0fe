"""How far genes and sites agree with each edge of any tree."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Floats, Ints
from cladeweave.compare.tables import edge_table
from cladeweave.errors import CladeweaveError, listed, log, suggestion, without_notes
from cladeweave.io import Alignment
from cladeweave.species.empty_edges import without_empty_edges
from cladeweave.species.factors import Factors
from cladeweave.species.gene_concordance import gene_factors
from cladeweave.species.individuals import species_table
from cladeweave.species.site_concordance import QUARTETS, site_factors
from cladeweave.tree import Taxa, Tree, joined_labels, match_nodes, share_taxa

_MANY_EMPTY_EDGES = 0.05  # of the gene trees' inner ones
_HEADINGS = ("CF", "DF1", "DF2", "N")  # as IQ-TREE has them, after g or s


@dataclass(frozen=True, eq=False)
class Concordance:
    """The factors of the `genes` and of the `sites`, if those were given.

    Each has the arrays `concordant`, `first_rival`, `second_rival` and `decisive`, which go by the nodes of the `tree`.
    The first three are shares from 0 to 1, and NaN where nothing is decisive. `is_in_percent` is for writing them.
    """

    tree: Tree
    genes: Factors | None = None
    sites: Factors | None = None
    is_in_percent: bool = False

    def labelled(self) -> Tree:
        """The tree with each edge's own label, if there are any, and then its factors, as in `0.98/0.6/0.412`."""
        factors = [self._shown(each.concordant) for each in (self.genes, self.sites) if each]
        return replace(self.tree, labels=joined_labels(self.tree, factors, keeps_own=True))

    def table(self) -> str:
        """Tab-separated, with a row for each inner edge."""
        columns = {
            letter + heading: values if heading == "N" else self._shown(values)
            for letter, factors in (("g", self.genes), ("s", self.sites))
            for heading, values in zip(_HEADINGS, vars(factors).values() if factors else ())
        }
        return edge_table(self.tree, columns)

    def _shown(self, shares: Floats) -> Floats:
        return (100 * shares).round(2) if self.is_in_percent else shares.round(4)


def concordance(
    tree: Tree,
    gene_trees: Iterable[Tree] | None = None,
    alignment: Alignment | None = None,
    *,
    mapping: Mapping[str, str] | None = None,
    collapse: bool = False,
    quartets: int = QUARTETS,
    seed: int = 1,
    threads: int | None = None,
) -> Concordance:
    """The gene and site concordance factors (Minh et al. 2020) of a tree, which may be rooted or have polytomies.

    A branch's gene factor is the share of the gene trees that have it, among those whose taxa would let them. `mapping`
    gives the species of their leaves. With `collapse`, their branches that hold no substitution do not count. Its site
    factor is the share of the decisive sites that agree with it, in the mean over so many random `quartets` of taxa.

    >>> from cladeweave import parse_newick
    >>> genes = [parse_newick(text) for text in ("((A,B),C,(D,E));", "((A,C),B,(D,E));", "((A,B),C,D);", "(A,B,E);")]
    >>> print(concordance(parse_newick("((A,B),C,(D,E));"), genes).labelled())
    ((A,B)0.6667,C,(D,E)1);
    """
    if gene_trees is None and alignment is None:
        raise CladeweaveError("Concordance needs gene trees, an alignment, or both.")
    if quartets < 1:
        raise CladeweaveError(f"The number of quartets must be at least 1, not {quartets}.")
    unrooted, of_genes, of_sites = tree.unrooted(), None, None
    if gene_trees is not None:
        genes, taxon_in_tree = _genes_for(tree, gene_trees, mapping, collapse)
        of_genes = gene_factors(unrooted, genes, taxon_in_tree)
    if alignment is not None:
        of_sites = site_factors(unrooted, alignment, _rows_for(tree, alignment), quartets, seed, threads)
    if len(unrooted.parent) == len(tree.parent):
        return Concordance(tree, of_genes, of_sites)
    same = match_nodes(tree, unrooted).clip(0)  # the two edges of a root are one
    return Concordance(tree, of_genes and of_genes.of_nodes(same), of_sites and of_sites.of_nodes(same))


def _genes_for(
    tree: Tree, gene_trees: Iterable[Tree], mapping: Mapping[str, str] | None, collapse: bool
) -> tuple[list[Tree], Ints]:
    """The gene trees on one table and without leaves that the tree lacks, and the tree's taxon for each of theirs."""
    if not (genes := [gene.unrooted() for gene in share_taxa(list(gene_trees))]):
        raise CladeweaveError("There are no gene trees.")
    if repeated := next((gene for gene in genes if len(np.unique(gene.leaf_taxa)) < len(gene)), None):
        raise CladeweaveError(f"{repeated.source or 'A gene tree'}: has a name on several leaves.")
    with without_notes():
        collapsed, empty = without_empty_edges(genes)
    count, edges = sum(map(np.count_nonzero, empty)), sum(len(gene.parent) - len(gene) - 1 for gene in genes)
    if not collapse and count > _MANY_EMPTY_EDGES * edges:
        log.warning(
            f"{count:,} of the gene trees' {edges:,} inner branches hold no substitution, so they agree or disagree by "
            "chance. They count in the gene concordance factors, as they do in IQ-TREE's. --collapse leaves them out."
        )
    species, species_of = species_table(genes[0].taxa, mapping)
    taxon = tree.taxa.find(species)
    taxon, where = np.where(tree.leaf_of[taxon] < 0, -1, taxon), tree.source or "The tree"
    absent = [species[each] for each in np.flatnonzero(taxon < 0).tolist()]
    if len(species) - len(absent) < min(len(tree), 4):
        advice = suggestion(absent[0], tree.names) if absent else ""
        raise CladeweaveError(f"{where}: shares fewer than four names with the gene trees.{advice}")
    if unseen := listed(tree.taxa[each] for each in np.setdiff1d(tree.leaf_taxa, taxon)):
        log.warning("%s: has %s, which no gene tree has.", where, unseen)
    genes, taxon = collapsed if collapse else genes, taxon[species_of]
    if absent:
        log.warning("%s: lacks %s, so the gene trees are counted without them.", where, listed(absent))
        present = np.flatnonzero(taxon >= 0)
        genes = [gene.restrict_taxa(present) for gene in genes if (taxon[gene.leaf_taxa] >= 0).any()]
    return genes, taxon.clip(0)


def _rows_for(tree: Tree, alignment: Alignment) -> Ints:
    """The row of each of the tree's taxa."""
    names, where = Taxa(alignment.names), tree.source or "The tree"
    rows = names.find(tree.taxa)
    if absent := [tree.taxa[taxon] for taxon in tree.leaf_taxa if rows[taxon] < 0]:
        raise CladeweaveError(
            f"{where}: has {listed(absent)}, which the alignment lacks.{suggestion(absent[0], names)}"
        )
    if unused := listed(names[row] for row in np.setdiff1d(np.arange(len(names)), rows[tree.leaf_taxa])):
        log.warning("%s: lacks %s, so the sites are counted without them.", where, unused)
    return rows
