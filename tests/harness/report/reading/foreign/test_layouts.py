"""One set of results, in the layouts and dialects of the programs that write such tables."""

import io
import re

import pandas as pd
import pytest

from cgbench.common.errors import InputError
from cgbench.harness.report import report
from tests.harness.report.reading.foreign.reading_back import FAILED, costs, notes

TIMES = {"A": {"p": 1.5, "q": 30.0, "r": FAILED}, "my_B": {"p": FAILED, "q": 0.25, "r": FAILED}}
LONG = """problem,solver,solved,time
p,A,true,1.5
q,A,true,30
r,A,false,7
p,my_B,false,9
q,my_B,true,0.25
r,my_B,false,NaN
"""
WIDE = "problem,A,my_B\np,1.5,F\nq,30,0.25\nr,F,F\n"
BODY = "p,2,3,1.5,F,F\nq,4,5,30,6,0.25\nr,8,F,F,F,F\n"
TWO_ROWS = ",,A,,my_B,\nproblem,n,iter,time,iter,time\n" + BODY
FORMS = {
    "long": LONG,
    "long, by costs alone": "Method,Instance,CPU (s)\nA,p,1.5\nA,q,30\nA,r,Inf\n"
    "my_B,p,-1\nmy_B,q,.25\nmy_B,r,-\n",
    "long, failures cut short": LONG.replace("false,9", "false"),
    "long, from MATLAB": LONG.replace("true", "1").replace("false", "0"),
    "long, from Fortran": LONG.replace("true", "T").replace("false", "F").replace("1.5", "0.15D+01"),
    "long, by failures": LONG.replace("solved", "failed").replace("true", "0").replace("false", "1"),
    "long, from pandas": "\n".join(f"{k - 1 if k else ''},{line}" for k, line in enumerate(LONG.split())),
    "long, in milliseconds": "problem,solver,time_ms\np,A,1500\nq,A,3e4\nr,A,F\n"
    "p,my_B,F\nq,my_B,250\nr,my_B,F\n",
    "wide": WIDE,
    "wide, with no title for the names": WIDE.replace("problem", ""),
    "wide, from R": WIDE.replace("problem,", ""),
    "wide, in another language": WIDE.replace("problem", "Aufgabe"),
    "wide, numbered": "No.,Name,Dim,A,my_B\n1,p,2,1.5,F\n2,q,2,30,0.25\n3,r,2,F,F\n",
    "solver first": "problem,n,A_iter,A_time,my_B_iter,my_B_time\n" + BODY,
    "solver last": "problem,n,iter_A,elapsed_time_A,iter_my_B,elapsed_time_my_B\n" + BODY,
    "solver in brackets": "problem,n,iter(A),time(A),iter(my_B),time(my_B)\n" + BODY,
    "camel case": "problem,n,A.iter,A.time,my_B.numIter,my_B.cpuTime\n" + BODY,
    "a cost beside a flag": "problem,A,A_status,my_B,my_B_status\np,1.5,c,9,d\nq,30,c,0.25,c\nr,1,d,1,d\n",
    "two rows": TWO_ROWS,
    "two rows, titles above": "problem,n,A,,my_B,\n,,iter,time,iter,time\n" + BODY,
    "two rows, names repeated": ",,A,A,my_B,my_B\nproblem,n,iter,time,iter,time\n" + BODY,
    "two rows, names to the right": ",,,A,,my_B\nproblem,n,iter,time,iter,time\n" + BODY,
    "slashes": "problem,A,my_B\n,NI/CPU,NI/CPU\np,3/1.5,F/F\nq,5/30,6/0.25\nr,F,-\n",
}
DIALECTS = {
    "commas": lambda text: text,
    "padded": lambda text: text.replace(",", " , "),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "German": lambda text: re.sub(r"\.(?=\d)", ",", text.replace(",", ";")),
    "UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a title": lambda text: ("Results of 3 May, by problem\n\n" + text.replace("\nq", "\n\nq")).encode(
        "utf-8-sig"
    ),
    "a title in a sheet": lambda text: "Table 2" + "," * text.split("\n")[-2].count(",") + "\n" + text,
    "blanks": lambda text: text.replace("CPU (s)", "CPU").replace(",", " "),
    "aligned": lambda text: re.sub(r"([^,\n]*)(,|$)", lambda m: f"{m[1]:>20}", text, flags=re.M),
    "Markdown": lambda text: "".join(f"| {line.replace(',', ' | ')} |\n" for line in text.splitlines()),
    "LaTeX": lambda text: "\\hline\n" + text.replace(",", " & ").replace("\n", " \\\\\n"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_form_in_every_dialect(write, dialect):
    for form, text in FORMS.items():
        runs = report(write(DIALECTS[dialect](text), f"{form}.csv"))
        column = "seconds" if runs.table("runs")["seconds"].notna().any() else "cost"
        assert costs(runs, column) == TIMES, form
        assert "A solved 2 of 3 and my_B solved 1 of 3" in notes(runs), form


@pytest.mark.parametrize("form", FORMS)
def test_our_csv_of_each_form_reads_back(read, form):
    assert len(read(FORMS[form]).table("runs")) == 6


def frames():
    long = pd.read_csv(io.StringIO(LONG))
    solved = long.assign(time=long["time"].where(long["solved"]), iterations=5)
    wide = solved.pivot(index="problem", columns="solver", values="time")
    groups = solved.pivot(index="problem", columns="solver", values=["iterations", "time"])
    indexed = long.set_index(["problem", "solver"])
    return [long, indexed, wide, wide.reset_index(), wide.rename_axis(None), groups, groups.swaplevel(axis=1)]


@pytest.mark.parametrize("frame", frames(), ids=range(7))
def test_a_frame_and_its_csv(read, frame):
    column = "cost" if "A" in frame.columns and frame.columns.nlevels == 1 else "seconds"
    assert costs(report(frame), column) == TIMES
    assert costs(read(frame.to_csv(na_rep="NaN")), column) == TIMES


def test_shared_columns_may_follow_the_groups(read):
    made = read(",B,,A,,,Remarks\ntime,iter,time,iter,n,problem,\nF,F,1.5,12,50,p,checked\n")
    assert costs(made, "seconds") == {"B": {"p": FAILED}, "A": {"p": 1.5}}


def test_solvers_may_be_named_by_letters_or_numbers(read):
    assert list(costs(read("problem,C,D,F,G\np,1,2,3,4\n"))) == list("CDFG")
    assert list(costs(read("problem,3,5\np,1,2\n"))) == ["3", "5"]


def test_names_with_blanks_in_an_aligned_table(read):
    text = "# Problem       n   CG DESCENT   PRP\nRaydan 1     1000       12   F\nExt Wood  4   7   9\n"
    assert costs(read(text))["CG DESCENT"] == {"Raydan 1": 12, "Ext Wood": 7}


@pytest.mark.parametrize(
    "title", ["Time in seconds", "Author,Me,", "Table 1,my solver,today", "# problem set"]
)
@pytest.mark.parametrize("delimiter", ", ")
def test_a_title_is_not_taken_for_a_header(read, title, delimiter):
    text = f"{title}\nproblem,iter,time\np,1,2\n".replace(",", delimiter)
    assert costs(read(text), "seconds") == {"theirs": {"p": 2}}


def test_what_gfortran_prints(read):
    text = """\
 Results of my solver, tol =   9.9999999999999995E-007
 PROBLEM   N   IFAIL  NF  CPU  F
 rosenbrock           2           0          60   1.0000000000000000E-003   1.0000000000000001E-114
     beale     2  0  20  0.1000D-02  0.1000-113
      wood     4  2****  0.1000D-02  0.1000D-13
"""
    made = read(text, success=0)
    assert costs(made, "nfunc") == {"theirs": {"rosenbrock": 60, "beale": 20, "wood": FAILED}}
    assert made.table("runs")["f"].tolist()[1:] == [1e-114, 1e-14]


def test_one_solvers_file_gives_it_its_name(read):
    assert costs(read("name,exit,time\np,c,3.0\nq,d,60\n", "newton.csv"), "seconds") == {
        "newton": {"p": 3, "q": FAILED}
    }


def test_the_one_unknown_column_of_numbers_is_the_cost(read):
    assert costs(read("problem,solver,solved,matvecs\np,A,yes,3\n")) == {"A": {"p": 3}}


def test_each_size_is_a_problem(read):
    assert costs(read("problem,n,A\np,10,1\np,100,2\nq,10,3\n")) == {"A": {"p:n=10": 1, "p:n=100": 2, "q": 3}}


def test_what_is_left_out_is_named(read):
    made = read(WIDE + "#s,1,2\nproblem,A,my_B\nq,30,0.25\nTotal,31.5,0.25\nF means a failure\n")
    assert costs(made) == TIMES
    assert "no use was made of lines 5 and 8-9" in notes(made)
    assert "what line 7 gave again counted once" in notes(made)
    assert "no use was made of the column memory" in notes(read("problem,solver,time,memory\np,A,1,2.5\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WIDE + "s,1\n", "line 5: it has 2 cells, but the header has 3"),
        (WIDE + "s\n", "line 5: it has 1 cell"),
        (WIDE + "s,1,5,2\n", "line 5: it has 4 cells"),
        (WIDE + ",1,2\n", "line 5: it names no problem"),
        (WIDE + '"s,1,2\n', "line 5: a quotation mark is never closed"),
        ("problem,A,A\np,1,2\n", "line 1: columns 2 .A. and 3"),
        (",,A,,B,\nproblem,iter,time,nf,iter,time\np,1,2,3,4,5\n", "line 1: which columns of line 2"),
        ("problem,A,B\n", "the table holds no runs"),
        ("problem,solver,solved\np,A,true\n", "line 1: none of the columns is known as a cost"),
        ("problem,time,f\np,1,low\n", "line 2: f must be a number"),
        ("problem,n,A\np,many,1\n", "line 2: n must be a whole number"),
    ],
)
def test_a_broken_table_is_refused_by_line(read, text, cause):
    with pytest.raises(InputError, match=rf"theirs\.csv: {cause}"):
        read(text)
