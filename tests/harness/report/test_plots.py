"""Figures from Python."""

import io
import pickle

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from cgbench.harness.record import Results
from cgbench.harness.report import convergence_plot, data_profile, performance_profile
from tests.harness.report.made_up import FAILED, grid, history, report_on, run

RUNS = grid(A=[10, 30, FAILED], B=[FAILED, 10, FAILED])
COURSES = Results(
    "sweep",
    [
        run("p", "A", history=history(9, 5, 3)),
        run("p", "B", history=history(9, 4, 1)),
        run("p", "A", history=history(8, 7, 6), variant="noise=0.1"),
        run("q", "A", history=history(2, 1, 0.5)),
    ],
)


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(autouse=True)
def _headless_pyplot():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def pixels(axes):
    buffer = io.BytesIO()
    axes.figure.savefig(buffer, format="rgba", dpi=50)
    return buffer.getvalue()


@pytest.mark.parametrize("plot", [performance_profile, data_profile])
def test_a_file_and_a_frame_draw_the_same_on_the_given_axes(plot, save, ax):
    assert plot(save("runs.csv", RUNS), ax) is ax
    assert [line.get_label() for line in ax.lines] == ["A", "B"]
    assert pixels(ax) == pixels(plot(report_on(RUNS).table("runs"), ax=Figure().subplots()))
    assert pyplot.get_fignums() == []


def test_another_programs_table_takes_the_keywords_that_settle_it(tmp_path, ax):
    table = tmp_path / "theirs.csv"
    table.write_text("problem,solver,status,time\np,A,0,1.5\np,B,1,0.5\n", encoding="utf-8")
    a, b = performance_profile(table, ax, success=0).lines
    assert (set(a.get_ydata()), set(b.get_ydata())) == ({1}, {0})
    assert "not audited" in " ".join(ax.texts[0].get_text().split())


def test_without_axes_it_opens_a_figure_of_pyplots_and_changes_no_setting():
    before = dict(matplotlib.rcParams)
    axes = performance_profile(
        report_on(RUNS), size=(4, 3), font_size=7, range=(1, 5), axis="linear", title=False
    )
    assert (pyplot.gca(), dict(matplotlib.rcParams)) == (axes, before)
    assert tuple(axes.figure.get_size_inches()) == (4, 3)
    assert (axes.get_xlim(), axes.get_xscale(), axes.get_title()) == ((1, 5), "linear", "")
    assert axes.xaxis.label.get_size() == 7


def test_the_share_finally_solved_shows_beside_a_cut_axis(ax):
    performance_profile(report_on(RUNS), ax, range=2)
    (strip,) = ax.child_axes
    assert ax.get_xlim() == (1, 2)
    assert sorted(line.get_ydata()[0] for line in strip.lines) == [1 / 3, 2 / 3]
    assert [text.get_text() for text in strip.texts] == ["33%", "67%"]


def test_final_shares_that_are_close_do_not_overlap(ax):
    costs = {f"e{k}": [1] * (50 - k) + [FAILED] * k for k in range(5)}
    performance_profile(report_on(grid(**costs)), ax).figure.draw_without_rendering()
    middles = [text.get_window_extent().intervaly.mean() for text in ax.child_axes[0].texts]
    letter = ax.child_axes[0].texts[0].get_size() * ax.figure.dpi / 72
    assert len(middles) == 5
    assert min(np.diff(middles)) >= 0.99 * letter


def test_the_user_can_restyle_it(ax):
    performance_profile(report_on(grid(A=[1, 2], B=[1])), ax)
    ax.lines[0].set_color("red")
    ax.get_legend().remove()
    ax.set_xlim(1, 64)
    assert pixels(pickle.loads(pickle.dumps(ax))) == pixels(ax)
    assert ax.child_axes[0].lines[0].get_color() == "red"
    assert ax.get_xticks()[-1] == 64


def test_a_pairs_ratios_are_taken_within_the_pair(ax):
    performance_profile(Results("r", grid(A=[1], B=[10], C=[20])), ax, engines=["B", "C"])
    assert [line.get_xdata()[line.get_ydata().argmax()] for line in ax.lines] == [1, 2]


def test_the_subject_is_bold_and_alone_in_its_colour(ax):
    results = Results("r", grid(**{f"e{k}": [k + 1] for k in range(10)}))
    subject, *others = performance_profile(results, ax, against="e3", labels={"e3": "ours"}).lines
    assert subject.get_label() == "ours"
    assert all(line.get_color() != subject.get_color() for line in others)
    assert all(line.get_linewidth() < subject.get_linewidth() for line in others)


def test_a_legend_that_cannot_fit_is_warned_of():
    with pytest.warns(UserWarning, match="legend does not fit") as caught:
        performance_profile(
            report_on(grid(**{f"{k:060}": [1] for k in range(13)})), Figure((3, 2)).subplots()
        )
    assert caught[0].filename == __file__


@pytest.mark.parametrize(("y", "heights"), [("gap", [8, 4, 2]), ("gnorm", [9, 5, 3])])
def test_convergence_on_one_problem(ax, y, heights):
    a, b = convergence_plot(COURSES, ax, problem="p", y=y).lines
    assert (list(a.get_xdata()), list(a.get_ydata())) == ([0, 10, 20], heights)
    assert (b.get_label(), ax.get_title(), ax.get_yscale()) == ("B", "p", "log")


def test_the_points_as_data():
    made = report_on(grid(A=[6, 30], B=[FAILED, FAILED]))
    assert made.points().values.tolist() == [["A", 1, 1], ["B", 1, 0]]
    assert made.points("data").values.tolist() == [["A", 0, 0], ["A", 2, 0.5], ["A", 10, 1], ["B", 0, 0]]
    course = report_on(COURSES).points("convergence").query("engine == 'B'")
    assert course[["cost", "f", "gap"]].values.tolist() == [[1, 9, 8], [10, 4, 3], [20, 1, 0]]


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [
        (lambda: convergence_plot(COURSES), "choose one problem"),
        (lambda: convergence_plot(COURSES, "p"), "problem='p'"),
        (lambda: convergence_plot(COURSES, problem="p", start=3), "no run from start 3"),
        (lambda: convergence_plot(Results("r", RUNS), problem="p0"), "no history"),
        (lambda: data_profile(Results("r", [run("p", "A", n=None)])), "needs each problem's size"),
        (lambda: performance_profile(COURSES, fontsize=8), "Did you mean font_size"),
        (lambda: performance_profile(report_on(RUNS), cost="seconds"), "already made"),
        (lambda: performance_profile(COURSES, Figure()), "one Matplotlib Axes"),
        (lambda: performance_profile(COURSES, Figure().subplots(), size=3), "size is for a new figure"),
        (lambda: performance_profile(COURSES, size=(1, 1)), "at least"),
    ],
)
def test_a_wrong_call_names_its_cause_and_leaves_no_figure(wrong, complaint):
    with pytest.raises(ValueError, match=complaint):
        wrong()
    assert pyplot.get_fignums() == []
