"""The 26 parameters of the guide's Table 1 and the arguments beside them: names, defaults and ranges."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from cgbench.common.errors import InputError
from cgbench.engines.protocol import DEFAULT_TOL, Options


class Range(NamedTuple):
    """The numbers that a parameter may be. `text` has a gap for its name."""

    text: str
    contains: Callable[[float], bool]


_POSITIVE = Range("0 < {} < inf", lambda value: 0 < value < math.inf)
_NOT_NEGATIVE = Range("0 <= {} < inf", lambda value: 0 <= value < math.inf)
_FRACTION = Range("0 < {} < 1", lambda value: 0 < value < 1)
_DELTA = Range("0 < {} < 0.5", lambda value: 0 < value < 0.5)
_SIGMA = Range("delta <= {} < 1", _FRACTION.contains)
_RHO = Range("1 < {} < inf", lambda value: 1 < value < math.inf)
_DECAY = Range("0 <= {} <= 1", lambda value: 0 <= value <= 1)
_PERIOD = Range("0 < {}", lambda value: value > 0)
_LIMIT = Range("0 <= {}", lambda value: value >= 0)


class Parameter(NamedTuple):
    name: str
    """As users write it."""
    kind: type
    default: Any
    range: Range | None
    remark: str


def _parameter(name: str, default: Any, within: Range | None, remark: str, kind: type | None = None) -> Any:
    described = Parameter(name, kind or type(default), default, within, remark)
    return field(default=default, metadata={"parameter": described})


@dataclass(frozen=True)
class Parameters:
    """The settings of one run. The first 26 are Table 1, in the order of the parameter file."""

    delta: float = _parameter("delta", 0.1, _DELTA, "decrease that the Wolfe conditions ask for")
    sigma: float = _parameter("sigma", 0.9, _SIGMA, "flattening of the slope that they ask for")
    eps: float = _parameter("eps", 1e-6, _NOT_NEGATIVE, "error allowed for in f")
    gamma: float = _parameter("gamma", 0.66, _FRACTION, "bisect unless the interval shrinks by this factor")
    rho: float = _parameter("rho", 5.0, _RHO, "growth of the step while bracketing")
    eta: float = _parameter("eta", 0.01, _POSITIVE, "sets the floor under beta")
    psi0: float = _parameter("psi0", 0.01, _POSITIVE, "size of the first step, relative to x or f")
    psi1: float = _parameter("psi1", 0.1, _POSITIVE, "fraction of the trial step sampled for the quadratic")
    psi2: float = _parameter("psi2", 2.0, _POSITIVE, "trial step as a multiple of the last step")
    quad_cutoff: float = _parameter("QuadCutOff", 1e-12, _NOT_NEGATIVE, "no fit after a smaller change in f")
    stop_fac: float = _parameter("StopFac", 0.0, _NOT_NEGATIVE, "tolerance relative to the first gradient")
    awolfe_fac: float = _parameter("AWolfeFac", 1e-3, _NOT_NEGATIVE, "change in f that turns AWolfe on")
    restart_fac: float = _parameter("restart_fac", 1.0, _PERIOD, "iterations between restarts, over n")
    maxit_fac: float = _parameter("maxit_fac", 500.0, _LIMIT, "iteration limit, over n")
    feps: float = _parameter("feps", 0.0, _NOT_NEGATIVE, "relative change in f that ends the run")
    qdecay: float = _parameter("Qdecay", 0.7, _DECAY, "weight of the past in the average of |f|")
    nexpand: int = _parameter("nexpand", 50, _LIMIT, "most expansions, or halvings, in a row")
    nsecant: int = _parameter("nsecant", 50, _LIMIT, "most secant rounds in a search")
    pert_rule: bool = _parameter("PertRule", True, None, "eps is relative to the average of |f|")
    quad_step: bool = _parameter("QuadStep", True, None, "fit a quadratic before each search")
    print_level: bool = _parameter("PrintLevel", False, None, "print each iterate and trial")
    print_final: bool = _parameter("PrintFinal", True, None, "print the closing report")
    stop_rule: bool = _parameter("StopRule", True, None, "stop by rule (7), not rule (8)")
    awolfe: bool = _parameter("AWolfe", False, None, "allow the approximate Wolfe conditions at once")
    step: bool = _parameter("Step", False, None, "begin from initial_step")
    debug: bool = _parameter("debug", False, None, "stop if f rises")

    tol: float = _parameter("tol", DEFAULT_TOL, _NOT_NEGATIVE, "grad_tol of rules (7) and (8)")
    initial_step: float | None = _parameter("initial_step", None, _POSITIVE, "guess at the first step", float)
    maxiter: int | None = _parameter("maxiter", None, _LIMIT, "iteration limit, instead of maxit_fac", int)

    def __post_init__(self) -> None:
        check_wolfe_pair(self.delta, self.sigma)
        if self.step and self.initial_step is None:
            raise InputError("Step is on, but no first step is given; give initial_step or turn Step off")

    @staticmethod
    def of(options: Options) -> "Parameters":
        """The settings for options that have been read. Unlike Table 1, they print nothing by default."""
        given = {"PrintFinal": False, **options}
        return Parameters(**{_ATTRIBUTES[name]: value for name, value in given.items()})

    def iteration_limit(self, n: int) -> int:
        return _floor(self.maxit_fac * n) if self.maxiter is None else self.maxiter

    def restart_period(self, n: int) -> int:
        return max(1, _floor(self.restart_fac * n))


_ATTRIBUTES = {each.metadata["parameter"].name: each.name for each in fields(Parameters)}
PARAMETERS: dict[str, Parameter] = {
    each.metadata["parameter"].name: each.metadata["parameter"] for each in fields(Parameters)
}
TABLE_1 = tuple(PARAMETERS)[:26]


def check_wolfe_pair(delta: float, sigma: float) -> None:
    if sigma < delta:
        raise InputError(f"sigma = {sigma} is outside its range, delta <= sigma < 1, where delta = {delta}")


def _floor(count: float) -> int:
    return int(min(count, sys.maxsize))
