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
_SLOW_CALL_PER_VARIABLE = 1e-7
"""Seconds. Beside a call that takes this long, a copy of x costs about 1%."""
_LONGEST_GAP = 10.0
"""Seconds between two copies, where x is long and the objective is fast."""


class BestPoint:
    """Watches the values that pass a gateway, so it serves any engine, whether or not that shows iterates.

    The objective may overwrite its x, so x has to be copied before the call, when f is not yet known.
    """

    def __init__(self, gateway: Gateway, x0: Vector) -> None:
        self.lowest: tuple[Vector, float] = (x0, math.inf)
        """x and f. They are replaced together, so that an interruption cannot come between them."""
        self._bounds = gateway.bounds
        self._copy_due_at = time.monotonic() + _LONGEST_GAP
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
            began, before, slow = time.monotonic(), self.lowest[1], len(x) * _SLOW_CALL_PER_VARIABLE
            answer = copying(x) if began >= self._copy_due_at else function(x)
            ended = time.monotonic()
            if ended - began >= slow:
                self._copy_due_at = ended
            elif self.lowest[1] < before:
                self._copy_due_at = ended + _LONGEST_GAP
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
