"""Reading and writing trees."""

import re
from collections.abc import Iterable
from typing import Literal

from cladeweave.errors import CladeweaveError, log
from cladeweave.io import _newick, _nexus_trees
from cladeweave.io._names import NameTable, warn_of_twins
from cladeweave.io.detect import TREE_NAME, folder_files, format_of, unknown_format
from cladeweave.io.files import PathLike, is_folder, read_text, source_name, write_text
from cladeweave.tree import Tree

# PHYLIP puts the number of trees on a first line, and PAML the numbers of taxa and of trees.
_COUNTS = re.compile(r"\s*+(?:[0-9]++[ \t]++)?([0-9]{1,12})[ \t]*+(?=\n)")


def _forests(text: str, source: str, table: NameTable) -> list[_newick.Forest]:
    found = format_of(text)
    if found == "nexus":
        forests = list(_nexus_trees.parse(text, source, table))
    elif found == "named newick":
        log.info("%s: the word before each tree is taken for its name, and ignored.", source)
        forests = [_newick.parse(re.sub(rf"(?m)^[ \t]*+{TREE_NAME}", "", text), source, table)]
    elif found not in ("newick", None):
        raise CladeweaveError(
            f"{source}: this is an alignment ({found.upper()}), where trees are needed. "
            "`cladeweave run` or `cladeweave nj` makes a tree from it."
        )
    elif found is None and (re.match(r"\s*+<", text) or not ("(" in text or text.rstrip().endswith(";"))):
        raise unknown_format(text, source, "trees in Newick or NEXUS")
    elif counts := _COUNTS.match(text):
        trees = text[counts.end() :].partition("\n//")[0]  # PAML's notes follow that mark
        forests = [_newick.parse(trees, source, table, first_line=counts[0].count("\n") + 1)]
        if len(forests[0]) < int(counts[1]):
            raise CladeweaveError(
                f"{source}: the first line promises {int(counts[1]):,} trees, but the file holds {len(forests[0]):,}. "
                "If it is not cut short, correct or remove that line."
            )
    else:
        forests = [_newick.parse(text, source, table)]
    if not any(forests):
        raise CladeweaveError(f"{source}: the file holds no trees.")
    return forests


def _trees(texts: Iterable[tuple[str, str]], multi_copy: bool) -> list[Tree]:
    table = NameTable(allows_repeats=multi_copy)
    forests = [forest for text, source in texts for forest in _forests(text, source, table)]
    taxa = table.finish()
    trees = [tree for forest in forests for tree in forest.trees(taxa)]
    if len(trees) > 1:
        warn_of_twins(taxa.names, (tree.leaf_taxa for tree in trees))
    return trees


def parse_trees(text: str, source: str) -> list[Tree]:
    return _trees([(text, source)], False)


def _only(trees: list[Tree], source: str) -> Tree:
    if len(trees) != 1:
        raise CladeweaveError(f"{source}: holds {len(trees):,} trees where one is needed. Give that tree alone.")
    return trees[0]


def parse_newick(text: str, *, multi_copy: bool = False) -> Tree:
    """The one tree in a Newick string. The closing semicolon may be left out. `multi_copy` is as for `read_trees`.

    >>> parse_newick("((A,B),C,'E. coli')").names
    ['A', 'B', 'C', 'E. coli']
    """
    table = NameTable(allows_repeats=multi_copy)
    forest = _newick.parse(text if "(" in text else f"{text};", "the text", table)
    return _only(list(forest.trees(table.finish())), "the text")


def read_trees(*paths: PathLike, multi_copy: bool = False) -> list[Tree]:
    """Every tree in the Newick or NEXUS files, or folders of them, on one table of taxa. `-` is standard input.

    A tree is rooted if it is marked `[&R]`, or has no mark and two children at the top. With `multi_copy`, a name may
    be on several leaves; such trees are only for `fastmulrfs`, and for `estimate_tree` with that option.

    >>> from pathlib import Path
    >>> _ = Path("two.nwk").write_text("((A,B),C); (A,B,(C,D));")
    >>> read_trees("two.nwk")
    [<Tree: 3 leaves, rooted>, <Tree: 4 leaves, unrooted>]
    """
    files = [file for path in paths for file in (folder_files(path, "trees") if is_folder(path) else [path])]
    return _trees(((read_text(file), source_name(file)) for file in files), multi_copy)


def read_tree(path: PathLike) -> Tree:
    """The one tree in a file.

    >>> from pathlib import Path
    >>> _ = Path("one.nwk").write_text("((A,B),C);")
    >>> read_tree("one.nwk")
    <Tree: 3 leaves, rooted>
    """
    return _only(read_trees(path), source_name(path))


def write_trees(trees: Tree | Iterable[Tree], path: PathLike, *, format: Literal["newick", "nexus"] = "newick") -> None:
    """Write plain Newick, a tree a line, or NEXUS, which also records whether each tree is rooted.

    >>> from cladeweave import parse_newick, read_tree
    >>> write_trees(parse_newick("((A,B),C);"), "tree.nex", format="nexus")
    >>> print(read_tree("tree.nex"))
    ((A,B),C);
    """
    trees = [trees] if isinstance(trees, Tree) else list(trees)
    if format not in ("newick", "nexus"):
        raise CladeweaveError(f"Trees are written as 'newick' or 'nexus', not as {format!r}.")
    write_text(path, _nexus_trees.text(trees) if format == "nexus" else "".join(f"{tree}\n" for tree in trees))
