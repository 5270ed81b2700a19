"""Judging a run by the points that it evaluates, for an engine that does not show evaluated iterates."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cgbench.common.arrays import Vector
from cgbench.engines import Outcome
from cgbench.harness.audit.counting import Counter
from cgbench.harness.audit.judging.recomputing import Recomputer
from cgbench.harness.audit.judging.stall import Stall
from cgbench.harness.audit.progress import Moment, Progress
from cgbench.harness.stopping import Point, Rule, State
from cgbench.harness.stopping.norms import euclidean

_FIRST_SEARCH = 100
"""Evaluations within which an engine may be in its first line search, and yet to show an iterate."""
_ROUNDING_OF_F = 1e-10
_SAME_LINE = 1e-4
"""The sine of the largest angle that rounding is taken to put between two steps of one line search."""


class Decision(NamedTuple):
    """Where the run ends, why, and what it had cost by then."""

    outcome: Outcome
    state: State
    moment: Moment


class _Visit(NamedTuple):
    """All that the engine asked for at one point, in requests that followed one another."""

    x: Vector
    f: float | None
    g: Vector | None
    moment: Moment


class EvaluationJudge:
    """Finds the first evaluated point that meets the rule and is not above the start's value.

    A point is judged once the engine turns to another, so the engine pays for all that it asked there, as it
    would have before a callback. Where no iterates are shown, the lowest point so far at which the engine had
    the gradient stands for the latest one, and an iteration begins whenever it leaves the line it was on.
    """

    def __init__(
        self,
        rule: Rule | None,
        max_iter: int | None,
        truth: Recomputer,
        counter: Counter,
        stall: Stall,
        progress: Progress,
        *,
        frugal: bool,
    ) -> None:
        self._frugal = frugal
        self._rule, self._max_iter = rule, math.inf if max_iter is None else max_iter
        self._truth, self._counter, self._stall, self._progress = truth, counter, stall, progress
        f0 = truth.start.f
        self._lowest = f0 if math.isfinite(f0) else math.inf
        self._highest = self._lowest + _ROUNDING_OF_F * abs(self._lowest)
        self._counts_steps = max_iter is not None or bool(rule and rule.needs_count)
        self._visit: _Visit | None = None
        self._latest = State(truth.start, None, truth.start), progress.moment()
        self._latest_is_certain = True
        """False once a later point has gone by with a gradient but no value, since it may have been lower."""
        self._line_from = truth.start.x
        self._among_iterates: Callable[[Point], State] | None = None
        self._only_at: Vector | None = None
        self._decides = True
        self.lowest_x = truth.start.x
        self.decision: Decision | None = None
        counter.listener = self._note

    def stand_down(self) -> None:
        """The engine shows its iterates, so the points of its first line search decide nothing."""
        self._counter.listener = self._visit = self.decision = None

    def resume(
        self, among_iterates: Callable[[Point], State], *, only_at: Vector | None = None, decides: bool = True
    ) -> None:
        """Judge evaluated points again, or only one. `among_iterates` gives each its place among the shown
        iterates. Unless it `decides`, it only feeds the history and the stall rule."""
        self._counter.listener, self._among_iterates = self._note, among_iterates
        self._only_at, self._decides = only_at, decides

    def judge_last(self) -> None:
        """Judge the point at which the engine asked last, since it will ask no more there."""
        visit, self._visit = self._visit, None
        if visit is None or self.decision:
            return
        if self._only_at is not None and not np.array_equal(visit.x, self._only_at):
            return
        is_lowest = visit.f is not None and -math.inf < visit.f < self._lowest
        if is_lowest and visit.f is not None:
            self._lowest, self.lowest_x = visit.f, visit.x
        if visit.f is None and self._among_iterates:  # It may have asked for f before it showed the iterate.
            visit = visit._replace(f=self._counter.recall(visit.x)[0])
        if visit.f is not None and not visit.f <= self._highest:
            return  # A point above the start's value is no step that a method would take.
        charted = self._progress.point_due and self._belongs_in_history(visit, is_lowest)
        if point := self._point_of(visit, charted):
            self._stall.note_gradient(point.g)
            self.decision = self._decide(point, visit) if self._decides else None
            visit = visit._replace(f=point.f, g=point.g)
        elif visit.g is not None:
            self._stall.note_gradient(self._truth.projected(visit.x, visit.g))
            self._latest_is_certain = False
        if charted and not self.decision:
            self._progress.add_point(*self._truth.as_far_as_known(visit.x, visit.f, visit.g), at=visit.moment)

    def _belongs_in_history(self, visit: _Visit, is_lowest: bool) -> bool:
        if self._among_iterates:  # Otherwise the iterate was charted when it was shown.
            return self._frugal and visit.g is not None
        has_gradient = visit.g is not None or not (self._frugal and self._uses_gradients(visit))
        return is_lowest and has_gradient and visit.moment.counts.evaluations > _FIRST_SEARCH

    def _note(self, x: Vector, f: float | None, g: Vector | None) -> None:
        g, visit = None if g is None else np.array(g, dtype=np.float64), self._visit
        adds_to_visit = visit and ((visit.f is None and f is not None) or (visit.g is None and g is not None))
        if visit and adds_to_visit and np.array_equal(x, visit.x):
            f, g = visit.f if f is None else f, visit.g if g is None else g
        else:
            self.judge_last()
        self._visit = _Visit(x, f, g, self._progress.moment())
        if self.decision and (self._among_iterates or self._progress.counts.evaluations >= _FIRST_SEARCH):
            self._counter.allow_only(0)

    def _point_of(self, visit: _Visit, charted: bool) -> Point | None:
        """The point with both f and g. None if one is missing, and is not worth a call of the audit's own."""
        x, f, g, _ = visit
        if f is not None and g is not None:
            return self._truth.point(x, f, g)
        if not ((charted and not self._frugal) or self._could_decide(visit)):
            return None
        try:
            point = self._truth.at(x, f, g)
        except Exception:  # The engine may have asked only for what can be had at this point.
            return None
        return point if point.f <= self._highest else None

    def _could_decide(self, visit: _Visit) -> bool:
        """Whether the run might end at a point where the engine asked for only one of f and g."""
        rule, (x, f, g, _) = self._rule, visit
        if not self._decides:
            return False
        if g is not None and self._counts_steps and not self._among_iterates:
            return True  # Only f can tell whether the point is a step.
        if rule is None or (g is None and rule.needs_gradient and self._uses_gradients(visit)):
            return False  # An engine that uses gradients has not paid for a point where it has none.
        return rule.needs_count or self._truth.could_meet(rule, x, f, g, 0)

    def _uses_gradients(self, visit: _Visit) -> bool:
        return visit.moment.counts.ngrad > 0 or self._counter.gives_estimates

    def _decide(self, point: Point, visit: _Visit) -> Decision | None:
        if self._among_iterates:
            state = self._among_iterates(point)
        else:
            latest, then = self._latest
            is_step = visit.g is not None and point.f < latest.point.f
            previous = latest.point if is_step and self._latest_is_certain else None
            state = State(point, previous, latest.start, self._iteration_of(point.x))
            if state.k > self._max_iter:
                return Decision(Outcome.ITERATION_LIMIT, latest, then) if is_step else None
            if is_step:
                self._line_from = latest.point.x if state.k > latest.k else self._line_from
                self._latest, self._latest_is_certain = (state, visit.moment), True
        met = self._rule is not None and self._rule.holds(state)
        return Decision(Outcome.RULE_MET, state, visit.moment) if met else None

    def _iteration_of(self, x: Vector) -> int:
        latest = self._latest[0]
        if not self._counts_steps or np.array_equal(x, latest.point.x):
            return latest.k
        line, step = latest.point.x - self._line_from, x - self._line_from
        length = euclidean(line)
        if len(x) == 1 or length == 0.0:
            return latest.k + 1
        line /= length
        on_the_line = euclidean(step - (step @ line) * line) <= _SAME_LINE * euclidean(x - latest.point.x)
        return latest.k + (not on_the_line)
