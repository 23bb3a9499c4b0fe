"""The step that aligns the input: a piece for each gene."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cladeweave.aligners import Aligned, Aligning
from cladeweave.errors import Message, log, without_notes
from cladeweave.io import read_tree
from cladeweave.io.files import is_folder
from cladeweave.io.unaligned import SequenceSet, SequenceSets, read_unaligned
from cladeweave.tree import Tree

ALIGNED_FILE, ALIGNED_FOLDER = "aligned.fasta", "aligned-genes"
_MOST_MESSAGES = 10  # of a kind, among many genes


@dataclass(frozen=True)
class Unaligned:
    """The settings that say what is aligned, and how. The sequences of any tree to `add_to` are aligned already."""

    input: str
    kind: str | None
    full_names: bool
    add_to: str
    how: Aligning

    def read(self, given: object = None) -> SequenceSets:
        """A program may have given the sequences."""
        if isinstance(given, SequenceSets):
            return given
        return read_unaligned(self.input, full_names=self.full_names, kind=self.kind)

    def old_names(self, given: Tree | None = None) -> list[str]:
        with without_notes():
            return (given or read_tree(self.add_to)).names if self.add_to else []

    def stand_in(self, given: object = None, tree: Tree | None = None) -> SequenceSets:
        """The sequences as they came, checked. They can take the alignment's place in the checks of the other files."""
        found, old = self.read(given), self.old_names(tree)
        for each in found.sets:
            self.how.check(each, old)
        return found


@dataclass(frozen=True)
class AlignedPiece:
    """It may be made in another process, so its notes come with it."""

    aligned: Aligned
    messages: tuple[Message, ...]


@dataclass(frozen=True)
class AlignmentRecord:
    """For `run.json`. `turned` names the sequences that were read from the other strand, in any gene.

    `agreement` is the lowest that a gene had with its alignment backwards, or None if all were too alike for doubt.
    """

    aligner: str
    version: str
    genes: int
    sites: int
    turned: list[str]
    added: int
    lost_letters: int
    agreement: float | None


def align_piece(piece: SequenceSet, how: Aligning, old: Sequence[str], threads: int) -> AlignedPiece:
    with without_notes() as said:
        aligned = how.aligned(piece, threads, old)
    return AlignedPiece(aligned, tuple(said))


def sets_of(pieces: Mapping[int, AlignedPiece] | None, path: str) -> SequenceSets | None:
    return SequenceSets(tuple(each.aligned.sequences for each in pieces.values()), is_folder(path)) if pieces else None


def say_how_aligned(pieces: Mapping[int, AlignedPiece] | None) -> None:
    for kind in ("note", "warning"):
        messages = [message for each in (pieces or {}).values() for message in each.messages if message.kind == kind]
        for message in messages[:_MOST_MESSAGES]:
            message.say()
        if rest := messages[_MOST_MESSAGES:]:
            genes = ", ".join(dict.fromkeys(each.text.partition(": ")[0] for each in rest))
            (log.info if kind == "note" else log.warning)(
                "Aligning gave such %ss for these genes too: %s.", kind, genes
            )


def record_of(pieces: Mapping[int, AlignedPiece] | None, aligner: str) -> AlignmentRecord | None:
    if not pieces:
        return None
    genes = [each.aligned for each in pieces.values()]
    return AlignmentRecord(
        aligner,
        genes[0].version,
        genes=len(genes),
        sites=sum(len(each.sequences.letters[0]) for each in genes),
        turned=list(dict.fromkeys(name for each in genes for name in each.turned)),
        added=max(each.added for each in genes),
        lost_letters=sum(each.lost_letters for each in genes),
        agreement=min((each.agreement for each in genes if each.agreement is not None), default=None),
    )


def aligned_files(sets: SequenceSets | None) -> dict[str, Iterator[str]]:
    """By their paths in a run's folder."""
    if sets is None or not sets.are_genes:
        return {ALIGNED_FILE: sets.sets[0].fasta()} if sets else {}
    return {f"{ALIGNED_FOLDER}/{each.title}.fasta": each.fasta() for each in sets.sets}
