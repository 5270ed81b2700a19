"""Warnings on problems that lack what a tolerance takes for granted: double precision and a gradient."""

import numpy as np

from cgbench.common.precision import Precision
from cgbench.engines import Outcome
from cgbench.harness.report.document.remarks import Remark
from cgbench.harness.report.reading.grid import Grid
from cgbench.harness.report.reading.source import Mask


def objective_warnings(grid: Grid) -> list[str]:
    remarks = []
    for precision in (each for each in Precision if each is not Precision.FLOAT64):
        if (runs := grid.runs["f_precision"] == precision.value).any():
            low = f"Low precision: on {{objectives}}, f is computed in {precision.words}."
            beyond = (
                f"Tolerance beyond {precision}: {{runs}}. Rounding may decide whether such a run meets the "
                "rule, so it says little of the engine. Loosen --tol, or run the model in float64."
            )
            remarks.append(Remark(grid, low, grid.any_repeat(runs)))
            remarks.append(Remark(grid, beyond, grid.any_repeat(_beyond(grid, runs, precision))))
    by_differences = (
        "No gradient: on {objectives} the engines were given finite differences, whose values are charged. "
        "Unless such a problem has a gradient for the audit, its runs are judged by finer differences."
    )
    remarks.append(Remark(grid, by_differences, grid.any_repeat(grid.runs["gradient_free"] == 1)))
    return [remark for remark in remarks if remark]


def _beyond(grid: Grid, among: Mask, precision: Precision) -> Mask:
    """The runs whose own message says that the tolerance is, or may be, beyond the precision."""
    runs, found = grid.runs, np.zeros_like(among)
    for i in np.flatnonzero(among):
        stuck = Outcome(runs["outcome"][i]).got_no_further
        found[i] = precision.falls_short(runs["tol"][i], runs["f"][i], solved=runs["solved"][i], stuck=stuck)
    return found
