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
