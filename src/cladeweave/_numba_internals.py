"""All that builds on parts of Numba that it does not promise to keep. tests/test_kernels.py checks a new version.

Most of it says where compiled kernels are kept, and how many processes share them. Numba's supported way to do that,
NUMBA_CACHE_LOCATOR_CLASSES, would change it for everyone in the process. Nothing here touches other people's code.
"""

import hashlib
import os
import pickle
import tempfile
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba.core import caching, codegen
from numba.core.compiler_lock import global_compiler_lock
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from cladeweave.errors import NEWS, log

NO_HOME = "CLADEWEAVE_NO_HOME"  # set where the user's cache folder is only a stand-in, which lasts for one run
CALL_LOG = "CLADEWEAVE_CALL_LOG"  # a folder that gets a file for each kernel and types that Python calls
_config: Any = numba.config  # its names are made at run time


def compile_once_for_all_constants(dispatcher: Any) -> None:
    """Numba would compile a function again for each constant that a kernel calls it with."""
    typed = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: typed(tuple(map(numba.types.unliteral, args)), kws)


def named_by_fields(record: np.dtype) -> np.dtype:
    """The same record type, whose machine code is from now on named after its fields.

    Numba names it after the type's serial number in the process that compiled it. The cached kernels of two alphabets
    could then have one name, and the first to be loaded would run for both.
    """
    _our_records.add(numba.from_dtype(record).name)
    return record


def _mangling_args(record: Any) -> Any:
    is_ours = record.name in _our_records
    return ("Record", (zlib.crc32(record.name.encode()),)) if is_ours else NUMBAS_MANGLING.fget(record)


_our_records: set[str] = set()
NUMBAS_MANGLING: Any = numba.types.Record.mangling_args
numba.types.Record.mangling_args = property(_mangling_args)  # type: ignore[method-assign, assignment]


def keep_compiled(dispatcher: Any) -> None:
    """From now on, the function's machine code is stored on the disk, and one process compiles it for all."""
    store, compile_ = _Cache(dispatcher.py_func), dispatcher.compile

    def compile_and_unlock(signature: Any) -> Any:
        is_outermost = not global_compiler_lock.is_locked()
        try:
            found = compile_(signature)
        finally:
            store.unlock()
        if is_outermost and (folder := os.environ.get(CALL_LOG)):
            with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
                pickle.dump((dispatcher.py_func.__module__, dispatcher.py_func.__name__, tuple(signature)), file)
        return found

    dispatcher._cache, dispatcher.compile = store, compile_and_unlock


def is_kept(dispatcher: Any, signature: Any) -> bool:
    """Whether the disk has its machine code for these types."""
    return os.path.exists(os.path.join(dispatcher._cache.cache_path, dispatcher._cache.file_for(signature)))


class _Locator(caching.InTreeCacheLocator):
    def get_cache_path(self) -> str:
        return _cache_folder(os.path.dirname(self._py_file))

    def get_source_stamp(self) -> int:
        """Numba looks only at the kernel's own file, though the cache holds the code of all that it calls."""
        return _stamp(os.path.dirname(self._py_file))


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]

    def reduce(self, compiled: Any) -> tuple:
        """Numba would store which of its modules each callee came from, and import them all with the machine code.

        That takes half a second, since one of them imports SciPy. Only object mode needs those modules' globals.
        """
        *others, environments = super().reduce(compiled)
        return *others, tuple(map(_without_globals, environments))


def _without_globals(environment: Any) -> Any:
    bare = type(environment)({"__name__": "numba"})
    bare.consts[:], bare.env_name = environment.consts, environment.env_name
    return bare


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._lock_file = Path(self.cache_path, f"{function.__module__}.{function.__name__}.lock")
        self._held = threading.local()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """On a miss, take the kernel's lock file and look again, so that one process compiles and the rest load."""
        found = self._load(signature, context)
        if found is None:
            from filelock import FileLock

            self._held.lock = FileLock(self._lock_file)
            with suppress(OSError, NotImplementedError):  # without a lock, the worst case is compiling twice
                self._held.lock.acquire(timeout=600)
            found = self._load(signature, context)
        if found is None:
            _announce()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # a full disk costs a recompilation, not the run
            self._impl.locator.ensure_cache_path()
            index, key = self._cache_file._load_index(), self._index_key(signature, compiled.codegen)
            if not index:
                for outdated in Path(self.cache_path).glob(f"{self._impl.filename_base}.*.nbc"):
                    outdated.unlink()
            self._cache_file._save_index(index | {key: self.file_for(signature)})
            super().save_overload(signature, compiled)

    def file_for(self, signature: Any) -> str:
        """Numba numbers the files, so two processes without a lock could give one number to different code."""
        code = repr((str(signature), self._impl.locator.get_source_stamp(), numba.__version__))
        return f"{self._impl.filename_base}.{hashlib.sha256(code.encode()).hexdigest()[:16]}.nbc"

    def unlock(self) -> None:
        if lock := vars(self._held).pop("lock", None):
            lock.release()

    def _load(self, signature: Any, context: Any) -> Any:
        # Numba's own `load_overload` first imports its whole compiler, which takes 0.4 s. Machine code needs only the
        # runtime, unless it hashes text, which no kernel does.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):  # a damaged cache is an empty one
            with suppress(OSError):
                self.flush()
            return None


@cache
def _cache_folder(package: str) -> str:
    """The first folder that can be written to, for the kernels of a package on this kind of processor."""
    elsewhere = _Locator.get_suitable_cache_subpath(os.path.join(package, "__init__.py"))
    places = [os.path.join(_config.CACHE_DIR, elsewhere)] if _config.CACHE_DIR else []
    places.append(os.path.join(package, "__pycache__"))
    if NO_HOME not in os.environ:
        places.append(os.path.join(AppDirs("numba", False).user_cache_dir, elsewhere))
    for place in places:
        with suppress(OSError):
            os.makedirs(folder := os.path.join(place, _processor()), exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return os.path.join(_private_folder(), elsewhere, _processor())


@cache
def _processor() -> str:
    """The nodes of a cluster share a disk, often without working locks, and code for one may crash on another."""
    features = _config.CPU_FEATURES
    if features is None:
        features = codegen.get_host_cpu_features()
    kind = f"{binding.get_process_triple()} {features}"
    return f"{_config.CPU_NAME or binding.get_host_cpu_name()}-{zlib.crc32(kind.encode()):08x}"


@cache
def _private_folder() -> str:
    """For when neither the installation nor the home folder can hold the cache."""
    private = Path(tempfile.gettempdir(), f"cladeweave-kernels-{os.getuid()}")
    private.mkdir(mode=0o700, exist_ok=True)
    is_ours = private.lstat().st_uid == os.getuid()  # cached kernels are code: never load another user's
    return str(private) if is_ours else tempfile.mkdtemp(prefix="cladeweave-kernels-")


@cache
def _stamp(package: str) -> int:
    """A checksum of a package's source, which changes whenever any of its kernels does."""
    return zlib.crc32(b"".join(file.read_bytes() for file in sorted(Path(package).glob("*.py"))))


@cache
def _announce() -> None:
    log.info("Compiling numerical code that this step needs. It does this only the first time.", extra=NEWS)
