"""Sequences with their letters as they were written, before and after they are aligned."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cladeweave.alphabets import ALPHABETS, DNA, PROTEIN
from cladeweave.errors import CladeweaveError
from cladeweave.io import _letters, _sequences
from cladeweave.io.aligned import Alignment
from cladeweave.io.alignment import concatenated, gene_titles, names_of_genes, names_of_one, read_alignment
from cladeweave.io.detect import folder_files, format_of
from cladeweave.io.files import PathLike, is_folder, keeping_pipes, read_text, source_name
from cladeweave.io.vcf import is_vcf

_AS_GAPS = str.maketrans(".~_", "---")
_SAMPLE = 2000  # sequences that decide between DNA and protein


@dataclass(frozen=True)
class SequenceSet:
    """One gene. Unlike an `Alignment`, it tells an unknown letter from a gap, so that none is lost by aligning."""

    title: str
    names: tuple[str, ...]
    letters: tuple[str, ...]
    kind: str

    def alignment(self) -> Alignment:
        """Sequences that are shorter than others get gaps at their ends."""
        sites = max(map(len, self.letters))
        text = "".join(each.ljust(sites, "-") for each in self.letters).encode().translate(ALPHABETS[self.kind].clean)
        return Alignment(self.names, np.frombuffer(bytearray(text), np.uint8).reshape(-1, sites), self.kind)

    def fasta(self) -> Iterator[str]:
        return (f">{name}\n{letters}\n" for name, letters in zip(self.names, self.letters))


@dataclass(frozen=True)
class SequenceSets:
    """The one set of a file, or those of a folder's genes."""

    sets: tuple[SequenceSet, ...]
    are_genes: bool = False

    def genes(self) -> list[tuple[str, Alignment]]:
        return [(each.title, each.alignment()) for each in self.sets]

    def alignment(self, source: str) -> Alignment:
        return concatenated(self.genes(), source) if self.are_genes else self.sets[0].alignment()


def read_unaligned(path: PathLike, *, full_names: bool = False, kind: str | None = None) -> SequenceSets:
    """FASTA, or a folder of it. An alignment in another format is taken too. Any gaps are kept."""
    source = source_name(path)
    if not is_folder(path):
        found, has_headers = _read_file(path, source, kind)
        names = names_of_one(found.names, source) if has_headers and not full_names else found.names
        return SequenceSets((replace(found, names=names),))
    files = folder_files(path, "alignment")
    read = [_read_file(file, title, kind) for file, title in zip(files, gene_titles(files))]
    has_headers_to_cut = [has_headers and not full_names for _, has_headers in read]
    by_gene = names_of_genes([each.names for each, _ in read], has_headers_to_cut, files, source)
    return SequenceSets(tuple(replace(each, names=own) for (each, _), own in zip(read, by_gene)), are_genes=True)


def sequences_of(pairs: Iterable[tuple[object, object]], source: str, kind: str | None) -> SequenceSets:
    """From names and sequences, with the checks of a file in which each takes one line."""
    return SequenceSets((_checked(_sequences.records_of(pairs), source, source, kind),))


def _read_file(path: PathLike, title: str, kind: str | None) -> tuple[SequenceSet, bool]:
    """And whether its names are whole FASTA headers."""
    source = source_name(path)
    with keeping_pipes([str(path)]):
        text = "" if is_vcf(path) else read_text(path)
        if format_of(text) == "fasta":
            return _checked(_sequences.fasta(text, source, may_be_a3m=False), source, title, kind), True
        if is_vcf(path) or format_of(text) in ("vcf", "maple"):
            raise CladeweaveError(f"{source}: lists differences from a reference, so it is aligned. Leave out --align.")
        aligned = read_alignment(path, kind=kind, drop_empty=True)
    return _checked(_sequences.records_of(zip(aligned.names, map(bytes, aligned.rows))), source, title, kind), False


def _checked(records: Sequence[_sequences.Record], source: str, title: str, kind: str | None) -> SequenceSet:
    _letters.check_names(list(records), source)
    sample = "".join(each.letters for each in records[:: len(records) // _SAMPLE + 1]).encode("ascii", "replace")
    if not any(each.letters.strip("-.~_*") for each in records):
        raise CladeweaveError(f"{source}: the file holds names but no sequences.")
    kind = kind or _letters.kind_of(np.frombuffer(sample, np.uint8)[:, None], source)
    if kind not in (DNA.name, PROTEIN.name):
        raise CladeweaveError(f"{source}: holds {ALPHABETS[kind].title}, and only DNA and proteins can be aligned.")
    for record in records:
        if (column := record.letters.encode("ascii", "backslashreplace").translate(ALPHABETS[kind].clean).find(0)) >= 0:
            raise _letters.bad_letter(record, column, source, kind)
    letters = (each.letters.upper().translate(_AS_GAPS) for each in records)
    without_stop = (each[:-1] + "-" if each.endswith("*") else each for each in letters)
    return SequenceSet(title, tuple(each.name for each in records), tuple(without_stop), kind)
