"""Waiting for the threads that drive workers, with an ear for Ctrl-C."""

import contextlib
import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")

_WAKE_INTERVAL = 0.2
"""On Windows an endless wait would not notice Ctrl-C."""


def results_as_completed(futures: Sequence[Future[T]]) -> Iterator[T]:
    """Each result as it comes, or what its call raised."""
    ended: queue.SimpleQueue[Future[T]] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(ended.put)
    for _ in futures:
        next_ended = None
        while next_ended is None:
            with contextlib.suppress(queue.Empty):
                next_ended = ended.get(timeout=_WAKE_INTERVAL)
        yield next_ended.result()
