"""From each site's calls to genomes, with the counts of the sites that no sample differs at."""

from dataclasses import replace

import numpy as np

from cladeweave._kernels import Bytes, Longs
from cladeweave.alphabets import DNA, GAP
from cladeweave.errors import CladeweaveError, listed, log
from cladeweave.io import _letters
from cladeweave.io._sequences import Record, fasta
from cladeweave.io.detect import format_of, unknown_format
from cladeweave.io.files import PathLike, read_text, source_name
from cladeweave.io.genomes import BASES, DIFFERENCE, NUMBER_OF_BASE, Genomes, Places
from cladeweave.io.masks import Mask
from cladeweave.io.vcf.calls import UNKNOWN, Site, Variants, read_variants
from cladeweave.io.vcf.lines import lines_of

_LETTER_OF_BITS = np.full(16, GAP, np.uint8)
for _letter in DNA.states + "".join(DNA.codes).encode():
    _LETTER_OF_BITS[DNA.meanings[_letter]] = _letter


def read_vcf(path: PathLike, text: str | None, reference: PathLike | None, mask: Mask | None) -> Genomes:
    """Its columns are the sites at which the samples differ. `text` is the file's, if that has been read."""
    source = source_name(path)
    variants = read_variants(lines_of(path, text), source)
    _letters.check_names([Record(name, "", 1) for name in variants.names], f"{source}, the line #CHROM")
    _say_what_was_read(variants, source)
    contigs = _contigs(reference, variants, source) if reference else {}
    if mask:
        mask.check_contigs(variants.lengths | variants.sites | contigs, source)
    kept = _unmasked(variants, mask, source)
    genomes = _genomes(variants.names, [variants.sites[contig][place] for contig in kept for place in kept[contig]])
    if contigs:
        others = _counted(contigs, variants, mask)
    else:
        others = _guessed(genomes, variants, mask, source)
    places = _places(kept, variants.lengths | {name: len(letters) for name, letters in contigs.items()})
    return replace(genomes, constant_sites=tuple(others.tolist()), places=places).centred().variable()


def _places(kept: dict[str, list[int]], lengths: dict[str, int]) -> Places:
    """A contig of unknown length ends at its last SNP."""
    ends = np.cumsum([max(lengths.get(contig) or 0, max(own, default=0) + 1) for contig, own in kept.items()])
    running = [before + 1 + np.array(own, np.int64) for before, own in zip([0, *ends], kept.values())]
    return Places(np.concatenate(running), tuple(kept), ends)


def _say_what_was_read(variants: Variants, source: str) -> None:
    tally = variants.tally
    if tally["missing"] and not tally["usual"] and len(variants.names) > 1:
        raise CladeweaveError(
            f"{source}: no sample is ever called with the reference's base, so the samples cannot be told apart. If "
            "this was merged from files that list only variants, merge with `bcftools merge --missing-to-ref`."
        )
    notes = {
        "indels": "have insertions, deletions or larger changes, which are left out",
        "filtered": "failed a filter, so the samples that have those variants count as unknown there",
    }
    for key, what in notes.items():
        if tally[key]:
            log.info(f"%s: {tally[key]:,} of the {tally['records']:,} records {what}.", source)
    if tally["mixed"]:
        log.info(f"%s: {tally['mixed']:,} calls are heterozygous, and are read as either of their bases.", source)


def _unmasked(variants: Variants, mask: Mask | None, source: str) -> dict[str, list[int]]:
    """By contig, the places of its sites."""
    kept = {}
    for contig, sites in variants.sites.items():
        is_masked = mask.on(contig, max(sites, default=0) + 1) if mask else None
        kept[contig] = [place for place in sorted(sites) if is_masked is None or not is_masked[place]]
    count, left = (sum(map(len, each.values())) for each in (variants.sites, kept))
    if mask:
        log.info(f"%s: masks {count - left:,} of the {count:,} sites with a SNP.", mask.source)
    if not left:
        raise CladeweaveError(f"{source}: has no SNP{' outside the mask' if count else ''} to make a tree of.")
    return kept


def _genomes(names: list[str], sites: list[Site]) -> Genomes:
    samples = np.concatenate([site.samples for site in sites])
    order, differences = np.argsort(samples, kind="stable"), np.empty(len(samples), DIFFERENCE)
    differences["start"] = np.repeat(np.arange(len(sites), dtype=np.int32), [len(each.samples) for each in sites])[
        order
    ]
    differences["stop"] = differences["start"] + 1
    differences["letter"] = _LETTER_OF_BITS[np.concatenate([site.calls for site in sites])[order]]
    starts = np.r_[0, np.bincount(samples, minlength=len(names)).cumsum()]
    return Genomes(tuple(names), _LETTER_OF_BITS[[site.base for site in sites]], starts, differences)


def _contigs(path: PathLike, variants: Variants, source: str) -> dict[str, Bytes]:
    """The reference's letters, under the names that the variants use. It must be the one they were called against."""
    text, where = read_text(path), source_name(path)
    if format_of(text) != "fasta":
        raise unknown_format(text, where, "the reference genome in FASTA")
    contigs = {
        (record.name.split() or [""])[0]: _letters.matrix([record], where, DNA.name, "")[0][0]
        for record in fasta(text, where)
    }
    if len(contigs) == len(variants.sites) == 1:
        contigs = dict(zip(variants.sites, contigs.values()))
    if absent := [contig for contig in variants.sites if contig not in contigs]:
        raise CladeweaveError(f"{where}: lacks {listed(absent)}, which {source} has variants on.")
    for contig, sites in variants.sites.items():
        letters = contigs[contig]
        if variants.lengths.get(contig, 0) not in (0, len(letters)):
            raise CladeweaveError(
                f"{where}: '{contig}' has {len(letters):,} sites, but {source} says {variants.lengths[contig]:,}. Give "
                "the reference that the variants were called against."
            )
        for place, site in sites.items():
            if place >= len(letters) or not (site.base == UNKNOWN or DNA.meanings[letters[place]] & site.base):
                raise CladeweaveError(
                    f"{where}: lacks the base that {source} has as REF at site {place + 1:,} of '{contig}'. Give the "
                    "reference that the variants were called against."
                )
    return contigs


def _counted(contigs: dict[str, Bytes], variants: Variants, mask: Mask | None) -> Longs:
    counts = np.zeros(len(BASES) + 1, np.int64)
    for contig, letters in contigs.items():
        is_left_out = mask.on(contig, len(letters)) if mask else np.zeros(len(letters), np.bool_)
        is_left_out[list(variants.sites.get(contig, ()))] = True
        counts += np.bincount(NUMBER_OF_BASE[letters[~is_left_out]], minlength=len(counts))
    return counts[:-1]


def _guessed(genomes: Genomes, variants: Variants, mask: Mask | None, source: str) -> Longs:
    """The other sites by the contigs' lengths, in the shares of the listed ones. Without lengths, only those listed."""
    unvaried = np.zeros(UNKNOWN + 1, np.int64)
    for contig, bases in variants.unvaried.items():
        is_masked = mask.on(contig, max(bases) + 1) if mask else None
        for place, base in bases.items():
            unvaried[base] += place not in variants.sites[contig] and (is_masked is None or not is_masked[place])
    unvaried, columns = unvaried[[1, 2, 4, 8]], len(genomes.reference)
    if not all(variants.lengths.get(contig) for contig in variants.sites):
        log.warning(
            f"%s: does not say how long its contigs are, so unless --reference-genome or --constant-sites is given, "
            f"lengths are in substitutions for each of its {columns + unvaried.sum():,} listed sites, and not for each "
            "site of the genome.",
            source,
        )
        return unvaried
    lengths = variants.lengths
    if 2 * sum(lengths[contig] for contig in variants.sites) < sum(lengths.values()):  # as for one organelle
        lengths = {contig: lengths[contig] for contig in variants.sites}
    sites = sum(length - (np.count_nonzero(mask.on(name, length)) if mask else 0) for name, length in lengths.items())
    shares = 1 + unvaried + np.bincount(NUMBER_OF_BASE[genomes.reference], minlength=len(BASES) + 1)[:-1]
    log.info(
        f"%s: unless --constant-sites is given, the genome is taken to have {sites:,} sites, from the lengths of "
        "%s. The bases of the constant ones are guessed from those of the SNPs; --reference-genome would give them.",
        source,
        listed(lengths, 3),
    )
    return np.diff(np.r_[0, shares.cumsum() * (sites - columns) // shares.sum()])
