"""Image restoration from end to end: the example, a problem's measures in tables, and `cgbench pictures`."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from cgbench.common.errors import InputError
from cgbench.harness.report import report
from cgbench.harness.report.restored_pictures import rows_of_panels
from cgbench.harness.store import read_results
from cgbench.harness.sweep import run_sweep

EXAMPLE = Path(__file__).parents[3] / "examples" / "image-restoration" / "sweep.toml"
OWN = "applications:image-restoration:picture=mine/$a_$.png,noise=0.4"
RAMP = np.dstack([np.add.outer(np.arange(20), np.arange(30)) * k + 9 for k in (1, 2, 4)]).astype(np.uint8)
THIEF = """
import os

def solve(fun, x0, **options):
    os.remove({picture!r})
    raise RuntimeError("gone")
"""


def test_the_example_at_a_small_size(cgbench, tmp_path):
    (tmp_path / "sweep.toml").write_text(EXAMPLE.read_text().replace("side=256", "side=48"))
    run = cgbench("run", "sweep.toml", "--jobs", "1")
    assert run.returncode == 0, run.stderr
    records = read_results(tmp_path / "results").records
    assert [record.solved for record in records] == [True] * 12

    paper = cgbench("report", "results", "--columns", "iterations,PSNR", "--format", "latex").stdout
    rows = rows_of_panels(tmp_path / "results")
    for record in records:
        psnr = record.measures["psnr"]
        assert f"{psnr:.2f}" in run.stdout
        assert f"{psnr:.2f}" in paper
        panels = dict(rows[record.problem])
        error = panels[f"{record.engine}\nPSNR {psnr:.2f} dB"] / 255 - panels["original"] / 255
        assert psnr == pytest.approx(-10 * np.log10(np.mean(error**2)))
        assert psnr > 15  # the noisy pictures have 6 to 11 dB

    assert cgbench("pictures", "results", "-p", "90*", "-o", "a.png").returncode == 0
    with Image.open(tmp_path / "a.png") as sheet:
        assert (sheet.width // 512, sheet.height // 512) == (5, 1)
    assert ".png, .pdf or .svg" in cgbench("pictures", "results", "-o", "a.txt").stderr


def test_solve_shows_the_measures(cgbench):
    solved = cgbench("solve", "applications:image-restoration:side=16", "-e", "plbfgs")
    assert re.search(r"^psnr +\d\d\.\d+$", solved.stdout, re.MULTILINE)


@pytest.fixture
def own_picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    Image.fromarray(RAMP).save("mine/$a_$.png")


@pytest.mark.usefixtures("own_picture")
def test_a_users_picture_is_found_again_and_must_be_the_same(cgbench, tmp_path):
    unloadable = "applications:image-restoration:side=8,noise=0"
    run_sweep("plbfgs", [OWN, "rosenbrock", unloadable], output="out", jobs=1)
    made = report("out")
    for form in ("text", "json", "html"):
        assert "psnr" in made.render(form)
        assert str(tmp_path) not in made.render(form)
    assert made.table("paper", columns="psnr")["plbfgs: psnr"].isna().tolist() == [False, True, True]
    assert cgbench("pictures", "out", "-o", "a.pdf").returncode == 0
    with pytest.raises(InputError, match="no chosen run"):
        rows_of_panels(Path("out"), problems=["rosenbrock"])

    Path("mine").rename("moved")
    with pytest.raises(InputError, match="--originals"):
        rows_of_panels(Path("out"))
    (panels,) = rows_of_panels(Path("out"), originals=Path("moved")).values()
    assert np.array_equal(panels[0].picture, np.moveaxis(RAMP, -1, 0))
    Image.fromarray(RAMP + 1).save("moved/$a_$.png")
    with pytest.raises(InputError, match="not the one that plbfgs restored"):
        rows_of_panels(Path("out"), originals=Path("moved"))


@pytest.mark.usefixtures("own_picture")
@pytest.mark.slow
def test_dask_workers_restore_a_users_picture_or_say_that_they_lack_it():
    distributed = pytest.importorskip("distributed")
    options = {
        "processes": False,
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        remote = run_sweep("plbfgs", OWN, output="remote", scheduler=cluster)
        local = run_sweep("plbfgs", OWN, output="local", jobs=1)
        assert remote["psnr"].tolist() == local["psnr"].tolist()

        # The first run takes the picture away from the second.
        Path("thief.py").write_text(THIEF.format(picture=str(Path("mine/$a_$.png").absolute())))
        with pytest.raises(InputError, match=r"Dask worker.*lacks.*does not exist"):
            run_sweep("thief.py:solve", [OWN, f"{OWN},seed=1"], output="lost", scheduler=cluster)
