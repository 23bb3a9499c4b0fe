"""Keeping every node's message true as the focus moves and the tree changes.

All that is known about the focus's edges is in the three messages that it receives, so a change there makes no other
message false. Moving the focus along an edge turns one message round. A tour in depth-first order therefore costs about
two messages a node.
"""

from cladeweave._kernels import Bools, Longs, bare_kernel, inlined, routine
from cladeweave.likelihood.kernels.lengths import likeliest_length
from cladeweave.likelihood.kernels.records import ONES, SITE_SCORES, Nodes, Work
from cladeweave.likelihood.kernels.vectors import choose_units, expand, join, send

Factors = tuple[int, int]


@inlined
def is_tip(nodes: Nodes, node: int) -> bool:
    return nodes[node].partial >= 0


@routine
def other_neighbours(nodes: Nodes, node: int, neighbour: int) -> tuple[int, int]:
    first, second, third = nodes[node].neighbours[0], nodes[node].neighbours[1], nodes[node].neighbours[2]
    return (second, third) if neighbour == first else (first, third) if neighbour == second else (first, second)


@routine
def factors_without(nodes: Nodes, node: int, neighbour: int) -> Factors:
    """The two vectors whose product is the partial likelihood at a node of all but one neighbour's side."""
    if is_tip(nodes, node):
        return nodes[node].partial, ONES
    first, second = other_neighbours(nodes, node, neighbour)
    return nodes[first].message, nodes[second].message


@routine
def factors(nodes: Nodes, node: int) -> Factors:
    """Those of all that is behind a node."""
    return factors_without(nodes, node, nodes[node].towards)


@routine
def replace_neighbour(nodes: Nodes, node: int, old: int, new: int) -> None:
    neighbours = nodes[node].neighbours
    neighbours[0 if neighbours[0] == old else 1 if neighbours[1] == old else 2] = new


@routine
def point(work: Work, nodes: Nodes, node: int, towards: int, length: float) -> None:
    """Make a node send its message to a neighbour, along an edge of this length."""
    first, second = factors_without(nodes, node, towards)
    send(work, nodes[node].message, first, second, length)
    nodes[node].towards, nodes[node].length, nodes[node].has_sent = towards, length, True
    if not is_tip(nodes, node):
        first, second = other_neighbours(nodes, node, towards)
        nodes[node].height = max(nodes[first].height + nodes[first].length, nodes[second].height + nodes[second].length)
        nodes[node].joints = nodes[first].joints + nodes[second].joints + 1
        nodes[node].side = nodes[first].side ^ nodes[second].side


@routine
def move_focus(work: Work, nodes: Nodes, target: int) -> None:
    node, previous = target, -1
    while node >= 0:  # reverse the path from the target, to walk it the other way
        following = nodes[node].towards
        nodes[node].towards = previous
        node, previous = following, node
    node = work.focus
    while node != target:
        following = nodes[node].towards
        point(work, nodes, node, following, nodes[following].length)
        node = following
    work.focus = target


@routine
def look_at(work: Work, nodes: Nodes, node: int) -> None:
    """Move the focus to an inner node, and take the units of scores from there."""
    move_focus(work, nodes, node)
    around = nodes[node].neighbours
    choose_units(work, nodes[around[0]].message, nodes[around[1]].message, nodes[around[2]].message)


@inlined
def expand_edge(work: Work, nodes: Nodes, neighbour: int) -> None:
    """Expand the edge from the focus to a neighbour."""
    (first, second), (third, fourth) = factors(nodes, neighbour), factors_without(nodes, work.focus, neighbour)
    expand(work, first, second, third, fourth)


@routine
def unsettle(nodes: Nodes, node: int) -> None:
    """Mark a node, and those up to two edges from it, for another search."""
    for i in range(3):
        neighbour = nodes[node].neighbours[i]
        for j in range(3 if neighbour >= 0 else 0):
            beyond = nodes[neighbour].neighbours[j]
            if beyond >= 0:
                nodes[beyond].wants_nni = nodes[beyond].wants_spr = True
                nodes[neighbour].wants_nni = nodes[neighbour].wants_spr = True


@bare_kernel
def list_nodes(nodes: Nodes, focus: int, order: Longs) -> None:
    """Fill `order` with every node, depth first from the focus. Its unfilled end serves as the stack."""
    listed, top = 0, len(order) - 1
    order[top] = focus
    while listed < len(order):
        node, top = order[top], top + 1
        order[listed], listed = node, listed + 1
        for i in range(3):
            neighbour = nodes[node].neighbours[i]
            if neighbour >= 0 and neighbour != nodes[node].towards:
                top -= 1
                order[top] = neighbour


@bare_kernel
def mark_ways(nodes: Nodes, starts: Longs, is_marked: Bools) -> None:
    """Mark every node from each of these to the focus."""
    for node in starts:
        while node >= 0 and not is_marked[node]:
            is_marked[node], node = True, nodes[node].towards


@bare_kernel
def resend(work: Work, nodes: Nodes, order: Longs) -> None:
    """Compute again the messages that are marked as sent, farthest first."""
    for place in range(len(order) - 1, 0, -1):
        node = order[place]
        if nodes[node].has_sent:
            point(work, nodes, node, nodes[node].towards, nodes[node].length)


@bare_kernel
def site_likelihoods(work: Work, nodes: Nodes, node: int) -> None:
    """Move the focus to an inner node, and write each site's likelihood, in its unit, to SITE_SCORES."""
    look_at(work, nodes, node)
    around = nodes[node].neighbours
    join(work, SITE_SCORES, nodes[around[0]].message, nodes[around[1]].message, nodes[around[2]].message, ONES)


@bare_kernel
def fit_lengths(work: Work, nodes: Nodes, order: Longs) -> None:
    """Give each edge in turn its likeliest length. `order` is that of `list_nodes`."""
    for place in range(1, len(order)):
        node = order[place]
        if nodes[node].length > 0:
            look_at(work, nodes, nodes[node].towards)
            expand_edge(work, nodes, node)
            point(work, nodes, node, work.focus, likeliest_length(work, nodes[node].length))
