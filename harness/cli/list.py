"""`cgbench list`: the engines, problems and sets that there are."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from fnmatch import fnmatchcase
from typing import Annotated

import typer

from cgbench.common.errors import InputError, unknown_name

_SOURCES = ("builtin", "cutest", "plugin")


class Kind(StrEnum):
    ENGINES = "engines"
    PROBLEMS = "problems"
    SETS = "sets"


def command(
    kind: Annotated[Kind | None, typer.Argument(case_sensitive=False, show_default=False)] = None,
    pattern: Annotated[
        str, typer.Argument(help="Keep the names that contain this, or match it if it has * or ?.")
    ] = "",
    source: Annotated[str | None, typer.Option(help="Problems of builtin, cutest or plugin only.")] = None,
    min_n: Annotated[int | None, typer.Option(help="Problems with at least this default n.")] = None,
    max_n: Annotated[int | None, typer.Option(help="Problems with at most this default n.")] = None,
) -> None:
    """List the engines, problems or sets; with no argument, engines and sets. Nothing is built.

    \b
    Example: cgbench list problems 'DIXMAAN*' --source cutest --max-n 100
    """
    if kind is not Kind.PROBLEMS and (source, min_n, max_n) != (None, None, None):
        raise InputError("--source, --min-n and --max-n go with `cgbench list problems`")
    if kind in (None, Kind.ENGINES):
        _print(("engine", "profiles", "what it is"), _engines(), pattern)
    if kind is None:
        print()
    if kind in (None, Kind.SETS):
        _print(("set", "problems", "what it is"), _sets(), pattern)
    if kind is Kind.PROBLEMS:
        headers = ("problem", "n", "source", "classification", "size parameters")
        _print(headers, _problems(source, min_n, max_n), pattern)


def _engines() -> Iterable[Sequence[object]]:
    from cgbench.engines.registry import choose_engine, engine_names

    for name in engine_names():
        try:
            engine = choose_engine(name).engine
        except InputError as error:  # a broken plugin or a missing extra spoils only its own line
            yield name, "", f"unavailable: {error}"
        else:
            yield name, ", ".join(engine.profiles), engine.summary


def _sets() -> Iterable[Sequence[object]]:
    from cgbench.problems.sets import SETS

    return [(name, len(members()), summary) for name, (summary, members) in SETS.items()]


def _problems(source: str | None, min_n: int | None, max_n: int | None) -> Iterable[Sequence[object]]:
    from cgbench.problems.catalogue import listings

    if source is not None and source.lower() not in _SOURCES:
        raise unknown_name("source", source, _SOURCES)
    for problem in listings():
        n = problem.n
        too_small = min_n is not None and (n is None or n < min_n)
        too_large = max_n is not None and (n is None or n > max_n)
        if not (too_small or too_large) and problem.source == (source or problem.source).lower():
            yield problem.name, n, problem.source, problem.classification, problem.parameters


def _print(headers: Sequence[str], rows: Iterable[Sequence[object]], pattern: str) -> None:
    from tabulate import tabulate

    print(tabulate([row for row in rows if _matches(str(row[0]), pattern)], headers))


def _matches(name: str, pattern: str) -> bool:
    name, pattern = name.lower(), pattern.lower()
    return pattern in name or any(fnmatchcase(part, pattern) for part in (name, name.rpartition(":")[2]))
