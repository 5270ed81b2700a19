"""The line search of `plbfgs`, on φ(α) = f(x + α·d), or on its like within the bounds (paths.py).

The first trial is at α = 1. The search ends at the first trial that passes one of three tests:

1. Its gradient meets the run's stopping rule.
2. The values and slopes at 0 and α fit a parabola. The run then goes on from the parabola's minimiser, with f
   and g interpolated. This is called a free step, since it costs no evaluation.
3. It meets the strong Wolfe conditions. Where f has run out of digits, the slopes stand in for the first of
   them (the approximate Wolfe conditions of Hager and Zhang, SIAM J. Optim. 16, 2005).

The constants are empirical.
"""

import math
from dataclasses import dataclass

from cgbench.engines.line_searches.line import Trial
from cgbench.engines.line_searches.unbounded import seems_unbounded
from cgbench.engines.plbfgs import endings
from cgbench.engines.plbfgs.noise import Noise
from cgbench.engines.plbfgs.paths import Line
from cgbench.engines.plbfgs.sampler import Sampler
from cgbench.engines.plbfgs.settings import Ingredients
from cgbench.engines.plbfgs.stopping import GradientRule
from cgbench.engines.plbfgs.trial_steps import Bracket
from cgbench.engines.protocol import Vector

_DECREASE, _CURVATURE = 0.01, 0.9
"""The constants of the two Wolfe conditions."""
_STEEPEST_DECREASE = 0.1
"""The first of them along steepest descent, where a long step may overshoot onto a plateau."""
_APPROXIMATE_RISE = 0.8
"""The slopes show a decrease if φ′(α) is at most this part of |φ′(0)|."""
_APPROXIMATE_RANGE = 100.0
"""The slopes may overrule f only if the expected decrease is less than this many allowances."""

_ENDLESS_TRIALS = 40
"""If f falls through this many growing steps, it may be unbounded below."""
_MOST_TRIALS_IN_NOISE = 8
_MOST_TRIALS_FROM_AN_ESTIMATE = 3
"""An estimated f and g are taken to be wrong if this many trials have found no lower value."""
_MOST_TRIALS_AGAINST_THE_SLOPES, _SAME_SLOPE = 10, 0.1
"""If a bracket's two slopes still agree to this part that f falls through it, the gradient is wrong."""

_NOISES_TO_CONTRADICT, _NOISES_TO_PROBE, _NOISES_TO_FIT_A_CUBIC = 10.0, 1e3, 1e4
"""How many times the noise a change in f must be, before each of these uses is made of it."""
_DELIVERED = 0.3
"""A trial contradicts the gradient if its slopes clearly promise a fall, and f gives less than this part."""
_JUMP = 10.0
"""A rise in f is a jump if it is this many times what the steeper of the two slopes could cause."""

# The misfit of a line is the part of the change in φ′ that a parabola does not explain.
_QUADRATIC_MISFIT = 1e-3
"""Below this, f is treated as a quadratic along the line."""
_FREE_MISFIT = 3e-3
"""Below this, a free step is taken."""
_ROUGH_MISFIT = 0.05
"""Above this, the next line's first trial is likely to be refused."""
_SHORTEST_FREE, _LONGEST_FREE = 0.1, 10.0
"""The range of a free step, in units of the trial's. Outside it the interpolated g is not accurate enough."""
_MOST_WEIGHT = 3.0


@dataclass(slots=True)
class Step:
    """The last trial of a search, and where the run goes on from."""

    alpha: float
    f: float | None
    """The value at the trial, or None if it was not asked for."""
    g: Vector
    t: float
    """The run goes on from t·α. Unless t is 1, that is a free step."""
    next_f: float
    """The value at t·α, or its estimate."""
    weight: float = 1.0
    """φ″ at α over its mean from 0 to α. The model multiplies the change in the gradient by this."""


class Search:
    """The line searches of one run. The public attributes say what the last of them found."""

    def __init__(
        self,
        path: Line,
        sampler: Sampler,
        rule: GradientRule,
        ingredients: Ingredients,
        f0: float,
        most_trials: int,
    ) -> None:
        self._most_trials = most_trials
        self._path, self._sampler, self._rule, self._ingredients = path, sampler, rule, ingredients
        self.noise = Noise(f0, ingredients.slopes)
        self.slope = 0.0
        """φ′(0)."""
        self.trials = 0
        self.ideal = 0.0
        """The α at which φ′ would be 0, by the line through the slopes at 0 and at the step; or else 0."""
        self.contradicted = False
        """Whether at some trial f fell by far less than the slopes at both ends promise."""
        self.quadratic = False
        """Whether f was a quadratic along the line, and the step went to its minimiser."""
        self.endless = False
        """Whether f fell so far, through ever longer trials, that it seems unbounded below."""
        self._steepest = self._estimated = False

    @property
    def flat(self) -> bool:
        """Whether the decrease that was expected of the first trial is too small for f to show."""
        return -self.slope <= self.noise.level

    def along(
        self, x: Vector, f: float, g: Vector, d: Vector, steepest: bool, estimated: bool
    ) -> Step | endings.Ending:
        """Search from x along d, and return the step or the reason why there is none.

        `steepest` says that d comes from no model. If f and g are `estimated`, the search gives up at the
        first sign that they are wrong. The caller takes the step from the path, and then leaves the path.
        """
        slope = self.slope = self._path.enter(x, g, d)
        self._steepest, self._estimated = steepest, estimated
        self.trials, self.contradicted, self.quadratic = 0, False, False
        self.noise.begin_line(f, self._sampler.gateway.precision)
        found = None
        if -math.inf < slope < 0.0:
            origin = Trial(0.0, f, slope)
            found = self._attempt(origin, self._ingredients.slopes) or self._attempt(origin, False)
        if self.endless and isinstance(found, Step):
            self.endless = seems_unbounded(x, f, found.alpha * self._path.length, found.next_f)
        return found or endings.NO_STEP

    def _attempt(self, origin: Trial, may_learn_noise: bool) -> Step | endings.Ending | None:
        """Make trials until one is accepted. None means that f has proved noisy, so it must start over."""
        sampler, noise = self._sampler, self.noise
        probes = sampler.probes and not self._steepest and -origin.dphi > _NOISES_TO_PROBE * noise.level
        alpha, known_phi = sampler.probe(origin) if probes else (1.0, None)
        bracket, jumps = None, 0
        for number in range(1, self._most_trials + 1):
            trial = self._try(origin, alpha, known_phi)
            if isinstance(trial, Step):
                return trial
            sampler.distrust()
            bracket = bracket or Bracket(origin)  # Most searches end at their first trial, and need none.
            if self._is_a_jump(origin, trial):
                jumps += 1
                if self._estimated:
                    break
                if may_learn_noise and jumps > 1 and trial.phi - origin.phi < noise.largest_jump:
                    noise.learn_from(trial.phi - origin.phi)
                    return None
            bracket.add(trial, self._is_lower(origin, *trial), noise)
            alpha, known_phi = bracket.next_step(noise, number), None
            if self._is_hopeless(origin, bracket, alpha, number):
                break
        assert bracket is not None
        return self._settle_for_lowest(origin, bracket)

    def _try(self, origin: Trial, alpha: float, known_phi: float | None) -> Step | Trial:
        """Evaluate at α. A trial that is refused comes back without its gradient, which saves a vector."""
        self.trials += 1
        phi, dphi, g = self._sampler.evaluate(alpha, known_phi)
        # The line through the two slopes is zero at t·α.
        t = origin.dphi / (origin.dphi - dphi) if dphi > origin.dphi else 0.0
        self.ideal = t * alpha
        if phi is None:
            if step := self._step_by_slopes_alone(origin, alpha, g, t):
                return step
            phi = self._sampler.value(alpha)
        finite = math.isfinite(phi) and math.isfinite(dphi)
        return (finite and self._accept(origin, alpha, phi, dphi, g, t)) or Trial(alpha, phi, dphi)

    def _step_by_slopes_alone(self, origin: Trial, alpha: float, g: Vector, t: float) -> Step | None:
        """The free step of a line that is trusted to be a parabola. A trial that may end the run needs f."""
        least = origin.phi + 0.5 * t * alpha * origin.dphi
        may_end_the_run = not math.isfinite(least) or self._rule.holds(self._path.trial_x, least, g)
        if may_end_the_run or not self._is_within_reach(alpha, t):
            return None
        self.quadratic = True
        return Step(alpha, None, g, t, least)

    def _is_within_reach(self, alpha: float, t: float) -> bool:
        """Whether a free step can go from the trial at α to t·α."""
        return _SHORTEST_FREE < t < _LONGEST_FREE and self._path.allows_free_step(t * alpha)

    def _accept(
        self, origin: Trial, alpha: float, phi: float, dphi: float, g: Vector, t: float
    ) -> Step | None:
        """The step that a finite trial gives, if it passes one of the three tests."""
        f, slope = origin.phi, origin.dphi
        noise, lower = self.noise, self._is_lower(origin, alpha, phi, dphi)
        no_higher = lower or (self.flat and phi <= f + noise.allowance)
        if no_higher and self._rule.holds(self._path.trial_x, phi, g):
            return Step(alpha, phi, g, 1.0, phi)

        # On a parabola the change in φ is α times the mean of the two slopes, so the error is 0.
        error = phi - f - 0.5 * alpha * (slope + dphi)
        if error > _NOISES_TO_CONTRADICT * noise.level and dphi < -0.5 * slope:
            self.contradicted |= phi - f > _DELIVERED * 0.5 * alpha * (slope + dphi)
        rise = math.nan if self._path.bent else alpha * (dphi - slope)
        misfit = 2.0 * (abs(error) - noise.level) / rise if 0.0 < rise < math.inf else math.inf
        free = misfit < _FREE_MISFIT and self._ingredients.free_step and self._is_within_reach(alpha, t)
        wolfe = lower and abs(dphi) <= -slope * _CURVATURE
        if not (free or wolfe):
            return None

        self.quadratic = free and misfit < _QUADRATIC_MISFIT
        self._sampler.note_line(misfit > _ROUGH_MISFIT or self.trials > 1, self.quadratic)
        if free:
            return Step(alpha, phi, g, t, phi + 0.5 * alpha * (t - 1.0) * dphi)
        fits_a_cubic = (
            self._ingredients.end_curvature and _NOISES_TO_FIT_A_CUBIC * noise.level < rise < math.inf
        )
        return Step(alpha, phi, g, 1.0, phi, _end_curvature(error, rise) if fits_a_cubic else 1.0)

    def _is_lower(self, origin: Trial, alpha: float, phi: float, dphi: float) -> bool:
        """The first Wolfe condition, or its approximation by the slopes where f is too coarse to show it."""
        f, slope = origin.phi, origin.dphi
        if self._path.bent:
            # The variables that have stopped cannot give the decrease that a longer step promises.
            alpha = 1.0
        if phi <= f + (_STEEPEST_DECREASE if self._steepest else _DECREASE) * alpha * slope:
            return True
        allowance = self.noise.allowance
        too_coarse = -alpha * slope < _APPROXIMATE_RANGE * allowance
        return too_coarse and phi <= f + allowance and dphi <= -_APPROXIMATE_RISE * slope

    def _is_a_jump(self, origin: Trial, trial: Trial) -> bool:
        """Whether f has risen by more than the slopes can explain."""
        explained = _JUMP * trial.alpha * max(-origin.dphi, abs(trial.dphi))
        finite = math.isfinite(trial.phi) and math.isfinite(trial.dphi)
        return finite and trial.phi - origin.phi > max(self.noise.allowance, explained)

    def _is_hopeless(self, origin: Trial, bracket: Bracket, next_alpha: float, number: int) -> bool:
        """Whether further trials within the bracket would be wasted."""
        if bracket.high is None:
            return False
        misled = self._estimated and number >= _MOST_TRIALS_FROM_AN_ESTIMATE and bracket.lowest is origin
        in_noise = number >= _MOST_TRIALS_IN_NOISE and -bracket.high.alpha * origin.dphi <= self.noise.level
        collapsed = not bracket.low.alpha < next_alpha < bracket.high.alpha
        slopes_agree = abs(bracket.high.dphi - bracket.low.dphi) < -_SAME_SLOPE * bracket.low.dphi
        wrong_gradient = number >= _MOST_TRIALS_AGAINST_THE_SLOPES and slopes_agree
        return misled or in_noise or collapsed or wrong_gradient

    def _settle_for_lowest(self, origin: Trial, bracket: Bracket) -> Step | endings.Ending:
        """End a search that accepted no trial. The lowest is evaluated again, if it is a real gain."""
        lowest, high = bracket.lowest, bracket.high
        gained = lowest.phi < origin.phi - self.noise.level
        estimate_is_suspect = self._estimated and high is not None
        if gained and not estimate_is_suspect:
            phi, dphi, g = self._sampler.evaluate(lowest.alpha, None)
            if phi is not None and -math.inf < phi < origin.phi and math.isfinite(dphi):
                self.endless = high is None and self.trials >= _ENDLESS_TRIALS
                self.ideal = 0.0
                return Step(lowest.alpha, phi, g, 1.0, phi)
        at_an_edge = high is not None and not math.isfinite(high.phi + high.dphi)
        return endings.NON_FINITE if at_an_edge else endings.NO_STEP


def _end_curvature(error: float, rise: float) -> float:
    """φ″(α) over the mean of φ″, by the cubic through both ends (Zhang, Deng and Chen, JOTA 102, 1999)."""
    return min(max(1.0 - 6.0 * error / rise, 1.0 / _MOST_WEIGHT), _MOST_WEIGHT)
