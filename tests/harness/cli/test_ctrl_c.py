"""Ctrl-C ends a command at once, though it waits for a worker that is stuck. Sweeps have their own tests."""

import shutil
import subprocess
import sys
from pathlib import Path

import filelock

from tests.harness.processes import alive, descendants, interruptible, send, wait_until


def assert_ends_at_ctrl_c(command):
    family = descendants(command.pid)
    send(command, "SIGINT")
    _, said = command.communicate(timeout=20)
    assert command.returncode == 130
    assert "Traceback" not in said
    wait_until(lambda: not any(map(alive, family)), 5)


def test_conform(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "sweep" / "unruly.py", tmp_path)
    with interruptible("conform", "-e", "unruly.py:Stuck", "--time-limit", 600, cwd=tmp_path) as conform:
        wait_until(lambda: any(tmp_path.glob("stuck-*")))
        assert_ends_at_ctrl_c(conform)


def test_cache_fill(cgbench, tmp_path, monkeypatch):
    monkeypatch.setenv("CGBENCH_CACHE", str(tmp_path))
    fill = ("cache", "fill", "cutest:BEALE", "cutest:ROSENBR", "-j", 1)
    cgbench(*fill)
    (entry,) = tmp_path.glob("cutest/ROSENBR*.program")
    entry.unlink()
    with filelock.FileLock(f"{entry}.lock"), interruptible(*fill) as filling:
        assert filling.stderr.readline().startswith("[1/2]")
        assert_ends_at_ctrl_c(filling)


def test_start_up():
    """The interrupt arrives while the first library is being imported."""
    script = (
        "import runpy, sys\n"
        "def interrupt(event, arguments):\n"
        "    if event == 'import' and arguments[0] == 'typer':\n"
        "        raise KeyboardInterrupt\n"
        "sys.addaudithook(interrupt)\n"
        "runpy.run_module('cgbench.harness.cli', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", script, "--help"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")
