"""Solvers in MATLAB, R and Julia: what they are given, what they claim, and how they end."""

import shutil
import struct

import numpy as np
import pytest

from cgbench.common.errors import CrashError, ForeignError, InputError
from cgbench.common.pipes.printing import MOST_SHOWN
from cgbench.engines import Outcome, minimize
from cgbench.engines.registry import choose_engine
from cgbench.problems import Problem
from tests.harness.audit.auditing import BOWL, audit
from tests.harness.processes import posix_only
from tests.pipes.languages import CODE, each_language, only, trick, written

# Each takes one step of length 1, and is written to the documented form and nothing more.
MINIMAL = {
    "m": "function [x, info] = solve(fun, x0, options)\n"
    "[f, g] = fun(x0); x = x0 - g; fun(x); info.success = iscolumn(x0) && iscolumn(g);\nend\n",
    "R": "solve <- function(par, fn, gr, ...) {\n"
    "fn(par); par <- par - gr(par); fn(par); list(par = par, convergence = 0) }\n",
    "jl": "function solve(f, g!, x0; tol, kwargs...)\n"
    "f(x0); g = similar(x0); g!(g, x0); f(x0 - g); x0 - g\nend\n",
}
PROJECTING = {
    "m": "function x = solve(fun, x0, o)\nx = min(max(x0 - o.gradient(x0), o.lower), o.upper);\nend\n",
    "R": "solve <- function(par, fn, gr, lower, upper) pmin(pmax(par - gr(par), lower), upper)\n",
    "jl": "solve(f, g!, x0; lower, upper) = clamp.(x0 - g!(similar(x0), x0), lower, upper)\n",
}
BROKEN = {
    "m": "function x = solve(fun, x0, options)\n\nx = (1 +;\nend\n",
    "R": "solve <- function(par, fn, gr) {\n\n  par <- (1 + )\n}\n",
    "jl": "function solve(f, g!, x0)\n\n    x = (1 + ]\nend\n",
}


def bowl(x0, **keywords):
    return Problem("bowl", x0, lambda x: 0.5 * x @ x, lambda x: x.copy(), **keywords)


def solved(engine, problem, **options):
    choice = choose_engine(engine)
    return choice.engine.solve(problem, problem.x0, choice.options | choice.engine.read_options(options))


@each_language
def test_a_minimal_solver_is_counted_and_is_refused_bounds(suffix, tmp_path):
    engine = f"{written(tmp_path / f'mine.{suffix}', MINIMAL[suffix])}:solve"
    row = audit(engine, bowl([3.0, -4.0]))
    assert (row.solved, row.f, row.nfunc, row.ngrad) == (True, 0.0, 2, 1)
    assert row.claimed == (suffix != "jl")  # An x alone claims nothing.
    assert audit(engine, bowl([3.0], bounds=[(1, 4)])).outcome is Outcome.NOT_APPLICABLE
    assert minimize(lambda x: 0.5 * x @ x, [2.0], jac=lambda x: x, engine=engine).x.tolist() == [0.0]


@each_language
def test_a_solver_that_names_the_bounds_gets_them(suffix, tmp_path):
    engine = f"{written(tmp_path / f'mine.{suffix}', PROJECTING[suffix])}:solve"
    assert solved(engine, bowl([3.0, -4.0], bounds=[(1, None), (None, -2)])).x.tolist() == [1.0, -2.0]
    assert solved(engine, bowl([3.0, -4.0])).x.tolist() == [0.0, 0.0]


@each_language
def test_doubles_cross_bit_for_bit(suffix):
    with_payload = struct.unpack("<d", bytes.fromhex("efbeadde0000f8ff"))[0]
    sent = np.array([np.nan, np.inf, -np.inf, -0.0, 5e-324, 0.1, np.finfo(float).max, with_payload])
    asked = []

    def both(x):
        asked.append(x.tobytes())
        return -0.0, x.copy()

    problem = Problem("echo", np.ones(len(sent)), value_and_gradient=both)
    result = solved(trick(suffix, "echo"), problem, sent=sent, word="β 'x\"", flag=True, count=7)
    assert asked == [sent.tobytes()]
    assert result.x.tobytes() == np.array([-0.0, *sent[1:]]).tobytes()
    assert result.message == "β 'x\"|1|7"


@each_language
def test_hessian_products(suffix):
    problem = bowl([1.0, 2.0], hessp=lambda x, v: 10 * x + v)
    result = solved(trick(suffix, "hessp"), problem)
    assert (result.x.tolist(), result.nhessp) == ([12.0, 24.0], 1)


@each_language
@pytest.mark.parametrize("name", ["loop", "catch"])
def test_the_budget_ends_a_solver_even_if_it_catches_the_stop(suffix, name):
    row = audit(trick(suffix, name), max_evals=10)
    assert (row.outcome, row.nfunc + row.ngrad) == (Outcome.EVALUATION_LIMIT, 10)


@each_language
@pytest.mark.parametrize("name", ["deaf", "catch"])
def test_the_rule_ends_a_solver_that_ignores_it(suffix, name):
    row = audit(trick(suffix, name), stop="rule7", tol=1e-3)
    assert (row.outcome, row.iterations, row.ngrad) == (Outcome.RULE_MET, 10, 10)  # 2⁻¹⁰ < 10⁻³ < 2⁻⁹


@each_language
def test_an_error_has_its_file_and_line(suffix):
    lines = (CODE / f"tricks.{suffix}").read_text().splitlines()
    [line] = [number for number, text in enumerate(lines, 1) if "the line of the error" in text]
    with pytest.raises(ForeignError, match=f"^tricks.{suffix}:{line}: no luck$"):
        solved(trick(suffix, "error"), BOWL)


@only("MATLAB")
def test_the_line_of_an_error_in_a_later_function_counts_from_the_top(tmp_path):
    text = "function first()\nend\n\n% Line 4.\nfunction x = later(fun, x0)\n    error('no luck');\nend\n"
    with pytest.raises(ForeignError, match=r"^two.m:6: no luck$"):
        solved(f"{written(tmp_path / 'two.m', text)}:later", BOWL)


@each_language
def test_a_file_that_cannot_be_loaded_is_refused(suffix, tmp_path):
    with pytest.raises(InputError, match=rf"line 3 of file .*broken.m|broken.{suffix}:3"):
        choose_engine(f"{written(tmp_path / f'broken.{suffix}', BROKEN[suffix])}:solve")
    with pytest.raises(InputError, match="no function slove"):
        choose_engine(f"{written(tmp_path / f'mine.{suffix}', MINIMAL[suffix])}:slove")


@each_language
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_source_may_be_saved_in_any_way(suffix, encoding, tmp_path):
    path = tmp_path / "it's é here" / f"mine.{suffix}"
    path.parent.mkdir()
    comment = "%" if suffix == "m" else "#"
    path.write_bytes(f"{comment} Moré\n{MINIMAL[suffix]}".replace("\n", "\r\n").encode(encoding))
    assert solved(f"{path}:solve", BOWL).x.tolist() == [0.0]


@posix_only
@each_language
@pytest.mark.parametrize(("name", "how"), [("exit", "exit code 3.*goodbye"), ("segfault", "SIGSEGV")])
def test_the_death_of_an_interpreter_costs_one_run(suffix, name, how):
    with pytest.raises(CrashError, match=how):
        solved(trick(suffix, name), BOWL)
    assert solved(trick(suffix, "hessp"), bowl([1.0], hessp=lambda x, v: v)).x.tolist() == [2.0]


@each_language
def test_printing_reading_and_closing_files_do_no_harm(suffix, capsys):
    result = solved(trick(suffix, "noisy"), BOWL)
    assert (result.success, result.x.tolist()) == (True, [0.0])
    printed = capsys.readouterr()
    assert 0.99 * MOST_SHOWN < printed.err.count("z") <= MOST_SHOWN
    assert printed.err.endswith("the rest is dropped.\n")
    assert not printed.out


@each_language
def test_runs_share_an_interpreter_but_no_state(suffix):
    def seen(seed):
        np.random.seed(seed)
        return solved(trick(suffix, "state"), BOWL).message  # It ends with the process's id.

    first = seen(0)
    assert seen(0) == first
    assert seen(1) != first  # as for another start of a sweep
    assert " code " in first


@only("Julia")
def test_julia_forgets_a_variable_that_only_a_method_holds():
    assert [solved(trick("jl", "hidden"), BOWL).message for _ in range(3)] == ["1", "1", "1"]


@only("MATLAB")
def test_octave_starts_again_after_what_it_cannot_undo(tmp_path):
    source = "function [x, info] = solve(fun, x)\ninfo.message = getenv('LEFT'); setenv('LEFT', '1');\nend\n"
    engine = f"{written(tmp_path / 'mine.m', source)}:solve"
    assert [solved(engine, BOWL).message for _ in range(2)] == ["", ""]


@posix_only
@only("MATLAB")
def test_the_folder_of_an_earlier_solver_may_be_deleted(tmp_path, capsys):
    for folder in (tmp_path / "first", tmp_path / "second"):
        assert solved(f"{written(folder / 'mine.m', MINIMAL['m'])}:solve", BOWL).success
        shutil.rmtree(folder)
    assert not capsys.readouterr().err


@only("MATLAB")
def test_octave_finds_the_function_wherever_it_is_in_the_file(tmp_path):
    source = "function first()\nend\n" + MINIMAL["m"]
    for name, text in {"solve.m": MINIMAL["m"], "two.m": source, "my-script.m": f"1;\n{source}"}.items():
        assert solved(f"{written(tmp_path / name[:3] / name, text)}:solve", BOWL).success
    own_name = written(tmp_path / "request.m", MINIMAL["m"].replace("solve", "request"))
    assert solved(f"{own_name}:request", BOWL).success  # The client has a function of this name.


@each_language
def test_a_solver_is_charged_its_own_time_and_the_rest_is_overhead(suffix):
    row = audit(trick(suffix, "sleep"))
    assert row.seconds >= 0.2
    assert row.overhead_seconds > 0.0


@only("R")
def test_an_option_that_is_no_parameter_is_refused(tmp_path):
    with pytest.raises(InputError, match="unknown option 'memory'"):
        choose_engine(f"{written(tmp_path / 'mine.R', PROJECTING['R'])}:solve:memory=3")


@only("R")
def test_an_option_is_not_taken_for_an_abbreviation(tmp_path):
    path = written(tmp_path / "mine.R", "solve <- function(par, fn, gr, ...) par * list(...)$p\n")
    assert solved(f"{path}:solve:p=3", BOWL).x.tolist() == [3.0]
