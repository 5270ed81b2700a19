"""What format 3 adds to a run comes back from the store and from the CSV."""

import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from cgbench.engines import Outcome
from cgbench.harness.record import COLUMNS, LARGEST_SOLUTION, Provenance, Record
from cgbench.harness.report import report
from cgbench.harness.store import read_results, read_solution
from cgbench.harness.store.roster import Roster
from cgbench.harness.store.writer import writing

RUN = Record(
    problem="p",
    n=2,
    engine="a",
    outcome=Outcome.CONVERGED,
    solved=True,
    f=0.5,
    calls=7,
    joint=True,
    infeasible=1,
    max_iter=50,
    stop="My-Rules.py:Tight",
    stop_source='def Tight(g):\n    """a, b; c"""\n    return -g[0] < 1\n',
    own_verdict=False,
    unpaid=True,
    audit_calls=3,
    f_precision="float32",
    gradient_free=True,
    measures={"PSNR": 31.25, "F": math.inf},
    solution=np.array([0.1, -2.0]),
)
NEW = (
    "calls",
    "joint",
    "infeasible",
    "max_iter",
    "stop",
    "stop_source",
    "own_verdict",
    "unpaid",
    "audit_calls",
    "f_precision",
    "gradient_free",
)


def store(folder, *records, labels=None):
    problems = {record.key.problem: "" for record in records}
    roster = Roster(problems, {record.engine: "" for record in records}, ["", ""], 1)
    with writing(folder, Provenance("", "", {}, {}, {}, {}), roster) as writer:
        writer.set_labels(labels or {})
        for record in records:
            writer.add(pickle.loads(pickle.dumps(record)))
    return folder


def test_the_new_fields_come_back_from_the_store_without_the_solution(tmp_path):
    (run,) = read_results(store(tmp_path, RUN)).records
    assert [getattr(run, name) for name in NEW] == [getattr(RUN, name) for name in NEW]
    assert (run.measures, run.solution) == (RUN.measures, None)


def test_the_new_fields_and_each_measure_come_back_from_the_csv(tmp_path):
    store(tmp_path, RUN, replace(RUN, problem="q", measures={}, stop="norm(g) <= 1e-06 * norm(g0)"))
    report(tmp_path).save(tmp_path / "runs.csv")
    runs = report(tmp_path / "runs.csv").table("runs")
    assert [runs[name][0] for name in NEW] == [getattr(RUN, name) for name in NEW]
    assert runs["stop"][1] == "norm(g) <= 1e-06 * norm(g0)"
    np.testing.assert_array_equal(runs[["PSNR", "F (measure)"]], [[31.25, math.inf], [math.nan, math.nan]])
    assert report(tmp_path / "runs.csv").render("csv") == (tmp_path / "runs.csv").read_text("utf-8")


def test_measures_are_found_in_any_order_and_notes_are_not_taken_for_them(tmp_path):
    runs = report(store(tmp_path, RUN)).table("runs").assign(notes="looks good")
    runs[runs.columns[::-1]].to_csv(tmp_path / "runs.csv", sep=";", decimal=",")
    again = report(tmp_path / "runs.csv").table("runs")
    assert again.iloc[0, len(COLUMNS) :].to_dict() == {"PSNR": 31.25, "F (measure)": math.inf}


def test_a_label_stays_with_its_engine_until_it_is_changed(tmp_path):
    store(tmp_path, RUN, replace(RUN, engine="b"), labels={"a": "Ours"})
    store(tmp_path, replace(RUN, problem="q"))
    assert [run.engine_label for run in read_results(tmp_path).records] == ["Ours", "", "Ours"]
    store(tmp_path, replace(RUN, problem="r"), labels={"a": "", "b": "Theirs"})
    assert read_results(tmp_path).labels == {"b": "Theirs"}


def test_each_run_gives_its_own_solution(tmp_path):
    others = [{"engine": "b"}, {"start": 1}, {"variant": "scale=2"}]
    store(tmp_path, RUN, *(replace(RUN, **o, solution=np.full(2, k + 1.0)) for k, o in enumerate(others)))
    assert read_solution(tmp_path, engine="a", problem="p").tolist() == [0.1, -2.0]
    assert [read_solution(tmp_path, **{"engine": "a"} | other)[0] for other in others] == [1, 2, 3]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"problem": "p"}, "give engine= as one of a, b"),
        ({"engine": "c", "problem": "p"}, "engine 'c'"),
        ({"engine": "b", "problem": "large"}, "no run of b on large"),
        ({"engine": "a", "problem": "p", "start": 3}, "with start=3; it has start=0"),
        ({"engine": "b", "problem": "p"}, r"returned no point \(its outcome is crash"),
        ({"engine": "a", "problem": "large"}, "keeps at most 1,000,000"),
    ],
)
def test_a_solution_that_is_not_there_is_explained(asked, cause, tmp_path):
    n = LARGEST_SOLUTION + 1
    crashed = replace(RUN, engine="b", outcome=Outcome.CRASH, solution=None)
    store(tmp_path, RUN, crashed, replace(RUN, problem="large", n=n, solution=np.zeros(n)))
    with pytest.raises(ValueError, match=cause):
        read_solution(tmp_path, **asked)


def test_an_older_store_says_that_it_kept_no_solution():
    with pytest.raises(ValueError, match="release that did not keep it"):
        read_solution(Path(__file__).with_name("formats") / "2", "cg-reference", "rosenbrock")
