"""Which part of a FASTA header is the taxon's name."""

import re
from collections import Counter
from collections.abc import Sequence

from cladeweave.errors import log
from cladeweave.tree import name_key

_EPITHET = re.compile(r"[a-z][a-z.-]+")
Words = list[str]


def names_of(headers: Sequence[str], source: str) -> list[str]:
    """For one file: the first words, unless they collide."""
    first_words = [header.split(None, 1)[0] for header in headers]
    if len(set(first_words)) == len(first_words):
        _say_if_cut(headers, first_words, source)
        return first_words
    if len(set(map(name_key, headers))) == len(headers):
        log.info("%s: some headers share their first word, so whole headers are the names.", source)
    return list(headers)


def names_in_genes(genes: Sequence[Sequence[str]], other_names: set[str], source: str) -> list[list[str]]:
    """One rule for all the FASTA files of a folder. `other_names` are those of its files in other formats.

    The name is the first word, unless there is a sign that later words tell taxa apart.
    """
    split = _without_gene_descriptions([[header.split() for header in headers] for headers in genes])
    variants: dict[str, list[tuple[str, ...]]] = {}
    for words in (words for gene in split for words in gene):
        variants.setdefault(words[0], []).append(tuple(words))
    recurring = [found for found in variants.values() if len(found) > 1 and max(map(len, found)) > 1]
    differing = [list(dict.fromkeys(found)) for found in recurring if len(set(found)) > 1]
    whole_words = set(map(name_key, other_names | variants.keys()))
    is_spelled_whole = any(len(words) > 1 and "_".join(words) in whole_words for gene in split for words in gene)
    mostly_agree = 2 * len(differing) < len(recurring)

    if is_spelled_whole or (mostly_agree and (differing or not _are_distinct(split, 1))):
        count = None
    else:
        least = 2 if _has_congeners(split, differing) else 1
        longest = max(len(words) for gene in split for words in gene)
        count = next((count for count in range(least, longest + 1) if _are_distinct(split, count)), None)
    names = [[" ".join(words[:count]) for words in gene] for gene in split]

    pair = [" ".join(words) for words in differing[0][:2]] if differing else []
    if count == 1 and pair:
        log.warning(
            "%s: headers such as '%s' and '%s' are taken for one taxon, named by their first word. If they are two, "
            "use --full-names.",
            source,
            *pair,
        )
    elif count == 1:
        _say_if_cut([each for gene in genes for each in gene], [each for gene in names for each in gene], source)
    else:
        log.info(
            "%s: first words do not tell the taxa apart, so the names are %s, such as '%s'. If headers that differ are "
            "one taxon, give them the same name; to keep whole headers, use --full-names.",
            source,
            "whole headers" if count is None else f"the first {count} words of the headers",
            " ".join(differing[0][0][:count]) if differing else names[0][0],
        )
    return names


def _without_gene_descriptions(genes: list[list[Words]]) -> list[list[Words]]:
    """Last words that all headers of a file have describe the gene, unless every file has the same."""
    endings = []
    for gene in genes:
        count, shortest = 0, min(map(len, gene))
        while len(gene) > 1 and count + 1 < shortest and len({words[-1 - count] for words in gene}) == 1:
            count += 1
        endings.append(tuple(gene[0][len(gene[0]) - count :]))
    if len(set(endings)) == 1:
        return genes
    return [[words[: len(words) - len(ending)] for words in gene] for gene, ending in zip(genes, endings)]


def _are_distinct(genes: list[list[Words]], count: int) -> bool:
    return all(len({tuple(words[:count]) for words in gene}) == len(gene) for gene in genes)


def _has_congeners(genes: list[list[Words]], differing: list[list[tuple[str, ...]]]) -> bool:
    """Whether one first word comes with two epithets. A word that follows many first words is no epithet."""
    pairs = {(words[0], words[1]) for gene in genes for words in gene if len(words) > 1}
    followers, genera = Counter(second for _, second in pairs), len({first for first, _ in pairs})
    epithets = {word for word, count in followers.items() if _EPITHET.fullmatch(word) and count <= max(genera / 3, 1)}
    return any(len({words[1] for words in found if len(words) > 1} & epithets) > 1 for found in differing)


def _say_if_cut(headers: Sequence[str], names: Sequence[str], source: str) -> None:
    if cut := next(((header, name) for header, name in zip(headers, names) if header != name), None):
        log.info(
            "%s: a name is its header's first word, so '%s' becomes '%s'. To keep whole headers, use --full-names.",
            source,
            cut[0][:100],
            cut[1],
        )
