"""The values measured on Fortran CUTEst, and how a problem is held against them."""

import csv
from pathlib import Path

import numpy as np

_LINES = Path(__file__).with_name("values.csv").read_text(encoding="utf-8").splitlines()
ROWS = {row["problem"]: row for row in csv.DictReader(_LINES[1:])}


def points(x0):
    i = np.arange(1, x0.size + 1)
    return x0, x0 * (1 + (7 * i % 11 - 5) / 500) + (5 * i % 13 - 6) / 6000


def assert_matches_fortran(problem, name):
    row = ROWS[name]
    assert problem.n == int(row["n"])
    v = (3 * np.arange(1, problem.n + 1) % 7 - 2.5) / 4
    for k, x in enumerate(points(problem.x0)):
        f, gnorm, gv = (float(row[f"{column}{k}"]) for column in ("f", "gnorm", "gv"))
        value, gradient = problem.value_and_gradient(x)
        errors = {
            "f": abs(value - f) / max(1, abs(f)),
            "gnorm": abs(np.linalg.norm(gradient) - gnorm) / max(1, gnorm),
            "gv": abs(gradient @ v - gv) / max(1, np.sqrt(problem.n) * gnorm),
        }
        assert all(error <= float(row["tolerance"]) for error in errors.values()), f"point {k}: {errors}"
