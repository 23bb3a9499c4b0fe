"""The flags of the config's keys."""

from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import click

from cladeweave.cli._help import Option
from cladeweave.errors import CladeweaveError
from cladeweave.pipeline.options import ALIGNERS, OPTIONS, SUPPORTS, Options, rule_of


class _Cores(click.ParamType):
    """IQ-TREE's AUTO means all of them."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int | None:
        return None if str(value).upper() == "AUTO" else click.IntRange(1).convert(value, param, ctx)


class _CountOrAuto(click.ParamType):
    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int | str:
        return "auto" if str(value).lower() == "auto" else click.INT.convert(value, param, ctx)


class _Choices(click.Choice):
    """Several with commas between them, which are checked where a config's are."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)


def _type_of(key: str) -> Any:
    rule = rule_of(key)
    if key == "support":
        return _Choices(SUPPORTS)
    if "enum" in rule:
        return click.Choice(list(filter(None, rule["enum"])))
    return _CountOrAuto() if "pattern" in rule else {"integer": int, "number": float}.get(rule["type"][0], str)


def flag_for(key: str) -> Callable[..., Any]:
    """The flag of one key of the config. It has no default of its own, so that a config file's value can count."""
    option = OPTIONS[key]
    *flags, metavar = words = option.flags.split()
    shows_default = type(option.default) is int or (
        option.default is None and Options.__annotations__[key] in (str, int)
    )
    default = f"  [default: {option.default or 'by the preset'}]" if shows_default else ""
    common: dict[str, Any] = {"cls": Option, "section": option.section, "default": None, "help": option.about + default}
    if metavar.startswith("-"):
        return click.option(*words, key, is_flag=True, **common)
    if key == "align":
        common |= {"is_flag": False, "flag_value": ALIGNERS[0]}
    return click.option(*flags, key, type=_type_of(key), metavar=metavar, **common)


def flags_for(*keys: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return lambda command: reduce(lambda decorated, key: flag_for(key)(decorated), reversed(keys), command)


def options(command: Callable[..., None]) -> Callable[..., None]:
    """Those of both `tree` and `run`."""
    command = flags_for(*(key for key, option in OPTIONS.items() if option.flags))(command)
    about = "Settings as in config/config.yaml; options win."
    command = click.option("--config", "config_file", metavar="FILE", help=about)(command)
    about = "Threads to use.  [default: all cores]"
    return click.option("-T", "--cores", type=_Cores(), metavar="N", help=about)(command)


cluster = partial(click.option, cls=Option, section="Clusters", default=None)


def config_of(config_file: str | None, values: dict[str, Any]) -> dict[str, Any]:
    """The file's settings, overridden by the options that were given."""
    from cladeweave.io import read_config
    from cladeweave.pipeline.config import for_one_tree

    for key in {"input", "output"} & values.keys():
        if not values[key]:
            raise CladeweaveError(f"The {key}'s name is empty.")
    config = for_one_tree(read_config(config_file), config_file) if config_file else {}
    return config | {key: value for key, value in values.items() if value is not None}
