"""NEXUS with a comment on each node, as BEAST writes it and FigTree reads it."""

import re
from dataclasses import replace
from math import isnan

import numpy as np

from cladeweave.exports.annotated import Annotated, numbers_of, own_keys
from cladeweave.io import _nexus_trees
from cladeweave.tree import Taxa, node_names

_OURS = ("node", "label", "date", "date_95%_CI", "height", "height_95%_CI", "divergence", "outlier", "mutations")
# These would end a value or the comment, and no reader knows a way to escape them.
_SAFE = str.maketrans({'"': "'", "[": "(", "]": ")"} | dict.fromkeys(map(chr, range(32)), " "))


def annotated_nexus(annotated: Annotated) -> str:
    """Its lengths are in years if it is dated. `height` counts back from the last tip, as FigTree's node bars do."""
    tree, dated = annotated.tree, annotated.dated
    fields: list[list[str]] = [[] for _ in tree.parent]
    for node, (own, name) in enumerate(zip(fields, node_names(tree))):
        own += [f"node={_text(name)}"] if tree.taxon[node] < 0 else []
        own += [f"label={_text(tree.labels[node])}"] if node in tree.labels else []
        own += [f"mutations={_text(' '.join(changes))}"] if (changes := annotated.substitutions(node)) else []
    supports = {
        "label" if key == "support" and not tree.labels else key: each for key, each in annotated.supports.items()
    }
    for key, values in supports.items():
        for own, value in zip(fields, values.tolist()):
            own += [] if isnan(value) else [f"{key}={value!r}"]
    if dated:
        last, divergence = float(dated.dates.max()), tree.sum_above(tree.length).tolist()
        rows = zip(fields, dated.dates.tolist(), dated.earliest.tolist(), dated.latest.tolist(), divergence)
        for own, date, earliest, latest, depth in rows:
            own += [f"date={date:.5f}", f"height={last - date:.5f}", f"divergence={depth:.10f}"]
            if latest > earliest:
                own += [f"date_95%_CI={{{earliest:.5f},{latest:.5f}}}"]
                own += [f"height_95%_CI={{{last - latest:.5f},{last - earliest:.5f}}}"]
        for node in dated.is_outlier.nonzero()[0].tolist():
            fields[node].append("outlier=true")
    keys = own_keys([re.sub(r"\W+", "_", heading) for heading in annotated.columns], [*_OURS, *annotated.supports])
    for key, (heading, texts) in zip(keys, annotated.columns.items()):
        numbers = numbers_of(heading, texts)
        for leaf, text in zip(tree.leaves.tolist(), texts):
            if text and (not numbers or text in numbers):
                fields[leaf].append(f"{key}={numbers[text]!r}" if numbers else f"{key}={_text(text)}")
    comments = [f"[&{','.join(own)}]" if own else "" for own in fields]
    written = (dated.tree if dated else tree).without_supports()
    taxon = np.where(tree.taxon < 0, -1, tree.first_leaf)
    return _nexus_trees.text([replace(written, taxon=taxon, taxa=Taxa(tree.names))], comments)


def _text(value: str) -> str:
    return f'"{value.translate(_SAFE)}"'
