"""What a reader must know before trusting the numbers. Each warning begins with its kind and a colon.

A warning that depends on the engines or problems is a `Remark`, which is empty where it does not apply.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations, compress

import numpy as np

from cgbench.common import specs
from cgbench.harness.report.document.objective_warnings import objective_warnings
from cgbench.harness.report.document.remarks import Derived, Disagreement, Remark
from cgbench.harness.report.document.source_warnings import source_warnings
from cgbench.harness.report.document.uncertain_times import times_are_uncertain
from cgbench.harness.report.number_format import listed, plural
from cgbench.harness.report.reading.claims import false_claims, own_word, unpaid_wins
from cgbench.harness.report.reading.grid import Grid
from cgbench.harness.report.reading.source import Mask, Numbers
from cgbench.harness.report.statistics.costs import Cost
from cgbench.harness.report.statistics.minima import Extent, disagree, minimum_extent
from cgbench.harness.report.statistics.profiles import reversals
from cgbench.harness.report.statistics.scores import Measure, Scores
from cgbench.harness.store.columns import Columns
from cgbench.harness.worker.system import system

SAME_RUNS_SHARE, SAME_RUNS_LEAST = 0.9, 3
"""Two engines are as good as one if this share of their runs, and at least this many, are the same."""


def warnings_on(grid: Grid, measure: Measure, scores: Scores) -> list[str]:
    orders = (
        warning
        for rows, columns in grid.cohorts()
        for warning in _dependent_order(grid, measure.cost, scores.costs[rows][:, columns], columns)
    )
    return [str(text) for text in (*on_runs(grid), *on_costs(grid, measure, scores), *orders) if text]


def on_runs(grid: Grid) -> list[str]:
    """The warnings that hold by any cost, and the empty remarks that might hold for a part of the grid."""
    return [
        *unchecked_wins(grid),
        *infeasible_requests(grid),
        _not_applicable(grid),
        *source_warnings(grid),
        *wrong_gradients(grid),
        *objective_warnings(grid),
        *_unconfirmed_claims(grid),
        *_doubtful_solutions(grid),
        _same_runs(grid),
    ]


def on_costs(grid: Grid, measure: Measure, scores: Scores) -> list[str]:
    """The same for one cost, but for the warning on the order of the profiles."""
    return [
        *_unknown_costs(grid, measure, scores),
        *_uneven_costs(grid, measure.cost, scores.solved),
        *(_limits_of_value_test(grid, scores) if measure.by_value else ()),
    ]


def minimum_of(runs: Columns | Grid) -> Numbers:
    """f where a run met the stopping rule at a known gradient, and NaN elsewhere."""
    return np.where(runs["solved"] & ~np.isnan(runs["gnorm"]), runs["f"], math.nan)


def apart(grid: Grid) -> Mask:
    """The instances on which engines found different minima."""
    return disagree(minima_of(grid))


def minima_of(grid: Grid) -> Extent:
    """The minimum that each run found, on the instances where they differ. NaN elsewhere."""
    extent = minimum_extent(minimum_of(grid), grid["f_rounding"], grid["gnorm"], grid.sizes)
    rows = unless_quadratic(disagree(extent), [instance.problem for instance in grid.instances])
    return Extent(*(np.where(rows[:, np.newaxis], end, math.nan) for end in extent))


def unless_quadratic(rows: Mask, problems: Sequence[str]) -> Mask:
    """A quadratic has one stationary value, however long its valley. CUTEst says which problems are."""
    if not rows.any():
        return rows
    from cgbench.problems.cutest import catalogue

    def quadratic(problem: str) -> bool:
        spec = specs.parse(problem)
        in_cutest = not spec.file and spec.word(0) in ("cutest", "pycutest")
        entry = catalogue.lookup(spec.word(1)) if in_cutest else None
        return entry is not None and catalogue.classification(entry.name).startswith("Q")

    return np.array([row and not quadratic(problem) for row, problem in zip(rows, problems, strict=True)])


def wrong_gradients(grid: Grid) -> Iterator[str]:
    if remark := Remark(
        grid,
        "Wrong gradient: that of {objectives} disagrees with differences of f, so a run there may be called "
        "solved away from a minimum, or fail through no fault of the engine's. "
        "Try `cgbench check-gradient FILE.py:NAME` on it.",
        grid.any_repeat(grid.runs["wrong_gradient"] == 1),
    ):
        yield remark


def unchecked_wins(grid: Grid) -> Iterator[str]:
    unpaid = Remark(
        grid,
        "Unpaid solutions: {runs}. The rule holds at the returned point, but the engine never evaluated the "
        "objective there. It cannot have tested its answer, and its cost is too low beside that of an engine "
        "that did.",
        grid.any_repeat(unpaid_wins(grid.runs)),
    )
    unchecked = Remark(
        grid,
        "Own verdicts: the harness cannot test the stopping rule of {engines}, so there solved is the "
        "engine's own word. Run with a common --stop to have it checked.",
        grid.any_repeat(own_word(grid.runs)),
        most=12,
    )
    return filter(None, (unpaid, unchecked))


def infeasible_requests(grid: Grid) -> Iterator[str]:
    requests = np.nan_to_num(grid.runs["infeasible"])
    cells = grid.any_repeat(requests > 0)
    figures = np.where(cells, np.fmax(grid["infeasible"], 1), 0)
    counts = figures.sum(axis=0)
    culprits = [
        f"{grid.engines[c]} made {counts[c]:,.0f} on {grid.instance_names(cells[:, c], 4)}"
        for c in np.flatnonzero(counts).tolist()
    ]
    if culprits:
        yield Remark(
            grid,
            "Infeasible requests: {requests}. These asked for f or a derivative outside the bounds, where an "
            "objective need not be defined.",
            cells,
            figures=figures,
            requests="; ".join(culprits),
        )


def who_does_not_apply(grid: Grid) -> str:
    """A sentence on the engines that take no bounds. Empty if every engine applies to every problem."""
    lacking = grid.inapplicable.any(axis=0)
    if not lacking.any():
        return ""
    rows, total = int(grid.inapplicable.any(axis=1).sum()), len(grid.instances)
    verbs = "takes no bounds, and so is" if lacking.sum() == 1 else "take no bounds, and so are"
    problems = "any of these problems" if rows == total else f"{rows:,} of the {plural(total, 'problem')}"
    return f"{grid.engine_names(lacking, 12)} {verbs} not applicable to {problems}."


def _not_applicable(grid: Grid) -> Remark:
    return Remark(
        grid,
        "Not applicable: {inapplicable} That is no failure. Each ranking and profile is over problems to "
        "which all of its engines apply.",
        inapplicable=who_does_not_apply(grid),
    )


def fingerprints(grid: Grid) -> Numbers:
    """A number for each audited run, which those with the same counts and final f share. NaN for others."""
    figures = np.stack([grid[name].ravel() for name in ("f", "nfunc", "ngrad", "nhess", "nhessp")], axis=1)
    numbers = np.unique(figures, axis=0, return_inverse=True)[1].reshape(grid.present.shape)
    return np.where(grid["audited"] & grid.present, numbers, math.nan)


def _same_runs(grid: Grid) -> Remark:
    """Two names for what is in effect one method, as when an option that parts them never comes into play."""
    # A run that timed out ended by chance, and runs that never moved are alike whatever their methods.
    finished, moved = grid["outcome"] != "timeout", grid["f"] < grid["f0"]
    prints = fingerprints(grid)
    audited = ~np.isnan(prints)
    twins = []
    for one, other in combinations(range(len(grid.engines)), 2):
        compared = audited[:, one] & audited[:, other] & (finished[:, one] | finished[:, other])
        alike = compared & (prints[:, one] == prints[:, other])
        same, telling = alike.sum(), (alike & moved[:, one]).sum()
        two_names = grid.stored_engines[one] != grid.stored_engines[other]
        if two_names and telling >= SAME_RUNS_LEAST and same >= SAME_RUNS_SHARE * compared.sum():
            twins.append(f"{grid.engines[one]} and {grid.engines[other]} on {same:,} of {compared.sum():,}")
    return Remark(
        grid,
        "Same runs: {twins}. On those problems their counts and their final f are identical, so take each "
        "pair for one method, not for two that agree.",
        twins="; ".join(twins[:6]) + (f"; {len(twins) - 6:,} more pairs" if len(twins) > 6 else ""),
    )


def _unconfirmed_claims(grid: Grid) -> Iterator[Remark]:
    runs = grid.runs
    yield Remark(
        grid,
        "False claims: {runs}. The engine reports success where its own rule does not hold, or where no rule "
        "could.",
        grid.any_repeat(false_claims(runs)),
    )
    other = runs["claimed"] & ~runs["solved"] & ~false_claims(runs)
    yield Remark(
        grid,
        "Rule assumed: {runs}. The engine names no rule that the harness can test, so ‖g‖∞ ≤ tol was "
        "assumed. Its claims of success there are not counted as solved, and are not held against it.",
        grid.any_repeat(other & (runs["rule_assumed"] == 1)),
    )
    other &= runs["rule_assumed"] != 1
    cells, unconfirmed = grid.any_repeat(other), grid.any_repeat(other & (runs["borne_out"] != 1))
    opening = "Converged but not solved: {runs}."
    yield Remark(
        grid,
        f"{opening} Another test of the engine's own holds, but not the common rule.",
        cells,
        unless=unconfirmed,
    )
    yield Remark(grid, f"{opening} The harness did not confirm the claim.", cells, only_with=unconfirmed)


def _doubtful_solutions(grid: Grid) -> Iterator[Remark]:
    runs = grid.runs
    steep = runs["solved"] & runs["audited"] & (runs["gnorm"] > np.fmax(1, runs["tol"]))
    if steep.any():
        steepest = np.zeros(grid.present.shape)
        np.maximum.at(steepest, (runs["instance"][steep], runs["column"][steep]), runs["gnorm"][steep])
        yield Remark(
            grid,
            "Huge gradient: {runs}. These runs meet {rule}, although ‖g‖∞ is as large as {largest}, which "
            "may be far from any minimum. An absolute bound on the gradient would not allow that.",
            grid.any_repeat(steep),
            figures=steepest,
            largest=f"{steepest.max():.1e}",
        )
    yield Remark(
        grid,
        "Different minima: on {problem_count}, engines met the stopping rule at different values of f, so "
        "their costs are for different answers: {problems}.",
        among=Disagreement([minima_of(grid)]),
    )
    shown = grid.shown[runs["instance"], runs["column"]]
    unsteady = runs["solved"] != runs["solved"][shown]
    for name in ("nfunc", "ngrad"):
        unsteady |= runs["solved"] & (abs(runs[name] - runs[name][shown]) > 0)
    yield Remark(
        grid,
        "Repeats that disagree: {runs}. The first is shown, or a failed one if any failed.",
        grid.any_repeat(unsteady),
    )


def _unknown_costs(grid: Grid, measure: Measure, scores: Scores) -> Iterator[str]:
    cost = measure.cost
    yield Remark(
        grid,
        "Unknown costs: {runs}. In profiles and wins, that counts as a failure.",
        among=Derived("costless", scores.solved & np.isinf(scores.costs)),
    )
    yield Remark(
        grid,
        "Costs of no stated kind: the table of {engines} does not say what it measures, and it is taken "
        f"as {cost}. Choose with --cost.",
        cost.stood_in_for(grid),
    )
    if not cost.timed:
        yield Remark(
            grid,
            "Unknown sizes: without n, the data profile counts {problems} as never solved.",
            among=Derived("unsized", scores.solved & np.isnan(grid.sizes)[:, np.newaxis]),
        )
    if cost.timed and any(not source.sweeps for source in grid.sources):
        yield "Unknown machine: a CSV file does not say which machine its times come from."


def _uneven_costs(grid: Grid, cost: Cost, solved: Mask) -> Iterator[Remark]:
    between_engines = partial(Remark, grid, several=True)
    if cost.name in ("values", "iterations"):
        yield between_engines(
            f"Free Hessians: the cost '{cost}' leaves out the second derivatives that {{engines}} asked for.",
            (grid["nhess"] > 0) | (grid["nhessp"] > 0),
        )
    if not cost.timed:
        return
    yield between_engines(
        "Harness overhead: the times of {engines} include JAX's crossing to a NumPy objective at each call.",
        grid.present & np.array([engine.lower().startswith("optax:") for engine in grid.stored_engines]),
    )
    yield between_engines(
        "Harness overhead: {runs}. The harness's own time, which was taken off, is over half of the rest, so "
        "these times are uncertain. Compare counts, or use larger problems.",
        times_are_uncertain(
            grid.stored_engines,
            grid["evaluator"],
            grid["nfunc"] + grid["ngrad"],
            grid["seconds"],
            grid["overhead_seconds"],
        ),
        among=Derived("solved", solved),
    )
    yield between_engines(
        "Harness overhead: the results of {engines} do not record it, so their times may include it, and "
        "unequally. Run them again to compare times on small problems.",
        grid["audited"] & np.isnan(grid["overhead_seconds"]),
        among=Derived("solved", solved),
    )


def _limits_of_value_test(grid: Grid, scores: Scores) -> Iterator[Remark]:
    yield Remark(
        grid,
        "No record of evaluations: on {problem_count} ({problems}) some run has only a history of iterates, "
        "as in a store of format 1. There every engine is charged up to the first kept iterate that passes, "
        "which may be more than Moré and Wild's measure. A sweep into a new folder records it.",
        among=Derived("byIterates", scores.by_iterates[:, np.newaxis]),
        most=3,
    )
    yield Remark(
        grid,
        "No history: on {problem_count} ({problems}) some run lacks it. There every engine is charged for "
        "its whole run, not up to the first evaluation that passes the test.",
        among=Derived("byWholeRuns", scores.by_whole_runs[:, np.newaxis]),
        most=3,
    )
    yield Remark(
        grid,
        "Unconfirmed minima: Moré and Wild's test passes the best engine even where none met the stopping "
        "rule, as on {problems}.",
        among=Derived("unconfirmed", scores.solved & ~grid["solved"].any(axis=1, keepdims=True)),
    )


def _dependent_order(grid: Grid, cost: Cost, costs: Numbers, columns: Mask) -> Iterator[str]:
    """`costs` are those of one cohort, whose engines are in these `columns` of the grid."""
    costs = costs[~np.isnan(costs).any(axis=1)]
    if columns.sum() < 3 or not len(costs):
        return
    best, turned = reversals(costs)
    engines, stored = (list(compress(names, columns)) for names in (grid.engines, grid.stored_engines))
    if turned:
        orders = (f"{engines[ahead]} is above {engines[behind]}" for ahead, behind in turned)
        pair = [word for column in turned[0] for word in ("-e", stored[column])]
        profile = "the performance profile" + ("" if cost.name == "evaluations" else f" of {cost}")
        yield (
            f"Order depends on the best engine: in {profile}, {listed(orders, 4)}, but the "
            f"order turns round without {engines[best]} (Gould and Scott, 2016). To rank two engines, "
            f"read their pair, or draw the profile of the pair: {system.command_line(pair)}."
        )
