"""The LaTeX is really compiled, and its text read back from the PDF."""

import math
import subprocess

import pytest

from tests.harness.report.made_up import FAILED, awkward_runs, grid, rendered, run, tool


@pytest.fixture
def compiled(tmp_path):
    """The text and the log of a document."""
    pdflatex, pdftotext = tool("pdflatex"), tool("pdftotext")

    def compiled(source):
        (tmp_path / "main.tex").write_text(source, encoding="ascii")
        command = [pdflatex, "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "main.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="latin-1")
        assert done.returncode == 0, done.stdout[-2000:]
        text = subprocess.check_output(
            [pdftotext, "-layout", "main.pdf", "-"], cwd=tmp_path, encoding="utf-8"
        )
        return " ".join(text.split()), done.stdout

    return compiled


def test_awkward_names_and_numbers_are_set_as_they_are(compiled):
    runs = [
        *awkward_runs(),
        run("[odd]", "plain", FAILED, f=-math.inf, gnorm=math.nan, message="one\n\ntwo " + "long " * 9000),
        run("名" * 3000, "plain", f=-1.5e-12),
        run("wells", "plain", f=-0.5),
        run("wells", "a|b", f=0.25),
    ]
    text, _ = compiled(rendered("latex", runs))
    for name in ["<script>alert(1)</script>", "a|b", "100% & #1", "=1+1", "*star* [link](u)", r"{\bad}"]:
        assert name in text
    for due in ["−1.50000", "−1.50000×10−12", "−5.00000×10−1", "−∞", "[U+540D]", "onetwo"]:
        assert due in text.replace(" ", "")


def test_a_long_table_breaks_across_pages(compiled):
    text, log = compiled(rendered("latex", grid(A=range(1, 61), B=range(60, 0, -1), C=[FAILED] * 60)))
    assert [i for i in range(60) if f"p{i}, n = 2" not in text] == []
    assert "Overfull" not in log


@pytest.mark.parametrize(("packages", "fits"), [("booktabs", False), ("booktabs,graphicx", True)])
def test_tables_can_be_input_into_a_paper(compiled, tmp_path, packages, fits):
    runs = grid(**{"A": [10] * 6, "an-engine-with:very=many,options=set": [40] * 6})
    for table in ("pairs", "runs"):
        (tmp_path / f"{table}.tex").write_text(rendered("latex", runs, table=table))
    body = r"Before. \input{pairs} \input{runs} After."
    text, log = compiled(
        rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}{body}\end{{document}}"
    )
    assert text.index("Before.") < text.index("0.25 to 0.25") < text.index("p5, n = 2") < text.index("After.")
    assert (r"Overfull \hbox" not in log) is fits


def test_the_best_is_bold_and_the_rules_are_booktabs():
    source = rendered("latex", grid(A=[12], B=[34]), table="runs")
    assert r"\textbf{12}" in source
    assert r"\textbf{34}" not in source
    assert [source.count(rule) for rule in (r"\toprule", r"\midrule", r"\bottomrule", r"\hline")] == [
        1,
        1,
        1,
        0,
    ]
