"""Made-up results in the formats that perprof-py and SolverBenchmark.jl describe."""

import pytest

from cgbench.common.errors import InputError
from cgbench.harness.report import report
from tests.harness.report.reading.foreign.reading_back import FAILED, costs, notes

LINES = "p c 1.5\nq d 60\nr c 1.0D-2\n"
PERPROF = {
    "no header": LINES,
    "the old header": "#Name mine\n" + LINES,
    "a name": "---\nalgname: 'mine' # ours\n---\n\n" + LINES,
    "free format": "---\nfree_format: True\n---\n" + LINES.replace(" d ", " lost "),
    "codes": "---\nsuccess: 0,2\n---\np 0 1.5\nq 1 60\nr 2 .01\n",
    "a list": "---\nsuccess: [fine, 'good']\n---\np fine 1.5\nq c 60\nr good .01\n",
    "a list on lines": "---\nsuccess:\n  - fine\n  - good\n---\np fine 1.5\nq bad 60\nr good .01\n",
    "columns": "---\ncol_name: 3\ncol_exit: 1\ncol_time: 2\n---\nc 1.5 p\nd 60 q\nc .01 r\n",
    "limits": "---\nmintime: 0.01\nmaxtime: 60\n---\np c 1.5\nq c 60\nr c 0.001\n",
    "six columns": "p c 1.5 -3 0 1e-9\nq d 1e+20 4 0 1\nr c 0.01 5 0 1e-7\n",
}


@pytest.mark.parametrize("form", PERPROF)
def test_perprofs_files(read, form):
    made = read(PERPROF[form].replace("\n", "\r\n").encode("utf-16"), "mine.txt")
    assert costs(made) == {"mine": {"p": 1.5, "q": FAILED, "r": 0.01}}


def test_perprofs_subset_is_a_file_of_names(read, write):
    write("p\nq\n", "two.subset")
    made = read("---\nalgname: A\nsubset: two.subset\n---\n" + LINES)
    assert costs(made) == {"A": {"p": 1.5, "q": FAILED}}
    assert "its subset left out 1 problem" in notes(made)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LINES + "s lost 3\n", "line 4: under the flag, lost .1. may mean solved or failed.*--success"),
        (LINES + "s c\n", "line 4: it has 2 cells"),
        (LINES + "p c 2\n", "line 4: it holds a on p, as line 1 does"),
        ("---\nalgnme: A\n---\n" + LINES, "line 2: perprof-py has no key 'algnme'. Did you mean algname"),
        ("---\ncol_time: 0\n---\n" + LINES, "line 2: col_time must be a column"),
        ("---\nmaxtime: soon\n---\n" + LINES, "line 2: maxtime must be a number"),
        ("---\nalgname: A\n", "line 1: the header is never closed"),
    ],
)
def test_a_bad_perprof_file_is_refused_by_line(read, text, cause):
    with pytest.raises(InputError, match=rf"a\.table: {cause}"):
        read(text, "a.table")


def test_under_free_format_only_perprofs_own_flags_pass(read):
    made = read("---\nfree_format: True\n---\np c 1\nq optimal 2\nr ok 3\ns converged 4\n")
    assert costs(made) == {"theirs": {"p": 1, "q": FAILED, "r": FAILED, "s": 4}}
    assert "perprof-py's command would fail converged" in notes(made)


def test_perprof_takes_an_underscore_for_a_hyphen(write):
    files = [write("p_1 c 1\n", "a.table"), write("p-1 c 2\n", "b.table")]
    for given in (files, files[0].parent):
        assert costs(report(given)) == {"a": {"p_1": 1}, "b": {"p_1": 2}}
    with pytest.raises(InputError, match="p-1 is p_1, and so it holds a problem twice"):
        report(write("p_1 c 1\np-1 c 2\n", "c.table"))


@pytest.mark.parametrize("name", ["p", "problem", "test"])
def test_a_problem_that_perprofs_file_repeats(read, name):
    with pytest.raises(InputError, match=f"line 2: it holds a on {name}, as line 1 does"):
        read(f"{name} c 1\n{name} c 2\n", "a.table")


def test_a_folder_of_perprofs_files(write):
    write(LINES, "a.table")
    folder = write("p c 3\nq c 4\n", "b.table").parent
    assert costs(report(folder))["b"] == {"p": 3, "q": 4}
    assert any(warning.startswith("Partial results") for warning in report(folder).warnings)
    assert costs(report(folder, missing="failed"))["b"] == {"p": 3, "q": 4, "r": FAILED}


JULIA = """\
id,name,nvar,ncon,nequ,status,objective,elapsed_time,iter,dual_feas,primal_feas,neval_obj,neval_grad,\
neval_cons,neval_hess,neval_hprod,neval_jhprod,neval_residual,extrainfo
1,p,2,0,0,first_order,-1.5,0.25,-1,1.0e-9,0.0,12,10,0,0,7,0,0,
2,q,3,0,0,max_time,4.0,30.1,90,0.5,0.0,95,91,0,0,0,0,0,
3,r,4,0,0,exception,Inf,Inf,0,Inf,Inf,0,0,0,0,0,0,0,"DomainError(-1.0, ""log"")
in f"
4,s,5,0,0,acceptable,0.0,1.5,8,1.0e-4,0.0,9,9,0,0,0,0,0,
5,t,6,0,0,exception,Inf,Inf,0,Inf,Inf,0,0,0,0,0,0,0,skipped
"""


def test_solverbenchmarks_table_of_one_solver(read):
    made = read(JULIA, "trunk.csv")
    assert costs(made, "seconds") == {"trunk": {"p": 0.25, "q": FAILED, "r": FAILED, "s": FAILED}}
    runs = made.table("runs")
    assert runs.loc[0, ["n", "nfunc", "ngrad", "nhessp", "f", "gnorm"]].tolist() == [2, 12, 10, 7, -1.5, 1e-9]
    assert runs["iterations"].isna().tolist() == [True, False, False, False]
    assert runs["outcome"].tolist() == ["converged", "timeout", "error", "failed"]
    assert runs.loc[2, "message"] == 'exception: DomainError(-1.0, "log")\nin f'
    assert "status acceptable (1); trunk solved 1 of 4; a skipped problem on line 7 counted as not" in notes(
        made
    )
    assert costs(read(JULIA, success="acceptable"), "seconds")["theirs"]["s"] == 1.5


def test_solverbenchmarks_solver_name_and_join(read):
    named = "solver_name,id,name,status,elapsed_time\nlbfgs,1,p,:first_order,2\ntron,1,p,small_step,3\n"
    joined = "id,name,status_lbfgs,elapsed_time_lbfgs,status_tron,elapsed_time_tron\n"
    joined += "1,p,first_order,2,missing,missing"
    for text in (named, joined):
        assert costs(read(text), "seconds") == {"lbfgs": {"p": 2}, "tron": {"p": FAILED}}
