"""The observer of an audited run: it keeps the last two iterates and the history, and applies the rule."""

import math

import numpy as np

from cgbench.common.arrays import Vector, copied_vector
from cgbench.engines import EstimatedIterate, Iterate
from cgbench.harness.audit import rules
from cgbench.harness.audit.meter import Meter
from cgbench.harness.audit.progress import ITERATIONS, KNOWS_ITERATIONS, LOWEST, Progress
from cgbench.harness.audit.referee import Referee
from cgbench.harness.audit.rules import Point


class Watcher:
    """Stops the run at the first iterate that meets the referee's rule, unless the engine `stops_itself`.

    The f and g that come with an iterate are only hints: a stop is confirmed by evaluating afresh.
    """

    def __init__(self, referee: Referee, meter: Meter, progress: Progress, *, stops_itself: bool) -> None:
        self._referee, self._meter, self._progress = referee, meter, progress
        self._rule = rule = None if stops_itself else referee.rule
        self.steps = 0
        self.last_x = referee.start.x
        self._x_before: Vector | None = None
        self._last_hint = referee.start
        self._estimated = False
        self._bound = rule.tol if rule and rule.name == "rule7" else math.inf
        self._witness = 0
        """The gradient's largest component when all were last looked at. While it stays above the bound
        of rule (7), no other need be."""
        self.met = False
        """Whether it has asked the engine to stop."""
        self.met_at_start = rule is not None and referee.holds(rule, referee.start, None)
        if self.met_at_start:
            # Not every engine shows its start. Each pays the one value and gradient that tell it so.
            meter.remaining = min(meter.remaining, 2)

    def x_before(self, x: Vector) -> Vector | None:
        """The iterate from which the engine stepped to x; None if it showed none."""
        before = self._x_before if np.array_equal(x, self.last_x) else self.last_x
        return before if self.steps else None

    def __call__(self, iterate: Iterate) -> bool:
        if not self.met and self._meets_rule(iterate):
            self.met = True
            self._meter.remaining = 0  # an engine that ignores the request gets no further
        return self.met

    def _meets_rule(self, iterate: Iterate) -> bool:
        referee, meter, progress, rule = self._referee, self._meter, self._progress, self._rule
        x = copied_vector(iterate.x, len(self.last_x), "the x of an iterate")
        if not self.steps and np.array_equal(x, referee.start.x):
            progress.cells[KNOWS_ITERATIONS] = 1.0
            return self.met_at_start
        if not (self._estimated and np.array_equal(x, self.last_x)):  # or it has now evaluated the same one
            self._note_step(x, iterate.iteration)
        self._estimated = isinstance(iterate, EstimatedIterate)

        history_due = progress.point_due
        f, g = meter.recall(x) if iterate.g is None else (iterate.f, iterate.g)
        too_steep = False
        if type(g) is np.ndarray and g.size == len(x) and not self._estimated:
            meter.stall.note_gradient(g)
            too_steep = abs(g.item(self._witness)) > self._bound
        if (rule is None or too_steep or self._estimated) and not history_due:
            return False
        if f is None or g is None or self._estimated:
            hint = fresh = referee.evaluate(x)
        else:  # it cannot know of a better value than any it was given
            lowest = min(progress.cells[LOWEST], referee.start.f)
            hint, fresh = Point(x, max(f, lowest), copied_vector(g, len(x), "the g of an iterate")), None
        self._witness = int(abs(hint.g).argmax())
        meter.stall.note_gradient(hint.g)
        if history_due:
            progress.add_point(hint.f, rules.largest(hint.g))
        hint_before, self._last_hint = self._last_hint, hint
        if rule is None or self._estimated or meter.remaining < 0:
            return False
        if not (
            referee.holds(rule, hint, hint_before) or (rule.name == "e04dg" and self._skipped(hint_before))
        ):
            return False
        assert self._x_before is not None
        return referee.holds(rule, fresh or referee.evaluate(x), referee.evaluate(self._x_before))

    def _skipped(self, hint_before: Point) -> bool:
        """Whether an estimated iterate came between the last two hints, and the gradient may yet do."""
        assert self._rule is not None
        bound = rules.gradient_bound(self._rule, self._last_hint.f, 0.0)
        return hint_before.x is not self._x_before and rules.largest(self._last_hint.g) <= bound

    def _note_step(self, x: Vector, number: object) -> None:
        self.steps += 1
        cells = self._progress.cells
        # A rejected trust-region step is an iteration, though no iterate is shown for it.
        cells[ITERATIONS] = number if type(number) is int and number > self.steps else self.steps
        cells[KNOWS_ITERATIONS] = 1.0
        self._x_before, self.last_x = self.last_x, x
        self._meter.inspector = None
