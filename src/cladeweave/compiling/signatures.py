"""A kernel's argument types as text, which holds in any process and any version of Numba.

They are written as in `int64 float64[1C] uint8[2C]! work<4,float32>`. An array has its dimensions and its layout, and
`!` if it is read-only.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module
from typing import Any

import numba
import numpy as np
from numba.core import types

# The modules that define records and named tuples, and what sets their names apart.
_DEFINED_IN = {
    "io.genomes": "",
    "likelihood.ancestral.ancestors": "ancestral_",
    "likelihood.kernels.records": "",
    "likelihood.kernels.slopes": "",
    "likelihood.kernels.spr": "",
    "likelihood.sparse.kernels.records": "sparse_",
    "likelihood.sparse.kernels.moves": "sparse_",
    "likelihood.sparse.kernels.scan": "sparse_",
    "supertree.bcd.graph": "",
}
_TOKEN = re.compile(r"[\w,<>]+|\[[^]]*\]!?|[()]")


def written(signature: Sequence[Any]) -> str:
    return " ".join(map(_written, signature))


def parsed(text: str) -> tuple[Any, ...]:
    return _parsed(iter(_TOKEN.findall(text)))


def _written(kind: Any) -> str:
    if isinstance(kind, types.Array):
        return f"{_written(kind.dtype)}[{kind.ndim}{kind.layout}]{'' if kind.mutable else '!'}"
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        return f"{_name_of(kind.instance_class)}({written(kind.types)})"
    if isinstance(kind, types.Tuple | types.UniTuple):
        return f"tuple({written(kind.types)})"
    return _name_of(kind) if isinstance(kind, types.Record | types.Boolean) else str(kind)


def _name_of(kind: Any) -> str:
    for name, known in _named().items():
        if known == kind:
            return name
    raise LookupError(f"_DEFINED_IN lacks the module that defines {kind}")


def _parsed(tokens: Iterator[str]) -> tuple[Any, ...]:
    """Up to the end of the tuple that it is in."""
    kinds: list[Any] = []
    for token in tokens:
        if token == ")":
            break
        if token == "(":
            kinds[-1] = types.BaseTuple.from_types(_parsed(tokens), kinds[-1])
        elif token.startswith("["):
            kinds[-1] = types.Array(kinds[-1], int(token[1]), token[2], readonly=token.endswith("!"))  # type: ignore[call-overload]
        else:
            kinds.append(None if token == "tuple" else vars(types).get(token) or _named()[token])
    return tuple(kinds)


@cache
def _named() -> dict[str, Any]:
    """Our records and named tuples."""
    from cladeweave.likelihood.kernels import records

    named: dict[str, Any] = {"bool": types.boolean}
    for module, prefix in _DEFINED_IN.items():
        for name, value in vars(import_module(f"cladeweave.{module}")).items():
            if isinstance(value, np.dtype):
                named.setdefault(prefix + name, numba.from_dtype(value))
            elif isinstance(value, type) and issubclass(value, tuple):
                named.setdefault(prefix + name, value)
    for states in range(4, 21, 4):
        for number in (np.float32, np.float64):
            kind = f"{states},{number.__name__}"
            named[f"work<{kind}>"] = numba.from_dtype(records.work_type(states, number, False))
            named[f"work<{kind},profiles>"] = numba.from_dtype(records.work_type(states, number, True))
            named[f"matrix<{kind}>"] = numba.from_dtype(records.matrix_type(states, number))
    return named
