"""A real scheduler and two real workers, each a process of its own on 127.0.0.1, with no dashboard."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from cgbench.harness.store import read_results
from cgbench.harness.sweep import run_sweep
from tests.harness.processes import alive, descendants, wait_until

pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
VARYING = ["seconds", "objective_seconds"]


@pytest.fixture
def cluster(tmp_path_factory):
    home = tmp_path_factory.mktemp("cluster")
    environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(home)}
    with contextlib.ExitStack() as stack:

        def dask(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
            process = subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def address():
            with contextlib.suppress(OSError, ValueError):
                return json.loads((home / "scheduler.json").read_text())["address"]

        scheduler = dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_until(address, 120)
        yield SimpleNamespace(
            address=address(),
            home=home,
            scheduler=scheduler,
            add_worker=lambda: dask("worker", address(), "--nthreads", "1", "--no-nanny"),
        )


def sweep_of(*engines):
    return [word for engine in engines for word in ("-e", engine)] + ["-p", "u.py:one", "-o", "out"]


def test_the_rows_equal_a_local_sweeps_though_the_plugin_must_travel_and_a_worker_is_killed(cluster, launch):
    Path("mine.py").write_text("from u import *\n")
    Path("sweep.toml").write_text(
        "engines = ['cg-numpy', 'mine.py:Halver:pause=0.1']\nproblems = ['mine.py:bowls', 'wood']\nstarts = 5"
    )
    local = run_sweep(file="sweep.toml", output="local")
    sweep = launch("sweep.toml", "--scheduler", cluster.address, "-o", "remote")
    wait_until(lambda: "Waiting for a worker" in sweep.stderr.readline() or sweep.poll())
    Path("mine.py").rename("mine.hidden")  # no worker can read it now
    workers = [cluster.add_worker(), cluster.add_worker()]
    wait_until(lambda: all(descendants(worker.pid) for worker in workers), 120)
    wait_until(lambda: read_results("remote").records)
    family = descendants(workers[0].pid)
    workers[0].kill()
    assert read_results("remote").missing
    sweep.communicate(timeout=200)
    assert sweep.returncode == 0
    wait_until(lambda: not any(map(alive, family)), 5)
    assert descendants(workers[1].pid) == []
    assert any(name.startswith("worker ") for name in read_results("remote").sweeps[0].machine)

    Path("mine.hidden").rename("mine.py")
    cluster.scheduler.kill()
    remote = run_sweep(file="sweep.toml", output="remote")
    assert len(read_results("remote").sweeps) == 1  # that call only read the rows
    pd.testing.assert_frame_equal(remote.drop(columns=VARYING), local.drop(columns=VARYING), check_exact=True)


def test_limits_hold_on_a_cluster_and_nothing_outlives_its_caller_or_its_scheduler(cluster, launch):
    worker = cluster.add_worker()
    unruly = ["u.py:Stuck", "u.py:Aborter", "u.py:Halver"]
    frame = run_sweep(unruly, "u.py:one", time_limit=1, scheduler=cluster.address)
    assert list(frame.outcome) == ["timeout", "crash", "converged"]
    assert list(frame.nfunc) == [3, 3, 4]

    def stuck_sweep():
        before = set(cluster.home.glob("stuck-*"))
        sweep = launch(*sweep_of("u.py:Stuck"), "--scheduler", cluster.address)
        wait_until(lambda: set(cluster.home.glob("stuck-*")) > before)
        return sweep, descendants(worker.pid)

    sweep, family = stuck_sweep()
    sweep.kill()
    wait_until(lambda: not any(map(alive, family)), 20)

    sweep, family = stuck_sweep()
    cluster.scheduler.kill()
    _, progress = sweep.communicate(timeout=60)
    assert sweep.returncode == 2
    assert "the connection was lost" in progress
    assert "Traceback" not in progress
    wait_until(lambda: not any(map(alive, family)), 20)
    assert read_results("out").records == []


def test_a_scheduler_that_does_not_answer_is_a_clear_error(launch):
    with socket.socket() as closed:  # ours, and never listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        sweep = launch(*sweep_of("u.py:Halver"), "--scheduler", address)
        _, progress = sweep.communicate(timeout=60)
    assert sweep.returncode == 2
    assert progress.startswith(f"cgbench: cannot connect to a Dask scheduler at {address}")
    assert not Path("out").exists()
