"""What a fit must own up to: numbers that ended at a limit, and numbers that the data cannot give."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Floats, Longs
from cladeweave.errors import listed, log
from cladeweave.likelihood.ascertainment import with_expected_constants
from cladeweave.likelihood.fitting import FittedTree, log_likelihood
from cladeweave.likelihood.kernels.records import LONGEST_EDGE
from cladeweave.likelihood.parameters import BOUNDS
from cladeweave.likelihood.parts import Part, Parts
from cladeweave.likelihood.pruning import Pruning
from cladeweave.likelihood.samples import on_sample, sample_taxa
from cladeweave.models import Model
from cladeweave.thresholds import thresholds
from cladeweave.tree import Tree

_NEAR = 1.05  # times a limit
_WIDEST_RATES = 500  # their ratio; the likelihood is flat well before the limit
_LONG = 1.0  # substitutions per site; a shorter edge is not tested
_NO_WORSE = 2.0  # in log-likelihood
_MOST_TESTS = 5
_STRETCHED = 1.1
_HARDLY_SEEN, _MOSTLY = 0.2, 0.7  # the chance that a site varies, and a share of the sites


def report_endless_edges(fitted: FittedTree, parts: Parts, threads: int = 1, *, source: str = "") -> None:
    """A warning, if any edge is too long to be measured."""
    where = f"{source}: " if source else ""
    if len(endless := _endless_edges(fitted, fitted.of(parts), threads)):
        log.warning(
            "%sNo likeness to the other sequences is left on the branch to %s, so its length is at the limit of %g "
            "substitutions per site, or might as well be, and its place is arbitrary. It may be reversed, unaligned "
            "or unrelated.",
            where,
            _named(fitted.tree, endless),
            LONGEST_EDGE,
        )


def report_parameters(parts: Parts, *, source: str = "") -> None:
    """A note for each kind of parameter of the fitted parts that is at its limit, or that the data cannot give."""
    where = f"{source}: " if source else ""
    partitions_with: dict[str, list[str]] = {}
    for part in parts:
        for finding in _findings(part):
            partitions_with.setdefault(finding, []).append(part.model.partition)
    for finding, partitions in partitions_with.items():
        log.info("%s%s%s", where, finding, f" That is so for {listed(partitions)}." if len(parts) > 1 else "")


def report_stretch(fitted: FittedTree, parts: Parts, threads: int = 1, *, source: str = "") -> None:
    """A warning, if +G has made the tree much longer than the changes on it warrant."""
    tree, parts = fitted.tree, fitted.of(parts)
    if len(tree) < 4 or not any(part.model.has_gamma for part in parts):
        return
    if len(tree) > thresholds().huge_taxa:
        tree, parts = on_sample(tree, parts, sample_taxa(tree, thresholds().huge_fit_taxa))
    expected = [part.model.rate * part.patterns.sites for part in parts]
    parts = [with_expected_constants(tree, part) for part in parts]
    stretches = [
        stretch_of(Pruning(tree, each.patterns, each.model, threads), each.model, tree.length) for each in parts
    ]
    if (stretch := sum(expected) / np.sum(np.divide(expected, stretches))) > _STRETCHED:
        log.warning(
            "%sUnder +G the tree is about %.1f times as long as its changes warrant, since the sites do not fall "
            "evenly into the gamma classes. If its lengths matter, use free rates (+R4 or more) or the model auto.",
            f"{source}: " if source else "",
            stretch,
        )


def report_unseen_sites(fitted: FittedTree, parts: Parts, *, source: str = "") -> None:
    """Under +ASC, a class of sites that hardly ever vary is not seen, so its weight can shrink the whole tree."""
    tree, parts = fitted.tree, [part for part in fitted.of(parts) if part.model.is_ascertained]
    if not 2 < len(tree) <= thresholds().huge_taxa:
        return
    for part in (each for each in parts if {"classes", "alpha"} & set(each.model.free)):
        pruning, classes = Pruning(tree, part.patterns, part.model), part.model.site_classes
        variable = 1 - pruning.constants_by_class(part.model, tree.length)
        unseen = float(classes.shares[variable < _HARDLY_SEEN].sum())
        if unseen > _MOSTLY and variable.max() > _HARDLY_SEEN:
            log.warning(
                "%sUnder %s, %.0f%% of the sites are in classes that hardly ever vary. Data of variable sites cannot "
                "tell that share, and the lengths shrink with it. If they matter, give --constant-sites, or use a "
                "model without +G and +R.",
                f"{source}: " if source else "",
                part.model.name,
                100 * unseen,
            )
            return


def stretch_of(pruning: Pruning, model: Model, length: Floats) -> float:
    """The mean rate that the model gives the sites, over the mean that they have, given their letters."""
    rates = [plain.site_classes.rates for _, plain in model.plain_models]
    by_pattern = np.einsum("ckl,ck->l", pruning.class_chances(model, length), rates)
    return model.rate * pruning.patterns.sites / max(pruning.patterns.total(by_pattern), 1e-300)


def _endless_edges(fitted: FittedTree, parts: Parts, threads: int) -> Longs:
    """Those at the limit, and the next longest for as long as the limit would fit them as well."""
    tree = fitted.tree
    long = np.flatnonzero(tree.length > _LONG)
    long = long[np.argsort(-tree.length[long], kind="stable")]
    count = int(np.count_nonzero(tree.length[long] * _NEAR > LONGEST_EDGE))
    for node in long[count : count + _MOST_TESTS] if 2 < len(tree) <= thresholds().huge_taxa else ():
        endless = replace(tree, length=np.where(np.arange(len(tree.parent)) == node, LONGEST_EDGE, tree.length))
        if log_likelihood(endless, parts, threads) < fitted.log_likelihood - _NO_WORSE:
            break
        count += 1
    return long[:count]


def _named(tree: Tree, nodes: Longs) -> str:
    return ", nor on that to ".join(edges_named(tree, nodes)) + (
        f", nor on {len(nodes) - 10:,} more" if len(nodes) > 10 else ""
    )


def edges_named(tree: Tree, nodes: Longs) -> list[str]:
    """The first ten, each by its smaller side."""
    sides = []
    for node in nodes[:10].tolist():
        side = tree.taxa_below(node)
        side = side if 2 * len(side) <= len(tree) else np.setdiff1d(tree.leaf_taxa, side)
        names = listed((tree.taxa[taxon] for taxon in side.tolist()), 3)
        sides.append(names if len(side) == 1 else f"the group of {names}")
    return sides


def _findings(part: Part) -> list[str]:
    model, patterns = part.model, part.patterns
    if model.partition and not patterns.telling_sites:
        return ["A partition with one sequence says nothing of the tree, so its rate and its model are not fitted."]
    return parameter_findings(model, varies=bool(patterns.weights[patterns.constant_states == 0].any()))


def parameter_findings(model: Model, *, varies: bool) -> list[str]:
    """What to say of a fitted model's parameters, on data in which some site `varies` or none."""
    if model.free and not varies:
        return ["No site varies, so the data cannot give the model's parameters, and those shown mean nothing."]

    def is_low(name: str, value: float) -> bool:
        return name in model.free and value < _NEAR * BOUNDS[name][0]

    def is_high(name: str, value: float) -> bool:
        return name in model.free and value * _NEAR > BOUNDS[name][1]

    findings = []
    if is_low("alpha", model.alpha or 1):
        findings.append(
            f"The gamma shape ended at its lower limit of {BOUNDS['alpha'][0]:g}: few of the sites hold all the "
            "changes, which +I may describe better."
        )
    if is_high("alpha", model.alpha or 1):
        findings.append("The gamma shape ended at its upper limit: these sites' rates do not vary enough to need +G.")
    if is_low("invariant", model.invariant):
        findings.append("The share of invariant sites ended at its lower limit: these data do not need +I.")
    if "rates" in model.free and max(model.rates) > _WIDEST_RATES * min(model.rates):
        findings.append(
            "A relative rate of the matrix ended at or near its limit: some kind of change is too rare here to be "
            "measured."
        )
    if is_low("rate", model.rate) or is_high("rate", model.rate):
        findings.append("A partition's rate ended at a limit: it has hardly any changes, or too many to count.")
    return findings
