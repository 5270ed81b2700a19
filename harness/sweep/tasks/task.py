"""All that a worker on another machine needs for a run."""

import math
import os
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from cgbench.harness.audit.terms import Terms
from cgbench.harness.record import Record, RunKey
from cgbench.harness.sweep.tasks.pickling import Pickled
from cgbench.problems.variants import Variant

THREAD_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "OMP_NUM_THREADS",
)


@dataclass(frozen=True)
class Conditions:
    """What a worker needs to know of a sweep, beside the engine and the problem."""

    terms: Terms
    time_limit: float | None
    memory_limit: int | None
    """In bytes."""
    threads: int
    seed: int
    perturbation: float
    load_limit: float | None
    rule: "Payload | None" = None
    """The stopping rule, if it is a user's function. The `terms` only name it, and a worker loads it."""

    def bearing_on_every_run(self) -> dict[str, Any]:
        limits = {"time_limit": self.time_limit, "memory_limit": self.memory_limit}
        return {**self.terms.stored, **limits, "threads": self.threads}

    def seconds_to_load(self, *, ours: bool) -> float:
        """Our own problems may compile for minutes, but do not hang. A user's file is more likely to."""
        if self.load_limit is not None:
            return self.load_limit
        return 3600.0 if ours else min(max(self.time_limit or math.inf, 30.0), 600.0)


class Dependency(NamedTuple):
    """A package, a library or a file that a user's engine or problem has loaded."""

    name: str
    """Its kind and then its name, as "package numpy" or "file build/libsolver.so"."""
    place: str
    """The paths at which to look for it, one on each line."""
    digest: str


@dataclass(frozen=True)
class Payload:
    """An engine, a problem or a stopping rule on its way to a worker."""

    label: str
    fingerprint: str
    address: str = ""
    """What names it from any folder; or else it is `pickled`."""
    pickled: Pickled | None = None
    options: Pickled | None = None
    """Those of an engine's options that are objects, such as functions."""
    file: str = ""
    """The user's file with which the address begins."""
    sources: dict[str, dict[str, bytes]] = field(default_factory=dict, compare=False)
    """For each file in the address: it and then those that it imports, by their paths from its folder."""
    definition: str = field(default="", compare=False)
    """An engine's name as typed, whatever its label, for reports to describe. Empty if it is an object."""
    ours: bool = False
    """Whether it is one of cgbench's own problems."""
    loaded: frozenset[Dependency] = field(default=frozenset(), compare=False)
    """What its code loaded when the plan was made."""
    start: bytes = field(default=b"", repr=False)
    """The doubles of a saved point that replaces a problem's own start."""

    @property
    def home(self) -> str:
        """The folder of the user's file, or else the working one."""
        return next(map(os.path.dirname, self.sources), os.getcwd())


class Loaded(NamedTuple):
    """What the code of a run's engine, problem and rule has loaded. Our own have no such list."""

    engine: frozenset[Dependency] = frozenset()
    problem: frozenset[Dependency] = frozenset()
    rule: frozenset[Dependency] = frozenset()


class Task(NamedTuple):
    """One run."""

    key: RunKey
    engine: Payload
    problem: Payload
    variant: Variant

    def row(self, record: Record, conditions: Conditions) -> Record:
        """A record with the fields that only the sweep knows."""
        names: dict[str, Any] = self.key._asdict()
        names.update(problem=self.problem.label, variant=self.variant.text)
        return replace(record, **names, time_limit=conditions.time_limit)
