"""Samples of a population that were taken over some years, as of a virus."""

from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Floats
from cladeweave.io.calendar import as_day
from cladeweave.simulate._checks import generator, require, require_count
from cladeweave.tree import Taxa, Tree

LAST_DATE = 2025.0

_REGIONS = ("Africa", "Asia", "Europe", "Oceania", "The Americas")
_MOVES = 12  # between regions, in the whole tree


@dataclass(frozen=True, eq=False)
class Samples:
    """The rooted tree has its lengths in years. `dates` are decimal years, and they and the `regions` go by node."""

    tree: Tree
    dates: Floats
    regions: list[str]

    def in_substitutions(self, rate: float, spread: float = 0.0, seed: int = 1) -> Tree:
        """Each edge's rate is lognormal about the `rate`, with this log standard deviation."""
        require(0 < rate < np.inf, "rate", "above 0", rate)
        factors = generator(seed).lognormal(-(spread**2) / 2, spread, len(self.dates))
        return replace(self.tree, length=self.tree.length * rate * factors)

    def table(self) -> str:
        """As CSV."""
        rows = ((name, as_day(self.dates[leaf]), self.regions[leaf]) for name, leaf in self._leaves())
        return "".join(f"{','.join(row)}\n" for row in [("name", "date", "region"), *rows])

    def tip_dates(self) -> dict[str, float]:
        return {name: float(self.dates[leaf]) for name, leaf in self._leaves()}

    def _leaves(self) -> list[tuple[str, int]]:
        return list(zip(self.tree.taxa, self.tree.leaf_of.tolist()))


def sampled_over(taxa: int, years: float, *, population: float | None = None, seed: int = 1) -> Samples:
    """Under the coalescent, in which two lineages meet once in so many years as the `population` says.

    The samples `t1`, `t2`, ... come from the `years` before `LAST_DATE`. By default the population is a third of those.
    """
    require_count("taxa", taxa, 2)
    require(0 < years < 1000, "years", "above 0 and under 1,000", years)
    random, population = generator(seed), population or years / 3
    dates = (LAST_DATE - random.uniform(0, years, taxa)).tolist()
    waiting, parent = sorted(range(taxa), key=dates.__getitem__), [-1] * taxa
    lineages, now = [waiting[-1]], dates[waiting.pop()]
    while waiting or len(lineages) > 1:
        pairs = len(lineages) * (len(lineages) - 1) / 2
        now -= random.exponential(population / pairs) if pairs else np.inf
        if waiting and now < dates[waiting[-1]]:
            lineages.append(waiting.pop())
            now = dates[lineages[-1]]
            continue
        for _ in range(2):
            pick = int(random.integers(len(lineages)))
            parent[lineages[pick]], lineages[pick] = len(parent), lineages[-1]
            lineages.pop()
        lineages.append(len(parent))
        parent.append(-1)
        dates.append(now)
    length = np.where(np.array(parent) < 0, np.nan, np.array(dates) - np.array(dates)[parent])
    taxon, names = np.r_[:taxa, np.full(taxa - 1, -1)], Taxa(f"t{i + 1}" for i in range(taxa))
    tree = Tree.from_parents(parent, taxon, names, length=length, rooted=True)
    moves = (random.random(len(parent)) < _MOVES * tree.length / np.nansum(tree.length)) * random.integers(
        1, 5, len(parent)
    )
    regions = [_REGIONS[each % len(_REGIONS)] for each in tree.sum_above(moves).astype(int).tolist()]
    return Samples(tree, now + tree.sum_above(tree.length), regions)
