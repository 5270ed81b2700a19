"""Measure the bridge to C and Fortran: how true the recorded seconds are, and what a request costs.

    python benchmarks/native.py [--rounds 15]

The first table is a run's `seconds` over those of the same library under a host in C alone, for the same
iterations on the same C objective. The second is the time of one request for f and g from C, less that of the
same request from an engine in Python, and less that of a bare call. Each pair takes turns; the median counts.
"""

import argparse
import contextlib
import ctypes
import statistics
import time
from collections.abc import Callable
from importlib import resources
from pathlib import Path

import numpy as np
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from cgbench.common.foreign import ForeignFile
from cgbench.common.native import build, fortran_driver
from cgbench.common.native.library import Instance
from cgbench.common.native.sources import Sources
from cgbench.engines import Engine, Outcome, Result, minimize
from cgbench.engines.gateway import Gateway
from cgbench.engines.registry import EngineChoice, choose_engine
from cgbench.harness.audit.audited_run import audit_run
from cgbench.harness.audit.terms import Terms
from cgbench.problems import Problem, load

HELPERS = Path(__file__).with_suffix(".c").resolve()
STARTERS = resources.files("cgbench.engines.languages") / "starters"
EXAMPLES = HELPERS.parents[1] / "examples" / "native"
SOLVERS = {
    "the C starter": (f"{STARTERS}/mine.c:solve", "solve"),
    "the Fortran starter": (f"{STARTERS}/mine.f90:solve", "solve_"),
    "libLBFGS": (f"{EXAMPLES}/liblbfgs.c:solve", "solve"),
    "GSL bfgs2": (f"{EXAMPLES}/gsl.c:bfgs2", "bfgs2"),
    "L-BFGS-B": (f"{EXAMPLES}/lbfgsb.f90:solve", "solve_"),
}
SIZES = (2, 30, 100, 1000, 10_000)
ITERATIONS, REQUESTS = 300, 10_000


def loaded(name: str, symbol: str) -> Instance:
    sources = Sources(ForeignFile.named(name, ())[0])
    return Instance(build.built(sources, [symbol], fortran_driver.rewriting_for(sources, [])))


def recorded_over_own(name: str, symbol: str, n: int, rounds: int) -> float:
    choice, problem = choose_engine(name), load(f"{HELPERS}:chain:n={n},x0=[-1.2,1]")
    pointer, whole = ctypes.c_void_p, ctypes.c_int
    helpers = loaded(f"{HELPERS}:alone", "alone")
    alone = ctypes.CFUNCTYPE(ctypes.c_double, pointer, whole, pointer, whole)(helpers.address("alone"))
    ratios = []
    for _ in range(rounds):
        row, x = audit_run(choice, problem, Terms(max_iter=ITERATIONS)), problem.x0
        with contextlib.closing(loaded(name, symbol)) as solver:
            ratios.append(row.seconds / alone(solver.address(symbol), n, x.ctypes.data, row.iterations))
        if problem.value(x) != row.f:
            raise SystemExit(f"{name} took another path alone at n = {n}: {row.outcome}, {row.message}")
    return statistics.median(ratios)


class AsksFromPython(Engine):
    def solve(self, objective, x0, options, observer=None):
        x, gateway = x0.copy(), Gateway.to(objective)  # as our own engines do
        for _ in range(REQUESTS):
            gateway.value_and_gradient(x.copy())
            x[0] += 1e-9
        return Result(x=x, f=0.0, iterations=0, nfunc=0, ngrad=0, outcome=Outcome.FAILED)


def added_microseconds(first: Callable[[], object], second: Callable[[], object], rounds: int) -> float:
    def seconds(call: Callable[[], object]) -> float:
        began = time.thread_time()
        call()
        return time.thread_time() - began

    return statistics.median(seconds(first) - seconds(second) for _ in range(rounds)) / REQUESTS * 1e6


def request_costs(n: int, rounds: int) -> list[float]:
    def both(x):
        return 0.1, x

    x0, in_c = np.ones(n), choose_engine(f"{HELPERS}:asks:requests={REQUESTS}")
    in_python = EngineChoice("python", "python", AsksFromPython(), {}, "")
    problem, terms = Problem("flat", x0, value_and_gradient=both, joint=False), Terms(stall_limit=0)

    def direct(choice: EngineChoice) -> Callable[[], object]:
        return lambda: minimize(both, x0, True, engine=choice.engine, options=choice.options)

    def audited(choice: EngineChoice) -> Callable[[], object]:
        return lambda: audit_run(choice, problem, terms)

    if (made := audited(in_c)().ngrad) != REQUESTS:
        raise SystemExit(f"the audit ended the run after {made} requests")
    return [
        added_microseconds(audited(in_c), audited(in_python), rounds),
        added_microseconds(direct(in_c), direct(in_python), rounds),
        added_microseconds(direct(in_c), lambda: [both(x0) for _ in range(REQUESTS)], rounds),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rounds", type=int, default=15)
    rounds = parser.parse_args().rounds
    with threadpool_limits(1):
        rows = [
            [title, *(recorded_over_own(*solver, n, rounds) for n in SIZES)]
            for title, solver in SOLVERS.items()
        ]
        print(
            tabulate(rows, ["recorded / own seconds", *(f"n = {n:,}" for n in SIZES)], floatfmt=".2f"), "\n"
        )
        titles = ["µs added, at n", "to Python's, in a sweep", "to Python's, in minimize", "to a bare call"]
        print(tabulate([[n, *request_costs(n, rounds)] for n in (2, 100, 1000)], titles, floatfmt=".1f"))


if __name__ == "__main__":
    main()
