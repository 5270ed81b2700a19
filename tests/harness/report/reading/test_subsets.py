"""`--variant`, `--min-n` and `--max-n`, and `-e` on one column of an engine."""

import pytest

from cgbench.harness.record import Results, RunKey
from tests.harness.report.made_up import FAILED, report_on, run

RUNS = [
    run(f"p{n}", engine, cost * n if variant == "" or engine == "A" else FAILED, n=n, variant=variant)
    for n in (2, 10, 100, 1000)
    for variant in ("", "noise=1e-8")
    for engine, cost in (("A", 2), ("B", 1), ("dense", 3))
    if engine != "dense" or n < 100
]


@pytest.mark.parametrize(
    ("options", "due"),
    [
        ("--variant none", {"A": "4 of 4", "B": "4 of 4", "dense": "2 of 2"}),
        ("--variant NOISE=1e-08", {"A": "4 of 4", "B": "0 of 4", "dense": "0 of 2"}),
        ("--min-n 10 --max-n 100", {"A": "4 of 4", "B": "2 of 4", "dense": "1 of 2"}),
        ("--min-n 100 --variant none", {"A": "2 of 2", "B": "2 of 2"}),
    ],
)
def test_a_report_keeps_only_the_chosen_variant_and_sizes(call, save, options, due):
    done = call("report", save("runs.csv", RUNS), "--table=engines", "--format=csv", *options.split())
    rows = [line.split(",") for line in done.out.splitlines()[1:]]
    assert {row[0]: f"{row[3]} of {row[1]}" for row in rows} == due


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"min_n": 5000}, "no problem has n from 5,000 up; they have n from 2 to 1,000"),
        ({"variants": "noise=1e-9"}, "unknown variant 'noise=1e-9'"),
        ({"min_n": 100, "against": "dense"}, "dense has no run among these problems"),
        ({"min_n": 100, "engines": "dense"}, "no runs to report"),
    ],
)
def test_a_choice_that_leaves_nothing_is_refused(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        report_on(RUNS, **keywords)


def test_a_crash_that_records_no_size_still_counts_as_a_failure():
    runs = [run("p", "A", n=50), run("p", "B", FAILED, n=None)]
    assert report_on(runs, engines="B", min_n=10).finding == "B solves 0 of 1 problem."


def test_missing_runs_outside_the_choice_draw_no_warning():
    results = Results("folder", [run("small", "A"), run("small", "B"), run("big", "A", n=99)])
    results.missing.append(RunKey("big", "B", 0, 0))
    assert report_on(results, max_n=10).warnings == []
    assert "1 of 2 planned runs missing" in report_on(results, min_n=10).warnings[0]


def test_one_column_of_an_engine_on_which_sources_disagree():
    made = report_on([run("p", "A", 5), run("p", "B", 7)], [run("p", "A", 9)], engines=["A [dir1]", "B"])
    assert made.table("pairs")[["engine", "against"]].to_numpy().tolist() == [["B", "A [dir1]"]]


def test_variants_of_a_few_problems_are_named_as_the_reason_for_no_verdict():
    finding = report_on(
        [r for r in RUNS if r.engine == "A"]
        + [run(r.problem, "C", 3 * r.nfunc + 1, n=r.n, variant=r.variant) for r in RUNS if r.engine == "A"]
    ).finding
    assert "variants or starts of only 4 problems, too few" in finding
    assert "On the 8 problems that both solve" in finding
