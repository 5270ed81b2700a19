"""The identity of a user's engine or problem covers whatever it really loads."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cgbench.harness.report import compare
from cgbench.harness.store import read_results
from cgbench.harness.sweep import run_sweep
from tests.plugin_site import install_plugin

needs_gcc = pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc"), reason="needs gcc on Linux"
)

# On x·x, a step of half the gradient lands on the minimum, and a step of 0.1 does not.
SOUND, BROKEN = 0.5, 0.1
ADAPTER = """
import ctypes, importlib, os, runpy, subprocess, sys
import numpy as np
from scipy.optimize import OptimizeResult
HERE = os.path.dirname(__file__)
def call(function):
    function.restype = ctypes.c_double
    return function()
{top}
def solve(fun, x0, jac, **_):
    with open("runs.log", "a") as log:
        log.write("run ")
    {body}
    return OptimizeResult(x=x0 - step * jac(x0), success=True)
"""
BOWL = "from cgbench.problems import Problem\np = Problem('p', [1.0], lambda x: x @ x, lambda x: 2 * x)\n"


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


def adapter(top, body, name="adapter.py"):
    write(name, ADAPTER.format(top=top, body=body))
    write("bowl.py", BOWL)


def sweep(engines="adapter.py:solve", problems="bowl.py:p", **settings):
    """How many runs were made, and which rows are solved."""
    Path("runs.log").write_text("")
    frame = run_sweep(engines, problems, **{"jobs": 1, "output": "out"} | settings)
    return len(Path("runs.log").read_text().split()), list(frame.solved)


def package(step, folder="elsewhere"):
    write(f"{folder}/mylib/__init__.py", "from .core import STEP\n")
    write(f"{folder}/mylib/core.py", f"STEP = {step}\n")


def installed(step):
    """As pip leaves it, but edited in place: the RECORD is that of the first version."""
    package(step, "site-packages")
    if not Path(record := "site-packages/mylib-1.dist-info/RECORD").exists():
        write(record, "mylib/__init__.py,sha256=a,23\nmylib/core.py,sha256=b,11\n")
        for file in Path("site-packages/mylib").glob("*.py"):
            os.utime(file, (1e9, 1e9))


def gcc(source, output, *flags):
    Path(output).parent.mkdir(exist_ok=True)
    subprocess.run(["gcc", "-xc", "-", "-o", output, *flags], input=source, text=True, check=True)


def library(step):
    gcc(f"double length(void) {{ return {step}; }}", "build/libstep.so", "-shared", "-fPIC")


def library_behind_another(step):
    library(step)
    if not Path("build/libfront.so").exists():
        source = "double length(void); double front(void) { return length(); }"
        gcc(source, "build/libfront.so", "-shared", "-fPIC", "-Lbuild", "-lstep", "-Wl,-rpath,$ORIGIN")


def program(step):
    gcc(f'int puts(const char *); int main(void) {{ puts("{step}"); }}', "elsewhere/stepper")


def data(step):
    write("step.txt", str(step))


@pytest.fixture(autouse=True)
def paths(folder, monkeypatch):
    for name in ("elsewhere", "site-packages"):
        monkeypatch.syspath_prepend(folder / name)
    monkeypatch.setenv("PATH", str(folder / "elsewhere"), prepend=os.pathsep)


LAZY_LIBRARY = "step = call(ctypes.CDLL(HERE + '/build/libstep.so').length)"
WAYS = {
    "import": (package, "import mylib", "step = mylib.STEP"),
    "lazy import": (package, "", "from mylib import STEP as step"),
    "import_module": (package, "", "step = importlib.import_module('my' + 'lib').STEP"),
    "late path": (
        lambda step: package(step, "src"),
        "",
        "sys.path.insert(0, HERE + '/src'); from mylib import STEP as step",
    ),
    "installed": (installed, "", "from mylib import STEP as step"),
    "by path": (package, "", "step = runpy.run_path('elsewhere/mylib/core.py')['STEP']"),
    "data": (data, "", "step = np.loadtxt('step.txt')"),
    "gcc ctypes": (library, "lib = ctypes.CDLL('build/libstep.so')", "step = call(lib.length)"),
    "gcc lazy ctypes": (library, "", LAZY_LIBRARY),
    "gcc linked": (library_behind_another, "", "step = call(ctypes.CDLL('build/libfront.so').front)"),
    "gcc program": (program, "", "step = float(subprocess.check_output(['stepper']))"),
}


def marks_of(way):
    is_commonest = way in ("import", "data", "gcc ctypes")
    return [needs_gcc] * ("gcc" in way) + [pytest.mark.slow] * (not is_commonest)


@pytest.mark.parametrize("way", [pytest.param(way, marks=marks_of(way)) for way in WAYS])
def test_breaking_what_an_adapter_loads_runs_it_again_and_fails_the_gate(way):
    build, top, body = WAYS[way]
    build(SOUND)
    adapter(top, body)
    assert sweep() == (1, [True])
    assert sweep() == (0, [True])
    shutil.copytree("out", "baseline")
    build(BROKEN)
    assert sweep() == (1, [False])
    assert compare("baseline", "out").regressions


def test_a_change_supersedes_rows_that_are_not_asked_for_and_undoing_it_brings_them_back():
    package(SOUND)
    adapter("", "from mylib import STEP as step")
    assert sweep(starts=2) == (2, [True, True])
    package(BROKEN)
    assert sweep() == (1, [False])
    assert [record.solved for record in read_results("out").records] == [False]
    package(SOUND)
    assert sweep(starts=2) == (0, [True, True])


@pytest.mark.slow
def test_all_who_share_a_package_in_a_worker_are_run_again_and_no_others():
    package(SOUND)
    adapter("", "from mylib import STEP as step", "first.py")
    adapter("", "import mylib; step = mylib.STEP", "second.py")
    adapter("", "step = importlib.import_module('mylib').STEP", "third.py")
    adapter("", "step = 0.5", "apart.py")
    engines = [f"{name}.py:solve" for name in ("first", "second", "third", "apart")]
    assert sweep(engines, repeats=2)[0] == 8
    package(BROKEN)
    assert sweep(engines) == (3, [False, False, False, True])


def test_another_copy_of_the_package_earlier_on_the_path_is_noticed(monkeypatch):
    package(SOUND)
    package(BROKEN, "branch")
    adapter("", "from mylib import STEP as step")
    assert sweep() == (1, [True])
    monkeypatch.syspath_prepend("branch")
    assert sweep() == (1, [False])


@needs_gcc
def test_a_copied_project_keeps_its_rows_until_its_own_library_changes(monkeypatch, tmp_path_factory):
    library(SOUND)
    adapter("", LAZY_LIBRARY)
    sweep()
    monkeypatch.chdir(shutil.copytree(".", tmp_path_factory.mktemp("copy") / "project"))
    assert sweep() == (0, [True])
    library(BROKEN)
    assert sweep() == (1, [False])


def test_a_version_that_crashed_is_not_taken_for_the_next():
    package(SOUND)
    adapter("", "from mylib import STEP as step")
    sweep()
    package("__import__('os')._exit(1)")
    assert sweep() == (1, [False])
    package("1 / 2")
    assert sweep() == (1, [True])


@pytest.mark.slow
def test_a_problem_a_part_of_cg_and_an_object_are_covered_too():
    lazily = "    from mylib import STEP\n"
    write(
        "parts.py", f"def beta(g):\n{lazily}    return STEP\ndef value(x):\n{lazily}    return x @ x + STEP\n"
    )
    write("problem.py", "import parts\n" + BOWL.replace("lambda x: x @ x", "parts.value"))
    exec(Path("parts.py").read_text(), script := {"__name__": "__main__"})
    found = []
    for step in (SOUND, BROKEN):
        package(step)
        parts = run_sweep(["cg:beta=parts.py:beta", ("cg", {"beta": script["beta"]})], "beale", jobs=1)
        found.append(list(parts.nfunc))
        assert run_sweep("plbfgs", "problem.py:p").f[0] == pytest.approx(step)
    assert found[0][0] == found[0][1] != found[1][0] == found[1][1]


def test_a_plugin_is_covered_and_begins_each_run_afresh(folder):
    package(SOUND)
    adapter("calls = []", "from mylib import STEP; calls.append(0); step = STEP / len(calls)")
    (site := folder / "site-packages").mkdir()
    install_plugin(site, "acme", Path("adapter.py").read_text(), "[cgbench.engines]\nacme.f = acme:solve\n")
    assert sweep("acme.f", repeats=3) == (3, [True] * 3)
    package(BROKEN)
    assert sweep("acme.f") == (1, [False])


def test_an_adapters_own_scratch_files_do_not_make_it_run_again():
    adapter("", "np.savetxt('scratch.txt', [0.5, os.getpid()]); step = np.loadtxt('scratch.txt')[0]")
    assert [sweep(repeats=2)[0] for _ in range(2)] == [2, 0]


def test_a_package_that_is_edited_during_a_sweep_is_named_and_run_again():
    package(SOUND)
    edit = "__import__('time').sleep(0.05); open('elsewhere/mylib/core.py', 'w').write('STEP = 0.1')"
    adapter("", f"from mylib import STEP as step; step == 0.5 and [{edit.replace(';', ',')}]")
    with pytest.warns(UserWarning, match="package mylib, which adapter.py:solve uses, changed during"):
        assert sweep() == (1, [True])
    assert sweep() == (1, [False])


def test_two_files_with_different_modules_of_one_name_are_refused():
    for folder, step in (("old", SOUND), ("new", BROKEN)):
        package(step, folder)
        adapter("import mylib", "step = mylib.STEP", f"{folder}/adapter.py")
    with pytest.raises(ValueError, match="different modules that are both named mylib"):
        sweep(["old/adapter.py:solve", "new/adapter.py:solve"])
