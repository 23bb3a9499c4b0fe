"""The one place that opens files."""

import bz2
import gzip
import lzma
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path

from cladeweave.errors import CladeweaveError, suggestion
from cladeweave.io._decoding import decode, require_room

PathLike = str | os.PathLike[str]

COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
_STANDARD = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}
_read_ahead: dict[str, bytes] = {}  # a pipe can be read once only, so what was peeked at waits here for its reader
_kept: list[str] = []


@contextmanager
def keeping_pipes(paths: Iterable[str]) -> Iterator[None]:
    """Within the block, these paths can be read again and again, even if they are pipes."""
    own = list(paths)
    _kept.extend(own)
    try:
        yield
    finally:
        for path in own:
            _kept.remove(path)
            if path not in _kept:
                _read_ahead.pop(path, None)


def source_name(path: PathLike) -> str:
    """What messages call a path."""
    return "standard input" if path == "-" else os.fspath(path)


def is_folder(path: PathLike) -> bool:
    return path != "-" and os.path.isdir(path)


def line_of(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def read_text(path: PathLike, *, peek: bool = False) -> str:
    """The text of a file, or of standard input for `-`, whatever its compression, encoding and line ends.

    With `peek`, nothing is noted, and a pipe's content is kept for the next call.
    """
    key = os.fspath(path)
    data = _read_ahead.pop(key) if key in _read_ahead else _read_bytes(path)
    if (peek or key in _kept) and (path == "-" or not os.path.isfile(path)):
        _read_ahead[key] = data
    return decode(data, source_name(path), quiet=peek)


def _read_bytes(path: PathLike) -> bytes:
    try:
        if path == "-":
            if sys.stdin is None:
                raise CladeweaveError("standard input is closed. Name a file in place of `-`.")
            return sys.stdin.buffer.read() if hasattr(sys.stdin, "buffer") else sys.stdin.read().encode()
        with open(path, "rb") as stream:
            require_room(os.fstat(stream.fileno()).st_size, source_name(path))
            return stream.read()
    except FileNotFoundError:
        hint = ""
        with suppress(OSError):
            hint = suggestion(Path(path).name, os.listdir(Path(path).parent))
        raise CladeweaveError(f"{source_name(path)}: there is no such file.{hint}") from None
    except OSError as error:
        raise CladeweaveError(f"{source_name(path)}: cannot be read: {error.strerror}.") from None


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only once it is whole and on the disk.

    A device or a pipe cannot be replaced, so the finished content is copied into it.
    """
    name = os.fspath(path)
    descriptor = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", _STANDARD.get(name, name))
    try:
        if descriptor or (os.path.exists(path) and not os.path.isfile(path)):
            with tempfile.TemporaryDirectory() as folder:
                scratch = Path(folder, "output")
                yield scratch
                sys.stdout.flush()
                # Opening /dev/stdout anew would empty a file that the shell is appending to.
                with open(os.dup(int(descriptor[1])) if descriptor else path, "wb") as out, open(scratch, "rb") as made:
                    shutil.copyfileobj(made, out)
        else:
            with _replacing(Path(os.path.realpath(path))) as scratch:
                yield scratch
    except BrokenPipeError:  # the reader has seen enough, as `head` does: nobody's mistake
        raise
    except OSError as error:
        no_folder = isinstance(error, FileNotFoundError) and not Path(path).parent.is_dir()
        cause = "its folder does not exist" if no_folder else error.strerror or error
        raise CladeweaveError(f"{name}: cannot be written: {cause}.") from None


@contextmanager
def _replacing(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".{target.name[:50]}.{os.getpid()}.{threading.get_native_id()}.part")
    try:
        yield scratch
        with open(scratch, "rb") as written:
            os.fsync(written.fileno())
        with suppress(OSError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_files(folder: PathLike, texts: Mapping[str, str | Iterator[str]]) -> None:
    """By their paths in the folder."""
    for name, text in texts.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        write_lines(Path(folder, name), text)


def write_lines(path: PathLike, text: str | Iterator[str]) -> None:
    """As `write_text`, for a text that may be too large to hold."""
    if isinstance(text, str):
        return write_text(path, text)
    if Path(path).suffix in COMPRESSORS:
        return write_text(path, "".join(text))
    if path == "-":
        while lines := "".join(islice(text, 100)):
            write_text(path, lines)
        return None
    with atomic_path(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        return file.writelines(text)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8, whole or not at all. `-` is standard output; a name ending in .gz, .bz2 or .xz is compressed."""
    data = text.encode(errors="backslashreplace")  # a file's name, quoted in the text, need not be valid Unicode
    if path != "-":
        with atomic_path(path) as scratch:
            scratch.write_bytes(COMPRESSORS.get(Path(path).suffix, bytes)(data))
    elif not hasattr(sys.stdout, "buffer"):  # a notebook
        sys.stdout.write(text)
    else:
        # Past the buffer, which would hold on to what a full disk refused and fail again at exit.
        out, rest = getattr(sys.stdout.buffer, "raw", sys.stdout.buffer), memoryview(data)
        try:
            sys.stdout.flush()
            while rest:
                rest = rest[out.write(rest) or 0 :]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise CladeweaveError(f"standard output: cannot be written: {error.strerror}.") from None
