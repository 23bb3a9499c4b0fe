"""Source trees for supertree methods, sampled as systematists sample: one sparse scaffold and many dense clades."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Floats, Ints
from cladeweave.errors import CladeweaveError
from cladeweave.simulate._checks import generator, require, require_count, require_lengths
from cladeweave.tree import Tree

_ANCHORS = 4  # scaffold taxa in every clade tree: enough to tie it to the scaffold, even unrooted
_REPLICATES = 100
_LEAST_LENGTH = 1e-6  # as likelihood programs report an edge without a substitution


def smidgen_sources(
    tree: Tree,
    *,
    scaffold: float = 0.2,
    clade_size: int | None = None,
    density: float = 0.8,
    sites: int | None = 500,
    seed: int = 1,
) -> list[Tree]:
    """Rooted binary source trees in the manner of SMIDGen: the scaffold tree, then clade trees that cover every taxon.

    The scaffold holds a random share `scaffold` of the taxa. A clade tree has from a quarter of `clade_size` taxa to
    about all of it (by default 4 times the square root of the number of taxa), and takes a taxon that an earlier clade
    tree has with probability `density`. Lengths must be substitutions per site.

    No sequences are evolved. Instead short branches are rearranged, and lengths and supports (0 to 100) drawn, as if
    each tree were estimated from `sites` sites. With `sites=None` the sources are exact restrictions of the tree.

    >>> from cladeweave import yule_tree
    >>> sources = smidgen_sources(yule_tree(40))
    >>> len({name for source in sources for name in source.names})
    40
    """
    require_lengths(tree, "simulate source trees")
    if len(tree) < _ANCHORS:
        raise CladeweaveError(f"Source trees need at least {_ANCHORS} taxa, and the tree has {len(tree)}.")
    require(0 < scaffold <= 1, "scaffold", "above 0 and at most 1", scaffold)
    require(0 <= density <= 1, "density", "from 0 to 1", density)
    clade_size = round(4 * len(tree) ** 0.5) if clade_size is None else clade_size
    require_count("clade_size", clade_size, _ANCHORS)
    if sites is not None:
        require_count("sites", sites, 1)
    random = generator(seed)
    tree = replace(tree.as_rooted().topology(), length=tree.length, source="")
    samples = _taxon_samples(tree, scaffold, clade_size, density, random)
    sources = [tree.restrict_taxa(tree.leaf_taxa[sample]).resolved() for sample in samples]
    return sources if sites is None else [_as_estimated(source, sites, random) for source in sources]


def _taxon_samples(
    tree: Tree, scaffold: float, clade_size: int, density: float, random: np.random.Generator
) -> list[np.ndarray]:
    """The leaves of each source tree, as positions in `tree.leaves`."""
    samples = [random.choice(len(tree), max(_ANCHORS, round(scaffold * len(tree))), replace=False)]
    in_scaffold = np.zeros(len(tree.parent), np.bool_)
    in_scaffold[tree.leaves[samples[0]]] = True
    anchors_below = tree.sum_below(in_scaffold)
    covered = np.zeros(len(tree), np.bool_)

    def below(node: int) -> np.ndarray:
        return tree.first_leaf[node] + np.arange(tree.leaf_count[node])

    def grown(node: int, count: Ints, wanted: float) -> int:
        while node > 0 and count[node] < wanted:
            node = int(tree.parent[node])
        return node

    for leaf in random.permutation(len(tree)).tolist():
        if covered[leaf]:
            continue
        clade = grown(int(tree.leaves[leaf]), tree.leaf_count, clade_size / 4 ** random.random())
        members = below(clade)
        members = members[~covered[members] | (random.random(len(members)) < density)]
        members = np.append(random.permutation(members)[:clade_size], leaf)
        around = below(grown(clade, anchors_below, _ANCHORS))
        anchors = random.choice(around[in_scaffold[tree.leaves[around]]], _ANCHORS, replace=False)
        samples.append(np.union1d(members, anchors))
        covered[samples[-1]] = True
    return samples


def _as_estimated(tree: Tree, sites: int, random: np.random.Generator) -> Tree:
    """Each inner edge takes whichever of its three arrangements the most sites favour, and a bootstrap of that vote."""
    inner = np.flatnonzero(tree.taxon < 0)[1:]
    votes = random.poisson(sites * _site_shares(tree, inner))
    winner = (votes + random.random(votes.shape)).argmax(axis=1)  # the fraction breaks ties
    resampled = random.poisson(votes, (_REPLICATES, *votes.shape))
    support = np.full(len(tree.parent), np.nan)
    support[inner] = np.round(
        100 * ((resampled + random.random(resampled.shape)).argmax(axis=2) == winner).mean(axis=0)
    )
    length = np.maximum(random.poisson(sites * np.nan_to_num(tree.length)) / sites, _LEAST_LENGTH)
    length[0] = np.nan

    parent = tree.parent.copy()
    for node, arrangement in zip(inner[winner > 0].tolist(), winner[winner > 0].tolist()):
        child = np.flatnonzero(parent == node)[arrangement - 1]
        sister = next(v for v in np.flatnonzero(parent == parent[node]) if v != node)
        parent[child], parent[sister] = parent[node], node
    return Tree.from_parents(parent, tree.taxon, tree.taxa, length=length, support=support, rooted=True)


def _site_shares(tree: Tree, inner: np.ndarray) -> Floats:
    """For each edge, the share of sites that favour its true arrangement and each of the two others.

    Signal is a change on the edge that survives to the nearest leaves around it; noise is the same change on two of the
    paths to those leaves, and favours all three alike.
    """
    reach = np.where(tree.taxon >= 0, 0.0, np.inf)  # from each node down to its nearest leaf
    for node in range(len(reach) - 1, 0, -1):
        reach[tree.parent[node]] = min(reach[tree.parent[node]], reach[node] + tree.length[node])
    through = reach + tree.length
    above = tree.parent[inner]
    sister = np.where(inner == above + 1, inner + tree.size[inner], above + 1)
    around = (through[inner + 1] + through[inner + 1 + tree.size[inner + 1]] + through[sister]) / 3
    kept = np.exp(-around)
    shares = np.repeat((2 / 3 * (1 - kept) ** 2)[:, None], 3, axis=1)
    shares[:, 0] += (1 - np.exp(-tree.length[inner])) * kept**4
    return shares
