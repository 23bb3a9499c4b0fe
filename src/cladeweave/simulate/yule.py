"""Pure-birth trees."""

import numpy as np

from cladeweave._kernels import require_memory
from cladeweave.simulate._checks import generator, require, require_count
from cladeweave.tree import Taxa, Tree


def yule_tree(taxa: int, *, height: float = 0.5, rate_spread: float = 0.5, seed: int = 1) -> Tree:
    """A rooted Yule tree on leaves `t1`, `t2`, ..., whose names say nothing of their places.

    Leaves lie `height` substitutions per site from the root on average. Each length is multiplied by a lognormal rate
    with mean 1 and log standard deviation `rate_spread`; 0 gives a strict clock.

    >>> yule_tree(5)
    <Tree: 5 leaves, rooted>
    """
    require_count("taxa", taxa, 2)
    require(0 < height < np.inf, "height", "above 0", height)
    require(0 <= rate_spread < np.inf, "rate_spread", "0 or more", rate_spread)
    require_memory(400 * taxa, f"A tree of {taxa:,} taxa", "Simulate fewer taxa.")
    random = generator(seed)
    lineages = np.arange(2, taxa + 1)
    times = np.r_[0, np.cumsum(random.exponential(1 / lineages))]  # of each speciation, then of the present
    parent, end = np.full(2 * taxa - 1, -1), np.full(2 * taxa - 1, times[-1])
    tips = [0]
    for event, pick in enumerate(random.integers(lineages - 1).tolist()):
        left, right = 2 * event + 1, 2 * event + 2
        parent[left] = parent[right] = tips[pick]
        end[tips[pick]] = times[event]
        tips[pick] = left
        tips.append(right)
    taxon = np.full(len(parent), -1)
    taxon[tips] = random.permutation(taxa)
    length = (
        (end - end[parent]) * height / times[-1] * random.lognormal(-(rate_spread**2) / 2, rate_spread, len(parent))
    )
    length[0] = np.nan
    return Tree.from_parents(parent, taxon, Taxa(f"t{i + 1}" for i in range(taxa)), length=length, rooted=True)
