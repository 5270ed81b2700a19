"""The arithmetic of `cg-numpy`. The caller silences NumPy's warnings."""

from cgbench.engines.protocol import Vector

BLOCK = 9_984
"""Components worked on at a time. Several blocks fit in a core's own cache, and OpenBLAS wakes no threads
for up to 10,000: on a busy machine, waking them for every block made an iteration ten times slower."""

LARGE = 65_536
"""The n from which blocks pay. Empirical."""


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

    def is_within(self, v: Vector, bound: float, /) -> bool:
        return v.item(v.argmax()) <= bound and v.item(v.argmin()) >= -bound

    def products(self, g: Vector, g_new: Vector, /) -> tuple[float, float, float]:
        y = g_new - g
        return float(y.dot(y)), float(y.dot(g_new)), float(g_new.dot(g_new))


class BlockArithmetic(ArrayArithmetic):
    """In-place BLAS calls, a block at a time. At large n memory traffic is the cost: read each vector once.

    The wrappers take (length, offset, stride) by position, which is cheaper than slices or keywords.
    """

    def __init__(self, n: int) -> None:
        from scipy.linalg import blas  # slow to import, so small problems do without

        self._axpy, self._dot, self._scale = blas.daxpy, blas.ddot, blas.dscal
        self._blocks = [(start, min(BLOCK, n - start)) for start in range(0, n, BLOCK)]

    def trial_point(self, x: Vector, alpha: float, d: Vector, /) -> Vector:
        return self.move(x.copy(), alpha, d)

    def move(self, x: Vector, alpha: float, d: Vector, /) -> Vector:
        for at, length in self._blocks:
            self._axpy(d, x, length, alpha, at, 1, at, 1)
        return x

    def turn(self, d: Vector, beta: float, g: Vector, /) -> tuple[Vector, float]:
        dd = 0.0
        for at, length in self._blocks:
            self._scale(beta, d, length, at, 1)
            self._axpy(g, d, length, -1.0, at, 1, at, 1)
            dd += self._dot(d, d, length, at, 1, at, 1)
        return d, dd

    def dot(self, u: Vector, v: Vector, /) -> float:
        total = 0.0
        for at, length in self._blocks:
            total += self._dot(u, v, length, at, 1, at, 1)
        return total

    def is_within(self, v: Vector, bound: float, /) -> bool:
        is_within = super().is_within
        return all(is_within(v[at : at + length], bound) for at, length in self._blocks)

    def products(self, g: Vector, g_new: Vector, /) -> tuple[float, float, float]:
        yy = yg = gg = 0.0
        for at, length in self._blocks:
            self._axpy(g_new, g, length, -1.0, at, 1, at, 1)  # g becomes −y
            yy += self._dot(g, g, length, at, 1, at, 1)
            yg -= self._dot(g, g_new, length, at, 1, at, 1)
            gg += self._dot(g_new, g_new, length, at, 1, at, 1)
        return yy, yg, gg


def arithmetic_for(n: int) -> ArrayArithmetic:
    return ArrayArithmetic() if n < LARGE else BlockArithmetic(n)
