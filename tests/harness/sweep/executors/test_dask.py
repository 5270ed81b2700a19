"""Real schedulers and workers on 127.0.0.1, with no dashboard."""

import contextlib
import json
import os
import platform
import re
import socket
import subprocess
import sys
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest

from cgbench.harness.store import read_results
from cgbench.harness.sweep import run_sweep
from tests.harness.processes import IN_THIS_PROCESS, alive, descendants, wait_until

distributed = pytest.importorskip("distributed")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
HOST = re.escape(platform.node())
VARYING = ["seconds", "objective_seconds", "overhead_seconds"]


@pytest.fixture
def start_cluster(tmp_path_factory):
    """Each member is a process of its own. One may be `lacking` a package."""
    home = tmp_path_factory.mktemp("cluster")
    environment = {
        **os.environ,
        "DASK_TEMPORARY_DIRECTORY": str(home),
        "DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1",
    }
    with contextlib.ExitStack() as stack:

        def dask(*arguments, lacking=None):
            hide = f"import sys; sys.modules['{lacking}'] = None; " if lacking else ""
            command = [sys.executable, "-c", f"{hide}from dask.__main__ import main; main()"]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen([*command, *arguments, *LOOPBACK], cwd=home, env=environment, **quiet)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        def address():
            with contextlib.suppress(OSError, ValueError):
                return json.loads((home / "scheduler.json").read_text())["address"]

        def start(lacking=None):
            scheduler = dask(
                "scheduler", "--port", "0", "--scheduler-file", "scheduler.json", lacking=lacking
            )
            add_worker = partial(dask, "worker", wait_until(address, 120), "--nthreads", "1", "--no-nanny")
            return SimpleNamespace(address=address(), home=home, scheduler=scheduler, add_worker=add_worker)

        yield start


@pytest.fixture
def cluster(start_cluster):
    return start_cluster()


def started_by(worker):
    """In a Windows virtual environment our child only launches the Python that is Dask's worker."""
    has_launcher = sys.platform == "win32" and sys.prefix != sys.base_prefix
    pythons = psutil.Process(worker.pid).children() if has_launcher else [worker]
    return [pid for python in pythons for pid in descendants(python.pid)]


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
    wait_until(lambda: all(started_by(worker) for worker in workers), 120)
    wait_until(lambda: read_results("remote").records)
    family = started_by(workers[0])
    workers[0].kill()
    assert read_results("remote").missing
    sweep.communicate(timeout=200)
    assert sweep.returncode == 0
    wait_until(lambda: not any(map(alive, family)), 5)
    assert started_by(workers[1]) == []
    assert any(name.startswith("worker ") for name in read_results("remote").sweeps[0].machine)

    Path("mine.hidden").rename("mine.py")
    cluster.scheduler.kill()
    remote = run_sweep(file="sweep.toml", output="remote")
    assert len(read_results("remote").sweeps) == 1  # that call only read the rows
    pd.testing.assert_frame_equal(remote.drop(columns=VARYING), local.drop(columns=VARYING), check_exact=True)


@pytest.mark.slow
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
        return sweep, started_by(worker)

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


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_a_clear_error(launch):
    with socket.socket() as closed:  # ours, and never listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        sweep = launch(*sweep_of("u.py:Halver"), "--scheduler", address)
        _, progress = sweep.communicate(timeout=60)
    assert sweep.returncode == 2
    assert progress.startswith(f"cgbench: cannot connect to a Dask scheduler at {address}")
    assert not Path("out").exists()


def test_a_tls_address_without_certificates_points_to_dasks_settings():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(ValueError, match=r"needs certificates.*distributed\.comm\.tls") as refusal:
            run_sweep("u.py:Halver", "u.py:one", scheduler=f"tls://127.0.0.1:{closed.getsockname()[1]}")
    assert "tcp://" not in str(refusal.value)


@pytest.mark.slow
def test_a_scheduler_that_lacks_cgbench_is_named(start_cluster):
    address = start_cluster(lacking="cgbench").address
    with pytest.raises(ValueError, match=f"scheduler at {address} on {HOST} cannot import cgbench"):
        run_sweep("u.py:Halver", "u.py:one", scheduler=address)
    assert not Path("results").exists()


@pytest.mark.slow
def test_a_worker_that_lacks_cgbench_is_named_whenever_it_joins_and_no_engine_is_blamed(cluster, launch):
    sweep = launch(*sweep_of("u.py:Halver"), "--scheduler", cluster.address)
    wait_until(lambda: "Waiting for a worker" in sweep.stderr.readline() or sweep.poll())
    worker = cluster.add_worker(lacking="cgbench")
    assert re.search(f"worker on {HOST} cannot import cgbench", sweep.communicate(timeout=120)[1])
    assert (sweep.returncode, read_results("out").records, worker.poll()) == (2, [], None)
    with pytest.raises(ValueError, match=f"worker at tcp://.* on {HOST} cannot import cgbench"):
        run_sweep("u.py:Halver", "u.py:one", scheduler=cluster.address)


@pytest.mark.slow
def test_a_run_that_only_waited_on_the_workers_that_died_is_not_blamed(cluster, launch):
    sweep = launch(*sweep_of("u.py:Stuck", "u.py:Halver"), "--scheduler", cluster.address)
    for deaths in range(2):  # one more than the scheduler allows
        worker = cluster.add_worker()
        wait_until(lambda: len(list(cluster.home.glob("stuck-*"))) > deaths, 120)  # noqa: B023
        worker.kill()
    cluster.add_worker()
    sweep.communicate(timeout=120)
    stuck, halver = read_results("out").records
    assert (stuck.outcome, stuck.nfunc, stuck.iterations) == ("crash", None, None)
    assert halver.solved


@pytest.mark.slow
def test_a_client_is_accepted_and_left_open_and_functions_in_options_travel():
    Path("mine.py").write_text("def beta(g, g_old):\n    return (g @ g) / (g_old @ g_old)\n")
    fletcher_reeves = ["cg:beta=fr", "cg:beta=mine.py:beta"]
    fletcher_reeves.append(("cg", {"beta": lambda g, g_old: (g @ g) / (g_old @ g_old)}))
    with distributed.Client(n_workers=1, threads_per_worker=1, **IN_THIS_PROCESS) as client:
        Path("rule.py").write_text("def small(g):\n    return bool(g @ g < 1e-8)\n")
        frame = run_sweep(fletcher_reeves, "beale", stop="rule.py:small", scheduler=client)
        again = run_sweep(fletcher_reeves, "beale", stop="rule.py:small", scheduler=client)
        assert list(again.seconds) == list(frame.seconds)
        assert client.submit(abs, -1).result() == 1
    assert frame.solved.all()
    assert frame.nfunc.nunique() == 1
    with pytest.raises(ValueError, match="is closed"):
        run_sweep(scheduler=client)


@pytest.mark.slow
def test_an_adaptive_cluster_grows():
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **IN_THIS_PROCESS) as cluster:
        cluster.adapt(minimum=0, maximum=2, interval="100ms", target_duration="4s")
        run_sweep("u.py:Logger:pause=0.2", "u.py:one", repeats=30, scheduler=cluster)
    assert len(set(Path("runs.log").read_text().split())) > 1
