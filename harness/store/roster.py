"""What a sweep asked for, and which stored rows answer it."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cgbench.harness.record import RunKey


class RunIdentity(NamedTuple):
    """The columns by which a stored row is unique."""

    problem: str
    problem_identity: str
    engine: str
    engine_identity: str
    start: int
    start_identity: str
    repeat: int

    @property
    def key(self) -> RunKey:
        return RunKey(self.problem, self.engine, self.start, self.repeat)


@dataclass(frozen=True)
class Roster:
    """Each engine on each problem from each start, so many times. Each name has an identity, a digest."""

    problems: dict[str, str]
    engines: dict[str, str]
    starts: list[str]
    repeats: int

    def __iter__(self) -> Iterator[RunKey]:
        """Repeats take the engines in turn, so that a slow spell of the machine falls on all alike."""
        starts, repeats = range(len(self.starts)), range(self.repeats)
        for problem, start, repeat, engine in itertools.product(self.problems, starts, repeats, self.engines):
            yield RunKey(problem, engine, start, repeat)

    def __len__(self) -> int:
        return len(self.problems) * len(self.engines) * len(self.starts) * self.repeats

    def identity(self, key: RunKey) -> RunIdentity:
        problem, engine, start, repeat = key
        return RunIdentity(
            problem, self.problems[problem], engine, self.engines[engine], start, self.starts[start], repeat
        )

    def includes(self, run: RunIdentity) -> bool:
        named = run.problem in self.problems and run.engine in self.engines
        numbered = 0 <= run.start < len(self.starts) and 0 <= run.repeat < self.repeats
        return named and numbered and self.identity(run.key) == run

    def in_order(self, keys: Iterable[RunKey]) -> list[RunKey]:
        """By problem and engine as they were asked for, whichever run happened to finish first."""
        problems = {name: place for place, name in enumerate(self.problems)}
        engines = {name: place for place, name in enumerate(self.engines)}
        return sorted(keys, key=lambda key: (problems[key.problem], engines[key.engine], *key[2:]))


def current(rosters: Sequence[Roster]) -> Roster:
    """Every name of some sweeps, oldest first, with the identity that it had last."""
    starts: list[str] = []
    for roster in rosters:
        starts[: len(roster.starts)] = roster.starts
    return Roster(
        problems={name: identity for roster in rosters for name, identity in roster.problems.items()},
        engines={name: identity for roster in rosters for name, identity in roster.engines.items()},
        starts=starts,
        repeats=max(roster.repeats for roster in rosters),
    )
