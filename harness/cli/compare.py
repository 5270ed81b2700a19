"""`cgbench compare`: the regression gate."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cgbench.common.errors import unknown_name
from cgbench.harness.cli.foreign_options import with_foreign_options
from cgbench.harness.cli.report import (
    CostOption,
    EnginesOption,
    HessianOption,
    ProblemsOption,
    ProductOption,
    WeightOption,
)

_FORMATS = ("text", "markdown")


@with_foreign_options
def command(
    old: Annotated[Path, typer.Argument(metavar="OLD", help="The baseline: a result folder, or a CSV file.")],
    new: Annotated[Path, typer.Argument(metavar="NEW", help="The results to judge, in either form.")],
    cost: CostOption = None,
    gradient_weight: WeightOption = 1.0,
    hessian_weight: HessianOption = None,
    product_weight: ProductOption = 1.0,
    max_ratio: Annotated[
        float, typer.Option(metavar="R", help="The most that new cost over old may be, for one run.")
    ] = 1.25,
    max_mean_ratio: Annotated[
        float, typer.Option(metavar="R", help="The most that its geometric mean may be, for one engine.")
    ] = 1.05,
    slack: Annotated[
        float | None,
        typer.Option(
            metavar="N", help="A rise in cost of at most N never counts.  [default: 10, or 0.05 seconds]"
        ),
    ] = None,
    max_lost: Annotated[
        int, typer.Option(min=0, metavar="N", help="How many runs may be no longer solved.")
    ] = 0,
    allow_missing: Annotated[
        bool, typer.Option("--allow-missing", help="List the runs that NEW lacks, but do not fail on them.")
    ] = False,
    engines: EnginesOption = None,
    problems: ProblemsOption = None,
    format_name: Annotated[
        str, typer.Option("--format", metavar="FORMAT", help="text or markdown.")
    ] = "text",
    **foreign: Any,
) -> None:
    """List what changed between two sets of results; exit with 1 on a regression.

    \b
    Examples:
      cgbench compare baseline.csv results/sweep
      cgbench compare baseline.csv results/sweep --max-ratio 2 --max-mean-ratio 1.1
    """
    from cgbench.harness.report import compare
    from cgbench.harness.report.formats.destination import deliver, terminal_width

    if format_name.lower() not in _FORMATS:
        raise unknown_name("format", format_name, _FORMATS)
    comparison = compare(
        old,
        new,
        cost=cost,
        gradient_weight=gradient_weight,
        hessian_weight=hessian_weight,
        product_weight=product_weight,
        max_ratio=max_ratio,
        max_mean_ratio=max_mean_ratio,
        slack=slack,
        max_lost=max_lost,
        allow_missing=allow_missing,
        engines=engines or (),
        problems=problems or (),
        **foreign,
    )
    deliver(
        comparison.render(format_name, width=terminal_width()),
        None,
        for_terminal=format_name.lower() == "text",
    )
    if comparison.regressions:
        raise typer.Exit(1)
