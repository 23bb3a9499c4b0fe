"""What jobs hand to each other and to the user, as JSON.

The method's own records stand with its steps, in `dactal/`. In format 1, a key may be added but none may change.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import numpy as np

from cladeweave.alphabets import ALPHABETS
from cladeweave.clock import Clock
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.polish import FinalFit
from cladeweave.dactal.regime import Regime
from cladeweave.dactal.rounds import Request, RoundRecord
from cladeweave.dactal.start import StartRecord
from cladeweave.errors import CladeweaveError, Message
from cladeweave.estimators import Fit
from cladeweave.likelihood import Selection
from cladeweave.pipeline.aligning import AlignmentRecord
from cladeweave.pipeline.folder import read_record, write_record
from cladeweave.pipeline.settings import Settings
from cladeweave.species.weights import Weighting
from cladeweave.thresholds import Thresholds

FORMAT = 1
_SITES_LIKE_A_GENOME = 1000  # and one more for each of its differences
_Record = TypeVar("_Record")


def save(path: Path, record: Any, *, indent: int | None = None) -> None:
    write_record(path, msgspec.to_builtins(record, enc_hook=_plain_number), indent)


def _plain_number(value: object) -> object:
    """NumPy's numbers pass for Python's everywhere else, so a record may well hold one."""
    if isinstance(value, np.generic):
        return value.item()
    raise NotImplementedError(f"A record cannot hold a {type(value).__name__}.")


def load(path: Path, kind: type[_Record]) -> _Record:
    try:
        return msgspec.convert(read_record(path), kind)
    except (ValueError, msgspec.ValidationError) as error:
        raise CladeweaveError(f"{path}: is damaged, or from a later Cladeweave: {error}.") from None


@dataclass(frozen=True)
class StoredPartition:
    name: str
    model: str
    columns: list[int]
    takes_rates: bool = False
    kind: str = ""


@dataclass(frozen=True)
class Facts:
    """What `prepare` found out. `taxa` counts the input's names, and `names` are those of the distinct sequences."""

    kind: str
    taxa: int
    names: list[str]
    copies: dict[str, list[str]]
    fragments: list[int]
    sha256: str
    sites: int = 0
    genes: int = 0
    mapping: dict[str, str] | None = None
    partitions: list[StoredPartition] = field(default_factory=list)
    constant_sites: tuple[int, ...] = ()
    keeps_backbone: bool = False
    weighting: Weighting | None = None
    regime: Regime | None = None
    are_families: bool = False
    differences: int | None = None  # if the sequences are kept as genomes

    @property
    def width(self) -> int:
        """The work for each taxon, in DNA sites or gene trees."""
        if self.differences is not None:
            return min(self.sites, _SITES_LIKE_A_GENOME + self.differences // len(self.names))
        return self.genes or self.sites * ALPHABETS[self.kind].work_per_site


@dataclass(frozen=True)
class FittedStart:
    model: SharedModel
    log_likelihood: float | None


@dataclass(frozen=True)
class PlannedRound:
    """`cells` has, for each batch, the taxa times the width of each of its subsets."""

    request: Request
    max_subset_size: int
    cells: list[list[int]]


@dataclass(frozen=True)
class InputRecord:
    path: str
    sha256: str
    kind: str
    taxa: int
    distinct_taxa: int
    sites: int | None = None
    genes: int | None = None
    constant_sites: int = 0  # that are counted beside the `sites`


@dataclass(frozen=True)
class StageCost:
    name: str
    jobs: int
    wall_seconds: float
    own_cpu_seconds: float
    program_cpu_seconds: float
    longest_job_seconds: float
    peak_mb: int


@dataclass(frozen=True)
class GenesRecord:
    """`run.json` of a run that gives only gene trees."""

    format: int
    versions: dict[str, str]
    seed: int
    settings: Settings
    input: InputRecord
    messages: list[Message]
    stages: list[StageCost]
    alignment: AlignmentRecord | None = None


@dataclass(frozen=True)
class RunRecord:
    """`run.json`. docs/configuration.md explains its keys."""

    format: int
    versions: dict[str, str]
    seed: int
    settings: Settings
    input: InputRecord
    messages: list[Message]
    start: StartRecord
    model: Fit | None
    rounds: list[RoundRecord]
    stages: list[StageCost]
    log_likelihood: float | None = None
    start_log_likelihood: float | None = None
    final_fit: FinalFit = field(default_factory=FinalFit)
    selections: list[Selection] = field(default_factory=list)
    weighting: Weighting | None = None
    regime: Regime | None = None
    thresholds: Thresholds = field(default_factory=Thresholds)
    replicates: int = 0  # of the full bootstrap
    have_settled: bool | None = None  # their values, if it was to stop by itself
    alignment: AlignmentRecord | None = None
    clock: Clock | None = None

    @property
    def searches(self) -> list[RoundRecord]:
        """The rounds that searched for a tree."""
        return [each for each in self.rounds if each.searched]

    @property
    def is_divided(self) -> bool:
        return any(each.merges for each in self.rounds)
