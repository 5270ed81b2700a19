import pytest
from typer.testing import CliRunner

from cgbench.common.errors import InputError
from cgbench.engines.registry import OWN_ENGINES
from cgbench.harness.cli import app

MINE = """
import math
from cgbench.engines import Engine
from cgbench.problems import Problem

bowl = Problem("bowl", [1.0, 2.0], lambda x: (x - 3) @ (x - 3) + 5, lambda x: 2 * (x - 3))
plane = Problem("plane", [0.0], lambda x: -x[0], lambda x: [-1.0])
raises = Problem("raises", [0.0], lambda x: math.log(x[0]), lambda x: 1 / x)

def newton(fun, x0, jac, hess, **options):
    from scipy.optimize import minimize
    return minimize(fun, x0, jac=jac, hess=hess, method="trust-ncg")

def bare(fun, x0, **options):
    return {"x": x0}

class Mute(Engine):
    def solve(self, objective, x0, options, observer=None):
        return None
"""


@pytest.fixture
def solve(tmp_path, monkeypatch):
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(app, ["solve", *line.split()], catch_exceptions=False)


def test_the_guides_example_with_its_printout(solve):
    done = solve("cg-example -e cg-reference:AWolfe=true --tol 1e-8")
    assert done.exit_code == 0
    assert done.stdout.startswith("Termination status: 0\n")
    assert done.stdout.splitlines()[-4:] == [
        "Function value: -653.07867273306",
        "CG iterations: 31",
        "Function evaluations: 54",
        "Gradient evaluations: 43",
    ]


def test_tol_wins_over_the_name_and_that_over_the_file(solve, tmp_path):
    (tmp_path / "my.parm").write_text(".true. AWolfe\n1.d-8 tol\n", encoding="utf-16")
    assert "CG iterations: 31\n" in solve("cg-example --options my.parm").stdout
    assert "CG iterations: 32\n" in solve("cg-example --options my.parm -e cg-numpy:AWolfe=F").stdout
    assert "CG iterations: 0\n" in solve("cg-example --options my.parm -e cg-numpy:tol=1 --tol 100").stdout


def test_the_printout_can_be_turned_off(solve):
    assert solve("rosenbrock -e cg-numpy:PrintFinal=false").stdout == ""


def test_plma_reads_nags_options_file_and_prints_the_manuals_table(solve, tmp_path):
    options = ["Begin", "Iteration Limit = 3", "End"]
    (tmp_path / "my.opt").write_text("\n".join(options))
    printed = solve("nag-example -e plma").stdout
    assert "Norm G" in printed
    assert "10 iterations and 22 evaluations" in printed
    assert "after 3 iterations" in solve("nag-example -e plma --options my.opt").stdout


def test_an_engine_without_a_printout_gets_a_summary(solve):
    rows = solve("mine.py:bowl -e scipy-cg").stdout.splitlines()
    assert rows[0].endswith("n = 2")
    assert {"outcome converged (status 0)", "f 5"} <= {" ".join(row.split()) for row in rows}


@pytest.mark.parametrize("engine", [*OWN_ENGINES, "scipy-cg", "scipy-lbfgsb"])
def test_a_failure_fits_80_columns(solve, engine):
    printed = solve(f"mine.py:plane -e {engine}").stdout
    assert 0 < max(map(len, printed.splitlines())) <= 80


def test_restarts_and_hessians_are_shown_where_there_are_any(solve):
    def rows(engine):
        return {row.split()[0] for row in solve(f"rosenbrock -e {engine}").stdout.splitlines()}

    assert rows("cg") & {"restarts", "nhess", "nhessp"} == {"restarts"}
    assert rows("mine.py:newton") & {"restarts", "nhess", "nhessp"} == {"nhess"}


def test_what_an_engine_does_not_report_is_not_shown_as_a_number(solve):
    rows = solve("rosenbrock -e mine.py:bare").stdout.splitlines()
    assert [row.split()[0] for row in rows if row.endswith("not reported")] == ["f", "gnorm", "iterations"]


def test_a_failure_to_converge_is_a_result(solve):
    done = solve("mine.py:plane")
    assert done.exit_code == 0
    assert "Termination status: 3" in done.stdout
    assert "unbounded" in done.stdout


def test_an_exception_from_the_objective_exits_with_1(solve):
    done = solve("mine.py:raises")
    assert (done.exit_code, done.stdout) == (1, "")
    assert "raised ValueError" in done.stderr


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("rosenbrok", "rosenbrock"),
        ("quick", "a set of problems"),
        ("rosenbrock -e cg-nunpy", "cg-numpy"),
        ("rosenbrock --tol -1", "outside its range"),
        ("rosenbrock --options none.parm", "cannot read parameter file none.parm"),
        ("rosenbrock -e scipy-cg --options mine.py", "has no options file"),
        ("rosenbrock -e cg-numpy:Step=true", "give initial_step"),
        ("rosenbrock -e mine.py:Mute", "returned NoneType"),
    ],
)
def test_a_wrong_call_names_its_cause(solve, line, complaint):
    with pytest.raises(InputError, match=complaint):
        solve(line)


def test_a_wrong_file_exits_with_2_and_one_line(cgbench, tmp_path):
    (tmp_path / "my.parm").write_text(".6d0 delta\n")
    done = cgbench("solve", "rosenbrock", "--options", "my.parm")
    complaint = "parameter file my.parm: line 1: delta = 0.6 is outside its range, 0 < delta < 0.5"
    assert (done.returncode, done.stdout, done.stderr) == (2, "", f"cgbench: {complaint}\n")


def test_the_answer_is_saved_and_a_run_starts_from_it(cgbench, tmp_path):
    cgbench("solve", "beale", "-e", "plbfgs", "--save", "fits/x.txt")
    assert list(map(float, (tmp_path / "fits" / "x.txt").read_text().split())) == pytest.approx(
        [3, 0.5], abs=1e-5
    )
    assert "iterations  0" in cgbench("solve", "beale", "-e", "plbfgs", "--start-from", "fits/x.txt").stdout
    refused = cgbench("solve", "beale", "--save", "fits")
    assert (refused.returncode, refused.stdout) == (2, "")
