"""Figures that read as costs and may be none: a limit that stands for failure, and a row of totals."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from cgbench.harness.report.reading.foreign import titles
from cgbench.harness.report.reading.foreign.columns import has_fractions
from cgbench.harness.report.reading.foreign.options import TableOptions
from cgbench.harness.report.reading.foreign.questions import Question, option, skip

Run: TypeAlias = dict[str, Any]
"""What a table gives of one run, by our names; with its `line`, and its costs as `written`, by their kind."""
_Costs: TypeAlias = dict[tuple[str, str], list[float]]

_SUMMARIES = (
    r"totals?|totale|totaal|totalt|sums?|summe|summa|somme|suma|soma|gesamt\w*|insgesamt|overall|summary|"
    r"means?|geomean|sgm\d*|averages?|avg|median|mittel\w*|durchschnitt|moyenne|promedio|média|media|"
    r"solved|unsolved|failures|failed|wins|итого|всего|сумма|合计|总计|合計|平均|σ"
)
_FILLERS = (
    r"grand|geo|geom|geometric|arithmetic|shifted|number|no|of|on|all|problems|instances|cost|times?|cpu|s|"
    r"seconds|iter|iterations|evaluations"
)
_GAP, _EARLY, _LATE = 0.95, 0.998, 1.01
"""Empirical shares of a time limit: most runs that it stops end between the last two."""


def names_a_total(name: str) -> bool:
    """Whether it can be nothing else, as "Total time" or "geometric mean (s)"."""
    found = re.findall(r"[^\W_]+", re.sub(r"\(.*\)|\bon \d+", "", name[:100].casefold()))
    others = [word for word in found if not re.fullmatch(_FILLERS, word)]
    return bool(others) and all(re.fullmatch(_SUMMARIES, word) for word in others)


def question_totals(file: str, runs: Sequence[Run], options: TableOptions) -> None:
    """Ask about the last problem of a table, if its name or its figures are like those of a total."""
    name = runs[-1]["problem"]
    last = [run for run in runs if run["problem"] == name]
    above = _columns([run for run in runs if run["problem"] != name])
    pairs = [(own[0], above.get(key, [])) for key, own in _columns(last).items()]
    pairs = [(own, rest) for own, rest in pairs if any(rest)]
    enough = bool(pairs) and all(len(rest) > 2 for _, rest in pairs)
    varied = sum(len(set(rest)) > 1 for _, rest in pairs) > 1
    if enough and all(math.isclose(own, sum(rest), rel_tol=2e-3) for own, rest in pairs):
        doubt = "holds the sums of the rows above"
    elif enough and varied and all(math.isclose(x * len(rest), sum(rest), rel_tol=2e-3) for x, rest in pairs):
        doubt = "holds the means of the rows above"
    elif above and re.search(rf"(?<![^\W_])({_SUMMARIES})(?![^\W_])", name.casefold()):
        doubt = "may be a total"
    else:
        return
    if not options.takes_as_is(name):
        lines = ",".join(dict.fromkeys(str(run["line"]) for run in last))
        answers = {
            skip(file, lines): "it is no problem",
            option("as-is", re.sub("[,=]", " ", name)): "it is one",
        }
        raise Question(last[0]["line"], f"{name[:40]!r} {doubt}", answers)


def _columns(runs: Sequence[Run]) -> _Costs:
    """The costs of the solved runs as they were written, by solver and kind."""
    found: dict[tuple[str, str], dict[object, float]] = defaultdict(dict)
    for run in runs:
        instance = tuple(map(run.get, ("problem", "n", "x0", "start", "variant")))
        for kind, cost in run["written"].items() if run["solved"] else ():
            if cost is not None:  # a line that is given twice makes no tie, nor do repeats at an odd figure
                found[run["engine"], kind][instance, cost, cost % 10 or run.get("repeat")] = cost
    return {key: list(costs.values()) for key, costs in found.items()}


def question_limits(runs: Sequence[Run], options: TableOptions) -> None:
    """Ask about a figure that recurs as the largest of its column. No flag may speak for these runs."""
    columns = _columns(runs)
    for kind in titles.COSTS:
        own = {solver: costs for (solver, other), costs in columns.items() if other == kind}
        pooled = [cost for costs in own.values() for cost in costs]
        for solver, costs in [("", pooled), *own.items()] if pooled else ():
            limit = next(_limits(costs, in_one_column=bool(solver)), None)
            if limit is not None and not options.takes_as_is(f"{limit:.15g}"):
                raise _about_limit(runs, columns, solver, kind, limit)


def _about_limit(runs: Sequence[Run], columns: _Costs, solver: str, kind: str, limit: float) -> Question:
    """`solver` is empty if the limit is that of all. The option must reach these runs and no others."""
    top = [
        r
        for r in runs
        if r["solved"] and solver in ("", r["engine"]) and (r["written"].get(kind) or 0) >= limit
    ]
    figure, overrun = f"{limit:.15g}", any(run["written"][kind] > limit for run in top)
    reached = [key for key, costs in columns.items() if (max(costs) >= limit if overrun else limit in costs)]
    scope = ""
    if solver and any(other != solver for other, _ in reached):
        scope = f"{solver} {kind}="
    elif any(other != kind for _, other in reached):
        scope = f"{kind}="
    whose = f"{len(top):,} runs" + f" of {solver}" * bool(solver)
    doubt = f"{whose} have the largest {titles.noun(kind)}, {figure}{' or more' * overrun}, and no flag"
    answers = {option("failure", scope + figure + "+" * overrun): "that is a limit and they failed"}
    return Question(top[0]["line"], doubt, answers | {option("as-is", figure): "they were solved"})


def _limits(costs: Sequence[float], in_one_column: bool) -> Iterator[float]:
    """The figures that look like a limit. A round one is suspect sooner than one that may be a mere tie."""
    largest = max(costs)
    ties = costs.count(largest)
    if ties > 1 and _is_round(largest) and largest >= (10 if in_one_column else 60):
        yield largest
    if ties > 2 and in_one_column and largest > 1:
        yield largest
    # Runs that are stopped by the clock differ a little. They crowd at a round figure, with a gap below it.
    highest = sorted(costs, reverse=True)
    for limit in sorted({_round_below(cost / _EARLY) for cost in highest[:20] if cost >= 10}):
        top = [cost for cost in highest if cost >= _EARLY * limit]
        near = [cost for cost in top if cost <= _LATE * limit]
        below = sum(_GAP * limit <= cost < _EARLY * limit for cost in highest)
        # A figure far above the crowd may be an overrun in its own column, and a true cost in another.
        is_crowd = len(near) > 2 + below and (
            2 * len(near) > len(top) if in_one_column else top[0] < 1.1 * limit
        )
        if is_crowd and (limit >= 100 or has_fractions(near)):
            yield min(limit, *top)


def _round_below(cost: float) -> float:
    """The nearest usual limit that is not larger: one such as 500 or 2,500, or whole minutes or hours."""
    step = 5 * 10 ** (len(str(int(cost))) - 2)
    return float(max(cost // step * step, cost // 3600 * 3600, cost // 60 * 60 if cost < 3600 else 0))


def _is_round(cost: float) -> bool:
    """A usual limit; or 9999 or 1001, which a loop makes of one."""
    is_one_away = re.fullmatch(r"\d?99+|\d0+1", f"{cost:.15g}") is not None
    return is_one_away or (cost >= 10 and cost % 10 == 0 and cost == _round_below(cost))
