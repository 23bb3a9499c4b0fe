"""How a run aligned its sequences, and how far that alignment can be trusted."""

from cladeweave.aligners.programs import ALIGNERS
from cladeweave.aligners.reliability import UNRELIABLE
from cladeweave.pipeline.aligning import AlignmentRecord
from cladeweave.report.links import link_to
from cladeweave.report.page import Page, counted

_MOST_ROWS = 20


def aligner_name(alignment: AlignmentRecord) -> str:
    if alignment.aligner == "command":
        return "the given command"
    return f"{ALIGNERS[alignment.aligner].title} {alignment.version}".strip()


def add_alignment(page: Page, alignment: AlignmentRecord) -> None:
    page.heading("Alignment")
    what = "The sequences" if alignment.genes == 1 else f"The {alignment.genes:,} genes"
    text = f"{what} were aligned with {aligner_name(alignment)}, and the result has {counted(alignment.sites, 'site')}."
    if alignment.added:
        text += f" The old columns were kept, and {counted(alignment.added, 'sequence was', 'sequences were')} added."
    if alignment.lost_letters:
        text += f" This left out {counted(alignment.lost_letters, 'letter')} for which there was no old column."
    page.paragraph(text)
    if alignment.agreement is not None:
        where = "" if alignment.genes == 1 else " in the gene that did worst"
        verdict = "is unreliable" if alignment.agreement < UNRELIABLE else "passes this test"
        page.paragraph(
            f"As a test, a sample of the sequences was aligned again from their other end. Of the pairs of letters "
            f"that shared a column, {alignment.agreement:.0%} still did so{where}. The limit is {UNRELIABLE:.0%}, so "
            f"the alignment {verdict}."
        )
    if turned := alignment.turned:
        page.paragraph("These sequences were given on the opposite strand, so their reverse complements were aligned.")
        rows = [[link_to([name])] for name in turned[:_MOST_ROWS]]
        page.table(["Reversed sequence"], rows)
        page.rest_of_table(len(rows), len(turned), page.attach("reversed", ["name"], ([name] for name in turned)))
