"""The bootstrap: the data of each replicate, and the supports that their trees give."""

from dataclasses import replace

import numpy as np

from cladeweave.alphabets import GAP
from cladeweave.analyses.estimate import Analysis, Estimate, Evidence
from cladeweave.compare.transfer import edge_frequencies, transfer_supports
from cladeweave.dactal.data import Data, with_copies
from cladeweave.dactal.known import Known
from cladeweave.dactal.regime import regime_of
from cladeweave.io import Alignment
from cladeweave.likelihood.parts import partitions_of
from cladeweave.tree import Taxa


def _with_supports(found: Estimate, evidence: Evidence) -> Estimate:
    tree, trees = found.tree, evidence.replicates
    if trees and len(tree) > 3 and evidence.asked.support == "transfer":
        tree = replace(tree, support=transfer_supports(tree, trees, evidence.threads))
    elif trees and len(tree) > 3:
        tree = replace(tree, support=edge_frequencies(tree, trees))
    return replace(found, tree=tree, replicates=[with_copies(each, evidence.data.copies).topology() for each in trees])


ANALYSIS = Analysis(_with_supports, {"replicates.nwk": lambda found: "".join(f"{each}\n" for each in found.replicates)})


def replicate_data(data: Data, number: int, seed: int) -> tuple[Data, int]:
    """The data of one replicate and its own seed, which depend on nothing but the arguments."""
    random = np.random.default_rng([seed, number])
    seed = int(random.integers(1, 2**31))
    order = random.permutation(len(data.taxa))  # or ties would fall the same way in every replicate
    alignment, binding = resampled(data.alignment, random).with_rows(order), data.known.binding
    taxa, regime = Taxa(alignment.names), replace(regime_of(alignment), is_huge=data.regime.is_huge)
    return Data(alignment, taxa, data.fragments[order], Known(taxa, binding and binding.with_taxa(taxa)), regime), seed


def resampled(alignment: Alignment, random: np.random.Generator) -> Alignment:
    """Sites drawn with replacement within each partition. Counts of constant sites are drawn with the others."""
    sites, constants = alignment.rows.shape[1], alignment.constant_sites
    if any(constants):
        counts = np.r_[np.ones(sites), constants]
        drawn = random.multinomial(counts.sum(), counts / counts.sum())
        columns, constants = np.repeat(np.arange(sites), drawn[:sites]), tuple(drawn[sites:].tolist())
    else:
        columns = np.concatenate([random.choice(each.columns, len(each.columns)) for each in partitions_of(alignment)])
    # A sequence that is left with only gaps could not be placed, so it gets one of its sites back.
    empty = np.flatnonzero(~(alignment.rows.take(np.unique(columns), axis=1) != GAP).any(axis=1))
    restored = [random.choice(np.flatnonzero(alignment.rows[row] != GAP)) for row in empty]
    columns = np.sort(np.r_[columns, restored].astype(np.int64))
    return replace(alignment.with_columns(columns), constant_sites=constants)
