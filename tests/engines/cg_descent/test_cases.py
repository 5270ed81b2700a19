"""The measured runs of the original Fortran."""

import numpy as np
import pytest

from cgbench.engines import minimize
from cgbench.harness.conformance.cg14_cases import cases

CASES = pytest.mark.parametrize("case", cases(), ids=lambda case: f"{case.id}-{case.objective}")

# Runs whose every decision is far from rounding level.
WELL_CONDITIONED = ("quadratic", "wells", "bumps", "rosenbrock")
SHORT_CASES = [
    case
    for case in cases()
    if case.status == 0
    and case.iterations <= 15
    and case.grad_tol >= 1e-6
    and case.objective in WELL_CONDITIONED
]


def replay(case, engine):
    calls, values = [], []

    def value(x):
        calls.append("f")
        values.append(case.evaluate(x)[0])
        return values[-1]

    def gradient(x):
        calls.append("g")
        return case.evaluate(x)[1]

    return minimize(value, case.x0, gradient, engine=engine, options=case.options), "".join(calls), values


def assert_consistent(result, case):
    f, g = case.evaluate(result.x)
    assert np.isfinite(result.x).all()
    assert (result.f, result.g.tolist()) == (f, g)


def test_all_cases_are_loaded():
    assert len(cases()) == 210
    assert len(SHORT_CASES) >= 20


@CASES
def test_reference_matches_the_original(case):
    result, calls, values = replay(case, "cg-reference")
    assert calls == case.calls
    assert values[: len(case.first_values)] == case.first_values
    assert (result.status, result.nfunc, result.ngrad) == (case.status, case.nfunc, case.ngrad)
    assert result.success == (case.status == 0)
    assert_consistent(result, case)
    assert result.iterations == case.iterations - (case.status == 2)
    if case.status in (0, 2):
        assert (result.x.tolist(), result.f, result.gnorm) == (case.x, case.f, case.gnorm)
    if case.status == 1:
        assert result.f == case.f


@CASES
def test_numpy_result_belongs_together(case):
    assert_consistent(replay(case, "cg-numpy")[0], case)


@pytest.mark.parametrize("case", SHORT_CASES, ids=lambda case: f"{case.id}-{case.objective}")
def test_numpy_makes_the_same_requests_on_short_runs(case):
    result, calls, _ = replay(case, "cg-numpy")
    assert (result.status, result.iterations, calls) == (0, case.iterations, case.calls)
    assert result.x == pytest.approx(case.x, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    "case", [case for case in cases() if case.nfunc < 150], ids=lambda case: str(case.id)
)
def test_a_joint_objective_gives_the_same_run_in_fewer_calls(case):
    apart, calls, _ = replay(case, "cg-reference")
    joint = minimize(case.evaluate, case.x0, True, engine="cg-reference", options=case.options)
    assert (joint.status, joint.x.tolist(), joint.f) == (case.status, apart.x.tolist(), apart.f)
    assert joint.nfunc == joint.ngrad < len(calls)
