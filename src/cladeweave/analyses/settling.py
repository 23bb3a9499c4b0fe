"""When a bootstrap has enough replicates: the frequency criterion of Pattengale et al. (2010)."""

from collections.abc import Sequence

import numpy as np

from cladeweave.errors import log
from cladeweave.tree import Tree, side_keys

AT_A_TIME, MOST_REPLICATES = 50, 1000
HALVINGS, LEAST_CORRELATION = 100, 0.99

_MOST_FAILURES = 1


def have_settled(replicates: Sequence[Tree], seed: int) -> bool:
    """Whether two random halves of these trees give their bipartitions the same frequencies, nearly every time.

    The trees are unrooted, and have the same leaves on one table.
    """
    from scipy.sparse import csr_array

    keys = side_keys(np.sort(replicates[0].leaf_taxa), *replicates)
    keys = [each[1:][tree.taxon[1:] < 0] for each, tree in zip(keys, replicates)]
    distinct, numbers = np.unique(np.concatenate(keys), return_inverse=True)
    starts = np.cumsum([0, *map(len, keys)])
    has = csr_array((np.ones(len(numbers)), numbers, starts), shape=(len(keys), len(distinct))).T
    random, in_all = np.random.default_rng(seed), has.sum(axis=1)
    halves = (has @ (random.permutation(len(keys)) % 2) for _ in range(HALVINGS))
    return sum(not _agree(half, in_all - half) for half in halves) <= _MOST_FAILURES


def _agree(one: np.ndarray, other: np.ndarray) -> bool:
    if (one == other).all():
        return True
    return bool(np.ptp(one) > 0 and np.ptp(other) > 0 and np.corrcoef(one, other)[0, 1] >= LEAST_CORRELATION)


def say_how_settled(replicates: Sequence[Tree], seed: int) -> None:
    """Of a bootstrap that was to stop by itself."""
    if are_settled(replicates, seed):
        log.info(f"The bootstrap's values had settled after {len(replicates):,} replicates.")
    else:
        log.warning(
            f"The bootstrap stopped at {len(replicates):,} replicates, though their trees still differ too much for it "
            "to count as settled. That is usual where the data resolve few branches."
        )


def are_settled(replicates: Sequence[Tree], seed: int) -> bool:
    """Of a bootstrap that has stopped, which before its limit it does only for that reason."""
    return len(replicates) < MOST_REPLICATES or have_settled(replicates, seed)
