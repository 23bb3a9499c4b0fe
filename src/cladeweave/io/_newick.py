"""Newick, in the dialects that programs and people write. All the trees of a text are parsed together."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cladeweave._kernels import Floats, Ints, Longs, require_memory
from cladeweave.errors import CladeweaveError, log
from cladeweave.io import _newick_scan as scan
from cladeweave.io._names import NameTable
from cladeweave.io._nexus import COMMENT, NAME_IN_BRACKETS, unquoted
from cladeweave.tree import Taxa, Tree

_QUOTE_IT = "A name that holds any of ( ) [ ] : ; , needs 'single quotes'."
_FAULTS = {
    scan.OPEN_COMMENT: "a comment opened by [ is never closed. Add the ], or put the name in 'single quotes'.",
    scan.OPEN_QUOTE: "a quote is never closed. Close it; inside quotes, an apostrophe is written twice.",
    scan.OPEN_CLADE: "the parentheses are unbalanced: the tree ends with a '(' still open. Add the missing ')'.",
    scan.CUT_SHORT: "the text ends inside a tree, with unbalanced parentheses. Is the file cut short?",
    scan.OUTSIDE: "the parentheses are unbalanced: a ',' or ')' is outside the tree. Add the missing '('.",
    scan.STRAY_OPEN: f"a '(' follows other text, with no ',' or ';' between them. {_QUOTE_IT}",
    scan.NO_NAME: "a leaf has no name. Name it, or remove the spare comma.",
    scan.SECOND_COLON: f"a branch has a second ':'. Is a comma missing? {_QUOTE_IT}",
    scan.BROKEN_WORD: "a name or a number runs over a line break. Join the lines, or add the missing comma.",
    scan.SECOND_WORD: f"more text follows a quoted name or a comment. Is a comma or a quote missing? {_QUOTE_IT}",
    scan.NO_TREE: "this text is not a Newick tree. Remove it, or put it in [brackets].",
}
_BYTES_PER_NODE = 250

_NUMBER = r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][-+]?[0-9]{1,3})?"
_IS_NUMBER = re.compile(_NUMBER)
_SEVERAL_SUPPORTS = re.compile(rf"(?:(?:{_NUMBER})?/)++({_NUMBER})")
_SUPPORT_AND_NAME = re.compile(rf"({_NUMBER}):.+")  # GTDB's and tax2tree's
# MrBayes, BEAST, FigTree, NHX and ASTRAL name the value; RAxML writes it bare.
_ANNOTATED_SUPPORT = re.compile(
    rf"""(?:[&,:;\[](?:prob|posterior|label|support|bootstrap|B|pp1)="?|\[)({_NUMBER})"?[,:;\]]"""
)
_QUOTED = r"""(?<![^\s(),\];])(?:'(?:[^'\n]++|'')*+'|"[^"\n]*+")"""
_TYPESET = re.compile(rf"{_QUOTED}|[\xa0\u2009\u202f]|(?<![^\s(,])[‘’“”]([^‘“\n]{{1,200}}?)[’”](?=\s*+[,):])")
_DECIMAL_COMMA = re.compile(r":\s*+-?[0-9]++,[0-9]++(?:[eE][-+]?[0-9]++)?\s*+[,);]|\)0,[0-9]++[,):]")
_BRACKETS_IN_NAME = re.compile(rf"{NAME_IN_BRACKETS}|(?<=[A-Za-z0-9])\[[A-Za-z][\w.-]*+\](?=[A-Za-z0-9])")
_LEAF_WITH_BRACKETS = re.compile(
    rf"{_QUOTED}|(?<![^\s(,])((?:[^\s()\[\],:;']*+(?:{_BRACKETS_IN_NAME.pattern}))++[^\s()\[\],:;']*+)|{COMMENT}"
)
_WORD_AS_COMMENT = re.compile(r"[(,]\s*+([^\s()\[\],:;']++\[[A-Za-z][\w.-]*+\])")
_HYPHY_TAG = re.compile(r"(?<=.)\{\w+\}$")
_HYPHY_SIGN = re.compile(rb"(?i)\)\w*\{\w+\}|\{(?:test|reference|foreground|background|fg|bg)\}")
_PAML_MARK = re.compile(r"(?<=\s)'?[#$] ?[0-9.]+'?$")


@dataclass(frozen=True)
class Forest:
    """The nodes of several trees, waiting for the table of taxa to be complete. `parent` counts within each tree."""

    starts: list[int]
    parent: Ints
    taxon: Ints
    length: Floats
    support: Floats
    labels: dict[int, dict[int, str]]
    rooting: list[int]
    has_unary_node: list[bool]
    top_degree: list[int]
    source: str
    first_number: int

    def __len__(self) -> int:
        return len(self.rooting)

    def trees(self, taxa: Taxa) -> Iterator[Tree]:
        for i, (start, end) in enumerate(zip(self.starts, self.starts[1:])):
            parent, taxon = self.parent[start:end], self.taxon[start:end]
            length, support = self.length[start:end], self.support[start:end]
            labels, source = self.labels.get(i, {}), f"{self.source}, tree {self.first_number + i}"
            if self.has_unary_node[i]:
                tree = Tree.from_parents(
                    parent, taxon, taxa, length=length, support=support, rooted=True, labels=labels, source=source
                )
                rooted = self.rooting[i] == scan.ROOTED or (not self.rooting[i] and tree.degree[0] == 2)
                yield tree if rooted else tree.unrooted()
            else:  # the scan's order is already `Tree`'s layout
                rooted = self.rooting[i] == scan.ROOTED or self.top_degree[i] == 2
                tree = Tree(parent, taxon, length, support, taxa, rooted, labels, source)
                yield tree.unrooted() if rooted and self.rooting[i] == scan.UNROOTED else tree


class _Scanned:
    """A text, its nodes, and the wording of what is wrong with them."""

    def __init__(self, text: str, source: str, first_line: int) -> None:
        self.source, self.first_line = source, first_line
        self.data = bytearray(text, "utf-8", "replace")
        self.bytes = np.frombuffer(self.data, np.uint8)
        most = 1 + sum(map(text.count, "(,;\n"))
        if most > 1_000_000:
            require_memory(most * _BYTES_PER_NODE, f"{source}: reading the trees", "Split the file, or thin the trees.")
        nodes = np.zeros((most, scan.COLUMNS), np.int64)
        count, self.outcome, self.stop = scan.scan(self.bytes, nodes)
        self.nodes = nodes[:count]

    def having(self, field: int) -> Longs:
        return np.flatnonzero(self.nodes[:, field + 1])

    def texts(self, chosen: Longs, field: int) -> list[str]:
        return str(scan.gather(self.bytes, self.nodes, chosen, field).data, "utf-8").split("\n")[:-1]

    def fault(self, position: int, message: str) -> CladeweaveError:
        position = min(position, len(self.data.rstrip()))
        line_start = self.data.rfind(b"\n", 0, position) + 1
        near = self.data[max(line_start, position - 20) : position + 20].partition(b"\n")[0].decode(errors="ignore")
        line = self.first_line + self.data.count(b"\n", 0, position)
        return CladeweaveError(f"{self.source}, line {line}, near {near.strip()!r}: {message}")


def parse(
    text: str,
    source: str,
    table: NameTable,
    *,
    translate: Callable[[str], str] | None = None,
    first_line: int = 1,
    first_number: int = 1,
) -> Forest:
    """The trees in a text. `translate` turns a leaf's label into its name."""
    if not text.isascii():
        text = _TYPESET.sub(_as_typed, text)
    if "[" in text and re.search(r"\[[A-Za-z]", text):
        text = _with_brackets_quoted(text, source)
    if translate is None:
        _refuse_decimal_commas(text, source, first_line)
    scanned = _Scanned(text, source, first_line)
    if scanned.outcome in (scan.BROKEN_WORD, scan.OPEN_QUOTE) and (width := _wrapped_at(text)):
        log.info("%s is wrapped at %d characters, even inside names and numbers; its lines were joined.", source, width)
        scanned = _Scanned(text.replace("\n", ""), source, first_line)
    if scanned.outcome in _FAULTS:
        raise scanned.fault(scanned.stop, _FAULTS[scanned.outcome])
    if scanned.outcome == scan.NO_LAST_SEMICOLON:
        log.warning("%s: the last tree has no ';', unlike the others. Is the file cut short?", source)

    nodes = scanned.nodes
    is_root, children = nodes[:, scan.PARENT] < 0, nodes[:, scan.CHILDREN]
    roots, tree_of = np.flatnonzero(is_root), np.cumsum(is_root) - 1
    support, labels = _supports(scanned)
    labels_by_tree: dict[int, dict[int, str]] = {}
    starts = [*roots.tolist(), len(nodes)]
    for (v, label), tree in zip(labels.items(), tree_of[list(labels)].tolist()):
        labels_by_tree.setdefault(tree, {})[v - starts[tree]] = label
    return Forest(
        starts=starts,
        parent=np.where(is_root, -1, nodes[:, scan.PARENT] - roots[tree_of]).astype(np.int32),
        length=_lengths(scanned),
        taxon=_taxa(scanned, tree_of + first_number, table, translate),
        support=support,
        labels=labels_by_tree,
        rooting=nodes[roots, scan.ROOTING].tolist(),
        has_unary_node=(np.bincount(tree_of[children == 1], minlength=len(roots)) > 0).tolist(),
        top_degree=children[roots].tolist(),
        source=source,
        first_number=first_number,
    )


def _as_typed(match: re.Match[str]) -> str:
    """Undo a word processor's curly quotes and fixed spaces, except inside a quoted name."""
    if match[1]:
        return "'" + match[1].replace("'", "''") + "'"
    return " " if len(match[0]) == 1 else match[0]


def _with_brackets_quoted(text: str, source: str) -> str:
    """FastTree writes names as they come, brackets and all."""
    if _BRACKETS_IN_NAME.search(text):
        text = _LEAF_WITH_BRACKETS.sub(lambda found: f"'{found[1]}'" if found[1] else found[0], text)
    if doubtful := _WORD_AS_COMMENT.search(re.sub(_QUOTED, "''", text)):
        log.info(
            "%s: the brackets in '%s' are taken for a comment. If they belong to the name, put it in 'single quotes'.",
            source,
            doubtful[1],
        )
    return text


def _wrapped_at(text: str) -> int:
    """The width at which every line but a tree's last was cut, or 0."""
    widths = {len(line) for line in text.rstrip().split("\n")[:-1] if line and not line.endswith(";")}
    return widths.pop() if len(widths) == 1 and min(widths) >= 40 else 0


def _refuse_decimal_commas(text: str, source: str, first_line: int) -> None:
    """`A:0,1` is valid Newick, for A and a leaf named 1, but nobody means that."""
    if not _DECIMAL_COMMA.search(text):
        return
    bare = re.sub(rf"({_QUOTED})|{COMMENT}", lambda match: "'" if match[1] else "\n" * match[0].count("\n"), text)
    leaves_are_numbers = not re.search(r"[(,]\s*+[^\s(0-9]", bare)
    has_points = re.search(r":\s*+-?[0-9]*+\.", bare)
    for match in _DECIMAL_COMMA.finditer(bare):
        if match[0][0] == ":" or not (leaves_are_numbers or has_points or match[0][-1] == ":"):
            line = first_line + bare.count("\n", 0, match.start())
            raise CladeweaveError(
                f"{source}, line {line}: {match[0][1:-1].strip()!r} looks like a number with a decimal comma, but in "
                "Newick a comma separates subtrees. Write decimal points in place of decimal commas; if the digits "
                "after the comma are a leaf's name, put it in 'single quotes'."
            )


def _taxa(scanned: _Scanned, tree_number: Longs, table: NameTable, translate: Callable[[str], str] | None) -> Ints:
    leaves = np.flatnonzero(scanned.nodes[:, scan.CHILDREN] == 0)
    words = scanned.texts(leaves, scan.LABEL)
    distinct = list(dict.fromkeys(words))
    names = distinct
    if b"#" in scanned.data or b"$" in scanned.data:
        names = [word if word[0] in "'\"" else _PAML_MARK.sub("", word).rstrip(" \t") for word in names]
        if marked := next((word for word, name in zip(distinct, names) if word != name), None):
            log.info("%s: PAML's branch marks, as in '%s', are not taken as part of a name.", scanned.source, marked)
    if b"{" in scanned.data and _HYPHY_SIGN.search(scanned.data):
        if tagged := next((name for name in names if _HYPHY_TAG.search(name)), None):
            log.info("%s: HyPhy's tags, as in '%s', are not taken as part of a name.", scanned.source, tagged)
        names = [_HYPHY_TAG.sub("", name) for name in names]
    names = [unquoted(word) if word[0] in "'\"" else word for word in names]
    if "" in names:
        leaf = leaves[words.index(distinct[names.index("")])]
        raise scanned.fault(scanned.nodes[leaf, scan.LABEL], _FAULTS[scan.NO_NAME])
    numbers = table.number(map(translate, names) if translate else names)
    if len(distinct) < len(words):
        numbers = list(map(dict(zip(distinct, numbers)).__getitem__, words))
    taxon = np.full(len(scanned.nodes), -1, np.int32)
    taxon[leaves] = numbers

    pairs = np.sort(tree_number[leaves] << 32 | taxon[leaves])
    if not table.allows_repeats and len(twice := pairs[1:][pairs[1:] == pairs[:-1]]):
        tree, repeated = divmod(int(twice[0]), 1 << 32)
        leaf = np.flatnonzero((tree_number == tree) & (taxon == repeated))[1]
        raise scanned.fault(
            scanned.nodes[leaf, scan.LABEL],
            f"the name '{table.names[repeated]}' is on more than one leaf of tree {tree}. Give each leaf its own "
            "name, or for a species tree from gene families use --multi-copy.",
        )
    return taxon


def _lengths(scanned: _Scanned) -> Floats:
    def careful(word: str) -> float:
        try:
            return float(_PAML_MARK.sub("", word))
        except ValueError:
            return np.inf

    given = scanned.having(scan.LENGTH)
    words = scanned.texts(given, scan.LENGTH)
    try:
        values = np.fromiter(map(float, words), np.float64, len(words))
    except ValueError:
        values = np.fromiter(map(careful, words), np.float64, len(words))
    if "_" in "".join(words):  # Python reads 1_000 as a number
        values[["_" in word for word in words]] = np.inf
    if len(bad := np.flatnonzero(np.isinf(values))):
        raise scanned.fault(
            scanned.nodes[given[bad[0]], scan.LENGTH],
            f"the branch length {words[bad[0]][:40]!r} is not a finite number. {_QUOTE_IT}",
        )
    length = np.full(len(scanned.nodes), np.nan)
    length[given] = values
    return length


def _supports(scanned: _Scanned) -> tuple[Floats, dict[int, str]]:
    """Each inner node's support, from its label or else its comments, and the labels that are not plain numbers."""
    support = np.full(len(scanned.nodes), np.nan)
    inner = scanned.nodes[:, scan.CHILDREN] > 0
    commented = scanned.having(scan.COMMENTS)
    commented = commented[inner[commented] & (scanned.nodes[commented, scan.PARENT] >= 0)]
    found = map(_ANNOTATED_SUPPORT.search, scanned.texts(commented, scan.COMMENTS))
    support[commented] = [float(match[1]) if match else np.nan for match in found]

    labelled = scanned.having(scan.LABEL)
    labelled = labelled[inner[labelled]]
    words = scanned.texts(labelled, scan.LABEL)
    meaning = {word: _label(word) for word in set(words)}
    values = np.array([meaning[word][0] for word in words])
    support[labelled] = np.where(np.isnan(values), support[labelled], values)
    support[np.isinf(support)] = np.nan
    return support, {v: label for v, word in zip(labelled.tolist(), words) if (label := meaning[word][1])}


def _label(word: str) -> tuple[float, str]:
    return split_label(unquoted(word))


def split_label(label: str) -> tuple[float, str]:
    """The support that an inner label gives, or NaN, and the label to keep, which is empty for a plain number."""
    if _IS_NUMBER.fullmatch(label) and abs(value := float(label)) < np.inf:
        return value, ""
    match = _SEVERAL_SUPPORTS.fullmatch(label) or _SUPPORT_AND_NAME.fullmatch(label) or _ANNOTATED_SUPPORT.search(label)
    return float(match[1]) if match else np.nan, label
