"""No edge keeps a support that the data did not give it."""

from dataclasses import replace

import numpy as np

from cladeweave.analyses.estimate import Analysis, Estimate, Evidence
from cladeweave.dactal.data import Data
from cladeweave.dactal.known import Known
from cladeweave.dactal.polish import FinalFit
from cladeweave.dactal.recipe import LOCAL, Measuring
from cladeweave.errors import listed, log
from cladeweave.tree import Tree, skip_marked


def _only_earned(found: Estimate, evidence: Evidence) -> Estimate:
    tree, summary, fit, known = found.tree, found.consensus, evidence.polished.fit, evidence.data.known
    supports = dict(found.supports)
    if fit.empty_length is not None:
        is_empty = (tree.length <= fit.empty_length) & ~(known.forced_edges(tree) & (tree.taxon < 0))
        for kind, values in supports.items():
            if kind != "sampled" or not fit.supports_empty_edges:
                supports[kind] = np.where(is_empty & ~np.isnan(values), 0, values)
    tree = without_least_lengths(tree, evidence.data, fit)
    if fit.is_sparse and "sampled" in supports:
        summary = _majority(replace(tree, support=supports["sampled"]))
    # Only the engine's local tests weigh an edge against the rivals that a constraint forbids.
    of_rounds = Measuring(tuple(supports)).of_rounds
    bound = [kind for kind in supports if kind not in LOCAL or (kind == of_rounds and not fit.gave_lengths)]
    if known.binding is not None and bound:
        supported = np.count_nonzero(supports[bound[0]] >= 0)
        supports |= {kind: _without_forced(known, replace(tree, support=supports[kind])).support for kind in bound}
        summary = summary and _without_forced(known, summary)
        if forced := supported - np.count_nonzero(supports[bound[0]] >= 0):
            which = "" if len(bound) == len(supports) else f" of the kind {listed(bound)}"
            advice = "" if which else " To test them against the data, use --support sh with the estimator likelihood."
            log.info(
                f"The {'backbone' if known.keeps_backbone else 'constraint'} forced {forced:,} of the branches, so "
                f"they have no support{which}.{advice}"
            )
    return replace(found, tree=tree, consensus=summary, supports=supports)


def without_least_lengths(tree: Tree, data: Data, fit: FinalFit) -> Tree:
    """Among close genomes, hundreds of edges of the least length would add up to changes that never were."""
    if fit.empty_length is None or not data.regime.is_outbreak:
        return tree
    is_empty = (tree.length <= fit.empty_length) & ~data.known.forced_edges(tree)
    return replace(tree, length=np.where(is_empty, 0, tree.length))


def _majority(tree: Tree) -> Tree:
    """Without the inner edges that at most half of the samples have. Their lengths go to the edges below them."""
    is_weak = (tree.taxon < 0) & (tree.parent >= 0) & ~(tree.support > 0.5)
    depth = tree.sum_above(np.nan_to_num(tree.length))
    length = np.r_[np.nan, (depth - depth[skip_marked(tree.parent, is_weak.astype(np.int32))])[1:]]
    return replace(tree, length=length).contract(is_weak)


def _without_forced(known: Known, tree: Tree) -> Tree:
    """An edge that the constraint left no choice about keeps only an old support."""
    is_forced = known.forced_edges(tree) & (tree.taxon < 0)
    return replace(tree, support=np.where(is_forced, known.with_old_supports(tree).support, tree.support))


ANALYSIS = Analysis(_only_earned, {"consensus.nwk": lambda found: f"{found.consensus}\n" if found.consensus else ""})
