"""A run that is cut short shows its progress, keeps its best point, and can be taken up from there."""

import signal
from pathlib import Path

import numpy as np
import pytest

from cgbench.harness.run_status import next_line_after
from cgbench.harness.store import read_results, read_solution
from cgbench.harness.sweep import run_sweep
from cgbench.problems import load
from tests.harness.processes import IN_THIS_PROCESS, interruptible, posix_only, send

# While the file `hang` exists, the objective hangs at its 12th call. It spoils its x, as an objective may.
MODEL = """
import os, time
import numpy as np
from cgbench.problems import Problem

def bowl(n=3):
    weights, values = np.arange(1.0, n + 1), []

    def both(x):
        if len(values) == 12 and os.path.exists("hang"):
            np.savetxt("values.txt", values)
            time.sleep(600)
        answer = weights @ x**4, 4 * weights * x**3
        values.append(answer[0])
        x[:] = np.nan
        return answer

    return Problem("bowl", np.ones(n), value_and_gradient=both)
"""


@pytest.fixture(autouse=True)
def _model():
    Path("model.py").write_text(MODEL)
    Path("hang").touch()


def f(x):
    return np.arange(1.0, len(x) + 1) @ x**4


def least_value():
    return np.loadtxt("values.txt").min()


def interrupted_after_a_line(name, *arguments):
    with interruptible(*arguments) as command:
        line = next(line for line in command.stderr if "best f" in line and Path("values.txt").exists())
        send(command, name)
        _, said = command.communicate(timeout=30)
    assert command.returncode == 128 + getattr(signal, name)
    assert "Traceback" not in said
    return line, said


@posix_only
def test_an_interrupted_sweep_keeps_the_point_but_no_row(cgbench):
    line, said = interrupted_after_a_line("SIGTERM", "run", "-e", "cg", "-p", "model.py:bowl", "-o", "out")
    assert "iteration" in line
    assert "--start-from out" in said
    with pytest.warns(UserWarning, match="interrupted"):
        assert f(read_solution("out")) == least_value()
    assert (read_results("out").records, len(read_results("out").missing)) == ([], 1)

    Path("hang").unlink()
    onward = run_sweep("cg", "model.py:bowl", start_from="out", output="onward")
    assert (onward.problem[0], onward.f0[0]) == ("bowl:x0=@out", least_value())
    assert "an earlier run had saved" in cgbench("report", "onward", "--format", "latex").stdout

    resumed = run_sweep("cg", "model.py:bowl", output="out")
    assert (resumed.f0[0], resumed.solved[0]) == (6.0, True)
    assert f(read_solution("out")) == resumed.f[0]


@posix_only
@pytest.mark.slow
def test_a_run_on_a_cluster_shows_progress_and_keeps_its_point_too():
    distributed = pytest.importorskip("distributed")
    Path("model.py").write_text(f"import os; os.chdir({str(Path.cwd())!r})\n{MODEL}")
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **IN_THIS_PROCESS) as cluster:
        sweep = ("run", "-e", "cg", "-p", "model.py:bowl", "-o", "out")
        _, said = interrupted_after_a_line("SIGINT", *sweep, "--scheduler", cluster.scheduler_address)
    assert "--start-from out" in said
    with pytest.warns(UserWarning, match="interrupted"):
        assert f(read_solution("out")) == least_value()


@posix_only
def test_an_interrupted_solve_saves_the_point_and_overwrites_nothing():
    Path("best-point.npy").write_text("mine")
    _, said = interrupted_after_a_line("SIGINT", "solve", "model.py:bowl", "-e", "scipy:BFGS")
    assert "--start-from best-point-2.npy" in said
    assert (f(np.load("best-point-2.npy")), Path("best-point.npy").read_text()) == (least_value(), "mine")


def test_a_row_that_timed_out_has_its_best_point():
    row = run_sweep("scipy:CG", "model.py:bowl:n=300", time_limit=0.5, output="out").iloc[0]
    assert row.outcome == "timeout"
    assert f(read_solution("out")) == row.f == least_value()


def test_a_changed_start_is_run_again_and_a_wrong_one_is_refused():
    for x0 in ([1.0, 1.0], [2.0, 0.3]):
        np.save("x.npy", x0)
        frame = run_sweep("plbfgs", "beale", start_from="x.npy", output="out")
        assert frame.f0[0] == load("beale").value(np.array(x0))
    for problem, source, output, cause in [
        ("wood", "x.npy", "new", "wood has n = 4, but the point in x.npy has 2"),
        ("wood", "out", "new", "holds no run on wood"),
        ("beale", "out", "out", "its own output"),
    ]:
        with pytest.raises(ValueError, match=cause):
            run_sweep("plbfgs", problem, start_from=source, output=output)
    assert not Path("new").exists()


def test_a_day_long_run_writes_about_a_line_a_minute():
    lines = [next_line_after(0.0)]
    while lines[-1] < 86_400:
        lines.append(next_line_after(lines[-1]))
    assert lines[:3] == [2.0, 4.0, 6.0]
    assert 1440 < len(lines) < 1470
