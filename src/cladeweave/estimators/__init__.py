"""Everything that estimates a tree, built in or external, behind one interface and in one registry."""

from cladeweave.estimators.adapter import Adapter, Content, Fit, Goal, Outcome, Support, Task
from cladeweave.estimators.registry import (
    ADAPTERS,
    ENGINE,
    Estimator,
    asks_for_our_choice,
    automatic,
    beyond_the_engine,
    check_models,
    engine_has,
    estimator_for,
    has_model,
    installed,
    model_of,
    programs_models,
    run,
)

__all__ = [
    "ADAPTERS",
    "ENGINE",
    "Adapter",
    "Content",
    "Estimator",
    "Fit",
    "Goal",
    "Outcome",
    "Support",
    "Task",
    "asks_for_our_choice",
    "automatic",
    "beyond_the_engine",
    "check_models",
    "engine_has",
    "estimator_for",
    "has_model",
    "installed",
    "model_of",
    "programs_models",
    "run",
]
