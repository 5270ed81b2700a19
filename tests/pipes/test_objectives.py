"""Objectives in MATLAB, R and Julia."""

import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from cgbench.common.errors import ForeignError, InputError
from cgbench.problems import load
from tests.harness.audit.auditing import audit
from tests.pipes.languages import each_language, only, written
from tests.pipes.test_solvers import MINIMAL

F, G = "100 * (b - a^2)^2 + (1 - a)^2", "-400 * a * (b - a^2) - 2 * (1 - a), 200 * (b - a^2)"
ROSENBROCK = {
    "m": f"function [f, g] = model(x)\na = x(1); b = x(2); f = {F}; g = [{G}];\nend\n",
    "R": f"model <- function(x) {{ a <- x[1]; b <- x[2]; list(gradient = c({G}), value = {F}) }}\n",
    "jl": f"model(x) = let (a, b) = x; ({F}, [{G}]) end\n",
}
APART = {
    "m": "function f = model(x)\nf = x' * x / 2;\nend\n",
    "R": "model <- function(x) sum(x^2) / 2\nslope <- function(x) x\n",
    "jl": "model(x) = sum(abs2, x) / 2\nslope(g, x) = copyto!(g, x)\n",
}
FAULTY = {
    "m": "function [f, g] = model(x)\nif x(1) > 1, error('too far'); end\nf = 0; g = [1; 2; 3];\nend\n",
    "R": "model <- function(x) {\nif (x[1] > 1) stop('too far')\nlist(0, 1:3) }\n",
    "jl": 'function model(x)\nx[1] > 1 && error("too far")\n0, [1, 2, 3]\nend\n',
}


def apart(folder, suffix):
    written(folder / "slope.m", "function g = slope(x)\ng = x;\nend\n")
    return f"{written(folder / f'bowl.{suffix}', APART[suffix])}:model"


@each_language
def test_a_function_that_gives_both_is_joint(suffix, tmp_path):
    problem = load(f"{written(tmp_path / f'model.{suffix}', ROSENBROCK[suffix])}:model:x0=[-1.2,1]")
    f, g = problem.value_and_gradient(problem.x0)
    assert f == pytest.approx(rosen(problem.x0), rel=1e-14)
    assert g == pytest.approx(rosen_der(problem.x0), rel=1e-14)
    row = audit("plbfgs", problem)
    assert (row.solved, row.joint, row.calls) == (True, True, row.nfunc)


@each_language
def test_a_solver_and_its_objective_may_be_in_one_language(suffix, tmp_path):
    problem = load(f"{apart(tmp_path, suffix)}:n=3,x0=2,gradient=slope")
    row = audit(f"{written(tmp_path / f'mine.{suffix}', MINIMAL[suffix])}:solve", problem)
    assert (row.f0, row.f, row.joint, row.nfunc, row.ngrad) == (6.0, 0.0, False, 2, 1)


@each_language
def test_two_problems_take_turns_in_one_interpreter(suffix, tmp_path):
    bowl = load(f"{apart(tmp_path / 'a', suffix)}:x0=[3,4],gradient=slope")
    valley = load(f"{written(tmp_path / 'b' / f'bowl.{suffix}', ROSENBROCK[suffix])}:model:x0=[0,0]")
    assert [problem.value(problem.x0) for problem in (bowl, valley, bowl)] == [12.5, 1.0, 12.5]


@each_language
def test_the_faults_of_an_objective_are_named(suffix, tmp_path):
    problem = load(f"{written(tmp_path / f'model.{suffix}', FAULTY[suffix])}:model:x0=[1,1]")
    with pytest.raises(ForeignError, match=f"^model.{suffix}:2: too far$"):
        problem.value(np.array([2.0, 2.0]))
    with pytest.raises(InputError, match="has length 3, but the problem has n = 2"):
        problem.gradient(problem.x0)
    with pytest.raises((InputError, ForeignError), match="add gradient=NAME"):
        load(f"{apart(tmp_path, suffix)}:x0=[1]").value(np.ones(1))


@only("MATLAB")
def test_a_complex_value_is_nan(tmp_path):
    path = written(tmp_path / "model.m", "function [f, g] = model(x)\nf = log(x); g = 1 / x;\nend\n")
    f, g = load(f"{path}:model:x0=[1]").value_and_gradient(np.array([-2.0]))
    assert math.isnan(f)
    assert g.tolist() == [-0.5]
