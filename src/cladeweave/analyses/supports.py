"""No edge keeps a support that the data did not give it."""

from dataclasses import replace

import numpy as np

from cladeweave.analyses.estimate import Analysis, Estimate, Evidence
from cladeweave.dactal.known import Known
from cladeweave.errors import log
from cladeweave.tree import Tree


def _only_earned(found: Estimate, evidence: Evidence) -> Estimate:
    tree, summary, fit, known = found.tree, found.consensus, evidence.polished.fit, evidence.data.known
    if fit.empty_length is not None:
        is_empty = (tree.length <= fit.empty_length) & ~known.forced_edges(tree)
        if not fit.supports_empty_edges:
            tree = replace(tree, support=np.where(is_empty & ~np.isnan(tree.support), 0, tree.support))
        if evidence.data.regime.is_outbreak:  # hundreds of the least length would add up to changes that never were
            tree = replace(tree, length=np.where(is_empty, 0, tree.length))
    # Only the engine's local tests weigh an edge against the rivals that a constraint forbids.
    if known.binding is not None and not (evidence.asked.support in ("sh", "abayes") and fit.gave_lengths):
        supported, tree = np.count_nonzero(tree.support >= 0), _without_forced(known, tree)
        summary = summary and _without_forced(known, summary)
        if forced := supported - np.count_nonzero(tree.support >= 0):
            log.info(
                f"The {'backbone' if known.keeps_backbone else 'constraint'} forced {forced:,} of the edges, so they "
                "have no support. To test them against the data, use --support sh with the estimator likelihood."
            )
    return replace(found, tree=tree, consensus=summary)


def _without_forced(known: Known, tree: Tree) -> Tree:
    """An edge that the constraint left no choice about keeps only an old support."""
    is_forced = known.forced_edges(tree) & (tree.taxon < 0)
    return replace(tree, support=np.where(is_forced, known.with_old_supports(tree).support, tree.support))


ANALYSIS = Analysis(_only_earned, {"consensus.nwk": lambda found: f"{found.consensus}\n" if found.consensus else ""})
