"""Which species each individual of the gene trees belongs to."""

from collections.abc import Mapping

import numpy as np

from cladeweave._kernels import Ints
from cladeweave.errors import listed, log
from cladeweave.tree import Taxa, name_key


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
