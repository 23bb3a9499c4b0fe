"""Everything that estimates a tree, built in or external, behind one interface and in one registry."""

from cladeweave.estimators.adapter import Adapter, Content, Fit, Goal, Outcome, Support, Task
from cladeweave.estimators.registry import (
    ADAPTERS,
    ENGINE,
    Estimator,
    automatic,
    beyond_the_engine,
    engine_has,
    estimator_for,
    installed,
    model_of,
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
    "automatic",
    "beyond_the_engine",
    "engine_has",
    "estimator_for",
    "installed",
    "model_of",
    "run",
]
