"""`scipy_method`: an engine as a custom method of `scipy.optimize.minimize`."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cgbench.common.bounds import read_bounds
from cgbench.common.errors import InputError, UnknownNameError
from cgbench.engines.api import minimize, name_of
from cgbench.engines.callbacks import optimize_result
from cgbench.engines.differences.forward import ForwardDifferences
from cgbench.engines.like_lbfgsb import LbfgsbTerms, in_our_spelling
from cgbench.engines.printout import options_for_disp
from cgbench.engines.protocol import Engine, Result
from cgbench.engines.registry import engine_and_options
from cgbench.engines.within_bounds import engine_for

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def scipy_method(engine: str | Engine = "cg-numpy") -> Callable[..., "OptimizeResult"]:
    """The `method=` for `scipy.optimize.minimize`, and so for `basinhopping`, that runs `engine`.

    `options` takes the engine's own names, and SciPy's `maxiter` and `disp`; `gtol` is the tolerance of an
    engine that stops on the gradient. An unknown option gives an `OptimizeWarning`. Constraints are
    refused, and so are bounds if the engine takes none.

    `scipy_method("plbfgs")` stands in for "L-BFGS-B": it has that method's options and statuses.
    """
    name = name_of(engine)
    method = _LbfgsbMethod if name.partition(":")[0].strip().lower() == "plbfgs" else _Method
    return method(name, *engine_and_options(engine))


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
        if isinstance(bounds, list | tuple) and len(bounds) == 1:  # SciPy lets one pair stand for all.
            bounds = bounds * np.size(x0)
        box = read_bounds(bounds, np.size(x0))
        if getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac":
            fun, jac = fun.fun, True  # undo SciPy's split, to count real calls
        arguments = {
            "fun": fun,
            "x0": x0,
            "jac": jac,
            "args": args,
            "hess": hess if callable(hess) else None,  # SciPy also takes the names of approximations
            "hessp": hessp,
            "bounds": box,
            "engine": engine_for(self._engine, box, self._name),
            "callback": callback,
        }
        given = {name: value for name, value in options.items() if value is not None}
        return optimize_result(**self._solve(arguments, tol, given))

    def _solve(self, arguments: dict[str, Any], tol: float | None, options: dict[str, Any]) -> dict[str, Any]:
        """The fields of the result. `arguments` are those of our `minimize`, but for its options."""
        return _fields(minimize(**arguments, options=self._settings(tol, options)), arguments)

    def _settings(self, tol: float | None, options: dict[str, Any]) -> dict[str, Any]:
        engine, given = self._engine, dict(options)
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
                    warnings.warn(f"Ignoring the {error}", OptimizeWarning, stacklevel=6)
            except InputError:  # it may be right beside the others
                pass
        return known


class _LbfgsbMethod(_Method):
    """`plbfgs` under the conventions of L-BFGS-B."""

    def _solve(self, arguments: dict[str, Any], tol: float | None, options: dict[str, Any]) -> dict[str, Any]:
        from cgbench.engines.scipy_hess_inv import ScipyHessInv

        options, has_gradient = in_our_spelling(options), arguments["jac"] is not None
        differences = _differences(
            arguments, options.pop("eps", None), options.pop("finite_diff_rel_step", None)
        )
        terms = LbfgsbTerms(self._settings(tol, options), tol, arguments["bounds"])
        if differences:
            arguments = arguments | {"fun": differences, "jac": True}
            if "maxfun" in terms.settings:  # The engine sees a value with all its differences as one call.
                terms.settings["maxfun"] //= differences.calls_per_gradient
        elif callable(arguments["jac"]):
            arguments = arguments | {
                "fun": partial(_in_turn, arguments["fun"], arguments["jac"]),
                "jac": True,
            }
        result = minimize(**arguments, options=terms.settings, observer=terms.observer)
        fields = _fields(result, arguments) | terms.verdict(
            result, has_callback=arguments["callback"] is not None
        )
        if differences:
            fields["nfev"] = differences.calls
        if not has_gradient and arguments["bounds"] is not None and result.g is not None:
            # No difference can be taken in a fixed variable, and a 0 would pass for its derivative.
            fields["jac"] = np.where(arguments["bounds"].fixed, np.nan, result.g)
        if result.hess_inv is not None:
            fields["hess_inv"] = ScipyHessInv(result.hess_inv)
        return fields


def _in_turn(fun: Callable[..., Any], jac: Callable[..., Any], x: Any, *args: Any) -> tuple[Any, Any]:
    """L-BFGS-B never asks for g without f, and a gradient may rely on what the function has just cached."""
    return fun(x.copy(), *args), jac(x, *args)


def _differences(arguments: dict[str, Any], eps: Any, relative_step: Any) -> ForwardDifferences | None:
    """The differences that the options ask for, if they do. SciPy passes us jac="2-point" as None."""
    if arguments["jac"] is not None or (eps is None and relative_step is None):
        return None
    step, n = eps if relative_step is None else relative_step, np.size(arguments["x0"])
    return ForwardDifferences(
        arguments["fun"], n, arguments["bounds"], step, relative=relative_step is not None
    )


def _fields(result: Result, arguments: dict[str, Any]) -> dict[str, Any]:
    joint_checks = result.ncheck if arguments["jac"] is True else 0
    return dict(result) | {"njev": result.njev + joint_checks, "outcome": result.outcome}
