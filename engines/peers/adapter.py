"""One run of an optimiser that follows SciPy's conventions, translated to and from our protocol."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any, cast

import numpy as np

from cgbench.common.arrays import as_value, as_vector, copied_vector, whole_number
from cgbench.common.errors import InputError
from cgbench.engines.gateway import Gateway
from cgbench.engines.host import host_of
from cgbench.engines.protocol import Iterate, Objective, Observer, Outcome, Result, StopRun, Vector

NO_LIMIT = 10**9
"""An iteration limit that no budget reaches, and that fits a C int."""

_CLAIMS = {"f": "fun", "iterations": "nit", "nfunc": "nfev", "ngrad": "njev"}
_TAKES_A_RESULT = inspect.signature(lambda intermediate_result: None)


class _StopRequest(StopIteration):
    """SciPy's way for a callback to stop a run, told apart from a StopIteration of the objective's."""


class Adapter:
    """Gives the optimiser its `fun`, `jac` and `callback`, and turns its answer into a `Result`.

    A user of the library would need none of this, so under the harness all of it is off the clock.
    """

    def __init__(
        self, objective: Objective, x0: Vector, observer: Observer | None, *, takes_bounds: bool = False
    ) -> None:
        host = host_of(objective)
        self.untimed = host.untimed
        """Takes a function's time, but for the objective's, off a run's `seconds`."""
        self._timed = host.bare is not objective
        self.untimed(self._set_up)(host.bare, x0, observer, takes_bounds)

    def _set_up(
        self, objective: Objective, x0: Vector, observer: Observer | None, takes_bounds: bool
    ) -> None:
        self.gateway = gateway = Gateway.to(objective, takes_bounds=takes_bounds)
        self.bounds = gateway.bounds
        self._observer = observer
        self._last = Iterate(0, x0.copy())
        self._stopped = False
        untimed, hess, hessp = self.untimed, gateway.hess, gateway.hessp
        n = len(x0)

        def copy(x: Any) -> Vector:  # the objective may spoil its x, and the optimiser needs its own
            return copied_vector(x, n, "the x at which the method evaluated")

        self.fun: Callable[..., float] = untimed(lambda x, *args: gateway.value(copy(x)))
        self.jac: Callable[..., Vector] = untimed(lambda x, *args: gateway.gradient(copy(x)))
        self.fun_and_jac: Callable[..., tuple[float, Vector]] = untimed(
            lambda x: gateway.value_and_gradient(copy(x))
        )
        self.hessp: Callable[..., Vector] | None = hessp and untimed(
            lambda x, v, *args: hessp(copy(x), copy(v))
        )
        sparse = hess and untimed(lambda x: hess(copy(x)))
        self.hess: Callable[..., Any] | None = sparse and (lambda x, *args: _dense(sparse(x)))
        """It gives a dense matrix, as all SciPy's methods take; None if there is no Hessian."""

    @property  # as an attribute it would tie the adapter's vectors in a cycle
    def callback(self) -> Callable[..., None]:
        """Takes x or an `OptimizeResult`, and raises StopIteration to stop the run, as SciPy documents."""
        callback: Any = self.untimed(self._call_back)
        # For a callback of any other form, SciPy copies x on the clock. But its TNC fails with this form
        # where a variable is fixed.
        if self._timed and (self.bounds is None or not self.bounds.fixed.any()):
            callback.__signature__ = _TAKES_A_RESULT
        return cast(Callable[..., None], callback)

    def scipy_bounds(self) -> Any:
        """The bounds as SciPy's `Bounds`, whose arrays the optimiser may alter; None if there are none."""
        if self.bounds is None:
            return None
        from scipy.optimize import Bounds

        return Bounds(self.bounds.lb.copy(), self.bounds.ub.copy())

    def _call_back(self, xk: Any = None, *state: Any, intermediate_result: Any = None) -> None:
        given = xk if intermediate_result is None else intermediate_result
        x = given if type(given) is np.ndarray else _field(given, "x")
        what = "the x that the method gave its callback"
        x = copied_vector(given if x is None else x, len(self._last.x), what)
        if self.show(Iterate(self._last.iteration + 1, x)):
            raise _StopRequest

    def show(self, iterate: Iterate) -> bool:
        """Pass an iterate to the observer, and say whether it has asked to stop."""
        self._last = iterate
        if self._observer is not None and self.gateway.as_caller(self._observer, iterate):
            self._stopped = True
        return self._stopped

    def run(self, optimise: Callable[[], Any], failures: Mapping[int, Outcome]) -> Result:
        """Call the optimiser. `failures` gives the meaning of its statuses other than success."""
        try:
            answer = optimise()
        except _StopRequest:
            answer = {"x": self._last.x, "message": "The callback stopped the run."}
        except StopRun as stop:
            self._stopped = True
            answer = {"x": self._last.x, "status": stop.code, "message": "The objective stopped the run."}
        return self.untimed(self._result)(answer, failures)

    def _result(self, answer: Any, failures: Mapping[int, Outcome]) -> Result:
        if _field(answer, "x") is None:
            raise InputError(f"the method must return an OptimizeResult with an x, not {answer!r:.80}")
        claims = {ours: _field(answer, theirs) for ours, theirs in _CLAIMS.items()}
        known = {
            "f": math.nan,
            "iterations": self._last.iteration,
            "nfunc": self.gateway.nfunc,
            "ngrad": self.gateway.ngrad,
        } | {name: claim for name, claim in claims.items() if claim is not None}
        status, g, gnorm = _status(_field(answer, "status")), _field(answer, "jac"), _field(answer, "gnorm")
        if _field(answer, "success"):
            outcome = Outcome.CONVERGED
        elif self._stopped:
            outcome = Outcome.STOPPED
        elif _field(answer, "success") is None and not status:
            outcome = Outcome.UNKNOWN
        else:
            outcome = Outcome.FAILED if status is None else failures.get(status, Outcome.FAILED)
        return Result(
            x=as_vector(_field(answer, "x"), "the method's x"),
            f=as_value(known["f"], "the method's fun"),
            g=None if g is None else as_vector(g, "the method's jac"),
            reported_gnorm=math.nan if gnorm is None else as_value(gnorm, "the method's gnorm"),
            iterations=whole_number(known["iterations"], "the method's nit"),
            nfunc=whole_number(known["nfunc"], "the method's nfev"),
            ngrad=whole_number(known["ngrad"], "the method's njev"),
            nhess=self.gateway.nhess,
            nhessp=self.gateway.nhessp,
            status=status,
            outcome=outcome,
            message=str(_field(answer, "message") or ""),
            unclaimed=frozenset(name for name, claim in claims.items() if claim is None),
        )


def _dense(matrix: Any) -> Any:
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def _field(answer: Any, name: str) -> Any:
    return answer.get(name) if isinstance(answer, Mapping) else getattr(answer, name, None)


def _status(given: Any) -> int | None:
    try:
        return int(given)
    except (TypeError, ValueError, OverflowError):
        return None
