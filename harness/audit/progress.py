"""How far a run has got, kept in a flat buffer so that it can outlive a worker that is killed."""

import math
import struct
from time import perf_counter
from typing import Any

from cgbench.engines import Outcome
from cgbench.harness.audit.terms import Terms
from cgbench.harness.record import HistoryPoint, Record

# The cells of the buffer, each a double. The meter writes its own directly: a method call would cost more.
NFUNC, NGRAD, BEST_F, OBJECTIVE_SECONDS, ITERATIONS = range(5)
_N, _F0, _STARTED, _PAUSED, _AUDIT_SECONDS, _POINTS, _HISTORY = range(5, 12)

_POINT = struct.Struct("6d")
_MOST_POINTS = 1024
_SPACING = 1.02
"""Points of the history lie this factor apart in evaluations, so the buffer lasts for 10¹⁰ of them."""
_AUDIT_GRACE = 10.0
"""Seconds that one step of the audit may take before it counts against the time limit as a hang."""


class Progress:
    """The counts, the clock, the best value and the history of the run in hand."""

    NBYTES = 8 * _HISTORY + _MOST_POINTS * _POINT.size

    def __init__(self, buffer: Any = None) -> None:
        """Use the first `NBYTES` of a writable `buffer`, as they stand, or memory of our own."""
        memory = memoryview(bytearray(self.NBYTES) if buffer is None else buffer)
        self.cells = memory.cast("B")[: self.NBYTES].cast("d")
        self.next_point = 0.0
        """The number of evaluations from which the history wants another point."""

    def reset(self) -> None:
        for cell in range(_HISTORY):
            self.cells[cell] = 0.0
        self.next_point = 0.0

    def start(self, n: int) -> None:
        """Begin a run, with the clock paused."""
        self.reset()
        self.cells[_N], self.cells[_F0], self.cells[BEST_F] = n, math.nan, math.inf
        self.cells[_STARTED] = self.cells[_PAUSED] = perf_counter()

    def note_start_value(self, f0: float) -> None:
        self.cells[_F0] = f0
        if math.isfinite(f0):
            self.cells[BEST_F] = f0

    def pause(self) -> None:
        """Stop the run's clock while the audit works."""
        self.cells[_PAUSED] = self.cells[_PAUSED] or perf_counter()

    def resume(self) -> None:
        cells = self.cells
        cells[_AUDIT_SECONDS] += perf_counter() - cells[_PAUSED]
        cells[_PAUSED] = 0.0

    @property
    def running(self) -> bool:
        return self.cells[_STARTED] > 0.0

    @property
    def seconds(self) -> float:
        """The time to set against a limit. perf_counter is one clock for all processes of a machine."""
        paused = self.cells[_PAUSED]
        hung = max(0.0, perf_counter() - paused - _AUDIT_GRACE) if paused else 0.0
        return self._run_seconds() + hung

    def add_point(self, f: float, gnorm: float, *, last: bool = False) -> None:
        """Add the present iterate to the history. The `last` replaces a point of the same cost."""
        cells = self.cells
        count = min(int(cells[_POINTS]), _MOST_POINTS - 1)
        cost = (cells[ITERATIONS], cells[NFUNC], cells[NGRAD])
        if last and count > 1 and _POINT.unpack_from(cells, self._offset(count - 1))[:3] == cost:
            count -= 1
        _POINT.pack_into(cells, self._offset(count), *cost, self._run_seconds(), f, gnorm)
        cells[_POINTS] = count + 1
        self.next_point = (cells[NFUNC] + cells[NGRAD]) * _SPACING

    def record(self, *, problem: str, engine: str, terms: Terms, outcome: Outcome, message: str) -> Record:
        """The row of a run as far as it got, with its best value for f."""
        cells = self.cells
        best_f = cells[BEST_F] if self.running and cells[BEST_F] < math.inf else math.nan
        return Record(
            problem=problem,
            n=int(cells[_N]) or None,
            engine=engine,
            outcome=outcome,
            iterations=int(cells[ITERATIONS]),
            nfunc=int(cells[NFUNC]),
            ngrad=int(cells[NGRAD]),
            f=best_f,
            seconds=self._run_seconds() if self.running else math.nan,
            objective_seconds=cells[OBJECTIVE_SECONDS] if self.running else math.nan,
            f0=cells[_F0] if self.running else math.nan,
            best_f=best_f,
            stop=terms.stop,
            tol=math.nan if terms.tol is None else terms.tol,
            max_evals=terms.max_evals,
            message=message,
            history=self._history(),
        )

    def _run_seconds(self) -> float:
        cells = self.cells
        if not self.running:
            return 0.0
        return max(0.0, (cells[_PAUSED] or perf_counter()) - cells[_STARTED] - cells[_AUDIT_SECONDS])

    def _history(self) -> tuple[HistoryPoint, ...]:
        packed = self.cells[_HISTORY : self._offset(int(self.cells[_POINTS])) // 8].tobytes()
        return tuple(
            HistoryPoint(int(iteration), int(nfunc), int(ngrad), seconds, f, gnorm)
            for iteration, nfunc, ngrad, seconds, f, gnorm in _POINT.iter_unpack(packed)
        )

    @staticmethod
    def _offset(point: int) -> int:
        return 8 * _HISTORY + point * _POINT.size
