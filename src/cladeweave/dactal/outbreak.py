"""The method's steps for closely related genomes, which the sparse engine searches whole."""

import time

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.dactal.data import Data, with_copies
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.polish import FinalFit, Polished
from cladeweave.dactal.recipe import Measuring
from cladeweave.dactal.rounds import Assignment, CurrentTree, Request, SubsetRecord, SubsetTree
from cladeweave.errors import log
from cladeweave.estimators import ENGINE
from cladeweave.likelihood import sparse
from cladeweave.likelihood.limits import parameter_findings
from cladeweave.likelihood.sparse.fitting import scored, warn_of_long_edges
from cladeweave.likelihood.sparse.sites import sites_for
from cladeweave.likelihood.sparse.supports import KINDS, NO_SUBSTITUTION
from cladeweave.likelihood.sparse.tree import SparseTree
from cladeweave.models import Model
from cladeweave.tree import Tree, match_nodes


def fit_start(data: Data, start: Tree, name: str) -> tuple[SharedModel, CurrentTree]:
    log.info(
        "These genomes differ at few of their sites, so they are searched by their differences, and branches that "
        "hold no substitution are collapsed."
    )
    tree, model, selections = sparse.choose_model(data.genomes, start, name, data.multiplicity)
    if selections:
        log.info("The model is %s, which has the best BIC of the %d scored.", model.name, len(selections[0].candidates))
    shared = SharedModel((model,), selections=selections, chosen=model.name if selections else "")
    return shared, CurrentTree(tree.as_tree(), sparse.log_likelihood(tree, model))


def search(data: Data, request: Request, assignment: Assignment, threads: int) -> SubsetTree:
    """The round's one subset has them all."""
    began, (model,) = time.perf_counter(), request.models
    newcomers = assignment.demands.newcomers
    found = sparse.improve(data.genomes, assignment.start, model, request.effort, newcomers, request.seed, threads)
    seconds = round(time.perf_counter() - began, 2)
    record = SubsetRecord(0, "cladeweave's search of genomes", "", None, seconds, ENGINE, model.name)
    return SubsetTree(found, record)


def with_likelihood(data: Data, given: Tree, model: Model) -> CurrentTree:
    tree = sparse.held_fit(data.genomes, given, model)
    tree.fit_lengths()
    return CurrentTree(tree.as_tree(), sparse.log_likelihood(tree, model))


def polish(data: Data, current: CurrentTree, model: Model) -> Polished:
    """The log-likelihood is that of the tree with every identical sequence, and without its empty inner edges."""
    tree = SparseTree(data.genomes, current.tree, sites_for(data.genomes, model))
    model = sparse.fit_model(tree, model)[0]
    fitted, empty_length = tree.as_tree(), NO_SUBSTITUTION / data.genomes.all_sites
    for finding in parameter_findings(model, varies=bool(np.nansum(fitted.length) > 0)):
        log.info("%s", finding)
    warn_of_long_edges(fitted)
    whole, everyone = with_copies(fitted, data.copies), data.genomes.with_rows(data.rows_of_all)
    tree = SparseTree(everyone, whole.contract(whole.length <= empty_length), tree.sites, holds_polytomies=True)
    score = scored(tree, model)[0].log_likelihood
    return Polished(fitted, FinalFit((model,), score, gave_lengths=True, empty_length=empty_length, is_sparse=True))


def weigh(data: Data, polished: Polished, measuring: Measuring, threads: int) -> tuple[dict[str, Floats], Floats]:
    """The kinds of support that the sparse engine gives, by node, and the confidences of the places, by taxon."""
    given, kinds = polished.tree, [kind for kind in measuring.kinds if kind in KINDS]
    tree = sparse.held_fit(data.genomes, given, polished.fit.models[0], measuring.seed)
    is_placed = data.known.is_new if data.known.backbone is not None else np.ones(len(data.taxa), np.bool_)
    weighed = sparse.weigh(tree, given, kinds, np.flatnonzero(is_placed).astype(np.int32), measuring.seed, threads)
    if data.known.keeps_supports:
        kept = data.known.with_old_supports(given.contract(given.length <= (polished.fit.empty_length or 0)))
        old = np.append(kept.support, np.nan)[match_nodes(given, kept)]
        weighed.by_kind["sampled"] = np.where(np.isnan(old), weighed.by_kind["sampled"], old)
    return weighed.by_kind, weighed.confidences
