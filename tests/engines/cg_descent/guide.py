"""The example and Table 1 of Hager and Zhang's user's guide to CG_DESCENT 1.4."""

import math

import pytest

from cgbench.engines import minimize

both_engines = pytest.mark.parametrize("engine", ["cg-reference", "cg-numpy"])

# Left column first, as the parameter file has it.
TABLE_1 = [
    ("delta", ".1d0", 0.1),
    ("sigma", ".9d0", 0.9),
    ("eps", "1.d-6", 1e-6),
    ("gamma", ".66d0", 0.66),
    ("rho", "5.0d0", 5.0),
    ("eta", ".01d0", 0.01),
    ("psi0", ".01d0", 0.01),
    ("psi1", ".1d0", 0.1),
    ("psi2", "2.d0", 2.0),
    ("QuadCutOff", "1.d-12", 1e-12),
    ("StopFac", ".0d0", 0.0),
    ("AWolfeFac", "1.d-3", 1e-3),
    ("restart_fac", "1.0d0", 1.0),
    ("maxit_fac", "500.d0", 500.0),
    ("feps", "0.d0", 0.0),
    ("Qdecay", ".7d0", 0.7),
    ("nexpand", "50", 50),
    ("nsecant", "50", 50),
    ("PertRule", ".true.", True),
    ("QuadStep", ".true.", True),
    ("PrintLevel", ".false.", False),
    ("PrintFinal", ".true.", True),
    ("StopRule", ".true.", True),
    ("AWolfe", ".false.", False),
    ("Step", ".false.", False),
    ("debug", ".false.", False),
]
DEFAULTS = {name: value for name, _, value in TABLE_1}
MINIMUM = "-653.07867273306"


def value(x):
    f = 0.0
    for i, v in enumerate(x.tolist(), 1):
        f = f + math.exp(v) - math.sqrt(i) * v
    return f


def gradient(x):
    return [math.exp(v) - math.sqrt(i) for i, v in enumerate(x.tolist(), 1)]


def wrong_gradient(x):
    return [math.exp(v) + math.sqrt(i) for i, v in enumerate(x.tolist(), 1)]


def run_example(engine, jac=gradient, values=None, **options):
    """Σ exp(xᵢ) − √i·xᵢ from x = 1, with n = 100. The guide's printed runs fit AWolfe on."""
    values = [] if values is None else values

    def noted(x):
        values.append(value(x))
        return values[-1]

    return minimize(noted, [1.0] * 100, jac, engine=engine, options={"tol": 1e-8, "AWolfe": True, **options})


def counts(result):
    return result.status, result.iterations, result.nfunc, result.ngrad
