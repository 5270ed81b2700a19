"""What the quasi-Newton model remembers: the last m pairs (s, y), and the diagonal that they update.

Two subclasses turn this into a direction: inverse_hessian.py in all the variables, and reduced_model.py in
those that the bounds leave free.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from cgbench.engines.inverse_hessian_operator import InverseHessianOperator
from cgbench.engines.plbfgs.diagonal import Diagonal, OlderPairs
from cgbench.engines.protocol import Vector

# On a quadratic, exact steps give the same directions whatever the memory. So after a long run of them in
# many variables, with pairs that are nearly symmetric, two pairs serve at a fraction of the time. That is
# not so with bounds, since each step that they cut spoils the conjugacy of all later directions.
_LONG_RUN, _MANY_VARIABLES, _SYMMETRIC = 200, 1000, 1e-3
_MOST_CORRECTION = 10.0
"""A step that was too long or too short by a greater factor than this tells no more about γ."""


class Model(ABC):
    """The pairs stand in a ring, so the newest overwrites the oldest."""

    holds_variables = False
    """Whether there are bounds, which may keep some variables from moving."""

    def __init__(self, n: int, memory: int, learns_diagonal: bool) -> None:
        self._vectors = np.zeros((2, memory, n))
        self.pairs = 0
        """How many have entered the ring."""
        self._learns_diagonal = learns_diagonal
        self._may_shorten = n >= _MANY_VARIABLES and memory > 2 and not self.holds_variables
        self.forget()

    def forget(self) -> None:
        self._clear(self._vectors.shape[1])
        self._diagonal = Diagonal()
        self._scale = self._secant_scale = 1.0
        """The γ by which the diagonal is multiplied, and the sᵀy/yᵀDy of the newest pair."""
        self._quadratic_run = 0
        self.asymmetry = math.inf
        """How far the last two pairs are from sharing one symmetric Hessian. On a quadratic it is 0."""

    def _clear(self, memory: int) -> None:
        """Empty the ring, and give it room for this many pairs."""
        if self.pairs:
            self._vectors[:, :memory] = 0.0
        self._s, self._y = self._vectors[:, :memory]
        self._sy = np.zeros(memory)
        self._memory, self.pairs = memory, 0

    @abstractmethod
    def move_to(self, x: Vector, g: Vector) -> None:
        """Take note of a point that did not come through `learn`."""

    @abstractmethod
    def direction(self, g: Vector) -> Vector:
        """The step to the model's minimiser, from the point of the last `learn` or `move_to`."""

    def free_part(self, v: Vector) -> Vector:
        """The vector with a zero for each variable that a bound holds at that point."""
        return v

    def as_operator(self) -> InverseHessianOperator:
        """The model's inverse Hessian in all the variables, whether or not a bound holds them."""
        rows, entries = self._newest_rows()[::-1], self._diagonal.entries
        diagonal = np.full(self._s.shape[1], self._scale) if entries is None else self._scale * entries
        return InverseHessianOperator([self._s[k] for k in rows], [self._y[k] for k in rows], diagonal)

    def _newest_rows(self) -> list[int]:
        """The rows of the ring that are filled, the newest first."""
        return [(self.pairs - 1 - age) % self._memory for age in range(min(self.pairs, self._memory))]

    def learn(
        self,
        s: Vector,
        y: Vector,
        x: Vector,
        g: Vector,
        t: float,
        weight: float,
        quadratic: bool,
        ideal: float = 0.0,
    ) -> None:
        """Add the pair (s, weight·y), unless it shows no curvature. The run has moved by t·s, to x and g.

        `quadratic` says that f was one along s, and that the step was exact. `ideal` is the multiple of the
        model's direction at which the slope would have vanished, or 0 if that is unknown.
        """
        sy, diagonal, free_y = float(s.dot(y)), self._diagonal, self.free_part(y)
        has_new_diagonal = False
        if self._learns_diagonal and 0.0 < sy < math.inf and diagonal.is_due():
            older = OlderPairs(self._vectors, self._sy, self._newest_rows(), self.holds_variables)
            has_new_diagonal = diagonal.review(older, s, free_y, sy, self._quadratic_run)
        scale = _secant_scale(free_y, sy, diagonal.entries) / weight if sy > 0.0 else 0.0
        if not (0.0 < scale < math.inf and 1.0 / sy / weight < math.inf):
            self.asymmetry = math.inf
            self.move_to(x, g)
            return
        tests_the_scale = ideal > 0.0 and self.pairs and not has_new_diagonal
        self._scale = _corrected_scale(self._scale, ideal, scale) if tests_the_scale else scale
        self._secant_scale = scale
        run = self._quadratic_run + 1 if quadratic and not _SYMMETRIC < self.asymmetry < math.inf else 0
        if self._may_shorten and (run >= _LONG_RUN) != (self._quadratic_run >= _LONG_RUN):
            self._clear(2 if run else self._vectors.shape[1])
        self._quadratic_run = run
        self._add(s, y, sy, x, g, t, weight)

    @abstractmethod
    def _add(self, s: Vector, y: Vector, sy: float, x: Vector, g: Vector, t: float, weight: float) -> None:
        """Put the pair in the ring, measure its asymmetry, and move to x."""


def _corrected_scale(scale: float, ideal: float, secant_scale: float) -> float:
    """γ after a step that should have been `ideal` times as long.

    γ sets the step in the directions that no pair has explored. The usual γ, the secant scale of the newest
    pair, reflects the stiffest directions of that pair. With a long memory those are known already, and what
    is left is much softer. So γ is corrected by the error in the step's length, as in the self-scaling of
    Oren and Luenberger. Only half of the error's logarithm is taken, since the pairs share the blame.
    """
    corrected = scale * math.sqrt(min(max(ideal, 1.0 / _MOST_CORRECTION), _MOST_CORRECTION))
    return max(corrected, secant_scale) if ideal > 1.0 else corrected


def _secant_scale(y: Vector, sy: float, diagonal: Vector | None) -> float:
    """sᵀy/yᵀDy for the diagonal D, even where y's squares overflow or underflow."""
    yhy = float(y.dot(y if diagonal is None else y * diagonal))
    if 1e-280 < yhy < math.inf:
        return sy / yhy
    size = abs(y).max()
    y = y / size
    return float(sy / size / size / y.dot(y if diagonal is None else y * diagonal))
