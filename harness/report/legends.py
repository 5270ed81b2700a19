"""The sentences that say what a report's columns and pictures mean, shared by all formats."""

import math
from collections.abc import Iterable

from cgbench.harness.record import Record
from cgbench.harness.report.report import Report
from cgbench.harness.report.study import false_claim, run_name
from cgbench.harness.report.words import plural

_RULES = {
    "rule7": "rule (7), ‖g‖∞ ≤ {tol}",
    "rule8": "rule (8), ‖g‖∞ ≤ {tol}·(1 + |f|)",
    "e04dg": "the three-part test of e04dg with τ = {tol}",
    "native": "the engine's own stopping rule",
}


def solved(report: Report) -> str:
    if report.measure.by_value:
        return (
            f"Solved is Moré and Wild's test: a run achieves all but {report.measure.tau:g} "
            "of the greatest decrease in f that any of these engines achieves."
        )
    rules = {
        _RULES.get(run.stop, "the stopping rule").format(
            tol="tol" if math.isnan(run.tol) else f"{run.tol:.3g}"
        )
        for run in report.study.records
    }
    rule = rules.pop() if len(rules) == 1 else "the stopping rule of each run"
    return f"Solved is the harness's own verdict, at the returned point, on {rule}."


def runs(report: Report, mark: str) -> str:
    """`mark` is how the format shows the best."""
    records = report.study.records
    sentences = [
        solved(report),
        len(report.study.engines) > 1 and f"{mark} marks the least among the runs that solve a problem.",
        any(map(false_claim, records)) and "(!) marks a false claim of success.",
        any(run.outcome == "rule_met" for run in records)
        and "rule_met means that the harness stopped the engine at the first iterate that met the rule.",
        any(run.repeat for run in records) and "Times are medians over the repeats.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def engines(report: Report) -> str:
    cost = report.measure.cost
    by_all = sum(
        all(score.cost < math.inf for score in report.scores[instance].values())
        for instance in report.study.common
    )
    return (
        f"Cost is {cost}, with a floor of {cost.floor:g}. Ties for cheapest count for each engine. Relative "
        f"cost is the geometric mean of cost over the least cost, on the {plural(by_all, 'problem')} "
        "that every engine solves."
    )


def duels(report: Report) -> str:
    return (
        "An engine wins a problem if it alone solves it, or solves it at less cost. The ratio is the "
        "geometric mean of its cost over the other's, on the problems that both solve: below 1, it is the "
        f"cheaper. The interval is a 95% bootstrap over problems (seed {report.seed}), and needs six or more."
    )


RULES = (
    "At how many of its end points each rule holds. (7) is ‖g‖∞ ≤ tol, (8) is ‖g‖∞ ≤ tol·(1 + |f|), and (9) "
    "is a negligible predicted decrease. The parts of e04dg's test: (i) f has settled, (ii) x has settled, "
    "(iii) g is small."
)


def messages(records: Iterable[Record]) -> list[str]:
    return [f"{run_name(run)}: {run.message}" for run in records if run.message]
