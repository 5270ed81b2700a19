"""The compiled `cutest:` problems beside pycutest on Fortran CUTEst: evaluation, loading and growth.

    python benchmarks/cutest_speed.py               all of cutest-hager, in about 10 minutes
    python benchmarks/cutest_speed.py --every 10    every tenth problem
    python benchmarks/cutest_speed.py ARWHEAD:N=5000 ROSENBR

It needs pycutest with its variables set, and MASTSIF must hold the SIF files of the S2MPJ repository, whose
default sizes are ours. Both sides start from empty caches in a temporary folder.
"""

import argparse
import multiprocessing
import os
import re
import resource
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
from tabulate import tabulate

from cgbench.problems import load
from cgbench.problems.cutest import SETS
from cgbench.problems.cutest.request import read_request

LARGE = 1000
GOALS = {f"n ≥ {LARGE}": "≤ 0.5", f"n < {LARGE}": "≤ 1.5"}
ROUNDS = 15
SECONDS_A_ROUND = 0.001
# A problem, its size parameter, a value of it, and the value that gives ten times n.
GROWTH = [("ARWHEAD", "N", 5000, 50000), ("CURLY10", "N", 10000, 100000), ("SPARSINE", "N", 5000, 50000)]
GROWTH += [("FMINSURF", "P", 75, 237), ("MSQRTALS", "P", 22, 70)]
GROWING = ("n", "terms", "first load", "cached load", "memory", "evaluation", "pycutest's evaluation")


class Row(NamedTuple):
    """Seconds. Each pair is (ours, pycutest's)."""

    name: str
    n: int
    first_load: tuple[float, float]
    cached_load: float
    both: tuple[float, float]
    value: tuple[float, float]
    gradient: tuple[float, float]
    difference: float


def timed(action: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return action(), time.perf_counter() - start


def best_times(*calls: Callable[[], object]) -> Any:
    """The least time of each call over several rounds, in which the calls take turns."""
    timers = [timeit.Timer(call) for call in calls]
    counts = [max(1, round(SECONDS_A_ROUND / min(timer.repeat(3, 1)))) for timer in timers]
    pairs = list(zip(timers, counts, strict=True))
    rounds = [[timer.timeit(count) / count for timer, count in pairs] for _ in range(ROUNDS)]
    return tuple(np.min(rounds, axis=0))


def near_the_start(x0: np.ndarray) -> np.ndarray:
    """Many starts are all zeros or all ones, where the maths library takes short cuts."""
    return x0 + np.random.default_rng(0).uniform(-0.01, 0.01, x0.size) * np.maximum(abs(x0), 0.01)


def pycutests(name: str) -> Any:
    import pycutest

    sif, _, parameters = name.partition(":")
    options = ["-param", parameters, "-force"] if parameters else None
    # Keeping the fixed variables, of which there are none, saves pycutest two copies in each call.
    folder = re.sub(r"\W", "_", name)
    return pycutest.import_problem(sif, folder, sifOptions=options, drop_fixed_variables=False)


def compare(name: str) -> Row:
    peer, build = timed(partial(pycutests, name))
    _, first = timed(partial(load, f"cutest:{name}"))
    ours, cached = timed(partial(load, f"cutest:{name}"))
    x = near_the_start(ours.x0)
    (f, g), (peer_f, peer_g) = ours.value_and_gradient(x), peer.obj(x, True)
    difference = max(abs(f - peer_f) / max(1, abs(peer_f)), abs(g - peer_g).max() / max(1, abs(peer_g).max()))
    both = best_times(partial(ours.value_and_gradient, x), partial(peer.obj, x, True))
    value = best_times(partial(ours.value, x), partial(peer.obj, x))
    gradient = best_times(partial(ours.gradient, x), partial(peer.grad, x))
    print(f"{name}: {ratio(both):.2f}", file=sys.stderr)
    return Row(name, ours.n, (first, build), cached, both, value, gradient, difference)


def ratio(pair: tuple[float, float]) -> float:
    return pair[0] / pair[1]


def by_size(rows: list[Row]) -> dict[str, list[Row]]:
    large, small = [row for row in rows if row.n >= LARGE], [row for row in rows if row.n < LARGE]
    return {size: members for size, members in zip(GOALS, (large, small), strict=True) if members}


def summary(rows: list[Row]) -> list[list[str]]:
    table = []
    for size, members in by_size(rows).items():
        for call, field in (("value and gradient", "both"), ("value", "value"), ("gradient", "gradient")):
            mean = geometric_mean(ratio(getattr(row, field)) for row in members)
            table.append(
                [f"{call}, {size} ({len(members)} problems)", f"{mean:.2f} of pycutest's", GOALS[size]]
            )
    ours, theirs = np.sum([row.first_load for row in rows], axis=0)
    slowest = max(rows, key=lambda row: row.cached_load)
    furthest = max(rows, key=lambda row: np.nan_to_num(row.difference, nan=np.inf))
    return [
        *table,
        ["first load of all, empty cache", f"{ours:.0f} s", f"≤ pycutest's {theirs:.0f} s"],
        ["cached load, median", f"{np.median([row.cached_load for row in rows]):.3f} s", "< 0.3 s"],
        ["cached load, slowest", f"{slowest.cached_load:.3f} s ({slowest.name})", "< 0.3 s"],
        ["largest relative difference in f or g", f"{furthest.difference:.0e} ({furthest.name})", ""],
    ]


def worst(rows: list[Row]) -> list[list[object]]:
    five = sorted(rows, key=lambda row: ratio(row.both), reverse=True)[:5]
    return [
        [row.name, row.n, *(f"{1e6 * t:.1f}" for t in row.both), f"{ratio(row.both):.2f}"] for row in five
    ]


def costs(sif: str, key: str, size: int) -> list[float]:
    """The figures of `GROWING`, with the peak memory that is added. Run it in a new process."""
    load(f"cutest:{sif}")  # so that imports and compiling, which do not grow, are left out
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    name = f"cutest:{sif}:{key}={size}"
    _, first = timed(partial(load, name))
    problem, cached = timed(partial(load, name))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    x, peer = near_the_start(problem.x0), pycutests(name.removeprefix("cutest:"))
    evaluations = best_times(partial(problem.value_and_gradient, x), partial(peer.obj, x, True))
    return [problem.n, read_request(sif, {key: str(size)}).terms or 0, first, cached, memory, *evaluations]


def growth() -> list[list[str]]:
    table = []
    # A child of the fork server starts with a peak memory of its own, and not with ours.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        for sif, key, *sizes in GROWTH:
            base, tenfold = (pool.apply(costs, (sif, key, size)) for size in sizes)
            factors = (f"{after / before:.1f}" for before, after in zip(base, tenfold, strict=True))
            table.append([f"{sif}, {key} from {sizes[0]} to {sizes[1]}", *factors])
    return table


def show(table: list[Any], *headers: str) -> None:
    print(tabulate(table, headers, tablefmt="github", disable_numparse=True), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", help="names without the prefix (default: cutest-hager)")
    parser.add_argument("--every", type=int, default=1, metavar="K", help="take every K-th problem")
    parser.add_argument("--no-growth", action="store_true", help="leave out the runs at ten times n")
    arguments = parser.parse_args()
    names = arguments.problems or [name.removeprefix("cutest:") for name in SETS["cutest-hager"]()]
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(PYCUTEST_CACHE=folder, CGBENCH_CACHE=folder, CGBENCH_PROGRESS="0")
        rows = [compare(name) for name in names[:: arguments.every]]
        show(summary(rows), "cutest: beside pycutest", "measured", "goal")
        for size, members in by_size(rows).items():
            show(worst(members), f"worst, {size}", "n", "µs", "pycutest's µs", "ratio")
        if not arguments.no_growth:
            os.environ["CGBENCH_CACHE"] = os.path.join(folder, "growth")
            show(growth(), "growth factors", *GROWING)


if __name__ == "__main__":
    main()
