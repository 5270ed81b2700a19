"""The inverse Hessian that a run hands back, as a linear operator."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgbench.engines.protocol import Vector


@dataclass(frozen=True, eq=False)
class InverseHessianOperator:
    """The BFGS updates of a diagonal matrix by some pairs (s, y), applied by the two loops of L-BFGS.

    It has the methods of the `hess_inv` of SciPy's L-BFGS-B, and `scipy.sparse.linalg.aslinearoperator`
    accepts it. It shares the run's vectors, so that a result costs no memory beyond the run's own.
    """

    steps: list[Vector]
    """The vectors s, the oldest first."""
    changes: list[Vector]
    """The vectors y, in the same order."""
    diagonal: Vector

    dtype = np.dtype(np.float64)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.diagonal), len(self.diagonal)

    @property
    def sk(self) -> Vector:
        return np.reshape(self.steps, (-1, len(self.diagonal)))

    @property
    def yk(self) -> Vector:
        return np.reshape(self.changes, (-1, len(self.diagonal)))

    def dot(self, v: ArrayLike) -> Vector:
        """The product with a vector, or with each column of a matrix."""
        rows = np.array(v, dtype=np.float64).T
        if rows.ndim not in (1, 2) or rows.shape[-1] != len(self.diagonal):
            raise ValueError(f"cannot multiply an operator of shape {self.shape} by shape {np.shape(v)}")
        pairs = [(s, y, s.dot(y)) for s, y in zip(self.steps, self.changes, strict=True)]
        parts = []
        for s, y, sy in reversed(pairs):
            parts.append(rows.dot(s) / sy)
            rows -= np.multiply.outer(parts[-1], y)
        rows *= self.diagonal
        for s, y, sy in pairs:
            rows += np.multiply.outer(parts.pop() - rows.dot(y) / sy, s)
        return rows.T

    # The matrix is symmetric, so SciPy's products with its transpose are the same.
    matvec = rmatvec = matmat = rmatmat = __matmul__ = __call__ = dot

    def todense(self) -> Vector:
        return self.dot(np.eye(len(self.diagonal)))

    def embedded(self, indices: NDArray[Any], n: int) -> "InverseHessianOperator":
        """The operator in n variables that is this one in those of `indices`, and 0 in the others."""

        def padded(v: Vector) -> Vector:
            whole = np.zeros(n)
            whole[indices] = v
            return whole

        steps, changes = [padded(s) for s in self.steps], [padded(y) for y in self.changes]
        return replace(self, steps=steps, changes=changes, diagonal=padded(self.diagonal))
