"""A large FASTA file, read a piece at a time, so that it takes little more memory than its matrix.

Only a plain file is read here. Anything odd is left to the general reader, which has the rules and the messages.
"""

import os
import zlib
from collections.abc import Iterator
from lzma import LZMAError

import numpy as np

from cladeweave._kernels import Bytes, require_memory
from cladeweave.alphabets import ALPHABETS
from cladeweave.io import _letters
from cladeweave.io._decoding import opened
from cladeweave.io.files import PathLike, source_name
from cladeweave.tree import name_key

PIECE = 2**23  # bytes


def large_fasta(path: PathLike, kind: str | None) -> tuple[tuple[str, ...], Bytes, str] | None:
    """The headers, the rows and their kind, or None."""
    if path == "-" or not os.path.isfile(path) or os.path.getsize(path) < PIECE // 8:
        return None
    headers: list[str] = []
    cells, width, source = bytearray(), 0, source_name(path)
    require_memory(os.path.getsize(path), f"{source}: reading it", "Split it, or use a machine with more memory.")
    try:
        for piece in _pieces(path):
            entries = [entry.partition(b"\n") for entry in piece[1:].split(b"\n>")]
            sequences = [body.translate(None, b" \t\r\n") for _, _, body in entries]
            width, letters = width or len(sequences[0]), b"".join(sequences)
            if (
                piece[:1] != b">"
                or set(map(len, sequences)) != {width or -1}
                or letters.count(b".") > len(letters) // 20
            ):
                return None
            headers += [header.decode().strip() for header, _, _ in entries]
            cells += letters
            if len(cells) % (32 * PIECE) < len(letters):  # a compressed file's size did not tell
                require_memory(
                    1.2 * len(cells), f"{source}: reading it", "Split it, or use a machine with more memory."
                )
    except (OSError, EOFError, zlib.error, LZMAError, UnicodeDecodeError):
        return None
    if not all(map(str.isprintable, headers)) or "" in headers or len(set(map(name_key, headers))) < len(headers):
        return None
    if not headers or headers[0][2:3] == ";":  # PIR
        return None
    rows = np.frombuffer(cells, np.uint8).reshape(len(headers), width)
    kind = kind or _letters.kind_of(rows, source)
    for start in range(0, len(cells), PIECE):
        cells[start : start + PIECE] = cells[start : start + PIECE].translate(ALPHABETS[kind].clean)
    return None if cells.find(0) >= 0 else (tuple(headers), rows, kind)


def _pieces(path: PathLike) -> Iterator[bytes]:
    """Each begins where an entry does."""
    with opened(path) as stream:
        rest = b""
        while more := stream.read(PIECE):
            rest += more
            if rest[:1] != b">":
                break
            if (last := rest.rfind(b"\n>")) > 0:
                yield rest[:last]
                rest = rest[last + 1 :]
        yield rest
