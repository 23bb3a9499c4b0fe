"""`cladeweave simulate`."""

from collections.abc import Iterator
from pathlib import Path

import click

from cladeweave.cli import _options
from cladeweave.errors import CladeweaveError, listed, log

_FILES: tuple[str, ...] = ("true.nwk", "alignment.fasta", "genes.nwk", "mapping.tsv", "sources.nwk")
_FILES += ("samples.csv", "sequences.fasta", "variants.vcf", "loci")
_NEEDS = {"discordance": "genes", "individuals": "genes", "missing": "genes", "scaffold": "sources", "rate": "years"}


@click.command()
@click.option("-o", "--output", required=True, metavar="DIR", type=click.Path(path_type=Path), help="Write here.")
@click.option("--taxa", type=click.IntRange(4), default=100, metavar="N", help="Leaves of the true tree.")
@click.option("--sites", type=click.IntRange(1), default=1000, metavar="L", help="Length of the alignment.")
@click.option("-m", "--model", help="Evolve under this model, such as LG+C20+G{0.5}, JC2 or MK+ASC.")
@click.option("--height", type=float, default=0.5, help="Mean substitutions per site from the root to a leaf.")
@click.option("--years", type=float, metavar="Y", help="Sample the tips over so many years, and write their dates.")
@click.option("--rate", type=float, default=0.003, help="With --years: the substitutions per site and year.")
@click.option("--unaligned", is_flag=True, help="Add deletions, and also write the sequences without their gaps.")
@click.option("--vcf", is_flag=True, help="Also write the sequences as variant calls.")
@click.option("--loci", type=click.IntRange(1), metavar="K", help="Also write K genes that evolved on the true tree.")
@click.option("--genes", type=click.IntRange(1), metavar="K", help="Also write K gene trees (needs msprime).")
@click.option("--discordance", type=float, default=0.2, help="Lineage sorting in the gene trees, between 0 and 2/3.")
@click.option("--individuals", type=click.IntRange(1), default=1, metavar="N", help="Per species in each gene tree.")
@click.option("--missing", type=float, default=0.0, help="The chance that a gene tree lacks a species.")
@click.option("--sources", is_flag=True, help="Also write a scaffold tree and clade trees, with estimation error.")
@click.option("--scaffold", type=float, default=0.2, help="The share of the taxa in the scaffold tree.")
@_options.seed
def command(
    output: Path,
    taxa: int,
    sites: int,
    model: str | None,
    height: float,
    years: float | None,
    rate: float,
    unaligned: bool,
    vcf: bool,
    loci: int | None,
    genes: int | None,
    discordance: float,
    individuals: int,
    missing: float,
    sources: bool,
    scaffold: float,
    seed: int,
) -> None:
    """Make data whose true tree is known.

    Writes a Yule tree to DIR/true.nwk, and sequences evolved down it to DIR/alignment.fasta: by default DNA,
    under GTR+G. --genes adds DIR/genes.nwk, under the multispecies coalescent, and --sources adds
    DIR/sources.nwk, for supertree methods. --years makes the tree that of a virus, and adds DIR/samples.csv.
    --unaligned adds DIR/sequences.fasta, --vcf adds DIR/variants.vcf, and --loci adds the folder DIR/loci.
    """
    from cladeweave.io.aligned import write_fasta
    from cladeweave.io.files import write_files
    from cladeweave.simulate import forms, gene_trees, simulate_alignment, smidgen_sources, yule_tree
    from cladeweave.simulate.sampled import sampled_over

    context = click.get_current_context()
    for option, needed in _NEEDS.items():
        if (
            context.get_parameter_source(option) is not click.core.ParameterSource.DEFAULT
            and not context.params[needed]
        ):
            raise CladeweaveError(f"--{option} has no effect without --{needed}.")

    if years is not None and (
        genes or context.get_parameter_source("height") is not click.core.ParameterSource.DEFAULT
    ):
        raise CladeweaveError("With --years the tree is that of one population, which has no --height and no --genes.")
    if unaligned and vcf:
        raise CladeweaveError("Give either --unaligned or --vcf: the variant calls have no deletions.")

    samples = None if years is None else sampled_over(taxa, years, seed=seed)
    tree = samples.in_substitutions(rate) if samples else yule_tree(taxa, height=height, seed=seed)
    texts: dict[str, str | Iterator[str]] = {"true.nwk": f"{tree}\n"}
    if samples:
        texts["samples.csv"] = samples.table()
    if genes:
        made = gene_trees(tree, genes, individuals=individuals, missing=missing, discordance=discordance, seed=seed)
        texts["genes.nwk"] = "".join(f"{gene}\n" for gene in made)
        if individuals > 1:
            texts["mapping.tsv"] = "".join(f"{name}\t{name.rpartition('_')[0]}\n" for name in made[0].taxa)
    if sources:
        texts["sources.nwk"] = "".join(f"{source}\n" for source in smidgen_sources(tree, scaffold=scaffold, seed=seed))
    alignment = simulate_alignment(tree, sites, seed=seed, model=model)
    if unaligned:
        alignment = forms.with_deletions(alignment, tree, seed)
        texts["sequences.fasta"] = forms.unaligned_fasta(alignment)
    if vcf:
        texts["variants.vcf"] = "".join(forms.vcf(alignment))
    for number in range(1, 1 + (loci or 0)):
        texts[f"loci/gene{number}.fasta"] = simulate_alignment(tree, sites, seed=seed + number, model=model).fasta()

    try:
        output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CladeweaveError(f"{output}: cannot be made a folder: {error.strerror}.") from None
    write_files(output, texts)
    write_fasta(alignment, output / "alignment.fasta")
    written = [*(name.partition("/")[0] for name in texts), "alignment.fasta"]
    log.info(f"Wrote {', '.join(name for name in _FILES if name in written)} to {output}.")
    if stale := [name for name in _FILES if name not in written and (output / name).exists()]:
        log.warning(f"{output} still holds {listed(stale)} from before, which may not belong to this true.nwk.")
