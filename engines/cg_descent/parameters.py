"""The 26 parameters of the guide's Table 1 and the arguments beside them: names, defaults and ranges."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cgbench.common.errors import InputError
from cgbench.engines.option_kinds import FRACTION, NOT_NEGATIVE, POSITIVE, SWITCH, Custom, Number, Whole
from cgbench.engines.options import (
    Option,
    OptionTable,
    field_for,
    limit_option,
    options_of,
    setting,
    tolerance_option,
)
from cgbench.engines.protocol import DEFAULT_TOL, Options


@dataclass(frozen=True)
class Parameters:
    """The settings of one run. The first 26 are Table 1, in the order of the parameter file."""

    delta: float = setting(
        "delta", Number(above=0, below=0.5), 0.1, "The decrease that the Wolfe conditions ask for.", "δ"
    )
    sigma: float = setting(
        "sigma",
        Number(above=0, least="delta", below=1),
        0.9,
        "The flattening of the slope that they ask for.",
        "σ",
    )
    eps: float = setting("eps", NOT_NEGATIVE, 1e-6, "The error allowed for in f.", "epsilon", "ε")
    gamma: float = setting(
        "gamma", FRACTION, 0.66, "Bisect unless the secant steps shrink the interval by this factor.", "γ"
    )
    rho: float = setting(
        "rho", Number(above=1, below=math.inf), 5.0, "The growth of the step while bracketing.", "ρ"
    )
    eta: float = setting("eta", POSITIVE, 0.01, "Sets the floor under beta.", "η")
    psi0: float = setting("psi0", POSITIVE, 0.01, "The size of the first step, relative to x or f.", "ψ0")
    psi1: float = setting(
        "psi1", POSITIVE, 0.1, "The fraction of the trial step sampled for the quadratic fit.", "ψ1"
    )
    psi2: float = setting(
        "psi2", POSITIVE, 2.0, "The trial step as a multiple of the last step, or of the first guess.", "ψ2"
    )
    quad_cutoff: float = setting(
        "QuadCutOff", NOT_NEGATIVE, 1e-12, "No fit is made unless the last relative change in f was larger."
    )
    stop_fac: float = setting(
        "StopFac", NOT_NEGATIVE, 0.0, "The tolerance of rule (7) relative to the first gradient.", "StopFact"
    )
    awolfe_fac: float = setting(
        "AWolfeFac",
        NOT_NEGATIVE,
        1e-3,
        "A change in f below this fraction of the average |f| turns AWolfe on; 0 never does.",
    )
    restart_fac: float = setting(
        "restart_fac", Number(above=0), 1.0, "Restart along -g every restart_fac*n iterations, rounded down."
    )
    maxit_fac: float = setting(
        "maxit_fac", Number(least=0), 500.0, "The iteration limit is maxit_fac*n, rounded down."
    )
    feps: float = setting(
        "feps", NOT_NEGATIVE, 0.0, "The relative change in f that ends the run, by rule (9)."
    )
    qdecay: float = setting(
        "Qdecay", Number(least=0, most=1), 0.7, "The weight of the past in the average |f|."
    )
    nexpand: int = setting("nexpand", Whole(least=0), 50, "The most expansions, or halvings, in a row.")
    nsecant: int = setting("nsecant", Whole(least=0), 50, "The most rounds of secant steps in a search.")
    pert_rule: bool = setting(
        "PertRule", SWITCH, True, "eps is relative to the average |f|. Turn it off where f tends to 0."
    )
    quad_step: bool = setting("QuadStep", SWITCH, True, "Fit a quadratic before each search.")
    print_level: bool = setting(
        "PrintLevel", SWITCH, False, "Print each iterate, and each value and slope that a search asks for."
    )
    print_final: bool = setting(
        "PrintFinal", SWITCH, False, "Print the closing report. `cgbench solve` turns it on, as Table 1 does."
    )
    stop_rule: bool = setting("StopRule", SWITCH, True, "Stop by rule (7), not rule (8).")
    awolfe: bool = setting("AWolfe", SWITCH, False, "Allow the approximate Wolfe conditions from the start.")
    step: bool = setting("Step", SWITCH, False, "Begin from initial_step.")
    debug: bool = setting(
        "debug", SWITCH, False, "Stop if a step raises f by more than 1e-10 of the average |f|."
    )

    tol: float = field_for(tolerance_option(DEFAULT_TOL, "The tolerance of rules (7) and (8).", "grad_tol"))
    initial_step: float | None = setting(
        "initial_step",
        POSITIVE,
        None,
        "Your guess at the best step along the first -g. It turns Step on, unless that is given too.",
    )
    maxiter: int | None = field_for(limit_option(None, "The iteration limit, instead of maxit_fac."))

    def __post_init__(self) -> None:
        if self.step and self.initial_step is None:
            raise InputError("Step is on, but no first step is given; give initial_step or turn Step off")

    @staticmethod
    def of(options: Options) -> "Parameters":
        values = OPTIONS.complete(read_options(options))
        given = {field: values[option.name] for field, option in _FIELDS.items() if option.name in values}
        return Parameters(**given)

    def iteration_limit(self, n: int) -> int:
        return _floor(self.maxit_fac * n) if self.maxiter is None else self.maxiter

    def restart_period(self, n: int) -> int:
        return max(1, _floor(self.restart_fac * n))


_FIELDS = options_of(Parameters)
_OPPOSITE = Custom(SWITCH.text, lambda given: not SWITCH.parse(given))
OPTIONS = OptionTable(
    *_FIELDS.values(),
    Option("ERule", _OPPOSITE, None, "The guide's name for the opposite of PertRule.", sets="PertRule"),
    Option("disp", SWITCH, None, "SciPy's name for PrintFinal.", sets="PrintFinal"),
)
TABLE_1 = {name: OPTIONS[name].default for name in tuple(OPTIONS)[:26]} | {"PrintFinal": True}
"""The guide's defaults. Ours differ only in that a call prints nothing unless it is asked to."""


def read_options(options: Options | Sequence[str]) -> dict[str, Any]:
    """The options that were given, checked. `initial_step` turns Step on unless Step is given too."""
    known = OPTIONS.read(options)
    if "initial_step" in known:
        known.setdefault("Step", True)
    return known


def _floor(count: float) -> int:
    return int(min(count, sys.maxsize))
