"""Solvers in C and Fortran, through `minimize` and the audit in this process."""

import ctypes.util
import signal
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from cgbench.common.errors import ForeignError, InputError
from cgbench.common.native.tools import INCLUDE_FOLDER
from cgbench.engines import Outcome, StoppingRule, StopRun, minimize
from cgbench.engines.protocol import NotApplicableError
from cgbench.engines.registry import choose_engine
from cgbench.harness.conformance.kit.engine_under_test import Subject
from cgbench.harness.conformance.kit.verdict import Status
from cgbench.harness.conformance.runner.catalogue import claimed_by, select
from cgbench.problems import Problem, load
from tests.harness.audit.auditing import BOWL, audit
from tests.native.tools import SOURCES, STARTERS, build_by_hand, posix_only, write
from tests.native.twin import Twin

C, FORTRAN, MANUALS = (SOURCES / name for name in ("unruly.c", "unruly.f90", "manuals.f"))
STARTS = [f"{STARTERS / name}:solve" for name in ("mine.c", "mine.f90")]
CLIPS = """#include "cgbench.h"
int solve(const cgbench_run *run, double *x) {
    for (int i = 0; i < run->n; i++) x[i] = %s;
    return cgbench_evaluate(run, x, NULL, (double[9]){0});
}"""


def on_the_bowl(engine, x0=(1.0,), **keywords):
    return minimize(BOWL.value, x0, BOWL.gradient, engine=engine, **keywords)


def requests_of(engine, problem):
    made = []

    def noted(kind, function):
        return lambda x: made.append((kind, x.tobytes())) or function(x)

    minimize(noted("f", problem.value), problem.x0, noted("g", problem.gradient), engine=engine)
    return made


@pytest.mark.parametrize("engine", STARTS, ids=["C", "Fortran"])
@pytest.mark.parametrize("name", ["rosenbrock", "cg-example"])
def test_the_same_method_makes_the_same_requests_and_gets_the_same_row(engine, name):
    problem = load(name)
    assert requests_of(engine, problem) == requests_of(Twin(), problem)
    compared = ("outcome", "solved", "iterations", "nfunc", "ngrad", "f", "gnorm")
    for terms in ({}, {"max_evals": 21}, {"max_iter": 3}, {"stop": "norm(g) <= 1e-2 * norm(g0)"}):
        theirs, ours = (asdict(audit(each, problem, **terms)) for each in (engine, Twin()))
        assert {key: theirs[key] for key in compared} == {key: ours[key] for key in compared}


@pytest.mark.parametrize("engine", STARTS, ids=["C", "Fortran"])
def test_a_starter_fails_no_check(engine):
    subject = Subject(choose_engine(engine))
    found = [check.judge(subject).status for check in claimed_by(subject.choice)]
    assert Status.FAILED not in found
    assert found.count(Status.PASSED) > 10


@pytest.mark.parametrize("engine", [f"{C}:deaf", f"{C}:deaf_and_mute", f"{FORTRAN}:deaf_and_mute"])
def test_a_solver_that_ignores_the_stop_ends_at_the_rule_or_the_budget(engine, capfd):
    row = audit(engine, tol=1e-6)
    assert (row.outcome, row.solved, row.gnorm) == (Outcome.RULE_MET, True, 2.0**-20)
    row = audit(engine, max_evals=12)
    assert (row.outcome, row.nfunc + row.ngrad) == (Outcome.EVALUATION_LIMIT, 12)
    assert capfd.readouterr().err == ""


def test_what_the_objective_or_the_observer_raises_comes_through_the_solver():
    def raising(error):
        def value(x):
            raise error

        return value

    for error in (ZeroDivisionError, KeyboardInterrupt):
        with pytest.raises(error):
            minimize(raising(error), [1.0], BOWL.gradient, engine=f"{C}:deaf")
    assert minimize(raising(StopRun(-4)), [1.0], BOWL.gradient, engine=f"{C}:deaf").status == -4
    stopped = on_the_bowl(f"{C}:deaf", observer=lambda iterate: iterate.iteration == 3)
    assert (stopped.outcome, stopped.x[0]) == (Outcome.STOPPED, 0.125)


@pytest.mark.parametrize(
    ("engine", "cause"),
    [(f"{C}:exits", "unruly.c:exits executed exit$"), (f"{FORTRAN}:stops", "executed STOP too hard")],
)
def test_a_stop_statement_is_an_error_and_not_the_end_of_python(engine, cause):
    with pytest.raises(ForeignError, match=cause):
        on_the_bowl(engine)


@posix_only
def test_a_users_own_process_outlives_a_fault_and_a_hang_but_no_exit_passes_for_success():
    library = build_by_hand("unruly", C)
    script = f"""
from cgbench.engines import minimize
for engine in ({f"{C}:crashes"!r}, {f"{C}:hangs"!r}, "{library}:exits"):
    try:
        minimize(lambda x: x @ x, [1.0], lambda x: 2 * x, engine=engine)
    except BaseException as error:
        print(repr(error), flush=True)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    default = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen([sys.executable, "-c", script], **pipes, **default) as process:
        try:
            assert "unruly.c:crashes crashed with SIGSEGV" in process.stdout.readline()
            assert process.stdout.readline() == "hanging\n"
            process.send_signal(signal.SIGINT)
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(0.3)
            process.send_signal(signal.SIGINT)
            printed, complaint = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (printed, process.returncode) == ("KeyboardInterrupt()\n", 1)
    assert "ended the process" in complaint


@pytest.mark.parametrize("file", [C, FORTRAN], ids=["C", "Fortran"])
def test_no_run_sees_the_static_variables_of_another(file):
    engine = choose_engine(f"{file}:remembers").engine
    assert [on_the_bowl(engine).status for _ in range(3)] == [1, 1, 1]


LEAVES_UNITS = """integer function solve(run, x)
    use cgbench
    type(cgbench_run) run
    double precision x(1), f
    open (10, file='start.txt')
    open (newunit=log, file='log.txt')
    read (10, *) x
    do
        write (log, *) cgbench_evaluate(run, x, f)
    end do
end"""


@pytest.mark.skipif(sys.platform != "linux", reason="it needs the linker's --wrap")
def test_a_run_that_is_cut_short_leaves_no_unit_open_or_locked():
    ctypes.CDLL(ctypes.util.find_library("gfortran"))  # Other Fortran code would keep it loaded too.
    write("start.txt", "0.5\n0.25\n")
    engine = f"{write('units.f90', LEAVES_UNITS)}:solve"
    assert [audit(engine, max_evals=2).best_f for _ in range(2)] == [0.125, 0.125]


@pytest.mark.parametrize("file", [C, FORTRAN], ids=["C", "Fortran"])
def test_options_go_in_and_claims_come_out(file):
    engine = f"{file}:echoes"
    plain = on_the_bowl(engine, [0, 0])
    assert (*plain.x, plain.outcome, plain.status, plain.message) == (-1, 1e-6, Outcome.FAILED, 5, "none")
    given = on_the_bowl(f"{engine}:first-step=2.5d0,ending=unbounded,note=größer", [0, 0], tol=0.25)
    assert (*given.x, given.outcome, given.message, given.nfunc) == (2.5, 0.25, "unbounded", "größer", 7)
    for options, cause in [
        ("first_stop=1", "Did you mean First_Step"),
        ("first_step=long", "must be a number"),
        ("ending=rule_met", "unknown outcome"),
    ]:
        with pytest.raises(InputError, match=cause):
            on_the_bowl(f"{engine}:{options}", [0, 0])


@pytest.mark.parametrize("file", [C, FORTRAN], ids=["C", "Fortran"])
def test_hessian_products(file):
    result = on_the_bowl(f"{file}:newton", [3.0], hessp=lambda x, v: 2 * v)
    assert (result.x[0], result.nhessp) == (1.5, 1)
    assert audit(f"{file}:newton").outcome is Outcome.NOT_APPLICABLE


def test_bounds_are_given_to_a_solver_that_reads_them_and_never_ignored():
    boxed = Problem("boxed", [2.0, 2.0], BOWL.value, BOWL.gradient, bounds=[(1, 3), (0.5, None)])
    reads, ignores = (
        write("reads.c", CLIPS % "run->lower[i]"),
        write("ignores.c", CLIPS % "0 /* run->lower */"),
    )
    for file in (reads, build_by_hand("reads", reads)):
        assert audit(f"{file}:solve", boxed).solved
    for file in (ignores, library := build_by_hand("ignores", ignores)):
        assert audit(f"{file}:solve", boxed).outcome is Outcome.NOT_APPLICABLE
        with pytest.raises(NotApplicableError):
            on_the_bowl(f"{file}:solve", [2, 2], bounds=boxed.bounds)
    verdicts = {
        check.judge(Subject(choose_engine(f"{library}:solve"))).status for check in select(["bounds"])
    }
    assert Status.SKIPPED in verdicts
    refuses = write("refuses.c", CLIPS.replace("for (", "if (run->lower) return 1;\nfor (") % "0")
    assert audit(f"{refuses}:solve", boxed).outcome is Outcome.NOT_APPLICABLE
    declared = audit(f"{library}:solve:takes_bounds=true", boxed)
    assert (declared.solved, declared.infeasible) == (False, 1)


def test_a_solver_that_mentions_the_bounds_may_ask_outside_them_but_not_answer_there():
    boxed = Problem("boxed", [2.0], BOWL.value, BOWL.gradient, bounds=[(1, 3)])
    asks = "(cgbench_evaluate(run, (double[]){0}, (double[]){0}, NULL), run->lower[i] - %s)"
    file = write("both.c", CLIPS % (asks % 'cgbench_option(run, "miss", 0)'))
    keeps = audit(f"{file}:solve", boxed)
    assert (keeps.solved, keeps.infeasible) == (True, 1)
    assert audit(f"{file}:solve:miss=1e-15", boxed).outcome is not Outcome.NOT_APPLICABLE
    with pytest.raises(NotApplicableError, match="went outside the bounds"):
        on_the_bowl(f"{file}:solve:miss=1", [2], bounds=boxed.bounds)


FORMS = """module forms
    use cgbench
contains
    subroutine with_status(run, x, status) bind(c, name="WithStatus")
        type(cgbench_run) run
        double precision x(*)
        integer status
        x(1) = 5; status = 4
    end
    subroutine without(run, x)
        type(cgbench_run) run
        double precision x(*)
        x(1) = 6
    end
    function gives_a_real(run, x)
        type(cgbench_run) run
        gives_a_real = 1
    end
    subroutine value(f, x, n)
    end
end"""


def test_a_solver_may_be_a_subroutine_and_no_other_type_passes_for_a_status():
    file = write("forms.f90", FORMS)
    library = build_by_hand("forms", INCLUDE_FOLDER / "cgbench.f90", file, compiler="gfortran")
    given = on_the_bowl(f"{file}:WithStatus")
    assert (given.x[0], given.status, given.outcome) == (5, 4, Outcome.FAILED)
    void = write(
        "void.c", "void solve(const void *run, double *x) { *x = 6; }\ndouble real(void *r, double *x) {}"
    )
    for engine in (f"{file}:without", f"{library}:without:form=subroutine", f"{void}:solve"):
        silent = on_the_bowl(engine)
        assert (silent.x[0], silent.status, silent.outcome) == (6, None, Outcome.UNKNOWN)
    for engine in (f"{file}:gives_a_real", f"{file}:value", f"{void}:real"):
        with pytest.raises(InputError, match="a solver is"):
            choose_engine(engine)


def test_a_fortran_library_that_was_built_by_hand():
    library = build_by_hand(
        "mine", INCLUDE_FOLDER / "cgbench.f90", STARTERS / "mine.f90", compiler="gfortran"
    )
    problem = load("cg-example")
    assert audit(f"{library}:solve", problem).nfunc == audit(Twin(), problem).nfunc
    assert (
        choose_engine(f"{library}:solve").engine.comparison_options(StoppingRule("rule7", 1))["maxiter"] > 1e6
    )


def test_a_solver_with_the_arguments_of_cg_descent_needs_no_glue(folder):
    engine = f"{MANUALS}:cg_descent"
    result = on_the_bowl(engine, tol=0.1)
    assert (result.success, result.iterations, result.nfunc, result.gnorm) == (True, 4, 5, 0.0625)
    for limit in ("maxit_fac=3", "maxiter=3"):  # These reach it in its parameter file.
        result = on_the_bowl(f"{engine}:{limit}")
        assert (result.status, result.outcome, result.x[0]) == (2, Outcome.ITERATION_LIMIT, 0.125)
    assert audit(engine, max_evals=6).outcome is Outcome.EVALUATION_LIMIT
    assert (Path.cwd(), list(folder.iterdir())) == (folder, [])


@pytest.mark.parametrize(
    ("fault", "fails"), [("", set()), (",flags=-DBETA_WEIGHT=1", {"example", "beta", "descent"})]
)
def test_a_port_of_cg_descent_is_held_to_the_guides_checks(fault, fails):
    subject = Subject(choose_engine(f"{SOURCES / 'port.F90'}:cg_descent:profiles=cg-descent{fault}"))
    checks = [check for check in claimed_by(subject.choice) if check.id.startswith("cg-descent.")]
    verdicts = {check.id.partition(".")[2]: check.judge(subject).status for check in checks}
    assert {"status-8", "wolfe", "rule9", *fails} <= verdicts.keys()
    assert verdicts == {name: Status.FAILED if name in fails else Status.PASSED for name in verdicts}


def test_a_solver_with_the_arguments_of_e04dgf_needs_no_glue():
    result = on_the_bowl(f"{MANUALS}:E04DGF", np.full(50, 2.0))
    assert (result.outcome, result.f, result.nfunc, result.ngrad) == (Outcome.ITERATION_LIMIT, 25.0, 2, 1)
    assert result.g.tolist() == [2.0] * 50
