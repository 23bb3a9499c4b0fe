"""Which of its ways the method takes for an alignment. That is decided once, and `thresholds` has the reasons."""

from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Bools
from cladeweave.alphabets import GAP
from cladeweave.io import Alignment
from cladeweave.likelihood.patterns import lanes_in
from cladeweave.likelihood.thinning import is_long
from cladeweave.thresholds import thresholds


@dataclass(frozen=True)
class Regime:
    """Gene trees have these defaults."""

    columns: int = 0  # the distinct ones, as the engine lays them out
    subset_size: int = 0  # for the engine, unless the user sets one
    has_site_rates: bool = False  # whether the search gives each site one rate
    is_huge: bool = False  # if so, lengths and local supports are those of the subsets
    is_outbreak: bool = False
    is_long: bool = False  # whether moves and supports are weighed on a sample of the columns
    is_settled: bool = False  # whether so few sequences are new that the top of the tree is not searched
    share_of_tries: float = 0.0  # of those that a small tree gets, when it is explored


def regime_of(alignment: Alignment, is_new: Bools | None = None) -> Regime:
    """For distinct sequences. `is_new` marks those that are added to a tree, if there is one."""
    limits, taxa, columns, is_outbreak = thresholds(), len(alignment), lanes_in(alignment), _is_outbreak(alignment)
    fitting = int(np.clip(alignment.alphabet.cells_per_subset // columns, *limits.subset_sizes))
    has_many_cells = 10 * taxa > limits.huge_taxa and taxa * columns > limits.huge_taxa * limits.huge_columns
    work = max(taxa * columns * alignment.alphabet.work_per_site, 1)
    fitting = max(fitting, min(taxa, limits.subset_sizes[1])) if work <= limits.undivided_cells else fitting
    return Regime(
        columns,
        subset_size=limits.outbreak_subset_size if is_outbreak else fitting,
        has_site_rates=taxa > limits.few_taxa,
        is_huge=taxa > limits.huge_taxa or has_many_cells,
        is_outbreak=is_outbreak,
        is_long=is_long(taxa, columns),
        is_settled=is_new is not None and bool(is_new.mean() < limits.few_newcomers),
        share_of_tries=round(min(limits.explored_cells / work * min(limits.explored_taxa / taxa, 1) ** 0.5, 1), 4),
    )


def _is_outbreak(alignment: Alignment) -> bool:
    if alignment.rows.shape[1] < thresholds().outbreak_sites:
        return False
    rows = np.array(alignment.rows[:: len(alignment) // 50 + 1])
    known = (rows[1:] != GAP) & (rows[:-1] != GAP)
    return bool(((rows[1:] != rows[:-1]) & known).sum() < thresholds().outbreak_distance * known.sum())
