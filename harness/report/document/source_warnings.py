"""Warnings on where the runs come from: whether they are audited, complete, and made on equal terms."""

from collections.abc import Iterator, Sequence

from cgbench.harness.record import Provenance
from cgbench.harness.report.document.remarks import Remark
from cgbench.harness.report.document.uneven_terms import (
    differences,
    partial_results,
    unlike_problems,
    unlike_settings,
)
from cgbench.harness.report.number_format import listed, plural
from cgbench.harness.report.reading.grid import Grid
from cgbench.harness.report.reading.source import Source


def source_warnings(grid: Grid) -> Iterator[str]:
    yield from unaudited(grid)
    yield from partial_results(grid)
    yield from unlike_settings(grid)
    yield from unlike_sweeps(grid.sources)
    yield from unlike_problems(grid)
    yield from _overlaps(grid)


def unaudited(grid: Grid) -> Iterator[str]:
    if remark := Remark(
        grid,
        "Not audited: the runs of {engines} were made elsewhere and were not audited. Their verdicts "
        "and costs are their table's word, and may rest on other stopping rules and ways of counting.",
        grid.any_repeat(~grid.runs["audited"]),
        most=12,
    ):
        yield remark
    for source in grid.sources:
        yield from (f"As read: in {source.name}, {note}." for note in source.notes)
        yield from source.warnings


def unlike_sweeps(sources: Sequence[Source]) -> Iterator[str]:
    sweeps = [(source.name, sweep) for source in sources for sweep in source.sweeps]
    if unlike := differences((where, sweep.machine) for where, sweep in sweeps):
        yield f"Unlike machines: {unlike}. Times cannot be compared, and counts may move with rounding."
    if unlike := differences((where, sweep.versions) for where, sweep in sweeps):
        yield f"Unlike versions: {unlike}."
    if unlike := differences((where, sweep.threads) for where, sweep in sweeps):
        yield f"Unlike thread settings: {unlike}."
    if unlike := differences((where, _starts(sweep)) for where, sweep in sweeps):
        yield f"Unlike perturbed starts: {unlike}."


def _starts(sweep: Provenance) -> dict[str, object]:
    perturbed = sweep.settings.get("starts", 1) > 1
    return {name: sweep.settings.get(name) for name in ("seed", "perturbation") if perturbed}


def _overlaps(grid: Grid) -> Iterator[str]:
    if grid.split:
        yield (
            f"Sources that disagree: their runs of {listed(grid.split)} are kept apart, "
            "each under its source's name in brackets."
        )
    if grid.duplicates:
        yield (
            f"Duplicates: {plural(grid.duplicates, 'run')} came again with the same result. "
            "Each counts once, with the time from one source."
        )
    for source in grid.sources:
        if source.superseded:
            yield (
                f"Superseded runs: {source.name} also holds {plural(source.superseded, 'older run')} "
                "with other code or settings, left out here."
            )
