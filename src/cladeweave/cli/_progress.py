"""A run's progress: a bar per stage on a terminal, and a line per stage anywhere else."""

import logging

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeElapsedColumn

from cladeweave.dactal.method import Step
from cladeweave.errors import log
from cladeweave.pipeline.folder import Event

_TITLES = {
    "genes": "Reading the genes",
    "gene_trees": "Gene trees",
    "gather_genes": "Gene trees",
    "prepare": "Reading the input",
    "start": "Starting tree",
    "fit": "Fitting the model",
    "skeleton": "dividing",
    "decompose": "dividing",
    "subsets": "subset trees",
    "merge": "merging",
    "polish": "Lengths and supports",
    "replicates": "Bootstrap replicates",
    "finish": "Final tree",
    "evaluate": "Scores",
    "report": "Report",
}


class Display:
    def __init__(self) -> None:
        self.console = Console(stderr=True)
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        self.bars = Progress(*columns, console=self.console, disable=not self.console.is_terminal)
        self.stages: dict[str, TaskID] = {}
        self.done: dict[str, set[int]] = {}
        self.said: set[str] = set()

    def __enter__(self) -> "Display":
        log.addFilter(self._is_news)
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        log.removeFilter(self._is_news)
        if self.stages:
            if failure is None:
                self._complete_earlier()
            self.bars.live.stop()

    def show_event(self, event: Event) -> None:
        """From a job of the workflow."""
        if event.kind in ("note", "warning"):
            log.log(logging.WARNING if event.kind == "warning" else logging.INFO, "%s", event.text)
        elif event.kind == "job" and not event.name.startswith(("subsets", "replicate", "gene_trees")):
            stage, _, round_name = event.name.partition("-")
            self.show_step(Step(stage, round_name))
        elif event.kind in ("batch", "subset"):
            self.show_step(
                Step(event.name or "subsets", event.round, event.of, event.number if event.kind == "subset" else None)
            )

    def show_step(self, step: Step) -> None:
        bar = self._begin(step)
        if step.number is not None:
            done = self.done.setdefault(step.stage + step.round, set())
            done.add(step.number)
            self.bars.update(bar, completed=len(done))

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Several jobs, and the launcher, may have the same to say."""
        news = record.getMessage() not in self.said
        self.said.add(record.getMessage())
        return news

    def _begin(self, step: Step) -> TaskID:
        title = _TITLES.get(step.stage, step.stage)
        if step.round:
            title = f"Round {step.round}: {title}" if step.round.isdigit() else f"Measuring edges: {title}"
        if title not in self.stages:
            self.bars.start()
            self._complete_earlier(but=_TITLES["replicates"])  # which run beside the other stages
            self.stages[title] = self.bars.add_task(title, total=step.pieces or 1)
            if self.bars.disable:
                self.console.print(title + f" ({step.pieces})" * (step.pieces > 0), highlight=False)
        return self.stages[title]

    def _complete_earlier(self, but: str = "") -> None:
        for task in self.bars.tasks:
            if task.description != but:
                self.bars.update(task.id, completed=task.total)
