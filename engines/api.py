"""`minimize`: any engine on a plain Python function."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgbench.common.arrays import as_vector
from cgbench.common.bounds import read_bounds
from cgbench.common.errors import InputError
from cgbench.engines.best_point import BestPoint, attach_result
from cgbench.engines.callbacks import calling_back
from cgbench.engines.objectives import Jacobian, gateway_for
from cgbench.engines.protocol import Engine, Observer, Options, Result, tolerance
from cgbench.engines.registry import engine_and_options
from cgbench.engines.within_bounds import engine_for, solve_within_bounds


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Jacobian = None,
    *,
    args: tuple[Any, ...] = (),
    hess: Callable[..., Any] | None = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    engine: str | Engine | Callable[..., Any] = "cg-numpy",
    tol: float | None = None,
    options: Options | Sequence[str] | None = None,
    options_file: str | os.PathLike[str] | None = None,
    observer: Observer | None = None,
    callback: Callable[..., Any] | None = None,
) -> Result:
    """Minimise `fun(x, *args)` from x0. Nothing is printed unless an option asks for it.

    jac: the gradient function; True if `fun` returns (f, g), which counts once as each; None for finite
        differences, whose values are counted; "jax" or "torch" if `fun` is written in that library; or
        "request" for `fun(x, request, *args)` in NAG's manner.
    hess, hessp: `hess(x, *args)` and `hessp(x, v, *args)`, for the engines that use second derivatives.
    bounds: SciPy's `Bounds`, or a pair (lower, upper) for each variable, with None for no bound. A start
        outside them is moved inside. An engine that takes no bounds is refused.
    engine: a name such as "plma" or "cg-numpy:AWolfe=true", an `Engine`, or a SciPy custom method.
    tol: the tolerance of the engine's own rule: grad_tol for CG_DESCENT, the Optimality Tolerance for PLMA.
    options: the names of the engine's manual, in any letter case, as a mapping or as lines of text.
        They win over `tol`, which wins over `options_file` and the options in the engine's name.
    observer: is shown each `Iterate`, and stops the run by returning True.
    callback: is called after each step as SciPy would call it: `callback(x)`, or
        `callback(intermediate_result)` if its one parameter has that name. StopIteration stops the run.

    A wrong call raises a ValueError. An exception from `fun`, `jac` or `observer` passes unchanged, except
    `StopRun`, which ends the run with its code. A KeyboardInterrupt or SystemExit passes with the
    attribute `result`, which holds the best point so far.
    """
    solver, settings = engine_and_options(engine)
    if isinstance(options, os.PathLike):
        options_file, options = options, None
    if options_file is not None:
        settings |= solver.read_options_file(options_file)
    if tol is not None:
        settings |= solver.read_options({"tol": tolerance(tol)})
    if options:
        settings |= solver.read_options(options)
    start = as_vector(x0, "x0")
    if not np.isfinite(start).all():
        index = int(np.argmin(np.isfinite(start)))
        raise InputError(f"x0 must be finite, but x0[{index}] is {start[index]}")
    extra = args if isinstance(args, tuple) else (args,)
    box = read_bounds(bounds, len(start))
    solver = engine_for(solver, box, name_of(engine))
    inside = start if box is None else box.clip(start)
    gateway = gateway_for(fun, jac, hess, hessp, extra, inside.reshape(np.shape(x0)), box)
    best = BestPoint(gateway, inside)
    if callback is not None:
        observer = calling_back(callback, best, observer)
    try:
        result = solve_within_bounds(solver, gateway, start, settings, observer)
    except (KeyboardInterrupt, SystemExit) as interruption:
        attach_result(interruption, best.result(gateway))
        raise
    return gateway.with_real_counts(result)


def name_of(engine: object) -> str:
    """What an error calls an engine that was given as a name, a function or an object."""
    return engine if isinstance(engine, str) else getattr(engine, "__name__", type(engine).__name__)
