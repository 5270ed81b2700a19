"""A problem with only values costs what it does in `minimize`, and is judged by better differences."""

import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from cgbench.engines import Outcome, minimize
from cgbench.harness.report import report
from cgbench.harness.sweep import run_sweep
from cgbench.problems import Problem, load
from cgbench.problems.builtin import names
from tests.harness.audit.auditing import audit, tight_lbfgsb_without_callback
from tests.models.test_precision import lennard_jones, single, single_gradient

START = [-1.2, 1.0]


def test_the_audits_gradient_is_accurate_on_the_built_in_problems():
    for problem in [*map(load, names()), lennard_jones(3.4e-10), lennard_jones(1e-30)]:
        x, exact = problem.x0, problem.gradient(problem.x0)
        estimate = Problem("bare", x, problem.value, False).gradient(x)
        assert abs(estimate - exact).max() <= 1e-7 * abs(exact).max(), problem.name


def test_the_audits_gradient_keeps_within_the_bounds_and_the_domain():
    def value(x):
        assert 0 <= x[0] <= 1e-3
        assert x[1] == 2
        return math.exp(x[0]) + x[1] + math.log(x[2])

    problem = Problem("edge", [0, 2, 2e-3], value, False, bounds=[(0, 1e-3), (2, 2), (None, None)])
    assert problem.gradient(problem.x0) == pytest.approx([1, 0, 500], rel=1e-7)


@pytest.mark.parametrize("engine", ["plbfgs", "cg-numpy", "spg"])
def test_a_run_makes_the_calls_of_minimize_and_the_audit_counts_its_own(engine):
    calls = []
    problem = Problem("R", START, lambda x: calls.append(x) or rosen(x), False)
    record, direct = audit(engine, problem, tol=1e-6), minimize(rosen, START, engine=engine, tol=1e-6)
    assert (record.solved, record.borne_out, record.gradient_free) == (True, True, True)
    assert (record.nfunc, record.ngrad, record.calls) == (direct.nfunc, 0, direct.nfunc)
    assert record.calls + record.audit_calls == len(calls)
    assert record.audit_calls < 80
    assert record.gnorm == pytest.approx(abs(rosen_der(record.solution)).max(), abs=1e-9)
    assert "It reports" not in record.message


@pytest.mark.parametrize("variant", ["", "stretch=10", "joint"])
@pytest.mark.parametrize("engine", ["scipy:BFGS", "scipy:TNC", tight_lbfgsb_without_callback])
def test_a_run_is_stopped_only_where_the_true_gradient_meets_the_rule(engine, variant):
    record = audit(engine, Problem("R", START, rosen, False), variant, tol=1e-4)
    assert (record.solved, record.ngrad) == (True, 0)
    assert abs(rosen_der(record.solution)).max() <= 1e-4


def test_an_engine_that_our_differences_mislead_has_neither_solved_nor_lied():
    # The ripple is too fine for any interval to see, and only the gradient that the audit has shows it.
    def gradient(x):
        return 2 * (x - 1) + 1e-3 * np.cos(1e17 * x)

    problem = Problem("ripple", [3.0], lambda x: (x[0] - 1) ** 2, gradient, gradient_free=True)
    record = audit("plbfgs", problem, tol=1e-6)
    assert (record.claimed, record.solved, record.borne_out) == (True, False, None)


def test_the_budget_ends_a_run_in_the_middle_of_a_gradient():
    record = audit("plbfgs", Problem("R", np.zeros(20), rosen, False), max_evals=30)
    assert (record.outcome, record.nfunc) == (Outcome.EVALUATION_LIMIT, 30)


def test_plmas_own_rule_is_that_of_the_objectives_precision():
    for value in (single, lambda x: float(single(x))):
        problem = Problem("R", [0.0, 0.0], value, lambda x: single_gradient(x).astype(float))
        record = audit("plma", problem, stop="native")
        assert (record.claimed, record.borne_out, record.f_precision) == (True, True, "float32")


def test_a_double_that_cancellation_has_left_with_few_bits_is_not_taken_for_single():
    def value(x):
        return float((1e6 + np.sum((x - 3.1) ** 4) + 1e-7) - 1e6) if x.any() else 185.0

    record = audit("scipy:BFGS", Problem("cancels", [0.0, 0.0], value, lambda x: 4 * (x - 3.1) ** 3))
    assert record.f == float(np.float32(record.f)) != float(f"{record.f:.9g}")
    assert record.f_precision == "float64"


def test_solve_counts_the_differences_and_check_gradient_has_none_to_check(cgbench, tmp_path):
    (tmp_path / "bare.py").write_text(
        "from scipy.optimize import rosen\nfrom cgbench.problems import Problem\n"
        "p = Problem('R', [-1.2, 1], rosen)"
    )
    printed = cgbench("solve", f"{tmp_path}/bare.py:p", "-e", "scipy:BFGS").stdout
    assert f"nfunc       {minimize(rosen, START, engine='scipy:BFGS').nfunc}\nngrad       0" in printed
    assert "no gradient to check" in cgbench("check-gradient", f"{tmp_path}/bare.py:p").stderr


def test_a_sweep_and_its_report_name_the_precision_and_the_differences(tmp_path):
    problems = [Problem("low", START, single, single_gradient), Problem("bare", START, rosen, False), "beale"]
    frame = run_sweep("scipy:CG", problems, tol=1e-8, output=tmp_path, jobs=1).set_index("problem")
    assert frame["f_precision"].to_dict() == {"low": "float32", "bare": "float64", "beale": "float64"}
    assert "The tolerance 1e-08 is beyond that precision" in frame["message"]["low"]
    warnings = " ".join(report(tmp_path).warnings)
    for words in (
        "Low precision: on low, f",
        "Tolerance beyond float32: scipy:CG on low",
        "No gradient: on bare",
    ):
        assert words in warnings
