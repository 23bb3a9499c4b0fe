"""Reading aligned sequences, in any format."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cladeweave._kernels import Bytes, require_memory
from cladeweave.alphabets import ALPHABETS, DNA, GAP, MIXED
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.io import _headers, _large_fasta, _letters, _maple, _nexus_matrix, _phylip, _sequences
from cladeweave.io._names import NameTable, warn_of_twins
from cladeweave.io.aligned import Alignment, Partition
from cladeweave.io.detect import first_bytes, folder_files, format_of, plain_name, unknown_format
from cladeweave.io.files import PathLike, is_folder, read_text, source_name
from cladeweave.io.genomes import Genomes, Sequences, as_alignment
from cladeweave.io.kinds import partitioned
from cladeweave.io.masks import Mask, read_mask
from cladeweave.io.vcf import is_vcf, read_vcf
from cladeweave.tree import name_key


def read_alignment(
    path: PathLike,
    *,
    full_names: bool = False,
    drop_empty: bool = False,
    kind: str | None = None,
    partitions: PathLike | None = None,
    own_states: bool = False,
    reference_genome: PathLike | None = None,
    mask: PathLike | None = None,
) -> Alignment:
    """Read FASTA, PHYLIP, NEXUS, Clustal, Stockholm, PIR, A3M, MAPLE or VCF, or concatenate a folder's genes.

    A FASTA name is the header's first word, or the whole header if first words collide or `full_names` is set. A
    sequence with no known letter is an error unless `drop_empty` is set. `kind` is told by content unless given.

    `partitions` is a partition file, whose partitions may be of several kinds. With `own_states`, morphological
    characters are put in partitions by how many states each has, so that Mk gives each only that many.

    VCF gives the columns that vary, and the others as `constant_sites`, which the FASTA file `reference_genome` makes
    exact. The sites that the BED file `mask` names are left out.

    >>> from pathlib import Path
    >>> _ = Path("a.fasta").write_text(">A\\nacgu\\n>B\\nAC-N\\n")
    >>> read_alignment("a.fasta").fasta().split()
    ['>A', 'ACGT', '>B', 'AC--']
    """
    options = partitions, own_states, reference_genome, mask
    return as_alignment(read_sequences(path, full_names, drop_empty, kind, *options))


def read_sequences(
    path: PathLike,
    full_names: bool = False,
    drop_empty: bool = False,
    kind: str | None = None,
    partitions: PathLike | None = None,
    own_states: bool = False,
    reference_genome: PathLike | None = None,
    mask: PathLike | None = None,
) -> Sequences:
    """As `read_alignment`, but DNA that came as differences stays so, and is centred."""
    if kind not in (None, *ALPHABETS):
        raise CladeweaveError(f"The kind of sequence is one of {listed(ALPHABETS)}, not {kind!r}. RNA is 'dna'.")
    found: Sequences
    source, stretches = source_name(path), read_mask(mask) if mask else None
    text = None if is_folder(path) or is_vcf(path) or first_bytes(path).startswith(b">") else read_text(path)
    if is_vcf(path) or (text is not None and format_of(text) == "vcf"):
        if partitions or own_states or kind not in (None, DNA.name):
            raise CladeweaveError(f"{source}: is VCF, which is read as DNA without partitions.")
        return without_empty(read_vcf(path, text, reference_genome, stretches).centred(), source, drop_empty)
    if reference_genome:
        raise CladeweaveError(f"{source}: is no VCF file, and only those take a reference genome.")
    kind = kind or (MIXED.name if partitions else None)
    if is_folder(path):
        found = concatenated(read_genes(path, full_names, kind), source)
    else:
        found, has_headers = _read_file(path, kind, text)
        if has_headers and not full_names:
            found = replace(found, names=names_of_one(found.names, source))
        if name := next((name for name in found.names if name.startswith("_R_")), None):
            log.info("%s: '%s' keeps the prefix _R_, which MAFFT gives a sequence that it reversed.", source, name)
    if isinstance(found, Alignment) or found.kind != DNA.name or partitions or own_states:
        found = partitioned(as_alignment(found), partitions, source, own_states=own_states)
    found = without_masked(found, stretches, source) if stretches else found
    return without_empty(found.centred() if isinstance(found, Genomes) else found, source, drop_empty)


def without_masked(sequences: Sequences, mask: Mask, source: str) -> Sequences:
    is_masked = mask.on_alignment(sequences.shape[1], source)
    if is_masked.all():
        raise CladeweaveError(f"{mask.source}: masks every site of {source}.")
    log.info(f"%s: masks {np.count_nonzero(is_masked):,} of the {len(is_masked):,} sites.", mask.source)
    return sequences.with_columns(np.flatnonzero(~is_masked))


def read_genes(folder: PathLike, full_names: bool, kind: str | None) -> list[tuple[str, Alignment]]:
    """The title and the alignment of each gene in a folder, with one rule for all their names."""
    files = folder_files(folder, "alignment")
    read = [_read_file(file, kind) for file in files]
    has_headers = [is_fasta and not full_names for _, is_fasta in read]
    names = names_of_genes([gene.names for gene, _ in read], has_headers, files, str(folder))
    genes = (replace(as_alignment(gene), names=own) for (gene, _), own in zip(read, names))
    return list(zip(gene_titles(files), genes))


def gene_titles(files: Sequence[Path]) -> list[str]:
    stems = [plain_name(file).stem for file in files]
    return stems if len(set(stems)) == len(stems) else [file.name for file in files]


def names_of_one(headers: Sequence[str], source: str) -> tuple[str, ...]:
    """From the headers of one FASTA file."""
    _check_distinct(names := tuple(_headers.names_of(headers, source)), source)
    return names


def names_of_genes(
    genes: Sequence[Sequence[str]], are_headers: Sequence[bool], files: Sequence[Path], source: str
) -> list[tuple[str, ...]]:
    """By one rule for all the FASTA headers, and with one spelling for each taxon."""
    genes = list(genes)
    if fasta := np.flatnonzero(are_headers).tolist():
        others = {name for gene, is_fasta in zip(genes, are_headers) if not is_fasta for name in gene}
        for i, names in zip(fasta, _headers.names_in_genes([genes[i] for i in fasta], others, source)):
            _check_distinct(names, str(files[i]))
            genes[i] = names
    table = NameTable()
    places = [table.number(gene) for gene in genes]
    taxa = table.finish()
    warn_of_twins(taxa.names, places)
    return [tuple(taxa[taxon] for taxon in place) for place in places]


def _check_distinct(names: Sequence[str], source: str) -> None:
    """Whole headers have been checked, but the first words of two can still be one name in a tree."""
    if len(set(map(name_key, names))) < len(names):
        name = Counter(map(name_key, names)).most_common(1)[0][0]
        raise CladeweaveError(f"{source}: two headers give the name '{name}'. Rename one, or use --full-names.")


def alignment_of(
    sequences: Iterable[tuple[object, object]], source: str, *, drop_empty: bool = False, kind: str | None = None
) -> Alignment:
    """From names and aligned sequences, with the checks of a file in which each takes one line."""
    records = _sequences.records_of(sequences)
    rows, kind = _letters.matrix(records, source, kind, "")
    return as_alignment(
        without_empty(Alignment(tuple(record.name for record in records), rows, kind), source, drop_empty)
    )


def _read_file(path: PathLike, kind: str | None, text: str | None = None) -> tuple[Sequences, bool]:
    """The sequences, and whether their names are whole FASTA headers. `text` is the file's, if that has been read."""
    if text is None and (large := _large_fasta.large_fasta(path, kind)):
        return large, True
    text, source = read_text(path) if text is None else text, source_name(path)

    def checked(records: list[_sequences.Record], kind: str | None, match: str) -> Alignment:
        return Alignment(tuple(record.name for record in records), *_letters.matrix(records, source, kind, match))

    found = format_of(text)
    if found == "maple":
        return _maple.maple(text, source, kind), True
    if found == "nexus":
        matrices = _nexus_matrix.matrices(text, source)
        genes = []
        for matrix in matrices:
            gene = checked(matrix.records, kind or matrix.kind, matrix.match)
            parts = (Partition(name, columns, kind=own) for name, own, columns in matrix.ranges)
            genes.append((matrix.title, replace(gene, partitions=tuple(parts))))
        return genes[0][1] if len(genes) == 1 else concatenated(genes, source), False
    if found == "fasta":
        records = _sequences.fasta(text, source)
    elif found == "pir":
        records = _sequences.pir(text, source)
    elif found == "phylip":
        records = _phylip.phylip(text, source)
    elif found == "clustal":
        records = _sequences.clustal(text, source)
    elif found == "stockholm":
        records = _sequences.stockholm(text, source)
    elif found in ("newick", "named newick"):
        raise CladeweaveError(f"{source}: this holds trees, where an alignment is needed.")
    else:
        raise unknown_format(text, source, "an alignment in FASTA, PHYLIP, NEXUS, Clustal, Stockholm or VCF")
    del text
    dots_match = found == "phylip" or (found != "stockholm" and _letters.dots_are_matches(records))
    return checked(records, kind, "." if dots_match else ""), found == "fasta"


def concatenated(genes: list[tuple[str, Alignment]], source: str) -> Alignment:
    """The genes side by side, with gaps where a gene lacks a taxon."""
    is_mixed = len({gene.kind for _, gene in genes}) > 1 or genes[0][1].kind == MIXED.name
    table = NameTable()
    places = [table.number(gene.names) for _, gene in genes]
    names = table.finish().names
    if len(genes) > 1 and len(names) == sum(map(len, places)):
        raise CladeweaveError(
            f"{source}: no two genes share a name ('{genes[0][0]}' has '{genes[0][1].names[0]}', '{genes[1][0]}' has "
            f"'{genes[1][1].names[0]}'). Give each taxon the same name in every gene."
        )
    sites = sum(gene.rows.shape[1] for _, gene in genes)
    what = f"{source}: concatenating {len(names):,} taxa by {sites:,} sites"
    require_memory(len(names) * sites, what, "Estimate a tree for each gene, and give those trees instead.")
    rows = np.full((len(names), sites), GAP, np.uint8)
    partitions, start = [], 0
    for (title, gene), place in zip(genes, places):
        end = start + gene.rows.shape[1]
        rows[place, start:end] = gene.rows
        own = [replace(each, name=f"{title}_{each.name}", columns=each.columns + start) for each in gene.partitions]
        whole = Partition(title, np.arange(start, end), kind=gene.kind if is_mixed else "")
        partitions += own if gene.kind == MIXED.name and own else [whole]
        start = end
    return Alignment(names, rows, MIXED.name if is_mixed else genes[0][1].kind, tuple(partitions))


def dna_within(alignment: Alignment) -> range:
    """The longest run of sites that look like DNA in an alignment of proteins, if it is too long for chance."""
    is_base = _letters.look_like_bases(_some_rows(alignment))
    edges = np.flatnonzero(np.diff(np.r_[False, is_base, False]))
    run = max((range(*pair) for pair in edges.reshape(-1, 2).tolist()), key=len, default=range(0))
    return run if _letters.is_plainly_dna(_some_rows(alignment)[:, run.start : run.stop]) else range(0)


def _some_rows(alignment: Alignment) -> Bytes:
    return alignment.rows[:: len(alignment) // 1000 + 1]


def without_empty(alignment: Sequences, source: str, drop: bool) -> Sequences:
    """Genomes are centred."""
    if isinstance(alignment, Genomes):
        has_letters = alignment.known_sites() > 0
    else:
        has_letters = alignment.rows.max(axis=1) > GAP  # every letter's code is above the gap's
    if has_letters.all():
        return alignment
    if not has_letters.any():
        raise CladeweaveError(f"{source}: the sequences hold only gaps and unknown letters.")
    empty = listed(name for name, kept in zip(alignment.names, has_letters) if not kept)
    if not drop:
        raise CladeweaveError(
            f"{source}: there are only gaps and unknown letters in {empty}. Such a sequence has no place in a tree: "
            "remove it, or use --drop-empty."
        )
    log.warning("%s: dropped %s, for holding only gaps and unknown letters.", source, empty)
    return alignment.with_rows(np.flatnonzero(has_letters))
