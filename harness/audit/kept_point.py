"""The best point of the run in hand, in a buffer where a supervisor finds it after killing the worker."""

import numpy as np

from cgbench.common.arrays import Vector
from cgbench.harness.record import LARGEST_SOLUTION

_HEADER_BYTES = 32
_CURRENT, _LENGTH = 2, 3
"""The header's doubles are f of each slot, the current slot counted from 1, and the bytes of one x."""


class KeptPoint:
    """Two slots are written in turn, so a worker that is killed while it writes one leaves the other whole.

    The operating system supplies only those pages of the buffer that are written.
    """

    NBYTES = _HEADER_BYTES + 2 * 8 * LARGEST_SOLUTION

    def __init__(self, memory: memoryview) -> None:
        self._header, self._slots = memory[:_HEADER_BYTES].cast("d"), memory[_HEADER_BYTES:]
        self._slot = self._length = 0

    def start(self, n: int) -> None:
        """Forget the last point, and make room for one in n variables unless that is too many to store."""
        self._length = 8 * n if n <= LARGEST_SOLUTION else 0
        self._header[_CURRENT], self._header[_LENGTH] = 0.0, float(self._length)

    def keep(self, x: bytes, f: float) -> None:
        """Keep an x, given as the bytes of its doubles, with its value. That may be NaN, for unknown."""
        if len(x) == (length := self._length):
            self._slot = slot = 1 - self._slot
            self._slots[slot * length : (slot + 1) * length] = x
            self._header[slot] = f
            self._header[_CURRENT] = slot + 1.0

    def read(self) -> tuple[Vector, float] | None:
        """x and f, if there are any. The run must be over."""
        slot, length = int(self._header[_CURRENT]) - 1, int(self._header[_LENGTH])
        if slot < 0:
            return None
        return np.frombuffer(self._slots[slot * length : (slot + 1) * length]).copy(), self._header[slot]
