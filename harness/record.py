"""What the harness knows of one run, and of a folder of runs. The store keeps these; reports read them."""

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgbench.engines import Outcome

LOW_COLUMNS = ("iteration", "nfunc", "ngrad", "nhess", "nhessp", "seconds", "f")
LARGEST_SOLUTION = 1_000_000
"""The most variables of a returned x that the store keeps. That is 8 MB for a run."""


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
    """With its variant, as `with_variant` spells it."""
    engine: str
    start: int
    repeat: int


def with_variant(problem: str, variant: str) -> str:
    """The name of a table's row: each variant of a problem is a problem of its own."""
    return f"{problem} [{variant}]" if variant else problem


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
    iterations: int | None = 0
    nfunc: int | None = 0
    ngrad: int | None = 0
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
    """The stopping rule: the name of a built-in one, a formula in canonical text, or FILE.py:NAME."""
    tol: float = math.nan
    """The tolerance by which `solved` was judged."""
    max_evals: int | None = None
    time_limit: float | None = None
    evaluator: str = ""
    message: str = ""
    nhess: int = 0
    nhessp: int = 0
    variant: str = ""
    restarts: int | None = None
    """As the engine counts them, if it does."""
    rule_assumed: bool | None = None
    """The engine names no rule that can be tested, so a claim that misses the assumed one may be true."""
    judged_at_evaluation: bool | None = None
    """The engine shows no iterates, so it was judged at the first evaluated point that met the rule."""
    wrong_gradient: bool | None = None
    """Whether the problem's gradient disagrees with differences of f. None if it was not checked."""
    overhead_seconds: float = math.nan
    """The harness's own time during the run, which has been taken off `seconds`."""
    audited: bool = True
    """False for a run that was made elsewhere, and is only a line of somebody's table."""
    cost: float = math.nan
    """The cost that such a table gives without saying of what kind it is."""
    calls: int | None = None
    """The calls of the user's functions that a direct run makes, Hessians and their products included."""
    joint: bool | None = None
    """Whether f and g came from one call, which was charged as one value and one gradient."""
    infeasible: int | None = None
    """How many of the engine's requests lay outside the bounds."""
    max_iter: int | None = None
    stop_source: str = ""
    """The source text of a stopping rule that was given as FILE.py:NAME."""
    own_verdict: bool | None = None
    """The audit cannot test the engine's own rule, so `solved` is only the engine's word."""
    unpaid: bool | None = None
    """The run counts as solved at a returned point where the engine never evaluated the objective."""
    audit_calls: int | None = None
    """The harness's own calls of the objective, for which nobody is charged."""
    engine_label: str = ""
    """What reports call the engine. It is no part of a run's identity."""
    f_precision: str = ""
    """The format in which the objective computed f, as "float32". Empty if that is not known."""
    gradient_free: bool | None = None
    """Whether the engine was given finite differences, whose values are in `nfunc`."""
    history: tuple[HistoryPoint, ...] = field(default=(), repr=False)
    hessian_history: tuple[tuple[int, int], ...] = field(default=(), repr=False)
    """nhess and nhessp at each point of `history`; empty if the run asked for neither."""
    lows: bytes = field(default=b"", repr=False)
    """Each evaluation that gave a lower f than all before it, for `unpack_lows`. Format 1 has none."""
    measures: Mapping[str, float] = field(default_factory=dict, repr=False, hash=False)
    """The problem's own figures at the returned point, such as PSNR. See `measure_columns`."""
    solution: NDArray[np.float64] | None = field(default=None, repr=False, compare=False)
    """The returned x, on its way to the store. Only `read_solution` reads it back."""

    @property
    def key(self) -> RunKey:
        return RunKey(with_variant(self.problem, self.variant), self.engine, self.start, self.repeat)


COLUMNS = tuple(column.name for column in fields(Record) if column.repr)
"""The columns of the CSV and of a sweep's frame. The problems' own measures follow them."""


def measure_columns(measures: Sequence[Mapping[str, float]]) -> dict[str, list[float]]:
    """A column for each measure that any of these runs has, with NaN for the runs that lack it.

    The title is the measure's name, with a suffix if a reader would take it for one of `COLUMNS`.
    """

    def title(name: str) -> str:
        return f"{name} (measure)" if column_name(name) in COLUMNS else name

    names = dict.fromkeys(name for own in measures for name in own)
    return {title(name): [own.get(name, math.nan) for own in measures] for name in names}


def column_name(title: str) -> str:
    """The spelling in `COLUMNS` of a title that a person or a spreadsheet may have retyped."""
    return title.strip().lower().replace(" ", "_").replace("-", "_")


def pack_lows(lows: NDArray[np.float64]) -> bytes:
    """Rows of `LOW_COLUMNS`, compressed. Like bytes of like columns lie together, and so shrink well."""
    return zlib.compress(lows.astype("<f8").view(np.uint8).T.tobytes(), 1) if len(lows) else b""


def unpack_lows(packed: bytes) -> NDArray[np.float64]:
    """A row of `LOW_COLUMNS` for each low, with what the run had cost once it had that value."""
    planes = np.frombuffer(zlib.decompress(packed) if packed else b"", np.uint8)
    width = 8 * len(LOW_COLUMNS)
    return planes.reshape(width, len(planes) // width).T.copy().view("<f8")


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

    @property
    def labels(self) -> dict[str, str]:
        """The label of each engine that has one."""
        return {record.engine: record.engine_label for record in self.records if record.engine_label}
