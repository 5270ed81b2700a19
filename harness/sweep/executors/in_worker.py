"""What a worker keeps between runs: the engines that it has loaded, one problem, and a user's rule."""

import contextlib
import importlib
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cgbench.engines.registry import EngineChoice
from cgbench.harness.audit.audited_run import audit_run
from cgbench.harness.audit.progress import Progress
from cgbench.harness.record import Record, RunKey
from cgbench.harness.sweep.dependencies.survey import dependencies_of
from cgbench.harness.sweep.dependencies.tracker import Node, tracker
from cgbench.harness.sweep.executors.state import SavedState
from cgbench.harness.sweep.tasks.loading import ProblemOpener, open_engine, open_rule
from cgbench.harness.sweep.tasks.starts import seed_global_generators, start_point, variant_seed
from cgbench.harness.sweep.tasks.task import Conditions, Loaded, Payload
from cgbench.harness.worker import child
from cgbench.harness.worker.system import system
from cgbench.problems.protocol import Problem
from cgbench.problems.variants import Variant


class LateImports(NamedTuple):
    """The user's own modules that a run was the first to import, and the import path that it left."""

    modules: tuple[str, ...] = ()
    path: tuple[str, ...] = ()


class Finished(NamedTuple):
    record: Record
    peak_memory: int
    """The most bytes that the worker has ever held."""
    loaded: Loaded = Loaded()
    spoilt: bool = False
    """Whether the run changed something that cannot be put back, so that the next needs a new worker."""
    late_imports: LateImports = LateImports()


class _Origin(NamedTuple):
    payload: Payload
    roots: set[Node]
    """Where the user's code begins in the tracker's graph. Empty for what is wholly ours."""


def _no_origin() -> _Origin:
    return _Origin(Payload("", ""), set())


@dataclass
class _Held:
    engines: dict[str, EngineChoice] = field(default_factory=dict)
    engine_origins: dict[str, _Origin] = field(default_factory=dict)
    problem: Problem | None = None
    problem_origin: _Origin = field(default_factory=_no_origin)
    rule: Callable[..., Any] | None = None
    rule_origin: _Origin = field(default_factory=_no_origin)
    opener: ProblemOpener = field(default_factory=ProblemOpener)
    list_roots: set[Node] = field(default_factory=set)
    """Those of the list of problems that the opener keeps."""
    state: SavedState | None = None
    """Of all the user's code in this worker. None if more has been loaded since it was saved."""


_held = _Held()


def load_engine(payload: Payload, scratch: Path) -> None:
    _held.state = None
    with tracker.loading(payload.pickled, payload.options) as roots:
        _held.engines[payload.label] = open_engine(payload, scratch)
    _held.engine_origins[payload.label] = _Origin(payload, roots)


def load_rule(payload: Payload, scratch: Path) -> None:
    _held.state = None
    with tracker.loading(payload.pickled) as roots:
        _held.rule = open_rule(payload, scratch)
    _held.rule_origin = _Origin(payload, roots)


def load_problem(payload: Payload, scratch: Path) -> str:
    """Load a problem in place of the last, and name its evaluator."""
    _held.problem = None  # first, so that two large problems never stand side by side
    if _held.problem_origin.payload.pickled is not None:
        _held.state = None  # it holds the last problem
    with tracker.loading(payload.pickled) as roots:
        _held.problem = _held.opener.open(payload, scratch)
    if payload.start:
        _held.problem = _held.problem.started_at(np.frombuffer(payload.start))
    if roots:
        _held.state = None
    if not payload.ours and payload.pickled is None:
        roots = _held.list_roots = roots or _held.list_roots
    _held.problem_origin = _Origin(payload, roots)
    return _held.problem.evaluator


def run(key: RunKey, variant: Variant, conditions: Conditions, late_imports: LateImports) -> Finished:
    """A run whose engine and problem are loaded. The `late_imports` are those of its like in a former worker.

    The state of a module can be saved only between its import and its first use. So a run that imports one of
    the user's spoils its worker, and the next worker imports that module beforehand.
    """
    engine, problem, rule = _held.engine_origins[key.engine], _held.problem_origin, _held.rule_origin
    roots = engine.roots | problem.roots | rule.roots
    if not roots:
        return Finished(_audited(key, variant, conditions), system.peak_memory())
    _import_early(late_imports)
    modules = tracker.own_modules()
    if _held.state is None:
        engines = [part for choice in _held.engines.values() for part in (choice.engine, choice.options)]
        problems = [*_held.opener.problems(), _held.problem if problem.roots else None]
        objects = [*modules.values(), *engines, *problems, _held.rule]
        _held.state = SavedState(objects, tracker.sources)
    with tracker.running(roots):
        record = _audited(key, variant, conditions)
    peak_memory = system.peak_memory()
    loaded = Loaded(dependencies_of(*engine), dependencies_of(*problem), dependencies_of(*rule))
    # A file that was loaded by its path cannot be imported by name.
    late = [name for name, module in tracker.own_modules().items() if name not in modules and module.__spec__]
    if late:
        late_imports = LateImports((*late_imports.modules, *late), tuple(sys.path))
    return Finished(record, peak_memory, loaded, bool(late) or not _held.state.restore(), late_imports)


def _import_early(late_imports: LateImports) -> None:
    if missing := [name for name in late_imports.modules if name not in sys.modules]:
        _held.state = None
        path, sys.path[:] = sys.path[:], late_imports.path
        seed_global_generators()
        with tracker.loading():
            tracker.expect([], missing)
            for name in missing:
                with contextlib.suppress(Exception, SystemExit):  # the run will meet the error itself
                    importlib.import_module(name)
        sys.path[:] = path


def _audited(key: RunKey, variant: Variant, conditions: Conditions) -> Record:
    problem = _held.problem
    assert problem is not None
    x0 = start_point(problem, key.start, conditions.seed, conditions.perturbation)
    seed_global_generators(key.start)

    def begin_afresh() -> None:
        if _held.state is not None:
            _held.state.restore()
        seed_global_generators(key.start)

    return audit_run(
        _held.engines[key.engine],
        problem,
        replace(conditions.terms, stop_function=_held.rule) if conditions.rule else conditions.terms,
        x0,
        Progress(child.shared_memory()),
        variant=variant,
        seed=variant_seed(key.start, conditions.seed),
        users_problem=not _held.problem_origin.payload.ours,
        after_check=begin_afresh,
    )
