"""Where the packaged workflow is, and checking a config against one of its schemas."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from cladeweave.errors import CladeweaveError, listed, suggestion
from cladeweave.pipeline import options

_TYPES = {"integer": "a whole number", "number": "a number", "string": "text", "boolean": "true or false"}
_TYPES |= {"array": "a list", "object": "a set of keys", "null": "null"}


def workflow_root() -> Path:
    """The folder that holds `workflow`, `config` and `envs`: inside the wheel, or else the checkout."""
    package = Path(__file__).resolve().parent.parent
    return package / "_workflow" if (package / "_workflow").is_dir() else package.parent.parent


def checked(config: Mapping[str, Any], schema_name: str = "config", source: str = "The config") -> dict[str, Any]:
    """The config with the schema's top-level defaults filled in. The first fault is raised as one plain message."""
    import jsonschema  # here, since every job imports this module and none checks a config

    schema = options.schema() if schema_name == "config" else _schema_in_file(schema_name)
    values = {key: rule["default"] for key, rule in schema["properties"].items() if "default" in rule}
    values |= {key: value for key, value in config.items() if value is not None or key not in values}  # `key:` alone
    for key, rule in schema["properties"].items():  # `snakemake --config` reads `true` as text
        if "boolean" in rule.get("type", ()) and values.get(key) in ("true", "false"):
            values[key] = values[key] == "true"
        if "number" in rule.get("type", ())[:1] and isinstance(values.get(key), str):  # in YAML, so is 1e-3
            with suppress(ValueError):
                values[key] = float(values[key])
    error = jsonschema.exceptions.best_match(jsonschema.Draft202012Validator(schema).iter_errors(values))
    if error is not None:
        raise CladeweaveError(f"{source}: {_explain(error)}")
    return values


def _schema_in_file(name: str) -> Any:
    import yaml

    return yaml.safe_load((workflow_root() / "workflow" / "schemas" / f"{name}.schema.yaml").read_text())


def for_one_tree(config: dict[str, Any], source: object) -> dict[str, Any]:
    """The config, having refused one that asks for a supertree comparison or an experiment."""
    for mode in {"supertree", "experiment"} & config.keys():
        raise CladeweaveError(f"{source}: `{mode}` is for `snakemake --configfile`, not for estimating one tree.")
    return config


def _explain(error: Any) -> str:
    key, value, rule = ".".join(map(str, error.absolute_path)), error.instance, error.validator_value
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        unknown = str(next(name for name in value if name not in known))
        return f"there is no key '{unknown}'{f' under {key}' if key else ''}.{suggestion(unknown, known)}"
    if error.validator == "enum":
        choices = [str(choice) for choice in rule if choice is not None]
        return f"{key} cannot be '{value}'.{suggestion(str(value), choices)} Choose from {listed(choices, 20)}."
    if error.validator == "type":
        return f"{key} must be {_TYPES[rule if isinstance(rule, str) else rule[0]]}, not '{value}'."
    if error.validator == "pattern" and rule == "^auto$":
        return f"{key} must be a whole number or auto, not '{value}'."
    if error.validator in ("minimum", "maximum"):
        return f"{key} must be at {'least' if error.validator == 'minimum' else 'most'} {rule}, not {value}."
    return f"{key}: {error.message}." if key else f"{error.message}."
