"""The page on paper, in a narrow window, and by keyboard."""

import re
import subprocess
import unicodedata

import pytest

from cgbench.harness.record import Results
from tests.harness.report.made_up import FAILED, history, run, sweep, tool

ENGINES = ["scipy:L-BFGS-B:maxcor=11", "nlopt:LD_TNEWTON_RESTART", "plain"]
WIDE_TABLES = Results(
    "folder",
    [
        run(
            f"cutest:DIXMAANL:M={1000 + k}",
            engine,
            FAILED if (k + place) % 5 == 0 else 1_000_000 + k * place,
            f=-8951.54,
            ngrad=2_000_000,
            nhess=12345,
            nhessp=123456,
            restarts=77,
            wrong_gradient=True,
            seconds=123.4567,
            message="The line search could find no lower point along a direction of descent.",
            history=history(9, 5, 3),
        )
        for k in range(20)
        for place, engine in enumerate(ENGINES)
    ],
    sweeps=[sweep()],
)


def test_on_a4_nothing_is_cut_and_each_chart_has_its_key(visit):
    tab = visit(WIDE_TABLES, "theme=dark")
    command = [tool("pdftotext"), "-layout", "-", "-"]
    text = subprocess.run(command, input=tab.printed(), capture_output=True, check=True).stdout.decode()
    text = unicodedata.normalize("NFKC", text)  # Firefox prints "fi" as one letter
    # Each of the 60 runs is whole to its last column, and the 3 on the open problem come again.
    assert len(re.findall(r"-8\.95154e\+03 +\S+e[+-]\d\d +123\.4567", text)) == 63
    charts = re.findall(
        r"(?:Performance profile|Data profile|found on|‖g‖∞ on)(.*?)is better", text, re.DOTALL
    )
    assert len(charts) == 4
    for chart in charts:
        assert "\f" not in chart
        assert all(engine in chart for engine in ENGINES)
    assert "@article" in text
    assert not re.search(r"and\s+\d+\s+more", text)
    assert "Save this view" not in text
    tab.until("document.querySelectorAll('#run-table a').length < 60")


@pytest.mark.parametrize("width", [640, 360])
def test_in_a_narrow_window_the_result_stays_in_sight(visit, width):
    tab = visit(WIDE_TABLES)
    tab.resize(width, 700)
    tab.until("!document.getElementById('choices').open && document.querySelector('.paired') === null")
    window, page, result, lettering = tab.js(
        """() => [
            innerWidth,
            document.documentElement.scrollWidth,
            document.querySelector("#run-table td:nth-child(3)").getBoundingClientRect().right,
            document.querySelector(".x-tick").getBoundingClientRect().height,
        ]"""
    )
    assert window <= max(width, 500)  # Firefox has no narrower window
    assert 0 < result <= window
    assert page <= window
    assert lettering >= 11
    tab.click("#choices summary")
    tab.click("#only-2")
    assert tab.text("h1") == "plain solves 16 of 20 problems."


@pytest.mark.parametrize("name", ["baseline", "study"])
def test_on_a_laptop_the_summary_and_the_pairs_need_no_scrolling(visit, published, name):
    tab = visit(published(name))
    tab.resize(1280 - 15, 800)  # a scroll bar takes the rest
    beyond = (
        "id => ((frame) => frame.scrollWidth - frame.clientWidth)(document.getElementById(id).parentNode)"
    )
    assert [tab.js(beyond, table) for table in ("engines", "pairs")] == [0, 0]


FOCUS = """() => {
  const focused = document.activeElement;
  const { left, top, height } = focused.getClientRects()[0];
  const onTop = document.elementFromPoint(left + 2, top + Math.min(height / 2, 8));
  return [focused.id || focused.textContent, focused.contains(onTop) || onTop?.contains(focused)];
}"""


def test_the_keyboard_reaches_everything_in_few_steps_and_never_out_of_sight(visit):
    tab, stops = visit(WIDE_TABLES), []
    tab.js("() => document.getElementById('skip').focus()")
    while "more-commands" not in stops and len(stops) < 90:
        tab.press("Tab")
        name, in_sight = tab.js(FOCUS)
        assert in_sight, name
        stops.append(name)
    assert "more-commands" in stops
    assert stops.index("problem-choice") - stops.index("show") <= 7

    # Moving up a table scrolls the page under the bar of sections.
    tab.js("() => document.querySelectorAll('#run-table a')[29].focus({preventScroll: true})")
    tab.js("() => document.activeElement.scrollIntoView()")
    for _ in range(4):
        tab.press("ArrowUp")
        assert tab.js(FOCUS)[1]
    tab.press("Enter")
    assert tab.text("#problem h3").endswith("on cutest:DIXMAANL:M=1008")


def test_the_keyboard_chooses_engines_and_sorts_without_losing_its_place(visit):
    tab = visit(WIDE_TABLES)
    tab.js("() => document.getElementById('engine-0').focus()")
    for key in ("ArrowDown", "Enter", "ArrowDown", "Space"):
        tab.press(key)
    assert sorted(tab.column("engines", "engine")) == sorted(ENGINES[1:])
    tab.js("() => document.getElementById('sort-engines-rank').focus()")
    for key in ("ArrowRight", "Enter", "Enter"):
        tab.press(key)
    assert tab.column("engines", "engine") == ["plain", ENGINES[1]]
    assert tab.js(FOCUS) == ["sort-engines-engine", True]
    assert "as a table" in tab.js("() => document.getElementById('performance').getAttribute('aria-label')")
