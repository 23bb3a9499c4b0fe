"""The ancestors of a run's tree, under its models."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cladeweave._kernels import Bools
from cladeweave.analyses.estimate import Analysis, Estimate, Evidence
from cladeweave.dactal.data import Data
from cladeweave.dactal.model import SharedModel
from cladeweave.dactal.polish import Polished
from cladeweave.io.genomes import Genomes, Sequences
from cladeweave.likelihood.ancestral import Ancestors, Stretch, on_rows_of, reconstruct, say_if_unrooted, texts
from cladeweave.likelihood.parts import partitions_of
from cladeweave.tree import Tree


@dataclass(frozen=True)
class Reconstructing:
    """The settings of it."""

    ancestral_probabilities: bool = False


def ancestors_of(
    sequences: Sequences,
    is_masked: Bools,
    data: Data,
    model: SharedModel,
    polished: Polished,
    rooted: Tree,
    asked: Reconstructing,
    threads: int,
) -> Ancestors:
    """The `sequences` have all the input's columns, so that the sites keep their numbers."""
    models = polished.fit.models
    if isinstance(sequences, Genomes) or len(sequences.partitions) < 2:
        stretches = [Stretch(np.flatnonzero(~is_masked), models[0])]
    else:
        searched = partitions_of(data.outline)
        scheme = model.scheme or [(number,) for number in range(len(searched))]
        model_of = {searched[number].name: own for members, own in zip(scheme, models) for number in members}
        parts = (each for each in sequences.partitions if each.name in model_of)  # the rest had no site that counted
        stretches = [Stretch(each.columns[~is_masked[each.columns]], model_of[each.name]) for each in parts]
    say_if_unrooted(rooted)
    tree = on_rows_of(sequences, rooted)
    found = reconstruct(sequences, tree, stretches, threads, with_probabilities=asked.ancestral_probabilities)
    return replace(found, tree=rooted)


def _with_ancestors(found: Estimate, evidence: Evidence) -> Estimate:
    return replace(found, ancestors=evidence.ancestors and replace(evidence.ancestors, tree=found.tree))


def _file(name: str) -> Callable[[Estimate], str | Iterator[str]]:
    return lambda found: texts.FILES[name](found.ancestors) if found.ancestors else ""


ANALYSIS = Analysis(_with_ancestors, {name: _file(name) for name in texts.FILES})
