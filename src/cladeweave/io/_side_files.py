"""An estimator's working folder has several files for each gene, of which one is its result."""

import re
from pathlib import Path

from cladeweave.errors import listed, log

# For each program, the names of a gene's files, the most finished first. None is where the unfinished ones begin.
_TREES: tuple[tuple[str | None, ...], ...] = (
    (  # IQ-TREE
        r"(.+)\.treefile",
        r"(.+)\.(?:contree|suptree|tbe\.tree|cf\.tree)",
        r"(.+)\.(?:tbe\.rawtree|cf\.branch|cf\.tree\.nex|timetree\.\w+|rootstrap\.nex)",
        r"(.+)\.(?:ufboot|boottrees|runtrees|treels|alltrees|parttrees)",
        None,
        r"(.+)\.(?:bionj|parstree)",
    ),
    (
        r"RAxML_bipartitions\.(.+)",
        r"RAxML_(?:bestTree|bipartitionsBranchLabels|fastTreeSH_Support)\.(.+)",
        r"RAxML_(?:result|fastTree|rootedTree|\w+ConsensusTree)\.(.+?)(?:\.(?:RUN|PARTITION)\.\d+)?",
        r"RAxML_bootstrap\.(.+)",
        None,
        r"RAxML_(?:parsimonyTree|randomTree|checkpoint)\.(.+?)(?:\.RUN\.\d+)?",
    ),
    (
        r"(.+)\.raxml\.support(?:FBP)?",
        r"(.+)\.raxml\.(?:bestTree|support\w+)",
        r"(.+)\.raxml\.(?:bestTreeCollapsed|mlTrees|consensusTree\w*|ancestralTree|bestPartitionTrees)",
        r"(.+)\.raxml\.bootstraps(?:\.TMP)?",
        None,
        r"(.+)\.raxml\.(?:startTree|lastTree\.TMP)",
    ),
    (r"(.+)_phyml_tree(?:\.txt)?", r"(.+)_phyml_(?:boot|rand)_trees(?:\.txt)?"),
    (r"(.+)\.con(?:\.tre)?", r"(.+?)(?:\.run\d+)?\.(?:t|trprobs|treelist)"),  # MrBayes and PhyloBayes
    (  # BEAST, and files that people name themselves
        r"(?i)(.+?)(?:[._-](?:mcc|best|ml))?\.(?:tre|tree|nwk|newick)",
        r"(.+)\.trees",
    ),
)
_NAMED_AS_SAMPLES = re.compile(r"(?i)(.+)[._-](?:boot(?:strap|trees)?s?|bs|start(?:ing)?(?:_?tree)?)(?:\.\w+)?")
# The copies of an alignment that IQ-TREE and RAxML leave beside it.
_ALIGNMENT_COPY = re.compile(r"(.+?)(?:\.reduced|\.raxml\.reduced\.phy|\.(?:uniqueseq|varsites)\.phy|\.bootaln)")


def one_tree_file_a_gene(files: list[Path], folder: object) -> list[Path]:
    """The files, without the starting trees, samples and summaries of a gene that has a better file."""
    roles = {file: _role(file.name) for file in files}
    best: dict[tuple[int, str], int] = {}
    for program, gene, rank in roles.values():
        best[program, gene] = min(rank, best.get((program, gene), rank))
    kept = [file for file, (program, gene, rank) in roles.items() if rank == best[program, gene]]
    _say_what_is_left(files, kept, folder, "starting trees, samples or summaries")
    if unfinished := [file.name for file in kept if None in _TREES[roles[file][0]][: roles[file][2]]]:
        log.warning("%s: a gene has only its starting tree, in %s. Did its search finish?", folder, listed(unfinished))
    return kept


def one_alignment_a_gene(files: list[Path], folder: object) -> list[Path]:
    originals = {name for file in files for name in (file.name, file.stem)}
    copies = {file for file in files if (copy := _ALIGNMENT_COPY.fullmatch(file.name)) and copy[1] in originals}
    kept = [file for file in files if file not in copies]
    _say_what_is_left(files, kept, folder, "an estimator's copies")
    return kept


def _role(name: str) -> tuple[int, str, int]:
    """The program, the gene, and the file's rank among that gene's."""
    for program, patterns in enumerate(_TREES):
        if program == len(_TREES) - 1 and (found := _NAMED_AS_SAMPLES.fullmatch(name)):
            return program, found[1], len(patterns)
        for rank, pattern in enumerate(patterns):
            if pattern and (found := re.fullmatch(pattern, name)):
                return program, found[1], rank
    return len(_TREES) - 1, name, 0


def _say_what_is_left(files: list[Path], kept: list[Path], folder: object, what: str) -> None:
    if left := sorted(set(files) - set(kept)):
        log.info(
            "%s: took one file for each gene (%s), and left out %s as %s. To choose others, give them a folder of "
            "their own.",
            folder,
            listed((file.name for file in kept), 3),
            listed((file.name for file in left), 3),
            what,
        )
