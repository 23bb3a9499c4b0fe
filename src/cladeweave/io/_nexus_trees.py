"""The TREES blocks of NEXUS, in and out."""

import re
from collections.abc import Callable, Iterator, Sequence

from cladeweave.errors import CladeweaveError
from cladeweave.io import _newick, _nexus
from cladeweave.io._names import NameTable
from cladeweave.tree import Taxa, Tree, newick, share_taxa

_TREE_NAME = re.compile(rf"(?:[^=\['\"(]++|{_nexus.COMMENT}|{_nexus.QUOTED}|['\"(])*+=")


def parse(text: str, source: str, table: NameTable) -> Iterator[_newick.Forest]:
    """A forest for each TREES block."""
    taxon_labels: list[str] = []
    count = 0
    for block in _nexus.blocks(text, source):
        translation: dict[str, str] = {}
        parts, line = [], 0  # the trees alone, each on its own line number, so that messages point into the file
        first_line = block.commands[0].line if block.commands else 0
        for command in block.commands:
            if command.word == "taxlabels":
                taxon_labels = list(map(_nexus.unquoted, command.words()))
            elif block.name == "trees" and command.word == "translate":
                translation = _translation(command, source)
            elif block.name == "trees" and command.word in ("tree", "utree"):
                parts += ["\n" * (command.line - first_line - line), _description(command, source)]
                line = command.line - first_line + command.text.count("\n")
        if parts:
            translate = _translator(translation, taxon_labels, source) if translation or taxon_labels else None
            forest = _newick.parse(
                "".join(parts), source, table, translate=translate, first_line=first_line, first_number=count + 1
            )
            count += len(forest)
            yield forest


def _description(command: _nexus.Command, source: str) -> str:
    name = _TREE_NAME.match(command.text)
    if not name or not command.text[name.end() :].strip():
        raise CladeweaveError(f"{source}, line {command.line}: a tree is written 'tree NAME = (...);'.")
    marks = (["[&U]"] if command.word == "utree" else []) + re.findall(r"\[&[RUru]\]", name[0])
    return "".join(marks) + "\n" * name[0].count("\n") + command.text[name.end() :] + ";"


def _translation(command: _nexus.Command, source: str) -> dict[str, str]:
    translation: dict[str, str] = {}
    entry: list[str] = []
    for word in [*command.words(","), ","]:
        if word != ",":
            entry.append(_nexus.unquoted(word))
        elif entry:
            # Names are often left unquoted, but a number among their words is the next entry's key.
            if len(entry) < 2 or not entry[1] or entry[0] in translation or any(map(str.isdigit, entry[2:-1])):
                raise CladeweaveError(
                    f"{source}, line {command.line}: TRANSLATE has the entry {' '.join(entry)[:60]!r}. "
                    "Each needs a key of its own, one name, and a comma."
                )
            translation[entry[0]] = " ".join(entry[1:])
            entry = []
    return translation


def _translator(translation: dict[str, str], taxon_labels: list[str], source: str) -> Callable[[str], str]:
    """A leaf's label is a key of TRANSLATE, or else a name, or else a position in TAXLABELS."""
    names = {str(position): name for position, name in enumerate(taxon_labels, 1) if name}
    names |= {name: name for name in [*taxon_labels, *translation.values()]} | translation

    def translate(label: str) -> str:
        if label.isdigit() and label not in names:
            raise CladeweaveError(f"{source}: a tree has the leaf {label}, which no TRANSLATE or TAXLABELS names.")
        return names.get(label, label)

    return translate


def text(trees: Sequence[Tree], comments: Sequence[str] = ()) -> str:
    """A TAXA and a TREES block. Leaves go by number, so that a name made of digits cannot be taken for another."""
    trees = share_taxa(trees)
    names = [_word(name) for name in trees[0].taxa] if trees else []
    numbers = Taxa(map(str, range(1, len(names) + 1)))
    lines = ["#NEXUS", "", "BEGIN TAXA;", f"\tDIMENSIONS NTAX={len(names)};", "\tTAXLABELS"]
    lines += [f"\t\t{name}" for name in names]
    lines += ["\t;", "END;", "", "BEGIN TREES;", "\tTRANSLATE"]
    lines += [",\n".join(f"\t\t{number} {name}" for number, name in zip(numbers, names)), "\t;"]
    for number, tree in enumerate(trees, 1):
        arrays = tree.parent, tree.taxon, numbers.names, tree.length, tree.support, tree.labels
        description = newick(*arrays, has_numbered_leaves=True, comments=comments)
        lines.append(f"\tTREE tree_{number} = [&{'R' if tree.rooted else 'U'}] {description}")
    return "\n".join([*lines, "END;", ""])


def _word(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z][A-Za-z0-9_.]*", name) else "'" + name.replace("'", "''") + "'"
