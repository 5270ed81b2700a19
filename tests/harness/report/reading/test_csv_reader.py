"""Our CSV reads back the same, however a spreadsheet has saved it."""

import csv
import io
import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgbench.common.errors import InputError
from cgbench.engines import Outcome
from cgbench.harness.report import report
from cgbench.harness.report.reading import csv_reader
from cgbench.harness.report.reading.csv_cells import read_float, unguard, write_cell
from tests.harness.report.made_up import FAILED, awkward_runs, rendered, run

OURS = rendered(
    "csv",
    [
        *awkward_runs(),
        run("big", "plain", 12345, f=-1234.5, time_limit=600.0, message="two\nlines"),
        run("lost", "plain", FAILED, status=None, f=-math.inf, gnorm=math.nan, outcome=Outcome.TIMEOUT),
    ],
)
HEADER = "problem,n,engine,status,outcome,solved,iterations,nfunc,ngrad,f,gnorm,seconds\n"
ROW = "p,2,A,0,converged,true,3,4,5,-1.5,1e-7,0.25\n"


def rows(made):
    return list(made.table("runs").itertuples())


def resaved(cell=lambda name, text: text, **dialect):
    header, *body = csv.reader(io.StringIO(OURS))
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([header, *([*map(cell, header, row)] for row in body)])
    return text.getvalue()


def german(_, text):
    if re.fullmatch(r"-?[\d.]+(e-\d+)?", text):
        return f"{float(text):.2E}".replace(".", ",") if "e" in text else text.replace(".", ",")
    return {"true": "WAHR", "false": "FALSCH"}.get(text, text)


def grouped(name, text):
    return f"{float(text):,.2f}" if name in ("nfunc", "f") else text


SAVED = {
    "as written": OURS.encode(),
    "no last line end": OURS.encode().rstrip(),
    "byte-order mark": resaved().encode("utf-8-sig"),
    "UTF-16 with tabs": resaved(delimiter="\t").encode("utf-16"),
    "all quoted": resaved(quoting=csv.QUOTE_ALL).encode(),
    "TRUE": OURS.replace("true", "TRUE").replace("false", "FALSE").encode(),
    "semicolons": resaved(delimiter=";").encode(),
    "decimal commas": resaved(german, delimiter=";").encode(),
    "quoted decimal commas": resaved(german).encode(),
    "decimal commas in one column": resaved(lambda n, t: german(n, t) if n == "f" else t).encode(),
    "thousands": resaved(grouped).encode(),
    "empty rows": ("\n,,,\n" + OURS.replace("\nbig", "\n\n,,,,\nbig") + ",,,\n\n").encode(),
    "title": ('sep=;\n"Results, by problem; engine";;\n;;\n' + resaved(german, delimiter=";")).encode(),
    "capital titles": OURS.replace("problem,n,engine", "Problem, N ,ENGINE").encode(),
    "a stray space": OURS.replace("\np,", "\np ,", 1).encode(),
    "joined to itself": (OURS + OURS).encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "runs.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return report(tmp_path / "runs.csv")

    return read


@pytest.mark.parametrize("form", SAVED)
def test_each_saved_form_gives_the_same_runs(read, form):
    assert read(SAVED[form]).render("csv") == OURS


def test_the_twelve_columns_suffice_in_any_order_beside_others(read):
    lines = [",".join(["notes", *line.strip().split(",")[::-1]]) for line in (HEADER, ROW)]
    (found,) = rows(read("\n".join(lines)))
    assert (found.problem, found.solved, found.nfunc, found.f, found.gnorm) == ("p", True, 4, -1.5, 1e-7)


def test_an_empty_cost_is_unknown_and_not_free(read):
    assert rows(read(HEADER + ROW.replace(",4,", ",,")))[0].nfunc is None


def test_another_programs_outcome_goes_into_the_message(read):
    (found,) = rows(read(HEADER + ROW.replace("converged,true", "Gave up,no")))
    assert (found.outcome, found.message) == (Outcome.FAILED, "Gave up")


def test_a_doubtful_number_follows_the_rest_of_the_file(read):
    header = HEADER.replace(",", ";")
    commas = rows(read(header + "p;2;A;0;converged;true;3;1.234;5;1,234;1e-7;0,25"))[0]
    points = rows(read(header + "p;2;A;0;converged;true;3;1,234;5;1,234;1e-7;0.25"))[0]
    assert (commas.nfunc, commas.f, points.nfunc, points.f) == (1234, 1.234, 1234, 1234)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "the file is empty"),
        (b"PK\x03\x04\x14\0\x06\0" + bytes(range(256)), "no xlsx workbook, or is damaged"),
        (b"%PDF-1.4" + bytes(range(256)), "not a text file"),
        (HEADER.replace("solved,", ""), "the header on line 1 lacks solved"),
        (HEADER.replace("\n", ",f\n"), "has f twice"),
        (HEADER + ROW[:20], "line 2 has 6 cells, but the header has 12"),
        (HEADER + ROW.replace("-1.5", "-1,5"), "line 2 has 13 cells"),
        (HEADER + ROW.replace("0.25", '"0.25'), "never closed"),
        (
            "title\n" + HEADER + ROW.replace("true", "maybe"),
            "line 3: solved must be true or false, not 'maybe'",
        ),
        (HEADER + ROW.replace("true", ""), "line 2 has no value for solved"),
        (HEADER + ROW.replace(",4,", ",-4,"), "nfunc must be a count of 0 or more"),
        (HEADER + ROW.replace(",4,", ",4.5,"), "nfunc must be a whole number"),
        (HEADER + ROW.replace("-1.5", "01.Mai"), "f must be a number, not '01.Mai'"),
        (HEADER + ROW + ROW.replace(",4,", ",9,"), "lines 2 and 3 both hold A on p"),
        (HEADER + ROW + "q" + ROW.replace("-1.5", '"2,5"'), "f mixes decimal points (-1.5) with decimal"),
        (HEADER + 'p,2,A,0,converged,true,3,4,5,"1,234",0,1', "1,234 (f) may be for decimals or thousands"),
        (HEADER + 'p,2,A,0,converged,true,3,4,5,1.234,"0,5",0.5', "1.234 (f) may be for decimals"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_bad_file_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"runs\.csv.*{re.escape(cause)}"):
        read(content)


def test_a_file_over_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(csv_reader, "SIZE_LIMIT", 100)
    with pytest.raises(InputError, match="over the size limit"):
        read(HEADER + ROW)


@given(st.text("'=+-@ \ta1"))
def test_no_text_is_written_as_a_formula_and_all_comes_back(text):
    assert not write_cell(text).lstrip().startswith(("=", "+", "-", "@"))
    assert unguard(write_cell(text)) == text


@given(st.floats(allow_nan=False))
def test_a_number_comes_back_to_the_bit_with_either_mark(number):
    assert read_float(write_cell(number), ".") == number
    assert read_float(write_cell(number).replace(".", ","), ",") == number
