"""The arithmetic of `cg-numpy`. The caller silences NumPy's warnings."""

import numpy as np

from cgbench.engines.protocol import Vector

BLOCK = 16_384
"""Components worked on at a time, so that a few blocks fit in a core's own cache. Empirical."""


class ArrayArithmetic:
    """Whole vectors at a time, in as few NumPy calls as will do: at small n, the calls are the cost."""

    def adopt(self, array: Vector, /) -> Vector:
        return array

    def trial_point(self, x: Vector, alpha: float, d: Vector, /) -> Vector:
        point = d * alpha
        point += x
        return point

    def move(self, x: Vector, alpha: float, d: Vector, /) -> Vector:
        x += d * alpha
        return x

    def turn(self, d: Vector, beta: float, g: Vector, /) -> tuple[Vector, float]:
        d *= beta
        d -= g
        return d, float(d.dot(d))

    def times(self, factor: float, v: Vector, /) -> Vector:
        return v * factor

    def dot(self, u: Vector, v: Vector, /) -> float:
        return float(u.dot(v))

    def sup_norm(self, v: Vector, /) -> float:
        # Both searches stop at a NaN. They need no temporary, and start up faster than max() does.
        return max(abs(v.item(v.argmax())), abs(v.item(v.argmin())))

    def products(self, g: Vector, g_new: Vector, /) -> tuple[float, float, float]:
        y = g_new - g
        return float(y.dot(y)), float(y.dot(g_new)), float(g_new.dot(g_new))


class BlockArithmetic(ArrayArithmetic):
    """The same a block at a time. At large n memory traffic is the cost, and each vector is read once."""

    def __init__(self, n: int) -> None:
        self._blocks = [slice(start, start + BLOCK) for start in range(0, n, BLOCK)]

    def trial_point(self, x: Vector, alpha: float, d: Vector, /) -> Vector:
        point = np.empty_like(x)
        for block in self._blocks:
            part = np.multiply(d[block], alpha, point[block])
            part += x[block]
        return point

    def move(self, x: Vector, alpha: float, d: Vector, /) -> Vector:
        for block in self._blocks:
            super().move(x[block], alpha, d[block])
        return x

    def turn(self, d: Vector, beta: float, g: Vector, /) -> tuple[Vector, float]:
        dd = 0.0
        for block in self._blocks:
            dd += super().turn(d[block], beta, g[block])[1]
        return d, dd

    def products(self, g: Vector, g_new: Vector, /) -> tuple[float, float, float]:
        yy = yg = gg = 0.0
        for block in self._blocks:
            parts = super().products(g[block], g_new[block])
            yy, yg, gg = yy + parts[0], yg + parts[1], gg + parts[2]
        return yy, yg, gg


def arithmetic_for(n: int) -> ArrayArithmetic:
    return ArrayArithmetic() if n <= 2 * BLOCK else BlockArithmetic(n)
