"""`scipy_method`: an engine as a custom method of `scipy.optimize.minimize`."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from cgbench.common.bounds import read_bounds
from cgbench.common.errors import InputError, UnknownNameError
from cgbench.engines.api import minimize, name_of
from cgbench.engines.callbacks import optimize_result
from cgbench.engines.printout import options_for_disp
from cgbench.engines.protocol import Engine
from cgbench.engines.registry import engine_and_options
from cgbench.engines.within_bounds import engine_for

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def scipy_method(engine: str | Engine = "cg-numpy") -> Callable[..., "OptimizeResult"]:
    """The `method=` for `scipy.optimize.minimize`, and so for `basinhopping`, that runs `engine`.

    `options` takes the engine's own names, and SciPy's `maxiter` and `disp`; `gtol` is the tolerance of an
    engine that stops on the gradient. An unknown option gives an `OptimizeWarning`. Constraints are
    refused, and so are bounds if the engine takes none.
    """
    return _Method(name_of(engine), *engine_and_options(engine))


class _Method:
    """A class rather than a closure, so that it can be pickled for SciPy's parallel workers."""

    def __init__(self, name: str, engine: Engine, options: dict[str, Any]) -> None:
        self._name, self._engine, self._options = name, engine, options

    def __call__(
        self,
        fun: Callable[..., Any],
        x0: Any,
        args: tuple[Any, ...] = (),
        jac: Any = None,
        hess: Any = None,
        hessp: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        callback: Callable[..., Any] | None = None,
        tol: float | None = None,
        **options: Any,
    ) -> "OptimizeResult":
        if constraints:
            raise InputError(f"{self._name} cannot honour constraints")
        box = read_bounds(bounds, np.size(x0))
        if getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac":
            fun, jac = fun.fun, True  # undo SciPy's split, to count real calls
        result = minimize(
            fun,
            x0,
            jac,
            args=args,
            hess=hess if callable(hess) else None,  # SciPy also takes the names of approximations
            hessp=hessp,
            bounds=box,
            engine=engine_for(self._engine, box, self._name),
            options=self._settings(tol, options),
            callback=callback,
        )
        return optimize_result(
            x=result.x,
            fun=result.f,
            jac=result.g,
            nit=result.iterations,
            nfev=result.nfunc + result.ncheck,
            njev=result.ngrad + (result.ncheck if jac is True else 0),
            nhev=result.nhess + result.nhessp,
            status=result.status,
            success=result.success,
            message=result.message,
            outcome=result.outcome,
        )

    def _settings(self, tol: float | None, options: dict[str, Any]) -> dict[str, Any]:
        engine = self._engine
        given = {name: value for name, value in options.items() if value is not None}
        printout = options_for_disp(engine) if given.pop("disp", False) else {}
        rule = engine.stopping_rule(self._options)
        if rule is not None and rule.name != "e04dg":
            tol = given.pop("gtol", tol)
        tolerance = {} if tol is None else engine.read_options({"tol": tol})
        return {**printout, **self._options, **tolerance, **engine.read_options(self._known(given))}

    def _known(self, options: dict[str, Any]) -> dict[str, Any]:
        """SciPy asks a custom method to put up with arguments that it does not know."""
        from scipy.optimize import OptimizeWarning

        known = dict(options)
        for name, value in options.items():
            try:
                self._engine.read_options({name: value})
            except UnknownNameError as error:
                if error.kind in ("option", "keyword"):
                    del known[name]
                    warnings.warn(f"Ignoring the {error}", OptimizeWarning, stacklevel=5)
            except InputError:  # it may be right beside the others
                pass
        return known
