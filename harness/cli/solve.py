"""`cgbench solve`: one engine on one problem, with the printout of the engine's manual."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cgbench.common.errors import InputError, describe

if TYPE_CHECKING:
    from cgbench.engines import Result
    from cgbench.engines.registry import EngineChoice
    from cgbench.problems import Problem


def command(
    problem: Annotated[str, typer.Argument(help="A problem's name, or FILE.py:NAME.", show_default=False)],
    engine: Annotated[
        str, typer.Option("--engine", "-e", help="NAME, NAME:KEY=VALUE,... or FILE.py:NAME.")
    ] = "cg-numpy",
    options: Annotated[
        Path | None, typer.Option(metavar="FILE", help="An options file in the engine's own format.")
    ] = None,
    tol: Annotated[float | None, typer.Option(help="The tolerance of the engine's own rule.")] = None,
) -> None:
    """Run one engine on one problem, and print what its manual prints.

    The engine runs on its own defaults, and the figures are its own: `cgbench run` audits them.
    --tol wins over options in the engine's name, and those over the file. A failure to converge is a
    result and exits with 0; an exception from the engine or the objective exits with 1.

    \b
    Example: cgbench solve cg-example -e cg-reference:AWolfe=true --tol 1e-8
    """
    from cgbench.engines import printout
    from cgbench.engines.registry import choose_engine
    from cgbench.problems import load

    choice = choose_engine(engine)
    settings = _settings(choice, options, tol)
    loaded = load(problem)
    try:
        result = _solve(choice, loaded, settings)
    except (InputError, BrokenPipeError):
        raise
    except Exception as error:
        typer.echo(f"cgbench: {choice.label} on {loaded.name} raised {describe(error)}", err=True)
        raise typer.Exit(1) from error
    if not choice.engine.printout_options() and not printout.is_asked_for(choice.engine, settings):
        print(printout.summary(result, f"{choice.label} on {loaded.name}, n = {loaded.n}"))
    for name, measure in loaded.measures.items():
        try:
            print(f"{name:<11} {float(measure(result.x.flatten())):.6g}")
        except Exception as error:
            print(f"{name:<11} not known: it raised {describe(error)}")


def _settings(choice: "EngineChoice", file: Path | None, tol: float | None) -> dict[str, Any]:
    engine = choice.engine
    return {
        **engine.printout_options(),
        **({} if file is None else engine.read_options_file(file)),
        **choice.options,
        **({} if tol is None else engine.read_options({"tol": tol})),
    }


def _solve(choice: "EngineChoice", problem: "Problem", settings: dict[str, Any]) -> "Result":
    import numpy as np

    from cgbench.engines import Result, printout
    from cgbench.engines.for_the_caller import explained
    from cgbench.engines.objectives import gateway_to_problem
    from cgbench.engines.within_bounds import START_MOVED, engine_for, solve_within_bounds

    with np.errstate(all="ignore"):  # trial steps overflow as a matter of course
        choice.engine.prepare(problem.n, settings)
        engine, gateway = (
            engine_for(choice.engine, problem.bounds, choice.label),
            gateway_to_problem(problem),
        )
        if problem.start_was_moved:
            typer.echo(f"cgbench: {START_MOVED}", err=True)
        result = gateway.with_real_counts(solve_within_bounds(engine, gateway, problem.x0, settings))
    if not isinstance(result, Result):
        raise InputError(f"{choice.label} returned {type(result).__name__}, not a cgbench.engines.Result")
    told = explained(result, gateway, engine, settings, problem.remark)
    prints_itself = engine.printout_options() or printout.is_asked_for(engine, settings)
    if prints_itself and (added := told.message.removeprefix(result.message).strip()):
        typer.echo(f"cgbench: {added}", err=True)  # The engine's own printout could not have it.
    return told
