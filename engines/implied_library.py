"""Whether JAX or PyTorch gives the gradient of a function that `minimize` got without a `jac`.

A library differentiates only what stays within it. PyTorch takes `math.exp(x[0])` for a constant without a
word, and no test at the start can find such a term if it comes into play later. So a function of a vector
that does not need the library gets differences, which are slower but see all of it.
"""

import contextlib
import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from cgbench.common import trees
from cgbench.common.arrays import Vector, as_value
from cgbench.common.autodiff import BY_DIFFERENCES, Model, NotDifferentiableError, checks, differentiated
from cgbench.common.autodiff.library import shown_by_a_call
from cgbench.common.bounds import Bounds
from cgbench.common.layout import Layout
from cgbench.common.precision import Precision


class Choice(NamedTuple):
    model: Model | None = None
    """None for differences."""
    remark: str = ""
    """Why it is differences, if a library might have been expected."""
    calls_given_up: int = 0
    """The calls that were made under a library which was then not used."""


def start_within(layout: Layout, bounds: Bounds | None) -> Vector:
    """The point at which a run begins, as a new array."""
    return layout.x0.copy() if bounds is None else bounds.clip(layout.x0)


def implied_model(
    fun: Callable[..., Any],
    args: tuple[Any, ...],
    probe: Callable[[Any], Any],
    layout: Layout,
    bounds: Bounds | None,
    precision: Precision | None,
) -> Choice:
    """`fun` under the library that its start implies, if any. `probe` is `fun` with its `args`, counted."""
    x0 = start_within(layout, bounds)
    # A tree of the library's arrays, or a tensor that requires a gradient, leaves no doubt of what is wanted.
    library = layout.library
    is_certain = bool(library) and (layout.is_tree or getattr(layout.start, "requires_grad", False))
    if library:
        libraries = [library]
    else:
        libraries = shown_by_a_call(lambda: probe(layout.argument(x0.copy()))) if layout.is_tree else []
    if not libraries:
        return Choice()
    on_numpy = _value_or_none(probe, x0.copy()) if layout.is_vector and not is_certain else None
    if on_numpy is not None and not trees.library_of(on_numpy):
        on_own_array = _value_or_none(probe, layout.variables[0].like_leaf(x0))
        if on_own_array is None:
            return Choice(None, BY_DIFFERENCES.format(f"the objective cannot take {library}'s arrays"))
        # If the values differ, the function that the caller sees is the one on the library's arrays.
        if math.isclose(as_value(on_numpy), as_value(on_own_array), rel_tol=1e-3, abs_tol=1e-12):
            reason = f"the objective also runs on NumPy's arrays. For an exact one, give jac={library!r}"
            return Choice(None, BY_DIFFERENCES.format(reason))
    try:
        model = differentiated(libraries, fun, args, layout, bounds, precision)
    except NotDifferentiableError as error:
        if library and layout.is_tree:
            raise
        return Choice(None, BY_DIFFERENCES.format(error), error.calls)
    if not (fault := _fault_of(model, x0, needs_finite_start=on_numpy is not None)):
        return Choice(model)
    if on_numpy is not None or not library:
        return Choice(None, BY_DIFFERENCES.format(fault), model.probes)
    warning = f"{fault}. Look for detach(), item(), float() or stop_gradient(), or give jac=False."
    warnings.warn(warning, stacklevel=4)
    model.remark = f"{model.remark} Beware: {warning}".strip()
    return Choice(model)


def _value_or_none(probe: Callable[[Any], Any], x: Any) -> Any:
    """What the function returns for x, or None if it cannot take such an array."""
    with contextlib.suppress(Exception), np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        return probe(x)
    return None


def _fault_of(model: Model, x0: Vector, *, needs_finite_start: bool) -> str:
    """What is wrong with the library's gradient, if anything. The calls are added to the model's `probes`."""
    evaluator, calls_before, fault = model.evaluator, model.evaluator.calls, ""
    with np.errstate(all="ignore"):
        if needs_finite_start and not np.isfinite(model.gradient(x0)).all():  # as that of a norm is at 0
            fault = f"{evaluator.library}'s gradient is not finite at the start"
        elif checks.loses_derivative(evaluator, x0, model.precision, model.bounds):
            fault = f"{evaluator.library}'s gradient disagrees with the objective's values near the start"
    model.probes += evaluator.calls - calls_before
    return fault
