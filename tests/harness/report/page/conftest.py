import os
from pathlib import Path

import pytest

from cgbench.harness.report import report
from tests.harness.report.made_up import rendered
from tests.harness.report.page.browsers import BROWSERS, WIDE

RESULTS = Path(__file__).parents[4] / "results"


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    downloads = tmp_path_factory.mktemp("browser") / "downloads"
    downloads.mkdir()
    browser = BROWSERS[os.environ.get("CGBENCH_TEST_BROWSER", "chromium")](downloads)
    yield browser
    browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Open a page, or the report of some runs. It must log nothing, and ask for nothing but itself."""

    def visit(source, address="", **keywords):
        if not isinstance(source, Path):
            (path := tmp_path / "report.html").write_text(rendered("html", source, **keywords), "utf-8")
            source = path
        browser.open("about:blank")
        browser.open(source.as_uri() + (address and f"#{address}"))
        return browser

    browser.resize(*WIDE)
    yield visit
    assert browser.complaints() == []


@pytest.fixture(scope="package")
def published(tmp_path_factory):
    """The page of one of the committed sets of results."""
    folder = tmp_path_factory.mktemp("published")

    def published(name):
        if not (path := folder / f"{name}.html").exists():
            report(RESULTS / name / "runs.csv").save(path)
        return path

    return published
