"""What a line search asks of the objective: f and g together, f first, or g alone.

Where the last line was far from a parabola, the first trial is likely to be refused, so f is asked first.
Where the last lines were parabolas, f follows from the slopes, and is asked only now and then, as a check.
"""

import math

import numpy as np

from cgbench.engines.gateway import Gateway
from cgbench.engines.line_searches.line import Trial
from cgbench.engines.plbfgs.paths import Line
from cgbench.engines.plbfgs.trial_steps import GROWTH
from cgbench.engines.protocol import Vector

_MOST_UNCHECKED = 16


class Sampler:
    """The objective along a path. It never asks about a point that is not finite."""

    def __init__(self, gateway: Gateway, path: Line, value_first: bool, gradient_alone: bool) -> None:
        self.gateway, self._path = gateway, path
        self._value_first = value_first and not gateway.joint
        self._gradient_alone = gradient_alone and not gateway.joint
        self.probes = False
        """Whether the next search should begin with `probe`."""
        self.skips = 0
        """How many of the next trials may go without f."""
        self._unchecked = 0

    def note_line(self, rough: bool, quadratic: bool) -> None:
        """Plan the next searches, from a line along which f was evaluated."""
        self.probes = rough and self._value_first
        if quadratic and self._gradient_alone:
            self.skips = self._unchecked = min(2 * self._unchecked + 1, _MOST_UNCHECKED)
        else:
            self.skips = self._unchecked = 0

    def distrust(self) -> None:
        """Ask for f again from the next trial on."""
        self.skips = self._unchecked = 0

    def probe(self, origin: Trial) -> tuple[float, float | None]:
        """Ask for φ(1). Near the parabola's minimiser, keep that step and its value; else give a better."""
        phi = self.value(1.0)
        above_tangent = phi - origin.phi - origin.dphi
        if not math.isfinite(above_tangent):
            return 0.1, None
        alpha = -0.5 * origin.dphi / above_tangent if above_tangent > 0.0 else math.inf
        return (1.0, phi) if 0.5 < alpha < 2.0 else (min(max(alpha, 0.1), GROWTH), None)

    def value(self, alpha: float) -> float:
        point = self._path.trial(alpha)
        return math.nan if point is None else self.gateway.value(point)

    def evaluate(self, alpha: float, phi: float | None) -> tuple[float | None, float, Vector]:
        """φ, unless it is given or skipped; φ′; and the gradient."""
        if (point := self._path.trial(alpha)) is None:
            return math.nan, math.nan, np.empty(0)
        if phi is None and not self.skips:
            phi, g = self.gateway.value_and_gradient(point)
        else:
            self.skips -= phi is None
            g = self.gateway.gradient(point)
        return phi, self._path.slope(g), g
