"""What deserves a second look: very long branches, fragments, and sequences of unusual composition."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cladeweave.dactal.data import Data
from cladeweave.report.links import BRANCH_COLUMNS, Branches, branch_cells, each_branch_once, link_to, whole_lengths
from cladeweave.report.page import Page, TableName, counted, table_file
from cladeweave.tree import Tree

HEADING = "Worth a look"
_LONG = 10  # times the upper quartile of the branches that have a length
_CHANCE = 0.01  # that any of the sequences is called odd by luck
_MOST_ROWS = 20


@dataclass(frozen=True)
class Finding:
    """The file has a row for all that was found, worst first, and the page has the first few."""

    text: str
    columns: list[str]
    rows: list[list[object]]
    file: TableName
    file_columns: list[str]
    file_rows: list[list[object]]


@dataclass(frozen=True)
class Flagged:
    """How many sequences and branches the findings name."""

    sequences: int
    branches: int

    @staticmethod
    def by(findings: list[Finding]) -> "Flagged":
        return Flagged._in({each.file: [str(row[0]) for row in each.file_rows] for each in findings})

    @staticmethod
    def in_folder(folder: Path) -> "Flagged":
        """By the tables that the report left there."""
        names: tuple[TableName, ...] = ("long-branches", "fragments", "unusual-composition")
        paths = {name: folder / table_file(name) for name in names}
        lines = {name: path.read_text("utf-8").splitlines()[1:] for name, path in paths.items() if path.exists()}
        return Flagged._in({name: [line.partition("\t")[0] for line in own] for name, own in lines.items()})

    @staticmethod
    def _in(first_cells: dict[TableName, list[str]]) -> "Flagged":
        sequences = {*first_cells.get("fragments", ()), *first_cells.get("unusual-composition", ())}
        return Flagged(len(sequences), len(first_cells.get("long-branches", ())))

    def __str__(self) -> str:
        """Empty if nothing is flagged."""
        parts = [counted(self.sequences, "sequence")] if self.sequences else []
        parts += [counted(self.branches, "long branch", "long branches")] if self.branches else []
        return " and ".join(parts)


def find_suspects(tree: Tree, data: Data, branches: Branches) -> list[Finding]:
    return [each for each in (_long_branches(tree, branches), _fragments(data), _odd_composition(data)) if each.rows]


def add_suspects(page: Page, findings: list[Finding]) -> None:
    page.heading(HEADING)
    if not findings:
        page.paragraph("No branch is very long, no sequence is a fragment, and no sequence has an unusual composition.")
    for each in findings:
        page.paragraph(each.text)
        page.table(each.columns, each.rows, bars=each.columns[1:2])
        page.rest_of_table(
            len(each.rows), len(each.file_rows), page.attach(each.file, each.file_columns, each.file_rows)
        )


def _long_branches(tree: Tree, branches: Branches) -> Finding:
    length = np.where(each_branch_once(tree), whole_lengths(tree), np.nan)
    usual = length[length > 2e-6]
    long = np.flatnonzero(length > (_LONG * np.quantile(usual, 0.75) if len(usual) else np.inf))
    nodes = long[np.argsort(-length[long], kind="stable")].tolist()
    return Finding(
        f"The tree has {counted(len(nodes), 'very long branch', 'very long branches')}. That means over {_LONG} "
        "times the upper quartile of the branch lengths, leaving out the branches with no substitution. Unless such a "
        "branch leads to an outgroup, look for contamination, a paralogue or a misaligned stretch.",
        ["The smaller side of the branch", "Branch length"],
        [[branches.link_above(tree, node), f"{length[node]:.3g}"] for node in nodes[:_MOST_ROWS]],
        "long-branches",
        list(BRANCH_COLUMNS),
        [branch_cells(tree, node, length[node]) for node in nodes],
    )


def _names_of(data: Data, taxon: int) -> list[str]:
    """Of a distinct sequence, and of those that are identical to it."""
    return [data.taxa[taxon], *data.copies.get(data.taxa[taxon], ())]


def _fragments(data: Data) -> Finding:
    taxa = np.flatnonzero(data.fragments)
    known = zip(taxa.tolist(), data.sequences.with_rows(taxa).known_sites().tolist())
    found = sorted((sites, name) for taxon, sites in known for name in _names_of(data, taxon))
    return Finding(
        f"The alignment has {counted(len(found), 'fragment')}. A fragment has under half as many known sites as most "
        "sequences. Its place in the tree is less certain, and it lowers the support of the branches near it.",
        ["Fragment", "Known sites"],
        [[link_to([name]), sites] for sites, name in found[:_MOST_ROWS]],
        "fragments",
        ["name", "known_sites"],
        [[name, sites] for sites, name in found],
    )


def _odd_composition(data: Data) -> Finding:
    """A chi-square test of each sequence against the whole alignment."""
    from scipy.special import chdtri

    states = np.frombuffer(data.sequences.alphabet.states, np.uint8)
    if data.has_genomes:
        counts = data.genomes.base_counts() + np.array(data.genomes.constant_sites or 0, np.float64)
    else:
        counts = np.array([np.bincount(row, minlength=128)[states] for row in data.alignment.rows], np.float64)
    states, counts = states[counts.any(axis=0)], counts[:, counts.any(axis=0)]
    usual, known = counts.sum(axis=0) / max(counts.sum(), 1), np.maximum(counts.sum(axis=1, keepdims=True), 1)
    terms = (counts - known * usual) ** 2 / (known * usual)
    odd = np.flatnonzero(terms.sum(axis=1) > chdtri(max(len(states) - 1, 1), _CHANCE / len(counts)))
    rows: list[list[object]] = []
    file_rows: list[list[object]] = []
    for taxon in odd[np.argsort(-terms[odd].sum(axis=1), kind="stable")].tolist():
        score, state = float(terms[taxon].sum()), int(terms[taxon].argmax())
        letter, share = chr(states[state]), counts[taxon, state] / known[taxon, 0]
        for name in _names_of(data, taxon):
            rows.append([link_to([name]), score, f"{letter}: {share:.0%}, against {usual[state]:.0%} overall"])
            file_rows.append([name, score, letter, share, usual[state]])
    return Finding(
        f"The alignment has {counted(len(rows), 'sequence')} of unusual composition. The model assumes one "
        "composition for all sequences, so those that share a different one can be wrongly drawn together.",
        ["Sequence", "Chi-square", "Most unusual letter"],
        rows[:_MOST_ROWS],
        "unusual-composition",
        ["name", "chi_square", "letter", "share", "overall_share"],
        file_rows,
    )
