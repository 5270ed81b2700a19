"""The forms in which `minimize` takes an objective, each as a gateway that counts the user's real calls."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cgbench.common.errors import InputError
from cgbench.engines.gateway import Gateway
from cgbench.engines.protocol import Vector

Jacobian: TypeAlias = Callable[..., Any] | bool | Literal["request"] | None


class Request(NamedTuple):
    """What NAG tells `objfun`. An objective gets it as `fun(x, request)` when jac="request"."""

    mode: Literal[0, 2]
    """0 asks for F alone; 2 for the pair (F, g)."""
    number: int
    """The calls of this run so far, this one included."""

    @property
    def first(self) -> bool:
        return self.number == 1


def gateway_for(fun: Callable[..., Any], jac: Jacobian, args: tuple[Any, ...]) -> Gateway:
    """A gateway for one run."""
    if not callable(fun):
        raise InputError(f"fun must be a function, not {fun!r:.80}")
    if callable(jac):
        return Gateway(_with_args(fun, args), _with_args(jac, args))
    if jac is True:
        return _JointGateway(_with_args(fun, args))
    if jac is None or jac is False:
        return _DifferenceGateway(_with_args(fun, args))
    if isinstance(jac, str) and jac == "request":
        return _RequestGateway(fun, args)
    raise InputError(f'jac must be a function, True, None or "request", not {jac!r:.80}')


def _with_args(function: Callable[..., Any], args: tuple[Any, ...]) -> Callable[[Vector], Any]:
    return (lambda x: function(x, *args)) if args else function


class _JointGateway(Gateway):
    """`fun` returns both f and g, so a value and a gradient at one point take one call."""

    joint = True

    def __init__(self, both: Callable[[Vector], Any]) -> None:
        super().__init__(both, both, both)
        self._last: tuple[Vector, float, Vector] | None = None

    def value(self, x: Vector, /) -> float:
        return self._recall(x)[0]

    def gradient(self, x: Vector, /) -> Vector:
        return self._recall(x)[1].copy()

    def _recall(self, x: Vector) -> tuple[float, Vector]:
        if self._last is None or not np.array_equal(x, self._last[0]):
            self._last = None  # free the old vectors before making new ones
            self._last = (x, *self.value_and_gradient(x.copy()))
        return self._last[1:]


class _RequestGateway(Gateway):
    """`fun` is told what is wanted of it."""

    def __init__(self, fun: Callable[..., Any], args: tuple[Any, ...]) -> None:
        super().__init__(self._value_alone, self._both, self._both)
        self._fun, self._args = fun, args

    def gradient(self, x: Vector, /) -> Vector:
        return self.value_and_gradient(x)[1]

    def _value_alone(self, x: Vector) -> Any:
        answer = self._fun(x, Request(0, self.nfunc + self.ncheck), *self._args)
        return answer[0] if isinstance(answer, tuple) else answer  # it may ignore the mode

    def _both(self, x: Vector) -> Any:
        return self._fun(x, Request(2, self.nfunc + self.ncheck), *self._args)


class _DifferenceGateway(Gateway):
    """There is no gradient routine: each estimate costs values, and those are what is counted."""

    def __init__(self, value: Callable[[Vector], Any]) -> None:
        from cgbench.engines.differences.gradient import DifferenceGradient

        super().__init__(value, value)
        self._estimate = DifferenceGradient(self.value)

    def gradient(self, x: Vector, /) -> Vector:
        with np.errstate(all="ignore"):
            return self._estimate(x)

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]:
        f = self.value(x.copy())
        with np.errstate(all="ignore"):
            return f, self._estimate(x, f)
