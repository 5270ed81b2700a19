"""Measure how soon the HTML page opens and answers in Chromium, beside a plain table of the same runs.

    python benchmarks/page.py [--copies 1 10] [--rounds 5]

The runs are those of results/study. For more, each problem is copied under new names, with its counts and
times scattered. A time ends when the browser has drawn the next frame, and the median of the rounds counts.
The peer is the page that pandas writes for the same runs: one table, with no script, statistics or charts.
"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Browser, sync_playwright
from tabulate import tabulate

from cgbench.harness.report import report

STUDY = Path(__file__).parents[1] / "results" / "study" / "runs.csv"
PEER_COLUMNS = ["problem", "engine", "outcome", "n", "iterations", "nfunc", "ngrad", "f", "gnorm", "seconds"]
AFTER_A_FRAME = "await new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"


def entering(field: str, value: str, event: str) -> str:
    return f"Object.assign(byId('{field}'), {{value: '{value}'}}).dispatchEvent(new Event('{event}'))"


ACTIONS = {
    "untick an engine": "byId('engine-0').click()",
    "change the cost": entering("cost", "seconds", "change"),
    "filter the runs": entering("filter", "line_search_failed", "input"),
    "sort the runs": "byId('sort-run-table-seconds').click()",
    "keep a pair": "document.querySelector('.choose-pair').click()",
}


def copied(runs: pd.DataFrame, copies: int) -> pd.DataFrame:
    generator, parts = np.random.default_rng(0), [runs]
    for copy in range(1, copies):
        factor = generator.lognormal(0.0, 0.3, len(runs))
        counts = {name: (runs[name] * factor).round() for name in ("iterations", "nfunc", "ngrad")}
        parts.append(runs.assign(problem=runs.problem + f"-{copy}", seconds=runs.seconds * factor, **counts))
    return pd.concat(parts, ignore_index=True)


def visit(browser: Browser, path: Path, actions: dict[str, str]) -> dict[str, tuple[float, float]]:
    """The milliseconds of each step in a fresh tab: by the clock, and of CPU on the page's own thread."""
    tab = browser.new_page(viewport={"width": 1440, "height": 900})
    session = tab.context.new_cdp_session(tab)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def cpu() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return 1000 * next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    tab.goto(path.as_uri(), timeout=0)
    times = {"open": (tab.evaluate(f"async () => {{ {AFTER_A_FRAME}; return performance.now(); }}"), cpu())}
    for name, action in actions.items():
        before = cpu()
        script = f"""async () => {{
            const [byId, start] = [(id) => document.getElementById(id), performance.now()];
            {action}; {AFTER_A_FRAME};
            return performance.now() - start;
        }}"""
        times[name] = (tab.evaluate(script), cpu() - before)
    tab.close()
    return times


def measure(browser: Browser, runs: pd.DataFrame, folder: Path, rounds: int) -> None:
    ours, peer = folder / "report.html", folder / "peer.html"
    start = time.process_time()
    report(runs).save(ours)
    made = time.process_time() - start
    runs[PEER_COLUMNS].to_html(peer)
    visits = [visit(browser, ours, ACTIONS) for _ in range(rounds)]
    medians = {
        name: [statistics.median(v[name][kind] for v in visits) for kind in (0, 1)] for name in visits[0]
    }
    # The peer takes long to lay out its rows, so it is opened once.
    medians["open pandas' table"] = list(visit(browser, peer, {})["open"])
    lines = [
        [name, wall, cpu, wall / medians["open pandas' table"][0]] for name, (wall, cpu) in medians.items()
    ]
    print(f"\n{len(runs):,} runs of {runs.engine.nunique()} engines:", end=" ")
    print(f"{ours.stat().st_size / 1e6:.1f} MB, made in {made:.1f} s of CPU\n")
    print(tabulate(lines, ["", "ms", "CPU ms", "over the peer"], "pipe", floatfmt=["", ".0f", ".0f", ".2f"]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--copies", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--rounds", type=int, default=5)
    given = parser.parse_args()
    study = pd.read_csv(STUDY, low_memory=False)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for copies in given.copies:
            measure(browser, copied(study, copies), Path(scratch), given.rounds)
        browser.close()


if __name__ == "__main__":
    main()
