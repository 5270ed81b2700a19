"""The engine under test, and the recording objective through which every check sees it."""

import contextlib
import math
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from cgbench.common.bounds import Bounds
from cgbench.common.errors import ForeignError, InputError, describe
from cgbench.engines.protocol import Iterate, NotApplicableError, Options, Outcome, Result, StopRun, Vector
from cgbench.engines.registry import EngineChoice
from cgbench.harness.conformance.kit.objectives import Specimen
from cgbench.harness.conformance.kit.recorded_run import Request, Run, Sighting
from cgbench.harness.conformance.kit.verdict import BrokenPromiseError, RefusalError, UnobservableError
from cgbench.harness.stopping import Point

Tamper: TypeAlias = Callable[[int, Point], Point]
"""Given a request's number, from 1, and the true answer: the answer that the engine gets."""
Guard: TypeAlias = Callable[[str], contextlib.AbstractContextManager[object]]
"""Surrounds each run, given its description; and the engine's preparations, given none."""


@dataclass
class _Recorder:
    specimen: Specimen
    tamper: Tamper | None
    stop_at: int | None
    requests: list[Request] = field(default_factory=list)
    sightings: list[Sighting] = field(default_factory=list)
    starts_shown: list[Iterate] = field(default_factory=list)

    def value(self, x: Vector, /) -> float:
        return self._answer("f", x).f

    def gradient(self, x: Vector, /) -> Vector:
        return self._answer("g", x).g

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]:
        _, f, g, _ = self._answer("fg", x)
        return f, g

    @property
    def bounds(self) -> Bounds | None:
        return self.specimen.bounds

    @property
    def hess(self) -> Callable[[Vector], Vector] | None:
        return self.specimen.hessian and partial(self._hessian, "H")

    @property
    def hessp(self) -> Callable[[Vector, Vector], Vector] | None:
        return self.specimen.hessian and (lambda x, v: self._hessian("v", x) @ v)

    def observe(self, iterate: Iterate) -> bool:
        kept = iterate._replace(x=np.array(iterate.x), g=None if iterate.g is None else np.array(iterate.g))
        # A SciPy callback has no numbers, so the start is known by its place.
        if not self.sightings and np.array_equal(iterate.x, self.specimen.start):
            self.starts_shown.append(kept)
            return False
        self.sightings.append(Sighting(kept, len(self.requests)))
        return len(self.sightings) == self.stop_at

    def _hessian(self, kind: str, x: Vector) -> Vector:
        assert self.specimen.hessian is not None
        return self.specimen.hessian(self._answer(kind, x).x)

    def _answer(self, kind: str, x: Vector) -> Point:
        point = self.specimen.at(x)
        self.requests.append(Request(kind, point.x, point.f))
        return point if self.tamper is None else self.tamper(len(self.requests), point)


@dataclass(frozen=True)
class Subject:
    choice: EngineChoice
    guard: Guard = contextlib.nullcontext
    constants: Mapping[str, float] = field(default_factory=dict)
    """What the user has stated with `--claim`, under the names that the checks declare."""

    @property
    def promises_maxiter(self) -> bool:
        return "maxiter" in map(str.casefold, self.choice.engine.option_names)

    @property
    def disowns_tol(self) -> bool:
        """It is a function, in any language, which states that its `tol` belongs to none of our rules."""
        engine = self.choice.engine
        stated = getattr(engine, "method", None) or getattr(engine, "declared", None)
        return str(getattr(stated, "stopping_rule", "")).strip().lower() == "other"

    def limit(self, iterations: int) -> dict[str, Any]:
        """The option that limits the iterations, if it is accepted. With `**options` that is no promise."""
        try:
            self.choice.engine.read_options({"maxiter": iterations})
        except InputError:
            return {}
        return {"maxiter": iterations}

    def run(
        self,
        specimen: Specimen,
        options: Options,
        *,
        tamper: Tamper | None = None,
        stop_at: int | None = None,
    ) -> Run:
        """Solve `specimen`. The observer asks for a stop at iterate `stop_at`."""
        engine, x0 = self.choice.engine, np.array(specimen.start, dtype=np.float64)
        if specimen.bounds is not None:
            if not engine.takes_bounds:
                raise UnobservableError("it does not say that it takes bounds")
            engine = engine.with_bounds()
        listed = ", ".join(f"{name}={value}" for name, value in options.items())
        description = f"{specimen.name}; {listed or 'default options'}"
        recorder = _Recorder(specimen, tamper, stop_at)
        with self.guard(""), _blaming_the_engine(description):
            merged = self.choice.options | engine.read_options(options)
            engine.prepare(len(x0), merged)
        with self.guard(description), _blaming_the_engine(description):
            rule = engine.stopping_rule(merged)
            try:
                answer = engine.solve(recorder, x0, merged, recorder.observe)
            except StopRun:
                answer = _interrupted(specimen)
            except NotApplicableError as error:
                if specimen.bounds is None or "bounds" in engine.profiles:
                    raise
                raise UnobservableError(str(error)) from None  # It was only tried on bounds.
            result = _kept(answer, len(x0))
        return Run(
            description,
            specimen,
            rule,
            x0,
            recorder.requests,
            recorder.sightings,
            result,
            recorder.starts_shown,
        )


def place(error: BaseException) -> str:
    """The last line outside this package that an exception passed through, as " at FILE:LINE"."""
    if isinstance(error, ForeignError):  # Its message has the place, and the frames are our bridge's.
        return ""
    frames = traceback.extract_tb(error.__traceback__)
    foreign = [frame for frame in frames if Path(__file__).parents[1] not in Path(frame.filename).parents]
    return f" at {Path(foreign[-1].filename).name}:{foreign[-1].lineno}" if foreign else ""


@contextlib.contextmanager
def _blaming_the_engine(description: str) -> Iterator[None]:
    try:
        yield
    except UnobservableError:
        raise
    except InputError as error:
        raise RefusalError(f"it raised {describe(error)}", "a result", description) from error
    except (Exception, SystemExit) as error:
        seen = f"it raised {describe(error)}{place(error)}"
        raise BrokenPromiseError(seen, "a result", description) from error


def _interrupted(specimen: Specimen) -> Result:
    """Stands for the result of an engine that let the objective's `StopRun` pass through it."""
    x = np.array(specimen.start)
    return Result(x=x, f=math.nan, iterations=0, nfunc=0, ngrad=0, outcome=Outcome.STOPPED)


def _kept(answer: object, n: int) -> Result:
    """A result whose arrays have the right shape, and which the engine's next run cannot alter."""
    if not isinstance(answer, Result):
        raise InputError(f"solve must return a Result, not {answer!r:.80}")
    x = np.array(answer.x, dtype=np.float64)
    g = None if answer.g is None else np.array(answer.g, dtype=np.float64)
    for name, vector in (("x", x), ("g", g)):
        if vector is not None and vector.shape != (n,):
            raise InputError(f"the result's {name} has shape {vector.shape}, but x0 has shape {(n,)}")
    return replace(answer, x=x, f=float(answer.f), g=g)
