"""The door of the public functions: a path stands for what its file holds, and a wrong type gets a plain message."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import wraps
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from cladeweave.errors import CladeweaveError
from cladeweave.io import Alignment, parse_newick, read_alignment, read_mapping, read_tree, read_trees
from cladeweave.io.alignment import read_sequences
from cladeweave.io.genomes import Genomes
from cladeweave.tree import Tree

_PLAIN = {int: (Real, "a whole number"), float: (Real, "a number"), str: (str, "text")}
_FOR_FAMILIES = ("fastmulrfs",)
_CONVERTERS = {"ete3": "from_ete3", "Bio.Phylo": "from_biophylo"}


def with_checked_arguments(function: Callable[..., Any]) -> Callable[..., Any]:
    """Each argument is read or checked by its annotation."""
    signature = inspect.signature(function)
    kinds = {name: _kinds(parameter.annotation, function) for name, parameter in signature.parameters.items()}

    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        call = signature.bind(*arguments, **options)
        for name, value in call.arguments.items():
            what, parameter = f"`{name}` of {function.__name__}", signature.parameters[name]
            if parameter.kind is parameter.VAR_POSITIONAL:
                call.arguments[name] = [_taken(each, kinds[name], what, False) for each in value]
            elif value is not parameter.default:
                call.arguments[name] = _taken(value, kinds[name], what, function.__name__ in _FOR_FAMILIES)
        return function(*call.args, **call.kwargs)

    checked.__module__ = __package__  # where pickle finds it
    return checked


def _kinds(annotation: Any, function: Callable[..., Any]) -> tuple[Any, ...]:
    if isinstance(annotation, str):
        with suppress(NameError):
            annotation = eval(annotation, function.__globals__)
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def _taken(value: Any, kinds: tuple[Any, ...], what: str, multi_copy: bool) -> Any:
    if (
        Any in kinds
        or (value is None and NoneType in kinds)
        or (isinstance(value, Tree | Alignment) and type(value) in kinds)
    ):
        return value
    is_path, kinds = isinstance(value, str | os.PathLike), tuple(kind for kind in kinds if kind is not NoneType)
    if Iterable[Tree] in kinds:
        is_many = isinstance(value, Iterable) and not (is_path or _converter(value))
        trees = [tree for each in (value if is_many else [value]) for tree in _trees(each, what, multi_copy)]
        return trees[0] if is_path and Tree in kinds and len(trees) == 1 else trees
    if Tree in kinds and type(value) in kinds:  # a result that has a tree
        return value
    if Tree in kinds:
        return _trees(value, what, multi_copy)[0] if not is_path or _is_newick(value) else read_tree(value)
    if Alignment in kinds and is_path:
        return read_sequences(value) if Genomes in kinds else read_alignment(value)
    if set(kinds) - {Genomes} == {Alignment}:
        raise _wrong(what, "an Alignment, or the path of one", value)
    if kinds == (Mapping[str, str],) and not isinstance(value, Mapping):
        if is_path:
            return read_mapping(value)
        raise _wrong(what, "a dict from individuals to species, or the path of a table", value)
    if os.PathLike[str] in kinds and not is_path:
        raise _wrong(what, "a path", value)
    if len(kinds) == 1 and kinds[0] in _PLAIN and not isinstance(value, _PLAIN[kinds[0]][0]):
        raise _wrong(what, _PLAIN[kinds[0]][1], value)
    return value


def _trees(value: Any, what: str, multi_copy: bool) -> list[Tree]:
    if isinstance(value, Tree):
        return [value]
    if isinstance(value, str | os.PathLike):
        if _is_newick(value):
            return [parse_newick(os.fspath(value), multi_copy=multi_copy)]
        return read_trees(value, multi_copy=multi_copy)
    raise _wrong(what, "a Tree, Newick text, or the path of a tree file", value)


def _is_newick(value: Any) -> bool:
    return isinstance(value, str) and value.lstrip().startswith("(") and not os.path.exists(value)


def _converter(value: object) -> str:
    return next((name for package, name in _CONVERTERS.items() if type(value).__module__.startswith(package)), "")


def _wrong(what: str, expected: str, value: object) -> CladeweaveError:
    advice = f" Convert it with {_converter(value)}." if _converter(value) else ""
    return CladeweaveError(f"{what} takes {expected}, not a value of type {type(value).__name__}.{advice}")
