"""Objectives in C and Fortran. Most of the files define f = Σ exp(xᵢ) − 3 i xᵢ, each in its own way."""

import pickle
import sys

import numpy as np
import pytest

from cgbench.common.errors import ForeignError, InputError
from cgbench.engines import minimize
from cgbench.problems import load
from tests.native.tools import SOURCES, build_by_hand, write

DRIVER = (SOURCES / "driver.f").read_text(encoding="utf-8")
PLAIN = """subroutine value(f, x, n)
  double precision f, x(n)
  f = sum(x**2)
end
subroutine grad(g, x, n)
  double precision g(n), x(n)
  g = 2 * x
end
"""


def assert_is_the_model(problem):
    x, weights = np.array([0.5, -1.0, 2.0]), 3.0 * np.arange(1, 4)
    f, g = problem.value_and_gradient(x)
    assert f == problem.value(x) == pytest.approx((np.exp(x) - weights * x).sum(), rel=1e-14)
    assert g.tolist() == problem.gradient(x).tolist() == pytest.approx(np.exp(x) - weights, rel=1e-14)


@pytest.mark.parametrize(
    "name", ["driver.f:MyValue", "nag.f90:objfun", "internal.F90:cost", "models.c:model", "models.c:myvalue"]
)
def test_the_objective_of_an_unedited_driver(name, capfd):
    problem = load(f"{SOURCES / name}:n=3,x0=1")
    assert_is_the_model(problem)
    result = minimize(problem.value, problem.x0, problem.gradient, engine="plbfgs")
    assert result.x == pytest.approx(np.log([3, 6, 9]), abs=1e-5)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("name", "encoding"), [("a b'$.FOR", "utf-8-sig"), ("größe.F77", "utf-16")])
def test_a_driver_as_people_save_it(name, encoding):
    assert_is_the_model(
        load(f"{write(name, DRIVER.replace(chr(10), chr(13) + chr(10)), encoding)}:myvalue:n=3,x0=1")
    )


def test_a_main_program_that_sets_nothing_is_left_out():
    main = "program p\n use absent\n read (*, *) n\n call solver(value, grad, n)\nend\n"
    assert load(f"{write('m.f90', main + PLAIN)}:value:x0=[3,4]").value(np.array([3.0, 4.0])) == 25


@pytest.mark.skipif(sys.platform != "linux", reason="only there does the linker drop unused routines")
def test_what_the_objective_never_reaches_may_call_what_is_absent():
    in_fortran = write("m.f90", PLAIN + "subroutine report()\n call absent()\nend\n")
    assert load(f"{in_fortran}:value:x0=[3]").value(np.array([3.0])) == 9
    main = "int absent(void);\nint main(void) { return absent(); }\n"
    assert_is_the_model(load(f"{write('m.c', main + (SOURCES / 'models.c').read_text())}:model:n=3,x0=1"))


def test_a_main_program_that_cannot_set_its_data_is_no_silent_zero():
    file = write("m.f", DRIVER.replace("      A = 3.D0", "      CALL SETUP (A)"))
    with pytest.raises(InputError, match=r"(?s)m\.f:7: undefined reference to `setup_'.*main=skip"):
        load(f"{file}:myvalue:n=1,x0=0")
    assert load(f"{file}:myvalue:n=1,x0=0,main=skip").value(np.zeros(1)) == 1
    with pytest.raises(InputError, match="reads its standard input, at line 7"):
        load(f"{write('m.f', DRIVER.replace('A = 3.D0', 'READ *, A'))}:myvalue:n=1,x0=0")
    file = write("m.f", DRIVER.replace("      A = 3.D0", "      IF (.TRUE.) STOP 4"))
    with pytest.raises(InputError, match="executed STOP with the code 4 before it called its solver"):
        load(f"{file}:myvalue:n=1,x0=0")


def test_a_negative_mode_stops_the_run():
    problem = load(f"{SOURCES / 'nag.f90'}:objfun:n=3,x0=101")
    assert minimize(problem.value, problem.x0, problem.gradient, engine="plma").status == -7


def test_libraries_that_were_built_by_hand():
    in_c = build_by_hand("c", SOURCES / "models.c", "-lm")
    assert_is_the_model(load(f"{in_c}:model:n=3,x0=1"))
    assert_is_the_model(load(f"{in_c}:myvalue:n=3,x0=1,form=c_pair"))
    in_fortran = build_by_hand("f", write("plain.f90", PLAIN), compiler="gfortran")
    assert load(f"{in_fortran}:VALUE:n=2,x0=1").gradient(np.ones(2)).tolist() == [2, 2]


def test_the_size_the_start_and_the_bounds_are_in_the_name():
    stem = f"{SOURCES / 'models.c'}:model"
    problem = load(f"{stem}:x0=[1,2.0],N=3e0,upper=[1.5,inf]")
    assert problem.name == "models.c:model:n=3,upper=[1.5,inf],x0=[1,2]"
    assert (problem.x0.tolist(), problem.bounds.ub.tolist()) == ([1, 2, 1], [1.5, np.inf, 1.5])
    assert load(f"{stem}:x0=[1,1]").n == 2
    assert_is_the_model(pickle.loads(pickle.dumps(problem.started_at([0, 0, 0]))))
    for ending, cause in [
        ("", "give its size and its start"),
        (":n=3", "give its size and its start"),
        (":n=2.5,x0=1", "n must be a whole number"),
        (":n=1,x0=[1,2]", "has 2 numbers"),
        (":n=1,x0=1,lowr=0", "Did you mean lower"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(stem + ending)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("double precision f", "real f", "F is of single precision"),
        ("f, x(n)", "f, x(:)", r"declares x\(:\)"),
        ("value(f, x, n)", "value(n, x, f)", "not in a form that can be called"),
        ("grad(g, x, n)", "grad(g, x)", "name the gradient"),
        ("value(", "valu(", "Did you mean valu"),
        ("sum(x**2)", "sum(x**", r"m\.f90:3"),
    ],
)
def test_a_routine_that_would_give_nonsense_is_refused(old, new, cause):
    with pytest.raises(InputError, match=cause):
        load(f"{write('m.f90', PLAIN.replace(old, new))}:value:n=2,x0=1")


def test_a_value_that_is_single_by_implicit_typing_is_noticed():
    problem = load(f"{write('m.f90', PLAIN.replace('precision f, ', 'precision '))}:value:n=2,x0=1")
    with pytest.raises(ForeignError, match="DOUBLE PRECISION"):
        problem.value(problem.x0)


def test_a_wrong_index_is_named_with_its_line():
    problem = load(
        f"{write('m.f90', PLAIN.replace('sum(x**2)', 'x(n + 1)'))}:value:n=2,x0=1,flags=-fcheck=all"
    )
    with pytest.raises(ForeignError, match=r"Index '3'.*line 3 of file .*m\.f90"):
        problem.value(problem.x0)
