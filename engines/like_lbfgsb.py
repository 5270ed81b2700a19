"""What makes `scipy_method("plbfgs")` a stand-in for L-BFGS-B: that method's defaults, and its statuses.

The engine itself takes maxcor, maxfun, maxiter, maxls, ftol and gtol. docs/lbfgsb.md lists the differences.
"""

import math
import sys
from numbers import Real
from typing import Any

from cgbench.engines.protocol import OBSERVER_STOP, EstimatedIterate, Iterate, Outcome, Result

_DEFAULT_GTOL, _DEFAULT_FTOL = 1e-5, 1e7 * sys.float_info.epsilon
_GRADIENT_RULE = frozenset({"tol", "rule", "stop_fac"})
_LIMITS = (Outcome.ITERATION_LIMIT, Outcome.EVALUATION_LIMIT)
_SHORT_OF_THE_GRADIENT_RULE = (*_LIMITS, Outcome.SMALL_CHANGE, Outcome.LINE_SEARCH_FAILED)
_CONVERGED, _AT_A_LIMIT, _OTHER_FAILURE, _STOPPED_BY_CALLBACK = 0, 1, 2, 99


def in_our_spelling(options: dict[str, Any]) -> dict[str, Any]:
    """L-BFGS-B takes any number as a limit, and levels of printing of which the negative ones are silent."""
    ours = dict(options)
    level = ours.pop("iprint", -1)
    disp = ours.get("disp", isinstance(level, Real) and float(level) >= 0)
    ours["disp"] = float(disp) > 0 if isinstance(disp, Real) else disp
    for name in ours.keys() & {"maxiter", "maxfun"}:
        if isinstance(ours[name], float) and math.isfinite(ours[name]):
            ours[name] = math.ceil(ours[name])
    return ours


class LbfgsbTerms:
    """When one run stops and when it has succeeded, for a caller who is used to L-BFGS-B.

    L-BFGS-B also stops on a small decrease of f, even where nobody has asked for that. A caller who gives no
    tolerance gets the same from us, since the run would otherwise cost far more than it used to. One who
    gives a tolerance for the gradient, but no ftol, is taken to want that gradient. The run then goes on, and
    the small decrease only makes it a success if the gradient proves to be out of reach.
    """

    def __init__(self, settings: dict[str, Any], tol: float | None) -> None:
        """`settings` are the engine's options as given, and `tol` is that argument of `minimize`."""
        ftol = _DEFAULT_FTOL if tol is None else float(tol)
        wants_gradient = bool(settings.keys() & _GRADIENT_RULE)
        self.settings = settings if wants_gradient else {"tol": _DEFAULT_GTOL, "ftol": ftol, **settings}
        self.observer = None if "ftol" in self.settings else self._observe
        self._ftol, self._last_f, self._f_has_settled = ftol, math.nan, False

    def _observe(self, iterate: Iterate) -> None:
        f = math.nan if iterate.f is None or isinstance(iterate, EstimatedIterate) else iterate.f
        self._f_has_settled |= self._last_f - f <= self._ftol * max(abs(self._last_f), abs(f), 1.0)
        self._last_f = f

    def verdict(self, result: Result, *, has_callback: bool) -> dict[str, Any]:
        """The `success`, `status` and `message` of the `OptimizeResult`."""
        if self._f_has_settled and result.outcome in _SHORT_OF_THE_GRADIENT_RULE:
            settled = f"The relative reduction of f fell to {self._ftol:.3g}, but gtol was not met."
            message = f"{settled} {result.message}"
            return {"success": True, "status": _CONVERGED, "message": message}
        if result.outcome is Outcome.STOPPED:  # An objective that raised StopRun has given its own code.
            by_callback = {"status": _STOPPED_BY_CALLBACK, "message": "`callback` raised `StopIteration`."}
            return by_callback if has_callback and result.status == OBSERVER_STOP else {}
        failure = _AT_A_LIMIT if result.outcome in _LIMITS else _OTHER_FAILURE
        return {"status": _CONVERGED if result.success else failure}
