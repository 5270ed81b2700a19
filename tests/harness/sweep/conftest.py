import contextlib
import shutil
from pathlib import Path

import pytest

from cgbench.harness.sweep.tasks.task import THREAD_VARIABLES
from tests.harness.processes import running


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working directory but for u.py, a copy of the unruly plugins; and no thread variables."""
    shutil.copy(Path(__file__).with_name("unruly.py"), tmp_path / "u.py")
    monkeypatch.chdir(tmp_path)
    for name in THREAD_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    return tmp_path


@pytest.fixture
def launch():
    """Start `cgbench run` and do not wait for it. Whatever still runs at the end of the test is killed."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **keywords: stack.enter_context(running("run", *arguments, **keywords))
