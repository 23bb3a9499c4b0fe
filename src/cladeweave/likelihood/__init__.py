"""The likelihood engine. docs/methods/likelihood.md explains it; `search.py` and `kernels/` are the places to start."""

from cladeweave.likelihood.fitting import (
    FINE,
    FittedTree,
    fit_lengths,
    fit_start,
    fit_tree,
    model_for,
    sample_taxa,
    with_guessed_lengths,
)
from cladeweave.likelihood.models import DEFAULT_MODELS, Model, UnknownModel, parse_model
from cladeweave.likelihood.patterns import Patterns
from cladeweave.likelihood.pruning import clade_partials
from cladeweave.likelihood.regions import with_supports
from cladeweave.likelihood.search import Effort, Landscape, improve
from cladeweave.likelihood.site_rates import FEW_TAXA, patterns_for_search
from cladeweave.likelihood.whole import evaluate_tree, likeliest_tree, on_rows_of

__all__ = [
    "DEFAULT_MODELS",
    "FEW_TAXA",
    "FINE",
    "Effort",
    "FittedTree",
    "Landscape",
    "Model",
    "Patterns",
    "UnknownModel",
    "clade_partials",
    "evaluate_tree",
    "fit_lengths",
    "fit_start",
    "fit_tree",
    "improve",
    "likeliest_tree",
    "model_for",
    "on_rows_of",
    "parse_model",
    "patterns_for_search",
    "sample_taxa",
    "with_guessed_lengths",
    "with_supports",
]
