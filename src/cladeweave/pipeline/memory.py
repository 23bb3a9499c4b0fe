"""The memory that a run's largest process holds, to within a factor of two. benchmarks/memory.py checks that.

Most of it is the engine's vectors. Each holds four bytes for every distinct column, rate category and state, and a
scale, and a search keeps three for each taxon.
"""

from dataclasses import dataclass
from math import ceil, log2, sqrt

from cladeweave.alphabets import MORPHOLOGY
from cladeweave.dactal.data import Data
from cladeweave.dactal.recipe import Recipe
from cladeweave.estimators import engine_has, model_of
from cladeweave.likelihood import model_names
from cladeweave.likelihood.exploration import AT_ONCE
from cladeweave.likelihood.landscape import stops_for
from cladeweave.models import parse_model
from cladeweave.models.spelling import is_selection

BYTES_TO_START = 2.5e8
_BYTES_PER_LETTER, _BYTES_PER_SEQUENCE = 3, 2000
_SPARE_VECTORS = 10  # in every workspace
_BORROWED_PER_OVERLAP = 3  # stand-ins in a subset
_LIKELY_CLASSES = 2.5  # that a site keeps while a tree is explored
_CLOSE_SHARE = 0.2  # of the columns of close genomes, which are left in a subset once the constant ones are folded


@dataclass(frozen=True)
class Memory:
    """In bytes: for the sequences, for the steps on the whole tree, and for each piece that is worked on at once."""

    letters: float
    whole: float
    each_piece: float
    pieces: int

    def on(self, threads: int) -> float:
        return BYTES_TO_START + self.letters + self.whole + min(threads, self.pieces) * self.each_piece


def memory_of(data: Data, recipe: Recipe) -> Memory:
    """For a run on an alignment. An estimator that is another program needs its own beside this."""
    alignment, taxa = data.alignment, len(data.taxa)
    has_site_rates, columns = data.regime.has_site_rates, data.regime.columns
    states = alignment.alphabet.states
    states = states[: states.index(alignment.rows.max()) + 1] if alignment.alphabet is MORPHOLOGY else states
    one_rate = 4.0 * (len(states) + -len(states) % 4 + 1) * columns
    mixture = one_rate * _categories(data, recipe)

    # Lengths are fitted under the mixture, in patches whose seams are all held.
    patch = min(2 * taxa, 2 * max(2 * sqrt(2 * taxa), 64))
    patches = ceil(2 * taxa / patch)
    whole = mixture * (_SPARE_VECTORS + log2(taxa) + 4 * (patches - 1)) * (0.5 if has_site_rates else 1)
    fitting = mixture * (1.5 * patch + _SPARE_VECTORS) * (0.5 if has_site_rates else 1)

    vector = one_rate if has_site_rates else mixture
    if is_explored := recipe.allowance(data) is not None:
        vector = max(vector, min(mixture, _LIKELY_CLASSES * one_rate))
    size = min(recipe.subset_size(data), taxa)
    subsets = 1 if size == taxa else ceil(2 * taxa / size)
    searching = (3 * size + _SPARE_VECTORS + min(stops_for(vector), 2 * size)) * vector if recipe.fits_lengths else 0
    if subsets > 1 and recipe.fits_lengths:
        whole = max(whole, subsets * _BORROWED_PER_OVERLAP * recipe.overlap * vector)
    searching *= _CLOSE_SHARE if data.regime.is_outbreak else 1
    side_by_side = AT_ONCE if is_explored or recipe.support == "sampled" else 1
    return Memory(
        letters=_BYTES_PER_LETTER * alignment.rows.size + _BYTES_PER_SEQUENCE * taxa,
        whole=whole,
        each_piece=max(searching, fitting),
        pieces=max(subsets, side_by_side) if searching > fitting else patches,
    )


def _categories(data: Data, recipe: Recipe) -> int:
    """The most that a partition's model has. One that is yet to be chosen, or that the engine lacks, has four.

    A mixture is fitted on about as many lanes as that, and its search takes a table for every group of sites.
    """
    names = set(model_names(data.alignment, model_of(recipe.estimator, data.alignment.alphabet)))
    models = [parse_model(name) for name in names if engine_has(name) and not is_selection(name)]
    counts = [max(model.categories, 4) + 1 if model.components else model.categories for model in models]
    return max(counts if len(models) == len(names) else [*counts, 4])
