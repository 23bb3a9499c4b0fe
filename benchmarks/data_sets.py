"""The alignments that the pipeline is measured on, each written once as plain FASTA that every peer can read."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from measure import DATA, RESULTS

from cladeweave import read_alignment, simulate_alignment, write_trees, yule_tree
from cladeweave.io import write_text

HERE = RESULTS / "pipeline"
_ROSE = {"1000M1": ("R0", "R3", "R5"), "1000M4": ("R0", "R1", "R2")}
_COGS = ("COG156", "COG346", "COG841", "COG1012", "COG1024")

# The alignment and, where it is known, the true tree.
_PUBLIC: dict[str, tuple[str, str | None]] = {
    **{f"{rose}-{r}": (f"rose/{rose}/{r}.fasta", f"rose/{rose}/{r}.true.nwk") for rose in _ROSE for r in _ROSE[rose]},
    **{f"COG-{cog[3:]}": (f"protein/{cog}.phy", f"protein/{cog}.true.nwk") for cog in _COGS},
    **{name: (f"real/{name}.phy", None) for name in ("dna500", "dna1481", "dna1908", "protein775")},
    "fragments": ("fragmentary/1000M1-R0.fasta", "rose/1000M1/R0.true.nwk"),
    "rnasim": ("rnasim/479.fasta", "rnasim/479.true.nwk"),
    "short5000": ("protein/short5000.faa", "protein/short5000.true.nwk"),
    "16S": ("real/16S.E.ALL.fasta", None),
    "PF00565": ("real/PF00565.faa", None),
    "h3n2": ("viral/h3n2-980.fasta", None),
}
GROUPS = {
    **{group: [name for name in _PUBLIC if name.startswith(f"{group}-")] for group in (*_ROSE, "COG")},
    "small": [f"small-{replicate}" for replicate in range(30)],
}


@dataclass(frozen=True)
class DataSet:
    folder: Path
    is_dna: bool
    true_tree: Path | None

    @property
    def alignment(self) -> Path:
        return self.folder / "alignment.fasta"


def data_set(name: str) -> DataSet:
    """A public set, `yuleN` for N simulated sequences, or `small-R` for one of 30 with 20 to 100."""
    folder = HERE / name
    folder.mkdir(parents=True, exist_ok=True)
    fasta = folder / "alignment.fasta"
    if name in _PUBLIC:
        source, truth = _PUBLIC[name]
        alignment = read_alignment(DATA / source)
        if not fasta.exists():  # the peers ignore lower case, and IQ-TREE changes odd names
            plain = tuple(re.sub(r"\W", "_", each) for each in alignment.names)
            write_text(fasta, (alignment if truth else replace(alignment, names=plain)).fasta())
        return DataSet(folder, alignment.kind == "dna", DATA / truth if truth else None)
    if not fasta.exists():
        if name.startswith("small-"):
            seed = int(name.removeprefix("small-"))
            tree = yule_tree(20 + 20 * (seed % 5), height=(0.2, 0.5, 1.0)[seed % 3], seed=seed)
            alignment = simulate_alignment(tree, 500, alpha=(0.5, 1.0)[seed % 2], seed=seed)
        else:
            tree = yule_tree(int(name.removeprefix("yule")))
            alignment = simulate_alignment(tree, 1000)
        write_trees(tree, folder / "true.nwk")
        write_text(fasta, alignment.fasta())
    return DataSet(folder, True, folder / "true.nwk")
