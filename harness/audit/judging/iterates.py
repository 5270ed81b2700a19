"""Judging a run by the iterates that its engine shows."""

import math

import numpy as np

from cgbench.common.arrays import Vector, copied_vector
from cgbench.engines import EstimatedIterate, Iterate, Outcome
from cgbench.harness.audit.counting import Counter
from cgbench.harness.audit.judging.evaluations import EvaluationJudge
from cgbench.harness.audit.judging.recomputing import Recomputer
from cgbench.harness.audit.judging.stall import Stall
from cgbench.harness.audit.progress import Progress
from cgbench.harness.stopping import Point, Rule, State
from cgbench.harness.stopping.norms import largest


class IterateJudge:
    """The observer of a run. It keeps the last two iterates and the history, and says when to stop.

    A run is stopped at the first iterate that meets the rule, provided that the engine has paid for the
    gradient there. The f and g that come with an iterate are only hints, which spare most evaluations: a stop
    is always confirmed by recomputing them. An engine that has the rule is left to stop by itself.

    An iterate that is shown before its gradient is asked for is left to the `EvaluationJudge`, which tests it
    when the engine gets there. A `frugal` judge never evaluates for the sake of the history alone.
    """

    def __init__(
        self,
        rule: Rule | None,
        max_iter: int | None,
        truth: Recomputer,
        counter: Counter,
        stall: Stall,
        progress: Progress,
        evaluations: EvaluationJudge,
        *,
        stops_itself: bool,
        frugal: bool,
    ) -> None:
        self._rule, self._max_iter = rule, math.inf if max_iter is None else max_iter
        self._truth, self._counter, self._stall, self._progress = truth, counter, stall, progress
        self._evaluations, self._stops_itself = evaluations, stops_itself
        self._frugal = frugal
        self._counts = progress.counts
        self._x_before: Vector | None = None
        self._last_hint = truth.start
        self._last_was_estimated = False
        self._awaited: Vector | None = None
        """Where the engine has yet to ask for the gradient of the last iterate."""
        self._largest_component = 0
        self.last_x = truth.start.x
        self.steps = 0
        self.stood_still = False
        """Whether its first line search ended at the start, with a step of length 0."""
        self.ending: Outcome | None = None
        """Why it has asked the engine to stop, if it has."""
        self.met_at_start = not stops_itself and rule is not None and rule.holds(self._state_of(self.last_x))
        if self.met_at_start:
            # Not every engine shows its start. Each pays for the one value and gradient that tell it so.
            counter.allow_only(2)

    def __call__(self, iterate: Iterate, evaluated_x: Vector | None = None) -> bool:
        """`evaluated_x` is where the problem is evaluated for this iterate, if a variant rounds it first."""
        if self.ending is None:
            x = copied_vector(iterate.x, len(self.last_x), "the x of an iterate")
            self.ending = self._judge(iterate, x, x if evaluated_x is None else evaluated_x)
            if self.ending is not None:
                self._counter.allow_only(0)  # An engine that ignores the request gets no further.
        return self.ending is not None

    def x_before(self, x: Vector) -> Vector | None:
        """The iterate from which the engine stepped to x; None if it showed none."""
        before = self._x_before if np.array_equal(x, self.last_x) else self.last_x
        return before if self.steps else None

    def _judge(self, iterate: Iterate, x: Vector, evaluated_x: Vector) -> Outcome | None:
        if not self.steps and np.array_equal(x, self._truth.start.x):
            self._counts.knows_iterations = True
            self.stood_still = iterate.iteration != 0 and self._counter.has_left(evaluated_x)
            return Outcome.RULE_MET if self.met_at_start and self._counter.was_paid_for(evaluated_x) else None
        if not self.steps:
            self._evaluations.stand_down()
        elif self._counter.listener:
            self._evaluations.judge_last()
            if self._evaluations.decision:
                return Outcome.RULE_MET
        # An estimated iterate is shown a second time if the engine goes on to evaluate there.
        shown_again = self._last_was_estimated and np.array_equal(x, self.last_x)
        if not (shown_again or self._note_step(x, iterate.iteration)):
            return Outcome.ITERATION_LIMIT
        self._last_was_estimated = isinstance(iterate, EstimatedIterate)

        at_limit = self._counts.iterations >= self._max_iter
        ours_to_stop = (at_limit or not self._stops_itself) and not self._last_was_estimated
        rule = self._rule if ours_to_stop and not self._counter.refused else None
        f, g = iterate.f, iterate.g
        if f is None or g is None or self._last_was_estimated:
            f, g = self._known_at(iterate, x)
        if g is None or self._awaited is not None:
            unshown = g is None and not (self._last_was_estimated or at_limit)
            unpaid_x = evaluated_x if unshown and self._counter.has_yet_to_pay_for(evaluated_x) else None
            if self._awaits(unpaid_x, rule):
                rule = None
                if self._frugal:  # It is charted too once its gradient is known.
                    self._keep_if_it_has_no_values(x)
                    return None
        if not self._meets(rule, x, f, g):
            return Outcome.ITERATION_LIMIT if at_limit and rule else None
        if self._counter.was_paid_for(evaluated_x):
            return Outcome.RULE_MET
        # The engine cannot know that it is done. It is stopped once it evaluates a point that tells it so.
        self._evaluations.resume(self._placed)
        self._awaited = None
        return None

    def _awaits(self, unpaid_x: Vector | None, rule: Rule | None) -> bool:
        """Leave an iterate to be tested when the engine asks for its gradient, if that can be relied on."""
        last, self._awaited = self._awaited, unpaid_x
        # Nesterov's method, for one, takes its gradients beside its iterates. Those points are then tested.
        beside = last is not None and unpaid_x is not None and self._counter.has_yet_to_pay_for(last)
        # A rule on the step would take a probe next to an iterate for a step that is short enough.
        if unpaid_x is None or (rule and (not rule.needs_gradient or (beside and rule.needs_step))):
            if last is not None:
                self._evaluations.stand_down()
            return False
        self._evaluations.resume(self._placed, only_at=None if beside else unpaid_x, decides=rule is not None)
        return True

    def _note_step(self, x: Vector, number: object) -> bool:
        """Make x the latest iterate, unless it lies beyond the iteration limit."""
        # A rejected trust-region step is an iteration, though no iterate is shown for it.
        k = number if type(number) is int and number > self.steps else self.steps + 1
        if k > self._max_iter:
            return False
        self.steps += 1
        self._counts.iterations, self._counts.knows_iterations = k, True
        self._x_before, self.last_x = self.last_x, x
        return True

    def _known_at(self, iterate: Iterate, x: Vector) -> tuple[float | None, Vector | None]:
        """f and g of an iterate that comes without both, as far as the problem has lately given them."""
        if self._last_was_estimated:
            return None, None
        f, g = self._counter.recall(x)
        return f, g if iterate.g is None else copied_vector(iterate.g, len(x), "the g of an iterate")

    def _meets(self, rule: Rule | None, x: Vector, f: float | None, g: Vector | None) -> bool:
        """Whether `rule` holds at the latest iterate. It also feeds the history and the stall rule."""
        if type(g) is np.ndarray and g.size == len(x):
            projected = self._truth.projected(x, g.ravel())
            self._stall.note_gradient(projected)
            if rule and abs(projected.item(self._largest_component)) > rule.steepest:
                rule = None  # One component is enough to show that it does not hold.
        point_due = self._progress.point_due
        if not (rule or point_due):
            return False
        if point_due:
            self._keep_if_it_has_no_values(x)
        if f is None or g is None:
            if rule and not self._truth.could_meet(rule, x, f, g, self._counts.iterations):
                rule = None
            if rule is None and (self._frugal or not point_due):
                if point_due and (f is not None or g is not None):
                    self._progress.add_point(*self._truth.as_far_as_known(x, f, g))
                return False
        hint, hint_before = self._hint(x, f, g), self._last_hint
        self._last_hint = hint
        self._largest_component = int(abs(hint.g).argmax())
        self._stall.note_gradient(hint.g)
        if point_due:
            self._progress.add_point(hint.f, largest(hint.g))
        if rule is None:
            return False
        hinted = State(hint, hint_before, self._truth.start, self._counts.iterations)
        step_is_unknown = rule.needs_step and hint_before.x is not self._x_before
        may_hold = rule.holds(hinted) or (step_is_unknown and rule.allows_gradient(largest(hint.g), hinted))
        return may_hold and rule.holds(self._state_of(x))

    def _keep_if_it_has_no_values(self, x: Vector) -> None:
        """For an engine that goes by gradients alone, the latest iterate stands for the best point."""
        if self._counts.nfunc <= 1 and np.isfinite(x).all():
            self._progress.best.keep(x.tobytes(), math.nan)

    def _hint(self, x: Vector, f: float | None, g: Vector | None) -> Point:
        if f is None or g is None:
            return self._truth.recalled(x)._replace(x=x)
        # The engine cannot know of a better value than any that it was given.
        lowest = min(self._counts.lowest, self._truth.start.f)
        return self._truth.point(x, max(f, lowest), copied_vector(g, len(x), "the g of an iterate"))

    def _state_of(self, x: Vector) -> State:
        return self._placed(self._truth.at(x))

    def _placed(self, point: Point) -> State:
        """A point as the latest iterate if it is that, and otherwise as one reached from it."""
        before = self.x_before(point.x) if self._rule and self._rule.needs_step else None
        previous = None if before is None else self._truth.recalled(before)
        return State(point, previous, self._truth.start, self._counts.iterations)
