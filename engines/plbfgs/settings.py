"""The options of `plbfgs`, and the switches by which its ingredients are weighed."""

from dataclasses import dataclass

from cgbench.engines.option_kinds import LIMIT, NOT_NEGATIVE, Choice, Number, Whole
from cgbench.engines.options import (
    DISP,
    InWords,
    OptionTable,
    field_for,
    limit_option,
    options_of,
    setting,
    tolerance_option,
)
from cgbench.engines.protocol import DEFAULT_TOL


@dataclass(frozen=True)
class Settings:
    tol: float = field_for(tolerance_option(DEFAULT_TOL, "The tolerance of the rule.", "gtol"))
    rule: str = setting(
        "rule",
        Choice(("rule7", "rule8"), prefix="rule"),
        "rule7",
        "7 is ‖g‖∞ ≤ max(tol, stop_fac·‖g₀‖∞), and 8 is ‖g‖∞ ≤ tol·(1 + |f|).",
    )
    stop_fac: float = setting(
        "stop_fac", Number(least=0, most=1), 0.0, "The tolerance of rule 7 relative to the first gradient."
    )
    ftol: float = setting(
        "ftol",
        NOT_NEGATIVE,
        0.0,
        "Also stop when an iteration lowers f by at most ftol·max(|f|, 1), as L-BFGS-B does. 0 is never.",
    )
    memory: int = setting(
        "memory", Whole(least=1, most=1000), 11, "m, the pairs (s, y) that it keeps.", "maxcor"
    )
    maxiter: int | None = field_for(limit_option(InWords("max(10,000, 500n)")))
    maxfun: int | None = setting(
        "maxfun", LIMIT, None, "Begin no iteration after this many values, or this many gradients."
    )
    maxls: int = setting("maxls", Whole(least=1), 40, "The most trials of one line search.")
    disp: bool = field_for(DISP)

    def iteration_limit(self, n: int) -> int:
        return max(10_000, 500 * n) if self.maxiter is None else self.maxiter


OPTIONS = OptionTable(*options_of(Settings).values())


@dataclass(frozen=True)
class Ingredients:
    """What sets the method apart from plain L-BFGS. benchmarks/plbfgs.py switches each off in turn."""

    diagonal: bool = True
    free_step: bool = True
    gradient_alone: bool = True
    value_first: bool = True
    end_curvature: bool = True
    slopes: bool = True
    settling: bool = True
    dithering: bool = True
