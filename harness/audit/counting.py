"""Counting: every request of an engine passes through a `Counter` on its way to the problem."""

import contextlib
import math
import threading
from array import array
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias, TypeVar

import numpy as np

from cgbench.common.arrays import Vector, as_value, as_vector
from cgbench.common.errors import InputError
from cgbench.common.objective import Description, as_pair
from cgbench.harness.audit.judging.stall import Stall
from cgbench.harness.audit.progress import Progress

Answer = TypeVar("Answer")
Listener: TypeAlias = Callable[[Vector, float | None, Vector | None], None]
"""Is told x, f and g after each feasible request, with None for what was not asked for. It may keep x."""
_Request: TypeAlias = tuple[int, bool, Vector | None, bytes]
"""The hash of a request's x, whether it is within the bounds, a copy of it if there is a listener, and its
bytes, which are empty if a long x is not due to be kept as the best point."""

_SHORT = 256
_SAMPLE = 64
_CHEAP_TO_COPY = 10_000
"""The largest n at which a copy of a vector costs little beside the rest of a request."""
_SECONDS_BETWEEN_COPIES_PER_VARIABLE = 1e-7
"""A longer x is kept as the best point once in this much of the objective's time, which costs about 3%."""
_RECALLED = 32
"""How many of the last values and gradients are remembered, which is more than most line searches take."""
_SHORT_RUN = 200
"""The evaluations within which remembering gradients spares the audit a call that would be noticed."""


class RunEnded(BaseException):
    """Ends a run from within. It is no `Exception`, so that an engine's own handlers let it pass."""


class Counter:
    """Counts and times each request, refuses the one that exceeds the budget, and remembers where they were.

    An engine may make requests from several threads at once.
    """

    def __init__(self, objective: Description, progress: Progress, budget: int, stall: Stall) -> None:
        self._objective, self._progress, self._stall = objective, progress, stall
        self._counts, self._call = progress.counts, progress.clock.in_objective
        self._bounds, self._remaining = objective.bounds, budget
        self._review_below = max(0, budget - stall.interval)
        self._lock = threading.RLock()  # A listener is called under it, and may call `recall`.
        self._valued_at, self._differentiated_at = array("q"), array("q")
        n = self._counts.n
        self._values = deque[tuple[int, float]](maxlen=_RECALLED)
        self._gradients = deque[tuple[int, Vector]](maxlen=_RECALLED if n <= _CHEAP_TO_COPY else 1)
        self._remembers_gradients_above = budget - _SHORT_RUN if n <= _CHEAP_TO_COPY else math.inf
        self._copy_interval = 0.0 if n <= _CHEAP_TO_COPY else n * _SECONDS_BETWEEN_COPIES_PER_VARIABLE
        self._copy_due_at = -math.inf
        self.listener: Listener | None = None

    def value(self, x: Vector, /) -> float:
        request = self._admit(x, 1, valued=True)
        self._counts.nfunc += 1
        answer = self._call(self._objective.value, x)
        f = answer if type(answer) is float else as_value(answer)
        self._note(request, f, None)
        return f

    def gradient(self, x: Vector, /) -> Vector:
        request = self._admit(x, 1)
        self._counts.ngrad += 1
        g = self._as_gradient(self._call(self._objective.gradient, x))
        self._note(request, None, g)
        return g

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]:
        request = self._admit(x, 2, valued=True)
        self._counts.nfunc += 1
        self._counts.ngrad += 1
        value, gradient = as_pair(self._call(self._objective.value_and_gradient, x))
        f, g = value if type(value) is float else as_value(value), self._as_gradient(gradient)
        self._note(request, f, g)
        return f, g

    def hess(self, x: Vector, /) -> Any:
        function = self._warmed(self._objective.hess, self._counts.nhess, x)
        self._admit(x, 1)
        self._counts.nhess += 1
        return self._call(function, x)

    def hessp(self, x: Vector, v: Vector, /) -> Any:
        function = self._warmed(self._objective.hessp, self._counts.nhessp, x, v)
        self._admit(x, 1)
        self._counts.nhessp += 1
        return self._call(partial(function, x), v)

    @contextlib.contextmanager
    def unheard(self) -> Iterator[None]:
        """Charge the requests that are made within, but keep them from the listener."""
        listener, self.listener = self.listener, None
        try:
            yield
        finally:
            self.listener = listener

    def note_estimate(self, x: Vector, f: float, g: Vector) -> None:
        """Note f and g at x as if they had been requested. The engine has paid for them by differences."""
        self._note(self._admit(x, 0), f, g)

    def note_free_repeats(self, repeats: int) -> None:
        """A repeated request to a joint objective costs nothing, so the budget cannot end a loop of them."""
        if self.refused or self._stall.is_stuck(repeats):
            self._refuse()

    def allow_only(self, evaluations: int) -> None:
        """Cut what is left of the budget down to this."""
        self._remaining = min(self._remaining, evaluations)

    @property
    def refused(self) -> bool:
        """Whether it has refused a request."""
        return self._remaining < 0

    def recall(self, x: Vector) -> tuple[float | None, Vector | None]:
        """f and g at x, where they are among the last that it gave. This spares the audit an evaluation.

        Remembering a gradient takes a copy, so a long run does that only once this method has been called.
        """
        self._remembers_gradients_above, place = -math.inf, _place(x)
        with self._lock:
            return _remembered(self._values, place), _remembered(self._gradients, place)

    @property
    def gives_estimates(self) -> bool:
        """Whether the engine has asked for gradients and been given differences, which leave `ngrad` at 0."""
        return self._counts.gradient_free and bool(self._differentiated_at)

    def has_yet_to_pay_for(self, x: Vector) -> bool:
        """Whether the engine asks for gradients, and none of its latest was at x."""
        return bool(self._differentiated_at) and _place(x) not in self._differentiated_at[-_SAMPLE:]

    def was_evaluated(self, x: Vector) -> bool:
        """Whether the engine has asked for f or g at x."""
        place = _place(x)
        return _has(self._differentiated_at, place) or _has(self._valued_at, place)

    def was_paid_for(self, x: Vector) -> bool:
        """Whether the engine has asked for g at x, or for f if it is one that never asks for g."""
        return _has(self._differentiated_at or self._valued_at, _place(x))

    def has_left(self, x: Vector) -> bool:
        """Whether the engine has evaluated anywhere but at x."""
        return bool({*self._valued_at, *self._differentiated_at} - {_place(x)})

    def _admit(self, x: Vector, evaluations: int, *, valued: bool = False) -> _Request:
        """Charge a request, and take from x what is needed later, since the objective may overwrite it."""
        self._charge(evaluations)
        feasible = self._bounds is None or self._bounds.contain(np.ravel(x))
        if evaluations and not feasible:
            self._counts.infeasible += 1
        x = np.asarray(x, np.float64)
        copy = self.listener and x.flatten()
        if x.size <= _SHORT:
            bits = x.tobytes()
            return hash(bits), feasible, copy, bits
        due = valued and self._progress.clock.times.objective >= self._copy_due_at
        if due and self._copy_interval:
            self._copy_due_at = self._progress.clock.times.objective + self._copy_interval
        return _place(x), feasible, copy, x.tobytes() if due else b""

    def _charge(self, evaluations: int) -> None:
        self._remaining -= evaluations
        if self._remaining < self._review_below:
            if self.refused or self._stall.has_stalled(self._counts.evaluations, self._counts.lowest):
                self._refuse()
            self._review_below = max(0, self._remaining - self._stall.interval)

    def _refuse(self) -> None:
        self._remaining = -1
        raise RunEnded

    def _note(self, request: _Request, f: float | None, g: Vector | None) -> None:
        place, feasible, x, bits = request
        with self._lock:
            if f is not None:
                self._valued_at.append(place)
                self._values.append((place, f))
                if -math.inf < f < self._counts.lowest and feasible:
                    self._progress.add_low(f)
                    if bits and not f > self._counts.f0:
                        self._progress.best.keep(bits, f)
            if g is not None:
                self._differentiated_at.append(place)
                if self._remaining > self._remembers_gradients_above:
                    self._gradients.append((place, g.copy()))
            if x is not None and feasible and self.listener:
                self.listener(x, f, g)

    def _as_gradient(self, answer: Any) -> Vector:
        plain = type(answer) is np.ndarray and answer.ndim == 1
        g: Vector = answer if plain else as_vector(answer, "the gradient")
        if len(g) != self._counts.n:
            raise InputError(f"the gradient has length {len(g)}, but the problem has n = {self._counts.n}")
        # A listener may evaluate the objective, and that may overwrite the array which it returned last.
        return g.copy() if self.listener else g

    def _warmed(self, function: Any, uses: int, *vectors: Vector) -> Any:
        """A second derivative may be compiled on first use, so it is first called once for free."""
        if not uses and self._remaining > 0:
            self._counts.audit_calls += 1
            with self._progress.clock.loading():
                function(*map(np.array, vectors))
        return function


def _place(x: Vector) -> int:
    """A hash of a point. That of a long vector takes one quick pass: the sum of its bits, and a sample."""
    x = np.asarray(x, np.float64)
    if x.size <= _SHORT:
        return hash(x.tobytes())
    x = x.ravel()
    return hash((int(x.view(np.int64).sum()), x[:: x.size // _SAMPLE].tobytes()))


def _remembered(answers: deque[tuple[int, Answer]], place: int) -> Answer | None:
    for where, answer in reversed(answers):
        if where == place:
            return answer
    return None


def _has(places: "array[int]", place: int) -> bool:
    return place in places[-_SAMPLE:] or place in places  # it is nearly always one of the latest
