"""The runs that the guide prints. Those that go down to rounding level have counts that vary with libm."""

import pytest

from tests.engines.cg_descent.guide import MINIMUM, both_engines, counts, run_example, wrong_gradient

pytestmark = both_engines


def test_the_example(engine):
    result = run_example(engine)
    assert counts(result) == (0, 31, 54, 43)
    assert f"{result.f:.14g}" == MINIMUM
    assert result.gnorm <= 1e-8


def test_the_example_under_table_1_is_as_published_with_algorithm_851(engine):
    assert counts(run_example(engine, AWolfe=False)) == (0, 32, 55, 45)


@pytest.mark.parametrize("awolfe", [True, False])
def test_a_wrong_sign_in_the_gradient(engine, awolfe):
    values = []
    result = run_example(engine, wrong_gradient, values, AWolfe=awolfe)
    assert counts(result) == (6, 1, 53, 52)
    assert f"{result.gnorm:.4g}" == "12.72"
    # The guide prints the last value asked for. It is above the start's, so we return the start.
    assert not awolfe or f"{values[-1]:.14g}" == "-399.63436462248"
    assert (result.x.tolist(), result.f) == ([1.0] * 100, values[0])
    assert "gradient routine has an error" in result.message


@pytest.mark.parametrize("awolfe", [True, False])
def test_a_tolerance_that_is_too_strict(engine, awolfe):
    result = run_example(engine, tol=1e-20, AWolfe=awolfe)
    assert result.status == 4
    assert f"{result.f:.14g}" == MINIMUM
    assert result.gnorm < 1e-13  # the guide has 1.8e-15
    assert "(grad_tol = 1e-20) is too strict" in result.message


@pytest.mark.parametrize("awolfe", [True, False])
def test_feps_ends_that_run_sooner(engine, awolfe):
    result = run_example(engine, tol=1e-20, feps=1e-25, AWolfe=awolfe)
    assert (result.status, result.success) == (1, False)
    assert 35 <= result.iterations <= 65  # the guide has 52, and the original here 43 and 45
    assert f"{result.f:.14g}" == MINIMUM
    assert result.gnorm < 1e-10


@pytest.mark.parametrize("awolfe", [True, False])
def test_no_allowance_for_the_error_in_f(engine, awolfe):
    result = run_example(engine, eps=0.0, AWolfe=awolfe)
    # Rounding decides in which procedure the search meets the false hump. The guide's run met it in 8.
    assert result.status in ({8} if awolfe and engine == "cg-reference" else {6, 8})
    assert 25 <= result.iterations <= 35  # the guide has 29, and the original here 31
    assert f"{result.f:.14g}" == MINIMUM
    assert 1e-8 < result.gnorm < 1e-6
    assert "eps is too small" in result.message
