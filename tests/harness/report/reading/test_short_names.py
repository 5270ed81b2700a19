import pytest

from cgbench.harness.report.reading.short_names import LONGEST_NAME, short_names
from tests.harness.report.made_up import report_on, run

SHARED = "search=bisection,c1=0.01,c2=0.1,first_step=keep-slope"


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["plma", "cg:beta=hs,search=armijo"], ["plma", "cg:beta=hs,search=armijo"]),
        ([f"cg:{SHARED},beta=hs", f"cg:{SHARED},beta=fr"], ["cg:beta=hs,…", "cg:beta=fr,…"]),
        ([f"cg:direction=paper/formulas.py:jiang,{SHARED}"], ["cg:direction=jiang,…"]),
        ([r"C:\Users\somebody\papers\2025\mine.py:solve"], ["mine.py:solve"]),
        ([f"{'a' * 30}.c:solve:m=5"], ["solve:m=5"]),
        ([f"{'old/' * 9}a.py:solve", f"{'new/' * 9}a.py:solve"], ["a.py:solve #1", "a.py:solve #2"]),
    ],
)
def test_a_short_name_keeps_what_tells_engines_apart(names, short):
    assert short_names(names) == short


def test_short_names_are_unique_however_alike_the_names():
    names = [f"{'x' * 50}{k}{'y' * 50}" for k in range(12)] + [
        f"cg:{'k' * 40}={k}{'0' * 40}" for k in range(3)
    ]
    short = short_names(names)
    assert len(set(short)) == len(names)
    assert max(map(len, short)) <= LONGEST_NAME


def test_readers_get_a_key_and_programs_the_full_names():
    hs, fr = f"cg:beta=hs,{SHARED}", f"cg:beta=fr,{SHARED}"
    made = report_on([run("p", hs), run("p", fr, engine_label="F" * 70)])
    for table in (None, "engines", "runs", "paper"):
        assert f"cg:beta=hs,search=bisection,… is {hs}" in made.render("markdown", table=table).replace(
            "\\", ""
        )
    assert made.table()["engine"].tolist() == made.points()["engine"].tolist() == [hs, "F" * 70]
    assert made.table("runs")["engine"].tolist() == [hs, fr]
