import codecs
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgbench.engines import minimize
from cgbench.engines.cg_descent import read_parameter_file, write_parameter_file
from tests.engines.cg_descent import guide

# Not the defaults, and no two numbers alike, so that a line which is skipped or shifted shows.
NUMBERS = ".2d0 .8D0 1.d-7 .5d0 4. 2.e-2 .03 .15d0 2.5d+0 1.d-11 1.d-9 2.d-3 1.5d0 400.d0 1.d-30 .6d0 40 30"
WRITTEN = [*NUMBERS.split(), ".false.", "F", ".TRUE.", ".f.", "f", "T", ".false", ".true."]
MEANT = dict(
    zip(
        guide.DEFAULTS,
        [
            *(0.2, 0.8, 1e-7, 0.5, 4.0, 0.02, 0.03, 0.15, 2.5, 1e-11, 1e-9, 2e-3, 1.5, 400.0, 1e-30, 0.6),
            *(40, 30, False, False, True, False, False, True, False, True),
        ],
        strict=True,
    )
)
REMARK = "(T => |g| <= max(tol, 1), F => [other], rule = 8)"


def lines(form="{value:<10}{name:<13}" + REMARK):
    return [form.format(value=value, name=name) for name, value in zip(MEANT, WRITTEN, strict=True)]


def with_theta(listed, theta):
    return [*listed[:3], theta, *listed[3:]]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "my.parm"
        path.write_bytes(content if isinstance(content, bytes) else "\n".join([*content, ""]).encode())
        return read_parameter_file(path)

    return read


FORMS = {
    "names and remarks": lines(),
    "names": lines("{value} {name}"),
    "values alone": lines("{value}"),
    "tabs": lines("\t{value}\t{name}\t"),
    "commas": lines("{value},{name}"),
    "capitals": [line.upper() for line in lines()],
    "names in remarks": lines("{value} ! {name}"),
    "unknown names": lines("{value} my_{name}"),
    "a remark that begins with a name": [*lines("{value}")[:8], "2.5d0 (step growth)", *lines("{value}")[9:]],
    "StopFact": [line.replace("StopFac ", "StopFact") for line in lines()],
    "theta": with_theta(lines(), ".5d0  theta (where to bisect)"),
    "theta without names": with_theta(lines("{value}"), ".5d0"),
    "another order": lines()[::-1],
    "blank lines": lines("\n{value} {name}\n  "),
    "a title": ["On the parameters of run 3", "=======", *lines()],
    "a title without names": ["No restarts", *lines("{value}")],
    "comments": lines("# 1 delta\nc     {name} is next\n{value} {name}"),
    "remarks of two lines": lines("{value} {name} (T => this\n     F => that)"),
    "notes below": [*lines(), "", "Set eps to 0 to see a failure."],
    "assignments": lines("{name} = {value}"),
    "colons": lines("{name}: {value}  # why"),
    "names first": lines("{name} {value}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike(read, form):
    assert read(FORMS[form]) == MEANT


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_every_encoding_reads_alike(read, encoding, newline):
    assert read(newline.join(lines("{value} {name} (réglé)")).encode(encoding)) == MEANT


@pytest.mark.parametrize(
    "head", [["1.d-5 grad_tol", ".25d0 gnorm"], ["1.d-5", ".25"], ["1d-5 x", ".25 step"]]
)
@pytest.mark.parametrize("form", ["names", "values alone", "theta"])
def test_cutests_two_more_lines(read, head, form):
    assert read([*head, *FORMS[form]]) == {**MEANT, "tol": 1e-5, "initial_step": 0.25}


def test_a_first_step_of_0_is_none(read):
    listed = [line.replace(".false    Step", ".true. Step") for line in lines()]
    assert listed != lines()
    assert read(["1.d-5", "0.d0", *listed]) == {**MEANT, "tol": 1e-5}
    assert read(["1.d-5", "2.d0", *listed]) == {**MEANT, "tol": 1e-5, "initial_step": 2.0, "Step": True}


def test_a_file_with_names_may_leave_parameters_out(read):
    assert read(["T AWolfe", "rho 2", ".true. ERULE"]) == {"AWolfe": True, "rho": 2.0, "PertRule": False}


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ([], "it holds no parameters"),
        (lines("{value}")[:25], "must hold all 26 values in order, but this one holds 25"),
        ([".1 delta", ".6d0 delta"], "line 2: delta = 0.6 is outside its range, 0 < delta < 0.5"),
        ([".1 delta", "", ".2 delta"], "line 3: delta has another value on line 1"),
        ([".3 delta", ".2 sigma"], "sigma = 0.2 is outside its range"),
        ([".1 delta", ".9 sigam"], "line 2: unknown parameter 'sigam'. Did you mean sigma"),
        ([".9 sigam"], "line 1: unknown parameter 'sigam'"),
        (["0,2 delta"], "line 1: delta must be a number, not '0,2'"),
        (["O.2 delta", "2 rho"], "line 1: delta must be a number, not 'O.2'"),
        (["AWolfe = ture", "2 rho"], "line 1: AWolfe must be true or false, not 'ture'"),
        (["2 rho", "ture AWolfe"], "line 2: AWolfe must be true or false"),
        (["2 rho", "1.5 nexpand"], "line 2: nexpand must be a whole number"),
        ([*lines(), "1.d-x tol"], "line 27: tol must be a number"),
        ([".2", ".8", "1.x-7", ".5d0", *lines("{value}")[3:]], "line 3: eps must be a number"),
        ([".2", ".5 gamma", *lines("{value}")[2:]], "line 2: expected sigma in this place, not gamma"),
        (codecs.BOM_UTF16_LE + b"1", "is not valid UTF-16"),
        (b"\x7fELF\0\0\0" * 9, "is not"),
        (b"#" * 1_000_001, "over the size limit of 1 MB"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_wrong_file_is_refused_with_the_cause(read, content, complaint):
    with pytest.raises(ValueError, match=f"parameter file .*my.parm.*{re.escape(complaint)}"):
        read(content)


def test_files_that_cannot_be_opened(tmp_path):
    with pytest.raises(ValueError, match=r"cannot read parameter file .*none"):
        read_parameter_file(tmp_path / "none")
    with pytest.raises(ValueError, match=r"cannot write parameter file .*none"):
        write_parameter_file(tmp_path / "none" / "my.parm")


def test_the_original_can_read_what_is_written(tmp_path):
    """It takes the first word of each of 26 lines, as a Fortran constant of the parameter's type."""
    write_parameter_file(tmp_path / "my.parm", {**MEANT, "tol": 1e-3})
    words = [line.split()[0] for line in (tmp_path / "my.parm").read_text().splitlines()]
    for word, value in zip(words[:26], MEANT.values(), strict=True):
        if isinstance(value, bool):
            assert word == (".true." if value else ".false.")
        else:
            assert type(value)(word.replace("d", "e")) == value


def test_table_1_is_written_by_default_and_reads_as_the_guide_spells_it(tmp_path, read):
    write_parameter_file(tmp_path / "table.parm")
    assert read_parameter_file(tmp_path / "table.parm") == guide.DEFAULTS
    assert read([spelt for _, spelt, _ in guide.TABLE_1]) == guide.DEFAULTS


POSITIVE = st.floats(min_value=0.0, exclude_min=True, allow_infinity=False)


@given(
    st.fixed_dictionaries(
        {"eta": POSITIVE, "restart_fac": POSITIVE | st.just(float("inf")), "Step": st.booleans()},
        optional={"tol": POSITIVE, "initial_step": POSITIVE, "maxiter": st.integers(0, 10**15)},
    )
)
def test_what_is_written_comes_back_to_the_bit(tmp_path_factory, options):
    path = tmp_path_factory.getbasetemp() / "round-trip.parm"
    write_parameter_file(path, options)
    assert read_parameter_file(path) == guide.DEFAULTS | options


def test_refused_options_leave_the_file_as_it_was(tmp_path):
    (tmp_path / "my.parm").write_text("mine")
    with pytest.raises(ValueError, match="sigma"):
        write_parameter_file(tmp_path / "my.parm", {"sigma": 0.01})
    assert (tmp_path / "my.parm").read_text() == "mine"


def test_a_file_gives_the_guides_run_and_options_win_over_it(tmp_path, capsys):
    write_parameter_file(path := tmp_path / "my.parm", {"AWolfe": True})

    def run(**options):
        arguments = {"tol": 1e-8, "options": options, "options_file": path}
        return guide.counts(minimize(guide.value, [1.0] * 100, guide.gradient, **arguments))

    assert run() == (0, 31, 54, 43)
    assert "CG iterations: 31" in capsys.readouterr().out  # Table 1 has PrintFinal on
    assert run(AWolfe=False) == (0, 32, 55, 45)
