"""The choices that shape a run of the method."""

from dataclasses import dataclass

from cladeweave.dactal.data import Data
from cladeweave.dactal.decompose import Scheme
from cladeweave.estimators import ENGINE, Estimator, Support
from cladeweave.likelihood import Effort

_CLOSE_SUBSET_SIZE = 1000
_SUBSET_SIZES = (200, 20_000)


@dataclass(frozen=True)
class Recipe:
    """config/config.yaml explains the fields. `rounds` is its key `iterations`."""

    estimator: Estimator
    estimator_threads: int
    max_subset_size: int | None
    overlap: int
    rounds: int
    effort: Effort
    support: Support
    decomposition: Scheme
    ancestors: bool
    warm_start: bool
    share_model: bool
    guided_merge: bool
    seed: int

    @property
    def uses_engine(self) -> bool:
        return self.estimator.name == ENGINE

    @property
    def fits_lengths(self) -> bool:
        """Whether the engine keeps the tree's lengths, as it must to search or to sample."""
        return self.uses_engine or self.support == "sampled"

    @property
    def carries_partials(self) -> bool:
        """Whether borrowed leaves carry their clades' partial likelihoods, which need one model for all."""
        return self.uses_engine and self.ancestors and self.share_model

    @property
    def searches_skeleton(self) -> bool:
        return self.carries_partials and self.warm_start

    def subset_size(self, data: Data) -> int:
        """The most taxa in a subset. Unless that is set, the shorter the alignment, the more."""
        return engines_subset_size(data) if self.max_subset_size is None else self.max_subset_size


def engines_subset_size(data: Data) -> int:
    return subset_size_for(data, sum(len(patterns.weights) for patterns in data.patterns))


def subset_size_for(data: Data, distinct_columns: int) -> int:
    if data.is_close:  # a subset has few columns that vary, and the others are folded
        return _CLOSE_SUBSET_SIZE
    fitting = data.alignment.alphabet.cells_per_subset // distinct_columns
    return min(max(fitting, _SUBSET_SIZES[0]), _SUBSET_SIZES[1])
