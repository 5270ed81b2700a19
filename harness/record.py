"""What the harness knows of one run, and of a folder of runs. The store keeps these; reports read them."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cgbench.engines import Outcome


class HistoryPoint(NamedTuple):
    """One iterate of a run, with what it had cost to get there."""

    iteration: int
    nfunc: int
    ngrad: int
    seconds: float
    f: float
    gnorm: float


class RunKey(NamedTuple):
    """The cell of a table that a run belongs in."""

    problem: str
    engine: str
    start: int
    repeat: int


@dataclass(frozen=True, kw_only=True, slots=True)
class Record:
    """One row of results. The fields before `history` are the CSV's columns, in order.

    Only `status`, `claimed`, `message` and most outcomes are the engine's word. None and NaN mean unknown.
    """

    problem: str
    n: int | None = None
    engine: str
    status: int | None = None
    outcome: Outcome
    solved: bool = False
    iterations: int = 0
    nfunc: int = 0
    ngrad: int = 0
    f: float = math.nan
    gnorm: float = math.nan
    seconds: float = math.nan
    """The engine's time and the objective's. Loading, compiling and auditing are left out."""
    objective_seconds: float = math.nan
    f0: float = math.nan
    best_f: float = math.nan
    """The least finite value that the objective gave, at an iterate or at a trial point."""
    claimed: bool = False
    """Whether the engine claimed success."""
    borne_out: bool | None = None
    """Whether the audit agrees with the engine's status. None if it gave none, or none that can be tested."""
    rule7: bool | None = None
    rule8: bool | None = None
    rule9: bool | None = None
    e04dg_i: bool | None = None
    e04dg_ii: bool | None = None
    e04dg_iii: bool | None = None
    start: int = 0
    """0 for the problem's standard start; otherwise the number of a perturbed one."""
    repeat: int = 0
    stop: str = ""
    tol: float = math.nan
    """The tolerance by which `solved` was judged."""
    max_evals: int | None = None
    time_limit: float | None = None
    evaluator: str = ""
    message: str = ""
    history: tuple[HistoryPoint, ...] = field(default=(), repr=False)

    @property
    def key(self) -> RunKey:
        return RunKey(self.problem, self.engine, self.start, self.repeat)


@dataclass(frozen=True)
class Provenance:
    """How, where and with what a sweep was run."""

    command: str
    started: str
    """ISO 8601, in UTC."""
    machine: dict[str, str]
    versions: dict[str, str]
    threads: dict[str, str]
    settings: dict[str, Any]
    """Whatever holds for all its runs: stop, tol, the limits, the seed and size of perturbed starts."""


@dataclass(frozen=True)
class Results:
    """The current runs of one result folder or CSV file: at most one for each key."""

    source: str
    records: list[Record]
    missing: list[RunKey] = field(default_factory=list)
    """Runs that were planned and have no row yet."""
    sweeps: list[Provenance] = field(default_factory=list)
    superseded: int = 0
    """Rows that are stored but left out, because their engine has since run with other code or settings."""
