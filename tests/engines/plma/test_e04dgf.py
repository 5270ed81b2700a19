"""The options and the printout of `plma`."""

import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgbench.common.errors import InputError
from cgbench.engines import StoppingRule
from cgbench.engines.plma.e04dgf import Plma
from tests.engines.plma.examples import altered, nag, solve

ENGINE = Plma()
DEFAULT_TAU = (2.0**-53) ** (0.9 * 0.8)
FILE = """E04DGF Example Program Data

Begin   Example options file
* a comment
  Iteration Limit\t= 30   * (Default = 50)

  Maximum Step Length  1.0D+2
  Verify = YES
End
 2   :Value of N
"""


@pytest.mark.parametrize(
    ("line", "name", "value"),
    [
        ("Estimated Optimal Function Value = -1.5", "Estimated Optimal Function Value", -1.5),
        ("est 1", "Estimated Optimal Function Value", 1.0),
        ("FUNCTION   PRECISION=1d-6", "Function Precision", 1e-6),
        ("Iters 7", "Iteration Limit", 7),
        ("itns = 7", "Iteration Limit", 7),
        ("It Lim 7", "Iteration Limit", 7),
        ("maxiter = 1e3", "Iteration Limit", 1000),
        ("Line search tolerance .1", "Linesearch Tolerance", 0.1),
        ("MaxStep = 2", "Maximum Step Length", 2.0),
        ("opt_tol = 1e-6", "Optimality Tolerance", 1e-6),
        ("printlevel 5 * summary", "Print Level", 5),
        ("Start Objective Check at Variable 31", "Start Objective Check at Variable", 31),
        ("Sto 3", "Stop Objective Check at Variable", 3),
        ("Verify Level -1", "Verify Level", -1),
        ("Verify", "Verify Level", 1),
        ("Verify Gradients", "Verify Level", 1),
        ("Verify Objective Gradients", "Verify Level", 1),
        ("Verify No", "Verify Level", -1),
        ("List", "List", True),
        ("No List", "List", False),
    ],
)
def test_spellings(line, name, value):
    options = ENGINE.read_options([line])
    assert options == ENGINE.read_options(options) == {name: value}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("Itteration Limit = 3", ["line 2", "'Itteration Limit'", "Did you mean Iteration Limit"]),
        ("St = 3", ["ambiguous", "Start", "Stop"]),
        ("Li", ["ambiguous", "List", "Linesearch"]),
        ("Iters = 2.5", ["whole number", "2.5"]),
        ("Print Level", ["none is given"]),
        ("Function Precision = nan", ["a number"]),
    ],
)
def test_errors_name_the_cause(line, words):
    with pytest.raises(InputError) as error:
        ENGINE.read_options(["Verify", line])
    assert all(word in str(error.value) for word in words), error.value


@pytest.mark.parametrize(
    "line",
    [
        *("Function Precision 1e-17", "Function Precision 1", "Iters -1", "Linesearch -0.1", "Linesearch 1"),
        *("Maximum Step 0", "Optimality 1e-15", "Optimality 1", "Print Level -1", "Verify Level 2"),
    ],
)
def test_a_value_out_of_range_means_the_default(line, capsys):
    result = solve([line])
    assert (result.status, result.iterations, result.nfunc, result.ncheck) == (0, 10, 22, 1)
    assert ENGINE.stopping_rule(ENGINE.read_options([line])).tol == pytest.approx(DEFAULT_TAU)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("start", "stop", "checked"), [(2, 2, 1), (1, 1, 1), (0, 9, 2), (3, 0, 2), (2, 1, 1)]
)
def test_range_of_the_component_check(start, stop, checked):
    assert solve({"Verify": True, "Start": start, "Stop": stop}).ncheck == 1 + 2 * checked


@pytest.mark.parametrize("tol", [0.0, 1e-30, 2.0])
def test_tol_is_taken_as_given_and_the_later_spelling_wins(tol):
    by_tol, by_keyword = ENGINE.read_options({"TOL": str(tol)}), ENGINE.read_options({"Optimality": 1e-4})
    assert ENGINE.stopping_rule(by_keyword | by_tol).tol == tol
    assert ENGINE.stopping_rule(by_tol | by_keyword).tol == 1e-4


def test_default_tolerance_follows_the_precision():
    assert ENGINE.stopping_rule({"Function Precision": 1e-5}).tol == pytest.approx(1e-4)


def test_comparison_asks_for_the_test_or_switches_it_off():
    own = StoppingRule("e04dg", 1e-20)
    assert ENGINE.stopping_rule(ENGINE.comparison_options(own)) == own
    options = ENGINE.comparison_options(StoppingRule("rule7", 1e-6))
    assert ENGINE.stopping_rule(options) is None
    result = solve(options, objective=altered(nag, offset=1e14))
    assert (result.ncheck, result.iterations > 0) == (0, True)


def test_defaults_resets_what_came_before_even_in_a_file(tmp_path):
    (tmp_path / "o").write_text("Begin\nIters 2\nEnd")
    assert solve(["Iters 2", "Defaults"]).iterations == 10
    assert solve(["Defaults", "Iters 2"]).iterations == 2
    assert solve({"Defaults": True}, options_file=tmp_path / "o").iterations == 10


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_file_as_people_save_it(tmp_path, encoding, newline):
    (tmp_path / "o").write_text(FILE, encoding=encoding, newline=newline)
    due = {"Iteration Limit": 30, "Maximum Step Length": 100.0, "Verify Level": 1}
    assert ENGINE.read_options_file(tmp_path / "o") == due


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FILE.replace("Verify", "Veryfy"), "line 8.*'Veryfy'"),
        (FILE.replace("Begin", ""), "no line Begin"),
        (FILE.replace("End", ""), "no line End"),
        ("Iters = 3\n" + FILE, "line 1.*before Begin"),
        (FILE + " " * 1_000_000, "1 MB"),
    ],
    ids=["keyword", "begin", "end", "outside", "size"],
)
def test_faulty_files(tmp_path, text, message):
    (tmp_path / "o").write_text(text)
    with pytest.raises(InputError, match=message):
        ENGINE.read_options_file(tmp_path / "o")


@given(
    st.lists(st.lists(st.sampled_from([*ENGINE.option_names, "=", "*", "-1", "1e999", "9" * 5000, "é", "_"])))
)
def test_any_lines_give_options_or_a_clear_error(lines):
    with contextlib.suppress(InputError):
        options = ENGINE.read_options([" ".join(words) for words in lines])
        assert ENGINE.read_options(options) == options


@pytest.mark.parametrize(("level", "rows", "solution"), [(0, 0, 0), (1, 0, 1), (5, 1, 0), (10, 1, 1)])
def test_print_levels(capsys, level, rows, solution):
    solve({"Print Level": level})
    out = capsys.readouterr().out
    squeezed = " ".join(out.split())
    assert squeezed.count("Itn Step Nfun Objective Norm G Norm X Norm (X(k-1)-X(k))") == rows
    assert squeezed.count("Variable Value Gradient Value Varbl 1 0.5000000 9.1E-07") == solution
    assert bool(out) == bool(level)
    assert all(len(line) < 80 for line in out.splitlines())


def test_the_manuals_default_printout_survives_defaults(capsys):
    solve(ENGINE.printout_options() | ENGINE.read_options(["Defaults", "Iters 30"]))
    out = capsys.readouterr().out
    assert all(part in out for part in ("Iteration Limit = 30", "Directional derivative", "Itn", "Varbl"))


def test_list_echoes_the_options_given_while_it_is_on(capsys):
    solve(["Verify", "List", "Iters -3", "Nolist", "Linesearch 0.5"])
    assert capsys.readouterr().out == " Iteration Limit = -3 (out of range: 50 is used)\n"
    solve(["Nolist", "Verify", "List", "Iters 30"])
    assert capsys.readouterr().out == " Iteration Limit = 30\n"
