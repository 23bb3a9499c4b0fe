"""Kernels that find the nodes in Newick text, in one pass and without a stack."""

import numpy as np

from cladeweave._kernels import Bytes, Longs, kernel, routine

# A node's row. LABEL, LENGTH and COMMENTS each take two columns: where the text starts and where it ends (0 if none).
PARENT, CHILDREN, ROOTING, LABEL, LENGTH, COMMENTS, COLUMNS = 0, 1, 2, 3, 5, 7, 9
ROOTED, UNROOTED = 1, 2
# How a scan ends.
DONE, NO_LAST_SEMICOLON, OPEN_COMMENT, OPEN_QUOTE, OPEN_CLADE, CUT_SHORT, OUTSIDE, STRAY_OPEN = range(8)
NO_NAME, SECOND_COLON, BROKEN_WORD, SECOND_WORD, NO_TREE = range(8, 13)

_OPEN, _CLOSE, _COMMA, _COLON, _SEMICOLON, _LEFT, _RIGHT, _SINGLE, _DOUBLE = b"(),:;[]'\""
_NEWLINE, _SPACE, _HASH, _AMPERSAND, _R, _U = b"\n #&ru"
_LOWER_CASE = 32
_ENDS_WORD = np.isin(np.arange(256), [*range(_SPACE + 1), *b"(),:;["])


@routine
def _comment_end(text: Bytes, start: int) -> int:
    depth = 0
    for i in range(start, len(text)):
        if text[i] == _LEFT:
            depth += 1
        elif text[i] == _RIGHT:
            depth -= 1
            if depth == 0:
                return i + 1
    return -1


@routine
def _word_end(text: Bytes, start: int) -> int:
    """Only a word's first character opens a quote, and a quote must close on its line."""
    i, quote = start + 1, text[start]
    if quote != _SINGLE and quote != _DOUBLE:
        while i < len(text) and not _ENDS_WORD[text[i]]:
            i += 1
        return i
    while i < len(text) and text[i] != _NEWLINE:
        if text[i] == quote:
            i += 1
            if i == len(text) or text[i] != quote:
                return i
        i += 1
    return -1


@kernel
def scan(text: Bytes, nodes: Longs) -> tuple[int, int, int]:
    """Fill zeroed rows, in preorder, tree after tree. Returns the number of nodes, how the scan ended, and where."""
    count, node, field, rooting, i = 0, -1, LABEL, 0, 0
    blank = True  # nothing of the node has been seen
    new_line = sealed = semicolons = False  # `sealed`: a quote or a comment has ended the field's text
    while i < len(text):
        c, end = text[i], i + 1
        if c <= _SPACE:
            new_line = new_line or c == _NEWLINE
            i = end
            continue
        if c == _LEFT:
            end = _comment_end(text, i)
            if end < 0:
                return count, OPEN_COMMENT, i
            if end - i == 4 and text[i + 1] == _AMPERSAND and (node < 0 or nodes[node, PARENT] < 0):
                letter = text[i + 2] | _LOWER_CASE
                rooting = ROOTED if letter == _R else UNROOTED if letter == _U else rooting
            elif node >= 0 and not blank:
                if nodes[node, COMMENTS + 1] == 0:
                    nodes[node, COMMENTS] = i
                nodes[node, COMMENTS + 1] = end
            sealed, i = True, end
            continue
        if node < 0 and c == _HASH:
            while i < len(text) and text[i] != _NEWLINE:
                i += 1
            continue
        next_tree = c == _OPEN and new_line and node >= 0 and nodes[node, PARENT] < 0 and nodes[node, CHILDREN] > 0
        if (node < 0 and c != _SEMICOLON) or next_tree:
            nodes[count, PARENT], nodes[count, ROOTING] = -1, rooting
            node, count, field, blank, rooting = count, count + 1, LABEL, True, 0
        if node < 0:
            pass  # a spare semicolon
        elif c == _OPEN:
            if not blank:
                return count, STRAY_OPEN, i
            nodes[count, PARENT], nodes[node, CHILDREN] = node, 1
            node, count = count, count + 1
        elif c in (_COMMA, _CLOSE, _SEMICOLON):
            above = nodes[node, PARENT]
            if (above < 0) != (c == _SEMICOLON):
                return count, OUTSIDE if above < 0 else OPEN_CLADE, i
            if nodes[node, CHILDREN] == 0 and nodes[node, LABEL + 1] == 0:
                return count, NO_NAME, i
            if c == _COMMA:
                nodes[count, PARENT] = above
                nodes[above, CHILDREN] += 1
                above, count = count, count + 1
            elif c == _SEMICOLON:
                nodes[node, ROOTING] = rooting if rooting else nodes[node, ROOTING]
                rooting, semicolons = 0, True
            node, field, blank = above, LABEL, c == _COMMA
        elif c == _COLON:
            if field == LENGTH:
                return count, SECOND_COLON, i
            field, blank = LENGTH, False
        else:
            end = _word_end(text, i)
            quoted = c in (_SINGLE, _DOUBLE)
            if end < 0:
                return count, OPEN_QUOTE, i
            if nodes[node, field + 1] == 0:
                nodes[node, field] = i
            elif nodes[node, PARENT] < 0 and (new_line or nodes[node, CHILDREN] == 0):
                return count, NO_TREE, i
            elif sealed:
                return count, SECOND_WORD, i
            elif new_line:
                return count, BROKEN_WORD, i
            nodes[node, field + 1] = end
            blank, sealed = False, quoted
        new_line, i = False, end
    if node < 0:
        return count, DONE, i
    if nodes[node, PARENT] >= 0:
        return count, CUT_SHORT, i
    if nodes[node, CHILDREN] == 0:
        return count, NO_TREE, i
    return count, NO_LAST_SEMICOLON if semicolons else DONE, i


@kernel
def gather(text: Bytes, nodes: Longs, chosen: Longs, field: int) -> Bytes:
    """One field of each chosen node, a line each."""
    size = len(chosen)
    for v in chosen:
        size += nodes[v, field + 1] - nodes[v, field]
    lines = np.empty(size, np.uint8)
    size = 0
    for v in chosen:
        for i in range(nodes[v, field], nodes[v, field + 1]):
            lines[size] = _SPACE if text[i] == _NEWLINE else text[i]
            size += 1
        lines[size] = _NEWLINE
        size += 1
    return lines
