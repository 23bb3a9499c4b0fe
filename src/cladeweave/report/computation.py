"""How a run went: its subsets and merges, what each round gained, and what each stage cost."""

from collections.abc import Sequence

from cladeweave.likelihood.exploration import agreement_in_words
from cladeweave.pipeline.forecast import duration
from cladeweave.pipeline.records import RunRecord, StageCost
from cladeweave.pipeline.titles import title_of
from cladeweave.report.division import add_disagreements, add_division
from cladeweave.report.page import Page, counted


def add_computation(page: Page, run: RunRecord, scores: Sequence[dict[str, str]]) -> None:
    """`scores` are the rows of scores.tsv, if there is a reference."""
    rounds, seconds = run.searches, sum(map(_cpu_seconds, run.stages))
    page.heading("Computation")
    how = f" in {counted(len(rounds[-1].subsets), 'subset')}" if run.is_divided else ""
    page.paragraph(
        f"The tree was searched{how} for {counted(len(rounds), 'round')}. The run took {duration(seconds)} of "
        "processor time."
    )
    if explored := [each for each in rounds if each.behind and each.kept]:
        page.paragraph(agreement_in_words(explored[-1].behind))
    with page.folded("Progress of the search"):
        _add_progress(page, run, scores)
    if run.is_divided:
        with page.folded("Subsets"):
            add_division(page, rounds)
        with page.folded("Disagreements between subsets"):
            add_disagreements(page, rounds)
    with page.folded("Time and memory"):
        _add_costs(page, run)


def _add_progress(page: Page, run: RunRecord, scores: Sequence[dict[str, str]]) -> None:
    rounds = run.searches
    table: dict[str, list[object]] = {
        "Tree": ["Starting tree", *(f"Round {each.round}{', not kept' if not each.kept else ''}" for each in rounds)],
        "Branches changed": [None, *(each.changed_edges for each in rounds)],
    }
    text = "Each round starts from the tree before it. When few branches change, the tree has settled."
    if any(each.merges for each in rounds):
        disputes = (sum(merge.conflicting_edges for merge in each.merges) for each in rounds)
        table["Branches in dispute"] = [None, *disputes]
    if run.start_log_likelihood is not None:
        gains = ((each.merged_log_likelihood or 0) - run.start_log_likelihood for each in rounds)
        table["Log-likelihood above the starting tree's"] = [0.0, *gains]
        text += " Each log-likelihood is that of the whole tree, under the model fitted on the starting tree."
    elif any(each.log_likelihood_gain is not None for each in rounds):
        table["Gain in log-likelihood"] = [None, *(each.log_likelihood_gain for each in rounds)]
        text += " The gain in log-likelihood is summed over the subsets." if run.is_divided else ""
    if missed := {row["tree"]: float(row["fn_rate"].replace("NA", "nan")) for row in scores}:
        text += f" The final tree lacks {missed['final']:.1%} of the reference tree's branches."
        if "consensus" in missed:
            text += f" The consensus of the sampled trees lacks {missed['consensus']:.1%}."
        scores = scores[: len(rounds) + 1]  # the final tree has the last round's topology
        table["RF distance to the reference"] = [int(row["rf"]) for row in scores]
        table["Reference branches missed, %"] = [100 * float(row["fn_rate"].replace("NA", "nan")) for row in scores]
    page.paragraph(text)
    page.table(list(table), zip(*table.values()), bars=list(table))


def _add_costs(page: Page, run: RunRecord) -> None:
    page.paragraph(
        "The jobs of a stage can run side by side, so with enough cores a stage takes as long as its longest job. "
        "Memory is the most that any one job held."
    )
    columns = ["Stage", "Jobs", "Processor seconds", "Longest job, seconds", "Memory, MB"]
    by_title: dict[str, list[StageCost]] = {}
    for stage in run.stages:
        by_title.setdefault(title_of(stage.name, is_divided=run.is_divided), []).append(stage)
    rows = [
        [
            title,
            sum(each.jobs for each in stages),
            sum(map(_cpu_seconds, stages)),
            max(each.longest_job_seconds for each in stages),
            max(each.peak_mb for each in stages),
        ]
        for title, stages in by_title.items()
    ]
    page.table(columns, rows, bars=columns[2:])


def _cpu_seconds(stage: StageCost) -> float:
    return stage.own_cpu_seconds + stage.program_cpu_seconds
