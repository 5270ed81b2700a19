"""The audit's own calls of a user's objective are few, and `audit_calls` counts them all."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from cgbench.common.objective import Description
from cgbench.engines.differences.quick_check import is_cleared
from cgbench.engines.registry import OWN_ENGINES
from cgbench.problems import Problem, builtin, load
from tests.harness.audit.auditing import audit


def counted(calls, *, joint):
    def counting(function):
        return lambda x: calls.append(1) or function(x)

    if joint:
        return Problem("rosen", [-1.2, 1], value_and_gradient=counting(lambda x: (rosen(x), rosen_der(x))))
    return Problem("rosen", [-1.2, 1], counting(rosen), counting(rosen_der))


def barzilai_borwein(*, searches, shows):
    """`shows` says whether the callback comes "before" or "after" the gradient is asked for, or "never"."""

    def method(fun, x0, jac, callback, **_):
        x, f, g, step = x0, fun(x0) if searches else None, jac(x0), 1e-3
        while True:
            while searches and (trial := fun(x - step * g)) > f - 1e-4 * step * g @ g:
                step /= 2
            s, f = -step * g, trial if searches else None
            x = x + s
            if shows == "before":
                callback(x)
            y = jac(x) - g
            g, step = g + y, s @ y / (y @ y) if s @ y > 0 else 1e-2
            if shows == "after":
                callback(x)

    return method


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("engine", [*OWN_ENGINES, "scipy:L-BFGS-B", "scipy:Newton-CG"])
def test_every_call_is_accounted_for(engine, joint):
    calls = []
    record = audit(engine, counted(calls, joint=joint), check_gradient=True, max_iter=8)
    assert len(calls) == record.calls + record.audit_calls
    assert record.audit_calls <= (5 if joint else 8)


@pytest.mark.parametrize("searches", [False, True])
@pytest.mark.parametrize("stop", ["rule7", "norm(g) <= 1e-8 * norm(g0)"])
def test_they_do_not_grow_with_the_run_however_it_shows_its_iterates(searches, stop):
    records = [
        audit(barzilai_borwein(searches=searches, shows=shows), counted([], joint=False), "", True, stop=stop)
        for shows in ("before", "after", "never")
    ]
    assert len({(record.solved, record.nfunc, record.ngrad, record.f) for record in records}) == 1
    assert records[0].solved
    assert records[0].ngrad > 40
    assert max(record.audit_calls for record in records) <= 7
    assert all(len(record.history) > 30 for record in records[:2])


def test_three_calls_clear_nearly_every_right_gradient_and_none_that_is_turned_round():
    problems = [load(name) for name in builtin.names()]
    cleared = [is_cleared(Description.completed(p.value, p.gradient), p.x0) for p in problems]
    assert sum(cleared) >= 0.9 * len(problems)
    for p in problems:
        assert not is_cleared(Description.completed(p.value, lambda x, p=p: -p.gradient(x)), p.x0), p.name


@pytest.mark.parametrize(("index", "factor"), [(0, 1.02), (-1, 1.02), (5000, 0.0), (-1, 0.0)])
@pytest.mark.parametrize("start", [0.0, 1.0])
def test_a_slip_in_one_of_many_components_is_not_cleared(index, factor, start):
    factors = np.ones(10_000)
    x0 = np.full(10_000, start)
    assert is_cleared(Description.completed(lambda x: x @ x, lambda x: 2 * x), x0)
    factors[index] = factor
    assert not is_cleared(Description.completed(lambda x: x @ x, lambda x: 2 * factors * x), x0)


def test_a_run_that_raises_keeps_its_last_iterate_if_it_has_asked_for_no_value():
    def failing(fun, x0, jac, callback, **_):
        for _step in range(3):
            x0 = x0 - 0.5 * jac(x0)
            callback(x0)
        raise OSError("the licence has run out")

    assert audit(failing, check_gradient=True).solution.tolist() == [0.125]
