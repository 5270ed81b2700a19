"""The one protocol of all engines: an objective, a start and options go in; a result comes out."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from cgbench.common.errors import InputError
from cgbench.common.errors import StopRun as StopRun
from cgbench.common.precision import Precision
from cgbench.engines.options import OptionTable, table_of_names

Vector: TypeAlias = NDArray[np.float64]
Options: TypeAlias = Mapping[str, Any]
RuleName: TypeAlias = Literal["rule7", "rule8", "e04dg"]
RULE_NAMES: Mapping[str, RuleName] = {name: name for name in get_args(RuleName)}

DEFAULT_TOL = 1e-6
"""The tolerance of rules (7) and (8) where none is given."""

OBSERVER_STOP = -1
"""The status of our engines when an observer stops the run."""


class Objective(Protocol):
    """A function to minimise. A value and a gradient are separate requests; a joint one counts as each.

    One that has second derivatives also has `hessp(x, v)`, a vector, or `hess(x)`, a SciPy sparse array or
    a matrix. Where it has not, these attributes are None or absent. `joint` is true where f and g come from
    one call. `cgbench.common.objective.Description` lists all that an objective may tell of itself.
    """

    def value(self, x: Vector, /) -> float: ...

    def gradient(self, x: Vector, /) -> Vector: ...

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]: ...


class RefusedProblemError(InputError):
    """An engine cannot be run on this problem, though it can on others."""


class NotApplicableError(RefusedProblemError):
    """The problem is of a kind that the engine is not meant for, which is no failure of the engine's."""


class Iterate(NamedTuple):
    """The start (iteration 0) or an accepted point x = previous x + step·direction.

    The arrays are the observer's to keep. What an engine cannot tell is None.
    """

    iteration: int
    x: Vector
    f: float | None = None
    g: Vector | None = None
    step: float | None = None
    slope: float | None = None
    """φ′(0): the previous gradient's dot product with the direction."""


class EstimatedIterate(Iterate):
    """An iterate at which the engine has not evaluated: its f and g are a model's.

    The harness never stops a run there, since the engine would then have a verdict that it has not paid for.
    """

    __slots__ = ()


Observer: TypeAlias = Callable[[Iterate], bool | None]
"""Sees each iterate before the engine tests it for convergence, and stops the run by returning True."""


class Outcome(StrEnum):
    """How a run ended, in the same words for every engine."""

    CONVERGED = "converged"
    SMALL_CHANGE = "small_change"
    SMALL_START_GRADIENT = "small_start_gradient"
    ITERATION_LIMIT = "iteration_limit"
    EVALUATION_LIMIT = "evaluation_limit"
    UNBOUNDED = "unbounded"
    LINE_SEARCH_FAILED = "line_search_failed"
    NOT_DESCENT = "not_descent"
    BAD_GRADIENT = "bad_gradient"
    NON_FINITE = "non_finite"
    INVALID_INPUT = "invalid_input"
    STOPPED = "stopped"
    FAILED = "failed"
    UNKNOWN = "unknown"
    """It returned, and claims neither success nor failure."""
    # Only the harness gives these.
    RULE_MET = "rule_met"
    ERROR = "error"
    TIMEOUT = "timeout"
    OUT_OF_MEMORY = "out_of_memory"
    CRASH = "crash"
    STALLED = "stalled"
    NOT_APPLICABLE = "not_applicable"
    """The problem has bounds, and the engine takes none. It was not run."""

    @property
    def got_no_further(self) -> bool:
        """Whether a run that ended so had gone as far as its engine could, and was not cut short."""
        failures = ("line_search_failed", "not_descent", "failed", "stalled")
        return self in ("converged", "small_change", "unknown", *failures)


_SCIPY_NAMES = ("message", "success", "status", "fun", "x", "nit", "jac", "nfev", "njev", "nhev", "hess_inv")


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """What an engine claims at the end of a run. f and g belong to x.

    It also answers to the names of SciPy's `OptimizeResult`, as attributes and as keys.
    """

    x: Vector
    f: float
    g: Vector | None = None
    projected_g: Vector | None = None
    """Where there are bounds, g without what pushes against them. An engine need not give it."""
    iterations: int
    nfunc: int
    ngrad: int
    outcome: Outcome
    status: int | None = None
    """The code in the engine's own manual."""
    message: str = ""
    ncheck: int = 0
    """Calls spent on verifying the gradient. As in NAG's manuals, nfunc and ngrad leave them out."""
    nhess: int = 0
    nhessp: int = 0
    restarts: int | None = None
    """How often it dropped its direction for steepest descent, if it counts that."""
    reported_gnorm: float = float("nan")
    """For an engine that gives the gradient's largest component but not the gradient."""
    unclaimed: frozenset[str] = frozenset()
    """The fields that an adapter filled in because the optimiser says nothing of them."""
    hess_inv: Any = None
    """The final model of the inverse Hessian, as an operator or a matrix, if the engine keeps one."""
    precision: Precision = Precision.FLOAT64
    """The format in which the objective was computed, as "float32". An engine need not give it."""

    @property
    def success(self) -> bool:
        return self.outcome is Outcome.CONVERGED

    @property
    def gnorm(self) -> float:
        """The largest absolute component of the (projected) gradient; NaN if the engine gave none."""
        g = self.g if self.projected_g is None else self.projected_g
        return self.reported_gnorm if g is None else float(np.abs(g).max(initial=0.0))

    @property
    def fun(self) -> float:
        return self.f

    @property
    def jac(self) -> Vector | None:
        return self.g

    @property
    def nit(self) -> int:
        return self.iterations

    @property
    def nfev(self) -> int:
        """Every call for a value. Unlike `nfunc`, it includes those that verified the gradient."""
        return self.nfunc + self.ncheck

    @property
    def njev(self) -> int:
        return self.ngrad

    @property
    def nhev(self) -> int:
        return self.nhess + self.nhessp

    def keys(self) -> tuple[str, ...]:
        """SciPy's names. As in SciPy, "hess_inv" is among them only if there is one."""
        return tuple(name for name in _SCIPY_NAMES if name != "hess_inv" or self.hess_inv is not None)

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        return getattr(self, name)

    def get(self, name: str, default: Any = None) -> Any:
        return getattr(self, name) if name in self else default


@dataclass(frozen=True)
class StoppingRule:
    """What a claim of success promises. It only names a test: each side writes the test itself."""

    name: RuleName
    tol: float
    """grad_tol of CG_DESCENT's rules (7) and (8), or the Optimality Tolerance τ of e04dg's test."""
    stop_fac: float = 0.0
    """StopFac of rule (7)."""
    ftol: float | None = field(default=None, compare=False)
    """L-BFGS-B's second way to succeed: a last decrease of at most ftol·max(|f|, |previous f|, 1)."""
    feps: float = field(default=0.0, compare=False)
    """feps of rule (9), which ends a run without success."""
    precision: float = field(default=(2.0**-53) ** 0.9, compare=False)
    """e04dg's Function Precision."""
    assumed: bool = False
    """The engine names no rule that the harness can test, so it is held to this one."""
    other: bool = field(default=False, compare=False)
    """The engine is known to stop on another test. Where it keeps its own rule, only its word can be had."""


class Engine(ABC):
    """An optimiser. Only `solve` must be written; the other methods tell the harness more about it.

    An engine keeps no state between runs, so one instance serves many threads.
    """

    summary: str = ""
    """One line for `cgbench list engines`."""
    profiles: tuple[str, ...] = ("core",)
    """The conformance profiles that it claims."""
    option_names: tuple[str, ...] = ("tol",)
    """The options that it takes. Every engine takes "tol", the tolerance of its own stopping rule.
    One that can limit its iterations takes "maxiter"."""
    declared_options: OptionTable | None = None
    """Its options with their types, ranges, defaults and meanings. `option_names` then follows from them."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if table := vars(cls).get("declared_options"):
            cls.option_names = table.names

    def declare(self, table: OptionTable) -> None:
        """Set `declared_options` for one instance, where a class serves several methods."""
        self.declared_options, self.option_names = table, table.names

    def option_table(self) -> OptionTable:
        """The options that it declares, or else those that it only names."""
        return self.declared_options or table_of_names(tuple(self.option_names))

    @abstractmethod
    def solve(
        self, objective: Objective, x0: Vector, options: Options, observer: Observer | None = None
    ) -> Result:
        """Minimise from x0, which stays unaltered. `options` are merged answers of `read_options`."""

    @property
    def takes_bounds(self) -> bool:
        """Whether it honours `objective.bounds`. Its start is then within them, and its rule reads g as the
        projected gradient. Set this to True, or claim the profile "bounds"."""
        return "bounds" in self.profiles

    def with_bounds(self) -> "Engine":
        """Itself, unless its stopping rule or its fair settings are others on a problem with bounds."""
        return self

    def prepare(self, n: int, options: Options) -> None:  # noqa: B027 - most engines need nothing
        """Import or compile whatever a run in n variables needs. The harness calls it off the clock."""

    def read_options(self, options: Options | Sequence[str]) -> dict[str, Any]:
        """Check a user's options, and give them one spelling each, so that dictionaries of them merge.

        They are a mapping, whose values may still be text, or lines such as "Print Level = 1".
        Reading the answer again changes nothing. A wrong name or value raises `InputError`.
        """
        return self.option_table().read(options)

    def read_options_file(self, path: str | os.PathLike[str]) -> dict[str, Any]:
        """The options in a file of the engine's own format, as `read_options` gives them."""
        raise InputError("this engine has no options file; write its options as ENGINE:KEY=VALUE,…")

    def stopping_rule(self, options: Options) -> StoppingRule | None:
        """What success means under these options; None if they switch its own tests off."""
        return StoppingRule("rule7", options.get("tol", DEFAULT_TOL), assumed=True)

    def comparison_options(self, rule: StoppingRule) -> dict[str, Any]:
        """Options that lift its limits and ask for `rule` or, if it lacks that, keep it from stopping first.

        Rule (7) implies rule (8) at the same tolerance, but no gradient tolerance implies e04dg's test.
        """
        return {"tol": 0.0 if rule.name == "e04dg" else rule.tol}

    def precision_options(self, precision: Precision, options: Options) -> dict[str, Any]:
        """What it adds to these options, of its own accord, on an objective of this precision.

        The harness needs to know only where that changes its stopping rule.
        """
        return {}

    def printout_options(self) -> dict[str, Any]:
        """Options that turn on the printout which its manual gives by default."""
        return {}


def tolerance(given: object) -> float:
    """A tolerance that is given as an argument, read as the option `tol` would be."""
    try:
        return float(table_of_names(())["tol"].read(given))
    except InputError:
        raise InputError(f"the tolerance must be a finite number, at least 0, not {given!r}") from None
