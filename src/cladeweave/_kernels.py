"""How hot loops are compiled and spread over threads."""

import os
import resource
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar, copy_context
from pathlib import Path
from threading import Semaphore
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from cladeweave._numba_internals import compile_once_for_all_constants, keep_compiled
from cladeweave.errors import CladeweaveError

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Words = NDArray[np.uint64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_TURNS: ContextVar[Semaphore | None] = ContextVar("turns", default=None)  # to use a core
_BARE: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile with Numba, without the GIL, once per installation however many processes start together."""
    return _cached(function)


def bare_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so needs no reference counts. Dividing by zero gives infinity."""
    return _cached(function, **_BARE)


def routine(function: _Function) -> _Function:
    """A step that allocates nothing and that only kernels call. It is cached as a part of them."""
    return _uncallable(function)


def inlined(function: _Function) -> _Function:
    """A routine that is copied into its callers, where its loops have constant bounds."""
    return _uncallable(function, forceinline=True)


def routine_unless(field: str, other: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """A routine whose place the `other` takes if its first argument is a record with this field.

    The choice is made by type, so only the one that is used gets compiled.
    """

    def decorate(function: _Function) -> _Function:
        @overload(function, jit_options=_BARE, strict=False)  # type: ignore[arg-type]
        def chosen(record: Any, *arguments: Any) -> Any:
            return other if field in record.fields else function

        return function

    return decorate


def _uncallable(function: _Function, **options: bool) -> _Function:
    dispatcher: Any = numba.njit(no_cpython_wrapper=True, **_BARE, **options)(function)  # type: ignore[call-overload]
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        compile_once_for_all_constants(dispatcher)
    return cast(_Function, dispatcher)


def _cached(function: _Function, **options: Any) -> _Function:
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(**options)(function)
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        keep_compiled(dispatcher)
    return cast(_Function, dispatcher)


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads(function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int | None) -> list[_Result]:
    """Apply a function that spends its time in kernels to each item, in order. `None` means all cores.

    A call within another shares the outermost one's threads, so it gets those that would otherwise be idle.
    """
    work, threads = list(items), threads or available_cores()
    if min(threads, len(work)) <= 1:
        return [function(item) for item in work]
    outer, context = _TURNS.get(), copy_context()  # which says where the caller's notes go
    turns = outer or Semaphore(threads)
    context.run(_TURNS.set, turns)

    def in_turn(item: _Item) -> _Result:
        with turns:
            return context.copy().run(function, item)

    if outer:
        outer.release()
    try:
        with ThreadPoolExecutor(min(threads, len(work))) as pool:
            return list(pool.map(in_turn, work))
    finally:
        if outer:
            outer.acquire()


def address_cap() -> int | None:
    """The bytes that `ulimit -v`, or a scheduler, allows each process, if there is such a limit."""
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return None if cap == resource.RLIM_INFINITY else cap


def require_memory(needed: float, what: str, instead: str) -> None:
    """Refuse work that needs more bytes than the machine, or a cap on this process, allows."""
    allowed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if cap := address_cap():
        import psutil

        allowed = min(allowed, cap - psutil.Process().memory_info().vms)
    with suppress(OSError, ValueError):  # a container's cap; the file says "max" when there is none
        allowed = min(allowed, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if needed > allowed:
        raise CladeweaveError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and {max(allowed, 0) / 1e9:,.1f} GB is available. {instead}"
        )
