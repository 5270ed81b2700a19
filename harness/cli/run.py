"""`cgbench run`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from cgbench.harness.cli.interruptions import exit_code, stop_signals_interrupt
from cgbench.harness.cli.selection import Classification, Exclude, Match, MaxN, MinN
from cgbench.harness.worker.system import system


def _option(metavar: str, meaning: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning, show_default=False)


def command(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE.toml", help="The sweep's settings. Options override them."),
    ] = None,
    engines: Annotated[
        list[str] | None,
        _option(
            "ENGINE",
            "NAME or FILE:NAME, perhaps with :KEY=VALUE,... or a grid :KEY=A|B. Repeat it for more. "
            "[default: cg-reference, cg-numpy, plma, plbfgs]",
            "-e",
            "--engine",
        ),
    ] = None,
    problems: Annotated[
        list[str] | None,
        _option(
            "PROBLEM",
            "A problem, a set, FILE:NAME or @LIST. Repeat it for more. [default: quick]",
            "-p",
            "--problem",
        ),
    ] = None,
    labels: Annotated[
        list[str] | None,
        _option("ENGINE=TEXT", "What reports call an engine; kept with the results. Repeatable.", "--label"),
    ] = None,
    variants: Annotated[
        list[str] | None,
        _option(
            "VARIANT",
            "Show the engines each problem through noise=R, absolute-noise=A, float32, scale=S, shift=C, "
            "stretch=K, permute or joint (f and g from one call), joined by commas. "
            "Repeat it for more; none is the problem as it is.",
            "--variant",
        ),
    ] = None,
    min_n: MinN = None,
    max_n: MaxN = None,
    classification: Classification = None,
    match: Match = None,
    exclude: Exclude = None,
    stop: Annotated[
        str | None,
        _option(
            "RULE",
            'A formula such as "norm(g) <= 1e-6 * norm(g0)", FILE.py:NAME, rule7, rule8, e04dg, or native '
            "for each engine's own. [default: rule7, which is norm(g, inf) <= tol]",
        ),
    ] = None,
    tol: Annotated[
        float | None, _option("T", "The rule's tolerance. [default: 1e-6, but e04dg has its manual's]")
    ] = None,
    max_evals: Annotated[
        float | None, _option("N", "The most values plus gradients of a run. [default: 1000000]")
    ] = None,
    max_iter: Annotated[float | None, _option("N", "The most iterations of a run. [default: none]")] = None,
    stall_limit: Annotated[
        float | None,
        _option("N", "Evaluations without progress that end a run; 0 for never. [default: 100000]"),
    ] = None,
    time_limit: Annotated[float | None, _option("S", "Seconds for a run, or inf. [default: 600]")] = None,
    memory_limit: Annotated[
        str | None, _option("SIZE", "Resident memory for a worker, such as 4GB. [default: none]")
    ] = None,
    load_limit: Annotated[
        float | None, _option("S", "Seconds to load a plugin or a problem. [default: 30 to 3600]")
    ] = None,
    start_from: Annotated[
        str | None,
        _option(
            "PATH", "Start from the point in this file, or each problem's lowest in this folder of results."
        ),
    ] = None,
    starts: Annotated[
        int | None, _option("N", "Starts for a problem: the standard one, then perturbed ones. [default: 1]")
    ] = None,
    seed: Annotated[
        int | None, _option("N", "The seed of perturbed starts and variants. [default: 0]")
    ] = None,
    perturbation: Annotated[
        float | None, _option("R", "The perturbations' relative size. [default: 0.1]")
    ] = None,
    repeats: Annotated[int | None, _option("N", "Times to do each run, for timing. [default: 1]")] = None,
    jobs: Annotated[
        int | None, _option("N", "Runs at a time. [default: the cores available]", "-j", "--jobs")
    ] = None,
    threads: Annotated[
        int | None, _option("N", "BLAS threads for a worker. [default: OMP_NUM_THREADS or the like, else 1]")
    ] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask scheduler's workers.")] = None,
    output: Annotated[
        str | None, _option("DIR", "The folder of the results. [default: results/sweep]", "-o", "--output")
    ] = None,
    retry_failed: Annotated[
        bool,
        typer.Option("--retry-failed", help="Redo stored errors, timeouts, crashes and runs out of memory."),
    ] = False,
) -> None:
    """Run engines on problems, audit each run, and print a table.

    Each run is saved as it finishes. The same command again runs only what is missing.

    \b
    Examples:
      cgbench run -e cg-numpy -e plma -p builtin -p cutest:ARWHEAD:N=1000 -o results/first
      cgbench run -e "cg-numpy:sigma=0.5|0.9" -e mine.py:solve --starts 5 --time-limit 60
      cgbench run --max-n 10 --class quadratic --variant none --variant noise=1e-8
    """
    given = {**locals(), "retry_failed": retry_failed or None}

    from cgbench.harness.sweep.execute import execute
    from cgbench.harness.sweep.progress_display import display_for
    from cgbench.harness.sweep.settings_file import read_settings

    settings, display = read_settings(file, given), display_for(shown=True)
    typed = system.command_line(["cgbench", *sys.argv[1:]])
    try:
        with stop_signals_interrupt():
            results = execute(settings, typed, display, lambda warning: display.say(f"Warning: {warning}"))
    except KeyboardInterrupt as interrupt:
        kept = f"{display.done} of {display.total} runs are saved in {settings.output}. "
        if display.points_kept:
            kept += (
                "The best point of each run in hand is kept too. To go on from it, run its problem "
                f"with --start-from {settings.output} and another -o. A resumed sweep begins the run afresh. "
            )
        display.say(f"Interrupted. {kept if display.total else ''}To resume, run the same command again:")
        display.echo(f"  {typed}")
        raise typer.Exit(exit_code(interrupt)) from None

    from cgbench.harness.report.formats.after_sweep import overview

    print(overview(results).rstrip("\n"), flush=True)
    more = system.command_line(["cgbench", "report", str(settings.output)])
    display.say(f"Saved in {settings.output}. For more: {more}")
