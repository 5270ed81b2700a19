"""The diagonal preconditioner: estimated from the recent pairs, and used only as far as it predicts the next.

If the Hessian were diagonal, its inverse would be |sᵢ/yᵢ| for any pair. The estimate is √(Σ sᵢ² / Σ yᵢ²) over
the recent pairs. For a Hessian that is far from diagonal this is noise, which spoils the conditioning, so it
is first tried on a pair that it has not seen. The misfit of a diagonal H there is ln(sᵀH⁻¹s·yᵀHy/(sᵀy)²),
which is 0 if Hy is parallel to s, and otherwise positive. The constants are empirical.
"""

import math
from typing import NamedTuple

import numpy as np

from cgbench.engines.protocol import Vector

_WEIGHTS = 0.6 ** np.arange(1.0, 6.0)
"""Of the five pairs before the newest, each scaled to sᵀy = 1."""
_FLOOR = 1e-12
"""Added to each sum of squares as a part of the mean, for the variables that have not moved."""
_TO_ADOPT, _TO_KEEP = 0.5, 0.9
"""The part of the identity's misfit that a diagonal may leave."""
_TRUST = 1.3
"""The estimate is raised to a power: this times the part of the misfit that it removes, or 1 if less."""
_GAIN, _GAIN_ON_A_QUADRATIC = 0.1, 0.3
"""The fall in misfit that is worth a change. On a quadratic, a change costs the directions' conjugacy."""
_BLOCK = 4096
"""Sums are made by blocks of components, which stay in the cache and need no vectors of work space."""


class OlderPairs(NamedTuple):
    vectors: Vector
    """S and Y, with a row for each pair."""
    sy: Vector
    rows: list[int]
    """Those that are filled, the newest first."""
    has_held_variables: bool = False


class Diagonal:
    def __init__(self) -> None:
        self.entries: Vector | None = None
        """Those of the inverse Hessian, up to a factor. None is the identity."""
        self._pairs = self._changed = 0
        self._due = 2

    def is_due(self) -> bool:
        """Count a new pair, and say whether to review with it."""
        self._pairs += 1
        return self._pairs >= self._due

    def review(self, older: OlderPairs, s: Vector, y: Vector, sy: float, quadratic_run: int) -> bool:
        """Take a new estimate, keep the old one or go back to the identity, by which best predicts (s, y).

        Return whether the diagonal has changed.
        """
        ss, yy, old = float(s.dot(s)), float(y.dot(y)), self.entries
        plain = _misfit(ss, yy, sy)
        now = plain if old is None else _misfit(float(s.dot(s / old)), float(y.dot(y * old)), sy)
        if now > (plain + _GAIN_ON_A_QUADRATIC if quadratic_run else _TO_KEEP * plain):
            self.entries = None
        to_beat = min(_TO_ADOPT * plain, now - (_GAIN_ON_A_QUADRATIC if quadratic_run else _GAIN))
        if older.rows and 0.0 < to_beat < math.inf:
            estimate, misfit = _estimate(older, s, y, sy, np.array([[ss], [yy]]) * (_FLOOR / len(s)))
            if misfit < to_beat:
                if (power := _TRUST * (1.0 - misfit / plain)) < 1.0:
                    estimate **= power
                self.entries = estimate
        if self.entries is not old:
            self._changed = self._pairs
        # A review takes as long as an iteration, so they grow rarer, above all while they change nothing.
        # On a quadratic each run of conjugate directions is left to go on for as long as all before it.
        wait = max((self._pairs - self._changed) // 2, min(self._pairs // 3, 16), quadratic_run)
        self._due = self._pairs + 1 + wait
        return self.entries is not old


def _misfit(s_inverse_s: float, y_h_y: float, sy: float) -> float:
    ratio = s_inverse_s / sy * (y_h_y / sy)
    return math.log(max(ratio, 1.0)) if ratio > 0.0 else math.inf


def _estimate(older: OlderPairs, s: Vector, y: Vector, sy: float, floors: Vector) -> tuple[Vector, float]:
    """The estimate from all the pairs, and the misfit on (s, y) of that from the older ones."""
    rows = older.rows[: len(_WEIGHTS)]
    weights = _WEIGHTS[: len(rows)] * sy / older.sy.take(rows)
    estimate, s_inverse_s, y_h_y = np.empty(len(s)), 0.0, 0.0
    for start in range(0, len(s), _BLOCK):
        block = slice(start, start + _BLOCK)
        squares = older.vectors[:, rows, block]
        squares *= squares
        if older.has_held_variables:
            squares[1] *= squares[0] > 0.0  # The y of a held variable is caused by the others alone.
        sums = weights @ squares
        del squares
        sums += floors
        steps, changes = sums[0], sums[1]
        tried, ss, yy = np.sqrt(steps / changes), np.square(s[block]), np.square(y[block])
        y_h_y += float(yy.dot(tried))
        s_inverse_s += float(ss.dot(1.0 / tried))
        steps += ss
        changes += yy
        np.sqrt(steps / changes, estimate[block])
    return estimate, _misfit(s_inverse_s, y_h_y, sy)
