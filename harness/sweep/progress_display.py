"""A sweep's progress: a bar on a terminal or in a notebook, and a line for each run anywhere else.

A run that takes long also shows how far it has got.
"""

import contextlib
import sys
import textwrap
import time
from collections.abc import Callable
from datetime import timedelta
from importlib import import_module
from typing import Any

from cgbench.engines import Outcome
from cgbench.harness.record import Record, RunKey, with_variant
from cgbench.harness.run_status import RunStatus, next_line_after
from cgbench.harness.sweep.executors.supervisor import FAILURES
from cgbench.harness.sweep.tasks.task import Task
from cgbench.harness.terminal import wrapped
from cgbench.problems.display import display_name

_REDRAWS_A_SECOND = 4
_MOST_LONG_RUNS = 8


class Display:
    """Counts the runs, and shows nothing."""

    worker_output: Callable[[str], None] | None = None
    """Where what a worker prints must go, if not straight to standard error."""

    def __init__(self) -> None:
        self.total = self.done = self._reused = 0
        self.points_kept = 0
        """How many interrupted runs have left their best points."""
        self._began = 0.0
        self._long_runs: dict[RunKey, str] = {}
        """A line on each run in hand that has taken a while."""

    def begin(self, total: int, reused: int, where: str) -> None:
        self.total, self.done, self._reused, self._began = total, reused, reused, time.monotonic()
        self._announce(
            f"Nothing to run: {total} of {total} runs are already stored."
            if reused == total
            else f"Runs: {total - reused} to do {where}, {reused} already stored."
        )

    def running(self, task: Task, status: RunStatus) -> None:
        self._long_runs[task.key] = f"{_name(task.problem.label, task.variant.text, task.key)}: {status}"

    def advance(self, record: Record) -> None:
        self.done += 1
        self._long_runs.pop(record.key, None)

    def say(self, message: str) -> None:
        if sys.stderr is not None:
            self.echo(wrapped(message, sys.stderr))

    def echo(self, text: str) -> None:
        """Show text as it is."""

    def close(self) -> None:
        pass

    def _announce(self, opening: str) -> None:
        self.say(opening)

    def _time_left(self) -> str:
        pace = (time.monotonic() - self._began) / (self.done - self._reused)
        return f"{timedelta(seconds=round(pace * (self.total - self.done)))} left"


class Lines(Display):
    def __init__(self) -> None:
        super().__init__()
        self._last_line_at: dict[RunKey, float] = {}

    def running(self, task: Task, status: RunStatus) -> None:
        super().running(task, status)
        if status.seconds >= next_line_after(self._last_line_at.get(task.key, 0.0)):
            self._last_line_at[task.key] = status.seconds
            self.say(f"  {self._long_runs[task.key]}")

    def advance(self, record: Record) -> None:
        super().advance(record)
        self._last_line_at.pop(record.key, None)
        self.say(f"[{self.done}/{self.total}, {self._time_left()}] {_summary(record)}")

    def echo(self, text: str) -> None:
        _to_standard_error(text)


class TerminalBar(Display):
    def __init__(self) -> None:
        from rich import progress
        from rich.console import Console
        from rich.live import Live

        super().__init__()
        self.worker_output = self.echo
        console = Console(stderr=True, markup=False, highlight=False, emoji=False, force_jupyter=False)
        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}"),
            console=console,
        )
        self._live = Live(
            get_renderable=self._picture,
            console=console,
            transient=True,
            redirect_stdout=False,
            refresh_per_second=_REDRAWS_A_SECOND,
        )

    def begin(self, total: int, reused: int, where: str) -> None:
        super().begin(total, reused, where)
        self._task = self._bar.add_task("", total=total, completed=reused)
        self._live.start(refresh=True)

    def advance(self, record: Record) -> None:
        super().advance(record)
        self._bar.update(self._task, completed=self.done, description=self._time_left())
        if record.outcome in FAILURES:
            self.say(_summary(record))

    def say(self, message: str) -> None:
        self.echo(wrapped(message, self._bar.console.file))

    def echo(self, text: str) -> None:
        from rich.text import Text

        lines = (line.rstrip("\r").rpartition("\r")[2] for line in text.split("\n"))  # as a terminal would
        with contextlib.suppress(OSError):
            # Colours are kept. Codes that move the cursor would tear the bar, and are dropped.
            self._bar.console.print(Text.from_ansi("\n".join(lines)), soft_wrap=True)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._live.stop()

    def _picture(self) -> Any:
        """The bar, with the long runs under it. Another thread draws it, so the dictionary is copied."""
        from rich.console import Group
        from rich.text import Text

        lines = list(self._long_runs.copy().values())[:_MOST_LONG_RUNS]
        return Group(self._bar, *map(Text, lines))


class NotebookBar(Display):
    """One output that is redrawn in place, so it needs no widget extension."""

    def __init__(self) -> None:
        super().__init__()
        self.worker_output = self.echo
        self._output: Any = import_module("IPython.display").DisplayHandle()
        self._opening, self._redraw_due = "", 0.0

    def advance(self, record: Record) -> None:
        super().advance(record)
        if record.outcome in FAILURES:
            self.say(_summary(record))
        self._redraw()

    def running(self, task: Task, status: RunStatus) -> None:
        super().running(task, status)
        self._redraw()

    def _redraw(self) -> None:
        if time.monotonic() > self._redraw_due:
            self._redraw_due = time.monotonic() + 1 / _REDRAWS_A_SECOND
            self._output.update(
                self._picture(self._time_left() if self.done > self._reused else ""), raw=True
            )

    def echo(self, text: str) -> None:
        _to_standard_error(text)

    def close(self) -> None:
        if self.done > self._reused:
            elapsed = timedelta(seconds=round(time.monotonic() - self._began))
            self._output.update(self._picture(f"{elapsed} taken"), raw=True)

    def _announce(self, opening: str) -> None:
        self._opening = opening
        self._output.display(self._picture(""), raw=True)

    def _picture(self, time_text: str) -> dict[str, str]:
        from html import escape

        count = f"{self.done}/{self.total} runs, {time_text}".removesuffix(", ")
        bar = f'<progress value="{self.done}" max="{self.total}" style="width: 20em"></progress>'
        lines = list(self._long_runs.values())[:_MOST_LONG_RUNS]
        parts = [escape(self._opening), f"{bar} {count}", *map(escape, lines)]
        return {
            "text/plain": "\n".join([self._opening, count, *lines]),
            "text/html": f"<div>{'<br>'.join(parts)}</div>",
        }


def display_for(*, shown: bool | None) -> Display:
    """None shows progress in a notebook alone."""
    if shown is not False and _in_notebook():
        return NotebookBar()
    if not shown or sys.stderr is None:
        return Display()
    return TerminalBar() if sys.stderr.isatty() else Lines()


def _in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None) is not None


def _to_standard_error(text: str) -> None:
    with contextlib.suppress(OSError):  # a lost log must not end a night's sweep
        print(f"{text}\n", end="", file=sys.stderr, flush=True)


def _name(problem: str, variant: str, key: RunKey) -> str:
    parts = [with_variant(display_name(problem), variant), key.engine]
    parts += [f"{name} {number}" for name in ("start", "repeat") if (number := getattr(key, name))]
    return ", ".join(parts)


def _summary(record: Record) -> str:
    if record.outcome in FAILURES:
        ending = f"{record.outcome} ({textwrap.shorten(record.message[:1000], 200)})"
    elif record.outcome is Outcome.NOT_APPLICABLE:
        ending = "not applicable"
    elif record.solved:
        ending = "solved, but by a wrong gradient" if record.wrong_gradient else "solved"
    else:
        ending = f"not solved ({'it claimed success' if record.claimed else record.outcome})"
    return f"{_name(record.problem, record.variant, record.key)}: {ending}"
