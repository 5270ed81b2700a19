"""Interpreted code in a sweep: limits, what is left behind, resuming, and Dask."""

import subprocess
import sys

import pytest

from cgbench.common.errors import InputError
from cgbench.common.foreign import ForeignFile
from cgbench.engines.registry import choose_engine
from cgbench.harness.sweep import run_sweep
from tests.harness.processes import IN_THIS_PROCESS, alive, descendants, running, wait_until
from tests.pipes.languages import each_language, only, trick, written

# The solver steps by a length that a helper gives. The helper is in a folder whose name it computes.
WITH_HELPER = {
    "m": "function [x, info] = solve(fun, x)\naddpath(['l', 'ib']); x = x * factor_of(); fun(x);\n"
    "info.message = sprintf('%d', getpid());\nend\n",
    "R": "source(paste0('l', 'ib/factor_of.R'))\nsolve <- function(par, fn, gr) {\n"
    "fn(par * factor_of()); list(par = par * factor_of(), message = format(Sys.getpid())) }\n",
    "jl": 'include("l" * "ib/factor_of.jl")\n'
    "solve(f, g!, x) = (f(x * factor_of()); (x = x * factor_of(), message = string(getpid())))\n",
}
HELPER = {
    "m": "function y = factor_of()\ny = {};\nend\n",
    "R": "factor_of <- function() {}\n",
    "jl": "factor_of() = {}\n",
}
# f is x²/2 plus the number of calls so far.
COUNTING = {
    "m": "function [f, g] = model(x)\npersistent calls\ncalls = [calls, 1];\n"
    "f = x' * x / 2 + numel(calls); g = x;\nend\n",
    "R": "calls <- 0\nmodel <- function(x) list(sum(x^2) / 2 + (calls <<- calls + 1), x)\n",
    "jl": "const calls = Ref(0)\nmodel(x) = (sum(abs2, x) / 2 + (calls[] += 1), x)\n",
}


@each_language
def test_runs_are_independent_and_an_edit_to_a_helper_runs_them_again(suffix, tmp_path):
    engine = f"{written(tmp_path / f'mine.{suffix}', WITH_HELPER[suffix])}:solve"
    problem = f"{written(tmp_path / f'model.{suffix}', COUNTING[suffix])}:model:x0=[4]"
    helper = tmp_path / "lib" / f"factor_of.{suffix}"

    def sweep():
        return run_sweep(engine, problem, repeats=3, jobs=1, output=tmp_path / "out")

    written(helper, HELPER[suffix].format(0.5))
    first = sweep()
    assert len(first) == 3
    assert len(first[["f0", "f", "message"]].drop_duplicates()) == 1  # The message has the process's id.
    assert first["gnorm"].tolist() == [2.0] * 3
    assert sweep()["seconds"].tolist() == first["seconds"].tolist()
    written(helper, HELPER[suffix].format(0.25))
    assert sweep()["gnorm"].tolist() == [1.0] * 3


@each_language
def test_a_hang_a_crash_and_an_error_cost_one_row_each(suffix, tmp_path):
    notice = tmp_path / "pid"
    engines = [
        f"{trick(suffix, 'hang')},notice={notice}",
        *(trick(suffix, name) for name in ("exit", "error")),
    ]
    rows = run_sweep([*engines, trick(suffix, "loop")], "beale", time_limit=1, max_evals=5, jobs=1)
    assert rows["outcome"].tolist() == ["timeout", "crash", "error", "evaluation_limit"]
    assert not alive(int(notice.read_text()))


@only("MATLAB")
@pytest.mark.parametrize("command", ["run", "solve"])
def test_no_process_outlives_a_killed_command(command, tmp_path):
    notice = tmp_path / "pid"
    problem = ["-p", "beale"] if command == "run" else ["beale"]
    with running(command, "-e", f"{trick('m', 'hang')},notice={notice}", *problem, cwd=tmp_path) as process:
        octave = int(wait_until(lambda: notice.exists() and notice.read_text()))
        family = descendants(process.pid)
        assert octave in family
        process.kill()
        wait_until(lambda: not any(map(alive, family)))


@only("MATLAB")
def test_a_solver_and_its_helpers_travel_to_dask(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")

    source = "function x = solve(fun, x)\nx = x * factor_of(); fun(x);\nend\n"
    files = [written(tmp_path / "mine.m", source), written(tmp_path / "factor_of.m", HELPER["m"].format(0))]
    submit = distributed.Client.submit

    def submit_where_the_files_are_not(*arguments, **keywords):
        for file in files:
            file.unlink(missing_ok=True)
        return submit(*arguments, **keywords)

    monkeypatch.setattr(distributed.Client, "submit", submit_where_the_files_are_not)
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **IN_THIS_PROCESS) as cluster:
        rows = run_sweep(f"{files[0]}:solve", "rosenbrock", scheduler=cluster)
    assert not files[0].exists()
    assert rows["f"].tolist() == [1.0]  # Rosenbrock's function at 0


@pytest.mark.parametrize(
    ("name", "text", "needed"),
    [
        ("a.m", "y = x' * b(x'); % not c\n% d(x)\nfopen('log.txt')", ["b.m", "c.m", "private/p.m"]),
        ("a.m", "addpath(fullfile(here, 'lib')); e(); pack.f()", ["+pack/f.m", "lib/e.m"]),
        ("a.m", "feval(name)", ["+pack/f.m", "b.m", "c.m", "d.m", "private/p.m"]),
        ("a.R", "source(file.path('lib', \"h.R\")); cat(file = 'log.txt')", ["lib/h.R"]),
        ("a.jl", 'include(joinpath(@__DIR__, "lib/i.jl"))', ["lib/i.jl", "lib/j.jl"]),
    ],
)
def test_the_files_that_a_source_names_are_part_of_it(name, text, needed, tmp_path):
    for other in ("c.m", "d.m", "private/p.m", "lib/e.m", "+pack/f.m", "lib/h.R", "lib/j.jl", "log.txt"):
        written(tmp_path / other, "")
    written(tmp_path / "b.m", "p()")
    written(tmp_path / "lib" / "i.jl", 'include("j.jl")')
    file, _ = ForeignFile.named(f"{written(tmp_path / name, text)}:solve", ())
    assert sorted(path.relative_to(tmp_path).as_posix() for path in file.sources[1:]) == needed


@pytest.mark.parametrize(
    ("name", "variable", "advice"),
    [
        ("a.m", "CGBENCH_OCTAVE", "apt install octave"),
        ("a.R", "CGBENCH_RSCRIPT", "apt install r-base-core"),
        ("a.jl", "CGBENCH_JULIA", "julialang.org"),
    ],
)
def test_a_missing_interpreter_is_named(name, variable, advice, tmp_path, monkeypatch):
    engine = f"{written(tmp_path / name, '')}:solve"
    monkeypatch.setenv("PATH", str(tmp_path))
    for known in (variable, "CGBENCH_MATLAB"):
        monkeypatch.delenv(known, raising=False)
    with pytest.raises(InputError, match=f"{advice}.*{variable}"):
        choose_engine(engine)
    monkeypatch.setenv(variable, "nowhere --fast")
    with pytest.raises(InputError, match=f"{variable} names 'nowhere'"):
        choose_engine(engine)
    monkeypatch.setenv(variable, subprocess.list2cmdline([sys.executable, "-c", "exit(' no licence')"]))
    with pytest.raises(InputError, match=r"cannot start .* exit code 1.* no licence"):
        choose_engine(engine)
