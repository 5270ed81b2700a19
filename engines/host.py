"""What an engine may ask of the program that runs it, beyond the objective's values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias, TypeVar

from cgbench.common.objective import Description
from cgbench.engines.protocol import Objective

Function = TypeVar("Function", bound=Callable[..., Any])
OwnTime: TypeAlias = Callable[[], Callable[[float], None]]


class Untimed(Protocol):
    def __call__(self, function: Function, /) -> Function:
        """`function` with its time taken off the run's clock, except what it spends in the objective."""


class Host(Protocol):
    """The harness times a run, and lets an engine leave out work that a direct user would not have."""

    @property
    def untimed(self) -> Untimed: ...

    @property
    def own_time(self) -> OwnTime:
        """For a solver that times itself. It gives a function, to be told the solver's seconds since then."""

    @property
    def bare(self) -> Objective:
        """The objective for use inside an `untimed` function, where stopping the clock again is a waste."""


def _unchanged(function: Function, /) -> Function:
    return function


def _nobody_listens() -> Callable[[float], None]:
    return lambda seconds: None


@dataclass(frozen=True, kw_only=True)
class HostedObjective(Description):
    """An objective that is its own `Host`. If it is joint, the host serves repeated requests for nothing."""

    untimed: Untimed = _unchanged
    own_time: OwnTime = _nobody_listens
    on_the_clock: "HostedObjective | None" = None

    @staticmethod
    def timed(description: Description, untimed: Untimed, own_time: OwnTime) -> "HostedObjective":
        """`description` with the host's own work in each of its functions taken off the clock."""
        parts = description.wrapped(untimed).parts
        bare = HostedObjective(**description.parts)
        return HostedObjective(**parts, untimed=untimed, own_time=own_time, on_the_clock=bare)

    @property
    def bare(self) -> Objective:
        return self.on_the_clock or self


@dataclass(frozen=True)
class _NoClock:
    bare: Objective
    untimed: Untimed = _unchanged
    own_time: OwnTime = _nobody_listens


def host_of(objective: Objective) -> Host:
    """The host that gave this objective, or one that times nothing."""
    return objective if isinstance(objective, HostedObjective) else _NoClock(objective)
