"""The resolution of the times in a table made elsewhere. A time of 0.00 only says that it was under 0.01."""

from dataclasses import replace

import numpy as np

from cgbench.harness.report.number_format import plural
from cgbench.harness.report.reading.join import numbered
from cgbench.harness.report.reading.source import Numbers, Source

_MOST_DECIMALS = 9
_ENOUGH_FIGURES = 5
"""So many different figures will hardly all end in a zero, and so they show how many decimals were kept."""


def with_resolution(source: Source) -> Source:
    """With a floor for each kind of cost that holds a zero, and a warning wherever figures are that coarse.

    The resolution comes from the figures and not from their spelling, so that a spreadsheet which drops
    trailing zeros, and our own CSV of the runs, give the same one.
    """
    theirs = source.runs["solved"] & ~source.runs["audited"]
    floors, warnings = {}, list(source.warnings)
    for kind in ("seconds", "cost"):
        known = theirs & np.isfinite(source.runs[kind])
        costs, solvers = source.runs[kind][known], numbered(source.runs["engine"][known])[1]
        if not len(costs) or (kind == "cost" and not (costs % 1).any()):
            continue  # whole costs are taken for counts, which are exact
        steps = np.full(len(costs), _step(costs))
        for solver in np.unique(solvers[costs == 0]):  # one solver's times may have fewer decimals
            if len(np.unique(own := costs[solvers == solver])) > _ENOUGH_FIGURES:
                steps[solvers == solver] = _step(own)
        if (costs == 0).any():
            floors[kind] = float(steps[costs == 0].max())
        if coarse := int((costs <= (step := floors.get(kind, steps[0]))).sum()):
            floored = " Every lower one counts as that much." * (kind in floors)
            warnings.append(
                f"Coarse costs: {source.name} gives its {'times' if kind == 'seconds' else 'costs'} in steps "
                f"of {step:g}, and {plural(coarse, 'solved run')} took one step or none.{floored} Ratios "
                "that rest on such figures are uncertain."
            )
    return replace(source, floors=floors, warnings=warnings)


def _step(costs: Numbers) -> float:
    """The unit of the last decimal that any of them needs."""
    for decimals in range(_MOST_DECIMALS):
        if np.allclose(np.round(costs, decimals), costs, rtol=1e-12, atol=0):
            return float(f"1e-{decimals}")
    return float(f"1e-{_MOST_DECIMALS}")
