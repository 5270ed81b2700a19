"""When a run is over: its gradient meets the rule, or rounding keeps it from ever doing so."""

import math

from cgbench.common.bounds import Bounds
from cgbench.engines.plbfgs.settings import Settings
from cgbench.engines.protocol import Vector

_PATIENCE = 36
"""The trials that may be lost in rounding with nothing gained."""
_REACH, _SCATTER = 100.0, 10.0
_PATIENCE_PER_VARIABLE, _MOST_PATIENCE = 5, 1000
_DITHER_EVERY = 12.0


def largest(v: Vector) -> float:
    return max(float(v.max()), -float(v.min()))


class GradientRule:
    """Rule (7) or (8) of CG_DESCENT. Where there are bounds, it reads g as the projected gradient."""

    def __init__(self, settings: Settings, bounds: Bounds | None, x0: Vector, g0: Vector) -> None:
        self._bounds = bounds
        self._relative = settings.tol if settings.rule == "rule8" else 0.0
        floor = settings.stop_fac * self.norm(x0, g0) if settings.rule == "rule7" else 0.0
        self._absolute = max(settings.tol, floor)
        self._suspect = 0
        """The largest component when all were last looked at. While it is too large, no other need be."""

    def norm(self, x: Vector, g: Vector) -> float:
        return largest(g if self._bounds is None else self._bounds.projected_gradient(x, g))

    def tolerance(self, f: float) -> float:
        return self._relative * (1.0 + abs(f)) if self._relative else self._absolute

    def holds(self, x: Vector | None, f: float, g: Vector, slack: float = 1.0) -> bool:
        """Whether the rule holds at x, with `slack` times its tolerance. x may be None without bounds."""
        tolerance, bounds, i = slack * self.tolerance(f), self._bounds, self._suspect
        if bounds is not None and x is not None:
            room = x.item(i) - bounds.lb.item(i) if g.item(i) > 0.0 else bounds.ub.item(i) - x.item(i)
            if min(abs(g.item(i)), room) > tolerance:
                return False
            g = bounds.projected_gradient(x, g)
        elif abs(g.item(i)) > tolerance:
            return False
        self._suspect = int(abs(g).argmax())
        return abs(g.item(self._suspect)) <= tolerance


class RoundingWatch:
    """Counts the trials of erratic searches that hardly move f or x, until f or ‖g‖ makes real progress."""

    def __init__(self, n: int, dithering: bool) -> None:
        self.lost = 0.0
        self._patience_within_reach = min(_PATIENCE_PER_VARIABLE * n, _MOST_PATIENCE) if dithering else 0
        self._f = self._least = math.inf
        self._greatest = self._dithered = self._least_gain = 0.0

    def note_erratic(self, f: float, gnorm: float, least_gain: float, lost: float, last_digits: bool) -> None:
        """Count `lost` trials, from 0 again if ‖g‖ has halved or f has fallen by `least_gain`.

        `last_digits` says that the step changed no more of x than those.
        """
        # The strictest demand stands for as long as the stall, or a lucky step would end it.
        self._least_gain = max(least_gain, self._least_gain if self.lost else 0.0)
        if gnorm < 0.5 * self._least or f < self._f - self._least_gain:
            self._f, self._least = min(f, self._f), min(gnorm, self._least)
            self.lost = self._dithered = self._least_gain = 0.0
        elif last_digits:
            self._greatest = max(self._greatest, gnorm)
        self.lost += lost

    def note_regular(self) -> None:
        self.lost = max(0.0, self.lost - 0.5)

    def dither_is_due(self) -> bool:
        if due := self.lost > self._dithered + _DITHER_EVERY:
            self._dithered = self.lost
        return due

    def is_exhausted(self, tolerance: float) -> bool:
        """A tolerance just below the least ‖g‖ is worth more trials, if x has many neighbours and ‖g‖
        scatters widely among them. An inexact gradient scatters over longer steps, and gets none."""
        within_reach = self._least < _REACH * tolerance and self._greatest >= _SCATTER * self._least
        return self.lost > max(_PATIENCE, self._patience_within_reach if within_reach else 0)
