"""Every report says how a table was understood, and what is wrong with its costs."""

import json

import pytest

from cgbench.common.errors import InputError
from cgbench.harness.report import compare, report
from tests.harness.report.made_up import run
from tests.harness.report.reading.foreign.reading_back import notes

TABLE = """Our runs
problem,method,info,nf,memory
p,A,0,5,1.5
q,A,3,6,1.5
p,B,0,7,2.5
q,B,0,8,2.5
Total,,,26,
"""
ACCOUNT = [
    "As read: in t.csv, the solvers are named by the column method; problems from problem; flags from info; "
    "values from nf.",
    "As read: in t.csv, failure was marked by info 3 (1); A solved 1 of 2 and B solved 2 of 2; "
    "info 0 counted as solved.",
    "As read: in t.csv, no use was made of lines 1 and 7, or of the column memory.",
]


@pytest.mark.parametrize(
    "arguments",
    [
        *(f"report t.csv --format {name}" for name in ("text", "markdown", "latex", "html", "csv", "bibtex")),
        "report t.csv -o profile.svg",
        "report t.csv --table paper",
        "compare t.csv t.csv",
        "compare t.csv t.csv --format markdown",
    ],
)
def test_each_command_and_format_gives_the_account(call, write, arguments):
    write(TABLE, "t.csv")
    done = call(*arguments.split(), "--success", "0")
    said = " ".join((done.out + done.err).split())
    assert all(sentence.removeprefix("As read: ") in said for sentence in ACCOUNT)
    assert ("As read" in done.out) == (
        not any(word in arguments for word in ("mat csv", "bibtex", "svg", "paper"))
    )


def test_so_do_json_and_python(call, write):
    write(TABLE, "t.csv")
    in_json = json.loads(call("report", "t.csv", "--success", "0", "--format", "json").out)["warnings"]
    for warnings in (
        in_json,
        report("t.csv", success=0).warnings,
        compare("t.csv", "t.csv", success=0).warnings,
    ):
        assert [warning for warning in warnings if warning.startswith("As read")] == ACCOUNT


def ratio(made):
    return made.table("pairs").loc[0, "ratio"]


@pytest.mark.parametrize("header", ["problem,A,B", "problem,A_time,B_time"])
def test_a_time_of_zero_counts_as_the_tables_resolution(read, write, header):
    times = ["0.00,0.01", "0.02,0.01", "0.04,0.02", "0.10,0.05", "0.20,0.10", "2.00,1.00"]
    text = header + "\n" + "".join(f"p{k},{pair}\n" for k, pair in enumerate(times))
    made = read(text, against="A")
    assert ratio(made) == pytest.approx(2 ** (5 / 6))  # one tie, and five times twice as slow
    assert any("in steps of 0.01, and 3 solved runs" in warning for warning in made.warnings)
    assert ratio(report(write(made.render("csv"), "again.csv"), against="A")) == ratio(made)


def test_the_floor_holds_for_our_runs_too(save, write):
    ours = save("ours.csv", [run(name, "ours", seconds=1e-4) for name in "pq"])
    made = report([ours, write("problem,time\np,0.00\nq,0.04\n")], cost="seconds", against="ours")
    assert ratio(made) == pytest.approx((1 * 0.25) ** 0.5)


def test_the_floor_is_the_tables_whatever_is_selected(write):
    path = write("problem,A,B,C\np,0.00,2.00,0.25\n")
    assert ratio(report(path, engines=["A", "B"], against="A")) == pytest.approx(0.01 / 2)


def test_whole_seconds_do_not_loosen_the_gate(write):
    old, new = (write(f"problem,time\np,0\nq,{time}\n", f"v{time}.csv") for time in (2, 7))
    assert compare(old, new).regressions


def test_evaluations_that_no_cost_counts_are_warned_of(read):
    header = "solver_name,name,status,neval_obj,neval_grad,neval_residual,neval_jprod_residual,neval_jac\n"
    made = read(header + "lm,p,first_order,0,0,900,10000,0\nlbfgs,p,first_order,9,9,0,0,0\n")
    (warning,) = (warning for warning in made.warnings if warning.startswith("Uncounted"))
    assert "neval_residual (900 in all) and neval_jprod_residual (10,000 in all)," in warning


def test_runs_that_are_added_as_failures_are_named(read):
    assert "1 run that it lacks counted as failed" in notes(
        read("problem,solver,cost\np,A,1\nq,A,2\np,B,3\n", missing="failed")
    )


def test_control_characters_are_spelt_out(save, write):
    ours = save("ours.csv", [run("p@", "a@", None, message="m@")])
    ours.write_text(ours.read_text().replace("@", "\x1b]0;x\x07"))
    made = report([ours, write("problem,b\x1bc\np\x9b,1\n")])
    for name in ("csv", "html", "json", "text"):
        assert not {"\x1b", "\x07", "\x9b"} & set(made.render(name)), name
    assert set(made.table("runs")["engine"]) == {r"a\x1b]0;x\x07", r"b\x1bc"}


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("problem," + ",".join(f"s{k}" for k in range(3000)) + "\np" + ",1" * 3000, "500 for one report"),
        ("problem,solver,ok,nf\n" + "".join(f"p,s{k},1,1\n" for k in range(501)), "500 for one report"),
        ("problem,solver,ok,nf\n" + "".join(f"p{k},s{k},1,1\n" for k in range(2300)), "5,000,000 pairs"),
        ("problem,A\n" + "p" * 300_000 + ",1\n", "200,000 characters"),
        ("problem,A\n" + "p" * 30_000 + ",1\n", "20,000 characters"),
        ("problem,A,B\np,1,2\n" + ("," * 99_999 + "\n") * 51, "5,000,000 cells"),
    ],
    ids=["wide", "long", "sparse", "line", "name", "cells"],
)
def test_each_size_limit_is_stated(write, text, limit):
    with pytest.raises(InputError, match=f"size limit of {limit}"):
        report(write(text))
