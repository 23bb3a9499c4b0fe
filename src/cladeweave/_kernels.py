"""How hot loops are compiled and spread over threads."""

import os
import pickle
import resource
import tempfile
import threading
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.runtime import rtsys
from numpy.typing import NDArray

from cladeweave.errors import CladeweaveError, log

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Words = NDArray[np.uint64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_BARE: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile with Numba, without the GIL, once per installation however many processes start together."""
    return _cached(function)


def bare_kernel(function: _Function) -> _Function:
    """A kernel that allocates nothing, and so needs no reference counts. Dividing by zero gives infinity."""
    return _cached(function, **_BARE)


def routine(function: _Function) -> _Function:
    """A step that only bare kernels call. It is cached as a part of them."""
    return _uncallable(function)


def inlined(function: _Function) -> _Function:
    """A routine that is copied into its callers, where its loops have constant bounds."""
    return _uncallable(function, forceinline=True)


def _uncallable(function: _Function, **options: bool) -> _Function:
    dispatcher: Any = numba.njit(no_cpython_wrapper=True, **_BARE, **options)(function)  # type: ignore[call-overload]
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # Numba would compile it again for each constant that it is called with.
        typed = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, kws: typed(tuple(map(numba.types.unliteral, args)), kws)
    return cast(_Function, dispatcher)


def _cached(function: _Function, **options: Any) -> _Function:
    config: Any = numba.config  # its names are made at run time
    options |= {"cache": True, "nogil": True, "no_cfunc_wrapper": True}
    try:
        dispatcher = numba.njit(**options)(function)
    except RuntimeError:  # neither the installation nor the home folder can hold the cache
        private = Path(tempfile.gettempdir(), f"cladeweave-kernels-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        ours = private.lstat().st_uid == os.getuid()  # cached kernels are code: never load another user's
        config.CACHE_DIR = str(private) if ours else tempfile.mkdtemp(prefix="cladeweave-kernels-")
        dispatcher = numba.njit(**options)(function)
    if not config.DISABLE_JIT:
        # Numba looks only at the kernel's own file, though the cache holds the code of all that it calls.
        dispatcher._cache._cache_file._source_stamp = _stamp(os.path.dirname(function.__code__.co_filename))
        _compile_under_lock(dispatcher, f"{function.__module__}.{function.__name__}")
    return cast(_Function, dispatcher)


@cache
def _stamp(folder: str) -> int:
    """A checksum of a package's source, which changes whenever any of its kernels does."""
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(Path(folder).glob("*.py"))))


def _compile_under_lock(dispatcher: Any, name: str) -> None:
    """On a cache miss, take the kernel's lock file and look again, so that one process compiles and the rest load."""
    store = dispatcher._cache
    save, compile_ = store.save_overload, dispatcher.compile
    held = threading.local()

    def load(signature: Any, context: Any) -> Any:
        # Numba's own `load_overload` first imports its whole compiler, which takes 0.4 s. Machine code needs only the
        # runtime, unless it hashes text, which no kernel does.
        rtsys.initialize(context)
        try:
            return store._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # a damaged cache is an empty one
            with suppress(OSError):
                store.flush()
            return None

    def load_or_lock(signature: Any, context: Any) -> Any:
        found = load(signature, context)
        if found is None:
            from filelock import FileLock

            held.lock = FileLock(Path(store.cache_path, f"{name}.lock"))
            with suppress(OSError, NotImplementedError):  # without a lock, the worst case is compiling twice
                held.lock.acquire(timeout=600)
            found = load(signature, context)
        if found is None:
            _announce()
        return found

    def save_if_possible(signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs a recompilation, not the run
            # Numba writes the index before the code. If only the index got written, it must not lead to older code.
            if not store._cache_file._load_index():
                for outdated in Path(store.cache_path).glob(f"{store._impl.filename_base}.*.nbc"):
                    outdated.unlink()
            save(signature, compiled)

    def compile_and_unlock(signature: Any) -> Any:
        try:
            return compile_(signature)
        finally:
            if lock := vars(held).pop("lock", None):
                lock.release()

    store.load_overload, store.save_overload, dispatcher.compile = load_or_lock, save_if_possible, compile_and_unlock


@cache
def _announce() -> None:
    log.info("Compiling the numerical code that this step needs. It is kept for later runs.")


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_threads(function: Callable[[_Item], _Result], items: Iterable[_Item], threads: int | None) -> list[_Result]:
    """Apply a function that spends its time in kernels to each item, in order. `None` means all cores."""
    work = list(items)
    workers = min(threads or available_cores(), len(work))
    if workers <= 1:
        return [function(item) for item in work]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(function, work))


def require_memory(needed: float, what: str, instead: str) -> None:
    """Refuse work that needs more bytes than the machine, or a cap on this process, allows."""
    allowed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    address_cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    if address_cap != resource.RLIM_INFINITY:
        import psutil

        allowed = min(allowed, address_cap - psutil.Process().memory_info().vms)
    with suppress(OSError, ValueError):  # a container's cap; the file says "max" when there is none
        allowed = min(allowed, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if needed > allowed:
        raise CladeweaveError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, "
            f"and {max(allowed, 0) / 1e9:,.1f} GB is available. {instead}"
        )
