"""The tree type, and what every method needs of it."""

from cladeweave.tree._layout import preorder, skip_marked
from cladeweave.tree._text import newick, quoted
from cladeweave.tree.labels import joined_labels, node_names
from cladeweave.tree.lca import LcaIndex
from cladeweave.tree.sharing import on_shared_leaves, share_taxa
from cladeweave.tree.splits import clade_bits, match_nodes, side_keys
from cladeweave.tree.taxa import Taxa, name_key
from cladeweave.tree.topologies import topology_lines
from cladeweave.tree.tree import Tree

__all__ = [
    "LcaIndex",
    "Taxa",
    "Tree",
    "clade_bits",
    "joined_labels",
    "match_nodes",
    "name_key",
    "newick",
    "node_names",
    "on_shared_leaves",
    "preorder",
    "quoted",
    "share_taxa",
    "side_keys",
    "skip_marked",
    "topology_lines",
]
