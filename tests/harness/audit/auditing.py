"""One audited run, of an engine given by name or as a function."""

from scipy.optimize import minimize

from cgbench.engines.registry import EngineChoice, as_engine, choose_engine
from cgbench.harness.audit.audited_run import audit_run
from cgbench.harness.audit.terms import Terms
from cgbench.problems import Problem
from cgbench.problems.variants import read_variant

BOWL = Problem("bowl", [1.0], lambda x: 0.5 * x @ x, lambda x: x.copy())


def choice_of(engine):
    if isinstance(engine, str):
        return choose_engine(engine)
    return EngineChoice("mine", "mine", as_engine(engine, "mine"), {}, "")


def audit(engine, problem=BOWL, variant="", check_gradient=False, **terms):
    return audit_run(
        choice_of(engine),
        problem,
        Terms(**terms),
        variant=read_variant(variant),
        users_problem=check_gradient,
    )


def halving(fun, x0, jac, callback, **_):
    """On the bowl its iterates are x = g = 2⁻ᵏ, for ever."""
    x = x0
    while True:
        x = x - 0.5 * jac(x)
        fun(x)
        callback(x)


def tight_lbfgsb(fun, x0, jac, callback=None, **_):
    return minimize(
        fun, x0, jac=jac, method="L-BFGS-B", callback=callback, options={"gtol": 1e-10, "ftol": 0}
    )


def tight_lbfgsb_without_callback(fun, x0, jac, **_):
    return tight_lbfgsb(fun, x0, jac)
