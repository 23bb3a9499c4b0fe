"""The mutations that the ancestral sequences imply, by branch and by site."""

from collections import Counter

import numpy as np

from cladeweave.likelihood.ancestral.ancestors import Ancestors
from cladeweave.report.links import Branches
from cladeweave.report.page import Page, counted
from cladeweave.report.viewer import Link

_MOST_IN_A_PAGE = 1_000_000  # mutations, of about seven bytes each
_MOST_ROWS, _MOST_KINDS = 20, 4


def mutations_on(drawn: Branches, ancestors: Ancestors) -> dict[int, list[str]]:
    """By the nodes of a drawing, unless they are too many. They turn round on a branch that is drawn turned round."""
    if len(ancestors.all_substitutions) > _MOST_IN_A_PAGE:
        return {}
    nodes, is_turned = drawn.matching(ancestors.tree)
    found: dict[int, list[str]] = {}
    for node in np.unique(ancestors.all_substitutions["node"]).tolist():
        own = ancestors.substitutions(node)
        own = [f"{each[-1]}{each[1:-1]}{each[0]}" for each in own] if is_turned[node] else own
        found.setdefault(int(nodes[node]), []).extend(own)
    return found


def mutations_in_words(ancestors: Ancestors) -> str:
    changes = ancestors.all_substitutions
    return f"{counted(len(changes), 'mutation')} at {counted(len(np.unique(changes['column'])), 'site')}"


def add_mutations(page: Page, ancestors: Ancestors) -> None:
    are_drawn = len(ancestors.all_substitutions) <= _MOST_IN_A_PAGE
    page.heading("Mutations")
    page.paragraph(
        f"The likeliest ancestral sequences imply {mutations_in_words(ancestors)}, and mutations.tsv lists them all. "
        "A123G means that A changed to G at site 123. "
        + (
            "Select a branch in the tree to read its mutations, or type a mutation or a site into the search."
            if are_drawn
            else "They are too many to be shown in the tree."
        )
        + ("" if ancestors.tree.rooted else " The tree is unrooted, so the direction of each change is not known.")
    )
    recurrent = [(site, own) for site, own in _by_site(ancestors).items() if own.total() > 1]
    recurrent.sort(key=lambda pair: (-pair[1].total(), pair[0]))
    if not recurrent:
        return
    page.paragraph(
        f"Of these sites, {len(recurrent):,} changed on more than one branch. A site that changes very often may "
        "evolve fast or be under selection, or it may have errors of sequencing or alignment."
    )
    rows = [
        [
            Link(f"Site {site}", {"tree": 0, "search": f"site {site}"}) if are_drawn else f"Site {site}",
            own.total(),
            _in_brief(own),
        ]
        for site, own in recurrent[:_MOST_ROWS]
    ]
    page.table(["Site", "Branches", "Mutations"], rows, bars=["Branches"])
    whole = ([site, own.total(), _in_brief(own, len(own))] for site, own in recurrent)
    page.rest_of_table(
        len(rows), len(recurrent), page.attach("recurrent-sites", ["site", "branches", "mutations"], whole)
    )


def _by_site(ancestors: Ancestors) -> dict[int, Counter[str]]:
    """How many branches have each mutation."""
    changes = ancestors.all_substitutions
    sites = changes["column"] + 1 if ancestors.places is None else ancestors.places.running[changes["column"]]
    packed = sites.astype(np.int64) << 16 | changes["old"].astype(np.int64) << 8 | changes["new"]
    found: dict[int, Counter[str]] = {}
    for kind, times in zip(*(each.tolist() for each in np.unique(packed, return_counts=True))):
        site, old, new = kind >> 16, chr(kind >> 8 & 255), chr(kind & 255)
        found.setdefault(site, Counter())[f"{old}{site}{new}".upper()] += times
    return found


def _in_brief(mutations: Counter[str], most: int = _MOST_KINDS) -> str:
    rest = f" and {counted(len(mutations) - most, 'other')}" if len(mutations) > most else ""
    return ", ".join(f"{mutation} ({times:,})" for mutation, times in mutations.most_common(most)) + rest
