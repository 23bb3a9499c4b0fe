"""Data that give a tree, but not the one that their owner expects. Each finding is a warning or a note."""

from math import ceil

import numpy as np

from cladeweave._kernels import Bytes, Ints, kernel
from cladeweave.alphabets import BINARY, DNA, GAP, MIXED, MORPHOLOGY, PROTEIN
from cladeweave.distance.sequences import measure
from cladeweave.distance.two_states import two_state_columns
from cladeweave.errors import listed, log
from cladeweave.io import Alignment
from cladeweave.io.alignment import dna_within
from cladeweave.io.files import source_name
from cladeweave.io.genomes import Genomes, Sequences
from cladeweave.likelihood import model_names
from cladeweave.likelihood.parts import partitions_of
from cladeweave.likelihood.patterns import constant_states
from cladeweave.pipeline.reading import Reading
from cladeweave.supertree.sources import linked_groups
from cladeweave.thresholds import thresholds

_FEWEST_SNPS = 20  # a shorter alignment may well have no constant site
_MOSTLY_CONSTANT = 0.25  # of the sites; among SNPs, a few always turn constant when samples are left out
_DISTANCE_SAMPLE = 1000
_HARMLESS_SHARE = 0.5 / _DISTANCE_SAMPLE  # of undefined distances; one random sequence in a sample makes more
_GROUPS_NAMED = 4
_MOST_CELLS = 10**8


def diagnose(alignment: Sequences, reading: Reading, threads: int | None) -> None:
    source = source_name(reading.input)
    if isinstance(alignment, Genomes):
        return _of_genomes(alignment, reading, threads)
    is_ascertained = reading.only_variable or any("+ASC" in name.upper() for name in model_names(alignment, ""))
    _two_states(alignment, source)
    if alignment.alphabet is PROTEIN and reading.kind is None and (sites := dna_within(alignment)):
        log.warning(
            "%s: is read as protein, but sites %s to %s look like DNA. If they are, give a partition file.",
            source,
            f"{sites.start + 1:,}",
            f"{sites.stop:,}",
        )
    if not is_ascertained and _are_counts_the_users(alignment, reading):
        _constant_sites(alignment, source)
    _characters(alignment, source, is_ascertained=reading.only_variable)
    _separate_groups(alignment, source)
    return _undefined_distances(alignment, threads, is_ascertained=is_ascertained)


def _are_counts_the_users(sequences: Sequences, reading: Reading) -> bool:
    """The constant sites that come with a VCF file are right as they are."""
    return bool(reading.constant_sites) or not any(sequences.constant_sites)


def _of_genomes(genomes: Genomes, reading: Reading, threads: int | None) -> None:
    """Unless they are few, only what needs no matrix. Two that each have over half of the sites share some."""
    source, (taxa, sites) = source_name(reading.input), genomes.shape
    if taxa * sites <= thresholds().light_cells:
        return diagnose(genomes.whole(), reading, threads)
    variable = genomes.variable()
    if _are_counts_the_users(genomes, reading):
        _say_of_constant_sites(sites - variable.shape[1], sites, sum(genomes.constant_sites), source)
    if 2 * genomes.known_sites().min() <= sites and taxa * variable.shape[1] <= _MOST_CELLS:
        _separate_groups(variable.whole(), source)
    return None


def _two_states(alignment: Alignment, source: str) -> None:
    if 2 * len(two_state_columns(alignment)) > alignment.rows.shape[1]:
        log.info(
            "%s: most sites have only two states, such as R and Y. Such data fix neither the rates of GTR nor the "
            "scale of the lengths, so use -m JC or -m F81 if the lengths matter.",
            source,
        )


def _characters(alignment: Alignment, source: str, *, is_ascertained: bool) -> None:
    unused, all_vary = [], []
    for each in partitions_of(alignment):
        if (alphabet := alignment.alphabet_of(each)) in (BINARY, MORPHOLOGY):
            rows = alignment.rows.take(each.columns, axis=1)
            is_seen = np.isin(list(alphabet.states), rows)
            if alphabet is MORPHOLOGY and (is_seen[1:] > is_seen[:-1]).any():
                unused.append(each.name)
            is_corrected = is_ascertained or "+ASC" in each.model.upper()
            if not is_corrected and len(each.columns) >= _FEWEST_SNPS and not constant_states(rows, alphabet).any():
                all_vary.append(each.name)
    if unused:
        log.info(
            "%s: Mk counts the states from 0 to the highest that occurs, as IQ-TREE does, and some of those never "
            "occur%s. --own-states counts only each character's own.",
            source,
            f" in {listed(unused)}" if len(alignment.partitions) > 1 else "",
        )
    if all_vary and alignment.alphabet is MIXED:
        log.info(
            "%s: has no constant character in %s. If the characters were picked for varying, their model needs +ASC. "
            "-m MFP adds that, and so can a partition file.",
            source,
            listed(all_vary),
        )


def _constant_sites(alignment: Alignment, source: str) -> None:
    rows, alphabet = alignment.rows, alignment.alphabet
    if not any(alignment.constant_sites) and (
        alphabet not in (DNA, BINARY, MORPHOLOGY) or rows.shape[1] < _FEWEST_SNPS
    ):
        return
    few = rows[:: max(len(rows) // 100, 1)]  # what varies among these varies among all
    candidates = np.flatnonzero(constant_states(few, alphabet))
    if not any(alignment.constant_sites) and constant_states(rows[:, candidates[:100]].copy(), alphabet).any():
        return
    constant = int(np.count_nonzero(constant_states(rows, alphabet)))
    _say_of_constant_sites(constant, rows.shape[1], sum(alignment.constant_sites), source)


def _say_of_constant_sites(constant: int, sites: int, added: int, source: str) -> None:
    if not added and constant == 0:
        log.info(
            "%s: has no constant site. If its sites were picked for varying, as SNPs and most morphological "
            "characters are, add +ASC to the model or give --constant-sites; otherwise the branches will be far too "
            "long. -m MFP adds +ASC by itself.",
            source,
        )
    elif added and constant > _MOSTLY_CONSTANT * sites:
        log.warning(
            f"%s: already holds {constant:,} constant sites, and {added:,} more are added by "
            "their counts. If those are the same sites, they count twice and the branches will be too short: leave out "
            "--constant-sites (also called --fconst).",
            source,
        )


def _separate_groups(alignment: Alignment, source: str) -> None:
    """Groups that share no site; or else, among partitions, that share too few sequences to fix how they lie."""
    label, link = _groups_by_sites(alignment.rows), "no site"
    groups = [np.flatnonzero(label == each) for each in np.unique(label)[: _GROUPS_NAMED + 1]]
    count = len(np.unique(label))
    if count == 1 and len(alignment.partitions) > 1:
        rows = alignment.rows
        held = [np.flatnonzero(rows.take(each.columns, axis=1).max(axis=1) > GAP) for each in alignment.partitions]
        held = [each for each in held if len(each) > 1]
        linked = linked_groups(held, 3) if held and max(map(len, held)) < len(alignment) else [[0]]
        count, link = len(linked), "fewer than three sequences"
        groups = [np.unique(np.concatenate([held[each] for each in group])) for group in linked] if count > 1 else []
    if count > 1:
        log.warning(
            "%s: the sequences fall into %s groups that share %s, so the tree joins the groups arbitrarily, and may "
            "mix them: %s%s. Add data that span them, or give each group a run of its own.",
            source,
            f"{count:,}",
            link,
            "; ".join(listed((alignment.names[row] for row in group), 4) for group in groups[:_GROUPS_NAMED]),
            "; and others" if count > _GROUPS_NAMED else "",
        )


def _groups_by_sites(rows: Bytes) -> Ints:
    """For each row, the first of those that a chain of shared sites links it to."""
    leader = np.arange(len(rows), dtype=np.int32)
    _link_rows(rows, leader, np.full(rows.shape[1], -1, np.int32))
    return leader


@kernel
def _link_rows(rows: Bytes, leader: Ints, holder: Ints) -> None:
    """Union and find. `holder` has, for each column, a row that is linked to all that have a letter there."""
    for row in range(len(rows)):
        own = row
        for column in range(rows.shape[1]):
            if holder[column] != own and rows[row, column] != GAP:
                other = own if holder[column] < 0 else holder[column]
                while leader[other] != other:
                    leader[other] = leader[leader[other]]
                    other = leader[other]
                leader[max(own, other)] = min(own, other)
                own = holder[column] = min(own, other)
    for row in range(len(rows)):
        leader[row] = leader[leader[row]]


def _undefined_distances(alignment: Alignment, threads: int | None, *, is_ascertained: bool) -> None:
    """No method places well what shares no sites or is saturated. A large input is judged by an even sample."""
    sample = np.arange(0, len(alignment), ceil(len(alignment) / _DISTANCE_SAMPLE))
    part = alignment.with_rows(sample)
    _, disjoint, saturated = measure(part, "p" if is_ascertained else "auto", threads)  # SNPs alone always differ much
    pairs = len(part) * (len(part) - 1) // 2
    if disjoint + saturated > _HARMLESS_SHARE * pairs:
        causes = [f"{disjoint:,} pairs have no site in common"] if disjoint else []
        causes += [f"{saturated:,} pairs are as different as random sequences"] if saturated else []
        among = " in a sample of the sequences" if len(part) < len(alignment) else ""
        log.warning(f"{disjoint + saturated:,} of {pairs:,} distances{among} are undefined: {', and '.join(causes)}.")
