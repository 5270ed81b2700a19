"""How each engine's f and ‖g‖ fell on one problem, ready for logarithmic axes."""

import math
from dataclasses import dataclass

from cgbench.harness.record import Record
from cgbench.harness.report.measure import Cost, shows_path
from cgbench.harness.report.report import Report
from cgbench.harness.report.study import Instance

GAP_LABEL = "f − least f found"
GNORM_LABEL = "‖g‖∞"


@dataclass(frozen=True)
class Trace:
    """A run's iterates. A figure that is unknown or not finite is NaN, and is not drawn."""

    cost: list[float]
    gap: list[float]
    gnorm: list[float]
    joined: bool
    """False if the run showed only its ends: a line between them would be an invention."""


def traces(report: Report, instance: Instance) -> dict[str, Trace]:
    """The trace of each run that has a history."""
    runs = {engine: run for engine, run in report.study.runs[instance].items() if run.history}
    points = [point for run in runs.values() for point in run.history]
    least = min((point.f for point in points if math.isfinite(point.f)), default=0.0)
    floors = _floor([point.f - least for point in points]), _floor([point.gnorm for point in points])
    return {engine: _trace(run, report.measure.cost, least, *floors) for engine, run in runs.items()}


def _floor(figures: list[float]) -> float:
    """Where to draw a zero, which a logarithmic axis lacks: a tenth of the least positive figure."""
    return min((figure for figure in figures if 0.0 < figure < math.inf), default=1.0) / 10.0


def _trace(run: Record, cost: Cost, least: float, gap_floor: float, gnorm_floor: float) -> Trace:
    def lifted(figure: float, floor: float) -> float:
        return max(figure, floor) if math.isfinite(figure) else math.nan

    history = run.history
    return Trace(
        cost=[cost.spent(point) for point in history],
        gap=[lifted(point.f - least, gap_floor) for point in history],
        gnorm=[lifted(point.gnorm, gnorm_floor) for point in history],
        joined=shows_path(run),
    )
