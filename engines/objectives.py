"""The forms in which `minimize` takes an objective, each as a gateway that counts the user's real calls."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from cgbench.common.autodiff import BY_DIFFERENCES, NotDifferentiableError, differentiated
from cgbench.common.autodiff.library import LIBRARIES, shown_by_a_call
from cgbench.common.bounds import Bounds
from cgbench.common.errors import InputError
from cgbench.common.layout import Layout
from cgbench.common.objective import Description
from cgbench.common.precision import Precision
from cgbench.common.shapes import needs_shape, on_flat_vectors
from cgbench.engines.differences.probe import function_precision
from cgbench.engines.gateway import Gateway
from cgbench.engines.protocol import Objective, Vector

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


def gateway_for(
    functions: dict[str, Any],
    args: tuple[Any, ...],
    layout: Layout,
    bounds: Bounds | None,
    precision: Precision | None,
) -> tuple[Gateway, str]:
    """A gateway for one run, and what the user should be told of how the objective is run.

    `functions` are the arguments fun, jac, hess and hessp of `minimize`, under the names value, gradient,
    hess and hessp.
    """
    fun, jac = functions["value"], functions["gradient"]
    hessians = {name: functions[name] for name in ("hess", "hessp")}
    for name, given in {"fun": fun, **hessians}.items():
        if not (callable(given) or (given is None and name != "fun")):
            raise InputError(f"{name} must be a function, not {given!r:.80}")
    form, remark, probes = jac if isinstance(jac, str) else "", "", 0

    def probe(x: Any) -> Any:
        nonlocal probes
        probes += 1
        return fun(x, Request(0, probes), *args) if form == "request" else fun(x, *args)

    if libraries := [form] if form in LIBRARIES else _implied(probe, layout, bounds) if jac is None else []:
        try:
            model = differentiated(libraries, fun, args, layout, bounds, precision)
        except NotDifferentiableError as error:
            if form or (layout.is_tree and layout.library):
                raise
            remark = BY_DIFFERENCES.format(error)
        else:
            gateway = Gateway.to(model.described(hessians, args), takes_bounds=True)
            gateway.ncheck = probes + model.probes
            return gateway, model.remark
    if not (layout.is_vector or layout.is_tree or layout.library):
        raise InputError(
            f"x0 must be a vector, but has shape {layout.variables[0].shape}. "
            'To keep that shape, put it in a dictionary, as {"positions": x0}'
        )
    shaped = not layout.is_vector or needs_shape(probe, layout, bounds)
    flat = on_flat_vectors(functions, args, layout if shaped else None)
    precision = Precision.coarsest(precision, layout.argument_precision)
    gateway = _gateway(flat.pop("value"), flat.pop("gradient"), **flat, bounds=bounds, precision=precision)
    gateway.ncheck = probes
    return gateway, remark


def _implied(fun: Callable[[Any], Any], layout: Layout, bounds: Bounds | None) -> list[str]:
    """The libraries to try where no `jac` is given. A NumPy vector always gets differences, as in SciPy."""
    if layout.library:
        return [layout.library]
    x0 = layout.x0 if bounds is None else bounds.clip(layout.x0)
    return shown_by_a_call(lambda: fun(layout.argument(x0.copy()))) if layout.is_tree else []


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
