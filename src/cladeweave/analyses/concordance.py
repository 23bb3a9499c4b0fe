"""How far the genes and the sites of a run agree with its tree, and where its two trees disagree."""

from dataclasses import replace

import numpy as np

from cladeweave.analyses.estimate import Analysis, Estimate, Evidence
from cladeweave.compare.tables import edges_listed, tsv
from cladeweave.errors import log
from cladeweave.species.concordance import concordance
from cladeweave.species.edges import smaller_side
from cladeweave.tree import Tree, match_nodes, quoted

NEARLY_ALL, LONG_CONCATENATION = 0.9, 10_000  # the share of the edges; sites
SURE = 0.95
FULL_SUPPORT = (
    "With so many sites, nearly every branch has full support. That means that more sites of the same kind would give "
    "the same tree under this model. It does not mean that the genes agree, or that the tree is the species' history: "
    "a slight fault of the model, or lineage sorting, gets full support too."
)


def is_saturated(supports: np.ndarray, sites: int) -> bool:
    """Whether the supports, from 0 to 1, of a tree of so many sites tell hardly any edge from another."""
    known = supports[~np.isnan(supports)]
    return sites >= LONG_CONCATENATION and len(known) > 0 and bool(np.mean(known >= SURE) >= NEARLY_ALL)


def _with_concordance(found: Estimate, evidence: Evidence) -> Estimate:
    asked, data, tree = evidence.asked, evidence.data, found.tree
    if not asked.concordance:
        supports = tree.unrooted().support / (100 if asked.percent else 1)
        if data.is_alignment and not data.regime.is_outbreak and is_saturated(supports, data.sequences.shape[1]):
            log.info("%s --concordance says how many of the genes and sites agree with each branch.", FULL_SUPPORT)
        return found
    given = None if data.mapping and found.genes else evidence.read_input()
    genes = given if isinstance(given, list) else [gene.tree for gene in found.genes] or None
    alignment = None if isinstance(given, list) else given
    if genes is None:
        log.info("The alignment has no partitions to take for genes, so only the concordance of its sites is given.")
    if data.mapping and found.genes:
        log.info("The sequences are those of individuals, so only the concordance of the genes is given.")
    factors = concordance(
        tree, genes, alignment, mapping=data.mapping, collapse=asked.collapse, seed=asked.seed, threads=evidence.threads
    )
    found = replace(found, concordance=replace(factors, is_in_percent=asked.percent))
    if found.species_tree is not None:
        own, other = (len(disputed_edges(*pair)) for pair in ((tree, found.species_tree), (found.species_tree, tree)))
        if own or other:
            log.info(
                f"The two trees disagree: {own:,} branches are only in the concatenated tree, and {other:,} only in "
                "the coalescent tree."
            )
        else:
            log.info("The concatenated and the coalescent tree have the same branches.")
    return found


def disputed_edges(tree: Tree, other: Tree) -> list[int]:
    """The nodes of the tree whose edges the other lacks. The two edges of a root are one."""
    is_lacking = match_nodes(tree, other.with_taxa(tree.taxa).unrooted()) < 0
    return np.flatnonzero(is_lacking & edges_listed(tree)).tolist()


def _disagreements(found: Estimate) -> str:
    if found.species_tree is None:
        return ""
    trees, rows = {"concatenated": found.tree, "coalescent": found.species_tree}, []
    for (name, tree), other in zip(trees.items(), reversed(trees.values())):
        names = tree.names
        for node in disputed_edges(tree, other):
            clade = ",".join(map(quoted, smaller_side(tree, names, node)))
            rows.append((name, clade, tree.labels.get(node, tree.support[node])))
    return tsv(["tree", "clade", "support"], rows)


ANALYSIS = Analysis(
    _with_concordance,
    {
        "concordance.nwk": lambda found: f"{found.concordance.labelled()}\n" if found.concordance else "",
        "concordance.tsv": lambda found: found.concordance.table() if found.concordance else "",
        "disagreements.tsv": _disagreements,
    },
)
