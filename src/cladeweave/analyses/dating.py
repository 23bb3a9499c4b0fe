"""A run's tree in time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cladeweave.analyses.estimate import Analysis, Estimate, Evidence
from cladeweave.clock import DatedTree, Dater, NoClock
from cladeweave.clock.table import dates_table
from cladeweave.dactal.data import Data
from cladeweave.dactal.polish import FinalFit, Polished
from cladeweave.errors import log, without_notes
from cladeweave.io.calendar import Order
from cladeweave.io.dates import read_dates
from cladeweave.tree import Taxa, Tree


@dataclass(frozen=True)
class Dating:
    """The settings of it. `dates` is a table's path, or the word `names`."""

    dates: str
    date_column: str = ""
    date_order: Order | None = None
    clock_rate: float | None = None
    keep_outliers: bool = False
    seed: int = 1
    is_root_known: bool = False

    def dater(self, names: Taxa, sites: int | None, given_dates: object = None) -> Dater:
        """A program may give a dict in place of the table."""
        source = given_dates if isinstance(given_dates, dict) else self.dates
        dates = read_dates(source, names, self.date_column, self.date_order)
        return Dater(dates, self.clock_rate, sites, self.keep_outliers)

    def quiet_dater(self, data: Data, fit: FinalFit, given_dates: object) -> Dater:
        """For the root. What there is to say of the dates is said when the tree is dated."""
        with without_notes():
            return self.dater(data.all_names, _sites(data, fit), given_dates)


def dated_tree(
    data: Data, polished: Polished, rooted: Tree, dating: Dating, given_dates: object, threads: int
) -> DatedTree | None:
    dater = dating.dater(data.all_names, _sites(data, polished.fit), given_dates)
    try:
        return dater.dated(rooted, is_root_known=dating.is_root_known, seed=dating.seed, threads=threads)
    except NoClock as error:
        log.warning("%s No dated tree is given.", error, extra={"topic": "weak clock"})
        return None


def _sites(data: Data, fit: FinalFit) -> int | None:
    """Under +ASC, lengths are those of an alignment of unknown size."""
    if any(model.is_ascertained for model in fit.models):
        return None
    return data.sequences.shape[1] + sum(data.sequences.constant_sites)


def on_tree(dated: DatedTree, tree: Tree) -> DatedTree:
    """With the supports and labels of a tree that has the same nodes."""
    years, substitutions = (replace(tree, length=each.length) for each in (dated.tree, dated.in_substitutions))
    return replace(dated, tree=years, in_substitutions=substitutions)


def _with_dates(found: Estimate, evidence: Evidence) -> Estimate:
    return replace(found, dated=evidence.dated and on_tree(evidence.dated, found.tree))


def _table(found: Estimate) -> str | Iterator[str]:
    return dates_table(found.dated) if found.dated else ""


ANALYSIS = Analysis(
    _with_dates, {"dated.nwk": lambda found: f"{found.dated.tree}\n" if found.dated else "", "node-dates.tsv": _table}
)
