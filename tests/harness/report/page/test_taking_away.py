"""What leaves the page: saved tables and figures, copied text, commands, and the file itself."""

import csv
import io
import re
import shlex
import subprocess
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from PIL import Image

from cgbench.harness.record import Provenance, Results
from cgbench.harness.report.formats.page.bundle import bundled
from cgbench.harness.report.reading.csv_cells import write_cell
from tests.harness.report.made_up import AWKWARD, FAILED, grid, history, rendered, run, tool

SVG = "{http://www.w3.org/2000/svg}"
NAMED_AWKWARDLY = [
    *(run(name, name, FAILED, message=name, history=history(3, 2, 1)) for name in AWKWARD),
    *(run("p" * 90, name, 3 + place) for place, name in enumerate(AWKWARD)),
]


def saved_rows(tab, table):
    return list(csv.DictReader(io.StringIO(tab.download(f"#save-{table}-csv").decode())))


def test_users_text_stays_text_on_the_page_and_in_its_files(visit, tmp_path):
    tab = visit(Results(AWKWARD[1], NAMED_AWKWARDLY), "show=failed")
    assert tab.column("run-table", "problem") == tab.column("run-table", "engine") == AWKWARD
    assert tab.texts("#run-table .why") == tab.texts("#performance-figure .key li") == AWKWARD
    assert tab.texts("img") == []
    rows = saved_rows(tab, "run-table")
    for field in ("problem", "engine", "message"):
        assert [row[field] for row in rows] == list(map(write_cell, AWKWARD))
    assert "'=1+1" in [row["engine"] for row in rows]

    legend = ElementTree.fromstring(tab.download("#save-performance-svg")).find(f"{SVG}g[@class='legend']")
    assert [text.text for text in legend.iter(f"{SVG}text")] == AWKWARD

    tab.click("#engine-0")
    words = shlex.split(tab.text("#command"))
    assert [name for flag, name in pairwise(words) if flag == "-e"] == AWKWARD[1:]

    (tmp_path / "table.tex").write_bytes(tab.download("#save-engines-tex"))
    latex = [tool("pdflatex"), "-halt-on-error", "-interaction=batchmode", "table.tex"]
    assert subprocess.run(latex, cwd=tmp_path, capture_output=True).returncode == 0
    text = subprocess.check_output([tool("pdftotext"), "-layout", "table.pdf", "-"], cwd=tmp_path, text=True)
    assert re.search(r"100% & #1 +1 +1 of 2 +0 +1\.75", text)
    assert "<script>alert(1)</script>" not in text  # that engine is not chosen
    assert "*star* [link](u)" in text


def test_a_saved_table_has_every_digit_and_every_row_in_the_order_shown(visit):
    tab = visit(grid(A=[3] * 30, B=[7] * 29 + [FAILED]), "sort.run-table=-iterations")
    (pair,) = saved_rows(tab, "pairs")
    assert [float(pair[field]) for field in ("ratio", "low", "high")] == pytest.approx([3 / 7] * 3, rel=1e-14)
    assert [(row["solved"], row["runs"]) for row in saved_rows(tab, "engines")] == [
        ("30", "30"),
        ("29", "30"),
    ]
    assert [row["iterations"] for row in saved_rows(tab, "run-table")] == ["7"] * 29 + ["3"] * 30 + ["1"]


def test_a_saved_figure_has_the_curves_of_the_view_and_is_light_in_any_theme(visit):
    tab = visit(grid(A=[1, 1, 1, 1], B=[2, 2, 6, 3], C=[4, 2, 2, FAILED]), "e=B&e=C&theme=dark")
    assert tab.js("() => getComputedStyle(document.body).backgroundColor") == "rgb(21, 24, 28)"
    drawing = ElementTree.fromstring(tab.download("#save-performance-svg"))
    texts = {text.text: text for text in drawing.iter(f"{SVG}text")}
    assert {"B", "C", "share of 4 problems solved", "Performance profile (‖g‖∞ ≤ 1e-6)"} <= texts.keys()
    assert "A" not in texts

    # B's ratios are 1, 1, 3 and 1, so its curve steps from 75% to 100% at 3.
    curve = drawing.find(f".//{SVG}g[@class='series']/{SVG}g/{SVG}path").get("d")
    left, start, step, end = map(float, re.findall(r"[\d.]+", curve)[:4])
    bottom, top = (float(texts[share].get("y")) - 4 for share in ("0%", "100%"))
    assert [left, step] == pytest.approx([float(texts[ratio].get("x")) for ratio in "13"], abs=0.1)
    assert [start, end] == pytest.approx([bottom + 0.75 * (top - bottom), top], abs=0.1)

    picture = Image.open(io.BytesIO(tab.download("#save-performance-png"))).convert("RGB")
    assert picture.size == tuple(3 * int(drawing.get(side)) for side in ("width", "height"))
    assert picture.getpixel((1, 1)) == (255, 255, 255)
    below_the_axis = picture.crop((0, 3 * 470, picture.width, picture.height))
    assert (0xD5, 0x5E, 0x00) in dict(
        map(reversed, below_the_axis.getcolors(1 << 20))
    )  # B's line in the legend


def test_a_copied_table_keeps_its_rows_and_columns(visit):
    tab = visit([*grid(A=[1, 2], B=[2]), run("p1", "B", FAILED)])
    for table in ("engines", "run-table"):
        script = (
            "id => (getSelection().selectAllChildren(document.getElementById(id)), String(getSelection()))"
        )
        lines = [line for line in tab.js(script, table).splitlines() if line.strip()]
        due = [tab.texts(f"#{table} th"), *tab.rows(table)]
        assert [[cell.strip() for cell in line.rstrip().split("\t")] for line in lines] == [
            list(filter(None, row)) for row in due
        ]


def test_the_page_does_not_say_where_its_authors_files_are(visit, call, save, tmp_path):
    one, other = "/home/ada/new/my.py:solve", "/home/ada/old/my.py:solve"
    runs = [
        run("p", one, 4),
        run("p", other, FAILED, message="Error in /home/ada/old/my.py"),
        run("p", "B", 8),
    ]
    command = f"cgbench run -e {one} -e {other} -o '/home/ada/my results'"
    page = rendered(
        "html", Results("/home/ada/my results", runs, sweeps=[Provenance(command, "", {}, {}, {}, {})])
    )
    assert "/home" not in page
    assert "ada/" not in page
    assert "-e …/new/my.py:solve -e …/old/my.py:solve" in page

    call("report", save("runs.csv", runs), "--against", one, "-o", "page.html")
    assert str(tmp_path) not in (tmp_path / "page.html").read_text("utf-8")
    tab = visit(tmp_path / "page.html")
    tab.click("#engine-1")
    assert tab.text("#command").startswith("cgbench report runs.csv -e '*/new/my.py:solve' -e B")
    assert call(*shlex.split(tab.text("#command"))[1:-2]).words.count(f"{one} and B each solve 1 of 1") == 1


def test_without_scripts_the_page_still_gives_its_finding():
    fallback = re.search(r"<noscript>(.*)</noscript>", rendered("html", grid(A=[1], B=[FAILED])), re.DOTALL)
    assert "A solves the most, 1 of 1 problem" in fallback[1]


def test_the_joined_script_has_no_trace_of_modules_and_cannot_end_its_element():
    assert re.findall(r"^(?:import|export)\b.*|</script|<!--", bundled(), re.MULTILINE) == []
