"""Where a line search tries next, from the values and slopes that it has."""

import math

from cgbench.engines.line_searches.line import Trial
from cgbench.engines.plbfgs.noise import Noise

GROWTH = 10.0


class Bracket:
    """What the refused trials of a search say about where an acceptable step lies."""

    def __init__(self, origin: Trial) -> None:
        self.low = self._before_low = origin
        """The longest trial at which f is lower and still falls."""
        self.high: Trial | None = None
        """The shortest trial that went too far, once there is one."""
        self.lowest = origin
        """The trial with the least value."""

    def add(self, trial: Trial, lower: bool, noise: Noise) -> None:
        """Narrow the bracket by a trial. `lower` says that it meets the first Wolfe condition."""
        finite = math.isfinite(trial.phi) and math.isfinite(trial.dphi)
        if finite and trial.phi < self.lowest.phi:
            self.lowest = trial
        if finite and lower and trial.dphi < 0.0 and trial.phi <= self.low.phi + noise.allowance:
            self._before_low, self.low = self.low, trial
        else:
            self.high = trial

    def next_step(self, noise: Noise, number: int) -> float:
        """Where to try after the trial of this number."""
        if self.high is None:
            return _beyond(self._before_low, self.low, noise.level, number)
        return _between(self.low, self.high, noise.allowance, number)


def _beyond(before: Trial, last: Trial, noise: float, number: int) -> float:
    """A longer step, when f still falls at the last. Each further trial may grow by more."""
    if (before.alpha - last.alpha) * before.dphi < 100.0 * noise:
        part = _secant(before, last)
    else:
        part = _cubic(before, last)
    if not part > 1.0:  # flatter than any cubic, so the minimiser lies beyond the secant's
        part = 1.5 * _secant(before, last)
    if not part > 1.0:
        return GROWTH * number * last.alpha
    alpha = before.alpha + part * (last.alpha - before.alpha)
    return min(max(alpha, 1.1 * last.alpha), GROWTH * number * last.alpha)


def _between(low: Trial, high: Trial, noise: float, number: int) -> float:
    """A step between `low`, where f falls, and `high`, where it rises, is higher, or is not finite."""
    # While every trial has been too long, each may shrink by more, so that any scale of x is soon reached.
    haste = 1 if low.alpha else max(1, number - 2)
    width = high.alpha - low.alpha
    above_tangent = high.phi - low.phi - width * low.dphi
    if not math.isfinite(above_tangent + high.dphi):
        part = 0.2**haste
    elif high.dphi > 0.0 and width * (high.dphi - low.dphi) <= noise:
        part = _secant(low, high)
    elif high.dphi > 0.0 and 0.0 < 3.0 * above_tangent < width * (high.dphi - low.dphi):
        # Steeper than any cubic: fit the tangent plus c·αᵖ.
        power = width * (high.dphi - low.dphi) / above_tangent
        part = _secant(low, high) ** (1.0 / (power - 1.0))
    else:
        part = _cubic(low, high)
    least = 0.1 if low.alpha else 0.02**haste
    return low.alpha + width * (0.5 if math.isnan(part) else min(max(part, least), 0.9))


def _secant(a: Trial, b: Trial) -> float:
    """Where the line through two slopes is zero, with a at 0 and b at 1; NaN unless the slope rises."""
    return a.dphi / (a.dphi - b.dphi) if b.dphi > a.dphi else math.nan


def _cubic(a: Trial, b: Trial) -> float:
    """The minimiser of the cubic through two values and slopes, with a at 0 and b at 1; or NaN."""
    if not (fall := (a.alpha - b.alpha) * a.dphi) > 0.0:
        return math.nan
    slope = b.dphi / -a.dphi  # in units in which a's is −1, so that no scale of f overflows
    z = 3.0 * (a.phi - b.phi) / fall - 1.0 + slope
    if not z * z + slope >= 0.0:
        return math.nan
    root = math.sqrt(z * z + slope)
    return 1.0 - (slope + root - z) / denominator if (denominator := slope + 1.0 + 2.0 * root) else math.nan
