"""How code that knows nothing of the harness keeps its own work off the clock of a run.

Outside a run there is no clock, and these functions do nothing.
"""

import contextlib
from collections.abc import Iterator
from typing import Protocol


class RunClock(Protocol):
    def begin_loading(self) -> None: ...

    def end_loading(self) -> None: ...

    def may_be_compiling(self) -> None: ...


clocks: list[RunClock] = []
"""The clocks of the runs in hand."""


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """The time within is nobody's, and does not count against the time limit."""
    begin_loading()
    try:
        yield
    finally:
        end_loading()


def begin_loading() -> None:
    for clock in clocks:
        clock.begin_loading()


def end_loading() -> None:
    for clock in clocks:
        clock.end_loading()


def may_be_compiling() -> None:
    """A solver that times itself may now compile, and can say so only when it next tells its time."""
    for clock in clocks:
        clock.may_be_compiling()
