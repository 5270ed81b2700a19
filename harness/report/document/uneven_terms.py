"""Warnings that the engines did not meet on equal terms: runs are missing, or settings or problems differ."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from cgbench.harness.report.document.remarks import Disagreement, Remark
from cgbench.harness.report.document.stopping import stop_words
from cgbench.harness.report.number_format import listed, plural
from cgbench.harness.report.reading.grid import Grid
from cgbench.harness.report.reading.join import numbered, settings_of
from cgbench.harness.report.reading.source import Numbers
from cgbench.harness.report.statistics.minima import Extent, start_extents
from cgbench.harness.stopping import NATIVE


def partial_results(grid: Grid) -> Iterator[Remark]:
    planned = len(grid.missing) + len(grid.runs["id"])
    yield Remark(
        grid,
        "Partial sweep: {missing} missing. Give the same `cgbench run` command again to finish it.",
        missing=f"{len(grid.missing):,} of {plural(planned, 'planned run')}" if grid.missing else "",
    )
    gaps = dict(zip(grid.engines, grid.not_run.sum(axis=0).tolist(), strict=True))
    yield Remark(
        grid,
        "Partial results: of {all_problems}, {gaps}. Engines are ranked on the {complete} that all have run; "
        "a missing run is neither solved nor failed.",
        all_problems=plural(len(grid.instances), "problem"),
        gaps=listed((f"{engine} lacks {gap:,}" for engine, gap in gaps.items() if gap), len(gaps)),
        complete=f"{(~grid.not_run).all(axis=1).sum():,}",
    )


def unlike_settings(grid: Grid) -> Iterator[Remark]:
    if settings := differences(distinct_settings(grid)[0]):
        template = "Unlike settings: {settings}. These runs were not made on equal terms."
        yield Remark(grid, template, settings=settings)
    yield Remark(
        grid,
        "Native stopping rules: each engine stops on its own, so equal costs do not buy equal accuracy.",
        grid.any_repeat(grid.runs["stop"] == NATIVE),
        several=True,
    )


def distinct_settings(grid: Grid) -> tuple[list[tuple[str, dict[str, str]]], list[int]]:
    """Each engine with each set of settings that it ran under, and every run's place in that list."""
    settings, native = settings_of(grid.runs), grid.runs["stop"] == NATIVE
    if len(set(settings["stop"]) - {""}) > 1:
        settings["stop"] = stop_words(grid.runs)

    def described(engine: str, chooses_tol: bool, *values: str) -> tuple[str, dict[str, str]]:
        known = {name: value for name, value in zip(settings, values, strict=True) if value}
        own = {"tol": f"the tol of {engine}"} if chooses_tol else {}
        return engine, {own.get(name, name): value for name, value in known.items()}

    kinds, places = numbered(zip(grid.runs["engine"], native.tolist(), *settings.values(), strict=True))
    return [described(*kind) for kind in kinds], places.tolist()


def differences(described: Iterable[tuple[str, Mapping[str, object]]]) -> str:
    """Each property that has several values, with who has which. Empty if there is none."""
    holders: dict[str, dict[object, dict[str, None]]] = defaultdict(lambda: defaultdict(dict))
    for holder, properties in described:
        for name, value in properties.items():
            holders[name][value][holder] = None
    return "; ".join(
        f"{name} is " + listed(f"{value} ({listed(who, 3)})" for value, who in values.items())
        for name, values in holders.items()
        if len(values) > 1
    )


def unlike_problems(grid: Grid) -> Iterator[Remark]:
    def unequal(codes: Numbers) -> Disagreement:
        return Disagreement([Extent(codes, codes)])

    yield Remark(
        grid,
        "Unlike problems under one name: n or the starting value differs on {problems}.",
        among=Disagreement(start_extents(grid["f0"], grid["f0_rounding"], grid["n"])),
    )
    evaluators = grid.spread(numbered(grid.runs["evaluator"])[1].astype(float))
    yield Remark(
        grid,
        "Unlike evaluators: times cannot be compared on {problems}.",
        among=unequal(np.where(grid.present & (grid["evaluator"] != ""), evaluators, math.nan)),
    )
    joint = grid["joint"] == 1
    yield Remark(
        grid,
        "Unlike charges: on {problems}, only some runs were charged a value and a gradient for each call. "
        "Results of formats 1 and 2 never were; run them again.",
        among=unequal(np.where(grid.present & (joint | grid["audited"]), joint, math.nan)),
    )
