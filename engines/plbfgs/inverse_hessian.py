"""The model of the inverse Hessian: the last m pairs (s, y), applied to a diagonal.

This is the compact form of Byrd, Nocedal and Schnabel (Math. Programming 63, 1994). With R the upper triangle
of SᵀY, the two loops of L-BFGS are four matrix-vector products and two products with R⁻¹. The pairs stand in
a ring, and R⁻¹ is kept in the ring's order: to drop the oldest pair is to clear its row.
"""

import math

import numpy as np

from cgbench.engines.plbfgs.model import Model
from cgbench.engines.protocol import Vector

_CACHED_NUMBERS, _BLOCK = 2**19, 8192
_ROWS_AT_A_TIME = 16


class InverseHessian(Model):
    def __init__(self, n: int, memory: int, learns_diagonal: bool) -> None:
        super().__init__(n, memory, learns_diagonal)
        self._fits_the_cache = n * memory <= _CACHED_NUMBERS

    def _clear(self, memory: int) -> None:
        super()._clear(memory)
        self._sg, self._inverse = np.zeros(0), np.zeros((0, 0))
        self._widen()

    def _widen(self) -> None:
        """Take more rows of the ring into the products. So a short run does not pay for a long memory."""
        used, rows = len(self._sg), min(len(self._sg) + _ROWS_AT_A_TIME, self._memory)
        sg, inverse = np.zeros(rows), np.zeros((rows, rows))
        sg[:used], inverse[:used, :used] = self._sg, self._inverse
        self._sg, self._inverse = sg, inverse
        self._s, self._y = self._vectors[:, :rows]
        self._y_rows, self._used_sy = list(self._y), self._sy[:rows]

    def move_to(self, x: Vector, g: Vector) -> None:
        self._sg = self._s.dot(g)

    def direction(self, g: Vector) -> Vector:
        """−Hg."""
        a = self._inverse.dot(self._sg)
        if not self._fits_the_cache:
            return self._direction_by_blocks(g, a)
        d: Vector = a.dot(self._y)
        d -= g
        if (entries := self._diagonal.entries) is not None:
            d *= entries
        d *= self._scale
        a *= self._used_sy
        a += self._y.dot(d)
        d -= a.dot(self._inverse).dot(self._s)
        return d

    def _direction_by_blocks(self, g: Vector, a: Vector) -> Vector:
        """The same, with each block of Y read from memory once for its two products."""
        filled = min(self.pairs, self._memory)
        a, inverse = a[:filled], self._inverse[:filled, :filled]
        d, b, entries = np.empty(len(g)), a * self._sy[:filled], self._diagonal.entries
        blocks = [slice(start, start + _BLOCK) for start in range(0, len(g), _BLOCK)]
        for block in blocks:
            y = self._y[:filled, block]
            part = np.subtract(a @ y, g[block], d[block])
            if entries is not None:
                part *= entries[block]
            part *= self._scale
            b += y @ part
        b = b.dot(inverse)
        for block in blocks:
            d[block] -= b @ self._s[:filled, block]
        return d

    def _add(self, s: Vector, y: Vector, sy: float, x: Vector, g: Vector, t: float, weight: float) -> None:
        if self.pairs == len(self._sg) < self._memory:
            self._widen()
        pairs, steps, inverse = self.pairs, self._s, self._inverse
        k, last = pairs % self._memory, (pairs - 1) % self._memory
        overlap = float(steps[k].dot(y)) if k == last else None  # a memory of one loses it below
        steps[k] = s
        column, self._sg = self._sg, steps.dot(g)
        column -= self._sg  # −t·Sᵀy, which saves a pass over S
        if pairs:
            overlap = column.item(last) / -t if overlap is None else overlap
            mirrored = float(s.dot(self._y_rows[last]))
            self.asymmetry = abs(overlap - mirrored) / math.sqrt(sy) / math.sqrt(self._sy.item(last))
        if weight == 1.0:
            self._y[k] = y
        else:
            np.multiply(y, weight, self._y_rows[k])
        self._sy[k] = sy * weight
        column *= 1.0 / t / sy
        inverse[k] = 0.0
        inverse[:, k] = inverse.dot(column)
        inverse[k, k] = 1.0 / sy / weight
        self.pairs += 1
