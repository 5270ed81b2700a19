"""How far a run has got, kept in a flat buffer so that it can outlive a worker that is killed."""

import ctypes
import math
import mmap
import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgbench.engines import Outcome
from cgbench.harness.audit.kept_point import KeptPoint
from cgbench.harness.audit.shared_fields import shared_fields
from cgbench.harness.audit.terms import Terms
from cgbench.harness.audit.timing.clock import Clock, Times
from cgbench.harness.record import LOW_COLUMNS, HistoryPoint, Record, pack_lows


@shared_fields
class Counts(ctypes.Structure):
    iterations: int
    nfunc: int
    ngrad: int
    nhess: int
    nhessp: int
    infeasible: int
    audit_calls: int
    n: int
    f0: float
    lowest: float
    """The least finite value that the engine has been given within the bounds."""
    history_rows: int
    low_rows: int
    knows_iterations: bool
    joint: bool
    gradient_free: bool
    bounded: bool

    @property
    def evaluations(self) -> int:
        """What the budget limits."""
        return self.nfunc + self.ngrad + self.nhess + self.nhessp

    @property
    def calls(self) -> int:
        """The calls of the user's functions. A joint call is charged as both a value and a gradient."""
        return self.evaluations - (self.ngrad if self.joint else 0)


class Moment(NamedTuple):
    """The counts and the times as they once stood."""

    counts: Counts
    times: Times


_LOW = struct.Struct(f"{len(LOW_COLUMNS)}d")
_POINT = struct.Struct(f"{len(LOW_COLUMNS) + 1}d")
"""A point of the history has a low's columns, and then the gradient's norm."""
_SECONDS = LOW_COLUMNS.index("seconds")
_MOST_POINTS = 1024
_POINT_SPACING = 1.02
"""Points of the history lie this factor apart in evaluations, so the buffer lasts for 10¹⁰ of them."""
_EXACT_LOWS, _MOST_LOWS = 10_000, 32_768
_LOW_SPACING = 1.0005
"""After the exact lows, one is kept for each such factor in evaluations, which lasts for 10⁹ of them."""

_TIMES_AT = ctypes.sizeof(Counts)
_POINTS_AT = _TIMES_AT + ctypes.sizeof(Times)
_LOWS_AT = _POINTS_AT + _MOST_POINTS * _POINT.size
_KEPT_AT = _LOWS_AT + _MOST_LOWS * _LOW.size


class Progress:
    """The counts, the clock, the lowest values, the history and the best point of the run in hand."""

    NBYTES = _KEPT_AT + KeptPoint.NBYTES

    def __init__(self, buffer: Any = None) -> None:
        """Use the first `NBYTES` of a writable `buffer`, as they stand, or memory of our own."""
        self._memory = memoryview(mmap.mmap(-1, self.NBYTES) if buffer is None else buffer).cast("B")
        self.counts = Counts.from_buffer(self._memory)
        self.clock = Clock(Times.from_buffer(self._memory, _TIMES_AT))
        self.best = KeptPoint(self._memory[_KEPT_AT:])
        self._next_point = self._next_low = 0.0

    def reset(self) -> None:
        self._memory[:_POINTS_AT] = bytes(_POINTS_AT)
        self.best.start(0)
        self._next_point = self._next_low = 0.0

    def start(self, n: int) -> None:
        """Begin a run, with the clock paused."""
        self.reset()
        self.counts.n, self.counts.f0, self.counts.lowest = n, math.nan, math.inf
        self.best.start(n)
        self.clock.start()

    @property
    def running(self) -> bool:
        return self.clock.running

    @property
    def seconds(self) -> float:
        """The time to set against a limit."""
        return self.clock.seconds_against_limit

    @property
    def latest_gnorm(self) -> float:
        """The gradient's norm at the last point of the history. It is NaN while that is only the start."""
        row = self.counts.history_rows - 1
        return _POINT.unpack_from(self._memory, _POINTS_AT + row * _POINT.size)[-1] if row > 0 else math.nan

    @property
    def point_due(self) -> bool:
        """Whether the run has cost enough since the last point of the history to deserve another."""
        counts = self.counts
        return counts.nfunc + counts.ngrad >= self._next_point

    def add_point(self, f: float, gnorm: float, *, at: Moment | None = None, last: bool = False) -> None:
        """Add an iterate to the history, at the present cost or at an earlier one.

        The `last` point replaces one of the same cost.
        """
        then, clock = (self.counts, self.clock) if at is None else (at.counts, Clock(at.times))
        cost = then.iterations, then.nfunc, then.ngrad, then.nhess, then.nhessp
        row = min(self.counts.history_rows, _MOST_POINTS - 1)
        if last and row > 1 and self._cost_of_point(row - 1) == cost:
            row -= 1
        _POINT.pack_into(self._memory, _POINTS_AT + row * _POINT.size, *cost, clock.reading(), f, gnorm)
        self.counts.history_rows = row + 1
        self._next_point = (then.nfunc + then.ngrad) * _POINT_SPACING

    def add_low(self, f: float, *, in_a_step: bool = True) -> None:
        """Note a value below all before it. One found `in_a_step` is charged that iteration."""
        counts = self.counts
        row = counts.low_rows
        if row >= _EXACT_LOWS:
            if counts.evaluations < self._next_low or row == _MOST_LOWS:
                row -= 1
            else:
                self._next_low = counts.evaluations * _LOW_SPACING
        iteration = counts.iterations + (in_a_step and f != counts.f0)
        cost = iteration, counts.nfunc, counts.ngrad, counts.nhess, counts.nhessp
        _LOW.pack_into(self._memory, _LOWS_AT + row * _LOW.size, *cost, self.clock.reading(), f)
        counts.lowest, counts.low_rows = f, row + 1

    def low_values(self) -> NDArray[np.float64]:
        """The f of each low so far."""
        return self._rows(_LOWS_AT, self.counts.low_rows, _LOW, math.inf)[:, LOW_COLUMNS.index("f")]

    def moment(self) -> Moment:
        return Moment(Counts.from_buffer_copy(self.counts), self.clock.stopped_copy())

    def set_back(self, moment: Moment) -> None:
        """Forget all that the engine did after `moment`, once the run is over."""
        audit_calls = self.counts.audit_calls
        self._memory[:_TIMES_AT] = bytes(moment.counts)
        self.counts.audit_calls = audit_calls
        self.clock.set_back(moment.times)

    def record(self, *, problem: str, engine: str, terms: Terms, outcome: Outcome, message: str) -> Record:
        """The row of a run as far as it got, with its best point as its solution. The run must be over."""
        given: dict[str, Any] = {"problem": problem, "engine": engine, "outcome": outcome, "message": message}
        given |= terms.columns
        if not self.running:
            return Record(iterations=None, nfunc=None, ngrad=None, **given)
        counts, seconds = self.counts, self.clock.seconds
        best_f = min(filter(math.isfinite, (counts.f0, counts.lowest)), default=math.nan)
        x, f = self.best.read() or (None, math.nan)
        points = self._rows(_POINTS_AT, counts.history_rows, _POINT, seconds).tolist()
        lows = self._rows(_LOWS_AT, counts.low_rows, _LOW, seconds)
        lows[:, _SECONDS] = lows[:, _SECONDS].astype(np.float32)  # its later digits are noise, and pack badly
        hessians = [(int(nhess), int(nhessp)) for _, _, _, nhess, nhessp, *_ in points]
        return Record(
            n=counts.n or None,
            iterations=counts.iterations if counts.knows_iterations else None,
            nfunc=counts.nfunc,
            ngrad=counts.ngrad,
            nhess=counts.nhess,
            nhessp=counts.nhessp,
            calls=counts.calls,
            joint=counts.joint,
            gradient_free=counts.gradient_free,
            infeasible=counts.infeasible if counts.bounded else None,
            audit_calls=counts.audit_calls,
            f=best_f if math.isnan(f) else f,
            solution=x,
            f0=counts.f0,
            best_f=best_f,
            seconds=seconds,
            objective_seconds=self.clock.times.objective,
            overhead_seconds=self.clock.times.overhead,
            history=tuple(HistoryPoint(int(k), int(nf), int(ng), *end) for k, nf, ng, _, _, *end in points),
            hessian_history=tuple(hessians) if counts.nhess or counts.nhessp else (),
            lows=pack_lows(lows),
            **given,
        )

    def _cost_of_point(self, row: int) -> tuple[float, ...]:
        return _POINT.unpack_from(self._memory, _POINTS_AT + row * _POINT.size)[:_SECONDS]

    def _rows(self, offset: int, count: int, row: struct.Struct, seconds: float) -> NDArray[np.float64]:
        """The rows of the history or the lows, with their times made to rise and to end within `seconds`.

        Each reading of the clock was a little high, so an earlier one may exceed a later one.
        """
        width = row.size // 8
        rows = np.frombuffer(self._memory, np.float64, count * width, offset).reshape(-1, width).copy()
        rows[::-1, _SECONDS] = np.minimum.accumulate(rows[::-1, _SECONDS].clip(0.0, seconds))
        return rows
