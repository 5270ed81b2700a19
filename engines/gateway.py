"""The one way from an engine to an objective: it counts, checks shapes, and settles who owns each array."""

import contextlib
import contextvars
import sys
import weakref
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from cgbench.common.arrays import as_doubles as as_doubles
from cgbench.common.arrays import as_value as as_value
from cgbench.common.arrays import as_vector as as_vector
from cgbench.common.errors import InputError, NoHessianError
from cgbench.common.objective import Description, InTurn, LastCall
from cgbench.common.precision import Precision, PrecisionWatch
from cgbench.engines.host import HostedObjective
from cgbench.engines.protocol import (
    Iterate,
    NotApplicableError,
    Objective,
    Observer,
    RefusedProblemError,
    Result,
    Vector,
)

_FLOAT64 = np.dtype(np.float64)


class Gateway:
    """An objective that is safe to call, whatever the user's functions do with their arrays.

    The caller gives up the x that it passes, which the objective may overwrite or keep, and owns the
    gradient that it gets. Values are Python floats and gradients contiguous double-precision vectors.

    Make it before silencing NumPy's warnings: the user's code runs under the `np.errstate` of that moment.
    """

    derived = False
    """Whether a request may take other calls of the user's than an engine would count for it."""

    def __init__(self, description: Description) -> None:
        self.joint, self.bounds = description.joint, description.bounds
        self._value, self._gradient = description.value, description.gradient
        both = description.value_and_gradient
        # Two separate calls are counted one by one, since the first may stop the run.
        self._value_and_gradient = None if isinstance(both, InTurn) else both
        self._hess, self._hessp = description.hess, description.hessp
        self._precision = PrecisionWatch(description.precision)
        self.nfunc = self.ngrad = self.ncheck = self.nhess = self.nhessp = 0
        # Only one thread at a time can enter a context, so each call gets a copy of the caller's.
        self._context = contextvars.copy_context().copy
        self.show: Callable[..., bool] = partial(_show, self._context)
        """`show(observer, Iterate, iteration, x, f, g, …)` makes the iterate, with copies, and asks whether
        to stop. Only an observer needs that, so under the harness it is off the clock, as a peer's is."""

    @staticmethod
    def to(objective: Objective, *, takes_bounds: bool = False) -> "Gateway":
        """A gateway to `objective`, unless it is one already. A gateway serves one run.

        An objective with bounds is refused, unless the caller says that it `takes_bounds`.
        """
        if isinstance(objective, Gateway):
            gateway = objective
        elif isinstance(objective, HostedObjective):
            gateway = Gateway(objective)  # The host remembers a joint objective's last call.
            gateway.show = objective.untimed(gateway.show)
        else:
            description = Description.of(objective)
            gateway = _JointGateway(description) if description.joint else Gateway(description)
        if gateway.bounds is not None and not takes_bounds:
            raise NotApplicableError("this engine takes no bounds on the variables")
        return gateway

    def watch(self, watching: Callable[[Callable[[Vector], Any]], Callable[[Vector], Any]]) -> None:
        """Put a wrapper around each of the user's functions that gives f, alone or as the first of a pair."""
        self._value = watching(self._value)
        self._value_and_gradient = self._value_and_gradient and watching(self._value_and_gradient)

    def as_caller(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run the user's code, such as an observer, in the user's context."""
        return self._context().run(function, *arguments)

    @property
    def precision(self) -> Precision:
        """The format in which f is computed. Unless the objective declares it, it is learnt from the values
        so far: from the first if that has a dtype, and usually by the second if it is a Python float."""
        return self._precision.precision

    def precision_given(self, values: Vector) -> Precision:
        """As `precision`, in the light of further finite values of the objective that did not pass here."""
        return self._precision.given_also(values)

    @property
    def hess(self) -> Callable[[Vector], Any] | None:
        """x ↦ the Hessian, as a SciPy sparse array or a matrix; None if the objective has none."""
        return self._hess and self._hessian

    @property
    def hessp(self) -> Callable[[Vector, Vector], Vector] | None:
        """x, v ↦ the Hessian's product with v; None if the objective has none. Both arrays are given up."""
        return self._hessp and self._hessian_product

    def value(self, x: Vector, /) -> float:
        self.nfunc += 1
        return self._as_value(x, self._context().run(self._value, x))

    def gradient(self, x: Vector, /) -> Vector:
        self.ngrad += 1
        n = len(x)
        return self._as_gradient([self._context().run(self._gradient, x)], n)

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]:
        if self._value_and_gradient is None:
            return self.value(x.copy()), self.gradient(x)
        self.nfunc += 1
        self.ngrad += 1
        n = len(x)
        answer = self._context().run(self._value_and_gradient, x)
        try:
            f, *held = answer
        except (TypeError, ValueError):
            held = []
        if len(held) != 1:
            raise InputError(f"the objective must return the pair (f, g), not {type(answer).__name__}")
        del answer
        return self._as_value(x, f), self._as_gradient(held, n)

    def _as_gradient(self, held: list[Any], n: int) -> Vector:
        if self._precision.awaits_gradient:
            self._precision.see_gradient(held[0])
        return owned_gradient(held, n)

    def _as_value(self, x: Vector, returned: Any) -> float:
        f = returned if type(returned) is float else as_value(returned)
        if self._precision.undecided:
            self._precision.see(x, returned, f)
        return f

    def _hessian(self, x: Vector, /) -> Any:
        assert self._hess is not None
        self.nhess += 1
        n = len(x)
        given = self._second_derivative(self._hess, x)
        matrix = given if hasattr(given, "toarray") else np.atleast_2d(as_doubles(given, "the Hessian"))
        if matrix.shape != (n, n):
            raise InputError(f"the Hessian has shape {matrix.shape}, but x has length {n}")
        return matrix

    def _hessian_product(self, x: Vector, v: Vector, /) -> Vector:
        assert self._hessp is not None
        self.nhessp += 1
        n = len(x)
        return owned_gradient([self._second_derivative(self._hessp, x, v)], n, "the Hessian's product")

    def _second_derivative(self, function: Callable[..., Any], *vectors: Vector) -> Any:
        try:
            return self._context().run(function, *vectors)
        except NoHessianError as error:  # The engine is refused, as if the lack had been known at the start.
            raise RefusedProblemError(str(error)) from None

    def with_real_counts(self, result: Result) -> Result:
        """An engine counts its requests, but only the gateway knows which calls of the user's they took."""
        if self.derived and isinstance(result, Result):
            return replace(result, nfunc=self.nfunc, ngrad=self.ngrad, ncheck=self.ncheck)
        return result

    @contextlib.contextmanager
    def verifying(self) -> Iterator[None]:
        """Count the calls made within as `ncheck`, apart from the method's own."""
        nfunc, ngrad = self.nfunc, self.ngrad
        try:
            yield
        finally:
            self.ncheck += self.nfunc - nfunc
            self.nfunc, self.ngrad = nfunc, ngrad


class _JointGateway(Gateway):
    """f and g come from one call, so the counts are those of real calls, and a repeated request is free."""

    derived = True

    def __init__(self, description: Description) -> None:
        super().__init__(description)
        self._value_and_gradient = description.value_and_gradient
        # The proxy is weak so that no cycle keeps the remembered vectors alive after the run.
        self._last_call = LastCall(partial(Gateway.value_and_gradient, weakref.proxy(self)))

    def value(self, x: Vector, /) -> float:
        return self._last_call.value(x)

    def gradient(self, x: Vector, /) -> Vector:
        return self._last_call.gradient(x)

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]:
        return self._last_call.value_and_gradient(x)


def _show(
    context: Any, observer: Observer, kind: type[Iterate], k: int, x: Any, f: float, g: Any, *line: Any
) -> bool:
    return bool(context().run(observer, kind(k, np.array(x), f, np.array(g), *line)))


def owned_gradient(held: list[Any], n: int, what: str = "the gradient") -> Vector:
    """Take the gradient out of a list of one, and copy it unless nobody else can reach its memory.

    At large n a copy costs as much as the engine's own arithmetic, and most objectives return a new array.
    The list keeps the caller's own references out of the count.
    """
    g = held.pop()
    unshared = (
        type(g) is np.ndarray
        and sys.getrefcount(g) == _SOLE_REFERENCE
        and g.dtype is _FLOAT64
        and g.ndim == 1
        and (flags := g.flags).owndata
        and flags.carray
    )
    vector: Vector = g if unshared else as_vector(g, what)
    if len(vector) != n:
        raise InputError(f"{what} has length {len(vector)}, but x has length {n}")
    return vector


def _references_to_a_local(held: list[Any]) -> int:
    local = held.pop()
    return sys.getrefcount(local)


# Measured, because it differs between versions of Python.
_SOLE_REFERENCE = _references_to_a_local([np.empty(1)])
