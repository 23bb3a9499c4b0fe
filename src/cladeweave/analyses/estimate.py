"""What a run has found, and the one shape of whatever is done with a finished tree."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Protocol

from cladeweave._kernels import Floats
from cladeweave.clock.dated import DatedTree
from cladeweave.compare.tables import tsv
from cladeweave.dactal.data import Data
from cladeweave.dactal.polish import Polished
from cladeweave.dactal.supports import Supports
from cladeweave.distance.tables import GroupMember
from cladeweave.io import Alignment, Partition, parse_newick
from cladeweave.likelihood import Selection
from cladeweave.likelihood.ancestral import Ancestors
from cladeweave.models import Model
from cladeweave.species.concordance import Concordance
from cladeweave.species.edges import SpeciesEdge
from cladeweave.tree import Tree
from cladeweave.tree.tree import picture_of

if TYPE_CHECKING:
    from cladeweave.analyses.rooting import Rooting


@dataclass(frozen=True)
class Placement:
    """A new sequence, the nearest of the old ones, the path to that, and the length of its own edge.

    Where all are new, the neighbour is the nearest other one that is no fragment.
    `confidence` is its place's share of the likelihood of all the places that it could have.
    """

    name: str
    neighbour: str
    distance: float
    edge_length: float
    confidence: float


@dataclass(frozen=True)
class GeneTree:
    """The tree of one gene alignment. `newick` is the text of its `tree`.

    A gene of under four sequences has a star, and no model.
    """

    name: str
    taxa: int
    sites: int
    model: str
    log_likelihood: float | None
    newick: str
    warnings: tuple[str, ...] = ()

    @property
    def tree(self) -> Tree:
        return parse_newick(self.newick)


@dataclass(frozen=True)
class Estimate:
    """What `estimate_tree` found. `str(tree)` is the line that `cladeweave run` writes to `tree.nwk`.

    `models` has each partition's substitution model as it was fitted on the tree. Gene trees have none, and no
    `log_likelihood`. The other fields are empty unless they were asked for: the `selections` of models, the `consensus`
    of sampled trees, the bootstrap's `replicates`, the `placements` of sequences that were added to a tree, and for a
    species tree its `edges` and any `genes` that were estimated for it.

    Under a model that only another program has, `programs_model` is its name, there are no `models`, and any
    `log_likelihood` is that program's. If partitions were merged, `partitions` are those that the `models` are of.

    `supports` has an array over the tree's nodes for each kind that was asked for, and `tree.support` is the first.
    `replicates` are those of the full bootstrap if there was one, and otherwise the `ultrafast_replicates`.
    `species_tree` is the one of `both_trees`, which `edges` are then about. `in_substitutions` is the species tree with
    its lengths in the units of the gene trees. `groups` has each sequence's group within so many SNPs. A new tree of
    closely related genomes has `placements` for them all.

    `dated` is the tree in time, and `ancestors` are its inner nodes' sequences. Both have the nodes of `tree`. There is
    no `dated` tree if the dates give no rate at all. `alignment` is the one that `align` made.
    """

    tree: Tree
    log_likelihood: float | None = None
    models: tuple[Model, ...] = ()
    selections: Sequence[Selection] = ()
    consensus: Tree | None = None
    replicates: Sequence[Tree] = ()
    placements: Sequence[Placement] = ()
    edges: Sequence[SpeciesEdge] = ()
    genes: Sequence[GeneTree] = ()
    programs_model: str = ""
    partitions: Sequence[Partition] = ()
    supports: Mapping[str, Floats] = field(default_factory=dict)
    ultrafast_replicates: Sequence[Tree] = ()
    concordance: Concordance | None = None
    species_tree: Tree | None = None
    in_substitutions: Tree | None = None
    groups: Sequence[GroupMember] = ()
    dated: DatedTree | None = None
    ancestors: Ancestors | None = None
    alignment: Alignment | None = None

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        return picture_of(self)

    @property
    def model(self) -> Model | None:
        """The one model of an alignment without partitions."""
        return self.models[0] if len(self.models) == 1 else None


class Asked(Protocol):
    """The options that the analyses heed."""

    @property
    def supports(self) -> Sequence[str]: ...
    @property
    def percent(self) -> bool: ...
    @property
    def concordance(self) -> bool: ...
    @property
    def groups(self) -> int | None: ...
    @property
    def seed(self) -> int: ...
    @property
    def collapse(self) -> bool: ...
    @property
    def rooting(self) -> "Rooting": ...


@dataclass(frozen=True)
class Evidence:
    """All that an analysis may look at. Its trees are on the distinct sequences, but for the `rooted` one, which
    any `dated` tree and `ancestors` are of.

    The input is read again, as it was given, only if an analysis asks.
    """

    data: Data
    polished: Polished
    supports: Supports
    replicates: Sequence[Tree]
    asked: Asked
    threads: int
    read_input: Callable[[], Alignment | list[Tree]]
    rooted: Tree
    dated: DatedTree | None = None
    ancestors: Ancestors | None = None


@dataclass(frozen=True)
class Analysis:
    """`run` returns the estimate with what it adds, or as it was. A file whose text is empty is not written."""

    run: Callable[[Estimate, Evidence], Estimate] = lambda found, evidence: found
    files: Mapping[str, Callable[[Estimate], str | Iterator[str]]] = field(default_factory=dict)


def table_of(record: type, rows: Iterable[Sequence[object]], **headings: str) -> str:
    """As TSV, with a column for each field of a record, or nothing without rows. A field may get another heading."""
    columns = [headings.get(each.name, each.name) for each in fields(record)]
    return tsv([column for column in columns if column], rows) if (rows := list(rows)) else ""
