"""The forms in which `minimize` takes an objective, each as a gateway that counts the user's real calls."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cgbench.common.arrays import as_value
from cgbench.common.autodiff import differentiated
from cgbench.common.autodiff.checks import has_float32_noise
from cgbench.common.autodiff.library import LIBRARIES
from cgbench.common.bounds import Bounds
from cgbench.common.errors import InputError
from cgbench.common.layout import Layout
from cgbench.common.objective import Description
from cgbench.common.precision import Precision
from cgbench.common.shapes import needs_shape, on_flat_vectors
from cgbench.engines.differences.probe import function_precision
from cgbench.engines.gateway import Gateway
from cgbench.engines.implied_library import implied_model, start_within
from cgbench.engines.protocol import Objective, StopRun, Vector

Jacobian: TypeAlias = Callable[..., Any] | bool | Literal["request", "jax", "torch"] | None


class Request(NamedTuple):
    """What NAG tells `objfun`. An objective gets it as `fun(x, request)` when jac="request"."""

    mode: Literal[0, 2]
    """0 asks for F alone; 2 for the pair (F, g)."""
    number: int
    """The calls of this run so far, this one included."""

    @property
    def first(self) -> bool:
        return self.number == 1


@dataclass
class ProbeCalls:
    """`fun` as a function of x alone, for the calls that find out what it is. They count as `ncheck`."""

    fun: Callable[..., Any]
    args: tuple[Any, ...]
    takes_request: bool
    calls: int = 0

    def __call__(self, x: Any) -> Any:
        self.calls += 1
        request = (Request(0, self.calls),) if self.takes_request else ()
        return self.fun(x, *request, *self.args)


def gateway_for(
    functions: dict[str, Any],
    probe: ProbeCalls,
    layout: Layout,
    bounds: Bounds | None,
    precision: Precision | None,
) -> tuple[Gateway, str]:
    """A gateway for one run, and what the user should be told of how the objective is run.

    `functions` are the arguments fun, jac, hess and hessp of `minimize`, under the names value, gradient,
    hess and hessp.
    """
    fun, jac, args = functions["value"], functions["gradient"], probe.args
    hessians = {name: functions[name] for name in ("hess", "hessp")}
    for name, given in {"fun": fun, **hessians}.items():
        if not (callable(given) or (given is None and name != "fun")):
            raise InputError(f"{name} must be a function, not {given!r:.80}")
    model, remark, spent = None, "", 0
    if isinstance(jac, str) and jac in LIBRARIES:
        model = differentiated([jac], fun, args, layout, bounds, precision)
    elif jac is None:
        model, remark, spent = implied_model(fun, args, probe, layout, bounds, precision)
    if model:
        gateway = Gateway.to(model.described(hessians, args), takes_bounds=True)
        gateway.ncheck = probe.calls + model.probes
        return gateway, model.remark
    if not (layout.is_vector or layout.is_tree):
        _require_one_value(probe, layout, bounds)
    shaped = not layout.is_vector or needs_shape(probe, layout, bounds)
    flat = on_flat_vectors(functions, args, layout if shaped else None)
    if precision is None and _hides_float32(probe, layout, bounds, shaped=shaped):
        precision = Precision.FLOAT32
    precision = Precision.coarsest(precision, layout.argument_precision)
    gateway = _gateway(flat.pop("value"), flat.pop("gradient"), **flat, bounds=bounds, precision=precision)
    gateway.ncheck = probe.calls + spent
    return gateway, remark


def _hides_float32(probe: ProbeCalls, layout: Layout, bounds: Bounds | None, *, shaped: bool) -> bool:
    """Whether an objective with float32 data computes in float32, though it may return doubles.

    scikit-learn's losses do: they add a penalty in double to a sum in float32. The test takes five calls, so
    only an objective with float32 in its `args` or its start is suspected.
    """
    arrays = (*probe.args, *(variable.leaf for variable in layout.variables))
    if probe.takes_request or Precision.FLOAT32 not in map(Precision.of, arrays):
        return False
    # Our points may be outside its domain. Any other cause of these errors will meet the engine too.
    with contextlib.suppress(ArithmeticError, ValueError, StopRun), np.errstate(all="ignore"):
        x0 = start_within(layout, bounds)
        return has_float32_noise(lambda x: probe(layout.argument(x) if shaped else x), x0, bounds)
    return False


def _require_one_value(probe: ProbeCalls, layout: Layout, bounds: Bounds | None) -> None:
    """A matrix may be the positions of atoms, or a slip such as several starts in one array."""
    answer = probe(layout.argument(start_within(layout, bounds)))
    try:
        as_value(answer[0] if isinstance(answer, tuple | list) else answer)
    except InputError:
        raise InputError(
            f"x0 must be a vector, but has shape {layout.variables[0].shape}, "
            "and the objective does not return one number for that shape"
        ) from None


def _gateway(fun: Callable[..., Any], jac: Jacobian, **rest: Any) -> Gateway:
    if callable(jac):
        return Gateway(Description.completed(fun, jac, **rest))
    if jac is True:
        return Gateway.to(Description.completed(value_and_gradient=fun, **rest), takes_bounds=True)
    if jac is None or jac is False:
        return DifferenceGateway(Description.completed(fun, gradient_free=True, **rest))
    if isinstance(jac, str) and jac == "request":
        return _RequestGateway(fun, **rest)
    raise InputError(f'jac must be a function, True, None, "jax", "torch" or "request", not {jac!r:.80}')


def gateway_to_problem(problem: Objective) -> Gateway:
    """The gateway that `minimize` would make of a problem's functions."""
    description = Description.of(problem)
    if description.gradient_free:
        return DifferenceGateway(description)
    return Gateway.to(description, takes_bounds=True)


class _RequestGateway(Gateway):
    """`fun` is told what is wanted of it."""

    derived = True

    def __init__(self, fun: Callable[..., Any], **rest: Any) -> None:
        super().__init__(Description.completed(self._value_alone, value_and_gradient=self._both, **rest))
        self._fun = fun

    def gradient(self, x: Vector, /) -> Vector:
        return self.value_and_gradient(x)[1]

    def _value_alone(self, x: Vector) -> Any:
        answer = self._fun(x, Request(0, self.nfunc + self.ncheck))
        return answer[0] if isinstance(answer, tuple) else answer  # it may ignore the mode

    def _both(self, x: Vector) -> Any:
        return self._fun(x, Request(2, self.nfunc + self.ncheck))


class DifferenceGateway(Gateway):
    """It calls only the objective's `value`. An estimate of the gradient costs values, which are counted."""

    derived = True

    def __init__(self, description: Description) -> None:
        super().__init__(replace(description, joint=False))
        self._start_estimating()

    def gradient(self, x: Vector, /) -> Vector:
        return self.value_and_gradient(x)[1]

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]:
        f = self.value(x.copy())
        if self._assumed is not self.precision:
            self._start_estimating()
        with np.errstate(all="ignore"):
            g = self._estimate(x, f)
            if self._assumed is not self.precision:  # These very values have shown what the precision is.
                self._start_estimating()
                g = self._estimate(x, f)
        return f, g

    def _start_estimating(self) -> None:
        """Choose the intervals afresh, for the precision as it is now known."""
        from cgbench.engines.differences.estimated_gradient import DifferenceGradient

        self._assumed = self.precision
        self._estimate = DifferenceGradient(self.value, function_precision(self.precision), self.bounds)
