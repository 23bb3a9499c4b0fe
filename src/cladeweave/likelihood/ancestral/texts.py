"""Ancestors as files."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from cladeweave._kernels import Ints, Longs
from cladeweave.compare.tables import cell
from cladeweave.likelihood.ancestral.ancestors import Ancestors

_AT_ONCE = 100_000  # rows


def fasta(ancestors: Ancestors) -> Iterator[str]:
    return (f">{name}\n{letters}\n" for name, letters in ancestors.sequences())


def named_tree(ancestors: Ancestors) -> str:
    """With the inner nodes' names in place of their supports."""
    labels = {node: ancestors.names[node] for node in np.flatnonzero(ancestors.tree.taxon < 0).tolist()}
    return f"{replace(ancestors.tree.without_supports(), labels=labels)}\n"


def mutations(ancestors: Ancestors) -> Iterator[str]:
    """A row for each substitution, on the edge from `parent` to `node`."""
    names, parent = [*map(cell, ancestors.names)], ancestors.tree.parent.tolist()
    yield f"node\tparent\t{_site_headings(ancestors)}\tfrom\tto\n"
    for first in range(0, len(ancestors.all_substitutions), _AT_ONCE):
        own = ancestors.all_substitutions[first : first + _AT_ONCE]
        rows = zip(own["node"].tolist(), _sites(ancestors, own["column"]), own["old"].tolist(), own["new"].tolist())
        yield "".join(f"{names[v]}\t{names[parent[v]]}\t{site}\t{old:c}\t{new:c}\n" for v, site, old, new in rows)


def probabilities(ancestors: Ancestors) -> str | Iterator[str]:
    return "" if ancestors.probabilities is None else _probabilities(ancestors, ancestors.probabilities)


def _probabilities(ancestors: Ancestors, by_node: np.ndarray) -> Iterator[str]:
    """Without the columns that have no letter."""
    columns = np.flatnonzero(~np.isnan(by_node[0, :, 0]))
    sites, numbers = _sites(ancestors, columns), "\t%.5f" * len(ancestors.states) + "\n"
    yield f"node\t{_site_headings(ancestors)}\tletter" + "".join(f"\tp_{state}" for state in ancestors.states) + "\n"
    for (name, letters), own in zip(ancestors.sequences(), by_node):
        rows = zip(sites, columns.tolist(), own[columns].tolist())
        yield "".join(f"{name}\t{site}\t{letters[column]}{numbers % tuple(chances)}" for site, column, chances in rows)


def _site_headings(ancestors: Ancestors) -> str:
    return "site" if ancestors.places is None else "gene\tsite" if ancestors.places.are_genes else "contig\tsite"


def _sites(ancestors: Ancestors, columns: Ints | Longs) -> list[str]:
    if ancestors.places is None:
        return [*map(str, (columns + 1).tolist())]
    return [f"{cell(contig)}\t{position}" for contig, position in zip(*ancestors.places.on_contigs(columns))]


FILES: dict[str, Callable[[Ancestors], str | Iterator[str]]] = {
    "ancestral.fasta": fasta,
    "ancestral.nwk": named_tree,
    "mutations.tsv": mutations,
    "ancestral-probabilities.tsv": probabilities,
}
