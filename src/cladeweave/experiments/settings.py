"""An experiment's settings, checked against the schema and with its defaults."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cladeweave.errors import CladeweaveError
from cladeweave.pipeline.config import checked

Experiment = dict[str, Any]  # its config, in the shape of experiment.schema.yaml
Entry = dict[str, Any]  # one data set, method or view there

_DEFAULTS: Experiment = {
    "title": "Experiment",
    "about": "",
    "data_dir": "",
    "max_replicates": 0,
    "catalogue": "data",
    "mirror": "https://raw.githubusercontent.com",
    "retries": 4,
    "published": "",
    "rf_plus": False,
    "views": {},
}
_COUNTS = ("max_replicates", "replicates", "retries")
_NULLS = (None, "null")


def experiment_of(experiment: Mapping[str, Any]) -> Experiment:
    """A null data set, method or view is removed, so that a later config can take one out of an earlier."""
    settings = _DEFAULTS | _as_meant(experiment)
    for group in ("datasets", "methods", "views"):
        if isinstance(entries := settings.get(group), Mapping):
            settings[group] = {str(k): _as_meant(v) for k, v in entries.items() if v not in _NULLS}
    checked({"experiment": settings}, "experiment")
    for name, dataset in settings["datasets"].items():
        _exactly_one(f"The data set {name}", dataset, "public", "files", "simulate")
        if "simulate" not in dataset:
            _exactly_one(
                f"The data set {name}", dataset.get("public") or dataset.get("files", {}), "trees", "alignment"
            )
            if "replicates" in dataset:
                raise CladeweaveError(
                    f"The data set {name}: its files give the replicates. Set max_replicates instead."
                )
    for name, method in settings["methods"].items():
        _exactly_one(f"The method {name}", method, "run", "command")
    if settings["data_dir"]:
        settings["data_dir"] = os.path.normpath(os.path.expanduser(settings["data_dir"]))
    return settings


def factors_of(settings: Experiment, group: str) -> list[str]:
    """What the `datasets` or the `methods` vary."""
    return list(dict.fromkeys(name for entry in settings[group].values() for name in entry.get("vary", {})))


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Start the message of any mistake with the part of the experiment that it is in."""
    try:
        yield
    except CladeweaveError as error:
        raise CladeweaveError(f"{subject}: {error}") from None


def _as_meant(entry: Any) -> Any:
    """Nested values of `--config` arrive as text."""
    if not isinstance(entry, Mapping):
        return entry
    return {
        key: int(value) if key in _COUNTS and isinstance(value, str) and value.isdecimal() else value
        for key, value in entry.items()
        if value not in _NULLS
    }


def _exactly_one(subject: str, entry: Mapping[str, Any], *keys: str) -> None:
    if sum(key in entry for key in keys) != 1:
        raise CladeweaveError(f"{subject}: give exactly one of {', '.join(keys[:-1])} and {keys[-1]}.")
