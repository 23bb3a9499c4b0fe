"""One set of sequences, from its letters as they came to its alignment. docs/aligning.md has the method."""

import re
import shlex
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from cladeweave.aligners import adding, codons, reliability
from cladeweave.aligners.genomes import stretches_of
from cladeweave.aligners.programs import ALIGNERS, Aligner, Kalign
from cladeweave.aligners.strands import are_reversed, reverse_complement
from cladeweave.aligners.words import as_bytes
from cladeweave.alphabets import ALPHABETS, DNA, GAP, PROTEIN, Alphabet
from cladeweave.errors import CladeweaveError, listed, log, suggestion
from cladeweave.io.unaligned import SequenceSet
from cladeweave.tree import Taxa


@dataclass(frozen=True)
class Aligned:
    """With what a reader of the methods must know. `agreement` is as `reliability.agreement` gives it."""

    sequences: SequenceSet
    version: str = ""
    turned: tuple[str, ...] = ()
    added: int = 0
    lost_letters: int = 0  # of the added sequences, which had no old column
    agreement: float | None = None


@dataclass(frozen=True)
class Aligning:
    """Who aligns, and how. With a `genetic_code`, DNA is aligned as the protein that it codes for."""

    aligner: str = "kalign"
    args: str = ""
    command: str = ""
    genetic_code: int | None = None

    def __post_init__(self) -> None:
        if self.aligner not in ALIGNERS:
            raise CladeweaveError(
                f"There is no aligner '{self.aligner}'.{suggestion(self.aligner, ALIGNERS)} Choose kalign or mafft, or "
                "run another with --align-command."
            )
        if (self.aligner == "command") != bool(self.command):
            raise CladeweaveError("The aligner `command` needs `align_command`, and no other aligner takes one.")
        if self.command and "{sequences}" not in self.command:
            raise CladeweaveError("The aligning command needs {sequences}, where the FASTA file to align goes.")
        if self.args and self.aligner != "mafft":
            raise CladeweaveError("`align_args` are MAFFT's options, so they need --align mafft.")
        try:
            shlex.split(self.args + self.command)
        except ValueError as error:
            raise CladeweaveError(f"The aligner's options or command cannot be read: {error}.") from None
        if self.genetic_code is not None:
            codons.genetic_code(self.genetic_code)

    def program(self, threads: int = 1) -> Aligner:
        return ALIGNERS[self.aligner](self.command or self.args, threads)

    def check(self, given: SequenceSet, old: Collection[str] = ()) -> None:
        """What can be refused without aligning."""
        if self.genetic_code is not None and given.kind != DNA.name:
            raise CladeweaveError(f"{given.title}: holds proteins, and --codons is for coding DNA.")
        lengths = {given.names[row]: len(given.letters[row]) for row in _rows_of(old, given)}
        if len(counts := Counter(lengths.values())) > 1:
            usual = counts.most_common(1)[0][0]
            raise CladeweaveError(
                f"{given.title}: the sequences of the old tree must be aligned already, but most have {usual:,} sites "
                f"and {listed(name for name, sites in lengths.items() if sites != usual)} do not. Put the old "
                "alignment and the new sequences into one file, or align them all afresh with `cladeweave align`."
            )

    def aligned(self, given: SequenceSet, threads: int, old: Collection[str] = ()) -> Aligned:
        """Those named `old` are aligned already, and keep their columns. The others lose any gaps first."""
        self.check(given, old)
        program, alphabet, letters = self.program(threads), ALPHABETS[given.kind], list(given.letters)
        kept = [row for row in _rows_of(old, given) if letters[row].strip("-")]
        rows = [row for row in sorted(set(range(len(letters))) - set(kept)) if _is_known(letters[row], given.kind)]
        own, guides = (
            [letters[row].replace("-", "") for row in rows],
            [_plain(letters[row], given.kind) for row in kept],
        )
        names, turned = [given.names[row] for row in rows], []
        if alphabet is DNA and own:
            is_turned = are_reversed(
                [_plain(each, DNA.name) for each in own], [each.replace("-", "") for each in guides]
            )
            own = [reverse_complement(each) if is_own else each for each, is_own in zip(own, is_turned)]
            turned = [name for name, is_own in zip(names, is_turned) if is_own]
        plain = [_plain(each, given.kind) for each in own]
        if self.genetic_code is not None:
            self._check_stops(plain, names, given.title)
        align, agreement = partial(self._align, program, given.kind), None
        if kept:
            sites, columns = len(guides[0]), adding.columns_for(plain, guides, alphabet, align)
        else:
            found = align(plain)
            sites, columns = len(found[0]) if found else 1, [np.flatnonzero(as_bytes(each) != GAP) for each in found]
            agreement = self.agreement_of(program, found, alphabet) if found else None
        result = ["-" * sites] * len(letters)
        for row in kept:
            result[row] = letters[row]
        for row, each, places in zip(rows, own, columns):
            line = np.full(sites, GAP, np.uint8)
            line[places[places >= 0]] = as_bytes(each)[places >= 0]
            result[row] = line.tobytes().decode()
        lost = {name: count for name, places in zip(names, columns) if (count := int((places < 0).sum()))}
        _say(given.title, turned, lost, agreement)
        sequences, added = replace(given, letters=tuple(result)), len(rows) if kept else 0
        return Aligned(sequences, program.version(), tuple(turned), added, sum(lost.values()), agreement)

    def _align(self, program: Aligner, kind: str, sequences: Sequence[str]) -> list[str]:
        if self.genetic_code is not None:
            translations = codons.translated(sequences, self.genetic_code)
            proteins = _align_distinct(program, PROTEIN.name, [each.protein for each in translations])
            return [each.aligned_as(protein) for each, protein in zip(translations, proteins)]
        if kind != DNA.name or not isinstance(program, Kalign) or not sequences:  # MAFFT finds such anchors itself
            return _align_distinct(program, kind, sequences)
        stretches = [_align_distinct(program, kind, stretch) for stretch in stretches_of(sequences)]
        return ["".join(parts) for parts in zip(*stretches)]

    def agreement_of(self, program: Aligner, aligned: Sequence[str], alphabet: Alphabet) -> float | None:
        if self.genetic_code is not None:
            aligned, alphabet = [codons.with_gaps_translated(each, self.genetic_code) for each in aligned], PROTEIN
        plain = replace(self, genetic_code=None)
        return reliability.agreement(aligned, alphabet, partial(plain._align, program, alphabet.name))

    def _check_stops(self, sequences: Sequence[str], names: Sequence[str], title: str) -> None:
        assert self.genetic_code is not None
        translations = codons.translated(sequences, self.genetic_code)
        stopped = [name for name, each in zip(names, translations) if each.inner_stops]
        if 2 * len(stopped) > len(names):
            raise CladeweaveError(
                f"{title}: {len(stopped):,} of the {len(names):,} sequences have a stop codon in every frame, under "
                f"the genetic code {self.genetic_code}. Choose another with --genetic-code, cut them down to the "
                "coding part, or leave out --codons."
            )
        if stopped:
            log.warning(
                "%s: there is a stop codon in every frame of %s. If a frame shifts there, the rest is aligned wrongly.",
                title,
                listed(stopped),
            )


def _rows_of(names: Collection[str], given: SequenceSet) -> list[int]:
    return sorted(row for row in Taxa(given.names).find(names).tolist() if row >= 0)


def _is_known(letters: str, kind: str) -> bool:
    return bool(letters.encode().translate(ALPHABETS[kind].clean).strip(b"-"))


def _plain(letters: str, kind: str) -> str:
    """With only the states, gaps and one unknown letter, which every aligner takes."""
    if kind == DNA.name:
        return re.sub("[^ACGT-]", "N", letters.replace("U", "T"))
    return re.sub(f"[^{PROTEIN.states.decode()}-]", "X", letters)


def _align_distinct(program: Aligner, kind: str, sequences: Sequence[str]) -> list[str]:
    """Identical sequences are aligned as one, which is quicker, and keeps them identical."""
    distinct = [each for each in dict.fromkeys(sequences) if each]
    found = dict(zip(distinct, program.align(distinct, kind) if len(distinct) > 1 else distinct))
    gaps = "-" * max(map(len, found.values()), default=0)
    return [found.get(each, gaps) for each in sequences]


def _say(title: str, turned: Sequence[str], lost: dict[str, int], agreement: float | None) -> None:
    if turned:
        log.info("%s: turned round %s, which came from the other strand.", title, listed(turned))
    if lost:
        log.info(
            f"%s: the old columns stay as they are, so {sum(lost.values()):,} inserted letters of %s are left out.",
            title,
            listed(sorted(lost, key=lambda name: -lost[name])),
        )
    if agreement is not None and agreement < reliability.UNRELIABLE:
        log.warning(
            "%s: the sequences are too different to be aligned reliably. When a sample was aligned again backwards, "
            "only %s of its pairs of letters stayed together. Much of the tree may be wrong, whatever its "
            "supports say. Use a slower gene or its protein, split the family, or bring an alignment that you trust.",
            title,
            f"{agreement:.0%}",
            extra={"topic": "unreliable alignment"},
        )
