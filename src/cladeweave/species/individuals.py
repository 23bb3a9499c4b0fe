"""Which species each leaf of the gene trees belongs to."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.io import read_text
from cladeweave.tree import Taxa, Tree, name_key

_UNIQUE = 1.05  # leaves for each name; up to here, the names are those of genes and not of species
_ACCESSION = re.compile(r"_(?:[A-Z]P|[A-Z]M|TRINITY|NODE|scaffold|contig|gene|gi)")


def species_table(individuals: Taxa, mapping: Mapping[str, str] | None) -> tuple[Taxa, Ints]:
    """The species, and the position among them of each individual's."""
    if mapping is None:
        return individuals, np.arange(len(individuals), dtype=np.int32)
    given = {name_key(individual): species for individual, species in mapping.items()}
    known = given.keys() | map(name_key, mapping.values())
    if unnamed := [name for name in individuals if name_key(name) not in known]:
        log.warning("The mapping gives no species for %s; each is kept as a species of its own.", listed(unnamed))
    names = [given.get(name_key(name), name) for name in individuals]
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(name_key(name), name)
    species = Taxa(spellings.values())
    if absent := sorted({name for name in mapping.values() if name not in species}):
        log.warning("No tree has an individual of %s, so the species tree leaves them out.", listed(absent))
    return species, species.find(names)


def species_of_copies(
    families: Sequence[Tree], mapping: Mapping[str, str] | None, known: Sequence[str] = ()
) -> tuple[Taxa, Ints]:
    """As `species_table`, for gene families on one table. Without a mapping, a note says how the names were read."""
    names, leaves = families[0].taxa, np.concatenate([family.leaf_taxa for family in families])
    repeats = any(len(np.unique(family.leaf_taxa)) < len(family) for family in families)
    if mapping is not None or repeats:
        return species_table(names, mapping)
    prefixes = _known_prefixes(names.names, known)
    if (
        prefixes is None
        and all(re.fullmatch(r"[^_]+(?:_[0-9]+)+", name) for name in names)
        and len(leaves) > len(names)
    ):
        prefixes = [name.partition("_")[0] for name in names]  # as simulators number their loci and copies
    elif prefixes is None and len(leaves) < _UNIQUE * len(names) and len(families) > 1:
        prefixes = _shared_prefixes(families)
    elif prefixes is None and all("|" in name or "@" in name for name in names):
        prefixes = [re.split("[|@]", name)[0] for name in names]
    if prefixes is None or len(set(prefixes)) < 4:
        if len(leaves) < _UNIQUE * len(names) and len(families) > 1:
            raise CladeweaveError(
                f"{families[0].source or 'The gene trees'}: names such as '{names[0]}' do not tell their species. "
                "Give a table of genes and their species with --mapping."
            )
        log.warning("No name is on two leaves of a tree, so each is a species. If some are copies, give a --mapping.")
        return species_table(names, None)
    log.info(
        "Each leaf's species is taken from the start of its name, so '%s' is a gene of '%s'. That gives %s species: "
        "%s. If that is wrong, give a --mapping.",
        names[0],
        prefixes[0],
        f"{len(set(prefixes)):,}",
        listed(dict.fromkeys(prefixes)),
    )
    return species_table(names, dict(zip(names, prefixes)))


def species_listed_near(path: str) -> list[str]:
    """The species of the OrthoFinder results that a folder or a file of gene trees lies in, if it does."""
    for folder in list(Path(path).resolve().parents)[:2]:
        for file in (folder / "WorkingDirectory" / "SpeciesIDs.txt", folder / "Log.txt"):
            if file.is_file() and (found := re.findall(r"(?m)^[0-9]+: (.+)\.\w+$", read_text(file, peek=True))):
                return found
    return []


def _known_prefixes(names: Sequence[str], known: Sequence[str]) -> list[str] | None:
    """OrthoFinder puts a proteome's name before each gene's, with underscores for its dots and spaces."""
    spellings = sorted({each for name in known for each in (name, re.sub(r"[. ]", "_", name))}, key=len, reverse=True)
    pattern = re.compile(f"({'|'.join(map(re.escape, spellings))})_")
    found = [match[1] for name in names if spellings and (match := pattern.match(name))]
    return found if len(found) == len(names) else None


def _shared_prefixes(families: Sequence[Tree]) -> list[str]:
    """For names that each occur once: the longest start, up to a separator, before which no word is a gene's own.

    A word belongs to the species if all that follow the same start recur in other families, and do not look like the
    start of an accession, as XP and NP do.
    """
    words = [re.findall(r"[_|@]?[^_|@]+", name) or [name] for name in families[0].taxa]
    holders: dict[tuple[str, ...], dict[str, set[int]]] = {}
    for number, family in enumerate(families):
        for own in (words[taxon] for taxon in family.leaf_taxa.tolist()):
            for count in range(1, len(own)):
                if not own[count].startswith("_") or _ACCESSION.fullmatch(own[count]):
                    break
                holders.setdefault(tuple(own[:count]), {}).setdefault(own[count], set()).add(number)

    def goes_on(own: list[str], count: int) -> bool:
        following = holders.get(tuple(own[:count]), {})
        return count + 1 < len(own) and own[count] in following and tuple(own[:count]) in is_species_word

    is_species_word = {
        start for start, following in holders.items() if np.mean([len(each) > 1 for each in following.values()]) > 0.9
    }
    prefixes = []
    for own in words:
        count = 1
        while goes_on(own, count):
            count += 1
        prefixes.append("".join(own[:count]))
    return prefixes
