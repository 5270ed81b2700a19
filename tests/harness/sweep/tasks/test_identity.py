"""Nothing stale is reused, and nothing current is run twice."""

import subprocess
import sys
from pathlib import Path

import pytest

from cgbench.harness.store import read_results
from cgbench.harness.sweep import run_sweep


def runs_done(*args, **keywords):
    log = Path("runs.log")
    log.write_text("")
    run_sweep(*args, jobs=1, **keywords)
    return len(log.read_text().split())


@pytest.mark.slow
def test_each_setting_that_bears_on_a_run_is_part_of_its_identity():
    sweep = ("u.py:Logger", "u.py:one")
    assert runs_done(*sweep) == 1
    changes = {
        "tol": 1e-3,
        "stop": "rule8",
        "max_evals": 99,
        "stall_limit": 0,
        "time_limit": 50,
        "memory_limit": 900,
        "threads": 2,
    }
    for key, value in changes.items():
        assert runs_done(*sweep, **{key: value}) == 1, key
    assert runs_done(*sweep, tol=1e-6, stop="RULE7", seed=5) == 0
    results = read_results("results/sweep")
    assert ([record.tol for record in results.records], results.superseded) == ([1e-6], len(changes))


def test_more_starts_or_repeats_add_only_the_new_runs_and_a_new_seed_keeps_the_standard_start():
    sweep = ("u.py:Logger", "u.py:one")
    assert runs_done(*sweep, starts=2) == 2
    assert runs_done(*sweep, starts=3, repeats=2) == 4
    assert runs_done(*sweep, starts=3, seed=1) == 2


def test_an_edit_to_an_engine_a_module_beside_it_or_a_problem_is_noticed():
    Path("engine.py").write_text("from u import Logger\n")
    Path("problem.py").write_text(
        "from cgbench.problems import Problem\np = Problem('p', [1.0], lambda x: x @ x, lambda x: 2 * x)\n"
    )
    sweep = ("engine.py:Logger", ["problem.py:p", "beale"])
    assert runs_done(*sweep) == 2
    for edited, due in [("engine.py", 2), ("u.py", 2), ("problem.py", 1)]:
        Path(edited).write_text(Path(edited).read_text() + "\nedited = True\n")
        assert runs_done(*sweep) == due, edited


def test_an_edit_to_a_function_that_an_option_names_or_holds_is_noticed():
    def counts(formula):
        Path("mine.py").write_text(source := f"def beta(g, g_old, y):\n    return {formula}\n")
        exec(source, script := {"__name__": "__main__"})
        frame = run_sweep(["cg:beta=mine.py:beta", ("cg", {"beta": script["beta"]})], "beale", jobs=1)
        assert list(frame.engine) == ["cg:beta=mine.py:beta", "cg:beta=beta"]
        return list(frame.nfunc), list(frame.seconds)

    fr, prp = run_sweep([("cg", {"beta": "fr|prp"})], "beale", jobs=1).nfunc
    first = counts("(g @ g) / (g_old @ g_old)")
    assert counts("(g @ g) / (g_old @ g_old)") == first
    assert first[0] == [fr, fr] != [prp, prp] == counts("(g @ y) / (g_old @ g_old)")[0]


def test_a_new_seed_reruns_the_variants_and_not_the_clean_problem():
    sweep = {"engines": "u.py:Logger", "problems": "u.py:one", "variants": ["none", "noise=1e-3"]}
    assert [runs_done(**sweep, seed=seed) for seed in (0, 0, 1)] == [2, 0, 1]


def test_a_file_edited_during_a_sweep_does_not_get_into_its_column():
    Path("fickle.py").write_text(
        "import os, pathlib, u\n"
        "def rewrite():\n"
        "    pathlib.Path('fickle.py').write_text('from u import Raiser as Steady')\n"
        "    os._exit(1)\n"
        "Editor, Steady = u.halver(rewrite), u.Halver\n"
    )
    frame = run_sweep(["fickle.py:Editor", "fickle.py:Steady"], "u.py:one", jobs=1)
    assert list(frame.outcome) == ["crash", "converged"]


def test_a_start_that_differs_between_workers_stops_the_sweep():
    Path("dice.py").write_text(
        "import numpy, u\nx0 = numpy.random.default_rng().random(2)\n"
        "p = u.Problem('p', x0, u.one.value, u.one.gradient)\n"
    )
    with pytest.raises(ValueError, match="unseeded generator"):
        run_sweep(["u.py:Aborter", "u.py:Halver"], "dice.py:p", jobs=1)


SCRIPT = """
import numpy as np
from scipy.optimize import OptimizeResult
from cgbench.harness.sweep import run_sweep
from cgbench.problems import Problem
import u

STEP = {step}
WORDS = {{"sets", "have", "no", "order"}}

def descent(fun, x0, jac, **_):
    u._log_run()
    return OptimizeResult(x=x0 - STEP * jac(x0), success=True, message=min(WORDS))

class Mine(u.Logger):
    summary = "a class of the script's own"

bowl = Problem("bowl", np.ones(3), lambda x: x @ x, lambda x: 2 * x)
frame = run_sweep([descent, Mine()], bowl, jobs=2)
print(*frame.engine, *frame.problem, *frame.f)
"""


@pytest.mark.slow
def test_objects_of_a_script_with_no_main_guard_are_known_again_until_they_change():
    def session(step, preamble="", *, as_file=True):
        Path("runs.log").write_text("")
        Path("script.py").write_text(source := preamble + SCRIPT.format(step=step))
        command = [sys.executable, "script.py"] if as_file else [sys.executable, "-c", source]
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=200)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.split(), len(Path("runs.log").read_text().split())

    names = ["descent", "Mine", "bowl", "bowl"]
    assert session(0.5) == ([*names, "0.0", "0.0"], 2)
    assert session(0.5, "# the lines move down\n", as_file=False) == ([*names, "0.0", "0.0"], 0)
    assert session(0.25) == ([*names, "0.75", "0.0"], 1)
    Path("u.py").write_text(Path("u.py").read_text() + "\nedited = True\n")
    assert session(0.25)[1] == 2
