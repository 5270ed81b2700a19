"""The options of `report` and `compare` that settle how another program's table is read."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

_REPEATABLE, _SINGLE = list[str] | None, str | None
# Each is a keyword of `report()` and `compare()`: its flag, its type, its value's name and its help.
_OPTIONS: dict[str, tuple[str, Any, str, str]] = {
    "success": (
        "--success",
        _REPEATABLE,
        "FLAGS",
        "Another program's flags that mean solved: 0, or 1,2, or positive, or SOLVER=0.",
    ),
    "failure": (
        "--failure",
        _REPEATABLE,
        "CELLS",
        "Its further cells that mean failure: TL, or 3600, or 3600+ for that or more, or iterations=1000.",
    ),
    "as_is": (
        "--as-is",
        _REPEATABLE,
        "CELLS",
        "Its cells that only look like a limit, a failure's message or a total.",
    ),
    "missing": (
        "--missing",
        _SINGLE,
        "WHAT",
        "What its empty cells and absent lines mean: failed or not-run.",
    ),
    "decimal": ("--decimal", _SINGLE, "MARK", "Its decimal mark: point or comma."),
    "meanings": (
        "--meaning",
        _REPEATABLE,
        "TITLE=WHAT",
        "What a column of it holds: problem, solver, n, status, cost, seconds, ignore and so on; repeatable.",
    ),
    "header": ("--header", _SINGLE, "TITLES", "The titles of a table that has none, with commas between."),
    "skip": ("--skip", _REPEATABLE, "LINES", "Its lines to leave out: 7, or 3-12, or FILE:3-12."),
    "sheet": ("--sheet", _SINGLE, "NAME", "Which sheet of a workbook to read."),
}


def with_foreign_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer these options in place of the command's `**foreign`, which then receives them."""
    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[kind, typer.Option(flag, metavar=value, help=text)],
        )
        for name, (flag, kind, value, text) in _OPTIONS.items()
    ]
    command.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    return command
