"""Numbers, flags and marks of failure, as MATLAB, Julia, Fortran and papers write them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgbench.common.errors import InputError
from cgbench.harness.report.reading.foreign import words
from tests.harness.report.reading.foreign.reading_back import FAILED, costs, notes

MARKS = "F fail Inf -Inf +Infinity NaN nan - -- — -1 -1.0D0 missing NA #N/A max_iter >10000"
NUMBERS = {"1.0D-14": 1e-14, "2.5d+2": 250, "1.0Q1": 10, "0.1-100": 1e-101, "12.": 12, ".5": 0.5, "0": 0}


def test_marks_of_failure(read):
    text = "problem,A\nsolved,4\n" + "".join(f"p{k},{mark}\n" for k, mark in enumerate(MARKS.split()))
    assert list(costs(read(text.replace("solved", "p")))["A"].values()) == [4] + [FAILED] * len(MARKS.split())


def test_fortrans_numbers(read):
    text = "problem A\n" + "".join(f"p{k} {number}\n" for k, number in enumerate(NUMBERS))
    assert list(costs(read(text))["A"].values()) == list(NUMBERS.values())


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_a_number_is_read_to_the_bit(number, mark):
    assert float(words.readings(repr(number).replace(".", mark).replace("e", "D"))[mark]) == number


@pytest.mark.parametrize("cell", ["1_0", "12 34", "1-100", "1.2.3", "01.05.2024", "1e", "٣"])
def test_what_only_looks_like_a_number_is_none(cell):
    assert not words.readings(cell)


def test_a_doubtful_mark_follows_the_other_cells(read):
    assert costs(read("problem;A;B\np;1.234;0,5\nq;1,234;2\n"))["A"] == {"p": 1234, "q": 1.234}
    assert costs(read('problem,A,B\np,1.234,0.5\nq,"1,234",2\n'))["A"] == {"p": 1.234, "q": 1234}


def test_matlabs_exitflag_is_positive_on_success(read):
    made = read("Row,exitflag,funcCount,fval\np,1,30,-2.5\nq,0,200,1\nr,-3,9,-Inf\ns,5,12,0\n", "fminunc.txt")
    assert costs(made, "nfunc") == {"fminunc": {"p": 30, "q": FAILED, "r": FAILED, "s": 12}}
    assert made.table("runs")["status"].tolist() == [1, 0, -3, 5]
    assert made.table("runs")["f"].tolist() == [-2.5, 1, -float("inf"), 0]
    assert "exitflag 1 and exitflag 5 counted as solved" in notes(made)


def test_each_solver_may_have_its_own_codes(read):
    text = "problem,A_flag,A_cost,B_flag,B_cost\np,0,1,0,2\nq,1,3,2,4\n"
    expected = {"A": {"p": 1, "q": FAILED}, "B": {"p": FAILED, "q": 4}}
    assert costs(read(text, success=["0", "b=positive"])) == expected
    assert costs(read(text, success={"A": 0, "B": [1, 2]})) == expected


def test_a_code_for_success_does_not_turn_a_column_of_truths_round(read):
    assert costs(read("problem,solver,solved,cost\np,A,1,2\nq,A,0,3\n", success=0))["A"] == {
        "p": 2,
        "q": FAILED,
    }


def test_a_cost_that_a_solver_never_gives_marks_no_failure(read):
    made = read("problem,solver,nf,ng\np,A,5,-\nq,A,6,-\np,B,7,8\nq,B,9,-\n")
    assert costs(made, "nfunc") == {"A": {"p": 5, "q": 6}, "B": {"p": 7, "q": FAILED}}


@pytest.mark.parametrize("cell", ["", "NaN", "missing", "*****"])
def test_a_solved_run_may_have_an_unknown_cost(read, cell):
    assert costs(read(f"problem,solver,solved,cost\np,A,T,{cell}\nq,A,T,3\n"))["A"] == {"p": None, "q": 3}


@pytest.mark.parametrize(
    ("cell", "keywords"),
    [("TL", {"failure": "tl"}), ("1.0D+20", {"failure": 1e20}), ("9", {"failure": {"a": [9]}})],
)
def test_a_failure_may_be_named_in_any_spelling(read, cell, keywords):
    assert costs(read(f"problem,A\np,{cell}\nq,7\n", **keywords))["A"] == {"p": FAILED, "q": 7}


@pytest.mark.parametrize(
    "keywords",
    [{"missing": "zero"}, {"decimal": "dot"}, {"meanings": "A"}, {"skip": "x"}, {"meanings": {"A": "speed"}}],
)
def test_a_wrong_option_is_refused(read, keywords):
    with pytest.raises(InputError, match=r"unknown|given as"):
        read("problem,A\np,1\n", **keywords)


@pytest.mark.parametrize(
    ("cell", "cost"), [("<0.01", 0.01), ("1:02:03.5", 3723.5), ("1.2×10<sup>3</sup>", 1200)]
)
def test_other_spellings_of_a_cost(read, cell, cost):
    assert costs(read(f"| problem | A |\n|--|--|\n| p | {cell} |\n"))["A"] == {"p": cost}


def test_a_cost_of_zero_is_pointed_out_with_advice_that_works(read):
    text = "problem,A,B\np,0,120\nq,340,7\n"
    assert "1 run that cost 0 counted as solved (if 0 marks failure, give --failure cost=0)" in notes(
        read(text)
    )
    assert costs(read(text, failure="cost=0"))["A"] == {"p": FAILED, "q": 340}


def test_a_flag_or_a_solver_in_the_first_column_is_no_total(read):
    assert costs(read("status,problem,cost\nsolved,p,2\nfailed,q,3\n"))["theirs"] == {"p": 2, "q": FAILED}
    assert costs(read("solver,problem,cost\nSGM,p,2\nA,p,3\nTotal,,5\n")) == {"SGM": {"p": 2}, "A": {"p": 3}}


@pytest.mark.parametrize(
    ("first", "second", "step"),
    [
        ("0 0.0625 1.25", "0.015625 0.03125 0.625", "0.015625"),  # Windows' clock
        ("0 0.0625 1.25", "0.0156 0.0313 0.625", "0.015625"),
        ("0.00 0.04 1.25", "0.004312 0.020001 0.62511", "0.01"),  # one solver's are printed shorter
        ("0 0.0042 1.25", "0.0156 0.0313 0.625", "0.0001"),
    ],
)
def test_a_time_of_zero_is_raised_to_the_true_resolution(read, first, second, step):
    pairs = enumerate(zip(first.split(), second.split(), strict=True))
    made = read("problem,A_time,B_time\n" + "".join(f"p{k},{a},{b}\n" for k, (a, b) in pairs))
    assert any(f"in steps of {step}," in warning for warning in made.warnings)


@pytest.mark.parametrize(
    ("title", "figure", "seconds"), [("Runs", 10, None), ("Total", 42, None), ("Total", 4.5, 4.5)]
)
def test_a_count_is_not_taken_for_a_time(read, title, figure, seconds):
    assert costs(read(f"problem,solver,nf,{title}\np,A,12,{figure}\n"), "seconds") == {"A": {"p": seconds}}
