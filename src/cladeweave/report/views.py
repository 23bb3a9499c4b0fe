"""The trees of a run as the viewer offers them, each with its colourings."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Longs
from cladeweave.clock.dated import DatedTree
from cladeweave.dactal.rounds import Round
from cladeweave.report import viewer
from cladeweave.report.concordance import by_other_tree, factor_colourings
from cladeweave.report.division import subset_label
from cladeweave.report.groups import by_group
from cladeweave.report.links import Branches
from cladeweave.report.methods import support_names
from cladeweave.report.mutations import mutations_on
from cladeweave.report.placements import by_placement
from cladeweave.report.results import Results
from cladeweave.report.species import by_concordance
from cladeweave.report.supports import SupportedTree, support_colourings
from cladeweave.report.viewer import Colouring, View
from cladeweave.tree import Tree

_COALESCENT, _SUBSTITUTIONS = "coalescent units", "substitutions per site"


def views_of(results: Results) -> list[View]:
    """The first is tree.nwk, any species tree beside a concatenated one is the second, and a dated one the last."""
    views = [_main_view(results)]
    if results.species_tree:
        views.append(_species_view(results, results.species_tree, "Coalescent", _COALESCENT))
    if results.in_substitutions:
        name = "Coalescent, in substitutions" if results.species_tree else "In substitutions"
        views.append(_species_view(results, results.in_substitutions, name, _SUBSTITUTIONS))
    if results.dated and results.dated.clock.has_signal:
        views.append(_dated_view(results, results.dated))
    return views


def _main_view(results: Results) -> View:
    if results.is_species_tree:
        name, units = "In coalescent units", _COALESCENT
    else:
        name, units = "Concatenated" if results.species_tree else "In substitutions", _SUBSTITUTIONS
    return _view(results, name, units, *viewer.arranged_with_nodes(results.supported.tree))


def _dated_view(results: Results, dated: DatedTree) -> View:
    drawn = viewer.arranged(dated.tree.with_taxa(results.supported.tree.taxa))
    nodes = Branches(results.supported.tree).matching(drawn)[0]
    own = Branches(dated.tree).matching(drawn)[0]
    dates = viewer.Dates(dated.dates[own], dated.earliest[own], dated.latest[own])
    caption = "Each node stands at its date, and the pale bars are the 95% intervals of the ancestors' dates."
    return replace(_view(results, "In time", "years", drawn, nodes), dates=dates, caption=caption)


def _view(results: Results, name: str, units: str, drawn: Tree, nodes: Longs) -> View:
    """Of tree.nwk, with any lengths. `nodes` has its node for each of the drawn ones."""
    run = results.run
    colourings = support_colourings(results.supported, nodes, support_names(run))
    if results.placements:
        colourings.append(by_placement(drawn, results.placements, are_added=bool(run.settings.add_to)))
    colourings += factor_colourings(results.factors, nodes)
    if results.species_edges and not results.factors:
        colourings.append(by_concordance(Branches(drawn), results.species_edges))
    if results.species_tree:
        colourings.append(by_other_tree("coalescent", drawn, results.species_tree.tree))
    colourings += division_colourings(results, drawn).values()
    colourings += viewer.against_reference(drawn, results.reference)
    mutations = mutations_on(Branches(drawn), results.ancestors) if results.ancestors else {}
    return View(name, drawn, colourings, units, tips=_tip_colourings(results, drawn), mutations=mutations)


def _species_view(results: Results, species: SupportedTree, name: str, units: str) -> View:
    drawn, nodes = viewer.arranged_with_nodes(species.tree)
    colourings = support_colourings(species, nodes, support_names(results.run))
    colourings.append(by_concordance(Branches(drawn), results.species_edges))
    if results.species_tree:
        colourings.append(by_other_tree("concatenated", drawn, results.supported.tree))
    return View(name, drawn, colourings, units, tips=_tip_colourings(results, drawn))


def _tip_colourings(results: Results, drawn: Tree) -> list[Colouring]:
    groups = [by_group(drawn, results.groups, results.run.settings.groups or 0)] if results.groups else []
    return [*groups, *(column.colouring(drawn) for column in results.columns)]


def division_colourings(results: Results, drawn: Tree) -> dict[str, Colouring]:
    """The colourings of the leaves by the last round of a divided run, under the names of their files for iTOL."""
    if not results.run.is_divided:
        return {}
    store, last, taxa = results.store, results.run.searches[-1], drawn.taxa
    subsets, in_tree = store.plan(Round.named(last.round)).subsets, taxa.require(store.facts.names)
    home, role = np.full((2, len(taxa)), -1, np.int32)
    for number, subset in enumerate(subsets):
        home[in_tree[subset.own]], role[in_tree[subset.overlap]] = number, 0
    role[taxa.require(name for merge in last.merges for name in merge.near)] = 1
    for original, copies in store.facts.copies.items():
        home[taxa.require(copies)] = home[taxa.require([original])]
    numbers = range(len(subsets))
    labels, colours = [*map(subset_label, numbers)], [*map(viewer.group_colour, numbers)]
    roles = ["Borrowed by another subset", "Near a branch in dispute"]
    by_role = viewer.by_leaf("Disagreement", roles, [viewer.FAIR, viewer.BAD], drawn, role)
    return {
        "subsets": viewer.by_leaf("Subset", labels, colours, drawn, home),
        "disagreements": replace(by_role, last_is_alarm=True),
    }
