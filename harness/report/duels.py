"""Engine against engine: wins and losses, the ratio of their costs, and how sure that ratio is."""

import math
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from cgbench.harness.report.costs import cost_matrix
from cgbench.harness.report.report import Report

RESAMPLES = 2000
FEWEST_PROBLEMS = 6
"""Five ratios fall on one side of 1 by chance more than 5% of the time, so no 95% claim rests on so few."""


@dataclass(frozen=True)
class Duel:
    """Two engines, on the instances that both have run."""

    engine: str
    against: str
    wins: int
    losses: int
    ties: int
    neither: int
    both: int
    """The instances that both solve, which the ratio rests on."""
    ratio: float
    """The geometric mean of `engine`'s cost over the other's. NaN if they solve none in common."""
    interval: tuple[float, float] | None

    @property
    def clear(self) -> bool:
        """Whether the interval rules out equal costs."""
        return self.interval is not None and not self.interval[0] <= 1.0 <= self.interval[1]

    def reversed(self) -> "Duel":
        return replace(
            self,
            engine=self.against,
            against=self.engine,
            wins=self.losses,
            losses=self.wins,
            ratio=1.0 / self.ratio,
            interval=self.interval and (1.0 / self.interval[1], 1.0 / self.interval[0]),
        )


def duels(report: Report) -> list[Duel]:
    """Each pair of engines once, seen from the side of the cheaper."""
    costs = cost_matrix(report)
    pairs = (_duel(costs, *pair, report.seed) for pair in combinations(report.study.engines, 2))
    return [duel.reversed() if duel.ratio > 1.0 else duel for duel in pairs]


def _duel(costs: pd.DataFrame, engine: str, against: str, seed: int) -> Duel:
    shared = costs[[engine, against]].dropna()
    ours, theirs = shared[engine], shared[against]
    both = (ours < math.inf) & (theirs < math.inf)
    log_ratios = (ours[both] / theirs[both]).map(math.log)
    return Duel(
        engine=engine,
        against=against,
        wins=int((ours < theirs).sum()),
        losses=int((ours > theirs).sum()),
        ties=int((both & (ours == theirs)).sum()),
        neither=int(((ours == math.inf) & (theirs == math.inf)).sum()),
        both=len(log_ratios),
        ratio=math.exp(log_ratios.mean()) if len(log_ratios) else math.nan,
        interval=_bootstrap(log_ratios, seed),
    )


def _bootstrap(log_ratios: "pd.Series[float]", seed: int) -> tuple[float, float] | None:
    """The 95% percentile interval of the geometric mean.

    Whole problems are drawn, since the starts of one problem are not independent. They are sorted by name
    first, so that the order of the rows does not move the interval.
    """
    by_problem = log_ratios.groupby(level="problem", sort=True)
    sums, sizes = by_problem.sum().to_numpy(), by_problem.size().to_numpy()
    if len(sums) < FEWEST_PROBLEMS:
        return None
    generator = np.random.default_rng(seed)
    draws = (generator.integers(len(sums), size=len(sums)) for _ in range(RESAMPLES))
    low, high = np.quantile([sums[drawn].sum() / sizes[drawn].sum() for drawn in draws], [0.025, 0.975])
    return math.exp(low), math.exp(high)
