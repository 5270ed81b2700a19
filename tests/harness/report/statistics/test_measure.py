"""What a run costs, and Moré and Wild's test, on cases worked by hand."""

import math
from dataclasses import replace

import pytest

from cgbench.common.errors import InputError
from tests.harness.report.made_up import FAILED, analysis_of, history, lows, rendered, report_on, run


def costs(runs, **keywords):
    return analysis_of(runs, **keywords).scores.costs[0].tolist()


@pytest.mark.parametrize(
    ("keywords", "first_order", "newton"),
    [
        ({}, 18, 11 + 7 + 2 * 4 + 3),
        ({"gradient_weight": 3}, 32, 11 + 3 * (7 + 2 * 4 + 3)),
        ({"hessian_weight": 10, "product_weight": 2}, 18, 11 + 7 + 20 + 6),
        ({"cost": "Gradients"}, 7, 7 + 2 * 4 + 3),
        ({"cost": "iterations"}, 5, 5),
        ({"cost": "values"}, 11, 11),
        ({"cost": "seconds"}, 0.25, 0.25),
    ],
    ids=str,
)
def test_each_cost(keywords, first_order, newton):
    counts = {"n": 4, "iterations": 5, "nfunc": 11, "ngrad": 7}
    runs = [run("p", "A", **counts), run("p", "Newton", nhess=2, nhessp=3, **counts)]
    assert costs(runs, **keywords) == [first_order, newton]


def test_the_weights_of_second_derivatives_are_stated_or_their_absence_is():
    runs = [run("p", "A"), run("p", "Newton", nhess=2)]
    assert "A Hessian counts as n gradients, and a Hessian product as 1." in rendered("markdown", runs)
    assert "Hessian" not in rendered("markdown", runs[:1])
    (warning,) = report_on(runs, cost="iterations").warnings
    assert warning.startswith("Free Hessians")


@pytest.mark.parametrize(
    "silent", [{"iterations": None}, {"iterations": 0, "status": None}], ids=["format 2", "format 1"]
)
def test_an_unknown_count_does_not_win(silent):
    made = report_on([run("p", "A", 30), run("p", "silent", **silent)], cost="iterations")
    assert list(made.table().cheapest) == [1, 0]
    assert made.warnings == ["Unknown costs: silent on p. In profiles and wins, that counts as a failure."]


def test_a_cost_of_no_stated_kind_is_used_as_it_is_however_small():
    unknown = {"iterations": None, "nfunc": None, "ngrad": None, "seconds": math.nan, "audited": False}
    theirs = [replace(run("p", name, **unknown), cost=cost) for name, cost in (("A", 0.002), ("B", 0.008))]
    assert costs(theirs) == [0.002, 0.008]
    assert costs([*theirs, run("p", "ours")]) == [0.002, 0.008, 0.25]


@pytest.mark.parametrize(
    ("overhead", "due"),
    [(0.01, []), (0.3, ["Harness overhead: A on p"]), (math.nan, ["Harness overhead: the res"])],
)
def test_times_that_the_harness_may_have_bent_are_named(overhead, due):
    runs = [run("p", "A", overhead_seconds=overhead), run("p", "B", overhead_seconds=0.0)]
    warnings = [w for w in report_on(runs, cost="seconds").warnings if w.startswith("Harness")]
    assert [warning[: len(opening)] for warning, opening in zip(warnings, due, strict=True)] == due
    assert report_on(runs).warnings == []


@pytest.mark.parametrize(
    ("engine", "evaluator", "microseconds", "warns"),
    [
        ("mine.c:solve", "c", 2, False),
        ("mine.so:solve", "fortran", 2, False),
        ("mine.c:solve", "c", 0.3, True),
        ("mine.c:solve", "numba", 4, True),
        ("mine.c:solve", "octave", 50, True),
        ("mine.jl:solve", "julia", 4, True),
        ("mine.jl:solve", "julia", 100, False),
        ("mine.py:solve", "c", 50, True),
    ],
)
def test_a_solver_that_its_bridge_times_is_named_only_if_cheap(engine, evaluator, microseconds, warns):
    same = {"evaluator": evaluator, "nfunc": 600, "ngrad": 400, "seconds": microseconds * 1e-3}
    runs = [run("p", engine, overhead_seconds=1.0, **same), run("p", "B", overhead_seconds=0.0, **same)]
    assert any(w.startswith("Harness") for w in report_on(runs, cost="seconds").warnings) == warns


def test_the_time_that_optax_spends_crossing_to_numpy_is_named():
    runs = [run("p", engine, overhead_seconds=0.0) for engine in ("A", "optax:lbfgs")]
    assert (
        "times of JAX include" in report_on(runs, cost="seconds", labels={"optax:lbfgs": "JAX"}).warnings[-1]
    )


def by_value(runs, **keywords):
    return costs(runs, solved="more-wild", tau=0.1, **keywords)


def kinds(runs):
    return [warning.partition(":")[0] for warning in report_on(runs, solved="more-wild", tau=0.1).warnings]


def test_more_and_wilds_test_takes_the_best_of_all_evaluations_and_charges_the_first_that_passes():
    # From 100 the best decrease is 80, at a trial point that was not returned. So the target is 28.
    runs = [
        run(
            "p",
            "strayed",
            FAILED,
            nfunc=50,
            f0=100.0,
            f=90.0,
            best_f=20.0,
            lows=lows((1, 100), (7, 28), (9, 20)),
        ),
        run("p", "steady", 40, f0=100.0, f=27.0, best_f=27.0, lows=lows((1, 100), (12, 28.5), (13, 27))),
        run("p", "short", FAILED, f0=100.0, f=28.5, best_f=28.5, lows=lows((1, 100), (2, 28.5))),
        run("p", "lost", FAILED, f0=100.0, f=math.nan),
    ]
    assert by_value(runs) == [7, 13, math.inf, math.inf]
    assert kinds(runs) == []


def test_without_lows_every_engine_is_charged_by_its_iterates_and_that_is_said():
    runs = [
        run("p", "old", 40, f0=100.0, f=20.0, history=history(100, 50, 29, 25, 20)),
        run(
            "p", "new", FAILED, f0=100.0, f=28.0, history=history(100, 60, 28), lows=lows((1, 100), (17, 28))
        ),
    ]
    assert by_value(runs) == [30, 20]
    assert kinds(runs) == ["No record of evaluations"]


def test_an_engine_that_shows_its_iterates_gets_no_discount_over_one_that_does_not():
    runs = [run("p", "A", 30, f=0.0, history=history(8, 0.1, 0.01, 0)), run("p", "B", 25, f=0.0)]
    assert by_value(runs) == [30, 25]
    assert kinds(runs) == ["No history"]


def test_an_engine_that_hides_its_iterates_does_not_pass_at_iteration_0():
    hidden = run("p", "A", 30, f=0.0, history=history(8, 0), lows=lows((1, 8), (5, 0.1), (9, 0)))
    assert by_value([hidden], cost="iterations") == [30]


def test_staying_at_the_start_does_not_pass_more_and_wilds_test():
    assert by_value([run("p", "A", FAILED, f=8.0)]) == [math.inf]


@pytest.mark.parametrize("column", ["f0", "f"])
def test_more_and_wilds_test_names_the_column_that_it_lacks(column):
    with pytest.raises(InputError, match=f"needs the column {column},"):
        by_value([run("p", "A", **{column: math.nan})])
