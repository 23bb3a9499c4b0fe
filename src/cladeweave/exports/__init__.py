"""A tree with all that is known of its nodes, for FigTree and for Auspice."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal

from cladeweave.analyses import Estimate
from cladeweave.clock import DatedTree
from cladeweave.errors import CladeweaveError, log
from cladeweave.exports.annotated import Annotated
from cladeweave.exports.auspice import auspice_json
from cladeweave.exports.nexus import annotated_nexus
from cladeweave.io.detect import plain_name
from cladeweave.io.files import PathLike, write_lines
from cladeweave.io.metadata import read_metadata
from cladeweave.likelihood.ancestral import Ancestors
from cladeweave.tree import Taxa, Tree

__all__ = ["WRITERS", "Annotated", "export_tree"]

WRITERS: dict[str, Callable[[Annotated], str | Iterator[str]]] = {"nexus": annotated_nexus, "auspice": auspice_json}
_BY_SUFFIX = {".json": "auspice", ".nex": "nexus", ".nexus": "nexus", ".nxs": "nexus", ".tree": "nexus"}


def export_tree(
    tree: Tree | Estimate | DatedTree | Ancestors,
    path: PathLike,
    *,
    format: Literal["nexus", "auspice"] | None = None,
    metadata: PathLike | None = None,
    title: str = "",
) -> None:
    """Write NEXUS with annotations for FigTree, or JSON for Auspice. Unless a `format` is given, the name tells which.

    Each node gets its name, and any supports, dates and substitutions. The tips get their rows of the table `metadata`.

    >>> from pathlib import Path
    >>> from cladeweave import export_tree
    >>> _ = Path("hosts.csv").write_text("name,host\\nA,bat\\nB,cat\\nC,cat\\n")
    >>> export_tree("((A:1,B:1)0.9:1,C:2);", "tree.nex", metadata="hosts.csv")
    >>> 'host="bat"' in Path("tree.nex").read_text()
    True
    """
    kind = format or _BY_SUFFIX.get(plain_name(Path(path)).suffix.lower(), "")
    if kind not in WRITERS:
        raise CladeweaveError(
            f"{os.fspath(path)}: end the name in .nex or .json, or choose the format nexus or auspice."
        )
    annotated = Annotated.of(tree, title)
    if metadata is not None:
        table = read_metadata(metadata, Taxa(annotated.tree.names))
        annotated = annotated.with_columns(table.columns)
        if table.mismatch:
            log.info("%s", table.mismatch)
    write_lines(path, WRITERS[kind](annotated))
