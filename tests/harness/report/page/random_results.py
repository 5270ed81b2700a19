"""Seeded results with all that makes statistics awkward, written as a result folder."""

import math
import sqlite3
from contextlib import closing
from itertools import product

from cgbench.engines import Outcome
from cgbench.harness.record import Record, with_variant
from cgbench.harness.store import rows, schema
from cgbench.harness.store.roster import Roster
from cgbench.harness.store.writer import writing
from tests.harness.report.made_up import history, lows, sweep

ENGINES = ["A", "B", "twin of B", "optax:c", "newton", "it's [*]", "dense"]
VARIANTS = ["", "noise=1e-8"]
SIZES = [2, 2, 3, 10, 10, 50, 100, 100, 1000, 5000]
_FAILURES = [Outcome.LINE_SEARCH_FAILED, Outcome.TIMEOUT, Outcome.CRASH, Outcome.CONVERGED]


def _figures(random, engine, problem, bounded):
    """Small whole costs tie often, and some are zero."""

    def seldom(chance=0.04):
        return random.random() < chance

    skill = ENGINES.index(engine)
    solved = not seldom(0.1 + 0.05 * skill)
    outcome = Outcome.CONVERGED if solved else random.choice(_FAILURES)
    values = random.choice([0, 1, 2, 3, 4, 8, 40]) * random.choice([1, 1 + skill])
    f = -1.5 + (
        random.choice([0.0, 0.0, 0.0, 1e-9, 2.0 * seldom(0.3)]) if solved else random.choice([1e-10, 1e-3, 4])
    )
    path = [8.0, 5.0, f + 1e-2, f + 1e-7, f]
    return {
        "outcome": outcome,
        "solved": solved,
        "claimed": outcome == Outcome.CONVERGED,
        "borne_out": random.choice([True, True, False, None]) if not solved else True,
        "rule_assumed": not solved and seldom(0.3),
        "iterations": None if seldom() else random.randrange(6),
        "nfunc": values,
        "ngrad": random.choice([0, values, 2]),
        "calls": values + 1,
        "nhess": random.randrange(3) * (engine == "newton"),
        "nhessp": random.randrange(9) * (engine == "newton"),
        "seconds": random.choice([0.0, 0.125, 0.00125, random.lognormvariate(-3, 2)]),
        "overhead_seconds": math.nan if seldom() else 1e-3,
        "f": f,
        "best_f": f,
        "f0": 9.0 if seldom(0.01) else 8.0,
        "gnorm": 30.0 * random.random() if seldom() or not solved else 1e-7,
        "rule7": solved if engine != "dense" else None,
        "stop": "rule8" if engine == "optax:c" else "rule7",
        "tol": 1e-6,
        "max_iter": {"A": 500, "dense": 2000}.get(engine),
        "joint": problem == "p3" and engine != "A",
        "evaluator": "fortran" if seldom(0.01) else "numba",
        "unpaid": seldom(),
        "own_verdict": engine == "dense",
        "judged_at_evaluation": seldom(),
        "wrong_gradient": seldom(0.005),
        "infeasible": 3 * seldom(0.2) if bounded else None,
        "message": "" if solved else random.choice(["It gave up.", "No <b>lower</b> point."]),
        "history": history(*path) if not seldom() else (),
        "lows": lows(*((1 + k * (values + 1), low) for k, low in enumerate(path)))
        if not seldom(0.1)
        else b"",
        "measures": {"psnr": 30 * random.random()} if problem == "p1" else {},
    }


def write_results(folder, random, *, bounds=False, starts=1, repeats=1):
    """The engine "dense" lacks the large problems, and with `bounds`, two engines do not apply to some."""
    sizes = {f"p{place}": n for place, n in enumerate(SIZES)}
    names = [with_variant(problem, variant) for problem in sizes for variant in VARIANTS]
    roster = Roster(dict.fromkeys(names, ""), dict.fromkeys(ENGINES, ""), [""] * starts, repeats)
    records = []
    for (problem, n), variant, start in product(sizes.items(), VARIANTS, range(starts)):
        bounded = bounds and n in (10, 100)
        drawn = {engine: _figures(random, engine, problem, bounded) for engine in ENGINES}
        drawn["twin of B"] = drawn["B"]
        for repeat, (engine, figures) in product(range(repeats), drawn.items()):
            if (engine == "dense" and n >= 1000) or (engine, problem, variant) == ("A", "p2", VARIANTS[1]):
                continue
            if bounded and engine in ("A", "newton"):
                figures = {"outcome": Outcome.NOT_APPLICABLE, "stop": "rule7", "tol": 1e-6}
            elif repeat and random.random() < 0.03:
                figures = _figures(random, engine, problem, bounded)
            elif repeat:
                figures = figures | {"seconds": random.random()}
            place = {"problem": problem, "variant": variant, "start": start, "repeat": repeat}
            records.append(Record(engine=engine, n=n, **place, **figures))

    with writing(folder, sweep(), roster):
        pass
    # In one transaction, since a sweep's commit for each run would take seconds.
    with closing(sqlite3.connect(folder / schema.FILE_NAME)) as database, database:
        for record in records:
            row = {"sweep": 1, **roster.identity(record.key)._asdict(), **rows.from_record(record)}
            marks = ", ".join("?" * len(row))
            database.execute(f"INSERT INTO runs ({', '.join(row)}) VALUES ({marks})", [*row.values()])
