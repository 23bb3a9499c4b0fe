"""A matrix for each site, blended from a mixture's components by the chance that the site evolves under each.

For profiles of frequencies, that is the posterior mean site frequency of Wang et al. (2018).
"""

import numpy as np

from cladeweave._kernels import Bools, Floats, Longs
from cladeweave.likelihood.kernels.lanes import LANES
from cladeweave.likelihood.patterns import Patterns
from cladeweave.models import Model


def tables_of(patterns: Patterns, model: Model, blocks: Bools, states: int) -> tuple[np.ndarray, Longs]:
    """A part's tables, as `kernels.profiles` describes them, and the number of each block's.

    `blocks` says which classes each group has a block for.
    """
    group_of_block, class_of_block = np.nonzero(blocks)
    components = [plain for _, plain in model.plain_models]
    if patterns.blends is not None:
        blends, table_of_block = patterns.blends, group_of_block
    else:  # all lanes have the one matrix, or that of their class
        assert len(components) in (1, blocks.shape[1])
        blends = np.repeat(np.eye(len(components)), LANES, axis=0)
        table_of_block = class_of_block % len(components)
    tables = [_table(*matrices_of(components, each), states) for each in blends.reshape(-1, LANES, len(components))]
    return np.array(tables), table_of_block


def matrices_of(components: list[Model], blends: Floats) -> tuple[Floats, Floats]:
    """For each blend, its frequencies and its rate matrix, whose substitutions in a unit of length are its sum."""
    rates = blends.sum(axis=1)
    blends = blends / rates[:, None]
    frequencies = np.einsum("lc,cs->ls", blends, [each.frequencies for each in components])
    matrices, which = np.unique([each.matrix for each in components], return_inverse=True)
    exchange = np.zeros((len(blends), frequencies.shape[1], frequencies.shape[1]))
    for number in range(len(matrices)):
        model = components[int(np.argmax(which == number))]
        exchange += blends[:, which == number].sum(axis=1)[:, None, None] * (
            model.generator() / model.frequencies
        ).clip(0)
    flow = exchange * frequencies[:, None, :]
    leaving = flow.sum(axis=2)
    generators = flow - leaving[:, :, None] * np.eye(flow.shape[1])
    return frequencies, generators * (rates / (frequencies * leaving).sum(axis=1))[:, None, None]


def _table(frequencies: Floats, generators: Floats, states: int) -> np.ndarray:
    """States that only fill up come last, and have no frequency. The eigenvalue 0 must stay last."""
    root, spare = np.sqrt(frequencies), states - frequencies.shape[1]
    eigenvalues, eigenvectors = np.linalg.eigh(root[:, :, None] * generators / root[:, None, :])
    eigenvectors = np.pad(eigenvectors, ((0, 0), (0, spare), (spare, 0))).reshape(LANES, -1)
    roots = [np.pad(each, ((0, 0), (0, spare))) for each in (root, 1 / root)]
    return np.hstack([eigenvectors, *roots, np.pad(np.minimum(eigenvalues, 0), ((0, 0), (spare, 0)))]).T.astype(
        np.float32
    )
