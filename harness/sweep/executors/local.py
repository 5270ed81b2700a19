"""A sweep on this machine: a thread for each worker, which stores each row before it takes the next run."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby
from typing import NamedTuple

from cgbench.harness.record import Record, RunKey
from cgbench.harness.run_status import RunStatus
from cgbench.harness.sweep.executors.supervisor import AbandonedError, Supervisor
from cgbench.harness.sweep.tasks.task import Loaded, Task
from cgbench.harness.worker.waiting import results_as_completed


class Listeners(NamedTuple):
    """What is told of the runs, from one thread at a time."""

    running: Callable[[Task, RunStatus], None]
    finished: Callable[[Record, Loaded], None]
    interrupted: Callable[[Record], None]
    """Gets a run as far as it had got, if it has a best point."""


class Backlog:
    """Gives each worker a problem with all its variants. When none is left, idle workers help the busiest."""

    def __init__(self, keys: list[RunKey], task_of: Callable[[RunKey], Task], workers: int) -> None:
        self._problems = (deque(runs) for _, runs in groupby(keys, lambda key: task_of(key).problem.label))
        self._queues: list[deque[RunKey]] = [deque() for _ in range(workers)]

    def next_for(self, worker: int) -> RunKey | None:
        if not self._queues[worker]:
            self._queues[worker] = next(self._problems, deque()) or max(self._queues, key=len)
        return self._queues[worker].popleft() if self._queues[worker] else None


def run_locally(
    keys: list[RunKey],
    task_of: Callable[[RunKey], Task],
    supervisors: list[Supervisor],
    listeners: Listeners,
) -> None:
    backlog, turn, stopping = Backlog(keys, task_of, len(supervisors)), threading.Lock(), threading.Event()

    def report(task: Task, status: RunStatus) -> None:
        with turn:
            listeners.running(task, status)

    def work(number: int) -> None:
        try:
            while not stopping.is_set():
                with turn:
                    key = backlog.next_for(number)
                if key is None:
                    return
                task = task_of(key)
                record, loaded = supervisors[number].run(task, stopping.is_set, partial(report, task))
                with turn:
                    listeners.finished(record, loaded)
        except AbandonedError as abandoned:
            if abandoned.so_far and abandoned.so_far.solution is not None:
                with turn:
                    listeners.interrupted(abandoned.so_far)
        finally:
            supervisors[number].worker.stop()  # side by side, and an idle worker's memory is freed at once

    with ThreadPoolExecutor(len(supervisors), thread_name_prefix="cgbench-worker") as threads:
        try:
            list(results_as_completed([threads.submit(work, number) for number in range(len(supervisors))]))
        finally:
            stopping.set()
