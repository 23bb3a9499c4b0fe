"""The grammar that all of NEXUS shares: blocks of commands, comments and quoted words."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from cladeweave.errors import CladeweaveError

COMMENT = r"\[[^\[\]]*+\]"
for _ in range(4):  # comments nest
    COMMENT = rf"\[(?:[^\[\]]++|{COMMENT})*+\]"
# A quote opens only at the start of a word: the one in Grant's_gazelle is a letter.
QUOTED = r"""(?<![\w.])(?:'(?:[^']++|'')*+'|"(?:[^"]++|"")*+")"""

# Brackets that belong to a name, as in `[Clostridium]_innocuum`, are joined to the rest of it.
_WORD_IN_BRACKETS = r"\[[A-Za-z][\w.-]*+\]"
NAME_IN_BRACKETS = rf"(?<=[_|]){_WORD_IN_BRACKETS}|{_WORD_IN_BRACKETS}(?=[_|])"

_SPACE = re.compile(rf"(?i)(?:\s++|{COMMENT}|#\s?nexus)*+")
_COMMAND = re.compile(rf"""(\w*+)((?:[^;'"\[]++|{COMMENT}|{QUOTED}|(?<=[\w.])['"])*+)""")
_COMMENT_OR_QUOTED = re.compile(rf"({NAME_IN_BRACKETS}|{QUOTED})|{COMMENT}")


@dataclass(frozen=True)
class Command:
    """The first word in lower case, the rest up to the semicolon, and the line on which it starts."""

    word: str
    text: str
    line: int

    @property
    def plain(self) -> str:
        """The text without comments, on the same lines."""
        if "[" not in self.text:
            return self.text
        return _COMMENT_OR_QUOTED.sub(lambda found: found[1] or "\n" * found[0].count("\n"), self.text)

    def words(self, separators: str = "") -> list[str]:
        """The words and separators, still in their quotes."""
        return re.findall(rf"{QUOTED}|[^\s{separators}]+|\S", self.plain)


@dataclass(frozen=True)
class Block:
    name: str
    commands: list[Command]


def unquoted(word: str) -> str:
    quote = word[:1]
    return word[1:-1].replace(quote * 2, quote) if len(word) > 1 and quote in "'\"" and word[-1] == quote else word


def _commands(text: str, source: str) -> Iterator[Command]:
    position, counted, line = 0, 0, 1
    while (start := _SPACE.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line += text.count("\n", counted, start)
        match = _COMMAND.match(text, start)
        assert match is not None  # both of its parts may be empty
        word, stop = match[1].lower(), text[match.end() : match.end() + 1]
        if stop not in (";", ""):
            line += text.count("\n", start, match.end())
            what = "comment" if stop == "[" else "quote"
            raise CladeweaveError(
                f"{source}, line {line}: the {what} opened by {stop} is never closed. Is the file cut short?"
            )
        if not stop and word not in ("end", "endblock"):
            raise CladeweaveError(
                f"{source}, line {line}: the command {text[start : start + 20]!r} has no closing ';'. "
                "Is the file cut short?"
            )
        yield Command(word, match[2], line)
        position, counted = match.end() + len(stop), start


def blocks(text: str, source: str) -> list[Block]:
    """Every block of the file. One that never ends is an error, since that is how a truncated file looks."""
    found: list[Block] = []
    inside = False
    for command in _commands(text, source):
        if command.word == "begin":
            found.append(Block(command.plain.strip().lower(), []))
            inside = True
        elif command.word in ("end", "endblock"):
            inside = False
        elif inside:
            found[-1].commands.append(command)
        elif command.word in ("tree", "utree", "matrix") or re.search(r"(?im)^[ \t]*+begin\s", command.plain):
            raise CladeweaveError(
                f"{source}, line {command.line}: there is text outside any block. "
                "Put remarks in [brackets], and data between 'begin ...;' and 'end;'."
            )
    if inside:
        raise CladeweaveError(
            f"{source}: the {found[-1].name[:30].upper()} block has no 'end;', so the file is cut short or still being "
            "written. If it is whole, add that line."
        )
    return found
