"""Telling the user that a long build is still going."""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator

_QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_LINES = 10.0


@contextlib.contextmanager
def showing_progress(task: str) -> Iterator[None]:
    """Once the task has taken a while, write a line now and then to standard error, if that is wanted."""
    if not _wanted():
        yield
        return
    done = threading.Event()
    reporter = threading.Thread(target=_report, args=(task, done), daemon=True)
    reporter.start()
    try:
        yield
    finally:
        done.set()
        reporter.join()


def _wanted() -> bool:
    setting = os.environ.get("CGBENCH_PROGRESS")
    return sys.stderr is not None and (setting != "0" if setting else sys.stderr.isatty())


def _report(task: str, done: threading.Event) -> None:
    start, pause = time.monotonic(), _QUIET_SECONDS
    while not done.wait(pause):
        print(f"{task}: {time.monotonic() - start:.0f} s so far", file=sys.stderr, flush=True)
        pause = _SECONDS_BETWEEN_LINES
