"""The observer of an audited run: it keeps the last two iterates and the history, and applies the rule."""

import math

import numpy as np

from cgbench.engines import Iterate, StoppingRule
from cgbench.engines.gateway import Gateway
from cgbench.engines.protocol import Vector
from cgbench.harness.audit import rules
from cgbench.harness.audit.meter import Meter
from cgbench.harness.audit.progress import BEST_F, ITERATIONS, NFUNC, NGRAD, Progress
from cgbench.harness.audit.rules import Point
from cgbench.problems.protocol import Problem


class Watcher:
    """Stops the run at the first iterate that meets `rule`, if one is given.

    The f and g that come with an iterate are only hints: a stop is confirmed by evaluating afresh.
    The watcher's own evaluations are neither counted nor timed.
    """

    def __init__(
        self, problem: Problem, x0: Vector, rule: StoppingRule | None, meter: Meter, progress: Progress
    ) -> None:
        self._objective = Gateway(problem.value, problem.gradient)
        self._rule, self._meter, self._progress = rule, meter, progress
        self.start = self.evaluate(x0)
        self.start_gnorm = rules.largest(self.start.g)
        self.steps = 0
        self.last_x = x0
        self._x_before: Vector | None = None
        self._last_hint = self.start
        self._bound = rule.tol if rule and rule.name == "rule7" else math.inf
        self._witness = 0
        """The gradient's largest component when all were last looked at. While it stays above the bound
        of rule (7), no other need be."""
        self.met = False
        """Whether it has asked the engine to stop."""
        progress.note_start_value(self.start.f)
        progress.add_point(self.start.f, self.start_gnorm)
        self.met_at_start = rule is not None and self.holds(rule, self.start, None)
        if self.met_at_start:
            # Not every engine shows its start. Each pays the one value and gradient that tell it so.
            meter.remaining = min(meter.remaining, 2)

    def evaluate(self, x: Vector) -> Point:
        return Point(x, *self._objective.value_and_gradient(x.copy()))

    def holds(self, rule: StoppingRule, point: Point, previous: Point | None) -> bool:
        return rules.holds(rule, point, previous, self.start_gnorm)

    def point_before(self, x: Vector) -> Point | None:
        """The iterate from which the engine stepped to x, evaluated afresh; None if it showed none."""
        before = self._x_before if np.array_equal(x, self.last_x) else self.last_x
        return self.evaluate(before) if before is not None and self.steps else None

    def __call__(self, iterate: Iterate) -> bool:
        if self.met:
            return True
        self._progress.pause()
        try:
            self.met = self._meets_rule(iterate)
        finally:
            self._progress.resume()
        if self.met:
            self._meter.remaining = 0  # an engine that ignores the request gets no further
        return self.met

    def _meets_rule(self, iterate: Iterate) -> bool:
        x = np.array(iterate.x, dtype=np.float64).ravel()
        if not self.steps and np.array_equal(x, self.start.x):
            return self.met_at_start
        progress, cells, rule = self._progress, self._progress.cells, self._rule
        self.steps += 1
        cells[ITERATIONS] = self.steps
        self._x_before, self.last_x = self.last_x, x
        self._meter.keeps_best_x = False

        history_due = cells[NFUNC] + cells[NGRAD] >= progress.next_point
        g = iterate.g
        too_steep = type(g) is np.ndarray and abs(g.item(self._witness)) > self._bound
        if (rule is None or too_steep) and not history_due:
            return False
        if iterate.f is None or g is None:
            hint = self.evaluate(x)
        else:  # it cannot know of a better value than any it was given
            hint = Point(x, max(iterate.f, cells[BEST_F]), np.asarray(g))
        self._witness = int(abs(hint.g).argmax())
        if history_due:
            progress.add_point(hint.f, rules.largest(hint.g))
        hint_before, self._last_hint = self._last_hint, hint
        if rule is None or not self.holds(rule, hint, hint_before):
            return False
        return self.holds(rule, self.evaluate(x), self.point_before(x))
