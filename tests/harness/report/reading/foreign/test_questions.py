"""Each question's options, pasted into the command as printed, give the readings that they promise."""

import csv
import io
import re
import shlex

import pytest

F = "failed"
LONG = "problem;solver;status;cost\nq;A;c;7\np;A;{};{}\n"
ONE = "problem;A\nq;7\np;{}\n"
EXCEEDED = "Maximum number of iterations has been exceeded."


def table(header, *columns):
    return (
        header
        + "\n"
        + "".join(f"p{k},{','.join(map(str, row))}\n" for k, row in enumerate(zip(*columns, strict=True)))
    )


def beside(title, *figures):
    """A column of doubtful meaning beside two solvers. It is one more, or none."""
    a, b = [12, 30, 7, 41, 9], [15, 20, 8, 33, 6]
    own = {title: [figure if figure >= 0 else F for figure in figures]}
    return table(f"problem,{title},A,B", figures, a, b), {
        f"--meaning {shlex.quote(title + '=cost')}": own | {"A": a, "B": b},
        f"--meaning {shlex.quote(title + '=ignore')}": {"A": a, "B": b},
    }


# Each case has a table, and for every option that is offered, each solver's costs in the order of the rows.
# A string in their place is a part of the next refusal.
CASES = {
    "a time limit": (
        table("problem,A,B", [3600.0, 2.5, 3600.0], [1.5, 3600.0, 9.5]),
        {
            "--failure 3600": {"A": [F, 2.5, F], "B": [1.5, F, 9.5]},
            "--as-is 3600": {"A": [3600, 2.5, 3600], "B": [1.5, 3600, 9.5]},
        },
    ),
    "a time limit that is overrun": (
        table("problem,A", [600.02, 599.9, 12.5, 601.3, 640.0]),
        {
            "--failure 599.9+": {"A": [F, F, 12.5, F, F]},
            "--as-is 599.9": {"A": [600.02, 599.9, 12.5, 601.3, 640]},
        },
    ),
    "one solver's limit, which is another's true cost": (
        table("problem,A,B", [1000, 1000, 5], [1000, 1234, 6]),
        {
            "--failure 'A cost=1000'": {"A": [F, F, 5], "B": [1000, 1234, 6]},
            "--as-is 1000": {"A": [1000, 1000, 5], "B": [1000, 1234, 6]},
        },
    ),
    "a limit on iterations, which is a true cost elsewhere": (
        table("problem,iter,cost", [2001, 2001, 900], [4010, 4020, 2001]),
        {"--failure iterations=2001": {"t": [F, F, 2001]}, "--as-is 2001": {"t": [4010, 4020, 2001]}},
    ),
    "an odd limit, with a decimal comma": (
        "problem;A\np;4,321\nq;4,321\nr;4,321\ns;0,5\n",
        {"--failure 4.321": {"A": [F, F, F, 0.5]}, "--as-is 4.321": {"A": [4.321] * 3 + [0.5]}},
    ),
    "a run that ends at NaN": (
        table("problem,cost,f", [5, 6, 7], [0.5, "NaN", 1.5]),
        {"--failure nan": {"t": [5, F, 7]}, "--as-is nan": {"t": [5, 6, 7]}},
    ),
    "a last row of geometric means": (
        "problem,A,B\np,1,2\nq,4,16\nr,16,2\nGM,4,4\n",
        {
            "--skip t.csv:5": {"A": [1, 4, 16], "B": [2, 16, 2]},
            "--as-is GM": {"A": [1, 4, 16, 4], "B": [2, 16, 2, 4]},
        },
    ),
    "a message": (
        table("problem,cost,message", [5, 6], [EXCEEDED, "Optimization terminated successfully."]),
        {
            f"--failure '{EXCEEDED.lower()[:-1]}'": {"t": [F, 6]},
            f"--as-is '{EXCEEDED.lower()[:-1]}'": {"t": [5, 6]},
        },
    ),
    "messages with figures and marks": (
        table("problem,cost,message", [5, 6, 7], ['"stopped: k=12, $x"', '"stopped: k=9, $x"', ""]),
        {"--failure 'stopped k x'": {"t": [F, F, 7]}, "--as-is 'stopped k x'": {"t": [5, 6, 7]}},
    ),
    "a message with no known word for failure": (
        table("problem,cost,message", [5, 6], ["Keine Konvergenz", "Local minimum found."]),
        {"--failure 'keine konvergenz'": {"t": [F, 6]}, "--as-is 'keine konvergenz'": {"t": [5, 6]}},
    ),
    "flags in another language": (
        "problem,solver,cost,Erfolg\np,A,1,ja\np,B,2,nein\nq,A,3,ja\nq,B,4,ja\n",
        {"--meaning Erfolg=status": "--success ja", "--meaning Erfolg=ignore": {"A": [1, 3], "B": [2, 4]}},
    ),
    "a limit that another solver meets only once": (
        table("problem,A,B,C", [50, 50, 5], [50, 7, 6], [50, 77, 9]),
        {
            "--failure 'A cost=50' --failure 'B cost=50'": {"A": [F, F, 5], "B": [F, 7, 6], "C": [50, 77, 9]},
            "--as-is 50": {"A": [50, 50, 5], "B": [50, 7, 6], "C": [50, 77, 9]},
        },
    ),
    "a short time limit": (
        table("problem,A,B", [5.0, 5.0, 0.8], [1.5, 5.0, 0.7]),
        {
            "--failure 5": {"A": [F, F, 0.8], "B": [1.5, F, 0.7]},
            "--as-is 5": {"A": [5, 5, 0.8], "B": [1.5, 5, 0.7]},
        },
    ),
    "an hour that two runs overrun": (
        table("problem,A", [3600.4, 2.5, 3601.2]),
        {"--failure 3600+": {"A": [F, 2.5, F]}, "--as-is 3600": {"A": [3600.4, 2.5, 3601.2]}},
    ),
    "a row of sums beside a failure": (
        "problem,A,B\np,12,F\nq,4,5\nr,3,8\nRazem,19,13\n",
        {
            "--skip t.csv:5": {"A": [12, 4, 3], "B": [F, 5, 8]},
            "--as-is Razem": {"A": [12, 4, 3, 19], "B": [F, 5, 8, 13]},
        },
    ),
    "a small limit": (
        table("problem,A", [20, 20, 7, 20]),
        {"--failure 20": {"A": [F, F, 7, F]}, "--as-is 20": {"A": [20, 20, 7, 20]}},
    ),
    "a small odd limit at which runs pile up": (
        table("problem,A", [8] * 10 + [7]),
        {"--failure 8": {"A": [F] * 10 + [7]}, "--as-is 8": {"A": [8] * 10 + [7]}},
    ),
    "a figure that is struck out": (
        "| problem | A |\n|--|--|\n| p | ~~12~~ |\n| q | 7 |\n",
        {"--failure ^struck": {"A": [F, 7]}, "--as-is ^struck": {"A": [12, 7]}},
    ),
    "a figure that cannot be read": (
        "problem;A;B\nq;7;8\np;12 (3);9\n",
        {"--meaning A=ignore": {"B": [8, 9]}, "--skip 3": {"A": [7], "B": [8]}},
    ),
    "solvers under no title": (
        ",cost\nBFGS,12\nPRP+,30\n",
        {"--meaning 1=solver": {"BFGS": [12], "PRP+": [30]}, "--meaning 1=problem": {"t": [12, 30]}},
    ),
    "a solver with the name of a mean": (
        "method,cost\nA,12\nSGM,30\n",
        {"--skip t.csv:3": {"A": [12]}, "--as-is SGM": {"A": [12], "SGM": [30]}},
    ),
    "a row below a total": (
        "problem,A\np,1\nSumme,1\nAnteil,100\n",
        {"--skip t.csv:4": {"A": [1]}, "--as-is Anteil": {"A": [1, 100]}},
    ),
    "a remark": (
        table("problem,cost,Notes", [5, 6], ["line search failed!", ""]),
        {
            "--meaning Notes=message": '--failure "line search failed"',
            "--meaning Notes=ignore": {"t": [5, 6]},
        },
    ),
    "a figure with a footnote": (
        "problem & A \\\\\np & 12$^\\dagger$ \\\\\nq & 7 \\\\\n",
        {"--failure ^dagger": {"A": [F, 7]}, "--as-is ^dagger": {"A": [12, 7]}},
    ),
    "a figure with a star": (
        ONE.format("12*"),
        {"--failure '*'": {"A": [7, F]}, "--as-is '*'": {"A": [7, 12]}},
    ),
    "a title of two meanings": beside("opt", 3, 9, 4, 2, 5),
    "a quotient's title": beside("A/B", 3, 9, 4, 2, 5),
    "values of f": beside("Zielwert", -3.5, 0, 4, 2, 5),
    "serial numbers": beside("Lfd", 1, 2, 3, 4, 5),
    "fractions among counts": beside("u v", 0.8, 1.5, 0.875, 1.24, 1.5),
    "the least of the others": beside("Bestwert", 12, 20, 7, 33, 6),
    "the sum of the others": beside("Beide", 27, 50, 15, 74, 15),
    "initials that are also a cost's": (
        table("problem,TS,GA", [5], [6]),
        {
            "--meaning GA=ignore": {"t": [5]},
            "--meaning TS=ignore": {"GA": [6]},
            "--meaning TS=cost": {"TS": [5], "GA": [6]},
        },
    ),
    "a row of sums": (
        "problem,A\np,1\nq,2\nr,4\nYhteensä,7\n",
        {"--skip t.csv:5": {"A": [1, 2, 4]}, "--as-is Yhteensä": {"A": [1, 2, 4, 7]}},
    ),
    "a row of means": (
        "problem,A,B\np,1,3\nq,2,4\nr,6,8\nØ,3,5\n",
        {
            "--skip t.csv:5": {"A": [1, 2, 6], "B": [3, 4, 8]},
            "--as-is Ø": {"A": [1, 2, 6, 3], "B": [3, 4, 8, 5]},
        },
    ),
    "a name like a total's": (
        "problem,A\np,1\nSum of squares,5\n",
        {"--skip t.csv:3": {"A": [1]}, "--as-is 'Sum of squares'": {"A": [1, 5]}},
    ),
    "an empty cell": (ONE.format(""), {"--missing failed": {"A": [7, F]}, "--missing not-run": {"A": [7]}}),
    "a comma": (
        ONE.format("1,234"),
        {"--decimal point": {"A": [7, 1234]}, "--decimal comma": {"A": [7, 1.234]}},
    ),
    "a point": (
        ONE.format("1.234"),
        {"--decimal point": {"A": [7, 1.234]}, "--decimal comma": {"A": [7, 1234]}},
    ),
    **{
        f"the mark {mark}": (
            f"problem;A;B\nq;7;8\np;{mark};9\n",
            {f"--failure {typed}": {"A": [7, F], "B": [8, 9]}, "--meaning A=ignore": {"B": [8, 9]}},
        )
        for mark, typed in {
            "TL": "TL",
            "*****": "'*****'",
            "1,0D+20": "1e+20",
            "t=1, out": "t_1_out",
            "$?": "'$?'",
        }.items()
    },
    "a cost against its flag": (
        LONG.format("c", "-1"),
        {"--failure -1": {"A": [7, F]}, "--meaning cost=ignore": "none of the columns is known as a cost"},
    ),
    "codes": (
        table("problem,info,cost", [0, 2, -1, 0], [5, 6, 7, 8]),
        {
            "--success 0": {"t": [5, F, F, 8]},
            "--success 2": {"t": [F, 6, F, F]},
            "--success -1": {"t": [F, F, 7, F]},
            "--success positive": {"t": [F, 6, F, F]},
        },
    ),
    "flags in words": (
        table("problem,status,cost", ["optimal", '"KKT, nearly"', "solver error"], [5, 6, 7]),
        {"--success kkt_nearly": {"t": [5, 6, F]}, "--failure kkt_nearly,solver_error": {"t": [5, F, F]}},
    ),
    "an empty flag": (
        LONG.format("", 5),
        {"--success empty": {"A": [7, 5]}, "--failure empty": {"A": [7, F]}},
    ),
    "a column that may hold flags": (
        table("problem,cost,found", [5, 6], ["True", "False"]),
        {"--meaning found=status": {"t": [5, F]}, "--meaning found=ignore": {"t": [5, 6]}},
    ),
    "a mean of counts": (
        "problem,solver,iter,time\np,A,2.5,3\n",
        {"--meaning iter=cost": {"A": [2.5]}, "--meaning iter=ignore": {"A": [3]}},
    ),
    "no header": ("p,1,2\nq,3,F\n", {"--header problem,A,B": {"A": [1, 3], "B": [2, F]}}),
    "a bare matrix": ("1 2\nNaN 4\n", {"--header A,B": {"A": [1, F], "B": [2, 4]}}),
    "two lines that may be the header": (
        "Aufgabe,A,B\np,TL,OOM\nq,1,2\n",
        {"--skip t.csv:1": {"TL": [1], "OOM": [2]}, "--meaning Aufgabe=problem": "'TL' under A is no cost"},
    ),
    "a first column of numbers": (
        "A,B\n7,2\n",
        {"--meaning A=problem": {"B": [2]}, "--meaning A=cost": {"A": [7], "B": [2]}},
    ),
    "no known cost": (
        "problem,solver,ok,u,v\np,A,1,2,3\n",
        {"--meaning u=cost": {"A": [2]}, "--meaning v=cost": {"A": [3]}},
    ),
    "two costs of a kind": (
        "problem,solver,cost,cost\np,A,2,3\n",
        {"--meaning 4=ignore": {"A": [2]}, "--meaning 3=ignore": {"A": [3]}},
    ),
    "a title with no figure": (
        "problem,A_cost,C\np,2,3\n",
        {"--meaning C=cost": {"A": [2], "C": [3]}, "--meaning C=ignore": {"A": [2]}},
    ),
    "several figures in a cell": (
        "problem & A & B \\\\\nraydan2/2000 & NaN/NaN/NaN & 654/0.1/9e-07 \\\\\n",
        {"--meaning '*=iterations/seconds/gnorm'": {"A": [F], "B": [0.1]}},
    ),
    "a run given twice": (
        "problem,solver,memory,cost\np,A,100,2\np,A,101,3\n",
        {
            "--meaning memory=repeat": {"A": [2, 3]},
            "--meaning memory=setting": {"A:memory=100": [2], "A:memory=101": [3]},
            "--meaning memory=variant": {"A": [2, 3]},
            "--skip t.csv:2": {"A": [3]},
            "--skip t.csv:3": {"A": [2]},
        },
    ),
    "a problem given twice": (
        "problem,A\np,2\np,3\n",
        {
            "--meaning problem=ignore": {"A": [2, 3]},
            "--skip t.csv:2": {"A": [3]},
            "--skip t.csv:3": {"A": [2]},
        },
    ),
    "two tables of the same runs": (
        "Iterations\nproblem,A\np,2\nTimes taken\nproblem,A\np,0.5\n",
        {"--skip t.csv:2-3": {"A": [0.5]}, "--skip t.csv:5-6": {"A": [2]}},
    ),
    "two tables with other titles": (
        "| N | A |\n|--|--|\n| 6 | 2 |\n\n| N | B |\n|--|--|\n| 8 | 3 |\n",
        {"--skip t.csv:5-7": {"A": [2]}, "--skip t.csv:1-3": {"B": [3]}},
    ),
    "a short line": ("problem,A,B\np,1,2\nq,1\n", {"--skip t.csv:3": {"A": [1], "B": [2]}}),
    "a line with no name": ("problem,A\np,1\n,9\n", {"--skip t.csv:3": {"A": [1]}}),
    "text for f": ("problem,cost,f\np,1,low\n", {"--meaning f=ignore": {"t": [1]}}),
}


def offers(message):
    """The arguments of each offered option, split as a shell would split them."""
    return [tuple(shlex.split(text)) for text in re.findall(r"(?:Give|; or) (--.*?) if ", message)]


def reading(done):
    found = {}
    for run in csv.DictReader(io.StringIO(done.out)):
        cost = (
            next(float(run[name]) for name in ("cost", "seconds") if run[name] != "nan")
            if run["solved"] == "true"
            else F
        )
        found.setdefault(run["engine"], []).append(cost)
    return found


@pytest.mark.parametrize("case", CASES)
def test_each_offered_option_gives_its_reading(call, write, case):
    text, promised = CASES[case]
    write(text, "t.csv")
    refused = call("report", "t.csv")
    assert (refused.code, refused.out) == (2, "")
    assert re.match(r"cgbench: t\.csv: line \d+: ", refused.err)
    expected = {tuple(shlex.split(option)): result for option, result in promised.items()}
    assert sorted(offers(refused.err)) == sorted(expected)
    for arguments, result in expected.items():
        done = call("report", "t.csv", *arguments, "--format", "csv")
        if isinstance(result, str):
            assert (done.code, result in done.err) == (2, True), arguments
        else:
            assert reading(done) == result, arguments


def test_advice_on_one_tables_codes_leaves_another_table_alone(call, write):
    write("problem,info,cost\np,0,5\nq,1,6\n", "fortran.csv")
    write("problem,exitflag,cost\np,0,7\nq,1,8\n", "matlab.csv")
    arguments = offers(call("report", "fortran.csv", "matlab.csv").err)[0]
    done = call("report", "fortran.csv", "matlab.csv", *arguments, "--format", "csv")
    assert reading(done) == {"fortran": [5, F], "matlab": [F, 8]}


@pytest.mark.parametrize(
    "text",
    [
        table("problem,A,B", [37, 37, 5], [37, 20, 6]),  # a mere tie
        table("problem,A,B", [12, 12, 12, 8], [30, 30, 7, 11]),  # small counts tie by chance
        "problem,n,A\np,10,63\np,100,63\np,1000,63\nq,10,5\n",  # one problem in three sizes
        table("problem,iter,backtracks", [5, 6], [12, 31]),  # no code of success is so large
        table("problem,cost,message", [5, 6], ["Ende", "Ende"]),  # it sets no run apart
        ",cost\nHS 38,12\nHS 45,30\n",  # Hock and Schittkowski's problems, and not the solver HS
        table("problem,iter,solved", [1000, 1000, 1000], [1, 1, 1]),  # the flag speaks
        "problem,run,iter\np,1,37\np,2,37\np,3,37\nq,1,5\n",  # repeats of one run
        table("problem,cost,message", [5], ["CONVERGENCE: NORM OF PROJECTED GRADIENT <= PGTOL"]),
    ],
)
def test_what_is_not_in_doubt_is_not_asked(call, write, text):
    assert call("report", write(text), "--format", "csv").code == 0
