"""Substitution models: the registry of matrices, a model's classes of sites, and every spelling of its name."""

from cladeweave.models.matrices import MATRICES, matrices_for
from cladeweave.models.model import Model
from cladeweave.models.parsing import UnknownModel, parse_model
from cladeweave.models.rates import SiteClasses

__all__ = ["MATRICES", "Model", "SiteClasses", "UnknownModel", "matrices_for", "parse_model"]
