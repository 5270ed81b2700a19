"""The iteration of `plbfgs`: choose a direction, search along it, and teach the model the step.

A run keeps two points. `evaluated` is the last at which the objective gave both f and g, and is what the run
returns. `_here` is where the next search starts. They are the same point, except after a free step (see
search.py), when the f and g of `_here` are estimates.

Bounds change three things. The model works in the variables that are free (reduced_model.py), the search
follows a path that stays inside (paths.py), and the run may end at a point of last_points.py.

At large n the peak memory is that of the vectors alive at once, so each is released as soon as it has served.
The constants are empirical.
"""

import math
from dataclasses import dataclass

import numpy as np

from cgbench.common.bounds import Bounds
from cgbench.engines.gateway import Gateway
from cgbench.engines.inverse_hessian_operator import InverseHessianOperator
from cgbench.engines.plbfgs import endings
from cgbench.engines.plbfgs.inverse_hessian import InverseHessian
from cgbench.engines.plbfgs.last_points import Smoother, put_on_bounds
from cgbench.engines.plbfgs.model import Model
from cgbench.engines.plbfgs.paths import Line, ProjectedPath
from cgbench.engines.plbfgs.reduced_model import ReducedModel
from cgbench.engines.plbfgs.sampler import Sampler
from cgbench.engines.plbfgs.search import Search, Step
from cgbench.engines.plbfgs.settings import Ingredients, Settings
from cgbench.engines.plbfgs.stopping import GradientRule, RoundingWatch, largest
from cgbench.engines.protocol import EstimatedIterate, Iterate, Observer, StopRun, Vector

_SHORTEST_FIRST_STEP, _LONGEST_FIRST_STEP = 0.07, 0.7
"""As parts of ‖x‖∞. The whole would put a variable on 0, where many functions are singular."""
_BEYOND_THE_TANGENT = 1.25
"""Between those limits, the first step is this multiple of the one at which the tangent reaches f = 0."""
_ASYMMETRY_THAT_NEEDS_F = 0.01
"""Above this asymmetry of the last two pairs, f is too far from a quadratic to be left unevaluated."""
_ERRATIC_ASYMMETRY, _ERRATIC_TRIALS = 0.1, 2
"""An iteration that exceeds either of these may have been disturbed by rounding."""
_TINY_STEP = 1e-6
"""A step of this part of ‖x‖ is so short that a smooth function is a quadratic along it."""
_LAST_DIGITS = 1e-13
"""A step of this part of ‖x‖ changes only the last digits of x."""
_NOISES_TO_GAIN = 10.0
"""A fall in f is progress if it is this many times the noise."""
_GAIN_BY_A_WRONG_GRADIENT = 1e-7
"""Where the values contradict the gradient, f creeps down by chance. Progress must be this part of |f|."""
_FIRST_SETTLING, _SETTLING_GROWTH = 30.0, 1.5
"""The level steps before the first restart that settles, and the growth of that wait after each."""
_SPARSITY = 32
"""A dithered direction has its components weighted by uniform random numbers raised to this power."""
_BOTTOMLESS = 1e100
"""f is called unbounded once it has fallen by so many times its scale at the start."""


@dataclass(slots=True)
class Point:
    x: Vector
    f: float
    g: Vector


_RELEASED = Point(np.empty(0), math.nan, np.empty(0))
"""Stands in for a point whose vectors must be freed before their successors are made."""


def _model_and_path(n: int, bounds: Bounds | None, memory: int, learns_diagonal: bool) -> tuple[Model, Line]:
    if bounds is None:
        return InverseHessian(n, memory, learns_diagonal), Line()
    model = ReducedModel(bounds, memory, learns_diagonal)
    return model, ProjectedPath(bounds, model.replan)


class Run:
    """One minimisation. Call `finish`, and then read `evaluated`, `iterations` and `restarts`."""

    def __init__(
        self,
        gateway: Gateway,
        x0: Vector,
        settings: Settings,
        ingredients: Ingredients,
        observer: Observer | None,
    ) -> None:
        self._gateway, self._settings, self._observer = gateway, settings, observer
        self._ingredients = ingredients
        bounds = gateway.bounds
        memory = settings.pairs(len(x0), bounds is not None)
        self._model, self._path = _model_and_path(len(x0), bounds, memory, ingredients.diagonal)
        # A run with no tolerance of its own is judged from outside, which needs f at every iterate.
        # So does the test of ftol.
        may_skip_values = ingredients.gradient_alone and settings.tol > 0 and not settings.ftol
        self._sampler = Sampler(gateway, self._path, ingredients.value_first, may_skip_values)
        self._watch = RoundingWatch(len(x0), ingredients.dithering)
        start = x0.copy() if bounds is None else bounds.clip(x0)
        self.evaluated = self._here = Point(start, math.nan, np.full(len(x0), math.nan))
        self._newly_evaluated = True
        """Whether the last iteration has set `evaluated`."""
        self._has_gone_back = False
        """Whether the last iteration made no step, but only evaluated an estimate that had misled it."""
        self._last_length = 0.0
        self._level_steps = 0
        self._settling_due = _FIRST_SETTLING if ingredients.settling else math.inf
        self.iterations = self.restarts = 0

    def finish(self) -> endings.Ending:
        """Run to the end, and say why it ended."""
        try:
            return self._start() or self._iterate()
        except StopRun as stop:
            return endings.stopped_by_objective(stop.code)

    def inverse_hessian(self) -> InverseHessianOperator:
        return self._model.as_operator()

    def _start(self) -> endings.Ending | None:
        """Evaluate at the start, and set up what depends on the scale of f and g there."""
        x = self.evaluated.x
        f, g = self._gateway.value_and_gradient(x.copy())
        self.evaluated = self._here = Point(x, f, g)
        if not (math.isfinite(f) and np.isfinite(g).all()):
            return endings.NON_FINITE_START
        self._rule = GradientRule(self._settings, self._gateway.bounds, x, g)
        self._search = Search(
            self._path, self._sampler, self._rule, self._ingredients, f, self._settings.maxls
        )
        self._bottom = -_BOTTOMLESS * (abs(f) + largest(g) * max(1.0, largest(x)))
        self._start_f = f
        self._model.move_to(x, g)
        if self._gateway.bounds is not None:
            self._smoother = Smoother(self._gateway.bounds, self._rule, self._model)
        return None

    def _iterate(self) -> endings.Ending:
        """The main loop. The observer sees every iterate, including the first and the last."""
        limit, bounds = self._settings.iteration_limit(len(self._here.x)), self._gateway.bounds
        f_before = math.nan
        while True:
            failure = self._reason_to_give_up(limit)
            converged = self._has_converged(failure is not None)
            if bounds is not None and self.iterations:
                converged = self._improve_the_ending(bounds, converged)
            if self._observer and self._observer_stops(self._observer):
                return endings.OBSERVER
            if converged:
                return endings.CONVERGED
            if self._settings.ftol and self._has_levelled_off(f_before):
                return endings.SMALL_DECREASE
            f_before = self.evaluated.f
            if ending := failure or self._advance():
                return ending
            self.iterations += 1

    def _reason_to_give_up(self, limit: int) -> endings.Ending | None:
        if self._search.endless or self.evaluated.f < self._bottom:
            return endings.UNBOUNDED
        if self._watch.lost and self._rounding_has_won():
            return endings.ROUNDING
        if self.iterations >= limit:
            return endings.ITERATION_LIMIT
        maxfun = self._settings.maxfun
        is_spent = maxfun is not None and max(self._gateway.nfunc, self._gateway.ngrad) >= maxfun
        return endings.EVALUATION_LIMIT if is_spent else None

    def _has_levelled_off(self, f_before: float) -> bool:
        """L-BFGS-B's test of ftol, between evaluated points. The gain of a free step counts as well."""
        f = self.evaluated.f
        has_moved = self._newly_evaluated and not self._has_gone_back
        decrease = f_before - min(f, self._here.f)
        return has_moved and decrease <= self._settings.ftol * max(abs(f_before), abs(f), 1.0)

    def _rounding_has_won(self) -> bool:
        return self._watch.is_exhausted(self._rule.tolerance(self._here.f))

    def _has_converged(self, is_last_chance: bool) -> bool:
        """Whether the rule holds at an evaluated point. An estimate that meets it is evaluated first."""
        if self._newly_evaluated and self._meets_rule(self.evaluated):
            return True
        estimated = self._here is not self.evaluated
        if estimated and (is_last_chance or self._meets_rule(self._here)):
            self._replace_estimate()
            if self._meets_rule(self.evaluated):
                return True
            # A free step of a few ulps moves the estimate of g, but not x, and would be repeated for ever.
            self._note_erratic(self._last_length)
            if self._ingredients.dithering and self._watch.dither_is_due():
                self._restart()
        return False

    def _improve_the_ending(self, bounds: Bounds, converged: bool) -> bool:
        """Try the points of last_points.py, and say whether the run has now converged."""
        if not converged:
            mean = self._smoother.add(self._here.x, self._here.f, self._here.g, self._search.quadratic)
            converged = mean is not None and self._ends_at(mean, self._start_f)
        if converged:
            last = self.evaluated
            moved = put_on_bounds(bounds, last.x, last.g, self._rule.tolerance(last.f))
            if moved is not None:
                self._ends_at(moved, last.f + self._search.noise.allowance)
        return converged

    def _ends_at(self, x: Vector, highest_f: float) -> bool:
        """Evaluate at x, and make it the result if it meets the rule."""
        point = Point(x, *self._gateway.value_and_gradient(x.copy()))
        if not (-math.inf < point.f <= highest_f and np.isfinite(point.g).all() and self._meets_rule(point)):
            return False
        self.evaluated = self._here = point
        self._newly_evaluated = True
        return True

    def _meets_rule(self, point: Point) -> bool:
        return self._rule.holds(point.x, point.f, point.g)

    def _observer_stops(self, observer: Observer) -> bool:
        """Show the iterate. If the observer stops the run at an estimate, evaluate there for the result."""
        kind, point = (Iterate, self.evaluated) if self._newly_evaluated else (EstimatedIterate, self._here)
        stops = self._gateway.show(observer, kind, self.iterations, point.x, point.f, point.g)
        del point
        if stops and not self._newly_evaluated:
            self._replace_estimate()
        return stops

    def _replace_estimate(self) -> None:
        """Evaluate at the estimated point. If the estimate has misled, go back to the evaluated one."""
        x, self._here = self._here.x, self.evaluated
        if np.isfinite(x).all():
            f, g = self._gateway.value_and_gradient(x.copy())
            if -math.inf < f <= self.evaluated.f + self._search.noise.allowance and np.isfinite(g).all():
                self.evaluated = self._here = Point(x, f, g)
        self._newly_evaluated = True
        self._model.move_to(self._here.x, self._here.g)

    def _advance(self) -> endings.Ending | None:
        """Make one iteration. A failed search is blamed first on the estimates, then the model, then f."""
        self._has_gone_back = False
        while True:
            estimated, steepest = self._here is not self.evaluated, not self._model.pairs
            failure = self._search_and_move(steepest, estimated)
            if failure is None:
                if self._is_due_to_dither() or self._is_due_to_settle():
                    self._restart()
                return None
            self._note_erratic(self._path.length)
            if estimated:
                self._replace_estimate()
                self._has_gone_back = True
                return None
            may_dither = self._watch.lost and self._search.flat
            if self._rounding_has_won() or (steepest and not may_dither):
                return endings.ROUNDING if failure is endings.NO_STEP and self._blames_rounding() else failure
            self._restart()

    def _blames_rounding(self) -> bool:
        """Whether rounding explains a failed search. It cannot contradict the gradient over a long step."""
        is_long = self._path.length > _TINY_STEP * _length(self._here.x)
        return self._watch.lost > 0.0 and not (self._search.contradicted and is_long)

    def _search_and_move(self, steepest: bool, estimated: bool) -> endings.Ending | None:
        """Search along one direction, take the step and learn from it; or say why there is no step."""
        model, search, here = self._model, self._search, self._here
        if model.asymmetry > _ASYMMETRY_THAT_NEEDS_F:
            self._sampler.distrust()
        d = self._steepest_descent() if steepest else model.direction(here.g)
        step = search.along(here.x, here.f, here.g, d, steepest, estimated)
        if not isinstance(step, Step):
            self._path.leave()
            return step
        s, self._last_length = self._path.take(step.alpha)
        y, t, weight = step.g - here.g, step.t, step.weight
        del here
        self._move(step, y)
        del step
        ideal = search.ideal if self._ingredients.self_scaling else 0.0
        model.learn(s, y, self._here.x, self._here.g, t, weight, search.quadratic, ideal)
        return None

    def _move(self, step: Step, y: Vector) -> None:
        """Update both points. From `_here` to the search's last trial, the gradient changed by y."""
        f, t, path = step.f, step.t, self._path
        self._here, self._newly_evaluated = _RELEASED, False
        # A free step may come from a trial that overshot to a higher f, which would make a poor result.
        if f is not None and (t == 1.0 or f <= self.evaluated.f + self._search.noise.allowance):
            self._newly_evaluated, self.evaluated = True, _RELEASED
            self.evaluated = self._here = Point(path.point_taken(), f, step.g)
        next_x = path.point_of_free_step(t) if t != 1.0 or f is None else None
        path.leave()
        if next_x is not None:
            next_g = y * (t - 1.0)
            next_g += step.g
            self._here = Point(next_x, step.next_f, next_g)

    def _is_due_to_dither(self) -> bool:
        """Tell the rounding watch how the step went, and say whether to try other neighbours of x."""
        search = self._search
        struggled = search.trials > _ERRATIC_TRIALS or search.contradicted
        if struggled or self._model.asymmetry > _ERRATIC_ASYMMETRY:
            self._note_erratic(self._last_length)
            return self._ingredients.dithering and self._watch.dither_is_due()
        if self._watch.lost:
            self._watch.note_regular()
        return False

    def _note_erratic(self, length: float) -> None:
        """Tell the rounding watch of an erratic search, unless its step shows that it was sound."""
        point, search = self.evaluated, self._search
        size = _length(point.x)
        futile = length <= _TINY_STEP * size or search.contradicted
        if futile or search.flat:
            least_gain = _NOISES_TO_GAIN * search.noise.level
            if search.contradicted:
                least_gain = max(least_gain, _GAIN_BY_A_WRONG_GRADIENT * abs(point.f))
            # A long step may be sound although f cannot show it, as when f has a large constant term.
            lost = max(search.trials, 1) * (1.0 if futile else 0.25)
            gnorm = self._rule.norm(point.x, point.g)
            self._watch.note_erratic(point.f, gnorm, least_gain, lost, length <= _LAST_DIGITS * size)

    def _is_due_to_settle(self) -> bool:
        """Count the steps along which f is level within the tolerance, and say whether to restart.

        Long steps along such a curved valley keep landing on its walls, where the gradient is large. A
        restart brings the run down to the floor, where the rule holds.
        """
        search = self._search
        if search.quadratic or not -search.slope < self._rule.tolerance(self._here.f) * self._path.length:
            return False
        self._level_steps += 1
        if self._level_steps < self._settling_due:
            return False
        self._level_steps = 0
        self._settling_due *= _SETTLING_GROWTH
        return True

    def _restart(self) -> None:
        self._model.forget()
        self.restarts += 1

    def _steepest_descent(self) -> Vector:
        """−g, scaled to the length of the last step.

        At the limit of rounding it is dithered: only a few components move, and others each time, so as to
        try other neighbours of x. The random numbers are seeded, so a run repeats.
        """
        x, g = self._here.x, self._model.free_part(self._here.g)
        d = g / -largest(g)
        if self._watch.lost and self._ingredients.dithering:
            d *= np.random.default_rng(self.restarts).random(len(d)) ** _SPARSITY
        if 0.0 < self._last_length < math.inf:
            d *= self._last_length / np.sqrt(d.dot(d))
        else:
            d *= _first_step(self._here.f, float(g.dot(d)), largest(x))
        return d


def _length(v: Vector) -> float:
    return math.sqrt(v.dot(v))


def _first_step(f: float, slope: float, size_of_x: float) -> float:
    """How far the first trial of a run moves the variable that has the largest gradient.

    Most objectives are losses, whose least value is near 0. So it goes a little beyond where the tangent
    reaches 0 (Polyak's step), which suits any units of x and f. In case f is no loss, ‖x‖∞ sets limits.
    """
    longest = _LONGEST_FIRST_STEP * max(1.0, size_of_x)
    to_zero = abs(f / slope) if slope else math.inf  # The slope of a dithered direction may underflow.
    guess = max(_BEYOND_THE_TANGENT * to_zero, _SHORTEST_FIRST_STEP * size_of_x)
    return guess if 0.0 < guess < longest else longest
