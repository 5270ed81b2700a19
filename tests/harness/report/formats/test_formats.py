"""Text, Markdown, CSV and JSON, each read back by a parser that is not ours."""

import csv
import io
import json
import math

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from cgbench.engines import Outcome
from cgbench.harness.record import Results, RunKey
from cgbench.harness.report.formats.after_sweep import overview
from tests.harness.report.made_up import AWKWARD, FAILED, awkward_runs, grid, history, rendered, run

CONTEST = [
    run("p", "A", iterations=5, nfunc=12, ngrad=9, seconds=0.5),
    run("p", "B", iterations=7, nfunc=12, ngrad=8, seconds=0.125),
    run("p", "C", FAILED, nfunc=2, seconds=0.01, claimed=True, borne_out=False),
]


def test_the_text_table_marks_the_best_of_the_runs_that_solve():
    header, _, title, *rows = rendered("text", CONTEST, table="runs").splitlines()[:6]
    assert title == "p, n = 2"
    assert [" ".join(line.split()) for line in (header, *rows)] == [
        "engine result iter values grads f gnorm seconds",
        "A solved 5* 12* 9 -1.500e+00 1e-07 0.5000",
        "B solved 7 12* 8* -1.500e+00 1e-07 0.1250*",
        "C line search (!) 1 2 0 7.000e+00 2e+00 0.0100",
    ]
    assert len({len(line.rstrip("*")) for line in rows}) == 1  # a mark does not shift its digits


def test_the_lower_of_two_minima_is_marked():
    text = rendered("text", [run("p", "A", f=0.25), run("p", "B", f=-0.5)], table="runs")
    assert "p, n = 2 (different minima)" in text
    assert "-5.000e-01*" in text
    assert "2.500e-01*" not in text


def test_a_missing_run_has_a_row_that_says_so():
    assert ["B", "not", "run"] in map(str.split, rendered("text", grid(A=[1, 2], B=[1])).splitlines())


def test_text_keeps_names_and_drops_terminal_codes():
    text = rendered("text", [*awkward_runs(), run("two\nlines\x1b[2J", "plain")])
    assert [name for name in AWKWARD if f"\n{name}, n = 2\n" not in text] == []
    assert "\ntwo lines\\x1b[2J, n = 2\n" in text


def markdown_texts(source):
    """The text of each cell, item and paragraph, and the kinds of markup in them."""
    lines = [t.children for t in MarkdownIt().enable(["table", "strikethrough"]).parse(source) if t.children]
    return ["".join(c.content for c in line) for line in lines], {c.type for line in lines for c in line}


def test_markdown_keeps_names_and_messages_as_text():
    texts, kinds = markdown_texts(rendered("markdown", awkward_runs()))
    assert kinds == {"text", "strong_open", "strong_close"}
    for name in AWKWARD:
        assert {name, f"{name}, n = 2", f"{name} on p: {name} (status -1)"} <= set(texts)
    assert "-1.50000e+00" in texts


@pytest.mark.parametrize("name", ["# title", "- item", "1. item", "> quote", "+ item"])
def test_a_name_cannot_begin_a_markdown_block(name):
    assert markdown_texts(rendered("markdown", [run("p", name)]))[0][0] == f"{name} solves 1 of 1 problem."


def test_csv_guards_formulas_and_leaves_negative_numbers():
    rows = list(csv.DictReader(io.StringIO(rendered("csv", awkward_runs()))))
    guarded = {"=1+1", "-2+3", "@SUM(A1)", "'=quoted"}
    due = {f"'{name}" if name in guarded else name for name in AWKWARD}
    for column in ("problem", "engine", "message"):
        assert due <= {row[column] for row in rows}
    assert {(row["status"], row["solved"], row["f"]) for row in rows} == {
        ("-1", "false", "7.0"),
        ("0", "true", "-1.5"),
    }


def test_the_other_tables_as_csv():
    runs = [*grid(A=[10] * 6 + [FAILED], B=[40] * 7), run("q", "A", rule7=True), run("q", "B", FAILED)]
    engines, pairs, rules = (
        pd.read_csv(io.StringIO(rendered("csv", runs, table=table)), index_col="engine")
        for table in ("engines", "pairs", "rules")
    )
    assert engines.loc["B"].to_dict() == pytest.approx(
        {"runs": 8, "not_run": 0, "solved": 7, "cheapest": 1, "relative_cost": 4, "false_claims": 0}
        | {"at_best_f": 0, "unpaid": 0, "own_verdict": 0, "converged": 7, "line_search_failed": 1}
    )
    assert pairs.loc["A"].to_dict() == pytest.approx(
        {"against": "B", "wins": 7, "losses": 1, "ties": 0, "neither": 0, "both": 6}
        | {"ratio": 0.25, "low": 0.25, "high": 0.25}
    )
    assert rules.loc["A", "rule7"] == 1


def test_json_is_strict_and_keeps_names():
    runs = [*awkward_runs(), run("q", "plain", FAILED, f=-math.inf, gnorm=math.nan)]
    data = json.loads(rendered("json", runs), parse_constant=pytest.fail)
    assert [engine["engine"] for engine in data["engines"]] == [*AWKWARD, "plain"]
    assert [(row["f"], row["gnorm"]) for row in data["runs"][-2:]] == [(-1.5, 1e-7), (None, None)]


def test_json_has_the_scores_behind_its_profiles():
    data = json.loads(rendered("json", grid(A=[10], B=[30], C=[FAILED])))
    assert [(s["solved"], s["cost"]) for s in data["scores"]] == [(True, 10), (True, 30), (False, None)]
    assert data["profiles"]["performance"]["B"] == {"x": [3], "share": [1]}


def test_a_table_alone_still_names_the_warnings():
    text = rendered("markdown", grid(A=[1, 2], B=[1]), table="pairs")
    assert text.startswith("| engine")
    assert "Note: partial results." in text


@pytest.mark.parametrize("name", ["text", "markdown", "latex", "csv"])
def test_one_engine_has_a_table_of_pairs_with_no_rows(name):
    assert "losses" in rendered(name, grid(A=[1]), table="pairs")


UNKNOWN = {"n": None, "status": None, "f": math.nan, "gnorm": math.nan, "seconds": math.nan, "f0": math.nan}
BLEAK = {
    "all failed": [run("p", e, FAILED, history=history(math.nan, math.inf), **UNKNOWN) for e in "AB"],
    "nothing run": Results("x", [], missing=[RunKey("p", "A", 0, 0), RunKey("p", "B", 0, 0)]),
}


@pytest.mark.parametrize("name", ["text", "markdown", "latex", "json", "html"])
@pytest.mark.parametrize("test", ["rule", "more-wild"])
@pytest.mark.parametrize(("case", "due"), [("all failed", "solves 0 of 1"), ("nothing run", "be ranked")])
def test_the_bleakest_results_still_render(name, test, case, due):
    assert due in rendered(name, BLEAK[case], solved=test)


def test_all_failures_still_make_a_figure():
    figures = ("performance", "data", "convergence")
    assert rendered("svg", BLEAK["all failed"], figures=figures).count(b'id="axes_') >= 4


def test_the_overview_lists_the_first_errors():
    runs = [run(f"p{i}", "A", FAILED, outcome=Outcome.CRASH, message="It died.") for i in range(10)]
    text = overview(Results("x", runs))
    assert (text.count("It died."), "2 more" in text, "0 of 10" in text) == (8, True, True)
