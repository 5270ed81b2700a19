"""Starts and bounds that are dictionaries, lists and records of NumPy arrays."""

import pickle
from collections import OrderedDict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import Bounds

from cgbench.engines import minimize
from cgbench.problems import Problem

W = np.array([[1.0, -2.0], [3.0, 4.0]])


def start():
    return {"layer": {"w": np.zeros((2, 2)), "b": 0.0}, "tag": "mine", "rows": np.arange(2)}


def value(p):
    return ((p["layer"]["w"][p["rows"]] - W) ** 2).sum() + (p["layer"]["b"] - 5.0) ** 2


def gradient(p):
    return {"layer": {"b": 2.0 * (p["layer"]["b"] - 5.0), "w": 2.0 * (p["layer"]["w"] - W)}}


def both(p):
    return value(p), gradient(p)


@pytest.mark.parametrize(("fun", "jac"), [(value, gradient), (both, True), (value, None)])
def test_a_dictionary_comes_back_in_its_shape_and_stays_as_it_was(fun, jac):
    x0, shown = start(), []
    result = minimize(fun, x0, jac, tol=1e-6, callback=shown.append, observer=lambda it: shown.append(it.g))
    np.testing.assert_allclose(result.x["layer"]["w"], W, atol=1e-6)
    assert (result.x["layer"]["b"], result.x["tag"], result.success) == (pytest.approx(5.0), "mine", True)
    assert result.gnorm == max(abs(result.g["layer"]["w"]).max(), abs(result.g["layer"]["b"]))
    assert {point["layer"]["w"].shape for point in shown} == {(2, 2)}
    np.testing.assert_equal(x0, start())


class Pair(NamedTuple):
    a: object
    b: object


@dataclass(frozen=True)
class Record:
    a: object
    b: object


@pytest.mark.parametrize(
    ("make", "parts"),
    [
        (lambda a, b: [a, b], list),
        (lambda a, b: (a, b), list),
        (Pair, list),
        (Record, lambda p: [p.a, p.b]),
        (lambda a, b: OrderedDict(b=b, a=a), lambda p: [p["a"], p["b"]]),
    ],
)
def test_each_kind_of_container_and_dtype_is_kept_and_one_array_may_start_two(make, parts):
    zeros = np.zeros(2, dtype=np.float32)
    x0 = make(zeros, zeros)
    x = minimize(lambda p: ((np.concatenate(parts(p)) - [1, 2, 3, 4]) ** 2).sum(), x0).x
    assert (type(x), parts(x)[0].dtype) == (type(x0), np.float32)
    np.testing.assert_allclose(parts(x), [[1, 2], [3, 4]], atol=1e-6)


def test_hessp_gets_and_gives_trees():
    def hessp(p, v):
        return {"layer": {name: 2.0 * part for name, part in v["layer"].items()}}

    result = minimize(value, start(), gradient, hessp=hessp, engine="scipy:Newton-CG")
    assert (result.f, result.nhessp > 0) == (pytest.approx(0.0, abs=1e-20), True)


def test_in_place_writes_into_the_users_arrays():
    x0 = {"w": np.zeros(2)}
    minimize(lambda p: ((p["w"] - 3.0) ** 2).sum(), x0, in_place=True)
    np.testing.assert_allclose(x0["w"], 3.0)


def test_a_whole_number_is_named_as_no_variable():
    result = minimize(lambda p: (p["a"] - 3) ** 2 + p["b"] ** 2, {"a": 1, "b": 1.0})
    assert (result.x["a"], "these were kept: a" in result.message) == (1, True)


def test_an_interruption_keeps_the_best_point_in_its_shape():
    def interrupted(p):
        if p["layer"]["b"] > 0:
            raise KeyboardInterrupt
        return both(p)

    with pytest.raises(KeyboardInterrupt) as caught:
        minimize(interrupted, start(), True)
    np.testing.assert_equal(caught.value.result.x, start())


@pytest.mark.parametrize(
    ("x0", "keywords", "cause"),
    [
        ({"a": 1}, {}, "no variables"),
        ({"a": np.ones(2, complex)}, {}, "a in x0 is complex"),
        ({"a": [0.0, {"b": np.array([[0.0, np.nan]])}]}, {}, r"a.1.b\[0, 1\] is nan"),
        (start(), {"jac": lambda p: {"layer": {"w": W}}}, "has no array layer.b"),
        (start(), {"jac": lambda p: {"layer": {"w": W[0], "b": 0}}}, r"layer.w has shape \(2, 2\)"),
        (start(), {"in_place": True}, "layer.b is a float"),
        (start(), {"bounds": {"layer": {"ww": (0, 1)}}}, "Did you mean layer.w"),
        (start(), {"bounds": {"layer.w": (np.zeros(3), None)}}, r"a bound of it has shape \(3,\)"),
        (start(), {"bounds": {"layer": (0, 1), "layer.b": (2, 3)}}, "no room for layer.b"),
        (start(), {"bounds": {"layer.b": 3}}, "must be a pair"),
        ({"v": np.zeros(2), "c": 0.0}, {"bounds": {"v": ((0, 1), (2, 3))}}, "two ways"),
    ],
)
def test_a_wrong_call_names_its_cause(x0, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(value, x0, engine="plbfgs", **keywords)


@pytest.mark.parametrize(
    ("bounds", "w", "b"),
    [
        ((0, 2), [1, 0, 2, 2], 2),
        ({"layer": {"w": (0, None)}}, [1, 0, 3, 4], 5),
        ({"layer.b": (None, 1), "layer.w": None}, [1, -2, 3, 4], 1),
        ({"layer": {"w": (None, np.array([2, 3]))}}, [1, -2, 2, 3], 5),
        ({"layer.w": [(2, 3), (None, None), (None, 0), (4, 4)]}, [2, -2, 0, 4], 5),
        (({"layer": {"w": 0, "b": None}}, {"layer": {"b": 1}}), [1, 0, 3, 4], 1),
        (Bounds({"layer": 0}, {"layer": {"w": 2}}), [1, 0, 2, 2], 5),
        ([(None, None)] * 4 + [(6, 7)], [1, -2, 3, 4], 6),
        (Bounds(0, 2), [1, 0, 2, 2], 2),
    ],
)
def test_bounds_in_each_form_give_the_nearest_point_to_the_free_minimiser(bounds, w, b):
    layer = minimize(both, start(), True, bounds=bounds, engine="plbfgs").x["layer"]
    np.testing.assert_allclose([*layer["w"].flat, layer["b"]], [*w, b], atol=1e-6)


@pytest.mark.parametrize("pairs", [[(0, 1), (2, 3)], ([0, 2], [1, 3])])
def test_the_bounds_of_two_elements_are_read_by_their_brackets(pairs):
    box = Problem(
        "p", ({"v": np.zeros(2)}, np.zeros(3)), np.sum, np.sum, bounds=({"v": pairs}, (4, 5))
    ).bounds
    assert (box.lb.tolist(), box.ub.tolist()) == ([0, 2, 4, 4, 4], [1, 3, 5, 5, 5])


@pytest.mark.parametrize("bounds", [[(None, None)] * 2, Bounds(-np.inf, np.inf), (None, None)])
def test_bounds_that_bound_nothing_suit_any_engine(bounds):
    starts = [{"v": np.ones(2)}] if bounds == (None, None) else [{"v": np.ones(2)}, np.ones(2)]
    for x0 in starts:
        assert minimize(lambda x: np.sum((x["v"] if type(x) is dict else x) ** 2), x0, bounds=bounds).success


def test_a_problem_is_flat_to_engines_and_leads_back_to_the_tree():
    problem = pickle.loads(pickle.dumps(Problem("p", start(), value, gradient, measures={"again": value})))
    assert problem.gradient(problem.x0).tolist() == [-2, 4, -6, -8, -10]
    assert problem.measures["again"](problem.x0) == 55
    moved = problem.started_at({"layer": {"b": 5.0, "w": W}})
    assert moved.value(moved.x0) == 0
    np.testing.assert_equal(moved.shaped(moved.x0), start() | {"layer": {"w": W, "b": 5.0}})


def test_check_gradient_names_a_wrong_component_as_the_user_does(cgbench, tmp_path):
    (tmp_path / "tree.py").write_text(
        "import numpy as np\nfrom cgbench.problems import Problem\n"
        "p = Problem('p', {'a': 1.0, 'w': np.ones((2, 2))}, lambda p: p['a'] * p['w'].sum(),\n"
        "            lambda p: {'a': p['w'].sum(), 'w': p['a'] * np.array([[1, 1], [2, 1]])})\n"
    )
    assert "4, w[1, 0]" in cgbench("check-gradient", f"{tmp_path}/tree.py:p").stdout


@pytest.mark.parametrize("has_gradient", [False, True])
def test_a_numpy_matrix_is_seen_and_returned_in_its_shape(has_gradient):
    target, calls = np.arange(6.0).reshape(2, 3), []

    def misfit(positions):
        calls.append(positions.shape)
        return np.sum((positions - target) ** 2)

    result = minimize(misfit, np.zeros((2, 3)), (lambda x: 2.0 * (x - target)) if has_gradient else None)
    assert result.x == pytest.approx(target, abs=1e-6)
    assert (set(calls), len(calls)) == ({(2, 3)}, result.nfev)


def test_a_named_tuple_of_numbers_is_a_vector_unless_its_names_are_used():
    class Guess(NamedTuple):
        a: float
        b: float

    assert minimize(lambda x: np.sum((x - 1.5) ** 2), Guess(0, 0.0)).x == pytest.approx([1.5, 1.5])
    assert Problem("bowl", Guess(0, 0.0), lambda x: x @ x, lambda x: 2 * x).n == 2
    assert minimize(lambda p: (p.a - 1.0) ** 2 + p.b**2, Guess(0.0, 1.0)).x.a == pytest.approx(1.0)
