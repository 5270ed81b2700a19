"""A sweep whose stopping rule is the user's own function."""

from pathlib import Path

import pytest

from cgbench.harness.store import read_results
from cgbench.harness.sweep import run_sweep

SMALL = (
    "def small(g, tol=1e-3):\n    from limits import FACTOR\n    return bool(g @ g <= (FACTOR * tol) ** 2)"
)


@pytest.fixture(autouse=True)
def files(folder, monkeypatch):
    for name, text in {"study/rule.py": SMALL, "elsewhere/limits.py": "FACTOR = 1"}.items():
        Path(name).parent.mkdir()
        Path(name).write_text(text)
    monkeypatch.syspath_prepend(folder / "elsewhere")


def counts(**settings):
    frame = run_sweep("plbfgs", ["beale", "wood"], jobs=2, **settings)
    assert frame.solved.all()
    return list(frame.iterations), list(frame.seconds)


def test_it_stops_where_the_same_formula_does_and_is_stored_without_its_folder():
    Path("study/sweep.toml").write_text('stop = "rule.py:small"')
    first = counts(file="study/sweep.toml")
    assert counts(stop=f"{Path.cwd()}/study/rule.py:small") == first  # even the seconds: nothing ran again
    record = read_results("results/sweep").records[0]
    assert (record.stop, record.tol, record.stop_source) == ("rule.py:small", 1e-3, SMALL)
    assert counts(stop="norm(g) <= 1e-3")[0] == first[0]


def test_an_edit_to_it_or_to_what_it_imports_makes_the_runs_again():
    stop = "study/rule.py:small"
    tight = counts(stop=stop)
    Path("elsewhere/limits.py").write_text("FACTOR = 1000")
    loose = counts(stop=stop)
    assert sum(loose[0]) < sum(tight[0])
    Path("study/rule.py").write_text(SMALL + "\nedited = True")
    assert counts(stop=stop)[1] != loose[1]


def test_a_function_from_python_begins_each_run_afresh():
    seen = set()

    def fifth(f):
        seen.add(f)
        return len(seen) > 5

    frame = run_sweep("plbfgs", "wood", stop=fifth, repeats=3, jobs=1)
    assert len(set(frame.iterations)) == 1
    assert frame.iterations[0] >= 4
    assert frame.stop[0] == "fifth"
    assert frame.stop_source[0].startswith("def fifth(f):")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"stop": "study/rule.py:smal"}, "Did you mean small"),
        ({"stop": "study/rule.py"}, "names a file but nothing in it"),
        ({"stop": "study/rule.py:small:tol=1"}, "is written FILE.py:NAME"),
        ({"stop": "elsewhere/limits.py:FACTOR"}, "must be a function"),
        ({"stop": "rule.c:small"}, "is no Python file"),
        ({"stop": lambda gradient: True}, "has the parameter gradient"),
        ({"stop": lambda g: True, "tol": 0.1}, "does not use tol"),
    ],
)
def test_a_wrong_one_is_refused_before_anything_is_written(settings, cause):
    with pytest.raises(ValueError, match=cause):
        run_sweep("plbfgs", "beale", **settings)
    assert not Path("results").exists()
