"""`cgbench conform`, and the same checks in a user's pytest suite."""

import errno
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cgbench.common.errors import InputError
from cgbench.harness.cli.conform import command
from cgbench.harness.conformance import conformance_tests

CHECKS = ("-c", "core.non-finite", "-c", "core.gradient", "-c", "core.solves")


@pytest.fixture(autouse=True)
def _users_files(tmp_path):
    shutil.copy(Path(__file__).parents[1] / "faulty" / "unruly.py", tmp_path / "mine.py")
    (tmp_path / "known.txt").write_text(
        "mine.py:dies core.non-finite # on purpose\nmine.py:dies core.solves\n"
    )


def test_a_failure_is_in_the_matrix_and_the_xml_and_can_be_repeated(cgbench, tmp_path):
    done = cgbench(
        "conform", "-e", "mine.py:raises", "-e", "mine.py:chatters", *CHECKS, "--junit", "out/j.xml"
    )
    assert done.returncode == 1
    rows = [line.split() for line in done.stdout.splitlines()]
    assert rows[0] == ["check", "mine.py:raises", "mine.py:chatters"]
    assert ["core.non-finite", "FAIL", "pass"] in rows
    assert ["core.gradient", "skip", "skip"] in rows
    assert ["chatter"] not in rows
    assert done.stdout.endswith("3 passed, 1 failed, 2 skipped\n")

    root = ElementTree.parse(tmp_path / "out" / "j.xml").getroot()
    assert [root.get(count) for count in ("tests", "failures", "skipped")] == ["6", "1", "2"]
    assert "<b>NaN</b> &" in root.find("*/testcase[@name='core.non-finite']/failure").text

    again = cgbench(*shlex.split(done.stdout.partition("repeat: cgbench ")[2].splitlines()[0]))
    assert again.returncode == 1
    assert again.stdout.endswith("\n1 failed\n")


def test_a_broken_adapter_is_one_failure_and_progress_is_shown(cgbench):
    done = cgbench("conform", "-e", "mine.py:returns_a_tuple")
    assert done.returncode == 1
    assert done.stdout.count("must return an OptimizeResult") == done.stdout.count("Skipped") == 1
    assert "\n1 failed, " in done.stdout
    assert done.stderr.startswith("[1/")


def test_a_known_failure_does_not_fail_and_a_stale_one_warns(cgbench):
    done = cgbench("conform", "-e", "mine.py:dies", *CHECKS, "--known-failures", "known.txt")
    assert done.returncode == 0
    assert "Known core.non-finite on mine.py:dies: on purpose" in done.stdout
    assert "no longer fails core.solves; remove known.txt, line 2" in done.stderr


def test_the_list_describes_checks(cgbench):
    done = cgbench("conform", "--list", "--profile", "cg-descent")
    assert "cg-descent.rule7\n  The run stops at the first iterate" in done.stdout
    assert "core." not in done.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-e", "absent.py:solver"), "cannot import absent.py"),
        (("--time-limit", "nan"), "the time limit must be above 0"),
        (("--junit", "."), "cannot write ."),
    ],
)
def test_a_wrong_call_exits_with_2_before_any_check(cgbench, arguments, message):
    done = cgbench("conform", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_all_output_fits_80_columns(cgbench):
    engines = [f"-emine.py:raises:{name}=1" for name in ("first_option", "second_option", "x" * 40)]
    for done in (cgbench("conform", "--list"), cgbench("conform", *engines, *CHECKS)):
        assert max(len(line) for line in done.stdout.splitlines() if "repeat:" not in line) <= 80
    assert done.stdout.count("  FAIL") == 3  # a cell for each, in two tables


@pytest.mark.parametrize("before", [None, "an earlier report"])
def test_a_failed_write_leaves_the_xml_as_it_was(tmp_path, monkeypatch, capsys, before):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "out" / "j.xml"
    path.parent.mkdir()
    if before:
        path.write_text(before)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        command(engines=["cg-numpy"], checks=["core.solves"], junit=path)
    assert [file.read_text() for file in path.parent.iterdir()] == ([before] if before else [])
    assert "1 passed" in capsys.readouterr().out


def test_a_users_pytest_suite(tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "from cgbench.harness.conformance import conformance_tests\n"
        f"test_mine = conformance_tests('mine.py:dies', 'mine.py:raises', checks={CHECKS[1::2]},"
        " known_failures='known.txt')\n"
    )
    words = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert "1 failed, 2 passed, 2 skipped, 1 xfailed, 1 warning" in done.stdout
    assert "repeat: cgbench conform -e mine.py:raises --check core.non-finite" in done.stdout


def test_pytest_cases_need_an_engines_name():
    with pytest.raises(InputError, match="give an engine by its name"):
        conformance_tests(print)
