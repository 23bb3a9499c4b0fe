"""Paths that Snakemake would misread, or would hand unquoted to the shell that starts a job."""

import hashlib
import os
import re
import shlex
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from cladeweave.errors import CladeweaveError

# Executors quote a word with Python's repr, and SLURM's then puts the whole command in double quotes.
_UNSAFE = re.compile(r"""[$`"\\]|^'""")


def check_for_cluster(folder: str, words: Iterable[str]) -> None:
    """Refuse what an executor would let a shell interpret. `folder` is where Snakemake works."""
    for word in (folder, *words):
        found = _UNSAFE.findall(word) or [repr(letter)[1:-1] for letter in word if not letter.isprintable()]
        if word is folder and "%" in word:  # sbatch reads it as a pattern in the name of the job's log
            found.append("%")
        if found:
            raise CladeweaveError(
                f"{word}: cannot be used on a cluster, because of the {found[0]} in it. Snakemake passes it to the "
                "scheduler through a shell. Choose another name, or for a setting, put it in a config file."
            )


def check_python_for_cluster() -> None:
    if shlex.quote(sys.executable) != sys.executable:
        raise CladeweaveError(
            f"{sys.executable}: Snakemake cannot start jobs on a cluster with a Python whose path needs quotes. Use "
            "`cladeweave run`, or install Cladeweave elsewhere."
        )


def plain_python() -> str:
    """This Python by a path that needs no quotes: if its own does, then through a link."""
    if shlex.quote(sys.executable) == sys.executable or not Path(sys.executable).is_relative_to(sys.prefix):
        return sys.executable
    link = _link_to(sys.prefix)
    return str(link / Path(sys.executable).relative_to(sys.prefix)) if link.exists() else sys.executable


def plain_input(path: str) -> str:
    """A path in which Snakemake sees no `{wildcard}` or `<variable>`, neither of which can be escaped."""
    return str(_link_to(path)) if re.search("[{}<>]", path) else path


def _link_to(path: str) -> Path:
    target = os.path.realpath(path)
    link = Path(".snakemake", f"link-{hashlib.sha256(os.fsencode(target)).hexdigest()[:12]}")
    with suppress(OSError):
        link.parent.mkdir(exist_ok=True)
        link.symlink_to(target)
    return link
