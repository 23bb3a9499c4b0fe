"""The public data: where each file comes from, whose it is, its checksum, and fetching it."""

import hashlib
import http.client
import time
import urllib.error
import urllib.request
from collections.abc import Iterable
from pathlib import Path
from typing import TypedDict
from urllib.parse import quote

from cladeweave.errors import CladeweaveError, log
from cladeweave.experiments.patterns import beside_configs, fill, match
from cladeweave.io import atomic_path, read_config, read_text, write_text
from cladeweave.pipeline.config import checked
from cladeweave.pipeline.folder import checksum

_TIMEOUT_SECONDS = 60
_FIRST_PAUSE_SECONDS = 0.5
_PASSING_REFUSALS = (408, 429)


class PublicFile(TypedDict):
    name: str  # its path under the data folder
    source: str
    credit: str
    origin: str  # the repository and commit
    url: str
    lines: list[int]  # the first and last line to keep, counted from 1; empty for the whole file
    sha256: str  # of what is kept


def read_catalogue(folder: str, mirror: str) -> dict[str, PublicFile]:
    """Every file that the folder's SHA256SUMS lists, by name, with its address from the folder's sources.yaml."""
    listing, sums = beside_configs(folder) / "sources.yaml", beside_configs(folder) / "SHA256SUMS"
    sources = checked({"catalogue": read_config(listing)}, "experiment", str(listing))["catalogue"]
    patterns = [(source, pattern) for source in sources for pattern in sources[source]["files"]]
    files: dict[str, PublicFile] = {}
    for line in filter(str.strip, read_text(sums).splitlines()):
        sha256, _, name = line.partition("  ")
        found = [(*each, values) for each in patterns if (values := match(each[1], name)) is not None]
        if not found or Path(name).is_absolute() or ".." in Path(name).parts:
            raise CladeweaveError(f"{sums}: `{line}` is not a checksum, two spaces and a file that {listing} places.")
        source, pattern, values = found[0]
        entry = sources[source]
        upstream = entry["files"][pattern]
        upstream = {"path": upstream} if isinstance(upstream, str) else upstream
        address = f"{entry['repository']}/{entry['commit']}/{fill(upstream['path'], values)}"
        files[name] = {
            "name": name,
            "source": source,
            "credit": entry["credit"],
            "origin": f"{entry['repository']} at commit {entry['commit']}",
            "url": f"{mirror.rstrip('/')}/{quote(address)}",
            "lines": upstream.get("lines", []),
            "sha256": sha256,
        }
    return files


def credit_lines(files: Iterable[PublicFile]) -> list[str]:
    return list(dict.fromkeys(f"{file['credit']} From {file['origin']}." for file in files))


def check_local_copy(files: Iterable[PublicFile], folder: str) -> None:
    for file in files:
        if checksum(path := Path(folder, file["name"])) != file["sha256"]:
            raise CladeweaveError(
                f"{path}: its checksum is not that of the public file. Replace it, or leave data_dir out to download "
                "the data. Data of your own go under `files`, not `public`."
            )


def download(files: list[PublicFile], folder: str, credit_file: str, retries: int) -> None:
    """Write each file once its checksum is right, and then the credit."""
    for file in files:
        content, path = fetch(file, retries), Path(folder, file["name"])
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as scratch:
            scratch.write_bytes(content)
    write_text(credit_file, "\n".join([*credit_lines(files), "", *(f"{f['name']}\t{f['url']}" for f in files), ""]))


def fetch(file: PublicFile, retries: int, *, has_checksum: bool = True) -> bytes:
    """The file's content. Where the checksum of its bytes is not known, the caller must check what came."""
    for attempt in range(retries + 1):
        try:
            with urllib.request.urlopen(file["url"], timeout=_TIMEOUT_SECONDS) as response:
                content = response.read()
            if file["lines"]:
                content = b"".join(content.splitlines(keepends=True)[file["lines"][0] - 1 : file["lines"][1]])
            if not has_checksum or hashlib.sha256(content).hexdigest() == file["sha256"]:
                return content
            cause = "what came does not have the catalogue's checksum"
        except urllib.error.HTTPError as error:
            error.close()
            cause = f"the server answered {error.code} {error.reason}"
            if error.code < 500 and error.code not in _PASSING_REFUSALS:
                break
        except (OSError, http.client.HTTPException) as error:
            cause = f"the connection failed ({getattr(error, 'reason', error)})"
        if attempt < retries:
            log.info("%s: %s. Trying again.", file["url"], cause)
            time.sleep(_FIRST_PAUSE_SECONDS * 2**attempt)
    raise CladeweaveError(
        f"{file['url']}: not downloaded after {attempt + 1} {'try' if attempt == 0 else 'tries'}: {cause}. "
        "If you have a copy of the data, name its folder as data_dir."
    )
