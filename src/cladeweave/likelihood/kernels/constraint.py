"""Which moves keep the bipartitions of a constraint.

Each constrained taxon has a random key, and the keys of all cancel. A node's `side` is the exclusive or of the keys
behind it. So it names a bipartition of the constrained taxa, is the same from either end, and is 0 where there are
none.
"""

import numpy as np

from cladeweave._kernels import routine
from cladeweave.likelihood.kernels.lanes import numbers_at
from cladeweave.likelihood.kernels.records import Nodes, Work


@routine
def is_held(work: Work, nodes: Nodes, first: int, second: int, third: int) -> bool:
    """Whether the edge that parts the first two subtrees from the third and a fourth must stay.

    If one of the four has no constrained taxon, the edge beside it has the same bipartition, and this one is free.
    """
    if work.required_count == 0:
        return False
    a, b, c = nodes[first].side, nodes[second].side, nodes[third].side
    if a == 0 or b == 0 or c == 0 or a ^ b == c:
        return False
    required, low, high = numbers_at(work.required, np.int64), 0, work.required_count - 1
    while low < high:
        middle = (low + high) // 2
        if required[middle] < a ^ b:
            low = middle + 1
        else:
            high = middle
    return required[low] == a ^ b
