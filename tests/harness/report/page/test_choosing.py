"""Choosing a view with the page's own controls, and finding it again."""

import math

import pytest

from cgbench.harness.record import Results
from tests.harness.report.made_up import FAILED, grid, history, run, sweep

RUNS = [
    run("bowl", "fast", 9, seconds=2.0, history=history(8, 2, 1)),
    run("bowl", "slow-one", 100, history=history(8, 6, 4, 1)),
    run("valley", "fast", 20, n=50, seconds=2.0, history=history(9, 5, 3)),
    run(
        "valley", "slow-one", FAILED, n=50, seconds=math.nan, history=history(9, 8, 7), message="It gave up."
    ),
    run("wells", "fast", 30, f=-0.3, seconds=2.0),
    run("wells", "slow-one", 40, f=0.3),
]
FOLDER = Results("folder", RUNS, sweeps=[sweep()])


def box(tab, engine):
    return f"#engine-{[name.strip() for name in tab.texts('#engine-list label')].index(engine)}"


def heights(tab, ratio):
    return dict(zip(*(tab.column("performance-shares", title) for title in ("engine", ratio)), strict=True))


def ticked(tab):
    return tab.texts("#engine-list label:has(:checked)")


def test_without_the_best_engine_the_ratios_are_taken_among_the_others(visit):
    tab = visit(grid(A=[1, 1, 9, 9], B=[2, 3, 4, 8], C=[4, 4, 2, FAILED]))
    assert heights(tab, "1") == {"A": "50%", "B": "25%", "C": "25%"}
    tab.click(box(tab, "A"))
    assert heights(tab, "1") == {"B": "75%", "C": "25%"}
    assert tab.text("h1").startswith("B solves the most, 4 of 4 problems")
    assert tab.text("#scope") == "2 of 3 engines · 4 problems · by values + gradients"
    assert "all the results" in tab.text("#whole-results")
    assert tab.is_shown("#whole-results")

    tab.click("#no-engines")
    assert tab.text("h1") == "No engine is chosen."
    assert tab.texts("table, figure, code") == []
    tab.click("#only-2")
    assert tab.text("h1") == "C solves 3 of 4 problems."
    tab.click("#all-engines")
    assert not tab.is_shown("#whole-results")
    first_pair = tab.rows("pairs")[0][:2]
    tab.click("#pairs .choose-pair")
    assert ticked(tab) == sorted(first_pair)


def test_a_pair_of_the_study_is_three_clicks_away_and_on_all_its_problems(visit, published):
    tab = visit(published("study"))
    assert "share of 75 problems solved" in tab.text("#performance")
    for control in ("#no-engines", box(tab, "cg:beta=prp+"), box(tab, "cg:beta=hz")):
        tab.click(control)
    assert "share of 131 problems solved" in tab.text("#performance")
    assert "Partial results" not in tab.text("#top")
    tab.type("#engine-words", "prp dk")
    tab.press("Enter")
    assert ticked(tab) == ["cg:beta=prp", "cg:beta=dk"]


def test_the_profile_stays_in_place_while_the_summary_above_it_shrinks(visit):
    tab = visit(grid(A=[1, 2], B=[2, 1], C=[3, 3], D=[4, FAILED]), "at=profiles")
    place = "() => document.getElementById('performance').getBoundingClientRect().top"
    before = tab.js(place)
    tab.js("() => document.getElementById('engine-3').click()")
    assert len(tab.rows("engines")) == 3
    assert tab.js(place) == pytest.approx(before, abs=1)


def test_the_cost_and_the_range_of_n_move_the_ranking(visit):
    tab = visit(FOLDER)
    assert tab.column("engines", "engine") == ["fast", "slow-one"]
    tab.type("#maxN", "10")
    tab.choose("#cost", "seconds")
    assert tab.column("engines", "engine") == ["slow-one", "fast"]
    assert tab.column("engines", "relative cost") == ["1.00", "8.00"]
    assert tab.text("#command") == "cgbench report folder --max-n 10 --cost seconds -o report.tex"
    tab.type("#minN", "1.5")
    assert tab.value("#minN") == "1.5"  # the field is left as it was typed
    tab.type("#minN", "11")
    assert tab.text("h1") == "The chosen engines have no run on such a problem."


def test_a_variant_gets_a_profile_of_its_own(visit):
    noisy = [run("p0", "A", FAILED, variant="noise=1"), run("p0", "B", 5, variant="noise=1")]
    tab = visit(grid(A=[1], B=[2]) + noisy)
    assert heights(tab, "1") == {"A": "50%", "B": "50%"}
    tab.choose("#variant", "noise=1")
    assert heights(tab, "1") == {"A": "0%", "B": "100%"}


def seen(tab):
    """The fields, and what they should agree with."""
    fields = [
        tab.value(field) for field in ("#cost", "#minN", "#filter", "#problem-choice", "#performance-to")
    ]
    return [fields, ticked(tab), tab.texts("h1, h3, .key li, #problem-choice option"), tab.rows("run-table")]


def test_the_view_survives_back_a_reload_a_link_and_being_saved(visit, tmp_path):
    tab = visit(FOLDER)
    first = seen(tab)
    tab.choose("#cost", "iterations")
    tab.click("#engine-0")
    tab.click("#sort-run-table-f")
    tab.type("#filter", "va")
    tab.type("#filter", "valley")
    before = seen(tab)
    tab.click("#run-table a")
    chosen, address = seen(tab), tab.js("() => location.href")
    assert "‖g‖∞ on valley" in chosen[2]
    assert len({str(view) for view in (first, before, chosen)}) == 3

    (tmp_path / "elsewhere.html").write_text("<!DOCTYPE html><link rel=icon href=data:,>")
    tab.open((tmp_path / "elsewhere.html").as_uri())
    tab.back()
    assert seen(tab) == chosen
    tab.reload()
    assert seen(tab) == chosen
    (tmp_path / "saved.html").write_bytes(tab.download("#save-page"))
    tab.back()
    assert seen(tab) == before
    tab.back()  # all the typing was one step
    assert tab.value("#filter") == ""

    assert seen(visit(tmp_path / "report.html", address.partition("#")[2])) == chosen
    assert seen(visit(tmp_path / "saved.html")) == chosen
    tab.click("#reset")
    tab.reload()
    assert seen(tab) == first

    # A browser's single-file archive keeps the markup, but runs no script.
    markup = (tmp_path / "saved.html").read_text("utf-8")
    (tmp_path / "archive.html").write_text(markup[: markup.index("<script")], "utf-8")
    assert seen(visit(tmp_path / "archive.html")) == chosen


def test_an_address_that_names_what_is_not_there_says_so(visit):
    tab = visit(
        FOLDER, "cost=gold&e=fast&e=<b>gone&minN=x&show=constructor&zoom.performance=0:-1&sort.engines=?"
    )
    assert tab.text("#top .notice").endswith("do not have: engine <b>gone and cost gold.")
    assert tab.text("h1") == "fast solves 3 of 3 problems."


def test_tables_sort_both_ways_with_the_unknown_last(visit):
    tab = visit(FOLDER)
    for due in ([1, 9, 20, 30, 40, 100], [100, 40, 30, 20, 9, 1], [9, 100, 20, 1, 30, 40]):
        tab.click("#sort-run-table-iterations")
        assert tab.column("run-table", "iterations") == list(map(str, due))
    for _ in "up", "down":
        tab.click("#sort-run-table-seconds")
        assert tab.column("run-table", "seconds")[-1] == "-"
    tab.click("#sort-engines-solved")
    assert tab.column("engines", "rank") == ["2", "1"]


def test_a_count_of_failures_leads_to_the_runs_and_each_says_why(visit):
    tab = visit(FOLDER)
    tab.click("#engines a")
    assert [row[:3] for row in tab.rows("run-table")] == [["valley", "slow-one", "line_search_failed"]]
    assert tab.texts("#run-table tr + .why") == ["It gave up."]
    tab.choose("#problem-choice", "2")
    assert "no history to plot" in tab.text("#problem")
    assert "different minima" in tab.text("#about")


def test_the_filter_finds_runs_by_the_words_of_the_page(visit):
    engines = ["cg:beta=prp", "cg:beta=prp+", "hz", "my method"]
    runs = [
        run(p, e, FAILED if (p, e) == ("wood", "hz") else 5) for p in ("wood", "woods:n=4") for e in engines
    ]
    tab = visit(runs)
    prp, plus, hz, mine = engines
    for typed, due in {
        "line_search_failed": [hz],
        "Line search failed": [hz],
        "prp": [prp, prp],
        "prp+": [plus, plus],
        "beta wood": [prp, plus],
        "prp+ hz wood": [plus, hz],
        "prp+,hz woods": [plus, hz],
        "my method or hz solved": [mine, hz, mine],
        "cg -prp+ -wood": [prp],
        "nothing": [],
    }.items():
        tab.type("#filter", typed)
        assert tab.column("run-table", "engine") == due, typed
    assert tab.text("#count") == "0 of 8 runs"


def test_long_lists_can_be_seen_whole(visit):
    tab = visit([run(f"p{k}", engine, f=f) for k in range(30) for engine, f in (("A", 1.0), ("B", 2.0))])
    assert tab.text("#warning-0").endswith("p4 and 25 more.")
    tab.click("#warning-0-all")
    assert tab.text("#warning-0").endswith("p27, p28 and p29.")
    assert len(tab.rows("run-table")) < 60
    tab.click("#more-run-table")
    assert len(tab.rows("run-table")) == 60
    assert not tab.is_shown("#more-run-table")


def ticks(tab, chart):
    """Where on the screen each tick of the x axis stands."""
    script = """s => [...document.querySelectorAll(s)].map((tick) => {
        const box = tick.getBoundingClientRect();
        return [tick.textContent, [box.x + box.width / 2, box.y - 60]];
    })"""
    return dict(tab.js(script, f"#{chart} .x-tick"))


def test_a_zoomed_profile_has_numbers_on_its_axis_and_in_its_command(visit):
    tab = visit(grid(A=[10, 10, 10], B=[12, 15, 39]), "at=profiles")
    at = ticks(tab, "performance")
    tab.drag(at["1.5"], at["3"])
    assert float(tab.value("#performance-from")) == pytest.approx(1.5, rel=0.02)
    tab.go("zoom.performance=1.1:1.8")
    assert {"1.2", "1.4", "1.6"} <= ticks(tab, "performance").keys()
    assert [heights(tab, ratio)["B"] for ratio in ("1.4", "1.6")] == ["33%", "67%"]
    assert tab.text("#performance-command").endswith(
        "--figure performance --range 1.1:1.8 -o performance.pdf"
    )
    tab.type("#performance-to", "2.5")
    tab.press("Enter")
    tab.until("location.hash.includes('1.1:2.5')")


def test_a_run_starts_at_no_iterations_and_its_gap_is_among_the_chosen_engines(visit):
    runs = [run("p", "A", history=history(1101, 2, 1.001, 1)), run("p", "B", history=history(1101, 102, 101))]
    tab = visit(runs, cost="iterations")

    def corners():
        """B's points, as iterations and the powers of ten that the axes show for them."""
        return tab.js(
            """() => {
            const scale = (axis, read) => {
                const [a, b] = [...document.querySelectorAll(`#gap .${axis}-tick`)]
                    .filter((tick) => Number(tick.textContent.replace(",", "")) >= 0)
                    .map((tick) => [Number(tick.getAttribute(axis)) - 4 * (axis === "y"), read(tick)]);
                return (pixel) => a[1] + ((pixel - a[0]) * (b[1] - a[1])) / (b[0] - a[0]);
            };
            const x = scale("x", (tick) => Number(tick.textContent));
            const y = scale("y", (tick) => Math.log10(tick.textContent.replace(",", "")));
            const path = document.querySelector("#gap [data-engine=B] .line").getAttribute("d");
            return [...path.matchAll(/([\\d.]+) ([\\d.]+)/g)].flatMap(([, a, b]) => [x(a), y(b)]);
        }"""
        )

    assert corners() == pytest.approx([0, math.log10(1100), 1, math.log10(101), 2, 2], abs=0.01)
    tab.click("#engine-0")
    assert corners() == pytest.approx([0, 3, 1, 0, 2, -1], abs=0.01)
