"""Read the input, and the files that go with it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cladeweave._kernels import Bools
from cladeweave.alphabets import ALPHABETS, MIXED, PROTEIN
from cladeweave.dactal.data import Data
from cladeweave.errors import CladeweaveError, NotAligned, listed, log, suggestion, without_notes
from cladeweave.io import Alignment, read_mapping, read_tree, read_trees
from cladeweave.io.alignment import read_sequences, without_empty, without_masked
from cladeweave.io.files import source_name
from cladeweave.io.genomes import Genomes, Sequences
from cladeweave.io.kinds import partitioned
from cladeweave.io.masks import read_mask
from cladeweave.io.trimming import trimmed
from cladeweave.io.unaligned import SequenceSets
from cladeweave.likelihood import with_variable_sites
from cladeweave.likelihood.sparse import as_close_genomes
from cladeweave.species.empty_edges import has_edges
from cladeweave.species.families import on_species, single_copy_trees
from cladeweave.species.individuals import species_listed_near
from cladeweave.species.weights import Weighting, ready_to_vote
from cladeweave.tree import Taxa, Tree

Content = Alignment | SequenceSets | list[Tree] | None

_OUTGROUP_NAMED = 10


@dataclass(frozen=True)
class Reading:
    """The settings that say what is read, and how. `only_variable` is whether the run's model has +ASC."""

    input: str
    input_type: str
    full_names: bool = False
    drop_empty: bool = False
    partitions: str = ""
    reference_genome: str = ""
    mask: str = ""
    mapping: str = ""
    constant_sites: tuple[int, ...] = ()
    only_variable: bool = False
    own_states: bool = False
    constraint: str = ""
    add_to: str = ""
    keep_backbone: bool = False
    keep_supports: bool = False
    drop_absent: bool = False
    multi_copy: bool = False
    weights: str = "auto"
    support_scale: str = "auto"
    support_field: int | None = None
    align: bool = False
    trim: float | None = None

    @property
    def kind(self) -> str | None:
        return self.input_type if self.input_type in ALPHABETS else None


@dataclass(frozen=True)
class Given:
    """What a program hands over in place of the files that the settings name."""

    content: Content = None
    start: Tree | None = None
    constraint: Tree | None = None
    add_to: Tree | None = None
    dates: dict[str, Any] | None = None


NOTHING = Given()


def read_data(reading: Reading, given: Given = NOTHING) -> Data:
    content, source = given.content, source_name(reading.input)
    if reading.input_type == "trees":
        assert content is None or isinstance(content, list)
        data = _gene_trees(
            reading, read_trees(reading.input, multi_copy=reading.multi_copy) if content is None else content
        )
    else:
        assert not isinstance(content, list)
        alignment = read_sites(reading, content)
        names = Taxa(alignment.names)
        backbone = _users_tree(reading.add_to, given.add_to, names, reading, is_constraint=False)
        constraint = _users_tree(reading.constraint, given.constraint, names, reading, is_constraint=True)
        if backbone is not None and reading.keep_backbone:
            constraint = backbone.topology()
        if backbone is not None and len(backbone) == len(names):
            log.warning("%s: already has every sequence of %s, so none is added.", reading.add_to, source)
        data = Data.of_alignment(alignment, constraint, backbone, keeps_backbone=reading.keep_backbone)
    if len(data.all_names) < 3:
        raise CladeweaveError(f"{source}: has only {listed(data.all_names)}; a tree needs at least three taxa.")
    return data


def read_again(reading: Reading, content: Content) -> Alignment | list[Tree]:
    """The input as it was given, with all its sequences or edges, and without a word of what was said of it before."""
    with without_notes():
        if isinstance(content, list) or reading.input_type == "trees":
            return content if isinstance(content, list) else read_trees(reading.input)
        sequences = read_sites(reading, content)
    return sequences.variable().whole() if isinstance(sequences, Genomes) else sequences


def read_every_site(reading: Reading, content: Content) -> tuple[Sequences, Bools]:
    """The sequences with all the columns of the input, and which of those are masked. VCF numbers its own."""
    assert not isinstance(content, list)
    sequences = _read_columns(reading, content)
    is_masked = np.zeros(sequences.shape[1], np.bool_)
    if reading.mask and not (isinstance(sequences, Genomes) and sequences.places):
        whole = _read_columns(replace(reading, mask=""), content)
        sequences = whole.with_rows(Taxa(whole.names).require(sequences.names))
        is_masked = read_mask(reading.mask).on_alignment(whole.shape[1], source_name(reading.input))
    return sequences if isinstance(sequences, Genomes) else as_close_genomes(sequences) or sequences, is_masked


def _gene_trees(reading: Reading, genes: list[Tree]) -> Data:
    mapping = read_mapping(reading.mapping) if reading.mapping else None
    genes, weighting = ready_to_vote(genes, reading.weights, reading.support_scale, reading.support_field)
    if not reading.multi_copy:
        if repeated := next((gene for gene in genes if len(set(gene.leaf_taxa.tolist())) < len(gene)), None):
            raise CladeweaveError(
                f"{repeated.source}: has a name on several leaves. For gene families, set `multi_copy`."
            )
        return Data.of_gene_trees(genes, mapping, weighting)
    # Families are weighted before they are cut up, since edges that become one combine their supports.
    families = on_species(genes, mapping, species_listed_near(reading.input))
    parts = single_copy_trees([(weighting or Weighting()).apply(family) for family in families])
    if weighting is None or weighting.highest is None:  # the edges that only resolve polytomies would count as sure
        parts = [part.contract(part.support == 0) for part in parts]
    log.info(
        f"The {len(families):,} gene families were cut at their duplications into {len(parts):,} trees of orthologues."
    )
    weighting = weighting and Weighting(0.0, weighting.highest and 1.0, float(weighting.length_factor > 0))
    return replace(Data.of_gene_trees(parts, None, weighting), are_families=True)


def read_sites(reading: Reading, given: Alignment | SequenceSets | None = None) -> Sequences:
    """The alignment with its partitions and its counts of constant sites, and with only the sites that count."""
    source = source_name(reading.input)
    alignment = _read_columns(reading, given)
    if reading.trim is not None:
        alignment = without_empty(trimmed(alignment, reading.trim, source), source, reading.drop_empty)
    if isinstance(alignment, Genomes) and not reading.only_variable:
        return alignment
    if isinstance(alignment, Genomes):  # under +ASC, the constant sites of a VCF file do not count
        alignment = replace(alignment, constant_sites=reading.constant_sites).whole()
    if any(alignment.constant_sites) and len(alignment.partitions) > 1:
        raise CladeweaveError(f"{source}: has partitions, and the counts of constant sites do not say whose they are.")
    model = "GTR+ASC" if reading.only_variable else "GTR"
    return with_variable_sites(alignment, model, source)


def _read_columns(reading: Reading, given: Alignment | SequenceSets | None) -> Sequences:
    if isinstance(given, SequenceSets):
        given = given.alignment(source_name(reading.input))
    alignment = _read_aligned(reading) if given is None else _as_asked(given, reading)
    if reading.constant_sites:
        states = alignment.alphabet.states.decode()
        if len(reading.constant_sites) != len(states):
            raise CladeweaveError(
                f"The counts of constant sites must be {len(states)} numbers, for {', '.join(states)}, not "
                f"{len(reading.constant_sites)}."
            )
        alignment = replace(alignment, constant_sites=reading.constant_sites)
    return alignment


def _as_asked(alignment: Alignment, reading: Reading) -> Sequences:
    """One that a program has handed over, or that the run has made."""
    source = source_name(reading.input)
    if reading.reference_genome:
        raise CladeweaveError(f"{source}: is no VCF file, and only those take a reference genome.")
    if reading.partitions and reading.kind is None and alignment.alphabet is PROTEIN:  # some may be of DNA
        alignment = replace(alignment, kind=MIXED.name)
    alignment = partitioned(alignment, reading.partitions, source, own_states=reading.own_states)
    kept = without_masked(alignment, read_mask(reading.mask), source) if reading.mask else alignment
    return without_empty(kept, source, reading.drop_empty)


def _read_aligned(reading: Reading) -> Sequences:
    try:
        return read_sequences(
            reading.input,
            full_names=reading.full_names,
            drop_empty=reading.drop_empty,
            kind=reading.kind,
            partitions=reading.partitions or None,
            own_states=reading.own_states,
            reference_genome=reading.reference_genome or None,
            mask=reading.mask or None,
        )
    except NotAligned as error:
        if not reading.add_to:
            raise
        advice = "With --add-to, --align keeps the old columns as they are."
        raise CladeweaveError(f"{error} {advice}") from None


def _users_tree(path: str, tree: Tree | None, names: Taxa, reading: Reading, *, is_constraint: bool) -> Tree | None:
    """A constraint or a backbone, unrooted, on the alignment's names."""
    if not path:
        return None
    tree = read_tree(path) if tree is None else tree
    found = names.find(tree.names)
    absent = [name for name, taxon in zip(tree.names, found) if taxon < 0]
    if absent and not reading.drop_absent:
        raise CladeweaveError(
            f"{path}: has {listed(absent, 10)}, which {source_name(reading.input)} lacks."
            f"{suggestion(absent[0], names)} Add their sequences, or leave them out of the tree with --drop-absent."
        )
    if len(tree) - len(absent) < 3:
        raise CladeweaveError(f"{path}: shares fewer than three names with {source_name(reading.input)}.")
    if absent:
        log.warning("%s: dropped %s, which %s lacks.", path, listed(absent, 10), source_name(reading.input))
    present, unrooted = tree.leaf_taxa[found >= 0], tree.unrooted()
    _mention_root(tree.restrict_taxa(present), path, is_constraint=is_constraint)
    kept = replace(unrooted, length=np.ones(len(unrooted.parent))).restrict_taxa(present).with_taxa(names)
    if is_constraint or not reading.keep_supports:
        return kept.topology()
    _check_supports(tree, path)
    is_intact = (kept.length == 1) & (kept.taxon < 0)  # or a dropped tip hung there
    return replace(kept.topology(), support=np.where(is_intact, kept.support, np.nan))


def _mention_root(tree: Tree, path: str, *, is_constraint: bool) -> None:
    """The method's trees are unrooted, so whatever only a root would say is lost."""
    if is_constraint and not has_edges(tree.unrooted()):
        log.warning(
            "%s: has no bipartition, so it has no effect as a constraint. A tree is searched without a root, so each "
            "side of a branch needs two taxa or more. To keep A, B and C together, write ((A,B,C),D,E,...) with all "
            "the other taxa.",
            path,
        )
    elif tree.rooted and tree.degree[0] == 2:
        side = min((tree.taxa_below(child) for child in tree.children(0)), key=len)
        names = ",".join(tree.taxa[taxon] for taxon in side[:_OUTGROUP_NAMED])
        log.info(
            "%s: its root is not kept, since trees are searched without one. To root the result there, give "
            "--outgroup %s%s.",
            path,
            names,
            f" and the {len(side) - _OUTGROUP_NAMED:,} others on that side" if len(side) > _OUTGROUP_NAMED else "",
        )


def _check_supports(tree: Tree, path: str) -> None:
    known = tree.support[~np.isnan(tree.support)]
    if len(known) == 0 or known.min() < 0 or known.max() > 1:
        has = (
            f"supports from {known.min():g} to {known.max():g}" if len(known) else "no supports that are plain numbers"
        )
        raise CladeweaveError(
            f"{path}: has {has}, and --keep-supports is for the sampled ones of an earlier run, from 0 to 1. "
            "Leave it out."
        )
