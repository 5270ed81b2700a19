"""Tables as papers and workbooks have them, and our own paper table."""

import openpyxl
import pytest

from cgbench.common.errors import InputError
from cgbench.engines import Outcome
from cgbench.harness.report import report
from tests.harness.report.made_up import rendered, run
from tests.harness.report.reading.foreign.reading_back import FAILED, costs, notes

LATEX = r"""
We ran both methods on one core, see Table~\ref{t}.
\begin{table}\caption{Results, 2 methods}
\begin{tabular}{l|r|rr|rr} \toprule
\multirow{2}{*}{Problem} & \multirow{2}{*}{$n$} &
 \multicolumn{2}{c}{PRP$^+$} & \multicolumn{2}{c}{$\beta^{HZ}$} \\
\cmidrule(lr){3-4}\cmidrule(lr){5-6}
 & & \#it & $\|g\|_\infty$ & \#it & $\|g\|_\infty$ \\ \midrule
\multicolumn{6}{l}{Large problems} \\
\texttt{WOODS} & 1\,000 & $12$ & $1{\times}10^{-7}$ & \textbf{1\,100} & \(2.5\)e\(-07\) \\ % checked
 & 5\,000 & $\geq 2000$ & -- & \multicolumn{2}{c}{\ding{55}} \\
% OLD & 10 & 1 & 1 & 1 & 1 \\
\midrule Total time & & 12 & & 1100 & \\
\end{tabular}\end{table}
"""


def test_a_papers_latex(read):
    made = read(LATEX, "t.tex")
    assert costs(made, "iterations") == {
        "PRP+": {"WOODS:n=1000": 12, "WOODS:n=5000": FAILED},
        "betaHZ": {"WOODS:n=1000": 1100, "WOODS:n=5000": FAILED},
    }
    assert made.table("runs")["gnorm"].tolist()[:2] == [1e-7, 2.5e-7]
    assert "no use was made of lines 2-3, 9 and 12-13." in notes(made)


@pytest.mark.parametrize(
    "text",
    [
        "# Results\nProse.\n\n| Problem | A | B |\n|:--|--:|--:|\n| `p` | **12** | $1\\,000$ |\nMore prose.",
        "Problem,A,B\n\\texttt{p},**12**,1\\,000\n",
        "Problem & A & B & Problem & A & B \\\\\np & 12 & 1000 & & & \\\\",
        "Problem & \\multicolumn{2}{c}{Method} \\\\\n & A & B \\\\\np & 12 & 1000 \\\\",
        " & \\multicolumn{2}{c}{Our results} \\\\\nProblem & A & B \\\\\np & 12 & 1000 \\\\",
    ],
    ids=["Markdown", "markup in a CSV", "side by side", "a banner", "a banner above"],
)
def test_markup_and_banners_are_no_part_of_a_name_or_figure(read, text):
    assert costs(read(text)) == {"A": {"p": 12}, "B": {"p": 1000}}


def test_both_halves_of_a_table_are_read(read):
    assert costs(read("name,A,,name,A\np,1,,r,3\nq,2,,,\n")) == {"A": {"p": 1, "q": 2, "r": 3}}


def test_cells_of_several_figures_under_their_titles(read):
    text = r"""Problems & A & B \\
Name/n & Itr/Tcpu/$\|g_*\|$ & Itr/Tcpu/$\|g_*\|$ \\
raydan2/2000 & 654/0.1/9e-07 & NaN/NaN/NaN \\"""
    (solved, failed) = read(text).table("runs").to_dict("records")
    figures = [solved[name] for name in ("problem", "n", "engine", "iterations", "seconds", "gnorm")]
    assert figures == ["raydan2", 2000, "A", 654, 0.1, 9e-7]
    assert (failed["engine"], failed["solved"]) == ("B", False)


@pytest.mark.parametrize("title", ["f*", "$f^*$", "f(x*)", "fmin", "x0", "best", "ratio", "Speed-up", "nnz"])
def test_a_column_about_the_problem_is_no_solver(read, title):
    made = read(f"Problem,n,{title},PRP,HZ\np,2,0.5,12,10\n")
    assert costs(made) == {"PRP": {"p": 12}, "HZ": {"p": 10}}


def test_each_start_is_a_problem(read):
    assert costs(read("Problem,x0,A\np,1,5\np,10,6\nq,1,7\n")) == {
        "A": {"p from 1": 5, "p from 10": 6, "q": 7}
    }


@pytest.mark.parametrize("name", ["Total time", "Overall", "Summe", "Geometric mean (s)", "# solved"])
def test_a_total_is_no_problem(read, name):
    made = read(f"problem,A\np,1\nq,2\n{name},9\n")
    assert costs(made) == {"A": {"p": 1, "q": 2}}
    assert "no use was made of line 4" in notes(made)


def test_run_is_a_repeat_unless_it_has_fractions(read):
    text = "Problem,Optimizer,Run,Iterations,Converged\np,A,1,5,True\np,A,{},6,True\n"
    runs = read(text.format(2)).table("runs")
    assert (runs["repeat"].tolist(), runs["seconds"].isna().all()) == ([1, 2], True)
    assert costs(read("problem,solver,run\np,A,0.5\n"), "seconds") == {"A": {"p": 0.5}}


def test_a_number_sign_makes_a_count(read):
    runs = read("problem solver #f #g #it f\np A 30 20 10 -1.5\n").table("runs")
    assert runs.loc[0, ["nfunc", "ngrad", "iterations", "f"]].tolist() == [30, 20, 10, -1.5]


@pytest.mark.parametrize(
    "text",
    [
        "problem,solver,time\n,,(ms)\np,A,1500\n",
        "problem,A,\n,iter,time\n,[-],[ms]\np,3,1500\n",
        "problem,solver,time\np,A,1500 ms\n",
        "problem,solver,time (ms)\np,A,1.5s\n",
        "\x1b[1m| problem | solver | time |\x1b[0m\n|--|--|--|\n| p | A | 0.025 min |\n",
    ],
)
def test_a_unit_may_stand_under_the_title_or_in_the_cell(read, text):
    assert costs(read(text), "seconds") == {"A": {"p": 1.5}}


def test_failed_runs_without_figures_begin_no_table(read):
    text = "problem,solver,status,cost\ntest,A,timeout,\nq,A,ok,1\ntest,B,timeout,\nq,B,ok,2\n"
    assert costs(read(text)) == {"A": {"test": FAILED, "q": 1}, "B": {"test": FAILED, "q": 2}}


def test_solvers_on_one_problem(read):
    assert costs(read("Method,cost\nA,1\nB,2\n", "woods.csv")) == {"A": {"woods": 1}, "B": {"woods": 2}}


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title.replace("_", " "))
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_and_its_sheets(tmp_path):
    times = [
        [None, None, "A", None, "B"],
        ["Name", "n", "iter", "time", "iter", "time"],
        ["p", 2, 3, 1.234, "F", "F"],
    ]
    with_margin = [[None, *row] for row in [["Table 2"], *times]]
    path = workbook(tmp_path / "t.xlsx", All_times=with_margin, Notes=[["made today"]])
    with pytest.raises(InputError, match='--sheet "All times" or --sheet Notes'):
        report(path)
    assert costs(report(path, sheet="all times", decimal="comma"), "seconds") == {
        "A": {"p": 1.234},
        "B": {"p": FAILED},
    }


def test_our_csv_as_a_workbook_is_still_ours(tmp_path):
    text = rendered("csv", [run("p", "a")])
    path = workbook(tmp_path / "t.xlsx", Runs=[line.split(",") for line in text.splitlines()])
    assert report(path).table("runs")["audited"].all()


@pytest.mark.parametrize("columns", [(), "f,values,gnorm,restarts"])
@pytest.mark.parametrize("form", ["latex", "markdown"])
def test_our_paper_table_reads_back(save, write, form, columns):
    """It has enough engines for several panels, and enough problems for several pages."""
    endings = [Outcome.CRASH, Outcome.TIMEOUT, Outcome.ITERATION_LIMIT, Outcome.NON_FINITE]
    runs = [
        run(f"p_{p}", f"cg:m={e}", None, outcome=endings[p % 4])
        if p == e
        else run(f"p_{p}", f"cg:m={e}", 1000 - 10 * (p % 7))
        for p in range(45)
        for e in range(8)
        if (p, e) != (20, 3)
    ]
    text = report(save("ours.csv", runs)).render(form, table="paper", columns=columns)
    expected = {}
    for each in runs:
        expected.setdefault(each.engine, {})[each.problem] = each.nfunc if each.solved else FAILED
    assert costs(report(write(text)), "nfunc") == expected
    assert text.count("begin{tabular}") > 2 or form == "markdown"


def test_our_paper_table_in_plain_text_is_refused_with_the_forms_that_read_back(save, write):
    made = report(save("ours.csv", [run(p, e, 10) for p in "pq" for e in "ab"]))
    with pytest.raises(InputError, match=r"plain text.*--format markdown"):
        report(write(made.render("text", table="paper")))
