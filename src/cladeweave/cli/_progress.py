"""A run's progress: a bar per stage on a terminal, and a line per stage anywhere else."""

import logging
import time

from rich.console import Console
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    ProgressColumn,
    Task,
    TaskID,
    TextColumn,
    TimeElapsedColumn,
)
from rich.text import Text

from cladeweave.compiling import WATCHER
from cladeweave.dactal.rounds import MEASURING
from cladeweave.errors import Message, log
from cladeweave.pipeline.driving import News
from cladeweave.pipeline.folder import Event
from cladeweave.pipeline.forecast import duration
from cladeweave.pipeline.steps import STEPS
from cladeweave.pipeline.titles import title_of

_SECONDS_BETWEEN_LINES = 30
_COMPILING = "Compiling"


def _time_left(task: Task) -> str:
    """From the pace of the stage so far."""
    if not task.total or not task.elapsed or task.elapsed < 5 or not 0 < task.completed < task.total:
        return ""
    return f"about {duration(task.elapsed * (task.total / task.completed - 1))} left"


class _TimeLeft(ProgressColumn):
    def render(self, task: Task) -> Text:
        return Text(_time_left(task))


class Display:
    """If it `is_brief`, then away from a terminal it says nothing unless the run is a long one."""

    def __init__(self, *, is_brief: bool = False) -> None:
        self.last_line = time.monotonic()
        self.silent_until = self.last_line + _SECONDS_BETWEEN_LINES * is_brief
        self.console = Console(stderr=True)
        columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), _TimeLeft()
        self.bars = Progress(*columns, console=self.console, disable=not self.console.is_terminal)
        self.stages: dict[str, TaskID] = {}
        self.done: dict[str, set[int]] = {}
        self.is_divided: bool | None = None
        self.said: set[str] = set()

    def __enter__(self) -> "Display":
        log.addFilter(self._is_news)
        self._watching = WATCHER.set(self._show_compiling)
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        log.removeFilter(self._is_news)
        WATCHER.reset(self._watching)
        if self.stages:
            if failure is None:
                self._complete_earlier()
            self.bars.live.stop()

    def show_event(self, event: Event) -> None:
        """From a job of the workflow."""
        if event.kind == "note" or event.kind == "warning":
            Message(event.kind, event.text).say()
        elif event.kind == "job":
            step, _, round_name = event.name.partition("-")
            if step not in STEPS or STEPS[step].pieces is None:  # or its first batch will say how many they are
                self.show(News(step, round_name))
        elif event.kind in ("batch", "subset"):
            self.show(News(event.name, event.round, event.of, event.number if event.kind == "subset" else None))

    def show(self, news: News) -> None:
        bar = self._begin(news)
        if news.number is not None:
            done = self.done.setdefault(news.step + news.round, set())
            done.add(news.number)
            self.bars.update(bar, completed=len(done))
            task = self.bars.tasks[bar]
            if time.monotonic() - self.last_line > _SECONDS_BETWEEN_LINES and (left := _time_left(task)):
                self._line(f"{task.description}: {len(done):,} of {task.total:,.0f}, {left} in this step")

    def _show_compiling(self, done: float, total: float) -> None:
        if _COMPILING not in self.stages:
            self.bars.start()
            self._complete_earlier()
            self.stages[_COMPILING] = self.bars.add_task(_COMPILING, total=100)
        self.bars.update(self.stages[_COMPILING], completed=round(100 * done / total))

    def _line(self, text: str) -> None:
        if self.bars.disable and time.monotonic() >= self.silent_until:
            self.last_line = time.monotonic()
            self.console.print(text, highlight=False, soft_wrap=True)

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Several jobs, and the launcher, may have the same to say."""
        news = record.getMessage() not in self.said
        self.said.add(record.getMessage())
        return news

    def _begin(self, news: News) -> TaskID:
        if news.step == "subsets" and news.pieces and news.round != MEASURING.name:
            self.is_divided = self.is_divided or news.pieces > 1
        title = title_of(f"{news.step}-{news.round}", is_divided=self.is_divided)
        if title not in self.stages:
            self.bars.start()
            self._complete_earlier(but=title_of("replicates"))  # which run beside the other steps
            self.stages[title] = self.bars.add_task(title, total=news.pieces or 1)
            self._line(f"{title} ({news.pieces:,})" if news.pieces > 1 else title)
        elif news.pieces > 1:  # of a step that shares its bar with the one that planned it
            self.bars.update(self.stages[title], total=news.pieces)
        return self.stages[title]

    def _complete_earlier(self, but: str = "") -> None:
        for task in self.bars.tasks:
            if task.description != but:
                self.bars.update(task.id, completed=task.total)
