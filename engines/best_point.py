"""The lowest point at which a run has evaluated, which is all that is left of it after an interruption."""

import math
import time
from collections.abc import Callable
from typing import Any

from cgbench.common.arrays import as_value
from cgbench.common.errors import InputError
from cgbench.engines.gateway import Gateway
from cgbench.engines.protocol import Outcome, Result, Vector

_ALWAYS_COPIED = 50_000
"""Up to this n, a copy of x costs too little time and memory to be worth avoiding."""
_LONG_RUN, _SLOW_CALL = 10.0, 0.25
"""Seconds. A longer x is kept only once the run or one call has taken this long. Until then little can be
lost, and the run is spared two vectors of memory."""
_SECONDS_BETWEEN_COPIES_PER_VARIABLE = 1e-7
"""At this pace the copies take about 1% of the time."""


class BestPoint:
    """Watches the values that pass a gateway, so it serves any engine, whether or not that shows iterates.

    The objective may overwrite its x, so x has to be copied before the call, when f is not yet known.
    """

    def __init__(self, gateway: Gateway, x0: Vector) -> None:
        self.lowest: tuple[Vector, float] = (x0, math.inf)
        """x and f. They are replaced together, so that an interruption cannot come between them."""
        self._bounds = gateway.bounds
        self._copy_due_at = time.monotonic() + _LONG_RUN
        gateway.watch(self._at_every_call if len(x0) <= _ALWAYS_COPIED else self._where_it_is_cheap)

    def result(self, gateway: Gateway) -> Result:
        """The result of a run that was interrupted. Its f is NaN if no finite value was seen."""
        x, f = self.lowest
        return Result(
            x=x,
            f=f if f < math.inf else math.nan,
            iterations=0,
            nfunc=gateway.nfunc,
            ngrad=gateway.ngrad,
            ncheck=gateway.ncheck,
            outcome=Outcome.STOPPED,
            message="The run was interrupted. x is the lowest point that it had evaluated.",
            unclaimed=frozenset({"iterations"}),
        )

    def _at_every_call(self, function: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
        def watched(x: Vector) -> Any:
            kept = x.copy()
            answer = function(x)
            f = answer if isinstance(answer, float) else _value_in(answer)
            if -math.inf < f < self.lowest[1] and (self._bounds is None or self._bounds.contain(kept)):
                self.lowest = kept, float(f)
            return answer

        return watched

    def _where_it_is_cheap(self, function: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
        copying = self._at_every_call(function)

        def watched(x: Vector) -> Any:
            began = time.monotonic()
            if began >= self._copy_due_at:
                self._copy_due_at = began + len(x) * _SECONDS_BETWEEN_COPIES_PER_VARIABLE
                return copying(x)
            answer = function(x)
            if time.monotonic() - began >= _SLOW_CALL:
                self._copy_due_at = began
            return answer

        return watched


def _value_in(answer: Any) -> float:
    """f, from a value or a pair (f, g). It is NaN for a wrong answer, which the gateway goes on to refuse."""
    try:
        return as_value(answer[0] if isinstance(answer, tuple | list) and answer else answer)
    except InputError:
        return math.nan


def attach_result(interruption: BaseException, result: Result) -> None:
    """Let the caller who catches an interruption, or reads its traceback, find the best point."""
    vars(interruption)["result"] = result
    interruption.add_note(
        f"The best point so far, with f = {result.f:.10g}, is in this exception's attribute `result`."
        " In a shell or a notebook, that is sys.last_value.result."
    )
