"""S2MPJ's own evaluator: slow, but it understands whatever S2MPJ writes."""

from collections.abc import Sequence
from functools import cache
from types import CodeType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgbench.problems.cutest import catalogue
from cgbench.problems.cutest.points import as_point
from cgbench.problems.protocol import Problem, Vector


@cache
def library() -> dict[str, Any]:
    """The names of s2mpjlib, which is run here so that neither sys.path nor sys.modules changes."""
    path = catalogue.library_folder() / "s2mpjlib.py"
    names: dict[str, Any] = {"__name__": "s2mpjlib"}
    exec(compile(path.read_bytes(), str(path), "exec"), names)
    return names


def compile_problem(name: str, source: str) -> CodeType:
    """A problem's file, ready to be run in a copy of `library()`."""
    return compile(source.replace("from s2mpjlib import *", ""), f"{name}.py", "exec")


def instantiate(name: str, source: str, arguments: Sequence[float]) -> Any:
    """Run a problem's constructor as S2MPJ wrote it."""
    names = dict(library())
    exec(compile_problem(name, source), names)
    with np.errstate(all="ignore"):
        return names[name](*arguments)


def interpreted(title: str, instance: Any) -> Problem:
    n = int(instance.n)

    def value_and_gradient(x: ArrayLike) -> tuple[float, Vector]:
        point = as_point(x, n, title)
        try:
            with np.errstate(all="ignore"):
                f, g = instance.fgx(point)
        except ArithmeticError:  # Python floats raise where the Fortran gives NaN or infinity
            return np.nan, np.full(n, np.nan)
        return float(f), np.array(g, dtype=np.float64).ravel()

    return Problem(
        title,
        instance.x0,
        lambda x: value_and_gradient(x)[0],
        lambda x: value_and_gradient(x)[1],
        value_and_gradient,
        evaluator="s2mpj",
    )
