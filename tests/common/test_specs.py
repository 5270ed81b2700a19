import pytest

from cgbench.common import plugins, specs
from cgbench.common.errors import InputError


@pytest.mark.parametrize(
    ("text", "file", "language", "words", "options"),
    [
        (" plbfgs ", "", "", ("plbfgs",), {}),
        ("scipy:L-BFGS-B:maxcor=11, ftol = 0", "", "", ("scipy", "L-BFGS-B"), {"maxcor": "11", "ftol": "0"}),
        ("cutest:WOODS:N/4=25", "", "", ("cutest", "WOODS"), {"N/4": "25"}),
        ("andrei:hager:x0=[-1.2,1],n=4", "", "", ("andrei", "hager"), {"x0": "[-1.2,1]", "n": "4"}),
        ("cg:beta=mine.py:beta,beta.mu=2", "", "", ("cg",), {"beta": "mine.py:beta", "beta.mu": "2"}),
        (r"cg:beta=C:\a[1\mine.py:b,c=]", "", "", ("cg",), {"beta": r"C:\a[1\mine.py:b", "c": "]"}),
        ("cg:beta=lib/mine.so:beta", "", "", ("cg",), {"beta": "lib/mine.so:beta"}),
        ("plugin:member.c", "", "", ("plugin", "member.c"), {}),
        ("mine.py:family:case.m", "mine.py", "Python", ("family", "case.m"), {}),
        ("run 12:30/Mine.PY:f", "run 12:30/Mine.PY", "Python", ("f",), {}),
        (r"C:\n=10\mine.py:f:a=1", r"C:\n=10\mine.py", "Python", ("f",), {"a": "1"}),
        ("mine.py", "mine.py", "Python", ("",), {}),
        ("old.py/mine.c:solve:beta=b.py:b", "old.py/mine.c", "C", ("solve",), {"beta": "b.py:b"}),
        ("a.f90:solve", "a.f90", "Fortran", ("solve",), {}),
        ("a.f:solve", "a.f", "Fortran", ("solve",), {}),
        ("model.m:model:x0=[1, 2]", "model.m", "MATLAB", ("model",), {"x0": "[1, 2]"}),
        ("a.jl:solve!", "a.jl", "Julia", ("solve!",), {}),
        ("a.R:my.solve", "a.R", "R", ("my.solve",), {}),
        ("/lib/liba.so.1.2:solve", "/lib/liba.so.1.2", specs.LIBRARY, ("solve",), {}),
        ("d:/lib/a.dll:solve", "d:/lib/a.dll", specs.LIBRARY, ("solve",), {}),
        ("liba.1.dylib:solve", "liba.1.dylib", specs.LIBRARY, ("solve",), {}),
        ("version.c.1", "", "", ("version.c.1",), {}),
    ],
)
def test_a_name_is_taken_apart(text, file, language, words, options):
    spec = specs.parse(text)
    assert (spec.file, spec.language, spec.words, spec.options()) == (file, language, words, options)
    assert specs.parse(spec.stem).with_options(spec.listed) == text.strip()


def test_a_member_of_a_list_may_be_named_anything():
    assert specs.parse("mine.py:family: a:n=1").after(1) == " a:n=1"


def test_a_grid_has_every_combination():
    assert specs.parse("andrei:hager:n=10|100,x0=[-1.2,1]|2,a=b").grid() == [
        ("andrei:hager:n=10,x0=[-1.2,1],a=b", "n=10,x0=[-1.2,1]"),
        ("andrei:hager:n=10,x0=2,a=b", "n=10,x0=2"),
        ("andrei:hager:n=100,x0=[-1.2,1],a=b", "n=100,x0=[-1.2,1]"),
        ("andrei:hager:n=100,x0=2,a=b", "n=100,x0=2"),
    ]
    assert specs.parse("a|b.py:f: n=1").grid() == [("a|b.py:f: n=1", "")]


@pytest.mark.parametrize(
    ("value", "items"),
    [("[-1.2, 1]", ["-1.2", "1"]), ("[]", []), ("[[0,1],[2,3]]", ["[0,1]", "[2,3]"]), ("2", None)],
)
def test_the_items_of_a_list(value, items):
    assert specs.items(value) == items


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a:x0=[1,2", r"\[ is not closed"),
        ("a:n=1|2,N=3", "N is given twice"),
        ("a:n=1|2,m", "expected KEY=VALUE, not 'm'"),
        ("a:" + ",".join(f"k{i}=0|1" for i in range(40)), "over the limit of 1,000"),
    ],
)
def test_malformed_options_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        [specs.parse(point.text).options() for point in specs.parse(text).grid()]


@pytest.mark.parametrize("text", ["a.f90:f", "a.so.1:f"])
def test_a_file_of_another_language_is_not_run_as_python(text):
    with pytest.raises(InputError, match="is no Python file"):
        plugins.load_from_file(*plugins.file_spec(text)[:2])
