"""The caller's side of a sweep on a Dask cluster: it submits runs, and gives their rows as they arrive."""

import contextlib
import importlib.util
import itertools
import pickle
import queue
import re
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from functools import partial
from typing import Any, NamedTuple

from cgbench.common.errors import InputError, describe
from cgbench.engines import Outcome
from cgbench.harness.audit.progress import Progress
from cgbench.harness.record import Record, RunKey
from cgbench.harness.run_status import RunStatus
from cgbench.harness.sweep.executors import dask_connection
from cgbench.harness.sweep.executors.dask_connection import CONNECT_SECONDS, SILENCE_SECONDS, portable
from cgbench.harness.sweep.executors.supervisor import AbandonedError
from cgbench.harness.sweep.tasks.task import Conditions, Loaded, Task

# isort: split
# After dask_connection, which explains a missing Dask.
from distributed import KilledWorker

from cgbench.harness.sweep.executors import dask_worker

_CENSUS_INTERVAL = 1.0
_BACKLOG_RUNS, _BACKLOG_BYTES = 1000, 100_000_000
"""An adaptive cluster grows by the work that its scheduler can see; but all that is shown is held there."""


class _Submitted(NamedTuple):
    task: Task
    size: int
    alone: bool


class Cluster:
    """One sweep's use of a scheduler."""

    def __init__(self, client: Any, address: str, conditions: Conditions, libraries: tuple[str, ...]) -> None:
        self._client, self._address, self._conditions = client, address, conditions
        self._sweep = uuid.uuid4().hex
        self._run = partial(dask_worker.run, self._sweep, conditions, libraries)
        self._numbers = itertools.count()
        self._submitted: dict[Any, _Submitted] = {}
        self._submitted_bytes = 0
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._statuses: deque[tuple[RunKey, RunStatus]] = deque()
        self._again: deque[Task] = deque()
        self._suspects: deque[Task] = deque()
        self._beginnings: Counter[RunKey] = Counter()
        self._threads: int | None = None
        self._census_due = 0.0
        with self._explained():
            dask_connection.check_installations(client, address)
            client.subscribe_topic(dask_worker.TOPIC, self._note_beginning)
            client.subscribe_topic(dask_worker.PROGRESS_TOPIC, self._note_progress)

    def rows(
        self,
        tasks: Iterable[Task],
        jobs: int | None,
        say: Callable[[str], None],
        running: Callable[[Task, RunStatus], None],
    ) -> Iterator[tuple[Record, Loaded, dict[str, str]]]:
        """Each run's row as it arrives, with what it loaded and the machine that made it.

        `running` is told how far each long run has got.
        """
        waiting = iter(tasks)
        while True:
            with self._explained():
                self._count_threads(say)
                while self._has_room(jobs) and (
                    task := self._again.pop() if self._again else next(waiting, None)
                ):
                    self._submit(task, alone=jobs == 1)
                if not self._submitted and not self._suspects:
                    return
                if not self._submitted:
                    self._submit(self._suspects.popleft(), alone=True)
                self._pass_on_progress(running)
                answer = self._next_answer()
            if answer is not None:
                yield answer

    def interrupt(self) -> list[Record]:
        """Stop the runs under way, and fetch those that have a best point from the workers that answer."""
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                ask = partial(self._client.run, dask_worker.interrupt, self._sweep, on_error="ignore")
                answers = self._client.sync(ask, callback_timeout=CONNECT_SECONDS)
                return [record for records in answers.values() for record in records]
        return []

    def release(self) -> None:
        """End our processes on the workers, as far as they can be reached; the rest end when idle."""
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                for future in self._submitted:
                    future.release()
                release = partial(self._client.run, dask_worker.release, self._sweep, on_error="ignore")
                self._client.sync(release, callback_timeout=CONNECT_SECONDS)

    def _count_threads(self, say: Callable[[str], None]) -> None:
        if time.monotonic() > self._census_due:
            counts = self._client.nthreads(callback_timeout=SILENCE_SECONDS)
            before, self._threads = self._threads, sum(counts.values())
            self._census_due = time.monotonic() + _CENSUS_INTERVAL
            if self._threads == 0 and before != 0:
                say(f"Waiting for a worker to join {self._address}.")

    def _has_room(self, jobs: int | None) -> bool:
        count = len(self._submitted)
        feeds_a_thread = count < 2 * (self._threads or 1)
        fits_the_backlog = count < _BACKLOG_RUNS and self._submitted_bytes < _BACKLOG_BYTES
        return (feeds_a_thread or fits_the_backlog) and (jobs is None or count < jobs)

    def _submit(self, task: Task, *, alone: bool) -> None:
        call = pickle.dumps(partial(self._run, task))
        future = self._client.submit(portable(call), key=f"cgbench-{self._sweep}-{next(self._numbers)}")
        self._submitted[future] = _Submitted(task, len(call), alone)
        self._submitted_bytes += len(call)
        future.add_done_callback(self._finished.put)

    def _next_answer(self) -> tuple[Record, Loaded, dict[str, str]] | None:
        try:
            future = self._finished.get(timeout=_CENSUS_INTERVAL)
        except queue.Empty:
            return None
        submitted, answer = self._submitted[future], None
        try:
            host, answer = future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:  # the worker that held it has died, or the scheduler is slow
            future.add_done_callback(self._finished.put)
            return None
        except AbandonedError:  # its Dask worker was shut down
            self._beginnings.pop(submitted.task.key, None)
            self._again.append(submitted.task)
        except KilledWorker as deaths:
            answer = self._after_deaths(submitted, deaths)
        else:
            self._beginnings.pop(submitted.task.key, None)
            if host:
                raise dask_connection.lacks_cgbench("a Dask worker", host, answer)
            _check_for_missing_package(answer[0], answer[-1])
        self._submitted_bytes -= self._submitted.pop(future).size
        future.release()
        return answer

    def _note_beginning(self, event: tuple[float, Any]) -> None:
        sweep, *key = event[1]
        if sweep == self._sweep:
            self._beginnings[RunKey(*key)] += 1

    def _note_progress(self, event: tuple[float, Any]) -> None:
        """Dask calls this in a thread of its own, so the status waits here for the caller's thread."""
        sweep, key, status = event[1]
        if sweep == self._sweep:
            self._statuses.append((RunKey(*key), RunStatus(*status)))

    def _pass_on_progress(self, running: Callable[[Task, RunStatus], None]) -> None:
        unfinished = {each.task.key: each.task for each in self._submitted.values()} if self._statuses else {}
        for _ in range(len(self._statuses)):
            key, status = self._statuses.popleft()
            if key in unfinished:
                running(unfinished[key], status)

    def _after_deaths(
        self, submitted: _Submitted, deaths: Any
    ) -> tuple[Record, Loaded, dict[str, str]] | None:
        """Dask blames every task that the dead workers held. We blame only one that was theirs alone."""
        task = submitted.task
        if self._beginnings[task.key] <= deaths.allowed_failures:
            (self._suspects if submitted.alone else self._again).append(task)
            return None
        if deaths.last_worker.nthreads > 1 and not submitted.alone:
            self._suspects.append(task)
            return None
        message = f"{deaths.allowed_failures + 1} Dask workers in turn died during this run."
        terms = self._conditions.terms
        row = Progress().record(problem="", engine="", terms=terms, outcome=Outcome.CRASH, message=message)
        return task.row(row, self._conditions), Loaded(), {}

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if isinstance(error, TimeoutError):
                cause = f"it has not answered for {SILENCE_SECONDS:g} s"
                self._client.status = "closing"  # so that nothing waits for it again
            elif isinstance(error, CancelledError | OSError) or self._client.status != "running":
                cause = "the connection was lost"
            else:
                cause = describe(error)
            raise InputError(
                f"the sweep failed on the Dask scheduler at {self._address}: {cause}\n"
                "The finished runs are kept; run the same sweep again for the rest."
            ) from error


@contextlib.contextmanager
def connect(
    address: str, security: object, conditions: Conditions, libraries: tuple[str, ...]
) -> Iterator[Cluster]:
    """`libraries` are those, beyond the usual ones, of which each worker is to give its versions."""
    with dask_connection.connection(address, security) as client:
        cluster = Cluster(client, address, conditions, libraries)
        try:
            yield cluster
        finally:
            cluster.release()


def _check_for_missing_package(record: Record, machine: dict[str, str]) -> None:
    """A package that is imported only during the run, and that we have but the worker has not."""
    missing = record.outcome is Outcome.ERROR and re.search(r"No module named '(\w+)'", record.message)
    if missing and importlib.util.find_spec(missing[1]):
        raise InputError(
            f"the Dask {next(iter(machine))} lacks the package {missing[1]}, which {record.engine} needs on "
            f"{record.problem}; install it there, and run the same sweep again"
        )
